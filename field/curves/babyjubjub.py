"""Baby Jubjub (EIP-2494): the points over BN254's scalar field with A x^2 + y^2 = 1 + D x^2 y^2."""

from zkdict.field.base.errors import InvalidInput
from zkdict.field.curves.multiples import sum_of_multiples
from zkdict.field.curves.roots import square_root
from zkdict.field.definitions.bn254_constants import ELEMENT_BYTES
from zkdict.field.definitions.bn254_constants import P as P

Point = tuple[int, int]
_Extended = tuple[int, int, int, int]
"""x, y and x y, each times the last."""

A, D = 168700, 168696
ORDER = 2736030358979909402780800718157159386076813972158567259200215660948447373041
"""Of the generator. The curve has `COFACTOR` times as many points."""
COFACTOR = 8
NEUTRAL: Point = (0, 1)
GENERATOR: Point = (
    5299619240641551281634865583518297030282874472190772894086521144482721001553,
    16950150798460657717958625567821834550301663161624707787222815936182638968203,
)

_POINTS = COFACTOR * ORDER
_SIGN_BIT = 8 * ELEMENT_BYTES - 1


def is_on_curve(point: Point) -> bool:
    x, y = point
    return 0 <= x < P and 0 <= y < P and (A * x * x + y * y - 1 - D * (x * y) ** 2) % P == 0


def is_in_group(point: Point) -> bool:
    """Whether a point is a multiple of the generator."""
    return is_on_curve(point) and multiply(ORDER, point) == NEUTRAL


def add(first: Point, second: Point) -> Point:
    return _affine(_add(_extended(first), _extended(second)))


def multiply(scalar: int, point: Point) -> Point:
    return combine((scalar, point))


def combine(*terms: tuple[int, Point]) -> Point:
    """The sum of these multiples of any points of the curve."""
    lifted = [(scalar % _POINTS, _extended(point)) for scalar, point in terms]
    return _affine(sum_of_multiples(_add, _extended(NEUTRAL), lifted, _POINTS.bit_length()))


def pack(point: Point) -> bytes:
    """y, with the top bit set if x is the larger of its two values."""
    x, y = point
    return (y | (x > P // 2) << _SIGN_BIT).to_bytes(ELEMENT_BYTES, "little")


def unpack(data: bytes) -> Point:
    """Only what `pack` gives is read, so a point has one spelling."""
    is_larger, y = divmod(int.from_bytes(data, "little"), 1 << _SIGN_BIT)
    x = square_root((1 - y * y) * pow(A - D * y * y, -1, P) % P, P)
    if x is None:
        raise InvalidInput("not a point of the curve")
    point = (x if (x > P // 2) == is_larger else -x % P), y % P
    if pack(point) != data:
        raise InvalidInput("not the canonical packing of a point")
    return point


def _extended(point: Point) -> _Extended:
    x, y = point
    return x, y, x * y % P, 1


def _affine(point: _Extended) -> Point:
    inverse = pow(point[3], -1, P)
    return point[0] * inverse % P, point[1] * inverse % P


def _add(first: _Extended, second: _Extended) -> _Extended:
    """With t = D x1 y1 x2 y2: x3 = (x1 y2 + y1 x2) / (1 + t), y3 = (y1 y2 - A x1 x2) / (1 - t)."""
    x1, y1, xy1, z1 = first
    x2, y2, xy2, z2 = second
    one, t = z1 * z2 % P, D * xy1 * xy2 % P
    x, y = (x1 * y2 + y1 * x2) % P, (y1 * y2 - A * x1 * x2) % P
    under_x, under_y = one + t, one - t
    return x * under_y % P, y * under_x % P, x * y % P, under_x * under_y % P
