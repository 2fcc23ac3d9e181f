"""Finding the leaf of a POKT trie that lies closest to a path."""

from zkdict.smt.engine.trie import Trie
from zkdict.smt.proofs import BRANCH, EMPTY, ClosestProof, Proof
from zkdict.smt.schemes.base import path_bit
from zkdict.smt.verifying.closest import checked_query


def prove_closest(trie: Trie, path: bytes) -> ClosestProof:
    """Follow `path`, turning the other way wherever it leads into an empty subtree."""
    wanted = checked_query(trie.scheme, path).path(path)
    node = trie.top()
    node.load()
    if node.tag == EMPTY:
        return ClosestProof(path, Proof(trie.scheme.name, b"", present=False))
    while node.tag == BRANCH:
        children, side = node.children(), path_bit(wanted, node.depth)
        node = children[1 - side if children[side].tag == EMPTY else side]
        node.load()
    return ClosestProof(path, trie.open(node.entry.key))
