"""Partitioned builds, in one process and on a cluster, give the root of the tree in memory."""

import json
import os
import signal
import threading
import time
from pathlib import Path

import psutil
import pyarrow
import pyarrow.parquet
import pytest
from distributed import Client, LocalCluster, Security, rpc

from support.shell import output, run
from support.stores import SCHEMES
from zkdict.smt import InvalidInput, Store, read_data, verify
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.store import DamagedStore
from zkdict.smt.store.build.cluster import local_cluster

COLUMNS = {"key_column": "id", "value_column": "name"}


def table(name, keys):
    rows = "".join(f"{key},name {line},{line}\n" for line, key in enumerate(keys))
    Path(name).write_text(f"id,name,cents\n{rows}")
    return name


def require_same(files, *, client=None, **options):
    store, expected = Store.build("s", files, client=client, **options), read_data(files, **options)
    assert (store.root, len(store), store.fsck()) == (expected.root, len(expected), [])
    assert store == expected
    return store


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_scheme(scheme, tiny_parts):
    # Hemera's keys are their paths: these crowd into a few parts, and leave others with one.
    keys = [f"{number * 4099:08x}".ljust(64, "0") for number in range(300)] + ["f" * 64]
    weights = {"weight_column": "cents"} if get_scheme(scheme).weighted else {}
    files = [table("a.csv", keys[:200]), table("b.csv", keys[200:])]
    store = require_same(files, scheme=scheme, **COLUMNS, **weights)
    del store[next(iter(store))]
    assert store.fsck() == []
    assert not [name for name in os.listdir() if name.startswith(".")]


@pytest.mark.parametrize("keys", [[5], [5, 6], [number << 50 for number in range(400)] + [1]])
def test_int_keys_with_long_shared_prefixes(keys, tiny_parts):
    require_same(table("a.csv", keys), key_type="int", key_column="id")


def test_sets_arrays_and_salts(tiny_parts):
    Path("a.jsonl").write_text("".join(f"[{number}]\n" for number in range(200)))
    require_same(["a.jsonl", "a.jsonl"], kind="array")
    os.mkdir("next")
    os.chdir("next")
    require_same("../a.jsonl", kind="set")
    salted = Store.build("salted.db", table("a.csv", range(200)), salted=True, key_column="id")
    verify(salted.root, ("7", "name"), "name 7", salted.prove(("7", "name")), salted=True)
    assert os.stat("salted.db").st_mode & 0o777 == 0o600


def test_the_report_is_that_of_a_plain_commit(tiny_parts):
    line = f"commit {table('a.csv', range(900))} --key-column id --json"
    fields = json.loads(output(line))
    assert "more than --max-depth" in run(f"{line} --store s --max-depth 9", status=2).stderr
    assert "--expect-count" in run(f"{line} --store s --expect-count 9", status=2).stderr
    assert os.listdir() == ["a.csv"]
    assert json.loads(output(f"{line} --store s --max-depth {fields['depth']}")) == fields


@pytest.mark.parametrize("again", [[7], [7] * 300])
def test_a_repeated_key_names_both_lines(again, tiny_parts):
    files = [table("a.csv", range(300)), table("b.csv", again)]
    with pytest.raises(InvalidInput, match=r"b\.csv: line 2: .*7.* repeated from line 9 of a\.csv"):
        Store.build("s", files, **COLUMNS)
    assert sorted(os.listdir()) == files


ROWS = [*range(150), *[7] * 200, *range(100, 160)]


@pytest.mark.parametrize(
    ("options", "sevens"),
    [
        ({"repeats": "first"}, 7),
        ({"repeats": "last"}, 149),
        ({"repeats": "sum"}, 7 + sum(range(150, 200)) + sum(range(150))),
    ],
)
def test_repeats_are_merged_across_parts_and_files(options, sevens, tiny_parts):
    files = [table("a.csv", ROWS[:200]), table("b.csv", ROWS[200:])]
    columns = {"key_column": "id", "value_column": "cents", "int_columns": ["cents"]}
    store = require_same(files, expect_count=160, **columns, **options)
    assert (len(store), store["7"]) == (160, sevens)


def test_one_key_in_every_row_and_rows_that_disagree(tiny_parts):
    assert require_same(table("a.csv", [7] * 300), repeats="last", **COLUMNS) == {"7": "name 299"}
    for options in ({"repeats": "same"}, {}):
        with pytest.raises(InvalidInput, match=r"\b250 (rows|repeats)"):
            Store.build("t", table("b.csv", ROWS), **options, **COLUMNS)


def test_repeated_members_that_are_containers(tiny_parts):
    Path("a.jsonl").write_text("".join(f'[{n % 70}]\n{{"a": {n % 9}}}\n' for n in range(200)))
    assert len(require_same("a.jsonl", kind="set", repeats="same")) == 79


def test_one_encoding_for_several_files_is_refused_before_any_is_read():
    with pytest.raises(InvalidInput, match="--encoding"):
        Store.build("s", ["missing.csv", "absent.csv"], encoding="cp1252")


def test_several_key_columns_nest(tiny_parts):
    table("a.csv", ROWS)
    store = require_same("a.csv", key_column=["id", "cents"], value_column="name")
    assert (len(store), len(store["7"]), store["7"]["7"]) == (160, 201, "name 7")


def test_wide_amounts_and_addresses_cross_the_scratch_files(tiny_parts):
    rows = "".join(f"0x{n:040x},{n * 10**30}\n" for n in range(1, 200))
    Path("a.csv").write_text(f"wallet,wei\n{rows}")
    options = {"key_column": "wallet", "key_type": "address", "types": {"wei": "uint256"}}
    store = require_same("a.csv", value_column="wei", **options)
    assert repr(store[Address(f"0x{5:040x}")]) == repr(Uint256(5 * 10**30))


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as connection:
        yield connection


@pytest.fixture
def open_cluster():
    """One with no workers yet, whose scheduler takes any client."""
    with LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        processes=False,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster


def test_a_local_cluster_admits_only_its_own_client(client):
    async def ask(address, security, patience):
        arguments = security.get_connection_args("client")
        async with rpc(address, connection_args=arguments, timeout=patience) as server:
            return await server.identity()

    own, stranger = client.security, Security.temporary()
    stranger.tls_ca_file = own.tls_ca_file  # it trusts the cluster, which must still refuse it
    nanny, *_ = client.cluster.workers.values()
    for address in (client.scheduler.address, nanny.address, nanny.worker_address):
        assert address.startswith("tls://127.0.0.1:")
        assert client.sync(ask, address, own, 60)["type"]
        with pytest.raises(OSError):
            client.sync(ask, address, stranger, 0.5)


def test_an_adaptive_cluster_starts_workers_and_an_empty_one_is_refused(open_cluster, monkeypatch):
    with Client(open_cluster, set_as_default=False) as client:
        with monkeypatch.context() as patch, pytest.raises(InvalidInput, match="no workers"):
            patch.setattr("zkdict.smt.store.build.cluster._WORKER_SECONDS", 0.1)
            Store.build("s", table("a.csv", range(50)), client=client, **COLUMNS)
        open_cluster.adapt(minimum=0, maximum=1, interval="50ms", wait_count=100)
        require_same("a.csv", client=client, **COLUMNS)


def test_a_cluster_merges_repeats_and_keeps_its_settings(client):
    files = [table("a.csv", [*range(5)] * 3), table("b.csv", [3, 3, 40])]
    store = require_same(files, client=client, key_type="int", repeats="last", **COLUMNS)
    assert (store[3], store.reading["key_type"].split(",")[0]) == ("name 1", "int")


def test_a_local_cluster_listens_on_loopback_alone(client):
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [socket for process in processes for socket in process.net_connections()]
    assert {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"} == {"127.0.0.1"}


def test_ctrl_c_does_not_reach_local_workers(client):
    masks = client.run(signal.pthread_sigmask, signal.SIG_BLOCK, [])
    assert [signal.SIGINT in mask for mask in masks.values()] == [True, True]
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, [])


def test_a_cluster_reads_every_format_into_a_read_only_folder(client):
    Path("b.jsonl").write_text("".join(f'{{"id": "j{n}", "name": "x"}}\n' for n in range(50)))
    columns = {"id": [f"p{number}" for number in range(50)], "name": ["y"] * 50}
    pyarrow.parquet.write_table(pyarrow.table(columns), "c.parquet")
    files = [table("a.csv", range(100)), "b.jsonl", "c.parquet"]
    store = require_same(files, client=client, **COLUMNS)
    assert sorted(os.listdir("s")) == [*(f"shard-000{n}.db" for n in range(1, 9)), "top.db"]
    with pytest.raises(InvalidInput, match="read-only"):
        store["a"] = 1
    with pytest.raises(InvalidInput, match="never overwrites"):
        Store.build("s", files, client=client, **COLUMNS)
    run("prove s j7 -o proof")
    run(f"""verify proof --root {store.root} --key j7 --value '"x"'""")
    os.replace("s/shard-0001.db", "s/shard-0002.db")
    assert len(Store.open("s").fsck()) == 2
    with pytest.raises(DamagedStore, match="shard-000"):
        dict(Store.open("s"))


def test_a_cluster_by_address_refuses_a_key_repeated_across_files(open_cluster):
    open_cluster.scale(1)
    files = f"{table('a.csv', range(60))} {table('b.csv', [99, 7])}"
    line = f"commit {files} --key-column id --store s --cluster {open_cluster.scheduler_address}"
    assert "b.csv: line 3: the key '7' is repeated from line 9 of" in run(line, status=2).stderr
    assert not os.path.exists("s")


def test_a_cluster_with_arrays_and_hardly_any_entries(client):
    Path("a.json").write_text("[1, [2]]")
    require_same(["a.json", "a.json"], client=client, kind="array")


def test_a_worker_killed_while_it_writes_a_shard(client):
    files = [table(f"{part}.csv", range(part, 3000, 3)) for part in range(3)]
    workers = [nanny.pid for nanny in client.cluster.workers.values()]
    killed, finished = [], threading.Event()

    def kill_a_writer():
        while not (killed or finished.is_set()):
            for pid in workers:
                if any(file.path.endswith(".db") for file in psutil.Process(pid).open_files()):
                    os.kill(pid, signal.SIGKILL)
                    killed.append(pid)
                    break
            time.sleep(0.002)

    killer = threading.Thread(target=kill_a_writer)
    killer.start()
    try:
        require_same(files, client=client, key_column="id")
    finally:
        finished.set()
        killer.join()
    assert killed
