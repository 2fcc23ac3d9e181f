"""Every verifier takes the salting of every level from its caller."""

import pickle
from dataclasses import replace
from itertools import product

import pytest

from support.vectors import SAMPLES
from zkdict.smt import (
    Chain,
    Dictionary,
    InvalidInput,
    InvalidProof,
    Partial,
    Raw,
    Tree,
    verify,
    verify_absent,
    verify_chain,
    verify_many,
    verify_transition,
)
from zkdict.smt.containers.partial import from_own_proofs
from zkdict.smt.formats.native.salts import read_salts, write_salts
from zkdict.smt.proofs import holds_salt
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.verifying.salting import salting_advice

SETTINGS = list(product([False, True], repeat=2))
HELD, LACKED = ("a", "status"), ("a", "pet")


def two_levels(outer, inner):
    tree = Dictionary(salted=outer)
    tree["a"] = Dictionary({"status": "revoked", "age": 3}, salted=inner)
    assert (tree.salted, tree["a"].salted) == (outer, inner)
    return tree


def edit(op, key, value, chained=False):
    def attempt(tree, **stated):
        old = tree.root
        step = tree.delete(key) if op == "delete" else tree.set(key, value)
        if chained:
            verify_chain(old, tree.root, Chain((step,)), [(op, key, value)], **stated)
        else:
            verify_transition(old, tree.root, step, op=op, key=key, value=value, **stated)

    return attempt


CLAIM = {"present": {HELD: "revoked"}, "absent": [LACKED]}
VERIFIERS = {
    "one": lambda t, **stated: verify(t.root, HELD, "revoked", t.prove(HELD), **stated),
    "many": lambda t, **stated: verify_many(
        t.root, t.prove_many([HELD, LACKED]), **CLAIM, **stated
    ),
    "list": lambda t, **stated: verify_many(
        t.root, [t.prove(HELD), t.prove(LACKED)], **CLAIM, **stated
    ),
    "insert": edit("insert", LACKED, 1),
    "update": edit("update", HELD, 1),
    "delete": edit("delete", HELD, None),
    "chain": edit("insert", LACKED, 1, chained=True),
    "partial": lambda t, **stated: Partial(t.root, t.prove(HELD), **stated),
    "partial-many": lambda t, **stated: Partial(t.root, t.prove_many([HELD]), **stated),
    "partial-absent": lambda t, **stated: Partial(t.root, t.prove(LACKED), t.prove(HELD), **stated),
}
ABSENCES = {
    "one": lambda t, **stated: verify_absent(t.root, LACKED, t.prove(LACKED), **stated),
    "many": lambda t, **stated: verify_many(
        t.root, t.prove_many([LACKED]), absent=[LACKED], **stated
    ),
    "list": lambda t, **stated: verify_many(t.root, [t.prove(LACKED)], absent=[LACKED], **stated),
}


def passes(attempt, *arguments, **options):
    try:
        attempt(*arguments, **options)
    except InvalidProof as error:
        assert error.check == "salt"
        return False
    return True


@pytest.mark.parametrize("attempt", VERIFIERS.values(), ids=VERIFIERS)
@pytest.mark.parametrize("truth", SETTINGS)
def test_only_the_true_salting_passes(attempt, truth):
    tree = two_levels(*truth)
    assert [stated for stated in SETTINGS if passes(attempt, tree.copy(), salted=stated)] == [truth]
    assert passes(attempt, tree.copy(), salted=True) == all(truth)
    if any(truth):
        with pytest.raises(InvalidProof, match="salted=True"):
            attempt(tree)
    else:
        attempt(tree)


@pytest.mark.parametrize("attempt", ABSENCES.values(), ids=ABSENCES)
@pytest.mark.parametrize("outer", [False, True])
def test_absence_states_the_levels_that_it_goes_through(attempt, outer):
    tree = two_levels(outer, True)
    assert [stated for stated in (False, True) if passes(attempt, tree, salted=stated)] == [outer]


@pytest.mark.parametrize("truth", [False, True])
def test_a_flat_list_of_proofs(truth):
    tree = Dictionary({"a": 1, "b": "b"}, salted=truth)
    for key in tree:
        claim = {"root": tree.root, "proof": [tree.prove(key)], "present": {key: tree[key]}}
        assert passes(verify_many, **claim, salted=truth)
        assert not passes(verify_many, **claim, salted=not truth)


def test_the_last_setting_holds_for_deeper_levels():
    tree, key = Dictionary({"a": Dictionary({"b": {"c": 1}}, salted=True)}), ("a", "b", "c")
    verify(tree.root, key, 1, tree.prove(key), salted=(False, True))
    assert not passes(verify, tree.root, key, 1, tree.prove(key), salted=(False, True, False))


def test_a_salt_cannot_be_withheld_further_down():
    tree = two_levels(True, True)
    nested = tree.prove(HELD)
    outer, inner = nested.levels
    hiding = Raw(get_scheme("pod2").salted(inner.value, inner.salt))
    closed = replace(inner, value=bytes(hiding), salt=None, plain_value=None, layout=None)
    forged = replace(nested, levels=(outer, closed))
    assert not passes(verify, tree.root, HELD, hiding, forged, salted=True)
    with pytest.raises(InvalidProof, match="withholding"):
        Partial(tree.root, forged, salted=True)


def test_a_set_in_a_salted_dictionary():
    word = Raw([1, 2, 3, 4])
    tree, key = Dictionary({"tags": {"x", 7, word}}, salted=True), ("tags", "x")
    verify(tree.root, key, "x", tree.prove(key), salted=True)
    verify_many(tree.root, tree.prove_many([key]), present={key}, salted=True)
    assert not passes(verify, tree.root, key, "x", tree.prove(key), salted=(True, True))
    client = Partial(tree.root, tree.prove_many([key, ("tags", "y")]), salted=True)
    assert "x" in client["tags"] and not client["tags"].salted
    old, step = tree.root, tree.set(("tags", "y"), "y")
    verify_transition(old, tree.root, step, op="insert", key=("tags", "y"), value="y", salted=True)

    # A raw member could be the very word that hides a salted value under that key.
    with pytest.raises(InvalidProof, match=r"salted=\(True, False\)"):
        verify(tree.root, ("tags", word), word, tree.prove(("tags", word)), salted=True)
    verify(tree.root, ("tags", word), word, tree.prove(("tags", word)), salted=(True, False))


def test_a_partial_salts_its_edits_as_stated_whatever_the_proofs_say():
    tree = two_levels(True, True)
    bare = [replace(level, layout=None, plain_value=None) for level in tree.prove(LACKED).levels]
    client = Partial(tree.root, replace(tree.prove(LACKED), levels=tuple(bare)), salted=True)
    assert all(client.set(LACKED, 1).salts)
    assert not passes(Partial, tree.root, tree.prove("other"))


@pytest.mark.parametrize("salted", ["yes", 1, (), (True, 0), [None]])
def test_a_setting_that_means_nothing_is_refused(salted):
    for attempt in (*VERIFIERS.values(), *ABSENCES.values()):
        with pytest.raises(InvalidInput, match="True or False"):
            attempt(two_levels(False, False), salted=salted)


def test_a_scheme_without_salts_does_not_ignore_the_option():
    tree = Tree("warg", {b"a": b"1"})
    with pytest.raises(InvalidInput, match="no salts"):
        verify_absent(tree.root, b"b", tree.prove(b"b"), salted=True)


def test_the_advice_can_be_reworded_and_sent_between_processes():
    with pytest.raises(InvalidProof) as caught:
        VERIFIERS["one"](two_levels(False, True))
    error = pickle.loads(pickle.dumps(caught.value))
    assert "salted=(False, True)" in str(error)
    assert "--(False, True)" in salting_advice(error, "--{}".format)
    assert salting_advice(InvalidProof("root", "another root"), str) is None


@pytest.mark.parametrize("truth", SETTINGS)
def test_a_holders_own_proofs(truth):
    tree = two_levels(*truth)
    assert from_own_proofs(tree.root, tree.prove(HELD))["a"]["status"] == "revoked"
    step = tree.copy().set(LACKED, 1)
    for proof in (tree.prove(HELD), tree.prove_many([HELD]), step, Chain((step,)), [step]):
        assert holds_salt(proof) == any(truth)
    assert not holds_salt(tree.prove("other"))


def test_a_file_of_salts_is_private_and_never_replaced(tmp_path):
    first, path = two_levels(True, True), tmp_path / "salts"
    write_salts(path, first)
    with pytest.raises(InvalidInput, match="exists"):
        write_salts(path, two_levels(True, True))
    assert read_salts(path).salts == first.salts() and not path.stat().st_mode & 0o077


def test_the_sample_of_version_2_gives_its_root_for_its_data_alone():
    saved = read_salts(SAMPLES / "salts-v2.json")
    assert Dictionary({"age": 36, "pets": ["cat"]}, salts=saved.salts).root == saved.root
    with pytest.raises(InvalidInput):
        Dictionary({"age": 37, "pets": ["cat"]}, salts=saved.salts)
