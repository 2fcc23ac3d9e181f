"""Pages, the small subtrees that a store keeps one to a row, and reading them back.

A page holds its shape, the digests of the pages below it, and its entries as the user gave
them. Words and digests are computed from those on every read, so a key or value that is served
has been hashed back to the root. `links` numbers the top page of each container that it holds,
then the pages below it. Most entries lie in sections: see sections.py.
"""

import os
import weakref
import zlib
from array import array
from bisect import bisect, bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, groupby
from operator import itemgetter
from typing import Any

from msgspec import DecodeError

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.switch import use_kernels
from zkdict.smt.base.collector import collector_paused
from zkdict.smt.base.errors import InvalidProof
from zkdict.smt.base.flat_arrays import Rows, Table, counting, gather, new_table
from zkdict.smt.base.packed import pieces
from zkdict.smt.engine.arena import Arena, Stub
from zkdict.smt.engine.nodes import Node
from zkdict.smt.engine.stubs import add_stubs
from zkdict.smt.engine.trie import Trie
from zkdict.smt.engine.walks import LINK
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme
from zkdict.smt.store.database import Database, shard_name
from zkdict.smt.store.errors import DamagedStore, NotAStore, damage
from zkdict.smt.store.pages.decoding import Contents, Family, decode, numbers, put_nested
from zkdict.smt.store.pages.grafting import NO_STUBS, Stubs, graft_all
from zkdict.smt.store.pages.heads import Head
from zkdict.smt.store.pages.items import UNREADABLE, Items
from zkdict.smt.store.pages.sections import leaves_of, place_of, wanted_sections
from zkdict.smt.store.pages.undecoded import Undecoded, take_undecoded

SHARD_SHIFT = 40
"""A page's number holds, above this bit, the shard that has it; 0 is the main file."""
PAGES_AT_ONCE = 1 << 9
"""As many as stay in cache while they are decoded and hashed. SQLite may take only 999."""

_LAZILY_FROM = 8
_ROOM_FOR_EDITS = 1.15
_NODE_BYTES, _ENTRY_BYTES, _CONTAINER_BYTES = 64, 200, 2500


def checksum(number: int, links: bytes, body: bytes) -> int:
    return zlib.crc32(body, zlib.crc32(links, number & 0xFFFFFFFF))


def checksums(
    pages: Iterable[int], links: Iterable[bytes | bytearray], bodies: Iterable[bytes | bytearray]
) -> Iterator[int]:
    """`checksum` of each. zlib itself keeps only the lowest 32 bits of a number."""
    return map(zlib.crc32, bodies, map(zlib.crc32, links, pages))


def require_checksum(number: int, stated: object, first: object, second: object) -> None:
    is_whole = isinstance(first, bytes) and isinstance(second, bytes)
    if not is_whole or stated != checksum(number, first, second):  # type: ignore[arg-type]
        raise InvalidInput("its checksum is wrong")


@contextmanager
def suspecting(path: str, part: str) -> Iterator[None]:
    """Take every complaint about what is read in the block as damage to `part`."""
    try:
        yield
    except (InvalidInput, InvalidProof) as error:
        raise damage(path, f"{part}: {error}") from None
    except (DecodeError, UnicodeError, RecursionError, LookupError, TypeError):
        raise damage(path, f"{part}: {UNREADABLE}") from None


class Pages:
    """The pages of a store. `excuse` may raise a better error than damage for a lost page."""

    def __init__(
        self, database: Database, sharded: bool, excuse: Callable[[], None] | None = None
    ) -> None:
        self.database = database
        self._sharded = sharded
        self._excuse = excuse
        self.bytes_held = 0
        """Roughly what the pages read so far take in memory, in nested containers too."""

    def trie(self, scheme: Scheme, head: Head) -> Trie:
        """A trie that reads its pages as it comes to them."""
        return self.tries(scheme, [head])[0]

    def tries(self, scheme: Scheme, heads: Sequence[Head]) -> list[Trie]:
        """Those that are alike share an arena, so that their pages can be read together."""
        tries: list[Any] = [None] * len(heads)
        for family, places in families(scheme, heads).items():
            arena = Arena(scheme, PageSource(self, family))
            full = [heads[place] for place in places if heads[place].page]
            digests = b"".join([head.digest for head in full])
            rows = iter(add_stubs(arena, digests, [head.page for head in full]))
            for place in places:
                layout, nesting, count, _, page, end = heads[place]
                if page:
                    trie = Trie.at_stub(arena, layout, next(rows), count)
                else:
                    trie = Trie(arena, layout)
                trie.nesting = nesting
                if end is not None:
                    trie.end = end
                tries[place] = trie
        return tries

    def file_of(self, page: int) -> Database:
        shard = page >> SHARD_SHIFT if self._sharded else 0
        if not shard:
            return self.database
        shards = self.database.shards
        if shard not in shards:
            path = os.path.join(os.path.dirname(self.database.path), shard_name(shard))
            name = os.path.join(self.database.name, shard_name(shard))
            try:
                shards[shard] = Database.open(path, name=name, sealed=True)
            except NotAStore as error:
                raise damage(self.database.name, error) from None
        return shards[shard]

    def links(self, page: int) -> Sequence[int]:
        """The pages that one leads to, once its checksum is right."""
        with self.suspecting(page):
            return numbers(self.read([page])[0])

    def size_of(self, pages: Sequence[int]) -> float:
        """The bytes in their bodies, which are not read for this."""
        return float(sum(size for (size,) in self._select("total(length(body))", pages)))

    def excuse_damage(self) -> None:
        if self._excuse:
            self._excuse()

    def suspecting(self, page: int) -> Any:
        return suspecting(self.file_of(page).name, f"page {page}")

    def read(self, pages: Sequence[int]) -> tuple[Sequence[bytes], Sequence[bytes]]:
        """The links and the body of each page, once its checksum is right."""
        rows = self._select("number, checksum, links, body", pages)
        if list(map(itemgetter(0), rows)) != list(pages):
            found = {row[0]: row for row in rows}
            if found.keys() != set(pages):
                raise InvalidInput("it is missing")
            rows = [found[page] for page in pages]
        _, stated, links, bodies = zip(*rows, strict=True)
        are_whole = set(map(type, links + bodies)) == {bytes}
        if not are_whole or stated != tuple(checksums(pages, links, bodies)):
            raise InvalidInput("its checksum is wrong")
        return links, bodies

    def _select(self, columns: str, pages: Sequence[int]) -> list[Any]:
        rows = []
        parts = groupby(sorted(pages), self.file_of) if self._sharded else [(self.database, pages)]
        for file, part in parts:
            some = list(part)
            places = ",".join("?" * len(some))
            rows += file.query(f"SELECT {columns} FROM pages WHERE number IN ({places})", *some)
        return rows


def families(scheme: Scheme, heads: Sequence[Head]) -> dict[Family, list[int]]:
    """The positions of the containers of each family."""
    alike: dict[tuple[Any, ...], list[int]] = {}
    for place, head in enumerate(heads):
        alike.setdefault(head[:2], []).append(place)
    return {Family(scheme, *traits): places for traits, places in alike.items()}


class PageSource:
    """Fills the stubs of one arena, and remembers which page each row came from."""

    def __init__(self, pages: Pages, family: Family) -> None:
        self.pages = pages
        self.family = family
        self.sections = Items(bytearray(), new_table(0))
        """The body of each section in the pages that have been read."""
        self._holders: list[tuple[int, Table, Rows]] = []
        """For each batch with sections: the first one's place, its pages, and how many each has."""
        self._loaded: dict[int, int] = {}
        self._paths: dict[int, bytes] = {}
        self._arena: Callable[[], Arena | None] = _no_arena

    @collector_paused()
    def load(self, arena: Arena, stubs: Sequence[Stub]) -> None:
        depths, rows, paths = (list(map(itemgetter(column), stubs)) for column in range(3))
        locators = array("q", [arena.locators[arena.links[LINK * row + 1]] for row in rows])
        if self._paths and not all(paths):
            paths = [path or self.path_to(row) for path, row in zip(paths, rows, strict=True)]
        ways = array("q", b"".join(paths) if all(paths) else b"")
        columns = Stubs(array("i", rows), array("i", depths), locators, ways)
        for group in _groups(columns, arena.scheme):
            self.fill_all(arena, group)

    def fill_all(self, arena: Arena, stubs: Stubs) -> None:
        """Any number of pages or of sections, and the sections that `fill` then names."""
        count, rows, entries = len(stubs.rows), arena.used, len(arena.ranks)
        for start in range(0, count, PAGES_AT_ONCE):
            if start == PAGES_AT_ONCE:
                # Growing step by step would copy the arena again and again.
                to_come = (count / start - 1) * _ROOM_FOR_EDITS
                arena.reserve(int((arena.used - rows) * to_come))
                arena.reserve_entries(int((len(arena.ranks) - entries) * to_come))
            places = counting(start, min(start + PAGES_AT_ONCE, count))
            self._fill_or_blame(arena, stubs.picked(places) if len(places) < count else stubs)

    def _fill_or_blame(self, arena: Arena, stubs: Stubs) -> None:
        try:
            *_, wanted = self.fill(arena, stubs)
        except DamagedStore:
            if len(stubs.rows) == 1:
                self.pages.excuse_damage()
                raise
        else:
            self.fill_all(arena, wanted)
            return
        for place in range(len(stubs.rows)):  # going one by one finds which page is damaged
            self._fill_or_blame(arena, stubs.picked(array("i", [place])))

    def fill(
        self, arena: Arena, stubs: Stubs, *, opening: bool = True
    ) -> tuple[Contents, Stubs, Stubs]:
        """Put pages, or else sections, in the place of stubs: all, if each hashes to its digest.

        Returns the stubs in them, and the sections that the paths come to, or all without paths.
        Damage is laid to the first page, so only a page that is read alone is rightly named.
        Unless `opening`, the containers in them stay mere heads.
        """
        # Those who come by paths want few of the entries that they meet.
        lazily, first = len(stubs.paths) // 4 >= _LAZILY_FROM and use_kernels(), stubs.locators[0]
        with self.pages.suspecting(first if first >= 0 else self._holder(place_of(first))):
            contents = (self._pages if first >= 0 else self._sections)(stubs.locators, lazily)
            (shapes, *_, entries), (inner, heads, places) = contents[:2]
            self.pages.bytes_held += (
                _NODE_BYTES * len(shapes)
                + _ENTRY_BYTES * len(entries.secrets)
                + _CONTAINER_BYTES * len(heads)
            )
            if type(entries.plain_keys) is Undecoded:
                take_undecoded(arena)
            if heads and opening:
                tries = self.pages.tries(inner, heads)
                put_nested(self.family.scheme, entries.plain_values, places, tries)
            if (grafted := graft_all(arena, stubs, contents.subtrees)) is None:
                raise InvalidInput("it does not hash to the digest above it")
        if first >= 0:
            self._loaded.update(zip(stubs.rows, stubs.locators, strict=True))
            self._arena = weakref.ref(arena)
        below, reached = grafted
        if below.paths:
            self._paths.update(
                zip(below.rows, pieces(below.paths.tobytes(), KEY_SIZE), strict=True)
            )
        if not contents.sections:
            return contents, below, NO_STUBS
        wanted, parts = wanted_sections(below.locators, reached)
        paths = array("q", gather(stubs.paths, 4, parts))
        return contents, below, below.picked(wanted)._replace(paths=paths)

    def _holder(self, section: int) -> int:
        first, pages, counts = self._holders[bisect(self._holders, section, key=itemgetter(0)) - 1]
        return pages[bisect(list(accumulate(counts)), section - first)]

    def _pages(self, pages: Table, lazily: bool) -> Contents:
        links, bodies = self.pages.read(pages)
        items, known = Items.of(bodies), len(self.sections)
        contents = decode(self.family, links, items, known, lazily=lazily)
        if contents.sections:
            if self.family.scheme.sinks:
                raise InvalidInput("it has sections, which its scheme cannot")
            self._holders.append((known, pages, contents.section_counts))
            self.sections.put(known, contents.sections)
        self.pages.bytes_held += 2 * len(items.data)
        return contents

    def _sections(self, locators: Table, lazily: bool) -> Contents:
        bodies = self.sections.picked(array("i", map(place_of, locators)))
        contents = decode(self.family, [b""] * len(bodies), bodies, 0, lazily=lazily)
        if contents.sections or contents.leaf_counts != array("i", map(leaves_of, locators)):
            raise InvalidInput("its sections do not match its shape")
        return contents

    def loaded(self, arena: Arena) -> dict[int, int]:
        """The page of each row that tops one. A cleared trie has this source but another arena."""
        return self._loaded if self._arena() is arena else {}

    def path_to(self, row: int) -> bytes:
        """Where leaves sink, the path to a stub in a page that was read. Otherwise no bytes."""
        return self._paths.get(row, b"")

    def page_of(self, node: Node) -> int:
        """The page that a node is the top of, or 0."""
        page: int = node.locator if node.is_stub else self.loaded(node.arena).get(node.row, 0)
        return page

    def __reduce__(self) -> tuple[Any, ...]:
        raise InvalidInput("a stored tree cannot be pickled: open the store in each process")


def _groups(stubs: Stubs, scheme: Scheme) -> list[Stubs]:
    """Sections, and then pages in the order of the file. Where leaves sink, a depth at a time."""
    if len(stubs.rows) < 2:
        return [stubs]
    order = sorted(range(len(stubs.rows)), key=stubs.locators.__getitem__)
    first_page = bisect_left(order, 0, key=stubs.locators.__getitem__)
    groups = [order[:first_page], order[first_page:]]
    if scheme.sinks:
        depth_of = stubs.depths.__getitem__
        groups = [
            list(level)
            for some in groups
            for _, level in groupby(sorted(some, key=depth_of), depth_of)
        ]
    return [stubs.picked(array("i", group)) for group in groups]


def _no_arena() -> None:
    return None
