"""Compiled evaluation of R1CS rows over BN254. Their reader has checked every index."""

import numpy as np
from numpy.typing import NDArray

from zkdict.field.arrays import Elements
from zkdict.field.kernels.bn254.scalars import (
    ONE,
    ZERO,
    add,
    equal,
    load,
    montgomery,
    scaled,
    store,
)
from zkdict.field.kernels.compiler import kernel
from zkdict.field.kernels.lanes import borrowed, scratch


@kernel
def mark_r1cs_failures(
    starts: NDArray[np.int64],
    columns: NDArray[np.uint32],
    coefficients: Elements,
    values: Elements,
    fails: NDArray[np.bool_],
) -> None:
    coefficients, values, sides = borrowed(coefficients), borrowed(values), scratch(12)
    for row in range(len(fails)):
        for side in range(3):
            plain = divided = ZERO
            for term in range(starts[3 * row + side], starts[3 * row + side + 1]):
                factor, value = load(coefficients, term), load(values, np.int64(columns[term]))
                if equal(factor, ONE):
                    plain = add(plain, value)
                else:
                    divided = add(divided, montgomery(value, factor))
            store(sides, side, plain if equal(divided, ZERO) else add(plain, scaled(divided)))
        fails[row] = not equal(montgomery(load(sides, 0), scaled(load(sides, 1))), load(sides, 2))
