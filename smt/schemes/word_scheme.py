"""What the schemes share whose keys and values are words: the encoding, in any field."""

from abc import abstractmethod
from collections.abc import Sequence

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.limits import MAX_NESTING, MAX_VALUE_BYTES
from zkdict.smt.base.packed import Packed, joined
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.keys import as_key
from zkdict.smt.model.literals import SCALARS, Single
from zkdict.smt.model.nesting import fold_nested
from zkdict.smt.model.words import (
    WORD_SIZE,
    Raw,
    Root,
    Rooted,
    is_canonical,
    word_from_hex,
    word_to_hex,
)
from zkdict.smt.schemes.scheme import Scheme

SMALL_BATCH = 16


def text_bytes(text: str) -> bytes:
    try:
        data = text.encode()
    except UnicodeEncodeError:
        raise InvalidInput("a string with a lone surrogate is not Unicode text") from None
    if len(data) > MAX_VALUE_BYTES:
        raise InvalidInput(f"a string may have at most {MAX_VALUE_BYTES:,} bytes")
    return data


class WordScheme(Scheme):
    holds_words = True
    path_is_key = True

    @abstractmethod
    def word(self, value: object) -> bytes:
        """The word of any value. What is not exactly an int, bool or str is for `_other_word`."""

    @abstractmethod
    def _scalar_word(self, item: Address | Uint256 | Raw) -> bytes: ...

    @abstractmethod
    def words(self, values: Sequence[object]) -> bytes: ...

    @abstractmethod
    def all_salted(self, payloads: Sequence[bytes], salts: bytes) -> Sequence[bytes]: ...

    @property
    def inner(self) -> "WordScheme":
        """The scheme of nested containers."""
        return self

    def _other_word(self, value: object) -> bytes:
        if isinstance(value, (Raw, Uint256, Address)):
            return self._scalar_word(value)
        if isinstance(value, Rooted):
            return self._single_word(value)
        return fold_nested(value, self._single_word, self._root_of, MAX_NESTING - 1)

    def _single_word(self, found: Single) -> bytes:
        item = found.root if isinstance(found, Rooted) else found
        if isinstance(item, Root):
            if item.scheme != self.inner.name:
                raise InvalidInput(f"a {item.scheme} tree cannot go inside a {self.name} tree")
            return bytes(item)
        if isinstance(item, bytes):
            raise InvalidInput(
                f"bytes cannot be committed in {self.name}: use a str, or Raw(...) for a word"
            )
        return self.word(item)

    def _root_of(self, keys: list[bytes], values: list[bytes]) -> bytes:
        entries = dict(zip(keys, values, strict=True))
        return self.inner.root((self.raw(key), self.raw(value)) for key, value in entries.items())

    def key(self, plain: object) -> bytes:
        return self.word(plain if type(plain) in SCALARS else as_key(plain))

    def payload(self, plain: object) -> bytes:
        return self.word(plain)

    def keys(self, plains: Sequence[object]) -> bytes:
        plain = SCALARS.issuperset(map(type, plains))
        return self.words(plains if plain else list(map(as_key, plains)))

    def payloads(self, plains: Sequence[object]) -> Sequence[bytes]:
        return Packed(self.words(plains), WORD_SIZE)

    def path(self, key: bytes) -> bytes:
        return key

    def paths(self, keys: bytes) -> bytes:
        return keys

    def check_keys(self, keys: bytes) -> None:
        if not is_canonical(keys, self.word_field):
            raise MalformedProof("non-canonical", "a word holds a number outside the field")

    def check_digests(self, digests: bytes) -> None:
        self.check_keys(digests)

    def check_leaves(self, keys: bytes, payloads: Sequence[bytes]) -> None:
        self.check_keys(keys)
        self.check_keys(joined(payloads))

    def to_hex(self, digest: bytes) -> str:
        return word_to_hex(digest)

    def from_hex(self, text: str) -> bytes:
        return word_from_hex(text, f"a {self.name} digest", self.word_field)
