"""Checking all of a store."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

from zkdict.smt.engine.nodes import ALL_LEVELS, Node
from zkdict.smt.engine.trie import Trie
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.store import versions
from zkdict.smt.store.database import Database
from zkdict.smt.store.errors import DamagedStore, damage
from zkdict.smt.store.pages.reading import Head, Pages, PageSource
from zkdict.smt.store.pages.scalars import unweighted
from zkdict.smt.store.scan import Progress
from zkdict.smt.store.settings import read_settings


def inspect(database: Database, progress: Progress | None = None) -> list[str]:
    """A description of each fault in a store, whose newest version need not be readable."""
    with closing(database.reopened()) as pinned:
        pinned.pin()
        return _Inspection(pinned, progress).faults()


class _Place(NamedTuple):
    """A page as the one above describes it. A whole container's head has its count."""

    scheme: Scheme
    head: Head
    depth: int


class _Inspection:
    """Reads every page of every version, each once, and hashes it back to the roots."""

    def __init__(self, database: Database, progress: Progress | None) -> None:
        self._database = database
        self._progress = progress
        self._counts: dict[tuple[int, int], int | None] = {}
        """The entries under each page that has been read; None where damage hides some."""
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
        pages, top = Pages(self._database, record.sharded), _Place(record.scheme, record.head, 0)
        # Pages can lie deeper than Python's stack goes, so each visit is a generator.
        visits = [self._visit(pages, top)]
        while visits:
            if (place := next(visits[-1], None)) is None:
                visits.pop()
            elif _identity(place) not in self._counts:
                visits.append(self._visit(pages, place))
        self._compare_count(top, f"version {record.version.number}")

    def _visit(self, pages: Pages, place: _Place) -> Iterator[_Place]:
        """Read a page, have those below it visited, and note how many entries it leads to."""
        self._counts[_identity(place)] = None
        if self._progress:
            self._progress(len(self._counts), None)
        with self._noting():
            self._inspect_file(pages.file_of(place.head.page))
            leaves, below, nested = _contents(pages, place)
            yield from below
            for inner in nested:
                yield inner
                self._compare_count(inner, f"page {place.head.page}")
            counts = [self._counts[_identity(page)] for page in below]
            if None not in counts:
                self._counts[_identity(place)] = leaves + sum(filter(None, counts))

    def _compare_count(self, place: _Place, holder: str) -> None:
        if self._counts[_identity(place)] not in (None, place.head.entries):
            fault = damage(self._database.name, f"{holder}: a count of entries is wrong")
            self._faults[str(fault)] = None


def _identity(place: _Place) -> tuple[int, int]:
    """A page is read again if it is described in another way."""
    head = place.head
    return head.page, hash((place.scheme.name, head.layout, head.digest, place.depth))


def _contents(pages: Pages, place: _Place) -> tuple[int, list[_Place], list[_Place]]:
    """A page's count of leaves, the pages below it, and the containers in it."""
    scheme, head, depth = place
    start = pages.trie(scheme, head).top()
    top = Node(start.arena, start.row, depth)
    top.load()
    trace = top.trace(ALL_LEVELS)
    below = [
        _Place(scheme, head._replace(digest=stub.digest, page=stub.locator), stub.depth)
        for stub in top.boundary(trace)
    ]
    nested = [
        _Place(value.scheme, value.arena.source.head, 0)
        for value in unweighted(scheme, top.arena.plain_values)
        if type(value) is Trie and isinstance(value.arena.source, PageSource)
    ]
    return len(trace.entries), below, nested
