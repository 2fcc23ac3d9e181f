"""Diffs as JSON Lines: a heading with both roots, then a line for each step.

Every key and value states its type, so no reading option has a say. An export is the diff from
the empty container.
"""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from io import TextIOWrapper
from itertools import islice
from typing import Any, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, atomic_writer, naming, require_version
from zkdict.field.base.strict_json import parse_json
from zkdict.field.base.text import quoted
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.containers.differences import Diff, DiffParts, Side, Step, parts_of
from zkdict.smt.containers.trees import wrap
from zkdict.smt.formats.codecs import json_list, json_object
from zkdict.smt.formats.native.exact_json import (
    NESTED_KINDS,
    ExactReader,
    exact_json,
    require_salting,
)
from zkdict.smt.model.words import Kind, word_to_hex
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.verifying.claims import nests

FORMAT = "zkdict-diff"
VERSION = 1

_HEADING = ("format", "version", "scheme", "kind", "salted", "old_root", "new_root")
_OPERATIONS = ("insert", "update", "delete", "enter")
_LINES_AT_ONCE = 1 << 14


class StoreSettings(NamedTuple):
    """What a store keeps beside its data, for a store that is made from its export."""

    max_depth: int | None = None
    reading: Mapping[str, Any] | None = None


class _SaltFound(Exception):
    pass


def write_diff(path: StrPath, diff: Diff) -> None:
    """Save a diff, whole or not at all. A file that holds a salt is for its owner alone."""
    write_with_settings(path, diff, None)


def write_with_settings(path: StrPath, diff: Diff, settings: StoreSettings | None) -> None:
    # The first salt may lie far down, in a nested container. A pipe cannot be written again.
    is_stream = os.path.exists(path) and not os.path.isfile(path)
    for private in (is_stream or parts_of(diff).new.salted, True):
        with suppress(_SaltFound), atomic_writer(path, private=private) as file:
            for line in diff_lines(diff, settings):
                if not private and ('"salt": ' in line or '"salted": true' in line):
                    raise _SaltFound
                file.write(line.encode())
            return


def read_diff(path: StrPath) -> Diff:
    """Read what `write_diff` or `zkdict store diff` wrote."""
    with naming(path):
        return parse_diff(lines_of(path))


def lines_of(path: StrPath) -> Iterator[str]:
    """Lines of any length, since one may hold a whole nested container."""
    try:
        with open(path, "rb") as file:
            encoding = json.detect_encoding(file.peek(4))
            with TextIOWrapper(file, encoding) as text:
                yield from text
    except OSError as error:
        raise InvalidInput(error.strerror or str(error)) from None
    except UnicodeError:
        raise InvalidInput("not text in UTF-8 or UTF-16") from None


def is_diff(start: str) -> bool:
    """Whether a text's first line is a diff's heading."""
    return bool(re.match(rf'\s*\{{[^\n{{]*"format"\s*:\s*"{FORMAT}"', start[:4096]))


# Writing


def diff_lines(diff: Diff, settings: StoreSettings | None = None) -> Iterator[str]:
    return (f"{json.dumps(record)}\n" for record in diff_records(diff, settings))


def diff_records(diff: Diff, settings: StoreSettings | None = None) -> Iterator[dict[str, Any]]:
    """The heading, and then each step."""
    kind, old, new, steps = parts_of(diff)
    stated = FORMAT, VERSION, new.root.scheme, kind, new.salted, str(old.root), str(new.root)
    heading: dict[str, Any] = dict(zip(_HEADING, stated, strict=True))
    if old.salted != new.salted:
        heading["was_salted"] = old.salted
    for name, setting in (settings or StoreSettings())._asdict().items():
        if setting not in (None, {}):
            heading[name] = setting
    yield heading
    for op, keys, value, weight, salt in steps:
        path = list(map(exact_json, keys))
        record = {"op": op, "key": path if len(path) > 1 else path[0]}
        if value is not None:
            record["value"] = exact_json(value)
        if weight is not None:
            record["weight"] = weight
        if salt:
            record["salt"] = word_to_hex(salt)
        yield record


# Reading


def parse_diff(lines: Iterable[str]) -> Diff:
    """Errors name the line; the caller adds the file's name."""
    parts, _ = stream_diff(lines)
    return Diff(parts.kind, parts.old, parts.new, list(parts.steps).__iter__, wrap)


def stream_diff(lines: Iterable[str]) -> tuple[DiffParts, StoreSettings]:
    """The heading at once, and the steps as they are asked for."""
    records = (
        (number, parse_json(text, line=number))
        for number, text in enumerate(lines, 1)
        if text.strip()
    )
    kind, old, new, settings = _heading(next(records, (1, None))[1])
    return DiffParts(kind, old, new, _steps(records, get_scheme(new.root.scheme))), settings


def _steps(records: Iterator[tuple[int, Any]], scheme: Scheme) -> Iterator[Step]:
    while some := list(islice(records, _LINES_AT_ONCE)):
        reader, steps = ExactReader(scheme), []
        for number, record in some:
            try:
                steps.append(_step(record, reader))
            except InvalidInput as error:
                raise InvalidInput(f"line {number}: {error}") from None
        with naming(f"lines {some[0][0]} to {some[-1][0]}"):
            reader.finish()
        yield from steps


def _step(record: object, reader: ExactReader) -> Step:
    fields = json_object(record, ["op", "key"], ["value", "weight", "salt"])
    op, path, weight = fields["op"], fields["key"], fields.get("weight")
    if op not in _OPERATIONS:
        raise InvalidInput(f"op is one of {', '.join(_OPERATIONS)}, not {quoted(op)}")
    if (op == "delete" and len(fields) > 2) or (op == "enter" and "value" in fields):
        raise InvalidInput(f"{op} takes no value")
    path = json_list(path, MAX_NESTING) if isinstance(path, list) else [path]
    if not path:
        raise InvalidInput("a path has at least one key")
    if weight is not None and type(weight) is not int:
        raise InvalidInput("a weight is an int")
    value = reader.read(fields["value"]) if "value" in fields else None
    salt = reader.salt(fields["salt"]) if "salt" in fields else None
    return Step(op, tuple(map(reader.read, path)), value, weight, salt)


def _heading(record: Any) -> tuple[Kind, Side, Side, StoreSettings]:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InvalidInput("not a diff: it does not start with a heading that names two roots")
    with naming("the heading"):
        require_version(record.get("version", 0), VERSION)
        fields = json_object(record, _HEADING, ["was_salted", *StoreSettings._fields])
        if not all(type(fields[name]) is str for name in ("scheme", "old_root", "new_root")):
            raise InvalidInput("the scheme and the roots are strings")
        scheme, kind = get_scheme(fields["scheme"]), fields["kind"]
        if kind not in (NESTED_KINDS if nests(scheme) else ("tree",)):
            raise InvalidInput(f"the scheme {scheme.name} has no kind {quoted(kind)}")
        sides = []
        for root, salted in (
            (fields["old_root"], fields.get("was_salted", fields["salted"])),
            (fields["new_root"], fields["salted"]),
        ):
            require_salting(salted, scheme.holds_words and kind != "set")
            sides.append(Side(Digest.from_hex(root, scheme.name), salted))
        depth, reading = fields.get("max_depth"), fields.get("reading")
        if depth is not None and (type(depth) is not int or not 0 <= depth <= 256):
            raise InvalidInput("max_depth is an int from 0 to 256")
        if not isinstance(reading, dict | None):
            raise InvalidInput("reading is an object")
    return kind, sides[0], sides[1], StoreSettings(depth, reading)
