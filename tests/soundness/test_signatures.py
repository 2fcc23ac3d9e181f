"""Every rule of both signature checks against the constraints of each form."""

from functools import cache

import pytest

from support.soundness.forged import compiled
from support.soundness.forged_signatures import (
    PARTS,
    SIGNERS,
    WHOLE,
    honest,
    key_of,
    one_lane_of_the_challenge,
    whole,
)
from support.statements import FORMS
from zkdict.circuits import Circuit
from zkdict.circuits.audit import audit
from zkdict.circuits.compiled.compiler import compile_record
from zkdict.circuits.core.builder import record_of
from zkdict.circuits.signatures.coordinates import Coordinate, QuinticCoordinates
from zkdict.circuits.system import System
from zkdict.circuits.testing import forge
from zkdict.field import P
from zkdict.field.curves import quintic

pytestmark = pytest.mark.usefixtures("kernels")

FORGERIES = WHOLE | PARTS | SIGNERS
FORMS_OF = {"pod2": FORMS, "iden3": ("r1cs",)}
PROVED_FORM = {"pod2": "plonky2", "iden3": "r1cs"}


def cases():
    """A whole check is quick only in the form that is proved."""
    for scheme, name in FORGERIES:
        for form in FORMS_OF[scheme]:
            is_quick = (scheme, name) in PARTS or (
                (scheme, name) in WHOLE and form == PROVED_FORM[scheme]
            )
            yield pytest.param(scheme, name, form, marks=() if is_quick else pytest.mark.slow)


@pytest.mark.parametrize(("scheme", "name", "form"), list(cases()))
def test_a_forgery_breaks_its_rules_and_no_other(scheme, name, form):
    circuit, stopped_by, inputs, wires = FORGERIES[scheme, name]()
    labels = forge(compiled(circuit, form), inputs, wires).labels
    if form == "plonky2":
        # Its selects check their bit themselves, and a split's sum stands in for its bits' sum.
        labels -= {"select", "linear"}
    assert labels == set(stopped_by.split())


@pytest.mark.slow
@pytest.mark.parametrize("lane", range(5))
def test_each_lane_of_the_challenge_is_compared(lane, form):
    circuit, _, inputs, wires = one_lane_of_the_challenge(lane)
    broken = forge(compiled(circuit, form), inputs, wires).failures
    assert [failure.label for failure in broken] == ["challenge"]


@cache
def mutant(circuit, label):
    return System(compile_record(record_of(circuit).without(label), "r1cs"))


@pytest.mark.slow
@pytest.mark.parametrize("scheme", FORMS_OF)
def test_without_a_kind_of_assertion_a_forgery_passes(scheme):
    forgeries = [make() for (own, _), make in FORGERIES.items() if own == scheme]
    untested = {*record_of(whole(scheme)).labels(), "signer"}
    for circuit, label, inputs, wires in forgeries:
        if label in untested:
            assert forge(mutant(circuit, label), inputs, wires).labels == set(), label
            untested.remove(label)
    # A flip that is no bit takes the ladder off the curve, and we know no way back to its end.
    assert untested == ({"flip-bit"} if scheme == "pod2" else set())


@pytest.mark.parametrize("is_square", [False, True])
def test_a_product_in_the_extension_has_one_value(form, is_square):
    c = Circuit()
    a, b, base = (Coordinate(tuple(c.private_wires(name, 5))) for name in ("a", "b", "base"))
    QuinticCoordinates(c).plus_product(base, a, a if is_square else b, "total")
    system = c.compile(form)
    inputs = {"a": (P - 1, 2**63, 3, 2**40, 5), "b": (6, P - 7, 2**32, 9, 10), "base": range(5)}
    product = quintic.multiply(inputs["a"], inputs["a" if is_square else "b"])
    total = quintic.add(product, tuple(inputs["base"]))
    assert forge(system, inputs, {"total": total}).labels == set()
    for place in range(5):
        assert forge(system, inputs, {"total": {place: total[place] ^ 1}}).labels == {"total"}
    assert audit(system).verdict == "determined"


@pytest.mark.parametrize("scheme", FORMS_OF)
def test_the_forgers_own_signatures_are_valid(scheme):
    system = compiled(whole(scheme), PROVED_FORM[scheme])
    assert forge(system, {"passport": honest(scheme), "issuer": key_of(scheme)}, {}).labels == set()
