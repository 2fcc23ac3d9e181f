"""Test a circuit the way a cheating prover would use it.

An honest witness that passes says nothing about missing constraints, and neither does an error
from the witness generator. Everything here is judged by the emitted constraints. A test that
fails raises AssertionError, so any test runner will do.
"""

from collections.abc import Iterable, Mapping, Sequence

from zkdict.circuits.advice.run import Inputs
from zkdict.circuits.circuit import Circuit
from zkdict.circuits.compiled import codecs, forging
from zkdict.circuits.compiled.compiler import compile_record
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.compiled.forging import Forgery, Override, forge
from zkdict.circuits.compiled.reports import check
from zkdict.circuits.compiled.statement import public_ports
from zkdict.circuits.core.builder import record_of
from zkdict.circuits.core.failures import Unsatisfied
from zkdict.circuits.forms.registry import forms_for
from zkdict.circuits.system import System
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.schemes.digest import Digest

__all__ = ["Forgery", "check_circuit", "check_forgery", "forge", "mutants", "targets"]


def check_circuit(
    circuit: Circuit,
    *,
    accepts: Iterable[Inputs] = (),
    rejects: Iterable[Inputs] = (),
    forms: Sequence[str] | None = None,
) -> None:
    """Assert that, in every form, the constraints hold for `accepts` and fail for `rejects`.

    A case is a dict of the inputs of `System.witness`, and may state outputs too. The witness of
    a rejected case is completed although the statement is false, and then checked.
    """
    accepted, rejected = _cases(accepts, "accepts"), _cases(rejects, "rejects")
    if not accepted and not rejected:
        raise InvalidInput("check_circuit() needs a case that it accepts or rejects")
    for system in _compiled(circuit, forms):
        for index, case in enumerate(accepted):
            inputs, outputs = _split(system, case)
            # The witness is made from the case's own inputs, so only outputs can differ.
            rest = [port.name for port in public_ports(system.ports) if port.name not in outputs]
            try:
                check(system, system.witness(**inputs), public=outputs, waived=rest)
            except Unsatisfied as error:
                raise AssertionError(f"{system.form} refuses accepts[{index}]: {error}") from None
        for index, case in enumerate(rejected):
            _require_paths(system, case)
            if not _forged(system, case, {}).failures:
                raise AssertionError(f"{system.form} accepts rejects[{index}]")


def check_forgery(
    circuit: Circuit,
    inputs: Inputs,
    overrides: Mapping[str, Override],
    *,
    stopped_by: str,
    forms: Sequence[str] | None = None,
) -> None:
    """Assert that, in every form, the forged witness breaks a rule labelled `stopped_by`."""
    for system in _compiled(circuit, forms):
        labels = _forged(system, inputs, overrides).labels
        if not labels:
            raise AssertionError(f"{system.form} accepts the forgery")
        if stopped_by not in labels:
            raise AssertionError(
                f"{system.form} stops the forgery by {sorted(labels)}, not by {stopped_by!r}"
            )


def targets(system: System) -> dict[str, int]:
    """What a forgery can override, with the number of elements in each. Forms share the names."""
    return {
        name: len(target.slots) for name, target in forging.targets(compiled_of(system)).items()
    }


def mutants(circuit: Circuit, form: str = "r1cs") -> dict[str, System]:
    """For each label, the circuit compiled without the assertions that bear it.

    A mutant that stops all your forgeries shows a rule that none of them tests.
    """
    record = record_of(_checked(circuit))
    return {label: System(compile_record(record.without(label), form)) for label in record.labels()}


def _checked(circuit: Circuit) -> Circuit:
    if not isinstance(circuit, Circuit):
        raise InvalidInput(f"expected a Circuit, not a {type(circuit).__name__}")
    return circuit


def _compiled(circuit: Circuit, forms: Sequence[str] | None) -> list[System]:
    offered = forms_for(_checked(circuit).field)
    forms = offered if forms is None else forms
    if isinstance(forms, str) or not forms:
        raise InvalidInput(f"forms is a list of one or more of {', '.join(offered)}")
    return [circuit.compile(form) for form in forms]


def _cases(cases: Iterable[Inputs], name: str) -> list[Inputs]:
    listed = list(cases)
    if not all(isinstance(case, Mapping) for case in listed):
        raise InvalidInput(f"{name} is a list that holds one dict of inputs for each case")
    return listed


def _require_paths(system: System, case: Inputs) -> None:
    """Without a container's paths any case fails, so its rejection would test nothing."""
    for port in system.ports:
        if port.parameters.get("container") and isinstance(case.get(port.name), Digest | str):
            raise InvalidInput(
                f"a rejected case needs the container {quoted(port.name)}, not its root alone"
            )


def _split(system: System, case: Inputs) -> tuple[Inputs, Inputs]:
    """A case's inputs, and the outputs that it states."""
    names = {port.name for port in system.ports if port.role == "output"}
    outputs = {name: value for name, value in case.items() if name in names}
    return {name: value for name, value in case.items() if name not in names}, outputs


def _forged(system: System, case: Inputs, overrides: Mapping[str, Override]) -> Forgery:
    inputs, outputs = _split(system, case)
    ports = public_ports(system.ports)
    stated = {name: codecs.encode(ports[name], value) for name, value in outputs.items()}
    return forge(system, inputs, {**stated, **overrides})
