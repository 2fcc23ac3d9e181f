"""SHA-256 of many messages, on the vector kernel and every core."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from zkdict.field.kernels import sha256 as kernels
from zkdict.field.messages import concatenated
from zkdict.field.threads import run_split

Bytes: TypeAlias = NDArray[np.uint8]


def hash_messages(messages: Sequence[bytes]) -> Bytes:
    """An (n, 32) array of digests."""
    return _hash(*concatenated(messages))


def hash_rows(rows: Bytes) -> Bytes:
    """An (n, 32) array of the digests of a matrix's rows."""
    data = rows.reshape(-1)
    data.flags.writeable = False  # as for bytes, or Numba would compile the kernel again
    return _hash(data, np.arange(len(rows) + 1, dtype=np.int64) * rows.shape[1])


def _hash(data: Bytes, offsets: NDArray[np.int64]) -> Bytes:
    digests = np.empty((len(offsets) - 1, 8), np.uint32)
    run_split(
        lambda start, stop: kernels.hash_messages(
            data, offsets[start : stop + 1], digests[start:stop]
        ),
        len(digests),
        grain=4096,
    )
    return digests.view(np.uint8)


def lift(leaves: bytes, paths: bytes, depths: Sequence[int], empties: bytes) -> bytes:
    """Warg's digests of lone leaves at their depths. `empties` runs from the root down."""
    below, bits, beside = (
        np.frombuffer(data, np.uint32).reshape(-1, 8) for data in (leaves, paths, empties)
    )
    stops = np.array(depths, np.int64)
    lifted = np.empty_like(below)
    run_split(
        lambda start, stop: kernels.lift(
            below[start:stop], bits[start:stop], stops[start:stop], beside, lifted[start:stop]
        ),
        len(lifted),
        grain=64,
    )
    return lifted.tobytes()
