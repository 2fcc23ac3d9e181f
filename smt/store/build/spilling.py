"""Sorting entries into scratch files by the next few bits of their paths."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from msgspec import msgpack

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import naming
from zkdict.smt.containers.collections import Array
from zkdict.smt.containers.levels import refusal
from zkdict.smt.readers.stream import EntryStream
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme
from zkdict.smt.store.pages.scalars import decode_scalar, encode_scalar, with_wide_ints

_ENTRIES_AT_ONCE = 1 << 15
_BYTES_AT_ONCE = 1 << 24
_LENGTH_SIZE = 8
_SAMPLE = 16


class Chunk(NamedTuple):
    """Entries from one input file, by column. A line is 0 where the format has none."""

    file: str
    keys: list[Any]
    values: list[Any]
    lines: list[int]


class Part(NamedTuple):
    """The entries whose paths start with the `depth` lowest bits of `prefix`."""

    prefix: int
    depth: int
    files: list[str]
    entries: int
    size: int


_DECODER = msgpack.Decoder(Chunk, ext_hook=decode_scalar)


def chunks_of(stream: EntryStream, offset: int) -> Iterator[Chunk]:
    """A file's entries. An array's positions start at `offset`."""
    is_numbered = stream.place(1) in ("line 1", "row 1")

    def small_chunks() -> Iterator[Chunk]:
        for keys, values, lines in stream.batches():
            if isinstance(keys, range):
                keys = range(keys.start + offset, keys.stop + offset)
            numbers = list(lines) if is_numbered else [0] * len(lines)
            yield Chunk(stream.name, list(keys), list(values), numbers)

    return regrouped(small_chunks())


def first_chunks(chunks: Iterator[Chunk]) -> tuple[list[Chunk], bool]:
    """As many chunks as are best built without scratch files, and whether those are all."""
    first: list[Chunk] = []
    entries = size = 0
    for chunk in chunks:
        first.append(chunk)
        if entries >= _ENTRIES_AT_ONCE or size >= _BYTES_AT_ONCE:
            return first, False
        entries, size = entries + len(chunk.keys), size + _size_of(chunk)
    return first, True


def read_part(scheme: Scheme, part: Part) -> Iterator[Chunk]:
    for path in part.files:
        with open(path, "rb") as file:
            while length := file.read(_LENGTH_SIZE):
                chunk = _DECODER.decode(file.read(int.from_bytes(length)))
                if scheme.weighted:
                    chunk.values[:] = map(tuple, chunk.values)
                yield chunk


def regrouped(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    """Join small chunks into batches that are worth a split, judging their size by a sample."""
    held, size = None, 0
    for chunk in chunks:
        is_full = held and (len(held.keys) >= _ENTRIES_AT_ONCE or size >= _BYTES_AT_ONCE)
        if held and (is_full or held.file != chunk.file):
            yield held
            held = None
        if held is None:
            held, size = Chunk(chunk.file, [], [], []), 0
        held.keys.extend(chunk.keys)
        held.values.extend(chunk.values)
        held.lines.extend(chunk.lines)
        size += _size_of(chunk)
    if held:
        yield held


def as_keys(scheme: Scheme, keys: list[Any]) -> list[Any]:
    """In a file, a list among a set's members can only mean an array."""
    if list not in set(map(type, keys)):
        return keys
    return [Array(key, scheme=scheme.name) if type(key) is list else key for key in keys]


def words_of(scheme: Scheme, chunk: Chunk) -> bytes:
    """The packed keys of a chunk. If one is refused, the error names it."""
    with naming(chunk.file):
        keys = as_keys(scheme, chunk.keys)
        try:
            return scheme.keys(keys)
        except InvalidInput:
            for key in keys:
                try:
                    scheme.key(key)
                except InvalidInput as error:
                    raise refusal([key], error) from None
            raise


def split(
    scheme: Scheme, chunks: Iterable[Chunk], folder: str, prefix: int, depth: int, bits: int
) -> list[Part]:
    """Write the parts that lie `bits` (at most 8) levels further down and are not empty."""
    stem = os.path.join(folder, os.urandom(8).hex())
    counts, sizes = [0] * (1 << bits), [0] * (1 << bits)
    for chunk in chunks:
        sides = _sides(scheme.paths(words_of(scheme, chunk)), depth, bits)
        order = np.argsort(sides, kind="stable").tolist()
        columns = [list(map(column.__getitem__, order)) for column in chunk[1:]]
        start = 0
        for side, count in enumerate(np.bincount(sides).tolist()):
            if count:
                stop = start + count
                data = _encoded(chunk.file, [chunk.file, *(cells[start:stop] for cells in columns)])
                with open(f"{stem}-{side}", "ab", opener=_private) as file:
                    file.write(len(data).to_bytes(_LENGTH_SIZE) + data)
                counts[side] += count
                sizes[side] += len(data)
                start = stop
    return [
        Part(prefix | side << depth, depth + bits, [f"{stem}-{side}"], count, sizes[side])
        for side, count in enumerate(counts)
        if count
    ]


def merged(parts: Iterable[Part]) -> list[Part]:
    """One part for each prefix, from those of several input files."""
    whole: dict[int, Part] = {}
    for part in parts:
        if other := whole.get(part.prefix):
            other.files.extend(part.files)
            part = other._replace(entries=other.entries + part.entries, size=other.size + part.size)
        whole[part.prefix] = part
    return list(whole.values())


def _size_of(chunk: Chunk) -> int:
    return _SAMPLE * len(_encoded(chunk.file, chunk.values[::_SAMPLE]))


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def _sides(paths: bytes, depth: int, bits: int) -> Any:
    table = np.frombuffer(paths, np.uint8).reshape(-1, KEY_SIZE)
    low, high = table[:, depth >> 3], table[:, (depth + bits - 1) >> 3].astype(np.uint16)
    return ((high << 8 | low) >> (depth & 7) & (1 << bits) - 1).astype(np.uint8)


def _encoded(file: str, items: Sequence[Any]) -> bytes:
    with naming(file):
        try:
            with suppress(OverflowError):
                return msgpack.encode(list(items), enc_hook=encode_scalar)
            return msgpack.encode(with_wide_ints(list(items)), enc_hook=encode_scalar)
        except UnicodeError:
            raise InvalidInput("a string with a lone surrogate is not Unicode text") from None
