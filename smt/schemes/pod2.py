"""`pod2`: the key's own bits are its path, and a node is one flagged permutation."""

from zkdict.field import P, hashing
from zkdict.smt.schemes.words import FLAGGED, WordScheme
from zkdict.smt.values import ZERO_WORD, elements_of, word_of


class Pod2(WordScheme):
    name = "pod2"
    int_tag = P - 1
    spelling = FLAGGED

    def node(self, tag: int, left: bytes, right: bytes) -> bytes:
        return word_of(hashing.compress(elements_of(left), elements_of(right), tag))

    def empty(self, depth: int) -> bytes:
        return ZERO_WORD


def make_scheme(name: str) -> Pod2:
    return Pod2()
