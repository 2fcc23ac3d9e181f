"""The Goldilocks prime, and the checks that keep values inside its field."""

import sys
from collections.abc import Iterable, Sequence
from operator import index
from typing import Any

from zkdict.field.base.errors import InvalidInput

P = 2**64 - 2**32 + 1

Word = tuple[int, int, int, int]


def is_array(value: object) -> bool:
    """Whether `value` is a NumPy or galois array, found without importing NumPy."""
    numpy = sys.modules.get("numpy")
    return numpy is not None and isinstance(value, numpy.ndarray)


def is_galois(value: object) -> bool:
    galois = sys.modules.get("galois")
    return galois is not None and isinstance(value, galois.FieldArray)


def refuse_foreign_array(values: Any, name: str, prime: int = P) -> None:
    """Refuse an array whose cells are not integers that could be elements of this field."""
    if is_galois(values) and type(values).order != prime:
        ours = "Goldilocks" if prime == P else "BN254"
        raise InvalidInput(f"{name} is an array over {type(values).name}, not over {ours}")
    if (masked := sys.modules.get("numpy.ma")) and isinstance(values, masked.MaskedArray):
        raise InvalidInput(f"{name} is a masked array: fill it first")
    if is_array(values) and values.dtype.kind not in "iuO":
        raise InvalidInput(f"{name} must hold integers, not {values.dtype}")


def checked_element(value: Any, name: str, prime: int = P) -> int:
    """Return `value` as an int in [0, P). The message leaves the value out: it may be private."""
    if type(value) is not int:
        value = as_integer(value, name)
    if not 0 <= value < prime:
        raise InvalidInput(f"{name} is outside the field: it must be from 0 to P - 1")
    return int(value)


def checked_elements(values: Any, name: str, count: int | None = None, prime: int = P) -> list[int]:
    """Return `values` as a list of ints in [0, P), of length `count` if that is given."""
    unordered_or_text = isinstance(values, str | bytes | bytearray | set | frozenset | dict)
    if unordered_or_text or not isinstance(values, Iterable):
        raise InvalidInput(f"{name} must be a sequence of integers, not {type(values).__name__}")
    if is_array(values):
        array: Any = values
        refuse_foreign_array(array, name, prime)
        if array.ndim != 1:
            raise InvalidInput(f"{name} must be a sequence of integers, not of shape {array.shape}")
        values = array.tolist()
    elements = [
        x if type(x) is int and 0 <= x < prime else checked_element(x, f"{name}[{i}]", prime)
        for i, x in enumerate(values)
    ]
    if count is not None and len(elements) != count:
        raise InvalidInput(f"{name} must have {count} elements, not {len(elements)}")
    return elements


def as_integer(value: Any, name: str) -> int:
    try:
        return index(value)
    except TypeError:
        raise InvalidInput(f"{name} must be an integer, not {type(value).__name__}") from None


def invert_all(elements: Sequence[int]) -> list[int]:
    """Montgomery's trick: invert the product of all, then peel off one non-zero factor a time."""
    products = [1]
    for element in elements:
        products.append(products[-1] * element % P)
    running = pow(products.pop(), -1, P)
    for i in reversed(range(len(elements))):
        products[i], running = products[i] * running % P, running * elements[i] % P
    return products
