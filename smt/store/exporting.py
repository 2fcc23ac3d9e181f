"""Stored keys and values as plain JSON, in the spelling that the readers take."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.containers.base import Container
from zkdict.smt.model.words import Raw
from zkdict.smt.proofs import Change
from zkdict.smt.readers.fields.conversions import Conversions
from zkdict.smt.readers.fields.numbers import format_weight
from zkdict.smt.readers.options import ReadOptions


class PlainJson:
    """Spells entries for the given reading options, and notes what would read back otherwise."""

    def __init__(self, options: ReadOptions) -> None:
        self.losses: dict[str, None] = {}
        self._options = options
        self._types = Conversions(options)

    def document(self, kind: str, entries: Iterable[tuple[Any, Any]]) -> Iterator[str]:
        """A whole tree, piece by piece. Only an array is held in memory, to be put in order."""
        items: Iterable[str]
        if kind == "array":
            items = map(
                json.dumps, self._in_order((key, self.value(item)) for key, item in entries)
            )
        elif kind == "set":
            items = (json.dumps(self.member(key)) for key, _ in entries)
        else:
            items = (
                f"{json.dumps(self._name(k, 0))}: {json.dumps(self.value(v))}" for k, v in entries
            )
        opening, closing = "[]" if kind in ("array", "set") else "{}"
        yield opening
        for position, item in enumerate(items):
            yield f"{',' if position else ''}\n  {item}"
        yield f"\n{closing}\n"

    def change(self, change: Change, kind: str) -> dict[str, Any]:
        """A line of a file of changes."""
        fields = {"op": change.op, "key": self.member(change.key)}
        if change.op == "delete" or kind == "set":
            return fields
        value = self.value(change.value)
        return fields | (value if isinstance(change.value, tuple) else {"value": value})

    def member(self, key: Any) -> Any:
        if isinstance(key, Container):
            return self._nested(key, 1)
        return key if isinstance(key, int) else self._name(key, 0)

    def value(self, value: Any) -> Any:
        if isinstance(value, tuple):
            weight: int | str = value[1]
            if self._options.weight_places:
                weight = format_weight(value[1], self._options)
            return {"value": self.value(value[0]), "weight": weight}
        if isinstance(value, bytes):
            return _spelled(value, self._options.value_type, "--value-type")
        if isinstance(value, Raw) and self._options.value_type == "raw":
            return value.hex()
        return self._nested(value, 1)

    def _nested(self, value: Any, level: int) -> Any:
        if isinstance(value, Raw):
            self.losses["raw words are written as strings"] = None
            return value.hex()
        if not isinstance(value, Container):
            return value
        held: Any = value
        if value.kind == "set":
            self.losses["nested sets are written as lists"] = None
            return [self._nested(member, level + 1) for member in held]
        pairs = [(key, self._nested(item, level + 1)) for key, item in held.items()]
        if value.kind == "array":
            return self._in_order(pairs)
        fields = {self._name(key, level): item for key, item in pairs}
        if len(fields) != len(pairs):
            raise InvalidInput("two keys differ only in type, which JSON cannot show")
        return fields

    def _in_order(self, pairs: Iterable[tuple[int, Any]]) -> list[Any]:
        items = dict(pairs)
        if max(items, default=-1) >= len(items):
            self.losses["gaps in arrays are closed"] = None
        return [items[position] for position in sorted(items)]

    def _name(self, key: Any, level: int) -> str:
        if isinstance(key, bytes):
            return _spelled(key, self._types.key_type(0), "--key-type")
        text = key.hex() if isinstance(key, Raw) else key if isinstance(key, str) else str(int(key))
        try:
            is_kept = self._types.key(text, level) == key
        except InvalidInput:
            is_kept = False
        if not is_kept:
            self.losses["some keys are not of the --key-type"] = None
        return text


def _spelled(data: bytes, form: str | None, option: str) -> str:
    try:
        return data.hex() if form == "hex" else data.decode()
    except UnicodeError:
        raise InvalidInput(f"some bytes are not UTF-8 text; give {option} hex") from None
