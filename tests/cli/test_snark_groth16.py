"""`zkdict snark` on a circuit over BN254."""

import json
import sys
from functools import cache
from pathlib import Path

import pytest

from support.shell import output, run
from support.vectors import SAMPLES
from zkdict.circuits import Circuit
from zkdict.circuits.snark.groth16 import pairing

pytestmark = pytest.mark.prover

WARNING = "single-party key: whoever made it can forge proofs"


@pytest.fixture
def claim(tmp_path, monkeypatch):
    """Leaves a circuit and its witness in the working folder."""
    monkeypatch.chdir(tmp_path)
    Path("data.json").write_text('{"age": 36, "name": "Specimen"}')
    run("prove data.json age --scheme iden3 -o age.proof")
    run("circuit membership --scheme iden3 --depth 3 --format r1cs -o member")
    run("witness member age.proof -o age.wtns")
    root = output("commit data.json --scheme iden3")
    return f"--root {root} --public key=age --public value=36"


def test_set_up_prove_and_then_verify_and_export_without_the_bridge(claim, monkeypatch):
    made = json.loads(output("snark setup member --single-party --json"))
    assert made["single_party"] and Path(made["proving_key"]).samefile("member/circuit.proving-key")
    proved = output("snark prove member age.wtns -o age.snark --save-key saved.key")
    assert "Groth16" in proved and WARNING in proved

    monkeypatch.setitem(sys.modules, "zkdict_prover", None)
    # Three commands check this one proof, and a pairing takes most of a second.
    holds = cache(pairing.equation_holds)
    monkeypatch.setattr(
        pairing, "equation_holds", lambda key, proof, x: holds(key, proof, tuple(x))
    )
    assert WARNING in output("snark key member -o member.key")
    assert Path("saved.key").read_bytes() == Path("member.key").read_bytes()
    assert WARNING in output("snark export member age.snark --to snarkjs -o theirs")
    shown = output(f"snark verify member.key theirs {claim}")
    assert WARNING in shown and made["key"] in shown
    assert "not 37" in run(f"snark verify member age.snark {claim[:-1]}7", 1).stderr
    files = json.loads(output("snark export member.key --to solidity -o chain --json"))["files"]
    assert [Path(path) for path in files] == list(Path("chain").iterdir())
    assert "pip install ./prover" in run("snark prove member age.wtns -o other", 2).stderr


def test_there_is_no_default_key(claim):
    for line, message in (
        ("setup member", "either --zkey FILE"),
        ("setup member --single-party --zkey age.wtns", "either --zkey FILE"),
        ("setup member --zkey age.wtns", "age.wtns: not a .zkey"),
        ("prove member age.wtns -o out", "run `zkdict snark setup`"),
        ("key member -o out", "run `zkdict snark setup`"),
        ("export member --to snarkjs -o out", "run `zkdict snark setup`"),
    ):
        assert message in run(f"snark {line}", 2).stderr
    assert not Path("out").exists() and not list(Path("member").glob("*key*"))


def test_no_command_writes_over_what_must_stay(claim):
    run("snark setup member --single-party")
    run("snark prove member age.wtns -o proof.json")
    for line, status, message in (
        ("snark key member -o member/circuit.proving-key", 2, "an input of this command"),
        ("prove data.json age -o member/circuit.proving-key", 2, "it is a proving key"),
        ("snark export member proof.json --to snarkjs -o .", 2, "an input of this command"),
        ("snark export member --to snarkjs -o data.json", 2, "not a folder"),
        (f"snark export member '{SAMPLES}/snark-v2.bin' --to snarkjs -o out", 1, "for circuit"),
    ):
        assert message in run(line, status).stderr
    assert not Path("out").exists() and not Path("verification_key.json").exists()


def test_a_name_cannot_add_a_line_to_the_result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    c, name = Circuit(scheme="iden3"), "note\n  root"
    c.public_bit(name)
    system = c.compile("r1cs")
    system.save("odd")
    system.witness(**{name: 1}).save("odd.wtns")
    run("snark setup odd --single-party")
    assert output("snark prove odd odd.wtns -o odd.snark").endswith("\n  note\\n  root = 1")
