"""What the builder computes, folds and refuses."""

import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.builder import outputs
from zkdict.circuits import Circuit, FalseStatement
from zkdict.circuits.core import limits, recorder
from zkdict.circuits.core.operations import HINTS
from zkdict.circuits.forms.plonk import lowering as plonk_lowering
from zkdict.circuits.forms.r1cs import lowering as r1cs_lowering
from zkdict.field import InvalidInput, P

EDGES = [0, 1, 2, 2**32 - 1, 2**32, 2**63, P - 2, P - 1]
elements = st.sampled_from(EDGES) | st.integers(0, P - 1)

# Each operation on wires, beside its meaning on integers.
OPERATIONS = [
    (lambda c, x, y, z: x + y, lambda x, y, z: x + y),
    (lambda c, x, y, z: 5 - x, lambda x, y, z: 5 - x),
    (lambda c, x, y, z: -x * y, lambda x, y, z: -x * y),
    (lambda c, x, y, z: x**5, lambda x, y, z: x**5),
    (lambda c, x, y, z: c.linear([(3, x), (-1, y), (2, z)]), lambda x, y, z: 3 * x - y + 2 * z),
    (lambda c, x, y, z: x == y, lambda x, y, z: x == y),
    (lambda c, x, y, z: (x != y) & (y == z), lambda x, y, z: x != y and y == z),
    (lambda c, x, y, z: (x == 1) | (y == z), lambda x, y, z: x == 1 or y == z),
    (lambda c, x, y, z: (x == y) ^ (z == 0), lambda x, y, z: (x == y) != (z == 0)),
    (lambda c, x, y, z: c.select(x == 0, y, z), lambda x, y, z: z if x else y),
    (lambda c, x, y, z: c.select(x != y, z, 0), lambda x, y, z: z * (x != y)),
    (lambda c, x, y, z: c.from_bits(c.to_bits(x)[3:40]), lambda x, y, z: x % 2**40 >> 3),
]
steps = st.tuples(st.sampled_from(OPERATIONS), st.tuples(*[st.integers(0, 99)] * 3))


@settings(max_examples=60)
@given(st.tuples(*[elements] * 5), st.lists(steps, min_size=1, max_size=12))
def test_random_circuits_compute_what_integers_do(start, program):
    c = Circuit()
    wires, values = c.private_wires("x", 3) + [c.constant(v) for v in start[3:]], list(start)
    for (on_wires, on_integers), picks in program:
        places = [pick % len(wires) for pick in picks]
        wires.append(on_wires(c, *(wires[place] for place in places)))
        values.append(on_integers(*(values[place] for place in places)) % P)
    c.output("all", wires)
    for form in ("r1cs", "plonk"):
        assert outputs(c.compile(form), x=start[:3])["all"] == values


HINT_MEANINGS = {
    "copy": lambda a: a,
    "product": lambda a, b: a * b % P,
    "inverse": lambda a: pow(a, P - 2, P),
    "is_zero": lambda a: int(a == 0),
    "less": lambda a, b: int(a < b),
    "quotient": lambda a, b: a // b if b else 0,
    "remainder": lambda a, b: a % b if b else a,
    "and": lambda a, b: a & b,
    "xor": lambda a, b: (a ^ b) % P,
}


@pytest.mark.parametrize("function", HINTS)
def test_hints(function, engine):
    c, count = Circuit(), HINTS[function]
    c.output("y", c.hint(function, *c.private_wires("x", 2)[:count]))
    system = c.compile()
    for x in ((a, b) for a in EDGES for b in EDGES):
        assert outputs(system, x=x)["y"] == [HINT_MEANINGS[function](*x[:count])]


def test_division_and_comparison(form):
    c = Circuit()
    x, y = c.private("x"), c.private("y")
    c.output("all", [x / y * y, 6 / y * y, x / 2 * 2, c.less_than(x, y, bits=62)])
    system = c.compile(form)
    for a, b in [(0, 1), (5, 5), (2**62 - 1, 1), (2**62 - 2, 2**62 - 1)]:
        assert outputs(system, x=a, y=b)["all"] == [a, 6, a, a < b]
    for a, b, label in [(1, 0, "nonzero"), (2**62, 1, "range"), (1, P - 1, "range")]:
        with pytest.raises(FalseStatement, match=label):
            system.witness(x=a, y=b)


def test_a_long_running_total_stays_linear(form):
    c, total, count = Circuit(), 0, 3000
    for wire in c.private_wires("x", count):
        total = np.int64(1) * wire + total
    c.output("total", total)
    system = c.compile(form)
    assert outputs(system, x=np.arange(count))["total"] == [sum(range(count))]
    assert system.stats().get("terms", 0) < 1.1 * count


def cost(build, form="r1cs"):
    c = Circuit()
    build(c, c.private("x"), c.private("y"))
    return c.compile(form).stats()["constraints"]


@pytest.mark.parametrize(
    ("build", "rows"),
    [
        (lambda c, x, y: x * y + c.is_zero(x), 0),
        (lambda c, x, y: c.require(x == y), 1),
        (lambda c, x, y: c.require((x == 1) & (y == 2)), 2),
        (lambda c, x, y: c.require(c.word([x, y, 0, 0]) == [1, 2, 0, 0]), 2),
        (lambda c, x, y: [c.require(x * y == 3) for _ in range(5)], 2),
        (lambda c, x, y: c.require_equal(x + 1 - x, 1), 0),
        (lambda c, x, y: c.require_equal(c.hash([1, 2])[0], x), 1),
        (lambda c, x, y: c.require_equal(c.hint("copy", x * x * x), y), 1),
        (lambda c, x, y: c.require_range(x, 10), 11),
        (lambda c, x, y: c.to_bits(x), 69),
    ],
)
def test_costs(build, rows):
    assert cost(build) == rows


@pytest.mark.parametrize(
    ("misuse", "advice"),
    [
        (lambda c, x: bool(x), "c.select"),
        (lambda c, x: x in [1, 2], "c.require"),
        (lambda c, x: not c.word([x, x, x, x]), "c.require"),
        (lambda c, x: c.require(True), "Python bool"),
        (lambda c, x: c.require(x), "as_bit"),
        (lambda c, x: c.select(x, 1, 2), "as_bit"),
        (lambda c, x: c.poseidon([x] * 12, swap=x), "as_bit"),
        (lambda c, x: x < 3, "less_than"),
        (lambda c, x: x + 1.5, "float"),
        (lambda c, x: x + P, "between -p and p"),
        (lambda c, x: x + Circuit().private("y"), "another circuit"),
        (lambda c, x: c.public("x"), "already has"),
        (lambda c, x: c.output("x", 1), "already has"),
        (lambda c, x: c.public("a=b"), "cannot hold"),
        (lambda c, x: c.public("\ud800"), "a name is text"),
        (lambda c, x: c.hint(abs, x), "cannot be saved"),
        (lambda c, x: c.to_bits(x, 65), "1 to 64"),
        (lambda c, x: c.from_bits(c.to_bits(x)), "63 bits"),
        (lambda c, x: c.poseidon([x] * 11), "12 elements"),
        (lambda c, x: c.require_equal([x, x], [x]), "2 wires with 1"),
        (lambda c, x: c.require(x - x == 1), "false for every input"),
        (lambda c, x: c.require_range(256, 8), "false for every input"),
        (lambda c, x: c.as_bit(2), "false for every input"),
        (lambda c, x: x / 0, "false for every input"),
        (lambda c, x: c.compile("groth"), "unknown form"),
        (lambda c, x: c.private_wires("many", 2**60), "limit"),
    ],
)
def test_misuse_is_refused_with_advice(misuse, advice):
    c = Circuit()
    with pytest.raises(InvalidInput, match=advice):
        misuse(c, c.private("x"))


def test_limits(monkeypatch, form):
    c = Circuit()
    x = c.private("x")
    c.output("hash", c.hash([x]))
    monkeypatch.setattr(recorder, "MAX_PERMUTATIONS", 1)
    with pytest.raises(InvalidInput, match="limit of 1 permutations"):
        c.hash([x, x])
    for lowering in (r1cs_lowering, plonk_lowering):
        monkeypatch.setattr(lowering, "MAX_ROWS", 100)
    with pytest.raises(InvalidInput, match="limit of 100"):
        c.compile(form)

    def nest(depth):
        with c.scope("inner"):
            return depth and nest(depth - 1)

    with pytest.raises(InvalidInput, match="nested scopes"):
        nest(limits.MAX_SCOPE_DEPTH)


def test_a_false_statement_names_its_require(form, engine):
    c = Circuit()
    x = c.private("x")
    c.require(x != 3)
    with c.scope("rules"), c.scope("rule", 2):
        line = sys._getframe().f_lineno + 1
        c.require(x * x == 49, label="square")
    with pytest.raises(FalseStatement) as caught:
        c.compile(form).witness(x=123456789)
    (failure,) = caught.value.failures
    assert (failure.scope, failure.label) == ("rules/rule[2]", "square")
    assert f"at test_builder.py:{line}: c.require(x * x == 49" in str(caught.value)
    assert "123456789" not in f"{caught.value} {caught.value!r}"
