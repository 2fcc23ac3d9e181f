"""Dictionary, Set and Array: pod2's containers, as Python collections."""

from collections.abc import Iterable, Iterator, Mapping, MutableSet, Sequence
from collections.abc import Set as AbstractSet
from operator import index as as_index
from typing import Any, Self

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described
from zkdict.smt.base.limits import INT_LIMIT
from zkdict.smt.containers.base import Container, facing
from zkdict.smt.containers.mappings import MappingContainer, columns_of
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.words import Kind
from zkdict.smt.proofs import Transition
from zkdict.smt.schemes.poseidon.spelling import FIRST_BLOCK_BYTES
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.verifying.claims import nests


def _container_scheme(name: str) -> Scheme:
    scheme = get_scheme(name)
    if not nests(scheme):
        holder = "SumTree" if scheme.weighted else "Tree"
        raise InvalidInput(f"the scheme {name} is for a {holder}; here, use pod2 or pod2-classic")
    return scheme


def listed(items: Any, what: str) -> list[Any]:
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise InvalidInput(f"{what} is made from a collection, not from {described(items)}")
    return list(items)


class Nesting(Container):
    """A container whose nested ones are dictionaries, sets and arrays."""

    def _wrap(self, trie: Trie) -> Container:
        return collection_of(trie)


class Dictionary(Nesting, MappingContainer):
    """Maps str, int or Raw keys to ints, bools, strings, raw words and other containers.

    `salted=True` hides each value behind a random salt, also in the plain dicts and lists inside
    it. `salts` takes what `salts()` gave, to build the same tree again.
    """

    def __init__(
        self,
        data: Mapping[Any, Any] | Iterable[tuple[Any, Any]] = (),
        *,
        scheme: str = "pod2",
        salted: bool = False,
        salts: Mapping[str, str] | None = None,
    ) -> None:
        self._start(_container_scheme(scheme), "dictionary", *columns_of(data), salted, salts)
        self._waiting = {}

    def copy(self) -> Self:
        """A snapshot, in constant time."""
        twin = super().copy()
        twin._waiting = {} if self._waiting is not None else None
        return twin

    def __setitem__(self, key: Any, value: Any) -> None:
        if self._waiting is not None and not self._views and _is_safe(key) and _is_safe(value):
            self._waiting[key] = value
        else:
            self._put(key, value)


def _is_safe(plain: Any) -> bool:
    """Whether a key or value is sure to be accepted, at a glance."""
    if type(plain) is str:
        return len(plain) <= FIRST_BLOCK_BYTES and plain.isascii()
    return type(plain) is int and plain.bit_length() < 64


class Set(Nesting, MutableSet[Any]):
    """A tree in which each member is both key and value."""

    def __init__(
        self, items: Iterable[Any] = (), *, scheme: str = "pod2", salted: bool = False
    ) -> None:
        if salted:
            raise InvalidInput(
                "a set cannot be salted: its members are keys, which salts do not hide"
            )
        members = listed(items, "a set")
        self._start(_container_scheme(scheme), "set", members, members.copy())

    def add(self, value: Any) -> None:
        """Add a member, unless it is one already."""
        self._put(value, value)

    def discard(self, value: Any) -> None:
        """Remove a member if it is there."""
        self._remove(value)

    def insert(self, member: Any) -> Transition:
        """Add a new member, and return the proof of that change."""
        return self._transition((member,), member, "insert")

    def update(self, *collections: Iterable[Any]) -> None:
        """Add many members in one batch."""
        members = [member for items in collections for member in listed(items, "a set")]
        self._put_many(members, members.copy())

    def clear(self) -> None:
        """Remove every member."""
        self._clear()

    def __contains__(self, member: object) -> bool:
        return self._entry(member) is not None

    def __iter__(self) -> Iterator[Any]:
        return (member for _, member in self._pairs())

    def _from_iterable(self, items: Iterable[Any]) -> "Set":  # type: ignore[override]
        return Set(items, scheme=self.scheme)


class Array(Nesting, Sequence[Any]):
    """A tree whose keys are the indexes 0, 1, 2 and so on.

    As in pod2, deleting shifts nothing and leaves a gap. `len` counts the entries, iteration
    skips gaps, and a mapping from index to value makes an array that has some.
    """

    _end: int | None = None
    """One past the highest index, where that is known."""

    def __init__(
        self,
        items: Iterable[Any] = (),
        *,
        scheme: str = "pod2",
        salted: bool = False,
        salts: Mapping[str, str] | None = None,
    ) -> None:
        if isinstance(items, AbstractSet):
            raise InvalidInput("a set has no order, so it cannot become an array: sort it first")
        if isinstance(items, Mapping | Array):
            keys, values = columns_of(items.items())
        else:
            values = listed(items, "an array")
            keys = list(range(len(values)))
        self._start(_container_scheme(scheme), "array", keys, values, salted, salts)

    def items(self) -> list[tuple[int, Any]]:
        """Each index with its value, in order."""
        return sorted(self._pairs(), key=lambda pair: pair[0])

    def append(self, value: Any) -> None:
        """Add a value after the highest index."""
        self.extend([value])

    def extend(self, items: Iterable[Any]) -> None:
        """Add values after the highest index, in one batch."""
        values, end = listed(items, "an array"), self._stop()
        if len(values) == 1:
            self._put(end, values[0])
        else:
            self._put_many(list(range(end, end + len(values))), values)
        self._end = end + len(values)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(self)[index]
        entry = self._entry(self._position(index))
        assert entry is not None
        return self._value(entry.key, entry.plain_value)

    def __setitem__(self, index: int, value: Any) -> None:
        self._put(self._position(index), value)

    def __delitem__(self, index: int) -> None:
        self._remove(self._position(index))

    def __add__(self, other: Sequence[Any]) -> Self:
        if not isinstance(other, Array | list | tuple):
            return NotImplemented
        return self.copy().__iadd__(other)

    def __iadd__(self, items: Iterable[Any]) -> Self:
        self.extend(items)
        return self

    def __iter__(self) -> Iterator[Any]:
        return (value for _, value in self.items())

    def __reversed__(self) -> Iterator[Any]:
        return (value for _, value in self.items()[::-1])

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        """The first index that holds the value, or raise ValueError."""
        span = range(self._stop())[start:stop]
        for position, item in self.items():
            if position in span and item == value:
                return position
        raise ValueError("the value is not in the array")

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Array):
            return self.items() == other.items()
        if not isinstance(other, list | tuple):
            return NotImplemented
        return self.items() == list(enumerate(other))

    def _position(self, index: Any) -> int:
        """The index of an entry that is there, counted from the end if negative."""
        if not hasattr(index, "__index__"):
            raise InvalidInput(f"an array's keys are ints, not of type {type(index).__name__}")
        position = as_index(index)
        if position < 0:
            position += self._stop()
        if not 0 <= position < INT_LIMIT or self._entry(position) is None:
            raise IndexError("the array has no entry at that index")
        return position

    def _stop(self) -> int:
        if self._end is None:
            self._end = max(self._listing().plain_keys, default=-1) + 1
        return self._end

    def _put_encoded(self, plain: Any, word: bytes, given: Any, key: Any) -> None:
        super()._put_encoded(plain, word, given, key)
        if self._end is not None:
            self._end = max(self._end, plain + 1)

    def _remove(self, key: Any) -> bool:
        self._end = None
        return super()._remove(key)


def collection_of(trie: Trie) -> Container:
    faces: dict[Kind, type[Container]] = {"set": Set, "array": Array}
    return facing(faces.get(trie.layout.kind, Dictionary), trie)
