"""The engine against an enumeration of every witness, on random systems over small primes."""

import random
from collections import Counter

import numpy as np
import pytest

from zkdict.circuits.audit import algebra
from zkdict.circuits.audit.engine import decide
from zkdict.circuits.audit.network import Network, combination
from zkdict.circuits.audit.reading import add_r1cs_row
from zkdict.circuits.audit.uniqueness import determined_wires


def bit(wire):
    return [(wire, 1)], [(wire, 1), (0, -1)], []


def zero_test(form, zero, inverse):
    return [
        (form, [(inverse, 1)], [(0, 1), (zero, -1)]),
        (form, [(zero, 1)], []),
        ([(zero, 1)], [(inverse, 1)], []),
    ]


def random_form(rng, prime, wires):
    return [(rng.randrange(wires), rng.randrange(prime)) for _ in range(rng.choice([1, 1, 2, 3]))]


def random_rows(rng, prime, wires):
    """Rows of no pattern, mixed with the patterns that the rules look for."""
    rows = []
    for _ in range(rng.randint(1, wires)):
        x, y, z = ([(wire, 1)] for wire in rng.sample(range(1, wires), 3))
        a, b, c = (random_form(rng, prime, wires) for _ in range(3))
        rows += rng.choice(
            [
                [(a, b, c)],
                [(a, x, y)],
                [(a, a, c)],
                [([], [], a + b)],
                [(a, [*a, (0, -1)], [])],
                [bit(x[0][0]), bit(y[0][0]), ([], [], a + x + [(y[0][0], 2)])],
                zero_test(a, y[0][0], z[0][0]),
                [(x, y, z), (x, z, x), (y, z, y)],
            ]
        )
    return rows


def split_rows(rng, prime, wires):
    """Wire 1 split into bits that may alias, with a range check that may or may not stop it."""
    bits = list(range(2, 2 + prime.bit_length()))
    weights = [rng.choice([2**i] * 8 + [-(2**i), 2**i + 1]) for i in range(len(bits))]
    rows = [*map(bit, bits), ([], [], [(1, -1), *zip(bits, weights, strict=True)])]
    for _ in range(rng.randint(0, 3)):
        low = [(wire, rng.choice([1, 2])) for wire in rng.sample(bits[:-1], rng.randint(1, 2))]
        flip = [(0, -1)] if rng.random() < 0.2 else []
        rows.append(([(bits[-1], 1), *flip], low, []))
    return rows


def random_system(rng):
    if rng.random() < 0.3:
        prime, wires, make = rng.choice([5, 5, 7]), 5, split_rows
    else:
        (prime, wires), make = rng.choice([(3, 7), (5, 6), (7, 5), (13, 4)]), random_rows
    rows = [row for row in make(rng, prime, wires) if rng.random() < 0.93]
    inputs = [1] if make is split_rows else list(range(1, rng.randint(1, 3)))
    return prime, wires, [[combination(side, prime) for side in row] for row in rows], inputs


def all_witnesses(prime, wires, rows):
    table = np.indices([1] + [prime] * (wires - 1)).reshape(wires, -1)
    table[0] = 1
    for row in rows:
        a, b, c = (sum((k * table[w] for w, k in side.items()), 0 * table[0]) for side in row)
        table = table[:, (a * b - c) % prime == 0]
    return set(map(tuple, table.T.tolist()))


def truly_free(witnesses, inputs):
    first, free = {}, set()
    for witness in witnesses:
        other = first.setdefault(tuple(witness[wire] for wire in inputs), witness)
        free.update(wire for wire, value in enumerate(witness) if value != other[wire])
    return free


def compare_with_brute_force(seeds):
    tally = Counter()
    for seed in seeds:
        prime, wires, rows, inputs = random_system(random.Random(seed))
        network = Network(prime, wires)
        for row in rows:
            (add_r1cs_row if seed % 2 else Network.add_rank_one)(network, *row)
        witnesses = all_witnesses(prime, wires, rows)
        free = truly_free(witnesses, inputs)
        # Nothing is screened by a checker here, so the search answers for its own pairs.
        finding = decide(network, inputs, lambda witness: True)
        assert free <= set(finding.unproved), seed
        assert not (finding.unsatisfiable and witnesses), seed
        if finding.pair:
            first, second = map(tuple, finding.pair)
            assert first != second and {first, second} <= witnesses, seed
            assert all(first[wire] == second[wire] for wire in inputs), seed
        tally[finding.verdict if witnesses else "no witness"] += 1
    return tally


def test_the_rules_never_claim_more_than_is_true(monkeypatch):
    monkeypatch.setattr(algebra, "STEPS_IN_ALL", 0)
    tally = compare_with_brute_force(range(1500))
    assert tally["determined"] > 150 and tally["under-constrained"] > 400
    assert tally["undecided"] < 120


def test_nor_does_the_algebra():
    assert compare_with_brute_force(range(2000, 2080))["undecided"] < 8


@pytest.mark.slow
def test_many_more_systems():
    assert compare_with_brute_force(range(10_000, 20_000))["undecided"] < 700


def test_algebra_decides_what_no_rule_does(monkeypatch):
    # With s = x + y and d = x*x - y*y, and s known to be invertible, x - y is d / s.
    s, d, s_inverse, x, y, y_squared = range(1, 7)
    network = Network(101, 7)
    network.add_rank_one({s: 1}, {s_inverse: 1}, {0: 1})
    network.add_linear([(x, 1), (y, 1), (s, -1)])
    network.add_rank_one({y: 1}, {y: 1}, {y_squared: 1})
    network.add_rank_one({x: 1}, {x: 1}, {y_squared: 1, d: 1})
    assert x in determined_wires(network, [s, d])
    monkeypatch.setattr(algebra, "STEPS_IN_ALL", 0)
    assert x not in determined_wires(network, [s, d])


def test_a_pair_that_the_checker_refuses_is_no_counterexample():
    network = Network(101, 3)
    network.add_rank_one({2: 1}, {2: 1}, {1: 1})
    assert decide(network, [1], lambda witness: True).verdict == "under-constrained"
    assert decide(network, [1], lambda witness: False).verdict == "undecided"
