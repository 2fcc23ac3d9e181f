"""Forged pages that hash to the right digest, but are not the tree that it stands for."""

from itertools import count

import pytest
from msgspec import msgpack

from support.stores import SCHEMES, SECTIONS, SHAPE, STUBS, container_of, forge, key_of, sql
from zkdict.smt import Store, Tree
from zkdict.smt.proofs import BRANCH, EMPTY, LEAF, STUB
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import path_bit
from zkdict.smt.store import DamagedStore
from zkdict.smt.store.pages.reading import checksum
from zkdict.smt.store.pages.sections import SECTION


def key_under(scheme, *bits):
    rules = get_scheme(scheme)
    return next(
        key
        for key in (key_of(scheme, number) for number in count())
        if all(path_bit(rules.path(rules.key(key)), at) == bit for at, bit in enumerate(bits))
    )


def store_with_an_empty_half(scheme):
    rules, keys = get_scheme(scheme), [key_under(scheme, 0, bit) for bit in (0, 1)]
    value = 1 if rules.holds_words else b"v"
    tree = container_of(scheme, dict.fromkeys(keys, (value, 1) if rules.weighted else value))
    Store.create("s.db", tree).close()
    ((body,),) = sql("s.db", "SELECT body FROM pages")
    assert list(msgpack.decode(body)[SHAPE]) == [BRANCH, BRANCH, EMPTY, LEAF, LEAF]
    return keys


def assert_no_delete(key, fault):
    store = Store.open("s.db")
    with pytest.raises(DamagedStore, match=f"page 1: {fault}"):
        del store[key]
    assert (len(store.log()), len(store.fsck())) == (1, 1)


@pytest.mark.parametrize(
    ("scheme", "tag"), [*((scheme, STUB) for scheme in SCHEMES), ("pod2", SECTION + 2)]
)
def test_a_stub_does_not_stand_for_nothing(scheme, tag):
    """The other leaf would stay below it, and the new version would get a wrong root."""

    def change(fields):
        fields[SHAPE] = bytes([BRANCH, BRANCH, tag, LEAF, LEAF])
        fields[STUBS] = get_scheme(scheme).empty(1)
        if tag == STUB:
            fields[-1] = (2).to_bytes(8, "little")
        else:
            fields.insert(SECTIONS, [[]])

    keys = store_with_an_empty_half(scheme)
    forge(1, change)
    assert_no_delete(keys[0], "a stub stands for nothing")


@pytest.mark.parametrize("scheme", ["warg", "hemera-32"])
def test_a_branch_does_not_stand_for_nothing(scheme):
    keys = store_with_an_empty_half(scheme)
    shape = bytes([BRANCH, BRANCH, BRANCH, LEAF, LEAF, EMPTY, EMPTY])
    forge(1, lambda fields: fields.__setitem__(SHAPE, shape))
    assert_no_delete(keys[0], "its shape is not a tree's")


def sink_a_lone_leaf(key, tag=STUB):
    """Warg's leaf hashes only its value, so at full height any key has the same digest."""
    Store.create("s.db", Tree("warg", {b"alice": b"v"})).close()
    warg, shape = get_scheme("warg"), [BRANCH]
    path = warg.path(warg.key(b"alice"))
    for depth, child in enumerate([BRANCH] * 255 + [tag]):
        shape += [EMPTY, child] if path_bit(path, depth) else [child, EMPTY]
    leaf = [bytes([LEAF]), b"", [key], [b"v"], b""]
    rest = [(2).to_bytes(8, "little")] if tag == STUB else [[leaf], b""]
    top = [bytes(shape), warg.leaf(b"", b"v"), [], [], b"", *rest]
    forge(1, lambda fields: fields.__setitem__(slice(None), top))
    body = msgpack.encode(leaf)
    sql("s.db", "INSERT INTO pages VALUES (2, ?, x'', ?)", checksum(2, b"", body), body)


LISTINGS = [
    list,
    lambda store: [key for key, _ in store.entries()],
    lambda store: list(Store.create("copy.db", store)),
    lambda store: [store.at().popitem()[0]],
]


@pytest.mark.parametrize("listing", LISTINGS)
@pytest.mark.parametrize(
    ("tag", "fault"),
    [
        (STUB, "page 2: a leaf is not on its own key's path"),
        (SECTION + 1, "page 1: it has sections"),
    ],
)
def test_a_key_that_only_its_place_binds_is_checked_without_being_asked_for(listing, tag, fault):
    sink_a_lone_leaf(b"mallory", tag)
    with pytest.raises(DamagedStore, match=fault):
        listing(Store.open("s.db"))
    (found,) = Store.open("s.db").fsck()
    assert fault in found


@pytest.mark.parametrize("listing", LISTINGS)
def test_the_right_key_passes_at_any_depth(listing):
    sink_a_lone_leaf(b"alice")
    assert (listing(Store.open("s.db")), Store.open("s.db").fsck()) == ([b"alice"], [])
