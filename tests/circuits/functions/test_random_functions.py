"""Random functions give in every form the results and roots that they give in plain Python."""

import os
import random
from collections import Counter

import pytest
from hypothesis import Phase, given, seed, settings
from hypothesis import strategies as st

from support.functions import agrees, built, loaded, outcome
from support.statements import forms_of
from zkdict.circuits import provable
from zkdict.smt import InvalidInput

pytestmark = pytest.mark.usefixtures("kernels")
DECLARATIONS = {
    "d": lambda c: c.dictionary("d", depth=2),
    "nest": lambda c: c.dictionary("nest", depth=2),
    "s": lambda c: c.set("s", depth=2),
    "xs": lambda c: c.array("xs", capacity=3),
    "r": lambda c: c.dictionary("r", fields=[0, 1]),
    "e": lambda c: c.dictionary("e", capacity=2),
}
# In a template, N stands for a number, C a condition, K a key, V a variable and B a block.
NUMBERS = {
    "": [
        *("(N + N)", "(N - N)", "(N * N % 101)", "(N // N)", "(N % N)", "(N * -3)", "(-N)"),
        *("abs(N)", "min(N, N)", "max(N, 1, N)", "(N if C else N)", "(C + 0)", "helper(V, N)"),
        *("(V + 0 or N)", "(V + 0 and N)", "[4, 5, 6][V]", "sum(i + N for i in range(2) if C)"),
    ],
    "d": ["d[K]", "d.get(K, N)", "d.pop(K, 0)"],
    "nest": ["nest[K][K]", "view.get(K, 1)"],
    "xs": ["len(xs)", "sum(xs)", "xs[V]", "max(xs)", "min([t for t in xs if t > V], default=0)"],
    "r": ["r[0]", "r[1]", "r[K]", "sum(r.values())"],
    "e": ["len(e)", "sum(e.values())", "max(e, default=0)", "e[K]"],
}
CONDITIONS = {
    "": [
        *("(N < N)", "(N == N)", "(N != N)", "(N <= N < N)", "(C and C)", "(C or C)", "(not C)"),
        *("(N in (0, 2))", "all(t // V > 0 for t in (a, b))", "bool(N + 0)"),
    ],
    "d": ["(K in d)", "(K not in d)", "bool(d)"],
    "nest": ["(K in nest)"],
    "s": ["(K in s)"],
    "xs": ["(N in xs)", "any(6 // t > V for t in xs)"],
    "e": ["(K in e)", "all(t > V for t in e.values())"],
}
STATEMENTS = {
    "": ["V = N", "V = N", "V += N", "x, y = y, N", "assert C or C"],
    "d": ["d[K] = N", "d[K] += N", "del d[K]", "d.setdefault(K, N)"],
    "nest": ["view = nest[K]", "view[K] = N", "nest[K] = {0: N}", "nest.pop(K, 0)"],
    "s": ["s.add(K)", "s.remove(K)", "s.discard(K)"],
    "xs": ["xs[V] = N"],
    "r": ["r[0] = N", "r[1] += N"],
    "e": ["e[K] += 1"],
}
BLOCKS = {
    "": [
        *("if C:B", "if C:B", "if C:B\nelse:B", "if C:B\nelif C:B\nelse:B", "for y in (a, 1):B"),
        *("for _ in range(2):B\nelse:B", "for y in range(min(V, 2)):B"),
    ],
    "xs": ["for y in xs:B", "for x, y in enumerate(xs):B"],
    "r": ["for y in sorted(r):B"],
    "e": ["for x, y in sorted(e.items()):B"],
}
HELPER = "def helper(p, q):\n    if p > q:\n        return p - q\n    return q // p\n"


class Writer:
    def __init__(self, chance):
        self.chance = chance
        self.containers = chance.sample(sorted(DECLARATIONS), chance.choice([0, 1, 1, 1, 2]))

    def source(self):
        start = ["x, y = a, 1"]
        if "nest" in self.containers:
            start.append("view = nest[b] if b in nest else {0: 0}")
        lines = [*start, *self.block(2, in_loop=False, ends=False), "return x, y"]
        head = f"@provable\ndef f({', '.join(['a', 'b', *self.containers])}):"
        return HELPER + "\n    ".join([head, *lines]) + "\n"

    def template(self, table):
        kinds = [name for name in ("", *self.containers) if name in table]
        return self.chance.choice(table[self.chance.choice(kinds)])

    def filled(self, template, depth):
        return "".join(self.part(letter, depth) for letter in template)

    def part(self, letter, depth):
        choice, is_leaf = self.chance.choice, depth <= 0 or self.chance.random() < 0.4
        if letter == "N" and is_leaf:
            return choice(["a", "b", "x", "y", "0", "1", "2", "(-1)"])
        if letter == "C" and depth <= 0:
            return choice(["(a > 0)", "(b == 1)", "(x < b)", "(a != y)", "True"])
        if letter in "NC":
            return self.filled(self.template(NUMBERS if letter == "N" else CONDITIONS), depth - 1)
        return choice({"V": "xy", "K": ["0", "1", "2", "b", "b"]}.get(letter, [letter]))

    def block(self, depth, in_loop, ends=True):
        lines = []
        for _ in range(self.chance.randint(1, 2) + (not ends)):
            if not depth or self.chance.random() < 0.5 + 0.2 * ends:
                lines.append(self.filled(self.template(STATEMENTS), 2))
                continue
            for head in self.template(BLOCKS).split("\n"):
                body = self.block(depth - 1, in_loop or head.startswith("for"))
                lines += [self.filled(head[:-1], 2), *(f"    {line}" for line in body)]
        if ends and self.chance.random() < 0.35:
            exits = [self.filled("return N, V", 1)] * 2 + ["raise ValueError"]
            lines.append(self.chance.choice(exits + ["break", "continue"] * 2 * in_loop))
        return lines

    def case(self):
        chance = self.chance

        def entries(most, value=lambda: chance.randint(-2, 5)):
            return {key: value() for key in chance.sample(range(3), chance.randint(0, most))}

        every = {
            "d": entries(3),
            "nest": entries(3, lambda: entries(3)),
            "s": set(entries(3)),
            "xs": list(entries(3).values()),
            "r": {0: chance.randint(-2, 5), 1: chance.randint(0, 2)},
            "e": entries(2),
        }
        numbers = {"a": chance.randint(-3, 6), "b": chance.randint(0, 2)}
        return numbers | {name: every[name] for name in self.containers}


def compare(number, tally, scheme="pod2"):
    writer = Writer(random.Random(number))
    source, cases = writer.source(), [writer.case() for _ in range(4)]
    function = loaded(source, provable=provable)["f"]
    try:
        try:
            circuit = built(function, cases[0], scheme, **DECLARATIONS)
        except (InvalidInput, LookupError, ArithmeticError, AssertionError, ValueError) as error:
            # A generator cannot go on past an item that raised, so this one is refused by line.
            if "comprehension raises for every item" in str(error):
                tally["refused"] += 1
                return
            # What is false whatever the input is refused, or raises as it does in Python.
            if isinstance(error, InvalidInput) and "for every" not in str(error):
                raise
            assert all(outcome(function.__wrapped__, case) is None for case in cases)
            tally["always raises"] += 1
            return
        systems = [circuit.compile(form) for form in forms_of(scheme)]
        for case in cases:
            tally["result" if agrees(function, systems, case, scheme) else "no witness"] += 1
    except Exception as error:
        error.add_note(f"program {number}:\n{source}")
        raise


def run(count, start, scheme):
    tally = Counter()

    @seed(start)
    @settings(max_examples=count, phases=[Phase.generate], database=None, deadline=None)
    @given(st.randoms(use_true_random=True))
    def agree(chance):
        tally["programs"] += 1
        compare(chance.getrandbits(48), tally, scheme)

    agree()
    return tally


@pytest.mark.parametrize(("scheme", "count"), [("pod2", 5), ("iden3", 3)])
def test_functions_agree_with_python(scheme, count):
    tally = run(count, 0, scheme)
    assert tally["result"] and tally["no witness"] and not tally["refused"]


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["pod2", "iden3"])
def test_many_functions_agree_with_python(scheme):
    count, start = os.environ.get("ZKDICT_PROGRAMS", "10000"), os.environ.get("ZKDICT_SEED", "1")
    print(dict(tally := run(int(count), int(start), scheme)))
    assert tally["refused"] <= 1 + tally["programs"] // 500
