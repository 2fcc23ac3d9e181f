"""A sheet of an .xlsx or .ods workbook, read as the table that it would be saved as."""

from collections.abc import Iterator
from datetime import date, time
from io import BytesIO
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import printable, quoted
from zkdict.smt.readers.fields.batch import BATCH_ROWS, Contents, Remarks
from zkdict.smt.readers.fields.columns import listed, table_kind
from zkdict.smt.readers.fields.dates import date_text
from zkdict.smt.readers.fields.numbers import Lossy, sheet_number
from zkdict.smt.readers.formats.extra_rows import Rows
from zkdict.smt.readers.formats.header import HEADER_LINES, Row, find_header
from zkdict.smt.readers.formats.rows import table_entries
from zkdict.smt.readers.formats.sheet_xml import LOSSY_MARK, with_cells_as_shown
from zkdict.smt.readers.input_file import Source
from zkdict.smt.readers.options import ReadOptions, shell_word


def read_workbook(source: Source, options: ReadOptions, remarks: Remarks) -> Contents:
    from python_calamine import CalamineError, CalamineWorkbook

    kind = table_kind(options)
    data = with_cells_as_shown(source.read_bytes())
    try:
        sheet = _chosen(CalamineWorkbook.from_filelike(BytesIO(data)), options.sheet)
        cells = sheet.to_python(skip_empty_area=True)
    except CalamineError as error:
        raise InvalidInput(f"not a readable workbook: {printable(str(error))}") from None
    remarks.note(f"the sheet {quoted(sheet.name)} of a workbook")
    remarks.place = "row {}".format
    above, mark = (sheet.start or (0, 0))[0], options.decimal_mark or "."

    def texts(start: int, stop: int) -> list[list[str]]:
        return [
            [c if type(c) is str and c[:1] != LOSSY_MARK else _text(c, mark) for c in row]
            for row in cells[start:stop]
        ]

    top = enumerate(texts(0, HEADER_LINES + (options.header_line or 0)), above + 1)
    rows = [Row(names, "", line, line) for line, names in top if "".join(names).strip()]
    if not rows:
        return Contents(kind, ())
    header = find_header(rows, options, above)

    def batches() -> Iterator[Rows]:
        for start in range(max(header.last_line - above, 0), len(cells), BATCH_ROWS):
            batch = texts(start, start + BATCH_ROWS)
            yield batch, range(above + start + 1, above + start + 1 + len(batch))

    return Contents(kind, table_entries(header, batches(), options, remarks))


def _chosen(book: Any, name: str | None) -> Any:
    """A list may go on in a second sheet, so none is passed over unasked."""
    from python_calamine import SheetTypeEnum

    names = [held.name for held in book.sheets_metadata if held.typ == SheetTypeEnum.WorkSheet]
    if name is not None and name not in names:
        raise InvalidInput(f"no sheet {quoted(name)} among {listed(names)}")
    if not names:
        raise InvalidInput("the workbook has no sheet of cells")
    wanted = names if name is None else [name]
    sheets = [book.get_sheet_by_name(held, load_merged_cells=False) for held in wanted]
    filled = [sheet for sheet in sheets if sheet.height]
    if len(filled) > 1:
        largest = max(filled, key=lambda sheet: sheet.height)
        raise InvalidInput(
            f"the sheets {listed([sheet.name for sheet in filled])} all hold something; "
            f"name one, as in --sheet {shell_word(largest.name)}"
        )
    return (filled or sheets)[0]


def _text(cell: object, mark: str) -> str:
    if isinstance(cell, str):
        return Lossy(cell.removeprefix(LOSSY_MARK))
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        return sheet_number(float(cell), mark)
    return date_text(cell) if isinstance(cell, date | time) else str(cell)
