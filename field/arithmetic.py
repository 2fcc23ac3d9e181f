"""Arithmetic modulo P, on integers and on NumPy or galois arrays.

Integers give an integer. Arrays broadcast as NumPy's do and give a uint64 array, or a galois array
if one went in. A number that is not in [0, P) is an error, and is not reduced.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

from zkdict.field.base.errors import InvalidInput
from zkdict.field.prime import (
    P,
    as_integer,
    checked_element,
    checked_elements,
    invert_all,
    is_array,
)

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from zkdict.field.arrays import Elements


@overload
def add(a: int, b: int) -> int: ...
@overload
def add(a: NDArray[Any] | int, b: NDArray[Any] | int) -> Any: ...
def add(a: Any, b: Any) -> Any:
    """a + b in the field."""
    return _combine(operator.add, a, b)


@overload
def subtract(a: int, b: int) -> int: ...
@overload
def subtract(a: NDArray[Any] | int, b: NDArray[Any] | int) -> Any: ...
def subtract(a: Any, b: Any) -> Any:
    """a - b in the field."""
    return _combine(operator.sub, a, b)


@overload
def multiply(a: int, b: int) -> int: ...
@overload
def multiply(a: NDArray[Any] | int, b: NDArray[Any] | int) -> Any: ...
def multiply(a: Any, b: Any) -> Any:
    """a * b in the field."""
    return _combine(operator.mul, a, b)


@overload
def power(base: int, exponent: SupportsIndex) -> int: ...
@overload
def power(base: NDArray[Any], exponent: SupportsIndex) -> Elements: ...
def power(base: Any, exponent: SupportsIndex) -> Any:
    """`base` to the power of any integer. A negative one inverts, and 0 to the power 0 is 1."""
    count = as_integer(exponent, "exponent")
    if count < 0:
        base, count = inverse(base), -count
    if not is_array(base):
        return pow(checked_element(base, "base"), count, P)
    from zkdict.field import array_arithmetic

    return array_arithmetic.power(base, count)


@overload
def inverse(value: int) -> int: ...
@overload
def inverse(value: NDArray[Any]) -> Elements: ...
def inverse(value: Any) -> Any:
    """1 / value in the field. Zero is refused."""
    if is_array(value):
        return batch_inverse(value)
    element = checked_element(value, "value")
    if element == 0:
        raise InvalidInput("value is zero, which has no inverse")
    return pow(element, -1, P)


@overload
def batch_inverse(values: NDArray[Any]) -> Elements: ...
@overload
def batch_inverse(values: Sequence[int]) -> list[int]: ...
def batch_inverse(values: Any) -> Any:
    """The inverse of every value, for about three products each. A zero is refused by place."""
    if is_array(values):
        from zkdict.field import array_arithmetic

        return array_arithmetic.invert(values)
    elements = checked_elements(values, "values")
    if 0 in elements:
        raise InvalidInput(f"values[{elements.index(0)}] is zero, which has no inverse")
    return invert_all(elements)


def _combine(operation: Callable[[Any, Any], Any], a: Any, b: Any) -> Any:
    if not (is_array(a) or is_array(b)):
        return operation(checked_element(a, "a"), checked_element(b, "b")) % P
    from zkdict.field import array_arithmetic

    return array_arithmetic.combine(operation, a, b)
