"""Files of changes to a container."""

import json
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, file_error, naming
from zkdict.field.base.text import quoted
from zkdict.smt.containers.differences import Diff, change_of, parts_of
from zkdict.smt.containers.patching import links_of
from zkdict.smt.containers.trees import wrap
from zkdict.smt.formats.codecs import json_object
from zkdict.smt.formats.native.diffs import is_diff, parse_diff, read_diff
from zkdict.smt.readers.exports import is_export
from zkdict.smt.readers.fields.batch import Contents, Remarks, converted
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
from zkdict.smt.readers.repeats import merge_repeats
from zkdict.smt.readers.stream import read_contents
from zkdict.smt.schemes.registry import get_scheme

OPERATIONS = ("set", "insert", "update", "delete")
_FIELDS = {"op", "key", "value", "weight"}


class Edit(NamedTuple):
    op: str
    keys: tuple[Any, ...]
    value: Any
    line: int
    """The line, or the position among the changes."""


def open_changes(path: StrPath, options: ReadOptions) -> Diff | Iterator[Edit]:
    """A diff, or {"op", "key", "value", "weight"} records, or data whose entries are all to be set.

    In a record, a key that is a list is a nested path, and "op" is "set" when it is left out.
    """
    if is_export(path):
        return read_diff(path)
    name = source_name(path)
    with naming(name):
        source = Source(path, options.encoding)
        if not source.preview().strip():
            raise InvalidInput("it is empty, as after a failed download; for no changes, write []")
        if is_diff(source.preview()):
            return parse_diff(source.read_text().split("\n"))
    return _edits(name, source, options)


def read_changes(path: StrPath, options: ReadOptions) -> Iterator[Edit]:
    """The same as single changes. A diff's come in the order of the chain that proves it."""
    changes = open_changes(path, options)
    if not isinstance(changes, Diff):
        yield from changes
        return
    links = links_of(parts_of(changes).steps, get_scheme(changes.new_root.scheme).weighted)
    for number, (step, _) in enumerate(links, 1):
        if step.op == "enter":
            raise file_error(
                source_name(path),
                f"change {number} does not spell out its whole value, so it is no claim; "
                "state the changes in a file of your own",
            )
        op, key, value = change_of(step, wrap)
        yield Edit(op, key if isinstance(key, tuple) else (key,), value, number)


def _edits(name: str, source: Source, options: ReadOptions) -> Iterator[Edit]:
    remarks = Remarks()
    read = _change_reader(options)
    with naming(name):
        format = detect_format(source, options)
        batches: Iterable[Items] | None = None
        are_rows = options.select or (
            options.key_columns and not _starts_with_change(source, options.key_columns[0])
        )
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
        for records, lines in batches or ():
            changes = converted(read, records, remarks.places(lines))
            yield from (Edit(*change, line) for change, line in zip(changes, lines, strict=True))
        if batches is not None:
            return
        keys, values, places = _columns(contents)
    if not all(isinstance(key, Hashable) for key in keys):
        entries: Iterable[tuple[Any, Any]] = zip(keys, values, strict=True)
    else:
        merged = merge_repeats(keys, values, options, lambda at: (name, remarks.place(places[at])))
        entries = merged.items()
    for number, (key, value) in enumerate(entries, 1):
        yield Edit("set", (key,), value, number)


def _columns(contents: Contents) -> tuple[list[Any], list[Any], list[int]]:
    columns: tuple[list[Any], list[Any], list[int]] = [], [], []
    for keys, values, lines in contents.batches:
        if not keys:
            raise InvalidInput("changes to an array need positions; give --key-column")
        for column, items in zip(columns, (keys, values or keys, lines), strict=True):
            column.extend(items)
    return columns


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
        if inner:
            return op, keys, types.nested(value, len(keys), field=keys[-1])
        return op, keys, types.value(value, field=keys[0])

    return read
