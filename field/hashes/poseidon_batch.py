"""Poseidon over arrays, on every core. This loads the kernels, and checks nothing."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from zkdict.field.arrays import Elements
from zkdict.field.base.threads import run_split
from zkdict.field.definitions.poseidon_constants import RATE, WIDTH
from zkdict.field.kernels import sponge
from zkdict.field.kernels.sponge import Bytes
from zkdict.field.prime import Word


def permute(states: Elements) -> Elements:
    return _absorb(states, WIDTH, WIDTH)


def hash_rows(rows: Elements) -> Elements:
    """`hash_no_pad` of each row."""
    return _absorb(rows, RATE, 4)


def hash_bytes(data: bytes | Bytes, offsets: NDArray[np.int64], *, gap: int = 0) -> Elements:
    """pod2's hash of each string `data[offsets[i] : offsets[i + 1] - gap]`."""
    octets = np.frombuffer(data, dtype=np.uint8)
    octets.flags.writeable = False  # one array type, and so one compiled kernel
    out = np.empty((len(offsets) - 1, 4), dtype=np.uint64)

    def task(start: int, stop: int) -> None:
        sponge.hash_strings(octets, offsets[start : stop + 1], gap, out[start:stop])

    run_split(task, len(out))
    return out


def permute_single(state: Sequence[int]) -> list[int]:
    array = np.array(state, dtype=np.uint64)
    sponge.permute_in_place(array)
    permuted: list[int] = array.tolist()
    return permuted


def hash_single_string(data: bytes) -> Word:
    state = np.empty(WIDTH, dtype=np.uint64)
    sponge.absorb_bytes(state, np.frombuffer(data, dtype=np.uint8), 0, len(data))
    first, second, third, fourth, *_ = state.tolist()
    return first, second, third, fourth


def _absorb(rows: Elements, block: int, outputs: int) -> Elements:
    out = np.empty((len(rows), outputs), dtype=np.uint64)

    def task(start: int, stop: int) -> None:
        sponge.absorb_rows(rows[start:stop], block, out[start:stop])

    run_split(task, len(rows))
    return out
