"""Setting Groth16 up, keeping its key, and proving."""

import shutil
from pathlib import Path

import pytest

from support.builder import WIDE_INPUTS, everything, r1cs, wide_builder, wide_everything
from support.vectors import SAMPLES
from zkdict.circuits import Circuit, Unsatisfied, Witness, check, load_circuit, snark
from zkdict.circuits.snark.envelope import decode_envelope
from zkdict.circuits.snark.groth16 import proving
from zkdict.circuits.snark.groth16.verifying import decode_body
from zkdict.field import InvalidInput
from zkdict.field.base.files import write_bytes

pytestmark = pytest.mark.prover

SAMPLE_DIGEST = "c85d776b3e09e1164a7a12fea6bdf94d3f2a93d16e02dbbd000c0377f7ba5624"
KEY = Path("claim", "circuit.proving-key")
INPUTS = {"x": 5, "y": 7, "product": 35}


def factors(offset=0):
    c = Circuit("factors", scheme="iden3")
    c.require_product(c.private("x"), c.private("y"), c.public("product") + offset)
    return c.compile("r1cs")


@pytest.fixture
def prover(tmp_path, monkeypatch):
    """Leaves a folder with a single-party key in the working folder."""
    monkeypatch.chdir(tmp_path)
    factors().save("claim")
    return snark.setup("claim", single_party=True)


def test_a_circuit_in_memory_proves_under_a_key_that_is_marked_single_party(tmp_path):
    system = r1cs(wide_everything())
    prover, witness = snark.Prover(system), system.witness(**WIDE_INPUTS)
    assert isinstance(prover.key, snark.VerifyingKey) and prover.key.single_party
    prover.key.save(tmp_path / "key")
    key, proof, shown = (
        snark.load_key(tmp_path / "key"),
        prover.prove(witness),
        check(system, witness),
    )
    assert snark.verify(key, proof, public=shown, fingerprint=system.fingerprint) == shown
    with pytest.raises(InvalidInput, match="give the prover's `key`"):
        snark.verify(system, proof, public=shown)
    with pytest.raises(snark.InvalidSnark, match="each set-up of a circuit makes another key"):
        snark.verify(snark.Prover(system).key, proof, public=shown)


def test_two_proofs_of_one_witness_share_no_point(prover):
    witness = factors().witness(**INPUTS)
    bodies = (decode_envelope(prover.prove(witness)).body for _ in range(2))
    first, second = (decode_body(body, prover.key.digest, 1).points for body in bodies)
    assert not set(first) & set(second)


def test_circuits_with_no_public_input_or_no_private_one_prove():
    hidden, shown, empty = wide_builder(), wide_builder(), wide_builder()
    hidden.private_bit("x")
    shown.public_bit("x")
    empty.private("x")
    for system in map(r1cs, (hidden, shown, empty)):
        assert decode_envelope(snark.Prover(system).prove(system.witness(x=1))).body


def test_a_false_witness_gets_no_proof(prover):
    false = Witness([1, 36, 5, 7], "bn254")
    with pytest.raises(Unsatisfied):
        prover.prove(false)
    with pytest.raises(InvalidInput, match="no proof could be made"):
        prover._prove_unchecked(false)


def test_a_loaded_or_saved_circuit_finds_its_folders_key(prover, monkeypatch):
    loaded, saved = load_circuit("claim"), factors()
    saved.save("claim")
    monkeypatch.chdir("claim")
    for system in (loaded, saved, load_circuit("circuit.r1cs")):
        assert snark.Prover(system).key.digest == prover.key.digest


def test_a_stale_key_is_noticed_and_then_set_aside(prover):
    before, proof = KEY.read_bytes(), prover.prove(factors().witness(**INPUTS))
    factors(offset=1).save("claim")
    system = load_circuit("claim")
    for use in (snark.Prover, lambda system: snark.export(system, "out", to="snarkjs")):
        with pytest.raises(InvalidInput, match=r"proving-key: .*compiled again"):
            use(system)
    with pytest.raises(snark.InvalidSnark, match="for circuit"):
        snark.verify(system, proof, waived=["product"])
    assert snark.setup("claim", single_party=True).key.fingerprint == system.fingerprint
    assert [path.read_bytes() for path in KEY.parent.glob("*.proving-key.*")] == [before]


def test_a_key_relabelled_as_another_circuits_proves_nothing(prover):
    other = factors(offset=1)
    other.save("claim")
    fingerprints = prover.key.fingerprint.encode(), other.fingerprint.encode()
    KEY.write_bytes(KEY.read_bytes().replace(*fingerprints))
    with pytest.raises(InvalidInput, match="made for another circuit"):
        snark.Prover(other).prove(other.witness(**INPUTS | {"product": 34}))


def test_a_circuits_key_is_never_replaced(prover):
    before = KEY.read_bytes()
    with pytest.raises(InvalidInput, match="has a single-party key already"):
        snark.setup("claim", single_party=True)
    with pytest.raises(InvalidInput, match="it is a proving key"):
        write_bytes(KEY, b"")
    assert KEY.read_bytes() == before


def test_a_damaged_key_is_named_and_left_alone(prover):
    whole, witness = KEY.read_bytes(), factors().witness(**INPUTS)
    start = whole.index(b"\n") + 1
    flipped = (
        whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(0, len(whole), 31)
    )
    newer = whole.replace(b'"version":1', b'"version":2')
    for damaged in (*flipped, b"", whole[:start], whole[:-1], whole + b"\0", newer):
        KEY.write_bytes(damaged)
        with pytest.raises(InvalidInput, match=r"circuit\.proving-key: "):
            snark.Prover(load_circuit("claim")).prove(witness)
    with pytest.raises(InvalidInput, match="version 2 is not supported"):
        snark.setup("claim", single_party=True)
    assert KEY.read_bytes() == newer


def test_what_groth16_cannot_do_is_refused(prover):
    everything().compile("plonky2").save("wide")
    for attempt, message in (
        (lambda: snark.setup("claim"), "give either"),
        (lambda: snark.setup("claim", single_party=True, zkey="key"), "give either"),
        (lambda: snark.setup("wide", single_party=True), "only Groth16 needs a set-up"),
        (lambda: snark.export(load_circuit("wide"), "out", to="snarkjs"), "only Groth16"),
        (lambda: snark.Prover(factors(), blinding=False), "always blinded"),
        (lambda: snark.Prover(everything().compile("r1cs")), "--scheme iden3"),
    ):
        with pytest.raises(InvalidInput, match=message):
            attempt()


def test_a_set_up_that_would_not_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr(proving, "_BYTES_PER_WIRE", 1 << 50)
    with pytest.raises(InvalidInput, match=r"Groth16 on 1 constraint takes about .* MiB"):
        snark.Prover(factors())


def test_the_sample_folder_still_proves_under_its_key(tmp_path):
    system = load_circuit(shutil.copytree(SAMPLES / "circuit-groth16-v1", tmp_path / "copy"))
    prover = snark.Prover(system)
    assert prover.key.digest == SAMPLE_DIGEST
    assert snark.verify(system, prover.prove(system.witness(**INPUTS)), public={"product": 35})
