"""How users' keys and values are spelled in our proof files."""

from operator import index
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.limits import INT_LIMIT, MAX_VALUE_BYTES
from zkdict.smt.formats.codecs import (
    Codec,
    Reader,
    json_object,
    write_number,
    write_sized,
)
from zkdict.smt.formats.proof_parts import LAYOUT, checked_weight, decimal_integer
from zkdict.smt.model.addresses import ADDRESS_SIZE, Address, is_address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.words import (
    WORD_SIZE,
    Layout,
    Raw,
    bytes_from_hex,
    int_refusal,
    word_from_hex,
)
from zkdict.smt.schemes.scheme import Scheme


class PlainValue(Codec):
    """A key or value as its user wrote it. Of pod2's keys and predicates only the word is kept."""

    _FALSE, _TRUE, _INT, _NEGATIVE, _TEXT, _BYTES, _RAW, _CONTAINER, _WEIGHTED, _AMOUNT = range(10)
    _ADDRESS, _WIDE_INT, _TAGS = range(10, 13)
    # Tools that reformat JSON round larger numbers.
    _EXACT_IN_JSON = 1 << 53

    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme

    def to_json(self, value: Any) -> Any:
        if isinstance(value, bool | str):
            return value
        if isinstance(value, bytes):
            return {"hex": value.hex()}
        if isinstance(value, Raw):
            return {"raw": value.hex()}
        if isinstance(value, Uint256):
            return {"uint256": str(value)}
        if isinstance(value, Address):
            return {"address": str(value)}
        if isinstance(value, Layout):
            return {"container": LAYOUT.to_json(value)}
        if isinstance(value, tuple):
            return {"value": self.to_json(value[0]), "weight": self.to_json(index(value[1]))}
        number = index(value)
        return number if abs(number) < self._EXACT_IN_JSON else {"int": str(number)}

    def from_json(self, data: Any) -> Any:
        if isinstance(data, dict) and "weight" in data:
            json_object(data, ["value", "weight"])
            return self._scalar(data["value"]), checked_weight(self._scalar(data["weight"]))
        value = self._scalar(data)
        return self._integer(value) if type(value) is int else value

    def _scalar(self, data: object) -> Any:
        match data:
            case bool() | int():
                return data
            case str():
                return _text(data.encode(errors="surrogatepass"))
            case {"int": str(text), **rest} if not rest:
                return decimal_integer(text)
            case {"hex": str(text), **rest} if not rest:
                return _sized(bytes_from_hex(text, (len(text) + 1) // 2, "a byte string"))
            case {"raw": text, **rest} if not rest:
                return self._scheme.raw(word_from_hex(text, field=self._scheme.word_field))
            case {"address": str(text), **rest} if not rest and is_address(text):
                return self._address(text)
            case {"uint256": str(text), **rest} if not rest and text.isdecimal():
                return Uint256(text)
            case {"container": name, **rest} if not rest:
                return LAYOUT.from_json(name)
        raise InvalidInput("not a key or value that a container can hold")

    def write(self, value: Any, out: bytearray) -> None:
        if isinstance(value, bool):
            out.append(self._TRUE if value else self._FALSE)
        elif isinstance(value, str):
            out.append(self._TEXT)
            write_sized(out, value.encode(errors="surrogatepass"))
        elif isinstance(value, bytes):
            out.append(self._BYTES)
            write_sized(out, value)
        elif isinstance(value, Raw):
            out.append(self._RAW)
            out += bytes(value)
        elif isinstance(value, Uint256):
            out.append(self._AMOUNT)
            out += bytes(value)
        elif isinstance(value, Address):
            out.append(self._ADDRESS)
            out += bytes(value)
        elif isinstance(value, Layout):
            out.append(self._CONTAINER)
            LAYOUT.write(value, out)
        elif isinstance(value, tuple):
            out.append(self._WEIGHTED)
            self.write(value[0], out)
            write_number(out, checked_weight(index(value[1])))
        elif (number := index(value)) >= INT_LIMIT:
            out.append(self._WIDE_INT)
            out += self._integer(number).to_bytes(WORD_SIZE)
        else:
            out.append(self._NEGATIVE if number < 0 else self._INT)
            write_number(out, ~number if number < 0 else number)

    def read(self, reader: Reader) -> Any:
        tag = reader.index(self._TAGS)
        if tag == self._WEIGHTED:
            item = self._read_scalar(reader.index(self._TAGS), reader)
            return item, checked_weight(reader.number())
        return self._read_scalar(tag, reader)

    def _read_scalar(self, tag: int, reader: Reader) -> Any:
        match tag:
            case self._INT:
                return _narrow(reader.number())
            case self._NEGATIVE:
                return _narrow(~reader.number())
            case self._TEXT:
                return _text(reader.sized())
            case self._BYTES:
                return _sized(reader.sized())
            case self._RAW:
                return self._scheme.raw(reader.take(WORD_SIZE))
            case self._CONTAINER:
                return LAYOUT.read(reader)
            case self._AMOUNT:
                return Uint256(int.from_bytes(reader.take(WORD_SIZE)))
            case self._ADDRESS:
                return self._address(reader.take(ADDRESS_SIZE))
            case self._WIDE_INT:
                if (number := int.from_bytes(reader.take(WORD_SIZE))) < INT_LIMIT:
                    raise InvalidInput("a number is longer than it should be")
                return self._integer(number)
            case self._WEIGHTED:
                raise InvalidInput("a value has two weights")
        return tag == self._TRUE

    def _integer(self, number: int) -> int:
        if number not in self._scheme.ints:
            raise int_refusal(self._scheme.word_field)
        return number

    def _address(self, address: str | bytes) -> Address:
        if self._scheme.address_is_text:
            raise InvalidInput(f"in {self._scheme.name}, an address is written in its plain form")
        return Address(address)


def _narrow(number: int) -> int:
    if not -INT_LIMIT <= number < INT_LIMIT:
        raise InvalidInput("an integer does not fit 64 signed bits")
    return number


def _sized(data: bytes) -> bytes:
    if len(data) > MAX_VALUE_BYTES:
        raise InvalidInput(f"a value is longer than the limit of {MAX_VALUE_BYTES:,} bytes")
    return data


def _text(data: bytes) -> str:
    try:
        return _sized(data).decode()
    except UnicodeError:
        raise InvalidInput("a string is not valid Unicode") from None
