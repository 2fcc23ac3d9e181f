"""circomlib's EdDSA: S B = R8 + 8e A, where e is the hash of R8, A and the message.

The few single sums use the Edwards law, which is complete on the curve. The ladder runs on the
curve's Montgomery form, with both scalars' bits read as digits of +1 and -1. Those of a number k
add up to 2k + 1 - 2^254, so they go on B / 2 and on -4A.
"""

from collections.abc import Sequence
from functools import cache

from zkdict.circuits.core.builder import Builder, sponge, wiring
from zkdict.circuits.core.wires import Bit, Wire, trusted_bit
from zkdict.circuits.signatures.coordinates import Coordinate, Coordinates
from zkdict.circuits.signatures.ladder import Digit, Point, add, ladder, require_same
from zkdict.field.curves import babyjubjub
from zkdict.field.curves.babyjubjub import GENERATOR, ORDER, A, D, P
from zkdict.smt.signing.eddsa import KEY_TAG

KEY_WIRES = 2

_STEPS = P.bit_length()
_LIMB_BITS = 32
_N = (0, P - 1)
_SHIFT = 2 * (A + D) * pow(3 * (A - D), -1, P) % P
"""Added to the Montgomery form's x, it rids the curve of its term in x^2."""
_START = 5
"""The y of the ladder's start, too plain to have been chosen by its logarithm. It has N added."""

_Edwards = Sequence[Wire]


def key_word(c: Builder, key: Sequence[Wire]) -> list[Wire]:
    return list(sponge(c, key, [KEY_TAG]))


def require_signature(
    c: Builder, key: Sequence[Wire], message: Sequence[Wire], source: str
) -> None:
    """Require that the key (x, y) signed the message. The input `source` has the signature."""
    field, inner = Coordinates(c), wiring(c)
    nonce, (response,) = inner.advice(
        "eddsa-signature", {"source": source}, key, nonce=2, response=1
    )
    (challenge,) = c.hash([*nonce, *key, *message])
    signs = c.to_bits(challenge, _STEPS, label="challenge-bits", name="challenge_bits")
    bits = _below_order(c, response)
    bits += [trusted_bit(c.constant(0))] * (_STEPS - len(bits))
    with c.scope("key"):
        less_key = _key_point(c, key).negated()

    start, half, offset = ([c.constant(part) for part in point] for point in _constants())
    with c.scope("table"):
        # `half` and `start` have N added and the key has not, so these sums never fail.
        generator = _montgomery(c, half)
        table = [add(field, less_key, generator), add(field, less_key, generator.negated())]
        first = add(field, _montgomery(c, start), less_key)
    digits = [Digit(sign, [sign ^ bit]) for sign, bit in zip(signs, bits, strict=True)]
    total = ladder(field, first, table, digits)
    with c.scope("nonce"):
        _require_on_curve(c, nonce)
        expected = _montgomery(c, _sum(c, nonce, offset))
    with c.scope("end"):
        require_same(field, add(field, total, less_key.negated()), expected, "signature")


def _key_point(c: Builder, key: _Edwards) -> Point:
    """4A. A is required to be eight times a point of the curve, and so in the group."""
    (eighth,) = wiring(c).advice("eddsa-eighth", {}, key, eighth=2)
    _require_on_curve(c, eighth)
    c.require_equal(_doubled(c, eighth, 3), key, label="in-group")
    return _montgomery(c, _doubled(c, key, 2), "neutral-key")


def _below_order(c: Builder, value: Wire) -> list[Bit]:
    """Its bits. Of its limbs, the highest that differs from the order's must be the less."""
    bits = c.to_bits(value, ORDER.bit_length(), label="response-bits", name="response_bits")
    gaps = [
        (ORDER >> start) % (1 << _LIMB_BITS) - c.from_bits(bits[start : start + _LIMB_BITS])
        for start in range(0, len(bits), _LIMB_BITS)
    ]
    decisive, *higher = gaps
    for gap in higher:
        decisive = c.select(gap == 0, decisive, gap)
    c.require_range(decisive - 1, _LIMB_BITS, label="response-range")
    return bits


def _require_on_curve(c: Builder, point: _Edwards) -> None:
    xx, yy = (part * part for part in point)
    c.require_product(D * xx, yy, A * xx + yy - 1, label="on-curve")


def _sum(c: Builder, first: _Edwards, second: _Edwards) -> _Edwards:
    (x1, y1), (x2, y2) = first, second
    twist = D * ((x1 * y2) * (y1 * x2))
    return (
        (x1 * y2 + y1 * x2) * c.inverse(1 + twist, label="denominator"),
        (y1 * y2 - A * (x1 * x2)) * c.inverse(1 - twist, label="denominator"),
    )


def _doubled(c: Builder, point: _Edwards, times: int) -> _Edwards:
    for _ in range(times):
        point = _sum(c, point, point)
    return point


def _montgomery(c: Builder, point: _Edwards, label: str = "denominator") -> Point:
    """The same point for the ladder. It is required to be neither the neutral nor N."""
    x, y = point
    ratio = (1 + y) * c.inverse(1 - y, label=label)
    return Point(Coordinate((ratio + _SHIFT,)), Coordinate((ratio * c.inverse(x, label=label),)))


@cache
def _constants() -> list[babyjubjub.Point]:
    """The ladder's start, B / 2 + N, and what the two add to its result."""
    start = babyjubjub.unpack(_START.to_bytes(32, "little"))
    half = babyjubjub.add(babyjubjub.multiply(pow(2, -1, ORDER), GENERATOR), _N)
    return [start, half, babyjubjub.combine((2**_STEPS, start), (1 - 2**_STEPS, half))]
