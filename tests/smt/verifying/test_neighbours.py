"""A multi-key proof shows no more of other keys than single proofs do."""

from hashlib import sha256

import pytest

from support.soundness.model import model
from support.vectors import SAMPLES
from zkdict.smt import (
    InvalidInput,
    Partial,
    Tree,
    dump_proof,
    export_proof,
    load_proof,
    verify_many,
)

KEYS = [sha256(b"%d" % number).digest() for number in range(30)]


@pytest.mark.parametrize("scheme", ["warg", "hemera-16"])
@pytest.mark.parametrize("deletable", [False, True])
@pytest.mark.parametrize("held", [1, 2, 12])
def test_absence_shows_only_digests(scheme, deletable, held):
    present, absent = dict.fromkeys(KEYS[1:held:4], b"asked for"), KEYS[held:]
    server = Tree(scheme, dict.fromkeys(KEYS[:held], b"SECRET") | present)
    proof = server.prove_many([*present, *absent], deletable=deletable)
    assert list(proof.fragment.payloads) == list(present.values())
    data = dump_proof(proof, binary=True)
    assert b"SECRET" not in data and KEYS[0] not in data
    assert scheme != "warg" or b"SECRET" not in export_proof(proof)
    verify_many(server.root, load_proof(data), present=present, absent=absent)

    client = Partial(server.root, proof)
    verify_many(server.root, client.prove_many(absent[:3]), absent=absent[:3])
    for tree in (client, server):
        tree.update(dict.fromkeys(absent, b"new"))
        for key in [*present, *absent[::2]]:
            del tree[key]
    assert client.root == server.root


def test_a_neighbour_in_the_same_slot_is_not_given_away():
    tree = Tree("hemera-8", {bytes(32): b"SECRET"})
    with pytest.raises(InvalidInput, match="slot"):
        tree.prove_many([bytes(31) + b"\1"])


def test_a_stored_proof_that_shows_the_neighbour_still_verifies():
    data = (SAMPLES / "proof-v1-warg-neighbour.bin").read_bytes()
    assert b"shown" in data
    verify_many(Tree("warg", {b"held": b"shown"}).root, load_proof(data), absent=[b"asked"])


@pytest.mark.parametrize("scheme", ["pod2", "pokt-smt-raw"])
def test_a_deletable_proof_opens_nothing_beside_an_entry_that_stays(scheme):
    m = model(scheme)
    server, lacked = m.container({"0": 1, "1": 2}), m.key("0'")
    proof = server.prove_many([lacked], deletable=True)
    assert list(proof.fragment.payloads) == [m.opened("0", 1).payload]
    client = Partial(server.root, proof)
    client[lacked] = m.value(3)
    del client[lacked]
    assert client.root == server.root
