"""Which row of a table is its header. A wrong one would lose an entry, or add one."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import plural, quoted
from zkdict.smt.base.patterns import lazy_pattern
from zkdict.smt.model.clean_text import cleaned
from zkdict.smt.readers.fields.columns import missing_column
from zkdict.smt.readers.options import ReadOptions, column_name

HEADER_LINES = 100
DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_DATA = lazy_pattern(
    r"[-+(]?\W?[0-9][-+0-9.,:/' TZeE%)]*|0[xX][0-9a-fA-F]+|\S+@\S+|(?i:true|false)"
)
_USUAL_NAMES = lazy_pattern(
    r"(?:.*_)?(?:id|key|name|value|address|wallet|account|amount|balance|email|user|member|item"
    r"|code|date|country|status|type|holder|owner|description|label|title|text)s?"
)


class Row(NamedTuple):
    """One of the first rows, as it reads under some delimiter. No such row is empty."""

    names: list[str]
    delimiter: str
    first_line: int
    last_line: int

    @property
    def spaced(self) -> bool:
        """Whether the header shows that each delimiter is followed by a space."""
        return len(self.names) > 1 and all(name.startswith(" ") for name in self.names[1:])


def header_name(cell: str, options: ReadOptions) -> str:
    return column_name(cell if options.text == "exact" else cleaned(cell))


def find_header(rows: Sequence[Row], options: ReadOptions, skipped: int = 0) -> Row:
    """The topmost row with every named column, under whichever delimiter shows them."""
    line = options.header_line
    if options.columns:
        below = [row for row in rows if row.first_line > (line or 0)] or rows
        fitting = (row for row in below if len(row.names) == len(options.columns))
        last = line or skipped
        return Row(list(options.columns), next(fitting, below[0]).delimiter, last, last)
    if line is not None and not (rows := [row for row in rows if row.first_line == line]):
        raise InvalidInput(f"--header-line is {line}, and no row starts there")
    wanted = {column_name(name) for name in options.named_columns}

    def names(row: Row) -> list[str]:
        return [header_name(_unquoted(name), options) for name in row.names]

    holding = [row for row in rows if wanted.issubset(names(row))]
    if not holding:
        nearest = max(rows, key=lambda row: (len(wanted & {*names(row)}), len(row.names) > 1))
        error = missing_column(min(wanted.difference(names(nearest))), nearest.names)
        other = "--delimiter names another separator, and " * bool(nearest.delimiter)
        raise InvalidInput(
            f"line {nearest.first_line}: {error} ({other}--columns names the columns of a table "
            "without a header)"
        )
    header = _widest([row for row in holding if row.first_line == holding[0].first_line])
    later = [row for row in holding if row.first_line > header.last_line]
    if not wanted and line is None:
        _require_header(header, [row for row in later if row.delimiter == header.delimiter], later)
    elif wanted:
        own = sorted(filter(None, names(header)))
        rivals = [
            row
            for row in later
            if sorted(filter(None, names(row))) != own
            and (row.delimiter == header.delimiter or len(row.names) > len(header.names))
        ]
        if rivals:
            first, second = header.first_line, rivals[0].first_line
            raise InvalidInput(
                f"lines {first} and {second} both name the columns, so one is a title or a row; "
                f"give --header-line {second} or --header-line {first} "
                f"({plural(len(rivals), 'row')} affected)"
            )
    return header


def _widest(readings: list[Row]) -> Row:
    split = [row for row in readings if len(row.names) > 1]
    if len(split) > 1:
        both = " or by ".join(DELIMITERS[row.delimiter] for row in split)
        raise InvalidInput(
            f"line {split[0].first_line}: the header may be separated by {both}; give --delimiter"
        )
    return (split or readings)[0]


def _require_header(header: Row, body: list[Row], readings: list[Row]) -> None:
    """With no column named, only the look of the first row says that it is a header."""
    names = [name.strip() for name in header.names]
    columns = [
        [cell for row in body for cell in map(str.strip, row.names[at : at + 1]) if cell]
        for at in range(len(names))
    ]
    is_data = any(
        _DATA.fullmatch(name)
        or (cells and _shape(name) != name and _shape(name) in map(_shape, cells))
        for name, cells in zip(names, columns, strict=True)
    )
    stands_out = any(cells and all(map(_DATA.fullmatch, cells)) for cells in columns)
    is_title = any(_is_usual(row) and not _has_data(row) for row in body[:3]) or (
        len(readings) > 0 and len(names) == 1 and all(_splits(readings, row) for row in body)
    )
    if (
        is_data
        or not (stands_out or (_is_usual(header) and not is_title))
        or (is_title and len(names) == 1)
    ):
        line = body[0].first_line if is_title and body else header.first_line
        raise InvalidInput(
            f"line {header.first_line}: {quoted(', '.join(names))} may be a header, a title or the "
            "first row (1 row affected); give --columns A,B,... if the table has no header, or "
            f"else its line, as in --header-line {line}"
        )


def _splits(readings: list[Row], row: Row) -> bool:
    return any(other.first_line == row.first_line and len(other.names) > 1 for other in readings)


def _is_usual(row: Row) -> bool:
    return any(_USUAL_NAMES.fullmatch(column_name(name)) for name in row.names)


def _has_data(row: Row) -> bool:
    return any(_DATA.fullmatch(name.strip()) for name in row.names)


def _shape(cell: str) -> str:
    return re.sub("[0-9]+", "#", cell)


def _unquoted(name: str) -> str:
    """A header's name, whose quotes the CSV reader leaves on when a space comes before them."""
    return name.strip().strip('"') if name.startswith(" ") else name
