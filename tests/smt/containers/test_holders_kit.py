"""A record handed over whole, and a `Partial` that follows published transitions."""

import pickle
import random
from dataclasses import replace

import pytest

from support.upstream import make_tree
from support.vectors import SAMPLES
from zkdict.smt import (
    Address,
    Array,
    Chain,
    Dictionary,
    Digest,
    InvalidInput,
    InvalidProof,
    MissingNode,
    Partial,
    Raw,
    Set,
    Store,
    SumTree,
    dump_proof,
    export_proof,
    import_proof,
    load_proof,
    verify,
    verify_absent,
    verify_many,
)
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.engine.nodes import ALL_LEVELS
from zkdict.smt.proofs import holds_salt
from zkdict.smt.schemes.registry import SCHEME_NAMES, get_scheme

NESTING = ["pod2", "pod2-classic", "iden3"]
RECORD = {
    "name": "Ada",
    "address": {"city": "Lyon", "former": {}},
    "visas": {"JP", "US"},
    "trips": [3, {"to": "JP"}],
}


def issuer_of(scheme="pod2", salted=False):
    record = Dictionary(RECORD, scheme=scheme, salted=salted)
    return Dictionary({"ada": record, "bob": {"name": "Bob"}, "eve": 5}, scheme=scheme)


def refused(check, call, *arguments, **named):
    with pytest.raises(InvalidProof) as caught:
        call(*arguments, **named)
    assert caught.value.check == check


def nodes_held(partial):
    return len(trie_of(partial).top().trace(ALL_LEVELS).shape)


# Contents


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("salted", [False, True])
@pytest.mark.parametrize("scheme", NESTING)
def test_a_record_is_read_listed_and_proved_from_its_contents(scheme, salted, binary):
    issuer, levels = issuer_of(scheme, salted), (False, salted)
    proof = issuer.prove("ada", contents=True)
    assert holds_salt(proof) == salted and "Bob" not in dump_proof(proof)
    loaded = load_proof(dump_proof(proof, binary=binary))
    assert loaded == proof
    wallet = Partial(issuer.root, loaded, salted=levels)
    record = wallet["ada"]
    assert record == RECORD and sorted(record) == sorted(RECORD)
    assert set(record["visas"]) == {"JP", "US"} and len(record["address"]["former"]) == 0
    assert record.salts() == issuer["ada"].salts()
    for path in [("ada", "address", "city"), ("ada", "trips", 1, "to"), ("ada", "pet")]:
        assert wallet.prove(path) == issuer.prove(path)
    Partial(issuer.root, wallet.prove("ada", contents=True), salted=levels)
    with pytest.raises(MissingNode):
        wallet["bob"]


def test_contents_at_the_end_of_a_path_leave_out_the_rest():
    issuer = issuer_of()
    wallet = Partial(issuer.root, issuer.prove(("ada", "address"), contents=True))
    assert wallet["ada", "address"] == RECORD["address"]
    with pytest.raises(MissingNode):
        wallet["ada", "name"]
    with pytest.raises(MissingNode):
        wallet.prove("ada", contents=True)


def test_a_key_that_holds_no_container_has_its_usual_proof():
    issuer = issuer_of()
    for key in ("eve", "nobody", ("nobody", "name")):
        assert issuer.prove(key, contents=True) == issuer.prove(key)


@pytest.mark.parametrize("salted", [False, True])
@pytest.mark.parametrize("binary", [False, True])
def test_a_row_of_a_sum_tree_is_handed_over(salted, binary):
    row = {"btc": 3, "loans": {"eth": 4}}
    tree = SumTree("poseidon-sum", {"ada": (row, 7), "bob": ({"btc": 1}, 1)}, salted=salted)
    proof = load_proof(dump_proof(tree.prove("ada", contents=True), binary=binary))
    wallet = Partial(tree.root, proof, salted=salted)
    wallet.apply(tree.set("eve", (1, 5)), new_root=tree.root)
    record, weight = wallet["ada"]
    assert (sorted(record), record["loans", "eth"], weight) == (["btc", "loans"], 4, 7)

    tree["ada"] = ({"btc": 9}, 7)
    honest = tree.prove("ada", contents=True)
    refused("root", Partial, tree.root, replace(honest, nested=proof.nested), salted=salted)
    refused("contents", Partial, tree.root, replace(honest, nested=()), salted=salted)
    claim = {"ada": tree["ada"]}
    refused("leftover", verify_many, tree.root, honest, present=claim, salted=salted)


@pytest.mark.parametrize("scheme", NESTING)
def test_forged_contents_that_shuffle_an_array(scheme):
    medals = ["gold", "silver", "bronze", "tin"]
    issuer = Dictionary({"medals": medals}, scheme=scheme)
    proof = issuer.prove("medals", contents=True)
    ((key, part),) = proof.nested
    for forged in (replace(part, plain_keys=()), replace(part, layout=proof.layout)):
        shown = Partial(issuer.root, replace(proof, nested=((key, forged),)))["medals"]
        assert list(shown.values()) == medals
        assert list(shown.keys()) == [0, 1, 2, 3]


def test_a_step_deletes_an_index_that_was_given_as_a_word():
    items = Array(["a", "b", "c"])
    wallet = Partial(items.root, replace(items.prove(2), plain_key=None))
    wallet.apply(items.delete(2), new_root=items.root)
    assert not wallet.prove(2).present


@pytest.mark.parametrize("scheme", ["pod2", "iden3"])
def test_forged_absence_of_an_address_as_its_text(scheme):
    listed, other = Address("0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"), Address(b"\xab" * 20)
    denied = Set([listed, *range(40)], scheme=scheme)
    for text in [listed.checksummed(), *[str(listed)] * (scheme == "iden3")]:
        for proofs in ([text], [text, listed]):
            shown = Partial(denied.root, denied.prove_many(proofs))
            for ask in (shown.__contains__, shown.get, shown.keys().__contains__):
                with pytest.raises(InvalidInput, match="Address"):
                    ask(text)
            assert not shown.prove(text).present
    text = other.checksummed()
    assert text not in Partial(denied.root, denied.prove_many([text, other]))


def test_contents_hold_containers_as_members_and_arrays_with_gaps():
    record = {"groups": Set([Set([1, 2]), Array(["x"])]), "gaps": Array({0: "a", 5: "b"})}
    issuer = Dictionary({"r": record})
    held = Partial(issuer.root, load_proof(dump_proof(issuer.prove("r", contents=True))))["r"]
    assert sorted(map(len, held["groups"])) == [1, 2]
    assert list(held["gaps"].items()) == [(0, "a"), (5, "b")]


def test_a_store_hands_over_contents(tmp_path):
    issuer = issuer_of(salted=True)
    with Store.create(tmp_path / "issuer.db", issuer) as store:
        proof = store.prove("ada", contents=True)
    assert Partial(issuer.root, proof, salted=(False, True))["ada"] == RECORD


@pytest.mark.parametrize("suffix", ["json", "bin"])
def test_the_sample_of_contents_opens(suffix):
    proof = load_proof((SAMPLES / f"proof-v2-contents.{suffix}").read_bytes())
    assert Partial(issuer_of().root, proof)["ada"] == RECORD


def with_record(issuer, part):
    proof = issuer.prove("ada", contents=True)
    return replace(proof, nested=((proof.nested[0][0], part),))


def test_forged_contents_with_an_entry_left_out():
    issuer = Dictionary({"ada": {"name": "Ada", "banned": True}})
    forged = with_record(issuer, issuer["ada"].prove_many(["name"]))
    refused("contents", Partial, issuer.root, forged)
    # With its mark taken off it is a true proof of less, which lists nothing.
    record = Partial(issuer.root, replace(forged, contents=False))["ada"]
    for read in (list, len, lambda record: "banned" in record):
        with pytest.raises(MissingNode):
            read(record)


def test_forged_contents_with_an_entry_added_or_changed():
    issuer = Dictionary({"ada": {"name": "Ada"}})
    for record in ({"name": "Ada", "admin": True}, {"name": "Eve"}):
        part = Dictionary(record).prove_many(record)
        refused("root", Partial, issuer.root, with_record(issuer, part))
    invented = issuer["ada"].prove_many(["name", "admin"])
    refused("contents", Partial, issuer.root, with_record(issuer, invented))
    named = replace(invented, plain_values=("Ada", True))
    refused("value", Partial, issuer.root, with_record(issuer, named))


def test_forged_contents_with_a_container_unopened_or_a_salt_withheld():
    issuer = issuer_of(salted=True)
    part = issuer.prove("ada", contents=True).nested[0][1]
    unopened = with_record(issuer, replace(part, nested=part.nested[1:]))
    refused("contents", Partial, issuer.root, unopened, salted=(False, True))
    bare = with_record(issuer, replace(part, secrets=(), plain_values=(), nested=()))
    refused("salt", Partial, issuer.root, bare, salted=(False, True))


# Following


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 13))]
)
@pytest.mark.parametrize("name", [*SCHEME_NAMES, "hemera-8"])
def test_a_holder_agrees_with_the_full_tree_whatever_changes(name, seed):
    scheme, rng = get_scheme(name), random.Random(f"{name} {seed}")
    # No two of these share a slot of the short tree.
    keys = [bytes([16 * n]) + rng.randbytes(31) for n in range(10)]
    keys = [*range(6), 64, 2**40, "a", "b"] if scheme.holds_words else keys

    def value():
        item = rng.randrange(9) if scheme.holds_words else b"v" * rng.randrange(1, 9)
        return (item, rng.randrange(9)) if scheme.weighted else item

    for size in (0, 5):
        entries = {key: value() for key in rng.sample(keys, size)}
        tree = Dictionary(entries, scheme=name) if name in NESTING else make_tree(name, entries)
        mine = rng.sample(keys, 2)
        wallet = Partial(tree.root, tree.prove(mine[0]), tree.prove_many(mine[1:]))
        for _ in range(3 if scheme.sinks and not seed else 14):
            steps = [
                tree.delete(key) if key in tree and rng.random() < 0.7 else tree.set(key, value())
                for key in rng.choices(keys, k=rng.randrange(4))
            ]
            wallet.apply(*map(load_proof, map(dump_proof, steps)), new_root=tree.root)
            assert wallet.root == tree.root
            for key in mine:
                assert wallet.get(key) == tree.get(key)
                if key in tree:
                    verify(tree.root, key, tree[key], wallet.prove(key))
                else:
                    verify_absent(tree.root, key, wallet.prove(key))


@pytest.mark.parametrize("salted", [False, True])
@pytest.mark.parametrize("scheme", ["pod2", "iden3"])
def test_a_whole_record_stays_whole_among_nested_changes(scheme, salted):
    rng = random.Random(7)
    data = {"ada": {"a": 1, "in": {}}, "bob": {"in": {"a": 2}}, "revoked": {"a": 1}}
    issuer = Dictionary(data, scheme=scheme, salted=salted)
    proofs = issuer.prove("ada", contents=True), issuer.prove(("revoked", "z"))
    wallet = Partial(issuer.root, *proofs, salted=salted)
    record, revoked = wallet["ada"], wallet["revoked"]
    places = [("ada",), ("ada", "in"), ("bob",), ("bob", "in"), ("revoked",), ()]
    for _ in range(24):
        path = (*rng.choice(places), rng.choice("abcz"))
        is_delete = path in issuer and rng.random() < 0.5
        step = issuer.delete(path) if is_delete else issuer.set(path, rng.randrange(9))
        wallet.apply(step, new_root=issuer.root)
        assert sorted(record) == sorted(issuer["ada"]) and record.root == issuer["ada"].root
        assert dict(record["in"]) == dict(issuer["ada", "in"])
        assert wallet.prove(("revoked", "z")) == issuer.prove(("revoked", "z"))
        assert ("z" in revoked) == ("z" in issuer["revoked"])


def test_a_container_that_is_replaced_is_watched_as_before():
    issuer = Dictionary({"revoked": Set(["x"]), "ada": {"a": 1}}, salted=True)
    proofs = issuer.prove(("revoked", "me")), issuer.prove("ada", contents=True)
    wallet = Partial(issuer.root, *proofs, salted=True)
    steps = [issuer.set("revoked", Set()), issuer.set(("revoked", "y"), "y")]
    steps += [issuer.set("ada", {"a": 2, "b": {"c": 3}}), issuer.set(("ada", "b", "c"), 4)]
    wallet.apply(steps, new_root=issuer.root)
    assert "me" not in wallet["revoked"] and wallet["ada", "b", "c"] == 4
    with pytest.raises(MissingNode):
        wallet["ada", "a"]


def test_what_is_held_does_not_grow_with_the_history():
    revoked = Set()
    wallet = Partial(revoked.root, revoked.prove("me"))
    sizes = []
    for first in range(0, 600, 300):
        wallet.apply(map(revoked.insert, range(first, first + 300)), new_root=grown(first + 300))
        assert nodes_held(wallet) <= 4 * revoked.prove("me").depth + 1
        sizes.append(len(pickle.dumps(wallet)))
    assert wallet.prove("me") == revoked.prove("me") and sizes[1] < 1.5 * sizes[0] < 8000
    twin = pickle.loads(pickle.dumps(wallet.copy()))
    twin.apply(revoked.insert("me"), new_root=revoked.root)
    assert "me" in twin and "me" not in wallet


def grown(count):
    return Set(range(count)).root


def test_an_empty_tree_with_no_proofs_is_followed_whole():
    tree = Dictionary()
    mirror = Partial(tree.root)
    mirror.apply(Chain((tree.set("a", 1), tree.set("b", 2))), new_root=tree.root)
    assert dict(mirror) == {"a": 1, "b": 2}


def test_own_edits_and_deletable_keys_stay_covered():
    tree = Dictionary({n: n for n in range(8)})
    wallet = Partial(tree.root, tree.prove_many([0, 9], deletable=True))
    wallet[9] = tree[9] = {"own": 1}
    wallet.apply(tree.set(2, 0), tree.set((9, "new"), 2), new_root=tree.root)
    del wallet[0], tree[0]
    assert wallet.root == tree.root and wallet[9] == {"own": 1, "new": 2}


def test_pod2s_own_deletes_are_followed_only_if_their_shape_is_waived():
    tree = Dictionary({n: n for n in (0, 1, 2, 3, 7, 11)})
    wallet = Partial(tree.root, tree.prove(4))
    step = import_proof(export_proof(tree.delete(1)))
    refused("missing-opening", wallet.apply, step, new_root=tree.root)
    wallet.apply(step, new_root=tree.root, canonical=False)
    verify_absent(tree.root, 4, wallet.prove(4))


class Published:
    def __init__(self):
        self.tree = Set(range(20))
        self.wallet = Partial(self.tree.root, self.tree.prove("me"))
        self.start = self.tree.copy()
        self.steps = [self.tree.insert("x"), self.tree.delete(3), self.tree.insert("me")]

    def refuses(self, check, *steps, new_root=None):
        before = pickle.dumps(self.wallet.copy())
        refused(check, self.wallet.apply, *steps, new_root=new_root or self.tree.root)
        assert self.wallet.root == self.start.root and "me" not in self.wallet
        assert len(pickle.dumps(self.wallet.copy())) == len(before)


def test_forged_history_with_a_valid_transition_to_an_unpublished_root():
    p = Published()
    p.refuses("new-root", p.start.copy().insert("harmless"))
    p.refuses("new-root", *p.steps, p.tree.copy().delete("me"))
    with pytest.raises(InvalidInput, match="new_root"):
        p.wallet.apply(*p.steps)
    with pytest.raises(InvalidInput, match="different schemes"):
        p.wallet.apply(*p.steps, new_root=Digest.from_hex(p.tree.root.hex(), "pod2-classic"))


def test_forged_history_with_a_step_dropped_repeated_or_reordered():
    p = Published()
    first, second, third = p.steps
    p.refuses("new-root", first, second)
    p.refuses("new-root")
    p.refuses("steps", first, third)
    p.refuses("steps", first, first, second, third)
    p.refuses("steps", second, first, third)
    p.refuses("root", first, replace(third, old_root=first.new_root))


def test_forged_step_that_says_other_than_it_shows():
    p = Published()
    first, second, third = p.steps
    p.refuses("stated-root", first, replace(second, new_root=third.new_root))
    p.refuses("operation", replace(first, op="update"), second, third)
    p.refuses("value", first, second, replace(third, plain_value="other"))
    p.refuses("non-canonical", replace(first, value=b"\xff" * 32, plain_value=None))
    p.refuses("salt", first, replace(second, salts=(bytes(32),)))
    p.refuses("form", p.tree.prove("me"))


def test_forged_step_that_withholds_a_watched_salt():
    tree = Dictionary({"a": 1}, salted=True)
    wallet = Partial(tree.root, tree.prove("country"), salted=True)
    step = tree.set("country", "KP")
    hidden = trie_of(tree).get(step.proof.key).payload
    forged = replace(step, value=hidden, plain_value=Raw(hidden), salts=())
    refused("salt", wallet.apply, forged, new_root=tree.root)
    wallet.apply(step, new_root=tree.root)
    assert wallet["country"] == "KP"


def test_forged_step_whose_weight_overflows():
    tree = SumTree("poseidon-sum", {"a": (1, 2**63)})
    wallet = Partial(tree.root, tree.prove("a"))
    heavy = get_scheme("poseidon-sum").payload((1, 2**63))
    forged = replace(tree.set("b", (1, 1)), value=heavy, plain_value=None)
    refused("sum-overflow", wallet.apply, forged, new_root=tree.root)


def test_a_diff_is_still_made_and_held_to_a_stated_root():
    old, new = Dictionary({"a": 1}), Dictionary({"a": 2})
    wallet = Partial(old.root, old.prove("a"))
    refused("new-root", wallet.apply, old.diff(new), new_root=old.root)
    wallet.apply(old.diff(new))
    assert wallet["a"] == 2


@pytest.mark.parametrize("scheme", ["pod2", "iden3"])
def test_forged_diff_that_spells_a_value_as_its_word(scheme):
    rules, old = get_scheme(scheme), Dictionary({"a": 1}, scheme=scheme)
    word = rules.raw(rules.word("revoked"))
    lie = Dictionary({"a": 1, "ada": {"visa": {"status": word}}}, scheme=scheme)
    wallet = Partial(old.root, old.prove("ada"))
    wallet.apply(old.diff(lie), new_root=lie.root)
    assert wallet["ada"]["visa"]["status"] == "revoked"
    assert type(lie["ada", "visa", "status"]) is Raw and type(lie["ada"]) is Dictionary


def test_forged_diff_that_withholds_a_salt():
    old, record = Dictionary({"a": 1}), Dictionary({"status": "revoked"}, salted=True)
    true = Dictionary({"a": 1, "ada": record})
    lie = Dictionary({"a": 1, "ada": {"status": Raw(trie_of(record).entries()[0].payload)}})
    wallet = Partial(old.root, old.prove("ada"), salted=(False, True))
    refused("salt", wallet.apply, old.diff(lie), new_root=true.root)
    assert wallet.root == old.root
    wallet.apply(old.diff(true), new_root=true.root)
    assert wallet["ada", "status"] == "revoked"


def test_a_view_moves_on_with_a_diff():
    old, new = Dictionary({"revoked": Set(["x"])}), Dictionary({"revoked": Set(["x", "me"])})
    wallet = Partial(old.root, old.prove(("revoked", "me")))
    revoked = wallet["revoked"]
    wallet.apply(old.diff(new), new_root=new.root)
    assert "me" in revoked
