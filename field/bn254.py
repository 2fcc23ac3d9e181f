"""circomlib's Poseidon over BN254, on one list of inputs or on many rows of them.

Values outside the field are refused, where circomlibjs would reduce them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

from zkdict.field.base.errors import InvalidInput
from zkdict.field.definitions.bn254_constants import MAX_INPUTS, P
from zkdict.field.hashes.bn254_unchecked import hash_ints, hash_many, pack, unpack
from zkdict.field.prime import as_integer, is_array, is_galois

if TYPE_CHECKING:
    from numpy.typing import NDArray

__all__ = ["P", "poseidon"]


@overload
def poseidon(inputs: Sequence[int]) -> int: ...
@overload
def poseidon(inputs: Sequence[Sequence[int]]) -> list[int]: ...
@overload
def poseidon(inputs: NDArray[Any]) -> Any: ...
def poseidon(inputs: Any) -> Any:
    """Hash 1 to 16 integers to one, or each of a list of equally long rows to a list.

    An array of shape (n, k) gives one of n hashes: Python's integers in a NumPy array, or a
    galois array if it was one.
    """
    items = _items(inputs, "inputs")
    if is_array(inputs) and inputs.ndim == 2:
        import numpy as np

        hashes = np.array(_hash_rows(items, inputs.shape[1]), dtype=object)
        return type(inputs)(hashes) if is_galois(inputs) else hashes
    if items and (_is_sequence(items[0]) or (is_array(items[0]) and items[0].ndim)):
        return _hash_rows(items, len(items[0]))
    _check_count(len(items))
    return hash_ints(_elements(items, "inputs"))


def _hash_rows(rows: Sequence[Any], count: int) -> list[int]:
    _check_count(count)
    elements: list[int] = []
    for number, row in enumerate(rows):
        name = f"inputs[{number}]"
        items = row if type(row) in (list, tuple) else _items(row, name)
        if len(items) != count:
            raise InvalidInput(f"{name} has {len(items)} elements, but inputs[0] has {count}")
        elements += _elements(items, name)
    return unpack(hash_many(pack(elements), count))


def _check_count(count: int) -> None:
    if not 1 <= count <= MAX_INPUTS:
        raise InvalidInput(f"Poseidon takes 1 to {MAX_INPUTS} inputs, not {count}")


def _is_sequence(value: object) -> bool:
    binary_or_text = isinstance(value, str | bytes | bytearray | memoryview)
    return isinstance(value, Sequence) and not binary_or_text


def _items(values: Any, name: str) -> Sequence[Any]:
    """The cells or rows of a sequence or an array. A masked cell becomes None, and is refused."""
    if is_array(values):
        if is_galois(values) and type(values).order != P:
            raise InvalidInput(f"{name} is an array over {type(values).name}, not over BN254")
        if values.dtype.kind not in "iuO":
            raise InvalidInput(f"{name} must hold integers, not {values.dtype}")
        if values.ndim not in (1, 2):
            raise InvalidInput(f"{name} must have shape (n, k) or (k,), not {values.shape}")
        values = values.tolist()
    if not _is_sequence(values):
        raise InvalidInput(f"{name} must be a sequence of integers, not {type(values).__name__}")
    items: Sequence[Any] = values
    return items


def _elements(values: Sequence[Any], name: str) -> list[int]:
    return [
        value if type(value) is int and 0 <= value < P else _element(value, f"{name}[{i}]")
        for i, value in enumerate(values)
    ]


def _element(value: Any, name: str) -> int:
    """The message leaves the value out: it may be private."""
    number = int(as_integer(value, name))
    if not 0 <= number < P:
        raise InvalidInput(f"{name} is outside the field: it must be from 0 to bn254.P - 1")
    return number
