"""Checking all of a store."""

from array import array
from bisect import bisect
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import accumulate, groupby, islice, repeat
from typing import Any, NamedTuple

from zkdict.smt.base.packed import pieces
from zkdict.smt.base.progress import Progress
from zkdict.smt.engine.arena import Arena
from zkdict.smt.engine.stubs import add_stubs
from zkdict.smt.store import versions
from zkdict.smt.store.database import Database
from zkdict.smt.store.errors import DamagedStore, damage
from zkdict.smt.store.pages.decoding import Family, Nested
from zkdict.smt.store.pages.grafting import Stubs
from zkdict.smt.store.pages.reading import PAGES_AT_ONCE, SHARD_SHIFT, Pages, PageSource, families
from zkdict.smt.store.pages.sections import leaves_of
from zkdict.smt.store.settings import read_settings

_BYTES_AT_ONCE = 1 << 23

_Identity = tuple[int, int]
_Counts = list[int | None]
"""The entries under each of some pages; None where damage hides some."""


def inspect(database: Database, progress: Progress | None = None) -> list[str]:
    """A description of each fault in a store, whose newest version need not be readable."""
    with closing(database.reopened()) as pinned:
        pinned.pin()
        return _Inspection(pinned, progress).faults()


class _Places(NamedTuple):
    """Pages of one family and depth, as those above describe them."""

    family: Family
    depth: int
    pages: Sequence[int]
    digests: Sequence[bytes]
    paths: Sequence[bytes]
    """As `PageSource.path_to` gives them."""

    def identities(self) -> list[_Identity]:
        """A page is read again if it is described in another way."""
        scheme, layout, _ = self.family
        ways = zip(repeat(hash((scheme.name, layout, self.depth))), self.digests, self.paths)
        return list(zip(self.pages, map(hash, ways), strict=True))

    def picked(self, positions: Sequence[int]) -> "_Places":
        pages = [self.pages[at] for at in positions]
        digests, paths = ([column[at] for at in positions] for column in (self.digests, self.paths))
        return self._replace(pages=pages, digests=digests, paths=paths)


class _Found(NamedTuple):
    """What pages that hash to their digests lead to."""

    leaf_counts: Sequence[int]
    stub_counts: Sequence[int]
    below: _Places
    depths: Sequence[int]
    nested: Nested


_Visit = Generator[_Places, _Counts, _Counts]
"""Yields the pages that it leads to and is sent their counts. It returns those of its own."""


class _Inspection:
    """Reads every page of every version, each once, and hashes it back to the roots."""

    def __init__(self, database: Database, progress: Progress | None) -> None:
        self._database = database
        self._progress = progress
        self._counts: dict[_Identity, int | None] = {}
        self._pages_read = 0
        self._files: set[str] = set()
        self._faults: dict[str, None] = {}

    def faults(self) -> list[str]:
        self._inspect_file(self._database)
        with self._noting():
            for row in versions.rows(self._database):
                with self._noting():
                    self._inspect_version(versions.decode(self._database, row))
        if not self._faults:
            with self._noting():
                versions.history(self._database)
                versions.latest(self._database)
        with self._noting():
            read_settings(self._database)
        return list(self._faults)

    @contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except DamagedStore as error:
            self._faults[str(error)] = None

    def _inspect_file(self, file: Database) -> None:
        if file.path not in self._files:
            self._files.add(file.path)
            with self._noting():
                if (verdict := file.query("PRAGMA integrity_check(1)")[0][0]) != "ok":
                    raise damage(file.name, " ".join(verdict.split()))

    def _inspect_version(self, record: versions.Record) -> None:
        pages = Pages(self._database, record.sharded)
        holder = f"version {record.version.number}"
        # Pages can lie deeper than Python's stack goes, so each visit is a generator.
        visits = [
            self._visit_containers(Nested(record.scheme, [record.head], [0]), lambda _: holder)
        ]
        answer: Any = None
        while visits:
            try:
                visits.append(self._visit(pages, visits[-1].send(answer)))
                answer = None
            except StopIteration as end:
                visits.pop()
                answer = end.value

    def _visit(self, pages: Pages, places: _Places) -> _Visit:
        """Read, some at a time, those pages that have not been read yet."""
        identities = places.identities()
        numbered = dict(zip(identities, range(len(identities)), strict=True))
        unread = (at for identity, at in numbered.items() if identity not in self._counts)
        while some := list(islice(unread, PAGES_AT_ONCE)):
            counts = yield from self._visit_new(pages, places.picked(some))
            self._counts.update(zip(map(identities.__getitem__, some), counts, strict=True))
        return list(map(self._counts.__getitem__, identities))

    def _visit_new(self, pages: Pages, places: _Places) -> _Visit:
        size, found = len(places.pages), None
        try:
            if size == 1 or pages.size_of(places.pages) <= _BYTES_AT_ONCE:
                found = self._read(pages, places)
        except DamagedStore as error:
            if size == 1:
                self._faults[str(error)] = None
                return [None]
        if found is None:
            # Halving finds each damaged page, and keeps long values from filling the memory.
            first = yield places.picked(range(size // 2))
            return first + (yield places.picked(range(size // 2, size)))
        self._pages_read += size
        if self._progress:
            self._progress(self._pages_read, None)

        def holder(entry: int) -> str:
            return f"page {places.pages[bisect(list(accumulate(found.leaf_counts)), entry)]}"

        yield from self._visit_containers(found.nested, holder)
        if not found.depths:
            return [*found.leaf_counts]
        locators = found.below.pages
        under: dict[int, int | None] = {
            at: leaves_of(locator) for at, locator in enumerate(locators) if locator < 0
        }
        linked = [at for at, locator in enumerate(locators) if locator >= 0]
        depth_of = found.depths.__getitem__
        for depth, level in groupby(sorted(linked, key=depth_of), depth_of):
            stubs = list(level)
            level_counts = yield found.below.picked(stubs)._replace(depth=depth)
            under.update(zip(stubs, level_counts, strict=True))
        counts: _Counts = []
        in_order = map(under.__getitem__, range(len(under)))
        for leaves, stub_count in zip(found.leaf_counts, found.stub_counts, strict=True):
            parts = list(islice(in_order, stub_count))
            counts.append(None if None in parts else leaves + sum(filter(None, parts)))
        return counts

    def _visit_containers(self, nested: Nested, holder: Callable[[int], str]) -> _Visit:
        """Have containers visited, and compare their counts with what their heads state."""
        for family, alike in families(nested.scheme, nested.heads).items():
            full = [at for at in alike if nested.heads[at].page]
            heads = [nested.heads[at] for at in full]
            tops, digests = [head.page for head in heads], [head.digest for head in heads]
            counts = yield _Places(family, 0, tops, digests, [b""] * len(heads))
            for at, head, count in zip(full, heads, counts, strict=True):
                if count != head.entries and count is not None:
                    fault = f"{holder(nested.places[at])}: a count of entries is wrong"
                    self._faults[str(damage(self._database.name, fault))] = None
        return []

    def _read(self, pages: Pages, places: _Places) -> _Found:
        family, depth, numbers, digests, paths = places
        for page in {page >> SHARD_SHIFT: page for page in numbers}.values():
            self._inspect_file(pages.file_of(page))
        arena, source = Arena(family.scheme), PageSource(pages, family)
        rows = add_stubs(arena, b"".join(digests), numbers)
        depths = array("i", [depth]) * len(rows)
        tops = Stubs(rows, depths, array("q", numbers), array("q", b"".join(paths)))
        contents, under, sections = source.fill(arena, tops, opening=False)
        source.fill_all(arena, sections)
        subtrees, nested, leaf_counts, stub_counts, *_ = contents
        stubs = pieces(subtrees.stubs, family.scheme.digest_size)
        below = _Places(family, depth, subtrees.locators, stubs, [*map(source.path_to, under.rows)])
        return _Found(leaf_counts, stub_counts, below, under.depths, nested)
