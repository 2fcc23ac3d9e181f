"""Inputs and outputs of each kind: between Python values, text and field elements.

What an object means is the classifier's to say, and what text means is `typed_text`'s.
"""

import struct
from collections.abc import Callable, Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from functools import partial
from typing import Any, Protocol, TypeVar

from zkdict.circuits.advice import packing
from zkdict.circuits.advice.for_signatures import KEY_KIND
from zkdict.circuits.advice.layouts import LAYOUT_KIND, width_of
from zkdict.circuits.advice.packing import LIMB, unpack
from zkdict.circuits.advice.tree_index import a_kind, tries_of
from zkdict.circuits.compiled.public_keys import PublicKeyCodec
from zkdict.circuits.compiled.structures import flattened, from_json
from zkdict.circuits.core.ports import Port
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.hashed import Hashed
from zkdict.field.base.strict_json import parse_json
from zkdict.field.base.text import described, printable, quoted
from zkdict.field.fields import BN254
from zkdict.field.prime import checked_elements
from zkdict.smt.formats.typed_text import read_key, read_value, spell
from zkdict.smt.model.addresses import ADDRESS_SIZE, Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.keys import items_of
from zkdict.smt.model.literals import Contents, classify
from zkdict.smt.model.words import WORD_SIZE, Raw, Root, Rooted
from zkdict.smt.proofs import OPERATIONS, Proof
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


def _integer(value: object, expected: str) -> int:
    try:
        found = classify(value)
    except InvalidInput:
        found = None
    if not isinstance(found, int):
        raise InvalidInput(f"expected {expected}, not {described(value)}")
    return int(found)


def _natural(text: str, expected: str) -> int:
    """A number that may be too large for an int."""
    try:
        return int(read_value(text.strip().removeprefix("int:"), "uint256"))
    except InvalidInput:
        raise InvalidInput(f"expected {expected}") from None


class _Elements:
    """Bare wires: one integer, or several in order, written with commas between."""

    def encode(self, value: Any, port: Port) -> Sequence[int]:
        if isinstance(value, Rooted | Root | Raw | Hashed):
            word = Raw(value.root if isinstance(value, Rooted) else value)
            if word.field != port.field:
                raise InvalidInput(f"the circuit is over {port.field.name}, and this word is not")
            return word.elements
        is_many = isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0
        if isinstance(value, str | bytes | Mapping | AbstractSet):
            raise InvalidInput(f"expected integers, not {described(value)}")
        items = items_of(value, "the value") if is_many else [value]
        return [item if type(item) is int else _integer(item, "integers") for item in items]

    def decode(self, elements: Sequence[int], port: Port) -> object:
        return elements[0] if len(elements) == 1 else list(elements)

    def parse(self, text: str, port: Port) -> object:
        expected = "field elements, in decimal or with 0x, between commas"
        return [_natural(piece, expected) for piece in text.strip().strip("[]").split(",")]

    def spell(self, value: Any, port: Port) -> str:
        return ",".join(map(str, value)) if isinstance(value, list) else str(int(value))


class _Bit(_Elements):
    """One element, which comes back as a bool."""

    def decode(self, elements: Sequence[int], port: Port) -> object:
        return bool(elements[0]) if elements[0] < 2 else elements[0]

    def parse(self, text: str, port: Port) -> object:
        return read_value(text, "bool")


class _Word(_Elements):
    """A word's wires, which take a word, its elements or its text."""

    def encode(self, value: Any, port: Port) -> Sequence[int]:
        return super().encode(self.parse(value, port) if isinstance(value, str) else value, port)

    def decode(self, elements: Sequence[int], port: Port) -> object:
        scheme = get_scheme("iden3" if port.field == BN254 else "pod2")
        return EncodedWord(scheme, packing.pack(elements))

    def parse(self, text: str, port: Port) -> object:
        return read_value(text, "raw", field=port.field)

    def spell(self, value: Any, port: Port) -> str:
        return spell(value)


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


class _Number:
    """A 64-bit number in two limbs, the low one first; over BN254, in one element."""

    def __init__(self, least: int, description: str) -> None:
        self._least = least
        self._description = description

    def encode(self, value: object, port: Port) -> Sequence[int]:
        number = _integer(value, self._description)
        if not 0 <= number - self._least < LIMB**2:
            raise InvalidInput(f"expected {self._description}")
        if port.field == BN254:
            return [number % BN254.prime]
        high, low = divmod(number % LIMB**2, LIMB)
        return [low, high]

    def decode(self, elements: Sequence[int], port: Port) -> object:
        if port.field == BN254:
            above_least = (elements[0] - self._least) % BN254.prime
            return above_least + self._least if above_least < LIMB**2 else list(elements)
        low, high = elements
        if low >= LIMB or high >= LIMB:
            return list(elements)
        return (low + LIMB * high - self._least) % LIMB**2 + self._least

    def parse(self, text: str, port: Port) -> object:
        return read_value(text, "int") if self._least else _natural(text, self._description)

    def spell(self, value: int, port: Port) -> str:
        return str(value)


class _Amount:
    """A wide amount in eight limbs, the lowest first; over BN254, in one element."""

    def encode(self, value: object, port: Port) -> Sequence[int]:
        amount = value if isinstance(value, Uint256) else _integer(value, "a Uint256")
        if port.field == BN254:
            return unpack(get_scheme("iden3").word(Uint256(amount)), BN254)
        return Uint256(amount).limbs

    def decode(self, elements: Sequence[int], port: Port) -> object:
        if port.field != BN254 and any(limb >= LIMB for limb in elements):
            return list(elements)
        return Uint256(sum(limb * LIMB**place for place, limb in enumerate(elements)))

    def parse(self, text: str, port: Port) -> object:
        return read_value(text, "uint256")

    def spell(self, value: Uint256, port: Port) -> str:
        return str(value)


class _Bool(_Bit):
    """False or true, which 0 and 1 also are."""

    def encode(self, value: object, port: Port) -> Sequence[int]:
        if (number := _integer(value, "True or False")) not in (0, 1):
            raise InvalidInput("expected True or False")
        return [number]

    def spell(self, value: Any, port: Port) -> str:
        return spell(value, "bool")


class _Operation:
    """The name of an operation, held as its place among them."""

    def encode(self, value: object, port: Port) -> Sequence[int]:
        if not isinstance(value, str) or value not in OPERATIONS:
            raise InvalidInput(f"expected one of {', '.join(OPERATIONS)}")
        return [OPERATIONS.index(value)]

    def decode(self, elements: Sequence[int], port: Port) -> object:
        return OPERATIONS[elements[0]] if elements[0] < len(OPERATIONS) else list(elements)

    def parse(self, text: str, port: Port) -> object:
        return text.strip().lower()

    def spell(self, value: str, port: Port) -> str:
        return value


class _Bytes:
    """Bytes of a fixed length. Bare text is hex for a key, and UTF-8 for a value."""

    def encode(self, value: object, port: Port) -> Sequence[int]:
        length, data = port.parameters.get("length"), classify(value)
        if isinstance(data, Address | Uint256):
            data = bytes(data)
        if not isinstance(data, bytes):
            raise InvalidInput(f"expected bytes, not {described(value)}")
        if len(data) != length:
            raise InvalidInput(
                f"the circuit is for exactly {length} bytes here, but this has {len(data)}"
            )
        return packing.limbs_of(data)

    def decode(self, elements: Sequence[int], port: Port) -> object:
        data = packing.bytes_of(elements, port.parameters["length"])
        return data if packing.limbs_of(data) == list(elements) else list(elements)

    def parse(self, text: str, port: Port) -> object:
        found = read_key(text, "hex" if port.parameters.get("hex") else None, exact=True)
        return found.encode() if isinstance(found, str) else found

    def spell(self, value: bytes, port: Port) -> str:
        return f"0x{value.hex()}" if port.parameters.get("hex") else spell(value)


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


_INT = _Number(-(2**63), "an int from -2^63 to 2^63 - 1")
CODECS: dict[str, Codec] = {
    LAYOUT_KIND: _Structure(),
    KEY_KIND: PublicKeyCodec(),
    "element": _Elements(),
    "bit": _Bit(),
    "word": _Word(),
    "root": _Root(),
    "value": _Value(),
    "key": _Key(),
    "int": _INT,
    "weight": _Number(0, "a weight: an int from 0 to 2^64 - 1"),
    "uint256": _Amount(),
    "bool": _Bool(),
    "operation": _Operation(),
    "bytes": _Bytes(),
}
