"""`poseidon-sum`: pod2's keys, values and shape, with a 64-bit sum in every node.

A payload is a word and a weight, and a digest is a word and a sum, each number in 8 bytes.
"""

from collections.abc import Sequence
from typing import Any

from zkdict.field.hashes import poseidon_unchecked
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.limits import SUM_LIMIT
from zkdict.smt.base.packed import Packed, joined, pieces
from zkdict.smt.model.weights import checked_pair, sum_overflow
from zkdict.smt.model.words import (
    WORD_SIZE,
    ZERO_WORD,
    bytes_from_hex,
    elements_of,
    is_canonical,
    word_of,
    word_to_hex,
)
from zkdict.smt.schemes.poseidon.pod2 import POD2
from zkdict.smt.schemes.poseidon.spelling import LEAF_TAG, SUMMED
from zkdict.smt.schemes.poseidon.trie import GoldilocksScheme

_SIZE = WORD_SIZE + 8
_HASHED_ELEMENTS = 16


class PoseidonSum(GoldilocksScheme):
    name = "poseidon-sum"
    digest_size = payload_size = _SIZE
    weighted = True
    int_tag = POD2.int_tag
    spelling = SUMMED
    entry_cost = 0.65

    def node(self, tag: int, left: bytes, right: bytes) -> bytes:
        first = elements_of(left) if tag == LEAF_TAG else _with_limbs(left)
        elements = [tag, *first, *_with_limbs(right)]
        elements += [0] * (_HASHED_ELEMENTS - len(elements))
        total = _number(left) + _number(right)
        if total >= SUM_LIMIT:
            raise sum_overflow()
        return word_of(poseidon_unchecked.hash_no_pad(elements)) + total.to_bytes(8, "little")

    def empty(self, depth: int) -> bytes:
        return bytes(_SIZE)

    @property
    def inner(self) -> GoldilocksScheme:
        return POD2

    def payload(self, plain: Any) -> bytes:
        weight = _weight_bytes(plain)
        return self.word(plain[0]) + weight

    def payloads(self, plains: Sequence[Any]) -> Sequence[bytes]:
        weights = list(map(_weight_bytes, plains))
        words = pieces(self.words([plain[0] for plain in plains]), WORD_SIZE)
        return Packed(b"".join(map(bytes.__add__, words, weights)), _SIZE)

    def weight(self, payload: bytes) -> int:
        return _number(payload)

    def total_weight(self, payloads: Sequence[bytes]) -> int:
        return sum(memoryview(joined(payloads)).cast("Q")[4::5])

    def total(self, digest: bytes) -> int:
        return _number(digest)

    def check_digests(self, digests: bytes) -> None:
        _require_canonical_words(digests)
        if ZERO_WORD in digests and any(
            digest.startswith(ZERO_WORD) and _number(digest) for digest in pieces(digests, _SIZE)
        ):
            raise MalformedProof("empty-sum", "an empty subtree has a sum other than 0")

    def check_leaves(self, keys: bytes, payloads: Sequence[bytes]) -> None:
        self.check_keys(keys)
        _require_canonical_words(joined(payloads))

    def to_hex(self, digest: bytes) -> str:
        return f"{word_to_hex(digest[:WORD_SIZE])}{_number(digest):016x}"

    def from_hex(self, text: str) -> bytes:
        data = bytes_from_hex(text, _SIZE, f"a {self.name} digest")
        return super().from_hex(text[: 2 * WORD_SIZE]) + data[WORD_SIZE:][::-1]


def _number(data: bytes) -> int:
    return int.from_bytes(data[WORD_SIZE:], "little")


def _with_limbs(data: bytes) -> tuple[int, ...]:
    high, low = divmod(_number(data), 1 << 32)
    return (*elements_of(data[:WORD_SIZE]), low, high)


def _weight_bytes(plain: Any) -> bytes:
    return checked_pair(plain)[1].to_bytes(8, "little")


def _require_canonical_words(packed: bytes) -> None:
    # A sum is no field element, and may be p or more.
    if not is_canonical(packed):
        POD2.check_keys(b"".join(item[:WORD_SIZE] for item in pieces(packed, _SIZE)))


def make_scheme(name: str) -> PoseidonSum:
    return PoseidonSum()
