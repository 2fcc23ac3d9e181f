"""Sorting many entries by path, and making a new trie of them in one pass. This loads NumPy."""

from array import array
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from zkdict.smt.base.flat_arrays import Rows, new_rows, walk
from zkdict.smt.engine.arena import Arena
from zkdict.smt.engine.walks import LEAF_ROW, LINK
from zkdict.smt.schemes.scheme import high_bit_first

PREFIX_BITS = 32

Sorted: TypeAlias = NDArray[np.uint32]
"""A row for each entry: its number, and its path's first bits with the root's highest."""


def sort_entries(arena: Arena, start: int, stop: int) -> Sorted:
    """Entries whose paths start alike keep their order."""
    starts = np.frombuffer(arena.paths, np.uint32)[8 * start : 8 * stop : 8].copy()
    table = np.empty((stop - start, 2), np.uint32)
    table[:, 0] = np.arange(start, stop, dtype=np.uint32)
    table[:, 1] = np.frombuffer(high_bit_first(starts.tobytes()), ">u4")
    table.reshape(-1).view(np.uint64).sort()
    return table


def entries_of(table: Sorted) -> Rows:
    return array("i", table[:, 0].tobytes())


def plant(arena: Arena, table: Sorted) -> Rows:
    """Make a trie, from the first unused row on, of the first entry with each prefix.

    Returns the other entries, which are still to be inserted.
    """
    # How many bits each prefix shares with the one before, or -1 at either end.
    shared = np.full(len(table) + 1, -1, np.int8)
    shared[1:-1] = PREFIX_BITS - np.frexp(table[1:, 1] ^ table[:-1, 1])[1]
    is_first = shared != PREFIX_BITS
    shared, is_first = shared[is_first], is_first[:-1]
    branches = int(np.maximum(np.diff(shared), 0).sum(dtype=np.int64))
    arena.reserve(branches + len(shared) - 1)
    planted = table.reshape(-1).view(np.int64)[is_first]
    arena.used = _lay_rows(
        arena.links, arena.used, planted.data, shared.data, new_rows(PREFIX_BITS)
    )
    return entries_of(table[np.flatnonzero(~is_first)])


@walk
def _lay_rows(links: Rows, row: int, planted: memoryview, shared: memoryview, above: Rows) -> int:
    """Each path turns right where it leaves the one before, and ends once it has left both."""
    for position in range(len(planted)):
        both, parting = planted[position], shared[position]
        if parting >= 0:
            links[LINK * above[parting] + 1] = row
        for depth in range(parting + 1, shared[position + 1] + 1):
            bit = both >> (63 - depth) & 1
            links[LINK * row + bit], links[LINK * row + 1 - bit] = row + 1, 0
            links[LINK * row + 2] = 1
            above[depth] = row
            row += 1
        links[LINK * row], links[LINK * row + 1] = LEAF_ROW, both & 0xFFFFFFFF
        links[LINK * row + 2] = 1
        row += 1
    return row
