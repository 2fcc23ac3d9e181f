"""Sums of multiples on a curve y^2 = x^3 + a x + b, by chords alone.

A chord cannot add a point to itself or to its negative. Soundness does not rest on that being
rare: every slope requires its two points to differ in x, so from points of the curve each result
is their true sum, or there is no witness.

That honest sums avoid the exception is for the caller to show, by two facts. Both curves have a
point N of order 2, and a point of odd order never shares its x with one that has N added. And a
ladder starts from a point whose logarithm nobody knows, while a signer knows that of every term:
to meet a term, or its negative, would be to learn it.
"""

from collections.abc import Sequence
from typing import NamedTuple

from zkdict.circuits.core.wires import Bit
from zkdict.circuits.signatures.coordinates import Coordinate, Coordinates


class Point(NamedTuple):
    x: Coordinate
    y: Coordinate

    def negated(self) -> "Point":
        return Point(self.x, self.y * -1)


class Digit(NamedTuple):
    """A term of a ladder: a table's entry where `is_plus` is 1, and else its negative."""

    is_plus: Bit
    entry: Sequence[Bit]
    """The entry's number, lowest bit first."""


def add(field: Coordinates, first: Point, second: Point) -> Point:
    run = first.x - second.x
    return _along(field, first, field.slope(first.y - second.y, run), run - first.x * 2)


def ladder(
    field: Coordinates, start: Point, table: Sequence[Point], digits: Sequence[Digit]
) -> Point:
    """2^len(digits) * start, plus 2^i times the term of each digit i."""
    total = start
    for place, digit in reversed(list(enumerate(digits))):
        with field.c.scope("step", place):
            x, y = _entry(field, table, digit.entry)
            sign = field.c.linear([(2, digit.is_plus), (-1, 1)])
            total = _twice_plus(field, total, Point(x, y * sign))
    return total


def require_same(field: Coordinates, first: Point, second: Point, label: str) -> None:
    ours, theirs = ([*point.x.wires, *point.y.wires] for point in (first, second))
    field.c.require_equal(ours, theirs, label=label)


def _twice_plus(field: Coordinates, total: Point, term: Point) -> Point:
    """(total + term) + total, which needs no doubling and no y of the point between."""
    fall = field.slope(total.y - term.y, term.x - total.x)
    run = field.less_product(term.x + total.x * 2, fall, fall, "chord")
    slope = field.slope(total.y, run) * 2 + fall
    return _along(field, total, slope, run - total.x * 2)


def _along(field: Coordinates, first: Point, slope: Coordinate, less_xs: Coordinate) -> Point:
    """The sum of two points, from one, the slope between them, and -(x1 + x2)."""
    x = field.plus_product(less_xs, slope, slope, "chord")
    return Point(x, field.plus_product(first.y * -1, slope, first.x - x, "chord"))


def _entry(field: Coordinates, table: Sequence[Point], bits: Sequence[Bit]) -> Point:
    for bit in bits:
        table = [
            Point(field.select(bit, odd.x, even.x), field.select(bit, odd.y, even.y))
            for even, odd in zip(table[::2], table[1::2], strict=True)
        ]
    (entry,) = table
    return entry
