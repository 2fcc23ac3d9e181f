"""Words that come out of proofs and circuits, and stand for a value that is not spelled out."""

from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.fields import BN254
from zkdict.smt.base.errors import MissingNode
from zkdict.smt.base.limits import INT_LIMIT
from zkdict.smt.model.addresses import ADDRESS_SIZE, Address
from zkdict.smt.model.amounts import UINT256_LIMIT, Uint256
from zkdict.smt.model.literals import Contents, classify
from zkdict.smt.model.words import Opaque, Raw
from zkdict.smt.schemes.scheme import Scheme


class EncodedWord(Raw):
    """A word that equals every value that the scheme encodes as it.

    It hashes as its `Raw`, so it suits a word that is known to be no string's, such as a nullifier.
    """

    __slots__ = ("_scheme",)

    def __init__(self, scheme: Scheme, word: bytes) -> None:
        super().__init__(word, scheme.word_field)
        self._scheme = scheme

    def __eq__(self, other: object) -> bool:
        return encodes(self._scheme, other, self._word) or NotImplemented

    def __hash__(self) -> int:
        return super().__hash__()

    def __bool__(self) -> bool:
        return is_true(self._scheme, self._word)


class UnhashableWord(InvalidInput, TypeError):
    """Python's sets and dicts expect a TypeError."""


class UnspelledWord(EncodedWord):
    """A word that may be a string's or an int's. It has no hash, as none could match theirs."""

    __slots__ = ()

    def __hash__(self) -> int:
        raise UnhashableWord(
            "this value is known only as a word, which a set or dict would fail to match with its "
            "text: compare with ==, look it up in a Set or Dictionary, or use Raw(value)"
        )


class WithheldWord(UnspelledWord):
    """A word whose spelling a prover chose to leave out, so that no answer may depend on that."""

    __slots__ = ()

    __hash__ = UnspelledWord.__hash__

    def __eq__(self, other: object) -> bool:
        if encodes_an_equal(self._scheme, other, self._word):
            return True
        if _has_many_words(other):
            raise MissingNode(
                "the proofs at hand give this value only as a word, which does not show it to "
                "differ from a dict or list: salts or wide amounts give equal entries another root"
            )
        return NotImplemented


class ProvedNumber(int):
    """A number that a proof gave where numbers are their own words, so it may be an address."""

    _scheme: Scheme

    def __eq__(self, other: object) -> bool:
        word = self._scheme.word(int(self))
        return encodes(self._scheme, other, word) or int(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        if self >= INT_LIMIT:
            raise UnhashableWord(
                "this number may be an address, which a set or dict would fail to match with it: "
                "compare with ==, look it up in a Set or Dictionary, or use int(value)"
            )
        return super().__hash__()


def as_proved(scheme: Scheme, plain: object) -> Any:
    """What a proof spelled, as something that equals the true value however that was spelled."""
    if scheme.field is BN254 and type(plain) in (int, bool, Address, Uint256):
        number = _number_of(scheme, scheme.word(plain))
        if number is None:
            return WithheldWord(scheme, scheme.word(plain))
        proved = ProvedNumber(number)
        proved._scheme = scheme
        return proved
    # A predicate's word can be a string's: that of None is the empty string's.
    if type(plain) is Raw or (type(plain) is Opaque and "Predicate" in plain.json):
        return WithheldWord(scheme, bytes(plain))
    return plain


def is_never_a_hash(scheme: Scheme, plain: object) -> bool:
    """Whether nobody could find a root or a salted value with this spelled key's word."""
    if not isinstance(plain, int | str | Address | Uint256):
        return isinstance(plain, Opaque)
    is_tagged = scheme.field is not BN254 or isinstance(plain, str)
    return is_tagged or _number_of(scheme, scheme.word(plain)) is not None


def _number_of(scheme: Scheme, word: bytes) -> int | None:
    """The number that one element stands for, unless it is so large that it may be a hash."""
    number, prime = int.from_bytes(word, "little"), scheme.word_field.prime
    if number >= prime - INT_LIMIT:
        return number - prime
    return number if number < 1 << 8 * ADDRESS_SIZE else None


def _has_many_words(value: object) -> bool:
    try:
        found = classify(value)
    except InvalidInput:
        return False
    return isinstance(found, Contents) and found.kind != "set" and bool(found.keys)


def encodes_an_equal(scheme: Scheme, value: object, word: bytes) -> bool:
    """`encodes`, but an int and the wide amount that equals it stand for each other."""
    if encodes(scheme, value, word):
        return True
    try:
        found = classify(value)
    except InvalidInput:
        return False
    if isinstance(found, Uint256):
        return encodes(scheme, int(found), word)
    if isinstance(found, int) and 0 <= found < UINT256_LIMIT:
        return encodes(scheme, Uint256(found), word)
    return False


def encodes(scheme: Scheme, value: object, word: bytes) -> bool:
    """Whether a value has this word."""
    try:
        return scheme.holds_words and scheme.word(value) == word
    except InvalidInput:
        return False


def is_true(scheme: Scheme, word: bytes) -> bool:
    """Whether a word is none of those of 0, the empty string and an empty container."""
    return not any(encodes_an_equal(scheme, nothing, word) for nothing in (0, "", range(0)))
