from hashlib import sha256

import pytest

from support.upstream import POKT, apply, label, make_tree, section
from support.vectors import vectors
from zkdict.field.base.switch import forced
from zkdict.smt import Digest, InvalidInput, SumTree, Tree
from zkdict.smt.schemes.registry import get_scheme

FILES = ("warg", "hemera", *POKT)
CASES = section(FILES, "cases") + section(POKT, "raw_value_cases")
BULK = [
    pytest.param(scheme, bulk, marks=[pytest.mark.slow] if bulk["n"] > limit else [])
    for file, limit in {"warg": 1000, "hemera": 1000, **dict.fromkeys(POKT, 100_000)}.items()
    for scheme, bulk in section([file], "bulk")
]


@pytest.mark.parametrize(("scheme", "case"), CASES, ids=label)
def test_root_after_every_edit_and_from_scratch(scheme, case):
    with forced(kernels=True):
        tree = make_tree(scheme)
        for op in case["ops"]:
            apply(tree, op)
            assert tree.root.hex() == op["root"]
        assert tree.root == Digest.from_hex(case["root"], scheme)
        assert make_tree(scheme, dict(tree)).root == tree.root
        assert get_scheme(scheme).root(tree.items()).hex() == case["root"]
    if not scheme.startswith("hemera") or len(case["ops"]) < 3:
        with forced(kernels=False):
            assert make_tree(scheme, dict(tree)).root == tree.root


@pytest.mark.parametrize(("scheme", "bulk"), BULK, ids=label)
def test_bulk_root(scheme, bulk):
    weighted = get_scheme(scheme).weighted
    entries = {
        sha256(b"key-%d" % i).digest(): (b"value-%d" % i, i) if weighted else b"value-%d" % i
        for i in range(bulk["n"])
    }
    with forced(kernels=True):
        tree = make_tree(scheme, entries)
        assert tree.root.hex() == bulk["root"]
    assert len(tree) == bulk["n"]


def test_empty_subtrees_of_warg():
    for case in vectors("warg")["empty_digests"]:
        assert get_scheme("warg").empty(256 - case["height"]).hex() == case["digest"]


def test_a_deleted_key_leaves_no_trace_in_warg():
    tree = Tree("warg", {b"kept": b"1", b"gone": b"2"})
    del tree[b"gone"]
    assert dict(tree) == {b"kept": b"1"}
    assert tree.root == Tree("warg", {b"kept": b"1"}).root


def test_total_and_count_are_read_from_a_root_alone():
    entries = {b"a": (b"x", 2**63), b"b": (b"", 0), b"c": (b"z", 2**63 - 1)}
    plain, counted = (
        Digest.from_hex(SumTree(scheme, entries).root.hex(), scheme) for scheme in POKT[1:]
    )
    assert (plain.total, counted.total, counted.count) == (2**64 - 1, 2**64 - 1, 3)
    with pytest.raises(InvalidInput, match="no count"):
        _ = plain.count
    with pytest.raises(InvalidInput, match="no total"):
        _ = Tree("pokt-smt").root.total


@pytest.mark.parametrize(("scheme", "case"), section(POKT[1:], "overflow_cases"), ids=label)
def test_an_edit_that_would_wrap_the_total_is_refused(scheme, case):
    tree = make_tree(scheme)
    first, second, *_ = case["ops"]
    apply(tree, first)
    with pytest.raises(InvalidInput, match=r"2\^64"):
        apply(tree, second)
    assert tree.root.hex() == first["root"]


@pytest.mark.parametrize("weight", [2**64 // 100 + 1, 2**64 - 1])
def test_a_build_that_would_wrap_the_total_is_refused(either_path, weight):
    with pytest.raises(InvalidInput, match=r"2\^64"):
        SumTree("smst", {b"%d" % i: (b"value", weight) for i in range(100)})


@pytest.mark.parametrize(("scheme", "case"), section(["hemera"], "slot_collision_cases"), ids=label)
def test_a_hemera_slot_stays_with_its_first_key(scheme, case):
    first, second, *_ = case["ops"]
    tree = make_tree(scheme)
    apply(tree, first)
    intruder = bytes.fromhex(second["key"])
    with pytest.raises(InvalidInput, match="slot"):
        tree[intruder] = b"value"
    with pytest.raises(InvalidInput, match="slot"):
        tree.prove(intruder)
    with pytest.raises(InvalidInput, match="slot"):
        Tree(scheme, {**tree, intruder: b"value"})
    with pytest.raises(KeyError):
        del tree[intruder]
    assert tree.root.hex() == first["root"]


@pytest.mark.parametrize(
    ("scheme", "key", "value", "cause"),
    [
        ("warg", "text", b"", "encode it"),
        ("warg", b"key", 1, "must be bytes"),
        ("pokt-smt", b"key", (b"value", 1), "must be bytes"),
        ("smst", b"key", b"value", "pairs"),
        ("hemera", b"short", b"", "32 bytes"),
    ],
)
def test_what_a_scheme_cannot_hold_is_refused(scheme, key, value, cause):
    with pytest.raises(InvalidInput, match=cause):
        make_tree(scheme, {key: value})
