"""The Poseidon permutation, in place, for other kernels to call. Results are canonical."""

from collections.abc import Sequence

from zkdict.field.arrays import Elements
from zkdict.field.definitions.poseidon_constants import (
    PARTIAL_ROUNDS,
    ROUND_CONSTANTS,
    ROUNDS,
    WIDTH,
)
from zkdict.field.kernels.compiler import linked
from zkdict.field.kernels.lanes import LANES
from zkdict.field.kernels.machine_ints import Memory, Value
from zkdict.field.kernels.modular import add_loose, canonical
from zkdict.field.kernels.paired_rounds import paired, paired_carry, paired_round, unpaired
from zkdict.field.kernels.rounds import (
    CONSTANT_HALVES,
    ROUNDS_BETWEEN_CARRIES,
    carry,
    full_round,
    partial_round,
    settle,
)
from zkdict.field.kernels.tracing import traced

_FIRST_PARTIAL = PARTIAL_ROUNDS.start
_END_PARTIAL = PARTIAL_ROUNDS.stop
GROUP = 8  # lanes at a time: more would lose to spilled registers what they gain in overlap


def _enter(elements: Sequence[Value]) -> list[Value]:
    return [
        add_loose(element, element.shaped_like(constant))
        for element, constant in zip(elements, ROUND_CONSTANTS[0], strict=True)
    ]


@traced
def _enter_one(memory: Memory) -> list[Value]:
    return _enter([memory.read(i) for i in range(WIDTH)])


@traced
def _enter_group(memory: Memory) -> list[Value]:
    return _enter([memory.read(i * LANES, GROUP) for i in range(WIDTH)])


@traced
def _leave(memory: Memory, step: Value, state: Sequence[Value]) -> None:
    for i, element in enumerate(state):
        memory.write(i * step, canonical(element))


# Each has its own loop. Numba would compile a shared helper twice: alone, and then in place.


@linked
def permute_one(memory: Elements) -> None:
    """Permute 12 elements."""
    state, number = _enter_one(memory), 0
    while number < ROUNDS:
        mixed = full_round(state)
        number += 1
        if number == _FIRST_PARTIAL:
            pairs = paired(mixed)
            while number < _END_PARTIAL:
                if number % ROUNDS_BETWEEN_CARRIES == 0:
                    pairs = paired_carry(pairs)
                pairs = paired_round(pairs, CONSTANT_HALVES, number)
                number += 1
            mixed = unpaired(pairs)
        state = settle(mixed, CONSTANT_HALVES, number)
    _leave(memory, 1, state)


@linked
def permute_group(memory: Elements) -> None:
    """Permute the first `GROUP` columns of a (12, LANES) array."""
    state, number = _enter_group(memory), 0
    while number < ROUNDS:
        mixed = full_round(state)
        number += 1
        if number == _FIRST_PARTIAL:
            while number < _END_PARTIAL:
                # The full round before counts too, so the first carry comes after two of these.
                if number % ROUNDS_BETWEEN_CARRIES == 0:
                    mixed = carry(mixed)
                mixed = partial_round(mixed, CONSTANT_HALVES, number)
                number += 1
        state = settle(mixed, CONSTANT_HALVES, number)
    _leave(memory, LANES, state)
