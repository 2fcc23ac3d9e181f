"""A circuit's dictionaries, arrays, sum trees and entries, with Python's syntax for their keys."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from collections.abc import Set as AbstractSet
from dataclasses import replace
from typing import Any, ClassVar, Self

from zkdict.circuits.advice.depths import is_indexed
from zkdict.circuits.advice.packing import EITHER, INSERT, UPDATE
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.wires import CircuitMisuse
from zkdict.circuits.merkle.node_hashes import Wires, nodes_of
from zkdict.circuits.values.access import Access
from zkdict.circuits.values.cells import Held, Key
from zkdict.circuits.values.faces import Bool, Int, Value, scalar_face, weighted_payload
from zkdict.circuits.values.keyed import Keyed, SetWires
from zkdict.circuits.values.lifting import lift, members_of
from zkdict.circuits.values.limbs import numbers
from zkdict.circuits.values.limbs.numbers import fixed_bit
from zkdict.circuits.values.listing.listed import (
    Listable,
    Listed,
    Slots,
    in_order,
    packed,
    sliced,
    slots,
)
from zkdict.circuits.values.listing.lists import ListMethods
from zkdict.circuits.values.shapes import Fields, PerLevel, chosen_shape, inside
from zkdict.circuits.values.tables.rows import Row, Tables
from zkdict.circuits.values.terms import (
    SUM_KIND,
    SUM_SCHEME,
    Opaque,
    Term,
    ValueBuilder,
    empty_root,
    heap_of,
    join,
)
from zkdict.smt.model.keys import entries_of, is_path, split_path

_REQUIRED: Any = object()
_NO_POPITEM = {"popitem": "a root does not hold which key came last, so name one to pop()"}
_LIST_METHODS = ("append", "count", "extend", "has_index", "index", "reverse", "sort")


class _Valued(Keyed):
    """A container whose keys hold values."""

    def items(self) -> Listed:
        """Each key with its value. It needs a capacity or fields, and is listed."""

        def pairs() -> Slots:
            found = self._listing(lambda row: (self._key_of(row), self._value_of(row)))
            return found._replace(keyed=True)

        return Listed(self._c, pairs)

    def _value_of(self, row: Row) -> Any:
        return self._face(self._access().listed(row))

    def _face(self, term: Term) -> Any:
        return face_of(self._c, term)


class _DictViews(_Valued):
    """What dictionaries and sum trees share with dict."""

    def keys(self) -> Listed:
        """The keys, as for `items`."""
        return Listed(self._c, self._slots)

    def values(self) -> Listed:
        """The values, as for `items`."""
        return Listed(self._c, lambda: self._listing(self._value_of))

    def update(self, *entries: Any, **named: object) -> None:
        """Set the entries of a mapping or of (key, value) pairs: Python's, or listed ones."""
        if len(entries) > 1:
            raise CircuitMisuse(
                "update() takes a mapping, as dict's does: to change a key that is required to be "
                "present, write replace(key, value)"
            )
        c, given = self._c, entries[0] if entries else {}
        given, yes = given.items() if isinstance(given, _DictViews) else given, fixed_bit(c, True)
        if isinstance(given, Listable):
            pairs = list((slots(given) if slots(given).keyed else in_order(given)).pairs)
        else:
            pairs = [(yes, pair) for pair in zip(*entries_of(given), strict=True)]
        for active, (key, value) in [*pairs, *((yes, pair) for pair in named.items())]:
            with wiring(c).guarded(active):
                self._store(EITHER, key, value, self._term.kind or "dictionary")

    def _store(self, op: int, key: object, value: Any, expected: str = "") -> None:
        raise NotImplementedError

    def __or__(self, other: Any) -> Any:
        return self.copy().__ior__(other)

    def __ior__(self, other: Any) -> Self:
        self.update(other)
        return self


class _Mapping(_Valued):
    """Keys are constants or values. A tuple of keys is a path down nested containers."""

    def __getitem__(self, key: object) -> Entry:
        """The value of a key that is required to be present. Costs one membership."""
        access, last = self._place(key)
        entry: Entry = self._face(access.entry(last, typed=True))
        return entry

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


class DictionaryWires(_Mapping, _DictViews):
    """A dictionary in a circuit."""

    _REFUSED: ClassVar = _NO_POPITEM | {"fromkeys": "write c.value(dict.fromkeys(...))"}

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

    def __ror__(self, other: Any) -> Any:
        if not isinstance(other, Mapping):
            raise CircuitMisuse("| joins a dictionary with a mapping")
        result = self.copy()
        for key, value in zip(*entries_of(other), strict=True):
            result.setdefault(key, value)
        return result


class ArrayWires(ListMethods, _Mapping):
    """An array in a circuit. Its keys are the indices from 0, below its capacity if it has one."""

    _REFUSED: ClassVar = {"update": "write array[index] = value"}

    def has_index(self, index: object) -> Bool:
        """Whether there is an item at this index. It says nothing of higher ones."""
        access = self._access()
        return Bool(self._c, access.found(access.key(index)))

    def __getitem__(self, index: object) -> Any:
        """An item that is required to be there, or a slice."""
        if isinstance(index, slice):
            return sliced(self._c, packed(self._c, slots(self)), index)
        return super().__getitem__(self._position(index))

    def __setitem__(self, index: object, value: object) -> None:
        """Change an item that is required to be there."""
        self._store(EITHER if split_path(index)[1:] else UPDATE, self._position(index), value)

    def __delitem__(self, index: object) -> None:
        if split_path(index)[1:]:
            access, last = self._place(self._position(index), "dictionary")
            access.delete(last)
        else:
            self.pop(index)

    def __imul__(self, times: int) -> Self:  # type: ignore[override]
        if (count := operator.index(times)) > 0:
            self.extend(self * (count - 1))
        else:
            self.clear()
        return self

    def _slots(self) -> Slots:
        return self._listing(self._value_of)


class SumTreeWires(_DictViews):
    """A `poseidon-sum` tree in a circuit: each key holds a value and a weight."""

    _REFUSED: ClassVar = _NO_POPITEM

    @property
    def total(self) -> Int:
        """The sum of all weights, which is part of the root."""
        limbs = heap_of(self._c).root(self._term.cell)[4:]
        return Int(self._c, numbers.from_limbs(self._c, *limbs, unsigned=True))

    def __getitem__(self, key: object) -> tuple[Entry, Int]:
        """The value and weight of a key that is required to be present, and so in the total."""
        access = self._access()
        return self._pair(access.payload(access.key(key)))

    def get(self, key: object, default: object = None) -> tuple[Entry, Int]:
        """The key's value and weight, or the default pair if it is absent. Costs one lookup."""
        c, access = self._c, self._access()
        if not isinstance(default, tuple) or len(default) != 2:
            raise CircuitMisuse("a sum tree holds (value, weight) pairs: give one as the default")
        found, payload = access.read(access.key(key))
        value, weight = self._pair(payload)
        with wiring(c).guarded(~found):
            fallback = numbers.from_limbs(
                c, *weighted_payload(c, (0, default[1]))[4:], unsigned=True
            )
        either = join(c, found, lift(c, value), lift(c, default[0]))
        return Entry(c, either), Int(c, join(c, found, lift(c, weight), fallback))

    def contains(self, key: object) -> Bool:
        """Whether the key is present. Costs one lookup."""
        access = self._access()
        return Bool(self._c, access.found(access.key(key)))

    def set(self, key: object, entry: tuple[object, object]) -> None:
        """Insert or update. The total follows, and must stay below 2^64."""
        self._store(EITHER, key, entry)

    __setitem__ = set

    def insert(self, key: object, entry: tuple[object, object]) -> None:
        """Add a key that is required to be absent."""
        self._store(INSERT, key, entry)

    def replace(self, key: object, entry: tuple[object, object]) -> None:
        """Change a key that is required to be present."""
        self._store(UPDATE, key, entry)

    def setdefault(self, key: object, default: Any = None) -> tuple[Entry, Int]:
        """The key's value and weight, once the default pair is stored if there was none."""
        result = self.get(key, default)
        with wiring(self._c).guarded(~self.contains(key)):
            self.set(key, default)
        return result

    def pop(self, key: object, default: object = _REQUIRED) -> tuple[Entry, Int]:
        """Remove a key and give its pair. Without a default, it is required to be present."""
        access = self._access()
        result = self[key] if default is _REQUIRED else self.get(key, default)
        (access.delete if default is _REQUIRED else access.discard)(access.key(key))
        return result

    def delete(self, key: object) -> None:
        """Remove a key that is required to be present. The total follows."""
        access = self._access()
        access.delete(access.key(key))

    __delitem__ = delete

    def clear(self) -> None:
        """Remove every entry."""
        self._access().become(nodes_of(self._c, SUM_SCHEME).empty)

    def _store(self, op: int, key: object, value: Any, expected: str = "") -> None:
        access, payload = self._access(), weighted_payload(self._c, value)
        access.store(op, access.key(key), lift(self._c, value[0]), payload)

    def _value_of(self, row: Row) -> tuple[Entry, Int]:
        with wiring(self._c).guarded(row.active):
            return self._pair(row.payload)

    def _pair(self, payload: Wires) -> tuple[Entry, Int]:
        c, held = self._c, self._term
        cell = heap_of(c).own(
            payload[:4],
            "this container lies in a sum tree, so a write to it would be lost: write to a "
            "copy(), and store that with its weight",
        )
        value = Entry(c, Held(cell, "", inside(heap_of(c).shape(held)), held.name))
        return value, Int(c, numbers.from_limbs(c, *payload[4:], unsigned=True))


class Entry(DictionaryWires, Value):
    """What was read from a container. It can be read in turn, if it is itself a container.

    As natively, it is then a view: its writes change the parent's root, until the parent's entry
    is replaced or deleted. From there on it is a container of its own.
    """

    _REFUSED: ClassVar = _NO_POPITEM | dict.fromkeys(_LIST_METHODS, "say as_array() first")

    def as_dictionary(
        self,
        *,
        depth: PerLevel[int] | None = None,
        capacity: PerLevel[int] | None = None,
        salted: PerLevel[bool] | None = None,
        fields: Fields | None = None,
    ) -> DictionaryWires:
        """This entry as a dictionary. What is not given stays as the parent declared it."""
        return dictionary_of(self._c, self._as("dictionary", depth, capacity, salted, fields))

    def as_array(
        self,
        *,
        depth: PerLevel[int] | None = None,
        capacity: PerLevel[int] | None = None,
        salted: PerLevel[bool] | None = None,
        fields: Fields | None = None,
    ) -> ArrayWires:
        """This entry as an array, with options as for `as_dictionary`."""
        return ArrayWires(self._c, self._as("array", depth, capacity, salted, fields))

    def as_set(self, *, depth: int | None = None, capacity: int | None = None) -> SetWires:
        """This entry as a set, with options as for `as_dictionary`."""
        return SetWires(self._c, self._as("set", depth, capacity, False))

    def keys(self) -> Listed:
        """The keys of this entry, which is a dictionary."""
        return self.as_dictionary().keys()

    def values(self) -> Listed:
        """The values of this entry, which is a dictionary."""
        return self.as_dictionary().values()

    def items(self) -> Listed:
        """The keys and values of this entry, which is a dictionary."""
        return self.as_dictionary().items()

    def add(self, member: object) -> None:
        """Add a member to this entry, which is a set."""
        self.as_set().add(member)

    def update(self, *entries: Any, **named: object) -> None:
        """A dictionary's update for a mapping or pairs, and a set's for other collections."""
        if len(entries) == 1 and isinstance(entries[0], Listable):
            if not isinstance(entries[0], _DictViews) and not slots(entries[0]).keyed:
                return self.as_set().update(entries[0])
        elif len(entries) == 1 and not isinstance(entries[0], Mapping):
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

    def _as(
        self, kind: str, depth: object, capacity: object, salted: object, fields: object = None
    ) -> Held:
        indexed, own = is_indexed(self._c.scheme, kind), self._term.shape
        shape = chosen_shape(kind, depth, capacity, salted, own, indexed=indexed, fields=fields)
        return replace(self._term, kind=kind, shape=shape)

    def _missing(self, name: str) -> Any:
        if hasattr(SetWires, name):
            return getattr(self.as_set(), name)
        return super()._missing(name)


_FACES: dict[str, type[Keyed]] = {
    "": Entry,
    "dictionary": DictionaryWires,
    "set": SetWires,
    "array": ArrayWires,
    SUM_KIND: SumTreeWires,
}


def dictionary_of(c: ValueBuilder, held: Held) -> DictionaryWires:
    """A record is opened at once, since its fields are a claim even if none is read."""
    if held.shape[0].fields is not None:
        Tables(c, held).opened()
    return DictionaryWires(c, held)


def face_of(c: ValueBuilder, term: Term) -> Any:
    """What users hold of any term."""
    return _FACES[term.kind](c, term) if isinstance(term, Held) else scalar_face(c, term)
