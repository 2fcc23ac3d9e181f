"""Real plonky2 proofs, through the bridge."""

import json
import random
import threading
import time

import pytest

from support.builder import EVERYTHING_INPUTS, everything
from support.examples import INPUTS, example
from support.statements import ready
from zkdict.circuits import Circuit, Unsatisfied, Witness, check, snark
from zkdict.circuits.compiled.checker import failures
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.compiled.forging import forge
from zkdict.circuits.core.wires import trusted_bit
from zkdict.circuits.gadgets.from_proofs import proof_inputs
from zkdict.circuits.snark.keys import decode_key
from zkdict.field import P
from zkdict.field.base.errors import InvalidInput, ZkdictError
from zkdict.smt import Dictionary, Tree

pytestmark = pytest.mark.prover

STATEMENT = {"public": {"limit": 100, "nonce": 9, "chosen": 6}, "waived": ["digest"]}
HEADER_BYTES = 38


@pytest.fixture(scope="module")
def system():
    return everything().compile("plonky2")


@pytest.fixture(scope="module")
def prover(system):
    return snark.Prover(system, blinding=False)


@pytest.fixture(scope="module")
def witness(system):
    return system.witness(**EVERYTHING_INPUTS)


@pytest.fixture(scope="module")
def proof(prover, witness):
    return prover.prove(witness)


@pytest.fixture
def key_fields(prover, tmp_path):
    prover.key.save(tmp_path / "key")
    return json.loads((tmp_path / "key").read_text())


def verify_any(key, proof):
    return snark.verify(key, proof, waived=[port.name for port in key.ports])


def proves(system, inputs):
    prover, witness, stats = (
        snark.Prover(system, blinding=False),
        system.witness(**inputs),
        system.stats(),
    )
    assert (prover._inner._built.rows, prover.key.rows) == (
        stats["constraints"],
        stats["built_rows"],
    )
    assert verify_any(prover.key, prover.prove(witness)) == check(system, witness)


@pytest.mark.parametrize("scheme", ["pod2", "pod2-classic"])
@pytest.mark.parametrize("kind", ["membership", "absence", "lookup", "transition"])
def test_ready_made_circuits_prove_in_the_rows_that_we_count(kind, scheme):
    d = Dictionary({f"key-{i}": i for i in range(50)}, scheme=scheme)
    key = "pet" if kind == "absence" else "key-7"
    native = d.delete(key) if kind == "transition" else d.prove(key)
    system = ready(kind, "plonky2", scheme=scheme, depth=32)
    proves(system, proof_inputs(system, [native]))


def test_hemera_proves_in_arithmetic_rows():
    tree = Tree("hemera-2", {bytes(32): b"value"})
    system = ready("membership", "plonky2", scheme="hemera-2", value_length=5)
    proves(system, proof_inputs(system, [tree.prove(bytes(32))]))


@pytest.mark.parametrize("name", INPUTS)
def test_the_examples_prove(name):
    proves(example(name, "plonky2"), INPUTS[name]())


def test_a_circuit_with_no_rows_or_no_public_inputs_proves():
    tied, hidden = Circuit(), Circuit()
    tied.require_equal(tied.public("a"), tied.private("b"))
    proves(tied.compile("plonky2"), {"a": 4, "b": 4})
    hidden.private_bit("b")
    proves(hidden.compile("plonky2"), {"b": 1})


def test_blinding_is_the_default_and_changes_all_that_is_committed(system, witness):
    prover = snark.Prover(system)
    assert (prover.key.blinded, prover.key.rows) == (True, 2**11)
    ticks, proofs = 0, [prover.prove(witness)]
    worker = threading.Thread(target=lambda: proofs.append(prover.prove(witness)))
    worker.start()
    while worker.is_alive():
        time.sleep(0.001)
        ticks += 1
    assert ticks > 10, "other threads must run while a proof is made"
    caps = [proof[HEADER_BYTES : HEADER_BYTES + 3 * 512] for proof in proofs]
    assert all(caps[0][at : at + 32] != caps[1][at : at + 32] for at in range(0, 3 * 512, 32))
    for proof in proofs:
        assert verify_any(prover.key, proof) == check(system, witness)
    with pytest.raises(snark.InvalidSnark, match="for unblinded proofs"):
        verify_any(snark.Prover(system, blinding=False).key, proofs[0])


def test_the_bridge_ties_together_exactly_the_cells_that_we_do(system, prover):
    circuit = compiled_of(system).constraints
    group = list(range(circuit.wires))
    for left, right in circuit.copies.tolist():
        group = [group[left] if each == group[right] else each for each in group]
    ours, theirs = {}, {}
    rows = [row for table in circuit.wide_rows().values() for row in table.tolist()]
    for number, (row, classes) in enumerate(
        zip(rows, prover._inner._built.copy_classes(), strict=True)
    ):
        for column, their_class in enumerate(classes):
            cell = number, column
            ours.setdefault(group[row[column]] if column < len(row) else cell, []).append(cell)
            theirs.setdefault(their_class, []).append(cell)
    assert sorted(ours.values()) == sorted(theirs.values())


def test_the_key_alone_verifies_the_whole_statement(system, prover, witness, proof, tmp_path):
    prover.key.save(tmp_path / "key")
    assert (tmp_path / "key").stat().st_size < 2500
    key = snark.load_key(tmp_path / "key")
    shown = check(system, witness)
    assert snark.verify(key, proof, **STATEMENT, fingerprint=system.fingerprint) == shown
    assert snark.verify(system, proof, **STATEMENT) == shown
    with pytest.raises(snark.InvalidSnark, match="limit = 100, not 101"):
        snark.verify(key, proof, public={"limit": 101}, waived=["nonce", "chosen", "digest"])
    with pytest.raises(snark.InvalidSnark, match="another circuit"):
        snark.verify(key, proof, **STATEMENT, fingerprint="0" * 64)
    for statement, message in (
        ({"public": STATEMENT["public"]}, "nothing is said of the public input 'digest'"),
        ({**STATEMENT, "waived": ["digest", "limit"]}, "both given and waived"),
        ({**STATEMENT, "waived": ["digest", "secret"]}, "no public input 'secret'"),
    ):
        with pytest.raises(InvalidInput, match=message):
            snark.verify(key, proof, **statement)


def test_a_false_witness_is_refused_with_its_reason(system, prover):
    forged = forge(system, {**EVERYTHING_INPUTS, "secret": 200}, {}).witness
    with pytest.raises(Unsatisfied, match="below-limit"):
        prover.prove(forged)


def test_breaking_one_gate_and_no_copy_yields_a_proof_that_fails():
    c = Circuit()
    x, bit = c.private("x"), trusted_bit(c.private("bit"))
    swap = trusted_bit(c.private("swap"))
    c.require_product(x, x, c.hint("product", x, x, name="square"))
    c.to_bits(x, 8)
    c.output("out", [c.select(bit, x, 3), c.poseidon([x, *range(11)], swap=swap)[0]])
    system = c.compile("plonky2")
    prover, honest = snark.Prover(system, blinding=False), {"x": 2, "bit": 1, "swap": 1}
    for inputs, overrides, rule in (
        ({}, {"square": 5}, "product"),
        ({"x": 256}, {}, "range (sum)"),
        ({"x": 256}, {"bits": {7: 2}}, "range (bit)"),
        ({"bit": 2}, {}, "select"),
        ({"swap": 2}, {}, "poseidon"),
        ({}, {"poseidon": {3: 1}}, "poseidon"),
        ({}, {"poseidon.inputs": {60: 1}}, "poseidon"),
        ({}, {"poseidon": {117: 1}}, "poseidon"),
    ):
        forged = forge(system, honest | inputs, overrides).witness
        assert {each.site.rule for each in failures(compiled_of(system), forged)} == {rule}
        with pytest.raises(snark.InvalidSnark):
            verify_any(prover.key, prover._prove_unchecked(forged))


def test_constants_and_copies_are_held_by_the_proof_system_itself():
    c = Circuit()
    c.require_product(c.private("x"), c.private("y"), 6)
    c.require_equal(c.public("a"), c.private("b"))
    system = c.compile("plonky2")
    prover, honest = snark.Prover(system, blinding=False), system.witness(x=2, y=3, a=4, b=4)
    wire = {port.name: compiled_of(system).wires_of(port)[0] for port in system.ports}
    wire |= {value: number for number, value in compiled_of(system).constraints.constants.items()}

    def attempt(changes):
        values = honest.values.copy()
        values[list(changes)] = list(changes.values())
        return prover._prove_unchecked(Witness(values))

    for changes in ({wire["x"]: 3, wire[6]: 9}, {0: 2}):
        with pytest.raises(snark.InvalidSnark):
            verify_any(prover.key, attempt(changes))
    with pytest.raises(InvalidInput, match=r"breaks a copy constraint$"):
        attempt({wire["a"]: 5})


def test_a_changed_cut_or_extended_proof_is_refused_quietly(prover, proof, capfd):
    size, rng = len(proof), random.Random(1)
    places = [*range(HEADER_BYTES), *rng.sample(range(size), 300), *range(size - 80, size)]
    damaged = [proof[:at] + bytes([proof[at] ^ 1]) + proof[at + 1 :] for at in places]
    damaged += [proof[:at] for at in places]
    # The last elements are the seven public ones, after their count.
    damaged += proof + b"\0", proof[:-64] + b"\xff" * 8 + proof[-56:]
    damaged += proof[:HEADER_BYTES] + b"\xff" * size, proof[:HEADER_BYTES] + bytes(size)
    for each in damaged:
        with pytest.raises(ZkdictError):
            verify_any(prover.key, each)
    assert proof[-8:] == (9).to_bytes(8, "little")
    with pytest.raises(snark.InvalidSnark, match="not canonically encoded"):
        verify_any(prover.key, proof[:-8] + (9 + P).to_bytes(8, "little"))
    assert not capfd.readouterr().err


def test_another_circuits_key_is_refused_whatever_the_header_says(proof):
    other = snark.Prover(everything(hashed=False).compile("plonky2"), blinding=False).key
    with pytest.raises(snark.InvalidSnark, match="for circuit"):
        verify_any(other, proof)
    relabelled = proof[:6] + bytes.fromhex(other.fingerprint) + proof[HEADER_BYTES:]
    with pytest.raises(snark.InvalidSnark, match="does not hold"):
        verify_any(other, relabelled)


def swap_names(fields):
    first, second = fields["public"][-2:]
    first["name"], second["name"] = second["name"], first["name"]


@pytest.mark.parametrize(
    "damage",
    [
        swap_names,
        lambda f: f["public"][-1].update(kind="bit"),
        lambda f: f["public"][-1].update(parameters={"scheme": "pod2"}),
        lambda f: f["public"][-1].update(size=2**19),
        lambda f: f["public"].pop(),
        lambda f: f.update(fingerprint="0" * 64),
        lambda f: f.update(blinded=True),
        lambda f: f.update(commitment=f["commitment"][:-16] + "0" * 16),
        *(lambda f, bits=bits: f.update(degree_bits=bits) for bits in (1, 2, 5, 22)),
    ],
)
def test_an_edited_key_verifies_nothing(key_fields, proof, damage, capfd):
    damage(key_fields)
    key = decode_key(json.dumps(key_fields).encode())
    header = proof[:5] + bytes([key.blinded]) + bytes.fromhex(key.fingerprint)
    with pytest.raises(snark.InvalidSnark, match="does not hold"):
        verify_any(key, header + proof[HEADER_BYTES:])
    assert not capfd.readouterr().err
