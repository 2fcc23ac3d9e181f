"""Elements of any field in uint64 arrays. A wide one takes a last axis of words, lowest first."""

from array import array
from collections.abc import MutableSequence, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zkdict.field.arrays import Elements
from zkdict.field.fields import Field

_WORD_BYTES = 8


def element_shape(field: Field) -> tuple[int, ...]:
    words = field.element_bytes // _WORD_BYTES
    return (words,) if words > 1 else ()


def element_list(field: Field) -> MutableSequence[int]:
    """An empty list, as compact as the field allows."""
    return [] if element_shape(field) else array("Q")


def to_array(numbers: Sequence[int], field: Field) -> Elements:
    if not (shape := element_shape(field)):
        return np.array(numbers, np.uint64)
    size = field.element_bytes
    data = bytearray().join([number.to_bytes(size, "little") for number in numbers])
    return np.frombuffer(data, "<u8").astype(np.uint64, copy=False).reshape(-1, *shape)


def to_ints(elements: Elements) -> list[int]:
    """A run of elements: the array has one axis, or two if they are wide."""
    if elements.ndim == 1:
        numbers: list[int] = elements.tolist()
        return numbers
    item = f"V{_WORD_BYTES * elements.shape[1]}"
    pieces = np.ascontiguousarray(elements, "<u8").view(item).reshape(-1).tolist()
    return [int.from_bytes(piece, "little") for piece in pieces]


def to_objects(elements: Elements) -> NDArray[Any]:
    return np.array(to_ints(elements), object)


def outside(elements: Elements, field: Field) -> NDArray[np.bool_]:
    """Which of a run of numbers are the prime or more."""
    (prime,) = to_array([field.prime], field)
    if elements.ndim == 1:
        is_outside: NDArray[np.bool_] = elements >= prime
    else:
        is_outside = np.ones(len(elements), np.bool_)
        for words, bound in zip(elements.T, prime, strict=True):
            is_outside = (words > bound) | (is_outside & (words == bound))
    return is_outside
