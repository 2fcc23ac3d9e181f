"""Many byte strings in the form that kernels read."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def concatenated(
    messages: Sequence[bytes], prefix: bytes = b""
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """A buffer and offsets: `data[offsets[i] : offsets[i + 1]]` is `prefix` and message i."""
    offsets = np.zeros(len(messages) + 1, np.int64)
    try:  # twice as quick, where every length fits a byte
        lengths = np.frombuffer(bytes(map(len, messages)), np.uint8).astype(np.int64)
    except ValueError:
        lengths = np.array(list(map(len, messages)), np.int64)
    np.cumsum(lengths + len(prefix), out=offsets[1:])
    return np.frombuffer(prefix + prefix.join(messages), np.uint8), offsets
