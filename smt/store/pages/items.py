"""MessagePack items where they lie in a buffer, taken apart without an object for each."""

from array import array
from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.switch import use_kernels
from zkdict.smt.base.columns import BYTES, NUMBER, TEXT
from zkdict.smt.base.flat_arrays import Rows, Table, gather, new_rows, new_table, walk

SIGNED, ARRAY, EXTENSION, OTHER = range(3, 7)
"""The kinds of item, besides those of a `Column`."""
FORM = 3
FIXED_ARRAY, SHORT_ARRAY, SHORT_BYTES = 0x90, 0xDC, 0xC4
UNREADABLE = "it cannot be decoded"
BYTES_A_PERMUTATION = 1000
"""As many as a loop in plain Python goes over in that time."""


@cache
def forms() -> Table:
    """By an item's first byte: its kind, the bytes of its number or size, and what those extend."""
    known = {0xC2: (NUMBER, 0, 0), 0xC3: (NUMBER, 0, 1)}
    known |= {number & 0xFF: (NUMBER, 0, number) for number in range(-32, 128)}
    known |= {FIXED_ARRAY + size: (ARRAY, 0, size) for size in range(16)}
    known |= {0xA0 + size: (TEXT, 0, size) for size in range(32)}
    known |= {0xD4 + step: (EXTENSION, 0, 1 << step) for step in range(5)}
    for first, kind, widths in (
        (SHORT_BYTES, BYTES, (1, 2, 4)),
        (0xC7, EXTENSION, (1, 2, 4)),
        (0xCC, NUMBER, (1, 2, 4, 8)),
        (0xD0, SIGNED, (1, 2, 4, 8)),
        (0xD9, TEXT, (1, 2, 4)),
        (SHORT_ARRAY, ARRAY, (2, 4)),
    ):
        known |= {first + step: (kind, width, 0) for step, width in enumerate(widths)}
    return array("q", [cell for first in range(256) for cell in known.get(first, (OTHER, 0, 0))])


class Items:
    """A buffer, and where each item starts and stops in it."""

    __slots__ = ("data", "spans")

    def __init__(self, data: bytearray, spans: Table) -> None:
        self.data = data
        self.spans = spans

    @classmethod
    def of(cls, encoded: Sequence[bytes]) -> "Items":
        spans, stops = new_table(2 * len(encoded)), array("q", accumulate(map(len, encoded)))
        spans[1::2], spans[2::2] = stops, stops[:-1]
        return cls(bytearray().join(encoded), spans)

    def __len__(self) -> int:
        return len(self.spans) // 2

    def picked(self, places: Rows) -> "Items":
        return Items(self.data, array("q", gather(self.spans, 2, places)))

    def put(self, first: int, new: "Items") -> None:
        """Replace all from some place on."""
        spans = new.spans[:]
        if new.data:
            _shift(spans, len(self.data))
            self.data = _replaced(self.data, len(self.data), new.data)
        self.spans = _replaced(self.spans, 2 * first, spans)

    def split(self, counts: Rows, open_ended: bool = False) -> "Items":
        """What is in these arrays, which have so many items.

        If `open_ended`, the last of each is whatever follows the others, and is only fit to be
        split. It may be left out, and then passes for an empty array.
        """
        if len(counts) != len(self):
            raise AssertionError("the kernel checks no bounds")
        spans = new_table(2 * sum(counts))
        if not _split(self.data, self.spans, forms(), counts, open_ended, spans):
            raise InvalidInput(UNREADABLE)
        return Items(self.data, spans)

    def columns(self, width: int) -> list["Items"]:
        """Every `width`-th item, from each of the first on."""
        spans, size = new_table(len(self.spans)), len(self.spans) // width
        _transpose(self.spans, width, spans)
        return [Items(self.data, spans[size * at : size * (at + 1)]) for at in range(width)]

    def contents(self, kind: int, unit: int = 1) -> tuple[bytearray, Rows]:
        """These byte strings or arrays without their headings, and the size of each in `unit`s.

        They must come from `split`, which saw that each is whole.
        """
        sizes = new_rows(len(self))
        if (size := _contents(self.data, self.spans, forms(), kind, unit, sizes, bytearray())) < 0:
            raise InvalidInput(UNREADABLE)
        if out := bytearray(size):
            use_kernels(size / BYTES_A_PERMUTATION)
            _contents(self.data, self.spans, forms(), kind, unit, sizes, out)
        return out, sizes


def as_array(contents: bytearray, count: int) -> bytes:
    return bytes([SHORT_ARRAY + 1]) + count.to_bytes(4) + contents


def _replaced(table: Any, start: int, new: Any) -> Any:
    try:
        table[start:] = new
    except BufferError:  # a view that Numba's compiler left to the collector pins it
        return table[:start] + new
    return table


@walk
def _shift(spans: Table, distance: int) -> None:
    for at in range(len(spans)):
        spans[at] += distance


@walk
def _transpose(spans: Table, width: int, columns: Table) -> None:
    height = len(spans) // (2 * width)
    for row in range(height):
        for column in range(width):
            for side in range(2):
                columns[2 * (height * column + row) + side] = spans[
                    2 * (width * row + column) + side
                ]


@walk
def _split(
    data: bytearray, arrays: Table, forms: Table, counts: Rows, open_ended: bool, spans: Table
) -> bool:
    item = 0
    for part in range(len(counts)):
        at, stop, held = arrays[2 * part], arrays[2 * part + 1], 0
        if at < stop:
            form, at = FORM * data[at], at + 1
            if forms[form] != ARRAY or at + forms[form + 1] > stop:
                return False
            held = forms[form + 2]
            for _ in range(forms[form + 1]):
                held, at = held << 8 | data[at], at + 1
        if not 0 <= counts[part] - held <= open_ended:
            return False
        for place in range(counts[part]):
            spans[2 * item], awaited = at, int(place < held)
            if open_ended and place == counts[part] - 1 and awaited and at < stop:
                at, awaited = stop, 0
            while awaited:
                if at >= stop:
                    return False
                form, at, awaited = FORM * data[at], at + 1, awaited - 1
                kind, width, size = forms[form], forms[form + 1], forms[form + 2]
                if kind == OTHER or at + width > stop:
                    return False
                if kind in (NUMBER, SIGNED):
                    at += width
                    continue
                for _ in range(width):
                    size, at = size << 8 | data[at], at + 1
                if kind == ARRAY:
                    awaited += size
                else:
                    at += size + (kind == EXTENSION)
            spans[2 * item + 1], item = at, item + 1
        if at != stop:
            return False
    return True


@walk
def _contents(
    data: bytearray, spans: Table, forms: Table, kind: int, unit: int, sizes: Rows, out: bytearray
) -> int:
    """Return the room that is needed, or -1. An empty `out` is not written to."""
    size = 0
    for item in range(len(sizes)):
        at, stop = spans[2 * item], spans[2 * item + 1]
        if at == stop or forms[FORM * data[at]] != kind:
            return -1
        form, at = FORM * data[at], at + 1
        number = forms[form + 2]
        for _ in range(forms[form + 1]):
            number, at = number << 8 | data[at], at + 1
        if number % unit:
            return -1
        sizes[item] = number // unit
        for place in range(stop - at if len(out) else 0):
            out[max(size, 0) + place] = data[max(at, 0) + place]  # without a sign, it is vectorised
        size += stop - at
    return size
