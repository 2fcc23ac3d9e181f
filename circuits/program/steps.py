"""The witness program: straight-line steps on an array of slots, held as plain data.

A step is (code, out, a, b) with three factors. Slot 0 holds 1. A routine is a run of steps whose
slots count from the start of a frame; the main steps come after all the routines.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zkdict.circuits.core.limits import MAX_SLOTS, MAX_VARIABLES
from zkdict.circuits.program.elements import element_shape, outside, to_ints
from zkdict.field.arrays import Elements
from zkdict.field.base.errors import InvalidInput
from zkdict.field.fields import Field

Indices = NDArray[np.uint32]

LINEAR = 0  # out = f0 * a + f1 * b + f2
PRODUCT = 1
INVERSE = 2
IS_ZERO = 3
LESS = 4
QUOTIENT = 5
REMAINDER = 6
AND = 7
XOR = 8
# Only main steps may have the codes from here on.
BITS = 9  # the b slots from out = the low bits of slot a
CHECK_RANGE = 10  # stop unless slot a < 2^b; out is a site
CHECK_EQUAL = 11  # stop unless slot a = slot b; out is a site
CALL = 12  # run routine number a on the frame that starts at slot out
ADVICE = 13  # stop, so that advice number a can be filled in; out is a site


@dataclass(frozen=True)
class AdviceCall:
    """A resolver reads some slots, and fills `count` slots from `first`."""

    resolver: str
    parameters: dict[str, Any]
    reads: tuple[int, ...]
    first: int
    count: int


@dataclass(frozen=True, eq=False, repr=False)
class Program:
    field: Field
    slots: int
    steps: Indices
    factors: Elements
    routines: Indices  # routine i is steps[routines[i] : routines[i + 1]]
    advice: tuple[AdviceCall, ...]
    wire_slots: Indices

    @property
    def start(self) -> int:
        return int(self.routines[-1])

    @cached_property
    def work(self) -> int:
        """How many steps one run takes."""
        called = self.steps[self.steps[:, 0] == CALL, 2]
        return len(self.steps) + int(np.diff(self.routines)[called].sum(dtype=np.int64))

    @cached_property
    def listed(self) -> list[list[int]]:
        """Each step with its factors, as Python integers."""
        factors = to_ints(self._all_factors)
        return [step + factors[3 * i : 3 * i + 3] for i, step in enumerate(self.steps.tolist())]

    @property
    def _all_factors(self) -> Elements:
        return self.factors.reshape(-1, *element_shape(self.field))

    def validate(self, sites: int) -> None:
        """Refuse a program that could step outside its arrays: the kernel checks no bounds."""
        bounds = self.routines.astype(np.int64)
        _demand(len(self.steps) == len(self.factors), "steps and factors differ in number")
        _demand(len(bounds) and bounds[0] == 0, "the routines are out of order")
        _demand((np.diff(bounds) > 0).all(), "the routines are out of order")
        _demand(self.start <= len(self.steps), "a routine runs past the end")
        _demand(not outside(self._all_factors, self.field).any(), "a factor is outside the field")
        _demand((self.steps[: self.start, 0] < BITS).all(), "a routine has a step it cannot run")
        highest = self.steps[: self.start, 1:].max(axis=1, initial=0).astype(np.int64)
        frames = np.maximum.reduceat(highest, bounds[:-1]) + 1 if self.start else highest

        code, out, a, b = self.steps[self.start :].astype(np.int64).T
        _demand((code <= ADVICE).all(), "a step has an unknown code")
        _demand((a[code == CALL] < len(frames)).all(), "a step calls a missing routine")
        _demand((a[code == ADVICE] < len(self.advice)).all(), "a step asks for missing advice")
        _demand((out[(code > BITS) & (code != CALL)] < sites).all(), "a step has no site")
        widths = b[(code == BITS) | (code == CHECK_RANGE)]
        _demand((widths <= self.field.prime.bit_length()).all(), "a split is too wide")
        ends = [
            out[code < BITS] + 1,
            a[code < CALL] + 1,
            b[(code < BITS) | (code == CHECK_EQUAL)] + 1,
            (out + b)[code == BITS],
            out[code == CALL] + frames[a[code == CALL]],
            self.wire_slots.astype(np.int64) + 1,
        ]
        needed = max(int(end.max(initial=1)) for end in ends)
        for call in self.advice:
            _demand(min(call.first, call.count, *call.reads) >= 0, "advice has a negative slot")
            needed = max(needed, call.first + call.count, max(call.reads, default=0) + 1)
        _demand(needed <= self.slots <= MAX_SLOTS, "a step lies outside the slots")
        _demand(self.slots <= MAX_VARIABLES + 2 * self.work, "it claims more slots than it fills")
        _demand(self.work <= 2 * MAX_SLOTS, "it would run for too long")


def _demand(holds: object, fault: str) -> None:
    if not holds:
        raise InvalidInput(f"damaged witness program: {fault}")
