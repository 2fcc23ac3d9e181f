"""Codecs for elements, words, numbers and bytes. Messages must not quote a value."""

from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from typing import Any

from zkdict.circuits.advice import packing
from zkdict.circuits.advice.packing import LIMB, unpack
from zkdict.circuits.core.ports import Port
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.hashed import Hashed
from zkdict.field.base.text import described
from zkdict.field.fields import BN254
from zkdict.smt.formats.typed_text import read_key, read_value, spell
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.keys import items_of
from zkdict.smt.model.literals import classify
from zkdict.smt.model.words import Raw, Root, Rooted
from zkdict.smt.proofs import OPERATIONS
from zkdict.smt.schemes.encoded import EncodedWord
from zkdict.smt.schemes.registry import get_scheme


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


class ElementsCodec:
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


class BitCodec(ElementsCodec):
    """One element, which comes back as a bool."""

    def decode(self, elements: Sequence[int], port: Port) -> object:
        return bool(elements[0]) if elements[0] < 2 else elements[0]

    def parse(self, text: str, port: Port) -> object:
        return read_value(text, "bool")


class WordCodec(ElementsCodec):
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


class NumberCodec:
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


class AmountCodec:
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


class BoolCodec(BitCodec):
    """False or true, which 0 and 1 also are."""

    def encode(self, value: object, port: Port) -> Sequence[int]:
        if (number := _integer(value, "True or False")) not in (0, 1):
            raise InvalidInput("expected True or False")
        return [number]

    def spell(self, value: Any, port: Port) -> str:
        return spell(value, "bool")


class OperationCodec:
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


class BytesCodec:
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
