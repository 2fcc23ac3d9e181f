"""JSON and JSON Lines as data: objects of entries, lists of items, and lists of records."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import Numeral, item_line, parse_json, parse_json_lines
from zkdict.field.base.text import quoted
from zkdict.smt.readers.fields.batch import Batch, Contents, Remarks, converted
from zkdict.smt.readers.fields.cells import TextChecks
from zkdict.smt.readers.fields.columns import Columns
from zkdict.smt.readers.fields.conversions import POD2_ADVICE, Conversions, PathError, is_pod2_value
from zkdict.smt.readers.fields.numbers import NumberReader
from zkdict.smt.readers.input_file import Source
from zkdict.smt.readers.options import ReadOptions

Items = tuple[Sequence[Any], Sequence[int]]
"""Some parsed values, and the line or position of each."""

_UPSTREAM_PROOFS = ({"existence", "siblings", "other_leaf"}, {"op_proof", "op_key", "op_value"})


def parse_document(source: Source, remarks: Remarks) -> Any:
    text = source.read_text()
    remarks.note(f"JSON in {source.encoding_name}")
    document = parse_json(text)
    item = ", item {}" if isinstance(document, list) else ""
    remarks.place = lambda number: f"line {item_line(text, number)}{item.format(number)}"
    return document


def parse_lines(source: Source, remarks: Remarks) -> Iterator[Items]:
    remarks.note(f"JSON Lines in {source.encoding_name}")
    for texts, lines in source.filled_lines():
        yield parse_json_lines(texts, lines), lines


def read_json(source: Source, options: ReadOptions, remarks: Remarks) -> Contents:
    return document_contents(parse_document(source, remarks), options, remarks)


def document_contents(document: Any, options: ReadOptions, remarks: Remarks) -> Contents:
    if isinstance(document, list):
        items = [(document, range(1, len(document) + 1))] if document else []
        return sequence_contents(items, "a top-level list", options, remarks)
    if not isinstance(document, dict):
        raise InvalidInput("the data is a single value, where an object or a list is needed")
    _refuse_non_data(document, options)
    if options.key_column:
        remarks.place = lambda _: "the top-level object"
        return sequence_contents([([document], [1])], "a record", options, remarks)
    if options.kind == "set":
        raise InvalidInput("an object holds values, and a set has none; give a list of its members")
    batches = _object_entries(document, options, remarks) if document else ()
    return Contents(options.kind or "dictionary", batches)


def read_json_lines(source: Source, options: ReadOptions, remarks: Remarks) -> Contents:
    return sequence_contents(parse_lines(source, remarks), "JSON Lines", options, remarks)


def sequence_contents(
    batches: Iterable[Items], what: str, options: ReadOptions, remarks: Remarks
) -> Contents:
    batches = (_checked(items, options) for items in batches)
    if options.key_column or (options.named_columns and options.kind == "array"):
        return Contents(options.kind or "dictionary", _records(batches, options, remarks))
    if options.named_columns:
        raise InvalidInput("records need --key-column")
    if options.kind is None:
        next(batches, None)
        raise InvalidInput(
            f"{what} needs --as set, --as array, --as dictionary (of [key, value] pairs) or "
            "--key-column (for records): the members of a list committed as an array are "
            "provably absent from it"
        )
    return Contents(options.kind, (_items(*items, options, remarks) for items in batches))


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
    document: dict[str, Any], options: ReadOptions, remarks: Remarks
) -> Iterator[Batch]:
    types = Conversions(options)
    names, values = list(document), list(document.values())
    numbers = range(1, len(names) + 1)
    keys = _keys(names, numbers, options, remarks)
    # A sum tree's bare weights may have their decimals declared under any name.
    bare_weights = types.scheme.weighted and not isinstance(values[0], dict)
    if options.named_columns and not bare_weights:
        for batch in _records([(values, numbers)], options, remarks):
            yield batch._replace(keys=keys[batch.lines[0] - 1 : batch.lines[-1]])
    else:
        yield Batch(keys, _values(values, names, numbers, options, remarks), numbers)


def _items(
    items: Sequence[Any], lines: Sequence[int], options: ReadOptions, remarks: Remarks
) -> Batch:
    if options.kind == "array":
        return Batch((), _values(items, None, lines, options, remarks), lines)
    if options.kind == "set":
        return Batch(_keys(items, lines, options, remarks), (), lines)
    names, values = zip(*converted(_pair, items, remarks.places(lines)), strict=True)
    keys = _keys(names, lines, options, remarks)
    return Batch(keys, _values(values, None, lines, options, remarks), lines)


def _keys(
    items: Sequence[Any], lines: Sequence[int], options: ReadOptions, remarks: Remarks
) -> Sequence[Any]:
    types, place = Conversions(options), remarks.places(lines)
    checks = TextChecks(options, remarks, place)
    if set(map(type, items)) == {str}:
        return types.keys(checks.exact(items), place)
    texts = checks.exact([item if type(item) is str else "" for item in items])
    mixed = [text if type(item) is str else item for item, text in zip(items, texts, strict=True)]
    return converted(types.member, mixed, place)


def _pair(item: object) -> tuple[object, object]:
    match item:
        case [str() | int() as key, value]:
            return key, value
        case {"key": str() | int() as key, "value": value, **rest} if not rest:
            return key, value
    raise InvalidInput("expected a [key, value] pair; for records, give --key-column")


def _values(
    items: Sequence[Any],
    names: Sequence[str] | None,
    lines: Sequence[int],
    options: ReadOptions,
    remarks: Remarks,
) -> Sequence[Any]:
    types = Conversions(options)
    if types.are_values(items):
        return items
    convert = weighted_reader(types, options) if types.scheme.weighted else types.value
    values: list[Any] = []
    try:
        values.extend(map(convert, items))
    except InvalidInput as error:
        fault = error if isinstance(error, PathError) else PathError(str(error))
        fault = fault.under(names[len(values)]) if names else fault
        raise InvalidInput(f"{remarks.place(lines[len(values)])}: {fault}") from None
    return values


def weighted_reader(types: Conversions, options: ReadOptions) -> Callable[[Any], tuple[Any, int]]:
    """A reader of a sum tree's values: a weight, [value, weight] or {"value":, "weight":}."""
    weight = NumberReader(options, options.weight_places).weight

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


def _records(batches: Iterable[Items], options: ReadOptions, remarks: Remarks) -> Iterator[Batch]:
    """Take each run of records that have the same fields as a table."""

    @lru_cache(maxsize=256)
    def layout(names: tuple[str, ...]) -> Columns:
        return Columns(list(names), options, remarks, text=False)

    described = False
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
            yield columns.entries(cells, lines[start:stop])
            start = stop
