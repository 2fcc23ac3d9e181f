"""A compiled or loaded circuit."""

from __future__ import annotations

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from zkdict.circuits.forms.constraints import Constraints
from zkdict.circuits.names import WireNames
from zkdict.circuits.ports import Port
from zkdict.circuits.sections import little_endian
from zkdict.circuits.sites import Site
from zkdict.circuits.witness import Witness
from zkdict.field.arrays import Elements
from zkdict.field.errors import InvalidInput
from zkdict.smt.files import StrPath
from zkdict.smt.text import described, quoted

if TYPE_CHECKING:
    from zkdict.circuits.program import Indices, Program


class Target(NamedTuple):
    """Slots of the witness program that a forgery can override."""

    kind: str
    slots: Sequence[int]


class System:
    """A circuit in one form: its constraints, its named inputs and its witness program.

    `Circuit.compile` and `load_circuit` make one.
    """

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
    ) -> None:
        self.name = name
        self.ports = ports
        self._constraints = constraints
        self._names = names
        self._sites = sites
        self._row_sites = np.zeros(constraints.rows, np.uint32) if row_sites is None else row_sites
        self._program = program
        self._find_targets = find_targets
        wires = chain(constraints.outputs, constraints.public_inputs, constraints.private_inputs)
        self._port_wires = [list(islice(wires, port.size)) for port in ports]

    @property
    def form(self) -> str:
        """One of "r1cs", "plonk" and "plonky2"."""
        return self._constraints.form

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256, in hex, of the constraints and of the public names, types and wires."""
        constraints = self._constraints
        public = [
            [port.name, port.role, port.kind, port.parameters, wires]
            for port, wires in zip(self.ports, self._port_wires, strict=True)
            if port.is_public
        ]
        layout = ["zkdict-fingerprint", 1, self.form, constraints.wires, public]
        digest = hashlib.sha256()
        for piece in chain([json.dumps(layout, sort_keys=True).encode()], constraints.hashed()):
            data = piece if isinstance(piece, bytes) else little_endian(piece)
            digest.update(len(data).to_bytes(8, "little"))
            digest.update(data)
        return digest.hexdigest()

    def witness(self, /, **inputs: object) -> Witness:
        """Compute every wire. A false statement raises FalseStatement, which names the line."""
        from zkdict.circuits.generator import Machine

        return Machine(self, inputs).finish()

    def witnesses(self, batch: Iterable[Mapping[str, object]]) -> list[Witness]:
        """One witness for each dict of inputs, computed on every core."""
        from zkdict.circuits.generator import generate_many

        return generate_many(self, batch)

    def public(self, witness: Witness) -> dict[str, str]:
        """The public inputs and outputs that a witness claims, as text. This checks nothing."""
        claimed = self._elements(witness)
        return {port.name: port.show(claimed[port.name]) for port in self.ports if port.is_public}

    def stats(self) -> dict[str, int]:
        """The size: "constraints" and "wires", and more as the form has it."""
        constraints = self._constraints
        return {
            **constraints.counts(),
            "outputs": len(constraints.outputs),
            "public_inputs": len(constraints.public_inputs),
            "private_inputs": len(constraints.private_inputs),
        }

    def cost_by_scope(self, *, depth: int | None = None) -> dict[str, float]:
        """The rows in each scope, with scopes below `depth` counted in their ancestors.

        Scopes can share one of plonky2's wide rows, so its costs need not be whole.
        """
        costs: defaultdict[str, float] = defaultdict(float)
        by_site = np.bincount(self._row_sites, self._constraints.costs()).tolist()
        for site, rows in zip(self._sites, by_site, strict=False):
            if rows:
                costs["/".join(site.scope.split("/")[:depth])] += rows
        rounded = {scope: round(rows, 3) for scope, rows in costs.items()}
        return {scope: int(rows) if rows.is_integer() else rows for scope, rows in rounded.items()}

    def save(self, folder: StrPath) -> None:
        """Write the constraints, and all that `load_circuit` needs to make witnesses."""
        from zkdict.circuits.folder import save_circuit

        save_circuit(self, folder)

    def __repr__(self) -> str:
        rows = self._constraints.counts()["constraints"]
        return f"<System {quoted(self.name)}: {self.form}, {rows:,} constraints>"

    def _repr_html_(self) -> str:
        from zkdict.circuits.draw import circuit_html

        return circuit_html(self)

    def _site(self, row: int) -> Site:
        return self._sites[int(self._row_sites[row])]

    def _wire_name(self, wire: int) -> str:
        return self._names[wire]

    def _wires_of(self, port: Port) -> list[int]:
        return self._port_wires[self.ports.index(port)]

    def _values(self, witness: Witness) -> Elements:
        """A witness's array, once it is known to be as long as this circuit needs."""
        if not isinstance(witness, Witness):
            raise InvalidInput(f"expected a Witness, not {described(witness)}")
        if len(witness) != self._constraints.wires:
            raise InvalidInput(
                f"the witness has {len(witness):,} wires and the circuit "
                f"{self._constraints.wires:,}: it was made for another circuit or form"
            )
        return witness.values

    def _elements(self, witness: Witness) -> dict[str, tuple[int, ...]]:
        values = self._values(witness)
        return {
            port.name: tuple(values[wires].tolist())
            for port, wires in zip(self.ports, self._port_wires, strict=True)
            if port.is_public
        }

    def _witness_program(self) -> Program:
        if self._program is None:
            raise InvalidInput(
                "bare constraints have no witness program: load the circuit's folder"
            )
        return self._program

    @cached_property
    def _inputs(self) -> dict[str, tuple[Port, range]]:
        """What the caller of `witness` may pass, each with its run of slots."""
        slots, inputs = self._witness_program().wire_slots, {}
        for port, wires in zip(self.ports, self._port_wires, strict=True):
            if port.role not in ("output", "advice"):
                first = int(slots[wires[0]]) if wires else 0
                inputs[port.name] = port, range(first, first + port.size)
        return inputs

    @cached_property
    def _targets(self) -> dict[str, Target] | None:
        return dict(self._find_targets()) if self._find_targets else None
