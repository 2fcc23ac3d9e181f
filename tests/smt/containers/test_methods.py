"""Each method does what it does on dict, set and list, saved entries included."""

import copy
import operator

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zkdict.field.base.switch import forced
from zkdict.smt import Array, Dictionary, InvalidInput, Set

KEYS = st.integers(0, 5)
INDEXES = st.integers(-6, 6)
ITEMS = st.lists(KEYS, max_size=4)
SLICES = st.builds(
    slice, st.none() | INDEXES, st.none() | INDEXES, st.sampled_from([None, 1, 2, -1, -2])
)
DICTS = st.dictionaries(KEYS, KEYS, max_size=3)


def call(names, *arguments):
    return st.tuples(st.sampled_from(names.split()), st.tuples(*arguments))


CALLS = {
    list: st.one_of(
        call("pop clear reverse sort copy len reversed"),
        call("append remove index count contains", KEYS),
        call("pop getitem delitem", INDEXES),
        call("insert setitem index", INDEXES, KEYS),
        call("getitem delitem", SLICES),
        call("setitem", SLICES, ITEMS),
        call("extend add iadd eq lt ge right-add right-le", ITEMS),
        call("mul imul right-mul", st.integers(-1, 2)),
    ),
    set: st.one_of(
        call("clear copy len"),
        call("add discard remove contains", KEYS),
        call(
            "symmetric_difference symmetric_difference_update isdisjoint issubset issuperset", ITEMS
        ),
        call("union intersection difference", ITEMS, ITEMS),
        call("update intersection_update difference_update", ITEMS, ITEMS),
        call(
            "or_ and_ sub xor ior iand isub ixor eq le lt ge gt "
            "right-or_ right-and_ right-sub right-xor right-le right-gt",
            st.sets(KEYS),
        ),
    ),
    dict: st.one_of(
        call("popitem popitem clear copy len reversed"),
        call("get pop getitem delitem contains", KEYS),
        call("get pop setdefault setitem", KEYS, KEYS),
        call("update or_ ior eq right-or_", DICTS),
    ),
}
STARTS = {list: ITEMS, set: st.sets(KEYS), dict: DICTS}


def outcome(target, name, arguments):
    try:
        if name.startswith("right-"):
            result = getattr(operator, name[6:])(*copy.deepcopy(arguments), target)
        elif name in ("len", "reversed"):
            result = len(target) if name == "len" else list(reversed(target))
        elif hasattr(target, name):
            result = getattr(target, name)(*arguments)
        else:
            result = getattr(operator, name)(target, *arguments)
    except (LookupError, ValueError) as error:
        return next(kind for kind in (KeyError, IndexError, ValueError) if isinstance(error, kind))
    return list(result.items()) if isinstance(result, dict | Dictionary) else result


@pytest.mark.parametrize("examples", [60, pytest.param(5000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", [list, set, dict])
def test_against_the_built_in(kind, examples):
    @settings(max_examples=examples)
    @given(STARTS[kind], st.lists(CALLS[kind], min_size=5, max_size=15), st.booleans())
    def run(plain, calls, salted):
        outer = Dictionary({"in": plain}, salted=salted)
        for name, arguments in calls:
            assert outcome(outer["in"], name, arguments) == outcome(plain, name, arguments)
            assert outcome(outer["in"], "copy", ()) == outcome(plain, "copy", ())
        assert outer.root == Dictionary({"in": plain}, salts=outer.salts() if salted else None).root

    with forced(kernels=True):
        run()


@pytest.mark.parametrize(
    "edit",
    [
        lambda rows: rows.pop(0),
        lambda rows: rows.pop(1),
        lambda rows: rows.insert(0, {"v": 9}),
        lambda rows: rows.reverse(),
        lambda rows: rows.sort(key=lambda row: -row["v"]),
        lambda rows: rows.remove({"v": 0}),
        lambda rows: rows.__setitem__(slice(0, 2), [{"v": 7}]),
        lambda rows: rows.__setitem__(slice(1, 2), [rows[1]]),
        lambda rows: rows.__delitem__(slice(None, None, 2)),
        lambda rows: rows.clear(),
    ],
)
def test_a_saved_item_follows_its_place_in_an_array(edit):
    plain = [{"v": number} for number in range(4)]
    rows = Array(plain)
    for target in (plain, rows):
        saved = list(target)
        edit(target)
        for row in saved:
            row["v"] += 10
    assert rows.root == Array(plain).root


def test_an_entry_stored_back_in_a_batch_stays_attached():
    bank = Dictionary({"a": {"v": 100}, "b": {"v": 0}})
    saved = bank["a"]
    bank.update(a=saved, b=saved)
    saved["v"] = 5
    assert bank == {"a": {"v": 5}, "b": {"v": 100}}


def test_a_tuple_is_a_path():
    person = Dictionary({"address": {"lines": ["a", "b"]}, "tags": {"x"}, "age": 36})
    person["address", "city"] = "Lyon"
    person["address", "lines", -1] += "!"
    del person["address", "lines", 0]
    assert person.setdefault(("address", "zip"), 1) == person.pop(("address", "zip")) == 1
    assert person["address"] == {"lines": ["b!"], "city": "Lyon"}
    assert ("tags", "x") in person
    for path in (("tags", "y"), ("pet", "name"), ("address", "lines", 1)):
        assert (path in person, person.get(path, 0), person.pop(path, 0)) == (False, 0, 0)
    with pytest.raises(KeyError):
        person["pet", "name"] = "Rex"
    with pytest.raises(InvalidInput, match="no container"):
        person.get(("age", "years"))
    assert Array([{"a": 1}])[0, "a"] == 1


def test_items_do_not_move_across_gaps():
    array = Array({0: "a", 2: "b", 5: "c"})
    for edit in (lambda: array.pop(0), lambda: array.insert(0, "z"), array.sort):
        with pytest.raises(InvalidInput, match="gaps"):
            edit()
    assert array.pop() == "c"
    array.append("d")
    assert array.items() == [(0, "a"), (2, "b"), (3, "d")]
    assert array[:] == ["a", "b", "d"]


def test_the_remaining_methods():
    assert Dictionary.fromkeys(iter("ab"), 0, max_depth=40) == {"a": 0, "b": 0}
    members = Set([1, "a", frozenset([2])])
    assert members.issuperset([frozenset([2])])
    assert members.issubset([1, "a", Set([2]), 3])
    popped = [members.pop() for _ in range(3)]
    assert all(member in popped for member in (1, "a", {2}))
    with pytest.raises(KeyError):
        members.pop()
    assert Set([1]) != {1.5}
    assert Array([1]) != (1,)
