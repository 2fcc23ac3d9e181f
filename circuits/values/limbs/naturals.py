"""Products and quotients of numbers from 0, in limbs whose bounds keep every sum below p."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

from zkdict.circuits.advice.packing import LIMB, LIMB_BITS
from zkdict.circuits.core.builder import Builder, wiring
from zkdict.circuits.core.wires import Bit, Wire, constant_of

_DIGIT_BITS = LIMB_BITS // 2
_DIGIT = 1 << _DIGIT_BITS


class Bounded(NamedTuple):
    """A wire that the constraints hold between 0 and `most`."""

    wire: Wire
    most: int


Natural: TypeAlias = list[Bounded]
"""One or more limbs of 32 bits, the lowest first."""


class Division(NamedTuple):
    quotient: Natural
    remainder: Natural
    gap: Natural
    """The divisor, less the remainder, less 1."""


def natural(limbs: Iterable[Wire], most: int) -> Natural:
    """Limbs that are known to spell at most `most`, without the upper ones that must be 0."""
    found = []
    for place, limb in enumerate(limbs):
        bound, known = min(LIMB - 1, most >> LIMB_BITS * place), constant_of(limb)
        found.append(Bounded(limb, bound if known is None else min(bound, known)))
    while len(found) > 1 and not found[-1].most:
        found.pop()
    return found


def most_of(number: Natural) -> int:
    return sum(limb.most << LIMB_BITS * place for place, limb in enumerate(number))


def wires_of(number: Natural) -> list[Wire]:
    return [limb.wire for limb in number]


def product(c: Builder, first: Natural, second: Natural, width: int) -> Natural:
    """first * second, which is required to lie below 2^width."""
    short, long = sorted((first, second), key=len)
    zero, rows = Bounded(c.constant(0), 0), []
    for place, factor in enumerate(short):
        # A product of two limbs, with a carry, is at most (2^32 - 1) * 2^32, which is p - 1.
        row = [Bounded(limb.wire * factor.wire, limb.most * factor.most) for limb in long]
        rows.append(_carried(c, [zero] * place + row, width))
    return _carried(c, [_sum(c, column) for column in zip(*rows, strict=True)], width)


def division(c: Builder, dividend: Natural, divisor: Natural) -> Division:
    """Require dividend = quotient * divisor + remainder, and 0 <= remainder < divisor."""
    top, bottom = _constant(dividend), _constant(divisor)
    if bottom == 0:
        c.require_equal(0, 1, label="nonzero-divisor")
    if bottom in (0, 1):
        return Division(dividend, _fixed(c, 0), _fixed(c, 0))
    if bottom and top is not None:
        parts = top // bottom, top % bottom, ~top % bottom
        return Division(*(_fixed(c, part) for part in parts))
    if bottom and not bottom % LIMB:
        low, *upper = dividend
        above = division(c, upper or _fixed(c, 0), divisor[1:])
        spare = Bounded(LIMB - 1 - low.wire, LIMB - 1)
        return Division(above.quotient, [low, *above.remainder], [spare, *above.gap])
    # A branch not taken divides 0, and not by 0, so the rules need no guard and leave nothing free.
    active = wiring(c).active
    dividend = [Bounded(active * limb.wire, limb.most) for limb in dividend]
    if bottom:
        divisor = _fixed(c, bottom)
    else:
        divisor = [Bounded(active * limb.wire, limb.most) for limb in divisor]
        divisor[0] = Bounded(divisor[0].wire + ~active, max(1, divisor[0].most))
    with wiring(c).unguarded():
        return _divided(c, dividend, divisor, most_of(dividend) // (bottom or 1))


def _divided(c: Builder, dividend: Natural, divisor: Natural, most: int) -> Division:
    operands = wires_of(dividend), wires_of(divisor)
    quotient = _found(c, "quotient", "quotient", *operands, most)
    remainder = _found(c, "remainder", "remainder", *operands, most_of(divisor) - 1)
    for limb in remainder:
        _bits(c, limb, "remainder-range")
    theirs = _digits(c, divisor, "divisor-digits")
    columns = [[limb] for limb in remainder]
    for i, ours in enumerate(_digits(c, quotient, "quotient-range")):
        for j, digit in enumerate(theirs):
            place, is_upper = divmod(i + j, 2)
            columns += [[] for _ in range(place + 1 - len(columns))]
            columns[place].append(
                _scaled(Bounded(ours.wire * digit.wire, ours.most * digit.most), _DIGIT**is_upper)
            )
    _require_total(c, [_sum(c, column) for column in columns], dividend)
    return Division(quotient, remainder, _gap(c, theirs, remainder))


def _require_total(c: Builder, columns: Sequence[Bounded], total: Natural) -> None:
    """Require columns of up to 53 bits to add up to `total`, with no carry out of the last."""
    carry = zero = Bounded(c.constant(0), 0)
    pairs = list(zip_longest(columns, total, fillvalue=zero))
    for place, (column, limb) in enumerate(pairs, 1):
        column, carry = _sum(c, [column, carry]), zero
        if place < len(pairs):
            base = wires_of(_fixed(c, LIMB))
            (carry,) = _found(c, "quotient", "carry", [column.wire], base, column.most // LIMB)
            _bits(c, carry, "division-carry")
        c.require_equal(column.wire, limb.wire + LIMB * carry.wire, label="division")


def _gap(c: Builder, digits: Sequence[Bounded], remainder: Natural) -> Natural:
    """divisor - remainder - 1, which is required not to be negative."""
    zero = Bounded(c.constant(0), 0)
    halves = zip_longest(digits[::2], digits[1::2], fillvalue=zero)
    divisor = [_sum(c, [low, _scaled(high, _DIGIT)]) for low, high in halves]
    gap, borrow = [], c.constant(1)
    for place, (ours, taken) in enumerate(zip_longest(divisor, remainder, fillvalue=zero), 1):
        is_last = place == len(divisor)
        rest = c.linear([(1, ours.wire), (-1, taken.wire), (-1, borrow), (not is_last, LIMB)])
        bits = _bits(c, Bounded(rest, ours.most if is_last else LIMB), "remainder-below-divisor")
        gap.append(_packed(c, bits[:LIMB_BITS]))
        borrow = ~bits[-1]
    return gap


def _found(
    c: Builder, resolver: str, name: str, dividend: list[Wire], divisor: list[Wire], most: int
) -> Natural:
    """What the witness generator finds, with the bounds that the caller has yet to enforce."""
    width = max(1, most.bit_length())
    widths = [min(LIMB_BITS, width - start) for start in range(0, width, LIMB_BITS)]
    parameters = {"dividend": len(dividend), "size": len(widths)}
    limbs = wiring(c).computed(resolver, parameters, [*dividend, *divisor], name, len(widths))
    return [Bounded(limb, (1 << bits) - 1) for limb, bits in zip(limbs, widths, strict=True)]


def _carried(c: Builder, columns: Sequence[Bounded], width: int) -> Natural:
    """The limbs of a number given in columns, which is required to lie below 2^width."""
    limbs, zero = [], Bounded(c.constant(0), 0)
    carry, rest = zero, iter(columns)
    for room in range(width, 0, -LIMB_BITS):
        limb, carry = _sum(c, [next(rest, zero), carry]), zero
        if limb.most >> min(room, LIMB_BITS):
            most = min(limb.most, (1 << room) - 1)
            bits = _bits(c, Bounded(limb.wire, most), "product-overflow")
            limb, carry = _packed(c, bits[:LIMB_BITS]), _packed(c, bits[LIMB_BITS:])
        limbs.append(limb)
    for column in rest:
        c.require_equal(column.wire, 0, label="product-overflow")
    return limbs


def _digits(c: Builder, number: Natural, label: str) -> list[Bounded]:
    """Digits of 16 bits, whose products leave room for long sums."""
    bits: list[Bit] = []
    for place, limb in enumerate(number, 1):
        bits += _bits(c, limb if place == len(number) else Bounded(limb.wire, LIMB - 1), label)
    return [_packed(c, bits[at : at + _DIGIT_BITS]) for at in range(0, len(bits), _DIGIT_BITS)]


def _bits(c: Builder, value: Bounded, label: str) -> list[Bit]:
    """Require as few bits as the bound has."""
    return c.to_bits(value.wire, max(1, value.most.bit_length()), label=label, name=label)


def _packed(c: Builder, bits: Sequence[Bit]) -> Bounded:
    wire = c.from_bits(bits)
    known = constant_of(wire)
    return Bounded(wire, (1 << len(bits)) - 1 if known is None else known)


def _sum(c: Builder, parts: Sequence[Bounded]) -> Bounded:
    return Bounded(c.linear((1, part.wire) for part in parts), sum(part.most for part in parts))


def _scaled(value: Bounded, factor: int) -> Bounded:
    return Bounded(factor * value.wire, factor * value.most)


def _fixed(c: Builder, number: int) -> Natural:
    places = range(0, number.bit_length() + 1, LIMB_BITS)
    return natural([c.constant((number >> place) % LIMB) for place in places], number)


def _constant(number: Natural) -> int | None:
    is_fixed = all(constant_of(limb.wire) is not None for limb in number)
    return most_of(number) if is_fixed else None
