"""Cutting tries into pages, all in one pass.

A subtree with few enough leaves is one page. Above those, a page starts at every fourth level.
A page that is stored already is not entered: it is a stub in the page above it.
"""

from array import array
from collections.abc import Collection, Sequence
from typing import NamedTuple

from zkdict.field.base.switch import use_kernels
from zkdict.smt.base.flat_arrays import Rows, new_rows, walk
from zkdict.smt.engine.nodes import Node
from zkdict.smt.engine.walks import LINK
from zkdict.smt.proofs import BRANCH, LEAF, STUB
from zkdict.smt.schemes.scheme import Scheme

_LEVELS = 4
_NODE = 4
"""The numbers kept for a node: its row, its depth, its first child, and its leaves."""


class Cut(NamedTuple):
    """Pages by column. The first are the tops that were asked for, in their order."""

    shapes: bytes
    ends: Rows
    """For each page, where it ends among the nodes, the stubs and the entries."""
    stub_rows: Rows
    stub_pages: Rows
    """The position of the new page that each stub stands for, or -1 if it is stored already."""
    entries: Rows
    deepest: int


def page_capacity(scheme: Scheme) -> int:
    """Reading a page hashes all its leaves, and a sinking leaf takes a hash for each level."""
    return (2 if scheme.field else 8) if scheme.sinks else 32


def cut(tops: Sequence[Node], stored: Collection[int], expected: int) -> Cut:
    """Cut subtrees of one arena and depth, of about `expected` entries. `stored` holds rows."""
    arena = tops[0].arena
    rows, capacity = array("i", [top.row for top in tops]), page_capacity(arena.scheme)
    is_stored = bytearray(max(stored, default=0) + 1)
    for row in stored:
        is_stored[row] = 1
    room = len(rows) + min(3 * expected + 64, 5 * arena.used // 4 + 64)
    with arena.lock:
        while True:
            use_kernels(room / 50)
            nodes, tags = new_rows(_NODE * room), bytearray(room)
            count = _list_nodes(arena.links, rows, tops[0].depth, is_stored, capacity, nodes, tags)
            if count >= 0:
                break
            room *= 2
        is_top = bytearray(count)
        pages = len(rows) + _mark_tops(nodes, tags, capacity, is_top)
        shapes, ends = bytearray(count + pages - len(rows)), new_rows(3 * pages)
        stubs = tags.count(STUB) + pages - len(rows)
        stub_rows, stub_pages, entries = map(new_rows, (stubs, stubs, tags.count(LEAF)))
        _lay_out(
            arena.links, nodes, tags, is_top, len(rows), new_rows(pages), new_rows(len(shapes)),
            shapes, ends, stub_rows, stub_pages, entries,
        )  # fmt: skip
    deepest = nodes[_NODE * (count - 1) + 1]
    return Cut(bytes(shapes), ends, stub_rows, stub_pages, entries, deepest)


@walk
def _list_nodes(
    links: Rows,
    tops: Rows,
    depth: int,
    is_stored: bytearray,
    capacity: int,
    nodes: Rows,
    tags: bytearray,
) -> int:
    """List the nodes level by level, and return their count, or -1 if there is no room."""
    node, count = 0, len(tops)
    for top in range(count):
        nodes[_NODE * top], nodes[_NODE * top + 1] = tops[top], depth
    while node < count:
        row = nodes[_NODE * node]
        mark = links[LINK * row]
        if mark < 0:
            tags[node] = ~mark
        elif row < len(is_stored) and is_stored[row]:
            tags[node] = STUB
        elif count + 2 > len(tags):
            return -1
        else:
            tags[node], nodes[_NODE * node + 2] = BRANCH, count
            for side in range(2):
                nodes[_NODE * count] = links[LINK * row + side]
                nodes[_NODE * count + 1] = nodes[_NODE * node + 1] + 1
                count += 1
        nodes[_NODE * node + 3] = capacity + 1 if tags[node] == STUB else int(tags[node] == LEAF)
        node += 1
    return count


@walk
def _mark_tops(nodes: Rows, tags: bytearray, capacity: int, is_top: bytearray) -> int:
    """Count leaves from the bottom up, mark the branches that start a page, and count those."""
    marked = 0
    for node in range(len(is_top) - 1, -1, -1):
        if tags[node] != BRANCH:
            continue
        first = nodes[_NODE * node + 2]
        leaves = min(nodes[_NODE * first + 3] + nodes[_NODE * (first + 1) + 3], capacity + 1)
        nodes[_NODE * node + 3] = leaves
        for child in range(first, first + 2 if leaves > capacity else first):
            is_small = nodes[_NODE * child + 3] <= capacity
            if tags[child] == BRANCH and (is_small or nodes[_NODE * child + 1] % _LEVELS == 0):
                is_top[child] = 1
                marked += 1
    return marked


@walk
def _lay_out(
    links: Rows,
    nodes: Rows,
    tags: bytearray,
    is_top: bytearray,
    page_count: int,
    tops: Rows,
    queue: Rows,
    shapes: bytearray,
    ends: Rows,
    stub_rows: Rows,
    stub_pages: Rows,
    entries: Rows,
) -> None:
    """Write each page's nodes in the order of a `Fragment`."""
    for page in range(page_count):
        tops[page] = page
    position = stubs = leaves = 0
    for page in range(len(tops)):
        queue[position], queued = tops[page], position + 1
        while position < queued:
            node = queue[position]
            row = nodes[_NODE * node]
            is_new_page = is_top[node] and node != tops[page]
            shapes[position] = STUB if is_new_page else tags[node]
            if shapes[position] == BRANCH:
                queue[queued] = nodes[_NODE * node + 2]
                queue[queued + 1] = queue[queued] + 1
                queued += 2
            elif shapes[position] == LEAF:
                entries[leaves] = links[LINK * row + 1]
                leaves += 1
            elif shapes[position] == STUB:
                stub_rows[stubs], stub_pages[stubs] = row, page_count if is_new_page else -1
                stubs += 1
                if is_new_page:
                    tops[page_count] = node
                    page_count += 1
            position += 1
        ends[3 * page], ends[3 * page + 1], ends[3 * page + 2] = position, stubs, leaves
