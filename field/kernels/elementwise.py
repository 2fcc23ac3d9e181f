"""Goldilocks arithmetic over flat arrays of one length, on one thread. Nothing is checked."""

import numpy as np

from zkdict.field.arrays import Elements
from zkdict.field.kernels import modular
from zkdict.field.kernels.compiler import helper, kernel
from zkdict.field.kernels.lanes import LANES, Lanes, load, splat, store

ADD, SUBTRACT, MULTIPLY = range(3)


@helper
def _combined(operation: int, a: Lanes, b: Lanes) -> Lanes:
    if operation == ADD:
        return modular.add(a, b)
    if operation == SUBTRACT:
        return modular.subtract(a, b)
    return modular.multiply(a, b)


@kernel
def combine(operation: int, a: Elements, b: Elements, out: Elements) -> None:
    whole = len(out) - len(out) % LANES
    for i in range(0, whole, LANES):
        store(out, i, _combined(operation, load(a, i), load(b, i)))
    for i in range(whole, len(out)):
        out[i] = _combined(operation, a[i], b[i])


@kernel
def power(bases: Elements, exponent: np.uint64, out: Elements) -> None:
    whole = len(out) - len(out) % LANES
    for i in range(0, whole, LANES):
        store(out, i, modular.power(load(bases, i), exponent))
    for i in range(whole, len(out)):
        out[i] = modular.power(bases[i], exponent)


@kernel
def invert(values: Elements, out: Elements) -> None:
    """Montgomery's trick in each lane: three products an element. None may be zero."""
    whole = len(out) - len(out) % LANES
    running = splat(np.uint64(1))
    for i in range(0, whole, LANES):
        store(out, i, running)
        running = modular.multiply_loose(running, load(values, i))
    running = modular.inverse(running)
    for i in range(whole - LANES, -1, -LANES):
        store(out, i, modular.multiply(running, load(out, i)))
        running = modular.multiply_loose(running, load(values, i))
    for i in range(whole, len(out)):
        out[i] = modular.inverse(values[i])
