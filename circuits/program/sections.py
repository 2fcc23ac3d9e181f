"""iden3's container of numbered sections, which .r1cs, .wtns and our witness programs share."""

import struct
from collections.abc import Sequence
from typing import Any, BinaryIO, TypeVar

import numpy as np
from numpy.typing import NDArray

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import require_version
from zkdict.field.prime import P

FIELD = struct.pack("<IQ", 8, P)
"""How a header begins: the size of an element, and the prime."""

_START = struct.Struct("<4sII")
_SECTION = struct.Struct("<IQ")
_MOST_SECTIONS = 64
_Item = TypeVar("_Item", bound=np.generic)


def write_start(file: BinaryIO, magic: bytes, version: int, sections: int) -> None:
    file.write(_START.pack(magic, version, sections))


def write_heading(file: BinaryIO, section: int, length: int) -> None:
    file.write(_SECTION.pack(section, length))


def little_endian(array: NDArray[Any]) -> memoryview:
    flat = np.ascontiguousarray(array, array.dtype.newbyteorder("<")).reshape(-1)
    return flat.view(np.uint8).data


def write_sections(
    file: BinaryIO, magic: bytes, version: int, bodies: Sequence[bytes | memoryview]
) -> None:
    write_start(file, magic, version, len(bodies))
    for section, body in enumerate(bodies, 1):
        write_heading(file, section, len(body))
        file.write(body)


class Sections:
    """The sections of a file. `what` is its kind with an article, for messages."""

    def __init__(self, data: bytes, magic: bytes, version: int, what: str) -> None:
        if len(data) < _START.size or data[:4] != magic:
            raise InvalidInput(f"not {what}")
        _, found, count = _START.unpack_from(data)
        require_version(found, version)
        if count > _MOST_SECTIONS:
            raise InvalidInput(f"claims {count:,} sections")
        self.bodies: dict[int, memoryview] = {}
        offset = _START.size
        for _ in range(count):
            if offset + _SECTION.size > len(data):
                raise InvalidInput(f"cut short at byte {len(data):,}")
            section, length = _SECTION.unpack_from(data, offset)
            offset += _SECTION.size + length
            if offset > len(data):
                raise InvalidInput(f"cut short in section {section}, at byte {len(data):,}")
            if section in self.bodies:
                raise InvalidInput(f"section {section} appears twice")
            self.bodies[section] = memoryview(data)[offset - length : offset]
        if offset != len(data):
            raise InvalidInput(f"stray bytes follow the last section, from byte {offset:,}")

    def body(self, section: int) -> memoryview:
        if section not in self.bodies:
            raise InvalidInput(f"section {section} is missing")
        return self.bodies[section]

    def header(self, layout: str) -> tuple[int, ...]:
        """The numbers in section 1 after the field, which must be Goldilocks."""
        body = self.body(1)
        if body[: len(FIELD)] != FIELD:
            raise InvalidInput("its field is not Goldilocks (for circom, pass --prime goldilocks)")
        if len(body) != len(FIELD) + struct.calcsize(layout):
            raise InvalidInput("its header has the wrong length")
        return struct.unpack_from(layout, body, len(FIELD))

    def array(self, section: int, item: type[_Item], columns: int = 1) -> NDArray[_Item]:
        """A section as an aligned array of its own."""
        stored, body = np.dtype(item).newbyteorder("<"), self.body(section)
        if len(body) % (stored.itemsize * columns):
            raise InvalidInput(f"section {section} has the wrong length")
        items = np.frombuffer(body, stored).astype(item)
        return items.reshape(-1, columns) if columns > 1 else items
