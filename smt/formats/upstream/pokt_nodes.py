"""The serialised nodes that POKT's proofs carry: leaves, branches and extensions."""

from collections.abc import Sequence

from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.proofs import Branch, Leaf
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme, path_bit
from zkdict.smt.schemes.sha256.spelling import BRANCH_TAG, HASH_SIZE, LEAF_TAG

EXTENSION_TAG = b"\x02"


def opened_leaf(data: bytes, scheme: Scheme) -> Leaf:
    """Read 00 || path || payload."""
    leaf = Leaf(data[1 : 1 + KEY_SIZE], data[1 + KEY_SIZE :])
    if data[:1] != LEAF_TAG:
        raise MalformedProof("format", "a leaf's data must start with the byte 00")
    if len(leaf.key) != KEY_SIZE or scheme.payload_size not in (None, len(leaf.payload)):
        raise MalformedProof("size", f"a leaf's data has the wrong length for {scheme.name}")
    scheme.check_leaves(leaf.key, [leaf.payload])
    return leaf


def opened_sibling(data: bytes, side_nodes: Sequence[bytes], scheme: Scheme) -> Leaf | Branch:
    """Read `sibling_data`, which must be the node behind the first and deepest side node."""
    depth = len(side_nodes)
    opening: Leaf | Branch
    if data[:1] == LEAF_TAG:
        opening = opened_leaf(data, scheme)
        digest = scheme.leaf(*opening)
    else:
        size = scheme.digest_size
        tail_start = len(data) - (size - HASH_SIZE)
        opening = _children(data[:tail_start], depth, scheme)
        digest = scheme.branch(*opening, depth)
        if data[tail_start:] != digest[HASH_SIZE:]:
            raise MalformedProof("opening", "the sums in sibling_data do not add up")
    if not side_nodes or digest != side_nodes[0]:
        raise MalformedProof("opening", "sibling_data does not hash to the first side node")
    return opening


def _children(data: bytes, depth: int, scheme: Scheme) -> Branch:
    size = scheme.digest_size
    if data[:1] == BRANCH_TAG and len(data) == 1 + 2 * size:
        scheme.check_digests(data[1:])
        return Branch(data[1 : 1 + size], data[1 + size :])
    if (
        data[:1] != EXTENSION_TAG
        or len(data) != 3 + KEY_SIZE + size
        or not depth == data[1] < data[2]
    ):
        raise MalformedProof("opening", "sibling_data is no leaf, branch or extension at its depth")
    # An extension is the run of one-sided branches at depths data[1] to data[2] - 1.
    path, below = scheme.path(data[3:-size]), data[-size:]
    scheme.check_digests(below)
    for level in reversed(range(depth, data[2])):
        empty = scheme.empty(level + 1)
        children = Branch(empty, below) if path_bit(path, level) else Branch(below, empty)
        below = scheme.branch(*children, level)
    return children
