"""256-bit amounts on wires."""

from collections.abc import Callable
from functools import reduce
from operator import and_

from zkdict.circuits.advice.packing import LIMB, LIMB_BITS
from zkdict.circuits.core.builder import Builder
from zkdict.circuits.core.wires import Bit, Wire
from zkdict.circuits.merkle.node_hashes import Wires
from zkdict.circuits.values.limbs.numbers import Number
from zkdict.smt.model.amounts import LIMBS


class Amount:
    """One that came in as an `element` is split only if its limbs are asked for."""

    def __init__(self, limbs: Wires | Callable[[], Wires], element: Wire | None = None) -> None:
        self._limbs = limbs
        self.element = element

    # A cached_property would put a frame of its own where constraints look for the author's line.
    @property
    def limbs(self) -> Wires:
        """Eight of 32 bits, the lowest first."""
        if callable(self._limbs):
            self._limbs = self._limbs()
        return self._limbs


def equal(c: Builder, first: Amount | Number, second: Amount | Number) -> Bit:
    ours, its = (side.element if isinstance(side, Amount) else None for side in (first, second))
    if ours is not None and its is not None:
        return ours == its
    pairs = zip(_extended(c, first), _extended(c, second), strict=True)
    return reduce(and_, (left == right for left, right in pairs))


def at_least(c: Builder, first: Amount | Number, second: Amount | Number) -> Bit:
    *_, excess = _limb_sum(c, first, second, -1)
    return c.to_bits(excess + 2, 2, label="uint256-compare", name="order")[-1]


def plus(c: Builder, first: Amount | Number, second: Amount | Number, sign: int) -> Amount:
    """first + sign * second, which is required to lie in range."""
    *limbs, excess = _limb_sum(c, first, second, sign)
    c.require_equal(excess, 0, label="uint256-overflow")
    return Amount(limbs)


def chosen(c: Builder, bit: Bit, first: Amount, second: Amount) -> Amount:
    """The first where the bit is 1, else the second."""

    def limbs() -> Wires:
        return [c.select(bit, *pair) for pair in zip(first.limbs, second.limbs, strict=True)]

    if first.element is None or second.element is None:
        return Amount(limbs())
    return Amount(limbs, c.select(bit, first.element, second.element))


def widened(c: Builder, number: Number) -> Amount:
    """An int that is required not to be negative."""
    *limbs, excess = _extended(c, number)
    c.require_equal(excess, 0, label="uint256-sign")
    return Amount(limbs)


def _extended(c: Builder, number: Amount | Number) -> list[Wire]:
    """Eight limbs in two's complement, and then the multiple of 2^256: 0 or -1."""
    if isinstance(number, Amount):
        return [*number.limbs, c.constant(0)]
    negative = c.constant(0) if number.least >= 0 else number.top
    return [*number.limbs, *[(LIMB - 1) * negative] * (LIMBS - 2), -negative]


def _limb_sum(c: Builder, first: Amount | Number, second: Amount | Number, sign: int) -> list[Wire]:
    """The exact sum or difference, as `_extended` spells it. Its last item is from -2 to 1."""
    *pairs, (ours, theirs) = zip(_extended(c, first), _extended(c, second), strict=True)
    borrowed = int(sign < 0)
    limbs, carry = [], c.constant(borrowed)
    for left, right in pairs:
        total = c.linear([(1, left), (sign, right), (borrowed, LIMB - 1), (1, carry)])
        *bits, carry = c.to_bits(total, LIMB_BITS + 1, label="uint256-carry", name="sum")
        limbs.append(c.from_bits(bits))
    return [*limbs, c.linear([(1, ours), (sign, theirs), (1, carry), (-1, borrowed)])]
