"""The laws that every scheme obeys. A new scheme joins by one line in `FLAVOURS`."""

import random
from typing import NamedTuple

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from zkdict.field.base.switch import forced
from zkdict.smt import (
    Chain,
    Dictionary,
    InvalidProof,
    MissingNode,
    Partial,
    Raw,
    SumTree,
    Tree,
    verify,
    verify_absent,
    verify_chain,
    verify_many,
    verify_transition,
)
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.schemes.registry import SCHEME_NAMES, get_scheme

# Unhashed keys that part at the first bit, in the middle, across elements and at the last bit.
WORDS = [0, 1, 2, 3, 1 + 2**32, -1, "a", "b", Raw([0, 0, 0, 1]), Raw([0, 0, 0, 1 + 2**63])]
ELEMENTS = [0, 1, 2, 3, 2**64 - 1, -1, "a", "", Raw([2**252]), 2**253 + 2**252]
TEXTS = [b"", *(b"key %d" % number for number in range(9))]
PATHS = [(1 << bit).to_bytes(32) for bit in (255, 254, 250, 192, 191, 128, 64, 1, 0)] + [bytes(32)]
SHORT_PATHS = [bytes([start]) + bytes(31) for start in (0, 1, 2, 3, 64, 65, 127, 128, 254, 255)]

FLAVOURS = {
    "pod2": WORDS,
    "pod2-classic": WORDS,
    "poseidon-sum": WORDS,
    "iden3": ELEMENTS,
    "warg": TEXTS,
    "smst": TEXTS,
    "smst-raw": TEXTS,
    "smst-count": TEXTS,
    "smst-count-raw": TEXTS,
    "pokt-smt": TEXTS,
    "pokt-smt-raw": TEXTS,
    "hemera": PATHS,
    "hemera-8": SHORT_PATHS,
}


class Flavour(NamedTuple):
    name: str
    keys: list

    def make(self, entries=()):
        scheme = get_scheme(self.name)
        if scheme.weighted:
            return SumTree(self.name, entries)
        return (
            Dictionary(entries, scheme=self.name)
            if scheme.holds_words
            else Tree(self.name, entries)
        )

    def value(self, number):
        scheme = get_scheme(self.name)
        value = number if scheme.holds_words else b"v" * (1 + number % 70)
        return (value, number << 30) if scheme.weighted else value

    def entries(self, count):
        """Many entries, with ordinary keys."""
        scheme, numbers = get_scheme(self.name), random.Random(count)
        keys = [bytes([i]) + numbers.randbytes(31) for i in numbers.sample(range(256), count)]
        keys = [key.hex() for key in keys] if scheme.holds_words else keys
        return {key: self.value(number) for number, key in enumerate(keys)}


@pytest.fixture(params=FLAVOURS)
def flavour(request):
    return Flavour(request.param, FLAVOURS[request.param])


@pytest.fixture(autouse=True)
def kernels():
    with forced(kernels=True):
        yield


def check_key(tree, model, key):
    if key in model:
        assert tree[key] == model[key]
        verify(tree.root, key, model[key], tree.prove(key))
    else:
        assert key not in tree
        verify_absent(tree.root, key, tree.prove(key))


def split_claims(model, keys):
    present = {key: model[key] for key in keys if key in model}
    return {"present": present, "absent": [key for key in keys if key not in model]}


def test_every_scheme_is_covered():
    assert set(SCHEME_NAMES) <= set(FLAVOURS)


def test_against_a_dict_and_the_plain_root(flavour):
    scheme = get_scheme(flavour.name)
    keys, values = st.sampled_from(flavour.keys), st.integers(0, 99).map(flavour.value)

    class Machine(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.tree, self.model, self.snapshots = flavour.make(), {}, []

        @rule(key=keys, value=values)
        def assign(self, key, value):
            self.tree[key] = self.model[key] = value

        @rule(batch=st.lists(st.tuples(keys, values), max_size=6))
        def update(self, batch):
            self.tree.update(batch)
            self.model.update(batch)

        @rule(key=keys)
        def pop(self, key):
            assert self.tree.pop(key, None) == self.model.pop(key, None)

        @rule(key=keys, value=values, remove=st.booleans())
        def transition(self, key, value, remove):
            old = self.tree.root
            if remove and key in self.model:
                step, op, value = self.tree.delete(key), "delete", self.model.pop(key)
            else:
                step, op = self.tree.set(key, value), "update" if key in self.model else "insert"
                self.model[key] = value
            verify_transition(old, self.tree.root, step, op=op, key=key, value=value)
            client = Partial(old, step)
            client.delete(key) if op == "delete" else client.set(key, value)
            assert client.root == self.tree.root

        @rule(key=keys)
        def prove(self, key):
            check_key(self.tree, self.model, key)

        @rule(asked=st.lists(keys, min_size=1, unique=True), value=values, data=st.data())
        def edit_from_proofs(self, asked, value, data):
            proof = self.tree.prove_many(asked, deletable=True)
            verify_many(self.tree.root, proof, **split_claims(self.model, asked))
            client = Partial(self.tree.root, proof)
            for key in data.draw(st.lists(st.sampled_from(asked), max_size=6)):
                check_key(client, self.model, key)
                if key in self.model:
                    del client[key], self.tree[key], self.model[key]
                else:
                    client[key] = self.tree[key] = self.model[key] = value
            assert client.root == self.tree.root

        @rule()
        def snapshot(self):
            self.snapshots.append((self.tree.copy(), dict(self.model)))

        @invariant()
        def same_entries_in_the_same_order(self):
            assert list(self.tree.items()) == list(self.model.items())
            assert len(self.tree) == len(self.model)

        def teardown(self):
            for tree, model in [*self.snapshots[-2:], (self.tree, self.model)]:
                assert dict(tree.items()) == model
                assert bytes(tree.root) == scheme.root(model.items())

    examples = 3 if flavour.name == "hemera" else 10
    run_state_machine_as_test(
        Machine, settings=settings(max_examples=examples, stateful_step_count=25)
    )


def test_plain_python_and_the_kernels_agree(flavour):
    entries = flavour.entries(2 if flavour.name == "hemera" else 24)
    first = next(iter(entries))
    results = []
    for kernels in (False, True):
        with forced(kernels=kernels):
            tree = flavour.make(entries)
            proof = tree.prove_many([first], deletable=True)
            verify_many(tree.root, proof, present={first: entries[first]})
            results.append((proof, tree.delete(first), tree.root))
    assert results[0] == results[1]


def test_order_does_not_matter_and_deletes_restore_earlier_roots(flavour):
    entries = [(key, flavour.value(number)) for number, key in enumerate(flavour.keys)]
    expected = get_scheme(flavour.name).root(entries)
    for seed in range(3):
        random.Random(seed).shuffle(entries)
        tree, roots = flavour.make(), []
        for key, value in entries:
            roots.append(tree.root)
            tree[key] = value
        assert bytes(tree.root) == bytes(flavour.make(entries).root) == expected
        for key, _ in reversed(entries):
            del tree[key]
            assert tree.root == roots.pop()


def test_many_keys_share_nodes_and_false_claims_fail(flavour):
    entries = flavour.entries(60)
    keys = list(entries)
    model = {key: entries[key] for key in keys[:40]}
    tree, asked = flavour.make(model), keys[20:]
    claims, singles = split_claims(model, asked), [tree.prove(key) for key in asked]
    multi = tree.prove_many(asked)
    assert len(multi.fragment.stubs) < sum(len(proof.siblings) for proof in singles) / 4
    for proof in (multi, singles):
        verify_many(tree.root, proof, **claims)
        for false in (
            split_claims(model | {asked[0]: flavour.value(99)}, asked),
            split_claims(model | {asked[20]: entries[asked[20]]}, asked),
            split_claims({key: model[key] for key in keys[:39]}, asked),
            split_claims(model, asked[1:]),
        ):
            with pytest.raises(InvalidProof):
                verify_many(tree.root, proof, **false)


def test_single_proofs_merge_in_any_order(flavour):
    model = {key: flavour.value(1) for key in flavour.keys[::2]}
    tree = flavour.make(model)
    for keys in (flavour.keys, flavour.keys[::-1]):
        client = Partial(tree.root, *map(tree.prove, keys))
        for key in keys:
            check_key(client, model, key)
        assert len(client) == len(model)
    assert all(pair in list(client.items()) for pair in model.items())


def test_unknown_never_reads_as_absent(flavour):
    entries = flavour.entries(40)
    tree, (known, *others) = flavour.make(entries), entries
    client = Partial(tree.root, tree.prove(known))
    for key in others:
        for attempt in (client.get, client.__contains__, client.prove, client.delete):
            with pytest.raises(MissingNode):
                attempt(key)
    with pytest.raises(MissingNode):
        len(client)
    assert client.root == tree.root


def test_a_chain_holds_only_whole_and_in_order(flavour):
    tree, (first, second) = flavour.make(), flavour.keys[1:3]
    old, value = tree.root, flavour.value(5)
    steps = (tree.set(first, value), tree.set(second, value), tree.delete(first))
    changes = [("insert", first, value), ("insert", second, value), ("delete", first)]
    verify_chain(old, tree.root, Chain(steps), changes)
    for order in ([0, 2], [1, 0, 2], [0, 1], []):
        with pytest.raises(InvalidProof):
            verify_chain(old, tree.root, [steps[i] for i in order], [changes[i] for i in order])


def test_a_large_batch_with_repeated_keys_keeps_the_last(flavour):
    entries = [(flavour.keys[i % 7], flavour.value(i % 100)) for i in range(5000)]
    tree = flavour.make(entries)
    assert list(tree.items()) == list(dict(entries).items())
    assert (len(tree), tree.root) == (7, flavour.make(dict(entries)).root)


def test_long_use_reclaims_dead_rows_and_spares_snapshots(flavour):
    model = flavour.entries(6)
    tree = flavour.make(model)
    snapshot, before, keys = tree.copy(), dict(model), list(model)
    for number in range(1500):
        key = keys[number % 5]
        tree[key] = model[key] = flavour.value(number)
        assert key in tree
    assert trie_of(tree).arena.used < 1000
    assert list(tree.items()) == list(model.items())
    assert (tree.root, snapshot.root) == (flavour.make(model).root, flavour.make(before).root)
