"""A tree in a file, with its history."""

import os
from collections.abc import Iterable, Iterator, Mapping, MutableMapping, MutableSet, Sequence
from contextlib import closing, contextmanager
from itertools import starmap
from typing import Any, Self

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, file_error
from zkdict.field.base.text import printable
from zkdict.smt.base.errors import MissingNode
from zkdict.smt.containers.base import Container, refuse_edits, rows_held
from zkdict.smt.containers.collections import Dictionary
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.trees import wrap
from zkdict.smt.engine.arena import Entry
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.words import Kind
from zkdict.smt.proofs import Change, Proof, Transition
from zkdict.smt.store import versions
from zkdict.smt.store.database import Database
from zkdict.smt.store.fsck import inspect
from zkdict.smt.store.pages.reading import Pages
from zkdict.smt.store.pages.writing import Writer
from zkdict.smt.store.prune import drop_unreachable, shrink
from zkdict.smt.store.scan import Difference, Progress, all_entries, all_proofs, differences
from zkdict.smt.store.versions import Record, Version, Which

_ROWS_HELD = 1 << 20


class Store(Container):
    """A container on disk that keeps its versions. Get one from `open`, `create` or `build`.

    It reads like the container that it holds, and stays at one version until it commits or is
    refreshed. Each call that changes it is a version; `edit` makes one version of many changes.
    """

    _database: Database
    _wait: float
    _record: Record
    _tree: Any

    def __init__(self, *arguments: object, **options: object) -> None:
        raise TypeError("use Store.open, Store.create or Store.build")

    @classmethod
    def open(cls, path: StrPath, *, wait: float = 10.0) -> "Store":
        """Open a file or a sharded folder. A write waits `wait` seconds for another writer."""
        database = Database.open(path)
        record = versions.latest(database)
        store: Store = object.__new__(_FACES[record.head.layout.kind])
        store._database, store._wait = database, wait
        store._show(record)
        return store

    @classmethod
    def create(cls, path: StrPath, data: Container | Mapping[Any, Any] | None = None) -> "Store":
        """Make a new store of a container, which sets its scheme, or of a dict, which is pod2."""
        from zkdict.smt.store.build.creating import save

        tree = data if isinstance(data, Container) else Dictionary(() if data is None else data)
        save(os.fspath(path), trie_of(tree))
        return cls.open(path)

    @classmethod
    def build(
        cls,
        path: StrPath,
        files: StrPath | Sequence[StrPath],
        *,
        client: Any = None,
        salted: bool = False,
        progress: Progress | None = None,
        **reading: Any,
    ) -> "Store":
        """Make a new store of files of any size, read with the options of `read_data`.

        With a Dask `client` the work is shared among its workers, and `path` becomes a folder.
        """
        from zkdict.smt.store.build.from_python import build_from_python

        build_from_python(os.fspath(path), files, reading, client, salted, progress)
        return cls.open(path)

    def close(self) -> None:
        """Trees taken from the store can read no further pages after this."""
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    # Versions

    @property
    def version(self) -> Version:
        """The version that this object reads."""
        return self._record.version

    def refresh(self) -> None:
        """Move to the newest version, whoever wrote it."""
        self._show(versions.latest(self._database))

    def log(self) -> list[Version]:
        """Every kept version, oldest first."""
        database = self._database
        return [versions.decode(database, row).version for row in versions.rows(database)]

    def at(self, version: Which | None = None, *, pinned: bool = False) -> Any:
        """A version as an ordinary container, whose edits stay in memory.

        A `pinned` one outlives a prune, at a price: no space is reclaimed while it exists.
        """
        database = self._pinned() if pinned else self._database
        return wrap(_open(database, self._find(database, version)))

    def diff(self, old: Which, new: Which | None = None) -> Iterator[Change]:
        """The (op, key, value) changes that lead from one version to another."""
        database = self._pinned()
        tries = [_open(database, self._find(database, version)) for version in (old, new)]
        return map(_change, differences(*tries))

    def entries(self, version: Which | None = None) -> Iterator[tuple[Any, Any]]:
        """Each key with its value, in the order of their paths and in bounded memory."""
        return starmap(_pair, all_entries(trie_of(self.at(version, pinned=True))))

    def proofs(self, version: Which | None = None) -> Iterator[Proof]:
        """A proof for each key, which spells out its key and value, in bounded memory."""
        return all_proofs(trie_of(self.at(version, pinned=True)))

    # Writing

    @contextmanager
    def edit(self, *, note: str = "") -> Iterator[Any]:
        """Lock the store and give its newest tree. The edits become one version, or none."""
        versions.check_note(note)
        with self._writing() as database:
            record = versions.latest(database)
            pages = Pages(self._database, sharded=False)
            tree = wrap(pages.trie(record.scheme, record.head))
            yield tree
            head = Writer(database, pages).write(trie_of(tree))
            if head.page != record.head.page:
                record = versions.append(database, record.scheme, head, note)
        self._show(record)

    def rollback(self, version: Which) -> Version:
        """Add a version with the contents of an earlier one. History is not rewritten."""
        with self._writing() as database:
            old = self._find(database, version)
            note = f"rollback to version {old.version.number}"
            record = versions.append(database, old.scheme, old.head, note)
        self._show(record)
        return record.version

    def prune(self, *, keep: int, also: Iterable[Which] = ()) -> list[Version]:
        """Drop all but the newest `keep` versions and those in `also`. Return what was dropped."""
        if type(keep) is not int or keep < 1:
            raise InvalidInput("the newest version is always kept, so keep is 1 or more")
        with self._writing() as database:
            records = [versions.decode(database, row) for row in versions.rows(database)]
            kept = records[-keep:] + [self._find(database, which) for which in also]
            numbers = {record.version.number for record in kept}
            dropped = [version for version, *_ in records if version.number not in numbers]
            database.run_many(
                "DELETE FROM versions WHERE number = ?", [(old.number,) for old in dropped]
            )
            drop_unreachable(database, [record.head.page for record in kept])
        with closing(self._database.reopened()) as database:
            shrink(database)
        if self.version.number not in numbers:
            self.refresh()
        return dropped

    def fsck(self, *, progress: Progress | None = None) -> list[str]:
        """Hash every version back to its root. Return a description of each fault, if any."""
        return inspect(self._database, progress)

    # The container's face

    def __getitem__(self, key: Any) -> Any:
        if self.kind == "set":
            raise TypeError("a set has members, not values: use `in`")
        return self._container[key]

    def __contains__(self, key: object) -> bool:
        return key in self._container

    def __iter__(self) -> Iterator[Any]:
        yield from self._container

    def __eq__(self, other: object) -> bool:
        return bool(self._container == (other._container if isinstance(other, Store) else other))

    def __setitem__(self, key: Any, value: Any) -> None:
        with self.edit() as tree:
            tree[key] = value

    def __delitem__(self, key: Any) -> None:
        with self.edit() as tree:
            del tree[key]

    def set(self, key: Any, value: Any) -> Transition:
        """Insert or update a key in a new version, and return the proof of that change."""
        with self.edit() as tree:
            step: Transition = tree.set(key, value)
        return step

    def delete(self, key: Any) -> Transition:
        """Remove a key in a new version, and return the proof of that change."""
        with self.edit() as tree:
            step: Transition = tree.delete(key)
        return step

    def __repr__(self) -> str:
        name = printable(self._database.name)
        return f"<Store {name}, version {self.version.number}: {repr(self._tree)[1:]}"

    @property
    def _container(self) -> Any:
        if rows_held(self._tree) > _ROWS_HELD:
            self._show(self._record)
        return self._tree

    @property  # type: ignore[misc]
    def _trie(self) -> Trie:
        return trie_of(self._container)

    @classmethod
    def _of(cls, trie: Trie) -> Any:
        return wrap(trie)

    def _wrap(self, trie: Trie) -> Container:
        return wrap(trie)

    # Internals

    def _show(self, record: Record) -> None:
        tree = wrap(_open(self._database, record))
        refuse_edits(tree, "edit a stored container inside `with store.edit() as tree:`")
        self._record, self._tree = record, tree

    def _find(self, database: Database, version: Which | None) -> Record:
        which = self.version if version is None else version
        return versions.find(database, self._record.scheme, which)

    def _pinned(self) -> Database:
        database = self._database.reopened()
        database.pin()
        return database

    @contextmanager
    def _writing(self) -> Iterator[Database]:
        if self._record.sharded:
            raise file_error(self._database.name, "a sharded store is read-only")
        with self._database.writing(self._wait) as database:
            yield database


@MutableMapping.register
class _StoredMapping(Store):
    def get(self, key: Any, default: Any = None) -> Any:
        return self._container.get(key, default)

    def keys(self) -> Any:
        return self._container.keys()

    def values(self) -> Any:
        return self._container.values()

    def items(self) -> Any:
        return self._container.items()

    def update(self, data: Any = (), /, **named: Any) -> None:
        with self.edit() as tree:
            tree.update(data, **named)

    def clear(self) -> None:
        with self.edit() as tree:
            tree.clear()

    def pop(self, key: Any, *default: Any) -> Any:
        with self.edit() as tree:
            return tree.pop(key, *default)

    def popitem(self) -> Any:
        with self.edit() as tree:
            return tree.popitem()

    def setdefault(self, key: Any, default: Any = None) -> Any:
        with self.edit() as tree:
            tree.setdefault(key, default)
        # A view into the edited tree would take further edits that nothing saves.
        return self[key]


class _StoredTree(_StoredMapping):
    def prove_closest(self, path: bytes) -> Any:
        return self._container.prove_closest(path)


@MutableSet.register
class _StoredSet(Store):
    def isdisjoint(self, other: Iterable[Any]) -> Any:
        return self._container.isdisjoint(other)

    def add(self, value: Any) -> None:
        with self.edit() as tree:
            tree.add(value)

    def insert(self, member: Any) -> Any:
        with self.edit() as tree:
            return tree.insert(member)

    def update(self, *collections: Iterable[Any]) -> None:
        with self.edit() as tree:
            tree.update(*collections)

    def discard(self, value: Any) -> None:
        with self.edit() as tree:
            tree.discard(value)

    def remove(self, value: Any) -> None:
        with self.edit() as tree:
            tree.remove(value)

    def pop(self) -> Any:
        with self.edit() as tree:
            return tree.pop()

    def clear(self) -> None:
        with self.edit() as tree:
            tree.clear()


@Sequence.register
class _StoredArray(Store):
    def items(self) -> Any:
        return self._container.items()

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> Any:
        return self._container.index(value, start, stop)

    def count(self, value: Any) -> Any:
        return self._container.count(value)

    def append(self, value: Any) -> None:
        with self.edit() as tree:
            tree.append(value)

    def extend(self, items: Iterable[Any]) -> None:
        with self.edit() as tree:
            tree.extend(items)

    def __reversed__(self) -> Iterator[Any]:
        yield from reversed(self._container)


_FACES: dict[Kind, type[Store]] = {
    "dictionary": _StoredMapping,
    "tree": _StoredTree,
    "set": _StoredSet,
    "array": _StoredArray,
}


def _open(database: Database, record: Record) -> Trie:
    number = record.version.number

    def require_kept() -> None:
        if not versions.is_kept(database, number):
            raise MissingNode(f"{printable(database.name)}: version {number} has been pruned")

    return Pages(database, record.sharded, require_kept).trie(record.scheme, record.head)


def _pair(trie: Trie, entry: Entry) -> tuple[Any, Any]:
    """The user's key and value, with containers as snapshots."""

    def shown(plain: Any) -> Any:
        return wrap(plain.copy()) if type(plain) is Trie else plain

    value = entry.plain_value
    value = (shown(value[0]), value[1]) if trie.scheme.weighted else shown(value)
    return shown(entry.plain_key), value


def _change(difference: Difference) -> Change:
    before, after, trie = difference
    if after:
        return Change("update" if before else "insert", *_pair(trie, after))
    assert before is not None
    return Change("delete", _pair(trie, before)[0])
