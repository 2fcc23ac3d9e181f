"""The audit on both signature checks."""

import pytest

from support.soundness.forged import compiled
from support.soundness.forged_signatures import chords, whole
from support.statements import FORMS
from zkdict.circuits.audit import audit
from zkdict.circuits.signatures import ladder
from zkdict.circuits.testing import mutants


@pytest.mark.slow
@pytest.mark.parametrize(("scheme", "form"), [("iden3", "r1cs"), *(("pod2", f) for f in FORMS)])
def test_a_whole_check_is_determined(scheme, form):
    assert audit(compiled(whole(scheme), form)).verdict == "determined"


@pytest.mark.parametrize("scheme", ["pod2", "iden3"])
def test_a_sum_is_determined_only_if_its_points_must_differ(scheme):
    circuit = chords(scheme, ladder.add)
    assert audit(compiled(circuit, "r1cs")).verdict == "determined"
    assert audit(mutants(circuit)["distinct-points"]).verdict == "under-constrained"
