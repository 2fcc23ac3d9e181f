"""POKT's tries over SHA-256. A digest is a hash, then a *tail* of big-endian 64-bit sums.

`pokt-smt` has no tail, `smst` the total weight, and `smst-count` the total and the count. A
payload is the value's hash (or in the `-raw` schemes the value itself), then the leaf's tail.
"""

from collections.abc import Sequence
from operator import itemgetter
from struct import Struct
from typing import Any

from zkdict.field.hashes import sha256
from zkdict.smt.base.columns import NUMBER, TEXT, Column
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.flat_arrays import JOB, Rows, Table
from zkdict.smt.base.limits import SUM_LIMIT
from zkdict.smt.base.packed import Packed, joined
from zkdict.smt.base.parallel import joined_parts
from zkdict.smt.model.weights import checked_pair, sum_overflow
from zkdict.smt.model.words import Plain
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.schemes.sha256.spelling import BRANCH_TAG, HASH_SIZE, LEAF_TAG
from zkdict.smt.schemes.sha256.trie import Sha256Scheme

_ONE = (1).to_bytes(8)
_NO_HASH = bytes(HASH_SIZE)
_CARRIES = SUM_LIMIT | SUM_LIMIT**2
_TAIL_SIZES = {"pokt-smt": 0, "smst": 8, "smst-count": 16}


class Pokt(Sha256Scheme):
    proves_closest = True

    def __init__(self, name: str) -> None:
        self.name = name
        self._is_raw = name.endswith("-raw")
        self.tail_size = _TAIL_SIZES[name.removesuffix("-raw")]
        self.weighted = self.tail_size > 0
        self.digest_size = HASH_SIZE + self.tail_size
        self.payload_size = None if self._is_raw else self.digest_size
        self._leaf_count = _ONE if self.tail_size > 8 else b""
        self._fields = Struct(f">{HASH_SIZE}s{self.tail_size // 8}Q")

    def payload(self, plain: Any) -> bytes:
        tail = b""
        if self.weighted:
            plain, weight = checked_pair(plain)
            tail = weight.to_bytes(8) + self._leaf_count
        value = self.checked(plain, "value")
        return (value if self._is_raw else sha256.digest(value)) + tail

    def leaf(self, key: bytes, payload: bytes) -> bytes:
        return sha256.digest(LEAF_TAG + key + payload) + self.tail(payload)

    def branch(self, left: bytes, right: bytes, depth: int) -> bytes:
        first, second = int.from_bytes(left[HASH_SIZE:]), int.from_bytes(right[HASH_SIZE:])
        total = first + second
        # The tails are added as one number, in which neither field may carry out.
        if (first ^ second ^ total) & _CARRIES:
            raise sum_overflow()
        tail = total.to_bytes(self.tail_size)
        return sha256.digest(BRANCH_TAG + left + right + tail) + tail

    def empty(self, depth: int) -> bytes:
        return bytes(self.digest_size)

    def tail(self, data: bytes) -> bytes:
        return data[len(data) - self.tail_size :]

    def check_digests(self, digests: bytes) -> None:
        if not self.weighted:
            return
        for hashed, *sums in self._fields.iter_unpack(digests):
            if hashed == _NO_HASH and any(sums):
                raise MalformedProof("empty-sum", "an empty subtree has a weight or a count")
            if self._leaf_count and not sums[1] and hashed != _NO_HASH:
                raise MalformedProof("count", "a subtree that is not empty counts no entry")

    def check_leaves(self, keys: bytes, payloads: Sequence[bytes]) -> None:
        for payload in payloads:
            if len(payload) < self.tail_size:
                raise MalformedProof("size", "a leaf is too short to hold its weight")
            if not payload.endswith(self._leaf_count):
                raise MalformedProof("count", "a leaf's count is not 1")

    def plain_value(self, payload: bytes) -> Plain | None:
        if not self._is_raw:
            return None
        return (payload[: -self.tail_size], self.weight(payload)) if self.weighted else payload

    def weight(self, payload: bytes) -> int:
        return int.from_bytes(self.tail(payload)[:8])

    def total_weight(self, payloads: Sequence[bytes]) -> int:
        if self._is_raw or not self.weighted or not sha256.worth_a_kernel(len(payloads)):
            return sum(map(self.weight, payloads))
        from zkdict.smt.schemes.sha256 import batches

        return batches.total_weight(joined(payloads), self.digest_size)

    def total(self, digest: bytes) -> int:
        return self.weight(digest) if self.weighted else super().total(digest)

    def count(self, digest: bytes) -> int:
        return int.from_bytes(digest[-8:]) if self._leaf_count else super().count(digest)

    def payloads(self, plains: Sequence[Any]) -> Sequence[bytes]:
        if self._is_raw or not sha256.worth_a_kernel(len(plains)):
            return super().payloads(plains)
        return Packed(joined_parts(self._packed_payloads, plains), self.digest_size)

    def _packed_payloads(self, plains: Sequence[Any]) -> bytes:
        from zkdict.smt.schemes.sha256 import batches

        weights = None
        if self.weighted:
            if (weights := batches.weights_of(plains)) is None:
                return joined(super().payloads(plains))
            plains = list(map(itemgetter(0), plains))
        return batches.payloads(self.all_checked(plains, "value"), weights, self.digest_size)

    def encode_columns(self, keys: Column, values: Column) -> tuple[bytes, bytes] | None:
        if self._is_raw or any(column.has(NUMBER) or column.has(TEXT) for column in (keys, values)):
            return None
        from zkdict.smt.schemes.sha256 import batches

        return batches.encode_columns(keys, values, self.digest_size)

    def leaves(self, keys: bytes, payloads: Sequence[bytes]) -> bytes:
        if self._is_raw or not sha256.worth_a_kernel(len(payloads)):
            return super().leaves(keys, payloads)
        from zkdict.smt.schemes.sha256 import batches

        return batches.leaves(keys, joined(payloads), self.digest_size)

    def hash_leaves(self, digests: Table, keys: Table, payloads: Table, jobs: Rows) -> bool:
        if self._is_raw or not sha256.worth_a_kernel(len(jobs) // JOB):
            return False
        from zkdict.smt.schemes.sha256 import batches

        batches.hash_jobs(LEAF_TAG, self.digest_size, keys, payloads, digests, jobs)
        return True


def make_scheme(name: str) -> Scheme:
    return Pokt(name)
