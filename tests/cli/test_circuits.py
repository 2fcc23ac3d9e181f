"""circuit, witness, check and stats."""

import json
from pathlib import Path

import pytest

from support.shell import output, run
from support.vectors import VECTORS
from zkdict.circuits import Witness, load_witness

ADULT = """
from zkdict.circuits import Circuit
circuit = c = Circuit("adult")
passport = c.dictionary("passport", depth=8)
banned = c.set("banned", depth=8)
c.require(passport["age"] >= c.public_int("min_age"))
c.require(~banned.contains(passport["address"]["country"]))
"""


@pytest.fixture
def root():
    run("prove passport.json age -o age")
    run("prove passport.json pet -o pet")
    return output("commit passport.json")


@pytest.mark.parametrize("form", ["r1cs", "plonk", "plonky2"])
def test_the_main_job(root, form):
    made = json.loads(output(f"circuit membership --depth 8 --format {form} -o c --json"))
    assert json.loads(output("stats c --json")) == made
    assert "membership" in output("stats c --scopes 1")
    assert root in output(f"witness c age --root {root} -o w")
    claim = f"--root {root} --public key=age --public value=36 --circuit {made['fingerprint']}"
    assert "value = 36" in output(f"check c w {claim}")
    for right, wrong in (("value=36", "value=37"), ("key=age", "key=pet"), (root, "0" * 64)):
        run(f"check c w {claim.replace(right, wrong)}", status=1)
    assert "'key', 'value'" in run(f"check c w --root {root}", status=2).stderr
    run(f"check c w --circuit {'0' * 64}", status=1)
    assert "'value'" in run("check c w --public nothing=1", status=2).stderr
    values = load_witness("w").values.tolist()
    Witness([*values[:-1], values[-1] ^ 1]).save("tampered")
    assert "does not hold" in run("check c tampered", status=1).stderr
    run(f"witness c age --root {'0' * 64} -o other", status=1)
    assert not Path("other").exists()


def test_a_path_that_is_too_deep_names_the_depth(root):
    depth = len(json.loads(output("prove passport.json age --to pod2"))["siblings"])
    run("circuit membership --depth 1 -o c")
    assert str(depth) in run("witness c age -o w", status=2).stderr


def test_private_keys_and_values_are_not_printed(root):
    run("circuit membership --depth 8 --private-key --private-value -o c")
    run("witness c age -o w")
    assert json.loads(output("check c w --json"))["public"] == {"root": root}


def test_absence_and_lookup(root):
    run("circuit absence --depth 8 -o absence")
    run("witness absence pet -o w")
    run(f"check absence w --root {root} --public key=pet")
    run("witness absence age -o w", status=1)
    run("circuit lookup --depth 8 -o lookup")
    for proof, found in (("age", "true"), ("pet", "false")):
        assert f"found = {found}" in output(f"witness lookup {proof} -o w")


def test_a_proof_in_pod2s_form_needs_its_claim(root):
    run("prove passport.json age --to pod2 -o theirs")
    run("circuit membership --depth 8 -o c")
    assert "--key" in run("witness c theirs --from pod2 -o w", status=2).stderr
    assert root in output("witness c theirs --from pod2 --key age --value 36 -o w")


def test_transitions(root):
    Path("changes.json").write_text(
        '[{"key": "age", "value": 37}, {"op": "delete", "key": "name"}]'
    )
    new = output("transition passport.json --changes changes.json -o steps")
    run("circuit transition --depth 8 --steps 2 -o c")
    run("witness c steps -o w")
    rest = "--any op_0 --any key_0 --any value_0 --any key_1 --any value_1"
    run(f"check c w --public old_root={root} --public new_root={new} --public op_1=delete {rest}")
    run(f"check c w --root {root}", status=2)


def test_hemera_has_circuits_and_the_sha256_schemes_none():
    key = "ab" * 32
    Path("d.json").write_text(json.dumps({key: "abc"}))
    root = output("commit d.json --scheme hemera-4")
    run(f"prove d.json {key} --scheme hemera-4 -o proof")
    run("circuit membership --scheme hemera-4 --value-length 3 -o c")
    run("witness c proof -o w")
    run(f"check c w --root {root} --public key={key} --public value=abc")
    assert "value = hex:616263" in output("check c w")
    for value in ("value=616263 --value-type hex", "value=hex:616263"):
        run(f"check c w --any root --any key --public {value}")
    assert "SHA-256" in run("circuit membership --scheme warg -o c", status=2).stderr


def test_a_circuit_of_ones_own_needs_only_files(root):
    Path("adult.py").write_text(ADULT)
    run("circuit adult.py -o c")
    Path("adult.py").unlink()
    banned = "--input banned=banned-countries.txt"
    run(f"witness c --input passport=passport.json {banned} --input min_age=18 -o w")
    half = f"check c w --public passport={root} --public min_age=18"
    assert "'banned'" in run(half, status=2).stderr
    run(f"{half} --public banned={output('commit banned-countries.txt')}")
    run("prove passport.json address country -o country")
    Path("least").write_text("18\n")
    proofs = "--input passport=age --input passport=country"
    run(f"witness c {proofs} {banned} --input min_age=@least -o v")
    assert Path("v").read_bytes() == Path("w").read_bytes()
    false = run(
        f"witness c --input passport=passport.json {banned} --input min_age=40 -o x", status=1
    )
    assert "adult.py:6" in false.stderr and "36" not in false.stderr
    assert (
        "min_age" in run(f"witness c --input passport=passport.json {banned} -o x", status=2).stderr
    )


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = 1", "must define"),
        ("\ndef (", "line 2"),
        ("\n\n1 / 0", "line 3: ZeroDivisionError"),
        (f"{ADULT}if passport['age'] == 1: pass", "line 8"),
        (
            f"{ADULT}from zkdict.circuits import provable\n"
            "@provable\ndef tenth(x):\n    return x * 0.1\ntenth(passport['age'])",
            "error: mine.py: line 11: a float",
        ),
    ],
)
def test_a_fault_in_a_circuit_file_names_its_line(source, message):
    Path("mine.py").write_text(source)
    assert message in run("circuit mine.py -o c", status=2).stderr


def test_a_scheme_for_a_file_is_refused_with_the_way_to_declare_it():
    Path("adult.py").write_text(ADULT)
    refused = run("circuit adult.py --scheme iden3 -o c", status=2)
    assert 'Circuit(scheme="iden3")' in refused.stderr


def test_circoms_files_are_checked():
    tiny = VECTORS / "circom" / "tiny"
    assert "43981" in output(f"check '{tiny}.r1cs' '{tiny}.wtns'")
    fields = json.loads(output(f"stats '{tiny}.r1cs' --json"))
    assert (fields["constraints"], fields["terms"], fields["wires"]) == (30, 110, 34)


def test_a_stated_string_is_shown_as_text_and_a_shown_key_reads_back(root):
    run("circuit membership --depth 8 -o c")
    word = json.loads(output("witness c age -o w --json"))["public"]["key"]
    claim = "check c w --any root --any value --public"
    assert 'key = "age"' in output(f"{claim} key=age")
    assert json.loads(output(f"{claim} key=age --json"))["public"]["key"] == word
    assert f'key = {word}, not "pet"' in run(f"{claim} key=pet", status=1).stderr
    for key in ("'\"age\"'", word, f"{word} --key-type raw"):
        run(f"{claim} key={key}")
    run(f"{claim} key={word} --key-type str", status=1)


def test_a_scheme_that_is_not_the_circuits_is_refused(root):
    run("circuit membership --depth 8 -o c")
    run("witness c age -o w --scheme pod2")
    for command in ("witness c age -o other", "check c w"):
        assert "'pod2'" in run(f"{command} --scheme pod2-classic", status=2).stderr


def test_a_witness_takes_the_expected_roots_by_name(root):
    run("transition passport.json age --value 37 -o step")
    run("circuit transition --depth 8 -o c")
    run(f"witness c step -o w --public new_root={root}", status=1)
    assert not Path("w").exists()
    run(f"witness c step -o w --public old_root={root}")


def test_a_hemera_circuit_takes_its_depth_either_way():
    named = output("circuit absence --scheme hemera-2 -o named")
    assert output("circuit absence --scheme hemera --depth 2 -o given") == named


def test_a_witness_replaces_no_part_of_its_circuit(root):
    run("circuit membership --depth 8 -o c")
    for target in ("c/circuit.r1cs", "c/circuit.program", "-"):
        run(f"witness c age -o {target}", status=2)
    for _ in range(2):
        run("witness c age -o c/age.wtns")
    assert not Path("-").exists()


def test_a_file_that_exits_has_made_no_circuit():
    Path("quits.py").write_text("raise SystemExit(0)")
    assert "line 1" in run("circuit quits.py -o c", status=2).stderr


def test_a_mistyped_secret_is_not_echoed():
    Path("mine.py").write_text(f"{ADULT}c.private_value('secret')")
    run("circuit mine.py -o c")
    for secret in ("ab" * 31, "ab" * 31 + "xx"):
        refusal = run(f"witness c --input secret=raw:{secret} -o w", status=2).stderr
        assert "64 hex digits" in refusal and "abab" not in refusal


@pytest.mark.parametrize("reading", ["", "--from pod2"])
def test_an_input_in_upstreams_form_gets_advice(reading):
    Path("adult.py").write_text(ADULT)
    run("circuit adult.py -o c")
    run("prove passport.json age --to pod2 -o age.json")
    refusal = run(f"witness c --input passport=age.json {reading} -o w", status=2).stderr
    assert "age.json: this is a proof in the pod2 form" in refusal and "without --to" in refusal
