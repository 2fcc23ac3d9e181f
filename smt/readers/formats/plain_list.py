"""Plain lists of one item a line."""

import re
from collections.abc import Iterator, Sequence

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.readers.fields.batch import Batch, Contents, Remarks, converted, counting, without
from zkdict.smt.readers.fields.cells import SHEET_ERROR, TextChecks
from zkdict.smt.readers.fields.conversions import Conversions
from zkdict.smt.readers.formats.extra_rows import (
    Rows,
    is_footer,
    refuse_full_sheet,
    settle_extra_rows,
    with_ends,
)
from zkdict.smt.readers.input_file import Source
from zkdict.smt.readers.options import VALUES, Naming, ReadOptions

_COMMENT = re.compile(r"[ \t\ufeff]*(?:#|//|```|sep=)")
_REMARK = re.compile(r"[ \t](?:#|//)(?:[ \t]|[^\W\d])")


def read_list(source: Source, options: ReadOptions, remarks: Remarks) -> Contents:
    if options.kind == "dictionary" or options.named_columns:
        raise InvalidInput("a plain list has no columns or values; it is --as set or --as array")
    remarks.note(f"a list in {source.encoding_name}, one item a line")
    types = Conversions(options)

    def entries(items: Sequence[str], lines: Sequence[int], is_first: bool, is_last: bool) -> Batch:
        if options.format != "list" or options.extra_rows == "skip":
            found = _not_items(items, is_first, is_last)
            dropped = settle_extra_rows(found, items.__getitem__, lines, options, remarks)
            items, lines = without(dropped, items, lines)
        return _batch(items, lines, types, options, remarks)

    return Contents(options.kind or "set", counting(entries, with_ends(_lines(source, options))))


def _lines(source: Source, options: ReadOptions) -> Iterator[Rows]:
    last = count = 0
    for items, lines in source.filled_lines():
        count, last = count + len(items), lines[-1]
        yield items, lines
    refuse_full_sheet(options, count, count, last)


def _not_items(items: Sequence[str], is_first: bool, is_last: bool) -> dict[int, str]:
    ends = [0] * is_first + [len(items) - 1] * is_last
    found = {at: "a title or footer" for at in ends if is_footer(items[at])}
    joined = "".join(items)
    if any(mark in joined for mark in ("#", "/", "`", "=")):
        for at, item in enumerate(items):
            is_error = re.fullmatch(SHEET_ERROR, item.strip()) and item.strip(" #")
            if _COMMENT.match(item) and not is_error:
                found[at] = "a comment or markup"
    return found


def _batch(
    items: Sequence[str],
    lines: Sequence[int],
    types: Conversions,
    options: ReadOptions,
    remarks: Remarks,
) -> Batch:
    place = remarks.places(lines, ", column 1")
    if options.kind == "array":
        items = TextChecks(options, place, VALUES, bool(options.declared_value_type)).values(items)
        return Batch((), converted(types.value, items, place), lines)
    joined = "".join(items)
    if options.format != "list" and options.text != "exact" and ("#" in joined or "//" in joined):
        converted(_refuse_remark, items, place)
    if types.key_type(0) != "int" or options.text == "clean":
        is_declared = types.is_declared(0) or types.key_type(0) != "str"
        items = TextChecks(options, place, Naming("--key-type"), is_declared).keys(items)
    return Batch(types.keys(items, place, settled=True), (), lines)


def _refuse_remark(item: str) -> None:
    if _REMARK.search(item.strip()):
        raise InvalidInput(
            f"{quoted(item)} seems to end in a comment, which would be part of the key; remove it, "
            "or give --from list if each whole line is an item"
        )
