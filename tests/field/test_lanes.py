"""The building blocks of kernels, on values that the public interface cannot reach."""

from itertools import product

import numpy as np

from support.elements import LOOSE_EDGES
from zkdict.field import P
from zkdict.field.kernels import modular
from zkdict.field.kernels.compiler import helper, kernel
from zkdict.field.kernels.lanes import (
    LANES,
    byte_swap,
    load,
    rotate_right,
    select,
    splat,
    store,
)


@helper
def _loose_results(a, b):
    return (
        modular.canonical(a),
        modular.multiply_loose(a, b),
        modular.square_loose(a),
        modular.seventh_power_loose(a),
        modular.reduce_wide(a, b),
        modular.join_halves(a >> np.uint64(2), b >> np.uint64(2)),
        modular.add_loose(a, modular.canonical(b)),
        modular.subtract(a, modular.canonical(b)),
        modular.negated_product(a, b),
    )


@kernel
def _run_loose(a, b, by_lanes, by_scalars):
    for i in range(len(a)):
        for row, result in enumerate(_loose_results(a[i], b[i])):
            by_scalars[row, i] = result
    for i in range(0, len(a), LANES):
        for row, result in enumerate(_loose_results(load(a, i), load(b, i))):
            store(by_lanes, row * len(a) + i, result)


def test_loose_arithmetic_at_every_pair_of_edges():
    pairs = list(product(LOOSE_EDGES, repeat=2))
    pairs += pairs[: -len(pairs) % LANES]
    left, right = np.array(pairs, dtype=np.uint64).T.copy()
    by_lanes, by_scalars = np.zeros((2, 9, len(pairs)), dtype=np.uint64)
    _run_loose(left, right, by_lanes, by_scalars)
    expected = [
        [
            x % P
            for x in (
                a,
                a * b,
                a * a,
                a**7,
                a + (b << 64),
                a // 4 + (b // 4 << 32),
                a + b,
                a - b,
                -a * b,
            )
        ]
        for a, b in pairs
    ]
    for results in by_lanes, by_scalars:
        assert (results.T % np.uint64(P)).tolist() == expected
        assert (results[0] < P).all()


@kernel
def _run_operators(left, right, out):
    a, b = load(left, 0), load(right, 0)
    total = splat(left[0])
    total += 5 - a
    results = (
        total,
        a * b + 1,
        (a & b) ^ (~a | 3),
        (a << 3) - (b >> 5),
        select(a < b, a, 0) + select(a == b, 1, b),
        rotate_right(a, 8),
        byte_swap(a),
    )
    for row, result in enumerate(results):
        store(out, row * LANES, result)


def test_operators_match_numpy_at_both_widths():
    for kind, bits in (np.uint64, 64), (np.uint32, 32):
        a, b = np.random.default_rng(0).integers(0, 2**bits, (2, LANES), dtype=kind)
        b[3] = a[3]
        out = np.zeros((7, LANES), dtype=kind)
        _run_operators(a, b, out)
        expected = [
            a[0] + (5 - a),
            a * b + 1,
            (a & b) ^ (~a | 3),
            (a << 3) - (b >> 5),
            np.where(a < b, a, 0) + np.where(a == b, 1, b),
            a >> 8 | a << (bits - 8),
            a.byteswap(),
        ]
        assert np.array_equal(out, expected)


@kernel
def _run_multiply_add(triples, out):
    for i in range(len(out)):
        out[i] = modular.multiply_add(triples[i, 0], triples[i, 1], triples[i, 2])


def test_multiply_add_at_every_triple_of_edges():
    triples = list(product(LOOSE_EDGES, repeat=3))
    out = np.zeros(len(triples), dtype=np.uint64)
    _run_multiply_add(np.array(triples, dtype=np.uint64), out)
    assert out.tolist() == [(a * b + c) % P for a, b, c in triples]
