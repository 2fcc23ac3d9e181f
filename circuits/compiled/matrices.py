"""An R1CS as three sparse matrices, for galois and sympy."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zkdict.circuits.forms.constraints import Constraints
from zkdict.circuits.forms.r1cs.rows import R1cs
from zkdict.circuits.program.witness import Witness
from zkdict.field.arrays import Elements, checked_array, galois_field
from zkdict.field.base.errors import InvalidInput
from zkdict.field.prime import P

_MOST_DENSE_CELLS = 1 << 24
_TERMS_AT_A_TIME = 1 << 18


class SparseMatrix:
    """A matrix over Goldilocks: `values[i]` stands in row `rows[i]` and column `columns[i]`."""

    def __init__(
        self, shape: tuple[int, int], rows: NDArray[Any], columns: NDArray[Any], values: Elements
    ) -> None:
        self.shape = shape
        self.rows = rows
        self.columns = columns
        self.values = values

    def __matmul__(self, vector: Any) -> Any:
        """The product with a witness or vector: a galois array, or for a list a list of ints."""
        given = vector.values if isinstance(vector, Witness) else vector
        elements = checked_array(given, "vector")
        if elements.shape != self.shape[1:]:
            raise InvalidInput(f"expected {self.shape[1]:,} elements, one for each wire")
        numbers, totals = elements.astype(object), np.zeros(self.shape[0], object)
        for start in range(0, len(self.values), _TERMS_AT_A_TIME):
            run = slice(start, start + _TERMS_AT_A_TIME)
            terms = self.values[run].astype(object) * numbers[self.columns[run]]
            np.add.at(totals, self.rows[run], terms)
        totals %= P
        return totals.tolist() if isinstance(vector, list | tuple) else _in_field(totals)

    def galois(self) -> Any:
        """A dense galois array. It is refused above 2^24 cells."""
        if self.shape[0] * self.shape[1] > _MOST_DENSE_CELLS:
            raise InvalidInput(
                f"{self.shape[0]:,} by {self.shape[1]:,} is too large for a dense matrix: "
                "use matrix @ vector, sympy(), or its rows, columns and values"
            )
        dense = np.zeros(self.shape, object)
        dense[self.rows, self.columns] = self.values.astype(object)
        return _in_field(dense)

    def sympy(self) -> Any:
        """A sympy SparseMatrix of integers, to be read modulo p. p - 1 is written as -1."""
        import sympy

        signed = {place: value - P if value > P // 2 else value for place, value in self._entries()}
        return sympy.SparseMatrix(*self.shape, signed)

    def _entries(self) -> Iterator[tuple[tuple[int, int], int]]:
        places = zip(self.rows.tolist(), self.columns.tolist(), strict=True)
        return zip(places, self.values.tolist(), strict=True)

    def __repr__(self) -> str:
        return f"<SparseMatrix {self.shape[0]:,} by {self.shape[1]:,}, {len(self.values):,} terms>"


def matrices_of(constraints: Constraints) -> tuple[SparseMatrix, SparseMatrix, SparseMatrix]:
    if not isinstance(constraints, R1cs):
        raise InvalidInput(
            f'only an R1CS has matrices, and this circuit is in the "{constraints.form}" form: '
            'compile it to "r1cs"'
        )
    combinations = np.repeat(np.arange(3 * constraints.rows), np.diff(constraints.starts))
    rows, sides = np.divmod(combinations, 3)
    shape = constraints.rows, constraints.wires
    a, b, c = (
        SparseMatrix(shape, rows[own], constraints.columns[own], constraints.coefficients[own])
        for own in (sides == side for side in range(3))
    )
    return a, b, c


def _in_field(numbers: NDArray[Any]) -> Any:
    return galois_field()(numbers)
