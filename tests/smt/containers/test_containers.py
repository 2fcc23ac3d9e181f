"""Dictionary, Set and Array as Python collections."""

import copy
import subprocess
import sys
from collections.abc import MutableMapping, MutableSet, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from zkdict.field import P
from zkdict.field.base.switch import forced
from zkdict.smt import (
    Array,
    Dictionary,
    Digest,
    InvalidInput,
    Raw,
    Set,
    SumTree,
    Tree,
    verify,
    verify_absent,
    verify_many,
    verify_transition,
)
from zkdict.smt.base.limits import MAX_NESTING, MAX_VALUE_BYTES
from zkdict.smt.schemes.registry import get_scheme

PERSON = {"age": 36, "address": {"country": "FR", "lines": ["1 Rue A", "Paris"]}, "tags": {"x"}}
LONG = "an ordinary string, long enough for two blocks: #cobpdga-tail-"


def nested(depth):
    value = 1
    for _ in range(depth):
        value = {"in": value}
    return value


def test_the_containers_are_python_collections():
    person = Dictionary(PERSON)
    assert isinstance(person, MutableMapping)
    assert isinstance(person["tags"], MutableSet)
    assert isinstance(person["address"]["lines"], Sequence)
    assert person == PERSON
    assert list(person) == list(PERSON)
    assert (person.get("pet"), person.setdefault("pet", True), person["pet"]) == (None, True, True)
    assert Set([1, 2], scheme="pod2-classic") - {1} == {2}
    assert (Set([1], scheme="pod2-classic") | {2}).scheme == "pod2-classic"
    assert (Dictionary().depth, Dictionary({1: 0, 1 + 2**32: 0}).depth) == (0, 65)
    with pytest.raises(KeyError):
        del person["nothing"]
    with pytest.raises(KeyError):
        person.delete("nothing")


def test_arrays_keep_gaps():
    array = Array("abcd"[i] for i in range(4))
    array.delete(1)
    array.append("e")
    array[-2] = "D"
    assert array.items() == [(0, "a"), (2, "c"), (3, "D"), (4, "e")]
    assert (len(array), array.index("c"), array[1:3], array[-1]) == (4, 2, ["c", "D"], "e")
    assert array.root == Array(dict(array.items())).root == Array(array).root
    for index in (1, 5, -6, 2**70):
        with pytest.raises(IndexError):
            array[index]


def test_a_nested_edit_reaches_the_root():
    person = Dictionary(PERSON)
    lines = person["address"]["lines"]
    before = person.root
    lines.append("France")
    person["tags"] |= {"y"}
    person["address"].update(country="DE")
    address = {"country": "DE", "lines": ["1 Rue A", "Paris", "France"]}
    assert (
        before
        != person.root
        == Dictionary({"age": 36, "address": address, "tags": {"x", "y"}}).root
    )


def test_containers_are_held_by_value():
    inner = Dictionary({"a": 1})
    outer = Dictionary({"inner": inner})
    snapshot = copy.deepcopy(outer)
    inner["a"] = 2
    assert outer == {"inner": {"a": 1}}
    outer["inner"]["a"] = 3
    assert (snapshot, inner) == ({"inner": {"a": 1}}, {"a": 2})


@pytest.mark.parametrize(
    "replace",
    [lambda d: d.pop("a"), lambda d: d.update(a=0), lambda d: d.set("a", 0), Dictionary.clear],
)
def test_a_view_of_a_replaced_value_no_longer_writes_through(replace):
    outer = Dictionary({"a": {"x": 1}})
    view = outer["a"]
    replace(outer)
    root = outer.root
    view["x"] = 2
    assert (outer.root, view) == (root, {"x": 2})


def test_nested_values_can_be_swapped():
    outer = Dictionary({"a": {"x": 1}, "b": [2]})
    outer["a"], outer["b"] = outer["b"], outer["a"]
    assert outer.root == Dictionary({"a": [2], "b": {"x": 1}}).root


@pytest.mark.parametrize("scheme", ["pod2", "pod2-classic"])
def test_proofs_and_transitions_go_down_nested_containers(scheme):
    person = Dictionary(PERSON, scheme=scheme)
    root, line = person.root, ("address", "lines", 1)
    verify(root, line, "Paris", person.prove(line))
    verify(root, ("tags", "x"), "x", person.prove(("tags", "x")))
    for address in (PERSON["address"], person["address"], person["address"].root):
        verify(root, "address", address, person.prove("address"))
    absent = [("address", "zip"), ("pet", "name")]
    for key in absent:
        verify_absent(root, key, person.prove(key))
    claims = {"present": {line: "Paris", "age": 36}, "absent": absent}
    verify_many(root, person.prove_many([line, "age", *absent]), **claims)
    verify_many(root, [person.prove(key) for key in (line, "age", *absent)], **claims)
    for op, key, value in [
        ("update", line, {"city": "Lyon"}),
        ("insert", ("tags", "y"), "y"),
        ("delete", ("address", "country"), None),
    ]:
        old = person.root
        step = person.set(key, value) if value else person.delete(key)
        verify_transition(old, person.root, step, op=op, key=key, value=value)
    assert person["address"] == {"lines": ["1 Rue A", {"city": "Lyon"}]}
    with pytest.raises(InvalidInput, match="no container"):
        person.prove(("age", "years"))


def test_a_set_can_hold_containers():
    sets = Set([{"a": 1}, Array([1, 2])])
    assert Array([1, 2]) in sets
    assert sets.root == Set([Raw(bytes(member.root)) for member in sets]).root
    old = sets.root
    step = sets.insert({"b": 2})
    verify_transition(old, sets.root, step, op="insert", key={"b": 2}, value={"b": 2})
    with pytest.raises(InvalidInput, match="already"):
        sets.insert({"b": 2})


@pytest.mark.parametrize(
    "value",
    [
        1.5,
        None,
        2**63,
        -(2**63) - 1,
        "\ud800",
        b"x",
        LONG + "\x01\t<L\x1bj6",
        Set(scheme="pod2-classic"),
    ],
    ids=repr,
)
def test_a_refused_value_names_its_key_and_changes_nothing(value, either_path):
    filler = {f"key {i}": "text" if isinstance(value, str) else i for i in range(20)}
    with pytest.raises(InvalidInput, match="'outer' > 'bad'"):
        Dictionary({"outer": filler | {"bad": value}})
    target = Dictionary({"a": 1})
    root = target.root
    for edit in (lambda: target.update(filler, bad=value), lambda: target.set("bad", value)):
        with pytest.raises(InvalidInput, match="'bad'"):
            edit()
    assert (target.root, len(target)) == (root, 1)


def test_strings_with_the_end_mark_early_on_are_fine_in_a_batch(either_path):
    texts = ["\x01" * length for length in range(30)] + ["x" * 55 + "\x01" + "y" * 9, LONG]
    assert bytes(Set(texts).root) == get_scheme("pod2").root(zip(texts, texts, strict=True))


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: Array(["KP", "IR"]).prove("KP"),
        lambda: Array(["KP", "IR"]).prove_many(["KP"]),
        lambda: Array(["KP"]).prove(-1),
        lambda: Array({"a": 1}),
        lambda: Array({"a", "b"}),
        lambda: Tree("warg", {b"key": "text"}),
        lambda: Tree("hemera").set("text", b""),
        lambda: SumTree("smst").set(b"key", ("text", 1)),
        lambda: Dictionary({1.5: 1}),
        lambda: Dictionary({(1, 2): 1}),
        lambda: Dictionary({b"a": 1}),
        lambda: Dictionary().prove(None),
        lambda: Dictionary().prove(()),
        lambda: Dictionary().prove_many([]),
        lambda: Dictionary([1, 2]),
        lambda: Dictionary({"s": {1}}).set(("s", 2), 3),
        lambda: Dictionary({"big": "x" * (MAX_VALUE_BYTES + 1)}),
        lambda: Dictionary(scheme="warg"),
        lambda: Dictionary(scheme="nonsense"),
        lambda: Set("KP"),
        lambda: Set([1], salted=True),
        lambda: Tree("pod2"),
        lambda: Tree("smst"),
        lambda: Tree("warg", depth=8),
        lambda: Tree("hemera", depth=0),
        lambda: Tree("warg", {"text": b""}),
        lambda: SumTree("warg"),
        lambda: SumTree("smst", salted=True),
        lambda: Raw([P, 0, 0, 0]),
        lambda: Raw([-1, 0, 0, 0]),
        lambda: Raw("12"),
        lambda: Digest.from_hex("f" * 64),
        lambda: Dictionary().root.total,
    ],
)
def test_bad_input_is_refused(attempt):
    with pytest.raises(InvalidInput):
        attempt()


def test_nesting_has_a_limit_on_every_route():
    deepest = Dictionary(nested(MAX_NESTING))
    keys = ("in",) * MAX_NESTING
    verify(deepest.root, keys, 1, deepest.prove(keys))
    loop = []
    loop += [loop, loop]
    for attempt in (
        lambda: Dictionary(nested(MAX_NESTING + 1)),
        lambda: Array([deepest]),
        lambda: deepest.set(keys, {}),
        lambda: Array(loop),
        lambda: verify(deepest.root, "in", loop, deepest.prove("in")),
    ):
        with pytest.raises(InvalidInput, match="nested at most"):
            attempt()


def test_numpy_integers_are_ints():
    assert Dictionary({np.int64(1): np.uint8(2)}).root == Dictionary({1: 2}).root


def test_roots_are_read_in_the_usual_spellings():
    root = Dictionary({"a": 1}).root
    for text in (root.hex(), f"0X{root.hex().upper()}", f" sha256:{root}\n"):
        assert Digest.from_hex(text) == root
    assert Digest.from_hex(root.hex(), "pod2-classic") != root


def test_reprs_show_no_contents():
    secret = Dictionary({"name": "Sample Name"})
    for shown in (secret, secret.prove("name"), secret.set("name", "Sample Name")):
        assert "name" not in repr(shown).lower()


def test_many_assignments_keep_their_order_around_other_edits():
    numbers, model = Dictionary({"inner": {"a": 1}}), {"inner": {"a": 1}}
    for target in (numbers, model):
        for i in range(40):
            target[i % 30] = f"text {i}"
        target[True] = "é"
        inner = target["inner"]
        target["inner"] = 5
        inner["a"] = 2
        target[1] = -1
    assert list(numbers.items()) == list(model.items())
    assert numbers.root == Dictionary(model).root


def test_a_batch_hashes_each_touched_node_once(monkeypatch):
    numbers = Dictionary(dict.fromkeys(range(16), 0))
    before, scheme, hashed = numbers.root, get_scheme("pod2"), []
    node = scheme.node
    monkeypatch.setattr(scheme, "node", lambda *parts: hashed.append(parts) or node(*parts))
    with forced(kernels=False):
        for value in (1, 2):
            numbers[0] = numbers[8] = value
        assert not hashed
        assert numbers.root != before
    assert len(hashed) == 2 + 4


def test_an_interrupted_hash_leaves_no_stale_root(monkeypatch):
    numbers = Dictionary(dict.fromkeys(range(16), 0))

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(get_scheme("pod2"), "hash_branches", interrupt)
        with pytest.raises(KeyboardInterrupt):
            numbers.prove(0)
    assert numbers.root == Array([0] * 16).root


def test_snapshots_can_be_used_from_different_threads():
    base = Dictionary({i: i for i in range(50)})

    def work(seed):
        mine = base.copy()
        for i in range(200):
            mine.set(f"{seed} {i}", i)
        return mine

    with forced(kernels=True), ThreadPoolExecutor(4) as pool:
        for result in pool.map(work, range(4)):
            assert result.root == Dictionary(dict(result.items())).root


def test_small_jobs_load_neither_numpy_nor_numba():
    program = (
        "import sys; from zkdict.smt import Dictionary, verify\n"
        "d = Dictionary({str(i): i for i in range(20)}); verify(d.root, '3', 3, d.prove('3'))\n"
        "print({'numpy', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
