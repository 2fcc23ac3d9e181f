"""One value from two, by a secret bit, and the variables that have none."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from types import CellType
from typing import Any

from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.guards import Guard
from zkdict.circuits.core.wires import Bit, CircuitMisuse, Wire, Word, constant_of, identity_of
from zkdict.circuits.functions.state import (
    ATOMS,
    SECRET,
    bit_of,
    changing,
    circuit,
    freeze,
    is_guarded,
    is_ours,
    seen,
    state,
)
from zkdict.circuits.values import terms
from zkdict.circuits.values.cells import Held
from zkdict.circuits.values.containers import face_of
from zkdict.circuits.values.faces import Bool, is_bare
from zkdict.circuits.values.lifting import lift
from zkdict.circuits.values.limbs.amounts import Amount
from zkdict.circuits.values.limbs.numbers import Number
from zkdict.circuits.values.listing.listed import NO_ORDER, Listed
from zkdict.field.base.errors import InvalidInput

EMPTY: Any = object()
"""In place of the value of a variable that is not set."""
_CHOSEN = (
    "a secret condition chose between this object and another, so a change cannot reach the right "
    "one: change a copy"
)


@dataclass(frozen=True, eq=False)
class Unusable:
    """A variable that branches left without one meaning. It is refused only if it is read."""

    why: str


@dataclass(frozen=True, eq=False)
class Conditional:
    """What `:=` left in a variable: a new value under its guard, and elsewhere the old one."""

    guard: Guard
    new: Any
    old: Any


_ONE_SIDED = Unusable(
    "is set in only one branch of a secret condition: give it a value before the condition"
)


def read(value: Any, name: str) -> Any:
    """The value of a variable."""
    if type(value) in ATOMS:
        return value
    if type(value := settled(value)) is Unusable:
        raise CircuitMisuse(f"{name!r} {value.why}")
    if is_guarded() and isinstance(value, Iterator):
        changing(value)  # Python has too many ways to draw from one for each to be watched.
    return seen(value)


def settled(value: Any) -> Any:
    if type(value) is not Conditional:
        return value
    if state.guard.implies(value.guard):
        return value.new
    return merged(bit_of(value.guard), value.new, value.old)


def content(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return EMPTY


def bind(reader: Any, value: Any) -> Any:
    """`:=` on the one variable that a lambda reads."""
    (cell,) = reader.__closure__
    cell.cell_contents = Conditional(state.guard, value, content(cell)) if is_guarded() else value
    if state.c is not None:
        state.altered.append(cell)
    return value


def forget_since(count: int) -> None:
    """What one item has left behind must not reach the next, where items have no order."""
    while len(state.altered) > count:
        if isinstance(thing := state.altered.pop(), CellType):
            thing.cell_contents = Unusable(f"was set by an earlier item, but {NO_ORDER}")
        elif isinstance(thing, str):
            raise CircuitMisuse(f"each item sets {thing!r} for the next, but {NO_ORDER}")
        else:
            freeze(thing, f"an earlier item changed this object, but {NO_ORDER}")


def merged(bit: Bit, first: Any, second: Any) -> Any:
    """As `joined`, for a variable, which may never be read again."""
    if first is second:
        return first
    first, second = settled(first), settled(second)
    for side in (first, second):
        if side is EMPTY or type(side) is Unusable:
            return _ONE_SIDED if side is EMPTY else side
    try:
        return joined(bit, first, second)
    except InvalidInput as refusal:
        return Unusable(f"has no one value after a secret condition: {refusal}")


def joined(bit: Bit, first: Any, second: Any) -> Any:
    """The first where the bit is 1, else the second."""
    if first is second or constant_of(bit) is not None:
        return first if constant_of(bit) else second
    kind = type(first)
    if kind is type(second):
        if kind in ATOMS and first == second:
            return first
        if isinstance(first, tuple) and len(first) == len(second):
            items = [joined(bit, *pair) for pair in zip(first, second, strict=True)]
            return _entangled(getattr(kind, "_make", kind)(items), first, second)
        if kind is list and len(first) == len(second):
            items = [joined(bit, *pair) for pair in zip(first, second, strict=True)]
            return _entangled(items, first, second)
        if kind is dict and list(first) == list(second):
            entries = {key: joined(bit, first[key], second[key]) for key in first}
            return _entangled(entries, first, second)
    if first is None or second is None:
        raise CircuitMisuse(
            "a secret condition cannot choose between None and a value: give a value on every "
            "path, such as False or 0"
        )
    c, sides = circuit(), (first, second)
    are_elements = any(map(is_bare, sides)) and all(isinstance(x, Wire | int) for x in sides)
    if are_elements or all(isinstance(side, Word) for side in sides):
        return c.select(Bool(c, bit), first, second)
    with wiring(c).guarded(bit):
        ours = _term(first)
    with wiring(c).guarded(~bit):
        theirs = _term(second)
    kinds = [
        any(isinstance(term, kind) for term in (ours, theirs)) for kind in (Amount, Bit | Number)
    ]
    if all(kinds):
        raise CircuitMisuse(
            "a secret condition cannot choose between an int and a Uint256: make both a Uint256, "
            "as in total = Uint256(0)"
        )
    terms.refuse_mixed_signs(ours, theirs)
    return face_of(c, terms.join(c, bit, _beside(bit, ours, theirs), _beside(~bit, theirs, ours)))


def _beside(chosen: Bit, term: terms.Term, other: terms.Term) -> terms.Term:
    """Not every weight or amount has a word, and it needs one only where it is chosen."""
    c, is_wide = circuit(), isinstance(term, Amount) or (isinstance(term, Number) and term.unsigned)
    if not is_wide or not isinstance(other, Held | terms.Opaque):
        return term
    with wiring(c).guarded(chosen):
        word = terms.word_of(c, term)
    return terms.Opaque(word, may_be_number=True, sorts=terms.sorts_of(c, term))


def _entangled(result: Any, *sides: object) -> Any:
    for each in (result, *sides):
        freeze(each, _CHOSEN)
    return result


def _term(side: object) -> terms.Term:
    c = circuit()
    term, heap = lift(c, side), terms.heap_of(c)
    if isinstance(term, Held) and isinstance(side, Listed):
        term.cell.refusal = _CHOSEN
    if isinstance(term, Held) and not isinstance(side, SECRET):
        if type(side) not in (list, dict, set, frozenset) and not is_ours(type(side)):
            raise CircuitMisuse(
                f"a {type(side).__name__} would not behave as one once a secret condition has "
                "chosen it: make it a list, dict or set"
            )
        freeze(seen(side), _CHOSEN)
        root = heap.root(term.cell)
        if id(side) not in state.births:
            # Its owner outside the function would never see a write.
            return replace(term, cell=heap.own(root, _CHOSEN))
        state.lifted.setdefault(id(side), []).append((term.cell, identity_of(root)))
    return term
