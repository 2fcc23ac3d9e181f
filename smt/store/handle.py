"""An open store: the version that it shows, and the making of the next."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from threading import Lock
from typing import Any

from zkdict.field.base.files import StrPath, file_error
from zkdict.field.base.text import printable
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.trees import wrap
from zkdict.smt.engine.trie import Trie
from zkdict.smt.store import transactions, versions
from zkdict.smt.store.database import Database
from zkdict.smt.store.errors import StaleRead
from zkdict.smt.store.pages.reading import Pages
from zkdict.smt.store.pages.writing import Writer
from zkdict.smt.store.settings import read_settings
from zkdict.smt.store.sqlite.forks import CALLS
from zkdict.smt.store.versions import Record, Which
from zkdict.smt.store.views import Reads, View, WatchedTrie, payload_at

_SHOWING = Lock()
"""Threads that commit in turn may come to show their versions in another order."""


class Handle:
    def __init__(self, path: StrPath, wait: float) -> None:
        self.database = Database.open(path)
        self.newest = View(self.database, versions.latest(self.database))
        """The last version that any thread has committed or refreshed to."""
        self.settings = read_settings(self.database)
        self.reads = Reads()
        self._wait = wait

    @property
    def view_now(self) -> View:
        """The version that the calling thread reads."""
        return self.reads.view or self.newest

    @contextmanager
    def editing(self, note: str, keys: Sequence[object] | None) -> Iterator[Any]:
        """Without `keys` this is the user's block, which can read the newest tree for itself."""
        versions.check_note(note)
        reads = self.reads
        with self.writing() as database:
            record = versions.latest(database)
            stale = reads.stale_words(self.database, record)
            if keys is not None and (stale or reads.is_whole_stale(record)):
                raise self._stale_read(record)
            pages = Pages(self.database, sharded=False)
            before = self.limited(pages.trie(record.scheme, record.head))
            tree = wrap(WatchedTrie(before, stale) if stale else before.copy())
            with reads.at(View(self.database, record)):
                yield tree
            after = trie_of(tree)
            if any(payload_at(before, word) != payload_at(after, word) for word in stale):
                raise self._stale_read(record)
            writer = Writer(database, pages)
            head = writer.write(after)
            self.settings.require_depth(writer.deepest)
            if head.page != record.head.page:
                record = versions.append(database, record.scheme, head, note)
        self.show(record)
        if keys is None:
            reads.forget()
        else:
            reads.carry_over(record, keys)

    def _stale_read(self, newest: Record) -> StaleRead:
        self.show(newest)
        self.reads.forget()
        return StaleRead(
            f"{printable(self.database.name)}: what was read before this write has changed by "
            f"version {newest.version.number}, so nothing was written; read it again, or read and "
            "write inside one `with store.edit() as tree:`"
        )

    def show(self, record: Record) -> None:
        with CALLS, _SHOWING:
            if record.version.number > self.newest.record.version.number:
                self.newest = View(self.database, record)

    def limited(self, trie: Trie) -> Trie:
        trie.max_depth = self.settings.max_depth
        return trie

    def find(self, database: Database, version: Which | None) -> Record:
        record = self.view_now.record
        return versions.find(
            database, record.scheme, record.version if version is None else version
        )

    def pinned(self) -> Database:
        database = self.database.reopened()
        database.pin()
        return database

    def writing(self) -> AbstractContextManager[Database]:
        if self.newest.record.sharded:
            raise file_error(self.database.name, "a sharded store is read-only")
        return transactions.writing(self.database, self._wait)
