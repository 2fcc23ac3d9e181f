"""Many small trees in one batch, and a large table's folded records, against `Scheme.root`."""

import json
import pickle
import random

import pytest

from zkdict.field.base import threads
from zkdict.field.base.switch import forced
from zkdict.smt import (
    Address,
    Dictionary,
    InvalidInput,
    Raw,
    Store,
    Uint256,
    read_data,
    verify,
    verify_transition,
)
from zkdict.smt.base.progress import reported_to
from zkdict.smt.containers import insertion
from zkdict.smt.containers.depths import deepest_container
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.engine import folded, hashing, trie
from zkdict.smt.readers import read_data as reading
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.schemes.registry import get_scheme

SCHEMES = ["pod2", "pod2-classic", "iden3"]


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(threads, "thread_count", lambda: 3)
    monkeypatch.setattr(insertion, "ITEMS_AT_ONCE", 17)
    monkeypatch.setattr(trie, "_SORT_FROM", 12)
    monkeypatch.setattr(hashing, "_ROWS_AT_ONCE", 100)
    monkeypatch.setattr(folded, "_RECORDS_AT_ONCE", 7)
    monkeypatch.setattr(reading, "_FOLD_FROM", 1)
    monkeypatch.setattr(reading, "BATCH_ROWS", 10)
    with forced(kernels=True):
        yield


def scalar(rng):
    return rng.choice([rng.randrange(-5, 5), True, "", f"t{rng.randrange(4)}", Uint256(3)])


def nested(rng, room):
    """Of every kind and size, with keys that part early, late, or after their first 64 bits."""
    keys = ["a", "b", "c", *range(9), 2**20, 2**31, 2**32, 2**40, Raw([5, 0, 1, 0])]
    keys = rng.sample(keys, rng.choice([0, 1, 2, 5, 5, 14]))
    kind = rng.choice([dict, dict, list, set, None] if room else [None])
    if kind is None:
        return scalar(rng)
    if kind is set:
        return set(keys)
    values = [nested(rng, room - 1 if rng.random() < 0.3 else 0) for _ in keys]
    return values if kind is list else dict(zip(keys, values, strict=True))


def salted_root(scheme, value, salts, prefix=""):
    """The definition, with each value hidden by hand."""
    if not isinstance(value, dict | list):
        return scheme.word(value)
    entries = []
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        name = prefix + scheme.key(key)[::-1].hex()
        word = salted_root(scheme, item, salts, f"{name}/")
        salt = bytes.fromhex(salts[name].partition(":")[0])[::-1]
        entries.append((key, scheme.raw(scheme.salted(word, salt))))
    return scheme.root(entries)


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("seed", range(3))
def test_nested_data_has_the_root_of_the_definition(name, seed):
    rng, scheme = random.Random(seed), get_scheme(name)
    data = {f"row {number}": nested(rng, 3) for number in range(40)}
    if seed == 2:
        data["again"] = data["and again"] = {"shared": [1]}
    tree = Dictionary(data, scheme=name)
    assert bytes(tree.root) == scheme.root(data.items())
    for key, value in data.items():
        if isinstance(value, dict | list):
            assert len(tree[key]) == len(value)
            assert type(value)(tree[key]) == value
    hidden = Dictionary(data, scheme=name, salted=True)
    assert bytes(hidden.root) == salted_root(scheme, data, hidden.salts())
    assert Dictionary(data, scheme=name, salts=hidden.salts()).root == hidden.root


def test_trees_of_one_batch_are_edited_apart(either_path):
    data = {number: [number, {"n": number}] for number in range(20)}
    tree = Dictionary(data)
    before, root = tree.copy(), tree.root
    tree[3].append(7)
    tree[4][1]["m"] = 1
    del tree[5][1]["n"]
    changed = data | {3: [*data[3], 7], 4: [4, {"n": 4, "m": 1}], 5: [5, {}]}
    assert bytes(tree.root) == get_scheme("pod2").root(changed.items())
    assert (before.root, before) == (root, data)


@pytest.mark.parametrize("depth", [1, 2, 20, 31, 65, 70])
def test_max_depth_is_exact_in_each_small_tree(depth):
    far = Raw([1 << depth - 1, 0, 0, 0] if depth <= 64 else [0, 1 << depth - 65, 0, 0])
    data = {0: {}, 1: {Raw([0] * 4): 0, far: 0}}
    assert Dictionary(data, max_depth=depth)[1].depth == depth
    with pytest.raises(InvalidInput, match=r"at key 1: .*max_depth"):
        Dictionary(data, max_depth=depth - 1)


def test_a_refusal_names_the_record_and_the_field_and_changes_nothing():
    tree = Dictionary({"a": 1})
    rows = {number: {"n": [2**70 if number == 33 else 0]} for number in range(50)}
    with pytest.raises(InvalidInput, match="at key 33 > 'n' > 0: an int"):
        tree.update(rows)
    assert (tree, tree.root) == ({"a": 1}, Dictionary({"a": 1}).root)


# Folded records


@pytest.fixture
def rows():
    rng = random.Random(0)
    cells = [0, -1, True, "", "text", "caf\u00e9", 2**63 - 1]
    data = {
        f"u{number}": {name: rng.choice(cells) for name in rng.sample("abcdef", number % 5)}
        for number in range(45)
    }
    data["u22"]["list"] = [1, 2]  # its part of the file stays unfolded
    return data


@pytest.fixture
def file(tmp_path, rows):
    (path := tmp_path / "rows.json").write_text(json.dumps(rows))
    return path


def still_folded(tree):
    held = trie_of(tree).arena.plain_values
    return sum(type(value) is folded.Folded and value.trie is None for value in held)


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("salted", [False, True])
def test_folded_records_are_ordinary_containers(file, rows, name, salted):
    tree, scheme = read_data(file, scheme=name, salted=salted), get_scheme(name)
    assert (list(tree), len(tree), tree.depth) == (
        list(rows),
        45,
        Dictionary(rows, scheme=name).depth,
    )
    assert tree.prove("u1").plain_value == ("dictionary", salted)
    assert still_folded(tree) == 35
    field, value = next(iter(rows["u4"].items()))
    verify(tree.root, ("u4", field), value, tree.prove(("u4", field)), salted=salted)
    assert still_folded(tree) == 34

    snapshot, root = pickle.loads(pickle.dumps(tree)), tree.root
    view = tree["u3"]
    view["new"] = 1
    old, step = tree.root, tree.set(("u8", "new"), 2)
    verify_transition(old, tree.root, step, op="insert", key=("u8", "new"), value=2, salted=salted)
    assert (snapshot.root, snapshot) == (root, rows)
    assert [list(row.items()) for row in snapshot.values()][:22] == [
        list(row.items()) for row in rows.values()
    ][:22]
    rows["u3"]["new"], rows["u8"]["new"] = 1, 2
    expected = salted_root(scheme, rows, tree.salts()) if salted else scheme.root(rows.items())
    assert bytes(tree.root) == expected


def test_records_stay_folded_when_their_container_moves(file, rows):
    tree = read_data(file)
    view, arena = tree["u1"], trie_of(tree).arena
    for number in range(300):
        tree.copy()
        tree.update({"count": number, "other": 0})
    assert trie_of(tree).arena is not arena
    assert still_folded(tree) == 34
    view["x"] = rows["u1"]["x"] = 1
    assert tree == rows | {"count": 299, "other": 0}
    assert bytes(tree.root) == get_scheme("pod2").root(tree.items())


def test_saved_salts_fit_folded_records(file, rows):
    first = Dictionary(rows, salted=True)
    again = reading.read_files(file, ReadOptions(), salts=first.salts()).container
    assert still_folded(again) == 35
    assert (again.root, again.salts()) == (first.root, first.salts())


def test_folded_records_are_stored_compared_and_measured(file, rows, tmp_path):
    plain = Dictionary(rows)
    with Store.create(tmp_path / "rows.db", read_data(file)) as store:
        assert (store.root, store.at(None)) == (plain.root, rows)
    replica = Dictionary()
    replica.apply(replica.diff(read_data(file)))
    assert replica.root == plain.root
    assert Dictionary({"all": read_data(file)}, max_depth=60)["all"] == rows
    del rows["u22"]
    file.write_text(json.dumps({"only": rows["u4"]}))
    assert deepest_container(read_data(file)) == deepest_container(Dictionary({"only": rows["u4"]}))


@pytest.mark.parametrize("name", ["pod2", "iden3"])
def test_a_table_with_typed_cells_and_repeats(tmp_path, name):
    address = "0x" + "ab" * 20
    lines = [f"k{number % 30},{address},{2**200 + number}\n" for number in range(40)]
    (path := tmp_path / "wide.csv").write_text("".join(["id,to,wei\n", *lines]))
    types = {"to": "address", "wei": "uint256"}
    tree = read_data(path, key_column="id", types=types, repeats="sum", scheme=name)
    expected = {
        f"k{n}": {
            "id": f"k{n}",
            "to": Address(address),
            "wei": Uint256(sum(2**200 + number for number in range(n, 40, 30))),
        }
        for n in range(30)
    }
    assert still_folded(tree) == 20
    assert bytes(tree.root) == get_scheme(name).root(expected.items())
    assert dict(tree["k29"]) == dict(Dictionary(expected, scheme=name)["k29"])


def test_a_refused_cell_of_a_folded_record_is_named(tmp_path):
    (path := tmp_path / "rows.json").write_text(json.dumps({"u": {"a": "x" * 60 + "\x01"}}))
    with pytest.raises(InvalidInput, match=r"'u' > 'a'|u\.a"):
        read_data(path, text="exact")


def test_each_stage_is_reported_to_its_end(file):
    reports = []
    with reported_to(lambda done, total: reports.append((done, total))):
        read_data(file)
    assert reports == [(45, None), (17, 21), (21, 21), (17, 45), (34, 45), (45, 45)]
