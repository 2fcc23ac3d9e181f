import errno
import json
import os
import sqlite3
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import atomic_writer, write_bytes, write_secret
from zkdict.smt import Dictionary, Store

SALTS = json.dumps({"format": "zkdict-salts", "version": 1, "salts": {}})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def no_links(*_):
    raise OSError(errno.EPERM, "no links here")


@pytest.mark.parametrize("link", [os.link, no_links])
def test_of_many_writers_of_a_secret_one_wins(link, monkeypatch):
    monkeypatch.setattr(os, "link", link)

    def attempt(number):
        try:
            write_secret("secret", bytes([number]))
        except InvalidInput:
            return b""
        return bytes([number])

    with ThreadPoolExecutor(8) as pool:
        assert b"".join(pool.map(attempt, range(8))) == Path("secret").read_bytes()
    assert os.listdir() == ["secret"] and not os.stat("secret").st_mode & 0o077


def test_a_secret_is_synced_and_then_its_folder(monkeypatch):
    synced = []

    def note(descriptor):
        synced.append((stat.S_ISDIR(os.fstat(descriptor).st_mode), os.path.exists("secret")))

    monkeypatch.setattr(os, "fsync", note)
    write_secret("secret", b"x")
    assert synced == [(False, False), (True, True)]


def test_a_secret_that_is_not_durable_is_an_error(monkeypatch):
    def fail_for_folders(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail_for_folders)
    with pytest.raises(InvalidInput, match="No space"):
        write_secret("secret", b"x")
    assert os.listdir() == []


@pytest.mark.parametrize(
    "held",
    [
        SALTS.encode(),
        SALTS.encode().ljust(512),
        SALTS.encode("utf-16"),
        b'{\n"version": 1,\n"format": "zkdict-secret-key"}',
    ],
)
def test_secrets_are_known_by_their_contents(held):
    Path("any").write_bytes(held)
    with pytest.raises(InvalidInput, match="cannot be made again"):
        write_bytes("any", b"proof")
    assert Path("any").read_bytes() == held


def test_salts_that_appear_during_a_write_stay():
    with pytest.raises(InvalidInput, match="salts"), atomic_writer("file"):
        write_secret("file", SALTS.encode())
    assert os.listdir() == ["file"] and Path("file").read_text() == SALTS


def test_other_files_are_replaced():
    Path("text").write_text(json.dumps({"note": SALTS}))
    with closing(sqlite3.connect("other.db")) as other:
        other.execute("CREATE TABLE t (a)")
    for name in ("text", "other.db", "text-wal"):
        write_bytes(name, b"new")
        assert Path(name).read_bytes() == b"new"


def test_a_store_is_refused_and_keeps_its_locks():
    Store.create("s.db", Dictionary({"a": 1})).close()
    Path("cut.db").write_bytes(Path("s.db").read_bytes()[:300])
    probe = "import fcntl; fcntl.lockf(open('s.db', 'r+b'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    with closing(sqlite3.connect("s.db")) as reader:
        reader.execute("SELECT * FROM versions").fetchall()
        for name in ("s.db", "s.db-wal", "s.db-shm", "s.db-journal", "cut.db"):
            with pytest.raises(InvalidInput, match="a store"):
                write_bytes(name, b"proof")
        assert b"BlockingIOError" in subprocess.run([sys.executable, "-c", probe], stderr=-1).stderr
