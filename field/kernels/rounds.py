"""Poseidon's rounds, for one permutation or one per lane.

Between S-boxes an element is two signed *halves*, low + high * 2^32, with room above them for the
matrix's small entries. The partial rounds touch lane 0 alone, so the state stays folded (see
`mixing`) through all of them, and its halves are shortened only every third round.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from zkdict.field import poseidon_plain
from zkdict.field.goldilocks import P
from zkdict.field.kernels.lanes import LOW_HALF
from zkdict.field.kernels.mixing import PART_STARTS, REFOLD_GAIN, convolve, fold, unfold
from zkdict.field.kernels.modular import join_halves, multiply_loose, multiply_wide, square_loose
from zkdict.field.kernels.tracing import traced
from zkdict.field.kernels.values import Memory, Value
from zkdict.field.poseidon_constants import (
    MDS_CORNER,
    PARTIAL_ROUNDS,
    ROUND_CONSTANTS,
    WIDTH,
)

Half: TypeAlias = tuple[Sequence[Value], Value]
"""The low or the high halves of a mixed state: the circulant's folded product, and the corner's."""

Mixed: TypeAlias = Sequence[Half]

ROUNDS_BETWEEN_CARRIES = 3
"""Mixing multiplies a half by at most 264, so three rounds take it from under 2^34 to 2^59."""

_BIAS = 2**60  # makes a signed half positive


def _constant_halves() -> NDArray[np.uint64]:
    """Each round's constants as biased halves, and zeros for after the last round.

    What a partial round adds to lanes 1 to 11 meets no S-box, so it is mixed here and added later.
    """
    table = []
    deferred = [0] * WIDTH
    for number, constants in enumerate([*ROUND_CONSTANTS, (0,) * WIDTH]):
        due = [a + b for a, b in zip(constants, deferred, strict=True)]
        deferred = poseidon_plain.mix([0, *due[1:]]) if number in PARTIAL_ROUNDS else [0] * WIDTH
        unbiased = [(constant - _BIAS - (_BIAS << 32)) % P for constant in due]
        table.append([((x & LOW_HALF) + _BIAS, (x >> 32) + _BIAS) for x in unbiased])
    return np.array(table, dtype=np.uint64)


CONSTANT_HALVES = _constant_halves()


def _add_constant(halves: Sequence[Value], table: Memory, number: Value, lane: int) -> Value:
    place = (number * WIDTH + lane) * 2
    low, high = (half + table.read(place + i) for i, half in enumerate(halves))
    element: Value = join_halves(low, high)
    return element


def _substitute(elements: Sequence[Value]) -> list[tuple[Value, Value]]:
    """Seventh powers, as halves of magnitude below 2^33."""
    squares = [square_loose(x) for x in elements]
    cubes = [multiply_loose(square, x) for square, x in zip(squares, elements, strict=True)]
    fourths = [square_loose(square) for square in squares]
    return [
        ((low & LOW_HALF) - (high & LOW_HALF) - (high >> 32), (low >> 32) + (high & LOW_HALF))
        for low, high in map(multiply_wide, cubes, fourths)
    ]


@traced
def full_round(state: Sequence[Value]) -> Mixed:
    """Substitute and mix a state whose constants have been added."""
    return [
        (convolve(fold(halves)), halves[0] * MDS_CORNER)
        for halves in zip(*_substitute(state), strict=True)
    ]


@traced
def partial_round(mixed: Mixed, table: Memory, number: Value) -> Mixed:
    firsts = [sum(folded[start] for start in PART_STARTS) for folded, _ in mixed]
    lane_zero = [first + corner for first, (_, corner) in zip(firsts, mixed, strict=True)]
    [raised] = _substitute([_add_constant(lane_zero, table, number, 0)])
    result = []
    for (folded, _), old, new in zip(mixed, firsts, raised, strict=True):
        refolded = [value * gain for value, gain in zip(folded, REFOLD_GAIN, strict=True)]
        for start in PART_STARTS:
            refolded[start] += new - old
        result.append((convolve(refolded), new * MDS_CORNER))
    return result


@traced
def carry(mixed: Mixed) -> Mixed:
    """The same elements, with halves of hardly more than 32 bits."""
    (lows, low_corner), (highs, high_corner) = mixed
    short_lows, short_highs = [], []
    for low, high in zip(lows, highs, strict=True):
        overflow = high.shift_right_signed(32)
        short_lows.append((low & LOW_HALF) - overflow)
        short_highs.append((high & LOW_HALF) + overflow + low.shift_right_signed(32))
    return (short_lows, low_corner), (short_highs, high_corner)


@traced
def settle(mixed: Mixed, table: Memory, number: Value) -> list[Value]:
    """The loose elements of a mixed state, with the constants of round `number` added."""
    sides = []
    for folded, corner in mixed:
        first, *others = unfold(folded)
        sides.append([first + corner, *others])
    return [
        _add_constant(halves, table, number, lane)
        for lane, halves in enumerate(zip(*sides, strict=True))
    ]
