"""JSON and JSON Lines as data: objects of entries, lists of items, and lists of records."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import chain, groupby
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import Numeral, item_line, parse_json, parse_json_lines
from zkdict.field.base.text import plural, quoted
from zkdict.smt.readers.fields.batch import Batch, Contents, Remarks, converted, counting, without
from zkdict.smt.readers.fields.columns import Columns, listed, table_kind
from zkdict.smt.readers.fields.conversions import POD2_ADVICE, Conversions, is_pod2_value, under
from zkdict.smt.readers.fields.numbers import NumberReader
from zkdict.smt.readers.input_file import Source
from zkdict.smt.readers.options import Naming, ReadOptions, column_name, shell_word

Items = tuple[Sequence[Any], Sequence[int]]
"""Some parsed values, and the line or position of each."""

_UPSTREAM_PROOFS = ({"existence", "siblings", "other_leaf"}, {"op_proof", "op_key", "op_value"})


def parse_document(source: Source, remarks: Remarks) -> Any:
    return _parsed(source.read_text(), source, remarks)


def _parsed(text: str, source: Source, remarks: Remarks) -> Any:
    remarks.note(f"JSON in {source.encoding_name}")
    item = ", item {}" if re.match(r"\s*\[", text) else ""
    remarks.place = lambda number: f"line {item_line(text, number)}{item.format(number)}"
    return parse_json(text)


def parse_lines(source: Source, remarks: Remarks) -> Iterator[Items]:
    remarks.note(f"JSON Lines in {source.encoding_name}")
    for texts, lines in source.filled_lines():
        yield parse_json_lines(texts, lines), lines


def read_json(source: Source, options: ReadOptions, remarks: Remarks) -> Contents:
    text = source.read_text()
    try:
        document = _parsed(text, source, remarks)
    except InvalidInput:
        is_keyed = not (options.key_columns or options.select or options.kind == "set")
        if not (is_keyed and (pairs := _outer_pairs(text))):
            raise
        return _object_contents([k for k, _ in pairs], [v for _, v in pairs], options, remarks)
    return document_contents(document, options, remarks)


def _outer_pairs(text: str) -> list[tuple[str, Any]] | None:
    """The entries of an object whose one fault is repeated keys of its own, for --repeats."""
    repeating = []

    def note(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(fields := dict(pairs)) < len(pairs):
            repeating.append((fields, pairs))
        return fields

    with suppress(ValueError, RecursionError):
        top = json.loads(text, object_pairs_hook=note, parse_float=Numeral, parse_constant=Numeral)
        if len(repeating) == 1 and repeating[0][0] is top:
            return repeating[0][1]
    return None


def document_contents(document: Any, options: ReadOptions, remarks: Remarks) -> Contents:
    if options.select is not None:
        document = _selected(document, options.select)
        remarks.place = lambda number: f"item {number} of {quoted(options.select)}"
    if isinstance(document, list):
        items = [(document, range(1, len(document) + 1))] if document else []
        return sequence_contents(items, "a top-level list", options, remarks)
    if not isinstance(document, dict):
        raise InvalidInput("the data is a single value, where an object or a list is needed")
    _refuse_non_data(document, options)
    if options.key_columns:
        _refuse_wrapped_records(document, options)
        remarks.place = lambda _: "the top-level object"
        return sequence_contents([([document], [1])], "a record", options, remarks)
    if options.kind == "set":
        inner = next((path for path, _ in _inner_lists(document, options.select)), None)
        advice = f"--select {shell_word(inner)} for that list" if inner else "a list of its members"
        raise InvalidInput(f"an object holds values, and a set has none; give {advice}")
    return _object_contents(list(document), list(document.values()), options, remarks)


def _object_contents(
    names: list[str], values: list[Any], options: ReadOptions, remarks: Remarks
) -> Contents:
    types = Conversions(options)
    batches = _object_entries(names, values, types, options, remarks) if names else ()
    return Contents(options.kind or "dictionary", _with_every_field(batches, types, options))


def _selected(document: Any, path: str) -> Any:
    """A field by its name, or by several with dots between them."""
    while not (isinstance(document, dict) and path in document):
        names = list(document) if isinstance(document, dict) else []
        outer = next((name for name in names if path.startswith(f"{name}.")), None)
        if outer is None:
            among = f"among {listed(names)}" if names else "in what is not an object with fields"
            raise InvalidInput(f"--select finds no field {quoted(path)} {among}")
        document, path = document[outer], path[len(outer) + 1 :]
    return document[path]


def _inner_lists(
    fields: dict[str, Any], outer: str | None, depth: int = 3
) -> Iterator[tuple[str, list[Any]]]:
    for name, held in fields.items():
        path = f"{outer}.{name}" if outer else name
        if isinstance(held, list) and held:
            yield path, held
        elif isinstance(held, dict) and depth:
            yield from _inner_lists(held, path, depth - 1)


def _refuse_wrapped_records(document: dict[str, Any], options: ReadOptions) -> None:
    wanted = options.key_columns[0]
    for path, items in _inner_lists(document, options.select):
        if column_name(wanted) in map(column_name, _field_names(items[0])):
            raise InvalidInput(
                f"the records with {quoted(wanted)} stand in a list inside the object; give "
                f"--select {shell_word(path)} to read its {plural(len(items), 'row')}"
            )


def read_json_lines(source: Source, options: ReadOptions, remarks: Remarks) -> Contents:
    return sequence_contents(parse_lines(source, remarks), "JSON Lines", options, remarks)


def sequence_contents(
    batches: Iterable[Items], what: str, options: ReadOptions, remarks: Remarks
) -> Contents:
    types = Conversions(options)
    checked = (_checked(items, options) for items in batches)
    if options.role_columns or options.columns:
        if not options.key_columns and options.kind != "array":
            raise InvalidInput("records need --key-column")
        records = _records(_as_records(checked, options, remarks), types, options, remarks)
        return Contents(table_kind(options), _with_every_field(records, types, options))
    if options.kind is None:
        next(checked, None)
        raise InvalidInput(
            f"{what} needs --as set, --as array, --as dictionary (of [key, value] pairs) or "
            "--key-column (for records): the members of a list committed as an array are "
            "provably absent from it"
        )
    entries = counting(lambda items, lines: _items(items, lines, types, options, remarks), checked)
    return Contents(options.kind, _with_every_field(entries, types, options))


def _with_every_field(
    batches: Iterable[Batch], types: Conversions, options: ReadOptions
) -> Iterator[Batch]:
    """A field that is declared and never met is a slip of the pen."""
    is_empty = True
    for batch in batches:
        is_empty = False
        yield batch
    # A sum tree's bare weights may have their decimals declared under any name.
    if not is_empty and not (types.scheme.weighted and not options.weight_column):
        for name in options.typed_columns:
            if column_name(name) not in types.fields_met:
                raise InvalidInput(f"no column or field {quoted(name)} at any depth")


def _checked(items: Items, options: ReadOptions) -> Items:
    if isinstance(items[0][0], dict):
        _refuse_non_data(items[0][0], options)
    return items


def _refuse_non_data(fields: dict[str, Any], options: ReadOptions) -> None:
    name = fields.get("format")
    if isinstance(name, str) and name.startswith("zkdict-") and "version" in fields:
        raise InvalidInput(f"this is one of zkdict's own files ({quoted(name)}), not data")
    if options.format == "json":
        return
    if is_pod2_value(fields) or (len(fields) == 2 and fields.keys() == {"kind", "kvs"}):
        raise InvalidInput(POD2_ADVICE)
    if any(fields.keys() >= names for names in _UPSTREAM_PROOFS):
        raise InvalidInput("this is a proof in pod2's JSON; --from json takes it as plain data")


def _object_entries(
    names: list[str], values: list[Any], types: Conversions, options: ReadOptions, remarks: Remarks
) -> Iterator[Batch]:
    numbers = range(1, len(names) + 1)
    # A sum tree's bare weights need no column.
    if options.role_columns and not (types.scheme.weighted and not isinstance(values[0], dict)):
        keys = types.keys(names, remarks.places(numbers))
        records, lines = without(_nulls(values, options), values, numbers)
        for batch in _records([(records, lines)], types, options, remarks):
            yield batch._replace(keys=[keys[line - 1] for line in batch.lines])
    else:
        yield _entries(names, values, numbers, types, options, remarks)


def _nulls(items: Sequence[Any], options: ReadOptions) -> list[int]:
    return [at for at, item in enumerate(items) if item is None] if options.nulls == "skip" else []


def _items(
    items: Sequence[Any],
    lines: Sequence[int],
    types: Conversions,
    options: ReadOptions,
    remarks: Remarks,
) -> Batch:
    items, lines = without(_nulls(items, options), items, lines)
    if options.kind == "array" or not items:
        return Batch((), _values(items, None, lines, types, options, remarks), lines)
    if options.kind == "set":
        return Batch(_keys(items, lines, types, remarks), (), lines)
    names, values = zip(*converted(_pair, items, remarks.places(lines)), strict=True)
    return _entries(names, values, lines, types, options, remarks)


def _entries(
    names: Sequence[Any],
    values: Sequence[Any],
    lines: Sequence[int],
    types: Conversions,
    options: ReadOptions,
    remarks: Remarks,
) -> Batch:
    names, values, lines = without(_nulls(values, options), names, values, lines)
    keys = _keys(names, lines, types, remarks)
    return Batch(keys, _values(values, names, lines, types, options, remarks), lines)


def _keys(
    items: Sequence[Any], lines: Sequence[int], types: Conversions, remarks: Remarks
) -> Sequence[Any]:
    if set(map(type, items)) == {str}:
        return types.keys(items, remarks.places(lines))
    return converted(types.member, items, remarks.places(lines))


def _pair(item: object) -> tuple[object, object]:
    match item:
        case [str() | int() as key, value]:
            return key, value
        case {"key": str() | int() as key, "value": value, **rest} if not rest:
            return key, value
    raise InvalidInput(
        "expected a [key, value] pair; for records, give --key-column, and for longer lists also "
        "--columns A,B,C to name their items"
    )


def _values(
    items: Sequence[Any],
    names: Sequence[Any] | None,
    lines: Sequence[int],
    types: Conversions,
    options: ReadOptions,
    remarks: Remarks,
) -> Sequence[Any]:
    if types.are_values(items):
        return items
    weighted = weighted_reader(types, options, bounded=False) if types.scheme.weighted else None
    if names is None:
        return converted(weighted or types.value, items, remarks.places(lines))

    def value(entry: tuple[Any, Any]) -> Any:
        name, item = entry
        try:
            return weighted(item) if weighted else types.value(item, field=name)
        except InvalidInput as error:
            raise under(name, error) from None

    return converted(value, zip(names, items, strict=True), remarks.places(lines))


def weighted_reader(
    types: Conversions, options: ReadOptions, *, bounded: bool = True
) -> Callable[[Any], tuple[Any, int]]:
    """A reader of a sum tree's values: a weight, [value, weight] or {"value":, "weight":}."""
    numbers = NumberReader(options, options.weight_places, Naming())
    weight = numbers.weight if bounded else numbers.any_weight

    def read(item: object) -> tuple[Any, int]:
        match item:
            case int() | str() | Numeral() | None:
                return types.constant_value, weight(item)
            case [value, number]:
                return types.value(value), weight(number)
            case {"weight": number, **rest} if rest.keys() <= {"value"}:
                return types.value(rest["value"]) if rest else types.constant_value, weight(number)
        raise InvalidInput(
            "a sum tree's entry is a weight or [value, weight]; for records, give --weight-column"
        )

    return read


def _field_names(record: object) -> tuple[str, ...]:
    return tuple(record) if isinstance(record, dict) else ()


def _as_records(
    batches: Iterator[Items], options: ReadOptions, remarks: Remarks
) -> Iterator[Items]:
    """Rows that are lists get the names of --columns, or else those in a first row of names."""
    for items, lines in batches:
        names, first = list(options.columns), items[0]
        if not isinstance(first, list):
            yield from chain([(items, lines)], batches)
            return
        spelled = [column_name(name) if isinstance(name, str) else None for name in first]
        wanted = set(map(column_name, names or options.role_columns))
        if None not in spelled and wanted.issubset(spelled):
            names, items, lines = first, items[1:], lines[1:]
        if len(set(names)) < len(names):
            raise InvalidInput("two columns have the same name; rename one")

        def record(row: object, names: list[str] = names) -> dict[str, Any]:
            if not isinstance(row, list) or len(row) != len(names):
                raise InvalidInput("this row is a list, so --columns A,B,... must name each item")
            return dict(zip(names, row, strict=True))

        for rows, numbers in chain([(items, lines)], batches):
            yield converted(record, rows, remarks.places(numbers)), numbers


def _records(
    batches: Iterable[Items], types: Conversions, options: ReadOptions, remarks: Remarks
) -> Iterator[Batch]:
    """Take each run of records that have the same fields as a table."""
    described = False

    @lru_cache(maxsize=256)
    def layout(names: tuple[str, ...]) -> Columns:
        return Columns(list(names), options, remarks, types, text=False)

    def runs() -> Iterator[tuple[Any, ...]]:
        nonlocal described
        for records, lines in batches:
            start = 0
            for names, run in groupby(records, _field_names):
                try:
                    if not names:
                        raise InvalidInput("expected a record: an object with the named fields")
                    columns = layout(names)
                except InvalidInput as error:
                    raise InvalidInput(f"{remarks.place(lines[start])}: {error}") from None
                if not described:
                    columns.describe()
                    described = True
                cells = list(zip(*map(dict.values, run), strict=True))
                stop = start + len(cells[0])
                yield columns, cells, lines[start:stop]
                start = stop

    return counting(Columns.entries, runs())
