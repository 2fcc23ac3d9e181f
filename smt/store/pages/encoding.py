"""Putting the bodies of many pages together, in MessagePack."""

from array import array
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from msgspec import msgpack

from zkdict.field.base.switch import use_kernels
from zkdict.smt.base.flat_arrays import Rows, Table, new_table, walk
from zkdict.smt.base.packed import runs
from zkdict.smt.model.words import WORD_SIZE
from zkdict.smt.store.pages.decoding import FIELDS
from zkdict.smt.store.pages.items import (
    BYTES_A_PERMUTATION,
    FIXED_ARRAY,
    SHORT_ARRAY,
    SHORT_BYTES,
    Items,
)
from zkdict.smt.store.pages.paginate import Cut
from zkdict.smt.store.pages.scalars import encode_scalar, with_wide_ints

_ENCODER = msgpack.Encoder(enc_hook=encode_scalar)
_BYTES_AT_ONCE = 1 << 19
_FIRST_PAGES, _GROWTH = 8, 4
_SHAPE, _STUBS, _KEYS, _VALUES, _SALTS, _SECTIONS = range(FIELDS)

Encoder = Callable[[int, int], Items]
"""Gives the keys, or the values, in a range of the entries."""


class Filling(NamedTuple):
    """What goes into the bodies of a `Cut`, in its order."""

    digests: bytearray
    keys: Encoder
    values: Encoder | None
    salts: bytearray
    sections: Items
    """All that were read."""


def encode_items(objects: list[Any]) -> Items:
    data = bytearray()
    try:
        _ENCODER.encode_into(objects, data)
    except OverflowError:
        _ENCODER.encode_into(with_wide_ints(objects), data)
    use_kernels(len(objects) / 100)
    return Items(data, array("q", [0, len(data)])).split(array("i", [len(objects)]))


def encode_pages(pages: Cut, filling: Filling, digest_size: int) -> Iterator[list[bytearray]]:
    """The body of each page, some at a time, so that long values do not fill the memory."""
    start = first_entry = 0
    count, total = _FIRST_PAGES, len(pages.page_ends) // 3
    while start < total:
        stop = min(start + count, total)
        last_entry = pages.ends[3 * pages.page_ends[3 * stop - 1] - 1]
        keys = filling.keys(first_entry, last_entry)
        values = filling.values(first_entry, last_entry) if filling.values else Items.of([])
        stops = new_table(stop - start)
        arguments = (
            pages.ends, pages.page_ends, pages.sections, start, digest_size,
            pages.shapes, filling.digests, keys.data, keys.spans, values.data, values.spans,
            filling.salts, filling.sections.data, filling.sections.spans, stops,
        )  # fmt: skip
        _encode(*arguments, bytearray())
        use_kernels(stops[-1] / BYTES_A_PERMUTATION)
        _encode(*arguments, out := bytearray(stops[-1]))
        yield list(runs(out, stops))
        fitting = min(_GROWTH * count, count * _BYTES_AT_ONCE // len(out) + 1)
        count = 1 << fitting.bit_length() - 1  # so that few sizes of statement insert them
        start, first_entry = stop, last_entry


@walk
def _encode(
    ends: Rows,
    page_ends: Rows,
    sections: Rows,
    first_page: int,
    digest_size: int,
    shapes: bytearray,
    digests: bytearray,
    keys: bytearray,
    key_spans: Table,
    values: bytearray,
    value_spans: Table,
    salts: bytearray,
    kept: bytearray,
    kept_spans: Table,
    stops: Table,
    out: bytearray,
) -> None:
    """Note where each page stops, and unless `out` is empty, write them."""
    size = section = body = node = stub = entry = 0
    if first_page:
        section, body = page_ends[3 * first_page - 2], page_ends[3 * first_page - 1]
        node, stub, entry = ends[3 * body - 3], ends[3 * body - 2], ends[3 * body - 1]
    first_entry, salt_size = entry, WORD_SIZE * (len(salts) > 0)
    for page in range(first_page, first_page + len(stops)):
        first_section, section = section, page_ends[3 * page + 1]
        # The page's own fields come first, and the last of them holds the rest.
        for part in range(first_section - 1, section):
            if part >= first_section and sections[part] >= 0:
                start, stop = kept_spans[2 * sections[part]], kept_spans[2 * sections[part] + 1]
                for place in range(stop - start if len(out) else 0):
                    out[max(size, 0) + place] = kept[max(start, 0) + place]
                size += stop - start
                continue
            fields = FIELDS if part < first_section < section else FIELDS - 1
            if len(out):
                out[size] = FIXED_ARRAY + fields
            size += 1
            for field in range(fields):
                source, spans, pieces = shapes, key_spans, 1
                start, stop = node, ends[3 * body]
                if field == _STUBS:
                    source, start, stop = (
                        digests,
                        digest_size * stub,
                        digest_size * ends[3 * body + 1],
                    )
                elif field == _SALTS:
                    source, start, stop = salts, salt_size * entry, salt_size * ends[3 * body + 2]
                elif field == _KEYS:
                    source, pieces = keys, ends[3 * body + 2] - entry
                elif field == _VALUES:
                    source, spans = values, value_spans
                    pieces = ends[3 * body + 2] - entry if len(spans) else 0
                elif field == _SECTIONS:
                    pieces = 0

                is_array = field in (_KEYS, _VALUES, _SECTIONS)
                if is_array:
                    number = section - first_section if field == _SECTIONS else pieces
                    heading, width = (FIXED_ARRAY + number, 0) if number < 16 else (SHORT_ARRAY, 2)
                else:
                    number = stop - start
                    step = int(number > 0xFF) + int(number > 0xFFFF)
                    heading, width = SHORT_BYTES + step, 1 << step
                if len(out):
                    out[size] = heading
                    for place in range(width):
                        out[size + width - place] = number >> 8 * place & 0xFF
                size += 1 + width

                for piece in range(entry - first_entry, entry - first_entry + pieces):
                    if is_array:
                        start, stop = spans[2 * piece], spans[2 * piece + 1]
                    for place in range(stop - start if len(out) else 0):
                        out[max(size, 0) + place] = source[max(start, 0) + place]
                    size += stop - start
            node, stub, entry, body = (
                ends[3 * body],
                ends[3 * body + 1],
                ends[3 * body + 2],
                body + 1,
            )
        stops[page - first_page] = size
