"""Keys and values that stay in MessagePack from the page that is read to the one that is written.

For each key that a batch asks for, its page holds several others. They must be hashed, but
making Python objects of them would cost more than that.
"""

from collections.abc import Sequence
from typing import Any

import msgspec

from zkdict.smt.base.columns import BYTES, NUMBER, TEXT, Column
from zkdict.smt.base.flat_arrays import Rows, Table, new_rows, new_table, scatter, walk
from zkdict.smt.base.limits import MAX_VALUE_BYTES
from zkdict.smt.engine.arena import Arena
from zkdict.smt.store.pages.items import ARRAY, FORM, SIGNED, Items, forms


class Undecoded(Sequence[Any]):
    """Items that are decoded as they are asked for. As an arena's column, it takes objects too."""

    def __init__(self, objects: list[Any], items: Items | None = None) -> None:
        self._objects = objects
        self._items = items or Items(bytearray(), new_table(2 * len(objects)))
        """That of an object takes no bytes."""

    def __len__(self) -> int:
        return len(self._objects)

    def __getitem__(self, at: Any) -> Any:
        if type(at) is slice:
            return [self[place] for place in range(len(self))[at]]
        if (item := self._objects[at]) is not None:
            return item
        start, stop = self._items.spans[2 * at], self._items.spans[2 * at + 1]
        if start == stop:
            return None
        item = msgspec.msgpack.decode(self._items.data[start:stop])
        return tuple(item) if type(item) is list else item

    def __setitem__(self, at: int | slice, new: Any) -> None:
        """Replace one item, or all from some place on."""
        if isinstance(at, int):
            self._objects[at] = new
            self._items.spans[2 * at + 1] = self._items.spans[2 * at]
            return
        new = new if type(new) is Undecoded else Undecoded(list(new))
        self._items.put(at.start, new._items)
        self._objects[at.start :] = new._objects

    def objects_among(self, entries: Rows) -> Rows:
        """The positions of those that are not in MessagePack."""
        positions = new_rows(len(entries))
        return positions[: _list_objects(self._items.spans, entries, positions)]

    def encoded(self, entries: Rows, positions: Rows, objects: Items) -> Items:
        """Some entries, with `objects` at the given positions among them."""
        whole, spans = Items(self._items.data[:], new_table(0)), self._items.picked(entries).spans
        whole.put(0, objects)
        scatter(spans, 2, positions, whole.spans.tobytes())
        return Items(whole.data, spans)


def take_undecoded(arena: Arena) -> None:
    """Let an arena keep such items as they are."""
    for name in ("plain_keys", "plain_values"):
        if type(column := getattr(arena, name)) is list:
            setattr(arena, name, Undecoded(column))


def parse(data: bytearray, count: int, paired: bool) -> tuple[Column, Undecoded] | None:
    """So many items, or `paired` items and weights. None if no `Column` will do."""
    kinds, contents = bytearray(count), bytearray(len(data))
    numbers, offsets, weights, spans = map(new_table, (count, count + 1, count * paired, 2 * count))
    if not _parse(data, forms(), paired, kinds, numbers, contents, offsets, weights, spans):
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
    return column, Undecoded([None] * count, Items(data, spans))


@walk
def _parse(
    data: bytearray,
    forms: Table,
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
    for step in range(3 * len(kinds) if paired else len(kinds)):
        if at == len(data):
            return False
        start, form, at = at, FORM * data[at], at + 1
        kind, width, number = forms[form], forms[form + 1], forms[form + 2]
        if kind > ARRAY or at + width > len(data):
            return False
        if kind == SIGNED:
            kind, number = NUMBER, -1 if data[at] > 0x7F else 0
        elif width == 8 and data[at] > 0x7F:
            return False
        for _ in range(width):
            number, at = number << 8 | data[at], at + 1

        part = step % 3 if paired else 1
        if part == 0:
            if kind != ARRAY or number != 2:
                return False
            heading = start
            continue
        if part == 2:
            if kind != NUMBER or number < 0 or data[start] | 1 == 0xC3:
                return False
            weights[entry - 1], spans[2 * entry - 1] = number, at
            continue
        length = 0 if kind == NUMBER else number
        if kind == ARRAY or length > min(len(data) - at, MAX_VALUE_BYTES):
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
def _list_objects(spans: Table, entries: Rows, positions: Rows) -> int:
    count = 0
    for position in range(len(entries)):
        positions[count] = position
        count += spans[2 * entries[position]] == spans[2 * entries[position] + 1]
    return count
