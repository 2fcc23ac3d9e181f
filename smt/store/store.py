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
from contextlib import AbstractContextManager
from copy import deepcopy
from typing import TYPE_CHECKING, Any, Self

from zkdict.field.base.errors import InvalidInput, ZkdictError
from zkdict.field.base.files import StrPath
from zkdict.field.base.text import printable
from zkdict.smt.base.progress import Progress
from zkdict.smt.containers.base import Container
from zkdict.smt.containers.collections import Dictionary
from zkdict.smt.containers.differences import Diff, between
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.trees import wrap
from zkdict.smt.engine.arena import Entry
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.keys import Claimed, Claims, KeyOrPath
from zkdict.smt.model.words import Kind
from zkdict.smt.proofs import MultiProof, Proof, Transition
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.store import versions
from zkdict.smt.store.faces import ArrayFace, Face, MappingFace, SetFace, TreeFace
from zkdict.smt.store.fsck import inspect
from zkdict.smt.store.handle import Handle
from zkdict.smt.store.scan import afresh, all_entries, all_proofs
from zkdict.smt.store.settings import checked_settings
from zkdict.smt.store.versions import Version, Which
from zkdict.smt.store.views import open_trie

if TYPE_CHECKING:
    from distributed import Client


class Store(Container, Face[Any]):
    """A container on disk that keeps its versions. Get one from `open`, `create` or `build`.

    It reads like the container that it holds, and stays at one version until it commits or is
    refreshed. Each call that changes it is a version; `edit` makes one version of many changes.
    """

    _handle: Handle

    def __init__(self, *arguments: object, **options: object) -> None:
        raise TypeError("use Store.open, Store.create or Store.build")

    @classmethod
    def open(cls, path: StrPath, *, wait: float = 10.0) -> "Store":
        """Open a file or a sharded folder. A write waits `wait` seconds for another writer."""
        handle = Handle(path, wait)
        store: Store = object.__new__(_FACES[handle.newest.record.head.layout.kind])
        store._handle = handle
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
        self._handle.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def reading(self) -> dict[str, object]:
        """The types that its data was read with, which the command line applies."""
        return deepcopy(self._handle.settings.reading)

    @property
    def max_depth(self) -> int | None:
        """The longest path that a write may make, if there is a limit."""
        return self._handle.settings.max_depth

    # Versions

    @property
    def version(self) -> Version:
        """This object's version. The calling thread reads it until it asks again or writes."""
        view = self._handle.reads.view = self._handle.newest
        return view.record.version

    @property
    def root(self) -> Digest:
        """That of `version`, so the proofs that this thread makes next agree with it."""
        return self.version.root

    def refresh(self) -> None:
        """Move to the newest version, whoever wrote it."""
        if not versions.is_newest(self._handle.database, self._handle.newest.record):
            self._handle.show(versions.latest(self._handle.database))
        self._handle.reads.forget()

    def log(self) -> list[Version]:
        """Every kept version, oldest first."""
        return [record.version for record in versions.history(self._handle.database)]

    def at(self, version: Which | None = None, *, pinned: bool = False) -> Any:
        """A version as an ordinary container, whose edits stay in memory.

        A `pinned` one outlives a prune, at a price: no space is reclaimed while it exists.
        """
        database = self._handle.pinned() if pinned else self._handle.database
        view, record = self._handle.view_now, self._handle.find(database, version)
        if version is None:
            self._handle.reads.note_whole(record)
        is_cached = not pinned and record.head == view.record.head
        return wrap(
            self._handle.limited(trie_of(view.tree) if is_cached else open_trie(database, record))
        )

    def diff(self, old: Which | Container, new: Which | None = None) -> Diff:  # type: ignore[override]
        """The changes from one version to another, or from this one to a container or store."""
        if isinstance(old, Container):
            if new is not None:
                raise InvalidInput("give two versions, or one container or store")
            later = old.at(pinned=True) if isinstance(old, Store) else old
            return between(trie_of(self.at(pinned=True)), trie_of(later), wrap, afresh)
        database = self._handle.pinned()
        first, second = (
            open_trie(database, self._handle.find(database, which)) for which in (old, new)
        )
        return between(first, second, wrap, afresh)

    def entries(self, version: Which | None = None) -> Iterator[tuple[Any, Any]]:
        """Each key with its value, in the order of their paths and in bounded memory."""
        trie = trie_of(self.at(version, pinned=True))
        return (_pair(trie, entry) for entry in all_entries(trie))

    def proofs(self, version: Which | None = None) -> Iterator[Proof]:
        """A proof for each key, which spells out its key and value, in bounded memory."""
        return all_proofs(trie_of(self.at(version, pinned=True)))

    # Writing

    def edit(self, *, note: str = "") -> AbstractContextManager[Any]:
        """Lock the store and give its newest tree. The edits become one version, or none."""
        return self._handle.editing(note, None)

    def apply(self, diff: Diff, *, note: str = "") -> None:
        """Make a diff's changes as one version, if they lead from the newest root to its own."""
        with self.edit(note=note) as tree:
            tree.apply(diff)

    def rollback(self, version: Which) -> Version:
        """Add a version with the contents of an earlier one. History is not rewritten."""
        with self._handle.writing() as database:
            old = self._handle.find(database, version)
            note = f"rollback to version {old.version.number}"
            record = versions.append(database, old.scheme, old.head, note)
        self._handle.show(record)
        self._handle.reads.forget()
        return record.version

    def prune(self, *, keep: int, also: Iterable[Which] = ()) -> list[Version]:
        """Drop all but the newest `keep` versions and those in `also`. Return what was dropped."""
        from zkdict.smt.store.prune import drop_unreachable, shrink

        if type(keep) is not int or keep < 1:
            raise InvalidInput("the newest version is always kept, so keep is 1 or more")
        with self._handle.writing() as database:
            records = versions.history(database)
            kept = records[-keep:] + [self._handle.find(database, which) for which in also]
            numbers = {record.version.number for record in kept}
            dropped = [version for version, *_ in records if version.number not in numbers]
            versions.drop(database, [old.number for old in dropped])
            drop_unreachable(database, [record.head.page for record in kept])
        if self._handle.newest.record.version.number not in numbers:
            self._handle.show(records[-1])
        self._handle.reads.view = None
        shrink(self._handle.database)
        return dropped

    def fsck(self, *, progress: Progress | None = None) -> list[str]:
        """Hash every version back to its root. Return a description of each fault, if any."""
        return inspect(self._handle.database, progress)

    # What every container has; the rest is in faces.py.

    @property
    def scheme(self) -> str:
        """The scheme's name."""
        return self._handle.newest.record.scheme.name

    @property
    def kind(self) -> Kind:
        """One of "dictionary", "set", "array" and "tree". The root does not show it."""
        return self._handle.newest.record.head.layout.kind

    @property
    def salted(self) -> bool:
        """Whether each value is hidden behind a salt."""
        return self._handle.newest.record.head.layout.salted

    def prove(self, key: KeyOrPath, *, contents: bool = False) -> Any:
        """Prove a key present or absent, as a container does."""
        tree: Container = self._tree_for(key)
        return tree.prove(key, contents=contents)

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
        name, view = printable(self._handle.database.name), self._handle.view_now
        return f"<Store {name}, version {view.record.version.number}: {repr(view.tree)[1:]}"

    @property  # type: ignore[misc]
    def _trie(self) -> Trie:
        return self._handle.limited(trie_of(self._whole_tree()))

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

    def _tree_for(self, key: object) -> Any:
        view = self._handle.view_now
        self._handle.reads.note_key(key, view.record)
        return view.tree

    def _whole_tree(self) -> Any:
        view = self._handle.view_now
        self._handle.reads.note_whole(view.record)
        return view.tree

    def _changing(self, *keys: object) -> AbstractContextManager[Any]:
        return self._handle.editing("", keys)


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


def _pair(trie: Trie, entry: Entry) -> tuple[Any, Any]:
    """The user's key and value, with containers as snapshots."""

    def shown(plain: Any) -> Any:
        return wrap(plain.copy()) if type(plain) is Trie else plain

    value = entry.plain_value
    value = (shown(value[0]), value[1]) if trie.scheme.weighted else shown(value)
    return shown(entry.plain_key), value
