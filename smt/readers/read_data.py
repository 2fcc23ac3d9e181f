"""Reading files whole, into a container."""

import os
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Mapping, Sequence
from inspect import Parameter, Signature, signature
from io import IOBase
from typing import Any, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, file_error, naming
from zkdict.field.base.text import described, printable
from zkdict.smt.base.collector import collector_paused
from zkdict.smt.base.progress import LISTENER
from zkdict.smt.containers.collections import Array, Dictionary, Set
from zkdict.smt.containers.trees import SumTree, Tree
from zkdict.smt.engine.folded import fold
from zkdict.smt.model.literals import is_table
from zkdict.smt.readers.exports import is_export, read_export
from zkdict.smt.readers.fields.batch import BATCH_ROWS
from zkdict.smt.readers.input_file import source_name
from zkdict.smt.readers.options import OPTIONS, ReadOptions
from zkdict.smt.readers.repeats import Where, merge_repeats
from zkdict.smt.readers.report import Report, check_file_count, combined
from zkdict.smt.readers.stream import EntryStream
from zkdict.smt.schemes.registry import get_scheme

_FOLD_FROM = 1 << 16
"""From so many rows on, memory matters more than the wait when a record is first opened."""


class Reading(NamedTuple):
    container: Any
    report: Report


class _Seen(NamedTuple):
    """Where some rows were read, from the row numbered `start` among those of all the files."""

    start: int
    stream: EntryStream
    lines: Sequence[int]


def read_data(
    path: StrPath | Sequence[StrPath] | Any, *, salted: bool = False, **options: Any
) -> Any:
    """Read JSON, JSON Lines, CSV, TSV, a plain list, a workbook or Parquet into a container.

    `path` is a file, a table of pandas' or Arrow's, several of these, or "-" for standard input.
    The options are those of the command line, where `kind` is `--as`, `format` is `--from` and
    `int_columns` is `--int`. `types` maps columns to types. `decimals` maps columns to places, or
    is the places of the weights; `expect_total` is in the smallest unit. Several `key_column`
    nest. What has two readings raises `InvalidInput`.
    """
    return read_files(path, options_from(**options), salted=salted).container


def _with_each_option(plain: Signature) -> Signature:
    """So that `help` and completion show the options by name."""
    defaults = ReadOptions()._asdict() | {"decimals": None, "types": None}
    named = [Parameter(name, Parameter.KEYWORD_ONLY, default=defaults[name]) for name in OPTIONS]
    path, salted, _ = plain.parameters.values()
    return plain.replace(parameters=[path, *named, salted])


read_data.__signature__ = _with_each_option(signature(read_data))  # type: ignore[attr-defined]


def options_from(
    *,
    int_columns: Iterable[str] = (),
    decimals: Mapping[str, int] | int | None = None,
    columns: Iterable[str] = (),
    types: Mapping[str, str] | None = None,
    key_column: str | Sequence[str] | None = None,
    **plain: Any,
) -> ReadOptions:
    """From the keywords of `read_data`."""
    if unknown := sorted(plain.keys() - OPTIONS.keys()):
        raise TypeError(f"there is no reading option {unknown[0]!r}")
    if not isinstance(decimals, Mapping | int | None):
        raise InvalidInput("decimals maps columns to their places, as in {'balance': 2}")
    if not isinstance(types, Mapping | None):
        raise InvalidInput("types maps columns to their types, as in {'wei': 'uint256'}")
    if type(plain.get("date_system")) is int:
        plain["date_system"] = str(plain["date_system"])
    return ReadOptions(
        types=(*(types or {}).items(),),
        key_column=tuple(key_column) if isinstance(key_column, list) else key_column,  # type: ignore[arg-type]
        scheme_given=True,
        int_columns=_names(int_columns),
        decimals=(("", decimals),) if isinstance(decimals, int) else (*(decimals or {}).items(),),
        columns=_names(columns),
        **plain,
    )


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def listed_paths(paths: Any, *, tables: bool = False) -> list[StrPath]:
    """One path or several. An open file is neither: its lines would be taken for names."""
    several = isinstance(paths, Iterable) and not (
        isinstance(paths, str | IOBase) or is_table(paths)
    )
    listed = list(paths) if several else [paths]
    if not all(
        isinstance(path, str | os.PathLike) or (tables and is_table(path)) for path in listed
    ):
        raise InvalidInput(f"give the path of a file, or a list of paths, not {described(paths)}")
    if not listed:
        raise InvalidInput("no file to read")
    return listed


def read_files(
    paths: StrPath | Sequence[StrPath],
    options: ReadOptions,
    salted: bool = False,
    salts: Mapping[str, str] | None = None,
) -> Reading:
    """Read one container from several files. An array goes on from file to file."""
    with collector_paused():
        listed = listed_paths(paths, tables=True)
        is_salted = salted or salts is not None
        if len(listed) == 1 and not is_table(listed[0]) and is_export(listed[0]):
            return _exported(listed[0], options, is_salted)
        streams, entries = _gather(listed, options)
        is_weighted = get_scheme(options.scheme).weighted
        total = sum([weight for _, weight in entries.values()]) if is_weighted else None
        report = combined([stream.report for stream in streams], options, (len(entries), total))
        with naming(", ".join(stream.name for stream in streams)):
            container = container_of(streams[0].kind, entries, options, is_salted, salts)
            if len(container) != report.count:
                raise InvalidInput("two keys are the same once encoded, as 1 and true are")
    return Reading(container, report)


def _exported(path: StrPath, options: ReadOptions, salted: bool) -> Reading:
    container = read_export(path, options, salted)
    total = container.root.total if get_scheme(container.scheme).weighted else None
    report = Report(len(container), total, [f"read {printable(source_name(path))} as an export"])
    return Reading(container, combined([report], options))


def _gather(
    paths: Sequence[StrPath], options: ReadOptions
) -> tuple[list[EntryStream], dict[Any, Any]]:
    options.check()
    check_file_count(len(paths), options)
    all_keys: list[Any] = []
    all_values: list[Any] = []
    seen: list[_Seen] = []
    streams: list[EntryStream] = []
    folded, is_nested = 0, len(options.key_columns) > 1
    for path in paths:
        stream = EntryStream(path, options)
        streams.append(stream)
        if stream.kind != streams[0].kind:
            raise file_error(stream.name, f"a {stream.kind}, unlike the file before it")
        offset = len(all_keys)
        for keys, values, lines in stream.batches():
            if isinstance(keys, range):
                keys = range(keys.start + offset, keys.stop + offset)
            elif stream.kind == "set":
                keys = _hashable(keys, options)
            seen.append(_Seen(len(all_keys), stream, lines))
            all_keys += keys
            all_values += values
            if report := LISTENER.get():
                report(len(all_keys), None)
            if len(all_values) >= _FOLD_FROM and stream.kind != "set" and not is_nested:
                for start in range(folded, folded := len(all_values), BATCH_ROWS):
                    part = slice(start, start + BATCH_ROWS)
                    all_values[part] = fold(all_values[part])

    def where(row: int) -> Where:
        start, stream, lines = seen[bisect_right(seen, row, key=lambda rows: rows.start) - 1]
        return stream.name, stream.place(lines[row - start])

    return streams, merge_repeats(all_keys, all_values, options, where)


def _hashable(members: Sequence[Any], options: ReadOptions) -> Sequence[Any]:
    """A set's members, with each container among them standing as its root."""
    if all(issubclass(kind, Hashable) for kind in set(map(type, members))):
        return members
    inner = get_scheme(options.scheme).inner  # type: ignore[attr-defined]
    return [item if isinstance(item, Hashable) else inner.raw(inner.word(item)) for item in members]


def container_of(
    kind: str,
    entries: dict[Any, Any],
    options: ReadOptions,
    salted: bool,
    salts: Mapping[str, str] | None,
) -> Any:
    scheme = get_scheme(options.scheme)
    if scheme.weighted:
        return SumTree(scheme.name, entries, salted=salted, salts=salts)
    if salted and (kind == "set" or not scheme.holds_words):
        raise InvalidInput(f"a {kind if scheme.holds_words else scheme.name} cannot be salted")
    if not scheme.holds_words:
        return Tree(scheme.name, entries)
    if kind == "set":
        return Set(
            [Array(m, scheme=scheme.name) if type(m) is list else m for m in entries.values()],
            scheme=scheme.name,
        )
    make = Array if kind == "array" else Dictionary
    return make(entries, scheme=scheme.name, salted=salted, salts=salts)
