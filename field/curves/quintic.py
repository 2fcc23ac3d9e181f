"""The field GF(p^5) = GF(p)[z] / (z^5 - 3), over the Goldilocks prime."""

from zkdict.field.curves import roots
from zkdict.field.prime import P

Element = tuple[int, ...]
"""Five coefficients, the constant term first."""

ZERO: Element = (0, 0, 0, 0, 0)
ONE: Element = (1, 0, 0, 0, 0)

# z^p is z times this, so raising to the power p scales each coefficient.
_TWIST = pow(3, (P - 1) // 5, P)
_FROBENIUS = [pow(_TWIST, i, P) for i in range(5)]


def add(a: Element, b: Element) -> Element:
    a0, a1, a2, a3, a4 = a
    b0, b1, b2, b3, b4 = b
    return (a0 + b0) % P, (a1 + b1) % P, (a2 + b2) % P, (a3 + b3) % P, (a4 + b4) % P


def subtract(a: Element, b: Element) -> Element:
    a0, a1, a2, a3, a4 = a
    b0, b1, b2, b3, b4 = b
    return (a0 - b0) % P, (a1 - b1) % P, (a2 - b2) % P, (a3 - b3) % P, (a4 - b4) % P


def scale(a: Element, factor: int) -> Element:
    return tuple([coefficient * factor % P for coefficient in a])


def multiply(a: Element, b: Element) -> Element:
    a0, a1, a2, a3, a4 = a
    b0, b1, b2, b3, b4 = b
    return (
        (a0 * b0 + 3 * (a1 * b4 + a2 * b3 + a3 * b2 + a4 * b1)) % P,
        (a0 * b1 + a1 * b0 + 3 * (a2 * b4 + a3 * b3 + a4 * b2)) % P,
        (a0 * b2 + a1 * b1 + a2 * b0 + 3 * (a3 * b4 + a4 * b3)) % P,
        (a0 * b3 + a1 * b2 + a2 * b1 + a3 * b0 + 3 * a4 * b4) % P,
        (a0 * b4 + a1 * b3 + a2 * b2 + a3 * b1 + a4 * b0) % P,
    )


def invert(a: Element) -> Element:
    """Zero gives zero."""
    others = _conjugates(a)
    norm = multiply(a, others)[0]
    return scale(others, pow(norm, -1, P)) if norm else ZERO


def divide(a: Element, b: Element) -> Element:
    return multiply(a, invert(b))


def is_square(a: Element) -> bool:
    """Zero is one."""
    return roots.is_square(_norm(a), P)


def square_root(a: Element) -> Element | None:
    """Either root, or None.

    The norm is a^r with r = 1 + p + p^2 + p^3 + p^4, so a^((r + 1) / 2) squares to a times the
    norm, whose root the base field has. And (r - 1) / 2 is p (1 + p^2) (p + 1) / 2.
    """
    root_of_norm = roots.square_root(_norm(a), P)
    if not root_of_norm:
        return None if root_of_norm is None else ZERO
    power = ONE
    for bit in f"{(P + 1) // 2:b}":
        power = multiply(power, power)
        if bit == "1":
            power = multiply(power, a)
    power = _frobenius(multiply(power, _frobenius(_frobenius(power))))
    return scale(multiply(a, power), pow(root_of_norm, -1, P))


def _frobenius(a: Element) -> Element:
    return tuple([c * factor % P for c, factor in zip(a, _FROBENIUS, strict=True)])


def _conjugates(a: Element) -> Element:
    """The product of a^p, a^(p^2), a^(p^3) and a^(p^4)."""
    first = _frobenius(a)
    two = multiply(first, _frobenius(first))
    return multiply(two, _frobenius(_frobenius(two)))


def _norm(a: Element) -> int:
    return multiply(a, _conjugates(a))[0]
