import operator
from itertools import product

import galois
import numpy as np
import pytest

from support.elements import EDGES, random_elements
from zkdict import field
from zkdict.field import InvalidInput, P
from zkdict.field.kernels.lanes import LANES

OPERATIONS = [
    (field.add, operator.add),
    (field.subtract, operator.sub),
    (field.multiply, operator.mul),
]


@pytest.fixture(scope="module")
def gf():
    return field.galois_field()


def test_the_galois_field_is_the_one_users_make(gf):
    assert gf is galois.GF(P)


@pytest.mark.parametrize(("ours", "theirs"), OPERATIONS)
def test_every_pair_of_edges_against_galois(either_path, gf, ours, theirs):
    a, b = np.array(list(product(EDGES, EDGES)), dtype=np.uint64).T
    expected = theirs(gf(a.tolist()), gf(b.tolist())).tolist()
    assert ours(a, b).tolist() == expected
    assert [ours(x, y) for x, y in product(EDGES, EDGES)] == expected
    assert [ours(a[i : i + 1], b[i : i + 1])[0] for i in range(len(a))] == expected


@pytest.mark.parametrize("length", range(2 * LANES + 2))
def test_every_length(either_path, length):
    a, b = np.maximum(random_elements(2, length), 1)
    pairs = list(zip(a.tolist(), b.tolist(), strict=True))
    for ours, theirs in OPERATIONS:
        assert ours(a, b).tolist() == [theirs(x, y) % P for x, y in pairs]
    assert field.power(a, 7).tolist() == [pow(x, 7, P) for x, _ in pairs]
    assert field.batch_inverse(a).tolist() == [pow(x, -1, P) for x, _ in pairs]


@pytest.mark.parametrize("exponent", [0, 1, 2**63, P - 1, P, 2**64, 3 * (P - 1), 2**200, -1, -P])
def test_powers(either_path, exponent):
    bases = EDGES if exponent >= 0 else EDGES[1:]
    expected = [pow(base, exponent, P) for base in bases]
    assert field.power(np.array(bases, dtype=np.uint64), exponent).tolist() == expected
    assert [field.power(base, exponent) for base in bases] == expected


def test_inverses_against_galois(either_path, gf):
    values = EDGES[1:]
    expected = (gf(values) ** -1).tolist()
    assert field.batch_inverse(values) == [field.inverse(value) for value in values] == expected
    assert field.inverse(gf(values)).tolist() == expected


def test_arrays_split_among_threads():
    values = np.maximum(random_elements(700_001), 1)
    assert (field.multiply(values, field.batch_inverse(values)) == 1).all()


def test_broadcasting_and_result_types(either_path, gf):
    column = np.array([[1], [2]])
    assert field.add(column, np.array([10, 20])).tolist() == [[11, 21], [12, 22]]
    assert field.subtract(0, column).tolist() == [[P - 1], [P - 2]]
    assert field.multiply(column, P - 1).dtype == np.uint64
    assert type(field.add(np.uint64(1), 2)) is int
    for result in field.add(column, gf(1)), field.power(gf(3), 2), field.inverse(gf([3])):
        assert type(result) is gf
    assert field.multiply(gf(P - 1), gf(2)) == gf(P - 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: field.add(P, 0), "a is outside the field"),
        (lambda: field.add(0, -1), "b is outside the field"),
        (lambda: field.multiply(1.0, 1), "not float"),
        (lambda: field.add(np.array([0, P], dtype=np.uint64), 0), r"a\[1\] is outside"),
        (lambda: field.add(np.array([0]), P), "b is outside"),
        (lambda: field.add(np.array([0, 1]), np.array([0, 1, 2])), "do not broadcast"),
        (lambda: field.add(galois.GF2([1]), 1), "not over Goldilocks"),
        (lambda: field.power(2, 0.5), "exponent must be an integer"),
        (lambda: field.power(0, -1), "no inverse"),
        (lambda: field.inverse(0), "no inverse"),
        (lambda: field.batch_inverse([1, 0]), r"values\[1\] is zero"),
        (lambda: field.batch_inverse(np.array([[1, 2], [0, 3]])), r"values\[1\]\[0\] is zero"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InvalidInput, match=message):
        call()
