"""The compiled twin of the witness program's interpreter, over BN254."""

import numpy as np
from numpy.typing import NDArray

from zkdict.circuits.program import steps as codes
from zkdict.circuits.program.steps import Indices
from zkdict.field.arrays import Elements
from zkdict.field.kernels.bn254 import scalars
from zkdict.field.kernels.bn254.scalars import (
    ONE,
    ZERO,
    Element,
    add,
    equal,
    load,
    montgomery,
    scaled,
    small,
    store,
)
from zkdict.field.kernels.compiler import helper, kernel
from zkdict.field.kernels.lanes import borrowed


@kernel
def scale_weights(factors: Elements) -> None:
    """Scale the first two factors of each step, so that each costs one multiplication."""
    for step in range(len(factors)):
        for at in range(3 * step, 3 * step + 2):
            store(factors, at, scaled(load(factors, at)))


@helper
def _hint(code: int, a: Element, b: Element) -> Element:
    if code == codes.INVERSE:
        return ZERO if equal(a, ZERO) else scalars.inverse(a)
    if code == codes.IS_ZERO:
        return small(equal(a, ZERO))
    if code == codes.LESS:
        return small(scalars.less(a, b))
    if code == codes.AND:
        return scalars.both(a, b)
    if code == codes.XOR:
        return scalars.either_alone(a, b)
    quotient, remainder = (ZERO, a) if equal(b, ZERO) else scalars.divided(a, b)
    return quotient if code == codes.QUOTIENT else remainder


@helper
def _weighted(value: Element, weight: Element) -> Element:
    if equal(weight, scalars.SCALED_ONE):
        return value
    return ZERO if equal(weight, ZERO) else montgomery(value, weight)


@kernel
def run(
    steps: Indices,
    factors: Elements,
    routines: Indices,
    values: Elements,
    start: int,
    pinned: NDArray[np.bool_],
) -> int:
    """As `interpreter_kernel.run`, with factors that `scale_weights` has prepared."""
    steps, factors = borrowed(steps), borrowed(factors)
    values, pinned = borrowed(values), borrowed(pinned)
    forging = len(pinned) > 0
    for position in range(start, len(steps)):
        code, out = steps[position, 0], np.int64(steps[position, 1])
        a, b = np.int64(steps[position, 2]), np.int64(steps[position, 3])
        if code < codes.BITS or code == codes.CALL:
            first, stop, frame = position, position + 1, np.int64(0)
            if code == codes.CALL:
                first, stop, frame = routines[a], routines[a + 1], out
            for at in range(first, stop):
                left, right = load(values, frame + steps[at, 2]), load(values, frame + steps[at, 3])
                if steps[at, 0] == codes.LINEAR:
                    term = add(
                        _weighted(right, load(factors, 3 * at + 1)), load(factors, 3 * at + 2)
                    )
                    value = add(_weighted(left, load(factors, 3 * at)), term)
                elif steps[at, 0] == codes.PRODUCT:
                    value = montgomery(left, scaled(right))
                else:
                    value = _hint(steps[at, 0], left, right)
                if not (forging and pinned[frame + steps[at, 1]]):
                    store(values, frame + steps[at, 1], value)
        elif code == codes.BITS:
            number = load(values, a)
            for place in range(b):
                if not (forging and pinned[out + place]):
                    store(values, out + place, scalars.both(scalars.shifted(number, place), ONE))
        elif code == codes.ADVICE:
            return position
        elif not forging:
            if code == codes.CHECK_EQUAL and not equal(load(values, a), load(values, b)):
                return position
            if code == codes.CHECK_RANGE and not equal(scalars.shifted(load(values, a), b), ZERO):
                return position
    return len(steps)
