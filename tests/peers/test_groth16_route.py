"""The manual's ceremony, typed as it stands, and proofs to and from snarkjs."""

import json
import re
import shlex
import subprocess
from contextlib import chdir

import pytest

from support.evm import Chain, compiled, encoded
from support.npm import installed
from support.shell import run
from support.vectors import REPOSITORY
from zkdict.circuits import Circuit
from zkdict.field.bn254 import P

pytestmark = [pytest.mark.peers, pytest.mark.prover]

MANUAL = (REPOSITORY / "docs" / "proving.md").read_text(encoding="utf-8")
CEREMONY, EXCHANGE = re.findall(r"^```sh\n(.*?)^```", MANUAL, re.MULTILINE | re.DOTALL)
FIRST_PHASE = """
snarkjs powersoftau new bn128 3 new.ptau
snarkjs powersoftau contribute new.ptau one.ptau
snarkjs powersoftau prepare phase2 one.ptau pot.ptau
"""
PROVING = "zkdict snark prove claim claim.wtns -o claim.snark"
CLAIM = "--public product=35 --public nonce=9"


def factors(offset=0):
    c = Circuit("factors", scheme="iden3")
    c.require_product(c.private("x"), c.private("y"), c.public("product") + offset)
    c.bind(c.public("nonce"))
    return c.compile("r1cs")


def typed(lines, status=0):
    for line in lines.strip().splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "zkdict":
            run(shlex.join(arguments), status)
            continue
        if program == "snarkjs":
            program = installed(program)
        ran = subprocess.run([program, *arguments], input=b"entropy\n", capture_output=True)
        assert ran.returncode == status, (line, ran.stdout, ran.stderr)


@pytest.fixture(scope="module")
def ceremony(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("ceremony")):
        factors().save("claim")
        factors().witness(x=5, y=7, product=35, nonce=9).save("claim.wtns")
        for lines in FIRST_PHASE, CEREMONY, PROVING, EXCHANGE:
            typed(lines)
    return folder


@pytest.fixture
def folder(ceremony, monkeypatch):
    monkeypatch.chdir(ceremony)
    return ceremony


def test_snarkjs_reads_our_key_as_its_own_and_refuses_a_changed_input(folder):
    typed("snarkjs zkey export verificationkey final.zkey their_key.json")
    theirs = json.loads((folder / "their_key.json").read_text())
    ours = json.loads((folder / "ours" / "verification_key.json").read_text())
    assert "single-party" not in ours.pop("zkdict")["origin"]
    assert ours == {name: value for name, value in theirs.items() if name != "vk_alphabeta_12"}

    assert json.loads((folder / "ours" / "public.json").read_text()) == ["35", "9"]
    (folder / "changed.json").write_text('["35", "10"]')
    typed("snarkjs groth16 verify ours/verification_key.json changed.json ours/proof.json", 1)


def test_we_verify_a_proof_of_snarkjs(folder, tmp_path):
    assert "verified" in run(f"snark verify claim theirs {CLAIM}").stdout
    (tmp_path / "proof.json").write_bytes((folder / "theirs" / "proof.json").read_bytes())
    for nonce, cause in ((10, "pairing check"), (9 + P, "outside the field")):
        (tmp_path / "public.json").write_text(f'["35", "{nonce}"]')
        assert cause in run(f"snark verify claim {tmp_path} --any product --any nonce", 1).output


def test_our_contract_accepts_a_proof_of_snarkjs(folder):
    code = compiled({"Verifier.sol": (folder / "call" / "Verifier.sol").read_text()})
    call, chain = json.loads((folder / "call" / "calldata.json").read_text()), Chain()
    answer = chain.call(chain.deploy(code["Verifier"]), bytes.fromhex(call["calldata"][2:]))
    assert answer == encoded(1)


def test_a_key_without_a_contribution_is_refused(folder, tmp_path):
    factors().save(tmp_path)
    assert "gamma" in run(f"snark setup {tmp_path} --zkey start.zkey", 2).output


def test_only_snarkjs_can_tell_that_c_differs(folder, tmp_path):
    factors(offset=1).save(tmp_path)
    run(f"snark setup {tmp_path} --zkey final.zkey")
    typed(f"snarkjs zkey verify {tmp_path}/circuit.r1cs pot.ptau final.zkey", 1)
