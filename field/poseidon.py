"""plonky2's Poseidon over Goldilocks, on one input or on an array with one input a row.

Arrays are NumPy's or galois's, and come back as the same kind. Values outside the field are
refused.

Each of the `ROUNDS` rounds adds its row of `ROUND_CONSTANTS` to the `WIDTH` lanes, raises them to
`SBOX_POWER` (only lane 0 if its number is in `PARTIAL_ROUNDS`), and multiplies by `MDS` from the
left. The sponge takes `RATE` elements at a time.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.hashed import Hashed
from zkdict.field.base.switch import use_kernels
from zkdict.field.definitions.poseidon_constants import (
    MDS,
    PARTIAL_ROUNDS,
    RATE,
    ROUND_CONSTANTS,
    ROUNDS,
    SBOX_POWER,
    WIDTH,
)
from zkdict.field.hashes import poseidon_unchecked
from zkdict.field.prime import Word, checked_elements, is_array

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from zkdict.field.arrays import Elements

__all__ = [
    "MDS",
    "PARTIAL_ROUNDS",
    "RATE",
    "ROUNDS",
    "ROUND_CONSTANTS",
    "SBOX_POWER",
    "WIDTH",
    "hash_no_pad",
    "permute",
    "two_to_one",
]


@overload
def permute(states: NDArray[Any]) -> Elements: ...
@overload
def permute(states: Sequence[int]) -> list[int]: ...
def permute(states: Any) -> Any:
    """Permute 12 integers, or each row of an array of shape (n, 12)."""
    if not is_array(states):
        return poseidon_unchecked.permute(checked_elements(states, "state", WIDTH))
    rows = _rows(states, "states", WIDTH)
    if use_kernels(len(rows)):
        from zkdict.field.hashes import poseidon_batch

        return _shaped(poseidon_batch.permute(rows), WIDTH, states)
    return _shaped([poseidon_unchecked.permute(row) for row in rows.tolist()], WIDTH, states)


@overload
def hash_no_pad(elements: NDArray[Any]) -> Elements: ...
@overload
def hash_no_pad(elements: Sequence[int]) -> Hashed: ...
def hash_no_pad(elements: Any) -> Any:
    """Hash integers, or each row of an array, to four elements.

    As in plonky2 the length is not hashed: `[x]` and `[x, 0]` give the same result.
    """
    if not is_array(elements):
        return Hashed(poseidon_unchecked.hash_no_pad(checked_elements(elements, "elements")))
    return _shaped(_hash_rows(_rows(elements, "elements")), 4, elements)


@overload
def two_to_one(left: NDArray[Any], right: NDArray[Any]) -> Elements: ...
@overload
def two_to_one(left: Sequence[int], right: Sequence[int]) -> Hashed: ...
def two_to_one(left: Any, right: Any) -> Any:
    """Hash two words of four elements into one, or two arrays of shape (n, 4) row by row."""
    if not (is_array(left) and is_array(right)):
        words = checked_elements(left, "left", 4), checked_elements(right, "right", 4)
        return Hashed(poseidon_unchecked.compress(*words))
    import numpy as np

    if left.shape != right.shape:
        raise InvalidInput(f"left has shape {left.shape}, but right has shape {right.shape}")
    pairs = np.hstack([_rows(left, "left", 4), _rows(right, "right", 4)])
    return _shaped(_hash_rows(pairs), 4, left, right)


def _rows(array: NDArray[Any], name: str, columns: int | None = None) -> Elements:
    """A checked table. An array of one dimension is a single row."""
    from zkdict.field.arrays import checked_array

    if array.ndim not in (1, 2) or columns not in (None, array.shape[-1]):
        width = columns or "k"
        raise InvalidInput(f"{name} must have shape (n, {width}) or ({width},), not {array.shape}")
    checked = checked_array(array, name)
    return checked[None] if array.ndim == 1 else checked


def _hash_rows(rows: Elements) -> Elements | list[Word]:
    if use_kernels(rows.size / RATE):
        from zkdict.field.hashes import poseidon_batch

        return poseidon_batch.hash_rows(rows)
    return [poseidon_unchecked.hash_no_pad(row) for row in rows.tolist()]


def _shaped(rows: Elements | Sequence[Sequence[int]], width: int, *inputs: NDArray[Any]) -> Any:
    import numpy as np

    from zkdict.field.arrays import like

    return like(np.asarray(rows, dtype=np.uint64).reshape(*inputs[0].shape[:-1], width), *inputs)
