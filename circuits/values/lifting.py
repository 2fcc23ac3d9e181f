"""The one way in: Python objects as terms, by the classifier that native containers use."""

from collections.abc import Hashable, Sequence
from collections.abc import Set as AbstractSet
from contextlib import suppress
from typing import Any, Literal

from zkdict.circuits.advice.packing import refuse_address_text
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.wires import (
    Bit,
    CircuitMisuse,
    Typed,
    Wire,
    Word,
    identity_of,
)
from zkdict.circuits.merkle.node_hashes import Wires
from zkdict.circuits.merkle.whole import require_distinct
from zkdict.circuits.values.cells import Held
from zkdict.circuits.values.limbs import numbers
from zkdict.circuits.values.limbs.amounts import Amount
from zkdict.circuits.values.shapes import NOTHING, Level, Shape, joined, salting
from zkdict.circuits.values.sorts import UNKNOWN, Sorts
from zkdict.circuits.values.tables.rows import Row, Table, constant_key, spelled_out
from zkdict.circuits.values.terms import (
    LARGE,
    SUM_KIND,
    SUM_SCHEME,
    Face,
    Opaque,
    Term,
    ValueBuilder,
    constant_wires,
    heap_of,
    memory_of,
    shape_of,
    sorts_of,
    term_of,
    word_of,
)
from zkdict.field.base.errors import InvalidInput
from zkdict.field.fields import GOLDILOCKS
from zkdict.smt.base.errors import MissingNode
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.containers.holder import TrieHolder, trie_of
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.keys import as_key, items_of
from zkdict.smt.model.literals import Contents, classify
from zkdict.smt.model.nesting import TOO_DEEP
from zkdict.smt.model.words import Raw, Root, Rooted
from zkdict.smt.schemes.registry import get_scheme

_LITERAL = "literal"
"""Stands where a container names the input that supplies its paths."""


def lift(c: ValueBuilder, thing: object, expected: Literal["value", "key"] = "value") -> Term:
    """What an object is in a circuit. A list is an array, and a tuple is no value or key."""
    if expected == "key" and not isinstance(thing, Face | Typed | Wire | Word):
        thing = as_key(thing)
    return _Lifting(c).term(thing, MAX_NESTING - 1)[0]


def members_of(c: ValueBuilder, collection: object) -> list[Any]:
    """The items of a Python collection, in an order that is the same in every process."""
    if isinstance(collection, Face):
        raise CircuitMisuse(
            "expected a collection of members, and this is one value: write [value]"
        )
    members = items_of(collection, "the members")
    if isinstance(collection, AbstractSet):
        members.sort(key=get_scheme(c.scheme).key)
    return members


class _Lifting:
    """One object on its way in. A part that it holds many times is visited once."""

    def __init__(self, c: ValueBuilder) -> None:
        self._c = c
        self._scheme = get_scheme(c.scheme)
        # Each object is kept beside its result, so that no other can take its id.
        self._seen: dict[int, tuple[Term, int, object]] = {}

    def term(self, thing: object, room: int) -> tuple[Term, int]:
        """The term, and how deep the object nests."""
        c = self._c
        if isinstance(thing, Face):
            return term_of(c, thing), 0
        if isinstance(thing, Word):
            return Opaque(list(c.word(thing))), 0
        if isinstance(thing, Bit | Typed):
            return wiring(c).bit(thing), 0
        if isinstance(thing, Wire):
            return numbers.from_wire(c, thing), 0
        if id(thing) not in self._seen:
            found = classify(thing)
            if not isinstance(found, Contents):
                return self._single(found, thing), 0
            if room < 1:
                raise InvalidInput(TOO_DEEP)
            self._seen[id(thing)] = (*self._literal(found, thing, room), thing)
        term, height, _ = self._seen[id(thing)]
        if height > room:
            raise InvalidInput(TOO_DEEP)
        return term, height

    def _single(self, found: object, thing: object) -> Term:
        c = self._c
        if isinstance(found, bool):
            return numbers.fixed_bit(c, found)
        if isinstance(found, int):
            if numbers.fits(found) or found not in self._scheme.ints:
                return numbers.from_constant(c, found)
            return Opaque(constant_wires(c, self._scheme.payload(found)), LARGE)
        if isinstance(found, Uint256):
            return Amount([c.constant(limb) for limb in found.limbs])
        refuse_address_text(self._scheme, found)
        root = found.root if isinstance(found, Rooted) else found
        is_sum = isinstance(root, Root) and root.scheme == SUM_SCHEME and c.field == GOLDILOCKS
        word = bytes(root) if isinstance(root, Root) and is_sum else self._scheme.payload(found)
        wires = constant_wires(c, word)
        if isinstance(found, TrieHolder):
            # A container object may be large or secret, so only its root enters the circuit.
            trie = trie_of(found)
            kind = SUM_KIND if is_sum else trie.layout.kind.removeprefix(SUM_KIND)
            return self._object(thing, wires, kind, _shape_of_trie(trie, {}))
        if isinstance(root, Root):
            return Opaque(wires, "root")
        text = "address" if isinstance(thing, Address) else "str"
        return Opaque(wires, "raw" if isinstance(found, Raw) else text)

    def _literal(self, found: Contents, thing: object, room: int) -> tuple[Held, int]:
        c, kind = self._c, found.kind
        is_word_sized = kind == "array" and len(found.values) == c.field.word_width
        if is_word_sized and any(type(x) is Wire for x in found.values):
            raise CircuitMisuse(
                "this list of wires could be a word or an array: write c.word(wires), or "
                "[c.value(wire) for wire in wires]"
            )
        keys, yes = list(map(self._scheme.key, found.keys)), numbers.fixed_bit(c, True)
        require_distinct(keys)
        entries = sorted(zip(keys, found.keys, found.values, strict=True), key=lambda x: x[0])
        rows, inner, height, under = {}, NOTHING, 0, dict[Hashable, Sorts]()
        for key, plain, value in entries:
            term, nesting = self.term(value, room - 1)
            word, height = word_of(c, term), max(height, nesting)
            rows[key] = Row(yes, constant_wires(c, key), word, word, plain_key(plain))
            if kind != "set":
                inner = joined(inner, shape_of(c, term))
                under[identity_of(rows[key].key)] = sorts_of(c, term)
        with c.scope(_LITERAL):
            root = spelled_out(c, kind, Table(list(rows.values()), treeless=True))
        shape = NOTHING if kind == "set" else (_plain_level(kind), *inner)
        sorts = Sorts(under=under, is_literal=True)
        return self._object(thing, root, kind, shape, sorts), height + 1

    def _object(
        self, thing: object, root: Wires, kind: str, shape: Shape, sorts: Sorts = UNKNOWN
    ) -> Held:
        """One Python object is one cell, so all its uses see what the circuit writes to it."""
        known, identity = memory_of(self._c).literals, (id(thing), identity_of(root))
        if identity not in known:
            cell = heap_of(self._c).own(root, sorts=sorts)
            known[identity] = thing, Held(cell, kind, shape, _LITERAL)
        return known[identity][1]


def array_of(c: ValueBuilder, slots: Sequence[tuple[Bit, object]]) -> Held:
    """A new array, which has each item where its bit is 1."""
    rows, inner, under = [], NOTHING, dict[Hashable, Sorts]()
    for at, (active, item) in enumerate(slots):
        with wiring(c).guarded(active):
            term = lift(c, item)
            word, inner = word_of(c, term), joined(inner, shape_of(c, term))
        typed = None if isinstance(term, Held) else term
        rows.append(Row(active, constant_key(c, at), word, word, at, typed))
        under[identity_of(rows[-1].key)] = sorts_of(c, term)
    with c.scope(_LITERAL):
        root = spelled_out(c, "array", Table(rows, treeless=True))
    cell = heap_of(c).own(root, sorts=Sorts(under=under, is_literal=True))
    return Held(cell, "array", (_plain_level("array"), *inner), _LITERAL)


def plain_key(key: object) -> object:
    """A constant key as a loop over a container gives it back, if it can."""
    return int(key) if isinstance(key, int) else key if isinstance(key, str) else None


def _plain_level(kind: str) -> Level:
    return Level(may_be_array=kind == "array", may_be_plain=True, **salting(False))


def _shape_of_trie(trie: Trie, seen: dict[int, Shape]) -> Shape:
    kind, salted = trie.layout.kind, trie.layout.salted
    if kind == "set":
        return NOTHING
    if id(trie) not in seen:
        top = Level(may_be_array=kind == "array", **salting(salted))
        # What cannot be looked at is taken to be salted as its holder is.
        inner: Shape = (Level(**salting(salted)),)
        if not trie.arena.source:
            with suppress(MissingNode):
                values = trie.listing().plain_values
                inner = NOTHING
                for child in (value for value in values if isinstance(value, Trie)):
                    inner = joined(inner, _shape_of_trie(child, seen))
        seen[id(trie)] = (top, *inner)
    return seen[id(trie)]
