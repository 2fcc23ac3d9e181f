"""Python's `*`, `//`, `%`, `**`, `abs`, `min`, `max` and `sum` on terms: exact, or no witness.

A result is an amount if an operand is one, else a weight if an operand is one, else an int.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple, TypeAlias

from zkdict.circuits.advice.packing import LIMB, LIMB_BITS
from zkdict.circuits.core.builder import Builder
from zkdict.circuits.core.wires import Bit, CircuitMisuse, Wire, constant_of
from zkdict.circuits.values import terms
from zkdict.circuits.values.limbs import amounts, naturals, numbers
from zkdict.circuits.values.limbs.amounts import Amount
from zkdict.circuits.values.limbs.naturals import Natural, wires_of
from zkdict.circuits.values.limbs.numbers import Number, fixed_bit
from zkdict.circuits.values.terms import Term, ValueBuilder
from zkdict.smt.model.amounts import LIMBS, UINT256_LIMIT

Numeric: TypeAlias = Number | Amount
_LARGEST_EXPONENT = 255


class _Signed(NamedTuple):
    """Limbs of 32 bits, but for the last, which bears the sign; and bounds on their number."""

    limbs: list[Wire]
    negative: Bit
    least: int
    most: int

    @property
    def size(self) -> int:
        return max(-self.least, self.most)


def times(c: ValueBuilder, first: Term, second: Term) -> Numeric:
    for factor in (first, second):
        terms.refuse_text(c, factor)
    operands = _operands(c, [first, second])
    for bit, other in ((first, operands[1]), (second, operands[0])):
        if isinstance(bit, Bit):
            if isinstance(other, Amount):
                return Amount([bit * limb for limb in other.limbs])
            zero = replace(numbers.from_constant(c, 0), unsigned=other.unsigned)
            return numbers.chosen(c, bit, other, zero)
    a, b = (_signed(c, operand) for operand in operands)
    corners = [x * y for x in (a.least, a.most) for y in (b.least, b.most)]
    width = LIMB_BITS * _limb_count(operands)
    # An int that cannot be negative has its range checked here, and needs no second check.
    width -= min(corners) >= 0 and all(_is_int(operand) for operand in operands)
    size = naturals.product(c, _magnitude(c, a), _magnitude(c, b), width)
    bounds = min(corners), min(max(corners), (1 << width) - 1)
    return _with_sign(c, operands, a.negative ^ b.negative, wires_of(size), *bounds)


def quotient(c: ValueBuilder, dividend: Term, divisor: Term) -> Numeric:
    """Rounded down. A zero divisor has no witness, nor has -2^63 // -1."""
    operands = _operands(c, [dividend, divisor])
    a, b = (_signed(c, operand) for operand in operands)
    negative, found = _floor_division(c, a, b)
    ends = [y for y in (b.least, -1, 1, b.most) if y and b.least <= y <= b.most]
    corners = [x // y for x in (a.least, a.most) for y in ends] or [0]
    limbs = _inverted_if(c, negative, _padded(c, wires_of(found.quotient), operands))
    return _fitted(c, operands, _Signed(limbs, negative, min(corners), max(corners)))


def remainder(c: ValueBuilder, dividend: Term, divisor: Term) -> Numeric:
    """It has the divisor's sign, and shares its constraints with the quotient."""
    operands = _operands(c, [dividend, divisor])
    a, b = (_signed(c, operand) for operand in operands)
    negative, found = _floor_division(c, a, b)
    sides = (_padded(c, wires_of(side), operands) for side in (found.gap, found.remainder))
    size = [c.select(negative, *pair) for pair in zip(*sides, strict=True)]
    most = max(0, b.most - 1) if a.least < 0 else max(0, min(b.most - 1, a.most))
    return _with_sign(c, operands, b.negative, size, min(0, b.least + 1), most)


def divided(c: ValueBuilder, dividend: Term, divisor: Term) -> tuple[Numeric, Numeric]:
    return quotient(c, dividend, divisor), remainder(c, dividend, divisor)


def negated(c: ValueBuilder, term: Term) -> Numeric:
    return times(c, term, numbers.from_constant(c, -1))


def absolute(c: ValueBuilder, term: Term) -> Numeric:
    (number,) = _operands(c, [term])
    a = _signed(c, number)
    if a.least >= 0:
        return number
    limbs = _negated_if(c, a.negative, a.limbs)
    return _fitted(c, [number], _Signed(limbs, fixed_bit(c, False), max(0, -a.most), a.size))


def power(c: ValueBuilder, base: Term, exponent: Term) -> Numeric:
    known = exponent.least if isinstance(exponent, Number) and _is_fixed(exponent) else -1
    if not 0 <= known <= _LARGEST_EXPONENT:
        raise CircuitMisuse(
            f"an exponent must be a Python int from 0 to {_LARGEST_EXPONENT}: for a secret one, "
            "look the power up, as in c.value([1, 10, 100])[exponent]"
        )
    (number,) = _operands(c, [base])
    if not known:
        one = _padded(c, [c.constant(1)], [number])
        return _fitted(c, [number], _Signed(one, fixed_bit(c, False), 1, 1))
    result = number
    for digit in f"{known:b}"[1:]:
        result = times(c, result, result)
        result = times(c, result, number) if digit == "1" else result
    return result


def smaller(c: ValueBuilder, first: Term, second: Term) -> Term:
    """Python's `min`: the first, unless the second is less."""
    return _extreme(c, first, second, is_max=False)


def larger(c: ValueBuilder, first: Term, second: Term) -> Term:
    """Python's `max`: the first, unless the second is greater."""
    return _extreme(c, first, second, is_max=True)


def total(c: ValueBuilder, items: Iterable[Term]) -> Numeric:
    """Python's `sum`. Of ints, only the result has to be in range."""
    parts = _operands(c, list(items))
    ints = [part for part in parts if isinstance(part, Number)]
    if len(ints) == len(parts):
        return numbers.total(c, ints)
    return reduce(lambda so_far, part: terms.plus(c, so_far, part, 1), parts)


def _extreme(c: ValueBuilder, first: Term, second: Term, *, is_max: bool) -> Term:
    if isinstance(first, Bit) and isinstance(second, Bit):
        return first | second if is_max else first & second
    if isinstance(first, Amount) or isinstance(second, Amount):
        wide = [_only_amount(c, side) for side in (first, second)]
        return terms.join(c, amounts.at_least(c, *(wide if is_max else wide[::-1])), *wide)
    terms.refuse_text(c, first, second)
    a, b = terms.as_number(c, first), terms.as_number(c, second)
    high, low = (a, b) if is_max else (b, a)
    if high.least >= low.most:
        return a
    keeps = numbers.at_least(c, high, low)
    # The lesser of an int and a weight is always an int, and the greater always a weight.
    pick = max if is_max else min
    return Number(
        c.select(keeps, a.low, b.low),
        c.select(keeps, a.upper, b.upper),
        c.select(keeps, a.top, b.top),
        pick(a.unsigned, b.unsigned),
        pick(a.least, b.least),
        pick(a.most, b.most),
    )


def _only_amount(c: ValueBuilder, term: Term) -> Amount:
    """Python would hand back an int as an int, which is another word than the same amount."""
    if isinstance(term, Bit | Number):
        raise CircuitMisuse(
            "the min or max of a Uint256 and an int could be of either type: write Uint256(n) "
            "for a constant, or n.as_uint256()"
        )
    if isinstance(term, Amount):
        return term
    return terms.encoding_of(c).amount(terms.amount_word_of(c, term), or_int=False)


def _floor_division(c: Builder, a: _Signed, b: _Signed) -> tuple[Bit, naturals.Division]:
    """Whether the quotient is negative, and the division of naturals that gives it.

    Both operands are negated if the divisor is negative. Then for a dividend n below 0,
    n // d is ~(~n // d), and n % d is the gap that the division of ~n leaves.
    """
    is_positive = ~a.negative & ~_is_zero(c, a.limbs)
    negative = c.select(b.negative, is_positive, a.negative)
    limbs = _inverted_if(c, negative, _negated_if(c, b.negative, a.limbs))
    most = a.size if b.least < 0 else max(~a.least, a.most)
    return negative, naturals.division(c, naturals.natural(limbs, most), _magnitude(c, b))


def _operands(c: ValueBuilder, items: Sequence[Term]) -> list[Numeric]:
    """Beside an amount, an entry may be an amount too."""
    is_wide = any(isinstance(item, Amount) for item in items)
    return [
        terms.as_amount(c, item)
        if is_wide and not isinstance(item, Bit | Number)
        else terms.as_number(c, item)
        for item in items
    ]


def _signed(c: Builder, number: Numeric) -> _Signed:
    if isinstance(number, Amount):
        most = naturals.most_of(naturals.natural(number.limbs, UINT256_LIMIT - 1))
        return _Signed(list(number.limbs), fixed_bit(c, False), 0, most)
    negative = number.top if number.least < 0 <= number.most else fixed_bit(c, number.most < 0)
    return _Signed([number.low, number.upper], negative, number.least, number.most)


def _magnitude(c: Builder, number: _Signed) -> Natural:
    return naturals.natural(_negated_if(c, number.negative, number.limbs), number.size)


def _with_sign(
    c: Builder, operands: Sequence[Numeric], minus: Bit, size: list[Wire], least: int, most: int
) -> Numeric:
    limbs = _negated_if(c, minus, _padded(c, size, operands))
    return _fitted(c, operands, _Signed(limbs, minus & ~_is_zero(c, size), least, most))


def _fitted(c: Builder, operands: Sequence[Numeric], result: _Signed) -> Numeric:
    """The result in the type that its operands give, whose range it is required to lie in."""
    if _limb_count(operands) == LIMBS:
        if result.least < 0:
            c.require_equal(result.negative, 0, label="uint256-sign")
        return Amount(result.limbs)
    low, upper = result.limbs
    unsigned = not all(map(_is_int, operands))
    return numbers.fitted(c, low, upper, unsigned, result.least, result.most, result.negative)


def _negated_if(c: Builder, bit: Bit, limbs: list[Wire]) -> list[Wire]:
    """-n is ~n + 1, and the 1 is carried past each limb that is 0."""
    *lower, last = _inverted_if(c, bit, limbs)
    result, carry = [], bit
    for limb, before in zip(lower, limbs, strict=False):
        onward = carry & (before == 0)
        result.append(c.linear([(1, limb), (1, carry), (-LIMB, onward)]))
        carry = onward
    return [*result, last + carry]


def _inverted_if(c: Builder, bit: Bit, limbs: list[Wire]) -> list[Wire]:
    *lower, last = limbs
    return [*(c.select(bit, LIMB - 1 - x, x) for x in lower), c.select(bit, -1 - last, last)]


def _is_zero(c: Builder, limbs: list[Wire]) -> Bit:
    """For a number that is not negative."""
    return c.linear((1, limb) for limb in limbs) == 0


def _padded(c: Builder, limbs: list[Wire], operands: Sequence[Numeric]) -> list[Wire]:
    return [*limbs, *[c.constant(0)] * (_limb_count(operands) - len(limbs))]


def _limb_count(operands: Sequence[Numeric]) -> int:
    return LIMBS if any(isinstance(operand, Amount) for operand in operands) else 2


def _is_int(number: Numeric) -> bool:
    return isinstance(number, Number) and not number.unsigned


def _is_fixed(number: Number) -> bool:
    return number.least == number.most and constant_of(number.low) is not None
