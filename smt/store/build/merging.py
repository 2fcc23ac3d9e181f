"""Rows that share a key. They all lie in one part, in the order of the files."""

import os
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import compress, islice
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.repeats import Where, merge_repeats, merges_rows
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.store.build.spilling import Chunk, Part, as_keys, read_part

_MOST_BYTES_COUNTED = 1 << 29
_MOST_ROWS_COUNTED = 1 << 20


def merged_rows(options: ReadOptions, chunks: Sequence[Chunk]) -> dict[Any, Any]:
    """The entries that all the rows of some keys make. A set's members are the values."""
    scheme = get_scheme(options.scheme)

    def where(row: int) -> Where:
        places = ((chunk.file, line) for chunk in chunks for line in chunk.lines)
        return next(islice(places, row, None))

    keys = [key for chunk in chunks for key in _hashable(scheme, chunk)]
    values = [value for chunk in chunks for value in chunk.values]
    return merge_repeats(keys, values, options, where)


def set_apart(options: ReadOptions, parts: Iterable[Part]) -> tuple[list[Part], Iterator[Chunk]]:
    """The parts that are subtrees, and the rows of those with one key, whose leaf may rise."""
    scheme = get_scheme(options.scheme)

    def has_one_key(part: Part) -> bool:
        if part.entries == 1 or not merges_rows(options):
            return part.entries == 1
        keys = (key for chunk in read_part(scheme, part) for key in _hashable(scheme, chunk))
        first = next(keys)
        return all(key == first for key in keys)

    branching: list[Part] = []
    lone: list[Part] = []
    for part in parts:
        (lone if has_one_key(part) else branching).append(part)
    return branching, (chunk for part in lone for chunk in read_part(scheme, part))


@contextmanager
def counting_repeats(options: ReadOptions, parts: Sequence[Part]) -> Iterator[None]:
    """A part's refusal counts only its own rows. Count those of all parts, if that is cheap."""
    try:
        yield
    except InvalidInput:
        left = [part for part in parts if all(map(os.path.exists, part.files))]
        if sum(part.size for part in left) > _MOST_BYTES_COUNTED:
            raise
        chunks, rows = [], 0
        for chunk in _repeated_rows(get_scheme(options.scheme), left):
            chunks.append(chunk)
            if (rows := rows + len(chunk.keys)) > _MOST_ROWS_COUNTED:
                raise
        try:
            merged_rows(options, chunks)
        except InvalidInput as counted:
            raise counted from None
        raise


def _repeated_rows(scheme: Scheme, parts: Iterable[Part]) -> Iterator[Chunk]:
    for part in parts:
        counts = Counter(key for rows in read_part(scheme, part) for key in _hashable(scheme, rows))
        for chunk in read_part(scheme, part):
            is_repeated = [counts[key] > 1 for key in _hashable(scheme, chunk)]
            yield Chunk(chunk.file, *(list(compress(cells, is_repeated)) for cells in chunk[1:]))


def _hashable(scheme: Scheme, chunk: Chunk) -> list[Any]:
    """Its keys, with each container among a set's members standing as its root."""
    if all(issubclass(kind, Hashable) for kind in set(map(type, chunk.keys))):
        return chunk.keys
    keys = as_keys(scheme, chunk.keys)
    return [key if isinstance(key, Hashable) else scheme.raw(scheme.key(key)) for key in keys]
