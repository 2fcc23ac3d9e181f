"""What the schemes over Goldilocks share: pod2's keys and values, which are all words."""

from abc import abstractmethod
from array import array
from collections.abc import Sequence
from functools import cache
from types import ModuleType

from zkdict.field.base.switch import use_arrays, use_kernels
from zkdict.field.fields import GOLDILOCKS
from zkdict.field.hashes import poseidon_unchecked
from zkdict.smt.base.columns import BYTES, Column
from zkdict.smt.base.flat_arrays import JOB, Rows, Table
from zkdict.smt.base.limits import INT_LIMIT
from zkdict.smt.base.packed import Packed, joined
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.weights import sum_overflow
from zkdict.smt.model.words import (
    WORD_SIZE,
    Raw,
    elements_of,
    goldilocks_word,
    int_refusal,
    word_of,
)
from zkdict.smt.schemes.poseidon.spelling import (
    BRANCH_TAG,
    FIRST_BLOCK_BYTES,
    LEAF_TAG,
    SALT_TAG,
    string_bytes,
)
from zkdict.smt.schemes.word_scheme import SMALL_BATCH, WordScheme


@cache
def batches() -> ModuleType:
    from zkdict.smt.schemes.poseidon import batches

    return batches


@cache
def _kernels() -> ModuleType:
    from zkdict.smt.schemes.poseidon import kernels

    return kernels


def use_batches(count: int) -> bool:
    """Whether `batches` should do so many hashes, in NumPy or on the kernels."""
    return (count >= SMALL_BATCH and use_arrays(count)) or use_kernels(count)


class GoldilocksScheme(WordScheme):
    field = GOLDILOCKS
    int_tag: int
    """The last element of an int's word."""
    spelling: int

    @abstractmethod
    def node(self, tag: int, left: bytes, right: bytes) -> bytes:
        """The definition of a leaf (key and payload) and of a branch (two digests)."""

    def word(self, value: object) -> bytes:
        if type(value) is str:
            is_plain = len(value) <= FIRST_BLOCK_BYTES and value.isascii()
            data = value.encode() if is_plain else string_bytes(value)
            if use_kernels(1 + len(data) // FIRST_BLOCK_BYTES):
                _kernels().hash_string(data, word := bytearray(WORD_SIZE))
                return bytes(word)
            return word_of(poseidon_unchecked.hash_bytes(data))
        if type(value) is int or type(value) is bool:
            if not -INT_LIMIT <= value < INT_LIMIT:
                raise int_refusal(GOLDILOCKS)
            return word_of((value & 0xFFFFFFFF, value >> 32 & 0xFFFFFFFF, 0, self.int_tag))
        if type(value) is Raw:
            return goldilocks_word(value)
        return self._other_word(value)

    def _scalar_word(self, item: Address | Uint256 | Raw) -> bytes:
        if isinstance(item, Raw):
            return goldilocks_word(item)
        return item.word() if isinstance(item, Uint256) else self.word(str(item))

    def words(self, values: Sequence[object]) -> bytes:
        if len(values) >= SMALL_BATCH and use_batches(len(values)):
            packed: bytes = batches().encode_words(self.word, self.int_tag, values)
            return packed
        return b"".join(map(self.word, values))

    def encode_columns(self, keys: Column, values: Column) -> tuple[bytes, bytes] | None:
        if keys.has(BYTES) or values.has(BYTES):
            return None
        words = batches().encode_column(keys, self.int_tag)
        return words, words if values is keys else batches().encode_column(values, self.int_tag)

    def leaf(self, key: bytes, payload: bytes) -> bytes:
        return self._node(LEAF_TAG, key, payload)

    def branch(self, left: bytes, right: bytes, depth: int) -> bytes:
        return self._node(BRANCH_TAG, left, right)

    def _node(self, tag: int, left: bytes, right: bytes) -> bytes:
        if use_kernels():
            digest = bytearray(len(right))
            if not _kernels().hash_pair(self.spelling, tag, left, right, digest):
                raise sum_overflow()
            return bytes(digest)
        return self.node(tag, left, right)

    def salted(self, payload: bytes, salt: bytes) -> bytes:
        hidden = poseidon_unchecked.compress(
            elements_of(payload[:WORD_SIZE]), elements_of(salt), SALT_TAG
        )
        return word_of(hidden) + payload[WORD_SIZE:]

    def all_salted(self, payloads: Sequence[bytes], salts: bytes) -> Sequence[bytes]:
        if len(payloads) >= SMALL_BATCH and use_batches(len(payloads)):
            return Packed(batches().add_salts(joined(payloads), salts), self.digest_size)
        return list(map(self.salted, payloads, Packed(salts, WORD_SIZE)))

    def fold(self, digest: bytes, path: bytes, siblings: bytes) -> bytes:
        if use_kernels():
            if not _kernels().fold(self.spelling, path, siblings, root := bytearray(digest)):
                raise sum_overflow()
            return bytes(root)
        return super().fold(digest, path, siblings)

    def leaves(self, keys: bytes, payloads: Sequence[bytes]) -> bytes:
        if use_batches(len(payloads)):
            digests: bytes = batches().hash_pairs(self.spelling, LEAF_TAG, keys, joined(payloads))
            return digests
        return super().leaves(keys, payloads)

    def hash_leaves(self, digests: Table, keys: Table, payloads: Table, jobs: Rows) -> bool:
        if is_batched := use_batches(len(jobs) // JOB):
            batches().hash_jobs(self.spelling, LEAF_TAG, keys, payloads, digests, jobs)
        return is_batched

    def hash_branches(self, digests: Table, jobs: Rows) -> None:
        if use_batches(len(jobs) // JOB):
            digests[: self.digest_size // 8] = array("q", self.empty(0))
            batches().hash_jobs(self.spelling, BRANCH_TAG, digests, digests, digests, jobs)
        else:
            super().hash_branches(digests, jobs)
