"""An R1CS as three sparse matrices, for galois and sympy."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zkdict.circuits.forms.constraints import Constraints
from zkdict.circuits.forms.r1cs.rows import R1cs
from zkdict.circuits.program.elements import element_shape, to_objects
from zkdict.circuits.program.witness import Witness
from zkdict.field.arrays import galois_field
from zkdict.field.base.errors import InvalidInput
from zkdict.field.fields import GOLDILOCKS, Field
from zkdict.field.prime import checked_elements

_MOST_DENSE_CELLS = 1 << 24
_TERMS_AT_A_TIME = 1 << 18
_BN254_GENERATOR = 5


class SparseMatrix:
    """A matrix over a field: `values[i]` stands in row `rows[i]` and column `columns[i]`."""

    def __init__(
        self,
        shape: tuple[int, int],
        rows: NDArray[Any],
        columns: NDArray[Any],
        values: NDArray[Any],
        field: Field,
    ) -> None:
        self.shape = shape
        self.rows = rows
        self.columns = columns
        self.values = values
        self._field = field

    def __matmul__(self, vector: Any) -> Any:
        """The product with a witness or vector: a galois array, or for a list a list of ints."""
        if isinstance(vector, Witness) and vector.field != self._field:
            raise InvalidInput(f"the witness is over {vector.field.name}, unlike the matrix")
        given = vector.values if isinstance(vector, Witness) else vector
        elements = checked_elements(given, "vector", prime=self._field.prime)
        if len(elements) != self.shape[1]:
            raise InvalidInput(f"expected {self.shape[1]:,} elements, one for each wire")
        numbers, totals = np.array(elements, object), np.zeros(self.shape[0], object)
        for start in range(0, len(self.values), _TERMS_AT_A_TIME):
            run = slice(start, start + _TERMS_AT_A_TIME)
            terms = self.values[run].astype(object) * numbers[self.columns[run]]
            np.add.at(totals, self.rows[run], terms)
        totals %= self._field.prime
        return totals.tolist() if isinstance(vector, list | tuple) else self._in_field(totals)

    def galois(self) -> Any:
        """A dense galois array. It is refused above 2^24 cells."""
        if self.shape[0] * self.shape[1] > _MOST_DENSE_CELLS:
            raise InvalidInput(
                f"{self.shape[0]:,} by {self.shape[1]:,} is too large for a dense matrix: "
                "use matrix @ vector, sympy(), or its rows, columns and values"
            )
        dense = np.zeros(self.shape, object)
        dense[self.rows, self.columns] = self.values.astype(object)
        return self._in_field(dense)

    def sympy(self) -> Any:
        """A sympy SparseMatrix of integers, to be read modulo p. p - 1 is written as -1."""
        import sympy

        prime = self._field.prime
        signed = {place: k - prime if k > prime // 2 else k for place, k in self._entries()}
        return sympy.SparseMatrix(*self.shape, signed)

    def _entries(self) -> Iterator[tuple[tuple[int, int], int]]:
        places = zip(self.rows.tolist(), self.columns.tolist(), strict=True)
        return zip(places, self.values.tolist(), strict=True)

    def _in_field(self, numbers: NDArray[Any]) -> Any:
        if self._field == GOLDILOCKS:
            return galois_field()(numbers)
        import galois

        prime = self._field.prime
        return galois.GF(prime, primitive_element=_BN254_GENERATOR, verify=False)(numbers)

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
    shape, field = (constraints.rows, constraints.wires), constraints.field
    values = constraints.coefficients
    values = to_objects(values) if element_shape(field) else values
    a, b, c = (
        SparseMatrix(shape, rows[own], constraints.columns[own], values[own], field)
        for own in (sides == side for side in range(3))
    )
    return a, b, c
