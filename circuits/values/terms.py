"""A circuit's values, each a type and wires, and the rules for reading and joining them.

The types are a bool, an int with bounds, an amount, an opaque word, and what is `Held`: a container
with a shape, or an entry that has not been read as anything yet.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn, TypeAlias

from zkdict.circuits.advice.packing import unpack
from zkdict.circuits.core.builder import Builder, wiring
from zkdict.circuits.core.guards import GuardedCache
from zkdict.circuits.core.wires import Bit, CircuitMisuse, identity_of
from zkdict.circuits.merkle.node_hashes import Wires
from zkdict.circuits.merkle.slot import Reading
from zkdict.circuits.values.cells import Heap, Held
from zkdict.circuits.values.limbs import amounts, numbers
from zkdict.circuits.values.limbs.amounts import Amount
from zkdict.circuits.values.limbs.encodings import ENCODINGS, Encoding, Tagged
from zkdict.circuits.values.limbs.numbers import Number
from zkdict.circuits.values.shapes import NOTHING, Shape, joined
from zkdict.circuits.values.sorts import (
    ADDRESS,
    AMOUNT,
    NUMBER,
    SCALARS,
    TEXT,
    UNKNOWN,
    Sorts,
)
from zkdict.smt.schemes.registry import get_scheme

SUM_SCHEME, SUM_KIND = "poseidon-sum", "tree"
LARGE = "large int"
"""A constant beyond 64 bits, in a scheme that has a word for it."""


@dataclass(frozen=True, eq=False)
class Opaque:
    """A word that is only compared, hashed and stored. A sum tree's root has two more wires."""

    wires: Wires
    declared: str = ""
    """The name of its type, where that is known: "str", "raw", "address", "root" or `LARGE`."""
    shape: Shape = NOTHING
    """That of the container whose root it is."""
    inputs: tuple[dict[str, Any], ...] = ()
    """The parameters of the inputs of no declared type that it may be."""
    may_be_number: bool = False
    """Whether a choice made it of a number and something else."""
    sorts: Sorts = UNKNOWN
    """Those of the values that a choice made it of."""


Term: TypeAlias = Bit | Number | Amount | Opaque | Held


@dataclass(eq=False)
class Memory:
    """What values remember while one circuit is built."""

    encoding: Encoding
    heap: Heap
    readings: GuardedCache[Reading]
    kinds_asked: GuardedCache[bool]
    amounts: GuardedCache[Amount]
    tables: GuardedCache[Any]
    """Whole contents, by their root's wires and their salting."""
    holders: GuardedCache[frozenset[Hashable]]
    """For the wires of a key, the `slots` of the tables that are known to have it."""
    literals: dict[Hashable, tuple[object, Held]] = field(default_factory=dict)
    placed_inputs: dict[int, Opaque] = field(default_factory=dict)
    """The inputs of no declared type that may since lie in a container or behind a choice."""


class ValueBuilder(Builder):
    """A builder whose values are encoded by one scheme."""

    def __init__(self, name: str, scheme: str) -> None:
        rules = get_scheme(scheme)
        super().__init__(name, rules.word_field)
        self.scheme = scheme
        cache = wiring(self).cache
        self._memory = Memory(
            ENCODINGS[scheme](self, rules), Heap(self), cache(), cache(), cache(), cache(), cache()
        )


class Face:
    """What users hold of a term: Python's operators and methods for it."""

    __array_ufunc__ = None

    def __init__(self, c: ValueBuilder, term: Term) -> None:
        self._c = c
        self._term = term
        recorder = wiring(c).recorder
        recorder.source.note(self, recorder.guard.bit)


def memory_of(c: ValueBuilder) -> Memory:
    return c._memory


def encoding_of(c: ValueBuilder) -> Encoding:
    return c._memory.encoding


def heap_of(c: ValueBuilder) -> Heap:
    return c._memory.heap


def builder_of(face: Face) -> ValueBuilder:
    return face._c


def term_of(c: ValueBuilder, face: Face) -> Term:
    if face._c is not c:
        raise CircuitMisuse("this value belongs to another circuit")
    return face._term


def constant_wires(c: Builder, data: bytes) -> Wires:
    return [c.constant(element) for element in unpack(data, c.field)]


def empty_root(c: ValueBuilder) -> Wires:
    return constant_wires(c, get_scheme(c.scheme).empty(0))


# Reading a term as one type. What it cannot be is refused; what it may not be is required.


def word_of(c: ValueBuilder, term: Term) -> Wires:
    if isinstance(term, Bit | Number):
        return encoding_of(c).number_word(as_number(c, term))
    if isinstance(term, Amount):
        return encoding_of(c).amount_word(term)
    if isinstance(term, Opaque) and term.inputs:
        memory_of(c).placed_inputs[id(term)] = term
    wires = wires_of(c, term)
    if wires[4:]:
        raise CircuitMisuse(
            "a sum tree's root is a hash and a total, and as a value it would leave the total "
            "free: compare it with another sum tree's root, or use root.word for the hash, "
            "which fixes the total only if the circuit also reads a key of that tree"
        )
    return wires


def root_of(c: ValueBuilder, held: Held) -> Opaque:
    return Opaque(heap_of(c).root(held.cell), "root", shape_of(c, held))


def as_number(c: ValueBuilder, term: Term) -> Number:
    if isinstance(term, Number):
        return term
    if isinstance(term, Bit):
        return numbers.from_bit(c, term)
    rule = "only ints can be ordered, added or used as indices"
    return encoding_of(c).number(_scalar_word(c, term, rule))


def as_bool(c: ValueBuilder, term: Term) -> Bit:
    if isinstance(term, Bit):
        return term
    rule = "only bools are conditions, and take &, | and ~"
    return encoding_of(c).bit(_scalar_word(c, term, rule))


def as_amount(c: ValueBuilder, term: Term) -> Amount:
    if isinstance(term, Amount):
        return term
    if isinstance(term, Bit | Number):
        return amounts.widened(c, as_number(c, term))
    if isinstance(term, Opaque) and term.declared == LARGE:
        return encoding_of(c).declared_amount(term.wires)
    word, known = amount_word_of(c, term), memory_of(c).amounts
    if identity_of(word) not in known:
        known[identity_of(word)] = encoding_of(c).amount(word, or_int=True)
    return known[identity_of(word)]


def amount_word_of(c: ValueBuilder, term: Term) -> Wires:
    """The word of what may still turn out to be an amount."""
    return _scalar_word(c, term, "only numbers are amounts", is_wide=True)


def shape_of(c: ValueBuilder, term: Term) -> Shape:
    """The containers that a term may be, as they are now."""
    if not isinstance(term, Held):
        return term.shape if isinstance(term, Opaque) else NOTHING
    top, *rest = heap_of(c).shape(term)
    if identity_of(wires_of(c, term)) == identity_of(empty_root(c)):
        return (top._replace(held=frozenset()), *rest)
    return (top, *rest)


def sorts_of(c: ValueBuilder, term: Term) -> Sorts:
    if isinstance(term, Held):
        sorts = term.cell.sorts
        return replace(sorts, own=frozenset({term.kind})) if term.kind else sorts
    sort = sure_sort(term)
    if sort == TEXT or (sort and not isinstance(encoding_of(c), Tagged)):
        return SCALARS[AMOUNT if isinstance(term, Amount) else sort]
    return term.sorts if isinstance(term, Opaque) else UNKNOWN


def sure_sort(term: Term) -> str:
    if isinstance(term, Opaque):
        return {"str": TEXT, "address": ADDRESS, LARGE: NUMBER}.get(term.declared, "")
    return term.kind if isinstance(term, Held) else NUMBER


def refuse_text(c: ValueBuilder, *operands: Term) -> None:
    """For what Python can do with these as strings, where a circuit would have no witness."""
    if all(isinstance(term, Opaque | Held) for term in operands) and any(
        TEXT in sorts_of(c, term).own for term in operands
    ):
        raise CircuitMisuse(
            "only ints can be ordered, added or multiplied, and this may be a string, which is "
            "only its hash here: say int(x) or x.as_int() if it is none"
        )


def described_term(term: Term) -> str:
    if isinstance(term, Held):
        return {"": "an entry", "array": "an array"}.get(term.kind, f"a {term.kind}")
    if isinstance(term, Opaque):
        return {"": "a value", "raw": "a raw word", "address": "an address"}.get(
            term.declared, f"a {term.declared}"
        )
    return "a Uint256" if isinstance(term, Amount) else "an int"


def keep_out_containers(term: Term) -> None:
    """An input that meets salts takes no container, since its root would depend on them."""
    for parameters in term.inputs if isinstance(term, Opaque) else ():
        parameters["containers"] = False


def wires_of(c: ValueBuilder, term: Opaque | Held) -> Wires:
    return term.wires if isinstance(term, Opaque) else heap_of(c).root(term.cell)


def _scalar_word(c: ValueBuilder, term: Term, rule: str, *, is_wide: bool = False) -> Wires:
    """The word of what may still turn out to be a number."""
    is_text = isinstance(term, Opaque) and term.declared not in ("", "raw")
    if is_text or isinstance(term, Amount) or (isinstance(term, Held) and term.kind):
        hint = ": for an entry that is a set, say as_set()" if isinstance(term, Held) else ""
        hint = hint or ": past 64 bits, use Uint256" * (is_text and sure_sort(term) == NUMBER)
        raise CircuitMisuse(f"{rule}, and this is {described_term(term)}{hint}")
    # No text has an int's element, so there the range check tells them apart.
    others = sorts_of(c, term).own - {NUMBER, AMOUNT if is_wide else TEXT}
    if AMOUNT in others:
        raise CircuitMisuse(
            f"the circuit may have put a Uint256 here, which in {c.scheme} would pass for an int "
            "and could go negative: say as_uint256(), or Uint256(x)"
        )
    if others and not isinstance(encoding_of(c), Tagged):
        raise CircuitMisuse(
            f"{rule}, and the circuit may have put a value of kind {min(others)} here, which in "
            f"{c.scheme} would pass for a number: keep to one kind, as with a default of 0"
        )
    return word_of(c, term)


# Arithmetic


def plus(c: ValueBuilder, first: Term, second: Term, sign: int) -> Number | Amount:
    if sign > 0:
        refuse_text(c, first, second)
    if isinstance(first, Amount) or isinstance(second, Amount):
        return amounts.plus(c, as_wide(c, first), as_wide(c, second), sign)
    return numbers.plus(c, as_number(c, first), as_number(c, second), sign)


def at_least(c: ValueBuilder, first: Term, second: Term) -> Bit:
    refuse_text(c, first, second)
    if isinstance(first, Amount) or isinstance(second, Amount):
        return amounts.at_least(c, as_wide(c, first), as_wide(c, second))
    return numbers.at_least(c, as_number(c, first), as_number(c, second))


def as_wide(c: ValueBuilder, term: Term) -> Number | Amount:
    return as_number(c, term) if isinstance(term, Bit | Number) else as_amount(c, term)


# Joining


def join(c: ValueBuilder, bit: Bit, first: Term, second: Term) -> Term:
    """The first where the bit is 1, else the second, in a type that covers both."""
    if isinstance(first, Bit) and isinstance(second, Bit):
        return c.select(bit, first, second)
    if isinstance(first, Bit | Number) and isinstance(second, Bit | Number):
        return numbers.chosen(c, bit, as_number(c, first), as_number(c, second))
    if isinstance(first, Amount) and isinstance(second, Amount):
        return amounts.chosen(c, bit, first, second)
    shape = joined(shape_of(c, first), shape_of(c, second))
    sorts = sorts_of(c, first) | sorts_of(c, second)
    if held := [side for side in (first, second) if isinstance(side, Held)]:
        kinds = {side.kind if isinstance(side, Held) else "" for side in (first, second)}
        if "" not in kinds and len(shape[0].held) > 1:
            refuse_mixed_salting()
        kind, heap = kinds.pop() if len(kinds) == 1 else "", heap_of(c)
        # Only two sum trees may be chosen between with their totals.
        words = [] if kind == SUM_KIND else [word_of(c, first), word_of(c, second)]
        cells = [
            side.cell if isinstance(side, Held) else heap.own(words[at])
            for at, side in enumerate((first, second))
        ]
        choice = heap.choice(bit, *cells)
        choice.sorts = sorts
        return Held(choice, kind, shape, held[0].name)
    sides = [as_opaque(c, side) for side in (first, second)]
    if len(sides[0].wires) != len(sides[1].wires):
        sides = [Opaque(word_of(c, side)) for side in sides]
    declared = sides[0].declared if sides[0].declared == sides[1].declared else ""
    inputs = {id(each): each for side in sides for each in side.inputs}
    wires = _chosen(c, bit, sides[0].wires, sides[1].wires)
    may_be_number = any(not isinstance(x, Opaque) or x.may_be_number for x in (first, second))
    return Opaque(wires, declared, shape, tuple(inputs.values()), may_be_number, sorts)


def refuse_mixed_signs(first: Term, second: Term) -> None:
    """Before a choice that Python would make for every pair, though no one type holds them all."""
    if isinstance(first, Number) and isinstance(second, Number) and numbers.clash(first, second):
        raise CircuitMisuse(numbers.MIXED_SIGNS)


def refuse_mixed_salting() -> NoReturn:
    raise CircuitMisuse(
        "this may be a salted container or an unsalted one, and a circuit reads only one way: "
        "read from each and select between the results, use setdefault(key, {}) to write, or "
        "state which it is with as_dictionary(salted=...) or one salted= flag for each level"
    )


def as_opaque(c: ValueBuilder, term: Term) -> Opaque:
    if isinstance(term, Held):
        return Opaque(wires_of(c, term))
    return term if isinstance(term, Opaque) else Opaque(word_of(c, term))


def _chosen(c: Builder, bit: Bit, first: Wires, second: Wires) -> Wires:
    return [c.select(bit, *pair) for pair in zip(first, second, strict=True)]
