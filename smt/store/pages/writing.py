"""Writing tries as pages, in bulk, and sharing the pages that are there already."""

import struct
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat
from typing import Any

from msgspec import msgpack

from zkdict.smt.base.errors import MissingNode
from zkdict.smt.base.flat_arrays import Rows, gather
from zkdict.smt.base.packed import runs
from zkdict.smt.engine.arena import Arena
from zkdict.smt.engine.nodes import Node
from zkdict.smt.engine.trie import Trie
from zkdict.smt.engine.walks import LINK
from zkdict.smt.model.words import WORD_SIZE, Layout
from zkdict.smt.store.database import Database
from zkdict.smt.store.pages.decoding import LINK_SIZE, put_nested
from zkdict.smt.store.pages.heads import Head, head_of
from zkdict.smt.store.pages.paginate import cut
from zkdict.smt.store.pages.reading import SHARD_SHIFT, Pages, PageSource, checksums
from zkdict.smt.store.pages.scalars import NESTED, encode_scalar, unweighted, with_wide_ints
from zkdict.smt.store.pages.undecoded import Undecoded

_ENCODER = msgpack.Encoder(enc_hook=encode_scalar)
_ROWS_AT_ONCE, _LONG_BODY = 1 << 7, 1 << 16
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
        if layout.salted:
            self.database.make_private()
        arena, pages = tops[0].arena, cut(tops, stored, expected)
        self.deepest = max(self.deepest, pages.deepest)
        node_ends, stub_ends, ends = (pages.ends[column::3] for column in range(3))
        keys, values, held = self._entries(arena, pages.entries, ends, layout.kind == "set")
        salts: Iterable[bytes] = repeat(b"")
        if layout.salted:
            secrets = map(arena.secrets.__getitem__, pages.entries)
            every_salt = b"".join([secret.salt for secret in secrets if secret])
            if len(every_salt) != WORD_SIZE * len(pages.entries):
                raise _incomplete()
            salts = runs(every_salt, ends, WORD_SIZE)

        first = self._next
        self._next += len(ends)
        links, locators = arena.links, arena.locators
        below = [
            first + position
            if position >= 0
            else stored.get(row) or locators[links[LINK * row + 1]]
            for row, position in zip(pages.stub_rows, pages.stub_pages, strict=True)
        ]
        with arena.lock:
            digests = gather(arena.digests, arena.width, pages.stub_rows)
        stubs = runs(digests, stub_ends, arena.scheme.digest_size)
        bodies = map(
            _encode, zip(runs(pages.shapes, node_ends), stubs, keys, values, salts, strict=False)
        )
        all_links = map(bytes.__add__, held, runs(_packed(below), stub_ends, LINK_SIZE))
        self._insert(first, all_links, bodies)
        return first, pages.deepest

    def _entries(
        self, arena: Arena, entries: Rows, ends: Rows, is_set: bool
    ) -> tuple[Iterable[Any], Iterable[Any], Iterable[bytes]]:
        """Each page's keys, its values, and the links to its containers, which this writes."""
        scheme = arena.scheme
        with arena.lock:
            columns: tuple[Any, Any] = arena.plain_keys, arena.plain_values
            positions: Sequence[int] = range(len(entries))
            objects: Sequence[int] = entries
            if type(columns[0]) is Undecoded:
                positions = columns[0].objects_among(entries)
                objects = [entries[position] for position in positions]
        keys = list(map(columns[0].__getitem__, objects))
        values = keys if is_set else list(arena.values(objects))
        types = set(map(type, unweighted(scheme, values)))
        if not _UNKNOWN.isdisjoint(types) or (arena.locators and None in keys):
            raise _incomplete()

        held: Iterable[bytes] = repeat(b"")
        if Trie in types:
            tries = {
                at: item for at, item in enumerate(unweighted(scheme, values)) if type(item) is Trie
            }
            written = self._write_all(list(tries.values()))
            heads = [written[id(trie)] for trie in tries.values()]
            put_nested(
                scheme, values, tries, (msgpack.Ext(NESTED, head.packed()) for head in heads)
            )
            holders = [positions[at] for at in tries]
            counts = [bisect_left(holders, end) for end in ends]
            held = runs(_packed([head.page for head in heads]), counts, LINK_SIZE)

        def by_page(column: Any, items: list[Any]) -> Iterable[Any]:
            if type(column) is not Undecoded:
                return runs(items, ends)
            with arena.lock:
                return column.arrays(entries, ends, list(map(_encode, items)))

        return (
            by_page(columns[0], keys),
            repeat(()) if is_set else by_page(columns[1], values),
            held,
        )

    def _insert(self, first: int, all_links: Iterator[bytes], all_bodies: Iterator[bytes]) -> None:
        """One statement takes many rows, unless they are long, since SQLite copies them."""
        while bodies := list(_some(all_bodies)):
            numbers, links = range(first, first + len(bodies)), list(islice(all_links, len(bodies)))
            cells = zip(numbers, checksums(numbers, links, bodies), links, bodies, strict=True)
            # With FAIL, SQLite keeps no journal for the statement. The caller undoes everything.
            insert = f"INSERT OR FAIL INTO pages VALUES {','.join(['(?,?,?,?)'] * len(bodies))}"
            self.database.query(insert, *chain.from_iterable(cells))
            first += len(bodies)


def _some(bodies: Iterator[bytes]) -> Iterator[bytes]:
    for body in islice(bodies, _ROWS_AT_ONCE):
        yield body
        if len(body) > _LONG_BODY:
            return


def _incomplete() -> MissingNode:
    return MissingNode("a tree that is only partly known cannot be stored")


def _encode(item: object) -> bytes:
    try:
        return _ENCODER.encode(item)
    except OverflowError:
        return _ENCODER.encode(with_wide_ints(item))


def _packed(pages: Sequence[int]) -> bytes:
    return struct.pack(f"<{len(pages)}q", *pages)
