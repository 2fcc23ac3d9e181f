"""CSV and TSV: finding the header and the delimiter, then reading rows by the batch."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, chain, islice
from typing import Any, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.base.limits import MAX_VALUE_BYTES
from zkdict.smt.readers.fields.batch import BATCH_ROWS, Batch, Contents, Remarks, warn_of_full_sheet
from zkdict.smt.readers.fields.columns import Columns, missing_column, table_kind
from zkdict.smt.readers.input_file import Source
from zkdict.smt.readers.options import ReadOptions, column_name

HEADER_LINES = 100
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


class _Header(NamedTuple):
    names: list[str]
    delimiter: str
    first_line: int
    last_line: int

    @property
    def spaced(self) -> bool:
        """Whether the header shows that each delimiter is followed by a space."""
        return len(self.names) > 1 and all(name.startswith(" ") for name in self.names[1:])


def read_table(source: Source, format: str, options: ReadOptions, remarks: Remarks) -> Contents:
    kind = table_kind(options)
    csv.field_size_limit(max(csv.field_size_limit(), MAX_VALUE_BYTES))
    lines = source.lines()
    top = list(islice(lines, HEADER_LINES))
    header = _find_header(top, "\t" if format == "tsv" else ",", options)
    separated = _DELIMITERS.get(header.delimiter, quoted(header.delimiter))
    remarks.note(f"a table in {source.encoding_name}, separated by {separated}")
    if header.spaced:
        remarks.note("spaces after each separator skipped, as in the header")
    if not options.columns:
        remarks.note(f"header on line {header.first_line}")
    names = header.names
    if header.spaced:
        names = next(csv.reader(top[header.first_line - 1 :], **_dialect(header)))
    layout = Columns(
        [column_name(name) for name in names],
        options,
        remarks,
        text=True,
        points_group=header.delimiter == ";",
    )
    layout.describe()
    rows = _row_batches(chain(top[header.last_line :], lines), header, remarks)
    return Contents(kind, _entries(rows, layout, options))


def _dialect(header: _Header) -> dict[str, Any]:
    return {"delimiter": header.delimiter, "skipinitialspace": header.spaced}


def _find_header(top: list[str], usual: str, options: ReadOptions) -> _Header:
    """The topmost row with every named column, under whichever delimiter shows them."""
    hint = re.fullmatch(r'"?sep=(.)"?[,;\t ]*\n', top[0], re.IGNORECASE) if top else None
    skipped = 1 if hint else 0
    declared = options.delimiter or (hint[1] if hint and hint[1] != '"' else None)
    delimiters = [declared] if declared else list(dict.fromkeys([usual, *_DELIMITERS]))
    rows = [row for delimiter in delimiters for row in _top_rows(top, skipped, delimiter)]
    if not rows:
        raise InvalidInput("there is nothing to read, not even a header")
    rows.sort(key=lambda row: row.first_line)
    wanted = {column_name(name) for name in options.named_columns}
    if options.columns:
        fitting = (row for row in rows if len(row.names) == len(options.columns))
        return _Header(list(options.columns), next(fitting, rows[0]).delimiter, skipped, skipped)

    def held(row: _Header) -> set[str]:
        return wanted & {column_name(_unquoted(name)) for name in row.names}

    holding = [row for row in rows if held(row) == wanted]
    if not holding:
        nearest = max(rows, key=lambda row: (len(held(row)), len(row.names) > 1))
        error = missing_column(min(wanted - held(nearest)), nearest.names)
        raise InvalidInput(
            f"line {nearest.first_line}: {error} (--delimiter names another separator, and "
            "--columns the columns of a file without a header)"
        )
    first = holding[0]
    split = [row for row in holding if row.first_line == first.first_line and len(row.names) > 1]
    if len(split) > 1:
        both = " or by ".join(_DELIMITERS[row.delimiter] for row in split)
        raise InvalidInput(
            f"line {first.first_line}: the header may be separated by {both}; give --delimiter"
        )
    return split[0] if split else first


def _unquoted(name: str) -> str:
    """A header's name, whose quotes the CSV reader leaves on when a space comes before them."""
    return name.strip().strip('"') if name.startswith(" ") else name


def _top_rows(top: list[str], skipped: int, delimiter: str) -> Iterator[_Header]:
    """The row that starts on each line, so that a stray quote in a title hides nothing."""
    for start in range(skipped, len(top)):
        reader = csv.reader(top[start:], delimiter=delimiter)
        with suppress(csv.Error):
            names = next(reader)
            if "".join(names).strip(" \t,;|"):
                yield _Header(names, delimiter, start + 1, start + reader.line_num)


def _row_batches(
    lines: Iterator[str], header: _Header, remarks: Remarks
) -> Iterator[tuple[list[list[str]], Sequence[int]]]:
    """Rows that are not empty, with the line on which each starts."""
    reader = csv.reader(lines, strict=True, **_dialect(header))
    count = 0
    while True:
        first = header.last_line + reader.line_num + 1
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, BATCH_ROWS))
        except csv.Error as error:
            raise InvalidInput(f"line {_starts(rows, first)[-1]}: {_explanation(error)}") from None
        if not rows:
            break
        numbers: Sequence[int] = range(first, header.last_line + reader.line_num + 1)
        if len(numbers) != len(rows):
            numbers = _starts(rows, first)[:-1]
        if not all(map(str.strip, map("".join, rows))):
            kept = [index for index, row in enumerate(rows) if "".join(row).strip()]
            rows, numbers = [rows[index] for index in kept], [numbers[index] for index in kept]
            remarks.note("empty rows skipped")
        count += len(rows)
        if rows:
            yield rows, numbers
    warn_of_full_sheet(remarks, count, count + 1, count + header.last_line, first - 1)


def _starts(rows: list[list[str]], first: int) -> list[int]:
    """The line on which each row starts, and the line after the last."""
    return list(accumulate(("".join(row).count("\n") + 1 for row in rows), initial=first))


def _explanation(error: csv.Error) -> str:
    if "field limit" in str(error):
        return f"a cell is longer than the limit of {MAX_VALUE_BYTES:,} characters"
    if "end of data" in str(error):
        return "a quote opens in this row and never closes"
    return 'text follows a closing quote; write a quote inside a quoted cell as ""'


def _entries(
    batches: Iterator[tuple[list[list[str]], Sequence[int]]],
    layout: Columns,
    options: ReadOptions,
) -> Iterator[Batch]:
    width = len(layout.names)
    for rows, lines in batches:
        if set(map(len, rows)) != {width}:
            rows = [_fitted(*pair, layout.names, options) for pair in zip(rows, lines, strict=True)]
        columns = list(zip(*rows, strict=True))
        _refuse_second_header(columns, lines, layout.names)
        yield layout.entries(columns, lines)


def _fitted(row: list[str], line: int, names: list[str], options: ReadOptions) -> list[str]:
    width = len(names)
    if row[0] == "```":
        raise InvalidInput(f"line {line}: remove the code fence")
    spare = any(cell.strip() for cell in row[width:])
    # A header that ends in a bare delimiter has a last column that no row needs to fill.
    if not spare and (options.pad_rows or (len(row) <= width and not any(names[len(row) :]))):
        return row[:width] + [""] * (width - len(row))
    advice = (
        "quote any cell that holds the separator, or give --delimiter"
        if spare
        else "--pad-rows takes missing cells as empty and drops empty extra ones"
    )
    raise InvalidInput(
        f"line {line}, column {min(len(row), width) + 1}: the header has {width} "
        f"column{'s' * (width != 1)} and this row has {len(row)}; {advice}"
    )


def _refuse_second_header(
    columns: list[tuple[str, ...]], lines: Sequence[int], names: list[str]
) -> None:
    """Joined exports repeat their header, which must not become an entry."""
    word = max(names[-1].split("_"), key=len)
    if len(names) > 1 and word in "".join(columns[-1]).lower():
        for line, row in zip(lines, zip(*columns, strict=True), strict=True):
            if word in row[-1].lower() and list(map(column_name, row)) == names:
                raise InvalidInput(f"line {line}: the header appears again; remove this row")
