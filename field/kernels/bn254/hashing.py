"""Poseidon over BN254 on packed elements, on one thread. Nothing is checked.

`wide` and `narrow` are the tables of one width, for all lanes and for a single one.
"""

from typing import Any

import numpy as np

from zkdict.field.arrays import Elements
from zkdict.field.definitions.bn254_constants import MAX_INPUTS
from zkdict.field.kernels.bn254.limbs import SCALAR, VECTOR, WORDS
from zkdict.field.kernels.bn254.permutation import HASH, STATE, emit_hash
from zkdict.field.kernels.compiler import helper, kernel, linked
from zkdict.field.kernels.lanes import borrowed, prefetch, scratch
from zkdict.field.kernels.machine_ints import Memory
from zkdict.field.kernels.tracing import traced

_LANES = VECTOR.lanes
_WORKSPACE = (STATE + 1 + MAX_INPUTS) * WORDS * _LANES
_INPUTS = STATE + 1
_JOB = 4


@traced
def _emit_narrow(workspace: Memory) -> None:
    emit_hash(SCALAR, workspace, _LANES)


@traced
def _emit_wide(workspace: Memory) -> None:
    emit_hash(VECTOR, workspace, _LANES)


@linked
def _hash_first_lane(workspace: Elements) -> None:
    _emit_narrow(workspace)


@linked
def _hash_all_lanes(workspace: Elements) -> None:
    _emit_wide(workspace)


@traced
def _put(workspace: Memory, place: Any, lane: Any, cells: Memory, row: Any) -> None:
    for i in range(WORDS):
        workspace.write((place * WORDS + i) * _LANES + lane, cells.read(row * WORDS + i))


@traced
def _take(workspace: Memory, lane: Any, cells: Memory, row: Any) -> None:
    for i in range(WORDS):
        cells.write(row * WORDS + i, workspace.read((HASH * WORDS + i) * _LANES + lane))


@helper
def _start(workspace: Elements, wide: Elements, narrow: Elements, state: Elements) -> None:
    """Give every lane the same state."""
    workspace[0], workspace[1] = wide.ctypes.data, narrow.ctypes.data
    for place in range(len(state) // WORDS):
        for lane in range(_LANES):
            _put(workspace, STATE + place, lane, state, place)


@helper
def _hash_lanes(workspace: Elements, count: int) -> None:
    if count > 1:
        _hash_all_lanes(workspace)
    else:
        _hash_first_lane(workspace)


@kernel
def hash_state(narrow: Elements, state: bytes, out: bytearray) -> None:
    """`state` is the capacity lane and the inputs."""
    workspace, cells = scratch(_WORKSPACE), np.frombuffer(state, np.uint64)
    workspace[1] = narrow.ctypes.data
    for place in range(len(cells) // WORDS):
        _put(workspace, STATE + place, 0, cells, place)
    _hash_first_lane(workspace)
    _take(workspace, 0, np.frombuffer(out, np.uint64), 0)


@kernel
def fold(narrow: Elements, path: bytes, siblings: bytes, digest: bytearray) -> None:
    """Replace a node's digest by the root above it."""
    workspace = scratch(_WORKSPACE)
    node, others = np.frombuffer(digest, np.uint64), np.frombuffer(siblings, np.uint64)
    workspace[1] = narrow.ctypes.data
    for i in range(WORDS):
        workspace[(STATE * WORDS + i) * _LANES] = 0
    for depth in range(len(others) // WORDS - 1, -1, -1):
        goes_right = path[depth >> 3] >> (depth & 7) & 1
        _put(workspace, _INPUTS + goes_right, 0, node, 0)
        _put(workspace, _INPUTS + 1 - goes_right, 0, others, depth)
        _hash_first_lane(workspace)
        _take(workspace, 0, node, 0)


@kernel
def hash_rows(
    wide: Elements,
    narrow: Elements,
    state: bytes,
    rows: bytes,
    out: Elements,
    start: int,
    stop: int,
) -> None:
    """Hash a range of rows, each written over the inputs of `state`."""
    workspace, cells = scratch(_WORKSPACE), np.frombuffer(rows, np.uint64)
    _start(workspace, wide, narrow, np.frombuffer(state, np.uint64))
    inputs = len(state) // (8 * WORDS) - 1
    for first in range(start, stop, _LANES):
        count = min(_LANES, stop - first)
        for lane in range(count):
            for i in range(inputs):
                _put(workspace, _INPUTS + i, lane, cells, (first + lane) * inputs + i)
        _hash_lanes(workspace, count)
        for lane in range(count):
            _take(workspace, lane, out, first + lane)


@kernel
def hash_jobs(
    wide: Elements,
    narrow: Elements,
    state: bytes,
    left: Any,
    right: Any,
    out: Any,
    jobs: Any,
    start: int,
    stop: int,
) -> None:
    """Do a range of jobs, last first, each with its two rows as the first inputs of `state`."""
    workspace = scratch(_WORKSPACE)
    left, right, out = borrowed(left), borrowed(right), borrowed(out)
    _start(workspace, wide, narrow, np.frombuffer(state, np.uint64))
    while stop > start:
        count, depth = 0, jobs[_JOB * stop - 1]
        while count < min(_LANES, stop - start) and jobs[_JOB * (stop - count) - 1] == depth:
            # The next jobs' rows come from memory while these are hashed.
            at = _JOB * max(stop - 1 - count - _LANES, start)
            prefetch(left, WORDS * jobs[at + 1], WORDS)
            prefetch(right, WORDS * jobs[at + 2], WORDS)
            at = _JOB * (stop - 1 - count)
            _put(workspace, _INPUTS, count, left, jobs[at + 1])
            _put(workspace, _INPUTS + 1, count, right, jobs[at + 2])
            count += 1
        _hash_lanes(workspace, count)
        for lane in range(count):
            _take(workspace, lane, out, jobs[_JOB * (stop - 1 - lane)])
        stop -= count
