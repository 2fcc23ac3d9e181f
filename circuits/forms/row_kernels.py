"""Compiled evaluation of R1CS rows and PLONK gates. Their readers have checked every index."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from zkdict.field.arrays import Elements
from zkdict.field.kernels.compiler import helper, kernel
from zkdict.field.kernels.modular import add, multiply


@helper
def _combination(
    start: int, stop: int, columns: NDArray[np.uint32], coefficients: Elements, values: Elements
) -> Any:
    total: Any = np.uint64(0)
    for term in range(np.uint64(start), np.uint64(stop)):
        total = add(total, multiply(coefficients[term], values[columns[term]]))
    return total


@kernel
def mark_r1cs_failures(
    starts: NDArray[np.int64],
    columns: NDArray[np.uint32],
    coefficients: Elements,
    values: Elements,
    fails: NDArray[np.bool_],
) -> None:
    for row in range(len(fails)):
        at = 3 * row
        a = _combination(starts[at], starts[at + 1], columns, coefficients, values)
        b = _combination(starts[at + 1], starts[at + 2], columns, coefficients, values)
        c = _combination(starts[at + 2], starts[at + 3], columns, coefficients, values)
        fails[row] = multiply(a, b) != c


@kernel
def mark_plonk_failures(
    cells: NDArray[np.uint32], selectors: Elements, values: Elements, fails: NDArray[np.bool_]
) -> None:
    for row in range(len(fails)):
        total = multiply(selectors[row, 3], multiply(values[cells[row, 0]], values[cells[row, 1]]))
        for column in range(3):
            total = add(total, multiply(selectors[row, column], values[cells[row, column]]))
        fails[row] = add(total, selectors[row, 4]) != 0
