"""A stored tree behaves like one in memory, and keeps its versions."""

import copy
import os
import pickle
import random
import shutil
import stat
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from enum import IntEnum

import numpy as np
import pytest

from support.stores import SCHEMES, container_of, entries_of, key_of, page_count, sql, value_of
from support.vectors import REPOSITORY
from zkdict.circuits import Circuit, check
from zkdict.smt import (
    Array,
    Dictionary,
    InvalidInput,
    MissingNode,
    Partial,
    Raw,
    Set,
    Store,
    from_pod2,
    to_pod2,
    verify,
    verify_many,
    verify_transition,
)
from zkdict.smt.engine.trie import Trie
from zkdict.smt.store import StoreBusy

MANY = entries_of("pod2", range(1, 3001))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_random_edits_match_a_tree_in_memory(scheme):
    rng = random.Random(scheme)
    model = entries_of(scheme, range(1, 120))
    store, history = Store.create("s.db", container_of(scheme, model)), [dict(model)]
    for deletes in (10, 0, 100, 1000, 0):
        with store.edit() as tree:
            for key in rng.sample(sorted(model), min(deletes, len(model))):
                del tree[key], model[key]
            for number in rng.sample(range(1, 200), 0 if deletes > 100 else 15):
                key, value = key_of(scheme, number), value_of(scheme, rng.randrange(1, 999))
                tree[key] = model[key] = value
        history.append(dict(model))

    store = Store.open("s.db")
    for version, entries in zip(store.log(), history, strict=True):
        expected, stored = container_of(scheme, entries), store.at(version.root)
        assert (version.root, version.entries) == (expected.root, len(entries))
        for key in (key_of(scheme, number) for number in range(1, 200, 23)):
            assert stored.prove(key) == expected.prove(key)
        assert type(stored) is type(expected)
        assert dict(store.entries(version)) == stored == expected
        replayed = store.at(1)
        for op, key, value in store.diff(1, version):
            assert op == (replayed.delete(key) if value is None else replayed.set(key, value)).op
        assert replayed.root == version.root
    assert store.fsck() == []


def test_every_type_comes_back(either_path):
    public_key = from_pod2({"Predicate": {"type": "Native", "value": "Equal"}})
    data = Dictionary(
        {
            "flags": [True, 0, -(2**63), "", "é"],
            7: Raw([1, 2, 3, 4]),
            Raw([5, 6, 7, 8]): {},
            "set": Set([1, "a", Dictionary({"in": "set"})]),
            "gaps": Array({3: "x", 9: [[]]}),
            "opaque": public_key,
        }
    )
    store = Store.create("s.db", data)
    assert store == data
    assert store["flags"][0] is True
    assert to_pod2(store) == to_pod2(data)
    assert store.fsck() == []


def test_subclasses_of_scalars_are_stored_as_what_they_are_committed_as():
    level = IntEnum("Level", "LOW HIGH")
    store = Store.create("s.db", {np.str_("a"): level.HIGH, "b": np.int64(4)})
    assert dict(store) == {"a": 2, "b": 4}


def test_sets_and_arrays_keep_their_own_faces():
    members = Store.create("set.db", Set(["KP"]))
    members.add("IR")
    assert (sorted(members), "IR" in members, "FR" in members) == (["IR", "KP"], True, False)
    items = Store.create("array.db", Array([5, 6]))
    items.append(7)
    assert Set(["KP", "IR"]) == Store.open("set.db") and isinstance(items, Sequence)
    assert (list(items), items[-1], items.index(6)) == ([5, 6, 7], 7, 1)


def test_each_direct_edit_is_a_version():
    store = Store.create("s.db", {"a": {"b": 1}})
    store["c"] = 2
    store.update({"d": 3}, e=4)
    assert store.pop("d") == 3
    old, step = store.root, store.set(("a", "b"), 5)
    verify_transition(old, store.root, step, op="update", key=("a", "b"), value=5)
    assert [version.entries for version in store.log()] == [1, 2, 4, 3, 3]
    assert Store.open("s.db") == {"a": {"b": 5}, "c": 2, "e": 4}
    assert Dictionary(store).root == store.root


def test_an_edit_that_nothing_would_save_is_refused():
    store = Store.create("s.db", {"a": {"b": 1}})
    with pytest.raises(InvalidInput, match="edit"):
        store["a"]["b"] = 2
    with pytest.raises(InvalidInput, match="edit"):
        store.setdefault("a", {})["b"] = 2
    assert store == {"a": {"b": 1}}
    assert store.root == store.version.root


def test_a_failed_or_idle_edit_leaves_no_version():
    store = Store.create("s.db", MANY)
    with pytest.raises(InvalidInput), store.edit() as tree:
        tree["fine"] = 1
        tree["float"] = 0.5
    with store.edit() as tree:
        assert "fine" not in tree
        assert tree["key-7"]["tags"][0] == 7
    assert len(store.log()) == 1


def test_clearing_does_not_mistake_new_rows_for_stored_pages():
    store = Store.create("s.db", MANY)
    fresh = entries_of("pod2", range(5000, 5400))
    with store.edit() as tree:
        assert len(dict(tree)) == len(MANY)
        tree.clear()
        tree.update(fresh)
    assert Store.open("s.db") == fresh


def test_a_version_shares_pages_and_a_proof_reads_few(pages_read):
    store = Store.create("s.db", {"big": MANY, **MANY})
    before = page_count("s.db")
    with store.edit() as tree:
        assert len(dict(tree["big"])) == len(MANY)
        tree["key-1"] = 0
        tree["alias"] = tree["big"]
    assert page_count("s.db") - before <= 8

    pages_read.clear()
    verify(store.root, "key-2", 2, store.prove("key-2"))
    assert len(pages_read) <= 4
    assert [change.key for change in store.diff(1)] in (["alias", "key-1"], ["key-1", "alias"])
    assert len(pages_read) <= 16


def test_trees_from_elsewhere_are_copied_and_partial_ones_refused():
    source, store = Store.create("source.db", MANY), Store.create("s.db", {"old": MANY})
    stale = store.at()["old"].copy()
    assert stale == MANY
    del store["old"]
    store.prune(keep=1)
    store.update({"other": source, "stale": stale})
    assert store.fsck() == []
    assert store["other"] == store["stale"] == MANY
    with pytest.raises(MissingNode):
        store["part"] = Partial(source.root, source.prove("key-1"))


def test_streaming_holds_few_rows(monkeypatch):
    monkeypatch.setattr("zkdict.smt.containers.differences._ROWS_HELD", 300)
    store = Store.create("s.db", MANY)
    rows, opened = [], Trie.open
    monkeypatch.setattr(
        Trie, "open", lambda *given: rows.append(given[0].arena.used) or opened(*given)
    )
    proofs = list(store.proofs())
    assert max(rows) < 900
    present = {proof.plain_key: MANY[proof.plain_key] for proof in proofs}
    assert len(proofs) == len(present) == len(MANY)
    verify_many(store.root, proofs, present=present)


def test_salts_are_kept_in_a_private_file():
    data = Dictionary({"age": 36, "address": {"country": "FR"}}, salted=True)
    store = Store.create("s.db", data)
    assert store.salts() == data.salts()
    store["pet"] = "cat"
    verify(store.root, "pet", "cat", Store.open("s.db").prove("pet"), salted=True)
    plain = Store.create("plain.db", {"a": 1})
    plain["holder"] = data
    assert {stat.S_IMODE(os.stat(name).st_mode) for name in os.listdir()} == {0o600}


def test_a_store_makes_witnesses():
    c = Circuit("stored")
    c.require(c.dictionary("data", depth=32)["key-8"] >= 8)
    system, store = c.compile("r1cs"), Store.create("s.db", MANY)
    check(system, system.witness(data=store), root=store.root)


def test_copies_are_plain_containers_and_pickling_is_refused():
    store = Store.create("s.db", {"a": 1})
    snapshot = copy.copy(store)
    snapshot["b"] = 2
    assert (type(snapshot), len(store)) == (Dictionary, 1)
    with pytest.raises(InvalidInput, match="pickled"):
        pickle.dumps(store)


def test_rollback_and_prune():
    store = Store.create("s.db", MANY)
    for number in range(4):
        store.update(dict.fromkeys(list(MANY)[::2], f"round {number}" * 5))
    first, _, third, *_ = store.log()
    assert store.rollback(first.root.hex()).root == store.root == first.root
    store.close()
    size = os.path.getsize("s.db")

    store = Store.open("s.db")
    dropped = store.prune(keep=1, also=[third.root])
    assert [version.number for version in dropped] == [1, 2, 4, 5]
    assert os.path.getsize("s.db") < 0.6 * size
    assert (store.fsck(), store, store.at(3)["key-1"]) == ([], MANY, "round 1" * 5)
    with pytest.raises(InvalidInput, match="no version has the number 2"):
        store.at(2)
    with pytest.raises(InvalidInput, match="keep"):
        store.prune(keep=0)


def test_readers_keep_their_version():
    writer, reader = Store.create("s.db", MANY), Store.open("s.db")
    pinned, loose, stream = reader.at(pinned=True), reader.at(), reader.entries()
    with writer.edit() as tree:
        tree.update(dict.fromkeys(MANY, 0))
        assert Store.open("s.db")["key-5"] == 5
    assert reader["key-6"] == 6
    writer.prune(keep=1)
    assert pinned == dict(stream) == MANY
    with pytest.raises(MissingNode, match="version 1 has been pruned"):
        loose["key-9"]
    reader.refresh()
    assert reader["key-9"] == 0


def test_a_second_writer_waits_and_then_gives_up():
    store = Store.create("s.db")
    with store.edit(), pytest.raises(StoreBusy, match="another writer"):
        Store.open("s.db", wait=0.1)["a"] = 1

    def count_up(_):
        with Store.open("s.db") as own, own.edit() as tree:
            tree["n"] = tree.get("n", 0) + 1

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(count_up, range(12)))
    assert Store.open("s.db")["n"] == 12


def test_a_replaced_file_is_not_written_with_the_old_one_s_pages():
    store = Store.create("s.db", MANY)
    Store.create("other.db", {"a": 1}).close()
    os.replace("other.db", "s.db")
    with pytest.raises(InvalidInput, match="replaced"):
        store["b"] = 2


def test_a_read_only_folder_is_read_and_left_alone(monkeypatch):
    Store.create("odd ?#% name.db", MANY).close()
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
    store = Store.open("odd ?#% name.db")
    assert (store["key-1"], store.fsck(), os.listdir()) == (1, [], ["odd ?#% name.db"])
    with pytest.raises(InvalidInput, match="read-only"):
        store["a"] = 1


def test_the_samples_of_format_version_1_open():
    shutil.copy(REPOSITORY / "tests/samples/store-v1.db", "s.db")
    assert sql("s.db", "PRAGMA user_version") == [(1,)]
    store = Store.open("s.db")
    numbered = {f"key-{number}": number for number in range(40)}
    data = numbered | {"nested": {"list": [True, "é"], "set": {1}, 7: Raw([1, 2, 3, 4])}}
    assert store.at(1) == data
    assert store.log()[0].root == Dictionary(data, salts=store.at(1).salts()).root
    assert (store["key-0"], store.version.note, store.fsck()) == (-1, "second", [])

    sharded = Store.open(REPOSITORY / "tests/samples/store-v1-sharded")
    assert (sharded, sharded.root, sharded.fsck()) == (numbered, Dictionary(numbered).root, [])
