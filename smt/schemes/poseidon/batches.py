"""The Poseidon schemes' batches: on the kernels once the process uses those, or else in NumPy."""

from array import array
from collections.abc import Callable, Sequence
from itertools import compress, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zkdict.field.arrays import Elements
from zkdict.field.base.switch import expect, use_kernels
from zkdict.field.hashes import poseidon_arrays
from zkdict.smt.base.columns import TEXT, Column
from zkdict.smt.base.flat_arrays import JOB, Rows, Table, new_table
from zkdict.smt.base.limits import MAX_VALUE_BYTES
from zkdict.smt.base.parallel import joined_parts, run_jobs
from zkdict.smt.model.amounts import Uint256, amount_words
from zkdict.smt.model.weights import sum_overflow
from zkdict.smt.model.words import WORD_SIZE
from zkdict.smt.schemes.poseidon import array_nodes
from zkdict.smt.schemes.poseidon.spelling import FLAGGED, SALT_TAG, SUMMED, string_bytes

_Encoder = Callable[[Any], bytes]
_SAMPLE = 128
_KINDS = object, str, int, bool, Uint256
_CODES = {kind: code for code, kind in enumerate(_KINDS)}
_WHOLE_WORD = np.dtype((np.void, WORD_SIZE))


def hash_pairs(spelling: int, tag: int, keys: bytes, payloads: bytes) -> bytes:
    """The node of each word in `keys` with the item at the same place in `payloads`."""
    count = len(keys) // WORD_SIZE
    if len(payloads) != count * (WORD_SIZE + 8 * (spelling == SUMMED)):
        raise AssertionError("one payload is needed for each key")
    table = np.zeros((count, JOB), np.int32)
    table[:, :3] = np.arange(count, dtype=np.int32)[:, None]
    jobs, out = array("i", table.tobytes()), new_table(len(payloads) // 8)
    hash_jobs(spelling, tag, array("q", keys), array("q", payloads), out, jobs)
    return out.tobytes()


def hash_jobs(spelling: int, tag: int, left: Table, right: Table, out: Table, jobs: Rows) -> None:
    if not use_kernels():
        array_nodes.hash_jobs(spelling, tag, left, right, out, jobs)
        return
    from zkdict.smt.schemes.poseidon import kernels

    def task(start: int, stop: int) -> None:
        if not kernels.hash_jobs(spelling, tag, left, right, out, jobs, start, stop):
            raise sum_overflow()

    run_jobs(task, jobs, grain=512)


def add_salts(payloads: bytes, salts: bytes) -> bytes:
    count = len(salts) // WORD_SIZE
    table = np.frombuffer(payloads, np.uint64).reshape(count, -1).copy()
    hidden = hash_pairs(FLAGGED, SALT_TAG, table[:, :4].tobytes(), salts)
    table[:, :4] = np.frombuffer(hidden, np.uint64).reshape(count, 4)
    return table.tobytes()


def encode_words(word: _Encoder, int_tag: int, values: Sequence[Any]) -> bytes:
    """`word`, a scheme's plain encoder, of each value."""
    return joined_parts(lambda part: _encode_mixed(word, int_tag, part).tobytes(), values)


def encode_column(column: Column, int_tag: int) -> bytes:
    """The word of each int and text, and after it its weight if there are any."""
    words = _encode_ints(column.numbers, int_tag)
    if column.has(TEXT):
        texts = np.flatnonzero(np.frombuffer(column.kinds, np.uint8) == TEXT)
        offsets = np.frombuffer(column.offsets, np.int64)[np.append(texts, len(words))]
        words[texts] = _hash_bytes(column.data, offsets)
    if column.weights:
        words = np.column_stack((words, np.frombuffer(column.weights, np.uint64)))
    return words.tobytes()


def _encode_mixed(word: _Encoder, int_tag: int, values: Sequence[Any]) -> Elements:
    types = list(map(type, values))
    if types.count(types[0]) == len(types):
        return _encode_alike(word, int_tag, types[0], values)
    words = np.empty((len(values), 4), np.uint64)
    codes = np.frombuffer(bytes(map(_CODES.get, types, repeat(0))), np.uint8)
    for code, kind in enumerate(_KINDS):
        if (chosen := codes == code).any():
            alike = _encode_alike(word, int_tag, kind, list(compress(values, chosen.tobytes())))
            words.view(_WHOLE_WORD)[chosen, 0] = alike.view(_WHOLE_WORD)[:, 0]
    return words


def _encode_alike(word: _Encoder, int_tag: int, kind: type, values: Sequence[Any]) -> Elements:
    if kind is str:
        return _encode_strings(values)
    if kind is Uint256:
        return np.frombuffer(amount_words(values), np.uint64).reshape(-1, 4)
    if kind in (int, bool):
        try:
            return _encode_ints(values, int_tag)
        except OverflowError:
            pass  # the plain encoder says why
    return np.frombuffer(b"".join(map(word, values)), np.uint64).reshape(-1, 4)


def _encode_ints(numbers: Sequence[int], tag: int) -> Elements:
    words = np.zeros((len(numbers), 4), np.uint64)
    words[:, :2] = np.frombuffer(array("q", numbers), np.uint32).reshape(-1, 2)
    words[:, 3] = tag
    return words


def _encode_strings(texts: Sequence[str]) -> Elements:
    """Records repeat their names and many cells. Where a sample does, each is hashed once."""
    if len(set(sample := texts[:_SAMPLE])) > len(sample) // 2:
        return _hash_strings(texts)
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    chosen = np.fromiter(map(numbers.__getitem__, texts), np.intp, len(texts))
    return _hash_strings(list(numbers)).take(chosen, axis=0)


def _hash_strings(texts: Sequence[str]) -> Elements:
    """One join and one encode serve all, unless a string holds the separator or is refused."""
    try:
        data = ("\x01".join(texts) + "\x01").encode()
    except UnicodeEncodeError:
        data = b""
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 1) + 1
    if len(ends) != len(texts) or np.diff(ends, prepend=0).max() > MAX_VALUE_BYTES:
        encoded = list(map(string_bytes, texts))
        data = b"\x01".join(encoded) + b"\x01"
        ends = np.cumsum([len(item) + 1 for item in encoded])
    return _hash_bytes(data, np.concatenate(([0], ends)), gap=1)


def _hash_bytes(data: bytes, offsets: NDArray[np.int64], gap: int = 0) -> Elements:
    if not use_kernels():
        expect(poseidon_arrays.cost_of_strings(np.diff(offsets) - gap))
    if not use_kernels():
        return poseidon_arrays.hash_bytes(data, offsets, gap=gap)
    from zkdict.field.hashes import poseidon_batch

    return poseidon_batch.hash_bytes(data, offsets, gap=gap)
