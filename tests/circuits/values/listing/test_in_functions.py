"""Whole containers in provable functions, which also run on the native containers."""

from copy import deepcopy

import pytest

from support.functions import agrees, built, loaded
from zkdict.circuits import Circuit, check, in_tree_order, provable
from zkdict.circuits.core.builder import wiring
from zkdict.smt import Array, Dictionary, Set, Uint256

pytestmark = pytest.mark.usefixtures("kernels")


def agree(c, function, inputs, cases):
    for at, result in enumerate(function(**inputs)):
        c.reveal(f"out{at}", c.value(result))
    system = c.compile("plonky2")
    roots = [port.name for port in system.ports if port.role == "public"]
    for case in cases:
        results = [Array(x) if isinstance(x, list) else x for x in function(**deepcopy(case))]
        expected = {f"out{at}": result for at, result in enumerate(results)}
        check(system, system.witness(**case), public=expected, waived=roots)


def test_a_dictionary_is_gone_through_in_named_orders():
    @provable
    def function(d, s, k):
        total = 0
        for key in sorted(d):
            if d[key] > 2:
                d[key] += 1
                total = 2 * total + key
        for member in in_tree_order(s):
            total = 10 * total + member
        if k in d:
            del d[k]
        return total, len(d), sum(v for v in d.values() if v > 1), 1 in d.values(), d

    c = Circuit()
    inputs = {"d": c.dictionary("d", capacity=2), "s": c.set("s", capacity=3)}
    cases = [({}, []), ({1: 5, -2: 1}, [1, 2, 6]), ({7: 3, 2: 9}, [4])]
    cases = [{"d": Dictionary(d), "s": Set(s), "k": 1} for d, s in cases]
    agree(c, function, inputs | {"k": c.private_int("k")}, cases)


def test_a_private_batch_updates_records():
    @provable
    def function(bank, batch):
        for each in batch:
            if each["who"] in bank:
                bank[each["who"]]["balance"] += each["amount"]
            else:
                bank[each["who"]] = {"balance": each["amount"], "since": len(batch)}
        ranked = sorted(batch, key=lambda each: each["amount"])
        return bank, [each["who"] for each in ranked], sum((x["fee"] for x in batch), Uint256(0))

    c = Circuit()
    bank = c.dictionary("bank", depth=2, fields=(None, ["balance", "since"]))
    batch = c.private_list("batch", {"who": int, "amount": int, "fee": Uint256}, capacity=3)
    cases = [
        {
            "bank": Dictionary({0: {"balance": 1, "since": 0}}),
            "batch": [{"who": who, "amount": n, "fee": Uint256(2**100)} for who, n in pairs],
        }
        for pairs in ([], [(0, 4)], [(1, 5), (0, 5), (1, -2)])
    ]
    agree(c, function, {"bank": bank, "batch": batch}, cases)


def test_an_array_grows_and_shrinks_in_branches():
    @provable
    def function(a, i):
        for at, item in enumerate(a):
            if item > i:
                a[at] = item + 1
        if i > 0 and a:
            a.pop()
        elif len(a) < 3:
            a.append(i)
        return a, i in a, a[-1] if a else 0, [2 * item for item in a if item != i]

    c = Circuit()
    cases = [{"a": Array(a), "i": i} for a in ([], [1, 5], [0, 2, 3]) for i in (-1, 2)]
    agree(c, function, {"a": c.array("a", capacity=3), "i": c.private_int("i")}, cases)


@pytest.mark.parametrize(
    "loop",
    [
        "for k in sorted(e): e[k] += 1",
        "for k, v in sorted(e.items()): e[k] = v * 2",
        "for k in in_tree_order(e): e[k] = 7",
        "for k in sorted([k for k in e if k > a]): e[k] = 7",
        "for k in [a + n for n in range(3)]:\n  if k in e: e[k] = 7",
    ],
)
def test_writing_keys_that_are_there_does_not_make_a_listing_longer(loop):
    def function(times):
        source = "@provable\ndef f(e, a):\n len(e)\n" + f" {loop}\n" * times + " return len(e)"
        return loaded(source, provable=provable, in_tree_order=in_tree_order)["f"]

    case, declared = {"e": {0: 5, 1: 6}, "a": 0}, lambda c: c.dictionary("e", capacity=2)
    circuits = [built(function(times), case, e=declared) for times in range(4)]
    none, once, _, thrice = (wiring(c).recorder.permutations for c in circuits)
    assert thrice - none <= 3 * (once - none)
    sizes = [wiring(c).recorder.variables for c in circuits]
    assert sizes[3] - sizes[2] <= 1.02 * (sizes[2] - sizes[1])
    assert agrees(function(2), [circuits[2].compile()], case)
