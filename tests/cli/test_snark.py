"""`zkdict snark`, and the refusals that need no bridge."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from support.shell import zkdict
from zkdict.circuits import snark
from zkdict.field.base.errors import InvalidInput

SAMPLES = Path(__file__).parent.parent / "samples"
CLAIM = "--public", "key=age", "--public", "value=36"


@pytest.fixture
def root(tmp_path, monkeypatch):
    """Leaves a circuit and its witness in the working folder."""
    monkeypatch.chdir(tmp_path)
    Path("data.json").write_text('{"age": 36, "name": "Specimen"}')
    zkdict("prove", "data.json", "age", "-o", "age.proof")
    zkdict("circuit", "membership", "--depth", 8, "--format", "plonky2", "-o", "member")
    zkdict("witness", "member", "age.proof", "-o", "age.wtns")
    return zkdict("commit", "data.json").stdout.strip()


@pytest.mark.prover
def test_prove_then_verify_with_the_folder_or_the_key(root):
    options = "--no-blinding", "--save-key", "saved.key"
    proved = zkdict("snark", "prove", "member", "age.wtns", "-o", "age.snark", *options)
    assert "unblinded" in proved.stdout and Path("age.snark").stat().st_mode & 0o077 == 0
    exported = zkdict("snark", "key", "member", "-o", "member.key", "--no-blinding", "--json")
    fingerprint = json.loads(exported.stdout)["fingerprint"]
    assert Path("saved.key").read_bytes() == Path("member.key").read_bytes()

    for source in ("member", "member.key"):
        command = "snark", "verify", source, "age.snark", "--root", root
        shown = zkdict(*command, *CLAIM[:2], "--any", "value").stdout
        assert fingerprint in shown
        assert f"root = {root}" in shown
        assert "value = 36 (any)" in shown
        assert json.loads(zkdict(*command, *CLAIM, "--json").stdout)["public"]["value"] == "36"
        assert "'value'" in zkdict(*command, *CLAIM[:2], status=2).stderr
        assert "--decimal-mark" in zkdict(*command, *CLAIM, "--decimal-mark=,", status=2).stderr
        assert "not 37" in zkdict(*command, *CLAIM[:2], "--public", "value=37", status=1).stderr

    Path("age.snark").write_bytes(Path("age.snark").read_bytes()[:-1])
    assert "cut short" in zkdict(*command, *CLAIM, status=1).stderr


@pytest.mark.parametrize("bridge", [None, SimpleNamespace(INTERFACE=0)])
def test_without_a_fitting_bridge_the_commands_say_how_to_install_it(root, bridge, monkeypatch):
    monkeypatch.setitem(sys.modules, "zkdict_prover", bridge)
    waivers = [word for name in ("digest", "chosen", "limit", "nonce") for word in ("--any", name)]
    for command in (
        ("prove", "member", "age.wtns", "-o", "out"),
        ("key", "member", "-o", "out"),
        ("verify", SAMPLES / "verifying-key-v1.json", SAMPLES / "snark-v1.bin", *waivers),
    ):
        assert "pip install ./prover" in zkdict("snark", *command, status=2).stderr
    assert not Path("out").exists()


def test_files_of_the_wrong_kind_are_named(root):
    zkdict("circuit", "membership", "--depth", 2, "--format", "r1cs", "-o", "narrow")
    Path("newer.snark").write_bytes(b"zksn\x03" + bytes(100))
    for command, message in (
        (("key", "narrow", "-o", "out"), "--format plonky2"),
        (("verify", "member", "age.proof"), "age.proof: not a proof from `zkdict snark prove`"),
        (("verify", "member", "newer.snark"), "newer.snark: version 3 is not supported"),
        (("verify", "age.wtns", "age.proof"), "age.wtns: not a usable verifying key"),
    ):
        assert message in zkdict("snark", *command, status=2).stderr


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda f: f.update(version=3), "version 3 is not supported"),
        (lambda f: f.update(profile=3), "profile"),
        (lambda f: f.pop("profile"), "profile"),
        (lambda f: f.update(version=1), "unknown field"),
        (lambda f: f.update(degree_bits=60), "degree_bits"),
        (lambda f: f.update(fingerprint=f["fingerprint"] + "\n"), "fingerprint"),
        (lambda f: f.update(commitment="f" * 1024), "commitment"),
        (lambda f: f.update(commitment=f["commitment"] + "00"), "commitment"),
        (lambda f: f.update(queries=1), "unknown field"),
        (lambda f: f["public"][0].update(size=2**60), "size"),
        (lambda f: f["public"][0].update(size=2**20), "at most"),
        (lambda f: f["public"][0].update(role="private"), "role"),
        (lambda f: f["public"][0].update(parameters={"scheme": []}), "parameters"),
        (lambda f: f["public"].append(f["public"][0]), "one name"),
    ],
)
def test_a_malformed_key_is_refused_when_it_is_read(damage, message, tmp_path):
    fields = json.loads((SAMPLES / "verifying-key-v2.json").read_text())
    damage(fields)
    (tmp_path / "bad").write_text(json.dumps(fields))
    with pytest.raises(InvalidInput, match=f"not a usable verifying key: .*{message}"):
        snark.load_key(tmp_path / "bad")
