"""Witnesses made the way a cheating prover would: with chosen values in place of honest ones."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

from zkdict.circuits.generator import Inputs, Machine
from zkdict.circuits.system import System, Target
from zkdict.field.errors import InvalidInput
from zkdict.field.goldilocks import checked_element, checked_elements
from zkdict.smt.text import quoted

Override = int | Sequence[int] | Mapping[int, int]


class Forgery:
    """A forged witness, and the value that each target took in it."""

    def __init__(self, system: System, machine: Machine) -> None:
        self.witness = machine.finish()
        self._system, self._machine = system, machine

    def __getitem__(self, name: str) -> list[int]:
        return self._machine.read(_target(self._system, name).slots)


def targets(system: System) -> Mapping[str, Target]:
    """Everything that `forge` can override, by name. The names are the same in every form."""
    if system._targets is None:
        raise InvalidInput("forging needs the circuit's source: compile it rather than load it")
    return system._targets


def forge(system: System, inputs: Inputs, overrides: Mapping[str, Override]) -> Forgery:
    """Make a witness with some values overridden and all that follows from them recomputed.

    No assertion raises. An override is one element, all of them, or {index: element}.
    """
    pinned: dict[int, int] = {}
    for name, override in overrides.items():
        pinned.update(_pins(quoted(name), _target(system, name).slots, override))
    return Forgery(system, Machine(system, inputs, pinned))


def _target(system: System, name: str) -> Target:
    known = targets(system)
    if name not in known:
        nearest = ", ".join(map(quoted, get_close_matches(name, known, cutoff=0)))
        raise InvalidInput(f"nothing to forge is named {quoted(name)}; the nearest are {nearest}")
    return known[name]


def _pins(name: str, slots: Sequence[int], override: Override) -> Iterator[tuple[int, int]]:
    if isinstance(override, Mapping):
        for index, value in override.items():
            if index not in range(-len(slots), len(slots)):
                raise InvalidInput(f"{name} has {len(slots)} elements, so none at {quoted(index)}")
            yield slots[index], checked_element(value, name)
    else:
        values = [override] if isinstance(override, int) else override
        yield from zip(slots, checked_elements(values, name, len(slots)), strict=True)
