"""The methods that a store shares with the container that it holds."""

from abc import abstractmethod
from collections.abc import ItemsView, Iterable, Iterator, KeysView, ValuesView
from contextlib import AbstractContextManager
from typing import Any, Generic, TypeVar

from zkdict.smt.containers.base import Container
from zkdict.smt.containers.collections import Array, Dictionary, Set
from zkdict.smt.containers.trees import Tree
from zkdict.smt.model.keys import Claimed, KeyOrPath
from zkdict.smt.model.literals import Key, Value
from zkdict.smt.proofs import ClosestProof, Transition

_Held = TypeVar("_Held", bound=Container)


class Face(Generic[_Held]):
    """What the methods below need of a store."""

    @abstractmethod
    def _read(self, key: object) -> _Held:
        """The container, in order to read one key."""

    @abstractmethod
    def _read_all(self) -> _Held: ...

    @abstractmethod
    def _changing(self, *keys: object) -> AbstractContextManager[_Held]:
        """The newest container, in order to make one version that writes these keys."""


class MappingFace(Face[Dictionary]):
    def get(self, key: KeyOrPath, default: object = None) -> Any:
        return self._read(key).get(key, default)

    def keys(self) -> KeysView[Any]:
        return self._read_all().keys()

    def values(self) -> ValuesView[Any]:
        return self._read_all().values()

    def items(self) -> ItemsView[Any, Any]:
        return self._read_all().items()

    def update(self, data: Any = (), /, **named: Claimed) -> None:
        with self._changing(*named, *(data if isinstance(data, dict) else ())) as tree:
            tree.update(data, **named)

    def clear(self) -> None:
        with self._changing() as tree:
            tree.clear()

    def pop(self, key: KeyOrPath, *default: object) -> Any:
        with self._changing(key) as tree:
            return tree.pop(key, *default)

    def popitem(self) -> tuple[Any, Any]:
        with self._changing() as tree:
            return tree.popitem()

    def setdefault(self, key: KeyOrPath, default: Claimed | None = None) -> Any:
        with self._changing(key) as tree:
            tree.setdefault(key, default)
        # A view into the edited tree would take further edits that nothing saves.
        return self._read(key)[key]


class TreeFace(Face[Tree]):
    def prove_closest(self, path: bytes) -> ClosestProof:
        return self._read_all().prove_closest(path)


class SetFace(Face[Set]):
    def isdisjoint(self, other: Iterable[Key]) -> bool:
        return self._read_all().isdisjoint(other)

    def add(self, value: Key) -> None:
        with self._changing(value) as tree:
            tree.add(value)

    def insert(self, member: Key) -> Transition:
        with self._changing(member) as tree:
            return tree.insert(member)

    def update(self, *collections: Iterable[Key]) -> None:
        with self._changing() as tree:
            tree.update(*collections)

    def discard(self, value: Key) -> None:
        with self._changing(value) as tree:
            tree.discard(value)

    def remove(self, value: Key) -> None:
        with self._changing(value) as tree:
            tree.remove(value)

    def pop(self) -> Any:
        with self._changing() as tree:
            return tree.pop()

    def clear(self) -> None:
        with self._changing() as tree:
            tree.clear()


class ArrayFace(Face[Array]):
    def items(self) -> list[tuple[int, Any]]:
        return self._read_all().items()

    def index(self, value: Value, start: int = 0, stop: int | None = None) -> int:
        return self._read_all().index(value, start, stop)

    def count(self, value: Value) -> int:
        return self._read_all().count(value)

    def append(self, value: Value) -> None:
        with self._changing() as tree:
            tree.append(value)

    def extend(self, items: Iterable[Value]) -> None:
        with self._changing() as tree:
            tree.extend(items)

    def __contains__(self, value: object) -> bool:
        return value in self._read_all()

    def __reversed__(self) -> Iterator[Any]:
        yield from reversed(self._read_all())
