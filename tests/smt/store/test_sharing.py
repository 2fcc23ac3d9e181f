"""Several handles and threads: no write rests on a stale read, and proofs fit their roots."""

import os
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest

from zkdict.smt import Array, Set, Store, verify
from zkdict.smt.store import StoreBusy, transactions
from zkdict.smt.store.database import Database
from zkdict.smt.store.errors import StaleRead


@pytest.fixture
def pair():
    return Store.create("s.db", {"n": 0, "m": 0, "row": {"x": 0}}), Store.open("s.db")


def in_thread(work):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


def test_the_second_of_two_increments_is_refused_and_then_works(pair):
    one, other = pair
    one["n"] += 1
    with pytest.raises(StaleRead, match="changed by version 2"):
        other["n"] += 1
    other["n"] += 1
    assert (other["n"], other.version.number) == (2, 3)


@pytest.mark.parametrize(
    "read",
    [
        lambda store: store.get("new"),
        lambda store: "new" in store,
        lambda store: store.prove("new"),
        lambda store: store["row"]["x"],
        lambda store: store["row", "x"],
        lambda store: store.at()["row"],
        lambda store: store.prove_many(["new"]),
        lambda store: [store.get(number) for number in range(1100)],
        len,
        dict,
    ],
)
def test_every_kind_of_read_counts(pair, read):
    one, other = pair
    read(other)
    one.update(new=1, row={"x": 1})
    with pytest.raises(StaleRead):
        other["m"] = 5
    assert Store.open("s.db")["m"] == 0


def test_blind_writes_and_reads_that_still_hold_pass(pair):
    one, other = pair
    one["n"] += 1
    other["m"] += 1
    one["m"] = 7
    other["n"] = 9
    assert (other["n"], other["m"]) == (9, 7)


def test_a_read_serves_a_later_write_too(pair):
    one, other = pair
    n, m = other["n"], other["m"]
    other["n"] = n - 1
    one["m"] = 50
    with pytest.raises(StaleRead):
        other["m"] = m + 1


def test_a_read_of_a_pruned_version_is_stale(pair):
    one, other = pair
    n = other["n"]
    one["n"] = 1
    one.prune(keep=1)
    with pytest.raises(StaleRead):
        other["n"] = n + 1


@pytest.mark.parametrize("method", ["__setitem__", "set"])
def test_an_edit_must_read_for_itself(pair, method):
    one, other = pair
    n = other["n"]
    one["n"] = 10
    with pytest.raises(StaleRead), other.edit() as tree:
        getattr(tree, method)("n", n + 1)
    assert other["n"] == 10
    one["n"] = 20
    with other.edit() as tree:
        tree["n"] += 1
    one["n"] = 30
    other.update((key, other[key] + 1) for key in ["n"])
    assert other["n"] == 31


def test_sets_and_arrays():
    spent, items = Store.create("set.db", Set()), Store.create("array.db", Array([1]))
    assert "nullifier" not in spent and items[-1] == 1
    Store.open("set.db").add("nullifier")
    Store.open("array.db").append(2)
    for write in (lambda: spent.add("nullifier"), lambda: items.append(2)):
        with pytest.raises(StaleRead):
            write()


def test_threads_on_one_handle_lose_no_increment(pair):
    store, _ = pair

    def count_up(_):
        while True:
            with suppress(StaleRead):
                store["n"] += 1
                return

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(count_up, range(20)))
    assert store["n"] == 20


def test_a_thread_proves_against_the_root_that_it_was_given(pair):
    store, _ = pair
    root = store.root
    in_thread(lambda: store.set("n", 1))
    verify(root, "n", store["n"], store.prove("n"))
    verify(store.root, "n", 1, store.prove("n"))


def test_checkpoints_run_only_under_the_write_lock_and_keep_the_log_short(pair, monkeypatch):
    store, _ = pair
    query, checkpoints = Database.query, []

    def watching(database, sql, *parameters):
        if sql == "COMMIT":
            assert query(database, "PRAGMA wal_autocheckpoint") == [(0,)]
        if "wal_checkpoint" in sql:
            checkpoints.append(sql)
            with (
                closing(sqlite3.connect("s.db", timeout=0)) as rival,
                pytest.raises(sqlite3.OperationalError, match="locked"),
            ):
                rival.execute("BEGIN IMMEDIATE")
        return query(database, sql, *parameters)

    monkeypatch.setattr(Database, "query", watching)
    monkeypatch.setattr(transactions, "LOG_BYTES", 50_000)
    for number in range(20):
        store["n"] = number + 1
        assert os.path.getsize("s.db-wal") < 100_000
    assert len(checkpoints) > 3
    store.prune(keep=1)
    assert (store["n"], store.fsck()) == (20, [])


def test_a_write_that_comes_while_prune_compacts_is_kept(pair, monkeypatch):
    one, other = pair
    query = Database.query

    def interfering(database, sql, *parameters):
        rows = query(database, sql, *parameters)
        if sql.startswith("VACUUM"):
            other["m"] = 1
        return rows

    one["n"] = 1
    monkeypatch.setattr(Database, "query", interfering)
    one.prune(keep=1)
    assert [version.number for version in one.log()] == [2, 3]


def test_the_next_writer_seals_what_the_last_could_not(pair, monkeypatch):
    one, other = pair

    def failing(*arguments):
        raise StoreBusy

    with monkeypatch.context() as patch:
        patch.setattr(transactions, "_seal_when_free", failing)
        one["n"] = 1
    assert Database.open("s.db").state()[:2] == (1, 0)
    with other.edit():
        assert Database.open("s.db").state()[:2] == (1, 1)
