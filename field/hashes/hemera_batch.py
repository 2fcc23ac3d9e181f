"""Hemera on the vector kernel and every core. Digests are packed bytes, and are not checked."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from zkdict.field.arrays import Elements
from zkdict.field.base.threads import run_split
from zkdict.field.definitions.hemera_plain import (
    BLOCK_BYTES,
    COUNTER_LANE,
    FLAGS_LANE,
    LEAF_FLAG,
    NODE_FLAG,
    ROOT_FLAG,
    WIDTH,
)
from zkdict.field.hashes.messages import concatenated
from zkdict.field.kernels import hemera as kernels


def permute(states: Elements) -> Elements:
    """Permute each row of an (n, 16) array in place."""
    run_split(lambda start, stop: kernels.permute_rows(states[start:stop]), len(states))
    return states


def sponges(messages: Sequence[bytes]) -> bytes:
    data, offsets = concatenated(messages)
    starts, lengths = offsets[:-1], np.diff(offsets)
    digests = np.empty((len(messages), 4), np.uint64)
    places = np.arange(len(messages))
    states = np.zeros((len(messages), WIDTH), np.uint64)
    done = 0
    while len(places):
        kernels.add_blocks(states, data, starts, lengths, done)
        permute(states)
        done += BLOCK_BYTES
        if (ended := lengths < done).any():
            digests[places[ended]] = states[ended, :4]
            places, states = places[~ended], states[~ended]
            starts, lengths = starts[~ended], lengths[~ended]
    return digests.tobytes()


def hash_leaves(messages: Sequence[bytes], counter: int = 0, is_root: bool = False) -> bytes:
    states = _states(sponges(messages), 4, LEAF_FLAG | ROOT_FLAG * is_root)
    states[:, COUNTER_LANE] = counter
    return permute(states)[:, :4].tobytes()


def hash_nodes(children: bytes, is_root: bool = False) -> bytes:
    """`children` runs left, right, left, right and so on."""
    return permute(_states(children, 8, NODE_FLAG | ROOT_FLAG * is_root))[:, :4].tobytes()


def climb(nodes: bytes, paths: bytes, depths: Sequence[int], siblings: bytes) -> bytes:
    """Take nodes up their paths to their depths, all past the same siblings, root's child first."""
    digests, beside = _rows(nodes, 4).copy(), _rows(siblings, 4)
    bits: NDArray[np.uint8] = np.frombuffer(paths, np.uint8).reshape(-1, 32)
    stops = np.array(depths, np.int64)
    run_split(
        lambda start, stop: kernels.climb(
            digests[start:stop], bits[start:stop], stops[start:stop], beside
        ),
        len(digests),
        grain=max(64, min(kernels.BATCH, len(digests) // 8)),
    )
    return digests.tobytes()


def _rows(data: bytes, columns: int) -> Elements:
    return np.frombuffer(data, np.uint64).reshape(-1, columns)


def _states(inputs: bytes, columns: int, flags: int) -> Elements:
    rows = _rows(inputs, columns)
    states = np.zeros((len(rows), WIDTH), np.uint64)
    states[:, :columns] = rows
    states[:, FLAGS_LANE] = flags
    return states
