"""Adding stubs to an arena, and finding those that paths come to."""

from array import array
from collections.abc import Iterator, Sequence
from typing import Any

from zkdict.smt.base.flat_arrays import Rows, counting, new_rows, walk
from zkdict.smt.engine.arena import Arena, Stub
from zkdict.smt.engine.walks import LINK, STUB_ROW
from zkdict.smt.schemes.scheme import KEY_SIZE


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
