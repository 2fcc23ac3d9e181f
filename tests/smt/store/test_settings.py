"""What a store keeps besides its versions, and the way there from format 1."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from support.stores import sql
from support.vectors import REPOSITORY
from zkdict.smt import Array, Dictionary, InvalidInput, Raw, Set, Store, Tree
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256

SAMPLES = REPOSITORY / "tests/samples"
NEAR = [Raw([1, 2, 3, 4]), Raw([1, 2, 3, 5])]


@pytest.mark.parametrize("given", ["to the store", "to the container"])
def test_max_depth_is_kept_and_enforced(given):
    data, limit = {NEAR[0]: 1, "inner": Set(NEAR[:1])}, {"max_depth": 20}
    if given == "to the store":
        Store.create("s.db", data, **limit).close()
    else:
        Store.create("s.db", Dictionary(data, **limit)).close()
    store = Store.open("s.db")
    assert store.max_depth == store.at().max_depth == store.copy().max_depth == 20
    with pytest.raises(InvalidInput, match="max_depth"):
        store[NEAR[1]] = 2
    with pytest.raises(InvalidInput, match="max_depth"):
        store["new"] = Set(NEAR)
    with pytest.raises(InvalidInput, match="max_depth"), store.edit() as tree:
        tree["inner"].add(NEAR[1])
    with pytest.raises(InvalidInput, match="max_depth"):
        store.apply(store.diff(Dictionary(data | {"inner": Set(NEAR)})))
    store["fine"] = 1
    assert store.version.number == 2


def test_data_that_is_too_deep_already_makes_no_store():
    with pytest.raises(InvalidInput, match="max_depth"):
        Store.create("s.db", {"inner": Set(NEAR)}, max_depth=20)
    with pytest.raises(InvalidInput, match="max_depth must be"):
        Store.create("s.db", max_depth=-1)
    assert os.listdir() == []


def test_the_way_of_reading_is_kept():
    Path("deny.txt").write_text("7\n8\n")
    store = Store.build("s.db", "deny.txt", key_type="int", max_depth=9)
    store.add(9)
    store.prune(keep=1)
    for kept in (Store.open("s.db"), Store.create("copy.db", store)):
        assert (kept.reading["key_type"], kept.max_depth) == ("int", 9)
    assert Store.create("plain.db").reading == {}
    with pytest.raises(InvalidInput, match="plain data"):
        Store.create("bad.db", reading={"key_type": int})


def test_addresses_and_wide_amounts_come_back():
    wallet, amounts = Address("0x" + "ab" * 20), [Uint256(0), Uint256(2**256 - 1)]
    data = Dictionary({wallet: amounts, Uint256(5): wallet, 6: Set(amounts)})
    store = Store.create("s.db", data)
    assert (repr(list(store[wallet])), store[Uint256(5)]) == (repr(amounts), wallet)
    assert (store.root, store, store.fsck()) == (data.root, data, [])
    tree = Tree("warg", {wallet: amounts[1]})
    assert Store.create("bytes.db", tree)[wallet] == b"\xff" * 32


@pytest.mark.parametrize("data", [Dictionary(salted=True), Array([1], salted=True)])
def test_a_salted_container_makes_a_salted_and_private_store(data):
    assert Store.create("s.db", data).salted and Store.create("t.db", Store.open("s.db")).salted
    assert {os.stat(name).st_mode & 0o777 for name in os.listdir()} == {0o600}


def test_format_1_is_migrated_by_its_first_write_and_by_nothing_else():
    shutil.copy(SAMPLES / "store-v1.db", "s.db")
    store, reader = Store.open("s.db"), Store.open("s.db")
    log, salts = store.log(), store.salts()
    with store.edit():
        pass
    with pytest.raises(InvalidInput):
        store["float"] = 0.5
    assert (sql("s.db", "PRAGMA user_version"), store.reading, store.max_depth) == (
        [(1,)],
        {},
        None,
    )
    with store.edit() as tree:
        tree["nested", "list"].append(3)
    reader.refresh()
    assert sql("s.db", "PRAGMA user_version") == [(3,)]
    assert (reader.log()[:-1], reader["nested", "list"]) == (log, [True, "é", 3])
    assert (reader.at(2).salts(), reader.fsck()) == (salts, [])


def test_a_kill_during_the_migration_leaves_format_1():
    shutil.copy(SAMPLES / "store-v1.db", "s.db")
    # The large value makes SQLite spill the unfinished transaction into its log.
    program = """
import os, signal
from zkdict.smt import Store
from zkdict.smt.store import versions
def die(database, *rest):
    database.query("INSERT INTO pages VALUES (9999, 0, x'', zeroblob(5000000))")
    os.kill(os.getpid(), signal.SIGKILL)
versions.append = die
Store.open("s.db")["a"] = 1
"""
    assert (
        subprocess.run([sys.executable, "-c", program], check=False).returncode == -signal.SIGKILL
    )
    assert os.path.getsize("s.db-wal") > 1_000_000
    store = Store.open("s.db")
    assert (sql("s.db", "PRAGMA user_version"), store.fsck()) == ([(1,)], [])
    store["a"] = 1
    assert (store.version.number, store.fsck()) == (3, [])


def test_the_samples_of_format_2_open():
    shutil.copy(SAMPLES / "store-v2.db", "s.db")
    store = Store.open("s.db")
    data = {7: Uint256(10**30), 8: Array({0: "a", 5: "b"})}
    assert (store.at(1).root, store.version.note) == (Dictionary(data).root, "second")
    assert (store.reading, store.max_depth, store.fsck()) == ({"key_type": "int"}, 39, [])
    with store.edit() as tree:
        tree[8].append("c")
    assert (store[8, 6], store[9]) == ("c", True)

    sharded = Store.open(SAMPLES / "store-v2-sharded")
    assert (sharded.root, sharded.fsck()) == (Set(range(0, 40, 2)).root, [])
    assert (sharded.reading["key_type"], sharded.max_depth) == ("int", 12)
