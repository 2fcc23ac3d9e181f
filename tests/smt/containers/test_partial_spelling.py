"""A server chooses how a proof spells a value, and must gain nothing by that."""

from dataclasses import replace

import pytest

from zkdict.smt import (
    Dictionary,
    MissingNode,
    Partial,
    Raw,
    SumTree,
    Uint256,
    dump_proof,
    load_proof,
    verify,
)
from zkdict.smt.model.words import Layout


@pytest.mark.parametrize("scheme", ["pod2", "pod2-classic"])
@pytest.mark.parametrize("value", ["revoked", -7, True])
@pytest.mark.parametrize("disguise", ["nothing", "word", "container"])
def test_a_disguised_value_still_equals_the_true_one(scheme, value, disguise):
    data = Dictionary({"status": value, "other": 0}, scheme=scheme)
    proof = data.prove("status")
    spelling = {"nothing": None, "word": Raw(proof.value), "container": Layout("dictionary")}
    client = Partial(data.root, replace(proof, plain_value=spelling[disguise]))
    read = client["status"]
    assert read == value and value == read and read in ["valid", value]
    assert read != "valid" and read != 2**70
    with pytest.raises(TypeError):
        hash(read)


def test_a_word_that_was_read_can_be_written_and_proved_again():
    word = Raw([1, 2, 3, 4])
    data = SumTree("poseidon-sum", {"a": (word, 5)})
    client = Partial(data.root, data.prove("a"))
    assert client["a"] == (word, 5)
    client["a"] = data["a"] = (client["a"][0], 6)
    verify(data.root, "a", (word, 6), load_proof(dump_proof(client.prove("a"))))


@pytest.mark.parametrize("scheme", ["pod2", "pod2-classic"])
@pytest.mark.parametrize("value", [False, 0, "", {}, 1, "no", {"a": 1}, [5], {7}])
@pytest.mark.parametrize("spelling", [None, Layout("dictionary")])
def test_a_disguise_changes_neither_truth_nor_equality(scheme, value, spelling):
    data = Dictionary({"allowed": value}, scheme=scheme)
    read = Partial(data.root, replace(data.prove("allowed"), plain_value=spelling))["allowed"]
    assert bool(read) == bool(value)
    assert read == value and read == data["allowed"]


@pytest.mark.parametrize("key", ["mallory", 7])
@pytest.mark.parametrize("kind", ["dictionary", "set", "tree"])
@pytest.mark.parametrize("as_word", [False, True])
def test_a_disguised_key_still_equals_the_true_one(key, kind, as_word):
    data = Dictionary({key: "value"})
    spelling, layout = Raw(data.prove(key).key) if as_word else None, Layout(kind)
    for proof in (
        replace(data.prove(key), plain_key=spelling, layout=layout),
        replace(data.prove_many([key]), plain_keys=(spelling,), layout=layout),
    ):
        client = Partial(data.root, proof)
        assert list(client) == list(client.keys()) == [key] != ["alice"]
        assert list(client.items()) == [(key, "value")] and client == {key: "value"}
        assert [client[found] for found in client] == ["value"]
        with pytest.raises(TypeError):
            set(client)


def withheld(data, key, spelling=None, **stated):
    return Partial(data.root, replace(data.prove(key), plain_value=spelling), **stated)[key]


@pytest.mark.parametrize("number", [0, 5, 10**20])
@pytest.mark.parametrize("spelling", [None, Layout("dictionary")])
def test_a_disguised_amount_still_equals_its_int(number, spelling):
    read = withheld(Dictionary({"wei": Uint256(number)}), "wei", spelling)
    assert read == number and read == Uint256(number) and read != number + 1
    assert bool(read) == bool(number)
    assert withheld(Dictionary({"n": 5}), "n", spelling) == Uint256(5)


@pytest.mark.parametrize(
    ("value", "salted"), [(["revoked"], True), ({"a": 1}, True), ({"a": Uint256(1)}, False)]
)
def test_a_disguised_container_is_not_unequal_to_its_entries(value, salted):
    data = Dictionary({"tags": value}, salted=salted)
    plain = {"a": 1} if isinstance(value, dict) else value
    assert data["tags"] == plain
    with pytest.raises(MissingNode):
        assert withheld(data, "tags", salted=salted) != plain


@pytest.mark.parametrize("value", [[], {}, set()])
@pytest.mark.parametrize("kind", ["dictionary", "set", "array"])
def test_an_empty_container_is_empty_whatever_kind_a_proof_gives_it(value, kind):
    read = withheld(Dictionary({"approvals": value}), "approvals", Layout(kind))
    assert read == value and not read and len(read) == 0
