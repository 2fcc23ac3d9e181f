"""The way from `iden3` into the kernels. Importing this loads NumPy and Numba."""

from collections.abc import Sequence

import numpy as np

from zkdict.field.definitions.bn254_constants import ELEMENT_BYTES, MAX_INPUTS
from zkdict.field.hashes import bn254_batch
from zkdict.smt.base.flat_arrays import Rows, Table
from zkdict.smt.base.parallel import joined_parts, run_jobs
from zkdict.smt.schemes.iden3.spelling import CHUNK_BYTES, SHORT_TEXT_BYTES


def hash_jobs(left: Table, right: Table, out: Table, jobs: Rows, suffix: bytes = b"") -> None:
    def task(start: int, stop: int) -> None:
        bn254_batch.hash_jobs(left, right, out, jobs, start, stop, suffix)

    run_jobs(task, jobs, grain=256)


def hash_short_texts(texts: Sequence[bytes]) -> bytes:
    return joined_parts(_hash_short_texts, texts)


def _hash_short_texts(texts: Sequence[bytes]) -> bytes:
    padded = np.array(texts, f"S{SHORT_TEXT_BYTES}").view(np.uint8).reshape(-1, CHUNK_BYTES)
    elements = np.zeros((len(padded), ELEMENT_BYTES), np.uint8)
    elements[:, :CHUNK_BYTES] = padded[:, ::-1]
    return bn254_batch.hash_many(elements.tobytes(), MAX_INPUTS)
