"""From text and parsed JSON to the keys and values that a scheme holds."""

import re
from collections.abc import Collection, Sequence
from datetime import date, time
from itertools import chain
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import Numeral
from zkdict.field.base.text import described, quoted
from zkdict.field.fields import BN254
from zkdict.smt.base.limits import INT_LIMIT, MAX_NESTING
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.clean_text import is_plain, settled_text, text_fault
from zkdict.smt.model.words import Raw, Root, Rooted
from zkdict.smt.readers.fields.batch import Place, converted
from zkdict.smt.readers.fields.dates import date_text
from zkdict.smt.readers.fields.numbers import places_of, too_wide
from zkdict.smt.readers.fields.typed import TypedReader
from zkdict.smt.readers.options import (
    COLUMN_TYPES,
    VALUES,
    ColumnType,
    Naming,
    ReadOptions,
    column_name,
)
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import KEY_SIZE

_SCALARS = frozenset({str, int, bool})
_POD2_TAGS = ("Int", "Raw", "PublicKey", "SecretKey")
_POD2_TAGS_OF_OBJECTS = {"Container": {"kind", "kvs"}, "Predicate": {"type", "value"}}
POD2_ADVICE = "this is pod2's JSON; give --from pod2, or --from json to take it as plain data"
# Below the top level, a key has its declared type only if it is spelled in this way.
_SPELLINGS = {
    "int": "0|-?[1-9][0-9]{0,18}",
    "uint256": "0|[1-9][0-9]{0,77}|0[xX][0-9a-fA-F]{1,64}",
    "raw": "(raw:)?(0[xX])?[0-9a-fA-F]{64}",
    "address": r"\s*(0[xX])?[0-9a-fA-F]{40}\s*",
    "date": r"[0-9]{8}|[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}",
    "bool": "(?i)true|false",
    "public-key": r"\s*(public-key:)?[0-9a-zA-Z]{50,110}\s*",
}
_NUMBER_SPELLINGS = {
    "int": "0|-?[1-9][0-9]{0,77}",
    "raw": "(raw:)?([0-9]{1,78}|0[xX][0-9a-fA-F]{1,64}|[0-9a-fA-F]{64})",
}
"""Where a word is one number."""
_OTHER_READINGS = {
    "address": "an address, and as a string it would be absent in any other spelling",
    "raw": "a word as it is printed, and as a string it would leave that word absent",
}
_NAMES_KEPT = 4096
_NULL = "null has no encoding; give --nulls skip to leave it out"


class PathError(InvalidInput):
    """A fault inside a JSON value, which gathers its path on the way out."""

    def __init__(self, cause: str, *path: object) -> None:
        super().__init__(cause, *path)

    def __str__(self) -> str:
        cause, *path = self.args
        return f"at ${''.join(map(_path_step, path))}: {cause}" if path else str(cause)


def under(key: object, error: InvalidInput) -> PathError:
    cause, *path = error.args if isinstance(error, PathError) else [str(error)]
    return PathError(cause, key, *path)


def _path_step(key: object) -> str:
    if isinstance(key, str) and key.isidentifier() and len(key) < 80:
        return f".{key}"
    return f"[{quoted(key)}]"


class Conversions:
    """The types of keys and values, as the scheme and the options settle them."""

    def __init__(self, options: ReadOptions) -> None:
        options.check()
        self.scheme = scheme = get_scheme(options.scheme)
        self._options = options
        self._spellings = _SPELLINGS | (_NUMBER_SPELLINGS if scheme.field is BN254 else {})
        self._fixed_keys = scheme.name.startswith("hemera")
        self._declared = options.declared_key_types
        self._key_types = options.key_types or ["hex" if self._fixed_keys else "str"]
        # The only keys that hex can spell here are raw words, unless those are read in decimal.
        if scheme.holds_words and scheme.field is not BN254:
            self._key_types = ["raw" if name == "hex" else name for name in self._key_types]
        value_type = options.declared_value_type or ColumnType("str")
        self._check_types(value_type.name)
        self._key_readers = {
            name: self.reader(ColumnType(name), Naming("--key-type"))
            for name in self._key_types
            if name in COLUMN_TYPES
        }
        is_typed = value_type.name in COLUMN_TYPES and value_type.name != "str"
        self._values = self.reader(value_type, VALUES) if is_typed else None
        self._fields = {
            column_name(name): self.reader(declared, Naming(column=name))
            for name in (*dict(options.kept_types), *options.typed_columns)
            if (declared := options.column_type(name))
        }
        self.fields_met: set[str] = set()
        """The declared fields that the data has held so far."""
        # Records repeat their names, so these are looked at once.
        self._plain_names: set[str] = set()

    def _check_types(self, value_type: str) -> None:
        words = self.scheme.holds_words
        allowed = (*COLUMN_TYPES, "raw") if words else ("str", "hex", "address", "uint256")
        for option, name in (
            *(("--key-type", n) for n in self._key_types),
            ("--value-type", value_type),
        ):
            if name not in allowed:
                is_implied = option == "--value-type" and not self._options.value_type
                cause = " (from --int, --type, --decimals or --repeats sum)" if is_implied else ""
                raise InvalidInput(
                    f"in the scheme {self.scheme.name}, {option} is one of {', '.join(allowed)}, "
                    f"not {name}{cause}"
                )

    def reader(
        self, declared: ColumnType, naming: Naming, points_group: bool = False
    ) -> TypedReader:
        return TypedReader(self._options, declared, naming, points_group=points_group)

    @property
    def constant_value(self) -> int | bytes:
        """The value of a sum tree's entry that has only a weight."""
        return 1 if self.scheme.holds_words else b"1"

    def key_type(self, level: int) -> str:
        if level < len(self._key_types):
            return self._key_types[level]
        return self._key_types[0] if len(self._key_types) == 1 else "str"

    def is_declared(self, level: int) -> bool:
        names = self._declared
        return any(names if len(names) == 1 else names[level : level + 1])

    def key(self, text: str, level: int = 0) -> Any:
        """A key from its text. Below the top level, text that is not of the type stays text."""
        key_type = self.key_type(level)
        if level and key_type in _SPELLINGS and not re.fullmatch(self._spellings[key_type], text):
            key_type = "str"
        if key_type == "str":
            text = settled_text(text, self._options.text)
        return self._key(text, key_type, level)

    def _key(self, text: str, key_type: str, level: int) -> Any:
        key: Any = text
        if key_type == "raw":
            key = self._raw(text)
        elif key_type == "hex":
            key = _from_hex(text.removeprefix("raw:"))
        elif key_type != "str":
            key = _one_spelling(self._key_readers[key_type].read(text))
        elif (meant := self._other_reading(text)) and not self._is_declared_text(level):
            outer = "".join(f"{self.key_type(n)}," for n in range(level))
            name = "hex" if meant == "raw" and not self.scheme.holds_words else meant
            raise InvalidInput(
                f"{quoted(text)} looks like {_OTHER_READINGS[meant]}; give --key-type "
                f"{outer}{name}, or --key-type {outer}str to keep it as text"
            )
        if self.scheme.holds_words:
            return key
        return self.byte_key(_utf8(key) if isinstance(key, str) else bytes(key))

    def _raw(self, text: str) -> Raw:
        return Raw(text.removeprefix("raw:"), self.scheme.word_field)

    def _other_reading(self, text: str) -> str | None:
        if text.startswith("raw:") and re.fullmatch(self._spellings["raw"], text):
            return "raw"
        return "address" if self.scheme.misspells_address(text) else None

    def _is_declared_text(self, level: int) -> bool:
        return self.is_declared(level) and self.key_type(level) == "str"

    def byte_key(self, key: bytes) -> bytes:
        if self.scheme.holds_words:
            raise InvalidInput(f"the scheme {self.scheme.name} has no byte strings")
        if self._fixed_keys and len(key) != KEY_SIZE:
            raise InvalidInput(f"a Hemera key is 32 bytes (64 hex digits), not {len(key)}")
        return key

    def keys(
        self, texts: Sequence[str], place: Place, level: int = 0, *, settled: bool = False
    ) -> Sequence[Any]:
        """Keys that all have their level's type. `settled` text has been under the text rule."""
        key_type = self.key_type(level)
        if key_type == "int":
            return self.typed_keys(self._key_readers["int"].column(texts, place))
        if key_type == "str":
            joined = "".join(texts)
            if not (settled or (is_plain(joined) and list(map(str.strip, texts)) == list(texts))):
                texts = converted(lambda text: settled_text(text, self._options.text), texts, place)
                joined = "".join(texts)
            may_differ = joined != joined.lower() or not self.scheme.address_is_text
            may_be_addresses = may_differ and any(
                map(
                    self.scheme.misspells_address, [text for text in texts if 40 <= len(text) <= 42]
                )
            )
            if self.scheme.holds_words and not may_be_addresses and "raw:" not in joined:
                return texts
        return converted(lambda text: self._key(text, key_type, level), texts, place)

    def typed_keys(self, keys: Sequence[Any]) -> Sequence[Any]:
        """Keys that a reader has given their type, in a scheme of words."""
        return list(map(_one_spelling, keys)) if self.scheme.field is BN254 else keys

    def member(self, item: object) -> Any:
        """A key or a set's member that JSON gives, with a type of its own."""
        if isinstance(item, str):
            return self.key(item)
        if type(item) is int and self.is_declared(0) and self.key_type(0) not in ("int", "raw"):
            return self.key(str(item))
        if not self.scheme.holds_words:
            raise PathError(f"a key in the scheme {self.scheme.name} is written as a string")
        return self._nested(item, 1, Naming("--key-type"), None)

    def value(self, item: object, *, stored: bool = True, field: object = None) -> Any:
        """The value of a top-level entry, to be `stored` or only claimed. `field` is its key."""
        reader = self._field_reader(field) or self._values
        if not self.scheme.holds_words:
            return self.held(reader.read(item) if reader else self._text(item), stored=stored)
        if self._options.value_type == "raw" and isinstance(item, str):
            return self._raw(item)
        return self._nested(item, 1, Naming(VALUES.flag, _name(field)), reader)

    def held(self, item: object, *, stored: bool = True) -> Any:
        """A value that has its type already, as the scheme holds it."""
        value_type = self._options.value_type
        if self.scheme.holds_words:
            return self._raw(item) if value_type == "raw" and isinstance(item, str) else item
        if isinstance(item, Address | Uint256):
            return item
        if not isinstance(item, str | bytes):
            raise PathError(
                f"the scheme {self.scheme.name} holds bytes, so a value is written as a string"
            )
        if isinstance(item, str):
            item = _from_hex(item) if value_type == "hex" else _utf8(item)
        if stored and item == self.scheme.erasing_payload:
            raise PathError(f"the value is empty, which in {self.scheme.name} means absent")
        return item

    @property
    def holds_as_they_are(self) -> bool:
        """Whether `held` changes nothing."""
        return self.scheme.holds_words and self._options.value_type != "raw"

    def are_values(self, items: Collection[Any]) -> bool:
        """Whether all of these are whole values of the scheme just as they are."""
        is_typed = self._values or self._fields or self.scheme.weighted
        if is_typed or not self.holds_as_they_are:
            return False
        if set(map(type, items)) != {dict}:
            return self.are_plain(items)
        names = set(chain.from_iterable(items))
        return (
            names.isdisjoint(_POD2_TAGS)
            and all(map(self._is_plain_name, names))
            and self.are_plain(list(chain.from_iterable(map(dict.values, items))))
        )

    def are_plain(self, items: Collection[Any]) -> bool:
        kinds = set(map(type, items))
        if not kinds <= _SCALARS or (str in kinds and self._options.text == "clean"):
            return False
        if int not in kinds:
            return True
        numbers = [item for item in items if type(item) is int] if str in kinds else items
        return int(min(numbers)) in self.scheme.ints and int(max(numbers)) in self.scheme.ints

    def nested(self, item: Any, level: int, field: object = None) -> Any:
        """A JSON value under the name `field`, whose own keys, if it has any, are at `level`."""
        reader = self._field_reader(field) or self._values
        return self._nested(item, level, Naming(column=_name(field)), reader)

    def cell(self, item: Any, level: int, naming: Naming, reader: TypedReader | None) -> Any:
        """The same for a column whose reader is known."""
        if self.scheme.holds_words:
            return self._nested(item, level, naming, reader)
        return reader.read(item) if reader else self._text(item)

    def _nested(self, item: Any, level: int, naming: Naming, reader: TypedReader | None) -> Any:
        """A declared type reaches every scalar inside, but for those of other declared fields."""
        if not isinstance(item, dict | list | set):
            return self._scalar(reader.read(item) if reader and item is not None else item, naming)
        if level >= MAX_NESTING:
            raise PathError(f"nested more than the limit of {MAX_NESTING} deep")
        skips = self._options.nulls == "skip"
        if isinstance(item, set):
            return {self.key(x, level) if type(x) is str else self._scalar(x, naming) for x in item}
        if isinstance(item, list):
            if not reader and self.are_plain(item):
                return item
            kept = [pair for pair in enumerate(item) if pair[1] is not None or not skips]
            return [self._child(index, child, level, naming, reader) for index, child in kept]
        if len(item) == 1 and self._options.format != "json" and is_pod2_value(item):
            raise PathError(POD2_ADVICE)
        if not reader and self._plain_names.issuperset(item) and self.are_plain(item.values()):
            return item
        fields: dict[Any, Any] = {}
        for name, child in item.items():
            own = self._field_reader(name)
            if child is None and skips:
                continue
            key = name if name in self._plain_names else self._inner_key(name, level, own)
            if key in fields:
                raise PathError(f"two of its keys are both {quoted(key)}; rename or remove one")
            inner = Naming(column=_name(name)) if own or not reader else naming
            fields[key] = self._child(name, child, level, inner, own or reader)
        return fields

    def _inner_key(self, name: object, level: int, reader: TypedReader | None) -> Any:
        if not isinstance(name, str):
            return _one_spelling(self._scalar(name, Naming("--key-type")))
        if not reader and len(self._plain_names) < _NAMES_KEPT and self._is_plain_name(name):
            self._plain_names.add(name)
        return self.key(name, level)

    def _is_plain_name(self, name: object) -> bool:
        """Whether a nested key stays as it is, at every level."""
        if not isinstance(name, str) or text_fault(name) or self._other_reading(name):
            return False
        return not any(
            re.fullmatch(self._spellings[n], name) for n in self._key_types if n in _SPELLINGS
        )

    def _child(
        self, key: object, item: object, level: int, naming: Naming, reader: TypedReader | None
    ) -> Any:
        try:
            return self._nested(item, level + 1, naming, reader)
        except InvalidInput as error:
            raise under(key, error) from None

    def _field_reader(self, field: object) -> TypedReader | None:
        if not self._fields or not isinstance(field, str):
            return None
        if reader := self._fields.get(name := column_name(field)):
            self.fields_met.add(name)
        return reader

    def _text(self, item: object) -> object:
        if item is None:
            raise PathError(_NULL)
        if isinstance(item, str) and self._options.text == "clean":
            return settled_text(item, "clean", lines=True)
        return date_text(item) if isinstance(item, date | time) else item

    def _scalar(self, item: object, naming: Naming) -> Any:
        if type(item) is int and item not in self.scheme.ints:
            raise too_wide(item, item, naming, self.scheme)
        item = self._text(item)
        if isinstance(item, str | int | Uint256 | Address | Raw | Root | Rooted):
            return item
        if isinstance(item, Numeral | float):
            raise PathError(
                f"a float or decimal has no encoding; give {naming.decimals(places_of(item))} to "
                f"read it as an exact integer, or {naming.type('str')} to keep its text"
            )
        raise PathError(f"{described(item)} has no encoding; store it as text")


def _one_spelling(key: Any) -> Any:
    """In iden3, p - n is the key -n, and rows are found to repeat a key by Python's equality."""
    return key - BN254.prime if type(key) is int and key >= BN254.prime - INT_LIMIT else key


def _name(field: object) -> str:
    return field if isinstance(field, str) else ""


def is_pod2_value(fields: dict[str, Any]) -> bool:
    if len(fields) != 1:
        return False
    ((tag, body),) = fields.items()
    if isinstance(body, dict):
        return body.keys() == _POD2_TAGS_OF_OBJECTS.get(tag)
    return tag in _POD2_TAGS and isinstance(body, str)


def _utf8(text: str) -> bytes:
    try:
        return text.encode()
    except UnicodeError:
        raise PathError("the text is not valid Unicode; give its bytes as hex") from None


def _from_hex(text: str) -> bytes:
    digits = text[2:] if text.startswith(("0x", "0X")) else text
    try:
        data = bytes.fromhex(digits)
    except ValueError:
        data = b""
    if 2 * len(data) != len(digits):
        raise PathError(f"{quoted(text)} is not an even number of hex digits")
    return data
