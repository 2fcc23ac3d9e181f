"""What one outermost call of a provable function knows: its circuit, and its Python objects."""

import threading
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import islice
from types import ModuleType
from typing import Any, NoReturn, TypeVar

from zkdict.circuits.core.builder import Builder, wiring
from zkdict.circuits.core.guards import ALWAYS, Guard
from zkdict.circuits.core.wires import (
    Bit,
    CircuitMisuse,
    OneSided,
    Wire,
    Word,
    identity_of,
    recorder_of,
)
from zkdict.circuits.values.cells import Cell
from zkdict.circuits.values.keyed import Keyed, cell_of
from zkdict.circuits.values.terms import Face, ValueBuilder, builder_of, heap_of, memory_of

_Thing = TypeVar("_Thing")
SECRET = (Face, Wire, Word, OneSided, Builder)
ATOMS = frozenset({int, bool, str, bytes, float, range, type(None)})
_COPIED = (
    "the circuit holds its own copy of this object, which was stored, compared or chosen by a "
    "secret, so a change cannot reach both: change it before that, or change a copy"
)
_GLANCE = 64
"""How many objects are searched for secrets while no circuit has been met."""


class PathEnded(BaseException):
    """Unwinds code that has returned, broken off or raised under a secret condition."""


class State(threading.local):
    """Objects are filed by id, each beside itself so that no other can take that id."""

    def __init__(self) -> None:
        self.depth = 0
        self.catching = 0
        """How many `try` and `with` statements are open."""
        self.touches = 0
        """Goes up with every use of a secret."""
        self.forget()

    def forget(self) -> None:
        self.c: ValueBuilder | None = None
        self.births: dict[int, tuple[object, Guard]] = {}
        self.frozen: dict[int, tuple[object, str]] = {}
        self.feeders: dict[int, tuple[object, list[Any]]] = {}
        """The iterators from which an iterator draws."""
        self.single_use: dict[int, tuple[object, bool]] = {}
        """Listings that are iterators in Python, and whether each has been used."""
        self.lifted: dict[int, list[tuple[Cell, tuple[int, ...]]]] = {}
        """For a frozen object, the containers that copy it or its holder, and their roots then."""
        self.literals = 0
        """How many of the circuit's literals have been looked at."""
        self.naturals: dict[tuple[int, ...], list[tuple[Bit, bool]]] = {}
        """For the wires of an int, each comparison and the answer that rules out a negative."""
        self.asserted: list[tuple[Guard, Bit]] = []
        self.altered: list[object] = []
        """In order: changed objects, cells that `:=` has set, and names of outer variables."""

    @property
    def guard(self) -> Guard:
        return ALWAYS if self.c is None else wiring(self.c).guard

    @guard.setter
    def guard(self, guard: Guard) -> None:
        if self.c is not None:
            wiring(self.c).recorder.guard = guard


state = State()


def circuit() -> ValueBuilder:
    assert state.c is not None
    return state.c


def is_guarded() -> bool:
    return bool(state.guard.facts)


def narrowed(guard: Guard, bit: Bit) -> Guard:
    inner = wiring(circuit())
    return inner.recorder.narrowed(guard, *inner.variables([bit]))


def bit_of(guard: Guard) -> Bit:
    return Bit(wiring(circuit()).recorder, guard.bit)


def seen(thing: _Thing) -> _Thing:
    """Every value that the function comes by passes through here."""
    if type(thing) in ATOMS:
        return thing
    if isinstance(thing, SECRET):
        state.touches += 1
        _enter(_builder_of(thing))
        if isinstance(thing, Keyed):
            heap_of(circuit()).refuse_if_filling(cell_of(thing))
    _note_literals()
    for cell, root in state.lifted.get(id(thing), ()):
        if identity_of(heap_of(circuit()).root(cell)) != root:
            raise CircuitMisuse(
                f"this {type(thing).__name__} may have been changed through a variable that a "
                "secret condition chose: read that variable, or give the condition a copy"
            )
    return thing


def _note_literals() -> None:
    """Keep each Python object that the circuit has copied from parting with its copy."""
    if state.c is None or len(literals := memory_of(state.c).literals) == state.literals:
        return
    new: list[Any] = list(islice(reversed(literals.items()), len(literals) - state.literals))
    state.literals = len(literals)
    fresh = {key for (key, _), _ in new if key not in state.lifted}
    for (_, root), (thing, held) in reversed(new):
        pending, met = [thing], set[int]()
        while pending:
            part = pending.pop()
            state.frozen.setdefault(id(part), (part, _COPIED))
            copies = state.lifted.setdefault(id(part), [])
            if part is not thing:
                # A part has one place in Python, so it takes writes through one container at most.
                for cell, _ in copies:
                    cell.refusal = _COPIED
                if id(part) not in fresh:
                    held.cell.refusal = _COPIED
            copies.append((held.cell, root))
            if id(part) not in met:
                met.add(id(part))
                pending += (x for x in _parts(part) if isinstance(x, list | dict | set))


def _builder_of(secret: object) -> object:
    if isinstance(secret, Face):
        return builder_of(secret)
    if isinstance(secret, Word | OneSided):
        secret = secret[0] if isinstance(secret, Word) else secret.as_requirement()
    return recorder_of(secret).builder if isinstance(secret, Wire) else secret


def _enter(c: object) -> None:
    if c is not state.c and isinstance(c, ValueBuilder):
        if state.c is not None and state.depth:
            raise CircuitMisuse("this value belongs to another circuit")
        state.forget()
        state.c, state.literals = c, len(memory_of(c).literals)


def holds_secret(*things: object) -> bool:
    """Whether a secret is among these, or inside their collections and attributes."""
    pending, met = deque([iter(things)]), set[int]()
    room = _GLANCE if state.c is None else -1
    while pending:
        for thing in pending.popleft():
            if not (room := room - 1):
                return False
            if type(thing) in ATOMS or id(thing) in met:
                continue
            if isinstance(seen(thing), SECRET):
                return True
            met.add(id(thing))
            pending.append(_parts(thing))
    return False


def _parts(thing: Any) -> Iterator[object]:
    if isinstance(thing, dict):
        yield from dict.values(thing)
    elif isinstance(thing, (list, tuple, deque, type({}.values()))):
        yield from thing
    elif isinstance(thing, type({}.items())):
        yield from thing.mapping.values()
    elif not isinstance(thing, type | ModuleType) and not is_ours(type(thing)):
        if isinstance(attributes := getattr(thing, "__dict__", None), Mapping):
            yield from attributes.values()
        yield from (getattr(thing, name, None) for name in getattr(type(thing), "__slots__", ()))


def module_of(thing: object) -> str:
    return getattr(thing, "__module__", None) or ""


def is_ours(thing: object) -> bool:
    return module_of(thing).startswith("zkdict.")


def born(thing: _Thing) -> _Thing:
    """Note a new object, which may be changed under the condition that made it."""
    if state.c is not None:
        state.births[id(thing)] = thing, state.guard
    return thing


def freeze(thing: object, why: str) -> None:
    state.frozen[id(thing)] = thing, why
    for feeder in state.feeders.pop(id(thing), (None, []))[1]:
        freeze(feeder, why)


def refuse_if_frozen(thing: object) -> None:
    """An iterator is also as frozen as any from which it draws."""
    if id(thing) in state.frozen:
        raise CircuitMisuse(state.frozen[id(thing)][1])
    for feeder in state.feeders.get(id(thing), (None, []))[1]:
        refuse_if_frozen(feeder)


def is_changeable(thing: object) -> bool:
    """Whether no secret condition has been entered since it was made."""
    return state.births.get(id(thing), (None, ALWAYS))[1].implies(state.guard)


def changing(thing: _Thing) -> _Thing:
    """Refuse a change that Python would make whichever way a secret condition goes."""
    if state.c is None or isinstance(thing, SECRET):
        return thing
    _note_literals()
    refuse_if_frozen(thing)
    if not is_changeable(thing):
        raise CircuitMisuse(
            f"this changes a plain Python {type(thing).__name__} under a secret condition, which "
            "Python cannot undo: assign to a local variable, write to a container of the circuit, "
            "or make the change after the condition"
        )
    state.altered.append(thing)
    return thing


def outer_change(name: str) -> None:
    if is_guarded():
        raise CircuitMisuse(
            f"this sets the global or nonlocal {name!r} under a secret condition: return the "
            "value, and assign it outside the condition"
        )
    if state.c is not None:
        state.altered.append(name)


def raising(label: str = "not-raised") -> None:
    """Python is about to raise. Under a secret condition, that only rules the condition out."""
    if is_guarded() and not state.catching:
        rule_out(label)


def rule_out(label: str) -> NoReturn:
    circuit().require_equal(0, 1, label=label)
    raise PathEnded
