"""Files of changes to a container."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, naming
from zkdict.field.base.text import quoted
from zkdict.smt.formats.codecs import json_object
from zkdict.smt.readers.fields.batch import Remarks, converted
from zkdict.smt.readers.fields.conversions import Conversions
from zkdict.smt.readers.formats.detect import detect_format
from zkdict.smt.readers.formats.json_data import (
    Items,
    document_contents,
    parse_document,
    parse_lines,
    weighted_reader,
)
from zkdict.smt.readers.input_file import Source, source_name
from zkdict.smt.readers.options import ReadOptions, column_name
from zkdict.smt.readers.stream import read_contents

OPERATIONS = ("set", "insert", "update", "delete")
_FIELDS = {"op", "key", "value", "weight"}


class Edit(NamedTuple):
    op: str
    keys: tuple[Any, ...]
    value: Any
    line: int
    """The line, or the position in a JSON file."""


def read_changes(path: StrPath, options: ReadOptions) -> Iterator[Edit]:
    """Read {"op", "key", "value", "weight"} records, or else data whose entries are all to be set.

    A key that is a list is a nested path, and "op" is "set" when it is left out.
    """
    remarks = Remarks()
    read = _change_reader(options)
    with naming(source_name(path)):
        source = Source(path, options.encoding)
        format = detect_format(source, options)
        batches: Iterable[Items] | None = None
        are_rows = options.key_column and not _starts_with_change(source, options.key_column)
        if format == "jsonl" and not are_rows:
            batches = parse_lines(source, remarks)
        elif format == "json" and not are_rows:
            document = parse_document(source, remarks)
            if isinstance(document, dict) and not {"key"} <= document.keys() <= _FIELDS:
                contents = document_contents(document, options, remarks)
            else:
                listed = document if isinstance(document, list) else [document]
                batches = [(listed, range(1, len(listed) + 1))]
        else:
            contents = read_contents(source, format, options, remarks)
        if batches is None:
            for keys, values, lines in contents.batches:
                if not keys:
                    raise InvalidInput("changes to an array need positions; give --key-column")
                for key, value, line in zip(keys, values or keys, lines, strict=True):
                    yield Edit("set", (key,), value, line)
        for records, lines in batches or ():
            changes = converted(read, records, remarks.places(lines))
            yield from (Edit(*change, line) for change, line in zip(changes, lines, strict=True))


def _starts_with_change(source: Source, key_column: str) -> bool:
    """Whether the first record is a change, although a table's columns have been named."""
    try:
        record, _ = json.JSONDecoder().raw_decode(source.preview().lstrip("[ \t\r\n"))
    except (ValueError, RecursionError):
        return False
    fits = isinstance(record, dict) and {"key"} <= record.keys() <= _FIELDS
    return fits and ("op" in record or column_name(key_column) not in record)


def _change_reader(options: ReadOptions) -> Callable[[Any], tuple[str, tuple[Any, ...], Any]]:
    types = Conversions(options)
    weighted = weighted_reader(types, options) if types.scheme.weighted else None

    def read(record: object) -> tuple[str, tuple[Any, ...], Any]:
        fields = json_object(record, ["key"], ["op", "value", *["weight"] * bool(weighted)])
        op = fields.get("op", "set")
        if op not in OPERATIONS:
            raise InvalidInput(f"op is one of {', '.join(OPERATIONS)}, not {quoted(op)}")
        path = fields["key"] if isinstance(fields["key"], list) else [fields["key"]]
        if not path or not all(isinstance(key, str | int) for key in path):
            raise InvalidInput("a key is a string or an integer, or a list of them for a path")
        inner = [types.key(k, n) if isinstance(k, str) else k for n, k in enumerate(path[1:], 1)]
        keys = (types.member(path[0]), *inner)
        given = {name: fields[name] for name in ("value", "weight") if name in fields}
        if op == "delete":
            if any(value is not None for value in given.values()):
                raise InvalidInput("a delete takes no value")
            return op, keys, None
        if weighted and len(keys) == 1:
            if "weight" not in given:
                raise InvalidInput("the field 'weight' is missing")
            return op, keys, weighted(given)
        if options.kind == "set" and not given:
            return op, keys, keys[-1]
        value = json_object(given, ["value"])["value"]
        return op, keys, types.nested(value, len(keys)) if inner else types.value(value)

    return read
