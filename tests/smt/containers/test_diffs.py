"""Diffs between containers: through files, in every scheme and shape."""

import json
import os
import random
from pathlib import Path

import pytest

from support.shapes import contents, edit_at_random, random_container
from support.stores import SCHEMES
from support.vectors import REPOSITORY
from zkdict.smt import (
    Array,
    Dictionary,
    InvalidInput,
    Partial,
    Raw,
    Set,
    Store,
    SumTree,
    Tree,
    ZkdictError,
    read_diff,
    verify_chain,
    write_diff,
)
from zkdict.smt.containers import differences
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.patching import replayed


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def through_a_file(diff):
    write_diff("diff.jsonl", diff)
    return read_diff("diff.jsonl")


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_replica_follows_random_edits(scheme):
    for seed in range(12 if "pod" in scheme or "poseidon" in scheme else 3):
        rng = random.Random(seed)
        primary = random_container(rng, scheme)
        replica = primary.copy()
        for _ in range(3):
            before = primary.copy()
            edit_at_random(rng, primary)
            diff = through_a_file(before.diff(primary))
            assert (diff.old_root, diff.new_root) == (before.root, primary.root)
            proved, steps = replayed(trie_of(replica), diff)
            replica.apply(diff)
            assert replica.root == proved.root == primary.root, seed
            assert contents(replica) == contents(primary), seed
            assert bool(steps) == bool(diff)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_any_two_containers_of_a_kind_have_a_diff(scheme):
    rng = random.Random(1)
    for _ in range(12 if "pod" in scheme else 3):
        old = random_container(rng, scheme)
        new = random_container(rng, scheme, old.kind)
        old.apply(through_a_file(old.diff(new)))
        assert (old.root, old.salted) == (new.root, new.salted)


def test_changes_are_listed_by_their_paths():
    old = Dictionary({"a": {"b": {"c": 1, "d": 2}}, "deny": {"x"}, "gone": 0, 7: []})
    new = Dictionary({"a": {"b": {"c": True, "d": 3}}, "deny": {"x", "y"}, 7: [1]})
    assert sorted(old.diff(new), key=repr) == [
        ("delete", "gone", None),
        ("insert", ("deny", "y"), "y"),
        ("update", ("a", "b", "d"), 3),
        ("update", 7, [1]),
    ]
    assert not old.diff(old)
    rows = [SumTree("poseidon-sum", {"a": ({"x": 1, "y": n}, n)}) for n in (1, 2)]
    assert list(rows[0].diff(rows[1])) == [("update", "a", (None, 2)), ("update", ("a", "y"), 2)]


def test_the_work_follows_the_difference(monkeypatch):
    old = Dictionary({"big": dict.fromkeys(range(3000), 0), **dict.fromkeys(range(3000), 0)})
    new = old.copy()
    new["big"][5] = 1
    visits, compare = [], differences._compare
    monkeypatch.setattr(differences, "_compare", lambda *args: visits.append(1) or compare(*args))
    assert list(old.diff(new)) == [("update", ("big", 5), 1)]
    assert len(visits) < 100


def test_a_chain_proves_a_salted_diff():
    old = Dictionary({"a": {"b": {"c": 1, "d": 2}, "e": 3}, "f": 4}, salted=True)
    new = old.copy()
    new["a"]["b"]["c"], new["g"] = 5, 6
    del new["a"]["e"]
    diff = through_a_file(old.diff(new))
    changes = sorted(diff, key=lambda change: change.op != "delete")
    verify_chain(old.root, new.root, replayed(trie_of(old), diff)[1], changes, salted=True)


def test_room_is_made_before_it_is_needed():
    most = 2**64 - 1
    for first, second in ((b"a", b"b"), (b"b", b"a")):
        old = SumTree("smst", {first: (b"1", most), second: (b"1", 0)})
        new = SumTree("smst", {first: (b"1", 0), second: (b"1", most)})
        old.apply(old.diff(new))
        assert old.root == new.root
    old, new = (Tree("hemera", {bytes(31) + last: b"v"}, depth=8) for last in (b"a", b"b"))
    old.apply(old.diff(new))
    assert old.root == new.root


def test_views_and_ends_follow_an_applied_diff():
    log = Dictionary({"items": [1], "other": {"k": 1}})
    items, other = log["items"], log["other"]
    items.append(2)
    items.apply(items.diff(Array([1, 2, 3])))
    items.append(4)
    assert log["items"] == [1, 2, 3, 4]
    log.apply(log.diff(Dictionary({"other": {"k": 1}})))
    items.append(5)
    other["k"] = 2
    assert log == {"other": {"k": 2}}


def test_a_depth_limit_holds_for_a_diff():
    deep = {0: 0, 1 << 20: 0}
    for data in (deep, {"row": deep}, {"row": {"inner": deep}}):
        shallow = Dictionary({"row": {0: 0}}, max_depth=10)
        with pytest.raises(InvalidInput, match="depth"):
            shallow.apply(through_a_file(shallow.diff(Dictionary(data))))
        assert shallow == {"row": {0: 0}}


def test_what_has_no_diff_is_refused():
    whole = Dictionary({"a": 1, "b": 2})
    for other in (Set(["a"]), Dictionary(scheme="pod2-classic"), {"a": 1}):
        with pytest.raises(InvalidInput):
            whole.diff(other)
    with pytest.raises(ZkdictError, match="proofs at hand"):
        list(Dictionary().diff(Partial(whole.root, whole.prove("a"))))
    with pytest.raises(InvalidInput, match="Diff"):
        whole.apply([("insert", "c", 3)])
    with pytest.raises(InvalidInput, match="unsalted dictionary, but this is a salted"):
        Dictionary(salted=True).apply(Dictionary().diff(whole))


def test_an_altered_file_changes_nothing():
    old = Dictionary({"a": {"b": 1, "c": Raw([1, 2, 3, 4])}, "d": 2, "s": {1}}, salted=True)
    new = old.copy()
    new["a"]["b"], new["e"], new["s"] = 2, [{"x": 1}, {2}], {1, 2}
    del new["d"]
    write_diff("whole.jsonl", old.diff(new))
    records = [json.loads(line) for line in Path("whole.jsonl").read_text().splitlines()]
    junk = [None, -1, "x", [], [[]], {}, {"set": 1}, {"raw": "0"}, {"array": [["a", 1]]}, 2**70]
    variants = [records[:at] + records[at + 1 :] for at in range(len(records))]
    variants += [[*records, record] for record in records if record.get("op") != "enter"]
    for at, record in enumerate(records):
        for name in (*record, "weight"):
            changed = [record | {name: item} for item in junk if (name, item) != ("weight", None)]
            changed += [{k: v for k, v in record.items() if k != name}] * (name in record)
            variants += [[*records[:at], item, *records[at + 1 :]] for item in changed]
    replica = old.copy()
    for variant in variants:
        Path("diff.jsonl").write_text("\n".join(map(json.dumps, variant)))
        with pytest.raises(ZkdictError):
            replica.apply(read_diff("diff.jsonl"))
        assert replica.root == old.root
    replica.apply(read_diff("whole.jsonl"))
    with pytest.raises(ZkdictError, match="already"):
        replica.apply(read_diff("whole.jsonl"))


def test_only_a_diff_with_a_salt_is_private():
    umask = os.umask(0o022)
    try:
        for name, inner in (("open", {"a": 1}), ("secret", Dictionary({"a": 1}, salted=True))):
            write_diff(name, Dictionary().diff(Dictionary({"x": 1, "y": {"z": inner}})))
    finally:
        os.umask(umask)
    assert [os.stat(name).st_mode & 0o777 for name in ("open", "secret")] == [0o644, 0o600]
    assert sorted(os.listdir()) == ["open", "secret"]


def test_stores_and_containers_mix():
    with Store.create("a.db", {"n": 1}) as primary, Store.create("b.db", {"n": 1}) as replica:
        primary["row"] = {"tags": {"x"}}
        replica.apply(replica.diff(primary))
        edited = primary.at()
        edited["row"]["tags"].add("y")
        assert list(replica.diff(edited)) == [("insert", ("row", "tags", "y"), "y")]
        replica.apply(primary.diff(edited))
        assert (replica.root, replica.version.number, replica.fsck()) == (edited.root, 3, [])


def test_a_replica_in_memory_outlives_the_store():
    data = Dictionary({"row": {"tags": {"x", frozenset({1})}, "log": [1]}}, salted=True)
    replica = Dictionary(salted=True)
    with Store.create("a.db", data) as primary:
        replica.apply(replica.diff(primary))
    assert contents(replica) == contents(data)


def test_the_sample_still_applies():
    samples = REPOSITORY / "tests" / "samples"
    tree = SumTree("poseidon-sum", salted=True)
    tree.apply(read_diff(samples / "export-v1.jsonl"))
    tree.apply(diff := read_diff(samples / "diff-v1.jsonl"))
    assert tree.root == diff.new_root
    assert tree["row"][0]["tags"] == {"a", "b"}
    assert (tree["row"][1], tree[Raw([1, 2, 3, 4])], 7 in tree) == (6, (False, 1), False)
