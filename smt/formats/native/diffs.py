"""Diffs as JSON Lines: a heading with both roots, then a line for each step.

Every key and value states its type, so no reading option has a say. An export is the diff from
the empty container.
"""

import json
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, atomic_writer, file_error, naming, require_version
from zkdict.field.base.strict_json import parse_json
from zkdict.field.base.text import quoted
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.containers.differences import Diff, Side, Step, parts_of
from zkdict.smt.containers.patching import Exact, put_exactly
from zkdict.smt.containers.trees import wrap
from zkdict.smt.engine.arena import Arena
from zkdict.smt.engine.trie import Trie, refresh
from zkdict.smt.formats.codecs import json_list, json_object
from zkdict.smt.formats.upstream.pod2_values import from_pod2
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.words import Kind, Layout, Opaque, Raw, word_from_hex, word_to_hex
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.poseidon.trie import WordScheme
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.verifying.claims import nests

FORMAT = "zkdict-diff"
VERSION = 1

_HEADING = ("format", "version", "scheme", "kind", "salted", "old_root", "new_root")
_NESTED_KINDS: tuple[Kind, ...] = ("dictionary", "set", "array")
_OPERATIONS = ("insert", "update", "delete", "enter")
_FROM_TEXT: dict[str, Callable[[str], Any]] = {
    "raw": Raw,
    "address": Address,
    "uint256": Uint256,
    "hex": bytes.fromhex,
}


class Settings(NamedTuple):
    """What a store keeps beside its data, for a store that is made from its export."""

    max_depth: int | None = None
    reading: Mapping[str, Any] | None = None


class _SaltFound(Exception):
    pass


def write_diff(path: StrPath, diff: Diff) -> None:
    """Save a diff, whole or not at all. A file that holds a salt is for its owner alone."""
    write_with_settings(path, diff, None)


def write_with_settings(path: StrPath, diff: Diff, settings: Settings | None) -> None:
    # The first salt may lie far down, in a nested container. A pipe cannot be written again.
    is_stream = os.path.exists(path) and not os.path.isfile(path)
    for private in (is_stream, True):
        with suppress(_SaltFound), atomic_writer(path, private=private) as file:
            for line in diff_lines(diff, settings):
                if not private and ('"salt": ' in line or '"salted": true' in line):
                    raise _SaltFound
                file.write(line.encode())
            return


def read_diff(path: StrPath) -> Diff:
    """Read what `write_diff` or `zkdict store diff` wrote."""
    try:
        with open(path, encoding="utf-8-sig") as file, naming(path):
            return parse_diff(file)[0]
    except OSError as error:
        raise file_error(path, error) from None
    except UnicodeError:
        raise file_error(path, "not a diff: it is not UTF-8 text") from None


def is_diff(start: str) -> bool:
    """Whether a text's first line is a diff's heading."""
    return bool(re.match(rf'\s*\{{[^\n{{]*"format"\s*:\s*"{FORMAT}"', start[:4096]))


# Writing


def diff_lines(diff: Diff, settings: Settings | None = None) -> Iterator[str]:
    return (f"{json.dumps(record)}\n" for record in diff_records(diff, settings))


def diff_records(diff: Diff, settings: Settings | None = None) -> Iterator[dict[str, Any]]:
    """The heading, and then each step."""
    kind, old, new, steps = parts_of(diff)
    stated = FORMAT, VERSION, new.root.scheme, kind, new.salted, old.root.hex(), new.root.hex()
    heading: dict[str, Any] = dict(zip(_HEADING, stated, strict=True))
    if old.salted != new.salted:
        heading["was_salted"] = old.salted
    for name, setting in (settings or Settings())._asdict().items():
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


def exact_json(plain: Any) -> Any:
    """A key or value as a trie keeps it, in JSON that names whatever type JSON lacks."""
    match plain:
        case str() | int():
            return plain
        case bytes():
            text = plain.decode(errors="surrogateescape")
            return text if text.isprintable() else {"hex": plain.hex()}
        case Opaque():
            return {"pod2": plain.json}
        case Raw():
            return {"raw": plain.hex()}
        case Address():
            return {"address": str(plain)}
        case Uint256():
            return {"uint256": str(plain)}
        case Trie():
            return _container_json(plain)
    raise InvalidInput("a container that is only partly known cannot be written")


def _container_json(trie: Trie) -> dict[str, Any]:
    kind, salted = trie.layout.kind, trie.layout.salted
    items = []
    for entry in trie.entries():
        item = exact_json(entry.plain_key)
        if kind != "set":
            item = [item, exact_json(entry.plain_value)]
            if entry.salt:
                item.append(word_to_hex(entry.salt))
        items.append(item)
    return {kind: items, "salted": True} if salted else {kind: items}


# Reading


def parse_diff(lines: Iterable[str]) -> tuple[Diff, Settings]:
    """Errors name the line; the caller adds the file's name."""
    records = (
        (number, parse_json(text, line=number))
        for number, text in enumerate(lines, 1)
        if text.strip()
    )
    kind, old, new, settings = _heading(next(records, (1, None))[1])
    reader = _Reader(get_scheme(new.root.scheme))
    steps = []
    for number, record in records:
        try:
            steps.append(reader.step(record))
        except InvalidInput as error:
            raise InvalidInput(f"line {number}: {error}") from None
    reader.finish()
    return Diff(kind, old, new, steps.__iter__, wrap), settings


def _heading(record: Any) -> tuple[Kind, Side, Side, Settings]:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InvalidInput("not a diff: it does not start with a heading that names two roots")
    with naming("the heading"):
        require_version(record.get("version", 0), VERSION)
        fields = json_object(record, _HEADING, ["was_salted", *Settings._fields])
        if not all(type(fields[name]) is str for name in ("scheme", "old_root", "new_root")):
            raise InvalidInput("the scheme and the roots are strings")
        scheme, kind = get_scheme(fields["scheme"]), fields["kind"]
        if kind not in (_NESTED_KINDS if nests(scheme) else ("tree",)):
            raise InvalidInput(f"the scheme {scheme.name} has no kind {quoted(kind)}")
        sides = []
        for root, salted in (
            (fields["old_root"], fields.get("was_salted", fields["salted"])),
            (fields["new_root"], fields["salted"]),
        ):
            _require_salting(salted, scheme.holds_words and kind != "set")
            sides.append(Side(Digest.from_hex(root, scheme.name), salted))
        depth, reading = fields.get("max_depth"), fields.get("reading")
        if depth is not None and (type(depth) is not int or not 0 <= depth <= 256):
            raise InvalidInput("max_depth is an int from 0 to 256")
        if not isinstance(reading, dict | None):
            raise InvalidInput("reading is an object")
    return kind, sides[0], sides[1], Settings(depth, reading)


def _require_salting(salted: object, is_possible: bool) -> None:
    if type(salted) is not bool:
        raise InvalidInput("salted is true or false")
    if salted and not is_possible:
        raise InvalidInput("such a container cannot be salted")


class _Reader:
    """Reads steps. Their containers stay empty until `finish` fills each level in one batch."""

    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme
        self._levels: dict[int, list[Exact]] = defaultdict(list)

    def step(self, record: object) -> Step:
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
        keys = tuple([self._plain(key, 1) for key in path])
        value = self._plain(fields["value"], 1) if "value" in fields else None
        salt = word_from_hex(fields["salt"], "a salt") if "salt" in fields else None
        return Step(op, keys, value, weight, salt)

    def finish(self) -> None:
        for level in sorted(self._levels, reverse=True):
            put_exactly(self._levels[level])
            refresh([part.trie for part in self._levels[level]])

    def _plain(self, item: object, level: int) -> Any:
        holds_words = self._scheme.holds_words
        if type(item) is str:
            return item if holds_words else item.encode(errors="surrogatepass")
        if isinstance(item, int) and holds_words:
            return item
        if isinstance(item, dict):
            kinds = [kind for kind in _NESTED_KINDS if kind in item]
            if kinds and holds_words:
                return self._container(kinds[0], json_object(item, kinds[:1], ["salted"]), level)
            if len(item) == 1:
                return self._tagged(*next(iter(item.items())))
        raise InvalidInput(f"a key or value is of no type that {self._scheme.name} holds")

    def _tagged(self, tag: str, body: object) -> Any:
        if tag == "pod2" and isinstance(body, dict) and "Container" not in body:
            if isinstance(value := from_pod2(body), Opaque):
                return value
        elif tag in _FROM_TEXT and type(body) is str:
            if tag != "hex" or (len(body) % 2 == 0 and re.fullmatch("[0-9a-fA-F]*", body)):
                return _FROM_TEXT[tag](body)
        raise InvalidInput(f"a key or value is not spelled as one of the type {quoted(tag)}")

    def _container(self, kind: Kind, fields: dict[str, Any], level: int) -> Trie:
        if level >= MAX_NESTING:
            raise InvalidInput(f"containers may be nested at most {MAX_NESTING} deep")
        assert isinstance(self._scheme, WordScheme)
        salted, parts = fields.get("salted", False), self._levels[level]
        _require_salting(salted, kind != "set")
        arena = parts[0].trie.arena if parts else Arena(self._scheme.inner)
        part = Exact(Trie(arena, Layout(kind, salted)), [], [], [])
        parts.append(part)
        for item in json_list(fields[kind]):
            if kind == "set":
                key = value = self._plain(item, level + 1)
            elif len(json_list(item)) != 2 + salted:
                raise InvalidInput(f"an entry is [key, value{', salt' * salted}]")
            else:
                key, value = self._plain(item[0], level + 1), self._plain(item[1], level + 1)
            part.keys.append(key)
            part.values.append(value)
            part.salts.append(word_from_hex(item[2], "a salt") if salted else None)
        return part.trie
