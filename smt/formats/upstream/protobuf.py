"""As much of protobuf as Warg's proofs use: messages whose one field is number 1, of bytes."""

from collections.abc import Iterator

from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.formats.codecs import write_sized

_VARINT, _FIXED_64, _DELIMITED, _GROUP_START, _GROUP_END, _FIXED_32 = range(6)
_FIXED_SIZES = {_FIXED_64: 8, _FIXED_32: 4}
_MAX_OPEN_GROUPS = 100


def field(content: bytes) -> bytes:
    out = bytearray([1 << 3 | _DELIMITED])
    write_sized(out, content)
    return bytes(out)


def fields(message: bytes) -> Iterator[bytes]:
    """The content of each field number 1. Other fields are skipped, as protobuf requires."""
    position = 0
    groups: list[int] = []
    while position < len(message):
        tag, position = _varint(message, position)
        number, wire_type = divmod(tag, 8)
        wanted = number == 1 and not groups
        if not 0 < number < 2**29 or (wanted and wire_type != _DELIMITED):
            raise _malformed("a field has the wrong number or type")
        length = _FIXED_SIZES.get(wire_type, 0)
        if wire_type == _VARINT:
            _, position = _varint(message, position)
        elif wire_type == _DELIMITED:
            length, position = _varint(message, position)
        elif wire_type == _GROUP_START and len(groups) < _MAX_OPEN_GROUPS:
            groups.append(number)
        elif wire_type == _GROUP_END and groups[-1:] == [number]:
            groups.pop()
        elif not length:
            raise _malformed("a field has the wrong type")
        if length > len(message) - position:
            raise _malformed("it ends inside a field")
        if wanted:
            yield message[position : position + length]
        position += length
    if groups:
        raise _malformed("it ends inside a field")


def _varint(message: bytes, position: int) -> tuple[int, int]:
    number = 0
    for count, byte in enumerate(message[position : position + 10]):
        number |= (byte & 0x7F) << 7 * count
        if byte < 0x80 and number < 2**64:
            return number, position + count + 1
    raise _malformed("a number is cut short or too long")


def _malformed(cause: str) -> MalformedProof:
    return MalformedProof("format", f"not a protobuf message: {cause}")
