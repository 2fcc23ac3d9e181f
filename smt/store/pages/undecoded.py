"""Keys and values that stay in MessagePack from the page that is read to the one that is written.

For each key that a batch asks for, its page holds some twenty others. They must be hashed, but
making Python objects of them would cost more than that.
"""

from array import array
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate
from typing import Any

import msgspec

from zkdict.smt.base.columns import BYTES, NUMBER, TEXT, Column
from zkdict.smt.base.flat_arrays import Rows, Table, new_rows, new_table, walk
from zkdict.smt.base.packed import runs
from zkdict.smt.engine.arena import Arena

_SIGNED, _ARRAY, _OTHER = range(3, 6)
_FORM = 3
_FIXED_ARRAY, _SHORT_ARRAY = 0x90, 0xDC


@cache
def _forms() -> Table:
    """By an item's first byte: its kind, the bytes of its number or size, and what those extend."""
    forms = {0xC2: (NUMBER, 0, 0), 0xC3: (NUMBER, 0, 1), _SHORT_ARRAY: (_ARRAY, 2, 0)}
    forms |= {number & 0xFF: (NUMBER, 0, number) for number in range(-32, 128)}
    forms |= {_FIXED_ARRAY + size: (_ARRAY, 0, size) for size in range(16)}
    forms |= {0xA0 + size: (TEXT, 0, size) for size in range(32)}
    # Strings with sizes of four bytes are left out, so that none can be too long.
    for first, kind, count in (
        (0xC4, BYTES, 2),
        (0xCC, NUMBER, 4),
        (0xD0, _SIGNED, 4),
        (0xD9, TEXT, 2),
    ):
        forms |= {first + step: (kind, 1 << step, 0) for step in range(count)}
    return array("q", [cell for first in range(256) for cell in forms.get(first, (_OTHER, 0, 0))])


class Undecoded(Sequence[Any]):
    """Items that are decoded as they are asked for. As an arena's column, it takes objects too."""

    def __init__(self, objects: list[Any], data: bytes = b"", spans: "Table | None" = None) -> None:
        self._objects = objects
        self._data = bytearray(data)
        self._spans = spans or new_table(2 * len(objects))
        """Where each item starts and stops in the data. Both are one place if it is an object."""

    def __len__(self) -> int:
        return len(self._objects)

    def __getitem__(self, at: Any) -> Any:
        if type(at) is slice:
            return [self[place] for place in range(len(self))[at]]
        start, stop = self._spans[2 * at], self._spans[2 * at + 1]
        if start == stop:
            return self._objects[at]
        item = msgspec.msgpack.decode(self._data[start:stop])
        return tuple(item) if type(item) is list else item

    def __setitem__(self, at: int | slice, new: Any) -> None:
        """Replace one item, or all from some place on."""
        if isinstance(at, int):
            self._objects[at] = new
            self._spans[2 * at + 1] = self._spans[2 * at]
            return
        new = new if type(new) is Undecoded else Undecoded(list(new))
        spans = new._spans[:]
        if new._data:
            _shift(spans, len(self._data))
            self._data += new._data
        self._spans[2 * at.start :] = spans
        self._objects[at.start :] = new._objects

    def objects_among(self, entries: Rows) -> Rows:
        """The positions of those that are not in MessagePack."""
        positions = new_rows(len(entries))
        return positions[: _list_objects(self._spans, entries, positions)]

    def arrays(self, entries: Rows, ends: Rows, encoded: list[bytes]) -> Iterator[msgspec.Raw]:
        """The entries as arrays that stop at `ends`. `encoded` has each of `objects_among` them."""
        others = bytearray().join(encoded), array("q", accumulate(map(len, encoded), initial=0))
        stops, out = new_table(len(ends)), bytearray()
        while _join(self._data, self._spans, *others, entries, ends, out, stops) > len(out):
            out = bytearray(stops[-1])
        return map(msgspec.Raw, runs(out, stops))


def take_undecoded(arena: Arena) -> None:
    """Let an arena keep such items as they are."""
    for name in ("plain_keys", "plain_values"):
        if type(column := getattr(arena, name)) is list:
            setattr(arena, name, Undecoded(column))


def parse(
    arrays: Sequence[Any], counts: list[int], paired: bool
) -> tuple[Column, Undecoded] | None:
    """Arrays of so many items, or of `paired` items and weights. None if no `Column` will do."""
    data, count = b"".join(arrays), sum(counts)
    kinds, contents = bytearray(count), bytearray(len(data))
    numbers, offsets, weights, spans = map(new_table, (count, count + 1, count * paired, 2 * count))
    if not _parse(
        data,
        _forms(),
        array("i", counts),
        paired,
        kinds,
        numbers,
        contents,
        offsets,
        weights,
        spans,
    ):
        return None
    column = Column(
        bytes(kinds), numbers, bytes(memoryview(contents)[: offsets[-1]]), offsets, weights
    )
    if column.has(TEXT):
        # With U+0001 a string can share its hash with another, so the scheme must see it whole.
        if column.has(BYTES) or 1 in column.data:
            return None
        try:
            column.data.decode()  # and the kernel saw that none starts inside a character
        except UnicodeError:
            return None
    return column, Undecoded([None] * count, data, spans)


@walk
def _parse(
    data: bytes,
    forms: Table,
    counts: Rows,
    paired: bool,
    kinds: bytearray,
    numbers: Table,
    contents: bytearray,
    offsets: Table,
    weights: Table,
    spans: Table,
) -> bool:
    """A pair is three steps: its array's heading, its item and its weight."""
    at = entry = size = heading = 0
    for count in counts:
        for step in range(-1, 3 * count if paired else count):
            if at == len(data):
                return False
            start, form, at = at, _FORM * data[at], at + 1
            kind, width, number = forms[form], forms[form + 1], forms[form + 2]
            if kind == _OTHER or at + width > len(data):
                return False
            if kind == _SIGNED:
                kind, number = NUMBER, -1 if data[at] > 0x7F else 0
            elif width == 8 and data[at] > 0x7F:
                return False
            for _ in range(width):
                number, at = number << 8 | data[at], at + 1

            part = step % 3 if paired else 1
            if step < 0 or part == 0:
                if kind != _ARRAY or number != (count if step < 0 else 2):
                    return False
                heading = start
                continue
            if part == 2:
                if kind != NUMBER or number < 0 or data[start] | 1 == 0xC3:
                    return False
                weights[entry - 1], spans[2 * entry - 1] = number, at
                continue
            length = 0 if kind == NUMBER else number
            if kind == _ARRAY or at + length > len(data):
                return False
            if kind == TEXT and length and data[at] >> 6 == 2:
                return False
            for place in range(length):
                contents[size + place] = data[at + place]
            at, size = at + length, size + length
            kinds[entry], numbers[entry], offsets[entry + 1] = kind, number, size
            spans[2 * entry], spans[2 * entry + 1] = heading if paired else start, at
            entry += 1
    return at == len(data)


@walk
def _shift(spans: Table, distance: int) -> None:
    for at in range(len(spans)):
        spans[at] += distance


@walk
def _list_objects(spans: Table, entries: Rows, positions: Rows) -> int:
    count = 0
    for position in range(len(entries)):
        positions[count] = position
        count += spans[2 * entries[position]] == spans[2 * entries[position] + 1]
    return count


@walk
def _join(
    data: bytearray,
    spans: Table,
    others: bytearray,
    offsets: Table,
    entries: Rows,
    ends: Rows,
    out: bytearray,
    stops: Table,
) -> int:
    """Return the room that is needed. An empty `out` is not written to."""
    size = other = first = 0
    for page in range(len(ends)):
        count = ends[page] - first
        if len(out) and count < 16:
            out[size] = _FIXED_ARRAY + count
        elif len(out):
            out[size], out[size + 1], out[size + 2] = _SHORT_ARRAY, count >> 8, count & 0xFF
        size += 1 if count < 16 else 3
        for position in range(first, ends[page]):
            start, stop = spans[2 * entries[position]], spans[2 * entries[position] + 1]
            source = data
            if start == stop:
                source, start, stop, other = others, offsets[other], offsets[other + 1], other + 1
            for place in range(stop - start if len(out) else 0):
                out[size + place] = source[start + place]
            size += stop - start
        first, stops[page] = ends[page], size
    return size
