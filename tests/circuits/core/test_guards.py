"""Where a guard is 1 every rule holds, and where it is 0 nothing is required or changed."""

import pytest

from zkdict.circuits import Circuit, check
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.testing import check_circuit
from zkdict.smt import Dictionary

RULES = {
    "equal": (lambda c, x: c.require_equal(x, 5), 5, 6),
    "product": (lambda c, x: c.require_product(x, x + 1, 30), 5, 6),
    "bit": (lambda c, x: c.as_bit(x), 1, 2),
    "range": (lambda c, x: c.to_bits(x, 3), 7, 8),
    "inverse": (lambda c, x: c.inverse(x), 7, 0),
    "hint": (lambda c, x: c.require_equal(c.hint("quotient", x, 2) * 2, x), 6, 7),
    "zero hint": (lambda c, x: c.require_equal(c.hint("is_zero", x), 0), 6, 0),
}


@pytest.mark.parametrize("name", RULES)
def test_a_rule_applies_only_under_its_guard_and_again_after_it(name):
    rule, good, bad = RULES[name]
    c = Circuit()
    g, x = c.private_bit("g"), c.private("x")
    with wiring(c).guarded(g):
        rule(c, x)
    allowed = [{"g": 1, "x": good}, {"g": 0, "x": good}]
    check_circuit(c, accepts=[*allowed, {"g": 0, "x": bad}], rejects=[{"g": 1, "x": bad}])
    rule(c, x)
    check_circuit(c, accepts=allowed, rejects=[{"g": 0, "x": bad}])


@pytest.mark.parametrize("name", RULES)
def test_a_false_constant_only_rules_out_its_branch(name):
    rule, _, bad = RULES[name]
    c = Circuit()
    with wiring(c).guarded(c.private_bit("g")):
        rule(c, c.constant(bad))
    check_circuit(c, accepts=[{"g": 0}], rejects=[{"g": 1}])


def test_a_view_from_a_branch_is_written_through_only_if_the_branch_ran():
    c = Circuit()
    d, g = c.dictionary("d", depth=8), c.private_bool("g")
    other = d["x"]
    with wiring(c).guarded(g):
        inner = d["a"]["b"]
        other["n"] = 1
    c.select(g, inner, other)["v"] = 7
    c.reveal("root", d.root)
    system = c.compile()
    for taken, before, after in [
        (True, {"x": {}, "a": {"b": {}}}, {"x": {"n": 1}, "a": {"b": {"v": 7}}}),
        (False, {"x": {}}, {"x": {"v": 7}}),
    ]:
        witness = system.witness(d=Dictionary(before), g=taken)
        assert check(system, witness)["root"] == Dictionary(after).root
