"""The audit on products and quotients, and its rule for division against enumeration."""

import random
from collections import Counter
from itertools import product

import pytest

from support.arithmetic import PROGRAMS, built
from support.statements import FORMS
from zkdict.circuits import load_circuit
from zkdict.circuits.audit import algebra, audit, search, uniqueness
from zkdict.circuits.audit.division import quotient_bits
from zkdict.circuits.audit.network import Network, combination
from zkdict.circuits.compiled.compiler import compile_record
from zkdict.circuits.core.builder import record_of
from zkdict.circuits.system import System

every_form = pytest.mark.parametrize("form", FORMS)


@every_form
@pytest.mark.parametrize("guarded", [False, True])
@pytest.mark.parametrize("text", ["a * b // 10000", "abs(a) // (a % b)"])
def test_products_and_quotients_are_determined(text, guarded, form):
    assert audit(built(text, ["int", "int"], guarded=guarded).compile(form)).verdict == "determined"


def test_so_are_those_of_amounts_in_a_saved_circuit(tmp_path):
    built("a * b // b", ["wide", "int"]).compile().save(tmp_path / "c")
    assert audit(load_circuit(tmp_path / "c")).verdict == "determined"


@pytest.mark.slow
@every_form
@pytest.mark.parametrize("guarded", [False, True])
@pytest.mark.parametrize(("text", "kinds"), PROGRAMS)
def test_all_arithmetic_is_determined(text, kinds, guarded, form):
    report = audit(built(text, kinds.split(), guarded=guarded).compile(form))
    assert report.verdict == "determined"


def test_a_quotient_is_no_input_of_the_provers():
    assert [port.name for port in built("a // b", ["int", "int"]).compile().ports] == [
        "result",
        "a",
        "b",
    ]


@every_form
@pytest.mark.parametrize(
    "label",
    [
        "remainder-range",
        "remainder-below-divisor",
        *(pytest.param(label, marks=pytest.mark.slow) for label in ("quotient-range", "division")),
    ],
)
def test_a_division_that_lacks_a_rule_is_not_determined(label, form, monkeypatch):
    monkeypatch.setattr(search, "BASE_WORK", 0)
    monkeypatch.setattr(algebra, "STEPS_IN_ALL", 0)
    monkeypatch.setattr(uniqueness, "FAR_SPLITS", 0)
    record = record_of(built("a // b", ["weight", "weight"])).without(label)
    report = audit(System(compile_record(record, form)))
    assert report.verdict in ("undecided", "under-constrained")
    assert any(wire.startswith("result") for wire in report.wires)


def test_a_remainder_without_its_bound_gives_two_witnesses():
    record = record_of(built("a // 10", ["weight"])).without("remainder-below-divisor")
    system = System(compile_record(record, "r1cs"))
    assert audit(system, witness=system.witness(a=42)).verdict == "under-constrained"


DIVIDEND, D, Q, R, GAP = 1, (2, 3), (4, 5), (6, 7), (8, 9)


def random_division(chance):
    """q * d = a - r and r + gap + 1 = d on numbers of two bits, often wrapping or miswritten."""
    prime = chance.choice([7, 11, 13, 17, 19, 31, 101, 101, 101])

    def near(k):
        return k if chance.random() < 0.92 else k + chance.choice([-2, -1, 1, 2])

    def number(bits, sign=1):
        return [(bit, near(sign << place)) for place, bit in enumerate(bits)]

    divisor = (lambda: number(D)) if chance.random() < 0.7 else (lambda: [(0, near(3))])
    rows = [
        (number(Q), divisor(), [(DIVIDEND, 1), *number(R, -1)]),
        ([(0, 1)], divisor(), [*number(R), *number(GAP), (0, near(1))]),
    ]
    return prime, [[combination(side, prime) for side in row] for row in rows]


def free_bits(prime, rows):
    def value(side, wires):
        return sum(k * wires[wire] for wire, k in side.items())

    first, free = {}, set()
    for bits in product((0, 1), repeat=8):
        wires = [1, 0, *bits]
        dividend, excess = (
            (value(a, wires) * value(b, wires) - value(c, wires)) % prime for a, b, c in rows
        )
        if not excess:
            other = first.setdefault((dividend, bits[:2]), wires)
            free.update(wire for wire, held in enumerate(wires) if held != other[wire])
    return free


def test_the_rule_never_claims_more_than_is_true():
    tally = Counter()
    for seed in range(600):
        prime, rows = random_division(random.Random(seed))
        network = Network(prime, 10)
        for bit in range(2, 10):
            network.add_bit(bit)
        for row in rows:
            network.add_rank_one(*row)
        claimed, free = set(quotient_bits(network, {0, DIVIDEND, *D})), free_bits(prime, rows)
        assert not claimed & free, seed
        tally["proved" if claimed else "free" if free else "neither"] += 1
    assert tally["proved"] > 60 and tally["free"] > 100
