"""Plain lists of one item a line."""

from collections.abc import Iterator, Sequence
from itertools import repeat

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.readers.fields.batch import Batch, Contents, Remarks, converted, warn_of_full_sheet
from zkdict.smt.readers.fields.cells import TextChecks
from zkdict.smt.readers.fields.conversions import Conversions
from zkdict.smt.readers.input_file import Source
from zkdict.smt.readers.options import ReadOptions

_DOUBTFUL_STARTS = ("#", "//", '"', "```", "sep=")


def read_list(source: Source, options: ReadOptions, remarks: Remarks) -> Contents:
    if options.kind == "dictionary" or options.named_columns:
        raise InvalidInput("a plain list has no columns or values; it is --as set or --as array")
    remarks.note(f"a list in {source.encoding_name}, one item a line")
    return Contents(options.kind or "set", _batches(source, options, remarks))


def _batches(source: Source, options: ReadOptions, remarks: Remarks) -> Iterator[Batch]:
    types = Conversions(options)
    last = count = 0
    for items, lines in source.filled_lines():
        count, last = count + len(items), lines[-1]
        if options.format != "list":
            _warn_of_markup(items, lines, remarks)
        yield _batch(items, lines, types, options, remarks)
    warn_of_full_sheet(remarks, count, last)


def _batch(
    items: Sequence[str],
    lines: Sequence[int],
    types: Conversions,
    options: ReadOptions,
    remarks: Remarks,
) -> Batch:
    place = remarks.places(lines, ", column 1")
    checks = TextChecks(options, remarks, place)
    if options.kind == "array":
        items = checks.values(items)
        return Batch((), converted(types.value, items, place), lines)
    if types.key_type(0) != "int":
        items = checks.keys(items)
    return Batch(types.keys(items, place), (), lines)


def _warn_of_markup(items: Sequence[str], lines: Sequence[int], remarks: Remarks) -> None:
    marked = list(map(str.startswith, items, repeat(_DOUBTFUL_STARTS)))
    if not any(marked):
        return
    index = marked.index(True)
    remarks.warn(
        "markup",
        f"line {lines[index]}: {quoted(items[index])} is taken as an item, just as it stands: "
        "a list has no comments or quotes",
    )
