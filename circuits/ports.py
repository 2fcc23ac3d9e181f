"""The named inputs and outputs of a circuit, and how their values are read and shown."""

import re
import struct
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from typing import Any, Literal, Protocol, TypeVar

from zkdict.field.errors import InvalidInput
from zkdict.field.goldilocks import checked_elements
from zkdict.smt.text import printable, quoted

Parameters = Mapping[str, Any]
Role = Literal["output", "public", "private", "advice", "argument"]
MISFITS = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, struct.error)
"""What a codec or resolver may raise when a damaged file gives it the wrong parameters."""

_Result = TypeVar("_Result")


class Codec(Protocol):
    """One kind of value. Messages must not quote the value, which may be private."""

    def encode(self, value: object, port: "Port") -> Sequence[int]:
        """A Python value as the port's field elements."""

    def parse(self, text: str, port: "Port") -> object:
        """Text from a command line as a Python value that `encode` takes."""

    def show(self, elements: Sequence[int], port: "Port") -> str:
        """Any field elements as text, also those that `encode` never gives."""


@dataclass(frozen=True)
class Port:
    """A named group of wires. An "argument" has none: it is an object that resolvers read."""

    name: str
    role: Role
    kind: str = "element"
    size: int = 1
    parameters: dict[str, Any] = field(default_factory=dict)
    optional: bool = False

    @property
    def is_public(self) -> bool:
        return self.role in ("output", "public")

    def encode(self, value: object) -> list[int]:
        return self._converted(
            lambda codec: checked_elements(codec.encode(value, self), "the value", self.size)
        )

    def parse(self, text: str) -> object:
        return self._converted(lambda codec: codec.parse(text, self))

    def show(self, elements: Sequence[int]) -> str:
        return self._converted(lambda codec: codec.show(elements, self))

    def _converted(self, convert: Callable[[Codec], _Result]) -> _Result:
        try:
            return convert(_codec(self.kind))
        except InvalidInput as error:
            raise InvalidInput(f"{printable(self.name)}: {error}") from None
        except MISFITS as error:
            fault = "its value, size or parameters do not suit its kind"
            raise InvalidInput(f"{printable(self.name)}: {fault}") from error


def word_hex(elements: Sequence[int]) -> str:
    return "".join(f"{element:016x}" for element in reversed(elements))


class _Elements:
    """One integer, or a list of them, written with commas between."""

    def encode(self, value: Any, port: Port) -> Sequence[int]:
        if isinstance(value, str | bytes | Mapping | set | frozenset):
            raise InvalidInput(f"expected integers, not a {type(value).__name__}")
        is_many = isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0
        return list(value) if is_many else [value]

    def parse(self, text: str, port: Port) -> object:
        pieces = [piece.strip() for piece in text.strip().strip("[]").split(",")]
        if not all(re.fullmatch(r"[0-9]{1,20}|0x[0-9a-fA-F]{1,16}", piece) for piece in pieces):
            raise InvalidInput("expected field elements, in decimal or with 0x, between commas")
        return [int(piece, 16 if piece.startswith("0x") else 10) for piece in pieces]

    def show(self, elements: Sequence[int], port: Port) -> str:
        return ",".join(map(str, elements))


class _Word(_Elements):
    """Four elements, written as 64 hex digits with the last element first."""

    def encode(self, value: Any, port: Port) -> Sequence[int]:
        if not isinstance(value, str):
            return super().encode(getattr(value, "elements", value), port)
        digits = value.strip().lower().removeprefix("0x")
        if not re.fullmatch("[0-9a-f]{64}", digits):
            raise InvalidInput("a word is written as 64 hex digits")
        return [int(digits[start : start + 16], 16) for start in (48, 32, 16, 0)]

    def parse(self, text: str, port: Port) -> object:
        return text

    def show(self, elements: Sequence[int], port: Port) -> str:
        return word_hex(elements)


_CODECS: dict[str, Codec] = {"element": _Elements(), "bit": _Elements(), "word": _Word()}


@cache
def _codec(kind: str) -> Codec:
    if kind in _CODECS:
        return _CODECS[kind]
    codecs: Mapping[str, Codec] = import_module("zkdict.circuits.gadgets.codecs").CODECS
    if kind not in codecs:
        raise InvalidInput(f"unknown kind of input {quoted(kind)}; a newer zkdict may know it")
    return codecs[kind]
