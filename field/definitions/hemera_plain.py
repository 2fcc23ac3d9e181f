"""Hemera in ordinary integers: the definition, and what small jobs run.

Hemera is a Poseidon2 variant of width 16 whose partial rounds invert instead of raising to the
7th power. This is cyberia-to/hemera at commit e63b85a4.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

from zkdict.field.prime import P

WIDTH = 16
RATE = 8
FULL_ROUNDS = 8
PARTIAL_ROUNDS = 16
BYTES_PER_ELEMENT = 7
BLOCK_BYTES = RATE * BYTES_PER_ELEMENT

WORK = 3
"""What one plain permutation costs, in the units of `zkdict.field.base.switch`."""

COUNTER_LANE, FLAGS_LANE, LENGTH_LANE = 8, 9, 10
ROOT_FLAG, NODE_FLAG, LEAF_FLAG = 1, 2, 4

INTERNAL_DIAGONAL = (
    0xDE9B91A467D6AFC0, 0xC5F16B9C76A9BE17, 0x0AB0FEF2D540AC55, 0x3001D27009D05773,
    0xED23B1F906D3D9EB, 0x5CE73743CBA97054, 0x1C3BAB944AF4BA24, 0x2FAA105854DBAFAE,
    0x53FFB3AE6D421A10, 0xBCDA9DF8884BA396, 0xFC1273E4A31807BB, 0xC77952573D5142C0,
    0x56683339A819B85E, 0x328FCBD8F0DDC8EB, 0xB5101E303FCE9CB7, 0x774487B8C40089BB,
)  # fmt: skip


def external_layer(state: Sequence[Any]) -> list[Any]:
    """The circulant (2, 3, 1, 1) on each group of four, then each lane gains its column's sum.

    Nothing is reduced, so this serves kernels' vectors and circuits' wires as well as integers.
    """
    mixed: list[Any] = []
    for start in range(0, WIDTH, 4):
        a, b, c, d = state[start : start + 4]
        total = a + b + c + d
        mixed += total + a + 2 * b, total + b + 2 * c, total + c + 2 * d, total + d + 2 * a
    columns = [sum(mixed[column::4]) for column in range(4)]
    return [x + column for x, column in zip(mixed, columns * 4, strict=True)]


def _permute(state: Sequence[int], constants: Sequence[int]) -> list[int]:
    state = external_layer(state)
    for full_round in range(FULL_ROUNDS):
        if full_round == FULL_ROUNDS // 2:
            for constant in constants[FULL_ROUNDS * WIDTH :]:
                first = (state[0] + constant) % P
                state[0] = pow(first, -1, P) if first else 0
                total = sum(state)
                state = [(x * d + total) % P for x, d in zip(state, INTERNAL_DIAGONAL, strict=True)]
        added = constants[full_round * WIDTH : (full_round + 1) * WIDTH]
        state = external_layer([(x + c) ** 7 % P for x, c in zip(state, added, strict=True)])
    return [x % P for x in state]


def padded_elements(message: bytes) -> list[int]:
    """The message, byte 01 and zeros up to a whole block, as 7-byte little-endian numbers."""
    padded = message + b"\x01" + bytes(-(len(message) + 1) % BLOCK_BYTES)
    return [
        int.from_bytes(padded[start : start + BYTES_PER_ELEMENT], "little")
        for start in range(0, len(padded), BYTES_PER_ELEMENT)
    ]


def _absorb(message: bytes, constants: Sequence[int]) -> list[int]:
    elements = padded_elements(message)
    state = [0] * WIDTH
    for start in range(0, len(elements), RATE):
        for lane in range(RATE):
            state[lane] += elements[start + lane]
        if start + RATE == len(elements):
            state[LENGTH_LANE] = len(message)
        state = _permute(state, constants)
    return state


@cache
def _constants() -> tuple[int, ...]:
    """Hemera draws its round constants from itself, run with all of them zero."""
    zeros = [0] * (FULL_ROUNDS * WIDTH + PARTIAL_ROUNDS)
    state = _absorb(b"cyber", zeros)
    constants = state[:RATE]
    while len(constants) < len(zeros):
        state = _permute(state, zeros)
        constants += state[:RATE]
    return tuple(constants)


def full_round_constants() -> list[tuple[int, ...]]:
    return [_constants()[r * WIDTH : (r + 1) * WIDTH] for r in range(FULL_ROUNDS)]


def partial_round_constants() -> tuple[int, ...]:
    return _constants()[FULL_ROUNDS * WIDTH :]


def permute(state: Sequence[int]) -> list[int]:
    return _permute(state, _constants())


def sponge(message: bytes) -> list[int]:
    """The four elements of a byte string's digest."""
    return _absorb(message, _constants())[:4]


def hash_leaf(message: bytes, counter: int = 0, is_root: bool = False) -> list[int]:
    state = sponge(message) + [0] * (WIDTH - 4)
    state[COUNTER_LANE] = counter
    state[FLAGS_LANE] = LEAF_FLAG | ROOT_FLAG * is_root
    return permute(state)[:4]


def hash_node(left: Sequence[int], right: Sequence[int], is_root: bool = False) -> list[int]:
    state = [*left, *right] + [0] * (WIDTH - 8)
    state[FLAGS_LANE] = NODE_FLAG | ROOT_FLAG * is_root
    return permute(state)[:4]
