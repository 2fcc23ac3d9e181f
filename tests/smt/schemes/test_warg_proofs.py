import pytest

from support.upstream import label, replayed, section, verify_claim
from support.vectors import vectors
from zkdict.smt import (
    Digest,
    InvalidInput,
    InvalidProof,
    MalformedProof,
    Tree,
    export_proof,
    import_proof,
    verify_many,
)
from zkdict.smt.formats.upstream.protobuf import field

BUNDLE = vectors("warg")["bundle"]
ENTRIES = {bytes.fromhex(e["key"]): bytes.fromhex(e["value"]) for e in BUNDLE["entries"]}
WIRE = bytes.fromhex(BUNDLE["wire"])
ACCEPTED = {"padded-to-256-peers", "unknown-protobuf-field", "no-peers-on-one-entry-map"}


@pytest.mark.parametrize(("scheme", "case"), section(["warg"], "cases"), ids=label)
def test_proofs_in_and_out(scheme, case):
    tree = replayed(scheme, case)
    # Upstream keeps a blanked key as a leaf, which lengthens its neighbours' proofs.
    blanked = any(op["value"] == "" for op in case["ops"])
    for item in case["proofs"]:
        ours = tree.prove(bytes.fromhex(item["key"]))
        verify_claim(scheme, case["root"], item, ours)
        for wire in item["wire"], item.get("wire_elided", item["wire"]):
            theirs = import_proof(bytes.fromhex(wire), scheme)
            verify_claim(scheme, case["root"], item, theirs)
            assert export_proof(theirs) == export_proof(ours)
        assert blanked or export_proof(ours).hex() == item["wire"]


@pytest.mark.parametrize(("scheme", "probe"), section(["warg"], "probes"), ids=label)
def test_probe(scheme, probe):
    def check():
        proof = import_proof(bytes.fromhex(probe["wire"]), scheme)
        verify_claim(scheme, probe["root"], probe, proof)

    if probe["name"] in ACCEPTED:
        assert probe["claim_true"]
        check()
    else:
        with pytest.raises(InvalidProof):
            check()


def test_a_bundle_holds_one_proof_for_each_key():
    root, tree = Digest.from_hex("sha256:" + BUNDLE["root"], "warg"), Tree("warg", ENTRIES)
    assert export_proof([tree.prove(key) for key in ENTRIES]) == WIRE
    assert export_proof(tree.prove_many(list(ENTRIES))) == WIRE
    proofs = import_proof(WIRE, "warg")
    verify_many(root, proofs, present=ENTRIES)
    for wrong in proofs[:-1], [*proofs, proofs[0]], proofs[::-1]:
        with pytest.raises(InvalidProof):
            verify_many(root, wrong, present=ENTRIES)


def test_a_multi_key_proof_exports_in_the_order_that_verifies():
    tree = Tree("warg", ENTRIES)
    bundle = export_proof(tree.prove_many([b"absent", *ENTRIES, b"missing"]))
    proofs = import_proof(bundle, "warg")
    verify_many(tree.root, proofs, present=ENTRIES, absent=[b"absent", b"missing"])


def test_a_bundle_cut_anywhere_is_refused():
    root = Digest.from_hex(BUNDLE["root"], "warg")
    for length in range(len(WIRE)):
        with pytest.raises(InvalidProof):
            verify_many(root, import_proof(WIRE[:length], "warg"), present=ENTRIES)


@pytest.mark.parametrize(
    "unknown", ["109601", "11" + "00" * 8, "1203616263", "15" + "00" * 4, "13080114", "f8ff0300"]
)
def test_unknown_fields_are_skipped_at_every_level(unknown):
    extra, peer = bytes.fromhex(unknown), b"p" * 32
    wire = extra + field(field(extra + field(peer)) + extra)
    assert import_proof(wire, "warg").siblings == peer


@pytest.mark.parametrize(
    "wire",
    [
        b"",
        "0a00",
        b"\x08\x01",
        b"\x0a\x00\x00\x00",
        b"\x0a\x00\x13",
        b"\x0a\x00\x14",
        b"\x0a\x00\x16",
        b"\x0a" + b"\xff" * 8 + b"\x0f",
        b"\x0a" + b"\x80" * 11,
        field(field(field(bytes(32)) * 2)),
    ],
)
def test_malformed_bundle(wire):
    with pytest.raises(MalformedProof):
        import_proof(wire, "warg")


def test_a_transition_has_no_upstream_form():
    with pytest.raises(InvalidInput):
        export_proof(Tree("warg").set(b"key", b"value"))
