"""What a client can do with nested, salted and set proofs alone."""

from dataclasses import replace

import pytest

from zkdict.smt import (
    Dictionary,
    InvalidProof,
    MissingNode,
    Partial,
    RootMismatch,
    Set,
    verify,
    verify_transition,
)

DATA = {"age": 36, "address": {"country": "FR", "city": "Paris", "zip": 75}, "pets": {"cat": 1}}
COUNTRY = ("address", "country")


@pytest.mark.parametrize("salted", [False, True])
@pytest.mark.parametrize("together", [False, True])
def test_nested_keys_are_read_proved_and_edited(salted, together):
    server, keys = Dictionary(DATA, salted=salted), [COUNTRY, "pets", ("address", "street"), "age"]
    proofs = [server.prove_many(keys)] if together else map(server.prove, keys)
    client = Partial(server.root, *proofs, salted=salted)
    assert (client["age"], client["address"]["country"], client.salted) == (36, "FR", salted)
    assert "street" not in client["address"]
    assert client.prove(COUNTRY) == server.prove(COUNTRY)
    for unknown in (lambda: client["pets"]["cat"], lambda: client["address"]["city"]):
        with pytest.raises(MissingNode):
            unknown()
    client["address"]["street"] = "Rue A"
    old = client.root
    step = client.set(COUNTRY, "DE")
    verify_transition(old, client.root, step, op="update", key=COUNTRY, value="DE", salted=salted)
    verify(client.root, COUNTRY, "DE", client.prove(COUNTRY), salted=salted)
    server["address"].update(street="Rue A", country="DE")
    assert (client.root == server.root) != salted


def test_a_delete_needs_its_opening():
    server = Set(range(8))
    with pytest.raises(MissingNode):
        Partial(server.root, server.prove(1)).discard(1)
    client = Partial(server.root, server.prove_many([1, 5, 9], deletable=True))
    for members in (client, server):
        members.discard(1)
        members.discard(5)
        members.add(9)
    assert (client.root, client.kind) == (server.root, "set")


def test_proofs_of_another_root_are_refused():
    server, other = Dictionary(DATA), Dictionary(DATA | {"age": 37})
    for proof in (other.prove("age"), other.prove(COUNTRY), other.prove_many(["age"])):
        with pytest.raises(RootMismatch):
            Partial(server.root, server.prove("age"), proof)
    with pytest.raises(InvalidProof):
        Partial(server.root, Dictionary(DATA, scheme="pod2-classic").prove("age"))


def test_a_proof_cannot_pass_off_part_of_an_array_as_the_value():
    server = Dictionary({"pair": [1, 2]})
    with pytest.raises(InvalidProof, match="another value"):
        Partial(server.root, replace(server.prove("pair"), plain_value=(1, 2)))


def test_without_proofs_only_the_empty_tree_is_known():
    assert len(Partial(Dictionary().root)) == 0
    with pytest.raises(MissingNode):
        Partial(Dictionary(DATA).root).get("age")
