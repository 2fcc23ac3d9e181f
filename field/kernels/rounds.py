"""Poseidon's rounds, for one permutation or one per lane.

Between S-boxes an element is two signed *halves*, low + high * 2^32, with room above them for the
matrix's small entries. The partial rounds touch lane 0 alone, so the state stays folded (see
`mixing`) through all of them, and its halves are shortened only every third round.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from zkdict.field.definitions import poseidon_plain
from zkdict.field.definitions.poseidon_constants import (
    MDS,
    MDS_CORNER,
    PARTIAL_ROUNDS,
    ROUND_CONSTANTS,
    WIDTH,
)
from zkdict.field.kernels.lanes import LOW_HALF
from zkdict.field.kernels.machine_ints import Memory, Value
from zkdict.field.kernels.mixing import (
    FIRST_COLUMN,
    PART_STARTS,
    REFOLD_GAIN,
    add_multiple,
    convolve,
    first_lane,
    fold,
    unfold,
)
from zkdict.field.kernels.modular import join_halves, multiply_wide, negated_product
from zkdict.field.kernels.tracing import traced
from zkdict.field.prime import P

Half: TypeAlias = tuple[Sequence[Value], Value]
"""The low or the high halves of a mixed state: all lanes folded, and the true lane 0.

The folded lane 0 lacks the matrix's corner entry, and is never used as it stands.
"""

Mixed: TypeAlias = Sequence[Half]

ROUNDS_BETWEEN_CARRIES = 3
"""Mixing multiplies a half by at most 264, so three rounds take it from under 2^34 to 2^59."""

BIAS = 2**60  # makes a signed half positive


def _constant_halves() -> NDArray[np.uint64]:
    """Each round's constants as biased halves, and zeros for after the last round.

    What a partial round adds to lanes 1 to 11 meets no S-box, so it is mixed here and added later.
    """
    table = []
    deferred = [0] * WIDTH
    for number, constants in enumerate([*ROUND_CONSTANTS, (0,) * WIDTH]):
        due = [a + b for a, b in zip(constants, deferred, strict=True)]
        deferred = poseidon_plain.mix([0, *due[1:]]) if number in PARTIAL_ROUNDS else [0] * WIDTH
        unbiased = [(constant - BIAS - (BIAS << 32)) % P for constant in due]
        table.append([((x & LOW_HALF) + BIAS, (x >> 32) + BIAS) for x in unbiased])
    return np.array(table, dtype=np.uint64)


CONSTANT_HALVES = _constant_halves()


def _add_constant(halves: Sequence[Value], table: Memory, number: Value, lane: int) -> Value:
    place = (number * WIDTH + lane) * 2
    low, high = (half + table.read(place + i) for i, half in enumerate(halves))
    element: Value = join_halves(low, high)
    return element


def _substitute(elements: Sequence[Value]) -> list[tuple[Value, Value]]:
    """Seventh powers, as halves of magnitude below 2^33."""
    minus_squares = [negated_product(x, x) for x in elements]
    cubes = list(map(negated_product, minus_squares, elements))
    minus_fourths = [negated_product(square, square) for square in minus_squares]
    return [
        ((high & LOW_HALF) + (high >> 32) - (low & LOW_HALF), 0 - (low >> 32) - (high & LOW_HALF))
        for low, high in map(multiply_wide, cubes, minus_fourths)
    ]


@traced
def full_round(state: Sequence[Value]) -> Mixed:
    """Substitute and mix a state whose constants have been added."""
    mixed = []
    for halves in zip(*_substitute(state), strict=True):
        folded = convolve(fold(halves))
        mixed.append((folded, first_lane(folded) + halves[0] * MDS_CORNER))
    return mixed


def raise_first(halves: Sequence[Value], table: Memory, number: Value) -> tuple[Value, Value]:
    """A partial round's one S-box."""
    return _substitute([_add_constant(halves, table, number, 0)])[0]


def mix_around(folded: Sequence[Value], new: Value) -> tuple[list[Value], Value]:
    """Mix with `new` for lane 0. Also returns what lanes 1 to 11 give to the next lane 0.

    Those are mixed without lane 0, so that they need not wait for its S-box.
    """
    others = [value * gain for value, gain in zip(folded, REFOLD_GAIN, strict=True)]
    old = first_lane(folded)
    for start in PART_STARTS:
        others[start] -= old
    others = convolve(others)
    whole = [add_multiple(x, new, k) for x, k in zip(others, FIRST_COLUMN, strict=True)]
    return whole, first_lane(others)


@traced
def partial_round(mixed: Mixed, table: Memory, number: Value) -> Mixed:
    raised = raise_first([first for _, first in mixed], table, number)
    result = []
    for (folded, _), new in zip(mixed, raised, strict=True):
        whole, rest = mix_around(folded, new)
        result.append((whole, rest + new * MDS[0][0]))
    return result


@traced
def carry(mixed: Mixed) -> Mixed:
    """The same elements, with halves of hardly more than 32 bits."""
    (lows, low_first), (highs, high_first) = mixed
    short_lows, short_highs = [], []
    for low, high in zip(lows, highs, strict=True):
        overflow = high.shift_right_signed(32)
        short_lows.append((low & LOW_HALF) - overflow)
        short_highs.append((high & LOW_HALF) + overflow + low.shift_right_signed(32))
    return (short_lows, low_first), (short_highs, high_first)


@traced
def settle(mixed: Mixed, table: Memory, number: Value) -> list[Value]:
    """The loose elements of a mixed state, with the constants of round `number` added."""
    sides = [[first, *unfold(folded)[1:]] for folded, first in mixed]
    return [
        _add_constant(halves, table, number, lane)
        for lane, halves in enumerate(zip(*sides, strict=True))
    ]
