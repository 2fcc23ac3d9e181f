"""A circuit's dictionaries, sets, arrays and sum trees, with Python's syntax for their keys."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from operator import and_
from typing import TYPE_CHECKING, Any, NoReturn

from zkdict.circuits.advice.packing import EITHER, INSERT, UPDATE, unpack
from zkdict.circuits.advice.tree_index import Query
from zkdict.circuits.core.wires import Bit, CircuitMisuse, Word, refuse_bool
from zkdict.circuits.merkle.node_hashes import Wires, nodes_of
from zkdict.circuits.merkle.slot import Reading, Slot
from zkdict.circuits.values.levels import Levels, PerLevel, chosen_levels
from zkdict.circuits.values.scalars import Int, Value, Weight, refuse_in
from zkdict.circuits.values.views import FixedRoot, Holder, NestedRoot
from zkdict.field.base.text import quoted
from zkdict.smt.containers.base import Container
from zkdict.smt.schemes.digest import Digest

if TYPE_CHECKING:
    from zkdict.circuits.circuit import Circuit


class Root(Value):
    """The root of a container at one point in a circuit.

    A sum tree's root includes its total, which its `word`, the hash alone, leaves out.
    """

    def __init__(self, c: Circuit, scheme: str, node: Wires) -> None:
        super().__init__(c, Word(node[:4]))
        self._scheme = scheme
        self._node = node

    def __eq__(self, other: object) -> Bit:  # type: ignore[override]
        theirs = other.root if isinstance(other, SumTreeWires | Container) else other
        if isinstance(theirs, Root) and theirs._scheme == self._scheme:
            node = theirs._node
        elif isinstance(theirs, Digest) and theirs.scheme == self._scheme:
            node = [self._c.constant(element) for element in unpack(bytes(theirs))]
        else:
            return self._c.value(self).word == self._c.value(other).word
        return reduce(and_, (ours == its for ours, its in zip(self._node, node, strict=True)))

    def _as_value(self) -> Value:
        if self._node[4:]:
            raise CircuitMisuse(
                "a sum tree's root is a hash and a total, and as a value it would leave the total "
                "free: compare it with another sum tree's root, or use root.word for the hash, "
                "which fixes the total only if the circuit also reads a key of that tree"
            )
        return self


class _Keyed:
    """What every container does with one key, on bare payloads."""

    _KIND = ""

    def __init__(self, c: Circuit, name: str, holder: Holder, levels: Levels) -> None:
        self._c = c
        self._name = name
        self._holder = holder
        self._levels = levels

    @property
    def _scheme(self) -> str:
        return self._c.scheme

    @property
    def root(self) -> Root:
        """The root after the writes made so far."""
        return Root(self._c, self._scheme, self._holder.load())

    def _key_word(self, key: object) -> Word:
        return self._c.value(key).word

    def _slot(self, key: object, kind: str = "") -> Slot:
        depth, salted = self._levels[0]
        shown = quoted(key) if isinstance(key, str | int) else ""
        query = Query(self._name, self._scheme, depth, self._KIND or kind, salted, shown)
        nodes = nodes_of(self._c, self._scheme)
        return Slot(nodes, query, self._holder.load(), list(self._key_word(key)))

    def _lookup(self, slot: Slot) -> Reading:
        readings = self._c._readings
        if slot.identity not in readings:
            with self._c.scope(self._name):
                readings[slot.identity] = slot.lookup()
        return readings[slot.identity]

    def _opened(self, slot: Slot) -> tuple[Bit, Wires]:
        reading = self._lookup(slot)
        with self._c.scope(self._name):
            reading = self._c._readings[slot.identity] = slot.opened(reading)
        assert reading.payload is not None
        return reading.found, reading.payload

    def _present(self, key: object) -> Wires:
        """The payload of a key that is required to be there."""
        slot, readings = self._slot(key), self._c._readings
        if slot.identity not in readings:
            with self._c.scope(self._name):
                readings[slot.identity] = slot.membership()
        found, payload = self._opened(slot)
        with self._c.scope(self._name):
            self._c.require(found, label="present")
        certain = self._c.as_bit(1)
        readings[slot.identity] = replace(readings[slot.identity], found=certain, ending=None)
        return payload

    def _write(self, op: int, key: object, payload: Wires) -> None:
        c = self._c
        if op == UPDATE:
            self._present(key)
        slot = self._slot(key)
        reading = self._lookup(slot)
        with c.scope(self._name):
            root, stored = slot.put(op, payload, reading)
            if op == INSERT:
                c.require(~reading.found, label="absent")
        if reading.ending is None:
            after = replace(reading, stored=stored, payload=payload)
            c._readings[replace(slot, root=root).identity] = after
        self._holder.store(root)

    def _delete(self, key: object) -> None:
        slot = self._slot(key)
        with self._c.scope(self._name):
            root = slot.delete()
        self._holder.store(root)

    def _entry(self, payload: Wires, holder: Holder | None = None) -> Entry:
        levels = self._levels[1:] or self._levels
        return Entry(self._c, self._name, holder or FixedRoot(payload[:4]), levels, payload[:4])

    def __eq__(self, other: object) -> Bit:  # type: ignore[override]
        return self.root == other

    def __ne__(self, other: object) -> Bit:  # type: ignore[override]
        return ~(self == other)

    def __contains__(self, item: object) -> NoReturn:
        refuse_in()

    def __iter__(self) -> Iterator[Any]:
        raise CircuitMisuse("a circuit cannot list a container: read the keys that it needs")

    def __bool__(self) -> NoReturn:
        refuse_bool()

    def __repr__(self) -> str:
        return f"<{self._KIND or 'entry'} {quoted(self._name)} in a circuit>"


class _Mapping(_Keyed):
    """Keys are constants or values. A tuple of keys is a path down nested containers."""

    def __getitem__(self, key: object) -> Entry:
        """The value of a key that is required to be present. Costs one membership."""
        owner, last = self._owner(key)
        return owner._entry(owner._present(last), NestedRoot(owner, last))

    def contains(self, key: object) -> Bit:
        """1 if the key is present and 0 if not; neither can be forged. Costs one lookup."""
        owner, last = self._owner(key, optional=True)
        return owner._lookup(owner._slot(last, "keyed")).found

    def get(self, key: object, default: object) -> Entry:
        """The key's value, or the default if it is absent. Costs one lookup."""
        owner, last = self._owner(key, optional=True)
        found, payload = owner._opened(owner._slot(last))
        return owner._entry(list(self._c.select(found, payload, self._c.value(default).word)))

    def __setitem__(self, key: object, value: object) -> None:
        """Insert or update, whichever applies."""
        self._put(EITHER, key, value)

    def insert(self, key: object, value: object) -> None:
        """Add a key that is required to be absent."""
        self._put(INSERT, key, value)

    def update(self, key: object, value: object) -> None:
        """Change a key that is required to be present."""
        self._put(UPDATE, key, value)

    def delete(self, key: object) -> None:
        """Remove a key that is required to be present. The new root is the canonical one."""
        owner, last = self._owner(key)
        owner._delete(last)

    __delitem__ = delete

    def _key_word(self, key: object) -> Word:
        if isinstance(key, dict | list | set):
            raise CircuitMisuse(
                f"a {type(key).__name__} cannot be a key: a nested path is a tuple, and four wires "
                "are c.word(wires)"
            )
        return super()._key_word(key)

    def _put(self, op: int, key: object, value: object) -> None:
        payload = list(self._c.value(value).word)
        owner, last = self._owner(key)
        owner._write(op, last, payload)

    def _owner(self, key: object, *, optional: bool = False) -> tuple[_Mapping, object]:
        """The innermost container of a path. With `optional`, a missing one reads as empty."""
        if not isinstance(key, tuple):
            return self, key
        if not key:
            raise CircuitMisuse("a path needs at least one key")
        owner = self
        for outer in key[:-1]:
            owner = owner.get(outer, {}) if optional else owner[outer]
        return owner, key[-1]


class DictionaryWires(_Mapping):
    """A dictionary in a circuit."""

    _KIND = "dictionary"


class ArrayWires(_Mapping):
    """An array in a circuit. Its keys are indices, so `contains` asks about an index."""

    _KIND = "array"

    def _key_word(self, key: object) -> Word:
        if isinstance(key, str) or (isinstance(key, int) and key < 0):
            raise CircuitMisuse(
                f"an array's keys are ints from 0, not {quoted(key)}: ask a set about members"
            )
        index = self._c._number(key)
        with self._c.scope(self._name):
            self._c.require_equal(index._top, 0, label="index-sign")
        return index.word


class SetWires(_Keyed):
    """A set in a circuit: each member is both key and value."""

    _KIND = "set"

    def contains(self, member: object) -> Bit:
        """1 for a member and 0 for anything else; neither can be forged. Costs one lookup."""
        slot = self._slot(member)
        found, payload = self._opened(slot)
        with self._c.scope(self._name):
            self._c.require_equal(payload, slot.key, when=found, label="member-is-value")
        return found

    def add(self, member: object) -> None:
        """Add a member, unless it is one already."""
        self._write(EITHER, member, list(self._key_word(member)))

    def insert(self, member: object) -> None:
        """Add what is required not to be a member yet, such as a nullifier."""
        self._write(INSERT, member, list(self._key_word(member)))

    def delete(self, member: object) -> None:
        """Remove what is required to be a member."""
        self._delete(member)

    remove = delete


class SumTreeWires(_Keyed):
    """A `poseidon-sum` tree in a circuit: each key holds a value and a weight."""

    _KIND = "tree"

    @property
    def _scheme(self) -> str:
        return "poseidon-sum"

    @property
    def total(self) -> Int:
        """The sum of all weights, which is part of the root."""
        return Weight._checked(self._c, *self._holder.load()[4:])

    def __getitem__(self, key: object) -> tuple[Entry, Int]:
        """The value and weight of a key that is required to be present, and so in the total."""
        payload = self._present(key)
        return self._entry(payload), Weight._checked(self._c, *payload[4:])

    def contains(self, key: object) -> Bit:
        """1 if the key is present and 0 if not. Costs one lookup."""
        return self._lookup(self._slot(key)).found

    def __setitem__(self, key: object, entry: tuple[object, object]) -> None:
        """Insert or update. The total follows, and must stay below 2^64."""
        self._write(EITHER, key, self._c._weighted(entry))

    def delete(self, key: object) -> None:
        """Remove a key that is required to be present. The total follows."""
        self._delete(key)

    __delitem__ = delete


class Entry(_Mapping, Value):
    """A value read from a container. It can be read in turn, if it is itself a container.

    As a value it is what was read. As a container it is a view of its place in the parent: it
    sees later writes there, and its own writes change the parent's root.
    """

    def __init__(self, c: Circuit, name: str, holder: Holder, levels: Levels, word: Wires) -> None:
        _Mapping.__init__(self, c, name, holder, levels)
        Value.__init__(self, c, Word(word))

    def __eq__(self, other: object) -> Bit:  # type: ignore[override]
        return Value.__eq__(self, other)

    def as_dictionary(
        self,
        *,
        depth: PerLevel[int] | None = None,
        capacity: PerLevel[int] | None = None,
        salted: PerLevel[bool] | None = None,
    ) -> DictionaryWires:
        """This entry as a dictionary. What is not given stays as the parent declared it."""
        levels = chosen_levels(depth, capacity, salted, inherited=self._levels)
        return DictionaryWires(self._c, self._name, self._holder, levels)

    def as_array(
        self,
        *,
        depth: PerLevel[int] | None = None,
        capacity: PerLevel[int] | None = None,
        salted: PerLevel[bool] | None = None,
    ) -> ArrayWires:
        """This entry as an array, with options as for `as_dictionary`."""
        indexed = self._c.scheme == "pod2"
        levels = chosen_levels(depth, capacity, salted, inherited=self._levels, indexed=indexed)
        return ArrayWires(self._c, self._name, self._holder, levels)

    def as_set(self, *, depth: int | None = None, capacity: int | None = None) -> SetWires:
        """This entry as a set, with options as for `as_dictionary`."""
        levels = chosen_levels(depth, capacity, False, inherited=self._levels)
        return SetWires(self._c, self._name, self._holder, levels)

    def add(self, member: object) -> None:
        """Add a member to this entry, which is a set."""
        self.as_set().add(member)

    def _with_word(self, word: Word) -> Entry:
        """Another value that is read at the same depths, as one side of a choice."""
        return Entry(self._c, self._name, FixedRoot(list(word)), self._levels, list(word))
