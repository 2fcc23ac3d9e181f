"""The plonky2 form without the bridge: its lowering, its checker and its file."""

import json
import math
import random
from io import BytesIO

import numpy as np
import pytest

from support.builder import EVERYTHING_INPUTS, broken_rules, everything, outputs
from support.statements import ready
from support.vectors import TESTS
from zkdict.circuits import Circuit, Unsatisfied, Witness, check, load_circuit, load_witness
from zkdict.circuits.compiled.checker import failures
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.compiled.forging import forge
from zkdict.circuits.forms.plonky2 import poseidon_gate
from zkdict.circuits.forms.plonky2.rows import Plonky2
from zkdict.field import P
from zkdict.field.base.errors import InvalidInput
from zkdict.field.definitions import hemera_plain, poseidon_plain

SAMPLES = TESTS / "samples"


@pytest.fixture(scope="module")
def system():
    return everything().compile("plonky2")


def changed(witness, wire):
    values = witness.values.copy()
    values[wire] = (int(values[wire]) + 2) % P
    return values


def random_circuit(seed):
    """Sums, products, selects and packs that share operands, with assertions on hinted copies."""
    rng, c = random.Random(seed), Circuit()
    bits = [c.private_bit(f"b{i}") for i in range(2)]
    wires = [c.private("x"), c.private("y"), *bits]
    small = c.to_bits(c.private("small"), 24)
    wires += c.from_bits(small), c.from_bits(small[1:]), c.from_bits(small[2:5])

    def pick():
        return rng.choice(wires[-4:] if rng.random() < 0.6 else wires)

    def factor():
        return rng.choice([1, 1, -1, -1, 2, -3, rng.randrange(P)])

    steps = [
        lambda: pick() * pick(),
        lambda: pick() + factor(),
        lambda: pick() - pick(),
        lambda: c.linear([(factor(), pick()) for _ in range(rng.randint(1, 6))]),
        lambda: c.select(rng.choice(bits), pick(), rng.choice([pick(), 0, 5])),
        lambda: c.is_zero(pick()),
    ]
    for _ in range(25):
        wires.append(rng.choice(steps)())
    for index in range(3):
        wire = pick()
        copy = c.hint("copy", wire, name=f"copy{index}")
        gap = wire - copy
        c.require_equal(wire, copy, when=bits[0], label=f"when{index}")
        c.require_product(bits[1], gap, gap, label=f"unless{index}")
    c.output("out", [pick() for _ in range(3)])
    inputs = {"x": rng.randrange(P), "y": rng.choice([0, 1, P - 1]), "small": rng.randrange(2**24)}
    return c, inputs


@pytest.mark.parametrize("seed", range(25))
def test_random_circuits_accept_and_refuse_what_their_r1cs_does(seed):
    c, inputs = random_circuit(seed)
    wide, narrow = c.compile("plonky2"), c.compile("r1cs")
    for b0, b1 in ((0, 0), (0, 1), (1, 0), (1, 1)):
        given = {**inputs, "b0": b0, "b1": b1}
        assert outputs(wide, **given) == outputs(narrow, **given)
        for overrides in ({"copy0": 123}, {"copy2": 456}, {"out/output": 789}):
            assert broken_rules(wide, given, overrides) == broken_rules(narrow, given, overrides)


def test_a_product_counted_twice_through_a_repacked_split():
    c = Circuit()
    x, y = c.private("x"), c.private("y")
    c.output("out", x * y + c.from_bits(c.to_bits(x, 8)) * y + 1)
    assert outputs(c.compile("plonky2"), x=3, y=5) == {"out": [31]}


@pytest.mark.parametrize("swap", [0, 1])
@pytest.mark.parametrize(
    ("name", "plain", "width"), [("poseidon", poseidon_plain, 12), ("hemera", hemera_plain, 16)]
)
def test_permutations_match_their_definitions_and_pin_their_inputs(name, plain, width, swap):
    c, lanes = Circuit(), [P - 1 - lane for lane in range(width - 1)]
    state = c.private_wires("state", width - 1)
    doubled = [lane + lane for lane in state]
    c.output("out", getattr(c, name)([*doubled, 7], swap=c.private_bit("swap")))
    system = c.compile("plonky2")
    entering = [2 * lane % P for lane in lanes] + [7]
    if swap:
        entering[:8] = entering[4:8] + entering[:4]
    assert outputs(system, state=lanes, swap=swap) == {"out": plain.permute(entering)}
    inputs = {"state": lanes, "swap": swap}
    assert name in broken_rules(system, inputs, {f"{name}.inputs": {40: 1}})


def test_every_wire_is_held_and_the_checker_agrees_with_the_polynomials():
    system = everything(hashed=False).compile("plonky2")
    circuit, witness = compiled_of(system).constraints, system.witness(**EVERYTHING_INPUTS)
    equations = [circuit.equations(entry) for entry in range(circuit.rows)]
    for wire in range(1, circuit.wires):
        values = changed(witness, wire)
        numbers = values.tolist()
        expected = [entry for entry, each in enumerate(equations) if not vanish(each, numbers)]
        assert expected
        assert circuit.failing_rows(values).tolist() == expected


def vanish(equations, values):
    return not any(
        sum(k * math.prod(values[wire] for wire in term) for term, k in equation.items()) % P
        for equation in equations
    )


def test_the_poseidon_gate_holds_each_of_its_columns():
    given = [*range(P - 12, P), 1]
    row = np.zeros(135, np.uint64)
    row[[*range(12), 24]] = given
    row[poseidon_gate.DERIVED] = poseidon_gate.trace(given)
    equations = poseidon_gate.equations(range(1, 136))
    assert len(equations) == 123
    assert vanish(equations, [1, *row.tolist()])
    rows = np.array([row, *(changed(Witness(row), column) for column in range(135))])
    assert poseidon_gate.holds(rows).tolist() == [True] + [False] * 135
    assert not any(vanish(equations, [1, *each]) for each in rows[1::9].tolist())

    given[-1] = row[24] = 2
    row[poseidon_gate.DERIVED] = poseidon_gate.trace(given)
    assert not poseidon_gate.holds(row[None]).any()


def test_a_split_cannot_use_the_spare_digits_of_its_row_or_an_alias():
    c = Circuit()
    c.to_bits(c.private("narrow"), 8, name="few")
    c.to_bits(c.private("wide"), name="all")
    system = c.compile("plonky2")
    circuit = compiled_of(system).constraints
    assert {circuit.constants[wire] for wire in circuit.base_sum[0, 9:].tolist()} == {0}
    assert broken_rules(system, {"narrow": 256, "wide": 5}, {}) == {"range (sum)"}
    assert broken_rules(system, {"narrow": 256, "wide": 5}, {"few": {7: 2}}) == {"range (bit)"}
    alias = [(5 + P) >> place & 1 for place in range(64)]
    assert broken_rules(system, {"narrow": 0, "wide": 5}, {"all": alias}) == {"canonical"}


def test_a_failure_names_its_own_operation_and_its_row_and_slot():
    c = Circuit()
    c.poseidon(c.private_wires("unused", 12))
    x = c.private("x")
    for power in range(25):
        with c.scope("step", power):
            c.require_product(x, x, c.hint("product", x, x, name="square"), label="square")
    system = c.compile("plonky2")
    witness = forge(system, {"x": 3, "unused": [0] * 12}, {"step[23]/square": 1}).witness
    assert [(each.scope, each.label) for each in failures(compiled_of(system), witness)] == [
        ("step[23]", "square")
    ]
    with pytest.raises(Unsatisfied, match="row 1, slot 3"):
        check(system, witness)
    assert system.stats()["constraints"] == 2
    assert sum(system.cost_by_scope().values()) == pytest.approx(2)


@pytest.mark.parametrize(
    ("kind", "most", "built"),
    [("membership", 56, 64), ("lookup", 64, 64), ("transition", 135, 128)],
)
def test_row_budgets_at_depth_32(kind, most, built):
    stats = ready(kind, "plonky2", depth=32).stats()
    assert stats["constraints"] <= most
    assert stats["built_rows"] == built


def written(circuit):
    file = BytesIO()
    circuit.write(file)
    return file.getvalue()


def test_the_file_comes_back_as_it_was(system, tmp_path):
    system.save(tmp_path / "folder")
    loaded = load_circuit(tmp_path / "folder")
    assert loaded.fingerprint == system.fingerprint
    assert written(compiled_of(loaded).constraints) == written(compiled_of(system).constraints)
    bare = load_circuit(tmp_path / "folder" / "circuit.plonky2.json")
    assert check(bare, loaded.witness(**EVERYTHING_INPUTS))


def test_a_circuit_with_no_rows_can_be_saved_and_checked(tmp_path):
    c = Circuit()
    c.require_equal(c.public("a"), c.private("b"))
    c.compile("plonky2").save(tmp_path / "folder")
    system = load_circuit(tmp_path / "folder")
    assert outputs(system, a=4, b=4) == {"a": [4]}
    assert failures(compiled_of(system), forge(c.compile("plonky2"), {"a": 4, "b": 5}, {}).witness)


def test_the_sample_of_version_1_still_opens():
    system = load_circuit(SAMPLES / "plonky2-v1.json")
    assert 100 in check(system, load_witness(SAMPLES / "plonky2-v1.wtns")).values()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda f: f.update(version=2), "version 2 is not supported"),
        (lambda f: f.update(prime="7"), "not Goldilocks"),
        (lambda f: f.update(wires=2**25), "cannot hold"),
        (lambda f: f.update(lookup=[]), "unknown field"),
        (lambda f: f["base_sum"][1].pop(), r"base_sum\[1\] is not 64 wire"),
        (lambda f: f["arithmetic"][0].__setitem__(0, -1), r"arithmetic\[0\] is not 80 wire"),
        (lambda f: f["copies"].append([1, f["wires"]]), "does not exist"),
        (lambda f: f["constants"].append([1, str(P)]), "not a decimal field element"),
        (lambda f: f["constants"].append([0, "2"]), "second value"),
        (lambda f: f["constants"].append(f["constants"][0]), "second value"),
        (lambda f: f["copies"].append([1, f["poseidon"][0][80]]), "cannot be copied"),
        (lambda f: f["public"].append(f["poseidon"][0][134]), "cannot be copied"),
        (lambda f: f["poseidon"][0].__setitem__(90, 0), "cannot be copied"),
    ],
)
def test_a_damaged_file_is_refused(system, damage, message):
    fields = json.loads(written(compiled_of(system).constraints))
    damage(fields)
    with pytest.raises(InvalidInput, match=message):
        Plonky2.read(json.dumps(fields).encode())
