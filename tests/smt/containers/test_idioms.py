"""Everyday Python on containers: each idiom must leave the root that plain data would have."""

import numpy as np
import pytest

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
    dump_proof,
    load_proof,
    verify,
    verify_many,
)


def group(d):
    for name in ("b", "c"):
        d.setdefault("names", []).append(name)
        d.setdefault("seen", {})[name] = True
        d.setdefault("tags", set()).add(name)


def merge(d):
    d |= {"a": 2, "z": 3}
    d["inner"] |= {"y": 4}
    d["right"] = d["inner"] | {"x": 5}
    d["left"] = {"x": 6, "w": 7} | d["inner"]


def concatenate(d):
    d["list"] += [3, 4]
    d["twice"] = d["list"] + d["list"]


@pytest.mark.parametrize("idiom", [group, merge, concatenate])
def test_an_idiom_does_what_it_does_to_a_dict(idiom):
    plain = {"a": 1, "inner": {"x": 0}, "list": [1, 2]}
    committed = Dictionary(plain)
    idiom(plain)
    idiom(committed)
    assert committed == plain
    assert committed.root == Dictionary(plain).root


@pytest.mark.parametrize("salted", [False, True])
def test_a_container_in_a_sum_tree_writes_through(salted):
    tree = SumTree("poseidon-sum", {"a": ({"x": 1}, 70), "b": (0, 30)}, salted=salted)
    view = tree["a"][0]
    view["x"] = 2
    tree["a"] = view, 71
    view["y"] = 3
    expected = {"a": ({"x": 2, "y": 3}, 71), "b": (0, 30)}
    assert tree.root == SumTree("poseidon-sum", expected, salts=tree.salts() or None).root
    del tree["a"]
    view["z"] = 4
    assert tree.root.total == 30


@pytest.mark.parametrize("scheme", ["warg", "pokt-smt", "hemera-16", "smst", "smst-raw"])
def test_buffers_are_copied_as_bytes(scheme):
    weighted = scheme.startswith("smst")
    make, held = (SumTree, lambda value: (value, 5)) if weighted else (Tree, lambda value: value)
    keys, value = [bytearray([n]) * 32 for n in range(3)], bytearray(b"value")
    tree = make(scheme, [(keys[0], held(value))])
    tree[memoryview(keys[1])] = held(value)
    step = tree.set(keys[2], held(memoryview(value)))
    verify(tree.root, keys[0], held(value), tree.prove(keys[0]))
    proof = load_proof(dump_proof(tree.prove_many(keys)))
    verify_many(tree.root, proof, present=[(key, held(value)) for key in keys])
    expected = {bytes(key): held(b"value") for key in keys}
    for buffer in (*keys, value):
        buffer[0] = 9
    assert tree == Partial(tree.root, proof) == expected
    assert tree.root == make(scheme, expected).root
    assert load_proof(dump_proof(step)) == step


def test_a_raw_word_is_made_from_any_spelling_of_a_root():
    root = Array([1]).root
    spellings = (root, root.elements, f"0X{root.hex().upper()}", bytearray(bytes(root)))
    assert set(map(Raw, spellings)) == {Raw(root.hex())}


def test_a_refusal_tells_numpys_types_from_pythons():
    with pytest.raises(InvalidInput, match="a NumPy float32"):
        Dictionary({"flag": np.float32(1)})
    with pytest.raises(InvalidInput, match="not a NumPy float64"):
        SumTree("smst", {b"key": (b"value", np.float64(1))})


def test_binary_keys_are_named_in_hex():
    first, second = bytes(32), bytes(31) + b"\1"
    with pytest.raises(InvalidInput, match=second.hex()):
        Tree("hemera-4", {first: b"a", second: b"b"})


def test_whatever_makes_a_dict_makes_a_dictionary(tmp_path):
    with Store.create(tmp_path / "store", {"a": {"b": 1}}) as store:
        assert Dictionary(store).root == store.root


def test_a_partial_set_is_edited_as_a_set():
    whole = Set(range(50))
    client = Partial(whole.root, whole.prove_many([3, 4, 77, 78], deletable=True))
    for members in (whole, client):
        members.remove(3)
        members.update([77])
        members |= {78}
        with pytest.raises(KeyError):
            members.remove(3)
    with pytest.raises(InvalidInput, match="its own value"):
        client[4] = 9
    assert client.root == whole.root


@pytest.mark.parametrize("edit", ["a[-1] += x", "a.pop()", "del a[0]", "x < 3 and a.append(x + 5)"])
def test_a_loop_over_an_array_sees_its_own_edits_as_on_a_list(edit):
    def seen(a):
        return [exec(edit, {"a": a, "x": x}) or x for x in a]

    assert seen(Array([1, 2, 3, 4])) == seen([1, 2, 3, 4])


def test_a_loop_that_edits_an_array_still_skips_its_gaps():
    a, seen = Array({0: 1, 2**40: 2}), []
    for item in a:
        a[2**40] = 9
        seen.append(item)
    assert seen == [1, 9]
