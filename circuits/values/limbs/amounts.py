"""256-bit amounts on wires. An amount's word is a hash of its limbs, which the prover opens."""

from dataclasses import dataclass
from functools import reduce
from operator import and_

from zkdict.circuits.advice.packing import LIMB, LIMB_BITS, int_tag
from zkdict.circuits.core.builder import Builder, wiring
from zkdict.circuits.core.wires import Bit, Wire
from zkdict.circuits.merkle.node_hashes import Wires
from zkdict.circuits.values.limbs.numbers import Number
from zkdict.smt.model.amounts import LIMBS, UINT256_TAG
from zkdict.smt.schemes.registry import get_scheme


@dataclass(frozen=True, eq=False)
class Amount:
    """Eight limbs of 32 bits, the lowest first."""

    limbs: Wires


def word_of(c: Builder, amount: Amount) -> Wires:
    word = _hashed(c, amount.limbs)
    wiring(c).advice("new-amount", {}, [*word, *amount.limbs])
    return word


def opened(c: Builder, scheme: str, word: Wires, *, or_int: bool) -> Amount:
    """The amount that a word is required to stand for. With `or_int`, an int from 0 will do."""
    (limbs,) = wiring(c).advice("amount", {"scheme": scheme}, word, limbs=LIMBS)
    bits = [c.to_bits(limb, LIMB_BITS, label="uint256-range", name="limb_bits") for limb in limbs]
    spelled = _hashed(c, limbs)
    if or_int:
        tag = int_tag(get_scheme(scheme))
        is_int = (word[2] == tag[0]) & (word[3] == tag[1])
        spelled = list(c.select(is_int, c.word([*limbs[:2], *tag]), c.word(spelled)))
        beyond = c.linear((1, part) for part in (bits[1][-1], *limbs[2:]))
        c.require_product(is_int, beyond, 0, label="uint256-from-int")
    c.require_equal(spelled, word, label="uint256-tag")
    return Amount(limbs)


def equal(c: Builder, first: Amount | Number, second: Amount | Number) -> Bit:
    pairs = zip(_extended(c, first), _extended(c, second), strict=True)
    return reduce(and_, (ours == theirs for ours, theirs in pairs))


def at_least(c: Builder, first: Amount | Number, second: Amount | Number) -> Bit:
    *_, excess = _limb_sum(c, first, second, -1)
    return c.to_bits(excess + 2, 2, label="uint256-compare", name="order")[-1]


def plus(c: Builder, first: Amount | Number, second: Amount | Number, sign: int) -> Amount:
    """first + sign * second, which is required to lie in range."""
    *limbs, excess = _limb_sum(c, first, second, sign)
    c.require_equal(excess, 0, label="uint256-overflow")
    return Amount(limbs)


def widened(c: Builder, number: Number) -> Amount:
    """An int that is required not to be negative."""
    *limbs, excess = _extended(c, number)
    c.require_equal(excess, 0, label="uint256-sign")
    return Amount(limbs)


def _hashed(c: Builder, limbs: Wires) -> Wires:
    return c.poseidon([*limbs, *[UINT256_TAG] * 4])[:4]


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
