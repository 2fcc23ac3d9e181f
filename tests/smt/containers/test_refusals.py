"""Each rule of the verifiers, broken alone, and the name of the check that stops it."""

from contextlib import contextmanager
from dataclasses import replace

import pytest

from zkdict.field import P
from zkdict.smt import (
    Dictionary,
    Digest,
    InvalidInput,
    InvalidProof,
    Partial,
    Proof,
    Raw,
    RootMismatch,
    Tree,
    verify,
    verify_absent,
    verify_many,
    verify_transition,
)
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.model.words import ZERO_WORD, word_of
from zkdict.smt.proofs import BRANCH, EMPTY, LEAF, STUB, Branch, Fragment, Leaf, MultiProof
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.verifying.paths import implied_root, with_claim
from zkdict.smt.verifying.transitions import path_after

POD2 = get_scheme("pod2")
# An int is its own path, lowest bit first: 0 and 8 part at depth 3, and 1 is alone on the right.
ENTRIES = {0: 10, 8: 18, 2: 12, 1: 0}


@contextmanager
def stopped_by(check):
    with pytest.raises(InvalidProof) as caught:
        yield
    assert caught.value.check == check


def leaf(key, value):
    return Leaf(POD2.key(key), POD2.payload(value))


def bare(proof, **changes):
    return replace(Proof(proof.scheme, proof.siblings, other=proof.other), **changes)


def root_of(node, key, siblings):
    return Digest(POD2, POD2.fold(node, POD2.key(key), siblings))


@pytest.fixture
def tree():
    return Dictionary(ENTRIES)


@pytest.mark.parametrize(
    ("check", "damage"),
    [
        ("scheme", lambda p: replace(p, scheme="pod2-classic")),
        ("size", lambda p: replace(p, siblings=p.siblings + b"\0")),
        ("depth", lambda p: replace(p, siblings=ZERO_WORD * 257)),
        ("root", lambda p: replace(p, siblings=p.siblings + ZERO_WORD)),
        ("root", lambda p: replace(p, siblings=p.siblings.replace(ZERO_WORD, b""))),
        (
            "non-canonical",
            lambda p: replace(p, siblings=p.siblings.replace(ZERO_WORD, word_of([P, 0, 0, 0]))),
        ),
        ("presence", lambda p: replace(p, present=False)),
        ("presence", lambda p: replace(p, other=leaf(8, 18))),
        ("key", lambda p: replace(p, key=POD2.key(8))),
        ("key", lambda p: replace(p, plain_key="0")),
        ("value", lambda p: replace(p, value=POD2.payload(11))),
        ("value", lambda p: replace(p, plain_value=11)),
        ("salt", lambda p: replace(p, salt=ZERO_WORD)),
        ("salt", lambda p: replace(p, salt=b"")),
        ("opening", lambda p: replace(p, opening=leaf(8, 19))),
        ("form", lambda p: {"siblings": []}),
    ],
)
def test_damaged_presence(tree, check, damage):
    for attempt in (
        lambda proof: verify(tree.root, 0, 10, proof),
        lambda proof: verify_many(tree.root, [proof], present={0: 10}),
    ):
        attempt(tree.prove(0))
        with stopped_by(check):
            attempt(damage(tree.prove(0)))
    with pytest.raises(InvalidProof):
        Partial(tree.root, damage(tree.prove(0)))


def test_the_claim_comes_from_the_caller(tree):
    proof = tree.prove(0)
    for key, value in ((0, 11), (8, 10), (16, 10)):
        with stopped_by("root"):
            verify(tree.root, key, value, proof)
    for element in range(4):
        other = [limb ^ (at == element) for at, limb in enumerate(tree.root.elements)]
        with pytest.raises(RootMismatch) as caught:
            verify(Digest.from_hex(Raw(other).hex()), 0, 10, proof)
        assert caught.value.computed == tree.root.hex()
    with pytest.raises(InvalidInput):
        verify(tree.root.hex(), 0, 10, proof)


def test_a_branch_is_no_leaf(tree):
    children = [Raw(node.digest) for node in trie_of(tree).top().children()]
    with stopped_by("root"):
        verify(tree.root, *children, Proof("pod2", b""))


def test_false_absence(tree):
    own, value = tree.prove(1), POD2.payload(0)
    for check, proof in [
        ("presence", own),
        ("root", bare(own)),
        ("own-leaf", bare(own, other=leaf(1, 0))),
        ("non-canonical", bare(own, other=Leaf(word_of([1 + P, 0, 0, P - 1]), value))),
        ("leaf-off-path", bare(tree.prove(2), other=leaf(2, 12))),
        ("size", bare(own, other=Leaf(POD2.key(3), value[1:]))),
    ]:
        with stopped_by(check):
            verify_absent(tree.root, 1, proof)


def test_a_leaf_planted_off_its_path_shows_nothing():
    sibling = POD2.leaf(*leaf(0, 0))
    root = root_of(POD2.leaf(*leaf(2, 0)), 1, sibling)
    with stopped_by("leaf-off-path"):
        verify_absent(root, 1, Proof("pod2", sibling, other=leaf(2, 0)))
    fragment = Fragment(bytes([BRANCH, STUB, LEAF]), sibling, POD2.key(2), [POD2.payload(0)])
    with stopped_by("leaf-off-path"):
        verify_many(root, MultiProof("pod2", fragment, POD2.key(1)), absent=[1])


def test_nested_levels_are_tied_together():
    outer = Dictionary({"a": {"x": 1}, "b": {"x": 2}})
    first, second = outer.prove(("a", "x")), outer.prove(("b", "x"))
    with stopped_by("root"):
        verify(
            outer.root, ("a", "x"), 2, replace(first, levels=(first.levels[0], second.levels[1]))
        )
    with stopped_by("nesting"):
        verify(outer.root, "a", {"x": 1}, first)
    with stopped_by("presence"):
        verify_absent(outer.root, ("a", "y"), outer.prove("a"))


def test_the_empty_value_is_never_present_in_warg():
    tree = Tree("warg", {b"a": b"1", b"b": b"2"})
    del tree[b"b"]
    assert dict(tree) == {b"a": b"1"}
    with stopped_by("empty-value"):
        verify(tree.root, b"b", b"", bare(tree.prove(b"b")))
    with stopped_by("empty-value"):
        verify_many(tree.root, [bare(tree.prove(b"b"))], present={b"b": b""})
    with stopped_by("empty-value"):
        Partial(tree.root, with_claim(bare(tree.prove(b"b")), b"b", b""))
    with stopped_by("empty-value"):
        step = replace(tree.copy().set(b"b", b"2"), value=b"", new_root=bytes(tree.root))
        verify_transition(tree.root, tree.root, step, op="insert", key=b"b", value=b"")
    with stopped_by("other-leaf"):
        verify_absent(tree.root, b"b", Proof("warg", b"", other=Leaf(bytes(32), b"1")))


def test_a_bare_proof_serves_once_it_is_given_its_claim(tree):
    proof = bare(tree.prove(0))
    with pytest.raises(InvalidInput):
        Partial(tree.root, proof)
    assert implied_root(with_claim(proof, 0, 10)) == tree.root
    assert Partial(tree.root, with_claim(proof, 0, 10))[0] == 10


def test_damaged_multi_key_proofs(tree):
    proof, claims = tree.prove_many([0, 3]), {"present": {0: 10}, "absent": [3]}
    verify_many(tree.root, proof, **claims)
    fragment = proof.fragment

    def reshaped(**changes):
        return replace(proof, fragment=fragment._replace(**changes))

    for check, damaged in [
        ("shape", reshaped(stubs=fragment.stubs + ZERO_WORD)),
        ("shape", reshaped(shape=fragment.shape + bytes([EMPTY]))),
        ("shape", reshaped(shape=fragment.shape[::-1])),
        ("shape", reshaped(shape=fragment.shape.replace(bytes([EMPTY]), b"\x09"))),
        (
            "depth",
            replace(
                proof,
                fragment=Fragment(
                    bytes([BRANCH] + [BRANCH, EMPTY] * 256 + [EMPTY] * 2), b"", b"", []
                ),
            ),
        ),
        ("root", reshaped(payloads=[POD2.payload(1)] * 2)),
        ("uncovered", replace(proof, fragment=tree.prove_many([0]).fragment)),
        ("leftover", replace(proof, fragment=tree.prove_many([0, 3, 2]).fragment)),
        ("leftover", replace(tree.prove_many([0, 3], deletable=True), deletable=False)),
        ("repeated-key", MultiProof("pod2", fragment, proof.keys + POD2.key(3))),
        ("key", tree.prove_many([0, 3, 2])),
        ("value", replace(proof, plain_values=(11, None))),
        ("value", replace(proof, plain_values=(10, 1))),
        ("nesting", replace(proof, nested=((POD2.key(3), proof),))),
        ("leftover", replace(proof, nested=((POD2.key(0), proof),))),
    ]:
        with stopped_by(check):
            verify_many(tree.root, damaged, **claims)
    with stopped_by("no-keys"):
        verify_many(tree.root, proof)
    for batch in (proof, [tree.prove(0)] * 2):
        with stopped_by("repeated-key"):
            verify_many(tree.root, batch, present=[(0, 10), (0, 11)])


def test_an_insert_derives_its_new_path(tree):
    old, step = tree.root, tree.set(17, 5)
    claim = {"op": "insert", "key": 17, "value": 5}
    verify_transition(old, tree.root, replace(step, after=path_after(step)), **claim)
    start, moved, new = step.proof.siblings, POD2.leaf(*leaf(1, 0)), POD2.leaf(*leaf(17, 5))
    assert root_of(new, 17, start + ZERO_WORD * 3 + moved) == tree.root
    for tail in (b"", ZERO_WORD * 2 + moved, ZERO_WORD * 4 + moved, ZERO_WORD * 2 + moved * 2):
        forged = root_of(new, 17, start + tail)
        with stopped_by("new-root"):
            verify_transition(old, forged, replace(step, new_root=bytes(forged)), **claim)
        with stopped_by("new-path"):
            verify_transition(
                old, tree.root, replace(step, after=Proof("pod2", start + tail)), **claim
            )
    with stopped_by("stated-root"):
        verify_transition(old, tree.root, replace(step, old_root=ZERO_WORD), **claim)


def test_the_operation_belongs_to_the_claim(tree):
    old, step = tree.root, tree.set(1, 5)
    for check, forged, claim in [
        ("operation", step, {"op": "insert"}),
        ("presence", replace(step, op="insert"), {"op": "insert"}),
        ("old-root", step, {"op": "update", "old_value": 1}),
    ]:
        with stopped_by(check):
            verify_transition(old, tree.root, forged, key=1, value=5, **claim)
    with pytest.raises(InvalidInput):
        verify_transition(old, tree.root, replace(step, op="swap"), op="swap", key=1, value=5)


def test_a_delete_must_lift_the_survivor(tree):
    old, step = tree.root, tree.delete(0)
    lazy = root_of(ZERO_WORD, 0, step.proof.siblings)

    def check(opening, new=lazy, **options):
        forged = replace(step, proof=replace(step.proof, opening=opening), new_root=bytes(new))
        verify_transition(old, new, forged, op="delete", key=0, **options)

    check(leaf(8, 18), tree.root)
    check(None, canonical=False)
    for name, opening in [
        ("new-root", leaf(8, 18)),
        ("missing-opening", None),
        ("opening", Branch(*leaf(8, 18))),
        ("leaf-off-path", leaf(2, 12)),
    ]:
        with stopped_by(name):
            check(opening)


def test_a_delete_beside_an_empty_sibling_is_refused():
    step = Dictionary({0: 1}).delete(0)
    old = root_of(POD2.leaf(*leaf(0, 1)), 0, ZERO_WORD)
    forged = replace(step, proof=replace(step.proof, siblings=ZERO_WORD))
    with stopped_by("delete-shape"):
        verify_transition(
            old, root_of(ZERO_WORD, 0, ZERO_WORD), forged, op="delete", key=0, canonical=False
        )
