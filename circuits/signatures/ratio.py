"""Schnorr's challenge e as a ratio a / b modulo the group's order, which halves the ladder.

The prover chooses `above`, `below` and `multiple`; a is above + 1 - 2^160, and b is below + 1. So
b is never 0, and from b e - a = multiple * order in the integers it follows that e = a / b.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from zkdict.circuits.advice.for_schnorr import DIGIT_BITS, HALF_BITS, WIDTHS, digits_of
from zkdict.circuits.core.builder import Builder, wiring
from zkdict.circuits.core.wires import Bit, Operand, Wire
from zkdict.field.curves.ecgfp5 import ORDER
from zkdict.field.prime import P

# A digit of e is within 2^21 of 0, so two columns together are within 2^57 and cannot wrap.
_CARRY_BITS = 26
_P_IN_DIGITS = ((0, 1), (2, -1), (4, 1))
"""The places and coefficients of p = 1 - 2^32 + 2^64."""

_Columns = defaultdict[int, list[tuple[int, Operand]]]


class Ratio(NamedTuple):
    above: list[Bit]
    """161 bits, lowest first."""
    below: list[Bit]
    """160 bits."""


def short_ratio(c: Builder, challenge: Sequence[Wire]) -> Ratio:
    """`challenge` is the digits of e in base p, lowest first."""
    e = _spelled(c, challenge)
    sizes = {name: -(-width // DIGIT_BITS) for name, width in WIDTHS.items()}
    above, below, multiple = numbers = wiring(c).advice("schnorr-ratio", {}, challenge, **sizes)
    bits = [_bits(c, *pair) for pair in zip(numbers, WIDTHS.values(), strict=True)]

    columns: _Columns = defaultdict(list)
    for i, digit in enumerate([below[0] + 1, *below[1:]]):
        for j, other in enumerate(e):
            columns[i + j].append((1, digit * other))
    for i, digit in enumerate(multiple):
        for j, factor in enumerate(digits_of(ORDER, ORDER.bit_length())):
            columns[i + j].append((-factor, digit))
    for i, digit in enumerate(above):
        columns[i].append((-1, digit))
    columns[0].append((-1, 1))
    columns[HALF_BITS // DIGIT_BITS].append((1, 1))
    _require_zero(c, columns)
    return Ratio(*bits[:2])


def _spelled(c: Builder, challenge: Sequence[Wire]) -> list[Wire]:
    """e in base 2^16 by Horner's rule, with digits that are not carried and may be negative."""
    digits: list[Wire] = []
    for element in reversed(challenge):
        bits = c.to_bits(element, label="challenge-bits", name="challenge_bits")
        columns: _Columns = defaultdict(list)
        for place, start in enumerate(range(0, len(bits), DIGIT_BITS)):
            columns[place].append((1, c.from_bits(bits[start : start + DIGIT_BITS])))
        for place, digit in enumerate(digits):
            for shift, factor in _P_IN_DIGITS:
                columns[place + shift].append((factor, digit))
        digits = [c.linear(columns[place]) for place in range(len(columns))]
    return digits


def _bits(c: Builder, digits: Sequence[Wire], width: int) -> list[Bit]:
    bits: list[Bit] = []
    for digit in digits:
        room = min(DIGIT_BITS, width - len(bits))
        bits += c.to_bits(digit, room, label="digit-range", name="digit_bits")
    return bits


def _require_zero(c: Builder, columns: _Columns) -> None:
    """Require the number to be 0: each pair of columns leaves only a carry, and the last none."""
    *lower, top = (
        c.linear(columns[place]) + c.linear(columns[place + 1]) * (1 << DIGIT_BITS)
        for place in range(0, len(columns), 2)
    )
    carry, middle = c.constant(0), 1 << _CARRY_BITS - 1
    for pair in lower:
        shifted = (pair + carry) * pow(2, -2 * DIGIT_BITS, P) + middle
        carry = c.from_bits(c.to_bits(shifted, _CARRY_BITS, label="ratio", name="carry")) - middle
    c.require_equal(top + carry, 0, label="ratio")
