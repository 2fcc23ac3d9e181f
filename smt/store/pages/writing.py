"""Writing tries as pages, in bulk, and sharing the pages that are there already."""

from array import array
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import islice
from operator import add
from typing import Any

from msgspec import msgpack

from zkdict.smt.base.errors import MissingNode
from zkdict.smt.base.flat_arrays import gather
from zkdict.smt.base.packed import runs
from zkdict.smt.engine.arena import Arena
from zkdict.smt.engine.nodes import Node
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.words import WORD_SIZE, Layout
from zkdict.smt.store.database import Database
from zkdict.smt.store.pages.decoding import LINK_SIZE, put_nested
from zkdict.smt.store.pages.encoding import Encoder, Filling, encode_items, encode_pages
from zkdict.smt.store.pages.heads import Head, head_of
from zkdict.smt.store.pages.items import Items
from zkdict.smt.store.pages.paginate import Cut, cut
from zkdict.smt.store.pages.reading import SHARD_SHIFT, Pages, PageSource, checksums
from zkdict.smt.store.pages.scalars import NESTED, unweighted
from zkdict.smt.store.pages.undecoded import Undecoded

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

    def write_below(self, top: Node, layout: Layout, expected: int, flat: bool) -> tuple[int, int]:
        """Write a subtree whose stubs' locators are pages. Return its page and its longest path."""
        return self._write_pages([top], {}, expected, layout, flat) if top.row else (0, 0)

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
                flat = all(trie.nesting == 1 for trie, _ in new)
                first, _ = self._write_pages(tops, stored, count, layout, flat)
                for page, (trie, _) in enumerate(new, first):
                    heads[id(trie)] = head_of(trie, page)
        return heads

    def _write_pages(
        self, tops: list[Node], stored: dict[int, int], expected: int, layout: Layout, flat: bool
    ) -> tuple[int, int]:
        """Return the page of the first top, which the others follow, and the longest path."""
        if layout.salted:
            self.database.make_private()
        arena, pages = tops[0].arena, cut(tops, stored, expected, flat=flat)
        self.deepest = max(self.deepest, pages.deepest)
        keys, values, held = self._entries(arena, pages, layout.kind == "set", flat)
        salts = bytearray()
        if layout.salted:
            secrets = map(arena.secrets.__getitem__, pages.entries)
            salts = bytearray().join([secret.salt for secret in secrets if secret])
            if len(salts) != WORD_SIZE * len(pages.entries):
                raise _incomplete()

        first, link_ends = self._next, pages.page_ends[::3]
        self._next += len(link_ends)
        links = runs(bytearray(pages.numbered_links(first)), link_ends, LINK_SIZE)
        if held:
            links = map(add, held, links)
        with arena.lock:
            digests = bytearray(gather(arena.digests, arena.width, pages.stub_rows))
            kept = arena.source.sections if isinstance(arena.source, PageSource) else Items.of([])
        filling = Filling(digests, keys, values, salts, kept)
        self._insert(first, links, encode_pages(pages, filling, arena.scheme.digest_size))
        return first, pages.deepest

    def _entries(
        self, arena: Arena, pages: Cut, is_set: bool, flat: bool
    ) -> tuple[Encoder, Encoder | None, Iterator[bytearray] | None]:
        """The keys, the values, and each page's links to its containers, which this writes."""
        scheme, entries = arena.scheme, pages.entries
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

        held = None
        if Trie in types:
            if flat:
                raise AssertionError("a section cannot hold a container")
            tries = {
                at: item for at, item in enumerate(unweighted(scheme, values)) if type(item) is Trie
            }
            written = self._write_all(list(tries.values()))
            heads = [written[id(trie)] for trie in tries.values()]
            put_nested(
                scheme, values, tries, (msgpack.Ext(NESTED, head.packed()) for head in heads)
            )
            holders = [positions[at] for at in tries]
            counts = [bisect_left(holders, end) for end in pages.ends[2::3]]
            held = runs(bytearray(array("q", [head.page for head in heads])), counts, LINK_SIZE)

        def encoder(column: Any, items: list[Any]) -> Encoder:
            if type(column) is not Undecoded:
                return lambda start, stop: encode_items(items[start:stop])
            with arena.lock:
                whole = column.encoded(entries, array("i", positions), encode_items(items))
            return lambda start, stop: Items(whole.data, whole.spans[2 * start : 2 * stop])

        return encoder(columns[0], keys), None if is_set else encoder(columns[1], values), held

    def _insert(
        self, first: int, all_links: Iterator[bytearray], all_bodies: Iterator[list[bytearray]]
    ) -> None:
        """sqlite3 binds a bytearray much faster than bytes, and keeps a statement for each size."""
        for bodies in all_bodies:
            numbers, links = range(first, first + len(bodies)), list(islice(all_links, len(bodies)))
            cells: list[object] = [None] * (4 * len(bodies))
            for at, column in enumerate(
                (numbers, checksums(numbers, links, bodies), links, bodies)
            ):
                cells[at::4] = column
            for start in range(0, len(cells), 4 * _ROWS_AT_ONCE):
                some = cells[start : start + 4 * _ROWS_AT_ONCE]
                # With FAIL, SQLite keeps no journal for the statement. The caller undoes it all.
                rows = ",".join(["(?,?,?,?)"] * (len(some) // 4))
                self.database.query(f"INSERT OR FAIL INTO pages VALUES {rows}", *some)
            first += len(bodies)


def _incomplete() -> MissingNode:
    return MissingNode("a tree that is only partly known cannot be stored")
