import base64

import base58
import pytest

from support.vectors import vectors
from zkdict.field import P
from zkdict.field.curves.ecgfp5 import ORDER
from zkdict.smt import (
    Array,
    Dictionary,
    Digest,
    InvalidInput,
    MalformedProof,
    Raw,
    Set,
    export_proof,
    from_pod2,
    import_proof,
    to_pod2,
    verify,
    verify_absent,
    verify_transition,
)
from zkdict.smt.schemes.registry import get_scheme

POD2 = vectors("pod2")
ZERO = "00" * 32


def by_name(case):
    return case["name"]


def container(kind, *kvs):
    return {"Container": {"kind": kind, "kvs": list(kvs)}}


def without_kinds(data):
    """The kinds that pod2 writes for nested containers vary from run to run."""
    if isinstance(data, dict):
        return {key: without_kinds(value) for key, value in data.items() if key != "kind"}
    return list(map(without_kinds, data)) if isinstance(data, list) else data


def test_every_value_has_pod2s_word_and_is_written_back():
    for case in POD2["values"] + POD2["other_values"]:
        value = from_pod2(case["json"])
        assert Raw(get_scheme("pod2").payload(value)).hex() == case["raw"]
        assert to_pod2(value) == case["json"]


def test_keys_and_predicates_survive_inside_a_container():
    values = {f"v{n}": case["json"] for n, case in enumerate(POD2["other_values"])}
    written = to_pod2(from_pod2(container("d--", *map(list, values.items()))))
    assert dict(written["Container"]["kvs"]) == values


@pytest.mark.parametrize("case", POD2["containers"], ids=by_name)
def test_containers_and_their_proofs_equal_pod2s(case):
    held = from_pod2(case["json"])
    assert held.root.hex() == case["root"]
    assert without_kinds(to_pod2(held)) == without_kinds(case["json"])
    assert from_pod2(to_pod2(held)).root == held.root
    for item in case["proofs"]:
        key, theirs = from_pod2(item["key"]), import_proof(item["proof"], "pod2")
        assert export_proof(held.prove(key)) == export_proof(theirs) == item["proof"]
        if item["proof"]["existence"]:
            verify(held.root, key, from_pod2(item["value"]), theirs)
        else:
            verify_absent(held.root, key, theirs)


@pytest.mark.parametrize("case", POD2["transitions"], ids=by_name)
def test_transitions_equal_pod2s(case):
    held = from_pod2(case["start"])
    for step in case["steps"]:
        key, value = from_pod2(step["key"]), step["value"] and from_pod2(step["value"])
        old = held.root
        ours = held.delete(key) if step["op"] == "delete" else held.set(key, value)
        theirs = import_proof(step["proof"], "pod2")
        assert export_proof(ours) == export_proof(theirs) == step["proof"]
        verify_transition(
            old, held.root, theirs, op=step["op"], key=key, value=value, canonical=False
        )
    assert held.root == Digest.from_hex(case["end_root"])


def test_kinds_are_written_as_pod2_writes_them():
    assert to_pod2(Dictionary()) == container("d--")
    assert to_pod2({"a": []}) == container("d--", ["a", container("dsa")])
    assert to_pod2({"a": "a"}) == container("d--", ["a"])
    assert to_pod2(Set(["a"])) == container("-s-", ["a"])
    assert to_pod2(Array([0, True])) == container("--a", [{"Int": "0"}], [{"Int": "1"}])
    assert to_pod2({7: "a"}) == container("---", [{"Int": "7"}, "a"])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (5, "not a pod2 value"),
        (True, "not a pod2 value"),
        ({"Int": 5}, "in quotes"),
        ({"Int": "1_0"}, "decimal digits"),
        ({"Int": str(2**63)}, "signed 64-bit"),
        ({"Raw": f"{P:064x}"}, "below the field's prime"),
        ({"Float": "1"}, "no type of value 'Float'"),
        (container("d--", ["a", "x"], ["a", "y"]), r"kvs\[1\]: the key is repeated from kvs\[0\]"),
        (container("-s-", ["a"], ["a"]), "repeated"),
        (container("d--", [{"Int": "1"}, "x"]), "keys are strings"),
        (container("--a", [{"Int": "-1"}, "x"]), "integers from 0"),
        (container("-s-", ["a", "b"]), "alone"),
        (container("x"), "kind"),
        ({"SecretKey": base64.b64encode(ORDER.to_bytes(40, "little")).decode()}, "order"),
        ({"SecretKey": "é"}, "base64"),
        ({"PublicKey": "0"}, "base58"),
        ({"PublicKey": base58.b58encode(bytes([1] * 80)).decode()}, "not a point"),
        ({"Predicate": {"type": "Native", "value": "Maybe"}}, "'Maybe' is unknown"),
        (
            {
                "Predicate": {
                    "type": "Custom",
                    "value": {"batch": {"name": "friends", "data": {"Full": []}}, "index": 0},
                }
            },
            "batch 'friends' cannot be encoded",
        ),
    ],
)
def test_bad_values_are_refused(data, message):
    with pytest.raises(InvalidInput, match=message):
        from_pod2(data)


def test_nesting_is_bounded():
    data = "leaf"
    for _ in range(200):
        data = container("d--", ["k", data])
    with pytest.raises(InvalidInput, match="nested more than 64"):
        from_pod2(data)


@pytest.mark.parametrize(
    "change",
    [
        {"existence": 1},
        {"siblings": [ZERO] * 257},
        {"siblings": [f"{P:064x}"]},
        {"siblings": ZERO},
        {"other_leaf": [ZERO]},
        {"extra": None},
    ],
)
def test_bad_proofs_are_refused(change):
    with pytest.raises(MalformedProof):
        import_proof({"existence": False, "siblings": [], "other_leaf": None} | change, "pod2")


def test_what_pod2_has_no_form_for_is_refused():
    nested, salted = Dictionary({"a": {"b": 1}}), Dictionary({"a": 1}, salted=True)
    for proof in (nested.prove(("a", "b")), nested.prove_many(["a"]), salted.prove("a")):
        with pytest.raises(InvalidInput, match="pod2's form"):
            export_proof(proof)
    for held in (salted, Dictionary(scheme="pod2-classic")):
        with pytest.raises(InvalidInput, match="only an unsalted container"):
            to_pod2(held)


def test_nesting_that_pod2_cannot_parse_is_refused():
    data = "x"
    for _ in range(32):
        data = {"k": data}
    assert from_pod2(to_pod2(data)) == data
    for deeper in ({"k": data}, Dictionary({"k": data}), [data]):
        with pytest.raises(InvalidInput, match="more than 32 deep"):
            to_pod2(deeper)
