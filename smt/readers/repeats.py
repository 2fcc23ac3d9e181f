"""Rows that share a key: nested under several key columns, merged by --repeats, or refused."""

from collections.abc import Callable, Sequence
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import file_error
from zkdict.field.base.text import plural, printable, quoted
from zkdict.field.fields import BN254
from zkdict.smt.engine.folded import as_given
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.readers.options import NUMBER_TYPES, ReadOptions, column_name
from zkdict.smt.schemes.registry import get_scheme

Where = tuple[str, int | str]
"""A file's name, with a line or its description."""

_ADVICE = (
    "give --repeats same if they must agree, --repeats sum to add them up, "
    "or --repeats first or last"
)
_DECLARE = (
    "only numbers can be added, so declare them with --int COLUMN, --type COLUMN=uint256 or "
    "--value-type"
)


def merges_rows(options: ReadOptions) -> bool:
    """Whether a stream's rows are entries only after `merge_repeats`."""
    return options.repeats is not None or len(options.key_columns) > 1


def merge_repeats(
    keys: Sequence[Any],
    values: Sequence[Any],
    options: ReadOptions,
    where: Callable[[int], Where],
) -> dict[Any, Any]:
    """The entries that rows make. Give all the rows of each key, in the order of the files.

    Under several key columns a row's value is `{inner key: value}`, once for each further column.
    """
    levels = max(len(options.key_columns), 1)
    paths: Sequence[Any] = keys
    if levels > 1:
        rows = [_unwrapped(key, value, levels) for key, value in zip(keys, values, strict=True)]
        paths, values = [path for path, _ in rows], [value for _, value in rows]
    entries = dict(zip(paths, values, strict=True))
    if len(entries) != len(paths) and options.repeats != "last":
        entries = _merged(paths, values, options, where, len(paths) - len(entries))
    return entries if levels == 1 else _nested(entries, options.kind == "set")


def repeated_key(key: object, first: Where, again: Where, advice: str = _ADVICE) -> InvalidInput:
    def describe(name: str, line: int | str) -> str:
        if isinstance(line, str):
            return line
        unit = "row" if name.lower().endswith(".parquet") else "line"
        return f"{unit} {line}" if line else "an entry"

    earlier = describe(*first) + (f" of {printable(first[0])}" if first[0] != again[0] else "")
    return file_error(
        again[0], f"{describe(*again)}: the key {quoted(key)} is repeated from {earlier}; {advice}"
    )


def _merged(
    paths: Sequence[Any],
    values: Sequence[Any],
    options: ReadOptions,
    where: Callable[[int], Where],
    repeats: int,
) -> dict[Any, Any]:
    weighted = get_scheme(options.scheme).weighted
    entries: dict[Any, Any] = {}
    faults: list[tuple[int, str]] = []
    for row, (path, value) in enumerate(zip(paths, values, strict=True)):
        if path not in entries:
            entries[path] = value
            continue
        if options.repeats in ("same", "sum"):
            entries[path], value = as_given(entries[path]), as_given(value)
        if options.repeats is None:
            advice = f"{plural(repeats, 'repeat')} in all: {_ADVICE}"
            raise repeated_key(path, where(paths.index(path)), where(row), advice)
        if options.repeats == "same" and not _same(entries[path], value):
            faults.append((row, "the values differ"))
        elif options.repeats == "sum":
            try:
                entries[path] = (
                    _weighed(entries[path], value)
                    if weighted
                    else _added(entries[path], value, options)
                )
            except InvalidInput as error:
                faults.append((row, str(error)))
    if faults:
        row, cause = faults[0]
        others = "sum, first or last" if options.repeats == "same" else "first or last"
        advice = f"{cause} ({plural(len(faults), 'row')} affected); or give --repeats {others}"
        raise repeated_key(paths[row], where(paths.index(paths[row])), where(row), advice)
    return entries


def _same(one: Any, other: Any) -> bool:
    """Equal, and committed alike, which an int and a Uint256 are not."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    return bool(one == other) and isinstance(one, Uint256) == isinstance(other, Uint256)


def _weighed(one: Sequence[Any], other: Sequence[Any]) -> tuple[Any, int]:
    if not _same(one[0], other[0]):
        raise InvalidInput("only weights are added, and the values beside them differ")
    return one[0], one[1] + other[1]


def _added(one: Any, other: Any, options: ReadOptions) -> Any:
    if isinstance(one, dict) and isinstance(other, dict):
        return _added_rows(one, other, options)
    declared = options.declared_value_type
    if declared and declared.name not in NUMBER_TYPES:
        raise InvalidInput(f"only numbers can be added, and these are declared {declared.name}")
    return _sum(one, other, options)


def _added_rows(one: dict[Any, Any], other: dict[Any, Any], options: ReadOptions) -> dict[Any, Any]:
    """The fields that are declared as numbers add up, and the rest must agree."""
    keys = set(map(column_name, options.key_columns))
    row = one | other
    others = [name for name in row if column_name(str(name)) not in keys]
    amounts = [name for name in others if options.places(str(name)) is not None]
    if not amounts:
        raise InvalidInput(_DECLARE)
    for name in (name for name in others if name in one and name in other):
        if name in amounts:
            row[name] = _sum(one[name], other[name], options)
        elif not _same(one[name], other[name]):
            raise InvalidInput(f"{quoted(name)} differs, and is not declared as a number to add")
        elif type(one[name]) is int and not options.column_type(str(name)):
            raise InvalidInput(f"{quoted(name)} may be a number to add or not; declare its --type")
    return row


def _sum(one: Any, other: Any, options: ReadOptions) -> Any:
    if type(one) is not type(other) or type(one) not in (int, Uint256):
        raise InvalidInput(_DECLARE)
    scheme = get_scheme(options.scheme)
    if type(one) is int and one + other not in scheme.ints:
        if scheme.field is BN254:
            raise InvalidInput(f"the sum does not fit {scheme.name}")
        raise InvalidInput("the sum does not fit an int, so declare the amounts as uint256")
    return one + other


def _unwrapped(key: Any, value: Any, levels: int) -> tuple[tuple[Any, ...], Any]:
    path = [key]
    for _ in range(levels - 1):
        ((key, value),) = value.items()
        path.append(key)
    return tuple(path), value


def _nested(entries: dict[Any, Any], as_sets: bool) -> dict[Any, Any]:
    top: dict[Any, Any] = {}
    for (*outer, parent, key), value in entries.items():
        inner = top
        for step in outer:
            inner = inner.setdefault(step, {})
        if as_sets:
            inner.setdefault(parent, set()).add(key)
        else:
            inner.setdefault(parent, {})[key] = value
    return top
