"""How a scheme spells numbers as words, and how its inputs and outputs hold them.

Arithmetic is on limbs in every field. Only the way in and the way out differ.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from zkdict.circuits.advice.packing import LIMB, LIMB_BITS, int_tag
from zkdict.circuits.core.builder import Builder, sponge, wiring
from zkdict.circuits.core.splits import low_bits
from zkdict.circuits.core.wires import Bit, Wire, Word, constant_of
from zkdict.circuits.merkle.node_hashes import Wires
from zkdict.circuits.values.limbs import numbers
from zkdict.circuits.values.limbs.amounts import Amount
from zkdict.circuits.values.limbs.numbers import Number
from zkdict.field.definitions.bn254_constants import MAX_INPUTS
from zkdict.smt.base.limits import INT_LIMIT
from zkdict.smt.model.addresses import ADDRESS_SIZE
from zkdict.smt.model.amounts import LIMBS, UINT256_TAG
from zkdict.smt.schemes.iden3.spelling import values_tag
from zkdict.smt.schemes.scheme import Scheme

FROM_END = "negative-key-needs-as_dictionary"
_VALUES_TAG = 4
"""Leaves, branches and salts take 1, 2 and 3."""


class Encoding(ABC):
    """Whatever reads a word or a port as a type also requires that it is of that type."""

    def __init__(self, c: Builder, scheme: Scheme) -> None:
        self.c = c
        self.scheme = scheme

    @abstractmethod
    def number_word(self, number: Number) -> Wires: ...

    @abstractmethod
    def number(self, word: Wires) -> Number: ...

    @abstractmethod
    def bit(self, word: Wires) -> Bit: ...

    @abstractmethod
    def amount_word(self, amount: Amount) -> Wires: ...

    @abstractmethod
    def amount(self, word: Wires, *, or_int: bool) -> Amount:
        """For a word of unknown type. A negative int is never one, and with `or_int` others are."""

    @abstractmethod
    def declared_amount(self, word: Wires, /) -> Amount: ...

    @abstractmethod
    def require_address(self, word: Wires) -> None: ...

    @abstractmethod
    def require_no_negative(self, word: Wires) -> None:
        """Allow any word but a negative int's."""

    @abstractmethod
    def number_port(self, number: Number) -> Wires: ...

    @abstractmethod
    def number_from_port(self, wires: Wires, *, unsigned: bool = False) -> Number: ...

    @abstractmethod
    def amount_port(self, amount: Amount) -> Wires: ...

    @abstractmethod
    def amount_from_port(self, wires: Wires, /) -> Amount: ...

    @abstractmethod
    def hash_values(self, words: Sequence[Wires]) -> Word: ...


class Tagged(Encoding):
    """pod2's: an int is two limbs and a tag, and an amount the hash of its limbs."""

    def __init__(self, c: Builder, scheme: Scheme) -> None:
        super().__init__(c, scheme)
        self._tag = int_tag(scheme)

    def number_word(self, number: Number) -> Wires:
        if number.unsigned:
            self.c.require_equal(number.top, 0, label="weight-fits-int")
        return list(self.c.word([*number.limbs, *self._tag]))

    def number(self, word: Wires) -> Number:
        self.c.require_equal(word[2:], self._tag, label="int-tag")
        return numbers.from_limbs(self.c, *word[:2])

    def bit(self, word: Wires) -> Bit:
        self.c.require_equal(word[1:], [0, *self._tag], label="bool-tag")
        return self.c.as_bit(word[0], label="bool-range")

    def amount_word(self, amount: Amount) -> Wires:
        word = self._hashed(amount.limbs)
        wiring(self.c).advice("new-amount", {}, [*word, *amount.limbs])
        return word

    def amount(self, word: Wires, *, or_int: bool) -> Amount:
        c = self.c
        (limbs,) = wiring(c).advice("amount", {"scheme": self.scheme.name}, word, limbs=LIMBS)
        bits = [self._limb_bits(limb) for limb in limbs]
        spelled = self._hashed(limbs)
        if or_int:
            is_int = self._is_int(word)
            spelled = list(c.select(is_int, c.word([*limbs[:2], *self._tag]), c.word(spelled)))
            beyond = c.linear((1, part) for part in (bits[1][-1], *limbs[2:]))
            c.require_product(is_int, beyond, 0, label="uint256-from-int")
        c.require_equal(spelled, word, label="uint256-tag")
        return Amount(limbs)

    def declared_amount(self, word: Wires, /) -> Amount:
        return self.amount(word, or_int=False)

    def require_address(self, word: Wires) -> None:
        """It is a string's hash, which any word may be."""

    def require_no_negative(self, word: Wires) -> None:
        self.c.to_bits(self._is_int(word) * word[1], LIMB_BITS - 1, label=FROM_END, name="key_sign")

    def number_port(self, number: Number) -> Wires:
        return number.limbs

    def number_from_port(self, wires: Wires, *, unsigned: bool = False) -> Number:
        return numbers.from_limbs(self.c, *wires, unsigned=unsigned)

    def amount_port(self, amount: Amount) -> Wires:
        """Its limbs, since a verifier could not read the number from its word."""
        return amount.limbs

    def amount_from_port(self, wires: Wires, /) -> Amount:
        for limb in wires:
            self._limb_bits(limb)
        return Amount(wires)

    def hash_values(self, words: Sequence[Wires]) -> Word:
        elements = [wire for word in words for wire in word]
        return sponge(self.c, elements, [_VALUES_TAG] * 3 + [len(words)])

    def require_no_twins(self, first: Wires, second: Wires) -> None:
        """Require that two words are not an int and the amount of that number."""
        c = self.c
        ours, theirs = map(self._is_int, (first, second))
        low, high = (c.select(ours, first[at], second[at]) for at in (0, 1))
        twin = self._hashed([low, high, *[0] * (LIMBS - 2)])
        clash = (ours ^ theirs) & (c.select(ours, Word(second), Word(first)) == twin)
        # A negative int only shares its limbs with an amount.
        c.to_bits(clash * (high - 2**31), 31, label="int-or-uint256", name="twin")

    def require_no_twin_of(self, word: Wires, number: Number | Amount) -> None:
        c = self.c
        if isinstance(number, Amount):
            twin: Sequence[Wire | int] = [*number.limbs[:2], *self._tag]
            exists = c.linear((1, limb) for limb in number.limbs[2:]) == 0
            exists &= numbers.from_limbs(c, *number.limbs[:2], unsigned=True).top == 0
        else:
            exists = ~number.top
            if constant_of(exists) == 0:
                return
            twin = self._hashed([*number.limbs, *[0] * (LIMBS - 2)])
        c.require_product(exists, Word(word) == twin, 0, label="int-or-uint256")

    def _is_int(self, word: Wires) -> Bit:
        return (word[2] == self._tag[0]) & (word[3] == self._tag[1])

    def _hashed(self, limbs: Sequence[Wire | int]) -> Wires:
        return self.c.poseidon([*limbs, *[UINT256_TAG] * 4])[:4]

    def _limb_bits(self, limb: Wire) -> list[Bit]:
        return self.c.to_bits(limb, LIMB_BITS, label="uint256-range", name="limb_bits")


class Untagged(Encoding):
    """iden3's: a number is one element, itself modulo p. So every element is some number."""

    def number_word(self, number: Number) -> Wires:
        return [number.low + LIMB * number.upper]

    def number(self, word: Wires) -> Number:
        return self.number_from_port(word)

    def bit(self, word: Wires) -> Bit:
        return self.c.as_bit(word[0], label="bool-range")

    def amount_word(self, amount: Amount) -> Wires:
        if amount.element is not None:
            return [amount.element]
        c, limbs = self.c, amount.limbs
        element, top = _spelled(c, limbs), constant_of(limbs[-1])
        if top is None or top >= c.field.prime >> LIMB_BITS * (LIMBS - 1):
            # Taking p away one to five times would change the lowest limb.
            lowest = c.from_bits(low_bits(c, element, LIMB_BITS, "element_bits"))
            c.require_equal(lowest, limbs[0], label="uint256-below-prime")
        return [element]

    def amount(self, word: Wires, *, or_int: bool) -> Amount:
        self._rule_out_negative(word[0], "uint256-from-int")
        return self.declared_amount(word)

    def declared_amount(self, word: Wires, /) -> Amount:
        return Amount(lambda: self._limbs(word[0]), word[0])

    def require_address(self, word: Wires) -> None:
        self.c.to_bits(word[0], 8 * ADDRESS_SIZE, label="address-range", name="address_bits")

    def require_no_negative(self, word: Wires) -> None:
        self._rule_out_negative(word[0], FROM_END)

    number_port = number_word
    amount_port = amount_word
    amount_from_port = declared_amount

    def number_from_port(self, wires: Wires, *, unsigned: bool = False) -> Number:
        return numbers.from_element(self.c, *wires, unsigned=unsigned)

    def hash_values(self, words: Sequence[Wires]) -> Word:
        elements, tag = [element for (element,) in words], [values_tag(len(words))]
        digest = sponge(self.c, elements[:MAX_INPUTS], tag)
        for at in range(MAX_INPUTS, len(elements), MAX_INPUTS - 1):
            digest = sponge(self.c, [*digest, *elements[at : at + MAX_INPUTS - 1]], tag)
        return digest

    def _limbs(self, element: Wire) -> Wires:
        bits = self.c.to_bits(element, label="uint256-range", name="limb_bits")
        return [self.c.from_bits(bits[at : at + LIMB_BITS]) for at in range(0, 256, LIMB_BITS)]

    def _rule_out_negative(self, element: Wire, label: str) -> None:
        """The negative ints are the last 2^63 elements, which differ from p in three limbs only."""
        c, width = self.c, 3 * LIMB_BITS
        is_near = _spelled(c, self._limbs(element)[3:]) == c.field.prime >> width
        room = c.field.prime - 1 - INT_LIMIT - element
        c.to_bits(is_near * room, width, label=label, name="sign")


def _spelled(c: Builder, limbs: Wires) -> Wire:
    return c.linear((LIMB**place, limb) for place, limb in enumerate(limbs))


ENCODINGS: dict[str, type[Encoding]] = {"pod2": Tagged, "pod2-classic": Tagged, "iden3": Untagged}
