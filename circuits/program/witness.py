"""Witnesses, and their .wtns files."""

import struct
from collections.abc import Sequence

import numpy as np

from zkdict.circuits.core.limits import MAX_WIRES
from zkdict.circuits.program.sections import FIELD, Sections, little_endian, write_sections
from zkdict.field.arrays import Elements, checked_array
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, atomic_writer, naming, read_bytes

_MAGIC, _VERSION = b"wtns", 2


class Witness:
    """The value of every wire. It holds all the secrets, so it is not a proof to hand out."""

    __slots__ = ("_values",)

    def __init__(self, values: Sequence[int] | Elements) -> None:
        self._values = checked_array(values, "wire").copy()
        if self._values.ndim != 1:
            raise InvalidInput("a witness is one flat list of field elements")
        self._values.flags.writeable = False

    @property
    def values(self) -> Elements:
        """The wires in order, read-only."""
        return self._values

    def save(self, path: StrPath) -> None:
        """Write a .wtns file that only its owner can read."""
        bodies = FIELD + struct.pack("<I", len(self)), little_endian(self._values)
        with atomic_writer(path, private=True) as file:
            write_sections(file, _MAGIC, _VERSION, bodies)

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Witness) and np.array_equal(self._values, other._values)

    def __repr__(self) -> str:
        return f"<Witness of {len(self):,} wires>"


def adopted(values: Elements) -> Witness:
    """A witness around an array of field elements that nobody else holds."""
    witness = Witness.__new__(Witness)
    witness._values = values
    values.flags.writeable = False
    return witness


def decode_witness(data: bytes) -> Witness:
    sections = Sections(data, _MAGIC, _VERSION, "a .wtns file")
    (count,) = sections.header("<I")
    values = sections.array(2, np.uint64)
    if len(values) != count:
        raise InvalidInput(f"claims {count:,} wires but holds {len(values):,}")
    return adopted(checked_array(values, "wire"))


def load_witness(path: StrPath) -> Witness:
    """Read a .wtns file over Goldilocks, ours or circom's."""
    data = read_bytes(path, 8 * MAX_WIRES + 1024)
    with naming(path):
        return decode_witness(data)
