"""EcGFp5: the points (x, u) over GF(p^5) with u^2 (x^2 + A x + B) = x.

Those whose x is not a non-zero square form a group of prime order, with one law for every sum.
"""

from zkdict.field.base.errors import InvalidInput
from zkdict.field.curves import quintic
from zkdict.field.curves.multiples import sum_of_multiples
from zkdict.field.curves.quintic import ONE, ZERO, Element
from zkdict.field.prime import P

Point = tuple[Element, Element]
_Fractions = tuple[Element, Element, Element, Element]
"""The numerator and denominator of x, then of u."""

A: Element = (2, 0, 0, 0, 0)
B: Element = (0, 263, 0, 0, 0)
ORDER = int(
    "1067993516717146951041484916571792702745057740581"
    "727230159139685185762082554198619328292418486241"
)
NEUTRAL: Point = (ZERO, ZERO)
GENERATOR: Point = (
    (
        12883135586176881569,
        4356519642755055268,
        5248930565894896907,
        2165973894480315022,
        2448410071095648785,
    ),
    (pow(4, -1, P), 0, 0, 0, 0),
)


def is_on_curve(point: Point) -> bool:
    x, u = point
    if not all(len(part) == 5 and all(0 <= c < P for c in part) for part in point):
        return False
    quadratic = quintic.add(quintic.multiply(x, quintic.add(x, A)), B)
    return quintic.multiply(quintic.multiply(u, u), quadratic) == x


def is_in_group(point: Point) -> bool:
    return is_on_curve(point) and (point == NEUTRAL or not quintic.is_square(point[0]))


def from_u(u: Element) -> Point:
    """The one point of the group that has this u."""
    if u == ZERO:
        return NEUTRAL
    middle = quintic.scale(quintic.subtract(quintic.invert(quintic.multiply(u, u)), A), P // 2 + 1)
    offset = quintic.square_root(quintic.subtract(quintic.multiply(middle, middle), B))
    if offset is None:
        raise InvalidInput("not a point of the curve")
    x = quintic.add(middle, offset)
    return quintic.subtract(middle, offset) if quintic.is_square(x) else x, u


def add(first: Point, second: Point) -> Point:
    return _affine(_add(_fractions(first), _fractions(second)))


def multiply(scalar: int, point: Point) -> Point:
    return combine((scalar, point))


def combine(*terms: tuple[int, Point]) -> Point:
    """The sum of these multiples of points of the group."""
    lifted = [(scalar % ORDER, _fractions(point)) for scalar, point in terms]
    return _affine(sum_of_multiples(_add, _fractions(NEUTRAL), lifted, ORDER.bit_length()))


def _fractions(point: Point) -> _Fractions:
    return point[0], ONE, point[1], ONE


def _affine(point: _Fractions) -> Point:
    return quintic.divide(*point[:2]), quintic.divide(*point[2:])


def _add(first: _Fractions, second: _Fractions) -> _Fractions:
    """The law below, with its denominators cleared.

    With t = x1 + x2, w = u1 u2, k = x1 x2 + B and c = 2w (B t + k):
    x3 = B (t + 2w (t + k)) / (k - c)  and  u3 = (u1 + u2) (B - x1 x2) / (k + c).
    """
    plus, minus, times = quintic.add, quintic.subtract, quintic.multiply
    x1, z1, u1, t1 = first
    x2, z2, u2, t2 = second
    xx, b_zz, tt = times(x1, x2), _times_b(times(z1, z2)), times(t1, t2)
    t = plus(times(x1, z2), times(x2, z1))
    twice_w = times(u1, plus(u2, u2))
    k = plus(xx, b_zz)
    k_tt, c = times(k, tt), times(twice_w, plus(_times_b(t), k))
    return (
        _times_b(plus(times(t, tt), times(twice_w, plus(t, k)))),
        minus(k_tt, c),
        times(plus(times(u1, t2), times(u2, t1)), minus(b_zz, xx)),
        plus(k_tt, c),
    )


def _times_b(a: Element) -> Element:
    """Not reduced, since each use reduces it."""
    return 3 * 263 * a[4], 263 * a[0], 263 * a[1], 263 * a[2], 263 * a[3]
