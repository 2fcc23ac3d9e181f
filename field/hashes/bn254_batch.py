"""Poseidon over BN254 on packed elements. This loads the kernels, and checks no element."""

from array import array
from functools import cache

import numpy as np

from zkdict.field.arrays import Elements
from zkdict.field.base.threads import run_split
from zkdict.field.definitions.bn254_constants import ELEMENT_BYTES
from zkdict.field.kernels.bn254 import hashing
from zkdict.field.kernels.bn254.limbs import SCALAR, VECTOR, WORDS
from zkdict.field.kernels.bn254.tables import table


def hash_one(data: bytes, capacity: int = 0) -> bytes:
    state, out = capacity.to_bytes(ELEMENT_BYTES, "little") + data, bytearray(ELEMENT_BYTES)
    hashing.hash_state(_narrow_table(len(state) // ELEMENT_BYTES), state, out)
    return bytes(out)


def hash_many(data: bytes, inputs: int, capacity: int = 0) -> bytes:
    """The hashes of consecutive rows of `inputs` elements, on every core."""
    rows, state = bytes(data), capacity.to_bytes(ELEMENT_BYTES * (1 + inputs), "little")
    wide, narrow = table(VECTOR, 1 + inputs), _narrow_table(1 + inputs)
    out = np.empty((len(rows) // (ELEMENT_BYTES * inputs), WORDS), np.uint64)

    def task(start: int, stop: int) -> None:
        hashing.hash_rows(wide, narrow, state, rows, out, start, stop)

    run_split(task, len(out), grain=64)
    return out.tobytes()


def fold(digest: bytes, path: bytes, siblings: bytes) -> bytes:
    if len(digest) != ELEMENT_BYTES or len(siblings) > 8 * len(path) * ELEMENT_BYTES:
        raise AssertionError("a digest is needed, and a bit of the path for each sibling")
    root = bytearray(digest)
    hashing.fold(_narrow_table(3), bytes(path), bytes(siblings), root)
    return bytes(root)


def hash_jobs(
    left: "array[int]",
    right: "array[int]",
    out: "array[int]",
    jobs: "array[int]",
    start: int,
    stop: int,
    suffix: bytes = b"",
) -> None:
    """Do a range of jobs on this thread, last first, those of one depth side by side.

    The tables have an element a row. A job is four numbers: a row of `out`, the rows of `left`
    and `right` whose hash goes there, and a depth. `suffix` holds any further inputs.
    """
    state = bytes(3 * ELEMENT_BYTES) + suffix
    width = len(state) // ELEMENT_BYTES
    wide, narrow = table(VECTOR, width), _narrow_table(width)
    hashing.hash_jobs(wide, narrow, state, left, right, out, jobs, start, stop)


@cache
def _narrow_table(width: int) -> Elements:
    return table(SCALAR, width)
