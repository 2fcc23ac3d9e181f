"""`pod2`: the key's own bits are its path, and a node is one flagged permutation."""

from zkdict.field.hashes import poseidon_unchecked
from zkdict.field.prime import P
from zkdict.smt.model.words import ZERO_WORD, elements_of, word_of
from zkdict.smt.schemes.poseidon.spelling import FLAGGED
from zkdict.smt.schemes.poseidon.trie import GoldilocksScheme


class Pod2(GoldilocksScheme):
    name = "pod2"
    int_tag = P - 1
    spelling = FLAGGED

    def node(self, tag: int, left: bytes, right: bytes) -> bytes:
        return word_of(poseidon_unchecked.compress(elements_of(left), elements_of(right), tag))

    def empty(self, depth: int) -> bytes:
        return ZERO_WORD


POD2 = Pod2()


def make_scheme(name: str) -> Pod2:
    return POD2
