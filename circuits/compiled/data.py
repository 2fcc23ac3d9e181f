"""A compiled circuit as data."""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from zkdict.circuits.compiled import codecs
from zkdict.circuits.compiled.names import WireNames
from zkdict.circuits.core.ports import Port
from zkdict.circuits.core.sites import Site
from zkdict.circuits.core.source.notes import SourceLine, Watches
from zkdict.circuits.forms.constraints import Constraints
from zkdict.circuits.program.elements import to_ints
from zkdict.circuits.program.sections import little_endian
from zkdict.circuits.program.steps import Indices, Program
from zkdict.circuits.program.witness import Witness, stored
from zkdict.field.arrays import Elements
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described
from zkdict.field.fields import GOLDILOCKS, Field


class Target(NamedTuple):
    """Slots of the witness program that a forgery can override."""

    kind: str
    slots: Sequence[int]


class Compiled:
    """Constraints, ports and names. Bare constraints from a file have no program."""

    def __init__(
        self,
        name: str,
        constraints: Constraints,
        ports: tuple[Port, ...],
        *,
        names: WireNames,
        sites: tuple[Site, ...] = (Site(),),
        row_sites: Indices | None = None,
        program: Program | None = None,
        find_targets: Callable[[], Iterable[tuple[str, Target]]] | None = None,
        source: tuple[SourceLine, ...] = (),
        find_watches: Callable[[], Watches] = lambda: ((),),
    ) -> None:
        self.name = name
        self.ports = ports
        self.constraints = constraints
        self.names = names
        self.sites = sites
        self.row_sites = np.zeros(constraints.rows, np.uint32) if row_sites is None else row_sites
        self.program = program
        self.source = source
        self.stem: str | None = None
        """Where it was loaded from or last saved: the path of its files, without a suffix."""
        self._find_targets = find_targets
        self._find_watches = find_watches
        wires = chain(constraints.outputs, constraints.public_inputs, constraints.private_inputs)
        self._port_wires = [list(islice(wires, port.size)) for port in ports]

    @property
    def form(self) -> str:
        return self.constraints.form

    @property
    def field(self) -> Field:
        return self.constraints.field

    @cached_property
    def fingerprint(self) -> str:
        constraints = self.constraints
        public = [
            [port.name, port.role, port.kind, port.parameters, wires]
            for port, wires in zip(self.ports, self._port_wires, strict=True)
            if port.is_public
        ]
        layout = ["zkdict-fingerprint", 1, self.form, constraints.wires, public]
        if self.field != GOLDILOCKS:
            layout.append(str(self.field.prime))
        digest = hashlib.sha256()
        for piece in chain([json.dumps(layout, sort_keys=True).encode()], constraints.hashed()):
            data = piece if isinstance(piece, bytes) else little_endian(piece)
            digest.update(len(data).to_bytes(8, "little"))
            digest.update(data)
        return digest.hexdigest()

    def public(self, witness: Witness) -> dict[str, Any]:
        return codecs.decode_public(self.ports, self.elements(witness))

    def public_text(self, witness: Witness) -> dict[str, str]:
        claimed = self.elements(witness)
        public = (port for port in self.ports if port.is_public)
        return {port.name: codecs.show(port, claimed[port.name]) for port in public}

    def site(self, row: int) -> Site:
        return self.sites[int(self.row_sites[row])]

    def wire_name(self, wire: int) -> str:
        return self.names[wire]

    def wires_of(self, port: Port) -> list[int]:
        return self._wires_by_name[port.role, port.name]

    @cached_property
    def _wires_by_name(self) -> dict[tuple[str, str], list[int]]:
        pairs = zip(self.ports, self._port_wires, strict=True)
        return {(port.role, port.name): wires for port, wires in pairs}

    def values(self, witness: Witness) -> list[int]:
        return to_ints(self.stored(witness))

    def stored(self, witness: Witness) -> Elements:
        """A witness's array, once it is known to have this circuit's field and length."""
        if not isinstance(witness, Witness):
            raise InvalidInput(f"expected a Witness, not {described(witness)}")
        if witness.field != self.field:
            raise InvalidInput(
                f"the witness is over {witness.field.name} and the circuit over {self.field.name}"
            )
        if len(witness) != self.constraints.wires:
            raise InvalidInput(
                f"the witness has {len(witness):,} wires and the circuit "
                f"{self.constraints.wires:,}: it was made for another circuit or form"
            )
        return stored(witness)

    def elements(self, witness: Witness) -> dict[str, tuple[int, ...]]:
        values = self.stored(witness)
        return {
            port.name: tuple(to_ints(values[wires]))
            for port, wires in zip(self.ports, self._port_wires, strict=True)
            if port.is_public
        }

    def witness_program(self) -> Program:
        if self.program is None:
            raise InvalidInput(
                "bare constraints have no witness program: load the circuit's folder"
            )
        return self.program

    @cached_property
    def inputs(self) -> dict[str, tuple[Port, range]]:
        """What the caller of `witness` may pass, each with its run of slots."""
        slots, inputs = self.witness_program().wire_slots, {}
        for port, wires in zip(self.ports, self._port_wires, strict=True):
            if port.role not in ("output", "advice"):
                first = int(slots[wires[0]]) if wires else 0
                inputs[port.name] = port, range(first, first + port.size)
        return inputs

    @cached_property
    def watches(self) -> Watches:
        return self._find_watches()

    @cached_property
    def targets(self) -> dict[str, Target] | None:
        return dict(self._find_targets()) if self._find_targets else None


class CompiledCircuit:
    """What users hold a compiled circuit by. `System` adds its methods."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled = compiled


def compiled_of(system: CompiledCircuit) -> Compiled:
    if not isinstance(system, CompiledCircuit):
        raise InvalidInput(
            f"expected a compiled or loaded circuit, not {described(system)}: call compile() first"
        )
    return system._compiled
