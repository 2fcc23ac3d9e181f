"""Auditing a circuit, and the report in its author's terms."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from zkdict.circuits.audit.engine import Verdict, decide
from zkdict.circuits.audit.network import Network
from zkdict.circuits.audit.reading import network_of
from zkdict.circuits.compiled.checker import check, failures
from zkdict.circuits.compiled.data import Compiled, CompiledCircuit, compiled_of
from zkdict.circuits.program.witness import Witness
from zkdict.field.base.errors import InvalidInput, Refuted
from zkdict.field.base.text import printable

NAMES_SHOWN = 12


@dataclass(frozen=True)
class Report:
    """What an audit found. It names wires, and shows none of their values.

    `wires` are those on which the two `witnesses` differ if the circuit is under-constrained,
    and those left without a proof if the verdict is "undecided".
    """

    verdict: Verdict
    wires: tuple[str, ...] = ()
    witnesses: tuple[Witness, Witness] | None = field(default=None, repr=False)
    unbound: tuple[str, ...] = ()
    loose_inverses: tuple[str, ...] = ()
    unsatisfiable: bool = False

    def __str__(self) -> str:
        lines = [f"{self.verdict}: {self._meaning()}", *_listed(self.wires)]
        if self.unbound:
            lines += ["Nothing binds these public inputs, so any value passes:"]
            lines += _listed(self.unbound)
        if self.loose_inverses:
            lines += ["These wires stand in one row only, and are free when their cofactor is 0:"]
            lines += _listed(self.loose_inverses)
        lines += ["Private inputs are the prover's choice: determined is not the same as correct."]
        return "\n".join(lines)

    def _meaning(self) -> str:
        if self.unsatisfiable:
            return "but only because no witness satisfies the constraints"
        if self.verdict == "determined":
            other = " other" if self.loose_inverses else ""
            return f"the public and private inputs fix every{other} wire"
        if self.verdict == "undecided":
            return "found neither a proof nor a second witness for these wires"
        return "the checker accepts two witnesses with equal inputs, which differ on these wires"


def audit(system: CompiledCircuit, *, witness: Witness | None = None) -> Report:
    """Prove that the inputs determine every wire, or find two witnesses that show they do not.

    The search for those starts from `witness`, if one is given.
    """
    circuit = compiled_of(system)
    if witness is not None:
        try:
            check(system, witness)
        except Refuted as error:
            raise InvalidInput(f"the starting witness must satisfy the circuit: {error}") from None
    constraints = circuit.constraints
    network = network_of(constraints)
    outputs, is_ours = set(constraints.outputs), circuit.program is not None
    finding = decide(
        network,
        {*constraints.public_inputs, *constraints.private_inputs},
        lambda values: not failures(circuit, Witness(values), limit=1),
        start=None if witness is None else witness.values.tolist(),
        excusable=lambda wire: not is_ours and wire not in outputs,
    )
    wires, witnesses = finding.unproved, None
    if finding.pair:
        first, second = finding.pair
        wires = [wire for wire in wires if first[wire] != second[wire]]
        witnesses = Witness(first), Witness(second)
    return Report(
        finding.verdict,
        tuple(map(circuit.wire_name, wires)),
        witnesses,
        tuple(map(circuit.wire_name, _unbound(circuit, network))),
        tuple(map(circuit.wire_name, finding.excused)),
        finding.unsatisfiable,
    )


def _unbound(circuit: Compiled, network: Network) -> list[int]:
    """Public inputs in no row, or only in the one that the compiler gives an unused input."""
    sites = [number for number, site in enumerate(circuit.sites) if site.label == "unused-public"]
    rows = np.flatnonzero(np.isin(circuit.row_sites, sites)).tolist()
    equations = [equation for row in rows for equation in circuit.constraints.equations(row)]
    unused = {wire for equation in equations for monomial in equation for wire in monomial}
    return [w for w in circuit.constraints.public_inputs if w in unused or not network.uses[w]]


def _listed(names: Sequence[str]) -> list[str]:
    lines = [f"  {printable(name)}" for name in names[:NAMES_SHOWN]]
    hidden = len(names) - NAMES_SHOWN
    return [*lines, f"  and {hidden:,} more"] if hidden > 0 else lines
