"""The emitted constraints as a prover sees them: polynomials over a subgroup, in galois."""

import random

import galois
import numpy as np
import pytest

from zkdict.circuits import Circuit
from zkdict.circuits.compiled.data import compiled_of
from zkdict.field import P, galois_field

GENERATOR = 7
GF = galois_field()
X = galois.Poly(GF([1, 0]))
ONE = galois.Poly(GF([1]))


class Domain:
    """The smallest subgroup of power-of-two order that has a point for every row."""

    def __init__(self, rows):
        self.size = 1 << (rows - 1).bit_length()
        self.root = GF(GENERATOR) ** ((P - 1) // self.size)
        steps = np.arange(self.size)
        self.points = self.root**steps
        self._inverse_transform = self.points[-np.outer(steps, steps) % self.size] / GF(self.size)

    def interpolate(self, values):
        padded = GF([int(value) for value in values] + [0] * (self.size - len(values)))
        return galois.Poly(self._inverse_transform @ padded, order="asc")

    def vanishes(self, polynomial):
        return polynomial % (X**self.size - ONE) == galois.Poly(GF([0]))


def compiled(form):
    c = Circuit("small")
    limit, x, y = c.public("limit"), c.private("x"), c.private("y")
    c.require(c.to_bits(x, 3)[0])
    c.output("out", c.select(x == y, limit, x * y + 3 * limit + 1))
    system = c.compile(form)
    return compiled_of(system).constraints, system.witness(
        limit=P - 2, x=5, y=2**40
    ).values.tolist()


def changed(values, position):
    return [(value + (index == position)) % P for index, value in enumerate(values)]


def test_qap_is_divisible_for_the_witness_and_for_no_changed_wire():
    r1cs, witness = compiled("r1cs")
    domain = Domain(r1cs.rows)

    def column(side, wire):
        rows = range(r1cs.rows)
        return domain.interpolate([r1cs.combination(3 * row + side).get(wire, 0) for row in rows])

    qap = [[column(side, wire) for wire in range(r1cs.wires)] for side in range(3)]

    def divisible(values):
        a, b, c = (
            sum((poly * GF(value) for poly, value in zip(side, values, strict=True)), 0 * X)
            for side in qap
        )
        return domain.vanishes(a * b - c)

    assert divisible(witness)
    assert not any(divisible(changed(witness, wire)) for wire in range(1, r1cs.wires))


class Table:
    """A gate list with a value in each cell. Cell 3 * row + column is at shift * root^row."""

    def __init__(self):
        self.plonk, witness = compiled("plonk")
        self.domain = Domain(self.plonk.rows)
        self.wires = self.plonk.cells.ravel().tolist()
        self.cells = [witness[wire] for wire in self.wires]
        self.permutation = [int(cell) for cell in self.plonk.copy_permutation()]

    def columns(self, cells):
        return [self.domain.interpolate(cells[column::3]) for column in range(3)]

    def gates_hold(self, cells):
        a, b, c = self.columns(cells)
        left, right, out, both, constant = self.selectors
        return self.domain.vanishes(left * a + right * b + out * c + both * a * b + constant)

    @property
    def selectors(self):
        return [self.domain.interpolate(column) for column in self.plonk.selectors.T.tolist()]

    def fractions(self, cells, permutation):
        """Each cell's factor above and below the line of the grand product."""
        padding = range(len(cells), 3 * self.domain.size)
        values = GF(cells + [0] * len(padding))
        labels = np.outer(self.domain.points, GF(GENERATOR) ** np.arange(3)).ravel()
        rng = random.Random(1)
        beta, gamma = GF(rng.randrange(P)), GF(rng.randrange(P))
        above = values + beta * labels + gamma
        return above, values + beta * labels[[*permutation, *padding]] + gamma

    def product_is_one(self, cells, permutation):
        above, below = self.fractions(cells, permutation)
        return np.prod(above) == np.prod(below)

    def accumulator_closes(self, cells, permutation):
        """PLONK's identity: Z(root * X) * below(X) = Z(X) * above(X) at every point, Z(1) = 1."""
        above, below = self.fractions(cells, permutation)
        steps = np.prod((above / below).reshape(-1, 3), axis=1)
        z = self.domain.interpolate([1, *np.multiply.accumulate(steps)[:-1]])
        powers = self.domain.points[: z.degree + 1]
        z_next = galois.Poly(z.coefficients(order="asc") * powers, order="asc")
        (f0, f1, f2), (g0, g1, g2) = self.columns(above), self.columns(below)
        return z(1) == 1 and self.domain.vanishes(z_next * g0 * g1 * g2 - z * f0 * f1 * f2)


@pytest.fixture(scope="module")
def table():
    return Table()


def test_gate_identity_holds_for_the_witness_and_not_for_a_bad_one(table):
    assert table.gates_hold(table.cells)
    for wire in (1, max(table.wires)):
        cells = [(v + (w == wire)) % P for v, w in zip(table.cells, table.wires, strict=True)]
        assert table.product_is_one(cells, table.permutation)
        assert not table.gates_hold(cells)


def test_permutation_argument_passes(table):
    assert sorted(table.permutation) == list(range(len(table.cells)))
    assert table.accumulator_closes(table.cells, table.permutation)


def test_permutation_joins_all_cells_of_a_wire_and_no_others(table):
    # With a different random value in each wire, the product is 1 only if no cycle mixes wires.
    rng = random.Random(2)
    values = [rng.randrange(P) for _ in range(table.plonk.wires)]
    cells = [values[wire] for wire in table.wires]
    assert table.product_is_one(cells, table.permutation)
    for wire in set(table.wires):
        cycle = [table.wires.index(wire)]
        while table.permutation[cycle[-1]] != cycle[0]:
            cycle.append(table.permutation[cycle[-1]])
        assert len(cycle) == table.wires.count(wire)


def test_any_broken_copy_spoils_the_product(table):
    copies = [cell for cell, wire in enumerate(table.wires) if table.wires.count(wire) > 1]
    assert len(copies) > 20
    for cell in copies:
        assert not table.product_is_one(changed(table.cells, cell), table.permutation)


def test_rows_that_each_hold_fail_when_a_copy_is_broken(table):
    # A bit's gate holds for either value, so flip the bit in that gate alone.
    def flipped(row):
        cells = list(table.cells)
        cells[3 * row] = cells[3 * row + 1] = 1 - cells[3 * row]
        return cells

    row = next(r for r, (a, b, _) in enumerate(table.plonk.cells.tolist()) if a == b != 0)
    assert table.gates_hold(flipped(row))
    assert not table.accumulator_closes(flipped(row), table.permutation)


def test_a_wrong_permutation_refuses_the_honest_witness(table):
    other = next(cell for cell, value in enumerate(table.cells) if value != table.cells[0])
    wrong = list(table.permutation)
    wrong[0], wrong[other] = wrong[other], wrong[0]
    assert not table.accumulator_closes(table.cells, wrong)
