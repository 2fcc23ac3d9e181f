"""Which version each thread of a handle reads, and what it has read there."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from threading import local
from typing import Any, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import printable
from zkdict.smt.base.errors import MissingNode
from zkdict.smt.containers.base import Container, refuse_edits
from zkdict.smt.containers.trees import wrap
from zkdict.smt.engine.arena import Arena, Batch, Entry
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.keys import is_path
from zkdict.smt.model.words import Raw
from zkdict.smt.store import versions
from zkdict.smt.store.database import Database
from zkdict.smt.store.pages.reading import Pages
from zkdict.smt.store.sqlite.forks import CALLS
from zkdict.smt.store.versions import Record

CACHE_BYTES = 1 << 27
_ROW_BYTES = 48
_KEYS_NOTED = 1 << 10
_NOTED_TYPES = (str, int, bytes, Raw)


def pages_of(database: Database, record: Record) -> Pages:
    number = record.version.number

    def require_kept() -> None:
        if not versions.is_kept(database, number):
            raise MissingNode(f"{printable(database.name)}: version {number} has been pruned")

    return Pages(database, record.sharded, require_kept)


def open_trie(database: Database, record: Record) -> Trie:
    return pages_of(database, record).trie(record.scheme, record.head)


class _Cache(NamedTuple):
    tree: Container
    pages: Pages
    arena: Arena
    forks: int


class View:
    """One version as a container that takes no edits, with the pages read so far."""

    def __init__(self, database: Database, record: Record) -> None:
        self.record = record
        self._database = database
        self._cache: _Cache | None = None

    @property
    def tree(self) -> Container:
        if self._cache:
            tree, pages, arena, forks = self._cache
            # At a fork, another thread may have been reading a page into this tree.
            if forks == CALLS.forks and pages.bytes_held + _ROW_BYTES * arena.used <= CACHE_BYTES:
                return tree
        pages = pages_of(self._database, self.record)
        trie = pages.trie(self.record.scheme, self.record.head)
        tree = wrap(trie)
        refuse_edits(tree, "edit a stored container inside `with store.edit() as tree:`")
        self._cache = _Cache(tree, pages, trie.arena, CALLS.forks)
        return tree


class Reads(local):
    """What one thread has learnt from a handle, on which its next write may rest."""

    def __init__(self) -> None:
        self.view: View | None = None
        """The version whose root the thread last asked for."""
        self._keys: dict[Hashable, Record] = {}
        self._whole: Record | None = None

    def note_key(self, key: object, record: Record) -> None:
        key = _outermost(key)
        if type(key) is int and key < 0 and record.head.layout.kind == "array":
            self.note_whole(record)
        elif isinstance(key, _NOTED_TYPES) and len(self._keys) < _KEYS_NOTED:
            self._keys.setdefault(key, record)
        else:
            self.note_whole(record)

    def note_whole(self, record: Record) -> None:
        self._whole = self._whole or record

    @contextmanager
    def at(self, view: View) -> Iterator[None]:
        """While the thread holds the write lock, it reads the newest version."""
        before, self.view = self.view, view
        try:
            yield
        finally:
            self.view = before

    def forget(self) -> None:
        self.view, self._keys, self._whole = None, {}, None

    def carry_over(self, record: Record, written: Iterable[object]) -> None:
        """After a write that passed. The keys that it did not use may serve the next one."""
        keys = dict.fromkeys(self._keys, record)
        for key in map(_outermost, written if keys else ()):
            if isinstance(key, _NOTED_TYPES):
                keys.pop(key, None)
        self.view, self._keys, self._whole = None, keys, None

    def is_whole_stale(self, newest: Record) -> bool:
        return self._whole is not None and self._whole.head.digest != newest.head.digest

    def stale_words(self, database: Database, newest: Record) -> set[bytes]:
        """The keys that were read and have changed since, or whose version is gone."""
        stale: set[bytes] = set()
        opened = cache(partial(open_trie, database))
        for key, record in self._keys.items():
            if record.head.digest == newest.head.digest:
                continue
            try:
                word = newest.scheme.key(key)
            except InvalidInput:
                continue  # it was refused when it was read, too
            with suppress(MissingNode):
                if payload_at(opened(record), word) == payload_at(opened(newest), word):
                    continue
            stale.add(word)
        return stale


class WatchedTrie(Trie):
    """The tree of an edit, which strikes each key that the edit reads off a set."""

    __slots__ = ("_before", "_unread")

    def __init__(self, trie: Trie, unread: set[bytes]) -> None:
        self.become(trie.copy())
        self._before, self._unread = trie, unread

    def get(self, key: bytes) -> Entry | None:
        entry = super().get(key)
        if key in self._unread and (entry and entry.payload) == payload_at(self._before, key):
            self._unread.discard(key)
        return entry

    def listing(self) -> Batch:
        self._unread.clear()
        return super().listing()


def payload_at(trie: Trie, word: bytes) -> bytes | None:
    entry = trie.get(word)
    return entry.payload if entry else None


def _outermost(key: Any) -> object:
    key = key[0] if is_path(key) and key else key
    return Raw(key) if isinstance(key, Raw) else key  # some kinds of word have no hash
