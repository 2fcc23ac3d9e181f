"""Circuits mean what their Python says: each expected value is what plain Python gives."""

import collections
import copy
import enum
import itertools
import operator

import numpy as np
import pandas as pd
import pytest

from support.statements import holds, refusal
from zkdict.circuits import Circuit, gadgets, load_circuit
from zkdict.field import P, poseidon
from zkdict.smt import Address, Array, Dictionary, InvalidInput, Raw, Set, Uint256

pytestmark = pytest.mark.usefixtures("kernels")
BANK = {0: {0: 100}, 1: {0: 0}}


def word(value):
    """Values that a circuit can tell apart have different results here."""
    return Dictionary({0: value}).root


def result(build, **inputs):
    c = Circuit()
    c.reveal("result", build(c))
    return holds(c.compile(), **inputs)["result"]


@pytest.mark.parametrize(
    ("lines", "read", "same_key", "other_key"),
    [
        ("x[0] -= 30; d[j] = x", "d[j][0]", 70, 70),
        ("d[j] = x; x[0] = 5", "d[j][0]", 5, 100),
        ("d[j] = {0: 1}", "x[0]", 100, 100),
        ("d[j] = {0: 1}; x[0] = 7", "d[0][0]", 1, 7),
        ("del d[j]; x[0] += 1", "x[0] + d.get((0, 0), 0)", 101, 202),
        ("y = d.get(j, {}); x[0] = 5", "y[0]", 5, 0),
        ("y = d[j]; d.clear(); y[0] = 5", "x[0]", 5, 100),
        ("y = d.pop(j); d[j] = y; x[0] = 5", "y[0] + d[j][0]", 105, 0),
        ("y = d[j]; y[0] = 5", "x == y", True, False),
    ],
)
def test_a_saved_entry_follows_the_native_rule(lines, read, same_key, other_key):
    c = Circuit()
    d = c.dictionary("d", depth=1)
    names = {"d": d, "x": d[c.private_value("k")], "j": c.private_value("j")}
    exec(lines, names)
    c.reveal("read", eval(read, names))
    c.reveal("new", d)
    system = c.compile()
    for j, expected in enumerate([same_key, other_key]):
        native = Dictionary(BANK)
        names = {"d": native, "x": native[0], "j": j}
        exec(lines, names)
        shown = holds(system, d=BANK, k=0, j=j)
        assert shown["read"] == eval(read, names) == expected
        assert shown["new"] == native.root


def test_a_default_that_is_written_to_is_one_object():
    def tally(d, keys):
        zero = {0: 0}
        for key in keys:
            d.get(key, zero)[0] += 1
        return d.get(2, zero)[0]

    def build(c):
        return tally(c.dictionary("d", depth=2), [0, 3, c.private_value("k")])

    assert result(build, d=BANK, k=2) == tally(copy.deepcopy(BANK), [0, 3, 2]) == 2


def test_set_methods_agree_with_python():
    methods = ["union", "intersection", "difference", "symmetric_difference"]
    methods += ["issubset", "issuperset", "isdisjoint", "__lt__", "__gt__", "__rsub__"]
    c = Circuit()
    members, items = c.set("s", depth=2), [c.private_value("x"), 1]
    for method in methods:
        c.reveal(method, getattr(members, method)(items))
    system = c.compile()
    for start, x in itertools.product([set(), {1}, {0, 1}, {0, 2, 3}], [0, 1]):
        shown = holds(system, s=start, x=x)
        for method in methods:
            expected = getattr(start, method)({x, 1})
            assert shown[method] == (Set(expected).root if type(expected) is set else expected)


def test_discarding_an_absent_member_needs_no_room_for_it():
    def build(c):
        members = c.set("s", depth=1)
        members.discard(4)
        return members

    assert result(build, s={0, 1}) == Set([0, 1]).root


@pytest.mark.parametrize("scheme", ["pod2", "pod2-classic"])
def test_a_literal_that_holds_wires_is_hashed_and_can_be_read(scheme):
    def record(x, flag):
        return {"name": "a", "items": [x, flag, x + 1, [], [x]], "tags": {"b", "c"}}

    c = Circuit(scheme=scheme)
    d = c.dictionary("d", depth=8)
    d["k"] = record(c.private_int("x"), c.private_bool("flag"))
    c.reveal("new", d)
    c.reveal("item", d["k", "items", 2])
    shown = holds(c.compile(), d={}, x=-5, flag=True)
    assert shown["new"] == Dictionary({"k": record(-5, True)}, scheme=scheme).root
    assert shown["item"] == -4


def test_bools_count_as_ints_and_are_bits_beside_bare_wires():
    def lines(a, b):
        return [(a > b) - (a < b), 3 * (a < b) - 5, -(a == b), sum([a < b, a != b]), (a < b) * b]

    c = Circuit()
    a, b = c.private_int("a"), c.private_int("b")
    for index, value in enumerate(lines(a, b)):
        c.reveal(f"r{index}", value)
    c.reveal("hashes", (c.hash_values(a) == c.hash_values(b)) - 1)
    c.reveal("field", c.constant(0) - (a < b))
    system = c.compile()
    for x, y in [(1, 2), (2, 1), (-7, -7), (-9, -8)]:
        expected = [*lines(x, y), (x == y) - 1, -(x < y) % P]
        assert list(holds(system, a=x, b=y).values()) == expected


def test_amounts_are_exact_or_have_no_witness():
    operations = [operator.add, operator.sub, operator.lt, operator.ge, operator.eq]
    amounts = [Uint256(n) for n in (0, 2**32, 2**64 - 1, 2**255, 2**256 - 1)]
    for operation, kind in itertools.product(operations, [Uint256, int]):
        c = Circuit()
        a, b = c.private_value("a").as_uint256(), c.private_value("b", type=kind)
        c.reveal("result", operation(a, b))
        system = c.compile()
        for x, y in itertools.product(amounts, [-(2**63), -1, 0, 1] if kind is int else amounts):
            expected = operation(int(x), int(y))
            if expected in range(2**256):
                assert holds(system, a=x, b=y) == {"result": expected}
            else:
                assert refusal(system, a=x, b=y).label == "uint256-overflow"


def test_amounts_move_between_entries_of_a_saved_circuit(tmp_path):
    def pay(bank, amount):
        for _ in range(2):
            bank[0] -= amount
            bank[1] = bank.get(1, 0) + amount

    c = Circuit()
    bank = c.dictionary("bank", depth=1)
    pay(bank, c.public_value("amount", type=Uint256))
    c.require(bank[1].as_uint256() > 10**20)
    c.reveal("new", bank)
    c.compile().save(tmp_path)
    before, amount = Dictionary({0: Uint256(10**30)}), Uint256(10**20)
    pay(after := before.copy(), amount)
    for source in (before, before.prove_many([0, 1])):
        assert holds(load_circuit(tmp_path), bank=source, amount=amount)["new"] == after.root


@pytest.mark.parametrize(
    "value", ["7", -7, True, Raw([1, 2, 3, 4]), Address("ab" * 20), Uint256(2**200)], ids=repr
)
def test_a_declared_type_comes_back_and_takes_no_other(value):
    c = Circuit()
    c.reveal("y", c.context("x", type=type(value)))
    system = c.compile()
    assert holds(system, x=value) == {"y": value, "x": value}
    with pytest.raises(InvalidInput, match=r"declares|expected a Uint256"):
        system.witness(x=[1])


def test_entries_of_salted_containers_compare_as_far_as_roots_can_tell():
    c = Circuit()
    d = c.dictionary("d", depth=2, salted=True)
    c.require((d[0] == d[1]) & (d[0] != c.public_value("other")))
    c.reveal("tags", d[2] == {1})
    c.reveal("empty", d[2] == {})
    system, data = c.compile(), Dictionary({0: "a", 1: "a", 2: {1}}, salted=True)
    assert list(holds(system, d=data, other="b").values())[:2] == [True, False]
    with pytest.raises(InvalidInput, match=r"\.root"):
        system.witness(d=data, other={"a": 1})


def halves(depth):
    return [inner := halves(depth - 1), inner] if depth else []


@pytest.mark.parametrize(
    ("lines", "advice"),
    [
        ("d.update(0, 1)", r"replace\(key, value\)"),
        ("d.update(d)", "cannot list"),
        ("d.get(0)", "a default"),
        ("list(d.items())", "cannot list"),
        ("len(d)", "cannot list"),
        ("s.union(s)", "cannot list"),
        ("s.pop()", "name a member"),
        ("s.contains((1, 2))", "Array"),
        ("1 in a", "contains"),
        ("c.array('long').append(1)", "cannot list"),
        ("c.array('long')[-1]", "cannot list"),
        ("a.has_index(-1)", "from 0"),
        ("a[2]", "array-capacity"),
        ("d.get(0, [1]).contains(1)", "may be an array"),
        ("d[0] = [1]; d[0].contains(1)", "may be an array"),
        ("d[0] = c.private_wires('w', 4)", r"c\.word"),
        ("d[0] = (1, 2)", "tuple is a path"),
        ("d[0] = halves(70)", "nested at most"),
        ("c.select(b, d[0].word, [0] * 4)", r"c\.word"),
        ("c.select(b, d, hidden)", "salted"),
        ("c.select(b, d[0], hidden[0])[0]", "salted"),
        ("d.get(0, hidden.root)[0]", "salted"),
        ("hidden.get(0, {})[0] = 1", "setdefault"),
        ("d[0] = hidden; d[c.private_value('k')][0]", "salted"),
        ("x = d[0]; d[0, 1] = hidden[0]; x.copy()[1][0]", "salted"),
        ("hidden[0] = {0: 1}", "has no salts"),
        ("hidden[0] != {0: 1}", "unequal roots"),
        ("hidden == d", "unequal roots"),
        ("d[0] = hidden; d == {0: {0: 1}}", "unequal roots"),
        ("hidden[0] != hidden[1]", "only be required"),
        ("c.reveal('same', hidden[0] == d[1])", "only be required"),
        ("c.dictionary('inner', root=hidden[0])", "salted=True"),
        ("c.public_value('x', type=str) + 1", "only ints"),
        ("c.public_value('x', type=float)", "type is str"),
        ("{b: 1}", "list of members"),
        ("[1, 2][b]", "only a witness"),
        ("b / 2", "no floats"),
        ("Circuit().value(d[0])", "another circuit"),
        ("gadgets.ready_made('transition', steps=1024)", "65,536 permutations"),
    ],
)
def test_what_has_no_one_meaning_is_refused_with_a_way_on(lines, advice):
    c = Circuit()
    names = {
        "d": c.dictionary("d", depth=1),
        "hidden": c.dictionary("hidden", depth=1, salted=True),
        "s": c.set("s", depth=1),
        "a": c.array("a", capacity=2),
        "b": c.private_bool("b"),
    }
    with pytest.raises(InvalidInput, match=advice):
        exec(lines, globals(), {"c": c, **names})


def test_an_int_may_move_between_salted_and_unsalted_containers():
    def build(c):
        d = c.dictionary("d", depth=2)
        d[2] = c.dictionary("hidden", depth=1, salted=True)[0]
        return d[2] + d[0][0]

    assert result(build, d=BANK, hidden=Dictionary({0: 5}, salted=True)) == 105


def test_an_earlier_read_does_not_hide_an_array_from_contains():
    def build(c):
        entry = c.dictionary("d", depth=1)[0]
        return (entry[0] > 0) & entry.contains(0)

    with pytest.raises(InvalidInput, match="meets an array"):
        result(build, d={0: [7]})


def test_shared_parts_of_a_literal_are_hashed_once():
    expected = Array()
    for _ in range(40):
        expected = Array([expected, expected])
    assert result(lambda c: halves(40)) == expected.root


class Colour(enum.IntEnum):
    RED = 1


OBJECTS = [
    *[0, -1, True, "", "a", Colour.RED, 2**64, -(2**63) - 1, None, 1.5, b"a", object(), int],
    *[np.int8(-1), np.uint64(1), np.bool_(True), np.str_("a"), np.float64(1), np.array(1)],
    *[[], [1], [1, 2, 3, 4], [[1], "a"], [None], range(2), collections.deque([1]), {1: 2}.values()],
    *[{}, {"a": [1]}, {(1, 2): 3}, {1}, frozenset({1}), {1: 2}.keys(), (), (1, 2, 3, 4)],
    *[np.array([1, 2]), np.eye(2, dtype=int), np.array([1.5]), pd.Series([1, 2]), pd.Index(["a"])],
    *[pd.Series({"a": 1}), pd.DataFrame({"a": [1]}), pd.NA, iter([1]), slice(1)],
    *[Raw([1, 2, 3, 4]), poseidon.hash_no_pad([1]), Address("ab" * 20), Uint256(1)],
    *[Dictionary({1: 2}), Set([1]), Array([1]), Set([1]).root, Set([1], scheme="pod2-classic")],
    collections.namedtuple("Batch", "root total")(Set([1]).root, 5),
]


def outcome(attempt):
    try:
        return attempt()
    except InvalidInput:
        return "refused"


@pytest.fixture(scope="module")
def echo():
    c = Circuit()
    c.reveal("y", c.private_value("x"))
    return c.compile()


@pytest.mark.parametrize("thing", OBJECTS, ids=lambda thing: type(thing).__name__)
def test_every_object_means_at_every_entry_point_what_it_means_natively(thing, echo):
    def stored(c):
        d = c.dictionary("d", depth=1)
        d[0] = thing
        return d

    def member(c):
        members = c.set("s", depth=1)
        members.add(thing)
        return members

    def keyed(c):
        d = c.dictionary("d", depth=1)
        d[thing] = 1
        return d

    def other_ways_in(c):
        d = c.dictionary("d", depth=1)
        return [c.select(c.private_bool("b"), thing, "b"), d.get(0, thing), d.pop(0, thing)]

    as_value = outcome(lambda: word(thing))
    assert outcome(lambda: result(stored, d={})) == as_value
    assert outcome(lambda: word(result(lambda c: thing))) == as_value
    assert outcome(lambda: word(holds(echo, x=thing)["y"])) == as_value
    assert outcome(lambda: result(other_ways_in, d={}, b=True)) == outcome(
        lambda: Array([thing] * 3).root
    )
    assert outcome(lambda: gadgets.hash_values(thing)) == outcome(
        lambda: gadgets.hash_values(holds(echo, x=thing)["y"])
    )
    assert outcome(lambda: result(member, s=set())) == outcome(lambda: Set([thing]).root)
    if type(thing) is not tuple:
        assert outcome(lambda: result(keyed, d={})) == outcome(
            lambda: Dictionary([(thing, 1)]).root
        )


def test_a_container_that_is_stored_in_itself_is_still_the_input():
    def build(c):
        d = c.dictionary("d", depth=1, salted=True)
        d[0] = d
        d[0] = 1
        return d

    native = Dictionary({1: 1}, salted=True)
    sources = [native.copy(), native.set(0, native), native.set(0, 1)]
    assert result(build, d=sources) == native.root


def test_a_write_keeps_the_whole_container_that_is_given_beside_a_proof():
    def build(c):
        d = c.dictionary("d", depth=1)
        d[0] = 1
        return d[1][0]

    native = Dictionary(BANK)
    assert result(build, d=[native.prove(0), native]) == 0
