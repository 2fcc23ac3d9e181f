"""Poseidon over BN254 on values known to be in the field, by whichever path is quicker.

Packed elements are 32 little-endian bytes each. `capacity` is the state's first lane, which
keeps hashes for different purposes apart; circomlib's is zero.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from zkdict.field.base.switch import use_kernels
from zkdict.field.definitions import bn254_steps
from zkdict.field.definitions.bn254_constants import ELEMENT_BYTES


def pack(elements: Iterable[int]) -> bytes:
    return b"".join([element.to_bytes(ELEMENT_BYTES, "little") for element in elements])


def unpack(data: bytes) -> list[int]:
    starts = range(0, len(data), ELEMENT_BYTES)
    return [int.from_bytes(data[at : at + ELEMENT_BYTES], "little") for at in starts]


def work(inputs: int) -> int:
    """The cost of one plain hash, in the unit of `use_kernels`."""
    return max(inputs, inputs * inputs // 8)


def hash_ints(inputs: Sequence[int], capacity: int = 0) -> int:
    if use_kernels(work(len(inputs))):
        return int.from_bytes(_compiled().hash_one(pack(inputs), capacity), "little")
    return bn254_steps.poseidon(inputs, capacity)


def hash_one(data: bytes, capacity: int = 0) -> bytes:
    """The hash of 1 to 16 packed elements."""
    if use_kernels(work(len(data) // ELEMENT_BYTES)):
        return bytes(_compiled().hash_one(data, capacity))
    return pack([bn254_steps.poseidon(unpack(data), capacity)])


def hash_many(data: bytes, inputs: int, capacity: int = 0) -> bytes:
    """The packed hashes of consecutive rows of `inputs` packed elements."""
    count, rest = divmod(len(data), inputs * ELEMENT_BYTES)
    if rest:
        raise AssertionError("whole rows are needed")
    if use_kernels(count * work(inputs)):
        return bytes(_compiled().hash_many(data, inputs, capacity))
    elements = unpack(data)
    rows = (elements[at : at + inputs] for at in range(0, len(elements), inputs))
    return pack(bn254_steps.poseidon(row, capacity) for row in rows)


def fold(digest: bytes, path: bytes, siblings: bytes) -> bytes:
    """The root above `digest`. Siblings run root first, and a set bit of `path` turns right."""
    if use_kernels(len(siblings) // ELEMENT_BYTES * work(2)):
        return bytes(_compiled().fold(digest, path, siblings))
    node = int.from_bytes(digest, "little")
    for depth, sibling in reversed(list(enumerate(unpack(siblings)))):
        goes_right = path[depth >> 3] >> (depth & 7) & 1
        node = bn254_steps.poseidon((sibling, node) if goes_right else (node, sibling))
    return pack([node])


@cache
def _compiled() -> Any:
    from zkdict.field.hashes import bn254_batch

    return bn254_batch
