"""Joining many pages to the known top of their tree, so that they are checked as one fragment."""

from array import array
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain
from typing import Any, NamedTuple, TypeVar

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.flat_arrays import Rows, gather, new_rows, walk
from zkdict.smt.engine.nodes import Node
from zkdict.smt.engine.walks import LINK, STUB_ROW
from zkdict.smt.model.words import WORD_SIZE
from zkdict.smt.proofs import BRANCH, LEAF, STUB
from zkdict.smt.schemes.scheme import KEY_SIZE

_Item = TypeVar("_Item")


class Contents(NamedTuple):
    """What a page claims, before any hashing. Each column has the length that its shape needs."""

    shape: bytes
    stubs: bytes
    below: Sequence[int]
    """The page of each stub."""
    keys: list[Any]
    values: list[Any]
    """None in a set."""
    salts: bytes


def unread(top: Node, paths: bytes) -> dict[int, bytes]:
    """The row of each stub that the paths come to, with one path that leads there."""
    ends = new_rows(len(paths) // KEY_SIZE)
    _find_stubs(top.arena.links, top.row, paths, ends)
    last = dict(zip(ends, range(0, len(paths), KEY_SIZE), strict=True))
    return {row: paths[at : at + KEY_SIZE] for row, at in sorted(last.items()) if row}


def spliced(top: Node, paths: bytes, pages: dict[int, Contents]) -> Contents:
    """All from `top` down the paths, with a page in the place of the stub that each one ends at."""
    trace = top.trace(0, paths)
    known = Contents(trace.shape, top.fragment(trace).stubs, [0] * len(trace.stubs), [], [], b"")
    shapes, stubs, below, keys, values, salts = zip(known, *pages.values(), strict=True)
    part_of_row = {row: part for part, row in enumerate(pages, 1)}
    inserts = array("i", [part_of_row.get(trace.rows[at], 0) for at in trace.stubs])

    tags, ends = b"".join(shapes), array("i", accumulate(map(len, shapes)))
    shape = bytearray(len(tags) - len(pages))
    stub_order, leaf_order = new_rows(tags.count(STUB) - len(pages)), new_rows(tags.count(LEAF))
    if not _interleave(
        tags, ends, inserts, new_rows(len(ends)), new_rows(len(tags)), new_rows(len(shape)),
        shape, stub_order, leaf_order,
    ):  # fmt: skip
        raise InvalidInput("a page's shape is not a tree's")
    return Contents(
        bytes(shape),
        gather(array("q", b"".join(stubs)), top.arena.width, stub_order),
        _picked(below, stub_order),
        _picked(keys, leaf_order),
        _picked(values, leaf_order) if any(values) else [],
        gather(array("q", b"".join(salts)), WORD_SIZE // 8, leaf_order) if any(salts) else b"",
    )


def _picked(parts: Iterable[Sequence[_Item]], order: Rows) -> list[_Item]:
    items = list(chain.from_iterable(parts))
    return [items[at] for at in order]


@walk
def _find_stubs(links: Rows, top: int, paths: bytes, ends: Rows) -> None:
    for key in range(len(ends)):
        row, depth = top, 0
        while links[LINK * row] >= 0:
            row = links[LINK * row + (paths[KEY_SIZE * key + (depth >> 3)] >> (depth & 7) & 1)]
            depth += 1
        ends[key] = row if links[LINK * row] == STUB_ROW else 0


@walk
def _interleave(
    tags: bytes,
    ends: Rows,
    inserts: Rows,
    cursors: Rows,
    numbers: Rows,
    queue: Rows,
    shape: bytearray,
    stub_order: Rows,
    leaf_order: Rows,
) -> bool:
    """Merge shapes level by level, and say whether each was used up exactly.

    `tags` holds the parts, which stop at `ends`. The first is the top, and `inserts` has the part
    that replaces each of its stubs, or 0. A part's nodes keep their order, so the queue need only
    say which part each node comes from.
    """
    stubs = leaves = 0
    for node in range(len(tags)):
        numbers[node] = stubs if tags[node] == STUB else leaves
        stubs += tags[node] == STUB
        leaves += tags[node] == LEAF
    for part in range(1, len(ends)):
        cursors[part] = ends[part - 1]

    stubs, leaves, queued = 0, 0, 1
    for position in range(len(shape)):
        part = queue[position]
        if position == queued or cursors[part] == ends[part]:
            return False
        if part == 0 and tags[cursors[0]] == STUB and inserts[numbers[cursors[0]]]:
            part = inserts[numbers[cursors[0]]]
            cursors[0] += 1
        node = cursors[part]
        cursors[part] += 1
        shape[position] = tags[node]
        if tags[node] == BRANCH:
            if queued + 2 > len(shape):
                return False
            queue[queued] = queue[queued + 1] = part
            queued += 2
        elif tags[node] == STUB:
            stub_order[stubs] = numbers[node]
            stubs += 1
        elif tags[node] == LEAF:
            leaf_order[leaves] = numbers[node]
            leaves += 1
    return True
