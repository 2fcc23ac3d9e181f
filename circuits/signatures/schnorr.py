"""pod2's Schnorr signature: R = s G + e Q, where e is the hash of R's u and the message.

With e = a / b, that is t G + 2a Q - 2b R = 0 for t = 2bs. Whoever knows any such t knows an s, so
t is the prover's to choose, and its two halves go on G and 2^161 G. That leaves four scalars of
161 digits, each digit +1 or -1, for one ladder.

A point of the group is a point of odd order with N added. Each of Q and R is added an even number
of times, so N drops out.
"""

from collections.abc import Sequence
from functools import cache

from zkdict.circuits.advice.for_schnorr import STEPS
from zkdict.circuits.core.builder import Builder, wiring
from zkdict.circuits.core.quintic import DEGREE
from zkdict.circuits.core.wires import Wire, trusted_bit
from zkdict.circuits.signatures.coordinates import NON_SQUARE, Coordinate, QuinticCoordinates
from zkdict.circuits.signatures.ladder import Digit, Point, add, ladder, require_same
from zkdict.circuits.signatures.ratio import short_ratio
from zkdict.field.curves import ecgfp5, quintic
from zkdict.field.curves.ecgfp5 import GENERATOR
from zkdict.field.prime import P

KEY_WIRES = 2 * DEGREE

_SHIFT = quintic.scale(ecgfp5.A, pow(3, -1, P))
"""Added to x, it rids the curve of its term in x^2."""
_START = (0, 1, 0, 0, 0)
"""The u of the ladder's start, too plain to have been chosen by its logarithm."""


def key_word(c: Builder, key: Sequence[Wire]) -> list[Wire]:
    return list(c.hash(key))


def require_signature(
    c: Builder, key: Sequence[Wire], message: Sequence[Wire], source: str
) -> None:
    """Require that the key (x, u) signed the message. The input `source` has the signature."""
    field, inner, parameters = QuinticCoordinates(c), wiring(c), {"source": source}
    challenge, nonce = inner.advice(
        "schnorr-signature", parameters, key, challenge=DEGREE, nonce=2 * DEGREE
    )
    *first, last = message
    state = c.poseidon([*nonce[DEGREE:], *first, 0, 0, 0, 0])
    c.require_equal(c.poseidon([last, *state[1:]])[:DEGREE], challenge, label="challenge")
    with c.scope("key"):
        signer = _group_point(field, key)
        field.require_invertible(Coordinate(tuple(key[DEGREE:])), "neutral-key")
    with c.scope("nonce"):
        less_nonce = _group_point(field, nonce).negated()

    above, below = short_ratio(c, challenge)
    # The digits of a number k of 161 bits add up to 2k + 1 - 2^161: here, 2a - 1 and 2b - 1.
    signs = [*below, trusted_bit(c.constant(1))]
    low, high = inner.advice("schnorr-response", parameters, below, low=STEPS, high=STEPS)
    digits = [
        Digit(sign, [*(c.as_bit(flip, label="flip-bit") for flip in flips), sign ^ bit])
        for sign, bit, *flips in zip(signs, above, low, high, strict=True)
    ]
    start, end, *halves = (Point(*map(field.constant, point)) for point in _constants())
    with c.scope("table"):
        # The key has N added and the halves have not, so the first sums never meet the exception.
        # Those with R do for 8 nonces in all, each of which would give the secret away.
        partial = [add(field, half, signer) for half in halves]
        partial += [point.negated() for point in reversed(partial)]
        table = [add(field, point, less_nonce) for point in partial]
    total = ladder(field, start, table, digits)
    with c.scope("end"):
        require_same(field, add(field, add(field, total, signer), less_nonce), end, "signature")


def _group_point(field: QuinticCoordinates, wires: Sequence[Wire]) -> Point:
    """Require (x, u) to be in the group. The other point with this u would act as its negative."""
    x, u = Coordinate(tuple(wires[:DEGREE])), Coordinate(tuple(wires[DEGREE:]))
    quadratic = field.plus_product(
        field.constant(ecgfp5.B), x, x + field.constant(ecgfp5.A), "on-curve"
    )
    y = field.plus_product(field.constant(quintic.ZERO), u, quadratic, "on-curve")
    field.require_product(u, y, x, "on-curve")
    square = x * pow(NON_SQUARE, -1, P)
    (root,) = wiring(field.c).advice("quintic-root", {}, square.wires, root=DEGREE)
    field.require_product(Coordinate(tuple(root)), Coordinate(tuple(root)), square, "in-group")
    return Point(x + field.constant(_SHIFT), y)


@cache
def _constants() -> list[tuple[quintic.Element, quintic.Element]]:
    """Without N: the ladder's start and end, then G + 2^161 G with each sign flipped or not."""
    start = ecgfp5.from_u(_START)
    halves = [low + high * 2**STEPS for high in (1, -1) for low in (1, -1)]
    points = [start, ecgfp5.multiply(2**STEPS, start)]
    points += [ecgfp5.multiply(scalar, GENERATOR) for scalar in halves]
    return [_without_n(*point) for point in points]


def _without_n(x: quintic.Element, u: quintic.Element) -> tuple[quintic.Element, quintic.Element]:
    """Adding N turns (x, u) into (B / x, -u)."""
    other = quintic.divide(ecgfp5.B, x)
    return quintic.add(other, _SHIFT), quintic.divide(other, quintic.scale(u, -1))
