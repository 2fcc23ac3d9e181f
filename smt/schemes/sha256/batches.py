"""Warg's and POKT's nodes, many at once."""

from array import array
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from zkdict.field.arrays import Elements
from zkdict.field.hashes.sha256_batch import GRAIN, Bytes, hash_messages, hash_slices, rows
from zkdict.field.kernels.sha256 import hash_nodes
from zkdict.smt.base.columns import Column
from zkdict.smt.base.flat_arrays import (
    JOB,
    Rows,
    Table,
    counting,
    levels_of_jobs,
    new_rows,
    new_table,
)
from zkdict.smt.base.parallel import run_jobs
from zkdict.smt.model.weights import sum_overflow
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme
from zkdict.smt.schemes.sha256.spelling import BRANCH_TAG, HASH_SIZE, LEAF_TAG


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
    return _with_tails(hash_messages(values), weights, size)


def encode_columns(keys: Column, values: Column, size: int) -> tuple[bytes, bytes]:
    hashed_keys, hashed_values = (
        hash_slices(np.frombuffer(column.data, np.uint8), np.frombuffer(column.offsets, np.int64))
        for column in (keys, values)
    )
    weights = np.frombuffer(values.weights, np.uint64) if values.weights else None
    return hashed_keys.tobytes(), _with_tails(hashed_values, weights, size)


def _with_tails(hashes: Bytes, weights: Elements | None, size: int) -> bytes:
    """Each value's hash, and as far as `size` leaves room its weight and the count 1."""
    table = np.ones((len(hashes), size // 8), ">u8")
    table[:, : HASH_SIZE // 8] = hashes.view(">u8")
    if weights is not None:
        table[:, HASH_SIZE // 8] = weights
    return table.tobytes()


def total_weight(packed_payloads: bytes, size: int) -> int:
    halves = rows(packed_payloads, size).view(">u4")
    high, low = (int(halves[:, HASH_SIZE // 4 + i].sum(dtype=np.uint64)) for i in range(2))
    return (high << 32) + low


def leaves(keys: bytes, packed_payloads: bytes, size: int) -> bytes:
    count = len(keys) // KEY_SIZE
    jobs, out = new_rows(JOB * count), new_table(len(packed_payloads) // 8)
    jobs[::JOB] = jobs[1::JOB] = jobs[2::JOB] = counting(0, count)
    hash_jobs(LEAF_TAG, size, array("q", keys), array("q", packed_payloads), out, jobs)
    return out.tobytes()


def hash_branches(scheme: Scheme, digests: Table, jobs: Rows) -> None:
    size = scheme.digest_size
    for start, stop in levels_of_jobs(jobs) if scheme.sinks else [(0, len(jobs) // JOB)]:
        digests[: size // 8] = array("q", scheme.empty(jobs[JOB * stop - 1] + 1))
        hash_jobs(BRANCH_TAG, size, digests, digests, digests, jobs[JOB * start : JOB * stop])


def hash_jobs(tag: bytes, size: int, left: Table, right: Table, out: Table, jobs: Rows) -> None:
    """`size` is that of a digest. On the left of a leaf is its key."""
    left_size = KEY_SIZE if tag == LEAF_TAG else size

    def task(start: int, stop: int) -> None:
        # While a view exists its table cannot grow, so a traceback must not keep one.
        if not hash_nodes(
            tag[0],
            rows(left, left_size),
            rows(right, size),
            rows(out, size),
            np.frombuffer(jobs, np.int32).reshape(-1, JOB)[start:stop],
        ):
            raise sum_overflow()

    run_jobs(task, jobs, grain=GRAIN)
