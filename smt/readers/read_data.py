"""Reading files whole, into a container."""

import gc
import os
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from inspect import Parameter, Signature, signature
from io import IOBase
from typing import Any, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, file_error, naming
from zkdict.field.base.text import described
from zkdict.smt.containers.collections import Array, Dictionary, Set
from zkdict.smt.containers.trees import SumTree, Tree
from zkdict.smt.model.words import Raw
from zkdict.smt.readers.options import OPTIONS, ReadOptions
from zkdict.smt.readers.report import Report, combined
from zkdict.smt.readers.stream import EntryStream, repeated_key
from zkdict.smt.schemes.registry import get_scheme


class Reading(NamedTuple):
    container: Any
    report: Report


class _Seen(NamedTuple):
    """Where some keys were read, kept to say where a repeated one first stood."""

    stream: EntryStream
    keys: Sequence[Any]
    lines: Sequence[int]


def read_data(path: StrPath | Sequence[StrPath], *, salted: bool = False, **options: Any) -> Any:
    """Read JSON, JSON Lines, CSV, TSV, a plain list or Parquet into a container.

    `path` is a file, several files, or "-" for standard input. The options are those of the
    command line, where `kind` is `--as`, `format` is `--from` and `int_columns` is `--int`.
    `decimals` maps columns to places, or is the places of the weights; `expect_total` is in the
    smallest unit. What is ambiguous raises `InvalidInput`; what is doubtful is a `UserWarning`.
    """
    container, report = read_files(path, options_from(**options), salted=salted)
    for text in report.warnings:
        warnings.warn(text, stacklevel=2)
    return container


def _with_each_option(plain: Signature) -> Signature:
    """So that `help` and completion show the options by name."""
    defaults = ReadOptions()._asdict() | {"decimals": None}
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


def listed_paths(paths: Any) -> list[StrPath]:
    """One path or several. An open file is neither: its lines would be taken for names."""
    several = isinstance(paths, Iterable) and not isinstance(paths, str | IOBase)
    listed = list(paths) if several else [paths]
    if not all(isinstance(path, str | os.PathLike) for path in listed):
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
    """Read one container from files whose keys all differ. An array goes on from file to file."""
    with collector_paused():
        kind, entries, reports, names = _gather(listed_paths(paths), options)
        report = combined(reports, options)
        with naming(", ".join(names)):
            container = container_of(kind, entries, options, salted or salts is not None, salts)
            if len(container) != report.count:
                raise InvalidInput("two keys are the same once encoded, as 1 and true are")
    return Reading(container, report)


def _gather(
    paths: Sequence[StrPath], options: ReadOptions
) -> tuple[str, dict[Any, Any], list[Report], list[str]]:
    entries: dict[Any, Any] = {}
    seen: list[_Seen] = []
    streams: list[EntryStream] = []
    for path in paths:
        stream = EntryStream(path, options)
        streams.append(stream)
        if stream.kind != streams[0].kind:
            raise file_error(stream.name, f"a {stream.kind}, unlike the file before it")
        offset = len(entries)
        for keys, values, lines in stream.batches():
            if isinstance(keys, range):
                keys = range(keys.start + offset, keys.stop + offset)
            elif stream.kind == "set":
                keys = _hashable(keys, options)
            expected = len(entries) + len(keys)
            entries.update(zip(keys, values, strict=True))
            seen.append(_Seen(stream, keys, lines))
            if len(entries) != expected:
                _refuse_repeat(seen)
    reports = [stream.report for stream in streams]
    return streams[0].kind, entries, reports, [stream.name for stream in streams]


def _hashable(members: Sequence[Any], options: ReadOptions) -> Sequence[Any]:
    """A set's members, with each container among them standing as its root."""
    if all(issubclass(kind, Hashable) for kind in set(map(type, members))):
        return members
    encode = get_scheme(options.scheme).key
    return [item if isinstance(item, Hashable) else Raw(encode(item)) for item in members]


def _refuse_repeat(seen: list[_Seen]) -> None:
    places: dict[object, tuple[EntryStream, int]] = {}
    for stream, keys, lines in seen:
        for key, line in zip(keys, lines, strict=True):
            if key in places:
                earlier, first = places[key]
                raise repeated_key(
                    key, (earlier.name, earlier.place(first)), (stream.name, stream.place(line))
                )
            places[key] = stream, line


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
        return Set(list(entries.values()), scheme=scheme.name)
    make = Array if kind == "array" else Dictionary
    return make(entries, scheme=scheme.name, salted=salted, salts=salts)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Rows make no cycles, and the collector would go over millions of them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
