"""`pod2-classic`: a path is the hash of the key, and a node's tag follows its two words."""

from zkdict.field.hashes import poseidon_unchecked
from zkdict.smt.base.packed import pieces
from zkdict.smt.model.words import WORD_SIZE, elements_of, word_of
from zkdict.smt.schemes.poseidon.spelling import FLAGGED, SUFFIXED
from zkdict.smt.schemes.poseidon.trie import GoldilocksScheme, batches, use_batches
from zkdict.smt.schemes.word_scheme import SMALL_BATCH


class Classic(GoldilocksScheme):
    name = "pod2-classic"
    path_is_key = False
    int_tag = 0
    spelling = SUFFIXED
    entry_cost = 0.65

    def __init__(self) -> None:
        self._empty = word_of(poseidon_unchecked.hash_no_pad([0]))

    def node(self, tag: int, left: bytes, right: bytes) -> bytes:
        return word_of(poseidon_unchecked.hash_no_pad([*elements_of(left + right), tag]))

    def empty(self, depth: int) -> bytes:
        return self._empty

    def path(self, key: bytes) -> bytes:
        return word_of(poseidon_unchecked.hash_no_pad(elements_of(key)))

    def paths(self, keys: bytes) -> bytes:
        count = len(keys) // WORD_SIZE
        if count >= SMALL_BATCH and use_batches(count):
            # The hash of one word is that word and eight zeros, permuted.
            paths: bytes = batches().hash_pairs(FLAGGED, 0, keys, bytes(len(keys)))
            return paths
        return b"".join(map(self.path, pieces(keys, WORD_SIZE)))


def make_scheme(name: str) -> Classic:
    return Classic()
