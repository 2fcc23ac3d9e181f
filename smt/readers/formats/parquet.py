"""Parquet, through the optional PyArrow."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import Numeral
from zkdict.field.base.text import printable
from zkdict.smt.readers.fields.batch import BATCH_ROWS, Batch, Contents, Remarks
from zkdict.smt.readers.fields.columns import Columns, table_kind
from zkdict.smt.readers.input_file import Source
from zkdict.smt.readers.options import ReadOptions, column_name


def read_parquet(source: Source, options: ReadOptions, remarks: Remarks) -> Contents:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InvalidInput(
            "reading Parquet needs the extra `parquet`: pip install pyarrow"
        ) from None
    kind = table_kind(options)
    remarks.note("a Parquet table")
    remarks.place = "row {}".format
    with _arrow_errors():
        # An open file, since PyArrow would take some names for addresses on a network.
        stream = (
            pyarrow.OSFile(os.fsdecode(source.path))
            if source.is_file
            else pyarrow.BufferReader(source.read_bytes())
        )
        file = pyarrow.parquet.ParquetFile(stream, page_checksum_verification=True)
        # pandas saves its row numbers as a column, which is no part of the data.
        stored = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
    if options.value_column or options.weight_column or kind == "set":
        wanted = set(map(column_name, options.named_columns))
        if wanted <= set(map(column_name, stored)):
            stored = [name for name in stored if column_name(name) in wanted]
    layout = Columns(list(map(column_name, stored)), options, remarks, text=False)
    layout.describe()
    return Contents(kind, _batches(file, stored, layout))


def _batches(file: Any, stored: list[str], layout: Columns) -> Iterator[Batch]:
    first = 1
    with _arrow_errors():
        for batch in file.iter_batches(BATCH_ROWS * 4, columns=stored, use_threads=False):
            columns = [_cells(batch.column(name)) for name in stored]
            if batch.num_rows:
                yield layout.entries(columns, range(first, first + batch.num_rows))
            first += batch.num_rows


def _cells(column: Any) -> list[Any]:
    from pyarrow import types

    cells: list[Any] = column.to_pylist()
    if types.is_decimal(column.type):
        return [None if cell is None else Numeral(f"{cell:f}") for cell in cells]
    if types.is_date(column.type):
        return [None if cell is None else cell.isoformat() for cell in cells]
    return cells


@contextmanager
def _arrow_errors() -> Iterator[None]:
    from pyarrow import ArrowException

    try:
        yield
    except InvalidInput:
        raise
    except (ArrowException, OSError, ValueError, OverflowError, KeyError) as error:
        raise InvalidInput(f"not a readable Parquet file: {printable(str(error))}") from None
