"""Every kind of Python object at every native entry point, against the plain data that it means."""

import array
import collections
import dataclasses
import datetime
import decimal
import enum
import io
import types

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zkdict.field import poseidon
from zkdict.field.arrays import galois_field
from zkdict.field.base.switch import forced
from zkdict.smt import (
    Address,
    Array,
    Dictionary,
    InvalidInput,
    InvalidProof,
    Partial,
    Raw,
    Set,
    Store,
    SumTree,
    Tree,
    Uint256,
    verify,
    verify_absent,
    verify_many,
    verify_transition,
)
from zkdict.smt.schemes.encoded import UnspelledWord
from zkdict.smt.schemes.registry import get_scheme

POD2 = get_scheme("pod2")
WALLET = "0x" + "ab" * 20
Pair = collections.namedtuple("Pair", "outer inner")


def lengths(quick, long):
    return pytest.mark.parametrize("examples", [quick, pytest.param(long, marks=pytest.mark.slow)])


@pytest.fixture(autouse=True)
def kernels():
    with forced(kernels=True):
        yield


def defined_word(plain):
    """The word of built-in data, by the scheme's definition of a root."""
    if not isinstance(plain, dict | list | set):
        return POD2.payload(plain)
    if not isinstance(plain, dict):
        plain = {item: item for item in plain} if isinstance(plain, set) else dict(enumerate(plain))
    return POD2.root((key, Raw(defined_word(value))) for key, value in plain.items())


def scalar_forms(plain):
    if isinstance(plain, bool):
        return [bool, np.bool_, np.array]
    if isinstance(plain, int):
        small = np.min_scalar_type(plain).type
        return [int, np.int64, np.array, small, lambda _: enum.IntEnum("N", {"A": plain}).A]
    if isinstance(plain, str):
        named = [lambda _: Address(WALLET.upper())] if plain == WALLET else []
        return [str, np.str_, lambda _: enum.Enum("S", {"A": plain}, type=str).A, *named]
    return [Raw, lambda _: UnspelledWord(POD2, bytes(plain))]


def objects(items):
    column = np.empty(len(items), object)
    for position, item in enumerate(items):
        column[position] = item
    return column


def column_forms(items):
    forms = [list, collections.deque, lambda _: dict(enumerate(items)).values(), objects]
    if {type(item) for item in items} in ({int}, {str}, {bool}, set()):
        forms += [np.array, pd.Series, pd.Index, pd.array]
    if all(type(item) is int for item in items):
        forms.append(lambda _: array.array("q", items))
    return forms


def one_of(draw, forms, plain):
    return forms[draw(st.integers(0, len(forms) - 1))](plain)


def spelled(draw, plain):
    """Any object that means this value."""
    if isinstance(plain, dict):
        data = {key: spelled(draw, value) for key, value in plain.items()}
        return one_of(
            draw, [dict, collections.OrderedDict, types.MappingProxyType, Dictionary], data
        )
    if isinstance(plain, set):
        return one_of(draw, [set, frozenset, lambda _: dict.fromkeys(plain).keys(), Set], plain)
    if isinstance(plain, list):
        items = [spelled(draw, item) for item in plain] if draw(st.booleans()) else plain
        return one_of(draw, [*column_forms(items), Array], items)
    return one_of(draw, scalar_forms(plain), plain)


def collection(draw, items):
    """Any object that means these items where a collection is asked for."""
    return one_of(draw, [*column_forms(items), tuple, iter, lambda _: (x for x in items)], items)


def entries(draw, plain):
    data = {key: spelled(draw, value) for key, value in plain.items()}
    pairs = [(spelled(draw, key), value) for key, value in data.items()]
    forms = [list, iter, lambda _: list(map(list, pairs)), lambda _: data, lambda _: data.items()]
    if {type(key) for key in plain} == {str}:
        forms.append(lambda _: pd.Series(objects(list(data.values())), list(data), dtype=object))
    return one_of(draw, forms, pairs)


KEYS = st.sampled_from([0, 7, -1, 2**63 - 1, "7", "a", "", "é", WALLET, Raw([1, 2, 3, 4])])
VALUES = st.recursive(
    KEYS | st.booleans(),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(KEYS, inner, max_size=3)
        | st.sets(KEYS, max_size=3)
    ),
    max_leaves=6,
)
DICTS = st.dictionaries(KEYS, VALUES, max_size=4)


@lengths(30, 3000)
def test_containers_take_every_spelling(examples):
    @settings(max_examples=examples)
    @given(DICTS, st.lists(KEYS, max_size=5), KEYS, VALUES, st.data())
    def run(plain, members, key, value, data):
        draw = data.draw
        made = Dictionary(entries(draw, plain))
        assert made == plain
        assert bytes(made.root) == defined_word(plain)
        assert (spelled(draw, key) in made) == (key in plain)
        assert made.get(spelled(draw, key)) == plain.get(key)
        made[spelled(draw, key)] = spelled(draw, value)
        assert bytes(made.root) == defined_word(plain | {key: value})
        made.update(entries(draw, plain))
        assert made == {key: value} | plain
        assert made.pop(spelled(draw, key)) == plain.get(key, value)

        for make, meant in ((Set, set(members)), (Array, members)):
            made = make(collection(draw, members))
            assert made == meant
            assert bytes(made.root) == defined_word(meant)
            assert (spelled(draw, key) in made) == (key in meant)
        assert Set(members).isdisjoint(collection(draw, [key])) == (key not in members)
        assert spelled(draw, value) in Array([value])

    run()


@lengths(30, 3000)
def test_provers_and_verifiers_take_every_spelling(examples):
    @settings(max_examples=examples)
    @given(DICTS, st.lists(KEYS, min_size=1, max_size=4, unique=True), VALUES, st.data())
    def run(plain, asked, value, data):
        draw, tree, key = data.draw, Dictionary(plain), asked[0]
        root, proof = tree.root, tree.prove(spelled(draw, key))
        if key in plain:
            verify(root, spelled(draw, key), spelled(draw, plain[key]), proof)
            with pytest.raises(InvalidProof):
                verify_absent(root, spelled(draw, key), proof)
        else:
            verify_absent(root, spelled(draw, key), proof)

        many = tree.prove_many(collection(draw, asked))
        present = {key: plain[key] for key in asked if key in plain}
        absent = [key for key in asked if key not in plain]
        verify_many(root, many, present=entries(draw, present), absent=collection(draw, absent))
        if present:
            with pytest.raises(InvalidProof):
                verify_many(root, many, absent=collection(draw, asked))

        client = Partial(root, many)
        assert (spelled(draw, key) in client) == (key in plain)
        client[spelled(draw, key)] = spelled(draw, value)
        step = tree.set(spelled(draw, key), spelled(draw, value))
        assert bytes(client.root) == bytes(tree.root) == defined_word(plain | {key: value})
        claim = {"key": spelled(draw, key), "value": spelled(draw, value)}
        verify_transition(root, tree.root, step, op="update" if key in plain else "insert", **claim)

    run()


@lengths(10, 500)
def test_a_store_takes_every_spelling(examples, tmp_path):
    @settings(max_examples=examples)
    @given(DICTS, KEYS, VALUES, st.data())
    def run(plain, key, value, data):
        store.clear()
        store.update(entries(data.draw, plain))
        assert (spelled(data.draw, key) in store) == (key in plain)
        store[spelled(data.draw, key)] = spelled(data.draw, value)
        assert store.at() == plain | {key: value}
        assert bytes(store.root) == defined_word(plain | {key: value})

    with Store.create(tmp_path / "store") as store:
        run()


ROOT = Dictionary({"a": 1}).root
MEANINGLESS = [
    None,
    1.0,
    np.float64(1),
    np.array([1.5]),
    np.datetime64(1, "ns"),
    np.timedelta64(1, "ns"),
    np.array([1], "datetime64[ns]"),
    np.ma.masked_array([1], [True]),
    np.array([2**62, 2**61, 2**60, 2**59], np.uint64),
    decimal.Decimal(1),
    datetime.date(2000, 1, 1),
    pd.NA,
    pd.DataFrame({"id": ["a"]}),
    pd.Series([1], ["a"]),
    Pair("in", "a"),
    dataclasses.make_dataclass("Batch", ["root", "total"])(ROOT, 5),
    type("Countable", (), {"__index__": lambda self: 1})(),
    iter([1]),
    b"a",
]
VALUE_ENTRIES = [
    lambda tree, value: Dictionary({"k": {"deep": [value]}}),
    lambda tree, value: Array([value]),
    lambda tree, value: value in Array([1]),
    lambda tree, value: SumTree("poseidon-sum", {"k": (value, 1)}),
    lambda tree, value: tree.__setitem__("k", value),
    lambda tree, value: tree.__setitem__(("in", "k"), value),
    lambda tree, value: tree.update(k=value),
    lambda tree, value: tree.set("k", value),
    lambda tree, value: verify(tree.root, "in", value, tree.prove("in")),
    lambda tree, value: verify_many(tree.root, tree.prove_many(["in"]), present={"in": value}),
    lambda tree, value: Partial(tree.root, tree.prove("in")).set("in", value),
]
KEY_ENTRIES = [
    lambda tree, key: Dictionary([(key, 1)]),
    lambda tree, key: Set([key]),
    lambda tree, key: key in Set([1]),
    lambda tree, key: Set([1]).difference([key]),
    lambda tree, key: key in tree,
    lambda tree, key: tree.get(("in", key)),
    lambda tree, key: tree.pop(key, 0),
    lambda tree, key: tree.set(key, 1),
    lambda tree, key: tree.prove(key),
    lambda tree, key: tree.prove_many([key]),
    lambda tree, key: verify_absent(tree.root, key, tree.prove("k")),
    lambda tree, key: verify_many(tree.root, tree.prove_many(["k"]), absent=[key]),
    lambda tree, key: key in Partial(tree.root, tree.prove("k")),
]


@pytest.mark.parametrize("stored", [False, True])
def test_what_has_no_single_meaning_is_refused_everywhere(stored, tmp_path):
    tree = Dictionary({"in": {"a": 1}})
    root = tree.root
    with Store.create(tmp_path / "store", tree) as store:
        for attempts, more in (
            (VALUE_ENTRIES, [(1, 2), ()]),
            (KEY_ENTRIES, [["in", "a"], np.array([1]), {"in"}, range(2)]),
        ):
            for attempt in attempts:
                for thing in MEANINGLESS + more:
                    with pytest.raises(InvalidInput):
                        attempt(store if stored else tree, thing)
        assert tree.root == store.root == root


@pytest.mark.parametrize(
    ("thing", "advice"),
    [
        (pd.DataFrame({"id": ["a"]}), "one column"),
        (io.StringIO("a\n"), "read_data"),
        ("ab", "one item"),
        (np.int64(1), "one item"),
        (None, "one item"),
        (poseidon.hash_no_pad([1]), "one item"),
    ],
)
def test_what_is_no_collection_is_not_iterated(thing, advice):
    tree = Dictionary({"a": 1})
    for attempt in (
        Set,
        Array,
        Dictionary,
        tree.update,
        tree.prove_many,
        Set().union,
        Array().extend,
    ):
        with pytest.raises(InvalidInput, match=advice):
            attempt(thing)


def test_a_refusal_shows_the_spellings():
    for attempt in (lambda: Set([(1, 2)]), lambda: (1, 2) in Set(), lambda: Dictionary()[[1, 2]]):
        with pytest.raises(InvalidInput, match=r"Array\(\[\.\.\.\]\).*Raw\(\[\.\.\.\]\)"):
            attempt()


def test_results_go_back_in():
    hashed, row = poseidon.hash_no_pad([1]), poseidon.hash_no_pad(np.array([1]))
    word, inner = Raw(hashed), Array([1, 2])
    assert Raw(row) == word
    tree = Dictionary({hashed: hashed, "root": inner.root})
    tree[inner] = poseidon.two_to_one(hashed, hashed)
    assert (tree[word], tree["root"]) == (hashed, inner.root)
    assert hashed in tree
    assert hashed in set(tree)
    verify(tree.root, inner.root, tree[Array([1, 2])], tree.prove(inner))
    tree = Dictionary({"alice": 1})
    tree[UnspelledWord(POD2, POD2.key("alice"))] += 1
    assert tree == {"alice": 2}


@pytest.mark.slow
def test_galois_elements_are_ints():
    field = galois_field()
    assert Dictionary({"k": field(5), "a": field([1, 2])}) == {"k": 5, "a": [1, 2]}
    assert field(5) in Set(field([5, 6]))
    assert Raw(poseidon.hash_no_pad(field([1]))) == poseidon.hash_no_pad([1])


def test_addresses_and_amounts_in_every_kind_of_scheme():
    wallet, amounts = Address(WALLET.upper()), [Uint256(10**20 + n) for n in range(20)]
    assert Set([wallet]).root == Set([WALLET]).root
    assert list(Array(amounts)) == amounts
    assert Array(amounts).root == Array([Raw(amount.word()) for amount in amounts]).root
    assert Array([Uint256(5)]).root != Array([5]).root
    raw = {bytes.fromhex(WALLET[2:]): (10**20).to_bytes(32)}
    for scheme in ("warg", "pokt-smt"):
        tree = Tree(scheme, {wallet: amounts[0]})
        assert tree == raw
        verify(Tree(scheme, raw).root, wallet, amounts[0], tree.prove(wallet))
    sums = SumTree("smst", {wallet: (amounts[0], np.uint64(3))})
    assert sums == {key: (value, 3) for key, value in raw.items()}
