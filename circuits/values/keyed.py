"""What all of a circuit's containers share, and its sets."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import reduce
from operator import and_
from typing import Any, ClassVar, NoReturn, Self

from zkdict.circuits.advice.packing import EITHER, INSERT
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.wires import Bit, CircuitMisuse, constant_of
from zkdict.circuits.merkle.node_hashes import Wires
from zkdict.circuits.values.access import Access
from zkdict.circuits.values.cells import Cell, Held, Key
from zkdict.circuits.values.faces import Bool, Root, Value
from zkdict.circuits.values.lifting import members_of
from zkdict.circuits.values.limbs.numbers import fixed_bit
from zkdict.circuits.values.listing.listed import Listable, Listed, Slots, slots
from zkdict.circuits.values.refusals import NoSuchMethod
from zkdict.circuits.values.tables.rows import Row, Table, Tables, note_holders
from zkdict.circuits.values.terms import Opaque, described_term, empty_root, heap_of, root_of
from zkdict.field.base.text import quoted


class Keyed(Listable):
    """A container in a circuit."""

    _term: Held
    _REFUSED: ClassVar[dict[str, str]] = {}
    """Python's methods that this kind lacks, with advice."""

    @property
    def root(self) -> Root:
        """The root after the writes made so far."""
        return Root(self._c, root_of(self._c, self._term))

    def copy(self) -> Self:
        """A snapshot, which costs nothing."""
        heap, held = heap_of(self._c), self._term
        cell = heap.own(heap.root(held.cell), sorts=held.cell.sorts)
        return type(self)(self._c, replace(held, cell=cell, shape=heap.shape(held)))

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    def __repr__(self) -> str:
        return f"<{self._term.kind or 'entry'} {quoted(self._term.name)} in a circuit>"

    def _access(self, expected: str = "") -> Access:
        return Access(self._c, self._term, expected)

    def _rows(self) -> tuple[list[Row], Slots]:
        """Its rows in Python's order, if it has one, and what is known of their slots."""
        heap_of(self._c).refuse_if_filling(self._term.cell)
        table, fields = Tables(self._c, self._term).opened(), self._term.shape[0].fields
        rows = self._noted_rows(table)
        if fields is not None:
            places = {field: at for at, field in enumerate(fields)}
            return sorted(rows, key=lambda row: places[row.plain]), Slots((), True, True)
        if self._term.kind == "array":
            return sorted(rows, key=lambda row: row.plain), Slots((), True, table.packed)
        return rows, Slots((), False, table.packed)

    def _noted_rows(self, table: Table) -> list[Row]:
        rows = [row for row in table.rows if constant_of(row.active) != 0]
        for row in rows if self._term.kind != "array" else ():
            with wiring(self._c).guarded(row.active):
                note_holders(self._c, row.key, [table.slots])
        return rows

    def _listing(self, item: Callable[[Row], Any]) -> Slots:
        rows, known = self._rows()
        return known._replace(pairs=[(row.active, item(row)) for row in rows])

    def _slots(self) -> Slots:
        return self._listing(self._key_of)

    def _key_of(self, row: Row) -> Any:
        return Value(self._c, Opaque(row.key)) if row.plain is None else row.plain

    def _in_tree_order(self) -> Listed:
        if self._term.kind == "array":
            return super()._in_tree_order()
        table = Tables(self._c, self._term).in_tree_order()
        pairs = [(row.active, self._key_of(row)) for row in self._noted_rows(table)]
        return Listed(self._c, pairs, packed=table.packed)

    def _missing(self, name: str) -> Any:
        advice = f": {self._REFUSED[name]}" if name in self._REFUSED else ""
        raise NoSuchMethod(f"{described_term(self._term)} in a circuit has no {name}(){advice}")


def cell_of(container: Keyed) -> Cell:
    return container._term.cell


def _in_place(method: Callable[[SetWires, Any], None]) -> Callable[[SetWires, Any], SetWires]:
    def operator(self: SetWires, other: Any) -> SetWires:
        method(self, other)
        return self

    return operator


class SetWires(Keyed):
    """A set in a circuit. A method's collection is one of Python's, or can be listed."""

    _REFUSED: ClassVar = {
        "pop": "a root does not hold which would come first, so name a member to remove()"
    }

    def contains(self, member: object) -> Bool:
        """Whether it is a member; neither answer can be forged. Costs one lookup."""
        access = self._access()
        return Bool(self._c, access.has_member(access.key(member)))

    def add(self, member: object) -> None:
        """Add a member, unless it is one already."""
        self._add(EITHER, self._access().key(member))

    def insert(self, member: object) -> None:
        """Add what is required not to be a member yet, such as a nullifier."""
        self._add(INSERT, self._access().key(member))

    def remove(self, member: object) -> None:
        """Remove what is required to be a member."""
        access = self._access()
        access.delete(access.key(member))

    delete = remove

    def discard(self, member: object) -> None:
        """Remove a member if it is there. Costs a lookup and a delete."""
        access = self._access()
        access.discard(access.key(member))

    def clear(self) -> None:
        """Remove every member."""
        self._access().become(empty_root(self._c))

    def update(self, *collections: Iterable[object]) -> None:
        """Add every member of the collections."""
        for active, key in self._keys(*collections):
            self._add(EITHER, key, active)

    def difference_update(self, *collections: Iterable[object]) -> None:
        """Remove every member of the collections."""
        for active, key in self._keys(*collections):
            with wiring(self._c).guarded(active):
                self._access().discard(key)

    def intersection_update(self, *collections: Iterable[object]) -> None:
        """Keep only what is in all of the collections."""
        self._access().become(self.intersection(*collections)._root())

    def symmetric_difference_update(self, other: Iterable[object]) -> None:
        """Keep what is in exactly one of the two."""
        self._access().become(self.symmetric_difference(other)._root())

    def union(self, *collections: Iterable[object]) -> SetWires:
        """A new set, with the members of the collections too."""
        result = self.copy()
        result.update(*collections)
        return result

    def difference(self, *collections: Iterable[object]) -> SetWires:
        """A new set, without the members of the collections."""
        result = self.copy()
        result.difference_update(*collections)
        return result

    def intersection(self, *collections: Iterable[object]) -> SetWires:
        """A new set of the members that are in all of the collections."""
        result = self.copy()
        for collection in collections:
            found = result._found(collection)
            result.clear()
            for key, is_member, _ in found:
                result._add(EITHER, key, is_member)
        return result

    def symmetric_difference(self, other: Iterable[object]) -> SetWires:
        """A new set of what is in exactly one of the two."""
        members = self._members(other)
        found, result = self._found(members), self.difference(members)
        for key, _, is_absent in found:
            result._add(EITHER, key, is_absent)
        return result

    def issuperset(self, other: Iterable[object]) -> Bool:
        """Whether every item is a member. Costs a lookup for each."""
        return self._all(~is_absent for _, _, is_absent in self._found(other))

    def isdisjoint(self, other: Iterable[object]) -> Bool:
        """Whether no item is a member. Costs a lookup for each."""
        return self._all(~is_member for _, is_member, _ in self._found(other))

    def issubset(self, other: Iterable[object]) -> Bool:
        """Whether every member is among the items. Costs a lookup and a write for each."""
        return self.intersection(other).root == self.root

    def __lt__(self, other: Iterable[object]) -> Bool:
        members = self._members(other)
        return self.issubset(members) & ~self.issuperset(members)

    def __gt__(self, other: Iterable[object]) -> Bool:
        members = self._members(other)
        return self.issuperset(members) & ~self.issubset(members)

    def __rsub__(self, other: Iterable[object]) -> SetWires:
        found, result = self._found(other), self.copy()
        result.clear()
        for key, _, is_absent in found:
            result._add(EITHER, key, is_absent)
        return result

    __le__, __ge__, __sub__ = issubset, issuperset, difference
    __or__ = __ror__ = union
    __and__ = __rand__ = intersection
    __xor__ = __rxor__ = symmetric_difference
    __ior__, __isub__ = _in_place(update), _in_place(difference_update)
    __iand__, __ixor__ = _in_place(intersection_update), _in_place(symmetric_difference_update)

    def __getitem__(self, key: object, value: object = None) -> NoReturn:
        raise CircuitMisuse("a set has no values: use contains(), add() and remove()")

    __setitem__ = __delitem__ = __getitem__

    def _root(self) -> Wires:
        return heap_of(self._c).root(self._term.cell)

    def _add(self, op: int, key: Key, when: Bit | None = None) -> None:
        self._access().add_member(op, key, when)

    def _members(self, collection: object) -> Listed:
        if isinstance(collection, Listable):
            return Listed(self._c, slots(collection).pairs)
        yes = fixed_bit(self._c, True)
        return Listed(self._c, [(yes, item) for item in members_of(self._c, collection)])

    def _keys(self, *collections: object) -> list[tuple[Bit, Key]]:
        keys = []
        for collection in collections:
            for active, item in slots(self._members(collection)).pairs:
                with wiring(self._c).guarded(active):
                    keys.append((active, self._access().key(item)))
        return keys

    def _found(self, collection: object) -> list[tuple[Key, Bit, Bit]]:
        """Each item's key, and whether it is a member and whether not. A spare slot is neither."""
        found = []
        for active, key in self._keys(collection):
            with wiring(self._c).guarded(active):
                is_member = self._access().has_member(key)
            found.append((key, active & is_member, active & ~is_member))
        return found

    def _all(self, bits: Iterable[Bit]) -> Bool:
        return Bool(self._c, reduce(and_, bits, fixed_bit(self._c, True)))
