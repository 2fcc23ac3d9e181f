"""The set-like face of a container. Members are compared by their words."""

from collections.abc import Iterable, Iterator, Mapping, MutableSet
from collections.abc import Set as AbstractSet
from typing import Any, Self

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.packed import pieces
from zkdict.smt.containers.base import Container
from zkdict.smt.containers.holder import shows_salted, trie_of
from zkdict.smt.containers.insertion import fill
from zkdict.smt.model.keys import items_of
from zkdict.smt.model.literals import Key
from zkdict.smt.proofs import Transition
from zkdict.smt.schemes.scheme import KEY_SIZE


def members_of(items: object) -> list[Any]:
    """A new list of what is to go into a set."""
    if shows_salted(items) and not isinstance(items, Mapping):
        raise InvalidInput(
            "these values are salted, and a set cannot be, so it would let them be guessed: "
            "to give that up, copy them into a list first"
        )
    return items_of(items, "a set's members")


class SetContainer(Container, MutableSet[Any]):
    """A container that reads and writes like a set."""

    def add(self, value: Key) -> None:
        """Add a member, unless it is one already."""
        self._put(value, value)

    def discard(self, value: Key) -> None:
        """Remove a member if it is there."""
        self._remove(value)

    def remove(self, value: Key) -> None:
        """Remove a member, or raise KeyError."""
        self._unassign(value)

    def pop(self) -> Any:
        """Remove some member and return it, or raise KeyError."""
        entry = self._trie.last()
        if entry is None:
            raise KeyError("the set is empty")
        member = self._value(entry.key, entry.plain_value)
        self._remove_encoded(entry.key)
        return member

    def insert(self, member: Key) -> Transition:
        """Add a new member, and return the proof of that change."""
        return self._transition((member,), member, "insert")

    def clear(self) -> None:
        """Remove every member."""
        self._clear()

    def update(self, *collections: Iterable[Key]) -> None:
        """Add many members in one batch: all of them or, if one is refused, none."""
        members = [member for items in collections for member in members_of(items)]
        self._put_many(members, members.copy())

    def difference_update(self, *others: Iterable[Key]) -> None:
        """Remove the members of the others."""
        self._change([word for items in others for word in self._words(items)], [])

    def intersection_update(self, *others: Iterable[Key]) -> None:
        """Keep only the members that are in all of the others."""
        self._require_editable()
        self._adopt(trie_of(self.intersection(*others)))

    def symmetric_difference_update(self, other: Iterable[Key]) -> None:
        """Remove the members that are in the other, and add its remaining ones."""
        members = members_of(other)
        by_word = dict(zip(self._words(members), members, strict=True))
        both = [word for word in by_word if self._trie.get(word)]
        for word in both:
            del by_word[word]
        self._change(both, list(by_word.values()))

    def union(self, *others: Iterable[Key]) -> Self:
        """A new set of the members of this one and of the others."""
        result = self.copy()
        result.update(*others)
        return result

    def difference(self, *others: Iterable[Key]) -> Self:
        """A new set of the members that are in none of the others."""
        result = self.copy()
        result.difference_update(*others)
        return result

    def intersection(self, *others: Iterable[Key]) -> Self:
        """A new set of the members that are in all of the others."""
        result = self.copy()
        for items in others:
            if isinstance(items, SetContainer) and len(items) > len(result):
                members = [member for member in result if member in items]
            else:
                found = filter(None, map(trie_of(result).get, self._words(items)))
                members = [entry.plain_value for entry in found]
            result = self._from_iterable(members)
        return result

    def symmetric_difference(self, other: Iterable[Key]) -> Self:
        """A new set of the members that are in just one of the two."""
        result = self.copy()
        result.symmetric_difference_update(other)
        return result

    def isdisjoint(self, other: Iterable[Key]) -> bool:
        """Whether no member is in the other."""
        return not any(map(self._trie.get, self._words(other)))

    def issubset(self, other: Iterable[Key]) -> bool:
        """Whether every member is in the other."""
        if isinstance(other, SetContainer):
            return len(self) <= len(other) and other.issuperset(self)
        return len(set(filter(self._trie.get, self._words(other)))) == len(self)

    def issuperset(self, other: Iterable[Key]) -> bool:
        """Whether everything in the other is a member."""
        return all(map(self._trie.get, self._words(other)))

    def __contains__(self, member: object) -> bool:
        return self._entry(member) is not None

    def __iter__(self) -> Iterator[Any]:
        return (member for _, member in self._pairs())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, AbstractSet):
            return NotImplemented
        try:
            return len(self) == len(other) and self.issubset(other)
        except InvalidInput:
            return False  # it holds something that no Set can

    def __le__(self, other: AbstractSet[Any]) -> bool:
        return self.issubset(other) if isinstance(other, AbstractSet) else NotImplemented

    def __ge__(self, other: AbstractSet[Any]) -> bool:
        return self.issuperset(other) if isinstance(other, AbstractSet) else NotImplemented

    def __or__(self, other: Iterable[Any]) -> Self:
        return self.union(other)

    def __and__(self, other: Iterable[Any]) -> Self:
        return self.intersection(other)

    def __sub__(self, other: Iterable[Any]) -> Self:
        return self.difference(other)

    def __xor__(self, other: Iterable[Any]) -> Self:
        return self.symmetric_difference(other)

    __ror__, __rand__, __rxor__ = __or__, __and__, __xor__

    def __rsub__(self, other: Iterable[Any]) -> Self:
        return self._from_iterable(item for item in members_of(other) if item not in self)

    def __ior__(self, other: Iterable[Any]) -> Self:
        self.update(other)
        return self

    def __iand__(self, other: Iterable[Any]) -> Self:
        self.intersection_update(other)
        return self

    def __isub__(self, other: Iterable[Any]) -> Self:
        self.difference_update(other)
        return self

    def __ixor__(self, other: Iterable[Any]) -> Self:
        self.symmetric_difference_update(other)
        return self

    def _from_iterable(self, items: Iterable[Any]) -> Self:  # type: ignore[override]
        result = self._of(self._emptied())
        result.update(items)
        return result

    def _words(self, items: object) -> list[bytes]:
        return pieces(self._trie.scheme.keys(items_of(items, "a set's members")), KEY_SIZE)

    def _change(self, removed: list[bytes], added: list[Any]) -> None:
        """All of it or none."""
        self._require_editable()
        draft = self._trie.snapshot()
        for word in removed:
            draft.remove(word)
        if added:
            fill(draft, added, added.copy(), self._room())
        self._adopt(draft)
