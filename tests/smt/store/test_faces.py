"""A store has the methods of its container, with the same results."""

import operator
from operator import methodcaller as call

import pytest

from zkdict.smt import Array, Dictionary, InvalidInput, Set, Store, SumTree, Tree

PLAIN = {dict: {"a": 1, "b": 2}, set: {1, 2, 3}, list: [3, 1, 2, 1]}
FACES = {dict: Dictionary, set: Set, list: Array}
COMPARISONS = [operator.lt, operator.le, operator.gt, operator.ge, operator.eq]
SET_OPERATORS = ["or_", "and_", "sub", "xor", "ior", "iand", "isub", "ixor"]
SET_METHODS = [
    "union", "intersection", "difference", "symmetric_difference", "update", "intersection_update",
    "difference_update", "symmetric_difference_update", "issubset", "issuperset", "isdisjoint",
]  # fmt: skip


def beside(function, other):
    return lambda held: function(held, other)


USES = {
    dict: [
        call("get", "z", 5),
        call("pop", "a"),
        call("setdefault", "c", 3),
        call("update", {"a": 5}, z=6),
        call("clear"),
        beside(operator.or_, {"a": 7, "z": 8}),
        beside(operator.ior, {"a": 7}),
        lambda held: {"a": 7, "z": 8} | held,
        lambda held: set(held.__reversed__()),
    ],
    set: [
        *(call(name, [3, 4]) for name in SET_METHODS),
        *(call(name, 3) for name in ("add", "discard", "remove")),
        *(beside(getattr(operator, name), {3, 4}) for name in SET_OPERATORS),
        *(beside(compare, {1, 2, 3, 4}) for compare in COMPARISONS),
        lambda held: {3, 4} - held,
        lambda held: {3, 4} ^ held,
    ],
    list: [
        *(call(name, 1) for name in ("index", "count", "append", "pop", "remove")),
        *(call(name) for name in ("pop", "clear", "reverse", "sort")),
        call("sort", key=operator.neg, reverse=True),
        call("insert", 1, 9),
        call("extend", [5, 6]),
        call("__setitem__", slice(1, 3), [7]),
        *(beside(use, 3) for use in (operator.contains, operator.delitem, operator.mul)),
        *(beside(use, [3, 2]) for use in (operator.add, operator.iadd, *COMPARISONS)),
        beside(operator.imul, 2),
        beside(operator.getitem, slice(1, None)),
        lambda held: [0] + held,  # noqa: RUF005
    ],
}


@pytest.mark.parametrize("kind", PLAIN)
def test_methods_mean_what_they_do_in_python(kind):
    store = Store.create("s.db", FACES[kind](PLAIN[kind]))
    for use in USES[kind]:
        plain = PLAIN[kind].copy()
        assert use(store) == use(plain)
        assert Store.open("s.db") == plain
        store.rollback(1)


@pytest.mark.parametrize("held", [Dictionary(), Set(), Array(), Tree("warg"), SumTree("smst")])
def test_no_method_is_missing(held):
    store = Store.create("s.db", held)
    inner = {"__abstractmethods__", "__class_getitem__", "__slots__", "__annotations__"}
    missing = set(dir(held)) - set(dir(store)) - inner - {"fromkeys"}
    assert [name for name in missing if name[0] != "_" or name.endswith("__")] == []


@pytest.mark.parametrize("key", [["a"], 0.5, None, ()])
def test_what_is_no_key_is_refused_by_name(key):
    store = Store.create("s.db", {"a": 1})
    for use in (call("get", key), call("prove", key), call("set", key, 1), call("pop", key)):
        with pytest.raises(InvalidInput):
            use(store)
    store["b"] = 2
    assert store.version.number == 2
