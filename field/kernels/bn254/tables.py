"""The steps of one width as a table of limbs, so that one kernel serves every width.

A value on the kernel's tape is the true one times a scale known here. The scales absorb
Montgomery's radix, and make the last weight of each sum 1, which saves its multiplication.

A table starts with the width and the number of steps. Each step has a head, the limbs of its
constant, and for each product the slot of a value and the limbs of its weight.
"""

from functools import cache

import numpy as np

from zkdict.field.arrays import Elements
from zkdict.field.definitions.bn254_constants import MAX_INPUTS, P
from zkdict.field.definitions.bn254_plain import EXPONENT
from zkdict.field.definitions.bn254_steps import steps
from zkdict.field.kernels.bn254.limbs import Limbs

WIDTH, STEP_COUNT, FIRST_STEP = range(3)

PRODUCT_COUNT, ADDEND_SLOT, SUM_SLOT, POWER_SLOT, HEAD = range(5)

_REACH = 4
"""No step looks further back on the tape than this many times the width, so slots are reused."""

ZERO_SLOT = _REACH * (MAX_INPUTS + 1)
HASH_SLOT = ZERO_SLOT + 1
SLOTS = HASH_SLOT + 1


@cache
def table(limbs: Limbs, width: int) -> Elements:
    ring, radix = _REACH * width, limbs.radix
    radix_in_power = pow(radix, EXPONENT - 1, P)
    # A true value is the one on the tape times its `unscale`.
    unscales = [1] * width
    cells = [width, len(steps(width))]
    for step in steps(width):
        terms = [
            (place % ring, weight * unscales[place] % P)
            for place, weight in zip(step.places, step.weights, strict=True)
        ]
        if step is steps(width)[-1]:
            addend, unscale, slot = ZERO_SLOT, 1, HASH_SLOT
        else:
            (addend, unscale), slot = terms.pop(), len(unscales) % ring
        factor = radix * pow(unscale, -1, P) % P
        cells += len(terms), addend, slot, (len(unscales) + 1) % ring
        cells += limbs.split(step.constant * factor % P)
        for source, weight in terms:
            cells += source, *limbs.split(weight * factor % P)
        unscales += unscale, pow(unscale, EXPONENT, P) * radix_in_power % P
    return np.array(cells, np.uint64)
