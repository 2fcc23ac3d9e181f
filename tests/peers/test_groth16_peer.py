"""Groth16 to and from snarkjs, on circuits with hashes and bits."""

import subprocess

import pytest

from support.npm import installed
from support.shell import run
from support.statements import ready
from support.vectors import REPOSITORY
from zkdict.circuits import Circuit, load_circuit, snark
from zkdict.circuits.gadgets.from_proofs import proof_inputs
from zkdict.smt import Dictionary

pytestmark = [pytest.mark.peers, pytest.mark.prover]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "theirs").mkdir()


def snarkjs(line):
    program = installed("snarkjs")
    done = subprocess.run([program, *line.split()], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def exchange(folder, zkey, claim):
    """Each side proves with the key, and the other verifies."""
    run(f"snark prove {folder} true.wtns -o ours.snark")
    run(f"snark export {folder} ours.snark --to snarkjs -o ours")
    assert "OK" in snarkjs("g16v ours/verification_key.json ours/public.json ours/proof.json")
    snarkjs(f"groth16 prove {zkey} true.wtns theirs/proof.json theirs/public.json")
    run(f"snark verify {folder} theirs {claim}")


def preimage(offset):
    c = Circuit("preimage", scheme="iden3")
    secret = c.private("secret")
    c.to_bits(secret, 8)
    c.output("digest", c.hash([secret + offset]))
    return c.compile("r1cs")


def test_snarkjs_sets_our_circuit_up_and_its_key_fits_no_other():
    preimage(1).save("own")
    preimage(1).witness(secret=200).save("true.wtns")
    preimage(2).save("other")
    snarkjs("powersoftau new bn128 8 new.ptau")
    snarkjs("powersoftau contribute new.ptau one.ptau -e=first")
    snarkjs("powersoftau prepare phase2 one.ptau pot.ptau")
    snarkjs("groth16 setup own/circuit.r1cs pot.ptau start.zkey")
    snarkjs("zkey contribute start.zkey final.zkey -e=second")
    assert "matrices differ" in run("snark setup other --zkey final.zkey", 2).stderr
    run("snark setup own --zkey final.zkey")
    exchange("own", "final.zkey", "--any digest")


def test_membership_at_depth_31_is_proved_both_ways_under_our_set_up(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(REPOSITORY)
    from benchmarks.zkeys import write_zkey

    tree = Dictionary({key: key * key for key in range(50)}, scheme="iden3")
    ready("membership", "r1cs", scheme="iden3", depth=31).save("member")
    system = load_circuit("member")
    system.witness(**proof_inputs(system, [tree.prove(7)])).save("true.wtns")
    snark.setup("member", single_party=True)
    write_zkey(system, tmp_path / "ours.zkey")
    exchange("member", "ours.zkey", f"--root {tree.root} --public key=int:7 --public value=49")
