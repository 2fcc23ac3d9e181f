"""pod2's and pod2-classic's roots and paths, against the vectors."""

import pytest

from support.vectors import vectors
from zkdict.smt import (
    Dictionary,
    Raw,
    from_pod2,
    verify,
    verify_absent,
    verify_transition,
)
from zkdict.smt.base.packed import pieces
from zkdict.smt.model.words import word_to_hex
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.verifying.transitions import path_after

POD2, CLASSIC = vectors("pod2"), vectors("pod2-classic")


def by_name(cases):
    return pytest.mark.parametrize("case", cases, ids=[case["name"] for case in cases])


def in_hex(proof):
    other = proof.other and [word_to_hex(word) for word in proof.other]
    return [word_to_hex(sibling) for sibling in pieces(proof.siblings, 32)], other


def check_claim(container, key, value, expected):
    proof = container.prove(key)
    assert in_hex(proof) == (expected["siblings"], expected["other_leaf"])
    if value is None:
        verify_absent(container.root, key, proof)
    else:
        verify(container.root, key, value, proof)


def classic_value(value):
    if isinstance(value, dict):
        return {key: classic_value(inner) for key, inner in value["dict"]}
    return value


def test_pod2_words_one_by_one_and_in_a_batch(either_path):
    scheme = get_scheme("pod2")
    values = [from_pod2(case["json"]) for case in POD2["values"]]
    expected = [case["raw"] for case in POD2["values"]]
    assert [word_to_hex(scheme.key(value)) for value in values] == expected
    assert [word_to_hex(word) for word in scheme.payloads(values)] == expected


def test_classic_words_and_paths(either_path):
    scheme = get_scheme("pod2-classic")
    keys = scheme.keys([case["value"] for case in CLASSIC["values"]])
    found = zip(pieces(keys, 32), pieces(scheme.paths(keys), 32), strict=True)
    assert [(word_to_hex(key), word_to_hex(path)) for key, path in found] == [
        (case["raw"], case["path"]) for case in CLASSIC["values"]
    ]
    assert Dictionary(scheme="pod2-classic").root.hex() == CLASSIC["empty"]


@by_name(POD2["containers"])
def test_pod2_containers(case):
    container = from_pod2(case["json"])
    assert container.root.hex() == case["root"]
    for claim in case["proofs"]:
        value = None if claim["value"] is None else from_pod2(claim["value"])
        check_claim(container, from_pod2(claim["key"]), value, claim["proof"])


@by_name(POD2["transitions"])
def test_pod2_transitions(case, either_path):
    container = from_pod2(case["start"])
    for step in case["steps"]:
        old, key, expected = container.root, from_pod2(step["key"]), step["proof"]
        value = None if step["value"] is None else from_pod2(step["value"])
        made = container.delete(key) if value is None else container.set(key, value)
        assert container.root.hex() == expected["new_root"]
        verify_transition(old, container.root, made, op=step["op"], key=key, value=value)
        absent, present = made.proof, path_after(made)
        if step["op"] == "delete":
            absent, present = present, absent
        assert in_hex(absent) == tuple(map(expected["op_proof"].get, ("siblings", "other_leaf")))
        assert in_hex(present)[0] == expected["siblings"]
    assert container.root.hex() == case["end_root"]


@by_name(CLASSIC["containers"])
def test_classic_containers(case):
    container = Dictionary(classic_value({"dict": case["entries"]}), scheme="pod2-classic")
    assert container.root.hex() == case["root"]
    for claim in case["proofs"]:
        check_claim(container, claim["key"], classic_value(claim["value"]), claim)


def test_classic_worked_example():
    example = Dictionary({4: "even", 5: "odd", 6: "even"}, scheme="pod2-classic")
    assert Raw(example.root.elements) == Raw(
        "5283fe0e1da85fdfaf022b529d0c389b8cc504c296dee886fe88660a3ccc6eb2"
    )
    assert [example.prove(key).depth for key in (4, 5, 6)] == [1, 8, 8]


@pytest.mark.parametrize(
    ("scheme", "count", "root"),
    [
        (name, bulk["n"], bulk["root"])
        for name in ("pod2", "pod2-classic")
        for bulk in vectors(name)["bulk"]
    ],
)
def test_bulk_roots(scheme, count, root):
    assert Dictionary({f"key-{i}": i for i in range(count)}, scheme=scheme).root.hex() == root
