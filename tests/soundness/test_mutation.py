"""Without any one of the gadgets' assertions, a named forgery would pass."""

import ast
from functools import cache
from itertools import product

import pytest

from support.soundness.circuit_forgeries import AGAIN_IN_IDEN3, FORGERIES
from support.soundness.forged import compiled, ready
from support.soundness.model import GOLDILOCKS_SCHEMES
from support.vectors import REPOSITORY
from zkdict.circuits import Witness
from zkdict.circuits.compiled.checker import failures
from zkdict.circuits.compiled.compiler import compile_record
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.core.builder import record_of
from zkdict.circuits.gadgets.ready import KINDS
from zkdict.circuits.system import System
from zkdict.circuits.testing import forge

pytestmark = pytest.mark.usefixtures("kernels")

ASSERTING = {
    "as_bit",
    "bind",
    "inverse",
    "less_than",
    "require",
    "require_equal",
    "require_product",
    "require_range",
    "to_bits",
}


def asserting_calls():
    """Each call in the gadgets' source that adds an assertion: its file, and its lines."""
    folders = [REPOSITORY / "circuits" / name for name in ("merkle", "values", "gadgets")]
    files = [path for folder in folders for path in folder.rglob("*.py")]
    for path in sorted([*files, REPOSITORY / "circuits" / "circuit.py"]):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ASSERTING:
                converts = not node.args or isinstance(node.args[0], ast.Constant)
                if not converts:
                    lines = range(node.lineno, node.end_lineno + 1)
                    yield pytest.param(path.name, lines, id=f"{path.name}:{node.lineno}")


def all_labels(forgeries, schemes):
    circuits = {forged.circuit for forged in forgeries}
    for scheme in schemes:
        circuits |= {ready(kind, scheme, salted=True) for kind in KINDS}
    labels = {label for circuit in circuits for label in record_of(circuit).labels()}
    return sorted(labels - {"context"})  # the last test shows why that one survives


def mutant(forged, label, form):
    return System(compile_record(record_of(forged.circuit).without(label), form))


def stopped_only_by(label, forgeries=FORGERIES):
    return [forged for forged in forgeries if forged.labels == {label}]


def assertions():
    """Each kind in each field. Of iden3's, those that Goldilocks has too are slow."""
    narrow = [forged for forged in FORGERIES if forged.scheme != "iden3"]
    wide = [forged for forged in FORGERIES if forged.scheme == "iden3"] + AGAIN_IN_IDEN3
    shared = all_labels(narrow, GOLDILOCKS_SCHEMES)
    # plonky2's selects check their own bits, so some of its mutants would rightly stay sound.
    for label, form in product(shared, ["r1cs", "plonk"]):
        yield pytest.param(label, form, narrow, id=f"{label}-{form}")
    for label in all_labels(wide, ["iden3"]):
        marks = pytest.mark.slow if label in shared and label != "canonical" else ()
        yield pytest.param(label, "r1cs", wide, id=f"{label}-iden3", marks=marks)


@pytest.mark.parametrize(("label", "form", "forgeries"), list(assertions()))
def test_without_a_kind_of_assertion_a_forgery_passes(label, form, forgeries):
    assert stopped_only_by(label, forgeries), f"write a forgery that {label!r} alone stops"
    forged = stopped_only_by(label, forgeries)[0]
    assert forge(mutant(forged, label, form), forged.inputs, forged.overrides).labels == set()


@cache
def lone_lines():
    """The lines of the gadgets that are all that stands in the way of some forgery."""
    lines = set()
    for forged in FORGERIES:
        forgery = forge(compiled(forged.circuit, "r1cs"), forged.inputs, forged.overrides)
        broken = {(failure.file, failure.line) for failure in forgery.failures}
        lines |= broken if len(broken) == 1 else set()
    return lines


@pytest.mark.parametrize(("file", "lines"), list(asserting_calls()))
def test_each_asserting_line_is_alone_in_stopping_a_forgery(file, lines):
    assert any((file, line) in lone_lines() for line in lines)


def test_a_context_stays_bound_even_without_its_own_constraint(form):
    """The compiler squares any public input that nothing reads, which is what `context` does."""
    forged, *_ = stopped_only_by("context")
    system = mutant(forged, "context", form)
    values = system.witness(**forged.inputs).values.copy()
    values[1] += 1
    assert {failure.label for failure in failures(compiled_of(system), Witness(values))} == {
        "unused-public"
    }
