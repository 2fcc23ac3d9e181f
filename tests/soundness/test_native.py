"""Every rule against the native verifiers.

`PYTHONPATH=tests python tests/soundness/test_native.py` rewrites the stored forgeries.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from support.hemera import state_with_zero_at
from support.soundness.model import FLOATING, SINKING, TREE, model
from support.soundness.native_forgeries import COLLIDING, LONG, all_cases
from support.soundness.replay import file_text, read_cases, refusal
from support.soundness.rules import NATIVE, Coverage, rules_for
from zkdict.field import P, bn254, hemera
from zkdict.field.definitions import hemera_plain
from zkdict.field.hashes import poseidon_unchecked
from zkdict.smt import (
    Array,
    Dictionary,
    InvalidInput,
    InvalidProof,
    Partial,
    Raw,
    dump_proof,
    load_proof,
    verify,
    verify_absent,
    verify_many,
)
from zkdict.smt.proofs import Leaf

STORED = Path(__file__).with_name("forgeries")
SCHEMES = FLOATING + SINKING
covers = Coverage()


def stored(scheme):
    return read_cases((STORED / f"{scheme}.json").read_text())


def check_of(verifier, *arguments, **options):
    with pytest.raises(InvalidProof) as caught:
        verifier(*arguments, **options)
    return caught.value.check


def test_no_rule_lacks_a_case():
    replayed = {case["rule"] for scheme in SCHEMES for case in stored(scheme)}
    assert replayed | covers.keys() == rules_for(NATIVE)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_stored_forgery_is_refused_by_its_check(scheme, either_path):
    cases = {f"{case['rule']}/{case['name']}": case for case in stored(scheme)}
    assert len(cases) == len(stored(scheme))
    expected = {name: case["refused_by"] for name, case in cases.items()}
    assert {name: refusal(case) for name, case in cases.items()} == expected


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_stored_forgeries_are_current(scheme):
    assert stored(scheme) == all_cases(scheme)


def test_a_newer_file_of_forgeries_is_refused():
    with pytest.raises(ValueError, match="only version 1"):
        read_cases(file_text([]).replace('"version": 1', '"version": 2'))


# No file can hold the next proofs, since the decoder refuses them before a verifier would.


def single_and_batch_checks(m, root, turns, proof):
    """What refuses a proof of absence: alone, in a list, and as part of a partial tree."""
    root, key = m.root(root), m.key(turns)
    return {
        check_of(verify_absent, root, key, proof),
        check_of(verify_many, root, [proof], absent=[key]),
        check_of(Partial, root, replace(proof, key=m.opened(turns).key)),
    }


@covers("canonical-input")
@pytest.mark.parametrize("limb", range(4))
@pytest.mark.parametrize("scheme", ["pod2", "pod2-classic", "poseidon-sum", "hemera-8"])
def test_a_limb_plus_p_in_a_sibling(scheme, limb, either_path):
    m, size = model(scheme), model(scheme).scheme.digest_size
    small, alias = ((x << 64 * limb).to_bytes(size, "little") for x in (5, 5 + P))
    root = m.branch(m.empty, small, 0)
    verify_absent(m.root(root), m.key("0"), m.proof([small]))
    assert single_and_batch_checks(m, root, "0", m.proof([alias])) == {"non-canonical"}


@covers("canonical-input")
def test_an_element_plus_p_in_a_sibling_a_leaf_and_a_salt(either_path):
    m = model("iden3")
    small, alias = (x.to_bytes(32, "little") for x in (4, 4 + bn254.P))
    root = m.branch(m.empty, small, 0)
    verify_absent(m.root(root), m.key("0"), m.proof([small]))
    assert single_and_batch_checks(m, root, "0", m.proof([alias])) == {"non-canonical"}
    own = m.proof([], other=Leaf(alias, small))
    assert single_and_batch_checks(m, m.scheme.leaf(small, small), "001", own) == {"non-canonical"}
    root = m.root(m.scheme.leaf(small, m.scheme.salted(small, small)))
    verify(root, 4, 4, m.proof([], salt=small), salted=True)
    assert check_of(verify, root, 4, 4, m.proof([], salt=alias), salted=True) == "non-canonical"


@covers("stated-salting")
def test_a_member_that_may_hide_a_value_needs_its_level_stated():
    m, salt = model("iden3"), bytes(31) + b"\1"
    hidden = int.from_bytes(m.scheme.salted(m.scheme.word("XA"), salt), "little")
    for member, is_doubtful in (2**160 - 1, False), (-1, False), ("KP", False), (hidden, True):
        tree = Dictionary({"set": {member}}, scheme="iden3", salted=True)
        claim = tree.root, ("set", member), member, tree.prove(("set", member))
        verify(*claim, salted=(True, False))
        if is_doubtful:
            assert check_of(verify, *claim, salted=True) == "salt"
        else:
            verify(*claim, salted=True)


@covers("own-leaf")
def test_the_keys_own_leaf_with_a_limb_plus_p(either_path):
    m = model("pod2")
    key, payload = m.opened("0")
    alias = key[:16] + P.to_bytes(8, "little") + key[24:]
    proof = m.proof([], other=Leaf(alias, payload))
    assert single_and_batch_checks(m, {"0": 1}, "0", proof) == {"non-canonical"}


@covers("bounded-depth")
@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_path_longer_than_the_tree_is_high(scheme):
    m = model(scheme)
    proof = m.proof([m.empty] * (m.scheme.height + 1))
    assert single_and_batch_checks(m, bytes(m.scheme.digest_size), "0", proof) == {"depth"}


@covers("completeness")
def test_a_path_of_the_greatest_length():
    near, far = Raw([0, 0, 0, 0]), Raw([0, 0, 0, 2**63])
    tree = Dictionary({near: 1, far: 2})
    assert tree.prove(far).depth == 256
    verify(tree.root, far, 2, tree.prove(far))


@covers("stated-claim")
@pytest.mark.parametrize("place", [0, 31, 32, 1023, 1024, 2099])
def test_one_false_claim_anywhere_in_a_large_batch(place, kernels):
    data = dict.fromkeys(range(2100), 1)
    tree = Dictionary(data)
    singles, together = list(map(tree.prove, data)), tree.prove_many(data)
    false = data | {place: 2}
    assert check_of(verify_many, tree.root, singles, present=false) == "root"
    assert check_of(verify_many, tree.root, together, present=false) == "value"
    del false[place]
    assert check_of(verify_many, tree.root, together, present=false, absent=[place]) == "presence"


@covers("bound-length")
def test_a_trailing_zero_changes_a_hash_of_variable_length():
    assert poseidon_unchecked.hash_no_pad([7]) == poseidon_unchecked.hash_no_pad([7, 0])
    messages = [b"a" * length + b"\0" * zeros for length in (1, 6, 7, 55) for zeros in range(9)]
    assert len({tuple(poseidon_unchecked.hash_bytes(data)) for data in messages}) == len(messages)
    assert len(set(map(hemera.hash_leaf, messages))) == len(messages)
    assert Array([7]).root != Array([7, 0]).root


@covers("distinct-strings")
def test_the_second_of_two_strings_with_one_word_is_refused(either_path):
    assert poseidon_unchecked.hash_bytes(LONG.encode()) == poseidon_unchecked.hash_bytes(
        COLLIDING.encode()
    )
    others = {f"key-{number}": number for number in range(40)}
    for data in ({COLLIDING: 1}, {1: COLLIDING}, others | {COLLIDING: 1}, others | {1: COLLIDING}):
        with pytest.raises(InvalidInput, match="U\\+0001"):
            Dictionary(data)
    tree = Dictionary(others | {LONG: 1})
    with pytest.raises(InvalidInput, match="U\\+0001"):
        verify_many(tree.root, tree.prove_many(tree), present=others | {COLLIDING: 1})


@covers("inverse-of-zero")
def test_a_zero_does_not_spoil_a_batch_of_inversions(either_path):
    states = [state_with_zero_at(0), list(range(16)), state_with_zero_at(15)] * 7
    permuted = hemera.permute(np.array(states, np.uint64)).tolist()
    assert permuted == [hemera_plain.permute(state) for state in states]


@covers("container-kind")
def test_an_array_is_not_asked_about_a_string():
    banned = Array(["KP", "IR"])
    partial = Partial(banned.root, banned.prove_many([0, 1]))
    for ask in (banned.prove, partial.prove, lambda key: banned.prove_many([key])):
        with pytest.raises(InvalidInput, match="array"):
            ask("KP")


@covers("distinct-types")
@pytest.mark.parametrize("scheme", ["pod2", "pod2-classic"])
def test_of_the_empty_values_only_the_listed_ones_share_a_word(scheme):
    zero, false, text, *containers = map(model(scheme).scheme.word, (0, False, "", {}, [], set()))
    assert zero == false and len(set(containers)) == 1
    assert len({zero, text, containers[0]}) == 3


@covers("unguessable-values")
@pytest.mark.parametrize(("salted", "recovered"), [(False, [36]), (True, [])])
def test_guessing_a_neighbours_age(salted, recovered):
    m, tree = model("pod2"), Dictionary({0: "name", 1: 36}, salted=salted)
    sibling = tree.prove(0).siblings
    assert [age for age in range(151) if m.leaf("1", age) == sibling] == recovered


@covers("unguessable-values")
def test_each_leaf_and_each_write_has_its_own_salt():
    tree = Dictionary(dict.fromkeys(range(20), 36), salted=True)
    salts = [tree.prove(key).salt for key in tree] + [tree.set(0, 36).salts[0] for _ in range(5)]
    assert len(set(salts)) == 25
    assert all(element >> 24 for salt in salts for element in Raw(salt).elements)


@covers("secret-witness")
def test_no_value_in_a_repr_or_a_refusal():
    tree = Dictionary({"pin": 918273645}, salted=True)
    proof, step = tree.prove("pin"), tree.copy().set("pin", 918273646)
    with pytest.raises(InvalidProof) as caught:
        verify(tree.root, "pin", 918273647, proof)
    shown = repr([tree, proof, step, tree.prove_many(["pin"]), caught.value]) + str(caught.value)
    assert "91827364" not in shown and Raw(proof.salt).hex() not in shown


@covers("untrusted-bytes")
@pytest.mark.parametrize("scheme", ["pod2", "smst-count", "iden3", "hemera-8"])
def test_a_proof_cut_at_every_offset(scheme):
    m = model(scheme)
    tree, key = m.container(TREE), m.key("000")
    for proof in (tree.prove(key), tree.prove_many([key, m.key("1'")]), tree.delete(key)):
        data = dump_proof(proof, binary=True)
        assert {check_of(load_proof, data[:end]) for end in range(len(data))} == {"format"}


if __name__ == "__main__":
    for name in SCHEMES:
        (STORED / f"{name}.json").write_text(file_text(all_cases(name)))
