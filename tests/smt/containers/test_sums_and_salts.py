"""poseidon-sum and salts, against their definitions written out here."""

from dataclasses import replace

import pytest

from zkdict.field import P
from zkdict.field.definitions import poseidon_plain
from zkdict.smt import (
    Dictionary,
    Digest,
    InvalidInput,
    InvalidProof,
    Partial,
    Proof,
    Raw,
    SumTree,
    verify,
    verify_many,
    verify_transition,
)
from zkdict.smt.model.words import elements_of, word_of

PASSPORT = {"age": 36, "address": {"country": "FR"}, "visas": ["US"], "tags": {"x"}}


def int_word(number):
    return [number, 0, 0, P - 1]


def limbs(total):
    return [total % 2**32, total // 2**32]


def padded_hash(elements):
    return list(poseidon_plain.hash_no_pad(elements + [0] * (16 - len(elements))))


def test_poseidon_sum_follows_its_definition(either_path):
    first, second = 2**63 + 5, 2**63 - 6
    left = padded_hash([1, *int_word(0), *int_word(7), *limbs(first)])
    right = padded_hash([1, *int_word(2), *int_word(8), *limbs(second)])
    below = padded_hash([2, *left, *limbs(first), *right, *limbs(second)])
    top = padded_hash([2, *below, *limbs(2**64 - 1), 0, 0, 0, 0, 0, 0])
    tree = SumTree("poseidon-sum", {0: (7, first), 2: (8, second)})
    assert (list(tree.root.elements), tree.root.total) == (top, 2**64 - 1)
    assert tree.root.hex() == Raw(top).hex() + "f" * 16
    assert Digest.from_hex(tree.root.hex(), "poseidon-sum") == tree.root
    verify(tree.root, 2, (8, second), tree.prove(2))


def test_a_total_of_2_to_the_64_is_refused_and_changes_nothing():
    tree = SumTree("poseidon-sum", {0: (0, 2**64 - 1)})
    root = tree.root
    for attempt in (
        lambda: tree.set(1, (0, 1)),
        lambda: tree.update({1: (0, 0), 2: (0, 1)}),
        lambda: tree.set(1, (0, -1)),
        lambda: tree.set(1, 5),
    ):
        with pytest.raises(InvalidInput):
            attempt()
    assert (tree.root, len(tree)) == (root, 1)
    tree.update({1: (0, 2**64 - 1), 0: (0, 0)})
    assert tree.root.total == 2**64 - 1


def test_sums_in_a_proof_are_bound(either_path):
    tree = SumTree("poseidon-sum", {0: (0, 10), 1: (0, 20), 2: (0, 30)})
    siblings = tree.prove(0).siblings

    def with_sums(first, second, word=siblings[:32]):
        packed = (
            word + word_of([first, 0, 0, 0])[:8] + siblings[40:72] + second.to_bytes(8, "little")
        )
        return Proof("poseidon-sum", packed)

    verify(tree.root, 0, (0, 10), with_sums(20, 30))
    other_total = Digest.from_hex(f"{tree.root.hex()[:64]}{59:016x}", "poseidon-sum")
    for check, root, weight, proof in [
        ("root", tree.root, 10, with_sums(21, 29)),
        ("root", tree.root, 11, with_sums(20, 29)),
        ("root", other_total, 10, with_sums(20, 30)),
        ("sum-overflow", tree.root, 10, with_sums(2**64 - 1, 51)),
        ("empty-sum", tree.root, 10, with_sums(20, 30, bytes(32))),
    ]:
        with pytest.raises(InvalidProof) as single:
            verify(root, 0, (0, weight), proof)
        with pytest.raises(InvalidProof) as batch:
            verify_many(root, [proof], present={0: (0, weight)})
        assert single.value.check == batch.value.check == check


def test_a_sum_tree_holds_containers_and_salts():
    data = {"a": ({"tier": 1}, 5), "b": ("text", 6)}
    tree = SumTree("poseidon-sum", data, salted=True)
    assert dict(tree) == data
    assert SumTree("poseidon-sum", data, salts=tree.salts()).root == tree.root
    verify(tree.root, "b", ("text", 6), tree.prove("b"), salted=True)
    verify(tree.root, "a", (tree["a"][0], 5), tree.prove("a"), salted=True)
    assert Partial(tree.root, tree.prove_many(["a", "b"]), salted=True)["b"] == ("text", 6)


def test_a_salted_leaf_follows_its_definition(either_path):
    salted = Dictionary({key: key for key in range(20)}, salted=True)
    hidden = {
        key: Raw(
            poseidon_plain.permute(
                [*int_word(key), *elements_of(salted.prove(key).salt), 3, 3, 3, 3]
            )[:4]
        )
        for key in salted
    }
    assert salted.root == Dictionary(hidden).root
    assert len(set(salted.salts().values())) == 20


def test_guessing_finds_an_unsalted_neighbour_and_no_salted_one():
    guesses = {bytes(Dictionary({1: age}).root) for age in range(151)}
    for salted in (False, True):
        proof = Dictionary({0: "mine", 1: 36}, salted=salted).prove(0)
        assert (proof.siblings in guesses) != salted


@pytest.mark.parametrize("scheme", ["pod2", "pod2-classic"])
def test_saved_salts_give_the_same_root(scheme):
    passport = Dictionary(PASSPORT, scheme=scheme, salted=True)
    assert [passport[key].salted for key in ("address", "visas", "tags")] == [True, True, False]
    salts = passport.salts()
    assert Dictionary(PASSPORT, scheme=scheme, salts=salts).root == passport.root
    assert Dictionary(PASSPORT, scheme=scheme, salted=True).root != passport.root
    with pytest.raises(InvalidInput, match="'address' > 'zip'"):
        Dictionary(PASSPORT | {"address": {"zip": 1}}, scheme=scheme, salts=salts)


def test_every_level_of_an_update_gets_a_fresh_salt():
    issuer = Dictionary({7: Dictionary(PASSPORT, salted=True)})
    key, old, before = (7, "address", "country"), issuer.root, issuer.salts()
    step = issuer.set(key, "FR")
    claim = {"op": "update", "key": key, "value": "FR", "salted": (False, True)}
    verify_transition(old, issuer.root, step, **claim)
    assert sum(salt != before[name] for name, salt in issuer.salts().items()) == 2
    assert step.salts[0] is None
    for salts in ((), step.salts[1:], (None, None, step.salts[2]), (bytes(32), *step.salts[1:])):
        with pytest.raises(InvalidProof, match="salt"):
            verify_transition(old, issuer.root, replace(step, salts=salts), **claim)


def test_a_verifier_can_demand_that_a_salt_is_opened():
    passport = Dictionary({"country": "KP"}, salted=True)
    hidden = passport.prove("pet").other.payload
    unopened = Proof("pod2", b"", True, key=passport.prove("country").key, value=hidden)
    verify(passport.root, "country", Raw(hidden), unopened)
    multi = replace(passport.prove_many(["country"]), secrets=(), plain_values=())
    for attempt in (
        lambda: verify(passport.root, "country", Raw(hidden), unopened, salted=True),
        lambda: verify_many(passport.root, multi, present={"country": Raw(hidden)}, salted=True),
        lambda: Partial(passport.root, unopened, salted=True),
        lambda: Partial(passport.root, multi, salted=True),
    ):
        with pytest.raises(InvalidProof, match="no salt"):
            attempt()
