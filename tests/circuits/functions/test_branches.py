"""Nothing outside a branch that is not taken depends on it, and a guard costs little."""

import pytest

from support.functions import built
from zkdict.circuits import Circuit, check, provable
from zkdict.circuits.audit import audit
from zkdict.circuits.testing import forge, targets
from zkdict.smt import Dictionary

pytestmark = pytest.mark.usefixtures("kernels")


@provable
def busy(d, a, taken):
    result = a
    if taken:
        result = d[1][0] * a // d.get(2, 1)
        d[1][0] = result
        del d[0]
        assert result > 3
    return result


def test_forging_anything_in_a_branch_not_taken_changes_no_output(form):
    sample = {"d": {}, "a": 0, "taken": False}
    system = built(busy, sample, d=lambda c: c.dictionary("d", depth=2)).compile(form)
    inputs = {"d": Dictionary({3: 1}), "a": 7, "taken": False}
    honest, passed = check(system, system.witness(**inputs)), 0
    assert (honest["result0"], honest["d_after"]) == (7, inputs["d"].root)
    for name, size in targets(system).items():
        if name not in inputs and size and "poseidon" not in name:
            forgery = forge(system, inputs, {name: [1] * size})
            if not forgery.failures:
                passed += 1
                assert check(system, forgery.witness) == honest, name
    assert passed


def test_the_audit_finds_branches_determined(form):
    @provable
    def mixed(d, a, b):
        if b and a % b == 0:
            return a // b
        if a in d:
            d[a] += a * b
        return 0

    circuit = built(mixed, {"d": {}, "a": 0, "b": 0}, d=lambda c: c.dictionary("d", depth=2))
    assert audit(circuit.compile(form)).verdict == "determined"


def update_twice(d, k, v):
    d[k] += v
    d[k] += v


@pytest.mark.parametrize("salted", [False, True])
@pytest.mark.parametrize(
    "step",
    [
        lambda d, k, v: d[k],
        lambda d, k, v: d.get(k, v),
        lambda d, k, v: d.set(k, v),
        lambda d, k, v: d.delete(k),
        update_twice,
    ],
)
def test_a_guard_adds_at_most_3_percent(step, salted):
    @provable
    def perhaps(taken, *operands):
        if taken:
            step(*operands)

    def constraints(is_secret):
        c = Circuit()
        d = c.dictionary("d", depth=16, salted=salted)
        perhaps(not is_secret or c.private_bool("g"), d, c.private_value("k"), c.private_value("v"))
        c.reveal("root", d)
        return c.compile().stats()["constraints"]

    assert constraints(False) < constraints(True) <= 1.03 * constraints(False)
