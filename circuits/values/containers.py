"""A circuit's dictionaries, arrays, sum trees and entries, with Python's syntax for their keys."""

from __future__ import annotations

from collections.abc import Mapping
from collections.abc import Set as AbstractSet
from dataclasses import replace
from typing import Any, ClassVar, NoReturn, Self

from zkdict.circuits.advice.packing import EITHER, INSERT, UPDATE
from zkdict.circuits.core.wires import CircuitMisuse
from zkdict.circuits.values import numbers
from zkdict.circuits.values.access import Access
from zkdict.circuits.values.cells import Held, Key
from zkdict.circuits.values.faces import Bool, Int, Value, scalar_face, weighted_payload
from zkdict.circuits.values.keyed import LISTING, Keyed, SetWires
from zkdict.circuits.values.lifting import lift, members_of
from zkdict.circuits.values.shapes import PerLevel, chosen_shape, inside
from zkdict.circuits.values.terms import (
    SUM_KIND,
    Face,
    Opaque,
    Term,
    ValueBuilder,
    empty_root,
    heap_of,
)
from zkdict.smt.model.keys import entries_of, is_path, split_path

_REQUIRED: Any = object()
_SHIFTING = (
    "it would need the array's length: use set(index, value) to add an item, or delete(index), "
    "which leaves a gap"
)
_NO_DICT_LISTING = dict.fromkeys(("keys", "values", "items", "popitem"), LISTING)
_NO_LIST_SEARCH = dict.fromkeys(("index", "count", "sort", "reverse"), LISTING)


class _Mapping(Keyed):
    """Keys are constants or values. A tuple of keys is a path down nested containers."""

    def __getitem__(self, key: object) -> Entry:
        """The value of a key that is required to be present. Costs one membership."""
        access, last = self._place(key)
        return Entry(self._c, access.entry(last))

    def get(self, key: object, default: object = None) -> Entry:
        """The key's value, or the default if it is absent. Costs one lookup."""
        fallback = self._default(default, "get")
        access, last = self._place(key, optional=True, or_absent=True)
        return Entry(self._c, access.entry_or(last, fallback))

    def set(self, key: object, value: object) -> None:
        """Insert or update, whichever applies."""
        self._store(EITHER, key, value)

    def delete(self, key: object) -> None:
        """Remove a key that is required to be present. The new root is the canonical one."""
        access, last = self._place(key)
        access.delete(last)

    def clear(self) -> None:
        """Remove every entry."""
        access = self._access()
        if not self._term.kind:
            access.require_container(access.key(0))
        access.become(empty_root(self._c))

    def _default(self, default: object, method: str) -> Term:
        if default is None:
            raise CircuitMisuse(f"None is no value in a circuit: give {method}() a default")
        return lift(self._c, default)

    def _store(self, op: int, key: object, value: object, expected: str = "") -> None:
        term = lift(self._c, value)
        access, last = self._place(key, expected, or_absent=op != UPDATE)
        access.store(op, last, term)

    def _place(
        self, key: object, expected: str = "", optional: bool = False, or_absent: bool = False
    ) -> tuple[Access, Key]:
        owner = self._owner(key, optional)
        access = Access(self._c, owner, expected)
        return access, access.key(split_path(key)[-1], or_absent=or_absent)

    def _owner(self, key: object, optional: bool) -> Held:
        """The innermost container of a path. With `optional`, a missing one reads as empty."""
        c = self._c
        owner: Term = self._term
        for outer in split_path(key)[:-1]:
            assert isinstance(owner, Held)
            access = Access(c, owner)
            step = access.key(outer, or_absent=optional)
            owner = access.entry_or(step, Opaque(empty_root(c))) if optional else access.entry(step)
        assert isinstance(owner, Held)
        return owner


class DictionaryWires(_Mapping):
    """A dictionary in a circuit."""

    _REFUSED: ClassVar = _NO_DICT_LISTING | {"fromkeys": "write c.value(dict.fromkeys(...))"}

    def contains(self, key: object) -> Bool:
        """Whether the key is present; neither answer can be forged. Costs one lookup."""
        owner = self._owner(key, optional=True)
        if not owner.kind and owner.shape[0].may_be_array:
            raise CircuitMisuse(
                "this may be an array, where contains() would ask about an index and not an item: "
                "say as_array().has_index(i), as_dictionary() or as_set()"
            )
        access = Access(self._c, owner, "keyed")
        return Bool(self._c, access.found(access.key(split_path(key)[-1])))

    def __setitem__(self, key: object, value: object) -> None:
        self._store(EITHER, key, value)

    def __delitem__(self, key: object) -> None:
        access, last = self._place(key, "dictionary")
        access.delete(last)

    def insert(self, key: object, value: object) -> None:
        """Add a key that is required to be absent."""
        self._store(INSERT, key, value, "dictionary")

    def replace(self, key: object, value: object) -> None:
        """Change a key that is required to be present."""
        self._store(UPDATE, key, value)

    def update(self, *entries: Any, **named: object) -> None:
        """Set the entries of a Python mapping, or of (key, value) pairs."""
        if len(entries) > 1:
            raise CircuitMisuse(
                "update() takes a mapping, as dict's does: to change a key that is required to be "
                "present, write replace(key, value)"
            )
        if entries and isinstance(entries[0], Face):
            raise CircuitMisuse(LISTING)
        keys, values = entries_of(entries[0] if entries else {})
        for key, value in [*zip(keys, values, strict=True), *named.items()]:
            self._store(EITHER, key, value, "dictionary")

    def setdefault(self, key: object, default: object = None) -> Entry:
        """The key's value, once the default is stored if there was none."""
        fallback = self._default(default, "setdefault")
        access, last = self._place(key, "dictionary")
        return Entry(self._c, access.store_default(last, fallback))

    def pop(self, key: object, default: object = _REQUIRED) -> Entry:
        """Remove a key and give its value. Without a default, it is required to be present."""
        if default is _REQUIRED:
            access, last = self._place(key, "dictionary")
            value: Term = access.entry(last)
            access.delete(last)
        else:
            fallback = self._default(default, "pop")
            access, last = self._place(key, "dictionary", optional=True)
            value = access.entry_or(last, fallback)
            access.discard(last)
        return Entry(self._c, value)

    def __or__(self, other: Any) -> Any:
        return self.copy().__ior__(other)

    def __ror__(self, other: Any) -> Any:
        if not isinstance(other, Mapping):
            raise CircuitMisuse("| joins a dictionary with a mapping")
        result = self.copy()
        for key, value in zip(*entries_of(other), strict=True):
            result.setdefault(key, value)
        return result

    def __ior__(self, other: Any) -> Self:
        self.update(other)
        return self


class ArrayWires(_Mapping):
    """An array in a circuit. Its keys are the indices from 0, below its capacity if it has one."""

    _REFUSED: ClassVar = {
        **_NO_LIST_SEARCH,
        **dict.fromkeys(("append", "extend", "insert", "pop", "remove"), _SHIFTING),
        "contains": "it would have to list the items, so commit a set, or ask has_index(i)",
        "update": "write array[index] = value",
        "items": LISTING,
    }

    def has_index(self, index: object) -> Bool:
        """Whether there is an item at this index. It says nothing of higher ones."""
        access = self._access()
        return Bool(self._c, access.found(access.key(index)))

    def __setitem__(self, index: object, value: object) -> None:
        """Change an item that is required to be there."""
        self._store(EITHER if split_path(index)[1:] else UPDATE, index, value)

    def __delitem__(self, index: object) -> None:
        if not split_path(index)[1:]:
            raise CircuitMisuse(f"del would move the later items, and {_SHIFTING}")
        access, last = self._place(index, "dictionary")
        access.delete(last)

    def __contains__(self, item: object) -> NoReturn:
        raise CircuitMisuse(f"an array in a circuit has no `in`: {self._REFUSED['contains']}")

    def __add__(self, other: object) -> NoReturn:
        raise CircuitMisuse(f"an array in a circuit has no +: {_SHIFTING}")

    __radd__ = __mul__ = __add__


class SumTreeWires(Keyed):
    """A `poseidon-sum` tree in a circuit: each key holds a value and a weight."""

    _REFUSED: ClassVar = _NO_DICT_LISTING | dict.fromkeys(
        ("get", "pop", "setdefault", "update"), "use contains(key), tree[key] and del tree[key]"
    )

    @property
    def total(self) -> Int:
        """The sum of all weights, which is part of the root."""
        limbs = heap_of(self._c).root(self._term.cell)[4:]
        return Int(self._c, numbers.from_limbs(self._c, *limbs, unsigned=True))

    def __getitem__(self, key: object) -> tuple[Entry, Int]:
        """The value and weight of a key that is required to be present, and so in the total."""
        c, access, held = self._c, self._access(), self._term
        payload = access.payload(access.key(key))
        cell = heap_of(c).own(
            payload[:4],
            "this container lies in a sum tree, so a write to it would be lost: write to a "
            "copy(), and store that with its weight",
        )
        value = Entry(c, Held(cell, "", inside(heap_of(c).shape(held)), held.name))
        return value, Int(c, numbers.from_limbs(c, *payload[4:], unsigned=True))

    def contains(self, key: object) -> Bool:
        """Whether the key is present. Costs one lookup."""
        access = self._access()
        return Bool(self._c, access.found(access.key(key)))

    def __setitem__(self, key: object, entry: tuple[object, object]) -> None:
        """Insert or update. The total follows, and must stay below 2^64."""
        access, payload = self._access(), weighted_payload(self._c, entry)
        access.store(EITHER, access.key(key), lift(self._c, entry[0]), payload)

    def delete(self, key: object) -> None:
        """Remove a key that is required to be present. The total follows."""
        access = self._access()
        access.delete(access.key(key))

    __delitem__ = delete


class Entry(DictionaryWires, Value):
    """What was read from a container. It can be read in turn, if it is itself a container.

    As natively, it is then a view: its writes change the parent's root, until the parent's entry
    is replaced or deleted. From there on it is a container of its own.
    """

    _REFUSED: ClassVar = {
        **ArrayWires._REFUSED,
        **_NO_DICT_LISTING,
        "has_index": "say as_array() first",
    }

    def as_dictionary(
        self,
        *,
        depth: PerLevel[int] | None = None,
        capacity: PerLevel[int] | None = None,
        salted: PerLevel[bool] | None = None,
    ) -> DictionaryWires:
        """This entry as a dictionary. What is not given stays as the parent declared it."""
        return DictionaryWires(self._c, self._as("dictionary", depth, capacity, salted))

    def as_array(
        self,
        *,
        depth: PerLevel[int] | None = None,
        capacity: PerLevel[int] | None = None,
        salted: PerLevel[bool] | None = None,
    ) -> ArrayWires:
        """This entry as an array, with options as for `as_dictionary`."""
        return ArrayWires(self._c, self._as("array", depth, capacity, salted))

    def as_set(self, *, depth: int | None = None, capacity: int | None = None) -> SetWires:
        """This entry as a set, with options as for `as_dictionary`."""
        return SetWires(self._c, self._as("set", depth, capacity, False))

    def add(self, member: object) -> None:
        """Add a member to this entry, which is a set."""
        self.as_set().add(member)

    def update(self, *entries: Any, **named: object) -> None:
        """A dictionary's update for a mapping or pairs, and a set's for other collections."""
        if len(entries) == 1 and not isinstance(entries[0], Mapping):
            items = members_of(self._c, entries[0])
            if isinstance(entries[0], AbstractSet) or not all(map(is_path, items)):
                return self.as_set().update(items)
            entries = (items,)
        return super().update(*entries, **named)

    def __or__(self, other: Any) -> Any:
        if isinstance(other, Mapping):
            return self.as_dictionary() | other
        return Value.__or__(self, other)

    def __ror__(self, other: Any) -> Any:
        if isinstance(other, Mapping):
            return self.as_dictionary().__ror__(other)
        return Value.__or__(self, other)

    def __ior__(self, other: Any) -> Any:
        if not isinstance(other, Mapping | AbstractSet):
            return self | other
        self.update(other)
        return self

    def _as(self, kind: str, depth: object, capacity: object, salted: object) -> Held:
        indexed = kind == "array" and self._c.scheme == "pod2"
        shape = chosen_shape(kind, depth, capacity, salted, self._term.shape, indexed=indexed)
        return replace(self._term, kind=kind, shape=shape)

    def _missing(self, name: str) -> Any:
        if not name.startswith("_") and hasattr(SetWires, name):
            return getattr(self.as_set(), name)
        return super()._missing(name)


_FACES: dict[str, type[Keyed]] = {
    "": Entry,
    "dictionary": DictionaryWires,
    "set": SetWires,
    "array": ArrayWires,
    SUM_KIND: SumTreeWires,
}


def face_of(c: ValueBuilder, term: Term) -> Any:
    """What users hold of any term."""
    return _FACES[term.kind](c, term) if isinstance(term, Held) else scalar_face(c, term)
