"""A tree in a file, with its history."""

import os
from collections.abc import (
    Iterable,
    Iterator,
    Mapping,
    MutableMapping,
    MutableSequence,
    MutableSet,
    Sequence,
)
from contextlib import AbstractContextManager, contextmanager
from copy import deepcopy
from itertools import starmap
from threading import Lock
from typing import TYPE_CHECKING, Any, Self

from zkdict.field.base.errors import InvalidInput, ZkdictError
from zkdict.field.base.files import StrPath, file_error
from zkdict.field.base.text import printable
from zkdict.smt.containers.base import Container
from zkdict.smt.containers.collections import Dictionary
from zkdict.smt.containers.differences import Diff, between
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.trees import wrap
from zkdict.smt.engine.arena import Entry
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.keys import Claimed, Claims, KeyOrPath
from zkdict.smt.model.words import Kind
from zkdict.smt.proofs import MultiProof, NestedProof, Proof, Transition
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.store import transactions, versions
from zkdict.smt.store.database import Database
from zkdict.smt.store.errors import StaleRead
from zkdict.smt.store.faces import ArrayFace, Face, MappingFace, SetFace, TreeFace
from zkdict.smt.store.fsck import inspect
from zkdict.smt.store.pages.reading import Pages
from zkdict.smt.store.pages.writing import Writer
from zkdict.smt.store.scan import Progress, afresh, all_entries, all_proofs
from zkdict.smt.store.settings import Settings, checked_settings, read_settings
from zkdict.smt.store.sqlite.forks import CALLS
from zkdict.smt.store.versions import Record, Version, Which
from zkdict.smt.store.views import Reads, View, WatchedTrie, open_trie, payload_at

if TYPE_CHECKING:
    from distributed import Client


class Store(Container, Face[Any]):
    """A container on disk that keeps its versions. Get one from `open`, `create` or `build`.

    It reads like the container that it holds, and stays at one version until it commits or is
    refreshed. Each call that changes it is a version; `edit` makes one version of many changes.
    """

    _database: Database
    _settings: Settings
    _wait: float
    _newest: View
    _reads: Reads

    def __init__(self, *arguments: object, **options: object) -> None:
        raise TypeError("use Store.open, Store.create or Store.build")

    @classmethod
    def open(cls, path: StrPath, *, wait: float = 10.0) -> "Store":
        """Open a file or a sharded folder. A write waits `wait` seconds for another writer."""
        database = Database.open(path)
        record = versions.latest(database)
        store: Store = object.__new__(_FACES[record.head.layout.kind])
        store._database, store._settings, store._wait = database, read_settings(database), wait
        store._newest, store._reads = View(database, record), Reads()
        return store

    @classmethod
    def create(
        cls,
        path: StrPath,
        data: Container | Claims | None = None,
        *,
        max_depth: int | None = None,
        reading: Mapping[str, object] | None = None,
    ) -> "Store":
        """Make a new store of a container, which sets its scheme, or of a dict, which is pod2.

        `max_depth` is by default the container's, and `reading` that of a store given as `data`.
        """
        from zkdict.smt.store.build.creating import save

        tree = data if isinstance(data, Container) else Dictionary(() if data is None else data)
        if reading is None and isinstance(data, Store):
            reading = data.reading
        limit = tree.max_depth if max_depth is None else max_depth
        save(os.fspath(path), trie_of(tree), checked_settings(reading, limit))
        return cls._open_new(path)

    @classmethod
    def build(
        cls,
        path: StrPath,
        files: StrPath | Sequence[StrPath],
        *,
        client: "Client | None" = None,
        salted: bool = False,
        max_depth: int | None = None,
        progress: Progress | None = None,
        **reading: object,
    ) -> "Store":
        """Make a new store of files of any size, read with the options of `read_data`.

        With a Dask `client` the work is shared among its workers, and `path` becomes a folder.
        """
        from zkdict.smt.store.build.from_python import build_from_python

        build_from_python(os.fspath(path), files, reading, client, salted, max_depth, progress)
        return cls._open_new(path)

    def close(self) -> None:
        """Trees taken from the store can read no further pages after this."""
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def reading(self) -> dict[str, object]:
        """The types that its data was read with, which the command line applies."""
        return deepcopy(self._settings.reading)

    @property
    def max_depth(self) -> int | None:
        """The longest path that a write may make, if there is a limit."""
        return self._settings.max_depth

    # Versions

    @property
    def version(self) -> Version:
        """This object's version. The calling thread reads it until it asks again or writes."""
        view = self._reads.view = self._newest
        return view.record.version

    @property
    def root(self) -> Digest:
        """That of `version`, so the proofs that this thread makes next agree with it."""
        return self.version.root

    def refresh(self) -> None:
        """Move to the newest version, whoever wrote it."""
        if not versions.is_newest(self._database, self._newest.record):
            self._show(versions.latest(self._database))
        self._reads.forget()

    def log(self) -> list[Version]:
        """Every kept version, oldest first."""
        return [record.version for record in versions.history(self._database)]

    def at(self, version: Which | None = None, *, pinned: bool = False) -> Any:
        """A version as an ordinary container, whose edits stay in memory.

        A `pinned` one outlives a prune, at a price: no space is reclaimed while it exists.
        """
        database = self._pinned() if pinned else self._database
        view, record = self._view_now, self._find(database, version)
        if version is None:
            self._reads.note_whole(record)
        is_cached = not pinned and record.head == view.record.head
        return wrap(self._limited(trie_of(view.tree) if is_cached else open_trie(database, record)))

    def diff(self, old: Which | Container, new: Which | None = None) -> Diff:  # type: ignore[override]
        """The changes from one version to another, or from this one to a container or store."""
        if isinstance(old, Container):
            if new is not None:
                raise InvalidInput("give two versions, or one container or store")
            later = old.at(pinned=True) if isinstance(old, Store) else old
            return between(trie_of(self.at(pinned=True)), trie_of(later), wrap, afresh)
        database = self._pinned()
        first, second = (open_trie(database, self._find(database, which)) for which in (old, new))
        return between(first, second, wrap, afresh)

    def entries(self, version: Which | None = None) -> Iterator[tuple[Any, Any]]:
        """Each key with its value, in the order of their paths and in bounded memory."""
        return starmap(_pair, all_entries(trie_of(self.at(version, pinned=True))))

    def proofs(self, version: Which | None = None) -> Iterator[Proof]:
        """A proof for each key, which spells out its key and value, in bounded memory."""
        return all_proofs(trie_of(self.at(version, pinned=True)))

    # Writing

    def edit(self, *, note: str = "") -> AbstractContextManager[Any]:
        """Lock the store and give its newest tree. The edits become one version, or none."""
        return self._editing(note, None)

    def apply(self, diff: Diff, *, note: str = "") -> None:
        """Make a diff's changes as one version, if they lead from the newest root to its own."""
        with self.edit(note=note) as tree:
            tree.apply(diff)

    def rollback(self, version: Which) -> Version:
        """Add a version with the contents of an earlier one. History is not rewritten."""
        with self._writing() as database:
            old = self._find(database, version)
            note = f"rollback to version {old.version.number}"
            record = versions.append(database, old.scheme, old.head, note)
        self._show(record)
        self._reads.forget()
        return record.version

    def prune(self, *, keep: int, also: Iterable[Which] = ()) -> list[Version]:
        """Drop all but the newest `keep` versions and those in `also`. Return what was dropped."""
        from zkdict.smt.store.prune import drop_unreachable, shrink

        if type(keep) is not int or keep < 1:
            raise InvalidInput("the newest version is always kept, so keep is 1 or more")
        with self._writing() as database:
            records = versions.history(database)
            kept = records[-keep:] + [self._find(database, which) for which in also]
            numbers = {record.version.number for record in kept}
            dropped = [version for version, *_ in records if version.number not in numbers]
            versions.drop(database, [old.number for old in dropped])
            drop_unreachable(database, [record.head.page for record in kept])
        if self._newest.record.version.number not in numbers:
            self._show(records[-1])
        self._reads.view = None
        shrink(self._database)
        return dropped

    def fsck(self, *, progress: Progress | None = None) -> list[str]:
        """Hash every version back to its root. Return a description of each fault, if any."""
        return inspect(self._database, progress)

    # What every container has; the rest is in faces.py.

    @property
    def scheme(self) -> str:
        """The scheme's name."""
        return self._newest.record.scheme.name

    @property
    def kind(self) -> Kind:
        """One of "dictionary", "set", "array" and "tree". The root does not show it."""
        return self._newest.record.head.layout.kind

    @property
    def salted(self) -> bool:
        """Whether each value is hidden behind a salt."""
        return self._newest.record.head.layout.salted

    def prove(self, key: KeyOrPath) -> Proof | NestedProof:
        """Prove a key present or absent. A tuple of keys goes down nested containers."""
        tree: Container = self._tree_for(key)
        return tree.prove(key)

    def prove_many(self, keys: Iterable[KeyOrPath], *, deletable: bool = False) -> MultiProof:
        """One proof for many keys, present or absent. `deletable` adds what deletes need."""
        tree: Container = self._whole_tree()
        return tree.prove_many(keys, deletable=deletable)

    def __getitem__(self, key: KeyOrPath | slice) -> Any:
        if self.kind == "set":
            raise TypeError("a set has members, not values: use `in`")
        return self._tree_for(key)[key]

    def __contains__(self, key: object) -> bool:
        return key in self._tree_for(key)

    def __iter__(self) -> Iterator[Any]:
        yield from self._whole_tree()

    def __len__(self) -> int:
        return len(self._whole_tree())

    def __eq__(self, other: object) -> bool:
        return bool(
            self._whole_tree() == (other._whole_tree() if isinstance(other, Store) else other)
        )

    def __setitem__(self, key: KeyOrPath | slice, value: Claimed) -> None:
        with self._changing(key) as tree:
            tree[key] = value

    def __delitem__(self, key: KeyOrPath | slice) -> None:
        with self._changing(key) as tree:
            del tree[key]

    def set(self, key: KeyOrPath, value: Claimed) -> Transition:
        """Insert or update a key in a new version, and return the proof of that change."""
        with self._changing(key) as tree:
            step: Transition = tree.set(key, value)
        return step

    def delete(self, key: KeyOrPath) -> Transition:
        """Remove a key in a new version, and return the proof of that change."""
        with self._changing(key) as tree:
            step: Transition = tree.delete(key)
        return step

    def __repr__(self) -> str:
        name, view = printable(self._database.name), self._view_now
        return f"<Store {name}, version {view.record.version.number}: {repr(view.tree)[1:]}"

    @property  # type: ignore[misc]
    def _trie(self) -> Trie:
        return self._limited(trie_of(self._whole_tree()))

    @classmethod
    def _of(cls, trie: Trie) -> Any:
        return wrap(trie)

    def _wrap(self, trie: Trie) -> Container:
        return wrap(trie)

    # Internals

    @classmethod
    def _open_new(cls, path: StrPath) -> "Store":
        try:
            return cls.open(path)
        except ZkdictError as error:
            raise type(error)(f"{error} (version 1 was made)") from None

    @property
    def _view_now(self) -> View:
        return self._reads.view or self._newest

    def _tree_for(self, key: object) -> Any:
        view = self._view_now
        self._reads.note_key(key, view.record)
        return view.tree

    def _whole_tree(self) -> Any:
        view = self._view_now
        self._reads.note_whole(view.record)
        return view.tree

    def _changing(self, *keys: object) -> AbstractContextManager[Any]:
        return self._editing("", keys)

    @contextmanager
    def _editing(self, note: str, keys: Sequence[object] | None) -> Iterator[Any]:
        """Without `keys` this is the user's block, which can read the newest tree for itself."""
        versions.check_note(note)
        reads = self._reads
        with self._writing() as database:
            record = versions.latest(database)
            stale = reads.stale_words(self._database, record)
            if keys is not None and (stale or reads.is_whole_stale(record)):
                raise self._stale_read(record)
            pages = Pages(self._database, sharded=False)
            before = self._limited(pages.trie(record.scheme, record.head))
            tree = wrap(WatchedTrie(before, stale) if stale else before.copy())
            with reads.at(View(self._database, record)):
                yield tree
            after = trie_of(tree)
            if any(payload_at(before, word) != payload_at(after, word) for word in stale):
                raise self._stale_read(record)
            writer = Writer(database, pages)
            head = writer.write(after)
            self._settings.require_depth(writer.deepest)
            if head.page != record.head.page:
                record = versions.append(database, record.scheme, head, note)
        self._show(record)
        if keys is None:
            reads.forget()
        else:
            reads.carry_over(record, keys)

    def _stale_read(self, newest: Record) -> StaleRead:
        self._show(newest)
        self._reads.forget()
        return StaleRead(
            f"{printable(self._database.name)}: what was read before this write has changed by "
            f"version {newest.version.number}, so nothing was written; read it again, or read and "
            "write inside one `with store.edit() as tree:`"
        )

    def _show(self, record: Record) -> None:
        with CALLS, _SHOWING:
            if record.version.number > self._newest.record.version.number:
                self._newest = View(self._database, record)

    def _limited(self, trie: Trie) -> Trie:
        trie.max_depth = self._settings.max_depth
        return trie

    def _find(self, database: Database, version: Which | None) -> Record:
        record = self._view_now.record
        return versions.find(
            database, record.scheme, record.version if version is None else version
        )

    def _pinned(self) -> Database:
        database = self._database.reopened()
        database.pin()
        return database

    def _writing(self) -> AbstractContextManager[Database]:
        if self._newest.record.sharded:
            raise file_error(self._database.name, "a sharded store is read-only")
        return transactions.writing(self._database, self._wait)


@MutableMapping.register
class _StoredMapping(MappingFace, Store):
    pass


class _StoredTree(TreeFace, _StoredMapping):
    pass


@MutableSet.register
class _StoredSet(SetFace, Store):
    pass


@MutableSequence.register
class _StoredArray(ArrayFace, Store):
    pass


_FACES: dict[Kind, type[Store]] = {
    "dictionary": _StoredMapping,
    "tree": _StoredTree,
    "set": _StoredSet,
    "array": _StoredArray,
}
_SHOWING = Lock()
"""Threads that commit in turn may come to show their versions in another order."""


def _pair(trie: Trie, entry: Entry) -> tuple[Any, Any]:
    """The user's key and value, with containers as snapshots."""

    def shown(plain: Any) -> Any:
        return wrap(plain.copy()) if type(plain) is Trie else plain

    value = entry.plain_value
    value = (shown(value[0]), value[1]) if trie.scheme.weighted else shown(value)
    return shown(entry.plain_key), value
