"""Random programs give as circuits what they give on native containers, or are refused.

`pytest -m slow` runs 10,000; ZKDICT_PROGRAMS and ZKDICT_SEED choose a slice.
"""

import gc
import os
import random
from collections import Counter

import pytest
from hypothesis import HealthCheck, Phase, given, note, seed, settings
from hypothesis import strategies as st

from support.statements import SCHEMES, forms_of
from zkdict.circuits import Circuit, check
from zkdict.smt import Array, Dictionary, InvalidInput, Set, ZkdictError
from zkdict.smt.schemes.registry import get_scheme

pytestmark = pytest.mark.usefixtures("kernels")

KEYS = range(3)
DEPTHS = {scheme: Set(KEYS, scheme=scheme).depth for scheme in SCHEMES}
POD2, IDEN3 = SCHEMES[:2], SCHEMES[2:]
CONTAINERS = (Dictionary, Set, Array)
# X: a dictionary. S: a set. A: an array. L: a literal. K, J: keys. N, M: ints. B: a bool.
# V, W: any values. $: a new variable.
STEPS = [
    *["$ = X[K]"] * 6,
    *["put(X, K, V)"] * 6,
    *["put(X, K, N)"] * 3,
    *["$ = X.get(K, fresh(L))", "$ = X.get(K, V)", "$ = select(B, V, W)", "drop(X, K)"] * 2,
    "$ = X[K, J]",
    "put(X, (K, J), V)",
    "put(X, K, X[K] + N)",
    "put(X, K, X[J])",
    "put(X, K, L)",
    "put(X, K, [N + 100, 100])",
    "put(X, K, {0: N, 2: {1: V}})",
    "put(X, K, {0, 2})",
    "$ = select(B, X, fresh(L))",
    "$ = select(B, -1, N)",
    "$ = X.pop(K)",
    "$ = X.pop(K, V)",
    "$ = ensure(X, K, V)",
    "$ = X.copy()",
    "$ = has(X, K)",
    "$ = V == W",
    "$ = X != L",
    "$ = (N > M) - (N < M) + B",
    "$ = N <= M",
    "$ = B * N - M",
    "$ = A[K]",
    "change(A, K, V)",
    "$ = has(S, K)",
    "$ = as_set(S).issubset([K, J])",
    "$ = as_set(S).isdisjoint([K, 1])",
    "$ = as_set(S).symmetric_difference([K, J])",
    "$ = as_set(S).union([K])",
]
# These make no transitions natively, so they give a circuit no salts.
UNSALTED_STEPS = [
    "S.add(K)",
    "S.discard(K)",
    "S.intersection_update([K, J])",
    "X.update([(K, N), (J, M)])",
    "X.clear()",
]
SAVING = ["$ = d[K]", "$ = d[K]", "$ = d.get(K, fresh({}))"]
THROUGH = ["put(X, K, N)"]
OVER = ["put(d, K, V)", "put(d, K, N)", "drop(d, K)"]
SALTED_STEPS = [step for step in STEPS if "pop" not in step]


class Native:
    """Runs a program on native containers, and keeps the transitions that carry their salts."""

    def __init__(self, scheme, inputs):
        self.scheme, self.transitions, self.fresh_ones = scheme, [], []
        self.names = {
            name: value.copy() if isinstance(value, CONTAINERS) else value
            for name, value in inputs.items()
        }
        self.words = {
            "put": self.put,
            "change": lambda array, index, value: (array[index], self.put(array, index, value)),
            "drop": lambda holder, key: self.edit("delete", holder, key),
            "ensure": self.ensure,
            "fresh": self.fresh,
            "has": lambda holder, key: key in holder,
            "select": lambda bit, first, second: first if bit else second,
            "as_set": lambda members: members,
        }

    def fresh(self, literal):
        self.fresh_ones.append(Dictionary(literal, scheme=self.scheme))
        return self.fresh_ones[-1]

    def put(self, holder, key, value):
        if not value and any(value is each for each in self.fresh_ones):
            value = {}
        self.edit("set", holder, key, value)

    def ensure(self, holder, key, value):
        if key not in holder:
            self.put(holder, key, value)
        return holder[key]

    def edit(self, method, holder, key, *value):
        """Edit from the outermost container, so that the transition covers every level."""
        outermost = holder  # it may be a detached container that no name holds
        while getattr(outermost, "_parent", None):
            outermost = outermost._parent[0]
        tops = [*self.names.values(), *self.fresh_ones, outermost]
        routes = [(path, top) for top in tops for path in paths_to(holder, top)]
        path, top = max(routes, key=lambda route: len(route[0]))
        keys = key if isinstance(key, tuple) else (key,)
        if keys[1:] and not isinstance(holder[keys[0]], Dictionary):
            raise TypeError
        self.transitions.append(getattr(top, method)((*path, *keys), *value))

    def of(self, *types):
        return [name for name, value in self.names.items() if type(value) in types]


def paths_to(wanted, holder):
    if holder is wanted:
        yield ()
    elif isinstance(holder, Dictionary | Array):
        for key, value in list(holder.items()):
            yield from ((key, *path) for path in paths_to(wanted, value))


def build(scheme, salting, lines):
    c, depth = Circuit(scheme=scheme), DEPTHS[scheme]
    names = {
        "d": c.dictionary("d", depth=depth, salted=salting[0]),
        "e": c.dictionary("e", depth=depth, salted=salting[1]),
        "s": c.set("s", depth=depth),
        "a": c.array("a", depth=depth),
        "k": c.private_value("k"),
        "j": c.private_value("j", type=int),
        "n": c.private_int("n"),
        "b": c.private_bool("b"),
    }

    def told(value, kind):
        return getattr(value, f"as_{kind}", lambda: value)()

    words = {
        "put": lambda holder, key, value: holder.__setitem__(key, value),
        "change": lambda array, index, value: told(array, "array").__setitem__(index, value),
        "drop": lambda holder, key: holder.__delitem__(key),
        "ensure": lambda holder, key, value: holder.setdefault(key, value),
        "fresh": lambda literal: literal,
        "has": lambda holder, key: holder.contains(key),
        "select": c.select,
        "as_set": lambda members: told(members, "set"),
    }
    for line in lines:
        exec(line, words, names)
    return c, words, names


def data(chance, room):
    def value():
        roll = chance.random()
        if room and roll < 0.65:
            return data(chance, room - 1)
        return chance.choice([{1}, [105, 106]]) if room and roll < 0.75 else chance.randint(5, 7)

    return {key: value() for key in KEYS if chance.random() < 0.75}


def next_line(chance, native, steps):
    def recent(names):
        return chance.choice(names[-3:] if chance.random() < 0.6 else names)

    step = chance.choice(steps)
    outermost = "d[" in step or "(d," in step or "d.get" in step
    values = [name for name in native.of(int, *CONTAINERS) if name not in "kj"]
    numbers = [name for name in values if name in native.of(int)]
    picks = {
        "$": f"v{len(native.names)}",
        "X": "d" if outermost else recent(native.of(Dictionary)),
        "S": recent(native.of(Set)),
        "A": recent(native.of(Array)),
        "B": recent(native.of(bool)),
        "L": chance.choice(["{}", "{}", "{0: 5}", "{1: n}"]),
        **{mark: chance.choice(["k", "j", "k", "j", "0", "1", "2"]) for mark in "KJ"},
        **{mark: recent(numbers) for mark in "NM"},
        **{mark: recent(values) for mark in "VW"},
    }
    line = "".join(picks.get(char, char) for char in step)
    return line if chance.random() < 0.02 or is_safe(step, picks, native) else None


def is_safe(step, picks, native):
    """Whether the step runs natively. Most must, or few programs would get far."""
    x, a, k, j = (eval(picks[mark], {}, native.names) for mark in "XAKJ")
    if "X[K, J]" in step or "(K, J)," in step:
        return isinstance(x.get(k), Dictionary) and ("put" in step or j in x[k])
    if "X[K] +" in step:
        return isinstance(x.get(k), int)
    if "X[K]" in step or "d[K]" in step or "drop" in step or "pop(K)" in step:
        return k in x
    return j in x if "X[J]" in step else k < len(a) or "A" not in step


def is_beyond_roots(line, native):
    """No root shows its kind, so entries of different kinds can be equal."""
    shown = line.partition(" = ")[2].replace("!=", "==").split(" == ")
    if len(shown) < 2:
        return False
    sides = [eval(side, {}, native.names) for side in shown]
    roots = [Dictionary({0: side}, scheme=native.scheme).root for side in sides]
    return roots[0] == roots[1] and sides[0] != sides[1]


def compare(chance, schemes):
    """Write a program a line at a time, run it both ways, and say how that went."""
    scheme = chance.choices(schemes, [30, 1][: len(schemes)])[0]
    salting = chance.choices([(False, False), (True, True), (True, False)], [6, 2, 1])[0]
    steps = SALTED_STEPS if any(salting) else STEPS + UNSALTED_STEPS
    inputs = {
        "s": Set(chance.sample(KEYS, chance.randint(0, 3)), scheme=scheme),
        "a": Array([105, data(chance, 0)], scheme=scheme),
        "e": Dictionary(data(chance, 1), scheme=scheme, salted=salting[1]),
        "d": Dictionary(data(chance, 2), scheme=scheme, salted=salting[0]),
        **{name: chance.choice([0, 1, 1, 2]) for name in "kj"},
        "n": chance.randint(5, 7),
        "b": chance.random() < 0.5,
    }
    native, lines, outcome = Native(scheme, inputs), [], "agrees"
    note(f"{scheme} {salting} { ({name: plain(value) for name, value in inputs.items()}) }")
    c, words, names = build(scheme, salting, [])
    # Most programs begin by saving entries that may be one, and writing through or over them.
    openings = [THROUGH, OVER, THROUGH, SAVING, SAVING] if chance.random() < 0.6 else []
    length = chance.randint(3, 7)
    while len(lines) < length and outcome == "agrees":
        line = next_line(chance, native, openings.pop() if openings else steps)
        if line is None or is_beyond_roots(line, native):
            continue
        try:
            exec(line, words, names)
            c.value(list(names.values())[-1])
        except InvalidInput as error:
            if "false for every input" in str(error):
                with pytest.raises(LookupError):
                    exec(line, native.words, native.names)
                return "raises"
            # Only what has two readings is refused. The lines before it are still compared.
            doubts = ("array", "this is a", "different kinds")
            assert any(salting) or any(doubt in str(error) for doubt in doubts), line
            c, words, names = build(scheme, salting, lines)
            outcome = "refused"
            break
        note(line)
        lines.append(line)
        try:
            exec(line, native.words, native.names)
        except (LookupError, TypeError, InvalidInput):
            outcome = "raises"
    for name in sorted(names.keys() - set("kjnb")):
        c.reveal(f"new_{name}", names[name])
    forms = forms_of(scheme)
    system = c.compile(chance.choices(forms, [30, 1, 1][: len(forms)])[0])
    if any(salting):
        inputs["d"] = [inputs["d"], *native.transitions]
    if outcome == "raises":
        with pytest.raises(ZkdictError):
            system.witness(**inputs)
        return outcome
    shown = check(system, system.witness(**inputs))
    for name in sorted(names.keys() - set("kjnb")):
        expected, found = native.names[name], shown[f"new_{name}"]
        if isinstance(expected, CONTAINERS):
            expected, found = bytes(expected.root), get_scheme(scheme).word(found)
        assert found == expected, name
    return outcome


def plain(value):
    return {key: plain(item) for key, item in value.items()} if hasattr(value, "items") else value


def run(count, start, schemes):
    outcomes = Counter()

    @seed(start)
    @settings(
        max_examples=count,
        deadline=None,
        database=None,
        derandomize=False,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.integers())
    def agrees(number):
        outcomes[compare(random.Random(f"{start}/{number}"), schemes)] += 1

    # Collecting the libraries' objects again and again would only slow this down.
    gc.freeze()
    try:
        agrees()
    finally:
        gc.unfreeze()
    assert outcomes["agrees"] > count // 2
    return outcomes


@pytest.mark.parametrize(("schemes", "count"), [(POD2, 50), (IDEN3, 6)], ids=["pod2", "iden3"])
def test_programs_agree_with_native_containers(schemes, count):
    run(count, 0, schemes)


@pytest.mark.slow
@pytest.mark.parametrize("schemes", [POD2, IDEN3], ids=["pod2", "iden3"])
def test_many_programs_agree_with_native_containers(schemes):
    count, start = os.environ.get("ZKDICT_PROGRAMS", "10000"), os.environ.get("ZKDICT_SEED", "1")
    print(dict(run(int(count), int(start), schemes)))
