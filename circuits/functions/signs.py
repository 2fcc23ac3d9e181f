"""Which secret indices a function has shown not to be negative.

A large array is not opened to find its end, so there a negative index would have no witness.
"""

from typing import Any

from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.wires import Bit, CircuitMisuse, identity_of
from zkdict.circuits.functions.state import circuit, state
from zkdict.circuits.values import terms
from zkdict.circuits.values.cells import Held
from zkdict.circuits.values.containers import Entry
from zkdict.circuits.values.faces import Bool, Value, as_required
from zkdict.circuits.values.lifting import lift
from zkdict.circuits.values.limbs.amounts import Amount
from zkdict.circuits.values.limbs.numbers import Number
from zkdict.circuits.values.listing.lists import ListMethods, reaches
from zkdict.smt.model.keys import split_path


def note_comparison(name: str, left: Any, right: Any, answer: Any) -> None:
    if name not in ("ge", "gt", "le", "lt") or not isinstance(answer, Bool):
        return
    if not all(isinstance(side, Value | int) for side in (left, right)):
        return
    c = circuit()
    if any(isinstance(x, Value) and isinstance(lift(c, x), Amount) for x in (left, right)):
        return
    # Each is `high >= low` or its opposite, which is `low >= high + 1`.
    high, low = (_number(side) for side in (left, right)[:: 1 if name in ("ge", "lt") else -1])
    holds = name in ("ge", "le")
    for number, least, where in ((high, low.least, holds), (low, high.least + 1, not holds)):
        if least >= 0:
            state.naturals.setdefault(_identity(number), []).append((answer, where))


def note_assertion(answer: Any) -> None:
    if isinstance(bit := as_required(circuit(), answer), Bit):
        state.asserted.append((state.guard, bit))


def require_reach(owner: Any, key: Any) -> None:
    """Refuse an index that a list would count from its end, where the circuit will not."""
    if not isinstance(owner, ListMethods | Entry) or isinstance(key, slice):
        return
    step = split_path(key)[0]
    if isinstance(owner, Entry):
        held = lift(circuit(), owner)
        if type(step) is int and step < 0 and isinstance(held, Held) and not held.shape[0].fields:
            raise CircuitMisuse(
                "this entry may be an array, where a negative key counts from the end: count from "
                "the start, or say as_array(capacity=...) or as_dictionary()"
            )
        return
    if not isinstance(step, Value) or reaches(owner, index := _number(step)):
        return
    recorder, known = wiring(circuit()).recorder, set(state.guard.facts)
    for guard, bit in state.asserted:
        if state.guard.implies(guard):
            known |= recorder.facts_of(*identity_of([bit]))
    shown = [bit if where else ~bit for bit, where in state.naturals.get(_identity(index), [])]
    if known.isdisjoint(identity_of(shown)):
        raise CircuitMisuse(
            "this index may be negative, and only an array with a capacity of at most 64 is opened "
            "to count from its end: write `assert i >= 0` or `if i >= 0` first, or `i % len(items)`"
        )


def _number(thing: object) -> Number:
    return terms.as_number(circuit(), lift(circuit(), thing))


def _identity(number: Number) -> tuple[int, ...]:
    return identity_of([number.low, number.upper])
