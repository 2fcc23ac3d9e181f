"""CSV and TSV: finding the delimiter, then reading rows by the batch."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, chain, islice
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.base.limits import MAX_VALUE_BYTES
from zkdict.smt.readers.fields.batch import BATCH_ROWS, Contents, Remarks
from zkdict.smt.readers.fields.columns import table_kind
from zkdict.smt.readers.formats.extra_rows import Rows
from zkdict.smt.readers.formats.header import DELIMITERS, HEADER_LINES, Row, find_header
from zkdict.smt.readers.formats.rows import table_entries
from zkdict.smt.readers.input_file import Source
from zkdict.smt.readers.options import ReadOptions


def read_table(source: Source, format: str, options: ReadOptions, remarks: Remarks) -> Contents:
    kind = table_kind(options)
    csv.field_size_limit(max(csv.field_size_limit(), MAX_VALUE_BYTES))
    lines = source.lines()
    top = list(islice(lines, HEADER_LINES + (options.header_line or 0)))
    hint = re.fullmatch(r'"?sep=(.)"?[,;\t ]*\n', top[0], re.IGNORECASE) if top else None
    skipped = 1 if hint else 0
    declared = options.delimiter or (hint[1] if hint and hint[1] != '"' else None)
    usual = "\t" if format == "tsv" else ","
    delimiters = [declared] if declared else list(dict.fromkeys([usual, *DELIMITERS]))
    rows = [row for delimiter in delimiters for row in _top_rows(top, skipped, delimiter)]
    if not rows:
        if any(map(str.strip, lines)):
            raise InvalidInput(f"its first {len(top)} lines are empty; give --header-line")
        remarks.note("an empty table")
        return Contents(kind, ())
    header = find_header(sorted(rows, key=lambda row: row.first_line), options, skipped)
    separated = DELIMITERS.get(header.delimiter, quoted(header.delimiter))
    remarks.note(f"a table in {source.encoding_name}, separated by {separated}")
    # Where cells are trimmed anyway, a quote after a space still opens a quoted cell.
    skips = header.spaced or (options.text != "exact" and header.delimiter != " ")
    dialect: dict[str, Any] = {"delimiter": header.delimiter, "skipinitialspace": skips}
    if not options.columns:
        header = header._replace(names=next(csv.reader(top[header.first_line - 1 :], **dialect)))
    batches = _row_batches(chain(top[header.last_line :], lines), header.last_line, dialect)
    return Contents(kind, table_entries(header, batches, options, remarks))


def _top_rows(top: list[str], skipped: int, delimiter: str) -> Iterator[Row]:
    """The row that starts on each line, so that a stray quote in a title hides nothing."""
    for start in range(skipped, len(top)):
        reader = csv.reader(islice(top, start, None), delimiter=delimiter)
        with suppress(csv.Error):
            names = next(reader)
            if "".join(names).strip(" \t,;|"):
                yield Row(names, delimiter, start + 1, start + reader.line_num)


def _row_batches(lines: Iterator[str], above: int, dialect: dict[str, Any]) -> Iterator[Rows]:
    """Rows, with the line on which each starts."""
    reader = csv.reader(lines, strict=True, **dialect)
    while True:
        first = above + reader.line_num + 1
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, BATCH_ROWS))
        except csv.Error as error:
            raise InvalidInput(f"line {_starts(rows, first)[-1]}: {_explanation(error)}") from None
        if not rows:
            return
        numbers: Sequence[int] = range(first, above + reader.line_num + 1)
        yield rows, numbers if len(numbers) == len(rows) else _starts(rows, first)[:-1]


def _starts(rows: list[list[str]], first: int) -> list[int]:
    """The line on which each row starts, and the line after the last."""
    return list(accumulate(("".join(row).count("\n") + 1 for row in rows), initial=first))


def _explanation(error: csv.Error) -> str:
    if "field limit" in str(error):
        return f"a cell is longer than the limit of {MAX_VALUE_BYTES:,} characters"
    if "end of data" in str(error):
        return "a quote opens in this row and never closes"
    return 'text follows a closing quote; write a quote inside a quoted cell as ""'
