"""Many byte strings in the form that kernels read."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def concatenated(messages: Sequence[bytes]) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """One buffer and its offsets: message i is `data[offsets[i] : offsets[i + 1]]`."""
    offsets = np.zeros(len(messages) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, messages), np.int64, len(messages)), out=offsets[1:])
    return np.frombuffer(b"".join(messages), np.uint8), offsets
