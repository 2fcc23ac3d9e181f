"""Poseidon in ordinary integers: the specification and the test oracle. Nothing is checked."""

from collections.abc import Callable, Sequence
from operator import mul

from zkdict.field.definitions.poseidon_constants import (
    MDS,
    PARTIAL_ROUNDS,
    RATE,
    ROUND_CONSTANTS,
    SBOX_POWER,
    WIDTH,
)
from zkdict.field.prime import P, Word

Permutation = Callable[[Sequence[int]], list[int]]

BYTES_PER_ELEMENT = 7


def mix(state: Sequence[int]) -> list[int]:
    return [sum(map(mul, row, state)) % P for row in MDS]


def permute(state: Sequence[int]) -> list[int]:
    for number, constants in enumerate(ROUND_CONSTANTS):
        added = [(x + constant) % P for x, constant in zip(state, constants, strict=True)]
        raised = 1 if number in PARTIAL_ROUNDS else WIDTH
        state = mix([pow(x, SBOX_POWER, P) for x in added[:raised]] + added[raised:])
    return list(state)


def hash_no_pad(elements: Sequence[int], permutation: Permutation = permute) -> Word:
    """The sponge: each block overwrites the front of the state. There is no padding."""
    state = [0] * WIDTH
    for start in range(0, len(elements), RATE):
        block = elements[start : start + RATE]
        state = permutation([*block, *state[len(block) :]])
    return state[0], state[1], state[2], state[3]


def bytes_to_elements(data: bytes) -> list[int]:
    """pod2's packing of a string: its bytes and a final 0x01, seven to an element."""
    marked = data + b"\x01"
    return [
        int.from_bytes(marked[start : start + BYTES_PER_ELEMENT], "little")
        for start in range(0, len(marked), BYTES_PER_ELEMENT)
    ]
