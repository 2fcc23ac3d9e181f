"""Reads and writes of one key of what a circuit holds, and their way up through its parents."""

from dataclasses import replace

from zkdict.circuits.advice.depths import DEFAULT_DEPTH, MAX_DEPTH
from zkdict.circuits.advice.packing import DELETE, EITHER, INSERT, UPDATE
from zkdict.circuits.advice.tree_index import Query
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.wires import Bit, CircuitMisuse, constant_of
from zkdict.circuits.merkle.node_hashes import Wires, nodes_of
from zkdict.circuits.merkle.slot import Reading, Slot
from zkdict.circuits.values.cells import Change, Held, Key, View
from zkdict.circuits.values.lifting import lift, plain_key
from zkdict.circuits.values.limbs import numbers
from zkdict.circuits.values.limbs.encodings import FROM_END
from zkdict.circuits.values.limbs.numbers import Number
from zkdict.circuits.values.shapes import Level, Shape, inside, joined, level_at
from zkdict.circuits.values.sorts import UNKNOWN
from zkdict.circuits.values.tables.rows import Row, Table, Tables, note_holders
from zkdict.circuits.values.terms import (
    SUM_KIND,
    SUM_SCHEME,
    Opaque,
    Term,
    ValueBuilder,
    as_number,
    encoding_of,
    heap_of,
    join,
    keep_out_containers,
    memory_of,
    refuse_mixed_salting,
    shape_of,
    sorts_of,
    word_of,
)
from zkdict.field.base.text import quoted

_FIXED_KEYS = (
    "a record keeps exactly its fields: declare this key among them, build a new dict from its "
    "items, or declare a capacity in place of fields"
)
_MOVED = (
    "this container lies in an array whose items have moved, and a circuit cannot follow it "
    "there: write to a copy(), and store that"
)


def _in_type(view: Held, row: Row | None) -> Term:
    if row is None or row.term is None:
        return view
    if isinstance(row.term, Held):
        return replace(view, kind=row.term.kind, shape=row.term.shape)
    return row.term


class Access:
    """The keys of one container. `expected` is the kind that the witness generator insists on."""

    def __init__(self, c: ValueBuilder, held: Held, expected: str = "") -> None:
        self._c = c
        self._held = held
        self._expected = held.kind or expected
        self._heap = heap_of(c)
        self._readings = memory_of(c).readings
        self._always = numbers.fixed_bit(c, True)
        self._tables = Tables(c, held)

    def key(self, thing: object, *, or_absent: bool = False) -> Key:
        """`or_absent` is for a use that an array has too, and that takes absence for an answer."""
        c, shown = self._c, quoted(thing) if isinstance(thing, str | int) else ""
        term = lift(c, thing, "key")
        if or_absent and not self._expected:
            self._require_not_from_end(term)
        if self._held.kind != "array":
            return Key(word_of(c, term), shown, None, plain_key(thing))
        is_text = isinstance(term, Opaque) and term.declared == "str"
        if is_text or (isinstance(thing, int) and thing < 0):
            raise CircuitMisuse(
                f"an array's keys are ints from 0, not {shown or 'this'}: count from the start, "
                "or ask a set about members"
            )
        index = as_number(c, term)
        with c.scope(self._held.name):
            c.require_equal(index.top, 0, label="index-sign")
        word, (low, high) = word_of(c, index), map(constant_of, index.limbs)
        return Key(word, shown, index, low if high == 0 else None)

    def _require_not_from_end(self, key: Term) -> None:
        """An entry may be an array, where -1 is the last item but would be proved absent."""
        c = self._c
        if isinstance(key, Number) and key.most < 0:
            raise CircuitMisuse(
                "this entry may be an array, where a negative key counts from the end: "
                "say as_dictionary() if it is none, or count from the start"
            )
        with c.scope(self._held.name):
            if isinstance(key, Number):
                c.require_equal(key.top, 0, label=FROM_END)
            elif isinstance(key, Held) or (isinstance(key, Opaque) and not key.declared):
                encoding_of(c).require_no_negative(word_of(c, key))

    # Reading

    def found(self, key: Key) -> Bit:
        row = self._tables.row(key)
        found = row.active if row else self._lookup(self._slot(key)).found
        self._require_room(key, found)
        return found

    def has_member(self, key: Key) -> Bit:
        found, payload = self.read(key)
        with self._c.scope(self._held.name):
            self._c.require_equal(payload, key.word, when=found, label="member-is-value")
        return found

    def read(self, key: Key) -> tuple[Bit, Wires]:
        """Whether a key is present, and its payload if so."""
        row = self._tables.row(key)
        return (row.active, row.payload) if row else self._opened(self._slot(key))

    def payload(self, key: Key) -> Wires:
        """That of a key that is required to be present."""
        c, slot, row = self._c, self._slot(key), self._tables.row(key)
        self._require_room(key, self._always)
        if not row and slot.identity not in self._readings:
            with c.scope(self._held.name):
                self._note(slot, slot.membership())
        found, payload = self.read(key)
        self._require(found, "present")
        if not row:
            reading = self._readings[slot.identity]
            self._note(slot, replace(reading, found=self._always, ending=None))
        if table := self._tables.known():
            note_holders(c, key.word, [table.slots])
        return payload

    def entry(self, key: Key, *, typed: bool = False) -> Term:
        """With `typed`, an input's item comes in the type that was declared for it."""
        view = self._heap.view(self._held, key, self.payload(key), self._always)
        return _in_type(view, self._tables.row(key)) if typed else view

    def entry_or(self, key: Key, default: Term) -> Term:
        found, payload = self.read(key)
        self._require_room(key, found)
        entry = self._heap.view(self._held, key, payload, found)
        return entry if constant_of(found) == 1 else join(self._c, found, entry, default)

    def listed(self, row: Row) -> Term:
        """The value in a row of this container's table."""
        index = numbers.from_constant(self._c, row.plain) if self._held.kind == "array" else None
        key = Key(row.key, "" if row.plain is None else quoted(row.plain), index, row.plain)
        with wiring(self._c).guarded(row.active):
            return _in_type(self._heap.view(self._held, key, row.payload, row.active), row)

    def require_container(self, key: Key) -> None:
        """For what needs no path: have the witness generator look at the tree all the same."""
        self._slot(key).expect_kind()

    # Writing

    def store(self, op: int, key: Key, value: Term, payload: Wires | None = None) -> None:
        """A sum tree gives the `payload`, which has a weight beside the value's word."""
        word, surprise = payload or word_of(self._c, value), self._surprise(value)
        stored = value.cell if isinstance(value, Held) else None
        root = self._put(op, key, word, self._always, None if stored or payload else value)
        sorts = UNKNOWN if payload else sorts_of(self._c, value)
        change = Change(self._held.cell, key, root, True, stored, surprise, sorts)
        self._commit(change, self._always)

    def add_member(self, op: int, key: Key, when: Bit | None = None) -> None:
        when = self._always if when is None else when
        root = self._put(op, key, key.word, when)
        self._commit(Change(self._held.cell, key, root, False), when)

    def store_default(self, key: Key, default: Term) -> Held:
        c = self._c
        word, surprise = word_of(c, default), self._surprise(default)
        found, payload = self.read(key)
        if constant_of(found) != 1:
            root = self._put(EITHER, key, word, ~found)
            sorts = sorts_of(c, default)
            self._commit(Change(self._held.cell, key, root, False, None, surprise, sorts), ~found)
        now = c.select(found, c.word(payload), c.word(word))
        return self._heap.view(self._held, key, list(now), self._always)

    def delete(self, key: Key) -> None:
        """Remove a key that is required to be present."""
        self._require_room(key, self._always)
        if table := self._tables.known():
            self._require(self.found(key), "present")
        root = table and self._rehashed(table, DELETE, key, self._always)
        if not root:
            with self._c.scope(self._held.name):
                root = self._slot(key).delete()
            self._follow(table, root, DELETE, key, self._always)
        self._commit(Change(self._held.cell, key, root, True), self._always)

    def discard(self, key: Key) -> None:
        table, row = self._tables.known(), self._tables.row(key)
        if row and constant_of(row.active) == 0:
            return None
        if table and row and (root := self._rehashed(table, DELETE, key, row.active)):
            return self._commit(Change(self._held.cell, key, root, True), row.active)
        slot = self._slot(key)
        reading = self._lookup(slot)
        with self._c.scope(self._held.name):
            root = slot.discard(reading)
        self._follow(table, root, DELETE, key, self._always)
        return self._commit(Change(self._held.cell, key, root, True), reading.found)

    def become(self, root: Wires) -> None:
        """Replace all the contents."""
        if self._held.shape[0].fields:
            raise CircuitMisuse(_FIXED_KEYS)
        self._commit(Change(self._held.cell, None, root, True), self._always)

    def rearrange(self, root: Wires) -> None:
        """Replace an array by one whose items have moved, so that any may now lie anywhere."""
        surprise = inside(self._heap.shape(self._held))
        self._commit(Change(self._held.cell, None, root, True, None, surprise), self._always)
        self._heap.shifted |= self._held.cell.homes

    def write_through(self, key: Key, inner: Change, when: Bit) -> None:
        """Take a change to the container under a key, which is there where `when` is 1."""
        root = self._put(UPDATE, key, inner.root, when)
        surprise = inner.surprise and (Level(), *inner.surprise)
        change = Change(self._held.cell, key, root, False, None, surprise, inner.cell.sorts)
        self._commit(change, when)

    def _commit(self, change: Change, when: Bit) -> None:
        places = list(self._heap.places(change.cell))
        # A view that was detached by a move has no place left, yet natively it follows its item.
        if any((top, depth - 1) in self._heap.shifted for top, depth in change.cell.homes):
            raise CircuitMisuse(_MOVED)
        self._heap.record(change)
        for cell, reached in places:
            if cell.refusal:
                raise CircuitMisuse(cell.refusal)
            if isinstance(cell, View):
                parent = Access(self._c, cell.parent)
                with wiring(self._c).guarded(cell.guard):
                    parent.write_through(cell.key, change, when & reached)

    def _put(self, op: int, key: Key, payload: Wires, when: Bit, term: Term | None = None) -> Wires:
        c, level, is_certain = self._c, self._held.shape[0], constant_of(when) == 1
        if len(level.held | level.written) > 1:
            refuse_mixed_salting()
        self._require_room(key, when)
        if op == EITHER and is_certain and self._tables.surely_has(key):
            op = UPDATE
        if op == UPDATE and is_certain:
            self.payload(key)
        table = self._tables.known()
        if table and (root := self._rehashed(table, op, key, when, payload, term)):
            return root
        slot = self._slot(key)
        reading = self._lookup(slot)
        with c.scope(self._held.name):
            root, stored = slot.put(op, payload, reading, when)
        if op == INSERT:
            self._require(~reading.found, "absent")
        self._follow(
            table, root, op, key, when, Row(self._always, key.word, payload, stored, key.plain)
        )
        if reading.ending is None and is_certain:
            self._note(replace(slot, root=root), replace(reading, stored=stored, payload=payload))
        return root

    def _rehashed(
        self,
        table: Table,
        op: int,
        key: Key,
        when: Bit,
        payload: Wires | None = None,
        term: Term | None = None,
    ) -> Wires | None:
        """The root after a write to the rows themselves, unless a path is the better way."""
        is_record = self._held.shape[0].fields is not None
        adds = op in (INSERT, EITHER) and not is_record
        old = self._tables.row(key)
        if not old or not self._tables.rehashes(table, key, adds=adds):
            return None
        if is_record and (op in (INSERT, DELETE) or constant_of(old.active) == 0):
            raise CircuitMisuse(_FIXED_KEYS)
        if op == INSERT:
            self._require(~old.active, "absent")
        elif is_record:
            self._require(old.active | ~when, "present")
        slot, payload = self._slot(key), payload or old.payload
        slot = replace(
            slot, query=slot.query._replace(depth=MAX_DEPTH) if is_record else slot.query
        )
        with self._c.scope(self._held.name), self._c.scope("write"):
            stored = slot.written(op, payload, when)
        term = term if any(row.term is not None for row in table.rows) else None
        new = Row(
            numbers.fixed_bit(self._c, op != DELETE), key.word, payload, stored, key.plain, term
        )
        edited = self._tables.edited(table, key, new, when, adds=adds)
        assert edited is not None
        return self._tables.root_of(edited)

    def _follow(
        self, table: Table | None, root: Wires, op: int, key: Key, when: Bit, new: Row | None = None
    ) -> None:
        """Carry a table over a write that a path has proved."""
        self._tables.note_write(root, adds=op in (INSERT, EITHER))
        blank = [self._c.constant(0)] * len(root)
        new = new or Row(~self._always, key.word, blank, blank)
        edited = table and self._tables.edited(table, key, new, when, adds=op in (INSERT, EITHER))
        if edited:
            self._tables.noted(root, edited)

    def _require(self, bit: Bit, label: str) -> None:
        with self._c.scope(self._held.name):
            self._c.require(bit, label=label)

    def _surprise(self, value: Term) -> Shape | None:
        """The shape of a value that is being stored, if later reads could not expect it."""
        shape, declared = shape_of(self._c, value), inside(self._held.shape)
        if self._held.shape[0].salted:
            keep_out_containers(value)
            if shape[0].may_be_plain and False in shape[0].held:
                raise CircuitMisuse(
                    "a salted container salts the dicts and lists that it is given, and a literal "
                    "has no salts: store {} and then write its keys, or store a salted container"
                )
            if shape[0].may_be_plain:
                shape = (shape[0]._replace(written=frozenset({True})), *shape[1:])
        shape = tuple(
            x._replace(depth=0, capacity=None, may_be_plain=False, fields=None) for x in shape
        )
        if isinstance(value, Held) and declared[0].fields is not None:
            is_record = Tables(self._c, value).has_exactly(declared[0].fields)
            shape = (
                shape[0]._replace(fields=declared[0].fields if is_record else None),
                *shape[1:],
            )
        covered = joined(declared, shape)
        return shape if any(x != level_at(declared, n) for n, x in enumerate(covered)) else None

    def _require_room(self, key: Key, used: Bit) -> None:
        c, capacity = self._c, self._held.shape[0].capacity
        if key.index and capacity and key.index.most >= capacity:
            with c.scope(self._held.name):
                beyond = numbers.at_least(c, key.index, numbers.from_constant(c, capacity))
                c.require_product(used, beyond, 0, label="array-capacity")

    # Paths, each of which is constrained once

    def _slot(self, key: Key) -> Slot:
        held, level = self._held, self._held.shape[0]
        scheme = SUM_SCHEME if held.kind == SUM_KIND else self._c.scheme
        depth = level.depth or DEFAULT_DEPTH
        query = Query(held.name, scheme, depth, self._expected, level.salted, key.shown)
        root = wiring(self._c).assumed(self._heap.root(held.cell))
        return Slot(nodes_of(self._c, scheme), query, root, key.word)

    def _note(self, slot: Slot, reading: Reading) -> None:
        self._readings[slot.identity] = reading
        memory_of(self._c).kinds_asked[slot.identity, self._expected] = True

    def _lookup(self, slot: Slot) -> Reading:
        with self._c.scope(self._held.name):
            reading = self._readings.get(slot.identity)
            asked = (slot.identity, self._expected) in memory_of(self._c).kinds_asked
            if reading and self._expected and not asked:
                slot.expect_kind()
            self._note(slot, reading or slot.lookup())
        return self._readings[slot.identity]

    def _opened(self, slot: Slot) -> tuple[Bit, Wires]:
        if len(self._held.shape[0].held) > 1:
            refuse_mixed_salting()
        reading = self._lookup(slot)
        with self._c.scope(self._held.name):
            self._note(slot, reading := slot.opened(reading))
        assert reading.payload is not None
        return reading.found, reading.payload
