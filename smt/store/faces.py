"""The methods that a store shares with the container that it holds."""

from abc import abstractmethod
from collections.abc import (
    Callable,
    ItemsView,
    Iterable,
    Iterator,
    KeysView,
    Mapping,
    Sequence,
    ValuesView,
)
from collections.abc import Set as AbstractSet
from contextlib import AbstractContextManager
from typing import Any, Generic, Self, TypeVar

from zkdict.smt.containers.base import Container
from zkdict.smt.containers.collections import Array, Dictionary, Set
from zkdict.smt.containers.trees import Tree
from zkdict.smt.model.keys import Claimed, Claims, KeyOrPath
from zkdict.smt.model.literals import Key, Value
from zkdict.smt.proofs import ClosestProof, Transition

_Held = TypeVar("_Held", bound=Container)


class Face(Generic[_Held]):
    """What the methods below need of a store."""

    @abstractmethod
    def _tree_for(self, key: object) -> _Held:
        """The container, in order to read one key."""

    @abstractmethod
    def _whole_tree(self) -> _Held: ...

    @abstractmethod
    def _changing(self, *keys: object) -> AbstractContextManager[_Held]:
        """The newest container, in order to make one version that writes these keys."""


class MappingFace(Face[Dictionary]):
    def get(self, key: KeyOrPath, default: object = None) -> Any:
        return self._tree_for(key).get(key, default)

    def keys(self) -> KeysView[Any]:
        return self._whole_tree().keys()

    def values(self) -> ValuesView[Any]:
        return self._whole_tree().values()

    def items(self) -> ItemsView[Any, Any]:
        return self._whole_tree().items()

    def update(self, data: Claims = (), /, **named: Claimed) -> None:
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
        return self._tree_for(key)[key]

    def __reversed__(self) -> Iterator[Any]:
        return reversed(self._whole_tree())

    def __or__(self, other: Mapping[Any, Claimed]) -> Dictionary:
        return self._whole_tree() | other

    def __ror__(self, other: Mapping[Any, Claimed]) -> Dictionary:
        return self._whole_tree().__ror__(other)

    def __ior__(self, other: Claims) -> Self:
        self.update(other)
        return self


class TreeFace(Face[Tree]):
    def prove_closest(self, path: bytes) -> ClosestProof:
        return self._whole_tree().prove_closest(path)


class SetFace(Face[Set]):
    def add(self, value: Key) -> None:
        with self._changing(value) as tree:
            tree.add(value)

    def discard(self, value: Key) -> None:
        with self._changing(value) as tree:
            tree.discard(value)

    def remove(self, value: Key) -> None:
        with self._changing(value) as tree:
            tree.remove(value)

    def insert(self, member: Key) -> Transition:
        with self._changing(member) as tree:
            return tree.insert(member)

    def pop(self) -> Any:
        with self._changing() as tree:
            return tree.pop()

    def clear(self) -> None:
        with self._changing() as tree:
            tree.clear()

    def update(self, *others: Iterable[Key]) -> None:
        with self._changing() as tree:
            tree.update(*others)

    def difference_update(self, *others: Iterable[Key]) -> None:
        with self._changing() as tree:
            tree.difference_update(*others)

    def intersection_update(self, *others: Iterable[Key]) -> None:
        with self._changing() as tree:
            tree.intersection_update(*others)

    def symmetric_difference_update(self, other: Iterable[Key]) -> None:
        with self._changing() as tree:
            tree.symmetric_difference_update(other)

    def union(self, *others: Iterable[Key]) -> Set:
        return self._whole_tree().union(*others)

    def difference(self, *others: Iterable[Key]) -> Set:
        return self._whole_tree().difference(*others)

    def intersection(self, *others: Iterable[Key]) -> Set:
        return self._whole_tree().intersection(*others)

    def symmetric_difference(self, other: Iterable[Key]) -> Set:
        return self._whole_tree().symmetric_difference(other)

    def isdisjoint(self, other: Iterable[Key]) -> bool:
        return self._whole_tree().isdisjoint(other)

    def issubset(self, other: Iterable[Key]) -> bool:
        return self._whole_tree().issubset(other)

    def issuperset(self, other: Iterable[Key]) -> bool:
        return self._whole_tree().issuperset(other)

    def __lt__(self, other: AbstractSet[Any]) -> bool:
        return self._whole_tree() < other

    def __le__(self, other: AbstractSet[Any]) -> bool:
        return self._whole_tree() <= other

    def __gt__(self, other: AbstractSet[Any]) -> bool:
        return self._whole_tree() > other

    def __ge__(self, other: AbstractSet[Any]) -> bool:
        return self._whole_tree() >= other

    def __or__(self, other: Iterable[Key]) -> Set:
        return self._whole_tree() | other

    def __and__(self, other: Iterable[Key]) -> Set:
        return self._whole_tree() & other

    def __sub__(self, other: Iterable[Key]) -> Set:
        return self._whole_tree() - other

    def __xor__(self, other: Iterable[Key]) -> Set:
        return self._whole_tree() ^ other

    def __rsub__(self, other: Iterable[Key]) -> Set:
        return self._whole_tree().__rsub__(other)

    __ror__, __rand__, __rxor__ = __or__, __and__, __xor__

    def __ior__(self, other: Iterable[Key]) -> Self:
        self.update(other)
        return self

    def __iand__(self, other: Iterable[Key]) -> Self:
        self.intersection_update(other)
        return self

    def __isub__(self, other: Iterable[Key]) -> Self:
        self.difference_update(other)
        return self

    def __ixor__(self, other: Iterable[Key]) -> Self:
        self.symmetric_difference_update(other)
        return self


class ArrayFace(Face[Array]):
    def items(self) -> list[tuple[int, Any]]:
        return self._whole_tree().items()

    def index(self, value: Value, start: int = 0, stop: int | None = None) -> int:
        return self._whole_tree().index(value, start, stop)

    def count(self, value: Value) -> int:
        return self._whole_tree().count(value)

    def append(self, value: Value) -> None:
        with self._changing() as tree:
            tree.append(value)

    def extend(self, values: Iterable[Value]) -> None:
        with self._changing() as tree:
            tree.extend(values)

    def insert(self, index: int, value: Value) -> None:
        with self._changing() as tree:
            tree.insert(index, value)

    def pop(self, index: int = -1) -> Any:
        with self._changing() as tree:
            return tree.pop(index)

    def remove(self, value: Value) -> None:
        with self._changing() as tree:
            tree.remove(value)

    def clear(self) -> None:
        with self._changing() as tree:
            tree.clear()

    def reverse(self) -> None:
        with self._changing() as tree:
            tree.reverse()

    def sort(self, *, key: Callable[[Any], Any] | None = None, reverse: bool = False) -> None:
        with self._changing() as tree:
            tree.sort(key=key, reverse=reverse)

    def __lt__(self, other: Sequence[Value]) -> bool:
        return self._whole_tree() < other

    def __le__(self, other: Sequence[Value]) -> bool:
        return self._whole_tree() <= other

    def __gt__(self, other: Sequence[Value]) -> bool:
        return self._whole_tree() > other

    def __ge__(self, other: Sequence[Value]) -> bool:
        return self._whole_tree() >= other

    def __add__(self, other: Sequence[Value]) -> Array:
        return self._whole_tree() + other

    def __radd__(self, other: Sequence[Value]) -> Array:
        return self._whole_tree().__radd__(other)

    def __iadd__(self, values: Iterable[Value]) -> Self:
        self.extend(values)
        return self

    def __mul__(self, times: int) -> Array:
        return self._whole_tree() * times

    __rmul__ = __mul__

    def __imul__(self, times: int) -> Self:
        with self._changing() as tree:
            tree *= times
        return self

    def __contains__(self, value: object) -> bool:
        return value in self._whole_tree()

    def __reversed__(self) -> Iterator[Any]:
        yield from reversed(self._whole_tree())
