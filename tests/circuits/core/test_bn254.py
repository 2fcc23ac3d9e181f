"""The builder over BN254: its Poseidon, its hints, its splits and what they cost."""

import random

import pytest

from support.builder import broken_rules, outputs, r1cs, wide_builder
from zkdict.circuits import FalseStatement
from zkdict.circuits.compiled.compiler import compile_record
from zkdict.circuits.compiled.forging import forge
from zkdict.circuits.core.builder import record_of, wiring
from zkdict.circuits.core.splits import low_bits
from zkdict.circuits.forms.lowering import Lowering
from zkdict.circuits.forms.r1cs.lowering import least_rows
from zkdict.field.base.errors import InvalidInput
from zkdict.field.bn254 import P
from zkdict.field.definitions import bn254_plain

PARTIAL_ROUNDS = [56, 57, 56, 60, 60, 63, 64, 63, 60, 66, 60, 65, 70, 60, 64, 68]
EDGES = [0, 1, 2, 2**64 - 1, 2**64, 2**128 + 1, 2**253 - 1, 2**253, P // 2, P - 2, P - 1]


def rows(system):
    return system.stats()["constraints"]


def bits_of(number, count):
    return [number >> place & 1 for place in range(count)]


def hasher(count):
    c = wide_builder()
    c.output("y", c.hash(c.private_wires("x", count))[0])
    return r1cs(c)


@pytest.mark.parametrize(
    "count",
    [n if n in (1, 2, 3, 16) else pytest.param(n, marks=pytest.mark.slow) for n in range(1, 17)],
)
def test_poseidon_agrees_with_the_definition_at_circomlibs_cost(count, engine):
    system, rng = hasher(count), random.Random(count)
    assert rows(system) == 3 * (8 * (count + 1) + PARTIAL_ROUNDS[count - 1] - 1)
    for x in ([P - 1] * count, [rng.randrange(P) for _ in range(count)]):
        assert outputs(system, x=x)["y"] == [bn254_plain.poseidon(x)]


def test_a_node_hash_is_circomlibs_and_has_few_terms():
    system = hasher(2)
    known = 7853200120776062878684798364095072458815029376092732009249414926327459813530
    assert outputs(system, x=[1, 2])["y"] == [known]
    assert system.stats()["terms"] < 1400


@pytest.mark.parametrize("constant", [(), (0,), (0, 3), (0, 1, 3), (0, 1, 2, 3)])
def test_constant_lanes_and_swaps(constant):
    c, state = wide_builder(), [5, P - 6, 7, 1]
    lanes = [state[i] if i in constant else x for i, x in enumerate(c.private_wires("x", 4))]
    c.output("y", c.poseidon(lanes, swap=c.private_bit("swap")))
    system = r1cs(c)
    for swap, inputs in enumerate([[P - 6, 7, 1], [7, P - 6, 1]]):
        assert outputs(system, x=state, swap=swap)["y"] == [bn254_plain.poseidon(inputs, 5)]
    assert rows(system) == 266 - 3 * len({0, 3}.intersection(constant))


def test_a_lane_may_be_a_sum_that_the_swap_makes_too_long():
    c = wide_builder()
    total = c.linear((1, x) for x in c.private_wires("x", 2 * 254))
    c.output("y", c.poseidon([0, total, 7], swap=c.private_bit("swap")))
    system = r1cs(c)
    for swap, inputs in enumerate([[508, 7], [7, 508]]):
        assert outputs(system, x=[1] * 508, swap=swap)["y"] == [bn254_plain.poseidon(inputs)]


def test_a_hash_of_constants_is_a_constant():
    c = wide_builder()
    c.output("y", c.poseidon([3, 1, 2], swap=c.as_bit(1)))
    system = r1cs(c)
    assert (rows(system), outputs(system)["y"]) == (1, [bn254_plain.poseidon([2, 1], 3)])


@pytest.mark.parametrize("target", ["poseidon", "poseidon.inputs"])
def test_no_sbox_can_be_forged(target, kernels):
    c = wide_builder()
    c.output("y", c.poseidon(c.private_wires("x", 3))[0] + 1)
    system, inputs = r1cs(c), {"x": [1, 2, 3]}
    for index, value in enumerate(forge(system, inputs, {})[target]):
        assert broken_rules(system, inputs, {target: {index: (value + 1) % P}}) == {"poseidon"}


def test_hints(engine):
    meanings = {
        "product": lambda a, b: a * b % P,
        "less": lambda a, b: int(a < b),
        "quotient": lambda a, b: a // b if b else 0,
        "remainder": lambda a, b: a % b if b else a,
        "and": lambda a, b: a & b,
        "xor": lambda a, b: (a ^ b) % P,
    }
    c = wide_builder()
    a, b = c.private_wires("x", 2)
    results = [c.hint(name, a, b) for name in meanings]
    c.output("y", [*results, c.hint("inverse", a), c.hint("is_zero", a), a - 3 * b + 2**250])
    system = r1cs(c)
    for a in EDGES:
        for b in EDGES:
            expected = [meaning(a, b) for meaning in meanings.values()]
            expected += pow(a, P - 2, P), int(a == 0), (a - 3 * b + 2**250) % P
            assert outputs(system, x=[a, b])["y"] == expected


@pytest.mark.parametrize("width", [1, 2, 3, 64, 65, 253])
def test_a_split_costs_a_row_a_bit_and_holds_its_range(width, engine):
    c = wide_builder()
    c.require_range(c.private("x"), width)
    system = r1cs(c)
    assert rows(system) == width
    outputs(system, x=2**width - 1)
    for x in (2**width, P - 1):
        with pytest.raises(FalseStatement):
            system.witness(x=x)
        assert broken_rules(system, {"x": x}, {}) == {"range (bit)"}


def test_the_full_split_is_canonical():
    c = wide_builder()
    c.output("y", c.to_bits(c.private("x")))
    system, loose = r1cs(c), r1cs(c, without="canonical")
    for x in EDGES:
        assert outputs(system, x=x)["y"] == bits_of(x, 254)
    # Each alias first exceeds p - 1 at another of its zeros.
    aliases = [((P - 1 >> place) + 1) << place for place in range(254) if not P - 1 >> place & 1]
    for alias in aliases:
        forged = {"x": alias - P}, {"bits": bits_of(alias, 254)}
        assert broken_rules(system, *forged) == {"canonical"}
    assert not broken_rules(loose, *forged)


def path_bits(count, without=None):
    c = wide_builder()
    with c.scope("split"):
        bits = low_bits(c, c.private("x"), count, "key")
    c.output("y", bits)
    return r1cs(c, without)


@pytest.mark.parametrize("count", [1, 28, 29, 31, 32, 33, 64, 200, 253, 254])
def test_the_low_bits_are_those_of_the_element_whatever_the_prover_chooses(count):
    system = path_bits(count)
    low = P % 2**count
    for x in {*EDGES, P - low, (P - low - 1) % P, (2**count - low) % P, P - 2**253}:
        assert outputs(system, x=x)["y"] == bits_of(x, count)
        for choice in (0, 1) if count < 254 else ():
            forgery = forge(system, {"x": x}, {"split/key-high": choice})
            assert forgery.failures or forgery["y"] == bits_of(x, count)


@pytest.mark.parametrize("key", [0, 5])
def test_the_bits_of_a_key_plus_p_are_refused(key):
    forged = {"x": key}, {"split/key-high": 1}
    assert broken_rules(path_bits(31), *forged) == {"canonical"}
    unchecked = forge(path_bits(31, without="canonical"), *forged)
    assert (unchecked.failures, unchecked["y"]) == ([], bits_of(key + P, 31))
    assert "range" in broken_rules(path_bits(31), {"x": key}, {"split/key-high": 2})


def test_the_low_bits_are_split_once_for_all_branches():
    c = wide_builder()
    x, guard = c.private("x"), c.private_bit("guard")
    with wiring(c).guarded(guard):
        inside = low_bits(c, x, 31)
    assert wiring(c).variables(inside) == wiring(c).variables(low_bits(c, x, 31))
    assert rows(r1cs(c)) == 1 + 258


def test_an_equality_takes_over_the_row_of_its_result():
    c = wide_builder()
    (a, b), bit = c.private_wires("x", 2), c.private_bit("bit")
    c.require_equal(a * b, c.public("product") + 1, label="first")
    c.require_equal(c.public("choice"), c.select(bit, a, b), label="second")
    c.require_equal(a * a, b * b, label="third")
    c.require_equal(c.hash([a])[0], c.hash([c.private("same")])[0], label="fourth")
    system = r1cs(c)
    assert rows(system) == least_rows(Lowering(record_of(c))) == 1 + 1 + 1 + 2 + 2 * 213
    true = {"x": [3, P - 3], "bit": 1, "product": P - 10, "choice": 3, "same": 3}
    outputs(system, **true)
    changes = {"first": {"product": 0}, "second": {"bit": 0}, "fourth": {"same": 4}}
    for label, change in (changes | {"third": {"x": [3, 4], "product": 11}}).items():
        assert broken_rules(system, true | change, {}) == {label}


@pytest.mark.parametrize("form", ["plonk", "plonky2"])
def test_other_forms_are_refused_by_name(form):
    with pytest.raises(InvalidInput, match=f"'{form}' is for Goldilocks.*BN254"):
        compile_record(record_of(wide_builder()), form)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda c, x: c.hash([]), "1 to 16 inputs"),
        (lambda c, x: c.hash([x] * 17), "1 to 16 inputs"),
        (lambda c, x: c.poseidon([0, x], swap=c.as_bit(x)), "two inputs"),
        (lambda c, x: c.hemera([x] * 16), "not over bn254"),
        (lambda c, x: c.word([x] * 4), "one over BN254"),
        (lambda c, x: x + P, "between -p and p"),
        (lambda c, x: c.to_bits(x, 255), "1 to 254"),
        (lambda c, x: c.from_bits(c.to_bits(x)), "at most 253"),
        (lambda c, x: c.less_than(x, x, bits=253), "1 to 252"),
    ],
)
def test_limits(misuse, message):
    c = wide_builder()
    with pytest.raises(InvalidInput, match=message):
        misuse(c, c.private("x"))


def test_the_widest_comparison(engine):
    c = wide_builder()
    c.output("y", c.less_than(*c.private_wires("x", 2), bits=252))
    system = r1cs(c)
    for x in ([0, 2**252 - 1], [2**252 - 1, 0], [2**252 - 1] * 2):
        assert outputs(system, x=x)["y"] == [x[0] < x[1]]
