"""Random programs mean in every form what they mean in plain Python, refusals included."""

import operator
import random
from copy import deepcopy

import pytest

from support.statements import forms_of
from zkdict.circuits import Circuit, check
from zkdict.circuits.audit import audit
from zkdict.circuits.testing import forge
from zkdict.field import P, bn254
from zkdict.smt import Dictionary, InvalidInput

ORDERS = [operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt]
LOGIC = [operator.and_, operator.or_, operator.xor]


class NoWitness(Exception):
    pass


def need(condition, result=None):
    if not condition:
        raise NoWitness
    return result


class Unsigned(int):
    """What a weight is in plain Python."""


def number(value, *operands):
    if any(isinstance(operand, Unsigned) for operand in operands):
        return need(0 <= value < 2**64, Unsigned(value))
    return need(-(2**63) <= value < 2**63, int(value))


def as_value(value):
    return need(value < 2**63, int(value))


def put(d, key, value, present=None):
    need(present in (None, key in d))
    d[key] = as_value(value)


# A step is "result:operands", what it does in a circuit, and what it does in Python.
# w is a wire, b a bit, n a number, k a key and d a dictionary.
def wire_steps(p):
    return [
        ("w:ww", lambda c, x, y: x + y, lambda x, y: (x + y) % p),
        ("w:ww", lambda c, x, y: x - y, lambda x, y: (x - y) % p),
        ("w:ww", lambda c, x, y: x * y, lambda x, y: x * y % p),
        ("w:wb", lambda c, x, b: 3 - 2 * x * b, lambda x, b: (3 - 2 * x * b) % p),
        ("w:ww", lambda c, x, y: x / y, lambda x, y: x * pow(need(y, y), -1, p) % p),
        ("w:bww", lambda c, b, x, y: c.select(b, x, y), lambda b, x, y: x if b else y),
        ("w:bbb", lambda c, *bits: c.from_bits(bits), lambda a, b, top: a + 2 * b + 4 * top),
        ("w:w", lambda c, x: c.from_bits(c.to_bits(x)[32:]), lambda x: x >> 32),
        ("w:w", lambda c, x: c.from_bits(c.to_bits(x, 2)), lambda x: need(x < 4, x)),
        ("b:ww", lambda c, x, y: x == y, operator.eq),
        ("b:ww", lambda c, x, y: x != y, operator.ne),
        ("b:w", lambda c, x: c.as_bit(x), lambda x: need(x < 2, x)),
        ("b:ww", lambda c, x, y: c.less_than(x, y, bits=3), lambda x, y: need(x | y < 8, x < y)),
        ("b:bbb", lambda c, b, x, y: c.select(b, x, y), lambda b, x, y: x if b else y),
        *[("b:bb", lambda c, a, b, f=f: f(a, b), f) for f in LOGIC],
        (":b", lambda c, b: c.require(b), need),
        (":bb", lambda c, a, b: c.require(a & ~b), lambda a, b: need(a and not b)),
        (":bww", lambda c, b, x, y: c.require(b & (x == y)), lambda b, x, y: need(b and x == y)),
        (
            ":bww",
            lambda c, b, x, y: c.require_equal(x, y, when=b),
            lambda b, x, y: need(x == y or not b),
        ),
        (":bw", lambda c, b, x: c.require_product(b, x - 1, x - 1), lambda b, x: need(b or x == 1)),
        (
            ":www",
            lambda c, x, y, z: c.require_product(x, y, z),
            lambda x, y, z: need(x * y % p == z),
        ),
    ]


NUMBER_STEPS = [
    ("n:nn", lambda c, x, y: x + y, lambda x, y: number(x + y, x, y)),
    ("n:nn", lambda c, x, y: x - y, lambda x, y: number(x - y, x, y)),
    ("n:n", lambda c, x: -1 - x, lambda x: number(-1 - x, x)),
    ("n:nb", lambda c, x, b: x + b, lambda x, b: number(x + b, x)),
    ("n:bnn", lambda c, b, x, y: c.select(b, x, y), lambda b, x, y: number(x if b else y, x, y)),
    *[("b:nn", lambda c, x, y, f=f: f(x, y), f) for f in ORDERS],
    (":bb", lambda c, a, b: c.require(a | b), lambda a, b: need(a or b)),
]
DICTIONARY_STEPS = [
    ("n:dk", lambda c, d, k: d[k].as_int(), lambda d, k: need(k in d, d.get(k))),
    ("n:dkn", lambda c, d, k, x: d.get(k, x).as_int(), lambda d, k, x: d.get(k, as_value(x))),
    ("b:dk", lambda c, d, k: d.contains(k), operator.contains),
    (":dkn", lambda c, d, k, x: operator.setitem(d, k, x), put),
    (":dkn", lambda c, d, k, x: d.insert(k, x), lambda d, k, x: put(d, k, x, False)),
    (":dkn", lambda c, d, k, x: d.replace(k, x), lambda d, k, x: put(d, k, x, True)),
    (":dk", lambda c, d, k: d.delete(k), lambda d, k: need(d.pop(k, None) is not None)),
]


def run(program, pools, c=None):
    """Add each step's result to its pool: wires with a circuit, and plain values without."""
    for (signature, on_wires, in_python), picks in program:
        result, operands = signature.split(":")
        chosen = [
            pools[kind][n % len(pools[kind])] for kind, n in zip(operands, picks, strict=False)
        ]
        value = on_wires(c, *chosen) if c else in_python(*chosen)
        if result:
            pools[result].append(value)


class Wires:
    length, cases = 6, 12
    waived = ()

    def __init__(self, prime):
        self.prime, self.steps = prime, wire_steps(prime)

    def declare(self, c):
        constants = [c.constant(0), c.constant(1), c.constant(2)]
        return {"w": c.private_wires("w", 4) + constants, "b": [c.private_bit("b"), c.as_bit(1)]}

    def draw(self, chance):
        wires, bit = (
            chance.choices([0, 0, 1, 1, 2, 3, 7, 8, self.prime - 1], k=4),
            chance.randrange(2),
        )
        return {"w": wires, "b": bit}, {"w": [*wires, 0, 1, 2], "b": [bit, 1]}

    def results(self, pools):
        return [pools["w"][-1], pools["b"][-1]]


class Numbers:
    steps, length, cases = NUMBER_STEPS, 4, 8
    waived = ()

    def declare(self, c):
        inputs = [c.private_int("x"), c.private_value("y").as_int(), c.private_weight("z")]
        return {"n": [*inputs, c.value(-1), c.value(2**63)], "b": [c.private_bool("b")]}

    def draw(self, chance):
        x, y = chance.choices([-(2**63), -(2**32), -1, 0, 1, 2**32 - 1, 2**63 - 1], k=2)
        z, bit = Unsigned(chance.choice([0, 2**32, 2**63, 2**64 - 1])), chance.randrange(2)
        return {"x": x, "y": y, "z": z, "b": bit}, {"n": [x, y, z, -1, Unsigned(2**63)], "b": [bit]}

    def results(self, pools):
        return [pools["n"][-1], pools["b"][-1]]


class Dictionaries:
    """Two nested dictionaries, reached by a constant key and by a wire that may be the same."""

    steps, length, cases = DICTIONARY_STEPS, 4, 6
    waived = ("d",)

    def declare(self, c):
        outer = c.dictionary("d", depth=(1, 2))
        return {
            "outer": outer,
            "d": [outer[0], outer[c.private_value("which")]],
            "k": [c.private_value("k"), 1, 2],
            "n": [c.private_int("x"), c.value(9)],
            "b": [c.as_bit(0)],
        }

    def draw(self, chance):
        data = {n: {key: -key for key in range(4) if chance.random() < 0.6} for n in range(2)}
        which, key, outer = chance.randrange(2), chance.randrange(4), deepcopy(data)
        pools = {"d": [outer[0], outer[which]], "k": [key, 1, 2], "n": [7, 9], "b": [0]}
        return {"d": data, "which": which, "k": key, "x": 7}, {"outer": outer, **pools}

    def results(self, pools):
        return [pools["n"][-1], pools["b"][-1], pools["outer"]]


def compare(family, seed, scheme):
    """Try one program on several inputs, and return whether each had a witness."""
    chance, c = random.Random(seed), Circuit(scheme=scheme)
    program = [
        (chance.choice(family.steps), chance.choices([-1, -1, -2, *range(7)], k=3))
        for _ in range(family.length)
    ]
    pools, systems, verdicts = family.declare(c), [], []
    try:
        run(program, pools, c)
        for index, result in enumerate(family.results(pools)):
            c.reveal(f"result{index}", result)
        systems = [c.compile(form) for form in forms_of(scheme)]
    except InvalidInput as refusal:
        # Otherwise a rule folds to false, and then no input may satisfy the program.
        if "a weight and a negative int" in str(refusal):
            return []
    for _ in range(family.cases):
        inputs, plain = family.draw(chance)
        try:
            run(program, plain)
        except NoWitness:
            assert all(forge(system, inputs, {}).failures for system in systems), seed
            verdicts.append(False)
            continue
        results = family.results(plain)
        expected = {
            f"result{index}": Dictionary(result, scheme=scheme)
            if isinstance(result, dict)
            else result
            for index, result in enumerate(results)
        }
        assert systems, seed
        for system in systems:
            check(system, system.witness(**inputs), public=expected, waived=family.waived)
        verdicts.append(True)
    if any(verdicts):
        assert audit(systems[seed % len(systems)]).verdict == "determined", seed
    return verdicts


@pytest.mark.parametrize("scale", [1, pytest.param(20, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("family", "scheme", "programs"),
    [
        (Wires(P), "pod2", 60),
        (Numbers(), "pod2", 18),
        (Dictionaries(), "pod2", 4),
        (Wires(bn254.P), "iden3", 12),
        (Numbers(), "iden3", 6),
        (Dictionaries(), "iden3", 2),
    ],
    ids=lambda each: each if isinstance(each, str | int) else type(each).__name__,
)
def test_programs_agree_with_python(family, scheme, programs, scale):
    verdicts = {held for seed in range(programs * scale) for held in compare(family, seed, scheme)}
    assert verdicts == {True, False}
