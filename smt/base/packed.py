"""Many byte strings of one length in one buffer, at no cost per item."""

import struct
from collections.abc import Iterator, Sequence
from itertools import chain, repeat
from operator import getitem
from typing import Any, overload


class Packed(Sequence[bytes]):
    """A read-only sequence of the `size`-byte pieces of `data`."""

    __slots__ = ("data", "size")

    def __init__(self, data: bytes, size: int) -> None:
        self.data = data
        self.size = size

    def __len__(self) -> int:
        return len(self.data) // self.size

    @overload
    def __getitem__(self, index: int) -> bytes: ...
    @overload
    def __getitem__(self, index: slice) -> list[bytes]: ...
    def __getitem__(self, index: int | slice) -> bytes | list[bytes]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        start = range(0, len(self.data), self.size)[index]
        return self.data[start : start + self.size]

    def __iter__(self) -> Iterator[bytes]:
        return iter(pieces(self.data, self.size))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Packed) and other.size == self.size:
            return self.data == other.data
        return isinstance(other, Sequence) and list(self) == list(other)

    def __hash__(self) -> int:
        return hash(tuple(self))


def pieces(data: bytes, size: int) -> list[bytes]:
    if len(data) > 64 * size and not len(data) % size:
        return [piece for (piece,) in struct.iter_unpack(f"{size}s", data)]
    return [data[start : start + size] for start in range(0, len(data), size)]


def runs(items: Any, ends: Sequence[int], size: int = 1) -> Iterator[Any]:
    """Slices that follow one another and stop at `ends`, which count in steps of `size`."""
    stops = [size * end for end in ends] if size > 1 else ends
    return map(getitem, repeat(items), map(slice, chain([0], stops), stops))


def joined(items: Sequence[bytes]) -> bytes:
    return items.data if type(items) is Packed else b"".join(items)
