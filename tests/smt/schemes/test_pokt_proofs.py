from dataclasses import replace

import pytest

from support.upstream import POKT, label, replayed, section, verify_claim
from zkdict.smt import (
    Digest,
    InvalidProof,
    MalformedProof,
    Partial,
    Proof,
    export_proof,
    import_proof,
    verify_absent,
)
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.verifying.paths import with_claim

CASES = section(POKT, "cases") + section(POKT, "raw_value_cases")
ACCEPTED = {
    "sibling-data-dropped",
    "member-with-empty-value",
    "member-with-empty-value-and-zero-weight",
}


def forms(item):
    """The plain fields and the compact ones."""
    plain = {name: item.get(name) for name in ("side_nodes", "non_membership_leaf_data")}
    plain["sibling_data"] = item["sibling_data"]
    return plain, plain | item.get("compact", {})


@pytest.mark.parametrize(("scheme", "case"), CASES, ids=label)
def test_proofs_in_and_out(scheme, case):
    tree = replayed(scheme, case)
    for item in case["proofs"]:
        ours = tree.prove(bytes.fromhex(item["key"]))
        verify_claim(scheme, case["root"], item, ours)
        for compact, fields in zip((False, True), forms(item), strict=True):
            assert export_proof(ours, compact=compact) == fields | {"sibling_data": None}
            verify_claim(scheme, case["root"], item, import_proof(fields, scheme))


@pytest.mark.parametrize(("scheme", "probe"), section(POKT, "probes"), ids=label)
def test_probe(scheme, probe):
    def check():
        verify_claim(scheme, probe["root"], probe, import_proof(forms(probe)[1], scheme))

    if probe["name"] in ACCEPTED:
        assert probe["claim_true"]
        check()
    else:
        with pytest.raises(InvalidProof):
            check()


@pytest.mark.parametrize(("scheme", "case"), section(POKT[1:], "overflow_cases"), ids=label)
def test_a_proof_whose_sums_wrap_is_refused(scheme, case):
    for item in case["proofs"]:
        with pytest.raises(MalformedProof) as refusal:
            verify_claim(scheme, case["root"], item, import_proof(forms(item)[0], scheme))
        assert refusal.value.check == "sum-overflow"


def sample(scheme, tag):
    """An upstream proof whose sibling is serialised with this tag."""
    return next(
        forms(item)[1]
        for name, case in CASES
        for item in case["proofs"]
        if name == scheme and (item["sibling_data"] or "").startswith(tag)
    )


@pytest.mark.parametrize("scheme", POKT)
@pytest.mark.parametrize("tag", ["00", "01", "02"])
def test_sibling_data_changed_cut_or_extended_is_refused(scheme, tag):
    fields = sample(scheme, tag)
    data = bytes.fromhex(fields["sibling_data"])
    # An extension's path counts only between its bounds.
    places = [i for i in range(len(data)) if tag != "02" or not 3 <= i < 35]
    places += [3 + data[1] // 8] * (tag == "02")
    changed = [data[:i] + bytes([data[i] ^ 0xFF]) + data[i + 1 :] for i in places]
    for damaged in [*changed, *(data[:i] for i in range(len(data))), data + b"\0"]:
        with pytest.raises(MalformedProof):
            import_proof(fields | {"sibling_data": damaged.hex()}, scheme)


@pytest.mark.parametrize("scheme", POKT)
def test_sibling_data_lets_a_client_delete(scheme):
    case = next(case for name, case in CASES if (name, case["name"]) == (scheme, "forty"))
    tree = replayed(scheme, case)
    for item in case["proofs"]:
        if (key := bytes.fromhex(item["key"])) in tree:
            proof = with_claim(import_proof(forms(item)[0], scheme), key, tree[key])
            client, server = Partial(tree.root, proof), tree.copy()
            del client[key], server[key]
            assert client.root == server.root


NODE = "11" * 32


@pytest.mark.parametrize(
    "fields",
    [
        [],
        {},
        {"side_nodes": NODE},
        {"side_nodes": [NODE] * 257},
        {"side_nodes": [NODE[2:]]},
        {"side_nodes": [NODE[:2] + " " + NODE[2:]]},
        {"side_nodes": [7]},
        {"side_nodes": [], "sibling_data": "00" + NODE * 2},
        {"side_nodes": [], "non_membership_leaf_data": ""},
        {"side_nodes": [], "non_membership_leaf_data": "00" + NODE * 2 + "00"},
        {"side_nodes": [], "non_membership_leaf_data": "01" + NODE * 2},
        {"side_nodes": [NODE], "bit_mask": "00"},
        {"side_nodes": [NODE], "num_side_nodes": 1},
        {"side_nodes": [NODE], "num_side_nodes": True, "bit_mask": "00"},
        {"side_nodes": [NODE], "num_side_nodes": 2**60, "bit_mask": "00"},
        {"side_nodes": [NODE], "num_side_nodes": 1, "bit_mask": "0000"},
        {"side_nodes": [NODE], "num_side_nodes": 1, "bit_mask": "80"},
        {"side_nodes": [NODE], "num_side_nodes": 2, "bit_mask": "00"},
        {"side_nodes": [NODE], "num_side_nodes": 2, "bit_mask": "20"},
        {"side_nodes": ["00" * 32], "num_side_nodes": 1, "bit_mask": "00"},
    ],
)
def test_malformed_fields(fields):
    with pytest.raises(MalformedProof):
        import_proof(fields, "pokt-smt")


@pytest.mark.parametrize(
    ("name", "sibling", "check"),
    [
        ("smst", bytes(39) + b"\1", "empty-sum"),
        ("smst-count", bytes(47) + b"\1", "empty-sum"),
        ("smst-count", b"h" * 40 + bytes(8), "count"),
    ],
)
def test_a_root_built_on_an_impossible_sibling_is_refused(name, sibling, check):
    scheme = get_scheme(name)
    root = Digest(scheme, scheme.fold(scheme.empty(1), scheme.path(scheme.key(b"key")), sibling))
    with pytest.raises(MalformedProof) as refusal:
        verify_absent(root, b"key", Proof(name, sibling))
    assert refusal.value.check == check


def test_a_leaf_that_counts_twice_is_refused():
    scheme = get_scheme("smst-count")
    tree = replayed("smst-count", {"ops": []})
    tree[b"other"] = b"value", 5
    proof = tree.prove(b"key")
    doubled = proof.other._replace(payload=proof.other.payload[:-1] + b"\2")
    with pytest.raises(MalformedProof, match="count is not 1"):
        verify_absent(Digest(scheme, scheme.leaf(*doubled)), b"key", replace(proof, other=doubled))
