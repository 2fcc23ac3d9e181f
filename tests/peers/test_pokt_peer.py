"""The published Go module checks fresh proofs of ours, and we check its."""

import json
import random
import subprocess
from base64 import b64decode, b64encode
from functools import cache

import pytest

from support.upstream import make_tree
from support.vectors import REPOSITORY, TESTS
from zkdict.smt import export_proof, import_proof, verify, verify_absent, verify_closest

pytestmark = pytest.mark.peers

GO_NAMES = {
    "side_nodes": "SideNodes",
    "non_membership_leaf_data": "NonMembershipLeafData",
    "sibling_data": "SiblingData",
    "bit_mask": "BitMask",
    "num_side_nodes": "NumSideNodes",
    "path": "Path",
    "flipped_bits": "FlippedBits",
    "depth": "Depth",
    "closest_path": "ClosestPath",
    "closest_value_hash": "ClosestValueHash",
    "proof": "ClosestProof",
}
OUR_NAMES = {theirs: ours for ours, theirs in GO_NAMES.items()}


@cache
def program(uncounted):
    target = REPOSITORY / "build" / "peers" / ("pokt-uncounted" if uncounted else "pokt")
    release = ["-tags", "uncounted", "-modfile", "uncounted.mod"] if uncounted else []
    command = ["go", "build", "-buildvcs=false", *release, "-o", target, "."]
    subprocess.run(command, cwd=TESTS / "peers" / "pokt", check=True)
    return target


def translated(value, names, recode):
    if isinstance(value, dict):
        return {names[name]: translated(item, names, recode) for name, item in value.items()}
    if isinstance(value, list):
        return [translated(item, names, recode) for item in value]
    return recode(value) if isinstance(value, str) else value


def both_forms(proof):
    return {
        form: translated(export_proof(proof, compact=form == "Compact"), GO_NAMES, bytes.fromhex)
        for form in ("Proof", "Compact")
    }


def imported(answer, scheme):
    return [
        import_proof(translated(answer[form], OUR_NAMES, lambda x: b64decode(x).hex()), scheme)
        for form in ("Proof", "Compact")
    ]


def claim(key, value):
    value, weight = value if isinstance(value, tuple) else (value, 0)
    return {"Key": key, "Value": value, "Weight": weight}


@pytest.mark.parametrize("size", [1, 2, 7, 300])
@pytest.mark.parametrize("mode", ["", "-raw"])
@pytest.mark.parametrize("variant", ["pokt-smt", "smst", "smst-count"])
def test_each_accepts_the_others_proofs(variant, mode, size):
    scheme, sums = variant + mode, variant != "pokt-smt"
    rng = random.Random(f"{scheme} {size}")
    # Upstream's own checks take a raw value to be at least as long as a hash.
    values = (rng.randbytes(rng.randrange(32, 90)) for _ in range(size))
    entries = {rng.randbytes(9): (v, rng.getrandbits(50)) if sums else v for v in values}
    tree = make_tree(scheme, entries)
    keys = [*entries, *(rng.randbytes(5) for _ in range(60))]
    paths = [rng.randbytes(32) for _ in range(60)]
    false_claim = claim(keys[0], b"wrong") | both_forms(tree.prove(keys[0]))
    request = {
        "Sums": sums,
        "Raw": bool(mode),
        "Entries": [claim(*entry) for entry in entries.items()],
        "Claims": [false_claim, *(claim(k, tree.get(k)) | both_forms(tree.prove(k)) for k in keys)],
        "Closest": [both_forms(tree.prove_closest(path)) for path in paths],
    }
    text = json.dumps(request, default=lambda data: b64encode(data).decode())
    reply = json.loads(subprocess.check_output(program(variant == "smst"), input=text, text=True))

    assert b64decode(reply["Root"]) == bytes(tree.root)
    assert reply["Accepted"] == [False] * 2 + [True] * 2 * (len(keys) + len(paths))
    for key, answer in zip(keys, reply["Claims"][1:], strict=True):
        for proof in imported(answer, scheme):
            if key in entries:
                verify(tree.root, key, entries[key], proof)
            else:
                verify_absent(tree.root, key, proof)
    for path, answer in zip(paths, reply["Closest"], strict=True):
        for proof in imported(answer, scheme):
            assert verify_closest(tree.root, path, proof).path == tree.prove_closest(path).proof.key
