"""Witnesses made the way a cheating prover would: with chosen values in place of honest ones."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property

from zkdict.circuits.advice.run import Inputs
from zkdict.circuits.compiled.checker import failures
from zkdict.circuits.compiled.data import Compiled, CompiledCircuit, Target, compiled_of
from zkdict.circuits.compiled.generator import Machine
from zkdict.circuits.core.failures import Failure
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.field.prime import checked_element, checked_elements

Override = int | Sequence[int] | Mapping[int, int]


class Forgery:
    """A forged witness, and the value that each target took in it."""

    def __init__(self, circuit: Compiled, machine: Machine) -> None:
        self.witness = machine.finish()
        self._circuit, self._machine = circuit, machine

    @cached_property
    def failures(self) -> list[Failure]:
        """The constraints that the witness breaks. If there are none, the forgery works."""
        return failures(self._circuit, self.witness)

    @property
    def labels(self) -> set[str]:
        """The labels of the broken rules."""
        return {failure.label for failure in self.failures}

    def __getitem__(self, name: str) -> list[int]:
        return self._machine.read(_target(targets(self._circuit), name).slots)


def targets(circuit: Compiled) -> Mapping[str, Target]:
    """Everything that `forge` can override, by name. The names are the same in every form."""
    if circuit.targets is None:
        raise InvalidInput("forging needs the circuit's source: compile it rather than load it")
    return circuit.targets


def forge(system: CompiledCircuit, inputs: Inputs, overrides: Mapping[str, Override]) -> Forgery:
    """Make a witness with some values overridden and all that follows from them recomputed.

    No assertion raises. An override is one element, all of them, or {index: element}.
    """
    circuit = compiled_of(system)
    known, pinned = targets(circuit), dict[int, int]()
    for name, override in overrides.items():
        slots = _target(known, name).slots
        pinned.update(_pins(quoted(name), slots, override, circuit.field.prime))
    return Forgery(circuit, Machine(circuit, inputs, pinned))


def _target(known: Mapping[str, Target], name: str) -> Target:
    if name not in known:
        nearest = ", ".join(map(quoted, get_close_matches(name, known, cutoff=0)))
        raise InvalidInput(f"nothing to forge is named {quoted(name)}; the nearest are {nearest}")
    return known[name]


def _pins(
    name: str, slots: Sequence[int], override: Override, prime: int
) -> Iterator[tuple[int, int]]:
    if isinstance(override, Mapping):
        for index, value in override.items():
            if index not in range(-len(slots), len(slots)):
                raise InvalidInput(f"{name} has {len(slots)} elements, so none at {quoted(index)}")
            yield slots[index], checked_element(value, name, prime)
    else:
        values = [override] if isinstance(override, int) else override
        yield from zip(slots, checked_elements(values, name, len(slots), prime), strict=True)
