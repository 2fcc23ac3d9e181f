"""Entries that stay in MessagePack are hashed, served and rewritten as decoded ones are."""

import random

import pytest
from msgspec import msgpack

from support.stores import KEYS, VALUES, container_of, forge, forge_entries, sql
from zkdict.field.base.switch import forced
from zkdict.field.hashes.poseidon_unchecked import hash_bytes
from zkdict.smt import Array, Dictionary, Raw, Set, Store
from zkdict.smt.base.columns import BYTES, NUMBER, TEXT
from zkdict.smt.containers.base import put_many
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.store import DamagedStore
from zkdict.smt.store.pages import reading
from zkdict.smt.store.pages.undecoded import Undecoded, parse

EDGES = [
    side * 2**bits - step
    for bits in (0, 5, 7, 8, 15, 16, 31, 32)
    for side in (1, -1)
    for step in (0, 1)
]
NUMBERS = [*EDGES, 2**63 - 1, -(2**63), True, False]
TEXTS = [
    "",
    "\0",
    "\x02",
    "é",
    "€😀",
    *("x" * size for size in (6, 7, 31, 32, 255, 256, 2**16)),
]
BLOBS = [b"", b"\x80", *(b"\xff" * size for size in (55, 56, 255, 256, 2**16))]
WEIGHTS = [0, 127, 128, 2**16, 2**32, 2**50]


def packed(*items):
    return bytearray().join(map(msgpack.encode, items))


def typed(items):
    return [(type(item), item) for item in items]


@pytest.mark.parametrize("kernels", [False, True])
@pytest.mark.parametrize("strings", [TEXTS, BLOBS], ids=["text", "bytes"])
def test_parsing_agrees_with_the_decoder(strings, kernels):
    items = [*NUMBERS, *strings]
    with forced(kernels=kernels):
        column, lazy = parse(packed(*items), len(items), False)
    assert typed(lazy) == typed(items)
    for at, item in enumerate(items):
        data = column.data[column.offsets[at] : column.offsets[at + 1]]
        if isinstance(item, int):
            assert (column.kinds[at], column.numbers[at], data) == (NUMBER, item, b"")
        else:
            expected = (TEXT, item.encode()) if type(item) is str else (BYTES, item)
            assert (column.kinds[at], data) == expected


@pytest.mark.parametrize(
    ("data", "count", "paired"),
    [
        *((packed(odd), 1, False) for odd in (2**63, 0.5, None, [], {})),
        *((packed(odd), 1, True) for odd in (1, [1], [1, 2, 3], [1, -1], [1, True])),
        (packed(msgpack.Ext(1, bytes(32))), 1, False),
        (packed([1, "a"]), 1, True),
        (packed("a", b"a"), 2, False),
        (packed(1, 2), 1, False),
        (packed(1), 2, False),
        (b"\xa1\xff", 1, False),
        (b"\xa3\xed\xa0\x80", 1, False),  # a surrogate
        (b"\xa1\xc3\xa1\xa9", 2, False),  # one character, over two strings
    ],
)  # fmt: skip
def test_what_no_column_holds_is_left_to_the_decoder(data, count, paired):
    assert parse(bytearray(data), count, paired) is None


def test_whatever_is_parsed_of_damaged_bytes_is_what_the_decoder_reads():
    rng, whole = random.Random(0), packed(1, -200, "é€", "ab", True, 2**40, "abc")
    accepted = 0
    for _ in range(3000):
        data = bytearray(whole[: rng.choice([len(whole), rng.randrange(1, len(whole))])])
        data[rng.randrange(len(data))] = rng.randrange(256)
        with forced(kernels=False):  # where a read out of bounds raises
            found = parse(data, 7, False)
        if found:
            accepted += 1
            assert typed(found[1]) == typed(msgpack.decode(b"\x97" + data))
    assert accepted > 100


def cycled(items, count=500):
    return [items[number % len(items)] for number in range(count)]


def paired(values):
    return list(zip(values, cycled(WEIGHTS), strict=True))


WORDS = cycled(NUMBERS + TEXTS[:-1])
WORD_KEYS = [*TEXTS, *range(-240, 248)]
BYTE_KEYS = [b"%d" % number for number in range(500)]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Dictionary(zip(WORD_KEYS, WORDS, strict=True)),
        lambda: Dictionary(zip(WORD_KEYS, WORDS, strict=True), salted=True),
        lambda: container_of("pod2-classic", dict(zip(WORD_KEYS, WORDS, strict=True))),
        lambda: container_of("poseidon-sum", dict(zip(WORD_KEYS, paired(WORDS), strict=True))),
        lambda: container_of("pokt-smt", dict(zip(BYTE_KEYS, cycled(BLOBS[:-1]), strict=True))),
        lambda: container_of(
            "smst-count", dict(zip(BYTE_KEYS, paired(cycled(BLOBS[:-1])), strict=True))
        ),
        lambda: Array(WORDS),
    ],
)
def test_a_commit_writes_the_same_pages_either_way(make, monkeypatch):
    memory = make()
    items = list(memory.items())
    changes = {key: value for (key, _), (_, value) in zip(items[::5], items[1::5], strict=True)}
    lazy, eager = Store.create("s.db", memory), Store.create("t.db", memory)
    with lazy.edit() as tree:
        put_many(tree, list(changes), list(changes.values()))
        assert type(trie_of(tree).arena.plain_values) is Undecoded
        assert [typed([tree[key]]) for key, _ in items[2::5]] == [
            typed([v]) for _, v in items[2::5]
        ]
    put_many(memory, list(changes), list(changes.values()))
    assert sorted(map(repr, lazy.items())) == sorted(map(repr, memory.items()))
    assert lazy.fsck() == []
    if not memory.salted:
        monkeypatch.setattr(reading, "_LAZILY_FROM", 10**9)
        with eager.edit() as tree:
            put_many(tree, list(changes), list(changes.values()))
        assert lazy.root == memory.root
        assert sql("s.db", "SELECT * FROM pages") == sql("t.db", "SELECT * FROM pages")


def test_a_set_takes_members_of_any_kind_beside_undecoded_ones():
    memory = Set(range(600))
    store = Store.create("s.db", memory)
    for tree in (store, memory):
        tree.update([*range(590, 700), "a", Raw([1, 2, 3, 4]), frozenset({1})])
    assert (store.root, len(store), store.fsck()) == (memory.root, len(memory), [])


def test_containers_and_deletes_go_in_beside_undecoded_entries(monkeypatch):
    monkeypatch.setattr(reading, "PAGES_AT_ONCE", 9)
    data = {f"key-{number}": number for number in range(900)} | {"row": {"a": 1}}
    memory, store = Dictionary(data), Store.create("s.db", data)
    with store.edit() as edited:
        for tree in (edited, memory):
            tree.update({f"key-{n}": {"n": [n]} if n % 3 else "x" for n in range(0, 1000, 7)})
            tree["row"]["a"] = 2
            for number in range(1, 900, 4):
                del tree[f"key-{number}"]
        assert type(trie_of(edited).arena.plain_values) is Undecoded
    assert (store.root, store["key-7", "n", 0], store.fsck()) == (memory.root, 7, [])


@pytest.mark.parametrize("field", [KEYS, VALUES])
@pytest.mark.parametrize(("scheme", "other"), [("pod2", str.encode), ("pokt-smt", bytes.decode)])
def test_text_and_bytes_do_not_pass_for_each_other(scheme, other, field):
    keys = BYTE_KEYS if scheme == "pokt-smt" else list(map(bytes.decode, BYTE_KEYS))
    data = dict(zip(keys, keys, strict=True))
    Store.create("s.db", container_of(scheme, data)).close()
    ((page,),) = sql("s.db", "SELECT max(number) FROM pages WHERE links = x''")
    forge_entries(page, lambda fields: fields.__setitem__(field, list(map(other, fields[field]))))
    with pytest.raises(DamagedStore, match=f"page {page}:"):
        Store.open("s.db").update(data)


@pytest.mark.parametrize("field", [KEYS, VALUES])
def test_a_string_does_not_pass_for_another_with_its_hash(field, monkeypatch):
    monkeypatch.setattr(reading, "_LAZILY_FROM", 1)
    text = "an ordinary string, long enough for two blocks: #cobpdga-tail-"
    twin = f"{text}\x01\t<L\x1bj6"
    assert hash_bytes(text.encode()) == hash_bytes(twin.encode())
    Store.create("s.db", {text: text}).close()
    forge(1, lambda fields: fields.__setitem__(field, [twin]))
    with pytest.raises(DamagedStore, match=r"page 1: .*U\+0001"):
        Store.open("s.db").prove_many([text, *range(20)])
