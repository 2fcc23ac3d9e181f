"""`iden3`: a word is one element, a key's own bits are its path, and numbers are themselves."""

from array import array
from collections.abc import Sequence
from functools import cache
from types import ModuleType

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.switch import use_kernels
from zkdict.field.definitions.bn254_constants import MAX_INPUTS, P
from zkdict.field.fields import BN254
from zkdict.field.hashes import bn254_unchecked
from zkdict.field.hashes.bn254_unchecked import hash_many, hash_one, pack, work
from zkdict.smt.base.flat_arrays import JOB, Rows, Table
from zkdict.smt.base.packed import Packed, joined, pieces
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.words import (
    WORD_SIZE,
    ZERO_WORD,
    Opaque,
    Raw,
    element_from_text,
    element_to_text,
    int_refusal,
    ints_of,
)
from zkdict.smt.schemes.iden3.spelling import (
    CHUNK_BYTES,
    LEAF_MARK,
    SALT_TAG,
    TEXT_TAG,
    chunks,
    is_short_text,
)
from zkdict.smt.schemes.word_scheme import SMALL_BATCH, WordScheme, text_bytes

_LEAF_MARK = pack([LEAF_MARK])
_BLOCK_CHUNKS = MAX_INPUTS - 1
_BLOCK_BYTES = _BLOCK_CHUNKS * CHUNK_BYTES


@cache
def _kernels() -> ModuleType:
    from zkdict.smt.schemes.iden3 import batches

    return batches


class Iden3(WordScheme):
    name = "iden3"
    field = word_field = BN254
    ints = ints_of(BN254)
    height = P.bit_length()
    address_is_text = False

    def word(self, value: object) -> bytes:
        if type(value) is int or type(value) is bool:
            if value not in self.ints:
                raise int_refusal(BN254)
            return (value % P).to_bytes(WORD_SIZE, "little")
        if type(value) is str:
            data = text_bytes(value)
            return hash_one(chunks(data, MAX_INPUTS)) if is_short_text(data) else _long_text(data)
        return self._other_word(value)

    def _scalar_word(self, item: Address | Uint256 | Raw) -> bytes:
        if isinstance(item, Opaque) and item.field is not BN254:
            raise InvalidInput("pod2's keys and predicates cannot be committed in iden3")
        if (number := int(item)) >= P:
            raise InvalidInput(f"in iden3, a {type(item).__name__} must be below BN254's prime")
        return number.to_bytes(WORD_SIZE, "little")

    def words(self, values: Sequence[object]) -> bytes:
        # Records repeat their names, so each text is hashed once.
        texts = {value for value in values if type(value) is str}
        short = {text: data for text in texts if is_short_text(data := text_bytes(text))}
        if len(short) < SMALL_BATCH or not use_kernels(len(short) * work(MAX_INPUTS)):
            known = {text: self.word(text) for text in short}
        else:
            hashed = _kernels().hash_short_texts(list(short.values()))
            known = dict(zip(short, pieces(hashed, WORD_SIZE), strict=True))
        return b"".join([(type(x) is str and known.get(x)) or self.word(x) for x in values])

    def leaf(self, key: bytes, payload: bytes) -> bytes:
        return hash_one(key + payload + _LEAF_MARK)

    def branch(self, left: bytes, right: bytes, depth: int) -> bytes:
        return hash_one(left + right)

    def empty(self, depth: int) -> bytes:
        return ZERO_WORD

    def salted(self, payload: bytes, salt: bytes) -> bytes:
        return hash_one(payload + salt, SALT_TAG)

    def all_salted(self, payloads: Sequence[bytes], salts: bytes) -> Sequence[bytes]:
        rows = b"".join(map(bytes.__add__, payloads, pieces(salts, WORD_SIZE)))
        return Packed(hash_many(rows, 2, SALT_TAG), WORD_SIZE)

    def to_text(self, digest: bytes) -> str:
        return element_to_text(digest)

    def from_text(self, text: str) -> bytes:
        return element_from_text(text, "an iden3 digest")

    def fold(self, digest: bytes, path: bytes, siblings: bytes) -> bytes:
        return bn254_unchecked.fold(digest, path, siblings)

    def leaves(self, keys: bytes, payloads: Sequence[bytes]) -> bytes:
        pairs = zip(pieces(keys, WORD_SIZE), pieces(joined(payloads), WORD_SIZE), strict=True)
        return hash_many(b"".join([key + payload + _LEAF_MARK for key, payload in pairs]), 3)

    def hash_leaves(self, digests: Table, keys: Table, payloads: Table, jobs: Rows) -> bool:
        if compiled := use_kernels(len(jobs) // JOB * work(3)):
            _kernels().hash_jobs(keys, payloads, digests, jobs, _LEAF_MARK)
        return compiled

    def hash_branches(self, digests: Table, jobs: Rows) -> None:
        if use_kernels(len(jobs) // JOB * work(2)):
            digests[: WORD_SIZE // 8] = array("q", ZERO_WORD)
            _kernels().hash_jobs(digests, digests, digests, jobs)
        else:
            super().hash_branches(digests, jobs)


def _long_text(data: bytes) -> bytes:
    """Our own hash of the text that upstream's would let collide."""
    starts = range(0, len(data) or 1, _BLOCK_BYTES)
    use_kernels(len(starts) * work(MAX_INPUTS))  # so that the choice is made for the whole text
    word = pack([len(data)])
    for start in starts:
        word = hash_one(word + chunks(data[start : start + _BLOCK_BYTES], _BLOCK_CHUNKS), TEXT_TAG)
    return word


def make_scheme(name: str) -> Iden3:
    return Iden3()
