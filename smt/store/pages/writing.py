"""Writing tries as pages, in bulk, and sharing the pages that are there already."""

import struct
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

from msgspec import msgpack

from zkdict.smt.base.errors import MissingNode
from zkdict.smt.base.flat_arrays import gather
from zkdict.smt.engine.arena import Arena
from zkdict.smt.engine.nodes import Node
from zkdict.smt.engine.trie import Trie
from zkdict.smt.engine.walks import LINK
from zkdict.smt.model.words import Layout
from zkdict.smt.store.database import Database
from zkdict.smt.store.pages.decoding import LINK_SIZE
from zkdict.smt.store.pages.heads import Head, head_of
from zkdict.smt.store.pages.paginate import Cut, cut
from zkdict.smt.store.pages.reading import SHARD_SHIFT, Pages, PageSource, checksums
from zkdict.smt.store.pages.scalars import NESTED, encode_scalar, unweighted, with_wide_ints

_ROWS_AT_ONCE = 1 << 7
_UNKNOWN = {type(None), Layout}
"""What a `Partial` has in the place of a key or value that its proofs do not spell out."""


class Writer:
    """Adds pages inside the caller's transaction.

    It links to the pages of tries that came from `shared`. Any other stored trie is copied: it
    may belong to another file, or to a version that has been pruned.
    """

    def __init__(self, database: Database, shared: Pages | None = None, shard: int = 0) -> None:
        self.database = database
        self.deepest = 0
        """The longest path in what has been written, in any container."""
        self._shared = shared
        ((last,),) = database.query("SELECT max(number) FROM pages")
        self._next = (last or shard << SHARD_SHIFT) + 1

    def write(self, trie: Trie) -> Head:
        return self._write_all([trie])[id(trie)]

    def write_below(self, top: Node, layout: Layout, expected: int) -> tuple[int, int]:
        """Write a subtree whose stubs' locators are pages. Return its page and its longest path."""
        return self._write_pages([top], {}, expected, layout) if top.row else (0, 0)

    def _write_all(self, tries: Sequence[Trie]) -> dict[int, Head]:
        """The head of each trie, by its id. Tries that are alike are written in one batch."""
        heads: dict[int, Head] = {}
        groups: dict[tuple[Arena, Layout], dict[int, Trie]] = {}
        for trie in tries:
            groups.setdefault((trie.arena, trie.layout), {})[id(trie)] = trie
        for (arena, layout), group in groups.items():
            is_shared = isinstance(arena.source, PageSource) and arena.source.pages is self._shared
            stored = arena.source.loaded(arena) if is_shared else {}  # type: ignore[union-attr]
            new: list[tuple[Trie, Node]] = []
            for trie in group.values():
                if trie.count is None or (arena.locators and not is_shared):
                    trie.count = len(trie.listing().secrets)
                top = trie.top()
                if top.row and not top.is_stub and top.row not in stored:
                    new.append((trie, top))
                else:
                    page = top.locator if top.is_stub else stored.get(top.row, 0)
                    heads[id(trie)] = head_of(trie, page)
            if new:
                tops, count = [top for _, top in new], sum(trie.count or 0 for trie, _ in new)
                first, _ = self._write_pages(tops, stored, count, layout)
                for page, (trie, _) in enumerate(new, first):
                    heads[id(trie)] = head_of(trie, page)
        return heads

    def _write_pages(
        self, tops: list[Node], stored: dict[int, int], expected: int, layout: Layout
    ) -> tuple[int, int]:
        """Return the page of the first top, which the others follow, and the longest path."""
        salted, is_set = layout.salted, layout.kind == "set"
        if salted:
            self.database.make_private()
        arena, pages = tops[0].arena, cut(tops, stored, expected)
        self.deepest = max(self.deepest, pages.deepest)
        keys = list(map(arena.plain_keys.__getitem__, pages.entries))
        values = keys if is_set else list(map(arena.plain_values.__getitem__, pages.entries))
        heads = self._write_all(_containers(arena, keys, values))
        salts = None
        if salted:
            secrets = map(arena.secrets.__getitem__, pages.entries)
            salts = [secret.salt for secret in secrets if secret]
            if len(salts) != len(keys):
                raise _incomplete()

        first = self._next
        self._next += len(pages.ends) // 3
        links, locators = arena.links, arena.locators
        below = [
            first + position
            if position >= 0
            else stored.get(row) or locators[links[LINK * row + 1]]
            for row, position in zip(pages.stub_rows, pages.stub_pages, strict=True)
        ]
        with arena.lock:
            digests = gather(arena.digests, arena.width, pages.stub_rows)
        columns = keys, [] if is_set else values, salts
        rows = _rows(digests, arena.scheme.digest_size, pages, below, *columns, heads)
        for start in range(first, self._next, _ROWS_AT_ONCE):
            self._insert(start, list(islice(rows, _ROWS_AT_ONCE)))
        return first, pages.deepest

    def _insert(self, first: int, rows: list[tuple[bytes, bytes]]) -> None:
        numbers, (links, bodies) = range(first, first + len(rows)), zip(*rows, strict=True)
        cells = zip(numbers, checksums(numbers, links, bodies), links, bodies, strict=True)
        places = ",".join(["(?,?,?,?)"] * len(rows))
        self.database.query(
            f"INSERT OR FAIL INTO pages VALUES {places}", *chain.from_iterable(cells)
        )


def _containers(arena: Arena, keys: list[Any], values: list[Any]) -> list[Trie]:
    types = set(map(type, unweighted(arena.scheme, values)))
    if not _UNKNOWN.isdisjoint(types) or (arena.locators and None in keys):
        raise _incomplete()
    if Trie not in types:
        return []
    return [value for value in unweighted(arena.scheme, values) if type(value) is Trie]


def _incomplete() -> MissingNode:
    return MissingNode("a tree that is only partly known cannot be stored")


def _rows(
    digests: bytes,
    size: int,
    pages: Cut,
    below: list[int],
    keys: list[Any],
    values: list[Any],
    salts: list[bytes] | None,
    heads: dict[int, Head],
) -> Iterator[tuple[bytes, bytes]]:
    """The links and the body of each page."""
    held: list[int] = []

    def encode_extension(item: Any) -> Any:
        if type(item) is not Trie:
            return encode_scalar(item)
        head = heads[id(item)]
        held.append(head.page)
        return msgpack.Ext(NESTED, head.packed())

    encode = msgpack.Encoder(enc_hook=encode_extension).encode
    shapes, ends, packed = pages.shapes, iter(pages.ends), _packed(below)
    node = stub = entry = 0
    for node_end, stub_end, entry_end in zip(ends, ends, ends, strict=True):
        contents = (
            shapes[node:node_end],
            digests[size * stub : size * stub_end],
            keys[entry:entry_end],
            values[entry:entry_end],
            b"".join(salts[entry:entry_end]) if salts else b"",
        )
        try:
            body = encode(contents)
        except OverflowError:
            held.clear()
            body = encode(with_wide_ints(contents))
        links = packed[LINK_SIZE * stub : LINK_SIZE * stub_end]
        if held:
            links = _packed(held) + links
            held.clear()
        yield links, body
        node, stub, entry = node_end, stub_end, entry_end


def _packed(pages: Sequence[int]) -> bytes:
    return struct.pack(f"<{len(pages)}q", *pages)
