"""As much of the curve ecGFp5 as reading a pod2 public key takes. Nothing here is secret.

An element of F[z]/(z^5 - 3) is its five coefficients, the constant term first. The points (x, u)
of the curve are those with u^2 * (x^2 + 2x + 263z) = x.
"""

from zkdict.field.base.errors import InvalidInput
from zkdict.field.prime import P

Element = tuple[int, ...]

GROUP_ORDER = int(
    "1067993516717146951041484916571792702745057740581"
    "727230159139685185762082554198619328292418486241"
)
_ZERO: Element = (0, 0, 0, 0, 0)
_ONE: Element = (1, 0, 0, 0, 0)
_A: Element = (2, 0, 0, 0, 0)
_B: Element = (0, 263, 0, 0, 0)
# Raising to this power gives an element's norm, which lies in the base field.
_NORM_EXPONENT = (P**5 - 1) // (P - 1)
_NON_SQUARE = 7


def is_on_curve(x: Element, u: Element) -> bool:
    return _multiply(_multiply(u, u), _add(_multiply(x, _add(x, _A)), _B)) == x


def x_of(u: Element) -> Element:
    """The x that makes (x, u) a point of the prime-order group: the root that is no square."""
    if u == _ZERO:
        return _ZERO
    half = pow(2, -1, P)
    middle = _scale(_add(_power(u, P**5 - 3), _scale(_A, -1)), half)
    offset = _square_root(_add(_multiply(middle, middle), _scale(_B, -1)))
    x = _add(middle, offset)
    return _add(middle, _scale(offset, -1)) if _is_square(_power(x, _NORM_EXPONENT)[0]) else x


def _add(a: Element, b: Element) -> Element:
    return tuple((left + right) % P for left, right in zip(a, b, strict=True))


def _scale(a: Element, factor: int) -> Element:
    return tuple(coefficient * factor % P for coefficient in a)


def _multiply(a: Element, b: Element) -> Element:
    product = [0] * 10
    for i, left in enumerate(a):
        for j, right in enumerate(b):
            product[i + j] += left * right
    return tuple((product[i] + 3 * product[i + 5]) % P for i in range(5))


def _power(a: Element, exponent: int) -> Element:
    result = _ONE
    for bit in f"{exponent:b}":
        result = _multiply(result, result)
        if bit == "1":
            result = _multiply(result, a)
    return result


def _is_square(number: int) -> bool:
    return pow(number, (P - 1) // 2, P) == 1


def _square_root(a: Element) -> Element:
    """The square of a^((r + 1) / 2) is a times its norm a^r, whose root the base field has."""
    norm = _power(a, _NORM_EXPONENT)[0]
    if not _is_square(norm):
        raise InvalidInput("not a point of the curve")
    return _scale(_power(a, (_NORM_EXPONENT + 1) // 2), pow(_base_square_root(norm), -1, P))


def _base_square_root(square: int) -> int:
    """Tonelli and Shanks, for p - 1 = 2^32 * odd."""
    odd = (P - 1) >> 32
    root, error = pow(square, (odd + 1) // 2, P), pow(square, odd, P)
    unit = pow(_NON_SQUARE, odd, P)
    for bit in reversed(range(31)):
        if pow(error, 1 << bit, P) != 1:
            root, error = root * unit % P, error * unit * unit % P
        unit = unit * unit % P
    return root
