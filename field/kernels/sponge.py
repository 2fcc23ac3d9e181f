"""Poseidon over many inputs, on one thread. Nothing is checked."""

import numpy as np
from numpy.typing import NDArray

from zkdict.field.arrays import Elements
from zkdict.field.definitions.poseidon_constants import RATE, WIDTH
from zkdict.field.definitions.poseidon_plain import BYTES_PER_ELEMENT
from zkdict.field.kernels.compiler import helper, kernel
from zkdict.field.kernels.lanes import LANES, borrowed, load_eight_bytes, scratch, splat, store
from zkdict.field.kernels.permutation import GROUP, permute_group, permute_one

Bytes = NDArray[np.uint8]

STATE_SIZE = WIDTH * LANES
_WORD = 4
_BLOCK_BYTES = RATE * BYTES_PER_ELEMENT


@helper
def permute_first(state: Elements, count: int) -> None:
    """Permute at least the first `count` columns of a flat (12, LANES) state."""
    if count > 1:
        for first in range(0, count, GROUP):
            permute_group(state, first)
        return
    column = scratch(WIDTH)
    for i in range(WIDTH):
        column[i] = state[i * LANES]
    permute_one(column)
    for i in range(WIDTH):
        state[i * LANES] = column[i]


@kernel
def permute_in_place(state: Elements) -> None:
    permute_one(state)


@kernel
def absorb_rows(rows: Elements, block: int, out: Elements) -> None:
    """Overwrite a zero state with each row, `block` elements a permutation, and keep its front.

    A block of 8 and four outputs make the sponge; twelve and twelve make the bare permutation.
    """
    state = scratch(STATE_SIZE)
    length = rows.shape[1]
    for first in range(0, len(rows), LANES):
        count = min(LANES, len(rows) - first)
        for i in range(min(block, length), WIDTH):
            store(state, i * LANES, splat(np.uint64(0)))
        for start in range(0, length, block):
            for i in range(min(block, length - start)):
                for lane in range(count):
                    state[i * LANES + lane] = rows[first + lane, start + i]
            permute_first(state, count)
        for i in range(out.shape[1]):
            for lane in range(count):
                out[first + lane, i] = state[i * LANES + lane]


@helper
def _packed_element(data: Bytes, start: int, stop: int) -> np.uint64:
    """Up to seven bytes; where the string ends short of that, the marker 0x01 follows them."""
    length = min(stop - start, BYTES_PER_ELEMENT)
    if start + 8 <= len(data):
        word: np.uint64 = load_eight_bytes(data, start)
    else:
        word = np.uint64(0)
        for i in range(length):
            word |= np.uint64(data[start + i]) << np.uint64(8 * i)
    marker = np.uint64(1) << np.uint64(8 * length)
    word &= marker - np.uint64(1)
    return word | marker if length < BYTES_PER_ELEMENT else word


@helper
def _write_block(state: Elements, lane: int, step: int, data: Bytes, start: int, stop: int) -> None:
    for i in range(RATE):
        position = start + i * BYTES_PER_ELEMENT
        if position > stop:
            break
        state[i * step + lane] = _packed_element(data, position, stop)


@kernel
def absorb_bytes(state: Elements, data: Bytes, start: int, stop: int) -> None:
    """pod2's hash of the string `data[start:stop]`, left in `state[:4]`."""
    for i in range(WIDTH):
        state[i] = 0
    for position in range(start, stop + 1, _BLOCK_BYTES):
        _write_block(state, 0, 1, data, position, stop)
        permute_one(state)


@kernel
def hash_strings(data: Bytes, offsets: NDArray[np.int64], gap: int, out: Elements) -> None:
    """pod2's hash of each `data[offsets[i] : offsets[i + 1] - gap]`.

    Strings differ in length, so a lane takes the next one as soon as its own has ended.
    """
    state = scratch(STATE_SIZE)
    data = borrowed(data)
    strings = scratch(LANES).view(np.int64)
    positions = scratch(LANES).view(np.int64)
    busy = taken = 0
    while busy or taken < len(out):
        while busy < LANES and taken < len(out):
            strings[busy], positions[busy] = taken, offsets[taken]
            for i in range(WIDTH):
                state[i * LANES + busy] = 0
            busy += 1
            taken += 1
        for lane in range(busy):
            stop = offsets[strings[lane] + 1] - gap
            _write_block(state, lane, LANES, data, positions[lane], stop)
        permute_first(state, busy)
        unfinished = 0
        for lane in range(busy):
            string, position = strings[lane], positions[lane] + _BLOCK_BYTES
            if position > offsets[string + 1] - gap:
                for i in range(_WORD):
                    out[string, i] = state[i * LANES + lane]
            else:
                strings[unfinished], positions[unfinished] = string, position
                for i in range(WIDTH):
                    state[i * LANES + unfinished] = state[i * LANES + lane]
                unfinished += 1
        busy = unfinished
