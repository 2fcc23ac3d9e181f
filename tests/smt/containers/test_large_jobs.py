"""The routes that only large jobs take, with their thresholds lowered, against the definitions."""

import random
import time
from dataclasses import replace

import pytest

from zkdict.field import P
from zkdict.field.base import threads
from zkdict.field.base.switch import forced
from zkdict.smt import Dictionary, InvalidInput, InvalidProof, Raw, SumTree, Tree, verify_many
from zkdict.smt.base.parallel import in_parts_then
from zkdict.smt.containers import insertion
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.engine import hashing, trie
from zkdict.smt.engine.stubs import add_stubs
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.verifying import many


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(threads, "thread_count", lambda: 3)
    monkeypatch.setattr(insertion, "ITEMS_AT_ONCE", 40)
    monkeypatch.setattr(trie, "_SORT_FROM", 1)
    monkeypatch.setattr(hashing, "_ROWS_AT_ONCE", 100)
    monkeypatch.setattr(hashing, "_LEAVES_AT_ONCE", 50)
    monkeypatch.setattr(many, "_PROOFS_AT_ONCE", 16)
    with forced(kernels=True):
        yield


def close_words(rng, count):
    """Keys that part at any bit around the sorted prefix, or far below it, or not at all."""
    starts = [rng.getrandbits(3) | rng.getrandbits(6) << rng.randrange(40) for _ in range(count)]
    return [Raw([start, 0, rng.getrandbits(1), 0]) for start in starts]


@pytest.mark.parametrize("count", [1, 2, 3, 17, 400])
def test_a_batch_with_close_and_repeated_keys(count):
    rng, scheme = random.Random(count), get_scheme("pod2")
    pairs = [(key, number) for number, key in enumerate(close_words(rng, count))]
    tree, expected = Dictionary(pairs), dict(pairs)
    assert (list(tree.items()), len(tree)) == (list(expected.items()), len(expected))
    assert bytes(tree.root) == scheme.root(expected.items())

    snapshot, before = tree.copy(), tree.root
    changes = dict.fromkeys(close_words(rng, count), -1)
    tree.update(changes)
    assert bytes(tree.root) == scheme.root((expected | changes).items())
    assert snapshot.root == before


def test_a_batch_of_one_key_again_and_again():
    tree = Dictionary([("key", number) for number in range(100)])
    assert bytes(tree.root) == get_scheme("pod2").root([("key", 99)])


@pytest.mark.parametrize("name", ["warg", "pokt-smt", "smst-count", "smst-raw", "poseidon-sum"])
def test_a_batch_in_each_kind_of_scheme(name):
    scheme = get_scheme(name)
    texts = [f"{number}" if scheme.holds_words else b"%d" % number for number in range(300)]
    data = {text: (text, len(text)) if scheme.weighted else text for text in texts}
    tree = (SumTree if scheme.weighted else Tree)(name, data)
    assert bytes(tree.root) == scheme.root(data.items())


def test_many_nested_containers():
    data = {f"outer {number}": list(range(number % 9)) for number in range(120)}
    assert bytes(Dictionary(data).root) == get_scheme("pod2").root(data.items())


def test_a_batch_may_hold_an_unhashed_copy_of_its_own_container():
    tree = Dictionary({"a": 1})
    changes = dict.fromkeys(range(200), tree.copy())
    tree.update(changes)
    assert tree.root == Dictionary({"a": 1} | dict.fromkeys(changes, Dictionary({"a": 1}))).root


def test_a_refusal_in_a_late_part_names_its_key_and_changes_nothing():
    tree = Dictionary({"a": 1})
    with pytest.raises(InvalidInput, match="at key 130:"):
        tree.update({number: 2**64 if number in (130, 170) else 0 for number in range(200)})
    tree.update({"b": 2})
    assert dict(tree) == {"a": 1, "b": 2}
    assert tree.root == Dictionary({"a": 1, "b": 2}).root


def test_hashing_that_is_interrupted_is_done_again(monkeypatch):
    data, scheme = {number: number for number in range(300)}, get_scheme("pod2")
    tree, whole, calls = Dictionary(data), scheme.hash_branches, iter(range(100))

    def interrupted(digests, jobs):
        if next(calls) == 2:
            raise KeyboardInterrupt
        whole(digests, jobs)

    monkeypatch.setattr(type(scheme), "hash_branches", staticmethod(interrupted))
    with pytest.raises(KeyboardInterrupt):
        tree.prove(0)
    assert bytes(tree.root) == scheme.root(data.items())


@pytest.mark.parametrize(
    ("check", "damage"),
    [
        ("scheme", lambda proof: replace(proof, scheme="pod2-classic")),
        ("size", lambda proof: replace(proof, siblings=proof.siblings[1:])),
        ("depth", lambda proof: replace(proof, siblings=bytes(32 * 257))),
        ("non-canonical", lambda proof: replace(proof, siblings=P.to_bytes(8, "little") * 4)),
        ("root", lambda proof: replace(proof, siblings=proof.siblings[32:])),
        ("presence", lambda proof: replace(proof, present=False)),
        ("value", lambda proof: replace(proof, plain_value=-1)),
    ],
)
def test_one_bad_proof_among_many_is_refused(check, damage):
    data = {f"key {number}": number for number in range(70)}
    tree = Dictionary(data)
    proofs = [tree.prove(key) for key in data]
    verify_many(tree.root, proofs, present=data)
    for at in (0, 31, 69):
        with pytest.raises(InvalidProof) as refusal:
            verify_many(
                tree.root, [*proofs[:at], damage(proofs[at]), *proofs[at + 1 :]], present=data
            )
        assert refusal.value.check == check


@pytest.mark.parametrize("element", range(4))
def test_a_key_that_ends_at_a_nearly_equal_leaf_is_absent(element):
    held, near = Raw([0] * 4), Raw([2**40 * (at == element) for at in range(4)])
    tree = Dictionary({held: 1})
    proof = tree.prove_many([near])
    verify_many(tree.root, proof, absent=[near])
    with pytest.raises(InvalidProof, match="contradicts"):
        verify_many(tree.root, proof, present={near: 1})


def test_parts_are_used_in_order_up_to_the_first_error():
    def make(part):
        time.sleep(0.01 * (part.start in (2, 6)))
        if part.start >= 6:
            raise ValueError(part.start)
        return part.start

    used = []
    with pytest.raises(ValueError, match=r"^6$"):
        in_parts_then(make, used.append, 20, 2)
    assert used == [0, 2, 4]


def test_an_arena_grows_while_a_kernel_has_left_views_of_it():
    tree = Dictionary(dict.fromkeys(range(50), 0))
    arena = trie_of(tree).arena
    views = list(map(memoryview, (arena.links, arena.digests, arena.keys, arena.fixed_payloads)))
    assert not add_stubs(arena, b"", [])
    for number in range(50, 70):
        tree.set(number, 0)
    assert bytes(tree.root) == get_scheme("pod2").root((number, 0) for number in range(70))
    assert len(views[2]) < len(arena.keys)
