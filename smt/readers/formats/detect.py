"""Which format a file is in. Where its name and the options leave a doubt, it is refused."""

import os
import re

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import parse_json
from zkdict.smt.readers.input_file import Source
from zkdict.smt.readers.options import ReadOptions

_BY_EXTENSION = {
    ".json": "json",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".csv": "csv",
    ".tsv": "tsv",
    ".tab": "tsv",
    ".parquet": "parquet",
    ".xlsx": "workbook",
    ".ods": "workbook",
}
_LIST_EXTENSIONS = (".txt", ".list", ".lst")
_NOT_DATA = {
    b"\x89ZKP": "a zkdict proof, not data",
    b"SQLite format 3\0": "a store or another SQLite database, not plain data",
    b"r1cs\1\0\0\0": "a circuit, not data",
    b"wtns\2\0\0\0": "a witness, not data",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as .xlsx or CSV",
}
_FAILED_DOWNLOADS = ("<!doctype", "<html", "<?xml", "version https://git-lfs")
_SAMPLE_LINES = 50


def detect_format(source: Source, options: ReadOptions) -> str:
    for magic, what in _NOT_DATA.items():
        if source.head.startswith(magic):
            raise InvalidInput(f"this is {what}")
    if options.upstream not in (None, "pod2"):
        raise InvalidInput(f"--from {options.format} reads proofs, and this is given as data")
    if source.is_folder and options.format not in (None, "parquet"):
        raise InvalidInput("this is a folder; name the files in it")
    if options.format:
        return options.format
    extension = os.path.splitext(os.fspath(source.path).lower().removesuffix(".gz"))[1]
    if source.is_folder or source.head.startswith(b"PAR1\x15"):
        return "parquet"
    if source.head.startswith(b"PK\3\4"):
        return "workbook"
    if extension in _BY_EXTENSION:
        return _BY_EXTENSION[extension]
    preview = source.preview().lstrip()
    lines = _sample(preview)
    if looks_like_json(preview):
        return "jsonl" if len(lines) > 1 and _is_json(lines[0]) else "json"
    if options.named_columns or options.delimiter or options.columns:
        return "csv"
    if extension in _LIST_EXTENSIONS or options.kind in ("set", "array"):
        refuse_disguised_table(preview, "--key-column NAME", "--from list")
        return "list"
    raise InvalidInput(
        "cannot tell the format; give --key-column for a table, --as set for a list of one item "
        "a line, or --from"
        if lines
        else "there is nothing to read; for an empty set, give --as set --expect-count 0"
    )


def looks_like_json(text: str) -> bool:
    return bool(re.match(r'\s*(?:\{\s*["}]|\[\s*(?:[]["{]|-?[0-9]+\s*[],]|true|false))', text))


def _is_json(line: str) -> bool:
    try:
        parse_json(line)
    except InvalidInput:
        return False
    return True


def _sample(text: str) -> list[str]:
    return [line for line in text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES] if line.strip()]


def refuse_disguised_table(preview: str, as_table: str, as_list: str) -> None:
    """Whole rows taken as items would make every name in the table provably absent.

    `as_table` and `as_list` are what the user can give for either reading.
    """
    lines = _sample(preview.lstrip())
    if lines and lines[0].lower().startswith(_FAILED_DOWNLOADS):
        raise InvalidInput(
            "line 1: this looks like a web page, XML or a Git LFS pointer, as after a failed "
            f"download; fetch the list itself, or give {as_list} if each whole line is an item"
        )
    if lines and lines[0].startswith(("{", "[", "```")):
        raise InvalidInput(
            "line 1: this looks like JSON or pasted code; mend it, or give --from json or "
            f"--from jsonl for data, or {as_list} if each whole line is an item"
        )
    for delimiter, name in (("\t", "tabs"), (";", "semicolons"), (",", "commas"), ("|", "bars")):
        if 2 * sum(delimiter in line.strip() for line in lines) > len(lines):
            raise InvalidInput(
                f"most lines hold {name}, as a table does; give {as_table}, or "
                f"{as_list} if each whole line is an item"
            )
