"""Filling many stubs at once with untrusted subtrees, which are hashed where they will lie."""

from array import array
from typing import NamedTuple

from zkdict.field.base.switch import use_kernels
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.flat_arrays import Rows, Table, gather, new_rows, new_table, scatter, walk
from zkdict.smt.base.packed import pieces
from zkdict.smt.engine.arena import Arena, Batch
from zkdict.smt.engine.hashing import hash_stale
from zkdict.smt.engine.walks import LEAF_ROW, LINK, STUB_ROW
from zkdict.smt.proofs import BRANCH, EMPTY, LEAF, STUB
from zkdict.smt.schemes.scheme import KEY_SIZE
from zkdict.smt.verifying.claims import require_digests, require_filled

_WELL_FORMED, _NO_TREE, _TOO_DEEP, _OFF_PATH = range(4)
_FAULTS = {
    _NO_TREE: ("shape", "its shape is not a tree's"),
    _TOO_DEEP: ("depth", "it goes deeper than its scheme does"),
    _OFF_PATH: ("leaf-off-path", "a leaf is not on its own key's path"),
}


class Subtrees(NamedTuple):
    """One after another, each in the order of a `Fragment`. The scheme has encoded the entries."""

    shapes: bytes
    ends: Rows
    """Where each shape ends."""
    stubs: bytes
    locators: Table
    entries: Batch


class Stubs(NamedTuple):
    """Stubs of one arena, by column."""

    rows: Rows
    depths: Rows
    locators: Table
    paths: Table
    """One that leads to each, or none at all."""

    def picked(self, places: Rows) -> "Stubs":
        rows, depths = new_rows(len(places)), new_rows(len(places))
        locators = new_table(len(places))
        _pick(places, self.rows, self.depths, self.locators, rows, depths, locators)
        paths = array("q", gather(self.paths, 4, places)) if self.paths else self.paths
        return Stubs(rows, depths, locators, paths)


NO_STUBS = Stubs(new_rows(0), new_rows(0), new_table(0), new_table(0))


def graft_all(arena: Arena, above: Stubs, subtrees: Subtrees) -> tuple[Stubs, Rows] | None:
    """Fill stubs. Return the new ones, and for each path the place of the one it comes to, or -1.

    Unless each subtree hashes to its stub's digest, none is put in, and the result is None. The
    leaves below a stub must start as its path does. Where leaves sink, all are at one depth,
    and only roots may lack paths, as a leaf's place may be all that binds its key. The new stubs
    then come with theirs.
    """
    scheme, (shapes, ends, stubs, locators, entries) = arena.scheme, subtrees
    rows, top_depths, _, paths = above
    if (
        not len(ends) == len(rows) == len(top_depths)
        or len(paths) not in (0, 4 * len(rows))
        or shapes.count(LEAF) != len(entries.secrets)
        or shapes.count(STUB) != len(locators)
    ):
        raise AssertionError("the kernel checks no bounds")
    if scheme.sinks and any(top_depths) and not paths:
        raise AssertionError("the keys could not be checked")
    require_digests(scheme, stubs)
    use_kernels(len(shapes) / 20)
    size = len(shapes) - shapes.count(EMPTY)
    tops, reached = new_rows(len(rows)), new_rows(len(paths) // 4)
    below, depths = new_rows(len(locators)), new_rows(len(locators))
    with arena.lock:
        arena.reserve(size)
        row, entry, locator = arena.used, arena.add_entries(entries), len(arena.locators)
        arena.locators += locators
        # Snapshots will reach the new rows too, so no edit may change them.
        arena.used = arena.frozen = row + size
        if status := _lay_out(
            arena.links, arena.paths, shapes, ends, paths, top_depths, scheme.height,
            row, entry, locator, tops, reached, below, depths,
        ):  # fmt: skip
            raise MalformedProof(*_FAULTS[status])
        require_filled(scheme, stubs)
        scatter(arena.digests, arena.width, below, stubs)
        hash_stale(arena, tops, size, top_depths[0])
        if gather(arena.digests, arena.width, tops) != gather(arena.digests, arena.width, rows):
            return None
        _copy_links(arena.links, tops, rows)
        ways = _paths_to(below, arena.links, above) if scheme.sinks and below else new_table(0)
    return Stubs(below, depths, locators, ways), reached


def _paths_to(stubs: Rows, links: Rows, above: Stubs) -> Table:
    """For rows under those `above`. Each path has only zeros from its row's depth on."""
    ways = pieces(above.paths.tobytes() or bytes(KEY_SIZE * len(above.rows)), KEY_SIZE)
    nodes = [
        (row, depth, int.from_bytes(way, "little") % (1 << depth))
        for row, depth, way in zip(above.rows, above.depths, ways, strict=True)
    ]
    found = {}
    while nodes:
        row, depth, path = nodes.pop()
        found[row], left, right = path, links[LINK * row], links[LINK * row + 1]
        if left >= 0:
            nodes += (left, depth + 1, path), (right, depth + 1, path | 1 << depth)
    return array("q", b"".join([found[row].to_bytes(KEY_SIZE, "little") for row in stubs]))


@walk
def _pick(
    places: Rows,
    rows: Rows,
    depths: Rows,
    locators: Table,
    some_rows: Rows,
    some_depths: Rows,
    some_locators: Table,
) -> None:
    for at, place in enumerate(places):
        some_rows[at], some_depths[at], some_locators[at] = (
            rows[place],
            depths[place],
            locators[place],
        )


@walk
def _lay_out(
    links: Rows,
    paths: Table,
    shapes: bytes,
    ends: Rows,
    ways_in: Table,
    top_depths: Rows,
    height: int,
    row: int,
    entry: int,
    locator: int,
    tops: Rows,
    reached: Rows,
    stub_rows: Rows,
    stub_depths: Rows,
) -> int:
    """Give each node that is not empty the next row, and follow each leaf's path to it."""
    start = stubs = 0
    for part in range(len(ends)):
        if start == ends[part] or shapes[start] == EMPTY or shapes[start] == STUB:
            return _NO_TREE
        top = top_depths[part]
        tops[part], unused, depth, first_entry = row, row + 1, top, entry
        child = level_end = start + 1
        for node in range(start, ends[part]):
            tag = shapes[node]
            if node == child or tag > STUB or (tag == BRANCH and child + 2 > ends[part]):
                return _NO_TREE
            if node == level_end:
                depth, level_end = depth + 1, child
            if tag == BRANCH:
                if depth >= height:
                    return _TOO_DEEP
                if shapes[child] == EMPTY and shapes[child + 1] == EMPTY:
                    return _NO_TREE  # where leaves sink, it would hash as `EMPTY` does
                for side in range(2):
                    is_there = int(shapes[child] != EMPTY)
                    links[LINK * row + side] = unused * is_there
                    unused, child = unused + is_there, child + 1
                links[LINK * row + 2] = 1
            elif tag == LEAF:
                links[LINK * row], links[LINK * row + 1], links[LINK * row + 2] = LEAF_ROW, entry, 1
                entry += 1
            elif tag == STUB:
                links[LINK * row], links[LINK * row + 1] = STUB_ROW, locator + stubs
                links[LINK * row + 2] = 0
                stub_rows[stubs], stub_depths[stubs] = row, depth
                stubs += 1
            row += tag != EMPTY
        start = ends[part]

        if len(ways_in):
            at, depth = tops[part], top
            while links[LINK * at] >= 0:
                at = links[LINK * at + (ways_in[4 * part + (depth >> 6)] >> (depth & 63) & 1)]
                depth += 1
            reached[part] = links[LINK * at + 1] - locator if links[LINK * at] == STUB_ROW else -1
        for leaf in range(first_entry, entry):
            at, depth = tops[part], top
            while links[LINK * at] >= 0:
                at = links[LINK * at + (paths[4 * leaf + (depth >> 6)] >> (depth & 63) & 1)]
                depth += 1
            if links[LINK * at] != LEAF_ROW or links[LINK * at + 1] != leaf:
                return _OFF_PATH
            for depth in range(0, top if len(ways_in) else 0, 64):
                apart = paths[4 * leaf + (depth >> 6)] ^ ways_in[4 * part + (depth >> 6)]
                if apart if top - depth >= 64 else apart & ~(-1 << (top - depth)):
                    return _OFF_PATH
    return _WELL_FORMED


@walk
def _copy_links(links: Rows, sources: Rows, targets: Rows) -> None:
    for at in range(len(sources)):
        source, target = LINK * sources[at], LINK * targets[at]
        links[target], links[target + 1] = links[source], links[source + 1]
