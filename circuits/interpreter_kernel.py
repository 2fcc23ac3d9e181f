"""The compiled twin of the witness program's interpreter."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from zkdict.circuits import program as codes
from zkdict.circuits.program import Indices
from zkdict.field.arrays import Elements
from zkdict.field.kernels.compiler import helper, kernel
from zkdict.field.kernels.modular import add, canonical, inverse, multiply

_ZERO, _ONE = np.uint64(0), np.uint64(1)


@helper
def _hint(code: int, a: Any, b: Any) -> Any:
    if code == codes.INVERSE:
        return inverse(a)
    if code == codes.IS_ZERO:
        return np.uint64(a == _ZERO)
    if code == codes.LESS:
        return np.uint64(a < b)
    if code == codes.QUOTIENT:
        return a // b if b else _ZERO
    if code == codes.REMAINDER:
        return a % b if b else a
    return a & b if code == codes.AND else canonical(a ^ b)


@kernel
def run(
    steps: Indices,
    factors: Elements,
    routines: Indices,
    values: Elements,
    start: int,
    pinned: NDArray[np.bool_],
) -> int:
    """As `interpreter.run`. `pinned` has a flag for each slot in a forgery, and else is empty."""
    forging = len(pinned) > 0
    for position in range(start, len(steps)):
        code, out, a, b = (
            steps[position, 0],
            steps[position, 1],
            steps[position, 2],
            steps[position, 3],
        )
        if code < codes.BITS or code == codes.CALL:
            first, last, base = np.uint64(position), np.uint64(position + 1), _ZERO
            if code == codes.CALL:
                first, last, base = (
                    np.uint64(routines[a]),
                    np.uint64(routines[a + 1]),
                    np.uint64(out),
                )
            for at in range(first, last):
                left, right = values[base + steps[at, 2]], values[base + steps[at, 3]]
                if steps[at, 0] == codes.LINEAR:
                    if factors[at, 0] != _ONE:
                        left = multiply(left, factors[at, 0])
                    value = add(add(left, factors[at, 2]), multiply(right, factors[at, 1]))
                elif steps[at, 0] == codes.PRODUCT:
                    value = multiply(left, right)
                else:
                    value = _hint(steps[at, 0], left, right)
                if not (forging and pinned[base + steps[at, 1]]):
                    values[base + steps[at, 1]] = value
        elif code == codes.BITS:
            number = values[a]
            for place in range(b):
                if not (forging and pinned[out + place]):
                    values[out + place] = number >> np.uint64(place) & _ONE
        elif code == codes.ADVICE:
            return position
        elif not forging:
            if code == codes.CHECK_EQUAL and values[a] != values[b]:
                return position
            if code == codes.CHECK_RANGE and b < 64 and values[a] >> np.uint64(b):
                return position
    return len(steps)
