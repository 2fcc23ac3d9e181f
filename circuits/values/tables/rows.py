"""A container's whole contents as rows of wires, filed under its root.

A table is there once the container has been opened, or if the circuit made its root itself. It
follows every write and choice, so reads need no paths and nothing is opened twice.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import or_
from typing import Any

from zkdict.circuits.advice.depths import MAX_DEPTH
from zkdict.circuits.advice.for_listing import turns_of
from zkdict.circuits.advice.tree_index import Query
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.wires import Bit, CircuitMisuse, constant_of, identity_of
from zkdict.circuits.merkle import whole
from zkdict.circuits.merkle.node_hashes import Wires, nodes_of
from zkdict.circuits.merkle.whole import Leaf, constant_word
from zkdict.circuits.values.cells import Held, Key
from zkdict.circuits.values.limbs.numbers import fixed_bit
from zkdict.circuits.values.terms import (
    SUM_KIND,
    SUM_SCHEME,
    Opaque,
    Term,
    ValueBuilder,
    constant_wires,
    heap_of,
    join,
    memory_of,
    refuse_mixed_salting,
)
from zkdict.smt.model.words import Raw
from zkdict.smt.schemes.registry import get_scheme

_MOST_SEARCHED = 512
"""With more rows, a path costs less than comparing a secret key with each of theirs."""
_MOST_CHOICES = 100


@dataclass(frozen=True, eq=False)
class Row:
    """One entry, which counts only where `active` is 1. Active rows have distinct keys."""

    active: Bit
    key: Wires
    payload: Wires
    stored: Wires
    plain: Any = None
    """The key, if it is a constant str or int."""
    term: Term | None = None
    """The value in its own type, where an input declared one."""

    @property
    def leaf(self) -> Leaf:
        return Leaf(self.active, self.key, self.payload, self.stored)


@dataclass(frozen=True, eq=False)
class Table:
    rows: Sequence[Row]
    in_tree_order: bool = False
    packed: bool = False
    """Whether no active row follows a spare one."""
    treeless: bool = False
    """Whether its root is computed from it, and so costs nothing unless it is used."""

    @cached_property
    def places(self) -> dict[bytes, int] | None:
        """Each key's row, if all the keys are constants."""
        words = [constant_word(row.key) for row in self.rows]
        return None if None in words else {word: at for at, word in enumerate(words) if word}

    @cached_property
    def slots(self) -> Hashable:
        """Equal for tables that have the same keys in the same rows, whatever their values."""
        return tuple(identity_of((row.active, *row.key)) for row in self.rows)


def holders_of(c: ValueBuilder, key: Wires) -> frozenset[Hashable]:
    return memory_of(c).holders.get(identity_of(key)) or frozenset()


def note_holders(c: ValueBuilder, key: Wires, slots: Iterable[Hashable]) -> None:
    """Under this guard such tables have the key, so a write of it needs no spare row."""
    memory_of(c).holders[identity_of(key)] = holders_of(c, key).union(slots)


def spelled_out(c: ValueBuilder, kind: str, table: Table) -> Wires:
    """The root of a table of constant keys. The witness generator learns of its tree."""
    if all(constant_of(row.active) == 1 for row in table.rows):
        resolver, parts = "literal", [(row.key, row.payload) for row in table.rows]
    else:
        resolver, parts = (
            "literal-if",
            [(row.key, [*row.payload, row.active]) for row in table.rows],
        )
    if reads := [wire for part in parts for wires in part for wire in wires]:
        wiring(c).advice(resolver, {"scheme": c.scheme, "kind": kind}, reads)
    fixed = [(constant_word(row.key), constant_word(row.payload)) for row in table.rows]
    entries = [(Raw(key, c.field), Raw(value, c.field)) for key, value in fixed if key and value]
    if resolver == "literal" and len(entries) == len(fixed):
        root = constant_wires(c, get_scheme(c.scheme).root(entries))
    else:
        root = whole.root_of_known(nodes_of(c, c.scheme), [row.leaf for row in table.rows])
    with wiring(c).unguarded():
        memory_of(c).tables[identity_of(root), False] = table
    return root


def constant_key(c: ValueBuilder, plain: object) -> Wires:
    return constant_wires(c, get_scheme(c.scheme).key(plain))


def any_of(c: ValueBuilder, bits: Iterable[Bit]) -> Bit:
    return reduce(or_, bits, fixed_bit(c, False))


class Tables:
    """The tables of one container."""

    def __init__(self, c: ValueBuilder, held: Held) -> None:
        self._c, self._held, self._level = c, held, held.shape[0]
        self._heap = heap_of(c)
        self._nodes = nodes_of(c, SUM_SCHEME if held.kind == SUM_KIND else c.scheme)

    def known(self) -> Table | None:
        """Its present table, if it has one. A record always does."""
        if len(self._level.held) > 1:
            return None
        table, fields = self._under(self._root(), _MOST_CHOICES), self._level.fields
        if fields is not None and not _has_exactly(table, fields):
            return self._open_known(fields, names=[repr(field) for field in fields])
        if table and self._held.kind == "array":
            return table if all(type(row.plain) is int for row in table.rows) else None
        return table

    def has_exactly(self, fields: Sequence[object]) -> bool:
        """Whether it is known already to have these keys and no others."""
        return _has_exactly(self._under(self._root(), _MOST_CHOICES), fields)

    def opened(self) -> Table:
        """Its present table, for which it is opened if need be."""
        kind, capacity = self._held.kind, self._level.capacity
        if len(self._level.held) > 1:
            refuse_mixed_salting()
        if not kind and self._level.fields is None:
            raise CircuitMisuse(
                "only a container of a known kind can be listed: say as_array(capacity=...), "
                "as_set(capacity=...), or as_dictionary() with a capacity or fields"
            )
        if table := self.known():
            return table
        if not capacity:
            raise CircuitMisuse(
                "a circuit cannot list a container that has no capacity or fields: declare one, "
                "or read the keys that it needs"
            )
        if kind != "array":
            return self.in_tree_order()
        wiring(self._c).recorder.expect_permutations(2 * capacity)
        return self._open_known(range(capacity), names=None)

    def in_tree_order(self) -> Table:
        """Its table, with the rows as they lie in the tree from left to right."""
        table, root = self.known(), self._root()
        if table and table.in_tree_order:
            return table
        if table and table.places is not None:
            order = sorted(table.places, key=lambda word: turns_of(self._nodes.scheme, word))
            return Table([table.rows[table.places[word]] for word in order], in_tree_order=True)
        capacity = len(table.rows) if table else self._level.capacity
        if not capacity:
            return self.opened()
        if not table:
            capacity += self._heap.growth[identity_of(root)]
        with self._c.scope(self._held.name), self._c.scope("listing"):
            leaves = whole.open_any(self._nodes, self._query(), root, capacity)
        return self.noted(root, Table([Row(*leaf) for leaf in leaves], True, True))

    def note_write(self, root: Wires, *, adds: bool) -> None:
        """A capacity is that of the input, so a later listing leaves room for what was added."""
        self._heap.growth[identity_of(root)] = self._heap.growth[identity_of(self._root())] + adds

    def noted(self, root: Wires, table: Table) -> Table:
        memory_of(self._c).tables[identity_of(root), self._level.salted] = table
        return table

    def row(self, key: Key) -> Row | None:
        """The key's row, active where it is present. None if a path is the better way."""
        table = self.known()
        if not table or not self._is_searched(table, key):
            return None
        c, blank = self._c, [self._c.constant(0)] * self._nodes.width
        matches = self._matches(table, key)
        hits = [(row, bit & row.active) for row, bit in zip(table.rows, matches, strict=True)]
        hits = [(row, bit) for row, bit in hits if constant_of(bit) != 0]
        found = hits[0][0] if hits else Row(fixed_bit(c, False), key.word, blank, blank)
        for row, bit in hits[1:]:
            found = self._either(bit, row, found)
        return replace(found, active=any_of(c, (bit for _, bit in hits)))

    def surely_has(self, key: Key) -> bool:
        """Whether a key that might otherwise take a new row is known to have one."""
        if self._level.fields is not None or key.index is not None or not (table := self.known()):
            return False
        if table.places is not None and constant_word(key.word) is not None:
            return False
        if table.slots in holders_of(self._c, key.word):
            return True
        row, inner = self.row(key), wiring(self._c)
        if row is None:
            return False
        return inner.recorder.facts_of(*identity_of([row.active])) <= inner.guard.facts

    def rehashes(self, table: Table, key: Key, *, adds: bool) -> bool:
        """Whether a write should take the new root from the rows, and not from a path."""
        if table.places is None or self._held.kind == SUM_KIND:
            return False
        if self._level.fields is not None:
            return True
        if constant_word(key.word) is not None:
            return len(table.rows) <= _MOST_SEARCHED
        has_place = key.index is not None or not adds
        return table.treeless and has_place and self._with_room(table, key, adds) is not None

    def root_of(self, table: Table) -> Wires:
        with self._c.scope(self._held.name):
            root = whole.root_of_known(self._nodes, [row.leaf for row in table.rows])
        self.noted(root, table)
        return root

    def edited(self, table: Table, key: Key, new: Row, when: Bit, *, adds: bool) -> Table | None:
        """The table once the key has this row where `when` is 1. A spare row deletes."""
        roomy = self._with_room(table, key, adds)
        if roomy is None:
            return None
        rows, taken = [], []
        for row, match in zip(roomy.rows, self._matches(roomy, key), strict=True):
            # A spare row of a constant key is that key's only place. Other spare rows are void.
            taken.append(match if roomy.places is not None else match & row.active)
            changed = (
                new
                if adds and constant_of(new.active)
                else replace(new, active=new.active & row.active)
            )
            changed = replace(changed, key=row.key, plain=row.plain)
            rows.append(self._either(taken[-1] & when, changed, row))
        is_placed = self._level.fields is not None or key.index is not None
        added = new.active & when & ~any_of(self._c, taken)
        if adds and not is_placed and constant_of(added) != 0:
            rows.append(replace(new, active=added))
        return _following(rows, table)

    def _with_room(self, table: Table, key: Key, adds: bool) -> Table | None:
        """The table with a row for each constant that the key may be. None if there are many."""
        c, places = self._c, table.places
        word = constant_word(key.word)
        if not adds:
            return table if self._is_searched(table, key) else None
        wanted: list[tuple[Wires, object]]
        if key.index is not None and word is None:
            stop = min(key.index.most + 1, self._level.capacity or key.index.most + 1)
            if places is None or stop > max(len(places), _MOST_SEARCHED):
                return None
            wanted = [(constant_key(c, at), at) for at in range(max(key.index.least, 0), stop)]
        elif places is not None and word is not None:
            wanted = [(key.word, key.plain)]
        else:
            return table if self._is_searched(table, key) else None
        blank, spare = [c.constant(0)] * self._nodes.width, fixed_bit(c, False)
        more = [
            Row(spare, wires, blank, blank, plain)
            for wires, plain in wanted
            if constant_word(wires) not in places
        ]
        return Table([*table.rows, *more]) if more else table

    def _is_searched(self, table: Table, key: Key) -> bool:
        is_direct = table.places is not None and constant_word(key.word) is not None
        return is_direct or self._level.fields is not None or len(table.rows) <= _MOST_SEARCHED

    def _matches(self, table: Table, key: Key) -> list[Bit]:
        c, word = self._c, constant_word(key.word)
        if table.places is None or word is None:
            return [c.word(row.key) == key.word for row in table.rows]
        bits = [fixed_bit(c, False)] * len(table.rows)
        if word in table.places:
            bits[table.places[word]] = fixed_bit(c, True)
        return bits

    def _either(self, bit: Bit, first: Row, second: Row) -> Row:
        """A choice between two rows, under the key of the first."""
        if (known := constant_of(bit)) is not None:
            return first if known else second
        c, active = self._c, self._c.select(bit, first.active, second.active)
        if 0 in (constant_of(first.active), constant_of(second.active)):
            return replace(first if constant_of(second.active) == 0 else second, active=active)
        payload = self._heap.chosen(bit, first.payload, second.payload)
        stored = self._heap.chosen(bit, first.stored, second.stored)
        term = None
        if first.term is not None and second.term is not None:
            is_typed = _type_of(first.term) == _type_of(second.term)
            term = join(c, bit, first.term, second.term) if is_typed else None
        return Row(active, first.key, payload, stored, first.plain, term)

    def _under(self, root: Wires, choices: int) -> Table | None:
        """The table of a root, which may be a choice between two that have tables."""
        c, root = self._c, wiring(self._c).assumed(root)
        if identity_of(root) == identity_of(self._nodes.empty):
            return Table([], True, True, True)
        table: Table | None = memory_of(c).tables.get((identity_of(root), self._level.salted))
        if table or not choices or not (choice := self._heap.choices.get(identity_of(root))):
            return table
        bit, *sides = choice
        tables = []
        for side, taken in zip(sides, (bit, ~bit), strict=True):
            with wiring(c).guarded(taken):
                if not (found := self._under(side, choices - 1)):
                    return None
            tables.append(found)
        return self.noted(root, self._merged(bit, *tables))

    def _merged(self, bit: Bit, first: Table, second: Table) -> Table:
        """Rows of the same key wires become one, and the others count only on their side."""
        ours, theirs = _by_key(first), _by_key(second)
        rows = []
        for key in ours | theirs:
            row = ours.get(key) or theirs[key]
            spare = replace(row, active=fixed_bit(self._c, False))
            rows.append(self._either(bit, ours.get(key, spare), theirs.get(key, spare)))
        return _following(rows, first, second)

    def _open_known(self, plain_keys: Sequence[object], names: list[str] | None) -> Table:
        c, root = self._c, self._root()
        keys = [constant_key(c, plain) for plain in plain_keys]
        with c.scope(self._held.name), c.scope("listing"):
            leaves = whole.open_known(self._nodes, self._query(), root, keys, names)
        rows = [Row(*leaf, plain) for leaf, plain in zip(leaves, plain_keys, strict=True)]
        return self.noted(root, Table(rows))

    def _root(self) -> Wires:
        return wiring(self._c).assumed(self._heap.root(self._held.cell))

    def _query(self) -> Query:
        held, scheme = self._held, self._nodes.scheme.name
        return Query(held.name, scheme, MAX_DEPTH, held.kind or "dictionary", self._level.salted)


def _has_exactly(table: Table | None, fields: Sequence[object]) -> bool:
    if table is None or len(table.rows) != len(fields):
        return False
    return {row.plain for row in table.rows if constant_of(row.active) == 1} == set(fields)


def _following(rows: list[Row], *earlier: Table) -> Table:
    """A table made from earlier ones, whose order it keeps if no entry came or went."""
    slots = Table(rows).slots
    kept = all(each.slots == slots for each in earlier)
    return Table(
        rows,
        kept and all(each.in_tree_order for each in earlier),
        kept and all(each.packed for each in earlier),
        all(each.treeless for each in earlier),
    )


def _by_key(table: Table) -> dict[object, Row]:
    """Rows by their key's wires, and by how many earlier rows have those too."""
    rows: dict[object, Row] = {}
    for row in table.rows:
        repeat = 0
        while (identity_of(row.key), repeat) in rows:
            repeat += 1
        rows[identity_of(row.key), repeat] = row
    return rows


def _type_of(term: Term) -> object:
    if isinstance(term, Held):
        return term.kind, term.shape
    return term.declared if isinstance(term, Opaque) else type(term)
