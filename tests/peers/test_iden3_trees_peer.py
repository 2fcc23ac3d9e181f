"""The scheme `iden3` beside circomlibjs and js-merkletree, and in circomlib's own circuits."""

import json
import random
import shutil
import subprocess

import pytest

from support.npm import iden3_folder, installed
from zkdict.field.base.switch import forced
from zkdict.field.bn254 import P, poseidon
from zkdict.field.hashes.bn254_unchecked import hash_ints
from zkdict.smt import Dictionary, export_proof, import_proof, verify, verify_absent
from zkdict.smt.schemes.registry import get_scheme

pytestmark = pytest.mark.peers

LEVELS = 6
# A key of 0 beside another, one alone in its half, and two that part at the last level.
ENTRIES = {0: 0, 4: 1, 1: P - 1, 2: 2**64 - 1, 2 + 2 ** (LEVELS - 2): 5}


def node(script, job, *arguments):
    command = ["node", iden3_folder() / script, *arguments]
    return json.loads(subprocess.check_output(command, input=json.dumps(job), text=True))


def test_hashes_roots_and_proofs_are_theirs():
    rng = random.Random(18)
    batches = [
        [
            [0] * count,
            [P - 1] * count,
            *([rng.randrange(P) for _ in range(count)] for _ in range(17)),
        ]
        for count in range(1, 17)
    ]
    inputs = [row for rows in batches for row in rows]
    texts = ["\0a", "é✓", *("x" * length for length in (1, 30, 31, 32, 62, 465, 466, 496))]
    data = ENTRIES | {rng.randrange(P): rng.randrange(P) for _ in range(60)}
    tree = Dictionary(data, scheme="iden3")
    keys = [*data, 2**100, *(rng.randrange(P) for _ in range(30))]
    claims = [
        {"key": str(key), "value": str(data.get(key, 0)), "proof": export_proof(tree.prove(key))}
        for key in keys
    ]
    theirs = node(
        "trees.js",
        {
            "inputs": [list(map(str, row)) for row in inputs],
            "texts": texts,
            "entries": [list(map(str, pair)) for pair in data.items()],
            "root": str(tree.root),
            "claims": [*claims, claims[0] | {"value": "9"}],
        },
    )

    for kernels in False, True:
        with forced(kernels=kernels):
            assert [str(x) for rows in batches for x in poseidon(rows)] == theirs["hashes"]
            assert [str(hash_ints(row, 3)) for row in inputs] == theirs["tagged"]
            words = [get_scheme("iden3").word(text) for text in texts]
            assert [str(int.from_bytes(word, "little")) for word in words] == theirs["texts"]
    assert theirs["roots"] == [str(tree.root)] * 2
    assert theirs["accepted"] == [True] * len(claims) + [False]
    assert theirs["proofs"][:-1] == [claim["proof"] for claim in claims]
    for key, written in zip(keys, theirs["proofs"], strict=False):
        if key in data:
            verify(tree.root, key, data[key], import_proof(written, "iden3"))
        else:
            verify_absent(tree.root, key, import_proof(written, "iden3"))


def results_of(template, inputs, folder):
    """What circomlib's circuit makes of each of the inputs: None if it refuses them."""
    packages = iden3_folder() / "node_modules"
    # The compiler sees only the folder that it runs in.
    shutil.copytree(packages / "circomlib" / "circuits", folder / "circomlib")
    (folder / "main.circom").write_text(
        f'pragma circom 2.0.0;\ninclude "circomlib/smt/{template.lower()}.circom";\n'
        f"component main = {template}({LEVELS});\n"
    )
    subprocess.run([installed("circom2"), "main.circom", "--wasm"], cwd=folder, check=True)
    return node("smt_circuit.js", inputs, folder / "main_js" / "main.wasm")


def test_smtverifier_accepts_our_inputs(tmp_path):
    trees = [Dictionary(data, scheme="iden3") for data in ({}, {0: 0}, {"a": "b"}, ENTRIES)]
    keys = [*ENTRIES, "a", 3, 6, 8, 10, P - 1]
    honest = [export_proof(tree.prove(key), levels=LEVELS) for tree in trees for key in keys]
    assert {(inputs["fnc"], inputs["isOld0"]) for inputs in honest} == {
        ("0", "0"),
        ("1", "0"),
        ("1", "1"),
    }
    false = [inputs | {"root": "7"} for inputs in honest[-2:]]
    refused = [result is None for result in results_of("SMTVerifier", honest + false, tmp_path)]
    assert refused == [False] * len(honest) + [True] * len(false)


def test_smtprocessor_reaches_our_roots(tmp_path):
    rng, tree, inputs, roots = random.Random(18), Dictionary(scheme="iden3"), [], []
    keys = [*ENTRIES, 3, 6, P - 2]
    for key in keys + rng.choices(keys, k=60):
        deletes = key in tree and rng.random() < 0.7
        step = tree.delete(key) if deletes else tree.set(key, rng.choice([0, -1, "text"]))
        inputs.append(export_proof(step, levels=LEVELS))
        roots.append(str(tree.root))
    for key in list(tree):
        inputs.append(export_proof(tree.delete(key), levels=LEVELS))
        roots.append(str(tree.root))
    assert len({(*step["fnc"], step["isOld0"]) for step in inputs}) == 5
    false = inputs[-1] | {"oldRoot": "7"}
    assert results_of("SMTProcessor", [*inputs, false], tmp_path) == [*roots, None]
