"""Plain lists of one item a line."""

from collections.abc import Iterator, Sequence

from zkdict.field.errors import InvalidInput
from zkdict.smt.readers.batch import Batch, Contents, Remarks, converted, warn_of_full_sheet
from zkdict.smt.readers.cells import text_cells
from zkdict.smt.readers.conversions import Conversions
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.source import Source
from zkdict.smt.text import quoted

_DOUBTFUL_STARTS = ("#", "//", '"', "```", "sep=")


def read_list(source: Source, options: ReadOptions, remarks: Remarks) -> Contents:
    if options.kind == "dictionary" or options.named_columns:
        raise InvalidInput("a plain list has no columns or values; it is --as set or --as array")
    remarks.note(f"a list in {source.encoding_name}, one item a line")
    return Contents(options.kind or "set", _batches(source, options, remarks))


def _batches(source: Source, options: ReadOptions, remarks: Remarks) -> Iterator[Batch]:
    types = Conversions(options)
    last = count = 0
    for block in source.blocks():
        items = block.split("\n")[:-1]
        lines: Sequence[int] = range(last + 1, last + 1 + len(items))
        last += len(items)
        if not all(map(str.strip, items)):
            lines = [line for line, item in zip(lines, items, strict=True) if item.strip()]
            items = [item for item in items if item.strip()]
            remarks.note("empty lines skipped")
        count += len(items)
        if options.format != "list" and any(
            f"\n{mark}" in f"\n{block}" for mark in _DOUBTFUL_STARTS
        ):
            _warn_of_markup(items, lines, remarks)
        if items:
            yield _batch(items, lines, types, options, remarks)
    warn_of_full_sheet(remarks, count, last)


def _batch(
    items: Sequence[str],
    lines: Sequence[int],
    types: Conversions,
    options: ReadOptions,
    remarks: Remarks,
) -> Batch:
    def place(index: int) -> str:
        return f"line {lines[index]}, column 1"

    if options.kind == "array":
        items = text_cells(items, options, remarks, place, keys=False)
        return Batch((), converted(types.value, items, place), lines)
    if types.key_type(0) != "int":
        items = text_cells(items, options, remarks, place, keys=True)
    return Batch(types.keys(items, place), (), lines)


def _warn_of_markup(items: Sequence[str], lines: Sequence[int], remarks: Remarks) -> None:
    index = next(index for index, item in enumerate(items) if item.startswith(_DOUBTFUL_STARTS))
    remarks.warn(
        "markup",
        f"line {lines[index]}: {quoted(items[index])} is taken as an item, just as it stands: "
        "a list has no comments or quotes",
    )
