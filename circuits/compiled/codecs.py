"""Typed inputs and outputs: Python values and text as field elements, and elements as text."""

import re
import struct
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeVar

from zkdict.circuits.advice import packing
from zkdict.circuits.advice.packing import LIMB, unpack
from zkdict.circuits.advice.tree_index import a_kind, tries_of
from zkdict.circuits.core.ports import Port
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import parse_json
from zkdict.field.base.text import described, printable, quoted
from zkdict.field.prime import checked_elements
from zkdict.smt.model.words import Raw
from zkdict.smt.proofs import OPERATIONS, Proof
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.verifying.paths import implied_root

_RAW_PREFIX = "raw:"


MISFITS = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, struct.error)
"""What a codec or resolver may raise when a damaged file gives it the wrong parameters."""

_Result = TypeVar("_Result")


class Codec(Protocol):
    """One kind of value. Messages must not quote the value, which may be private."""

    def encode(self, value: object, port: Port) -> Sequence[int]:
        """A Python value as the port's field elements."""

    def parse(self, text: str, port: Port) -> object:
        """Text from a command line as a Python value that `encode` takes."""

    def decode(self, elements: Sequence[int], port: Port) -> object:
        """The value that `encode` takes back. Elements that encode nothing come as a list."""

    def show(self, elements: Sequence[int], port: Port) -> str:
        """Any field elements as text, also those that `encode` never gives."""


def encode(port: Port, value: object) -> list[int]:
    return _converted(
        port, lambda codec: checked_elements(codec.encode(value, port), "the value", port.size)
    )


def parse(port: Port, text: str) -> object:
    return _converted(port, lambda codec: codec.parse(text, port))


def decode(port: Port, elements: Sequence[int]) -> object:
    return _converted(port, lambda codec: codec.decode(elements, port))


def decode_public(ports: Iterable[Port], claimed: Mapping[str, Sequence[int]]) -> dict[str, Any]:
    return {port.name: decode(port, claimed[port.name]) for port in ports if port.is_public}


def show(port: Port, elements: Sequence[int]) -> str:
    return _converted(port, lambda codec: codec.show(elements, port))


def _converted(port: Port, convert: Callable[[Codec], _Result]) -> _Result:
    try:
        if port.kind not in CODECS:
            kind = quoted(port.kind)
            raise InvalidInput(f"unknown kind of input {kind}; a newer zkdict may know it")
        return convert(CODECS[port.kind])
    except InvalidInput as error:
        raise InvalidInput(f"{printable(port.name)}: {error}") from None
    except MISFITS as error:
        fault = "its value, size or parameters do not suit its kind"
        raise InvalidInput(f"{printable(port.name)}: {fault}") from error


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

    def decode(self, elements: Sequence[int], port: Port) -> object:
        return elements[0] if len(elements) == 1 else list(elements)


class _Bit(_Elements):
    """One element, which comes back as a bool."""

    def encode(self, value: Any, port: Port) -> Sequence[int]:
        return [int(value)] if isinstance(value, bool) else super().encode(value, port)

    def decode(self, elements: Sequence[int], port: Port) -> object:
        return bool(elements[0]) if elements[0] < 2 else elements[0]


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

    def decode(self, elements: Sequence[int], port: Port) -> object:
        return Raw(elements)


def _scheme(port: Port) -> Scheme:
    return get_scheme(port.parameters.get("scheme", ""))


def _listed(elements: Sequence[int]) -> str:
    """How elements that encode nothing are shown."""
    return f"elements {list(elements)}"


class _Root:
    """A root, given as a Digest, its hex, or anything that has one."""

    def encode(self, value: Any, port: Port) -> Sequence[int]:
        scheme = _scheme(port)
        if isinstance(value, str):
            value = Digest.from_hex(value, scheme.name)
        root = value if isinstance(value, Digest) else self._root_of(value, port)
        if root.scheme != scheme.name:
            raise InvalidInput(f"the circuit is for {scheme.name}, but this is of {root.scheme}")
        return unpack(bytes(root))

    def _root_of(self, value: Any, port: Port) -> Digest:
        kind = port.parameters.get("container", "")
        if not kind and isinstance(value, Proof):
            return implied_root(value)
        trie = tries_of(value, _scheme(port).name, kind)[0]
        if kind and trie.layout.kind not in (kind, "tree"):
            raise InvalidInput(
                f"the circuit declares {a_kind(kind)}, but this is "
                f"{a_kind(trie.layout.kind)}; a root does not show its kind, so the "
                "answers would mislead"
            )
        return trie.root

    def parse(self, text: str, port: Port) -> object:
        return Digest.from_hex(text, _scheme(port).name)

    def show(self, elements: Sequence[int], port: Port) -> str:
        if any(limb >= LIMB for limb in elements[4:]):
            return _listed(elements)
        return _scheme(port).to_hex(packing.pack(elements))

    def decode(self, elements: Sequence[int], port: Port) -> object:
        if any(limb >= LIMB for limb in elements[4:]):
            return list(elements)
        return Digest(_scheme(port), packing.pack(elements))


class _Value:
    """Any of pod2's values. As text: JSON, a bare string, or `raw:` and a word's hex."""

    def encode(self, value: object, port: Port) -> Sequence[int]:
        return unpack(_scheme(port).key(value))

    def parse(self, text: str, port: Port) -> object:
        if text.startswith(_RAW_PREFIX):
            return Raw(text.removeprefix(_RAW_PREFIX))
        is_number = re.fullmatch(r"\s*-?[0-9][.,0-9]*([eE][-+]?[0-9]+)?\s*", text)
        if is_number and not re.fullmatch(r"\s*-?(0|[1-9][0-9]*)\s*", text):
            raise InvalidInput("this number is not an int in JSON; put text in double quotes")
        is_json = is_number or re.fullmatch(r'\s*(["\[{].*|true|false|null)\s*', text, re.S)
        return parse_json(text) if is_json else text

    def show(self, elements: Sequence[int], port: Port) -> str:
        number = packing.int_of(_scheme(port), elements)
        return _RAW_PREFIX + word_hex(elements) if number is None else str(number)

    def decode(self, elements: Sequence[int], port: Port) -> object:
        number = packing.int_of(_scheme(port), elements)
        return Raw(elements) if number is None else number


class _Key(_Value):
    """A key. Its text is always a string: a guess could show the wrong key absent."""

    def parse(self, text: str, port: Port) -> object:
        return text


class _Number:
    """A 64-bit number in two limbs, the low one first."""

    def __init__(self, least: int, description: str) -> None:
        self._least = least
        self._expected = f"expected {description}"

    def encode(self, value: object, port: Port) -> Sequence[int]:
        if not hasattr(value, "__index__") or not 0 <= value.__index__() - self._least < LIMB**2:
            raise InvalidInput(self._expected)
        high, low = divmod(value.__index__() % LIMB**2, LIMB)
        return [low, high]

    def parse(self, text: str, port: Port) -> object:
        if not re.fullmatch(r"\s*-?[0-9]{1,20}\s*", text):
            raise InvalidInput(self._expected)
        return int(text)

    def show(self, elements: Sequence[int], port: Port) -> str:
        low, high = elements
        if low >= LIMB or high >= LIMB:
            return _listed(elements)
        return str(self.decode(elements, port))

    def decode(self, elements: Sequence[int], port: Port) -> object:
        low, high = elements
        if low >= LIMB or high >= LIMB:
            return list(elements)
        return (low + LIMB * high - self._least) % LIMB**2 + self._least


class _Choice:
    """One of a few names, held as its place among them."""

    def __init__(self, *names: str) -> None:
        self._names = names

    def encode(self, value: object, port: Port) -> Sequence[int]:
        if not isinstance(value, str) or value not in self._names:
            raise InvalidInput(f"expected one of {', '.join(self._names)}")
        return [self._names.index(value)]

    def parse(self, text: str, port: Port) -> object:
        return text.strip().lower()

    def show(self, elements: Sequence[int], port: Port) -> str:
        return self._names[elements[0]] if elements[0] < len(self._names) else _listed(elements)

    def decode(self, elements: Sequence[int], port: Port) -> object:
        return self._names[elements[0]] if elements[0] < len(self._names) else list(elements)


class _Bool(_Choice):
    """False or true, which 0 and 1 also spell."""

    def __init__(self) -> None:
        super().__init__("false", "true")

    def encode(self, value: object, port: Port) -> Sequence[int]:
        if isinstance(value, int | str) and value in (0, 1, "0", "1"):
            return [int(value)]
        return super().encode(value, port)

    def decode(self, elements: Sequence[int], port: Port) -> object:
        return bool(elements[0]) if elements[0] < 2 else list(elements)


class _Bytes:
    """Bytes of a fixed length. As text a key is hex, and a value is UTF-8."""

    def encode(self, value: object, port: Port) -> Sequence[int]:
        length = port.parameters.get("length")
        if not isinstance(value, bytes):
            raise InvalidInput(f"expected bytes, not {described(value)}")
        if len(value) != length:
            raise InvalidInput(
                f"the circuit is for exactly {length} bytes here, but this has {len(value)}"
            )
        return packing.limbs_of(value)

    def parse(self, text: str, port: Port) -> object:
        try:
            is_hex = port.parameters.get("hex")
            return bytes.fromhex(text.removeprefix("0x")) if is_hex else text.encode()
        except ValueError:
            raise InvalidInput("expected hex digits for a key, or text for a value") from None

    def show(self, elements: Sequence[int], port: Port) -> str:
        length = port.parameters.get("length")
        data = packing.bytes_of(elements, length if isinstance(length, int) else 0)
        return f"0x{data.hex()}" if packing.limbs_of(data) == list(elements) else _listed(elements)

    def decode(self, elements: Sequence[int], port: Port) -> object:
        data = packing.bytes_of(elements, port.parameters["length"])
        return data if packing.limbs_of(data) == list(elements) else list(elements)


CODECS: dict[str, Codec] = {
    "element": _Elements(),
    "bit": _Bit(),
    "word": _Word(),
    "root": _Root(),
    "value": _Value(),
    "key": _Key(),
    "int": _Number(-(2**63), "an int from -2^63 to 2^63 - 1"),
    "weight": _Number(0, "a weight: an int from 0 to 2^64 - 1"),
    "bool": _Bool(),
    "operation": _Choice(*OPERATIONS),
    "bytes": _Bytes(),
}
