"""Permutations in circuits agree with their definitions, and every value in them is pinned."""

import random

import pytest

from support.builder import broken_rules, outputs
from support.hemera import state_with_zero_at
from zkdict.circuits import Circuit
from zkdict.circuits.compiled.forging import forge
from zkdict.field import P
from zkdict.field.definitions import hemera_plain, poseidon_plain

DEFINITIONS = {"poseidon": (12, poseidon_plain.permute), "hemera": (16, hemera_plain.permute)}


def permutation(name, form, constants=None, used=None):
    c, width = Circuit(), DEFINITIONS[name][0]
    lanes = [(constants or {}).get(i, x) for i, x in enumerate(c.private_wires("x", width))]
    result = getattr(c, name)(lanes, swap=c.private_bit("swap") if constants else None)
    c.output("y", [result[lane] for lane in used or range(width)])
    return c.compile(form)


@pytest.mark.parametrize("name", DEFINITIONS)
def test_against_the_definition(name, form, engine):
    (width, permute), system, rng = DEFINITIONS[name], permutation(name, form), random.Random(1)
    for x in ([0] * width, [P - 1] * width, [rng.randrange(P) for _ in range(width)]):
        assert outputs(system, x=x)["y"] == permute(x)


@pytest.mark.parametrize("name", DEFINITIONS)
@pytest.mark.parametrize(
    ("constant", "used"),
    [(range(8, 12), range(4)), (range(1, 12), [0]), ([0, 4, 5, 9], [11, 2]), (range(12), [7])],
)
def test_constant_lanes_swaps_and_unused_outputs(name, form, constant, used):
    (width, permute), rng = DEFINITIONS[name], random.Random(2)
    x = [rng.randrange(P) for _ in range(width)]
    system = permutation(name, form, {lane: x[lane] for lane in constant}, used)
    for swap, state in enumerate([x, x[4:8] + x[:4] + x[8:]]):
        assert outputs(system, x=x, swap=swap)["y"] == [permute(state)[lane] for lane in used]


def test_the_sponge(form):
    c = Circuit()
    c.output("y", c.hash(c.private_wires("x", 11)))
    expected = list(poseidon_plain.hash_no_pad(range(11)))
    assert outputs(c.compile(form), x=range(11))["y"] == expected


@pytest.mark.parametrize(("form", "rows"), [("r1cs", 456), ("plonk", 1546)])
def test_the_cost_of_a_node_hash(form, rows):
    c = Circuit()
    with c.scope("node"):
        node = c.poseidon([*c.private_wires("x", 8), 2, 2, 2, 2])
    c.output("y", node[:4])
    assert c.compile(form).cost_by_scope()["node"] == rows


@pytest.mark.parametrize("name", DEFINITIONS)
@pytest.mark.parametrize("side", ["", ".inputs"])
def test_no_sbox_can_be_forged(name, form, side, kernels):
    inputs = {"x": range(DEFINITIONS[name][0]), "swap": 1}
    system = permutation(name, form, dict.fromkeys(range(8, 12), 2), range(4))
    honest = forge(system, inputs, {})
    for index, value in enumerate(honest[name + side]):
        rules = broken_rules(system, inputs, {name + side: {index: (value + 1) % P}})
        assert rules and all(rule.startswith(name) for rule in rules), index


@pytest.mark.parametrize("partial_round", [0, 15])
def test_the_inverse_of_zero_is_zero_and_nothing_else(form, partial_round):
    system, sbox = permutation("hemera", form), 64 + partial_round
    x = state_with_zero_at(partial_round)
    assert outputs(system, x=x)["y"] == hemera_plain.permute(x)
    assert forge(system, {"x": x}, {})["hemera.inputs"][sbox] == 0
    assert broken_rules(system, {"x": x}, {"hemera": {sbox: 5}}) == {"hemera (output)"}
    assert broken_rules(system, {"x": range(16)}, {"hemera": {sbox: 0}}) == {"hemera (input)"}
