"""Field elements in NumPy and galois arrays."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zkdict.field.base.errors import InvalidInput
from zkdict.field.prime import P, checked_element, is_galois, refuse_foreign_array

Elements = NDArray[np.uint64]

_GENERATOR = 7


@cache
def galois_field() -> Any:
    """The galois `FieldArray` class of the Goldilocks field."""
    import galois

    return galois.GF(P, primitive_element=_GENERATOR, verify=False)


def checked_array(values: Any, name: str, columns: int | None = None) -> Elements:
    """`values` as a contiguous uint64 array, of shape (n, `columns`) if that is given."""
    refuse_foreign_array(values, name)
    # NumPy would turn a list that mixes small and large integers into floats.
    array = np.asarray(values) if isinstance(values, np.ndarray) else _object_array(values, name)
    if columns is not None and (array.ndim != 2 or array.shape[1] != columns):
        raise InvalidInput(f"{name} must have shape (n, {columns}), not {array.shape}")
    if array.dtype == object:
        elements = [
            x if type(x) is int and 0 <= x < P else checked_element(x, place_name(name, array, i))
            for i, x in enumerate(array.flat)
        ]
        return np.array(elements, dtype=np.uint64).reshape(array.shape)
    if array.size:
        worst = int(array.argmin() if array.dtype.kind == "i" else array.argmax())
        if not 0 <= int(array.flat[worst]) < P:
            checked_element(array.flat[worst], place_name(name, array, worst))
    return np.require(array, np.uint64, ["C_CONTIGUOUS", "ALIGNED"])


def like(result: Elements, *inputs: object) -> Any:
    """`result` as a galois array if any of the inputs was one."""
    for given in inputs:
        if is_galois(given):
            field: Any = type(given)
            return field(result.astype(object))
    return result


def _object_array(values: object, name: str) -> NDArray[Any]:
    try:
        return np.array(values, dtype=object)
    except ValueError:
        raise InvalidInput(f"{name} has rows of different lengths") from None


def place_name(name: str, array: NDArray[Any], flat_index: int) -> str:
    return name + "".join(f"[{i}]" for i in np.unravel_index(flat_index, array.shape))
