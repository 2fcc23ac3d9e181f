"""Each construct gives in a circuit what it gives in Python, and no witness where it raises."""

import functools
import operator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import pytest

from support.functions import agrees, built, native, outcome
from zkdict.circuits import provable
from zkdict.smt import Uint256

FEES = {1: 10, 2: 20}
CASES = []


def over(**values):
    """Try the function on every combination of these values of its arguments."""

    def register(function):
        cases = [dict(zip(values, row, strict=True)) for row in product(*values.values())]
        CASES.append(pytest.param(provable(function), cases, id=function.__name__))
        return function

    return register


small = over(a=[-2, 0, 1, 2, 5], b=[-1, 0, 2])
keyed = over(d=[{}, {1: 5}, {1: 0, 2: 7}], k=[1, 2])
arrays = over(xs=[[], [3], [2, 0, -4], [5, 1, 5, 2]], n=[0, 2, 5])


@over(bank=[{"a": 100}, {"a": 100, "b": 1}], payer=["a", "b"], payee=["b"], amount=[0, 99, 100])
def pay(bank, payer, payee, amount):
    assert amount > 0
    fee = min(max(amount * 30 // 10_000, 1), 500)
    if payer not in bank or bank[payer] < amount + fee:
        return False
    bank[payer] -= amount + fee
    bank[payee] = bank.get(payee, 0) + amount
    return True


@small
def chains_of_elif(a, b):
    if a < 0:
        x = 1
    elif False:
        x = 2
    elif 0 <= b < a <= 2:
        x = a * b
    elif b:
        x = a // b
    else:
        x, only_here = -a, "never read"  # noqa: F841
    return x


@small
def operands_of_and_and_or(a, b):
    return a and b, a or b, b and a // b, not a, (a > 0) and 7, a if b else -1, bool(a), a is None


@small
def a_chain_stops_early(a, b):
    return 0 < b < 10 // b, a in (1, 5, None), a not in range(2), (a, b) == (2, 2), a in {0, 1}


@small
def sequences_in_order(a, b):
    return (a, 1) < (b, 2), [a, b] >= [2], (a, b) <= (0, 0), *max((a, b), (b, 1))


@small
def loops_with_every_exit(a, b):
    total = 0
    for i in range(4):
        if i == b:
            continue
        for j in range(2):
            if i + j == a:
                break
            total += j + 1
        else:
            if total > 5:
                return -total
            continue
        if b < 0:
            break
    else:
        total += 100
    return total


@small
def a_while_that_python_bounds(a, b):
    i = 0
    while i < 3:
        if i == a:
            break
        i += 1
    return i, sum(j for j in range(min(a, 4)) if j != b)


@small
def raising(a, b):
    if a < 0:
        raise ValueError(f"{a} is negative")
    if a == 1:
        assert False  # noqa: B011
    if a == 2 and b:
        return FEES[3]
    if a == 5:
        assert b > 0 or b < 0, "zero"
    return 1 // 0 if b == 2 else a


@small
def tables(a, b):
    return FEES.get(a, 0), [4, 5, 6][b], FEES[a] if a > 0 else 0, (7, 8)[a] if b else 0


def undecorated(x, *, limit=1):
    if x > limit:
        return limit
    return x


class Point(NamedTuple):
    x: int
    y: int


@dataclass
class Box:
    content: int


class Base:
    def size(self):
        return 1


class Meter(Base):
    def __init__(self, level):
        self.__level = level if level > 0 else 0

    @property
    def level(self):
        return 9 if self.__level > 1 else self.__level

    def __add__(self, other):
        return other if other > self.level else self.level

    @provable
    def size(self, more=2):
        return self.__level > 0 and super().size() + more


@small
def calls(a, b):
    def inner(x, step=b):
        if x > a:
            return x - step
        return 0

    low, high = (lambda x: x if x < 0 else 0), (lambda x: x if x > 0 else 0)
    point = Point(a, b) if a > b else Point(y=a, x=b)
    level = Meter(a) + b if b else Box(a).content
    mapped = functools.reduce(operator.add, map(undecorated, [a, b]))
    return inner(1), low(a), high(a), point.x, level, Meter(a).size(), mapped


@small
def objects_made_in_a_branch(a, b):
    if a > 0:
        items = []
        items.append(a)
        items += [b]
        record = {"n": 1}
        record["n"] += b
    else:
        items, record = [0, 1], {"n": 0}
    mine = items.copy()
    mine.append(3)
    return sum(mine), record["n"], max(items, key=lambda x: -x), *sorted([a, b, 1], reverse=True)


@small
def comprehensions(a, b):
    kept = [x * y for x in (1, a) if x > 0 for y in (b, 2) if y]
    first = 0
    for x in kept:
        first = first or x
    squares = {i: a * i for i in range(3)}
    return len(kept), sum(kept), max(kept, default=-1), first, squares[2], 4 in kept, not kept


@small
def all_and_any_stop_early(a, b):
    return all(6 // x > 2 for x in (a, b)), any(x == 2 or 1 // x for x in (b, a)), any([a, b])


@small
def plain_statements(a, b):
    try:
        limit = FEES[9]
    except KeyError:
        limit = 1
    match limit:
        case 1 if limit > 0:
            x: int = a if a > limit else b
        case _:
            x = 0
    return x


@over(name=["", "x"], flag=[False, True])
def strings(name, flag):
    return name or "nobody", "yes" if flag else "no", name in ("x", "y"), flag + 1


@keyed
def entries_compared(d, k):
    same = d.get(1, 0) == k + 4
    return same, Uint256(k) * 2**40 > 2**40 if same else False


@over(xs=[[], [0, 0], [3, 1, 0]], n=[0, 2])
def iterators_over_an_array_that_grows(xs, n):
    if n > 1:
        xs.append(n)
    for x, y in zip(xs, iter(range(1, 9)), strict=False):
        n += x * y
    for x in reversed(xs):
        if x != 0:
            return n, x
    return n, sorted(xs)[0] if xs else 0


@keyed
def a_walrus(d, k):
    seen = -1
    if k in d and (seen := d[k]) > 0 and (twice := seen * 2) > 10:
        return twice
    return seen


@keyed
def writes_in_branches(d, k):
    if k in d:
        del d[k]
    elif d:
        d[k] = d[1] + 1
        d[3] = d[k]
    return k in d, d[1] if k == 2 else 0


@over(d=[{}, {1: {"n": 1}}, {1: {"n": 1}, 2: {"n": 5}}], k=[1, 2])
def saved_entries(d, k):
    entry = {"n": 0}
    if k in d:
        entry = d[k]
    if k == 2 and 1 in d:
        d[1] = {"n": 9}
    entry["n"] += 1
    return entry["n"]


@over(s=[set(), {1}], k=[1, 2])
def sets(s, k):
    if k in s:
        s.remove(k)
    else:
        s.add(k)
    return bool(s)


@arrays
def loops_over_arrays(xs, n):
    total = 0
    for i, x in enumerate(xs):
        if x == n:
            return i
        total += 12 // x
    return total - 100


@arrays
def builtins_on_arrays(xs, n):
    large = [x for x in xs if x > n]
    return n in xs, xs[-1] if xs else 0, len(large), all(x > 0 for x in xs), min(large, default=9)


@arrays
def lists_of_secret_length_joined(xs, n):
    kept = [x for x in xs if x > n]
    if n:
        kept = kept + [n]  # noqa: RUF005
    return [1] + [x for x in kept if x != 5] + xs, list(range(min(n, 2))) == [0, 1]


@keyed
def text_beside_numbers(d, k):
    d[3] = {"name": "x", "n": "none"}
    d[3]["n"] = k
    found = d.get(k, "none")
    return d[3]["n"] * 2, found + 1 if found != "none" else 0, d[3] == {"name": "x", "n": 1}


@arrays
def a_loop_sees_writes_ahead_of_it(xs, n):
    for i, x in enumerate(xs):
        if i + 1 < len(xs):
            xs[i + 1] += x


@over(d=[{}, {1: 9, 2: 3}])
def a_key_is_called_once_for_each_item(d):
    return sorted([1, 2], key=lambda k: d.pop(k, 0))[0], dict.get({"n": d.get(1, 4)}, "n")


@over(d=[{1: 5, 2: 7}], xs=[[], [2, 0, 5]])
def max_ranks_each_item_before_it_reads_the_next(d, xs):
    def rank(x):
        d[2] = 0
        return x

    return max((d[k] for k in (1, 2)), key=rank), min(xs, key=lambda _: xs.pop(), default=0)


@arrays
def nested_targets(xs, n):
    whole = (p, *q), [r] = (1, n, 2), [n]
    pairs = enumerate(zip(xs, xs, strict=True))
    return p + q[0] + r + len(whole), sum(i * x * y for i, (x, y) in pairs if x > n)


@over(d=[{1: 9}, {1: 0, 2: 3}])
def an_update_from_entries_read_before(d):
    first = d[1]
    d.update((k, first + k) for k in (1, 2))


@over(xs=[[], [3], [2, 0]], n=[0, 1, 2])
def an_array_is_repeated_in_place(xs, n):
    if n == 0:
        xs *= 0
    elif n == 2:
        xs *= 2


@pytest.mark.parametrize("scheme", ["pod2", pytest.param("iden3", marks=pytest.mark.slow)])
@pytest.mark.parametrize(("function", "cases"), CASES)
def test_a_circuit_gives_what_python_gives(function, cases, scheme):
    systems = [built(function, cases[0], scheme).compile()]
    assert any([agrees(function, systems, case, scheme) for case in cases])  # noqa: C419


@pytest.mark.parametrize(("function", "cases"), CASES)
def test_native_containers_give_it_too(function, cases):
    for case in cases:
        if (expected := outcome(function.__wrapped__, case)) is not None:
            result = function(**{name: native(value) for name, value in case.items()})
            parts = result if type(result) is tuple else () if result is None else (result,)
            assert list(parts) == [x for name, x in expected.items() if name.startswith("result")]
