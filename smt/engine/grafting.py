"""Filling many stubs at once with untrusted subtrees, which are hashed where they will lie."""

from array import array
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from zkdict.field.base.switch import use_kernels
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.flat_arrays import Rows, Table, counting, gather, new_rows, scatter, walk
from zkdict.smt.engine.arena import Arena, Batch, Stub
from zkdict.smt.engine.hashing import hash_stale
from zkdict.smt.engine.walks import LEAF_ROW, LINK, STUB_ROW
from zkdict.smt.proofs import BRANCH, EMPTY, LEAF, STUB
from zkdict.smt.schemes.scheme import KEY_SIZE
from zkdict.smt.verifying.claims import require_digests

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
    locators: Sequence[Any]
    entries: Batch


def add_stubs(arena: Arena, digests: bytes, locators: Sequence[Any]) -> Rows:
    """Rows that hang from nothing, one for each locator."""
    with arena.lock:
        first, count, known = arena.used, len(locators), len(arena.locators)
        if not count:  # even an empty slice cannot be assigned while a view pins its table
            return counting(first, first)
        arena.reserve(count)
        links = array("i", [STUB_ROW, 0, 0]) * count
        links[1::LINK] = counting(known, known + count)
        arena.links[LINK * first : LINK * (first + count)] = links
        arena.digests[arena.width * first : arena.width * (first + count)] = array("q", digests)
        arena.locators += locators
        arena.used += count
    return counting(first, first + count)


def stubs_on(arena: Arena, root: int, paths: bytes) -> Iterator[list[Stub]]:
    """The stubs that the paths come to; and once those are filled, the next."""
    count = len(paths) // KEY_SIZE
    rows, depths = array("i", [root]) * count, new_rows(count)
    while _find_stubs(arena.links, paths, rows, depths):
        yield [
            (depths[path], row, paths[KEY_SIZE * path : KEY_SIZE * (path + 1)])
            for row, path in dict(zip(rows, range(count), strict=True)).items()
            if row
        ]


def graft_all(
    arena: Arena, rows: Rows, depth: int, subtrees: Subtrees, paths: bytes = b""
) -> tuple[Rows, Rows] | None:
    """Fill the stubs in these rows, all at one depth, and return the new stubs' rows and depths.

    Unless each subtree hashes to its stub's digest, none is put in, and the result is None.
    `paths` may give a path to each stub, with which all the leaves below it must start.
    """
    scheme, (shapes, ends, stubs, locators, entries) = arena.scheme, subtrees
    if (
        len(ends) != len(rows)
        or shapes.count(LEAF) != len(entries.secrets)
        or shapes.count(STUB) != len(locators)
    ):
        raise AssertionError("the kernel checks no bounds")
    require_digests(scheme, stubs)
    use_kernels(len(shapes) / 20)
    size = len(shapes) - shapes.count(EMPTY)
    tops, below, depths = new_rows(len(rows)), new_rows(len(locators)), new_rows(len(locators))
    with arena.lock:
        arena.reserve(size)
        row, entry, locator = arena.used, arena.add_entries(entries), len(arena.locators)
        arena.locators += locators
        # Snapshots will reach the new rows too, so no edit may change them.
        arena.used = arena.frozen = row + size
        if status := _lay_out(
            arena.links, arena.paths, shapes, ends, array("q", paths), depth, scheme.height,
            row, entry, locator, tops, below, depths,
        ):  # fmt: skip
            raise MalformedProof(*_FAULTS[status])
        scatter(arena.digests, arena.width, below, stubs)
        hash_stale(arena, tops, size, depth)
        if gather(arena.digests, arena.width, tops) != gather(arena.digests, arena.width, rows):
            return None
        _copy_links(arena.links, tops, rows)
    return below, depths


@walk
def _find_stubs(links: Rows, paths: bytes, rows: Rows, depths: Rows) -> int:
    """Move each path on to a stub, or else to row 0. Count those that are at stubs."""
    count = 0
    for path in range(len(rows)):
        row, depth = rows[path], depths[path]
        while links[LINK * row] >= 0:
            row = links[LINK * row + (paths[KEY_SIZE * path + (depth >> 3)] >> (depth & 7) & 1)]
            depth += 1
        rows[path], depths[path] = row if links[LINK * row] == STUB_ROW else 0, depth
        count += rows[path] > 0
    return count


@walk
def _lay_out(
    links: Rows,
    paths: Table,
    shapes: bytes,
    ends: Rows,
    ways_in: Table,
    top: int,
    height: int,
    row: int,
    entry: int,
    locator: int,
    tops: Rows,
    stub_rows: Rows,
    stub_depths: Rows,
) -> int:
    """Give each node that is not empty the next row, and follow each leaf's path to it."""
    start = stubs = 0
    for part in range(len(ends)):
        if start == ends[part] or shapes[start] == EMPTY or shapes[start] == STUB:
            return _NO_TREE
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
