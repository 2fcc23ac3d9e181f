"""Warg's and POKT's nodes, many at once."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from zkdict.field.arrays import Elements
from zkdict.field.kernels.sha256 import Words
from zkdict.field.sha256_batch import hash_messages, hash_nodes, rows
from zkdict.smt.schemes.base import KEY_SIZE, Scheme
from zkdict.smt.schemes.sha256_trie import BRANCH_TAG, HASH_SIZE, LEAF_TAG
from zkdict.smt.tables import JOB, Rows, Table, levels_of_jobs
from zkdict.smt.weights import sum_overflow


def weights_of(pairs: Sequence[Any]) -> Elements | None:
    """The weights, if these are all tuples of a value and an int in range."""
    if set(map(type, pairs)) != {tuple} or set(map(len, pairs)) != {2}:
        return None
    weights = list(map(itemgetter(1), pairs))
    try:
        return np.array(weights, np.uint64) if set(map(type, weights)) == {int} else None
    except OverflowError:
        return None


def payloads(values: Sequence[bytes], weights: Elements | None, size: int) -> bytes:
    """Each value's hash, and as far as `size` leaves room its weight and the count 1."""
    table = np.ones((len(values), size // 8), ">u8")
    table[:, : HASH_SIZE // 8] = hash_messages(values).view(">u8")
    if weights is not None:
        table[:, HASH_SIZE // 8] = weights
    return table.tobytes()


def total_weight(packed_payloads: bytes, size: int) -> int:
    halves = rows(packed_payloads, size).view(">u4")
    high, low = (int(halves[:, HASH_SIZE // 4 + i].sum(dtype=np.uint64)) for i in range(2))
    return (high << 32) + low


def leaves(keys: bytes, packed_payloads: bytes, size: int) -> bytes:
    return _row_by_row(LEAF_TAG, rows(keys, KEY_SIZE), rows(packed_payloads, size), 1)


def branches(children: bytes, size: int) -> bytes:
    table = rows(children, size)
    return _row_by_row(BRANCH_TAG, table, table, 2)


def hash_branches(scheme: Scheme, digests: Table, jobs: Rows) -> None:
    table = rows(digests, scheme.digest_size)
    listed = np.frombuffer(jobs, np.int32).reshape(-1, JOB)
    for start, stop in levels_of_jobs(jobs):
        table[0] = rows(scheme.empty(jobs[JOB * stop - 1] + 1), scheme.digest_size)
        if not hash_nodes(BRANCH_TAG, table, table, table, listed[start:stop]):
            raise sum_overflow()


def _row_by_row(tag: bytes, left: Words, right: Words, step: int) -> bytes:
    """Node i is made of the first and the last of the i-th `step` rows."""
    out = np.empty((len(right) // step, right.shape[1]), np.uint32)
    numbers = np.arange(len(out), dtype=np.int32)
    jobs = np.column_stack([numbers, step * numbers, step * numbers + step - 1])
    if not hash_nodes(tag, left, right, out, jobs):
        raise sum_overflow()
    return out.tobytes()
