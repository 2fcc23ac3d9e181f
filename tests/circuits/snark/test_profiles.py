"""plonky2's two profiles: what is stored keeps its own, and neither passes for the other."""

import json
from hashlib import sha256

import pytest

from support.builder import EVERYTHING_INPUTS, everything
from support.vectors import SAMPLES
from zkdict.circuits import Circuit, load_circuit, snark
from zkdict.circuits.snark.bridge import load_bridge
from zkdict.circuits.snark.envelope import decode_envelope
from zkdict.circuits.snark.keys import decode_key
from zkdict.circuits.snark.plonky2 import proving
from zkdict.field import InvalidInput

pytestmark = pytest.mark.prover

STATEMENT = {"public": {"limit": 100, "nonce": 9, "chosen": 6}, "waived": ["digest"]}
RELEASED_KEY_SHA256 = "4a09794c4270a519f004a52be9d3d87fae3f08ea873cb70813974970864bdf48"
"""Of the unblinded key that the release exports for its sample folder."""


def stored(name):
    key = snark.load_key(SAMPLES / f"verifying-key-{name}.json")
    return key, (SAMPLES / f"snark-{name}.bin").read_bytes()


def saved_key(key, folder):
    key.save(folder / "key")
    return (folder / "key").read_bytes()


@pytest.fixture(scope="module")
def system():
    return everything().compile("plonky2")


@pytest.fixture
def old_folder(system, tmp_path):
    """The circuit in a folder that records no profile."""
    system.save(tmp_path / "old")
    layout = tmp_path / "old" / "circuit.layout.json"
    fields = json.loads(layout.read_text())
    assert fields.pop("profile") == 2
    layout.write_text(json.dumps(fields))
    return load_circuit(tmp_path / "old")


@pytest.mark.parametrize("name", ["v1", "v1-blinded", "v2", "v2-blinded"])
def test_the_samples_verify_and_their_keys_are_written_as_they_were(name, tmp_path):
    key, proof = stored(name)
    assert (key.profile, key.blinded) == (int(name[1]), name.endswith("blinded"))
    assert snark.verify(key, proof, **STATEMENT)["limit"] == 100
    assert saved_key(key, tmp_path) == (SAMPLES / f"verifying-key-{name}.json").read_bytes()


def test_a_released_folder_keeps_its_key_even_when_it_is_saved_again(tmp_path):
    load_circuit(SAMPLES / "circuit-plonky2-v1").save(tmp_path / "copy")
    for folder in (SAMPLES / "circuit-plonky2-v1", tmp_path / "copy"):
        key = snark.Prover(load_circuit(folder), blinding=False).key
        assert sha256(saved_key(key, tmp_path)).hexdigest() == RELEASED_KEY_SHA256


def test_a_new_circuit_has_the_new_profile_and_a_bare_gate_list_the_first(system, tmp_path):
    system.save(tmp_path / "new")
    sources = system, load_circuit(tmp_path / "new"), load_circuit(SAMPLES / "plonky2-v1.json")
    assert [snark.Prover(each, blinding=False).key.profile for each in sources] == [2, 2, 1]


def test_a_circuit_verifies_its_own_profile_and_earlier_ones(system, old_folder):
    assert old_folder.fingerprint == system.fingerprint
    witness = system.witness(**EVERYTHING_INPUTS)
    old, new = (snark.Prover(each, blinding=False).prove(witness) for each in (old_folder, system))
    for circuit, proof in ((old_folder, old), (system, old), (system, new)):
        assert snark.verify(circuit, proof, **STATEMENT)["nonce"] == 9
    with pytest.raises(snark.InvalidSnark, match="profile 1, and the proof has profile 2"):
        snark.verify(old_folder, new, **STATEMENT)


@pytest.mark.parametrize(("name", "other"), [("v1-blinded", 2), ("v2-blinded", 1), ("v2", 1)])
def test_a_key_and_proof_relabelled_as_the_other_profile_verify_nothing(name, other):
    key, proof = stored(name)
    envelope = decode_envelope(proof)
    relabelled = envelope._replace(kind=envelope.kind._replace(profile=other)).encode()
    with pytest.raises(snark.InvalidSnark, match=f"the proof has profile {other}"):
        snark.verify(key, relabelled, **STATEMENT)
    fields = json.loads((SAMPLES / f"verifying-key-{name}.json").read_text())
    fields.pop("profile", None)
    fields |= {"version": 2, "profile": 2} if other == 2 else {"version": 1}
    with pytest.raises(snark.InvalidSnark, match="does not hold"):
        snark.verify(decode_key(json.dumps(fields).encode()), relabelled, **STATEMENT)


def test_a_blinded_key_cannot_choose_its_rate_by_naming_another_size(capfd):
    fields = json.loads((SAMPLES / "verifying-key-v2-blinded.json").read_text())
    _, proof = stored("v2-blinded")
    for bits in (1, 2, 10, 12, 22):
        key = decode_key(json.dumps(fields | {"degree_bits": bits}).encode())
        with pytest.raises(snark.InvalidSnark, match="does not hold"):
            snark.verify(key, proof, **STATEMENT)
    assert not capfd.readouterr().err


def test_every_part_of_a_blinded_proof_is_held():
    key, proof = stored("v2-blinded")
    for at in range(len(proof) - 1, 40, -1009):
        with pytest.raises(snark.InvalidSnark, match="does not hold"):
            snark.verify(key, proof[:at] + bytes([proof[at] ^ 1]) + proof[at + 1 :], **STATEMENT)


@pytest.mark.parametrize(
    ("profile", "bits", "blinding_rows", "points"),
    [
        # Three rows for each value that the queries open, and ten for the openings at zeta.
        (2, 11, 3 * 22 * (1 + 2 * (10 + 2)) + 10, 16),
        (2, 12, 3 * 29 * (1 + 2 * (11 + 2)) + 10, 8),
        (2, 20, 3 * 29 * (1 + 2 * (19 + 2)) + 10, 8),
        (1, 14, 3 * 28 * (1 + 2 * (45 + 4)) + 10, 8),
        (1, 17, 3 * 28 * (1 + 2 * (45 + 32)) + 10, 8),
    ],
)
def test_each_size_holds_its_own_blinding_rows(profile, bits, blinding_rows, points):
    size = load_bridge().plonky2_size
    assert size(2**bits - blinding_rows, profile, True) == (2**bits, points)
    assert size(2**bits - blinding_rows + 1, profile, True) == (2 ** (bits + 1), 8)
    assert size(2**bits, profile, False) == (2**bits, 8)


def chain(hashes):
    c = Circuit()
    lanes = [c.private("x")] * 12
    for _ in range(hashes):
        lanes = c.poseidon(lanes)
    c.output("y", lanes[0])
    return c.compile("plonky2")


def test_a_circuit_too_large_for_the_low_rate_proves_at_the_other():
    system = chain(400)
    prover = snark.Prover(system)
    assert (system.stats()["built_rows"], prover.key.rows) == (512, 4096)
    witness = system.witness(x=1)
    assert snark.verify(prover.key, prover.prove(witness), public=system.public(witness))


def test_the_memory_guard_counts_blinding_rows_and_the_rate(system, old_folder, monkeypatch):
    def refuse(job, needed, threads):
        raise InvalidInput(f"{job}: {round(needed / 2**20, -1):.0f} MiB")

    monkeypatch.setattr(proving, "require_memory", refuse)
    with pytest.raises(InvalidInput, match="2,048 rows: 150 MiB"):
        snark.Prover(system)
    with pytest.raises(InvalidInput, match="16,384 rows: 590 MiB"):
        snark.Prover(old_folder)
