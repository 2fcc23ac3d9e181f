"""POKT's preimages for many nodes at once. What looks wrong is left to the plain code to name."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from zkdict.field.arrays import Elements
from zkdict.field.sha256_batch import Bytes, hash_messages, hash_rows
from zkdict.smt.schemes.base import KEY_SIZE
from zkdict.smt.schemes.pokt import BRANCH_TAG, HASH_SIZE, LEAF_TAG


def weights_of(pairs: Sequence[Any]) -> Elements | None:
    """The weights, if these are all tuples of a value and an int in range."""
    if set(map(type, pairs)) != {tuple} or set(map(len, pairs)) != {2}:
        return None
    weights = list(map(itemgetter(1), pairs))
    try:
        return np.array(weights, np.uint64) if set(map(type, weights)) == {int} else None
    except OverflowError:
        return None


def payloads(values: Sequence[bytes], weights: Elements | None, count: bytes) -> bytes:
    hashes = hash_messages(values)
    if weights is None:
        return hashes.tobytes()
    return np.hstack([hashes, _big_endian(weights[:, None]), _repeated(count, hashes)]).tobytes()


def total_weight(packed_payloads: bytes, size: int) -> int:
    halves = _rows(packed_payloads, size).view(">u4")
    high, low = (int(halves[:, HASH_SIZE // 4 + i].sum(dtype=np.uint64)) for i in range(2))
    return (high << 32) + low


def leaves(keys: bytes, packed_payloads: bytes, size: int) -> bytes:
    rows = _rows(packed_payloads, size)
    preimages = np.hstack([_repeated(LEAF_TAG, rows), _rows(keys, KEY_SIZE), rows])
    return np.hstack([hash_rows(preimages), rows[:, HASH_SIZE:]]).tobytes()


def branches(children: bytes, size: int) -> bytes | None:
    """The parents, if no sum overflows."""
    sums = np.frombuffer(children, ">u8").reshape(-1, 2, size // 8)[:, :, HASH_SIZE // 8 :]
    totals = sums[:, 0] + sums[:, 1]
    if (totals < sums[:, 0]).any():
        return None
    tails = _big_endian(totals)
    preimages = np.hstack([_repeated(BRANCH_TAG, tails), _rows(children, 2 * size), tails])
    return np.hstack([hash_rows(preimages), tails]).tobytes()


def _rows(data: bytes, size: int) -> Bytes:
    return np.frombuffer(data, np.uint8).reshape(-1, size)


def _repeated(data: bytes, like: Bytes) -> Bytes:
    return np.broadcast_to(np.frombuffer(data, np.uint8), (len(like), len(data)))


def _big_endian(numbers: Elements) -> Bytes:
    return numbers.astype(">u8", order="C").view(np.uint8)
