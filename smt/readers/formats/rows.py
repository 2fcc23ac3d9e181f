"""From the rows of text below a header to entries, for CSV files and workbooks alike."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.readers.fields.batch import Batch, Remarks, converted, counting, without
from zkdict.smt.readers.fields.columns import Columns
from zkdict.smt.readers.fields.conversions import Conversions
from zkdict.smt.readers.formats.extra_rows import (
    ExtraRows,
    Rows,
    refuse_full_sheet,
    settle_extra_rows,
    with_ends,
)
from zkdict.smt.readers.formats.header import Row, header_name
from zkdict.smt.readers.options import ReadOptions


def table_entries(
    header: Row, batches: Iterable[Rows], options: ReadOptions, remarks: Remarks
) -> Iterator[Batch]:
    """A header with no delimiter is a workbook's."""
    if not options.columns:
        remarks.note(f"header on {remarks.place(header.first_line)}")
    names = [header_name(name, options) for name in header.names]
    types = Conversions(options)
    layout = Columns(
        names,
        options,
        remarks,
        types,
        text=True,
        points_group=header.delimiter == ";",
        floats=not header.delimiter,
    )
    layout.describe()
    extras = ExtraRows(
        names, layout.keys, types.scheme.weighted, partial(header_name, options=options)
    )

    def fit(row: Sequence[str]) -> Sequence[str]:
        return _fitted(row, names, options)

    def entries(rows: Sequence[Sequence[str]], lines: Sequence[int], *ends: bool) -> Batch:
        found = {} if options.extra_rows == "keep" else extras.find(rows, lines, *ends)
        shown = rows
        dropped = settle_extra_rows(
            found, lambda at: ", ".join(filter(None, shown[at])), lines, options, remarks
        )
        rows, lines = without(dropped, rows, lines)
        if set(map(len, rows)) != {len(names)}:
            rows = converted(fit, rows, remarks.places(lines))
        return layout.entries(list(zip(*rows, strict=True)), lines) if rows else Batch((), (), ())

    return counting(entries, with_ends(_filled(batches, header, options, remarks)))


def _filled(
    batches: Iterable[Rows], header: Row, options: ReadOptions, remarks: Remarks
) -> Iterator[Rows]:
    count = last = 0
    for rows, lines in batches:
        if not all(map(str.strip, map("".join, rows))):
            empty = (at for at, row in enumerate(rows) if not "".join(row).strip())
            rows, lines = without(empty, rows, lines)
            remarks.note("empty rows skipped")
        if rows:
            count, last = count + len(rows), lines[-1]
            yield rows, lines
    refuse_full_sheet(options, count, count + 1, count + header.last_line, last)


def _fitted(row: Sequence[str], names: list[str], options: ReadOptions) -> Sequence[str]:
    width = len(names)
    if len(row) == width:
        return row
    if row[0] == "```":
        raise InvalidInput("remove the code fence")
    spare = any(cell.strip() for cell in row[width:])
    # A header that ends in a bare delimiter has a last column that no row needs to fill.
    if not spare and (options.pad_rows or (len(row) <= width and not any(names[len(row) :]))):
        return [*row[:width], *[""] * (width - len(row))]
    advice = (
        "quote any cell that holds the separator, or give --delimiter"
        if spare
        else "remove it if it is not data; --pad-rows takes missing cells as empty and drops "
        "empty extra ones"
    )
    raise InvalidInput(
        f"the header has {width} column{'s' * (width != 1)} and this row has {len(row)}; {advice}"
    )
