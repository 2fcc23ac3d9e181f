"""Plain lists of one item a line."""

import re
from collections.abc import Iterator, Sequence

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.base.patterns import lazy_pattern
from zkdict.smt.readers.fields.batch import (
    Batch,
    Contents,
    Place,
    Remarks,
    converted,
    counting,
    without,
)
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

_COMMENT = lazy_pattern(r"[ \t\ufeff]*(?:#|//|```|sep=)")
_REMARK = lazy_pattern(r"[ \t](?:#|//)(?:[ \t]|[^\W\d])")
_ADDRESS = "0[xX][0-9a-fA-F]{40}"
_TRIMMINGS = {
    "starts with a bullet": r"\0[-*+\u2013\u2014\u2022\u25aa\u25e6\xb7] ",
    "ends in a separator": r"[,;]\0",
    "holds more than an address": f"{_ADDRESS}[ ,;|]|[ ,;|]{_ADDRESS}",
}
"""What is not meant as a part of a key, in items that lie between NULs."""
_NUMBERED = {"starts with its number in a list": r"\0[0-9]+[.)] "}
_FIRST_TWO_NUMBERED = r"\x001[.)] [^\0]*\x002[.)] "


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
        if options.format != "list" and options.text != "exact" and types.key_type(0) == "str":
            _refuse_trimmings(items, place)
    return Batch(types.keys(items, place, settled=True), (), lines)


def _refuse_trimmings(items: Sequence[str], place: Place) -> None:
    joined = "\0" + "\0".join(items) + "\0"
    if not any(mark in joined for mark in " ,;|"):
        return
    faults = _TRIMMINGS | (_NUMBERED if re.search(_FIRST_TWO_NUMBERED, joined) else {})

    def refuse(item: str) -> None:
        for fault, pattern in faults.items():
            if re.search(pattern, f"\0{item}\0"):
                raise InvalidInput(
                    f"{quoted(item)} {fault}, and the whole line would be the key; keep each item "
                    "alone on its line, or give --text exact to take it as it is"
                )

    if any(re.search(pattern, joined) for pattern in faults.values()):
        converted(refuse, items, place)


def _refuse_remark(item: str) -> None:
    if _REMARK.search(item.strip()):
        raise InvalidInput(
            f"{quoted(item)} seems to end in a comment, which would be part of the key; remove it, "
            "or give --from list or --text exact if each whole line is an item"
        )
