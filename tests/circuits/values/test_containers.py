import inspect
import random

import pytest

from support.statements import SCHEMES, holds, in_every_scheme_and_form, refusal
from zkdict.circuits import Circuit, check, gadgets, load_circuit
from zkdict.smt import (
    Array,
    Dictionary,
    Digest,
    InvalidInput,
    Partial,
    Raw,
    Set,
    SumTree,
    Tree,
    ZkdictError,
    dump_proof,
    export_proof,
    import_proof,
    load_proof,
)
from zkdict.smt.verifying.paths import with_claim

PASSPORT = {"name": "Specimen", "age": 36, "address": {"country": "FR", "city": "Lyon"}}


def adult(scheme="pod2"):
    c = Circuit("adult", scheme=scheme)
    passport = c.dictionary("passport", depth=8)
    banned = c.set("banned", depth=8)
    c.require(passport["age"] >= c.public_int("min_age"))
    c.require(~banned.contains(passport["address"]["country"]))
    c.reveal("age", passport["age"])
    return c


def cost(c):
    return c.compile("r1cs").stats()["constraints"]


@in_every_scheme_and_form
def test_reads_like_python(scheme, form):
    system = adult(scheme).compile(form)
    passport, banned = Dictionary(PASSPORT, scheme=scheme), Set(["KP", "IR"], scheme=scheme)
    assert holds(system, passport=passport, banned=banned, min_age=36) == {
        "age": 36,
        "passport": passport.root,
        "banned": banned.root,
        "min_age": 36,
    }
    young = refusal(system, passport=passport, banned=banned, min_age=37)
    assert young.line == inspect.getsourcelines(adult)[1] + 4
    assert refusal(system, passport=passport, banned={"FR"}, min_age=0).line == young.line + 1
    assert "'age' is not in" in refusal(system, passport={}, banned=banned, min_age=0).message


def test_proofs_serve_in_place_of_containers():
    system, passport, banned = adult().compile(), Dictionary(PASSPORT), Set(["KP", "IR"])
    whole = holds(system, passport=passport, banned=banned, min_age=18)
    keys = ["age", ("address", "country")]
    for source in ([passport.prove(key) for key in keys], passport.prove_many(keys)):
        known = Partial(banned.root, banned.prove("FR"))
        assert holds(system, passport=source, banned=known, min_age=18) == whole


@pytest.mark.parametrize(
    ("banned", "advice"),
    [
        (lambda: Array(["KP"]), "declares a set"),
        (lambda: Dictionary({"KP": 1}), "declares a set"),
        (lambda: Set(["KP"], scheme="pod2-classic"), "is for pod2"),
        (lambda: Set(["KP"]).root, "a root alone"),
    ],
)
def test_the_wrong_sort_of_input_is_an_error(banned, advice):
    with pytest.raises(InvalidInput, match=advice):
        adult().compile().witness(passport=PASSPORT, banned=banned(), min_age=18)


@pytest.mark.parametrize(
    ("data", "found", "country"),
    [({"home": {"country": 1}}, True, 1), ({"home": {}}, False, -1), ({}, False, -1)],
)
def test_a_missing_level_reads_as_absent(data, found, country):
    c = Circuit()
    d = c.dictionary("d", depth=2)
    c.reveal("found", d.contains(("home", "country")))
    c.reveal("country", d.get(("home", "country"), -1))
    c.reveal("fallback", d.get("work", {"country": 9})["country"])
    shown = holds(c.compile(), d=data)
    assert (shown["found"], shown["country"], shown["fallback"]) == (found, country, 9)


def test_only_a_container_of_the_right_kind_can_be_read_into():
    c = Circuit()
    c.require(~c.dictionary("d", depth=4)["tags"].contains(1))
    system = c.compile()
    holds(system, d={"tags": {2, 3}})
    assert "not a container" in refusal(system, d={"tags": 5}).message
    with pytest.raises(InvalidInput, match="meets an array"):
        system.witness(d={"tags": [1]})


def test_arrays_take_indices_only():
    c = Circuit()
    items = c.array("items", capacity=4)
    c.reveal("item", items.get(c.private_value("index"), -1))
    system = c.compile()
    assert holds(system, items=[5, 6, 7, 8], index=3)["item"] == 8
    assert holds(system, items=[5, 6, 7, 8], index=7)["item"] == -1
    assert refusal(system, items=[5], index="KP").label == "int-tag"
    assert refusal(system, items=[5], index=-1).label == "index-sign"
    with pytest.raises(InvalidInput, match="ask a set"):
        items.has_index("KP")


def test_a_repeated_read_is_free_and_a_constant_key_is_cheaper():
    def reads(key, *steps):
        c = Circuit()
        d, key = c.dictionary("d", depth=8), key or c.private_value("key")
        for step in steps:
            c.require(step(d, key))
        return cost(c)

    def read(d, key):
        return d[key] == "x"

    def find(d, key):
        return d.contains(key)

    assert reads(None, read, read, find) == reads(None, read)
    assert reads(None, find, read) < reads(None, find) + 10
    swaps, split = 4 * 8, 69
    assert reads("age", read) <= reads(None, read) - swaps - split


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("salted", [False, True])
def test_chained_writes_give_the_root_of_the_contents(scheme, salted):
    c = Circuit(scheme=scheme)
    d = c.dictionary("d", depth=12, salted=salted)
    first, second, third = (c.private_value(name) for name in "abc")
    d[first] = 7
    d["inner"].insert(second, 8)
    d.replace(first, d[first] + d["inner"][second])
    del d["inner", third]
    d.delete(third)
    c.reveal("new", d.root)
    system, generator = c.compile(), random.Random(0)
    for _ in range(4):
        old = dict.fromkeys(generator.sample(range(8), generator.randint(1, 5)), 0)
        native = Dictionary({**old, "inner": old}, scheme=scheme, salted=salted)
        a, b, last = generator.randrange(8), generator.randrange(8, 16), generator.choice([*old])
        before = native.copy()
        steps = [native.set(a, 7), native.set(("inner", b), 8), native.set(a, 15)]
        steps += [native.delete(("inner", last)), native.delete(last)]
        for sources in ([before, *steps] if salted else before, steps):
            assert holds(system, d=sources, a=a, b=b, c=last)["new"] == native.root
        assert before.root != native.root


def test_two_views_of_one_key_do_not_lose_a_write():
    c = Circuit()
    accounts = c.dictionary("accounts", depth=4)
    payer, payee = accounts[c.private_value("payer")], accounts[c.private_value("payee")]
    payer["cents"] -= 5
    payee["cents"] += 5
    c.reveal("new", accounts.root)
    shown = holds(c.compile(), accounts={1: {"cents": 9}}, payer=1, payee=1)
    assert shown["new"] == shown["accounts"]


def test_a_set_of_nullifiers_takes_each_once():
    c = Circuit()
    spent = c.set("spent", depth=4)
    spent.insert(c.public_value("new"))
    spent.add(2)
    spent.delete(1)
    c.reveal("after", spent)
    system = c.compile()
    assert holds(system, spent={1, 2}, new=3)["after"] == Set([2, 3]).root
    assert "already in" in refusal(system, spent={1, 2}, new=2).message


def test_nested_sets_and_arrays_write_through():
    c = Circuit()
    d = c.dictionary("d", depth=4)
    d["tags"].add(7)
    d["tags"].as_set(depth=2).remove(1)
    d["list"].as_array(capacity=2).set(1, "last")
    c.reveal("new", d)
    shown = holds(c.compile(), d={"tags": {1, 2}, "list": [5]})
    assert shown["new"] == Dictionary({"tags": {2, 7}, "list": [5, "last"]}).root


def test_a_container_used_as_a_constant_leaves_only_its_root_in_the_circuit(tmp_path):
    c, secret = Circuit(), Dictionary({"pin": "hidden-text"})
    c.require(c.dictionary("d", root=secret, depth=1)["pin"] == c.private_value("guess"))
    c.compile().save(tmp_path)
    assert not any(b"hidden-text" in file.read_bytes() for file in tmp_path.iterdir())
    assert holds(load_circuit(tmp_path), d=secret, guess="hidden-text") == {}


def test_salts_are_fixed_by_the_circuit():
    def system(salted):
        c = Circuit()
        d = c.dictionary("d", depth=8, salted=salted)
        c.reveal("age", d.get(c.private_value("key"), -1))
        return c.compile()

    hidden = Dictionary(PASSPORT, salted=True)
    assert holds(system(True), d=hidden, key="age")["age"] == 36
    assert holds(system(True), d=hidden, key="pet")["age"] == -1
    with pytest.raises(InvalidInput, match="is salted, but the circuit is not"):
        system(False).witness(d=hidden, key="age")
    with pytest.raises(InvalidInput, match="expects a salt"):
        system(True).witness(d=PASSPORT, key="age")


def test_a_salted_write_never_invents_a_salt():
    c = Circuit()
    c.dictionary("d", depth=2, salted=True)["age"] = 1
    with pytest.raises(InvalidInput, match="transitions"):
        c.compile().witness(d=Dictionary({"age": 0}, salted=True))


def test_a_salted_dictionary_inside_a_plain_one_under_a_private_root():
    c = Circuit()
    issuer = c.dictionary("issuer", depth=(1, 8), salted=(False, True), private=True)
    c.reveal("age", issuer["id"]["age"])
    assert holds(c.compile(), issuer={"id": Dictionary(PASSPORT, salted=True)}) == {"age": 36}


def test_a_root_of_the_users_own_and_a_choice_of_containers():
    c = Circuit()
    d = c.dictionary("d", depth=4)
    c.reveal("chosen", c.select(c.private_bool("left"), d[0], d[1])["x"])
    c.reveal("own", c.dictionary("contents", root=c.public_word("root"), depth=4)["x"])
    system, contents = c.compile(), Dictionary({"x": 3})
    for left, chosen in ((True, 1), (False, 2)):
        data = {0: {"x": 1}, 1: {"x": 2}}
        shown = holds(system, d=data, left=left, root=contents.root, contents=contents)
        assert (shown["chosen"], shown["own"]) == (chosen, 3)


def test_sum_tree_writes_keep_the_total():
    c = Circuit()
    tree = c.sum_tree("tree", depth=3)
    value, weight = tree[1]
    tree[1] = value, weight + c.public_int("change")
    tree[3] = "new", 4
    del tree[2]
    c.require(~tree.contains(2))
    c.reveal("total", tree.total)
    c.reveal("new", tree.root)
    system, old = c.compile(), SumTree("poseidon-sum", {1: ("a", 2**63), 2: ("b", 5)})
    shown = holds(system, tree=old, change=-1)
    assert shown["total"] == 2**63 + 3
    assert shown["new"] == SumTree("poseidon-sum", {1: ("a", 2**63 - 1), 3: ("new", 4)}).root


def test_gadgets_on_wires_of_the_users_own(tmp_path):
    c = Circuit()
    root, key, value = (c.public_word(name) for name in ("root", "key", "value"))
    path = gadgets.path(c, depth=8)
    gadgets.membership(c, root, key, value, path)
    gadgets.absence(c, root, "pet", path)
    c.output("after", c.word(gadgets.transition(c, root, "delete", key, value, path)))
    hemera = gadgets.path(c, "hemera", scheme="hemera-2")
    tree = Tree("hemera-2", {bytes(32): b"\x07\0\0\0"})
    gadgets.membership(c, tree.root, bytes(32), [c.private("limb")], hemera)
    c.compile().save(tmp_path)
    word = gadgets.hash_values("any")
    d = Dictionary({word: word, "other": 1})
    inputs = {"root": d.root, "key": word, "value": word, "hemera": tree, "limb": 7}
    shown = holds(load_circuit(tmp_path), path=[d.prove("pet"), d.copy().delete(word)], **inputs)
    assert shown["after"] == Dictionary({"other": 1}).root


def test_a_gadget_takes_a_proof_in_pod2s_own_form():
    c, d = Circuit(), Dictionary(PASSPORT)
    root, age = c.public_word("root"), c.private_value("age")
    gadgets.membership(c, root, "age", age, gadgets.path(c, "present", depth=8))
    gadgets.absence(c, root, "pet", gadgets.path(c, "absent", depth=8))
    c.require(root != age)
    present, absent = (import_proof(export_proof(d.prove(key)), "pod2") for key in ("age", "pet"))
    system, inputs = c.compile(), {"root": d.root, "present": present, "absent": absent}
    assert holds(system, age=36, **inputs) == {"root": d.root}
    assert "another tree" in refusal(system, age=37, **inputs).message


@pytest.mark.parametrize(
    ("misuse", "advice"),
    [
        (lambda c, d: "a" in d, r"contains\(x\)"),
        (lambda c, d: "a" in d["b"], r"contains\(x\)"),
        (lambda c, d: 1 if d["a"] else 0, "c.select"),
        (lambda c, d: 1 < d["a"] < 3, "&"),
        (lambda c, d: list(d), "cannot list"),
        (lambda c, d: d["a"] >= "18", "only ints"),
        (lambda c, d: d[1.5], "float"),
        (lambda c, d: d.contains(["a", "b"]), "for a path"),
        (lambda c, d: c.sum_tree("t")["a"][0].insert("b", 1), "would be lost"),
        (lambda c, d: c.private("x") + d["a"], "value.word"),
        (lambda c, d: c.private_value("v")["a"], "root=value"),
        (lambda c, d: Circuit(scheme="warg"), "SHA-256"),
    ],
)
def test_misuse_gets_advice(misuse, advice):
    c = Circuit()
    with pytest.raises(ZkdictError, match=advice):
        misuse(c, c.dictionary("d", depth=1))


def test_a_private_key_stays_out_of_messages():
    c = Circuit()
    c.require(c.dictionary("d", depth=1)[c.private_value("key")] == 1)
    assert "hidden" not in str(refusal(c.compile(), d={}, key="hidden"))


@pytest.mark.parametrize("kind", [Set, Array, Dictionary])
def test_a_partial_of_no_known_kind_serves_as_any(kind):
    container = kind({0: 0, 1: 1} if kind is Dictionary else [0, 1])
    proof = with_claim(import_proof(export_proof(container.prove(1)), "pod2"), 1, 1)
    c = Circuit()
    declared = getattr(c, kind.__name__.lower())("given", depth=2)
    c.require(declared.has_index(1) if kind is Array else declared.contains(1))
    system, partial = c.compile(), Partial(container.root, proof)
    for given in (partial, partial.copy(), load_proof(dump_proof(partial.prove(1)))):
        assert holds(system, given=given)["given"] == container.root


def test_a_sum_root_is_compared_with_its_total_and_is_no_plain_value():
    tree, c = SumTree("poseidon-sum", {1: (1, 7)}), Circuit()
    accounts = c.sum_tree("accounts", depth=1, private=True)
    c.reveal("same", accounts.root == tree.root)
    c.reveal("hash", accounts.root.word)
    understated = Digest.from_hex(tree.root.hex()[:-1] + "6", "poseidon-sum")
    shown = [holds(c.compile(), accounts=root) for root in (tree.root, understated)]
    assert [each["same"] for each in shown] == [True, False]
    value = c.public_value("value")
    for misuse in (
        lambda: accounts.root == value,
        lambda: value != accounts.root,
        lambda: c.hash_values(accounts),
    ):
        with pytest.raises(InvalidInput, match="leave the total free"):
            misuse()


def test_slips_get_advice():
    c = Circuit()
    d = c.dictionary("people", depth=1)
    c.reveal("found", d.contains(1))
    system, lookup = c.compile(), Dictionary({1: 1})
    for slip, advice in [
        (lambda: c.set("s", salted=True), "cannot be salted"),
        (lambda: d[1] / 2, "no floats"),
        (lambda: system.witness(people=lookup.root), "people: .* a root alone"),
        (lambda: system.witness(people=Array([1])), "this is an array"),
    ]:
        with pytest.raises(InvalidInput, match=advice):
            slip()
    for true in (True, 1):
        check(system, system.witness(people=lookup), public={"found": true}, waived=["people"])


@pytest.mark.parametrize("spell", [Array, list, lambda items: Array(items).root])
def test_comparing_with_a_container_is_a_rule_whichever_side_it_is_on(spell):
    c = Circuit()
    first, second = c.array("first", depth=2), c.array("second", depth=2)
    constant, value = spell([1, 2]), c.private_value("value")
    c.reveal("same", first == second)
    c.reveal("differs", constant != first)
    c.reveal("other_value", constant != value)
    c.reveal("other_word", Raw(bytes(Array([1, 2]).root)) != value)
    system = c.compile()
    for items, same in (([1, 2], True), ([3], False)):
        shown = holds(system, first=items, second=[1, 2], value=items)
        assert list(shown.values())[:4] == [same, *[not same] * 3]
