"""iden3's container of numbered sections, which .r1cs, .wtns and our witness programs share."""

import math
import struct
from collections.abc import Container, Sequence
from typing import Any, BinaryIO, TypeVar

import numpy as np
from numpy.typing import NDArray

from zkdict.circuits.core.ports import FIELDS
from zkdict.circuits.program.elements import element_shape
from zkdict.field.arrays import Elements
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import require_version
from zkdict.field.fields import Field

_START = struct.Struct("<4sII")
_SECTION = struct.Struct("<IQ")
_MOST_SECTIONS = 1 << 16
_Item = TypeVar("_Item", bound=np.generic)


def field_header(field: Field) -> bytes:
    """How a header begins: the size of an element, and the prime."""
    size = field.element_bytes
    return struct.pack("<I", size) + field.prime.to_bytes(size, "little")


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
    """The `known` sections of a file. `what` is its kind with an article, for messages."""

    def __init__(
        self, data: bytes, magic: bytes, version: int, what: str, known: Container[int]
    ) -> None:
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
            if section in known:
                self.bodies[section] = memoryview(data)[offset - length : offset]
        if offset != len(data):
            raise InvalidInput(f"stray bytes follow the last section, from byte {offset:,}")

    def body(self, section: int) -> memoryview:
        if section not in self.bodies:
            raise InvalidInput(f"section {section} is missing")
        return self.bodies[section]

    def header(self, layout: str) -> tuple[Field, tuple[int, ...]]:
        """The field in section 1, and the numbers after it."""
        body = self.body(1)
        for field in FIELDS:
            start = field_header(field)
            if body[: len(start)] == start:
                if len(body) != len(start) + struct.calcsize(layout):
                    raise InvalidInput("its header has the wrong length")
                return field, struct.unpack_from(layout, body, len(start))
        raise InvalidInput(
            "its field is neither BN254 nor Goldilocks (circom's --prime bn128 or goldilocks)"
        )

    def elements(self, section: int, field: Field, *columns: int) -> Elements:
        return self.array(section, np.uint64, *columns, *element_shape(field))

    def array(self, section: int, item: type[_Item], *columns: int) -> NDArray[_Item]:
        """A section as an aligned array of its own."""
        stored, body = np.dtype(item).newbyteorder("<"), self.body(section)
        if len(body) % (stored.itemsize * math.prod(columns)):
            raise InvalidInput(f"section {section} has the wrong length")
        return np.frombuffer(body, stored).astype(item).reshape(-1, *columns)
