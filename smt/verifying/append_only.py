"""That one tree has every entry of another. The old root is derived from the top of the new."""

from itertools import compress

from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.proofs import BRANCH, EMPTY, LEAF, STUB, AppendOnlyProof, Fragment
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme
from zkdict.smt.verifying.claims import common_scheme, require_form, require_root, require_scheme
from zkdict.smt.verifying.fragments import HashedFragment

_NOTHING = -1


def verify_append_only(old_root: Digest, new_root: Digest, proof: AppendOnlyProof) -> None:
    """Check that `new_root` only adds keys to `old_root`, or raise InvalidProof.

    Every old key then holds what it held, with the same salt and weight.
    """
    scheme = common_scheme(old_root, new_root)
    require_form(proof, AppendOnlyProof, "an append-only proof")
    require_scheme(scheme, proof.scheme)
    new = HashedFragment(scheme, proof.fragment, hashed_leaves=scheme.sinks)
    if len(proof.added) != len(proof.fragment.payloads):
        raise MalformedProof("size", "the proof does not say of each leaf whether it was added")
    require_root(scheme, bytes(new_root), new.root, "new-root")
    old = HashedFragment(scheme, _before(proof, _survivors(scheme, proof)))
    require_root(scheme, bytes(old_root), old.root, "old-root")


def _survivors(scheme: Scheme, proof: AppendOnlyProof) -> list[int]:
    """The node that stood in each node's place before the added leaves came, if any."""
    shape = proof.fragment.shape
    stood, grew = list(range(len(shape))), bytearray(len(shape))
    added, left = reversed(proof.added), len(shape) - 2
    for node in reversed(range(len(shape))):
        if shape[node] == LEAF:
            grew[node] = bool(next(added))
        if grew[node] or shape[node] == EMPTY:
            stood[node] = _NOTHING
        if shape[node] != BRANCH:
            continue
        pair, left = (left, left + 1), left - 2
        if not (grew[pair[0]] or grew[pair[1]]):
            raise _leftover()
        if {shape[pair[0]], shape[pair[1]]} == {LEAF, EMPTY}:
            raise MalformedProof("shape", "a leaf lies deeper than it needs to")
        grew[node] = True
        remaining = [stood[child] for child in pair if stood[child] != _NOTHING]
        if not remaining:
            stood[node] = _NOTHING
        elif len(remaining) == 1 and shape[remaining[0]] == LEAF and not scheme.sinks:
            stood[node] = remaining[0]  # a leaf that was alone lay as high as it could
        elif any(shape[child] == LEAF and not grew[child] for child in pair):
            raise _leftover()
    if shape[0] == LEAF and not grew[0]:
        raise _leftover()
    return stood


def _leftover() -> MalformedProof:
    return MalformedProof("leftover", "the proof opens nodes that no added key needs")


def _before(proof: AppendOnlyProof, stood: list[int]) -> Fragment:
    """The top of the old tree, made of the new one's stubs and the leaves that were not added."""
    shape, stubs, keys, payloads = proof.fragment
    numbers, counts = [], [0] * 4
    for tag in shape:
        numbers.append(counts[tag])
        counts[tag] += 1
    nodes = [stood[0]]
    for node in nodes:
        if node != _NOTHING and shape[node] == BRANCH:
            nodes += stood[2 * numbers[node] + 1 : 2 * numbers[node] + 3]
    old_shape = bytes([EMPTY if node == _NOTHING else shape[node] for node in nodes])
    assert old_shape.count(STUB) == counts[STUB]  # stubs never move, so they keep their order
    leaves = [numbers[node] for node in compress(nodes, map(LEAF.__eq__, old_shape))]
    kept_keys = b"".join([keys[KEY_SIZE * leaf : KEY_SIZE * (leaf + 1)] for leaf in leaves])
    return Fragment(old_shape, stubs, kept_keys, [payloads[leaf] for leaf in leaves])
