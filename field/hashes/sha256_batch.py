"""SHA-256 of many messages, on the vector kernel and every core."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from zkdict.field.base.threads import run_split
from zkdict.field.hashes.messages import concatenated
from zkdict.field.kernels import sha256 as kernels
from zkdict.field.kernels import sha256_chain
from zkdict.field.kernels.sha256 import Words

Bytes: TypeAlias = NDArray[np.uint8]

GRAIN = 1 << 14  # about a millisecond: less is not worth waking a thread for


def hash_messages(messages: Sequence[bytes], prefix: bytes = b"") -> Bytes:
    """An (n, 32) array of the digests of `prefix` and each message."""
    return hash_slices(*concatenated(messages, prefix))


def hash_slices(data: Bytes, offsets: NDArray[np.int64]) -> Bytes:
    """The same for each `data[offsets[i] : offsets[i + 1]]`."""
    digests = np.empty((len(offsets) - 1, 8), np.uint32)

    def task(start: int, stop: int) -> None:
        kernels.hash_messages(data, offsets[start : stop + 1], digests[start:stop])

    run_split(task, len(digests), grain=GRAIN)
    return digests.view(np.uint8)


def lift(tag: bytes, leaves: bytes, paths: bytes, depths: Sequence[int], empties: bytes) -> bytes:
    """The digests of lone leaves at their depths. `empties` runs from the root down."""
    below, bits, beside = (rows(data, 32) for data in (leaves, paths, empties))
    stops = np.array(depths, np.int64)
    lifted = np.empty_like(below)
    kernel = sha256_chain.lift if sha256_chain.BEATS_VECTORS else kernels.lift

    def task(start: int, stop: int) -> None:
        part = slice(start, stop)
        kernel(tag[0], below[part], bits[part], stops[part], beside, lifted[part])

    run_split(task, len(lifted), grain=64)
    return lifted.tobytes()


def rows(buffer: Any, size: int) -> Words:
    """A view of a buffer as rows of `size` bytes."""
    return np.frombuffer(buffer, np.uint32).reshape(-1, size // 4)
