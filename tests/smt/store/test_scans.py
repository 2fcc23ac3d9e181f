"""`fsck` and the streams read many pages together, and still see each one."""

import tracemalloc

import pytest
from msgspec import msgpack

from support.stores import SCHEMES, VALUES, container_of, entries_of, forge, page_count, sql
from zkdict.smt import Dictionary, Store
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.engine.trie import Trie
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import high_bit_first
from zkdict.smt.store import DamagedStore, fsck, scan
from zkdict.smt.store.pages import reading

RECORDS = {f"key-{n}": {"n": n, "tags": [n, "x"]} for n in range(300)}


def holding(number):
    """The page of one record, and the one that holds that."""
    rows = sql("s.db", "SELECT number, links, body FROM pages")
    pages = {page: (links, msgpack.decode(body)) for page, links, body in rows}
    (outer,) = [page for page, (_, fields) in pages.items() if f"key-{number}" in fields[2]]
    links, fields = pages[outer]
    at = fields[2].index(f"key-{number}")
    return int.from_bytes(links[8 * at : 8 * at + 8], "little"), outer, at


@pytest.mark.parametrize("scheme", SCHEMES)
def test_entries_come_in_the_order_of_their_paths(scheme, monkeypatch, pages_read):
    monkeypatch.setattr(scan, "_PAGES_AHEAD", 3)
    data = entries_of(scheme, range(1, 40 if scheme.startswith(("hemera", "iden3")) else 700))
    store, rules = Store.create("s.db", container_of(scheme, data)), get_scheme(scheme)
    in_order = sorted(data, key=lambda key: high_bit_first(rules.path(rules.key(key))))
    assert list(store.entries()) == [(key, data[key]) for key in in_order]
    assert sorted(pages_read) == list(range(1, page_count("s.db") + 1))


def test_a_stream_reads_only_so_far_ahead(monkeypatch, pages_read):
    monkeypatch.setattr(scan, "_PAGES_AHEAD", 4)
    monkeypatch.setattr(scan, "_NESTED_AHEAD", 20)
    next(Store.create("s.db", RECORDS).entries())
    assert len(pages_read) <= 20 < page_count("s.db") / 20


def test_a_damaged_record_keeps_no_other_from_a_stream():
    Store.create("s.db", RECORDS).close()
    page, *_ = holding(7)
    sql("s.db", "DELETE FROM pages WHERE number = ?", page)
    rows = dict(Store.open("s.db").entries())
    with pytest.raises(DamagedStore, match=f"page {page}: it is missing"):
        dict(rows.pop("key-7"))
    assert rows == {key: row for key, row in RECORDS.items() if key != "key-7"}


def test_fsck_reads_each_page_once_whatever_shares_it(monkeypatch, pages_read):
    monkeypatch.setattr(fsck, "PAGES_AT_ONCE", 7)
    store = Store.create("s.db", RECORDS)
    with store.edit() as tree:
        tree["alias"] = tree["key-1"]
        tree["key-2"]["n"] = -1
    store.rollback(1)
    pages_read.clear()
    assert store.fsck() == []
    assert sorted(pages_read) == list(range(1, page_count("s.db") + 1))


def test_fsck_names_every_fault_in_a_batch():
    Store.create("s.db", RECORDS).close()
    (lost, *_), (forged, *_), (_, outer, at) = map(holding, (7, 8, 9))
    sql("s.db", "DELETE FROM pages WHERE number = ?", lost)

    def change_number(fields):
        fields[VALUES] = [-1 if type(value) is int else value for value in fields[VALUES]]

    def change_count(fields):
        head = fields[VALUES][at]
        fields[VALUES][at] = msgpack.Ext(head.code, head.data[:3] + b"\5" + head.data[4:])

    forge(forged, change_number)
    forge(outer, change_count)
    assert set(Store.open("s.db").fsck()) == {
        f"s.db: damaged: page {lost}: it is missing",
        f"s.db: damaged: page {forged}: it does not hash to the digest above it",
        f"s.db: damaged: page {outer}: a count of entries is wrong",
    }


def test_fsck_holds_few_long_values_at_once(monkeypatch):
    monkeypatch.setattr(fsck, "_BYTES_AT_ONCE", 1 << 16)
    data = {b"%d" % number: bytes(2000) for number in range(2000)}
    store = Store.create("s.db", container_of("pokt-smt", data))
    store.fsck()  # loads the kernels
    tracemalloc.start()
    try:
        assert store.fsck() == []
        assert tracemalloc.get_traced_memory()[1] < 1 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("depth", [0, 6])
def test_leaves_off_their_paths_are_refused_though_the_root_commits_to_them(depth, monkeypatch):
    """At the top, whole pages change places; further down, leaves within one."""
    monkeypatch.setattr(reading, "_LAZILY_FROM", 2)
    data = {f"key-{number}": number for number in range(1200)}
    trie: Trie = trie_of(Dictionary(data))
    links, row = trie.arena.links, trie.top().row
    for _ in range(depth):
        links[3 * row + 2], row = 1, links[3 * row]
    links[3 * row], links[3 * row + 1], links[3 * row + 2] = links[3 * row + 1], links[3 * row], 1
    trie._stale = depth + 1
    store = Store.create("s.db", Dictionary._of(trie))
    assert store.root != Dictionary(data).root
    with pytest.raises(DamagedStore, match="own key's path"):
        store.update(data)
