"""Stored data as plain JSON, which is refused unless the readers make the same data of it."""

import json
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import parse_json
from zkdict.field.base.text import quoted
from zkdict.smt.engine.arena import Entry
from zkdict.smt.engine.trie import Trie
from zkdict.smt.formats.typed_text import spell
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.words import Raw, raw_text
from zkdict.smt.readers.fields.batch import Remarks
from zkdict.smt.readers.fields.conversions import Conversions
from zkdict.smt.readers.fields.numbers import format_weight
from zkdict.smt.readers.formats.json_data import document_contents
from zkdict.smt.readers.options import ColumnType, ReadOptions
from zkdict.smt.signing.keys import PublicKey
from zkdict.smt.store.scan import all_entries

_CHECKED_AT_ONCE = 1 << 10
_FIELDS_KEPT = 1 << 10
_TEXT = ColumnType("str")
_FIELD_TYPES = ("uint256", "address", "public-key")


class NotPlain(InvalidInput):
    """Data that plain JSON cannot hold under the given reading options."""

    def __init__(self, cause: str, option: str | None = None) -> None:
        super().__init__(cause)
        self.option = option
        """What would declare the missing type, if that is the cause."""


class PlainJson:
    """Spells keys and values, as a trie keeps them, for the given reading options."""

    def __init__(self, options: ReadOptions, ascii_only: bool = True) -> None:
        self._options, self._types = options, Conversions(options)
        self._dumps = json.JSONEncoder(ensure_ascii=ascii_only).encode
        self.fields: dict[str, ColumnType] = {}
        """The typed fields that have been spelled so far."""
        self._field = lru_cache(_FIELDS_KEPT)(self._named_field)
        self._listed: dict[int, tuple[Trie, list[Entry]]] = {}

    def document(self, trie: Trie) -> Iterator[str]:
        """A whole tree, piece by piece. Only an array is held in memory, to be put in order."""
        kind = trie.layout.kind
        entries = all_entries(trie)
        if kind == "array":
            entries = iter(ordered := sorted(entries, key=lambda entry: entry.plain_key))
            if ordered and ordered[-1].plain_key >= len(ordered):
                raise NotPlain("plain JSON cannot hold the gaps in this array")
        opening, closing = "[]" if kind in ("array", "set") else "{}"
        lead = opening
        while some := list(islice(entries, _CHECKED_AT_ONCE)):
            items = [self._item(kind, entry) for entry in some]
            self._require_same(trie, some, f"{opening}{','.join(items)}{closing}")
            yield f"{lead}\n  " + ",\n  ".join(items)
            lead = ","
            self._listed.clear()
        yield f"{'' if lead == ',' else lead}\n{closing}\n"

    def value(self, held: Any, declared: ColumnType | None = None) -> str:
        """The nearest that JSON comes to a value. `is_same` tells if that is near enough."""
        if type(held) is tuple:
            return self.weighted(self.value(held[0], declared), held[1])
        if type(held) is not Trie:
            return self._scalar(held, declared)
        pairs = [(entry.plain_key, entry.plain_value) for entry in self._entries(held)]
        if held.layout.kind == "dictionary":
            fields = []
            for key, item in pairs:
                name, own = self._field(key) if type(key) is str else self._named_field(key)
                fields.append(f"{name}: {self.value(item, own or declared)}")
            return f"{{{', '.join(fields)}}}"
        if held.layout.kind == "array":
            pairs.sort(key=lambda pair: pair[0])
        return f"[{', '.join(self.value(item, declared) for _, item in pairs)}]"

    def weighted(self, value: str, weight: int, field: str = "value") -> str:
        amount = format_weight(weight, self._options) if self._options.weight_places else weight
        return f'{{"{field}": {value}, "weight": {self._dumps(amount)}}}'

    def _item(self, kind: str, entry: Entry) -> str:
        if kind == "set":
            return self.value(entry.plain_key, ColumnType(self._types.key_type(0)))
        declared = self._type_of(entry.plain_key) or self._options.declared_value_type
        value = self.value(entry.plain_value, declared)
        if kind == "array":
            return value
        return f"{self._name(entry.plain_key, self._types.key_type(0))}: {value}"

    def _entries(self, trie: Trie) -> list[Entry]:
        """A container is listed once, to be spelled and to be compared with what is read back."""
        if id(trie) not in self._listed:
            self._listed[id(trie)] = trie, trie.entries()
        return self._listed[id(trie)][1]

    def _named_field(self, key: object) -> tuple[str, ColumnType | None]:
        return self._name(key), self._type_of(key)

    def _type_of(self, key: object) -> ColumnType | None:
        if isinstance(key, str) and (declared := self._options.column_type(key)):
            self.fields[key] = declared
            return declared
        return None

    def _name(self, key: Any, declared: str = "str") -> str:
        text = self._scalar(key, ColumnType(declared))
        return text if text.startswith('"') else f'"{text}"'

    def _scalar(self, held: Any, declared: ColumnType | None) -> str:
        name, places = declared or _TEXT
        if places and type(held) in (int, Uint256):
            # As a number with a point, it is refused wherever its decimals are not declared.
            whole, part = divmod(abs(int(held)), 10**places)
            return f"{'-' * (int(held) < 0)}{whole}.{part:0{places}}"
        if isinstance(held, bytes):
            return self._dumps(_bytes_text(held, name))
        if isinstance(held, Raw) and not isinstance(held, PublicKey):
            return self._dumps(raw_text(held))
        if isinstance(held, Uint256 | Address | PublicKey):
            return self._dumps(str(held))
        return self._dumps(spell(held, name) if name == "date" and type(held) is int else held)

    def _require_same(self, trie: Trie, entries: list[Entry], text: str) -> None:
        kind, salted = trie.layout.kind, trie.layout.salted
        options = self._options._replace(kind=kind if kind in ("array", "set") else None)
        try:
            batches = list(document_contents(parse_json(text), options, Remarks()).batches)
        except InvalidInput as error:
            loss = next(self._losses(entries, salted, self._types.key_type(0)), None)
            raise loss or NotPlain(f"as plain JSON, the data would be refused ({error})") from None
        keys = [key for batch in batches for key in batch.keys]
        values = [value for batch in batches for value in batch.values or batch.keys]
        for at, entry in enumerate(entries):
            is_kept = len(values) == len(entries) and is_same(
                values[at], entry.plain_value, salted, self._entries
            )
            if not is_kept or not (kind == "array" or is_same(keys[at], entry.plain_key, False)):
                loss = next(self._losses([entry], salted, self._types.key_type(0)), None)
                place = f"at key {_shown(entry.plain_key)}"
                raise loss or NotPlain(f"{place}: plain JSON would read back as other data")

    def _losses(
        self, entries: Iterable[Entry], salted: bool, key_type: str, at: str = ""
    ) -> Iterator[NotPlain]:
        """What in these entries JSON has no form for."""
        for entry in entries:
            key, held = entry.plain_key, entry.plain_value
            held = held[0] if type(held) is tuple else held
            place = f"{at}{_shown(key)}"
            lacks = f"at key {place}: plain JSON cannot hold"
            if key is not held and key_type == "str" and (name := _type_name(key)):
                yield NotPlain(f"{lacks} an undeclared {name} key", f"--key-type {name}")
            if type(held) is not Trie:
                declared = self._type_of(key) or self._options.declared_value_type
                name = None if isinstance(held, int) else _type_name(held)
                if name and not (declared and declared.name == name):
                    is_field = at and isinstance(key, str) and name in _FIELD_TYPES
                    option = f"--type {key}={name}" if is_field else f"--value-type {name}"
                    if key is held:  # a set's member
                        option = f"--key-type {name}"
                    yield NotPlain(
                        f"{lacks} an undeclared {name} value",
                        option if is_field or not at else None,
                    )
            elif held.layout.kind == "set":
                yield NotPlain(f"{lacks} a nested set")
            elif held.layout.salted != salted:
                yield NotPlain(
                    f"{lacks} a container that is salted otherwise than the one around it"
                )
            else:
                inner, is_array = held.entries(), held.layout.kind == "array"
                if is_array and any(item.plain_key >= len(inner) for item in inner):
                    yield NotPlain(f"{lacks} an array with gaps")
                yield from self._losses(
                    inner, salted, "int" if is_array else key_type, f"{place} > "
                )


def is_same(
    read: Any, held: Any, salted: bool, listed: Callable[[Trie], list[Entry]] = Trie.entries
) -> bool:
    """Whether plain data, put into a container that is `salted` or not, becomes what is held."""
    if type(held) is tuple:
        return (
            type(read) is tuple and read[1] == held[1] and is_same(read[0], held[0], salted, listed)
        )
    if type(held) is bytes and isinstance(read, Address | Uint256):
        return bytes(read) == held
    if type(held) is not Trie:
        return _typed(read) == _typed(held)
    kind = "dictionary" if type(read) is dict else "array" if type(read) is list else None
    if (kind, salted) != (held.layout.kind, held.layout.salted):
        return False
    pairs = read.items() if kind == "dictionary" else enumerate(read)
    items, entries = {_typed(key): item for key, item in pairs}, listed(held)
    return len(items) == len(entries) and all(
        is_same(items.get(_typed(entry.plain_key)), entry.plain_value, salted, listed)
        for entry in entries
    )


def _typed(item: Any) -> tuple[type, Any]:
    """Python's == takes true for 1, an int for a wide amount, and text for an address."""
    return type(item), item


def _bytes_text(data: bytes, declared: str) -> str:
    if declared == "uint256":
        return str(int.from_bytes(data))
    if declared in ("hex", "raw", "address"):
        return "0x" * (declared == "address") + data.hex()
    return data.decode(errors="surrogateescape")


def _type_name(item: object) -> str | None:
    if isinstance(item, bytes):
        return None if item.decode(errors="surrogateescape").isprintable() else "hex"
    if isinstance(item, PublicKey):
        return "public-key"
    names = {bool: "bool", int: "int", Raw: "raw", Uint256: "uint256", Address: "address"}
    return next((name for kind, name in names.items() if isinstance(item, kind)), None)


def _shown(key: object) -> str:
    return "a container" if type(key) is Trie else quoted(key)
