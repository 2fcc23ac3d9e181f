"""A batch reads its pages together, and holds each to the same checks as when it is read alone."""

import random

import pytest
from msgspec import msgpack

from support.stores import (
    KEYS,
    SALTS,
    SCHEMES,
    SHAPE,
    STUBS,
    VALUES,
    container_of,
    entries_of,
    forge_entries,
    key_of,
    sql,
    value_of,
    with_entries,
)
from zkdict.smt import Array, Dictionary, Set, Store
from zkdict.smt.proofs import BRANCH, EMPTY, LEAF
from zkdict.smt.store import DamagedStore
from zkdict.smt.store.pages import reading

DATA = {f"key-{number}": number for number in range(1200)}


@pytest.fixture
def only_together(monkeypatch):
    """Take every layer in several batches, and fail if one is not accepted."""
    fill, sizes, accepted = reading.PageSource.fill, [], []

    def counted(source, arena, stubs, **options):
        sizes.append(len(stubs.rows))
        accepted.append(fill(source, arena, stubs, **options))
        return accepted[-1]

    monkeypatch.setattr(reading.PageSource, "fill", counted)
    monkeypatch.setattr(reading, "PAGES_AT_ONCE", 13)
    yield
    assert sum(size > 1 for size in sizes) > 2
    assert len(accepted) == len(sizes)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_batches_agree_with_memory_also_after_edits(scheme, only_together):
    count = 60 if scheme.startswith("hemera") else 700
    memory, rng = container_of(scheme, entries_of(scheme, range(1, count))), random.Random(0)
    store = Store.create("s.db", memory)
    keys = [key_of(scheme, number) for number in rng.sample(range(2 * count), 20)]
    assert store.prove_many(keys, deletable=True) == memory.prove_many(keys, deletable=True)
    changes = {key_of(scheme, n): value_of(scheme, n + 1) for n in range(9, 2 * count, 3)}
    with store.edit() as edited:
        for tree in (edited, memory):
            del tree[key_of(scheme, 1)]
            tree[key_of(scheme, 2)] = value_of(scheme, 3)
            tree.update(changes)
    assert (store.root, len(store), store.fsck()) == (memory.root, len(memory), [])


@pytest.mark.parametrize(
    "make",
    [lambda: Dictionary(DATA, salted=True), lambda: Set(range(1200)), lambda: Array(list(DATA))],
)
def test_each_layout_is_read_together(make, only_together):
    memory = make()
    keys = [*range(0, 1300, 7), *list(DATA)[::7] * (memory.kind != "array")]
    assert Store.create("s.db", memory).prove_many(keys) == memory.prove_many(keys)


def test_a_batch_reads_only_its_own_pages_and_shares_the_rest():
    changes = dict.fromkeys(list(DATA)[:25], -1)
    Store.create("s.db", DATA).update(changes)
    with Store.create("t.db", DATA).edit() as tree:
        for key, value in changes.items():
            tree.set(key, value)
    assert sql("s.db", "SELECT * FROM pages") == sql("t.db", "SELECT * FROM pages")


def leaf_pages():
    rows = sql("s.db", "SELECT number, body FROM pages WHERE links = x''")
    return {number: msgpack.decode(body) for number, body in rows}


@pytest.mark.parametrize(
    ("field", "make"),
    [
        (VALUES, lambda values: [-1, *values[1:]]),
        (VALUES, lambda values: [0.5, *values[1:]]),
        (KEYS, lambda keys: keys[::-1]),
        (KEYS, lambda keys: keys[1:]),
        (SALTS, lambda salts: salts[::-1]),
        (SHAPE, lambda shape: shape + bytes([EMPTY])),
        (SHAPE, lambda shape: shape + bytes([BRANCH]) * 5000),
        (SHAPE, lambda shape: bytes([BRANCH]) + shape),
        (SHAPE, lambda shape: bytes(sorted(shape, key=LEAF.__ne__))),
        (SHAPE, lambda shape: shape + b"\xff"),
        (STUBS, lambda stubs: bytes(32)),
    ],
)
def test_a_forged_page_in_a_batch_is_named(field, make, either_format):
    Store.create("s.db", Dictionary(DATA, salted=True)).close()
    page = list(leaf_pages())[20]
    forge_entries(page, lambda fields: fields.__setitem__(field, make(fields[field])))
    assert_named(page)


def test_faults_in_two_pages_do_not_cancel_out(either_format):
    Store.create("s.db", DATA).close()
    (page, fields), (following, _) = list(leaf_pages().items())[20:22]
    forge_entries(page, lambda fields: fields[VALUES].pop())
    forge_entries(
        following, lambda other: other[VALUES].insert(0, with_entries(fields)[VALUES][-1])
    )
    assert_named(f"({page}|{following})")


@pytest.mark.parametrize("harm", ["DELETE FROM pages", "UPDATE pages SET checksum = checksum + 1"])
def test_a_lost_page_or_wrong_checksum_in_a_batch_is_named(harm):
    Store.create("s.db", DATA).close()
    page = list(leaf_pages())[20]
    sql("s.db", f"{harm} WHERE number = ?", page)
    assert_named(page)


def assert_named(page):
    store = Store.open("s.db")
    for batch in (store.prove_many, store.update):
        with pytest.raises(DamagedStore, match=f"page {page}:"):
            batch(DATA)
    assert len(store.log()) == 1
