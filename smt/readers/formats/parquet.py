"""Parquet files, and folders of them in Hive's layout, through the optional PyArrow."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import plural, quoted
from zkdict.smt.readers.fields.batch import Contents, Remarks
from zkdict.smt.readers.formats.frames import (
    FRAME_ROWS,
    Piece,
    arrow_errors,
    arrow_names,
    arrow_pieces,
    frame_contents,
    needed,
)
from zkdict.smt.readers.input_file import Source
from zkdict.smt.readers.options import Naming, ReadOptions, column_name

_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def read_parquet(source: Source, options: ReadOptions, remarks: Remarks) -> Contents:
    try:
        import pyarrow
    except ImportError:
        raise InvalidInput(
            "reading Parquet needs the extra `parquet`: pip install pyarrow"
        ) from None
    remarks.note("a Parquet table")

    def pieces() -> Iterator[Piece]:
        with arrow_errors():
            if not (source.is_file or source.is_folder):
                yield from _pieces(pyarrow.BufferReader(source.read_bytes()), {}, options)
                return
            top = Path(os.path.abspath(source.path))
            for path in _parts(top) if source.is_folder else [top]:
                # An open file, since PyArrow would take some names for addresses on a network.
                with pyarrow.OSFile(os.fspath(path)) as stream:
                    yield from _pieces(stream, _partitions(path), options)

    return frame_contents(pieces(), options, remarks)


def _parts(folder: Path) -> list[Path]:
    """The data files, in the order of their names, with numbers by their size."""
    if (folder / "_delta_log").exists() or (folder / ".hoodie").exists():
        raise InvalidInput("this table's log says which files count; export it as plain Parquet")

    def fail(error: OSError) -> None:
        raise error

    parts = []
    for inner, folders, files in os.walk(folder, onerror=fail, followlinks=True):
        folders[:] = [name for name in folders if "=" in name or name[0] not in "._"]
        parts += [Path(inner, name) for name in files if name[0] not in "._"]
    if not parts:
        raise InvalidInput("this folder holds no Parquet files")
    for path in parts:
        with open(path, "rb") as file:
            if file.read(4) != b"PAR1":
                raise InvalidInput(
                    f"a folder is read as one Parquet table, and {quoted(path.name)} in it is not "
                    "Parquet; name the files themselves"
                )
    return sorted(parts, key=lambda path: re.sub("[0-9]+", lambda n: n[0].zfill(20), str(path)))


def _partitions(path: Path) -> dict[str, str | None]:
    """The columns that the folders around a file name, as in year=2024/part-0.parquet."""
    found: dict[str, str | None] = {}
    for folder in path.parents:
        name, equals, value = folder.name.partition("=")
        if not (name and equals):
            break
        found.setdefault(unquote(name), None if value == _NULL_PARTITION else unquote(value))
    return found


def _pieces(
    stream: Any, partitions: dict[str, str | None], options: ReadOptions
) -> Iterator[Piece]:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(stream, page_checksum_verification=True)
    schema, rows = file.schema_arrow, file.metadata.num_rows
    held = arrow_names(schema, options)
    names = [*held, *(name for name in partitions if name not in held)]
    read = [
        name for name, is_needed in zip(names, needed(names, options), strict=True) if is_needed
    ]
    constants = {
        name: _typed(name, partitions[name], schema, rows, options) if name in read else None
        for name in names[len(held) :]
    }
    stored = [column for name in read if isinstance(column := held.get(name), str)]
    batches = file.iter_batches(FRAME_ROWS, columns=stored or None, use_threads=False)
    yield from arrow_pieces(schema, rows, batches, options, constants)


def _typed(name: str, text: str | None, schema: Any, rows: int, options: ReadOptions) -> object:
    """A folder's name keeps no type, and 2024 as an int is another value than as a string."""
    if text is None or not re.fullmatch("0|-?[1-9][0-9]{0,77}|true|false", text):
        return text
    is_bool = text in ("true", "false")
    described = (schema.pandas_metadata or {}).get("columns", ())
    was = next((str(held["pandas_type"]) for held in described if held["name"] == name), "")
    if was == "bool" or "int" in was:
        return text == "true" if is_bool else int(text)
    keys = list(map(column_name, options.key_columns))
    is_weight = column_name(name) == column_name(options.weight_column or "")
    is_key = column_name(name) in keys and options.declared_key_type(keys.index(column_name(name)))
    if was == "unicode" or is_weight or is_key or options.column_type(name):
        return text
    naming = Naming(column=name)
    raise InvalidInput(
        f"the partition column {quoted(name)} has no type, and {quoted(text)} could have two; give "
        f"{naming.type_or_text('bool' if is_bool else 'int', options.scheme)} "
        f"(at least {plural(rows, 'row')} affected)"
    )
