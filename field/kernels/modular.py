"""Goldilocks arithmetic inside kernels, on scalars and on lanes alike.

A *loose* value is any 64-bit number with the right residue; the others are below P. Reduction
rests on 2^64 = 2^32 - 1 and 2^96 = -1 (mod P).
"""

import numpy as np

from zkdict.field.kernels.compiler import helper
from zkdict.field.kernels.lanes import LOW_HALF, Lanes, multiply_halves, select
from zkdict.field.kernels.machine_ints import Value
from zkdict.field.kernels.tracing import traced
from zkdict.field.prime import P

MODULUS = np.uint64(P)
_WRAP = 2**64 - P  # what a carry out of 64 bits is worth


@traced
def canonical(loose: Value) -> Lanes:
    lowered = loose - P
    return select(lowered < loose, lowered, loose)


@traced
def add_loose(loose: Value, reduced: Value) -> Lanes:
    total = loose + reduced
    return select(total < reduced, total + _WRAP, total)


@traced
def subtract(a: Value, b: Value) -> Lanes:
    """`a` may be loose, and the result is then loose too."""
    difference = a - b
    return select(a < b, difference - _WRAP, difference)


@traced
def add(a: Value, b: Value) -> Lanes:
    return subtract(a, P - b)


def multiply_wide(a: Value, b: Value) -> tuple[Value, Value]:
    """The low and high 64 bits of a product. Vector units multiply only 32 bits by 32."""
    if not (a.is_vector or b.is_vector):
        product = a.resized(128) * b.resized(128)
        return product.resized(64), (product >> 64).resized(64)
    bottom, top = multiply_halves(a, b), multiply_halves(a >> 32, b >> 32)
    cross = multiply_halves(a >> 32, b)
    if a is b:
        return bottom + (cross << 33), top + ((cross + (bottom >> 33)) >> 31)
    cross += bottom >> 32
    middle = multiply_halves(a, b >> 32) + (cross & LOW_HALF)
    return bottom & LOW_HALF | middle << 32, top + (cross >> 32) + (middle >> 32)


@traced
def reduce_wide(low: Value, high: Value) -> Lanes:
    """low + high * 2^64, loose."""
    return add_loose(subtract(low, high >> 32), _times_wrap(high))


def _times_wrap(a: Value) -> Lanes:
    """The low half times 2^32 - 1. LLVM would spend three vector instructions on this, not one."""
    return multiply_halves(a, a.opaque(_WRAP) if a.is_vector else _WRAP)


@traced
def negated_product(a: Value, b: Value) -> Lanes:
    """-(a * b), loose. It needs one comparison, where the product itself needs two.

    `rest` is from 1 to P, so the sum below overflows only for (2^32 - 1) * 2^96, which is not a
    product of two 64-bit numbers: both would exceed 2^64 - 2^32, and 2^48 would divide one.
    """
    low, high = multiply_wide(a, b)
    rest = (high >> 32) + (P - _WRAP) - _times_wrap(high)
    difference = rest - low
    return select(rest < low, difference, difference + _WRAP)


@traced
def join_halves(low: Value, high: Value) -> Lanes:
    """low + high * 2^32, loose. Both must be below 2^62."""
    return add_loose(high << 32, low + _times_wrap(high >> 32))


@traced
def multiply_loose(a: Value, b: Value) -> Lanes:
    return reduce_wide(*multiply_wide(a, b))


@traced
def square_loose(a: Value) -> Lanes:
    return multiply_loose(a, a)


@traced
def seventh_power_loose(a: Value) -> Lanes:
    minus_square = negated_product(a, a)
    cube = negated_product(minus_square, a)
    return negated_product(cube, negated_product(minus_square, minus_square))


@traced
def multiply(a: Value, b: Value) -> Lanes:
    return canonical(multiply_loose(a, b))


@traced
def multiply_add(a: Value, b: Value, c: Value) -> Lanes:
    """a * b + c, for scalars, with one reduction."""
    total = a.resized(128) * b.resized(128) + c.resized(128)
    return canonical(reduce_wide(total.resized(64), (total >> 64).resized(64)))


@helper
def power(base: Lanes, exponent: int | np.uint64) -> Lanes:
    one = np.uint64(1)
    result = base ^ base | one
    remaining = np.uint64(exponent)
    while remaining:
        if remaining & one:
            result = multiply_loose(result, base)
        base = square_loose(base)
        remaining >>= one
    return canonical(result)


@helper
def inverse(a: Lanes) -> Lanes:
    """Zero gives zero."""
    return power(a, MODULUS - np.uint64(2))
