"""The audit over BN254, on our splits and on the comparison by scores that circomlib uses."""

import pytest

from support.builder import outputs, r1cs, wide_builder, wide_everything
from zkdict.circuits import Circuit, check, load_circuit
from zkdict.circuits.audit import audit
from zkdict.circuits.core.splits import low_bits
from zkdict.field.bn254 import P
from zkdict.smt import Uint256


def test_every_kind_of_operation_is_determined():
    assert audit(r1cs(wide_everything())).verdict == "determined"


def test_the_full_split_is_determined_only_with_its_canonical_rule():
    c = wide_builder()
    c.output("low", c.to_bits(c.private("x"))[0])
    assert audit(r1cs(c)).verdict == "determined"
    report = audit(loose := r1cs(c, without="canonical"))
    assert report.verdict == "under-constrained"
    assert {check(loose, witness)["low"] for witness in report.witnesses} == {False, True}


def test_an_amount_whose_comparison_is_never_required_is_unbound():
    c = Circuit(scheme="iden3")
    _ = c.public_value("floor", type=Uint256) > 5
    assert audit(c.compile()).unbound == ("floor",)


def test_the_low_bits_are_determined():
    c = wide_builder()
    c.output("low", low_bits(c, c.private("x"), 31))
    assert audit(r1cs(c)).verdict == "determined"


@pytest.mark.parametrize(
    ("declared", "result"),
    [(int, lambda a, b: a // b), pytest.param(Uint256, lambda a, b: a < b, marks=pytest.mark.slow)],
)
def test_arithmetic_is_determined_although_some_bits_have_no_wire(declared, result):
    c = Circuit(scheme="iden3")
    c.reveal("result", result(*(c.private_value(name, type=declared) for name in "ab")))
    assert audit(c.compile()).verdict == "determined"


def scored_split(bound, *, checked=127):
    """254 bits of at most `bound`. The highest pair that differs from its sets the sum's sign."""
    c = wide_builder()
    x = c.private("x")
    bits = [c.as_bit(c.hint("and", c.hint("quotient", x, 1 << i), 1)) for i in range(254)]
    c.require_equal(c.linear((1 << i, bit) for i, bit in enumerate(bits)), x)
    scores = []
    for place, (low, high) in enumerate(zip(bits[::2], bits[1::2], strict=True)):
        theirs, step = bound >> 2 * place & 3, 1 << place
        none, one, two, both = (
            step if ours < theirs else (2**128 - step) * (ours > theirs) for ours in range(4)
        )
        terms = (one - none, low), (two - none, high), (both - two - one + none, low * high)
        scores.append(c.linear(terms) + none)
    c.require_equal(c.to_bits(sum(scores), 135)[checked], 0)
    c.output("low", bits[0])
    return r1cs(c)


def test_a_comparison_by_scores_is_proved():
    system = scored_split(P - 1)
    assert outputs(system, x=P - 1)["low"] == [0]
    assert audit(system).verdict == "determined"


@pytest.mark.parametrize(
    "system",
    [
        lambda: scored_split(P),
        pytest.param(lambda: scored_split(P - 1 + 2**200), marks=pytest.mark.slow),
        pytest.param(lambda: scored_split(P - 1, checked=125), marks=pytest.mark.slow),
    ],
)
def test_a_wrong_comparison_is_not(system, monkeypatch):
    monkeypatch.setattr("zkdict.circuits.audit.search.BASE_WORK", 0)
    assert audit(system()).verdict != "determined"


def test_a_loose_inverse_beside_unproved_wires_is_no_counterexample(tmp_path):
    c = wide_builder()
    # Fifth roots are unique, but the audit cannot prove it.
    root = c.hint("copy", x := c.private("x"))
    c.require_equal(root**5, x)
    c.require_product(root, root, square := c.hint("product", root, root))
    c.require_product(root, c.hint("copy", root, name="loose"), square)
    r1cs(c).save(tmp_path / "c")
    report = audit(load_circuit((tmp_path / "c" / "circuit.r1cs").rename(tmp_path / "bare.r1cs")))
    assert report.verdict == "undecided"
