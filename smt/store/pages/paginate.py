"""Cutting tries into pages, all in one pass.

A subtree with few enough leaves is one page, with the smaller ones in it as its sections. Above
those, a page starts at every fourth level. A page that is stored already is not entered, nor is
a section that was never opened: each is a stub in the page above it.
"""

from array import array
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from zkdict.field.base.switch import use_kernels
from zkdict.smt.base.flat_arrays import Rows, Table, new_rows, new_table, walk
from zkdict.smt.engine.nodes import Node
from zkdict.smt.engine.walks import LINK
from zkdict.smt.proofs import BRANCH, LEAF, STUB
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.store.pages.sections import SECTION, SECTION_LEAVES

_LEVELS = 4
_NODE = 4
"""The numbers kept for a node: its row, its depth, its first child, and its leaves."""
_NEW_PAGE, _NEW_SECTION = 1, 2


class Cut(NamedTuple):
    """Bodies by column: each page's, and after it those of its new sections.

    The first pages are the tops that were asked for, in their order.
    """

    shapes: bytearray
    ends: Rows
    """For each body, where it ends among the nodes, the stubs and the entries."""
    stub_rows: Rows
    entries: Rows
    page_ends: Rows
    """For each page, where it ends among the links, the sections and the bodies."""
    links: Table
    """A stored page's number, or the complement of a new page's position."""
    sections: Rows
    """Where each lies among those that were read, or -1 if it is new."""
    deepest: int

    def numbered_links(self, first: int) -> bytes:
        """The links, if the new pages are numbered from `first`."""
        links = self.links[:]
        _number(links, first)
        return links.tobytes()


def page_capacity(scheme: Scheme) -> int:
    """Reading a page hashes all its leaves, and a sinking leaf takes a hash for each level."""
    return (2 if scheme.field else 8) if scheme.sinks else 32


def cut(tops: Sequence[Node], stored: Mapping[int, int], expected: int, *, flat: bool) -> Cut:
    """Cut subtrees of one arena and depth, of about `expected` entries.

    `stored` has the page of each row that tops one. Only `flat` subtrees get new sections, since
    a section has no links with which to hold a container.
    """
    arena = tops[0].arena
    rows, capacity = array("i", [top.row for top in tops]), page_capacity(arena.scheme)
    page_at = new_table(max(stored, default=0) + 1)
    for row, page in stored.items():
        page_at[row] = page
    room = len(rows) + min(3 * expected + 64, 5 * arena.used // 4 + 64)
    with arena.lock:
        # Without a source, a stub that has been filled may have had no locator.
        locators = array(
            "q", arena.locators if arena.source else [at or 0 for at in arena.locators]
        )
        while True:
            use_kernels(room / 50)
            nodes, tags = new_rows(_NODE * room), bytearray(room)
            count = _list_nodes(
                arena.links, locators, page_at, rows, tops[0].depth, capacity, nodes, tags
            )
            if count >= 0:
                break
            room *= 2
        marks = bytearray(count)
        _mark_tops(nodes, tags, capacity, SECTION_LEAVES if flat else capacity, marks)
        pages, new_sections = len(rows) + marks.count(_NEW_PAGE), marks.count(_NEW_SECTION)
        bodies, links = pages + new_sections, tags.count(STUB) + pages - len(rows)
        sections = tags.count(SECTION) + new_sections
        shapes, deepest = bytearray(count + bodies - len(rows)), nodes[_NODE * (count - 1) + 1]
        result = Cut(
            shapes, new_rows(3 * bodies), new_rows(links + sections), new_rows(tags.count(LEAF)),
            new_rows(3 * pages), new_table(links), new_rows(sections), deepest,
        )  # fmt: skip
        _lay_out(
            arena.links, locators, page_at, nodes, tags, marks, len(rows),
            new_rows(pages), new_rows(new_sections), new_rows(len(shapes)), *result[:7],
        )  # fmt: skip
    return result


@walk
def _list_nodes(
    links: Rows,
    locators: Table,
    page_at: Table,
    tops: Rows,
    depth: int,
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
        mark, leaves = links[LINK * row], 0
        if mark == ~STUB and locators[links[LINK * row + 1]] < 0:
            tags[node], leaves = SECTION, ~locators[links[LINK * row + 1]] % SECTION
        elif mark == ~STUB or (mark >= 0 and row < len(page_at) and page_at[row]):
            tags[node], leaves = STUB, capacity + 1
        elif mark < 0:
            tags[node], leaves = ~mark, int(mark == ~LEAF)
        elif count + 2 > len(tags):
            return -1
        else:
            tags[node], nodes[_NODE * node + 2] = BRANCH, count
            for side in range(2):
                nodes[_NODE * count] = links[LINK * row + side]
                nodes[_NODE * count + 1] = nodes[_NODE * node + 1] + 1
                count += 1
        nodes[_NODE * node + 3] = leaves
        node += 1
    return count


@walk
def _mark_tops(
    nodes: Rows, tags: bytearray, capacity: int, section_capacity: int, marks: bytearray
) -> None:
    """Count leaves from the bottom up, and mark the branches that start a page or a section."""
    for node in range(len(marks) - 1, -1, -1):
        if tags[node] != BRANCH:
            continue
        first = nodes[_NODE * node + 2]
        leaves = nodes[_NODE * first + 3] + nodes[_NODE * (first + 1) + 3]
        if tags[first] == SECTION or tags[first + 1] == SECTION:
            leaves = max(leaves, SECTION_LEAVES + 1)  # no section lies in another
        nodes[_NODE * node + 3] = min(leaves, capacity + 1)
        if leaves <= min(capacity, section_capacity):
            continue
        for child in range(first, first + 2):
            if tags[child] != BRANCH:
                continue
            below = nodes[_NODE * child + 3]
            if leaves <= capacity:
                marks[child] = _NEW_SECTION * (below <= section_capacity)
            elif below <= capacity or nodes[_NODE * child + 1] % _LEVELS == 0:
                marks[child] = _NEW_PAGE


@walk
def _lay_out(
    links: Rows,
    locators: Table,
    page_at: Table,
    nodes: Rows,
    tags: bytearray,
    marks: bytearray,
    page_count: int,
    page_tops: Rows,
    section_tops: Rows,
    queue: Rows,
    shapes: bytearray,
    ends: Rows,
    stub_rows: Rows,
    entries: Rows,
    page_ends: Rows,
    below: Table,
    sections: Rows,
) -> None:
    """Write each body's nodes in the order of a `Fragment`."""
    for page in range(page_count):
        page_tops[page] = page
    position = leaves = linked = held = pages_done = sections_done = section_count = 0
    for body in range(len(ends) // 3):
        if sections_done < section_count:
            top, sections_done = section_tops[sections_done], sections_done + 1
        else:
            top, pages_done = page_tops[pages_done], pages_done + 1
        queue[position], queued = top, position + 1
        while position < queued:
            node = queue[position]
            row, tag, mark = nodes[_NODE * node], tags[node], marks[node] * (node != top)
            if tag == BRANCH and not mark:
                queue[queued] = nodes[_NODE * node + 2]
                queue[queued + 1] = queue[queued] + 1
                queued += 2
            elif tag == LEAF:
                entries[leaves] = links[LINK * row + 1]
                leaves += 1
            elif tag == STUB or mark == _NEW_PAGE:
                if mark:
                    below[linked], page_tops[page_count] = ~page_count, node
                    page_count += 1
                else:
                    is_read = links[LINK * row] >= 0
                    below[linked] = page_at[row] if is_read else locators[links[LINK * row + 1]]
                stub_rows[linked + held], linked, tag = row, linked + 1, STUB
            elif tag == SECTION or mark:
                if mark:
                    sections[held], section_tops[section_count] = -1, node
                    section_count += 1
                else:
                    sections[held] = ~locators[links[LINK * row + 1]] // SECTION
                stub_rows[linked + held], held = row, held + 1
                tag = SECTION + nodes[_NODE * node + 3]
            shapes[position] = tag
            position += 1
        ends[3 * body], ends[3 * body + 1], ends[3 * body + 2] = position, linked + held, leaves
        at = 3 * (pages_done - 1)
        page_ends[at], page_ends[at + 1], page_ends[at + 2] = linked, held, body + 1


@walk
def _number(links: Table, first: int) -> None:
    for at in range(len(links)):
        if links[at] < 0:
            links[at] = first + ~links[at]
