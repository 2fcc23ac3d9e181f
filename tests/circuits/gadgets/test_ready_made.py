import itertools
from dataclasses import replace

import pytest

from support.statements import (
    FORMS,
    holds,
    in_every_scheme_and_form,
    key_at,
    ready,
    refusal,
)
from zkdict.circuits import Circuit, check, gadgets, load_circuit
from zkdict.circuits.gadgets.from_proofs import proof_inputs
from zkdict.field import P
from zkdict.field.base.errors import Refuted
from zkdict.smt import (
    Array,
    Chain,
    Dictionary,
    InvalidInput,
    MissingNode,
    Partial,
    Raw,
    Set,
    SumTree,
    Tree,
    dump_proof,
    export_proof,
    import_proof,
    load_proof,
)

NEIGHBOURS = [key_at(turns) for turns in ("000", "001", "011", "100")]


def from_files(system, *proofs):
    return holds(system, **proof_inputs(system, [load_proof(dump_proof(p)) for p in proofs]))


@in_every_scheme_and_form
def test_every_kind_takes_a_proof_file(scheme, form):
    d = Dictionary({"a": 1, "b": -2, "c": "text"}, scheme=scheme)
    root = d.root

    def run(kind, proof):
        return from_files(ready(kind, form, scheme=scheme, depth=8), proof)

    assert run("membership", d.prove("b")).items() >= {"root": root, "value": -2}.items()
    assert run("absence", d.prove("z"))["root"] == root
    assert run("lookup", d.prove("a")).items() >= {"found": True, "value": 1}.items()
    assert run("lookup", d.prove("z"))["found"] is False
    for edit in (lambda: d.set("d", 4), lambda: d.set("a", 5), lambda: d.delete("b")):
        before, step = d.root, edit()
        shown = run("transition", step)
        assert (shown["old_root"], shown["new_root"]) == (before, d.root)
        assert shown["op"] == step.op


def test_every_read_and_edit_of_small_trees_that_fill_the_depth():
    lookup, transition = ready("lookup", depth=3), ready("transition", depth=3)
    for size in range(len(NEIGHBOURS) + 1):
        for keys in itertools.combinations(NEIGHBOURS, size):
            entries = dict.fromkeys(keys, 0)
            d = Dictionary(entries)
            for key in NEIGHBOURS:
                assert holds(lookup, root=d, key=key)["found"] is (key in entries)
                edits = [("update" if key in entries else "insert", 7, {**entries, key: 7})]
                if key in entries:
                    edits.append(("delete", 0, {k: 0 for k in keys if k != key}))
                for op, value, after in edits:
                    new = Dictionary(after).root
                    holds(transition, old_root=d, new_root=new, op=op, key=key, value=value)


def test_paths_that_run_into_every_element_of_the_key():
    near, far = Raw([P - 1, 5, 0, 1]), Raw([P - 1, 5, 0, 1 + 2**63])
    d = Dictionary({near: 1})
    step = d.set(far, 2)
    assert d.depth == 256
    assert from_files(ready("transition", depth=256), step)["new_root"] == d.root


def test_a_path_that_is_too_deep_says_which_depth_it_needs():
    d = Dictionary({1: "a", 1 + 2**32: "b"})
    with pytest.raises(InvalidInput, match="needs depth 65, but the circuit has depth 3"):
        ready("lookup", depth=3).witness(root=d, key=1)
    small = Dictionary({1: "a"})
    with pytest.raises(InvalidInput, match="needs depth 65"):
        from_files(ready("transition", depth=3), small.set(1 + 2**32, "b"))


def test_false_statements_are_refused():
    d = Dictionary({"a": 1})
    membership, transition = ready("membership", depth=8), ready("transition", depth=8)
    assert refusal(membership, root=d, key="a", value=2).label == "root"
    assert "not in" in refusal(membership, root=d, key="b", value=1).message
    assert refusal(ready("absence", depth=8), root=d, key="a").label == "absent"
    edit = {"old_root": d, "new_root": d.root, "value": 2}
    assert "already in" in refusal(transition, op="insert", key="a", **edit).message
    assert "cannot be deleted" in refusal(transition, op="delete", key="b", **edit).message
    assert refusal(transition, op="update", key="a", **edit).label == "new-root"


def test_private_key_and_value_leave_only_the_root_public():
    system = ready("membership", depth=4, private_key=True, private_value=True)
    d = Dictionary({"a": 1})
    assert from_files(system, d.prove("a")) == {"root": d.root}


def test_a_chain_of_salted_steps():
    system = ready("transition", depth=8, steps=3, salted=True)
    d = Dictionary({"a": 1, "b": 2}, salted=True)
    steps = d.set("c", 3), d.set("c", 4), d.delete("a")
    shown = from_files(system, Chain(steps))
    assert shown["new_root"] == d.root
    assert [shown[f"value_{step}"] for step in range(3)] == [3, 4, 1]
    with pytest.raises(InvalidInput, match="3 steps, but the proofs have 2"):
        from_files(system, *steps[:2])


def test_transitions_in_pod2s_own_form():
    system, (a, b, c, d) = ready("transition", depth=3), NEIGHBOURS
    tree = Dictionary({a: 1, b: 2})

    def run(step):
        return holds(system, **proof_inputs(system, [import_proof(export_proof(step), "pod2")]))

    for edit in (lambda: tree.set(c, 3), lambda: tree.set(d, 4), lambda: tree.delete(b)):
        assert run(edit())["new_root"] == tree.root
    with pytest.raises(MissingNode, match="for a delete"):
        run(tree.delete(d))


def test_a_saved_circuit_needs_only_a_partial_tree(tmp_path):
    ready("lookup", depth=8).save(tmp_path)
    system, s = load_circuit(tmp_path), Set(["KP", "IR", "CU", "SY"])
    known = Partial(s.root, s.prove("KP"))
    assert holds(system, root=known, key="KP")["found"] is True
    with pytest.raises(MissingNode, match="do not cover"):
        system.witnesses([{"root": known, "key": key} for key in s])


def test_a_string_is_not_shown_absent_from_an_array():
    with pytest.raises(InvalidInput, match="keys are ints"):
        ready("absence", depth=8).witness(root=Array(["KP", "IR"]), key="KP")


@pytest.mark.parametrize("form", FORMS)
def test_sum_trees_up_to_the_largest_total(form):
    a, b, c, d = NEIGHBOURS
    tree = SumTree("poseidon-sum", {a: ("x", 2**32 - 1), b: ("y", 2**64 - 2**32 - 1), d: (0, 1)})

    def run(kind, proof):
        return from_files(ready(kind, form, scheme="poseidon-sum", depth=3), proof)

    assert run("membership", tree.prove(b))["weight"] == 2**64 - 2**32 - 1
    assert run("lookup", tree.prove(a))["weight"] == 2**32 - 1
    assert run("absence", tree.prove(c))["root"] == tree.root
    for edit in (
        lambda: tree.set(b, ("z", 2**63)),
        lambda: tree.delete(d),
        lambda: tree.delete(a),
        lambda: tree.set(c, (1, 5)),
    ):
        assert run("transition", edit())["new_root"] == tree.root


@pytest.mark.parametrize(
    ("form", "length"), [("r1cs", 0), ("r1cs", 23), ("r1cs", 24), ("plonk", 81), ("plonky2", 5)]
)
def test_hemera_at_the_edges_of_its_blocks(form, length):
    key, absent = bytes([0x41]) + bytes(range(31)), bytes([0x20]) + bytes(31)
    tree = Tree("hemera-3", {key: bytes(range(200, 200 - length, -1)), b"\xff" * 32: b"other"})
    membership = ready("membership", form, scheme="hemera-3", value_length=length)
    assert from_files(membership, tree.prove(key))["key"] == key
    absence = ready("absence", form, scheme="hemera-3")
    assert from_files(absence, tree.prove(absent))["root"] == tree.root
    assert "is in" in refusal(absence, root=tree, key=key).message


@pytest.mark.parametrize(
    ("kind", "options", "advice"),
    [
        ("membership", {"scheme": "warg"}, "SHA-256"),
        ("absence", {"scheme": "smst"}, "SHA-256"),
        ("lookup", {"scheme": "hemera"}, "absence and transitions only"),
        ("membership", {"scheme": "hemera-8"}, "value_length"),
        ("absence", {"scheme": "hemera-8", "depth": 9}, "own depth of 8"),
        ("membership", {"depth": 257}, "from 1 to 256"),
        ("membership", {"depth": 8, "capacity": 8}, "not both"),
        ("membership", {"steps": 2}, "only a transition"),
        ("presence", {}, "choose from"),
    ],
)
def test_options_that_do_not_apply(kind, options, advice):
    with pytest.raises(InvalidInput, match=advice):
        gadgets.ready_made(kind, **options)


@pytest.mark.parametrize("capacity", [2, 3, 1000, 100_000, 2**32])
def test_capacity_picks_the_least_safe_depth(capacity):
    depth, pairs = gadgets.depth_for(capacity), capacity * (capacity - 1) // 2
    assert pairs / 2**depth < 2**-20 <= pairs / 2 ** (depth - 1)


def test_a_proof_for_another_circuit_says_which_to_use():
    tree = Dictionary({1: 1})
    for kind, proof, error, advice in [
        ("membership", tree.prove(2), Refuted, "an absence or a lookup"),
        ("absence", tree.prove(1), Refuted, "a membership or a lookup"),
        ("lookup", tree.set(2, 2), InvalidInput, "a transition circuit"),
    ]:
        with pytest.raises(error, match=advice):
            proof_inputs(ready(kind, depth=2), [proof])


def test_a_lone_proof_is_checked_as_a_partial_tree_would_check_it():
    c = Circuit()
    root, key, value = c.public_word("root"), c.public_value("key"), c.public_value("value")
    gadgets.membership(c, root, key, value, gadgets.path(c, depth=2))
    system = c.compile()

    def witness(tree, proof, key="a"):
        return system.witness(root=tree.root, key=key, value=1, path=proof)

    tree, salted, array = Dictionary({"a": 1}), Dictionary({"a": 1}, salted=True), Array([1])
    check(
        system,
        witness(tree, tree.prove("a")),
        public={"root": tree.root, "key": "a"},
        waived=["value"],
    )
    with pytest.raises(Refuted, match="another tree"):
        witness(Dictionary({"a": 2}), tree.prove("a"))
    with pytest.raises(InvalidInput, match="is salted, but the circuit is not"):
        witness(salted, salted.prove("a"))
    with pytest.raises(InvalidInput, match="holds an array"):
        witness(array, replace(array.prove(1), key=tree.prove("a").key, plain_key="a"))
    for lie in ({"plain_key": "b"}, {"plain_value": 2}):
        with pytest.raises(Refuted, match="names another"):
            witness(tree, replace(tree.prove("a"), **lie))
