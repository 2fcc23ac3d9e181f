"""Forged witnesses against the builder's own rules, each naming the rule that stops it."""

import numpy as np
import pytest

from support.builder import EVERYTHING_INPUTS, broken_rules, everything, outputs
from zkdict.circuits import Circuit, Unsatisfied, Witness, check
from zkdict.circuits.compiled.checker import failures
from zkdict.circuits.compiled.compiler import compile_record
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.compiled.forging import forge, targets
from zkdict.circuits.core.builder import record_of
from zkdict.circuits.system import System
from zkdict.field import InvalidInput, P


def bits(number):
    return [number >> place & 1 for place in range(64)]


def low_bits():
    c = Circuit()
    c.output("low", c.from_bits(c.to_bits(c.private("x"))[:8]))
    return c


@pytest.mark.parametrize("x", [0, 5, 2**32 - 2])
def test_the_bits_of_x_plus_p(form, x):
    system, alias = low_bits().compile(form), {"bits": bits(x + P)}
    assert broken_rules(system, {"x": x}, alias) == {"canonical"}
    hidden = alias | {"bits-top": [0, 0]}
    assert broken_rules(system, {"x": x}, hidden) == {"zero-test (inverse)"}
    mutant = System(compile_record(record_of(low_bits()).without("canonical"), form))
    assert broken_rules(mutant, {"x": x}, alias) == set()


def test_the_largest_element_splits(form, engine):
    assert outputs(low_bits().compile(form), x=P - 1)["low"] == [0]


def test_a_split_is_of_bits_that_add_up(form, engine):
    c = Circuit()
    c.require_range(c.private("x"), 3)
    system = c.compile(form)
    assert broken_rules(system, {"x": 8}, {}) == {"range (sum)"}
    assert broken_rules(system, {"x": 8}, {"bits": [0, 0, 2]}) == {"range (bit)"}
    assert (
        broken_rules(System(compile_record(record_of(c).without("range"), form)), {"x": 8}, {})
        == set()
    )


@pytest.mark.parametrize(
    ("x", "flag_and_inverse", "rule"),
    [(0, [0, 9], "inverse"), (5, [1, 0], "flag"), (0, [1, 9], "pinned"), (5, [0, 9], "inverse")],
)
def test_a_zero_test(form, x, flag_and_inverse, rule):
    c = Circuit()
    c.output("zero", c.private("x") == 0)
    overrides = {"is_zero": flag_and_inverse}
    assert broken_rules(c.compile(form), {"x": x}, overrides) == {f"zero-test ({rule})"}


def test_a_selector_is_a_bit(form):
    c = Circuit()
    c.output("y", c.select(c.private_bit("b"), *c.private_wires("x", 2)))
    forgery = forge(system := c.compile(form), {"x": [5, 3]}, {"b": 2})
    assert forgery["y"] == [7]
    assert [failure.label for failure in failures(compiled_of(system), forgery.witness)] == ["bit"]


@pytest.mark.parametrize("limb", range(4))
def test_words_are_compared_in_every_limb(form, limb):
    c = Circuit()
    a, b = c.private_word("a"), c.private_word("b")
    c.output("same", a == b)
    c.require_equal(a, b, when=c.private_bit("on"), label="gated")
    system, inputs = c.compile(form), {"a": [0] * 4, "b": [int(i == limb) for i in range(4)]}
    assert outputs(system, **inputs, on=0)["same"] == [0]
    assert broken_rules(system, inputs, {"on": 1}) == {"gated"}


def test_every_wire_is_constrained(form, kernels):
    system = everything().compile(form)
    honest = system.witness(**EVERYTHING_INPUTS).values
    for wire in range(len(honest)):
        changed = honest.copy()
        changed[wire] = (int(changed[wire]) + 1) % P
        assert failures(compiled_of(system), Witness(changed), limit=1), compiled_of(
            system
        ).wire_name(wire)


def test_every_hint_is_pinned(form):
    system = everything(hashed=False).compile(form)
    honest = forge(system, EVERYTHING_INPUTS, {})
    hints = [
        name for name, target in targets(compiled_of(system)).items() if target.kind != "private"
    ]
    for name in set(hints) - {"limit", "nonce"}:
        for index, value in enumerate(honest[name]):
            assert broken_rules(system, EVERYTHING_INPUTS, {name: {index: value ^ 1}}), name


def test_public_inputs_keep_their_places_and_are_all_bound(form):
    c = Circuit()
    c.private("secret")
    first, _, last = c.public("first"), c.public_wires("unused", 2), c.public("last")
    c.output("sum", first + 2 * last)
    system = c.compile(form)
    values = system.witness(secret=9, first=1, unused=[2, 3], last=4).values
    assert values[:7].tolist() == [1, 9, 1, 2, 3, 4, 9]
    for wire, label in [(1, "output"), (3, "unused-public"), (4, "unused-public")]:
        changed = values.copy()
        changed[wire] += 1
        assert [failure.label for failure in failures(compiled_of(system), Witness(changed))] == [
            label
        ]
    assert failures(
        compiled_of(system), Witness(values[[0, 1, 5, 3, 4, 2, *range(6, len(values))]])
    )


def test_the_all_zero_witness(form, engine):
    c = Circuit()
    c.require(c.private("x") == c.public("y"))
    system = c.compile(form)
    with pytest.raises(Unsatisfied) as caught:
        check(system, Witness(np.zeros(system.stats()["wires"], np.uint64)))
    assert [failure.kind for failure in caught.value.failures] == ["constant"]


@pytest.mark.parametrize("bad", [P, P + 5, -1, 2**64, 1.0, "1", None])
def test_values_outside_the_field_are_never_reduced(bad):
    system = low_bits().compile()
    for attempt in (
        lambda: system.witness(x=bad),
        lambda: forge(system, {}, {"x": bad}),
        lambda: check(system, system.witness(x=0), public={"low": bad}),
        lambda: Witness([1, bad]),
    ):
        with pytest.raises(InvalidInput):
            attempt()


def test_the_copy_permutation_has_one_cycle_for_each_wire():
    gates = compiled_of(everything(hashed=False).compile("plonk")).constraints
    wires, following = gates.cells.reshape(-1), gates.copy_permutation()
    for wire in np.unique(wires):
        cells = np.flatnonzero(wires == wire)
        assert following[cells].tolist() == np.roll(cells, -1).tolist()
