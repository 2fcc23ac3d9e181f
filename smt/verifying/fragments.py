"""Hashing the top of a tree, and following keys down it."""

from array import array
from collections.abc import Sequence

from zkdict.field.base.switch import use_kernels
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.flat_arrays import JOB, Rows, Table, gather, new_rows, new_table, scatter, walk
from zkdict.smt.base.packed import Packed
from zkdict.smt.proofs import BRANCH, EMPTY, LEAF, STUB, Fragment
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme
from zkdict.smt.verifying.claims import require_digests, require_filled, require_leaves

_WELL_FORMED, _DETACHED, _TOO_DEEP, _HOLLOW = range(4)
_PATHS_TOGETHER = 32


class HashedFragment:
    """An untrusted fragment that is a tree, with every leaf on its own path, and its digests.

    `depth` is that of its first node. In the table of digests, node n has row n + 1.
    `hashed_leaves` takes digests in place of payloads, which is sound only where leaves sink:
    nothing but a leaf lies at full height.
    """

    def __init__(
        self, scheme: Scheme, fragment: Fragment, depth: int = 0, *, hashed_leaves: bool = False
    ) -> None:
        shape, stubs, keys, payloads = fragment
        branches, leaves, stub_count = (shape.count(tag) for tag in (BRANCH, LEAF, STUB))
        if (
            len(shape) != 2 * branches + 1
            or len(shape) != branches + leaves + stub_count + shape.count(EMPTY)
            or len(stubs) != stub_count * scheme.digest_size
            or len(payloads) != leaves
        ):
            raise MalformedProof("shape", "the proof's nodes do not match its shape")
        require_digests(scheme, stubs)
        (_require_leaf_digests if hashed_leaves else require_leaves)(scheme, keys, payloads)
        use_kernels(len(shape) / 20)

        self._scheme, self._fragment, self._depth = scheme, fragment, depth
        self.children, depths = new_rows(len(shape)), new_rows(len(shape))
        """The first child of each branch."""
        jobs, stub_rows = new_rows(JOB * branches), new_rows(stub_count)
        leaf_rows, leaf_depths = new_rows(leaves), new_rows(leaves)
        depths[0] = depth
        status = _lay_out(
            shape, scheme.height, depths, self.children, jobs, stub_rows, leaf_rows, leaf_depths
        )
        if status == _DETACHED:
            raise MalformedProof("shape", "the proof has nodes that hang from no branch")
        if status == _TOO_DEEP:
            raise MalformedProof("depth", f"a path has at most {scheme.height} siblings")
        if status == _HOLLOW:
            raise MalformedProof("shape", "a branch stands for nothing")
        require_filled(scheme, stubs)

        paths, self._leaf_rows = scheme.paths(keys), leaf_rows
        self.visited = bytearray(len(shape))
        if self._follow(paths) != leaf_rows:
            raise MalformedProof("leaf-off-path", "a leaf is not on its own key's path")

        width = scheme.digest_size // 8
        self._width, self._digests = width, new_table(width * (len(shape) + 1))
        digests = (
            scheme.leaves(keys, payloads) if leaves and not hashed_leaves else b"".join(payloads)
        )
        if scheme.sinks and leaves:
            digests = scheme.lifts(digests, paths, leaf_depths)
        scatter(self._digests, width, leaf_rows, digests)
        scatter(self._digests, width, stub_rows, stubs)
        scheme.hash_branches(self._digests, jobs)
        if shape[0] == EMPTY:
            self._digests[width:] = array("q", scheme.empty(depth))
        self.root = self._digests[width : 2 * width].tobytes()

    def look_up(self, keys: bytes) -> Sequence[bytes | None]:
        """The payload of each key, or None. `visited` then marks the nodes on their paths alone."""
        shape, _, leaf_keys, payloads = self._fragment
        ends = self._follow(self._scheme.paths(keys))
        leaves, numbers = new_rows(len(ends)), new_rows(len(shape) + 1)
        absent = _find_leaves(
            shape, self._leaf_rows, array("q", leaf_keys), array("q", keys), ends, numbers, leaves
        )
        if absent < 0:
            raise MalformedProof("uncovered", "the proof does not reach the end of a key's path")
        if not absent and type(payloads) is Packed and payloads.size % 8 == 0:
            return Packed(
                gather(array("q", payloads.data), payloads.size // 8, leaves), payloads.size
            )
        listed = list(payloads)
        return [listed[leaf] if leaf >= 0 else None for leaf in leaves]

    def _follow(self, paths: bytes) -> Rows:
        """The row at which each path ends."""
        ends, self.visited = new_rows(len(paths) // KEY_SIZE), bytearray(len(self.children))
        _follow(self.children, self._depth, paths, ends, self.visited)
        return ends

    def node_digests(self) -> bytes:
        """One for each node; those of empty nodes mean nothing."""
        return self._digests[self._width :].tobytes()


def _require_leaf_digests(scheme: Scheme, keys: bytes, digests: Sequence[bytes]) -> None:
    if len(keys) != KEY_SIZE * len(digests) or set(map(len, digests)) - {scheme.digest_size}:
        raise MalformedProof("size", "a leaf's key or digest has the wrong length")
    scheme.check_digests(b"".join(digests))
    if scheme.empty(scheme.height) in digests:
        raise MalformedProof("empty-value", "an empty slot is passed off as a leaf")


@walk
def _lay_out(
    shape: bytes,
    height: int,
    depths: Rows,
    children: Rows,
    jobs: Rows,
    stub_rows: Rows,
    leaf_rows: Rows,
    leaf_depths: Rows,
) -> int:
    branches = stubs = leaves = 0
    for node in range(len(shape)):
        child, depth = 2 * branches + 1, depths[node]
        if node >= child:
            return _DETACHED
        if shape[node] == BRANCH:
            if depth >= height:
                return _TOO_DEEP
            if shape[child] == EMPTY and shape[child + 1] == EMPTY:
                return _HOLLOW  # where leaves sink, it would hash as `EMPTY` does
            children[node] = child
            jobs[JOB * branches], jobs[JOB * branches + 3] = node + 1, depth
            for side in range(2):
                depths[child + side] = depth + 1
                if shape[child + side] != EMPTY:
                    jobs[JOB * branches + 1 + side] = child + side + 1
            branches += 1
        elif shape[node] == STUB:
            stub_rows[stubs] = node + 1
            stubs += 1
        elif shape[node] == LEAF:
            leaf_rows[leaves], leaf_depths[leaves] = node + 1, depth
            leaves += 1
    return _WELL_FORMED


@walk
def _follow(children: Rows, top: int, paths: bytes, ends: Rows, visited: bytearray) -> None:
    visited[0] = 1
    # Several paths go down together, so that their cache misses overlap.
    for first in range(0, len(ends), _PATHS_TOGETHER):
        stop = min(first + _PATHS_TOGETHER, len(ends))
        for depth in range(top, 8 * KEY_SIZE):
            moved = 0
            for key in range(first, stop):
                child = children[ends[key]]
                if child:
                    node = child + (paths[KEY_SIZE * key + (depth >> 3)] >> (depth & 7) & 1)
                    ends[key], visited[node] = node, 1
                    moved += 1
            if not moved:
                break
        for key in range(first, stop):
            ends[key] += 1


@walk
def _find_leaves(
    shape: bytes,
    leaf_rows: Rows,
    leaf_keys: Table,
    keys: Table,
    ends: Rows,
    numbers: Rows,
    leaves: Rows,
) -> int:
    """Note each key's own leaf, or -1. Returns how many have none, or -1 if one ends at a stub.

    Every leaf lies on its own path, so a key can be present only where its path ends.
    """
    for leaf in range(len(leaf_rows)):
        numbers[leaf_rows[leaf]] = leaf
    absent = 0
    for key in range(len(ends)):
        tag, leaf = shape[ends[key] - 1], numbers[ends[key]]
        if tag == STUB:
            return -1
        is_own = tag == LEAF
        for cell in range(4):
            is_own = is_own and leaf_keys[4 * leaf + cell] == keys[4 * key + cell]
        leaves[key] = leaf if is_own else -1
        absent += not is_own
    return absent


@walk
def has_spare_nodes(shape: bytes, children: Rows, visited: bytearray, openings: bool) -> bool:
    """Whether a node off the visited paths is opened. `openings` allows it for their siblings."""
    for node in range(len(shape)):
        if children[node] and not (openings and visited[node]):
            for child in range(children[node], children[node] + 2):
                if not visited[child] and (shape[child] == BRANCH or shape[child] == LEAF):
                    return True
    return False
