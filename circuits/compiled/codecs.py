"""Inputs and outputs of each kind: between Python values, text and field elements.

What an object means is the classifier's to say, and what text means is `typed_text`'s.
"""

import struct
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Protocol, TypeVar

from zkdict.circuits.advice import packing
from zkdict.circuits.advice.for_signatures import KEY_KIND
from zkdict.circuits.advice.layouts import LAYOUT_KIND, width_of
from zkdict.circuits.advice.packing import LIMB, unpack
from zkdict.circuits.advice.tree_index import a_kind, tries_of
from zkdict.circuits.compiled.kinds.public_keys import PublicKeyCodec
from zkdict.circuits.compiled.kinds.scalars import (
    AmountCodec,
    BitCodec,
    BoolCodec,
    BytesCodec,
    ElementsCodec,
    NumberCodec,
    OperationCodec,
    WordCodec,
)
from zkdict.circuits.compiled.kinds.structures import flattened, from_json
from zkdict.circuits.core.ports import Port
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import parse_json
from zkdict.field.base.text import described, printable, quoted
from zkdict.field.fields import BN254
from zkdict.field.prime import checked_elements
from zkdict.smt.formats.typed_text import read_key, read_value, spell
from zkdict.smt.model.addresses import ADDRESS_SIZE, Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.literals import Contents, classify
from zkdict.smt.model.words import WORD_SIZE, Raw, Root, Rooted
from zkdict.smt.proofs import Proof
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.encoded import EncodedWord, UnspelledWord
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.verifying.paths import implied_root

MISFITS = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, struct.error)
"""What a codec or resolver may raise when a damaged file gives it the wrong parameters."""

HASHED_TYPES = ("str", "address", "uint256")
"""The declared types whose word may be a hash, so that a result cannot spell the value."""

_DECLARED = {
    "str": (str, "a str"),
    "int": (int, "an int"),
    "bool": (bool, "a bool"),
    "raw": (Raw, "a Raw word"),
    "address": (Address, "an Address"),
    "uint256": (Uint256, "a Uint256"),
}
_ADDRESS_BITS = 8 * ADDRESS_SIZE
_Result = TypeVar("_Result")


class Codec(Protocol):
    """One kind of value. Messages must not quote the value, which may be private."""

    def encode(self, value: object, port: Port) -> Sequence[int]:
        """A Python value as the port's field elements."""

    def decode(self, elements: Sequence[int], port: Port) -> object:
        """The value that `encode` takes back. Elements that encode nothing come as a list."""

    def parse(self, text: str, port: Port) -> object:
        """Text as a value that `encode` takes. Text with two readings is refused."""

    def spell(self, value: Any, port: Port) -> str:
        """What `decode` gave, as text."""


def encode(port: Port, value: object) -> list[int]:
    return _converted(
        port,
        lambda codec: checked_elements(
            codec.encode(value, port), "the value", port.size, port.field.prime
        ),
    )


def decode(port: Port, elements: Sequence[int]) -> object:
    return _converted(port, lambda codec: codec.decode(elements, port))


def decode_public(ports: Iterable[Port], claimed: Mapping[str, Sequence[int]]) -> dict[str, Any]:
    return {port.name: decode(port, claimed[port.name]) for port in ports if port.is_public}


def parse(port: Port, text: str) -> object:
    return _converted(port, lambda codec: codec.parse(text, port))


def spell_result(port: Port, value: object) -> str:
    """What `decode` gave, as text that `parse` reads back."""
    if isinstance(value, list) and port.kind != "element":
        return f"elements {value}"
    return _converted(port, lambda codec: codec.spell(value, port))


def show(port: Port, elements: Sequence[int]) -> str:
    """Any field elements as text, also those that `encode` never gives."""
    return spell_result(port, decode(port, elements))


def declared_type(port: Port) -> str | None:
    name = port.parameters.get("type")
    if name is not None and (not isinstance(name, str) or name not in _DECLARED):
        raise InvalidInput(f"unknown type {quoted(name)}; a newer zkdict may know it")
    return name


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


def _scheme(port: Port) -> Scheme:
    return get_scheme(port.parameters.get("scheme", ""))


class _Root:
    """A root: a Digest, its text, its word, or a container, data or proofs that have it."""

    def encode(self, value: Any, port: Port) -> Sequence[int]:
        scheme = _scheme(port)
        if isinstance(value, Raw) and scheme.holds_words and scheme.digest_size == WORD_SIZE:
            return unpack(scheme.word(value), port.field)
        if type(value) is int and scheme.field == BN254:
            value = Digest.from_int(value, scheme.name)
        if isinstance(value, str):
            value = Digest.from_hex(value, scheme.name)
        root = value if isinstance(value, Digest) else self._root_of(value, port)
        if root.scheme != scheme.name:
            raise InvalidInput(f"the circuit is for {scheme.name}, but this is of {root.scheme}")
        return unpack(bytes(root), port.field)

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

    def decode(self, elements: Sequence[int], port: Port) -> object:
        if any(limb >= LIMB for limb in elements[4:]):
            return list(elements)
        return Digest(_scheme(port), packing.pack(elements))

    def parse(self, text: str, port: Port) -> object:
        return Digest.from_hex(text.removeprefix("raw:"), _scheme(port).name)

    def spell(self, value: Digest, port: Port) -> str:
        return str(value)


class _Value:
    """Any of a scheme's values, or one of the declared type."""

    def encode(self, value: object, port: Port) -> Sequence[int]:
        if (declared := declared_type(port)) and not _has_type(value, declared):
            wanted = _DECLARED[declared][1]
            raise InvalidInput(f"the circuit declares {wanted}, not {described(value)}")
        if port.parameters.get("containers") is False and isinstance(
            classify(value), Contents | Rooted
        ):
            raise InvalidInput(
                "this input meets salted values, and equal contents do not share a salted root: "
                "give a scalar, or the container's .root"
            )
        if port.parameters.get("amounts") is False and isinstance(classify(value), Uint256):
            raise InvalidInput(
                "this input is compared with another of no declared type, which may hold the "
                "same number as an int: declare type=Uint256, or compare its as_uint256()"
            )
        if declared == "int":
            _INT.encode(value, port)
        elif not declared:
            packing.refuse_address_text(_scheme(port), value)
        return unpack(_scheme(port).word(value), port.field)

    def decode(self, elements: Sequence[int], port: Port) -> object:
        scheme, declared = _scheme(port), declared_type(port)
        if declared == "raw":
            return EncodedWord(scheme, packing.pack(elements))
        if declared == "address" and not (scheme.address_is_text or elements[0] >> _ADDRESS_BITS):
            return Address(elements[0].to_bytes(ADDRESS_SIZE))
        number = None if declared in HASHED_TYPES else packing.int_of(scheme, elements)
        if number is None:
            return UnspelledWord(scheme, packing.pack(elements))
        return bool(number) if declared == "bool" and number in (0, 1) else number

    def parse(self, text: str, port: Port) -> object:
        return read_value(text, declared_type(port), sure=True, field=port.field)

    def spell(self, value: Any, port: Port) -> str:
        return spell(value, declared_type(port))


def _has_type(value: object, declared: str) -> bool:
    if isinstance(value, UnspelledWord):  # a result, which may stand for any hash
        return declared in (*HASHED_TYPES, "raw")
    found = classify(value)
    if declared == "raw":
        return isinstance(found, Raw | Root)
    return type(found) is _DECLARED[declared][0]


class _Key(_Value):
    """The key of a ready-made circuit."""

    def encode(self, value: object, port: Port) -> Sequence[int]:
        packing.refuse_address_text(_scheme(port), value)
        return unpack(_scheme(port).key(value), port.field)

    def parse(self, text: str, port: Port) -> object:
        return read_key(text, sure=True, field=port.field)


class _Structure:
    """A private list or record, which its port's layout spells out. As text it is JSON."""

    def encode(self, value: object, port: Port) -> Sequence[int]:
        layout = port.parameters["layout"]
        if width_of(layout, port.field) != port.size:
            raise ValueError("the layout does not fill the port")
        return flattened(layout, value, port.field, partial(self._scalar, port))

    def _scalar(self, port: Port, declared: str, value: object) -> Sequence[int]:
        kind = declared if declared in ("int", "bool", "uint256") else "value"
        parameters = {key: item for key, item in port.parameters.items() if key != "layout"}
        typed = {} if declared == "any" else {"type": declared}
        if declared == "any" and isinstance(classify(value), Contents | Rooted | Uint256):
            raise InvalidInput("a container or a Uint256 needs its type declared")
        return CODECS[kind].encode(value, Port("", "private", kind, 0, parameters | typed))

    def decode(self, elements: Sequence[int], port: Port) -> object:
        return list(elements)

    def parse(self, text: str, port: Port) -> object:
        return from_json(port.parameters["layout"], parse_json(text), port.field)

    def spell(self, value: Any, port: Port) -> str:
        return f"elements {value}"


_INT = NumberCodec(-(2**63), "an int from -2^63 to 2^63 - 1")
CODECS: dict[str, Codec] = {
    LAYOUT_KIND: _Structure(),
    KEY_KIND: PublicKeyCodec(),
    "element": ElementsCodec(),
    "bit": BitCodec(),
    "word": WordCodec(),
    "root": _Root(),
    "value": _Value(),
    "key": _Key(),
    "int": _INT,
    "weight": NumberCodec(0, "a weight: an int from 0 to 2^64 - 1"),
    "uint256": AmountCodec(),
    "bool": BoolCodec(),
    "operation": OperationCodec(),
    "bytes": BytesCodec(),
}
