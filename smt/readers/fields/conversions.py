"""From text and parsed JSON to the keys and values that a scheme holds."""

import re
from collections.abc import Sequence
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import Numeral
from zkdict.field.base.text import quoted
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.model.words import Raw
from zkdict.smt.readers.fields.batch import Place, converted
from zkdict.smt.readers.fields.numbers import NumberReader
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import KEY_SIZE

_SCALARS = frozenset({str, int, bool})
_POD2_TAGS = ("Int", "Raw", "PublicKey", "SecretKey")
_POD2_TAGS_OF_OBJECTS = {"Container": {"kind", "kvs"}, "Predicate": {"type", "value"}}
POD2_ADVICE = "this is pod2's JSON; give --from pod2, or --from json to take it as plain data"


class PathError(InvalidInput):
    """A fault inside a JSON value, which gathers its path on the way out."""

    def __init__(self, cause: str, *path: object) -> None:
        super().__init__(cause, *path)

    def under(self, key: object) -> "PathError":
        return PathError(self.args[0], key, *self.args[1:])

    def __str__(self) -> str:
        cause, *path = self.args
        return f"at ${''.join(map(_path_step, path))}: {cause}" if path else str(cause)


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
        self._whole_numbers = NumberReader(options, 0)
        self._fixed_keys = scheme.name.startswith("hemera")
        self._key_types = options.key_types or ["hex" if self._fixed_keys else "str"]
        if scheme.holds_words:  # the only keys that hex can spell here are raw words
            self._key_types = ["raw" if name == "hex" else name for name in self._key_types]
        allowed = ("str", "int", "raw") if scheme.holds_words else ("str", "hex")
        for option, name in (
            *(("--key-type", name) for name in self._key_types),
            ("--value-type", options.value_type or "str"),
        ):
            if name not in allowed:
                listed = " or ".join(allowed)
                raise InvalidInput(f"in the scheme {scheme.name}, {option} is {listed}, not {name}")

    @property
    def constant_value(self) -> int | bytes:
        """The value of a sum tree's entry that has only a weight."""
        return 1 if self.scheme.holds_words else b"1"

    def key_type(self, level: int) -> str:
        if level < len(self._key_types):
            return self._key_types[level]
        return self._key_types[0] if len(self._key_types) == 1 else "str"

    def key(self, text: str, level: int = 0) -> Any:
        """A key from its text. Below the top level, text that is not of the type stays text."""
        key_type = self.key_type(level)
        if not self.scheme.holds_words:
            return self.byte_key(_from_hex(text) if key_type == "hex" else _utf8(text))
        if key_type == "int" and (level == 0 or re.fullmatch("0|-?[1-9][0-9]{0,18}", text)):
            return self._whole_numbers.integer(text)
        if key_type == "raw" and (level == 0 or re.fullmatch("(0[xX])?[0-9a-fA-F]{64}", text)):
            return Raw(text)
        return text

    def byte_key(self, key: bytes) -> bytes:
        if self.scheme.holds_words:
            raise InvalidInput(f"the scheme {self.scheme.name} has no byte strings")
        if self._fixed_keys and len(key) != KEY_SIZE:
            raise InvalidInput(f"a Hemera key is 32 bytes (64 hex digits), not {len(key)}")
        return key

    def keys(self, texts: Sequence[str], place: Place) -> Sequence[Any]:
        if self.scheme.holds_words and self.key_type(0) == "str":
            return texts
        return converted(self.key, texts, place)

    def member(self, item: object) -> Any:
        """A key or a set's member that JSON gives, with a type of its own."""
        if isinstance(item, str):
            return self.key(item)
        if not self.scheme.holds_words:
            raise PathError(f"a key in the scheme {self.scheme.name} is written as a string")
        if type(item) is int and self._options.key_type and self.key_type(0) == "str":
            return str(item)
        return self.nested(item, 1)

    def value(self, item: object, *, stored: bool = True) -> Any:
        """The value of a top-level entry, to be `stored` or only claimed."""
        value_type = self._options.value_type
        if self.scheme.holds_words:
            if value_type == "raw" and isinstance(item, str):
                return Raw(item)
            return self.nested(item, 1)
        if not isinstance(item, str | bytes):
            raise PathError(
                f"the scheme {self.scheme.name} holds bytes, so a value is written as a string"
            )
        if isinstance(item, str):
            item = _from_hex(item) if value_type == "hex" else _utf8(item)
        if stored and item == self.scheme.erasing_payload:
            raise PathError(f"the value is empty, which in {self.scheme.name} means absent")
        return item

    def are_values(self, items: Sequence[object]) -> bool:
        """Whether all of these are whole values of the scheme just as they are."""
        unchanged = self.scheme.holds_words and self._options.value_type != "raw"
        return unchanged and not self.scheme.weighted and _SCALARS.issuperset(map(type, items))

    def nested(self, item: Any, level: int) -> Any:
        """Check a JSON value whose own keys, if it has any, are at `level`."""
        if type(item) in _SCALARS:
            return item
        if not isinstance(item, dict | list):
            raise PathError(_unsupported(item))
        if level >= MAX_NESTING:
            raise PathError(f"nested more than the limit of {MAX_NESTING} deep")
        if isinstance(item, list):
            if _SCALARS.issuperset(map(type, item)):
                return item
            return [self._child(index, child, level) for index, child in enumerate(item)]
        if len(item) == 1 and self._options.format != "json" and is_pod2_value(item):
            raise PathError(POD2_ADVICE)
        if self.key_type(level) == "str" and _SCALARS.issuperset(map(type, item.values())):
            return item
        fields = {self.key(key, level): self._child(key, item[key], level) for key in item}
        if len(fields) != len(item):
            raise PathError("two of its keys are the same word")
        return fields

    def _child(self, key: object, item: object, level: int) -> Any:
        try:
            return self.nested(item, level + 1)
        except PathError as error:
            raise error.under(key) from None


def is_pod2_value(fields: dict[str, Any]) -> bool:
    if len(fields) != 1:
        return False
    ((tag, body),) = fields.items()
    if isinstance(body, dict):
        return body.keys() == _POD2_TAGS_OF_OBJECTS.get(tag)
    return tag in _POD2_TAGS and isinstance(body, str)


def _unsupported(item: object) -> str:
    if item is None:
        return "null has no encoding; leave the key out, or write a string"
    if isinstance(item, Numeral | float):
        return (
            "a float has no exact encoding; write an integer or a string "
            "(--decimals reads a column of money exactly)"
        )
    return f"a value of type {type(item).__name__} has no encoding; store it as text"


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
