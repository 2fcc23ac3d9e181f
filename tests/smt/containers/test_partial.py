"""What a client can do with nested, salted and set proofs alone."""

from dataclasses import replace
from itertools import permutations

import pytest

from zkdict.smt import (
    Array,
    Dictionary,
    InvalidInput,
    InvalidProof,
    MissingNode,
    Partial,
    RootMismatch,
    Set,
    Tree,
    verify,
    verify_transition,
)
from zkdict.smt.proofs import BRANCH, EMPTY, STUB, Fragment
from zkdict.smt.schemes.registry import get_scheme

DATA = {"age": 36, "address": {"country": "FR", "city": "Paris", "zip": 75}, "pets": {"cat": 1}}
COUNTRY = ("address", "country")


@pytest.mark.parametrize("salted", [False, True])
@pytest.mark.parametrize("together", [False, True])
def test_nested_keys_are_read_proved_and_edited(salted, together):
    server, keys = Dictionary(DATA, salted=salted), [COUNTRY, "pets", ("address", "street"), "age"]
    proofs = [server.prove_many(keys)] if together else map(server.prove, keys)
    client = Partial(server.root, *proofs, salted=salted)
    assert (client["age"], client["address"]["country"], client.salted) == (36, "FR", salted)
    assert "street" not in client["address"]
    assert client.prove(COUNTRY) == server.prove(COUNTRY)
    for unknown in (lambda: client["pets"]["cat"], lambda: client["address"]["city"]):
        with pytest.raises(MissingNode):
            unknown()
    client["address"]["street"] = "Rue A"
    old = client.root
    step = client.set(COUNTRY, "DE")
    verify_transition(old, client.root, step, op="update", key=COUNTRY, value="DE", salted=salted)
    verify(client.root, COUNTRY, "DE", client.prove(COUNTRY), salted=salted)
    server["address"].update(street="Rue A", country="DE")
    assert (client.root == server.root) != salted


def test_a_delete_needs_its_opening():
    server = Set(range(8))
    with pytest.raises(MissingNode):
        Partial(server.root, server.prove(1)).discard(1)
    client = Partial(server.root, server.prove_many([1, 5, 9], deletable=True))
    for members in (client, server):
        members.discard(1)
        members.discard(5)
        members.add(9)
    assert (client.root, client.kind) == (server.root, "set")


def test_proofs_of_another_root_are_refused():
    server, other = Dictionary(DATA), Dictionary(DATA | {"age": 37})
    for proof in (other.prove("age"), other.prove(COUNTRY), other.prove_many(["age"])):
        with pytest.raises(RootMismatch):
            Partial(server.root, server.prove("age"), proof)
    with pytest.raises(InvalidProof):
        Partial(server.root, Dictionary(DATA, scheme="pod2-classic").prove("age"))


def test_a_proof_cannot_pass_off_part_of_an_array_as_the_value():
    server = Dictionary({"pair": [1, 2]})
    with pytest.raises(InvalidProof, match="another value"):
        Partial(server.root, replace(server.prove("pair"), plain_value=(1, 2)))


def test_without_proofs_only_the_empty_tree_is_known():
    assert len(Partial(Dictionary().root)) == 0
    with pytest.raises(MissingNode):
        Partial(Dictionary(DATA).root).get("age")


SET_METHODS = """union intersection difference symmetric_difference isdisjoint issubset issuperset
update intersection_update difference_update symmetric_difference_update __or__ __ror__ __and__
__rand__ __sub__ __rsub__ __xor__ __rxor__ __ior__ __iand__ __isub__ __ixor__ __le__ __lt__ __ge__
__gt__ __eq__"""


def whole(server, *lacked):
    keys = range(len(server)) if server.kind == "array" else server
    return Partial(server.root, server.prove_many([*keys, *lacked], deletable=True))


@pytest.mark.parametrize("other", [set(), {1}, {2, 7}, {1, 2, 3}, {1, 2, 3, 8}])
@pytest.mark.parametrize(
    "method",
    SET_METHODS.split(),
)
def test_a_sets_methods_mean_what_pythons_do(method, other):
    plain = {1, 2, 3}
    client = whole(Set(plain), 7, 8)
    expected, found = getattr(plain, method)(other), getattr(client, method)(other)
    assert (set(found) if isinstance(expected, set) else found) == expected
    assert client.root == Set(plain).root


def test_a_set_pops_members_and_a_dictionary_keys():
    members, entries = whole(Set(["a"])), whole(Dictionary({"a": 1, "b": 2}), "c")
    assert (members.pop(), entries.pop("a"), entries.pop("c", 0)) == ("a", 1, 0)
    assert (entries.setdefault("c", 3), entries | {"b": 4}) == (3, {"b": 4, "c": 3})
    for attempt in (members.pop, lambda: members.remove("a"), lambda: entries.pop("a")):
        with pytest.raises(KeyError):
            attempt()
    with pytest.raises(InvalidInput, match="for a set"):
        entries.add("c")


def test_removing_many_members_is_all_or_nothing():
    server = Set(range(8))
    client = Partial(server.root, server.prove_many([1], deletable=True))
    with pytest.raises(MissingNode):
        client -= {1, 2}
    assert client.root == server.root


def test_an_array_refuses_what_lists_and_dicts_read_differently():
    server = Array([1001, 1002])
    client = Partial(server.root, server.prove_many([1, 0], deletable=True))
    assert (client[1], list(client.keys()), list(client.values())) == (1002, [0, 1], [1001, 1002])
    assert client == [1001, 1002] and 1001 in client.values() and 1 in client.keys()  # noqa: SIM118
    for attempt in (lambda: 1001 in client, lambda: list(client), lambda: client.pop(0)):
        with pytest.raises(InvalidInput, match="list and a dict"):
            attempt()
    assert client.delete(0).new_root == server.delete(0).new_root


@pytest.mark.parametrize("scheme", ["pod2", "iden3"])
def test_an_empty_node_cannot_pass_for_a_stub_and_hold_a_survivor_down(scheme):
    pairs = (Dictionary({0: 1, other: 1}, scheme=scheme) for other in range(1, 50))
    tree = next(tree for tree in pairs if EMPTY in tree.prove_many(tree).fragment.shape)
    honest = tree.prove_many(tree, deletable=True)
    shape = honest.fragment.shape
    disguised = honest.fragment._replace(
        shape=shape.replace(bytes([EMPTY]), bytes([STUB])), stubs=bytes(32 * shape.count(EMPTY))
    )
    with pytest.raises(InvalidProof, match="stands for nothing"):
        Partial(tree.root, replace(honest, fragment=disguised))
    client = Partial(tree.root, honest)
    del client[0], tree[0]
    assert client.root == tree.root


SINKING = ["warg", "hemera", "hemera-8"]
KEYS = [bytes([17 * number]) * 32 for number in range(8)]


def _longer(proof, levels=2):
    """The same path, gone on with past empty siblings."""
    depths = range(proof.depth + 1, proof.depth + levels + 1)
    empties = b"".join(map(get_scheme(proof.scheme).empty, depths))
    return replace(proof, siblings=proof.siblings + empties)


@pytest.mark.parametrize("scheme", SINKING)
def test_a_branch_of_two_empty_nodes_cannot_pass_for_an_empty_node(scheme):
    tree = Tree(scheme)
    honest = tree.prove_many(KEYS[:1])
    hollow = Fragment(bytes([BRANCH, EMPTY, EMPTY]), b"", b"", [])
    with pytest.raises(InvalidProof, match="stands for nothing"):
        Partial(tree.root, replace(honest, fragment=hollow))
    assert len(Partial(tree.root, honest)) == 0


@pytest.mark.parametrize("scheme", SINKING)
def test_a_path_that_goes_on_past_empty_siblings_teaches_what_the_honest_one_does(scheme):
    for held, absent in permutations(KEYS[:5], 2):
        tree = Tree(scheme, {held: b"1"})
        proofs = _longer(tree.prove(absent)), tree.prove(absent), _longer(tree.prove(held))
        client = Partial(tree.root, *proofs)
        del client[held], tree[held]
        assert (client.root, bool(client), len(client)) == (tree.root, False, 0)


@pytest.mark.parametrize("scheme", SINKING)
def test_a_longer_path_beside_an_honest_one_leaves_later_roots_right(scheme):
    for *held, absent in permutations(KEYS[::2], 3):
        tree = Tree(scheme, dict.fromkeys(held, b"1"))
        proofs = [tree.prove(key) for key in (*held, absent)]
        client = Partial(tree.root, _longer(proofs[-1]), *proofs)
        client[held[0]] = tree[held[0]] = b"2"
        client[held[1]] = tree[held[1]] = b"3"
        assert client.root == tree.root
        step = tree.delete(held[0])
        client.apply(replace(step, proof=_longer(step.proof)), new_root=tree.root)
        assert (client.root, dict(client)) == (tree.root, {held[1]: b"3"})
