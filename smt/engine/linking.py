"""Laying an arena's rows for many small new tries at once, and for a path that loses its leaf."""

from zkdict.smt.base.flat_arrays import Rows, Table, walk
from zkdict.smt.engine.arena import Arena
from zkdict.smt.engine.walks import LEAF_ROW, LINK
from zkdict.smt.schemes.scheme import path_bit

_CELL_BITS = 64


def plant_small(arena: Arena, ends: Rows, roots: Rows, start: int, limit: int, most: int) -> int:
    """Make trie n of the entries from `ends[n]` to `ends[n + 1]`, for each n from `start` on.

    Stops at the first that has `most` entries, a path longer than `limit`, or keys that start
    alike, and returns its number. Leaves must float.
    """
    arena.reserve(5 * (ends[-1] - ends[start]) // 2 - (len(roots) - start) + 2 * _CELL_BITS)
    stop, arena.used = _plant_small(
        arena.links, arena.paths, arena.used, ends, roots, start, min(limit, _CELL_BITS), most
    )
    return stop


@walk
def _plant_small(
    links: Rows, paths: Table, used: int, ends: Rows, roots: Rows, start: int, limit: int, most: int
) -> tuple[int, int]:
    for tree in range(start, len(roots)):
        root = used
        if ends[tree + 1] - ends[tree] >= most:
            return tree, used
        for entry in range(ends[tree], ends[tree + 1]):
            if LINK * (used + _CELL_BITS + 2) > len(links):
                return tree, used
            if used > root:
                path, row, slot, depth = paths[4 * entry], root, 0, 0
                while links[LINK * row] >= 0:
                    slot = LINK * row + (path >> depth & 1)
                    row = links[slot]
                    depth += 1
                other = links[LINK * row + 1]
                # A leaf in the way becomes a branch, and so on down until the two paths part.
                while row:
                    if depth == limit:
                        return tree, used
                    side = paths[4 * other] >> depth & 1
                    links[LINK * row + side], links[LINK * row + 1 - side] = used, 0
                    links[LINK * used], links[LINK * used + 1] = LEAF_ROW, other
                    links[LINK * used + 2] = 1
                    slot = LINK * row + (path >> depth & 1)
                    row = links[slot]
                    used += 1
                    depth += 1
                links[slot] = used
            links[LINK * used], links[LINK * used + 1], links[LINK * used + 2] = LEAF_ROW, entry, 1
            used += 1
        roots[tree] = root if used > root else 0
    return len(roots), used


def without_leaf(arena: Arena, path: bytes, sides: Rows) -> int:
    """The new root, from the siblings of the leaf that goes. Rows for the path are reserved."""
    links, row = arena.links, 0
    # A leaf that is left alone rises past every empty sibling.
    while sides and (not sides[-1] or (not row and links[LINK * sides[-1]] == LEAF_ROW)):
        row = sides.pop() or row
    if row and arena.scheme.sinks:
        row = arena.add_row(LEAF_ROW, links[LINK * row + 1])
    for depth in reversed(range(len(sides))):
        pair = (sides[depth], row) if path_bit(path, depth) else (row, sides[depth])
        row = arena.add_row(*pair)
    return row
