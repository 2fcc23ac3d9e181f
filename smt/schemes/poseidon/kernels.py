"""The nodes of the Poseidon schemes as kernels, checked against each scheme's `node`."""

from typing import Any

import numpy as np

from zkdict.field.arrays import Elements
from zkdict.field.definitions.poseidon_constants import RATE, WIDTH
from zkdict.field.kernels.compiler import helper, kernel
from zkdict.field.kernels.lanes import LANES, borrowed, prefetch, scratch
from zkdict.field.kernels.permutation import permute_one
from zkdict.field.kernels.sponge import STATE_SIZE, absorb_bytes, permute_first
from zkdict.smt.base.flat_arrays import JOB, Rows, Table
from zkdict.smt.schemes.poseidon.spelling import BRANCH_TAG, FLAGGED, LEAF_TAG, SUFFIXED, SUMMED

_WORD = 4
_LOW_HALF = np.uint64(0xFFFFFFFF)
_HALF = np.uint64(32)
_MESSAGE = 2 * RATE
_MESSAGES = _MESSAGE * LANES


@helper
def _spell_summed(message: Elements, at: int, step: int, cells: Any, start: int) -> np.uint64:
    """Write a word and the two limbs of its sum, and return the sum."""
    total = np.uint64(cells[start + _WORD])
    for i in range(_WORD):
        message[at + i * step] = cells[start + i]
    message[at + _WORD * step] = total & _LOW_HALF
    message[at + (_WORD + 1) * step] = total >> _HALF
    return total


@helper
def _spell(
    spelling: int,
    tag: int,
    left: Any,
    left_at: int,
    right: Any,
    right_at: int,
    message: Elements,
    lane: int,
    step: int,
) -> tuple[np.uint64, bool]:
    """Write a node's elements, `step` cells apart. Returns its sum, and whether that fits."""
    if spelling != SUMMED:
        for i in range(_WORD):
            message[lane + i * step] = left[left_at + i]
            message[lane + (_WORD + i) * step] = right[right_at + i]
        message[lane + RATE * step] = tag
        return np.uint64(0), True
    message[lane] = tag
    for i in range(RATE, _MESSAGE):
        message[lane + i * step] = 0
    if tag == LEAF_TAG:
        for i in range(_WORD):
            message[lane + (1 + i) * step] = left[left_at + i]
        return _spell_summed(message, lane + 5 * step, step, right, right_at), True
    first = _spell_summed(message, lane + step, step, left, left_at)
    total = first + _spell_summed(message, lane + 7 * step, step, right, right_at)
    return total, bool(total >= first)


@helper
def _start(spelling: int, tag: int, message: Elements, state: Elements, lanes: int) -> None:
    for i in range(RATE * lanes):
        state[i] = message[i]
    for i in range(RATE * lanes, WIDTH * lanes):
        state[i] = tag if spelling == FLAGGED else 0


@helper
def _absorb_rest(spelling: int, message: Elements, state: Elements, lanes: int) -> None:
    for i in range(lanes if spelling == SUFFIXED else RATE * lanes):
        state[i] = message[RATE * lanes + i]


@kernel
def _hash_one(spelling: int, tag: int, left: Elements, right: Elements, state: Elements) -> bool:
    """Leave a node's digest at the front of `state`, which may be one of the inputs."""
    message = scratch(_MESSAGE)
    total, fits = _spell(spelling, tag, left, 0, right, 0, message, 0, 1)
    _start(spelling, tag, message, state, 1)
    permute_one(state)
    if spelling != FLAGGED:
        _absorb_rest(spelling, message, state, 1)
        permute_one(state)
    state[_WORD] = total
    return fits


@helper
def _read(data: bytes, start: int, count: int, cells: Elements) -> None:
    source = np.frombuffer(data, np.uint64)
    for i in range(count):
        cells[i] = source[start + i]


@helper
def _write(cells: Elements, out: bytearray) -> None:
    target = np.frombuffer(out, np.uint64)
    for i in range(len(target)):
        target[i] = cells[i]


@kernel
def hash_pair(spelling: int, tag: int, left: bytes, right: bytes, out: bytearray) -> bool:
    state, other = scratch(WIDTH), scratch(WIDTH)
    _read(left, 0, len(left) // 8, state)
    _read(right, 0, len(right) // 8, other)
    fits = _hash_one(spelling, tag, state, other, state)
    _write(state, out)
    return fits


@kernel
def fold(spelling: int, path: bytes, siblings: bytes, digest: bytearray) -> bool:
    """Replace a node's digest by the root above it. False if a sum overflows."""
    state, sibling = scratch(WIDTH), scratch(WIDTH)
    width = len(digest) // 8
    _read(digest, 0, width, state)  # type: ignore[arg-type]
    for depth in range(len(siblings) // len(digest) - 1, -1, -1):
        _read(siblings, width * depth, width, sibling)
        goes_right = path[depth >> 3] >> (depth & 7) & 1
        left, right = (sibling, state) if goes_right else (state, sibling)
        if not _hash_one(spelling, BRANCH_TAG, left, right, state):
            return False
    _write(state, digest)
    return True


@kernel
def hash_string(data: bytes, out: bytearray) -> None:
    state = scratch(WIDTH)
    absorb_bytes(state, np.frombuffer(data, np.uint8), 0, len(data))
    _write(state, out)


@kernel
def hash_jobs(
    spelling: int,
    tag: int,
    left: Table,
    right: Table,
    out: Table,
    jobs: Rows,
    start: int,
    stop: int,
) -> bool:
    """Do a range of jobs, last first, those of one depth side by side. False on overflow."""
    state, message, totals = scratch(STATE_SIZE), scratch(_MESSAGES), scratch(LANES)
    left, right, out = borrowed(left), borrowed(right), borrowed(out)
    width = _WORD + (spelling == SUMMED)
    left_width = _WORD if tag == LEAF_TAG else width
    while stop > start:
        count, depth = 0, jobs[JOB * stop - 1]
        while count < min(LANES, stop - start) and jobs[JOB * (stop - count) - 1] == depth:
            # The next jobs' rows come from memory while these are hashed.
            at = JOB * max(stop - 1 - count - LANES, start)
            prefetch(left, left_width * jobs[at + 1], left_width)
            prefetch(right, width * jobs[at + 2], width)
            prefetch(out, width * jobs[at], width)
            at = JOB * (stop - 1 - count)
            left_at, right_at = left_width * jobs[at + 1], width * jobs[at + 2]
            totals[count], fits = _spell(
                spelling, tag, left, left_at, right, right_at, message, count, LANES
            )
            if not fits:
                return False
            count += 1
        _start(spelling, tag, message, state, LANES)
        permute_first(state, count)
        if spelling != FLAGGED:
            _absorb_rest(spelling, message, state, LANES)
            permute_first(state, count)
        for lane in range(count):
            at = width * jobs[JOB * (stop - 1 - lane)]
            for i in range(_WORD):
                out[at + i] = state[i * LANES + lane]
            if spelling == SUMMED:
                out[at + _WORD] = totals[lane]
        stop -= count
    return True
