"""The compiled twin of the witness program's interpreter."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from zkdict.circuits.program import steps as codes
from zkdict.circuits.program.steps import Indices
from zkdict.field.arrays import Elements
from zkdict.field.kernels.compiler import helper, kernel
from zkdict.field.kernels.lanes import borrowed
from zkdict.field.kernels.modular import add, canonical, inverse, multiply, multiply_add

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


@helper
def _compute(
    steps: Indices,
    factors: Elements,
    first: int,
    stop: int,
    values: Elements,
    base: int,
    pinned: NDArray[np.bool_],
) -> None:
    # Unsigned indices spare Numba's test for negative ones.
    frame, forging = np.uint64(base), len(pinned) > 0
    for at in range(np.uint64(first), np.uint64(stop)):
        left, right = values[frame + steps[at, 2]], values[frame + steps[at, 3]]
        if steps[at, 0] == codes.LINEAR:
            if factors[at, 0] != _ONE:
                left = multiply(left, factors[at, 0])
            # A running total is on the left, so it waits for one addition only.
            value = add(left, multiply_add(right, factors[at, 1], factors[at, 2]))
        elif steps[at, 0] == codes.PRODUCT:
            value = multiply(left, right)
        else:
            value = _hint(steps[at, 0], left, right)
        if not (forging and pinned[frame + steps[at, 1]]):
            values[frame + steps[at, 1]] = value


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
    steps, factors = borrowed(steps), borrowed(factors)
    values, pinned = borrowed(values), borrowed(pinned)
    forging = len(pinned) > 0
    for position in range(start, len(steps)):
        code, out = steps[position, 0], steps[position, 1]
        a, b = steps[position, 2], steps[position, 3]
        if code < codes.BITS:
            _compute(steps, factors, position, position + 1, values, 0, pinned)
        elif code == codes.CALL:
            _compute(steps, factors, routines[a], routines[a + 1], values, out, pinned)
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
