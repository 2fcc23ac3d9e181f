"""Auditing a circuit, and the report in its author's terms."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from zkdict.circuits.audit.engine import Verdict, decide
from zkdict.circuits.audit.network import Network
from zkdict.circuits.audit.reading import network_of
from zkdict.circuits.checker import check, failures
from zkdict.circuits.system import System
from zkdict.circuits.witness import Witness
from zkdict.field.errors import InvalidInput, Refuted
from zkdict.smt.text import printable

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


def audit(system: System, *, witness: Witness | None = None) -> Report:
    """Prove that the inputs determine every wire, or find two witnesses that show they do not.

    The search for those starts from `witness`, if one is given.
    """
    if witness is not None:
        try:
            check(system, witness)
        except Refuted as error:
            raise InvalidInput(f"the starting witness must satisfy the circuit: {error}") from None
    constraints = system._constraints
    network = network_of(constraints)
    outputs, is_ours = set(constraints.outputs), system._program is not None
    finding = decide(
        network,
        {*constraints.public_inputs, *constraints.private_inputs},
        lambda values: not failures(system, Witness(values), limit=1),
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
        tuple(map(system._wire_name, wires)),
        witnesses,
        tuple(map(system._wire_name, _unbound(system, network))),
        tuple(map(system._wire_name, finding.excused)),
        finding.unsatisfiable,
    )


def _unbound(system: System, network: Network) -> list[int]:
    """Public inputs in no row, or only in the one that the compiler gives an unused input."""
    sites = [number for number, site in enumerate(system._sites) if site.label == "unused-public"]
    rows = np.flatnonzero(np.isin(system._row_sites, sites)).tolist()
    equations = [equation for row in rows for equation in system._constraints.equations(row)]
    unused = {wire for equation in equations for monomial in equation for wire in monomial}
    return [w for w in system._constraints.public_inputs if w in unused or not network.uses[w]]


def _listed(names: Sequence[str]) -> list[str]:
    lines = [f"  {printable(name)}" for name in names[:NAMES_SHOWN]]
    hidden = len(names) - NAMES_SHOWN
    return [*lines, f"  and {hidden:,} more"] if hidden > 0 else lines
