"""Division in rings of polynomials, which only sometimes are fields, against every witness."""

import random
from collections import Counter
from itertools import product

import pytest

from zkdict.circuits.audit.extensions import extension_quotient
from zkdict.circuits.audit.network import Network
from zkdict.circuits.audit.propagation import Values


def multiplication(prime, modulus):
    """For each coefficient of x * y modulo z^n - modulus(z), the weight of each x_i * y_j."""
    degree, powers = len(modulus), []
    for exponent in range(2 * degree - 1):
        if exponent < degree:
            powers.append([int(k == exponent) for k in range(degree)])
        else:
            *lower, top = powers[-1]
            powers.append(
                [(a + top * b) % prime for a, b in zip([0, *lower], modulus, strict=True)]
            )
    pairs = list(product(range(degree), repeat=2))
    return [{(i, j): powers[i + j][k] for i, j in pairs} for k in range(degree)]


def is_proved(prime, table, shifts, nonzero):
    """Whether x follows from y and x * (y + shifts). `nonzero` names a factor with an inverse."""
    degree = len(table)
    xs, ys, results = (range(1 + degree * at, 1 + degree * (at + 1)) for at in range(3))
    products = {pair: results.stop + at for at, pair in enumerate(table[0])}
    inverse = results.stop + len(products)
    network = Network(prime, inverse + 1)
    factors = [{y: 1} | ({0: shift} if shift else {}) for y, shift in zip(ys, shifts, strict=True)]
    for (i, j), wire in products.items():
        network.add_rank_one({xs[i]: 1}, factors[j], {wire: 1})
    for result, weights in zip(results, table, strict=True):
        network.add_linear([(result, -1), *((products[pair], k) for pair, k in weights.items())])
    if nonzero is not None:
        network.add_rank_one(factors[nonzero], {inverse: 1}, {0: 1})
    return set(extension_quotient(Values(network), {0, *ys, *results, inverse}, 0)) == set(xs)


def is_unique(prime, table, nonzero):
    elements = list(product(range(prime), repeat=len(table)))
    return not any(
        all(sum(k * x[i] * y[j] for (i, j), k in row.items()) % prime == 0 for row in table)
        for x in elements[1:]
        for y in elements
        if nonzero is None or y[nonzero]
    )


def test_a_quotient_is_proved_only_where_it_is_unique():
    rng, outcomes = random.Random(1), Counter()
    for _ in range(150):
        prime, degree = rng.choice([(3, 2), (3, 3), (5, 2), (7, 2)])
        table = multiplication(prime, [rng.randrange(prime) for _ in range(degree)])
        if rng.random() < 0.3:
            rng.choice(table)[rng.choice(list(table[0]))] = rng.randrange(prime)
        nonzero = rng.choice([None, *range(degree)])
        shifts = [rng.randrange(prime) for _ in range(degree)]
        outcomes[is_proved(prime, table, shifts, nonzero), is_unique(prime, table, nonzero)] += 1
    assert not outcomes[True, False]
    assert min(outcomes[True, True], outcomes[False, False]) > 20


@pytest.mark.parametrize(
    ("wrap", "nonzero", "proved"), [(3, 0, True), (3, None, False), (32, 0, False)]
)
def test_only_a_field_and_a_divisor_that_is_not_zero_will_do(wrap, nonzero, proved):
    prime = 2**64 - 2**32 + 1
    table = multiplication(prime, [wrap, 0, 0, 0, 0])
    assert is_proved(prime, table, [0] * 5, nonzero) is proved


def test_a_divisor_whose_parts_can_cancel_will_not_do():
    table = multiplication(3, [2, 1, 0])
    assert is_proved(3, table, [0] * 3, 0)
    for row, i in product(table, range(3)):
        row[i, 2] = (row[i, 0] + row[i, 1]) % 3
    assert not is_unique(3, table, 0) and not is_proved(3, table, [0] * 3, 0)
