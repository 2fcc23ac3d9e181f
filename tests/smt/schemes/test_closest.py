import random
from dataclasses import replace
from hashlib import sha256

import pytest

from support.upstream import POKT, label, make_tree, replayed, section
from zkdict.smt import (
    ClosestProof,
    Digest,
    InvalidInput,
    InvalidProof,
    MalformedProof,
    Proof,
    SumTree,
    Tree,
    dump_proof,
    export_proof,
    import_proof,
    load_proof,
    verify_closest,
)

CASES = section(POKT, "cases") + section(POKT, "raw_value_cases")
CASES = [(scheme, case) for scheme, case in CASES if "closest" in case]
FIELDS = ("path", "flipped_bits", "depth", "closest_path", "closest_value_hash", "proof")


def forms(item):
    plain = {name: item[name] for name in FIELDS}
    compact = item.get("compact", {"proof": {}})
    return plain, plain | compact | {"proof": plain["proof"] | compact["proof"]}


@pytest.mark.parametrize(("scheme", "case"), CASES, ids=label)
def test_proofs_in_and_out(scheme, case):
    tree = replayed(scheme, case)
    for item in case["closest"]:
        path = bytes.fromhex(item["path"])
        ours = tree.prove_closest(path)
        for compact, fields in zip((False, True), forms(item), strict=True):
            bare = fields | {"proof": fields["proof"] | {"sibling_data": None}}
            assert export_proof(ours, compact=compact) == bare
            for proof in ours, import_proof(fields, scheme):
                leaf = verify_closest(tree.root, path, proof)
                assert leaf.path.hex() == item["closest_path"] if tree else leaf is None


@pytest.mark.parametrize(("scheme", "probe"), section(POKT, "closest_probes"), ids=label)
def test_probe(scheme, probe):
    def check():
        root, path = Digest.from_hex(probe["root"], scheme), bytes.fromhex(probe["path"])
        return verify_closest(root, path, import_proof(forms(probe)[0], scheme))

    if probe["claim_true"]:
        assert check().path.hex() == probe["closest_path"]
    else:
        with pytest.raises(InvalidProof):
            check()


@pytest.mark.parametrize("size", [1, 2, 3, 8, 20])
def test_only_the_leaf_with_the_smallest_xor_is_accepted(size):
    rng = random.Random(size)
    tree = SumTree("smst-count", {rng.randbytes(4): (b"%d" % i, i) for i in range(size)})
    paths = {key: int.from_bytes(sha256(key).digest()) for key in tree}
    for query in [*paths.values(), *(rng.getrandbits(256) for _ in range(10))]:
        path = query.to_bytes(32)
        nearest = min(tree, key=lambda key, query=query: paths[key] ^ query)
        leaf = verify_closest(tree.root, path, tree.prove_closest(path))
        assert (leaf.key, (leaf.value, leaf.weight)) == (nearest, tree[nearest])
        assert leaf.value_hash == sha256(leaf.value).digest()
        for key in set(tree) - {nearest}:
            with pytest.raises(InvalidProof) as refusal:
                verify_closest(tree.root, path, ClosestProof(path, tree.prove(key)))
            assert refusal.value.check == "closeness"


TREE = SumTree("smst", {b"%d" % i: (b"value", i) for i in range(9)})
PATH = bytes(32)


@pytest.mark.parametrize(
    "change",
    [
        {"plain_key": b"another"},
        {"plain_value": (b"another", 0)},
        {"value": bytes(40)},
        {"value": bytes(7)},
        {"value": None},
        {"key": None},
        {"key": bytes(31), "plain_key": None},
        {"present": False},
        {"scheme": "smst-raw"},
        {"siblings": b""},
        {"salt": bytes(32)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_changed_field_is_refused(change):
    proof = TREE.prove_closest(PATH)
    with pytest.raises(InvalidProof):
        verify_closest(TREE.root, PATH, replace(proof, proof=replace(proof.proof, **change)))


def test_the_caller_states_the_root_the_path_and_the_kind():
    proof = TREE.prove_closest(PATH)
    empty = ClosestProof(PATH, Proof("smst", b"", present=False))
    for root, path, given in [
        (TREE.root, bytes(31) + b"\1", proof),
        (SumTree("smst").root, PATH, proof),
        (TREE.root, PATH, empty),
        (TREE.root, PATH, proof.proof),
    ]:
        with pytest.raises(InvalidProof):
            verify_closest(root, path, given)


@pytest.mark.parametrize(
    "change",
    [{"depth": 0}, {"depth": None}, {"depth": "03"}, {"flipped_bits": [0, 0]}, {"proof": None}],
)
def test_fields_that_do_not_follow_from_the_proof_are_refused(change):
    with pytest.raises(MalformedProof):
        import_proof(export_proof(TREE.prove_closest(PATH)) | change, "smst")


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("entries", [{}, {b"a": b""}, {b"a": b"1", b"b": b"2"}])
def test_our_own_form(entries, binary):
    tree = make_tree("pokt-smt-raw", entries)
    proof = tree.prove_closest(PATH)
    loaded = load_proof(dump_proof(proof, binary=binary))
    assert verify_closest(tree.root, PATH, loaded) == verify_closest(tree.root, PATH, proof)


def test_other_schemes_and_other_paths_are_refused():
    with pytest.raises(InvalidInput, match="POKT"):
        Tree("warg").prove_closest(PATH)
    with pytest.raises(InvalidInput, match="32 bytes"):
        TREE.prove_closest(b"a key")
