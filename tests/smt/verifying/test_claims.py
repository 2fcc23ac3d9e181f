"""A claim means to a verifier what it means to a container, whatever object carries it."""

from collections import namedtuple
from dataclasses import make_dataclass, replace

import numpy as np
import pandas as pd
import pytest

from support.vectors import SAMPLES
from zkdict.smt import (
    Address,
    Array,
    Dictionary,
    InvalidInput,
    InvalidProof,
    MalformedProof,
    Partial,
    Set,
    SumTree,
    Tree,
    Uint256,
    dump_proof,
    load_proof,
    verify,
    verify_absent,
    verify_chain,
    verify_many,
    verify_transition,
)

Pair = namedtuple("Pair", "outer inner")
COLLECTIONS = [
    list,
    tuple,
    set,
    iter,
    np.array,
    pd.Series,
    pd.Index,
    lambda x: dict.fromkeys(x).keys(),
]
MAPPINGS = [dict, dict.items, pd.Series, Dictionary, lambda x: iter(x.items())]
NUMBERS = Dictionary({1: 10, 5: 50, 6: 999})


@pytest.mark.parametrize("given", COLLECTIONS)
def test_absent_keys_in_any_collection(given):
    root = NUMBERS.root
    for proof in (NUMBERS.prove_many(given([1, 7])), [NUMBERS.prove(1), NUMBERS.prove(7)]):
        verify_many(root, proof, present={1: 10}, absent=given([7]))
    with pytest.raises(InvalidProof):
        verify_many(root, NUMBERS.prove_many([6]), present={1: 999}, absent=given([5]))


@pytest.mark.parametrize("given", MAPPINGS)
def test_present_entries_in_any_mapping(given):
    verify_many(NUMBERS.root, NUMBERS.prove_many([1, 5]), present=given({1: 10, 5: 50}))
    with pytest.raises(InvalidProof):
        verify_many(NUMBERS.root, NUMBERS.prove_many([1, 5]), present=given({1: 50, 5: 10}))


@pytest.mark.parametrize("given", [set, frozenset, Set, lambda x: dict.fromkeys(x).keys()])
def test_present_members_in_any_set(given):
    members = Set(["a", "b"])
    verify_many(members.root, members.prove_many(["a"]), present=given(["a"]))


def test_numpy_values_are_compared_as_values():
    tree = Dictionary({"row": [1, 2], 3: True})
    present = {"row": np.array([1, 2]), np.int64(3): np.True_}
    verify_many(tree.root, tree.prove_many(present), present=present)
    verify_many(tree.root, map(tree.prove, present), present=present)


def test_the_callers_lists_are_left_alone():
    absent, present = [7], [(1, 10)]
    verify_many(NUMBERS.root, NUMBERS.prove_many([1, 7]), present=present, absent=absent)
    assert (absent, present) == ([7], [(1, 10)])


@pytest.mark.parametrize(
    "key",
    [["banned", "k"], Pair("banned", "k"), np.array([1, 2]), {"k"}, 1.5, None, (), ("a", ("b",))],
)
def test_what_is_no_key_is_refused_everywhere(key):
    tree = Dictionary({"banned": {"k": 1}})
    root, proof, step = tree.root, tree.prove("other"), tree.copy().set("other", 1)
    for attempt in (
        lambda: tree.prove(key),
        lambda: tree.prove_many([key]),
        lambda: verify(root, key, 1, proof),
        lambda: verify_absent(root, key, proof),
        lambda: verify_many(root, [proof], absent=[key]),
        lambda: verify_many(root, tree.prove_many(["other"]), present=[(key, 1)]),
        lambda: verify_transition(root, root, step, op="insert", key=key, value=1),
        lambda: verify_chain(root, root, [step], [("insert", key, 1)]),
        lambda: key in Partial(root, proof),
    ):
        with pytest.raises(InvalidInput):
            attempt()


@pytest.mark.parametrize("absent", ["ab", b"ab", 7, None, pd.DataFrame({"a": [1]})])
def test_what_is_no_collection_of_keys_is_refused(absent):
    with pytest.raises(InvalidInput, match="collection"):
        verify_many(NUMBERS.root, NUMBERS.prove_many(["a", "b"]), absent=absent)


def test_a_row_is_a_member_only_as_an_array():
    row = Array(["id-1", "1990"])
    banned = Set([row])
    verify(banned.root, row, row, banned.prove(row))
    with pytest.raises(InvalidInput, match="Array"):
        Set([("id-1", "1990")])


def test_a_record_with_a_root_is_no_container():
    inner = Dictionary({"a": 1})
    tree = Dictionary({"k": inner})
    verify(tree.root, "k", inner.root, tree.prove("k"))
    for record in (namedtuple("Batch", "root total"), make_dataclass("Batch", ["root", "total"])):
        with pytest.raises(InvalidInput):
            verify(tree.root, "k", record(inner.root, 999), tree.prove("k"))


@pytest.mark.parametrize("key", ["KP", -1])
def test_an_array_does_not_show_a_string_absent(key):
    banned = Array(["KP", "IR"])
    stand_in = Dictionary(dict(enumerate(banned)))
    single = replace(stand_in.prove(key), layout=banned.prove(0).layout)
    many = replace(stand_in.prove_many([key]), layout=single.layout)
    outer = Dictionary({"banned": banned})
    nested = outer.prove(("banned", 9))
    nested = replace(nested, levels=(nested.levels[0], stand_in.prove(key)))
    for attempt in (
        lambda: verify_absent(banned.root, key, single),
        lambda: verify_many(banned.root, [single], absent=[key]),
        lambda: verify_many(banned.root, many, absent=[key]),
        lambda: verify_absent(outer.root, ("banned", key), nested),
    ):
        with pytest.raises(MalformedProof, match="as a set"):
            attempt()
    verify_absent(banned.root, 9, banned.prove(9))


@pytest.mark.parametrize("binary", [False, True])
def test_addresses_and_amounts_come_back_from_a_proof(binary):
    wallet, amount = Address("0x" + "ab" * 20), Uint256(10**30)
    for tree, value in (
        (Dictionary({wallet: amount}), amount),
        (SumTree("poseidon-sum", {wallet: (amount, 3)}), (amount, 3)),
        (Tree("warg", {wallet: amount}), bytes(amount)),
    ):
        for made in (tree.prove(wallet), tree.prove_many([wallet])):
            proof = load_proof(dump_proof(made, binary=binary))
            verify_many(tree.root, proof, present={wallet: value})
            assert Partial(tree.root, proof)[wallet] == value
        missing = Address("0x" + "cd" * 20)
        verify_absent(
            tree.root, missing, load_proof(dump_proof(tree.prove(missing), binary=binary))
        )


@pytest.mark.parametrize("extension", ["json", "bin"])
def test_an_amount_is_not_the_int_of_its_size(extension):
    tree = Dictionary({"a": Uint256(5)})
    proof = load_proof((SAMPLES / f"proof-v2-amount.{extension}").read_bytes())
    verify_many(tree.root, proof, present={"a": Uint256(5)})
    with pytest.raises(InvalidProof):
        verify_many(tree.root, proof, present={"a": 5})
    with pytest.raises(InvalidProof):
        verify_many(tree.root, replace(proof, plain_values=(5,)), present={"a": Uint256(5)})
