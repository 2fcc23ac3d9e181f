"""Damaged, forged and foreign files never yield a wrong answer."""

import os
import random
from pathlib import Path

import pytest
from msgspec import msgpack

from support.stores import KEYS, SALTS, SHAPE, STUBS, VALUES, entries_of, forge_entries, sql
from zkdict.smt import Dictionary, InvalidInput, Store, ZkdictError, verify
from zkdict.smt.store import DamagedStore
from zkdict.smt.store.build import creating
from zkdict.smt.store.settings import Settings

DATA = entries_of("pod2", range(1, 100))


def put(field, item):
    return lambda fields: fields[field].__setitem__(0, item)


def replace(field, make):
    return lambda fields: fields.__setitem__(field, make(fields[field]))


@pytest.mark.parametrize(
    ("page", "change"),
    [
        (2, put(VALUES, 123456)),
        (2, put(KEYS, "another")),
        (2, put(VALUES, 0.5)),
        (2, put(VALUES, None)),
        (2, put(VALUES, msgpack.Ext(9, b""))),
        (2, put(VALUES, msgpack.Ext(2, msgpack.encode(["Unknown", 1])))),
        (2, put(VALUES, msgpack.Ext(3, b"short"))),
        (2, replace(VALUES, lambda values: values[1:])),
        (2, replace(SALTS, lambda salts: bytes(len(salts)))),
        (2, replace(SALTS, lambda salts: b"")),
        (2, replace(SHAPE, lambda shape: b"")),
        (2, replace(SHAPE, lambda shape: shape[::-1])),
        (1, replace(STUBS, lambda stubs: stubs[32:] + stubs[:32])),
        (1, replace(-1, lambda links: links[8:] + links[:8])),
        (1, replace(-1, lambda links: (1).to_bytes(8, "little") * (len(links) // 8))),
        (1, replace(-1, lambda links: links[:-3])),
    ],
)
def test_a_forged_page_is_named(page, change, either_format):
    Store.create("s.db", Dictionary(dict.fromkeys(DATA, 1), salted=True)).close()
    forge_entries(page, change)
    store = Store.open("s.db")
    with pytest.raises(DamagedStore, match=r"s\.db: damaged: page \d"):
        dict(store)
    assert store.fsck()


def test_other_keys_are_still_served_and_prune_touches_nothing():
    Store.create("s.db", DATA).close()
    Store.open("s.db")["key-1"] = 1
    ((last,),) = sql("s.db", "SELECT max(number) FROM pages")
    sql("s.db", "UPDATE pages SET links = x'0100000000000000' WHERE number = ?", last)
    store = Store.open("s.db")
    assert store.fsck() == [f"s.db: damaged: page {last}: its checksum is wrong"]
    with pytest.raises(DamagedStore):
        store.prune(keep=1)
    assert store.at(1) == DATA
    store.rollback(1)
    store.prune(keep=1)
    assert store.fsck() == []


def test_flipped_bytes_and_truncation_give_right_answers_or_errors():
    Store.create("s.db", DATA).close()
    whole, root, rng = Path("s.db").read_bytes(), Dictionary(DATA).root, random.Random(1)
    used = [at for at, byte in enumerate(whole) if byte]
    variants = [whole[:size] for size in (0, 50, 100, 4096, len(whole) - 1000)]
    for at in rng.sample(used, 120):
        variants.append(whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :])
    refused = 0
    for number, variant in enumerate(variants):
        Path(f"{number}.db").write_bytes(variant)
        try:
            with Store.open(f"{number}.db") as store:
                faults = store.fsck()
                assert (store.root, len(store), store) == (root, len(DATA), DATA)
                verify(root, "key-1", 1, store.prove("key-1"))
                refused += bool(faults)
        except ZkdictError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    ("statements", "cause"),
    [
        (["PRAGMA user_version = 4"], "format version is 4, newer"),
        (["PRAGMA user_version = 7"], "format version is 7, newer"),
        (["PRAGMA application_id = 7"], "not a zkdict store"),
        (["DROP TABLE pages", "CREATE VIEW pages AS SELECT 1"], "tables are not a store's"),
        (["CREATE TRIGGER t AFTER INSERT ON pages BEGIN SELECT 1; END"], "tables are not"),
        (["UPDATE versions SET root = 5"], "version 1: its checksum"),
        (["DELETE FROM versions"], "no version"),
    ],
)
def test_a_foreign_file_is_refused_untouched(statements, cause):
    Store.create("s.db", DATA).close()
    for statement in statements:
        sql("s.db", statement)
    before = Path("s.db").read_bytes()
    with pytest.raises(ZkdictError, match=cause):
        Store.open("s.db")
    assert (Path("s.db").read_bytes(), os.listdir()) == (before, ["s.db"])


def test_what_is_no_database_is_refused():
    Path("text").write_text("hello" * 100)
    Path("empty").touch()
    os.mkdir("folder")
    for name in ("text", "empty", "folder"):
        with pytest.raises(InvalidInput, match=f"{name}: not a zkdict store"):
            Store.open(name)
    with pytest.raises(InvalidInput, match="missing: No such file"):
        Store.open("missing")
    assert sorted(os.listdir()) == ["empty", "folder", "text"]


def test_creating_never_overwrites():
    draft = creating.new_file("s.db", Settings({}), salted=False)
    with pytest.raises(InvalidInput, match="never overwrites"), draft:
        Path("s.db").write_text("came first")
    with pytest.raises(InvalidInput, match="never overwrites"):
        Store.create("s.db")
    assert (os.listdir(), Path("s.db").read_text()) == (["s.db"], "came first")
    Path("t.db-wal").touch()
    with pytest.raises(InvalidInput, match="left from another database"):
        Store.create("t.db")
