"""That a tree only adds keys to another, from honest provers and from every other kind."""

from dataclasses import replace
from hashlib import sha256
from itertools import product

import pytest

from support.soundness.model import FLOATING, SINKING, SUMMING, TREE, all_contents, model
from support.vectors import SAMPLES
from zkdict.smt import (
    AppendOnlyProof,
    Dictionary,
    InvalidInput,
    InvalidProof,
    MalformedProof,
    MissingNode,
    Partial,
    RootMismatch,
    Set,
    Store,
    SumTree,
    Tree,
    dump_proof,
    export_proof,
    load_proof,
    verify,
    verify_append_only,
)
from zkdict.smt.proofs import BRANCH, EMPTY, LEAF, STUB, Fragment, Leaf
from zkdict.smt.schemes.registry import SCHEME_NAMES, get_scheme

SCHEMES = FLOATING + SINKING


def rows_held(container):
    """How many nodes the container and its snapshots keep in memory."""
    return container._trie.arena.used


def log(name, numbers):
    scheme = get_scheme(name)
    if scheme.holds_words:
        data = {f"package-{n}": f"release-{n}" for n in numbers}
    else:
        data = {sha256(b"%d" % n).digest(): b"release-%d" % n for n in numbers}
    if scheme.weighted:
        weighted = zip(data.items(), numbers, strict=True)
        return SumTree(name, {key: (value, n % 100) for (key, value), n in weighted})
    return Dictionary(data, scheme=name) if scheme.holds_words else Tree(name, data)


def written(m, top):
    """The proof of a tree of lists (branches), digests, None, and (leaf, is it added) pairs."""
    nodes, shape, stubs, leaves = [top], [], [], []
    for node in nodes:
        shape.append({list: BRANCH, bytes: STUB, tuple: LEAF}.get(type(node), EMPTY))
        {list: nodes.extend, bytes: stubs.append, tuple: leaves.append}.get(type(node), id)(node)
    payloads = [m.scheme.leaf(*leaf) if m.scheme.sinks else leaf.payload for leaf, _ in leaves]
    keys = b"".join(leaf.key for leaf, _ in leaves)
    fragment = Fragment(bytes(shape), b"".join(stubs), keys, payloads)
    return AppendOnlyProof(m.name, fragment, tuple(added for _, added in leaves))


def every_cut(m, contents, place=""):
    """Each way to open a tree: any node may stay closed, and any leaf may be called new."""
    below = [entry for entry in contents.items() if m.passes(entry[0], place)]
    yield m.node(contents, place)
    if not below:
        yield None
    elif len(below) == 1:
        yield from ((m.opened(*below[0]), added) for added in (False, True))
    else:
        sides = (every_cut(m, contents, place + turn) for turn in "01")
        yield from map(list, product(*sides))


def refusal(m, old, new, top):
    with pytest.raises(InvalidProof) as caught:
        verify_append_only(m.root(old), m.root(new), written(m, top))
    return caught.value.check


@pytest.mark.parametrize("name", [*SCHEME_NAMES[:-1], "hemera-16"])
@pytest.mark.parametrize(("before", "after"), [(0, 0), (0, 1), (1, 1), (1, 4), (9, 9), (9, 20)])
def test_growth_is_proved_saved_and_verified(name, before, after):
    old, new = log(name, range(before)), log(name, range(after))
    proof = new.prove_append_only(old)
    assert sum(proof.added) == after - before
    for binary in (False, True):
        assert load_proof(dump_proof(proof, binary=binary)) == proof
    verify_append_only(old.root, new.root, proof)
    if before != after:
        with pytest.raises(RootMismatch):
            verify_append_only(new.root, old.root, proof)


@pytest.mark.parametrize("name", SCHEMES)
def test_of_all_ways_to_open_a_tree_only_the_provers_pass(name):
    m, contents = model(name), {"000": 1, "001": 1, "1": 1, "1'": 1}
    unrelated, accepted = m.root({"0": 9}), []
    for top in every_cut(m, contents):
        with pytest.raises(InvalidProof) as caught:
            verify_append_only(unrelated, m.root(contents), written(m, top))
        if caught.value.check == "old-root":
            accepted.append((caught.value.computed, dump_proof(written(m, top))))
    new = m.container(contents)
    honest = {
        str(m.root(subset)): dump_proof(new.prove_append_only(m.container(subset)))
        for subset in all_contents(contents)
    }
    assert sorted(pair for pair in accepted if pair[0] in honest) == sorted(honest.items())
    # The rest leave a lone leaf too deep, by keeping it closed: no fresh build has such a root.
    lone = [m.scheme.to_text(m.leaf(turns)) for turns in contents]
    for root, proof in accepted:
        assert root in honest or any(leaf in proof for leaf in lone)


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize(
    ("new", "fate"),
    [
        (TREE | {"01": 9}, "changed"),
        (TREE | {"1": 9, "1'": 1}, "changed"),
        ({"000": 1, "001": 2, "01": 3, "1'": 4}, "removed"),
        ({"000": 2, "001": 1, "01": 3, "1": 4}, "changed"),
        ({"000": 1, "01": 3, "1": 4, "1'": 5}, "removed"),
        ({"000": 1, "001": 2, "01": 3}, "removed"),
        ({}, "removed"),
    ],
)
def test_a_changed_moved_or_removed_entry_has_no_proof(name, new, fate):
    m = model(name)
    with pytest.raises(InvalidInput, match=f"the key .* was {fate}"):
        m.container(new).prove_append_only(m.container(TREE))


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("new", [{"0": 9, "1": 2}, {"0'": 1, "1": 2}, {"0": 2, "1": 1}, {"1": 2}])
def test_nor_can_one_be_forged(name, new):
    m, old = model(name), {"0": 1, "1": 2}
    assert all(refusal(m, old, new, top) for top in every_cut(m, new))


@pytest.mark.parametrize("name", SCHEMES)
def test_a_leaf_off_its_path(name):
    m = model(name)
    stray, kept = (m.opened("1"), True), (m.opened("0"), False)
    root = m.branch(m.leaf("1"), m.leaf("0"), 0)
    assert refusal(m, {"0": 1}, root, [stray, kept]) == "leaf-off-path"


@pytest.mark.parametrize("name", SCHEMES)
def test_a_subtree_passed_as_empty_or_an_empty_one_as_a_subtree(name):
    m = model(name)
    old, added = {"00": 1, "01": 2}, (m.opened("1"), True)
    new = {"10": 1, "11": 1}
    top = [None, [(m.opened(turns), True) for turns in new]]
    assert refusal(m, old, new, top) == "old-root"
    assert refusal(m, old, old | new, top) == "new-root"
    deep = m.branch(m.empty, m.node({"1": 1}, "1"), 0)
    assert refusal(m, {}, deep, [m.empty, added]) == refusal(m, {}, deep, [None, added]) == "shape"


@pytest.mark.parametrize("name", ["pod2", "pod2-classic", "pokt-smt"])
def test_a_branch_passed_as_a_leaf(name):
    m, old = model(name), {"0": 1, "1": 2}
    branch = Leaf(m.leaf("0", 1), m.leaf("1", 2))
    turn = "01"[m.scheme.path(branch.key)[0] & 1]
    pair = [(branch, False), (m.opened("10"[int(turn)], 3), True)]
    top = pair if turn == "0" else pair[::-1]
    root = m.branch(*(m.scheme.leaf(*leaf) for leaf, _ in top), 0)
    assert refusal(m, old, root, top) == "old-root"


@pytest.mark.parametrize("name", SINKING)
def test_an_empty_slot_passed_as_an_added_leaf(name):
    m = model(name)
    proof = m.container({"0": 1}).prove_append_only(m.container({}))
    fragment = proof.fragment._replace(payloads=[m.scheme.empty(m.scheme.height)])
    with pytest.raises(MalformedProof, match="empty slot"):
        verify_append_only(m.root({}), m.root({}), replace(proof, fragment=fragment))


@pytest.mark.parametrize("name", SCHEMES)
def test_leftovers(name):
    m = model(name)
    old, new = m.container({"0": 1}), m.container({"0": 1, "1": 2})
    proof = new.prove_append_only(old)
    shape, stubs, keys, payloads = proof.fragment
    for forged in (
        replace(proof, added=(*proof.added, True)),
        replace(proof, added=()),
        replace(proof, fragment=Fragment(shape + bytes(2), stubs, keys, payloads)),
        replace(proof, fragment=Fragment(shape, stubs + m.leaf("1"), keys, payloads)),
        replace(proof, fragment=Fragment(shape, stubs, keys + keys[:32], payloads)),
        replace(proof, scheme="smst-raw"),
        new.prove_many(list(new)),
    ):
        with pytest.raises(MalformedProof):
            verify_append_only(old.root, new.root, forged)


@pytest.mark.parametrize("name", SUMMING)
def test_weights_are_kept_too(name):
    m = model(name)
    old, new = m.container({"0": 1, "1": 2}), m.container({})
    new.update({m.key("0"): m.value(1, 2), m.key("1"): m.value(2, 1)})
    assert old.root.total == new.root.total
    with pytest.raises(InvalidInput, match="was changed"):
        new.prove_append_only(old)
    lighter = [(m.opened("0", 1, 0), False), (m.opened("1", 2), True)]
    root = m.branch(m.leaf("0", 1, 0), m.leaf("1", 2), 0)
    assert refusal(m, {"0": 1}, root, lighter) == "old-root"
    wrapping = [(m.opened("0"), False), (m.opened("1", 2, 2**64 - 1), True)]
    assert refusal(m, {"0": 1}, root, wrapping) == "sum-overflow"


@pytest.mark.parametrize("name", ["pod2", "warg", "smst", "pokt-smt", "hemera-16"])
def test_values_travel_as_hashes(name):
    data = dump_proof(log(name, range(20)).prove_append_only(log(name, range(9))), binary=True)
    assert b"release" not in data and b"package" not in data


def test_salts_stay_out_and_must_stay_the_same():
    old = Dictionary({"a": 1, "b": {"c": 2}}, salted=True)
    new = old | {n: n for n in range(9)}
    proof = new.prove_append_only(old)
    verify_append_only(old.root, new.root, proof)
    assert not any(salt in dump_proof(proof) for salt in new.salts().values())
    with pytest.raises(InvalidInput, match="'a' was given another salt"):
        (new | {"a": 1}).prove_append_only(old)
    new["b"]["d"] = 3
    with pytest.raises(InvalidInput, match="'b' was changed"):
        new.prove_append_only(old)


def test_other_schemes_and_verifiers_refuse_it():
    old, new = Set([1]), Set([1, 2])
    proof = new.prove_append_only(old)
    with pytest.raises(InvalidInput, match="scheme"):
        new.prove_append_only(Set([1], scheme="pod2-classic"))
    with pytest.raises(InvalidInput, match="scheme"):
        verify_append_only(Set([1], scheme="pod2-classic").root, new.root, proof)
    with pytest.raises(MalformedProof):
        verify(new.root, 2, 2, proof)
    with pytest.raises(MalformedProof):
        Partial(new.root, proof)
    with pytest.raises(InvalidInput):
        export_proof(proof)


@pytest.mark.parametrize("name", ["pod2", "warg"])
def test_a_partial_proves_its_own_inserts(name):
    server, grown = log(name, range(30)), log(name, range(33))
    fresh = {key: value for key, value in grown.items() if key not in server}
    old = Partial(server.root, server.prove_many(fresh))
    verify_append_only(server.root, grown.root, (old | fresh).prove_append_only(old))
    with pytest.raises(MissingNode):
        grown.prove_append_only(Partial(server.root))


def test_stored_versions_are_read_only_where_they_differ(tmp_path):
    with Store.create(tmp_path / "log.db", log("pod2", range(5000))) as store:
        store["newcomer"] = 1
    with Store.open(tmp_path / "log.db") as store:
        old, new = store.at(1), store.at(2)
        verify_append_only(old.root, store.root, store.prove_append_only(old))
        assert new.prove_append_only(old) == store.prove_append_only(old)
        assert max(rows_held(old), rows_held(new)) < 2000


@pytest.mark.parametrize(
    "name", ["pod2", *(pytest.param(name, marks=pytest.mark.slow) for name in SCHEME_NAMES[1:])]
)
def test_a_thousand_inserts_among_fifty_thousand_take_at_most_280_kb(name):
    old = log(name, range(50_000))
    new = old | log(name, range(50_000, 51_000))
    data = dump_proof(new.prove_append_only(old), binary=True)
    verify_append_only(old.root, new.root, load_proof(data))
    assert len(data) <= 280_000


@pytest.mark.parametrize("extension", ["json", "bin"])
@pytest.mark.parametrize("name", ["warg", "smst"])
def test_the_samples_of_version_2_still_verify(name, extension):
    proof = load_proof((SAMPLES / f"proof-v2-append-only-{name}.{extension}").read_bytes())
    verify_append_only(log(name, range(3)).root, log(name, range(6)).root, proof)
