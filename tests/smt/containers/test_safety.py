"""What containers keep to without being asked: salting, depth, and bounded memory and work."""

import json
import multiprocessing
import pickle
import threading

import pytest

from zkdict.field.base.switch import forced
from zkdict.smt import Array, Dictionary, InvalidInput, Raw, Set, SumTree, Tree, verify
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.engine.trie import Trie

DATA = {"salary": 100, "history": [90, 95]}


@pytest.fixture(autouse=True)
def kernels():
    with forced(kernels=True):
        yield


def test_what_is_made_from_a_salted_container_is_salted():
    person = Dictionary(DATA, salted=True)
    history = person["history"]
    made = [
        Dictionary(person),
        Dictionary(person.items()),
        Array(person.values()),
        Dictionary({"in": person.values()})["in"],
        Dictionary({"in": person})["in"],
        person | {"x": 1},
        {"x": 1} | person,
        Dictionary({"x": 1}) | person,
        Array(history),
        history[:1],
        history * 2,
        [1] + history,  # noqa: RUF005
        Array([1]) + history,
        SumTree("poseidon-sum", SumTree("poseidon-sum", {"a": (1, 1)}, salted=True)),
    ]
    for container in made:
        assert container.salted
        assert len(container.salts()) >= len(container)
    assert not Dictionary(person, salted=False).salted
    for attempt in (
        lambda: Set(history),
        lambda: Set().update(history),
        lambda: Dictionary().update(person),
        lambda: Array().extend(history),
    ):
        with pytest.raises(InvalidInput, match="salted"):
            attempt()


def test_saved_salts_serve_only_their_own_values():
    old = Dictionary(DATA, salted=True)
    salts = json.loads(json.dumps(old.salts()))
    unmarked = {name: text[:64] for name, text in salts.items()}
    assert Dictionary(DATA, salts=salts).root == Dictionary(DATA, salts=unmarked).root == old.root
    assert Dictionary([("salary", 1), *DATA.items()], salts=salts).root == old.root
    for change, place in (({"salary": 120}, "'salary'"), ({"history": [90, 96]}, "'history' > 1")):
        with pytest.raises(InvalidInput, match=f"{place}: its salt was made for another value"):
            Dictionary(DATA | change, salts=salts)


def test_an_item_that_moves_gets_a_new_salt():
    array = Array([1, 2, 3], salted=True)
    before = {array.prove(index).salt for index in range(3)}
    del array[0]
    assert before.isdisjoint(array.prove(index).salt for index in range(2))


def test_warg_refuses_the_empty_value_on_every_route():
    tree = Tree("warg", {b"a": b"1"})
    for attempt in (
        lambda: Tree("warg", {b"b": b"1", b"a": b""}),
        lambda: tree.__setitem__(b"a", b""),
        lambda: tree.set(b"a", bytearray()),
        lambda: tree.update({b"b": b"2", b"a": b""}),
        lambda: tree | {b"a": b""},
    ):
        with pytest.raises(InvalidInput, match="b'a': in warg the empty value means absence"):
            attempt()
    assert tree == {b"a": b"1"}


NEAR = 1 + 2**20
"""A key whose path leaves that of 1 at depth 20."""


def test_a_write_past_max_depth_changes_nothing():
    tree = Dictionary({1: 0, 2: {1: 0}, 4: {1}}, max_depth=20)
    root, deep = tree.root, Dictionary({1: 0, NEAR: 0})
    for attempt in (
        lambda: tree.__setitem__(NEAR, 0),
        lambda: tree.update({8: 0, NEAR: 0}),
        lambda: tree.set((2, NEAR), 0),
        lambda: tree[4].add(NEAR),
        lambda: tree[4].symmetric_difference_update([2, NEAR]),
        lambda: tree[4] | {NEAR},
        lambda: (tree[4] & {1}).add(NEAR),
        lambda: tree.set(8, {"in": dict(deep)}),
        lambda: tree.set(8, Array([deep])),
        lambda: tree.copy().set(NEAR, 0),
        lambda: Dictionary(tree).set(NEAR, 0),
        lambda: pickle.loads(pickle.dumps(tree)).set(NEAR, 0),
        lambda: Dictionary({8: Dictionary({1: 0})}, max_depth=20).set((8, NEAR), 0),
        lambda: tree.apply(tree.diff(Dictionary({1: 0, 2: deep, 4: {1}}))),
    ):
        with pytest.raises(InvalidInput, match="max_depth"):
            attempt()
    assert (tree.root, len(tree), tree[4]) == (root, 3, {1})
    tree[1 + 2**19] = 0
    assert tree.depth == tree.max_depth == 20
    tree.clear()
    assert tree.max_depth == 20


@pytest.mark.parametrize("count", [30, 3000])
@pytest.mark.parametrize(
    "make",
    [
        lambda keys, **limit: Set(keys, **limit),
        lambda keys, **limit: Array(keys, **limit),
        lambda keys, **limit: Tree("pokt-smt", {key.encode(): b"v" for key in keys}, **limit),
        lambda keys, **limit: SumTree("poseidon-sum", dict.fromkeys(keys, (0, 1)), **limit),
    ],
)
def test_max_depth_is_exactly_the_depth_allowed(make, count):
    keys = list(map(str, range(count)))
    free = make(keys)
    assert make(keys, max_depth=free.depth).root == free.root
    with pytest.raises(InvalidInput, match="max_depth"):
        make(keys, max_depth=free.depth - 1)


@pytest.mark.parametrize("limit", [-1, 257, 1.0, True, "9"])
def test_max_depth_is_a_depth(limit):
    with pytest.raises(InvalidInput, match="from 0 to 256"):
        Set(max_depth=limit)


def test_discarded_copies_leave_no_lasting_memory():
    plain = {"inner": {"n": 0}} | {f"k{i}": i for i in range(50)}
    base = Dictionary(plain)
    root, kept = base.root, base.copy()
    for number in range(500):
        trial = base.copy()
        trial["inner", "n"] = number
        assert trial.root != root or number == 0
    inner = trie_of(base).get(trie_of(base).scheme.key("inner")).plain_value
    assert trie_of(base).arena.used < 700
    assert inner.arena.used < 300
    assert list(base.items()) == list(kept.items()) == list(plain.items())
    verify(root, ("inner", "n"), 0, base.prove(("inner", "n")))


def test_appending_and_popping_list_a_container_at_most_once(monkeypatch):
    tree = Dictionary({"log": [], "queue": dict.fromkeys(range(40), 0)})
    listed, listing = [], Trie.listing
    monkeypatch.setattr(Trie, "listing", lambda trie: listed.append(1) or listing(trie))
    for number in range(10):
        tree["log"].extend([number, number])
        tree["log"].append(tree["log"].pop())
    assert not listed
    for number in range(3):
        tree["queue", "new"] = 1
        assert tree["queue"].popitem() == ("new", 1)
        assert tree["queue"].popitem() == (39 - number, 0)
    assert len(listed) == 1


def halves(depth):
    value = [1]
    for _ in range(depth):
        value = [value, value]
    return value


@pytest.mark.parametrize("salted", [False, True])
def test_shared_parts_are_measured_before_they_are_copied(salted):
    tree = Dictionary({"k": halves(5)}, salted=salted)
    assert tree == {"k": halves(5)}
    tree["k", 0, 0] = 0
    assert tree["k", 1] == halves(4)
    with pytest.raises(InvalidInput, match="nested at most"):
        tree["k"] = halves(70)
    with pytest.raises(InvalidInput, match="nested at most"):
        verify(tree.root, "k", halves(70), tree.prove("k"), salted=salted)
    with pytest.raises(InvalidInput, match="shared parts"):
        Array(halves(50), salted=salted)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_child_can_use_a_container_that_a_thread_was_using():
    tree = Set([Raw([number, 0, 0, 0]) for number in range(50)])
    lock, inside = trie_of(tree).arena.lock, threading.Event()

    def hold():
        with lock:
            inside.set()
            threading.Event().wait(0.2)

    thread = threading.Thread(target=hold)
    thread.start()
    inside.wait()
    child = multiprocessing.get_context("fork").Process(target=tree.prove, args=(1,), daemon=True)
    child.start()
    child.join(20)
    thread.join()
    assert child.exitcode == 0
