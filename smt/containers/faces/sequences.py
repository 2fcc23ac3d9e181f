"""The list-like face of a container."""

from collections.abc import Callable, Iterable, Iterator, MappingView, MutableSequence, Sequence
from collections.abc import Set as AbstractSet
from functools import total_ordering
from typing import Any, NamedTuple, Self

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described
from zkdict.field.fields import BN254
from zkdict.smt.base.limits import INT_LIMIT, MAX_ENTRIES
from zkdict.smt.containers import insertion
from zkdict.smt.containers.base import Container
from zkdict.smt.engine.arena import Entry
from zkdict.smt.model.keys import KeyOrPath, as_key, items_of
from zkdict.smt.model.literals import SCALARS, Key, Value
from zkdict.smt.model.words import Raw


class _Moved(NamedTuple):
    """An entry on its way to another index, which its view follows."""

    entry: Entry


def values_for(items: object) -> list[Any]:
    """A new list of what is to go into an array."""
    if isinstance(items, AbstractSet) and not isinstance(items, MappingView):
        raise InvalidInput("a set has no order, so it cannot become an array: sort it first")
    return items_of(items, "an array's items")


@total_ordering
class SequenceContainer(Container, MutableSequence[Any]):
    """A container that reads and writes like a list. A tuple of keys goes down nested ones."""

    def items(self) -> list[tuple[int, Any]]:
        """Each index with its value, in order."""
        return sorted(self._pairs(), key=lambda pair: pair[0])

    def index(self, value: Value, start: int = 0, stop: int | None = None) -> int:
        """The first index that holds the value, or raise ValueError."""
        span = range(self._stop())[start:stop]
        for position in self._indexes_of(value):
            if position in span:
                return position
        raise ValueError("the value is not in the array")

    def count(self, value: Value) -> int:
        """How many items equal the value."""
        return sum(1 for _ in self._indexes_of(value))

    def append(self, value: Value) -> None:
        """Add a value after the highest index."""
        self._put(self._stop(), value)

    def extend(self, items: Iterable[Value]) -> None:
        """Add values after the highest index, in one batch."""
        added, end = values_for(items), self._stop()
        self._put_many(list(range(end, end + len(added))), added, items)

    def insert(self, index: int, value: Value) -> None:
        """Put a value before an index. The later items move up, and are hashed again."""
        position = _number(index)
        self[position:position] = [value]

    def pop(self, index: int = -1) -> Any:
        """Remove an item and return it. The later items move down, and are hashed again."""
        value = self._read(_number(index))
        self._unassign(index)
        return value

    def remove(self, value: Value) -> None:
        """Remove the first item that equals the value, or raise ValueError."""
        self._unassign(self.index(value))

    def clear(self) -> None:
        """Remove every item."""
        self._clear()

    def reverse(self) -> None:
        """Reverse the items in place."""
        self._replace_from(0, self._tail(0)[::-1])

    def sort(self, *, key: Callable[[Any], Any] | None = None, reverse: bool = False) -> None:
        """Sort the items in place, as a list does."""
        tail, ranks = self._tail(0), list(map(key, self) if key else self)
        order = sorted(range(len(tail)), key=ranks.__getitem__, reverse=reverse)
        self._replace_from(0, [tail[position] for position in order])

    def __getitem__(self, index: KeyOrPath | slice) -> Any:
        if not isinstance(index, slice):
            return self._read(index)
        if self._has_gaps():
            return self._like(list(self)[_checked(index)])
        return self._like([self._read(at) for at in range(len(self))[_checked(index)]])

    def __setitem__(self, index: KeyOrPath | slice, value: Any) -> None:
        if isinstance(index, slice):
            self._require_hiding(value)
            self._splice(_checked(index), values_for(value))
        else:
            self._write(index, value)

    def __delitem__(self, index: KeyOrPath | slice) -> None:
        if isinstance(index, slice):
            self._splice(_checked(index), None)
        else:
            self._erase(index)

    def __contains__(self, value: object) -> bool:
        return any(True for _ in self._indexes_of(value))

    def __iter__(self) -> Iterator[Any]:
        """As on a list, a loop sees the writes that it makes ahead of itself."""
        position, unedited = 0, self._edits()
        for index, value in self.items():
            if self._edits() != unedited:
                break
            position = index + 1
            yield value
        while self._edits() != unedited and position < self._stop():
            if self._entry(position) is None:
                position = min(index for index, _ in self.items() if index > position)
            yield self._read(position)
            position += 1

    def _edits(self) -> tuple[object, ...]:
        """Changes with every edit, and also when a snapshot that shares the arena is edited."""
        trie = self._trie
        return trie.arena, len(trie.arena.ranks), trie.count

    def __reversed__(self) -> Iterator[Any]:
        return (value for _, value in self.items()[::-1])

    def __add__(self, other: Sequence[Value]) -> Self:
        if not isinstance(other, Sequence):
            return NotImplemented
        return self._copy_for(other).__iadd__(other)

    def __radd__(self, other: Sequence[Value]) -> Self:
        if not isinstance(other, Sequence):
            return NotImplemented
        self._require_hiding(other)
        return self._like([*values_for(other), *self])

    def __iadd__(self, values: Iterable[Value]) -> Self:
        self.extend(values)
        return self

    def __mul__(self, times: int) -> Self:
        return self.copy().__imul__(times)

    __rmul__ = __mul__

    def __imul__(self, times: int) -> Self:
        if (times := _number(times)) * len(self) > MAX_ENTRIES:
            raise InvalidInput(f"the array would have over {MAX_ENTRIES:,} entries")
        if times > 0 and self:
            self.extend(list(self) * (times - 1))
        else:
            self.clear()
        return self

    def __eq__(self, other: object) -> bool:
        if isinstance(other, SequenceContainer):
            return self.items() == other.items()
        return self.items() == list(enumerate(other)) if isinstance(other, list) else NotImplemented

    def __lt__(self, other: object) -> bool:
        if not isinstance(other, SequenceContainer | list):
            return NotImplemented
        return list(self) < list(other)

    def _like(self, values: list[Any]) -> Self:
        """A new array with this one's scheme, salting and limit."""
        result = self._of(self._emptied())
        result.extend(values)
        return result

    def _indexes_of(self, value: object) -> Iterator[int]:
        """A word is found wherever its value is, and the other way round, as in a set."""
        scheme = self._trie.scheme
        word = scheme.word(value) if type(value) in SCALARS else None
        if word is None:
            value = self._like([value])[0]
            word = None if isinstance(value, Container) else scheme.word(value)
        for position, item in self.items():
            # In iden3 a number has several types, and an address is not the text that equals it.
            by_word = scheme.field is BN254 and word and not type(item) is type(value) is str
            if by_word or isinstance(item, Raw) or isinstance(value, Raw):
                if scheme.word(item) == (word or scheme.word(value)):
                    yield position
            elif item == value:
                yield position

    def _present(self, key: object) -> Entry:
        position = _number(key)
        if position < 0:
            position += self._stop()
        if not 0 <= position < INT_LIMIT or (entry := self._entry(position)) is None:
            raise IndexError("the array has no entry at that index")
        return entry

    def _assign(self, key: object, value: object) -> None:
        self._put(self._present(key).plain_key, value)

    def _unassign(self, key: object) -> None:
        position = self._present(key).plain_key
        if position + 1 == self._stop():
            self._remove(position)
        else:
            self._replace_from(position, self._tail(position + 1))

    def _stop(self) -> int:
        trie = self._trie
        if trie.end is None:
            trie.end = max(self._listing().plain_keys, default=-1) + 1
        return trie.end

    def _has_gaps(self) -> bool:
        return self._stop() != len(self)

    def _tail(self, start: int) -> list[object]:
        if self._has_gaps():
            raise InvalidInput(
                "the array has gaps, so its items cannot move as a list's do: "
                "use delete(index), which leaves a gap, or close them with array[:]"
            )
        return [_Moved(self._present(position)) for position in range(start, len(self))]

    def _splice(self, where: slice, values: list[Any] | None) -> None:
        """Assign to a slice, or delete it."""
        span = range(len(self))[where]
        start = span.start if span.step > 0 else min(span, default=len(self))
        tail = self._tail(start)
        if span.step == 1:
            tail[: len(span)] = values or []
        elif values is None:
            tail = [item for at, item in enumerate(tail, start) if at not in span]
        elif len(values) != len(span):
            raise InvalidInput(f"a slice of {len(span):,} items cannot take {len(values):,}")
        else:
            for position, value in zip(span, values, strict=True):
                tail[position - start] = value
        self._replace_from(start, tail)

    def _replace_from(self, start: int, items: list[object]) -> None:
        """Make these the items from an index on: all of them or none."""
        self._require_editable()
        scheme, draft = self._trie.scheme, self._trie.snapshot()
        moves: dict[bytes, bytes | None] = dict.fromkeys(
            word
            for word in self._views or ()
            if (old := draft.get(word)) and old.plain_key >= start
        )
        keys, values = [], []
        for position, item in enumerate(items, start):
            if not isinstance(item, _Moved):
                if moves and isinstance(item, Container):
                    word = scheme.key(position)
                    if self._views and self._views.get(word) is item:
                        moves[word] = word
            elif item.entry.key in moves:
                moves[item.entry.key] = scheme.key(position)
            if not isinstance(item, _Moved) or item.entry.plain_key != position:
                keys.append(position)
                values.append(item.entry.plain_value if isinstance(item, _Moved) else item)
        for position in reversed(range(start + len(items), len(self))):
            draft.remove(scheme.key(position))
        if keys:
            insertion.fill(draft, keys, values, self._room())
        self._adopt(draft, moves)


def _number(index: object) -> int:
    if type(index) is int:
        return index
    found: Key = as_key(index)
    if not isinstance(found, int):
        raise InvalidInput(f"an array's keys are ints, not {described(index)}")
    return int(found)


def _checked(where: slice) -> slice:
    parts = [
        None if part is None else _number(part) for part in (where.start, where.stop, where.step)
    ]
    if parts[2] == 0:
        raise InvalidInput("a slice's step cannot be zero")
    return slice(*parts)
