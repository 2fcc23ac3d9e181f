"""The nodes of the Poseidon schemes in NumPy alone, checked against each scheme's `node`."""

import numpy as np

from zkdict.field.arrays import Elements
from zkdict.field.definitions.poseidon_constants import RATE, WIDTH
from zkdict.field.hashes.poseidon_arrays import absorb
from zkdict.smt.base.flat_arrays import JOB, Rows, Table, levels_of_jobs
from zkdict.smt.model.weights import sum_overflow
from zkdict.smt.schemes.poseidon.spelling import FLAGGED, LEAF_TAG, SUMMED

_WORD = 4


def hash_jobs(spelling: int, tag: int, left: Table, right: Table, out: Table, jobs: Rows) -> None:
    """As the kernel of this name. Only branches wait for the level below."""
    width = _WORD + (spelling == SUMMED)
    lefts = np.frombuffer(left, np.uint64).reshape(-1, _WORD if tag == LEAF_TAG else width)
    rights, outs = (np.frombuffer(table, np.uint64).reshape(-1, width) for table in (right, out))
    table = np.frombuffer(jobs, np.int32).reshape(-1, JOB)
    for start, stop in levels_of_jobs(jobs) if left is out else [(0, len(table))]:
        rows, firsts, seconds, _ = table[start:stop].T
        outs[rows] = _nodes(spelling, tag, lefts[firsts], rights[seconds])


def _nodes(spelling: int, tag: int, left: Elements, right: Elements) -> Elements:
    tags = np.full((len(left), _WORD if spelling == FLAGGED else 1), tag, np.uint64)
    if spelling != SUMMED:
        return absorb(np.hstack([left, right, tags]), WIDTH if spelling == FLAGGED else RATE)
    totals = right[:, _WORD] + left[:, _WORD:].sum(axis=1)
    if (totals < right[:, _WORD]).any():
        raise sum_overflow()
    spelled = np.hstack([tags, *_with_limbs(left), *_with_limbs(right)])
    padded = np.pad(spelled, ((0, 0), (0, 2 * RATE - spelled.shape[1])))
    return np.column_stack([absorb(padded), totals])


def _with_limbs(rows: Elements) -> tuple[Elements, Elements, Elements]:
    """The words, and the low and high halves of their sums if they have any."""
    return (
        rows[:, :_WORD],
        rows[:, _WORD:] & np.uint64(0xFFFFFFFF),
        rows[:, _WORD:] >> np.uint64(32),
    )
