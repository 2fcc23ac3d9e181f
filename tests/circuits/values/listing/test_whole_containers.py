"""Records, listed containers and private lists, against the same code on native containers."""

import random
from copy import deepcopy

import pytest

from support.statements import FORMS, SCHEMES
from zkdict.circuits import Circuit, FalseStatement, check, in_tree_order, load_circuit
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.values.listing.builtins import BUILTINS, is_listed
from zkdict.field.base.errors import InvalidInput
from zkdict.smt import Address, Array, Dictionary, Partial, Raw, Set, SumTree, Uint256
from zkdict.smt.base.errors import MissingNode

pytestmark = pytest.mark.usefixtures("kernels")
RAISES = (IndexError, KeyError, ValueError)


def dispatched(builtin):
    def call(*given, **named):
        return (BUILTINS[builtin] if any(map(is_listed, given)) else builtin)(*given, **named)

    return call


NAMES = {f.__name__: dispatched(f) for f in BUILTINS} | {"in_tree_order": in_tree_order}


def run(program, names):
    """The results of a program's last line, after the lines before it."""
    *lines, last = program.split("; ")
    names = NAMES | {"has": has} | names
    exec("\n".join(lines), names)
    return eval(f"[{last}]", names)


def has(container, item):
    return container.contains(item) if is_listed(container) else item in container


def shown(system, **inputs):
    witness = system.witness(**inputs)
    return check(system, witness, waived=[port.name for port in system.ports if port.is_public])


def agree(program, declare, cases, forms=("r1cs",), scheme="pod2"):
    """Where Python raises there is no witness, and elsewhere its results are the circuit's."""
    c = Circuit(scheme=scheme)
    for at, result in enumerate(run(program, declare(c))):
        c.reveal(f"out{at}", c.value(result))
    systems = [c.compile(form) for form in forms]
    for case in cases:
        try:
            expected = run(program, deepcopy(case))
        except RAISES:
            with pytest.raises(FalseStatement):
                systems[0].witness(**case)
            continue
        expected = [Array(x, scheme=scheme) if isinstance(x, list) else x for x in expected]
        for system in systems:
            results = shown(system, **case)
            got = [results[f"out{at}"] for at in range(len(expected))]
            assert got == [getattr(x, "root", x) for x in expected], case


LISTS = [[], [3], [0, -2], [4, -1, 4], [7, 0, -9, 2]]


def private_ints(c):
    return {"a": c.private_list("a", int, capacity=5), "i": c.private_int("i")}


@pytest.mark.parametrize(
    "program",
    [
        "len(a), sum(a), sum(a, i), all(a), any(a), has(a, 4), has(a, i), a.count(4)",
        "min(a), max(a), max(a, key=abs), min(a, key=lambda x: x % 2)",
        "min(a, default=9), max(a, default=i)",
        "a[-1], a[i], sorted(a)[i]",
        "a.index(4), a.index(4, i)",
        "sorted(a), sorted(a, reverse=True), sorted(a, key=lambda x: x % 2, reverse=True)",
        "a[1:], a[:-1], a[-2:], a[::-1], a[1:3], a[::2], list(reversed(a)), a + [i], [i] + a",
        "max(enumerate(reversed(a)), key=lambda p: p[1])[0], len(list(zip(a, a[1:], range(2))))",
        "a[i] = 8; a.append(i); a, sum(a)",
        "x = a.pop(); a.extend([1, i]); x, a",
        "x = a.pop(i); x, a, len(a)",
        "a.insert(i, 8); a",
        "a.remove(4); a.reverse(); a",
        "a.sort(); del a[0]; a",
    ],
)
def test_a_private_list_is_a_list(program):
    cases = [{"a": a, "i": i} for a in LISTS for i in (-5, -2, 0, 1, 3)]
    agree(program, private_ints, cases)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_array_is_listed_with_its_gaps(scheme):
    arrays = [[], [5], [5, -6, 0], {2: 7}, {0: 1, 2: 4}]
    agree(
        "len(a), sum(a), max(a, default=0), all(a), has(a, 7), a[-1], list(a), sum(a[1:])",
        lambda c: {"a": c.array("a", capacity=3)},
        [{"a": Array(items, scheme=scheme)} for items in arrays],
        FORMS if scheme == "pod2" else ["r1cs"],
        scheme,
    )


@pytest.mark.parametrize(
    "program", ["a[i] = 9; a.append(2); a, sum(a), a[-2]", "n = len(a); x = a.pop(i); n, x, a"]
)
def test_an_array_is_listed_after_writes(program):
    cases = [{"a": Array(a), "i": i} for a in ([], [5], [5, 6, 7]) for i in (-3, -1, 0, 1)]
    agree(program, lambda c: {"a": c.array("a", capacity=4), "i": c.private_int("i")}, cases)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_dictionary_is_listed(scheme):
    data = [{}, {"a": 1}, {"a": -4, "b": 0}, {"x": 3, "y": 9, "z": -1}, {0: 1, 2**20: 2}]
    agree(
        "len(d), sum(d.values()), all(d.values()), min(d.values(), default=7), in_tree_order(d)",
        lambda c: {"d": c.dictionary("d", capacity=3)},
        [{"d": Dictionary(each, scheme=scheme)} for each in data],
        FORMS if scheme == "pod2" else ["r1cs"],
        scheme,
    )


@pytest.mark.parametrize("first", ["n = 0", "n = len(d)"])
def test_a_dictionary_is_listed_after_writes(first):
    cases = [{"d": Dictionary(d), "k": k} for d in ({}, {1: 5, 2: 6}) for k in (1, 2, 3)]
    agree(
        f"{first}; d[k] = 9; d[4] = 1; d.pop(2, 0); n, d, sorted(d), "
        "max(d.items())[1], d.get(1, 0)",
        lambda c: {"d": c.dictionary("d", capacity=2), "k": c.private_value("k")},
        cases,
    )


def test_a_container_is_opened_once():
    c = Circuit()
    d = c.dictionary("d", capacity=2)
    run("len(d)", {"d": d})
    opened = wiring(c).recorder.permutations
    run("sum(d.values()), sorted(d), d[k], d.contains(k)", {"d": d, "k": c.private_value("k")})
    assert wiring(c).recorder.permutations == opened


def test_sets_meet_listed_collections():
    cases = [
        {"s": Set(s), "t": t} for s, t in [([], [1]), ([1, 2], [2, 3]), ([1], [1, 1]), ([2], [])]
    ]
    agree(
        "s.union(t), s.intersection(t), s.difference(t), s.symmetric_difference(t), "
        "s.issubset(t), s.issuperset(t), s.isdisjoint(t)",
        lambda c: {"s": c.set("s", depth=2), "t": c.private_list("t", int, capacity=2)},
        cases,
    )
    sets = [{"s": Set(s)} for s in ([], [4, -2])]
    agree("len(s), sum(s), sorted(s)", lambda c: {"s": c.set("s", capacity=2)}, sets)


@pytest.mark.parametrize("kind", ["array", "dictionary"])
def test_a_salted_container_is_listed_after_a_write(kind):
    c = Circuit()
    d = getattr(c, kind)("d", capacity=2, salted=True)
    before = BUILTINS[len](d)
    d[0] = 9
    c.reveal("sum", before + BUILTINS[sum](d if kind == "array" else d.values()))
    c.reveal("new", d)
    old = Array([5, 6], salted=True) if kind == "array" else Dictionary({0: 5, 1: 6}, salted=True)
    new = old.copy()
    results = shown(c.compile(), d=[old, new.set(0, 9)])
    assert (results["sum"], results["new"]) == (17, new.root)


FIELDS = ["name", "born", "points"]
PERSON = {"name": "Ada", "born": 1815, "points": 3}


def test_a_record_is_read_written_and_gone_through():
    agree(
        "r['points'] += 1; r[k] = r[k] + 10; r, len(r), r['name'], r.get(k, 0), has(r, 'x'), "
        "[key for key in r], [r[key] for key in sorted(r)]",
        lambda c: {"r": c.dictionary("r", fields=FIELDS), "k": c.private_value("k")},
        [{"r": Dictionary(PERSON), "k": k} for k in ("born", "points", "other")],
        FORMS,
    )


@pytest.mark.parametrize("salted", [False, True])
def test_a_nested_record_writes_through(salted):
    c = Circuit()
    d = c.dictionary("d", depth=2, salted=salted)
    person = d[c.private_value("k")].as_dictionary(fields=FIELDS)
    person["points"] += person["born"]
    c.reveal("new", d)
    old = Dictionary({1: PERSON, 2: PERSON | {"more": 1}}, salted=salted)
    new, system = old.copy(), c.compile()
    assert shown(system, d=[old, new.set((1, "points"), 1818)], k=1)["new"] == new.root
    with pytest.raises(FalseStatement, match="beside its fields"):
        system.witness(d=old, k=2)


@pytest.mark.parametrize("fields", [None, (None, ["x", "y"])])
@pytest.mark.parametrize("stored", ["{'y': 1, 'x': 2}", "{'x': 2}"])
def test_a_level_of_records_needs_no_word_from_the_function(fields, stored):
    data = {0: {"x": 5, "y": 6}, 1: {"x": 7, "y": 8}}
    agree(
        f"d[k]['x'] += d[k]['y']; d[2] = {stored}; d[j]['x'] += 1; d, d[j]['x']",
        lambda c: (
            {"d": c.dictionary("d", depth=4, fields=fields)}
            | {name: c.private_value(name) for name in "kj"}
        ),
        [{"d": Dictionary(data), "k": 1, "j": j} for j in range(4)],
    )


def test_nested_dictionaries_are_listed_by_their_levels():
    def declare(c):
        rows = c.array("rows", capacity=2, fields=(None, ["x", "y"]))
        return {"rows": rows, "d": c.dictionary("d", capacity=(1, 2))}

    case = {"rows": Array([{"x": 1, "y": 2}]), "d": Dictionary({0: {"a": 3, "b": 4}})}
    agree("sum(rows[0].values()), len(rows[-1]), sum(d[0].values())", declare, [case])


def test_under_a_guard_of_zero_nothing_is_opened_or_written():
    c = Circuit()
    r, d = c.dictionary("r", fields=FIELDS), c.dictionary("d", depth=1)
    xs, taken = c.value([]), c.private_bool("taken")
    with wiring(c).guarded(taken):
        r["points"] = BUILTINS[len](d[0].as_dictionary(capacity=1))
        xs.append(BUILTINS[max](d[1].as_array(capacity=2)))
    hashes = wiring(c).recorder.permutations
    c.reveal("points", r["points"] + BUILTINS[sum](xs))
    c.reveal("new", r)
    assert wiring(c).recorder.permutations == hashes
    system = c.compile()
    assert shown(system, r=PERSON, d={}, taken=False)["points"] == 3
    results = shown(system, r=PERSON, d={0: {"a": 1}, 1: [20, 10]}, taken=True)
    assert (results["points"], results["new"]) == (21, Dictionary(PERSON | {"points": 1}).root)


def test_literals_hold_wires_and_need_no_paths():
    c = Circuit()
    i = c.private_int("i")
    x = c.value({"a": i, "b": [i, 2]})
    x["a"] += 1
    c.reveal("item", x["b"][1] + c.value([5, i, 7])[i])
    assert c.compile().stats()["constraints"] < 600
    c.reveal("root", x)
    for number, item in [(-1, 9), (1, 3)]:
        root = Dictionary({"a": number + 1, "b": [number, 2]}).root
        assert shown(c.compile(), i=number) == {"item": item, "root": root}


def test_a_sum_tree_has_the_methods_of_a_dictionary():
    def declare(c):
        return {"t": c.sum_tree("t", depth=2), "k": c.private_value("k")}

    trees = [SumTree("poseidon-sum", data) for data in ({}, {0: ("a", 5), 1: ("b", 2**63)})]
    cases = [{"t": tree, "k": k} for tree in trees for k in (0, 2)]
    agree("*t.get(k, ('z', 1)), *t.setdefault(k, ('y', 3)), *t.pop(1, (0, 0)), t", declare, cases)
    agree(
        "t.update([(k, (1, 2))]); x = t.pop(0); u = t.copy(); u.clear(); *x, t, u", declare, cases
    )


def test_a_sum_tree_inserts_replaces_and_is_listed():
    c = Circuit()
    t = c.sum_tree("t", capacity=2)
    c.reveal("most", BUILTINS[max](t.values(), default=(0, 0))[1])
    system = c.compile()
    assert shown(system, t={0: (1, 5), 1: (2, 4)})["most"] == 4
    c = Circuit()
    t = c.sum_tree("t", depth=1)
    t.insert(0, (1, 5))
    t.replace(1, (2, 6))
    c.reveal("total", t.total)
    system = c.compile()
    assert shown(system, t={1: (0, 1)})["total"] == 11
    for data in ({}, {0: (0, 0), 1: (0, 0)}):
        with pytest.raises(FalseStatement):
            system.witness(t=data)


def test_private_inputs_keep_their_types_and_cost_no_hashes(tmp_path):
    c = Circuit()
    item = {"who": str, "pair": (int, bool), "wide": Uint256, "to": Address, "id": Raw, "x": None}
    batch, one = c.private_list("batch", item, capacity=2), c.private_record("one", {"n": int})
    number, flag = batch[0]["pair"]
    c.reveal("n", number + one["n"])
    c.reveal("flag", flag)
    c.reveal("wide", batch[0]["wide"])
    c.reveal("who", batch[0]["who"])
    c.reveal("id", batch[0]["id"])
    c.compile().save(tmp_path / "c")
    system, word = load_circuit(tmp_path / "c"), Raw([1, 2, 3, 4])
    first = {"who": "a", "pair": (-4, True), "wide": 2**200, "to": Address(bytes(20)), "id": word}
    results = shown(system, batch=[first | {"x": 1}], one={"n": 5})
    assert results == {"n": 1, "flag": True, "wide": 2**200, "who": "a", "id": word}
    assert system.stats()["constraints"] < 1000
    for batch, fault in [
        ([first | {"x": 1}] * 3, "capacity of 2"),
        ([first], "item 0: the field 'x' is missing"),
        ([first | {"x": 1, "y": 2}], "exactly the fields"),
        ([first | {"x": 1, "who": 7}], "item 0: 'who': the circuit declares a str"),
        ([first | {"x": [1]}], "needs its type declared"),
        ("text", "must be a collection"),
    ]:
        with pytest.raises(InvalidInput, match=fault):
            system.witness(batch=batch, one={"n": 5})


def test_what_cannot_be_listed_has_no_witness_and_says_why():
    c = Circuit()
    c.reveal("n", BUILTINS[len](c.dictionary("d", capacity=2)))
    c.reveal("m", BUILTINS[len](c.array("a", capacity=2)))
    c.dictionary("r", fields=["x"])
    system, good = c.compile(), {"d": {}, "a": [], "r": {"x": 1}}
    two = Dictionary({1: 1, 2: 2})
    for change, error, cause in [
        ({"d": {1: 1, 2: 2, 3: 3}}, FalseStatement, "capacity of 2 keys"),
        ({"a": Array({5: 1})}, FalseStatement, "beyond its capacity"),
        ({"r": {}}, FalseStatement, "lacks the field 'x'"),
        ({"d": {0: 1, 2**40: 2}}, InvalidInput, "larger capacity"),
        ({"d": Dictionary({1: 1}, salted=True)}, InvalidInput, "is salted"),
        ({"d": Partial(two.root, two.prove(1))}, MissingNode, "all of that container"),
    ]:
        with pytest.raises(error, match=cause):
            system.witness(**good | change)


@pytest.mark.parametrize(
    ("program", "advice"),
    [
        ("[key for key in d]", "name one"),
        ("list(d)[0]", "name one"),
        ("max(d, key=abs)", "ties"),
        ("[x for x in a]", "@provable"),
        ("len(c.dictionary('e'))", "no capacity"),
        ("len(d[0])", "known kind"),
        ("r['other'] = 1; r", "exactly its fields"),
        ("r.pop('x')", "exactly its fields"),
        ("r.clear()", "exactly its fields"),
        ("x = a[1]; a.pop(0); x['k'] = 1; a", "items have moved"),
        ("c.array('s', capacity=2, salted=True).reverse()", "fresh salt"),
        ("c.dictionary('e', fields=['x', 'x'])", "repeated"),
        ("c.array('e', fields=['x'])", "only a dictionary"),
        ("c.dictionary('e', fields='xy')", "collection"),
        ("c.private_list('e', float, capacity=2)", "an item's type"),
        ("c.private_list('e', int, capacity=0)", "capacity"),
        ("len(c.dictionary('e', capacity=10**9))", "limit"),
    ],
)
def test_what_cannot_be_faithful_is_refused(program, advice):
    c = Circuit()
    d, a = c.dictionary("d", capacity=1), c.array("a", capacity=2)
    with pytest.raises(InvalidInput, match=advice):
        run(program, {"c": c, "d": d, "a": a, "r": c.dictionary("r", fields=["x"])})


def test_random_dictionaries_up_to_the_capacity_are_listed():
    rng, c = random.Random(1), Circuit()
    c.reveal("sum", BUILTINS[sum](c.dictionary("d", capacity=8).values()))
    system = c.compile("plonky2")
    for size in [*range(9), 8, 8, 8]:
        data = {str(rng.random()): rng.randrange(-99, 99) for _ in range(size)}
        assert shown(system, d=data)["sum"] == sum(data.values())
