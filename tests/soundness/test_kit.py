"""The public testing kit, on a sound circuit and on one that lacks a constraint."""

import pytest

from zkdict.circuits import Circuit, load_circuit
from zkdict.circuits.testing import check_circuit, check_forgery, forge, mutants, targets
from zkdict.field import P
from zkdict.smt import Dictionary, InvalidInput


def halving(*, sound=True):
    c = Circuit()
    number = c.public("number")
    half = c.hint("quotient", number, 2, name="half")
    c.require_equal(2 * half, number, label="doubles")
    if sound:
        c.require_range(half, 8, label="whole")
    c.output("result", half)
    return c


HALF_OF_7 = {"half": (7 + P) // 2}


def test_true_and_false_cases_with_stated_outputs():
    accepts, rejects = [{"number": 6}, {"number": 8, "result": 4}], [{"number": 7}]
    check_circuit(halving(), accepts=accepts, rejects=[*rejects, {"number": 8, "result": 5}])
    with pytest.raises(AssertionError, match=r"r1cs refuses accepts\[0\].*doubles"):
        check_circuit(halving(), accepts=rejects)
    with pytest.raises(AssertionError, match=r"refuses accepts\[0\].*result = 4, not 5"):
        check_circuit(halving(), accepts=[{"number": 8, "result": 5}])
    with pytest.raises(AssertionError, match=r"plonky2 accepts rejects\[1\]"):
        check_circuit(halving(), rejects=rejects + accepts, forms=["plonky2"])


def test_a_rejected_case_is_judged_by_the_constraints():
    c = Circuit()
    c.require(c.dictionary("d", depth=2)["a"]["b"] == 1)
    tree = Dictionary({"a": {"b": 1}})
    rejects = [{"d": data} for data in ({}, {"a": 1}, {"a": {"c": 1}})]
    check_circuit(c, accepts=[{"d": tree}], rejects=rejects)


def test_a_forgery_and_the_rule_that_stops_it():
    check_forgery(halving(), {"number": 7}, HALF_OF_7, stopped_by="whole")
    with pytest.raises(AssertionError, match="r1cs accepts the forgery"):
        check_forgery(halving(sound=False), {"number": 7}, HALF_OF_7, stopped_by="whole")
    with pytest.raises(AssertionError, match=r"by \['whole'\], not by 'doubles'"):
        check_forgery(halving(), {"number": 7}, HALF_OF_7, stopped_by="doubles")


def test_targets_and_mutants():
    system = halving().compile()
    assert targets(system).items() >= {"number": 1, "half": 1, "bits": 8, "result": 1}.items()
    passed = {
        label: not forge(mutant, {"number": 7}, HALF_OF_7).failures
        for label, mutant in mutants(halving()).items()
    }
    assert passed == {"doubles": False, "output": False, "whole": True}


def test_a_mistake_in_the_test_is_never_taken_for_a_rejection(tmp_path):
    c = halving()
    c.compile().save(tmp_path)
    for mistake, message in [
        (lambda: check_circuit(c), "needs a case"),
        (lambda: check_circuit(c, rejects=[{"numbr": 7}]), "no input 'numbr'"),
        (lambda: check_circuit(c, rejects={"number": 7}), "one dict of inputs"),
        (lambda: check_circuit(c, rejects=[{"number": 7}], forms=[]), "one or more"),
        (lambda: check_circuit(c.compile(), rejects=[{"number": 7}]), "expected a Circuit"),
        (
            lambda: check_forgery(c, {"number": 7}, {"halve": 1}, stopped_by=""),
            "nearest are 'half'",
        ),
        (lambda: forge(c, {"number": 7}, {}), "call compile"),
        (lambda: forge(load_circuit(tmp_path), {"number": 7}, {}), "rather than load"),
    ]:
        with pytest.raises(InvalidInput, match=message):
            mistake()


def test_a_rejected_case_cannot_fail_merely_for_want_of_paths():
    c = Circuit()
    c.require(c.dictionary("person", depth=1)["age"] == 36)
    root = Dictionary({"age": 36}).root
    for bare in (root, root.hex()):
        with pytest.raises(InvalidInput, match="root alone"):
            check_circuit(c, rejects=[{"person": bare}])
