"""What the Poseidon schemes share: pod2's keys and values, which are all words."""

from abc import abstractmethod
from array import array
from collections.abc import Sequence
from functools import cache
from types import ModuleType

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.switch import use_kernels
from zkdict.field.hashes import poseidon_unchecked
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.flat_arrays import JOB, Rows, Table
from zkdict.smt.base.limits import INT_LIMIT, MAX_NESTING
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
    elements_of,
    is_canonical,
    word_from_hex,
    word_of,
    word_to_hex,
)
from zkdict.smt.schemes.poseidon.spelling import (
    BRANCH_TAG,
    FIRST_BLOCK_BYTES,
    LEAF_TAG,
    SALT_TAG,
    string_bytes,
)
from zkdict.smt.schemes.scheme import Scheme

SMALL_BATCH = 16


@cache
def kernels() -> ModuleType:
    from zkdict.smt.schemes.poseidon import batches

    return batches


class WordScheme(Scheme):
    algebraic = True
    holds_words = True
    path_is_key = True
    int_tag: int
    """The last element of an int's word."""
    spelling: int

    @abstractmethod
    def node(self, tag: int, left: bytes, right: bytes) -> bytes:
        """The definition of a leaf (key and payload) and of a branch (two digests)."""

    @property
    def inner(self) -> "WordScheme":
        """The scheme of nested containers."""
        return self

    def word(self, value: object) -> bytes:
        """The word of any value: a scalar, a container, a root, or a plain dict, list or set."""
        if type(value) is str:
            data = string_bytes(value)
            if use_kernels(1 + len(data) // FIRST_BLOCK_BYTES):
                word: bytes = kernels().hash_string(data)
                return word
            return word_of(poseidon_unchecked.hash_bytes(data))
        if type(value) is int or type(value) is bool:
            if not -INT_LIMIT <= value < INT_LIMIT:
                raise InvalidInput("an int must lie between -2^63 and 2^63 - 1")
            return word_of((value & 0xFFFFFFFF, value >> 32 & 0xFFFFFFFF, 0, self.int_tag))
        if type(value) is Raw:
            return bytes(value)
        if isinstance(value, (Rooted, Uint256)):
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
        if isinstance(item, Uint256):
            return item.word()
        if isinstance(item, Raw):
            return bytes(item)
        return self.word(str(item) if isinstance(item, Address) else item)

    def _root_of(self, keys: list[bytes], values: list[bytes]) -> bytes:
        entries = dict(zip(keys, values, strict=True))
        return self.inner.root((Raw(key), Raw(value)) for key, value in entries.items())

    def words(self, values: Sequence[object]) -> bytes:
        if len(values) >= SMALL_BATCH and use_kernels(len(values)):
            packed: bytes = kernels().encode_words(self.word, self.int_tag, values)
            return packed
        return b"".join(map(self.word, values))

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

    def leaf(self, key: bytes, payload: bytes) -> bytes:
        return self._node(LEAF_TAG, key, payload)

    def branch(self, left: bytes, right: bytes, depth: int) -> bytes:
        return self._node(BRANCH_TAG, left, right)

    def _node(self, tag: int, left: bytes, right: bytes) -> bytes:
        if use_kernels():
            digest: bytes = kernels().hash_pair(self.spelling, tag, left, right)
            return digest
        return self.node(tag, left, right)

    def salted(self, payload: bytes, salt: bytes) -> bytes:
        hidden = poseidon_unchecked.compress(
            elements_of(payload[:WORD_SIZE]), elements_of(salt), SALT_TAG
        )
        return word_of(hidden) + payload[WORD_SIZE:]

    def all_salted(self, payloads: Sequence[bytes], salts: bytes) -> Sequence[bytes]:
        if len(payloads) >= SMALL_BATCH and use_kernels(len(payloads)):
            return Packed(kernels().add_salts(joined(payloads), salts), self.digest_size)
        return list(map(self.salted, payloads, Packed(salts, WORD_SIZE)))

    def check_digests(self, digests: bytes) -> None:
        require_canonical(digests)

    def check_keys(self, keys: bytes) -> None:
        require_canonical(keys)

    def check_leaves(self, keys: bytes, payloads: Sequence[bytes]) -> None:
        require_canonical(keys)
        require_canonical(joined(payloads))

    def to_hex(self, digest: bytes) -> str:
        return word_to_hex(digest)

    def from_hex(self, text: str) -> bytes:
        return word_from_hex(text, f"a {self.name} digest")

    def fold(self, digest: bytes, path: bytes, siblings: bytes) -> bytes:
        if use_kernels():
            root: bytes = kernels().fold(self.spelling, digest, path, siblings)
            return root
        return super().fold(digest, path, siblings)

    def leaves(self, keys: bytes, payloads: Sequence[bytes]) -> bytes:
        if use_kernels(len(payloads)):
            digests: bytes = kernels().hash_pairs(self.spelling, LEAF_TAG, keys, joined(payloads))
            return digests
        return super().leaves(keys, payloads)

    def hash_leaves(self, digests: Table, keys: Table, payloads: Table, jobs: Rows) -> bool:
        if compiled := use_kernels(len(jobs) // JOB):
            kernels().hash_jobs(self.spelling, LEAF_TAG, keys, payloads, digests, jobs)
        return compiled

    def hash_branches(self, digests: Table, jobs: Rows) -> None:
        if use_kernels(len(jobs) // JOB):
            digests[: self.digest_size // 8] = array("q", self.empty(0))
            kernels().hash_jobs(self.spelling, BRANCH_TAG, digests, digests, digests, jobs)
        else:
            super().hash_branches(digests, jobs)


def require_canonical(words: bytes) -> None:
    if not is_canonical(words):
        raise MalformedProof("non-canonical", "a word holds a number outside the field")
