"""The array side of `arithmetic`: Python integers for small jobs, kernels for large ones."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from zkdict.field.arrays import Elements, checked_array, like, place_name
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.switch import use_kernels
from zkdict.field.base.threads import run_split
from zkdict.field.prime import P, invert_all

_PRODUCT_COST = 1 / 500  # of a plain permutation
_GRAIN = 1 << 16


def combine(operation: Callable[[Any, Any], Any], a: Any, b: Any) -> Any:
    left, right = checked_array(a, "a"), checked_array(b, "b")
    try:
        shape = np.broadcast_shapes(left.shape, right.shape)
    except ValueError:
        raise InvalidInput(f"shapes {left.shape} and {right.shape} do not broadcast") from None
    left, right = (np.broadcast_to(side, shape).ravel() for side in (left, right))
    out = np.empty(len(left), dtype=np.uint64)
    if use_kernels(len(out) * _PRODUCT_COST):
        from zkdict.field.kernels.elementwise import ADD, MULTIPLY, SUBTRACT, combine

        code = {operator.add: ADD, operator.sub: SUBTRACT, operator.mul: MULTIPLY}[operation]
        _in_pieces(lambda *arrays: combine(code, *arrays), left, right, out=out)
    else:
        out[:] = operation(left.astype(object), right.astype(object)) % P
    return like(out.reshape(shape), a, b)


def power(bases: Any, exponent: int) -> Any:
    checked = checked_array(bases, "base")
    out = np.empty(checked.size, dtype=np.uint64)
    # Powers repeat with period P - 1, except that only the exponent 0 takes zero to one.
    exponent = exponent and (exponent - 1) % (P - 1) + 1
    if use_kernels(len(out) * exponent.bit_length() * _PRODUCT_COST):
        from zkdict.field.kernels.elementwise import power

        count = np.uint64(exponent)
        _in_pieces(lambda part, into: power(part, count, into), checked.ravel(), out=out)
    else:
        out[:] = [pow(base, exponent, P) for base in checked.ravel().tolist()]
    return like(out.reshape(checked.shape), bases)


def invert(values: Any) -> Any:
    checked = checked_array(values, "values")
    if not checked.all():
        place = place_name("values", checked, int(checked.argmin()))
        raise InvalidInput(f"{place} is zero, which has no inverse")
    out = np.empty(checked.size, dtype=np.uint64)
    if use_kernels(len(out) * 3 * _PRODUCT_COST):
        from zkdict.field.kernels.elementwise import invert

        _in_pieces(invert, checked.ravel(), out=out)
    else:
        out[:] = invert_all(checked.ravel().tolist())
    return like(out.reshape(checked.shape), values)


def _in_pieces(kernel: Callable[..., None], *inputs: Elements, out: Elements) -> None:
    # Read-only views, whatever came in, so that each kernel is compiled for one array type.
    arrays = [*(np.broadcast_to(array, array.shape) for array in inputs), out]
    run_split(lambda i, j: kernel(*(array[i:j] for array in arrays)), len(out), grain=_GRAIN)
