"""Words that come out of proofs and circuits, and stand for a value that is not spelled out."""

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import MissingNode
from zkdict.smt.model.amounts import UINT256_LIMIT, Uint256
from zkdict.smt.model.literals import Contents, classify
from zkdict.smt.model.words import Raw
from zkdict.smt.schemes.scheme import Scheme


class EncodedWord(Raw):
    """A word that equals every value that the scheme encodes as it.

    It hashes as its `Raw`, so it suits a word that is known to be no string's, such as a nullifier.
    """

    __slots__ = ("_scheme",)

    def __init__(self, scheme: Scheme, word: bytes) -> None:
        super().__init__(word)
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
