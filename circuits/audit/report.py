"""Auditing a circuit, and the report in its author's terms."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from zkdict.circuits.audit.engine import Verdict, decide
from zkdict.circuits.audit.reading import network_of
from zkdict.circuits.audit.unbound import unbound_inputs
from zkdict.circuits.compiled.checker import failures
from zkdict.circuits.compiled.data import CompiledCircuit, compiled_of
from zkdict.circuits.compiled.reports import check
from zkdict.circuits.program.witness import Witness
from zkdict.field.base.errors import InvalidInput, Refuted
from zkdict.field.base.text import plural, printable

NAMES_SHOWN = 12
_UNBOUND = "nothing uses these public inputs, so any value passes"

Outcome = Verdict | Literal["unbound", "unsatisfiable"]


@dataclass(frozen=True)
class Report:
    """What an audit found. It names wires, and shows none of their values.

    Only the verdict "determined" is a pass. `wires` are those on which the two `witnesses`
    differ if the circuit is under-constrained, and otherwise those left without a proof.
    """

    verdict: Outcome
    wires: tuple[str, ...] = ()
    witnesses: tuple[Witness, Witness] | None = field(default=None, repr=False)
    unbound: tuple[str, ...] = ()
    loose_inverses: tuple[str, ...] = ()
    unsatisfiable: bool = False
    removed_inputs: int = 0

    def __str__(self) -> str:
        unbound = _listed(self.unbound)
        lines = [f"{self.verdict}: {self._meaning()}"]
        if self.verdict == "unbound":
            lines += unbound
            lines += ["Use each, or tie it to the proof on purpose with c.bind or c.context."]
            lines += ["These wires are undecided:", *_listed(self.wires)] if self.wires else []
        else:
            lines += _listed(self.wires)
            lines += [f"And {_UNBOUND}:", *unbound] if unbound else []
        if self.witnesses and self.removed_inputs:
            lines += [
                f"The compiler removed {plural(self.removed_inputs, 'private input')}, on which "
                "the witnesses may differ too: audit the output of circom --O0 to be sure."
            ]
        if self.loose_inverses:
            lines += ["These wires stand in one row only, and are free when their cofactor is 0:"]
            lines += _listed(self.loose_inverses)
        lines += ["Private inputs are the prover's choice: determined is not the same as correct."]
        return "\n".join(lines)

    def _meaning(self) -> str:
        if self.unsatisfiable:
            return "no witness satisfies the constraints"
        if self.verdict == "unbound":
            return _UNBOUND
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
        lambda values: not failures(circuit, Witness(values, circuit.field), limit=1),
        start=None if witness is None else circuit.values(witness),
        excusable=lambda wire: not is_ours and wire not in outputs,
    )
    wires, witnesses = finding.unproved, None
    if finding.pair:
        first, second = finding.pair
        wires = [wire for wire in wires if first[wire] != second[wire]]
        witnesses = Witness(first, circuit.field), Witness(second, circuit.field)
    unbound = tuple(unbound_inputs(circuit, network))
    verdict: Outcome = finding.verdict
    if finding.unsatisfiable:
        verdict = "unsatisfiable"
    elif unbound and not witnesses:
        verdict = "unbound"
    return Report(
        verdict,
        tuple(map(circuit.wire_name, wires)),
        witnesses,
        unbound,
        tuple(map(circuit.wire_name, finding.excused)),
        finding.unsatisfiable,
        constraints.removed_inputs,
    )


def _listed(names: Sequence[str]) -> list[str]:
    lines = [f"  {printable(name)}" for name in names[:NAMES_SHOWN]]
    hidden = len(names) - NAMES_SHOWN
    return [*lines, f"  and {hidden:,} more"] if hidden > 0 else lines
