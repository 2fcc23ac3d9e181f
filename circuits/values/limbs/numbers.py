"""64-bit ints on wires, with arithmetic that is exact or has no witness."""

from collections.abc import Sequence
from dataclasses import dataclass

from zkdict.circuits.advice.packing import LIMB, LIMB_BITS
from zkdict.circuits.core.builder import Builder
from zkdict.circuits.core.wires import Bit, CircuitMisuse, Wire, trusted_bit
from zkdict.field.base.errors import InvalidInput

_HALF = LIMB // 2
_INTS, _WEIGHTS = range(-(2**63), 2**63), range(2**64)
MIXED_SIGNS = (
    "no one type holds both a weight and a negative int: write min(weight, 2**63 - 1) for an int, "
    "or max(n, 0) for a weight"
)


@dataclass(frozen=True, eq=False)
class Number:
    """low + 2^32 * upper, where `low` has 32 bits and `upper` is a small signed number.

    Nothing computed from such limbs comes near p, so none of it can wrap.
    """

    low: Wire
    upper: Wire
    top: Bit
    """Bit 63: the sign of an int."""
    unsigned: bool
    """A weight, as sum trees hold. Arithmetic with one gives another."""
    least: int
    most: int
    """Bounds that the constraints already enforce."""

    @property
    def kind(self) -> str:
        return "weight" if self.unsigned else "int"

    @property
    def limbs(self) -> list[Wire]:
        """The two halves of its 64 bits."""
        return [self.low, self.upper + (0 if self.unsigned else LIMB) * self.top]


def fixed_bit(c: Builder, value: bool) -> Bit:
    return trusted_bit(c.constant(int(value)))


def from_limbs(c: Builder, low: Wire, high: Wire, *, unsigned: bool = False) -> Number:
    """From the two halves of 64 bits, which nothing has constrained yet."""
    label, span = ("weight-range", _WEIGHTS) if unsigned else ("int-range", _INTS)
    c.to_bits(low, LIMB_BITS, label=label, name=label)
    top = c.to_bits(high, LIMB_BITS, label=label, name=label)[-1]
    return Number(low, high - (0 if unsigned else LIMB) * top, top, unsigned, span[0], span[-1])


def from_element(c: Builder, element: Wire, *, unsigned: bool = False) -> Number:
    """From an element of a field much wider than 64 bits, where -1 is p - 1."""
    label, span = ("weight-range", _WEIGHTS) if unsigned else ("int-range", _INTS)
    bits = c.to_bits(element - span[0], 2 * LIMB_BITS, label=label, name=label)
    low, upper = c.from_bits(bits[:LIMB_BITS]), c.from_bits(bits[LIMB_BITS:]) + span[0] // LIMB
    return Number(low, upper, bits[-1] if unsigned else ~bits[-1], unsigned, span[0], span[-1])


def fits(number: int) -> bool:
    return number in _INTS or number in _WEIGHTS


def from_constant(c: Builder, number: int) -> Number:
    if not fits(number):
        raise InvalidInput("an int must lie between -2^63 and 2^63 - 1: for more, use Uint256")
    upper, low = divmod(number, LIMB)
    top = fixed_bit(c, bool(number >> 63))
    return Number(c.constant(low), c.constant(upper), top, number not in _INTS, number, number)


def from_bit(c: Builder, bit: Bit) -> Number:
    return Number(bit, c.constant(0), fixed_bit(c, False), False, 0, 1)


def from_wire(c: Builder, wire: Wire) -> Number:
    """A field element that is required to lie below 2^63."""
    bits = c.to_bits(wire, 63, label="wire-fits-int")
    limbs = c.from_bits(bits[:LIMB_BITS]), c.from_bits(bits[LIMB_BITS:])
    return Number(*limbs, fixed_bit(c, False), False, 0, _INTS[-1])


def equal(first: Number, second: Number) -> Bit:
    return (first.low == second.low) & (first.upper == second.upper)


def at_least(c: Builder, first: Number, second: Number) -> Bit:
    _, upper = _limb_sum(c, first, second, -1)
    return c.to_bits(upper + 2 * LIMB, LIMB_BITS + 2, label="int-compare", name="order")[-1]


def plus(c: Builder, first: Number, second: Number, sign: int) -> Number:
    """first + sign * second."""
    unsigned = first.unsigned or second.unsigned
    ends = sorted((sign * second.least, sign * second.most))
    least, most = first.least + ends[0], first.most + ends[1]
    if min(first.least, second.least, least) >= 0 and max(first.most, most) < LIMB:
        low = first.low + sign * second.low
        return Number(low, c.constant(0), fixed_bit(c, False), unsigned, least, most)
    return fitted(c, *_limb_sum(c, first, second, sign), unsigned, least, most)


def total(c: Builder, parts: Sequence[Number]) -> Number:
    """The exact sum, with one range check. No circuit has enough parts for its limbs to wrap."""
    least, most = sum(part.least for part in parts), sum(part.most for part in parts)
    low = c.linear((1, part.low) for part in parts)
    upper = c.linear((1, part.upper) for part in parts)
    lows = sum(min(part.most, LIMB - 1) if part.least >= 0 else LIMB - 1 for part in parts)
    if lows >= LIMB:
        bits = c.to_bits(low, lows.bit_length(), label="int-carry", name="low")
        low, upper = c.from_bits(bits[:LIMB_BITS]), upper + c.from_bits(bits[LIMB_BITS:])
    return fitted(c, low, upper, any(part.unsigned for part in parts), least, most)


def fitted(
    c: Builder,
    low: Wire,
    upper: Wire,
    unsigned: bool,
    least: int,
    most: int,
    negative: Bit | None = None,
) -> Number:
    """An exact result, which is required to be in range unless its bounds show that it is."""
    if least >= 0 and most in _INTS:
        upper = upper if most >= LIMB else c.constant(0)
        return Number(low, upper, fixed_bit(c, False), unsigned, least, most)
    if negative is not None and not unsigned and least in _INTS and most in _INTS:
        return Number(low, upper, negative, unsigned, least, most)
    span, bias = (_WEIGHTS, 0) if unsigned else (_INTS, _HALF)
    bits = c.to_bits(upper + bias, LIMB_BITS, label="int-overflow", name="high")
    top = ~bits[-1] if bias else bits[-1]
    bounds = (min(max(end, span[0]), span[-1]) for end in (least, most))
    return Number(low, c.from_bits(bits) - bias, top, unsigned, *bounds)


def clash(first: Number, second: Number) -> bool:
    """Whether one may be too large for an int, and the other too small for a weight."""
    return min(first.least, second.least) < 0 and max(first.most, second.most) not in _INTS


def chosen(c: Builder, bit: Bit, first: Number, second: Number) -> Number:
    """The first where the bit is 1, else the second. If they `clash`, it must be a weight."""
    low, upper = c.select(bit, first.low, second.low), c.select(bit, first.upper, second.upper)
    least, most = min(first.least, second.least), max(first.most, second.most)
    if clash(first, second) and min(first.most, second.most) < 0:
        raise CircuitMisuse(MIXED_SIGNS)
    if first.unsigned != second.unsigned and (least >= 0 or clash(first, second)):
        return from_limbs(c, low, upper, unsigned=True)
    top = c.select(bit, first.top, second.top)
    return Number(low, upper, top, first.unsigned and second.unsigned, least, most)


def _limb_sum(c: Builder, first: Number, second: Number, sign: int) -> tuple[Wire, Wire]:
    """The exact limbs of first + sign * second. The upper one may be out of range."""
    borrowed = int(sign < 0)
    lows = c.linear([(1, first.low), (sign, second.low), (borrowed, LIMB)])
    *low, carry = c.to_bits(lows, LIMB_BITS + 1, label="int-carry", name="low")
    upper = c.linear([(1, first.upper), (sign, second.upper), (1, carry), (-1, borrowed)])
    return c.from_bits(low), upper
