"""Sums of multiples in any group, by Yao's method.

A point's doublings are made once and kept, so a generator or an issuer's key costs one addition
for every four bits from its second use on. Only points are kept, never scalars.
"""

from collections.abc import Callable, Hashable, Iterable
from functools import lru_cache, reduce
from itertools import accumulate
from typing import TypeVar

_Point = TypeVar("_Point", bound=Hashable)
_WINDOW = 4


def sum_of_multiples(
    add: Callable[[_Point, _Point], _Point],
    neutral: _Point,
    terms: Iterable[tuple[int, _Point]],
    bits: int,
) -> _Point:
    """Each scalar must lie from 0 to 2^bits - 1, and `add` must be complete."""
    by_digit: list[list[_Point]] = [[] for _ in range(1 << _WINDOW)]
    for scalar, point in terms:
        if scalar >> bits:
            raise AssertionError(f"a scalar must have at most {bits} bits")
        for power in _powers(add, point, bits):
            scalar, digit = divmod(scalar, 1 << _WINDOW)
            by_digit[digit].append(power)
    # The powers under digit d are in d of these running sums.
    sums = (reduce(add, powers) if powers else neutral for powers in by_digit[:0:-1])
    return reduce(add, accumulate(sums, add))


@lru_cache(64)
def _powers(add: Callable[[_Point, _Point], _Point], point: _Point, bits: int) -> list[_Point]:
    powers = [point]
    for _ in range((bits - 1) // _WINDOW):
        for _ in range(_WINDOW):
            point = add(point, point)
        powers.append(point)
    return powers
