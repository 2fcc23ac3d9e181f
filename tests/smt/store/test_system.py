"""Faults of the system are named as such, and reading gets by with little."""

import errno
import os
import resource
import signal
import sqlite3
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from support.stores import disk_of
from support.vectors import REPOSITORY
from zkdict.smt import Dictionary, InvalidInput, Store
from zkdict.smt.store.build import cluster, creating
from zkdict.smt.store.database import PAGE_SIZE, Database
from zkdict.smt.store.sqlite import links

SHARDED = REPOSITORY / "tests/samples/store-v1-sharded"


@contextmanager
def no_descriptors():
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (3, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def crashed():
    """Leave version 2 in the log of s.db."""
    Store.create("s.db", {"a": 1}).close()
    program = "import os, zkdict.smt as m; s = m.Store.open('s.db'); s['a'] = 2; os._exit(0)"
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_lack_of_descriptors_is_no_damage():
    store = Store.open(SHARDED)
    for use in (lambda: dict(store), store.fsck, lambda: Store.open(SHARDED)):
        with pytest.raises(InvalidInput, match="Too many open files"), no_descriptors():
            use()
    assert len(dict(store)) == 40


def test_shards_take_turns_at_few_descriptors(monkeypatch):
    monkeypatch.setattr(os, "sysconf", lambda name: 8)
    before, store = len(os.listdir("/dev/fd")), Store.open(SHARDED)
    assert (len(dict(store)), store.fsck()) == (40, [])
    assert len(os.listdir("/dev/fd")) <= before + 3


@pytest.mark.parametrize("value", [1, 2])
def test_a_full_disk_is_read_and_named(value):
    crashed() if value == 2 else Store.create("s.db", {"a": 1}).close()
    with disk_of(0):
        store = Store.open("s.db")
        assert (store["a"], dict(store.entries()), store.fsck()) == (value, {"a": value}, [])
        with pytest.raises(InvalidInput, match=r"disk I/O error: File too large"):
            store["b"] = 1
    store["b"] = 1
    assert Store.open("s.db") == {"a": value, "b": 1}


def test_a_read_only_folder_with_an_empty_log(monkeypatch):
    Store.create("s.db", {"a": 1}).close()
    Path("s.db-wal").touch()
    with monkeypatch.context() as patch:
        # Permissions do not bind root, so this is what SQLite says when it cannot make its index.
        def connect(path, mode, original=links.connect):
            return original(path if mode == links.UNLOCKED else "missing/s.db", mode)

        patch.setattr(links, "connect", connect)
        patch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
        store = Store.open("s.db")
        assert (store["a"], sorted(os.listdir())) == (1, ["s.db", "s.db-wal"])
    Store.open("s.db")["a"] = 2
    store.refresh()
    assert store["a"] == 2


def test_only_calls_that_windows_has_are_needed(monkeypatch):
    fsync = os.fsync

    def strict_fsync(descriptor):
        os.write(descriptor, b"")  # fails unless it is a file that is open for writing
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", strict_fsync)
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.delattr(signal, "pthread_sigmask")
    monkeypatch.delattr(os, "sysconf")
    assert Store.create("s.db", {"a": 1})["a"] == Store.open(SHARDED)["key-1"]
    with cluster._interrupts_blocked():
        pass


def test_an_error_after_the_commit_names_the_version(monkeypatch):
    def failing(folder):
        raise OSError(errno.EIO, "Input/output error")

    with monkeypatch.context() as patch, pytest.raises(InvalidInput, match="version 1 was made"):
        patch.setattr(creating, "sync_folder", failing)
        Store.create("s.db", {"a": 1})
    store, query = Store.open("s.db"), Database.query

    def failing_flush(database, sql, *parameters):
        rows = query(database, sql, *parameters)
        if sql == "COMMIT":
            raise InvalidInput("disk I/O error")
        return rows

    monkeypatch.setattr(Database, "query", failing_flush)
    with pytest.raises(InvalidInput, match="version 2 was not confirmed"):
        store["a"] = 2


def test_prune_keeps_its_copy_private_and_beside_the_store(monkeypatch):
    store = Store.create("s.db", Dictionary(dict.fromkeys(range(50), "x" * 999), salted=True))
    store.clear()
    statements, seen, connect = [], [], sqlite3.connect

    def tracing(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(statements.append)
        seen.extend(path.stat().st_mode & 0o777 for path in Path().glob(".s.db.*/*"))
        return connection

    monkeypatch.setattr(sqlite3, "connect", tracing)
    store.prune(keep=1)
    (vacuum,) = [sql for sql in statements if sql.startswith("VACUUM")]
    assert vacuum.startswith(f"VACUUM INTO '{os.getcwd()}/.s.db.")
    assert set(seen) == {0o600}
    assert os.path.getsize("s.db") < 8 * PAGE_SIZE and not list(Path().glob(".*"))
