"""A compiled or loaded circuit, as users see it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from zkdict.circuits.compiled.data import Compiled, CompiledCircuit
from zkdict.circuits.compiled.generator import Machine, generate_many
from zkdict.circuits.compiled.matrices import SparseMatrix, matrices_of
from zkdict.circuits.compiled.storage import load_compiled, save_circuit
from zkdict.circuits.core.source.notes import SourceLine
from zkdict.circuits.draw import circuit_html
from zkdict.circuits.program.witness import Witness
from zkdict.field.base.files import StrPath
from zkdict.field.base.text import quoted
from zkdict.field.fields import Field


class System(CompiledCircuit):
    """A circuit in one form: its constraints, its named inputs and its witness program.

    `Circuit.compile` and `load_circuit` make one.
    """

    def __init__(self, compiled: Compiled) -> None:
        super().__init__(compiled)
        self.name = compiled.name
        self.ports = compiled.ports

    @property
    def form(self) -> str:
        """One of "r1cs", "plonk" and "plonky2"."""
        return self._compiled.form

    @property
    def field(self) -> Field:
        """What the wires hold elements of. It has a `name` and a `prime`."""
        return self._compiled.field

    @property
    def fingerprint(self) -> str:
        """SHA-256, in hex, of the constraints and of the public names, types and wires."""
        return self._compiled.fingerprint

    @property
    def source(self) -> tuple[SourceLine, ...]:
        """The statement's lines, each with `file`, `line` and `text`.

        They are the author's word and not proof: the fingerprint does not cover them.
        """
        return self._compiled.source

    @property
    def wires(self) -> Mapping[str, int]:
        """Every wire's number by its name, in order: its column, and its place in a witness."""
        return self._compiled.names.numbers

    def wire_values(self, witness: Witness) -> dict[str, int]:
        """Every wire's value by its name, private ones included."""
        return dict(zip(self.wires, self._compiled.values(witness), strict=True))

    def matrices(self) -> tuple[SparseMatrix, SparseMatrix, SparseMatrix]:
        """An R1CS's A, B and C, with `(A @ w) * (B @ w) == C @ w` for a true witness."""
        return matrices_of(self._compiled.constraints)

    def witness(self, /, **inputs: object) -> Witness:
        """Compute every wire. A false statement raises FalseStatement, which names the line."""
        return Machine(self._compiled, inputs).finish()

    def witnesses(self, batch: Iterable[Mapping[str, object]]) -> list[Witness]:
        """One witness for each dict of inputs, computed on every core."""
        return generate_many(self._compiled, batch)

    def public(self, witness: Witness) -> dict[str, Any]:
        """The public inputs and outputs that a witness claims. This checks nothing."""
        return self._compiled.public(witness)

    def stats(self) -> dict[str, int]:
        """The size: "constraints" and "wires", and more as the form has it."""
        constraints = self._compiled.constraints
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
        by_site = np.bincount(self._compiled.row_sites, self._compiled.constraints.costs()).tolist()
        for site, rows in zip(self._compiled.sites, by_site, strict=False):
            if rows:
                costs["/".join(site.scope.split("/")[:depth])] += rows
        rounded = {scope: round(rows, 3) for scope, rows in costs.items()}
        return {scope: int(rows) if rows.is_integer() else rows for scope, rows in rounded.items()}

    def save(self, folder: StrPath) -> None:
        """Write the constraints, and all that `load_circuit` needs to make witnesses."""
        save_circuit(self._compiled, folder)

    def __repr__(self) -> str:
        rows = self._compiled.constraints.counts()["constraints"]
        return f"<System {quoted(self.name)}: {self.form}, {rows:,} constraints>"

    def _repr_html_(self) -> str:
        return circuit_html(self)


def load_circuit(path: StrPath) -> System:
    """Load a circuit's folder, or a bare .r1cs file or gate list, which can only be checked.

    The fingerprint is always computed from what was read.
    """
    return System(load_compiled(path))
