"""A page's sections are opened only where needed, and checked wherever they are opened."""

import random
import shutil
from itertools import chain

import msgspec
import pytest
from msgspec import msgpack

from support.stores import KEYS, SECTIONS, SHAPE, STUBS, VALUES, container_of, forge, sql
from support.vectors import REPOSITORY
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.switch import forced
from zkdict.smt import Dictionary, Raw, Set, Store, Uint256
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.proofs import LEAF
from zkdict.smt.store import DamagedStore
from zkdict.smt.store.pages import encoding, paginate
from zkdict.smt.store.pages.encoding import encode_items
from zkdict.smt.store.pages.items import Items
from zkdict.smt.store.pages.sections import SECTION, SECTION_LEAVES

DATA = {f"key-{number}": number for number in range(600)}


def bodies(path="s.db"):
    return {
        page: msgpack.decode(body) for page, body in sql(path, "SELECT number, body FROM pages")
    }


def with_sections():
    return {page: fields for page, fields in bodies().items() if len(fields) > SECTIONS}


@pytest.mark.parametrize("kernels", [False, True])
def test_pages_are_what_the_encoder_makes_of_their_fields(kernels, monkeypatch):
    monkeypatch.setattr(encoding, "_BYTES_AT_ONCE", 3000)
    data = {b"%d" % n: bytes(n % 300) for n in range(400)} | {b"long": bytes(70_000)}
    with forced(kernels=kernels):
        Store.create("s.db", container_of("pokt-smt", data)).close()
    assert all(
        msgpack.encode(msgpack.decode(body)) == body
        for (body,) in sql("s.db", "SELECT body FROM pages")
    )
    parts = [*bodies().values(), *chain(*(fields[SECTIONS] for fields in with_sections().values()))]
    assert {k: v for part in parts for k, v in zip(part[KEYS], part[VALUES], strict=True)} == data
    assert max(len(part[KEYS]) for part in parts) == SECTION_LEAVES


def test_a_batch_opens_only_the_sections_on_its_paths():
    keys = list(DATA)[:12]
    with Store.create("s.db", DATA).edit() as tree:
        tree.update(dict.fromkeys(keys, -1))
        assert len(trie_of(tree).arena.ranks) <= len(keys) * (SECTION_LEAVES + 2)


@pytest.mark.parametrize("salted", [False, True])
def test_rounds_of_edits_agree_with_a_dict(salted):
    rng, plain = random.Random(0), dict(DATA)
    store = Store.create("s.db", Dictionary(plain, salted=salted))
    for lap in range(12):
        values = [lap, "text", Uint256(lap), Raw([lap, 0, 0, 1]), {"a": 1} if lap == 9 else 0]
        changes = {
            f"key-{rng.randrange(300 * lap + 1)}": rng.choice(values)
            for _ in range(rng.choice([9, 40, 300]))
        }
        gone = rng.sample(sorted(plain | changes), 80 * (lap % 3))
        with store.edit() as edited:
            for tree in (edited, plain):
                tree.update(changes)
                for key in gone:
                    del tree[key]
        assert salted or store.root == Dictionary(plain).root
    assert (dict(store.entries()), store.fsck()) == (plain, [])


def test_a_section_that_was_never_opened_goes_into_no_other():
    """Int keys go by their lowest bits: the odd ones are a section, and the rest are deleted."""
    store = Store.create("s.db", Set([1, 3, 5, 7, *range(0, 20, 2)]))
    with store.edit() as tree:
        trie = trie_of(tree)
        trie.load_paths(b"".join(map(trie.scheme.key, range(0, 20, 2))))
        tree.difference_update(range(0, 14, 2))
    assert (set(store), store.fsck()) == ({1, 3, 5, 7, 14, 16, 18}, [])


def in_first_section(change):
    return lambda fields: change(fields[SECTIONS][0])


def miscount(fields):
    at = next(at for at, tag in enumerate(fields[SHAPE]) if tag >= SECTION)
    fields[SHAPE] = fields[SHAPE][:at] + bytes([fields[SHAPE][at] + 1]) + fields[SHAPE][at + 1 :]


def nest(fields):
    """The same leaves, with the same count, in a section that has one of its own."""
    fields[SECTIONS][0] = [bytes([SECTION]), fields[STUBS][:32], [], [], b"", [fields[SECTIONS][0]]]


@pytest.mark.parametrize(
    "change",
    [
        in_first_section(lambda fields: fields[VALUES].__setitem__(0, -1)),
        in_first_section(lambda fields: fields[KEYS].reverse()),
        in_first_section(lambda fields: fields[VALUES].pop()),
        in_first_section(lambda fields: fields.__setitem__(SHAPE, bytes([LEAF]))),
        in_first_section(lambda fields: fields.pop()),
        in_first_section(lambda fields: fields.extend([[], []])),
        lambda fields: fields[SECTIONS].reverse(),
        lambda fields: fields[SECTIONS].pop(),
        lambda fields: fields[SECTIONS].append(fields[SECTIONS][0]),
        lambda fields: fields.pop(SECTIONS),
        lambda fields: fields.__setitem__(STUBS, fields[STUBS][32:] + fields[STUBS][:32]),
        miscount,
        nest,
    ],
)
def test_a_forged_section_is_named_by_its_page(change):
    Store.create("s.db", DATA).close()
    page = list(with_sections())[9]
    forge(page, change)
    for read in (
        Store.prove_many,
        lambda store, _: list(store.entries()),
        lambda store, _: dict(store),
    ):
        with pytest.raises(DamagedStore, match=f"page {page}:"):
            read(Store.open("s.db"), DATA)
    (fault,) = Store.open("s.db").fsck()
    assert f"page {page}:" in fault


def test_a_forged_section_that_a_commit_carries_along_is_still_refused():
    Store.create("s.db", DATA).close()
    page, fields = list(with_sections().items())[9]
    forged, beside = (section[KEYS][0] for section in fields[SECTIONS][:2])
    forge(page, in_first_section(lambda fields: fields[VALUES].__setitem__(0, -1)))
    store, changes = Store.open("s.db"), dict.fromkeys([beside, *range(8)], 7)
    store.update(changes)
    store.prune(keep=1)
    assert store.root == Dictionary(DATA | changes).root
    with pytest.raises(DamagedStore, match="does not hash"):
        store[forged]
    assert len(store.fsck()) == 1


def test_a_link_does_not_pass_for_a_section():
    Store.create("s.db", DATA).close()
    forge(1, lambda fields: fields.append(b"\xff" * 8 + fields.pop()[8:]))
    assert Store.open("s.db").fsck() == ["s.db: damaged: page 1: a link is no page's number"]


def test_whatever_is_split_of_damaged_bytes_is_what_the_decoder_reads():
    objects = [1, -200, "é€", b"ab", True, 2**40, [3, ["x"]], msgpack.Ext(1, b"ab"), Uint256(2**20)]
    rng, whole, accepted = random.Random(0), encode_items(objects).data, 0
    for _ in range(2000):
        data = whole[: rng.choice([len(whole), rng.randrange(1, len(whole))])]
        data[rng.randrange(len(data))] = rng.randrange(256)
        try:
            with forced(kernels=False):  # where a read out of bounds raises
                spans = Items.of([data]).split([len(objects)]).spans
        except InvalidInput:
            continue
        accepted += 1
        found = [data[start:stop] for start, stop in zip(spans[::2], spans[1::2], strict=True)]
        assert found == list(map(bytes, msgpack.decode(data, type=list[msgspec.Raw])))
    assert accepted > 100


def test_pages_of_format_2_get_sections_as_they_are_rewritten(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(paginate, "SECTION_LEAVES", 32)
        Store.create("s.db", DATA).close()
    sql("s.db", "PRAGMA user_version = 2")
    store, changes = Store.open("s.db"), dict.fromkeys(list(DATA)[:20], -1)
    with store.edit():
        pass
    assert (sql("s.db", "PRAGMA user_version"), with_sections()) == ([(2,)], {})
    store.update(changes)
    assert sql("s.db", "PRAGMA user_version") == [(3,)] and with_sections()
    assert (store.at(1), store, store.fsck()) == (DATA, DATA | changes, [])


def test_the_sample_of_format_3_opens():
    shutil.copy(REPOSITORY / "tests/samples/store-v3.db", "s.db")
    store, data = Store.open("s.db"), {f"key-{number}": number for number in range(60)}
    assert with_sections()
    assert (store.at(1).root, store, store.fsck()) == (
        Dictionary(data).root,
        data | {"key-1": "one"},
        [],
    )
