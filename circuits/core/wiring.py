"""The builder's inner interface: what gadgets and the compiler need, and users do not."""

import json
from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import Any

from zkdict.circuits.core.guards import ALWAYS, Guard, GuardedCache
from zkdict.circuits.core.limits import checked_name
from zkdict.circuits.core.operations import Advice, Hint, Record, Select, Variables
from zkdict.circuits.core.ports import Parameters, Port
from zkdict.circuits.core.recorder import Recorder
from zkdict.circuits.core.wires import Bit, CircuitMisuse, Operand, Typed, Wire, bit_of, variable_of
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.field.fields import Field

_WIRE_ORDER = {"output": 0, "public": 1, "private": 2, "advice": 2, "argument": 3}


class Wiring:
    """The ports of one circuit, and its recorder. `wiring(c)` gives a builder's."""

    def __init__(self, field: Field) -> None:
        self.recorder = Recorder(field)
        self._ports: dict[str, tuple[Port, Variables]] = {}
        self._chosen: dict[tuple[str, Variables], int] = {}

    @property
    def guard(self) -> Guard:
        """The condition under which the present code runs."""
        return self.recorder.guard

    @property
    def active(self) -> Bit:
        """The guard's bit."""
        return Bit(self.recorder, self.guard.bit)

    def guarded(self, bit: Bit) -> AbstractContextManager[None]:
        """Inside, rules, advice and writes apply only where the bit and the outer guard are 1."""
        (variable,) = self.variables([self.bit(bit)])
        return self.recorder.under(self.recorder.narrowed(self.guard, variable))

    def unguarded(self) -> AbstractContextManager[None]:
        """For rules that have a witness whatever their operands hold."""
        return self.recorder.under(ALWAYS)

    def assumed(self, wires: Iterable[Wire]) -> list[Wire]:
        """The plainest wires that equal these under the guard."""
        return self.wires(map(self.recorder.assumed, self.variables(wires)))

    def otherwise(self, bit: Bit, wires: Iterable[Wire]) -> list[Wire]:
        """Wires that equal these where the bit is 0, without their own choice by it."""
        (chooser,), plain = self.variables([bit]), []
        for variable in self.variables(wires):
            choice = self.recorder.writer(variable, Select)
            plain.append(choice.reads[2] if choice and choice.reads[0] == chooser else variable)
        return self.wires(plain)

    def cache(self) -> GuardedCache[Any]:
        """A new cache for anything that rests on constraints."""
        return GuardedCache(lambda: self.guard)

    def input(self, port: Port) -> list[Wire]:
        """Declare an input of any kind. Nothing constrains its wires yet."""
        variables = self.recorder.fresh(port.size)
        self._declare(port, variables)
        return self.wires(variables)

    def output(self, port: Port, wires: Iterable[Operand]) -> None:
        recorder, values = self.recorder, list(wires)
        self._check_unused(port.name)
        with recorder.scoped(port.name):
            copies = [recorder.hint("copy", self.variables([value]), "output") for value in values]
            for copy, value in zip(copies, self.variables(values), strict=True):
                recorder.require_equal(copy, value, "output")
        self._declare(port, tuple(copies))

    def advice(
        self, resolver: str, parameters: Parameters, reads: Iterable[Operand], **sizes: int
    ) -> list[list[Wire]]:
        """Groups of private inputs, named `scope/keyword`, that `resolver` fills in together."""
        recorder, operands = self.recorder, self.variables(reads)
        groups = [recorder.fresh(size) for size in sizes.values()]
        for name, group in zip(sizes, groups, strict=True):
            path = recorder.unique_name(name)
            self._ports[f"/{path}"] = Port(path, "advice", size=len(group)), group
        writes = tuple(variable for group in groups for variable in group)
        saved = json.loads(json.dumps(parameters))
        if self.guard.facts:
            saved = {"resolver": resolver, "parameters": saved, "size": len(writes)}
            resolver, operands = "guarded", (*operands, self.guard.bit)
            recorder.vanishing(writes)
        recorder.add(
            Advice(recorder.site("advice", is_rule=True), operands, writes, resolver, saved)
        )
        return list(map(self.wires, groups))

    def computed(
        self, resolver: str, parameters: Parameters, reads: Iterable[Operand], name: str, size: int
    ) -> list[Wire]:
        """Advice that is no choice of the prover's, so the audit has to find it determined."""
        operands = self.variables(reads)
        return self.wires(self.recorder.computed(resolver, parameters, operands, name, size))

    def chosen(self, function: str, operands: Iterable[Operand], name: str) -> Wire:
        """A hint that its rules may leave open. It is a private input, as all choices are."""
        recorder, reads = self.recorder, self.variables(operands)
        if (function, reads) not in self._chosen:
            variable = self._chosen[function, reads] = recorder.hint(function, reads, name)
            hint = recorder.writer(variable, Hint)
            assert hint
            self._ports[f"/{hint.name}"] = Port(hint.name, "advice"), hint.writes
        return Wire(recorder, self._chosen[function, reads])

    def bit(self, value: Operand | Typed) -> Bit:
        """What is already known to be a bit, or a value that is now required to be a bool."""
        return bit_of(self.recorder, value)

    def variables(self, values: Iterable[Operand]) -> Variables:
        return tuple(variable_of(self.recorder, value) for value in values)

    def wires(self, variables: Iterable[int]) -> list[Wire]:
        return [Wire(self.recorder, variable) for variable in variables]

    def record(self, name: str) -> Record:
        """The circuit so far."""
        recorder = self.recorder
        ports = sorted(self._ports.values(), key=lambda entry: _WIRE_ORDER[entry[0].role])
        return Record(
            name,
            recorder.field,
            recorder.variables,
            tuple(recorder.operations),
            dict(recorder.constants),
            tuple((port.over(recorder.field), variables) for port, variables in ports),
            tuple(recorder.sites.sites),
            source=recorder.source.lines(),
            watches=recorder.source.watches(),
        )

    def _declare(self, port: Port, variables: Variables) -> None:
        self._check_unused(port.name)
        self._ports[port.name] = port, variables
        self.recorder.source.note()
        # This keeps hints from taking the same name.
        self.recorder.reserve_name(port.name)

    def _check_unused(self, name: str) -> None:
        if self.guard.facts:
            raise CircuitMisuse(
                "a circuit has the same inputs and outputs whichever way a secret condition goes: "
                "declare inputs before it, and return the value to reveal it afterwards"
            )
        if "=" in checked_name(name) or "/" in name:
            raise InvalidInput(f"the name {quoted(name)} cannot hold '=' or '/'")
        if name in self._ports:
            raise InvalidInput(f"the circuit already has an input or output {quoted(name)}")
