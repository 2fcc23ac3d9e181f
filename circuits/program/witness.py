"""Witnesses, and their .wtns files."""

import struct
from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from zkdict.circuits.core.limits import MAX_WIRES
from zkdict.circuits.core.ports import FIELDS, field_named
from zkdict.circuits.program.elements import element_shape, outside, to_array, to_objects
from zkdict.circuits.program.sections import Sections, field_header, little_endian, write_sections
from zkdict.field.arrays import Elements, checked_array
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, atomic_writer, naming, read_bytes
from zkdict.field.fields import GOLDILOCKS, Field
from zkdict.field.prime import checked_elements

_MAGIC, _VERSION = b"wtns", 2


class Witness:
    """The value of every wire. It holds all the secrets, so it is not a proof to hand out.

    `field` is the circuit's, or its name: "goldilocks" or "bn254".
    """

    __slots__ = ("_field", "_stored", "_values")

    def __init__(
        self, values: Sequence[int] | NDArray[Any], field: Field | str = GOLDILOCKS.name
    ) -> None:
        field = field_named(field)
        if element_shape(field):
            elements = to_array(checked_elements(values, "wire", prime=field.prime), field)
        elif (elements := checked_array(values, "wire").copy()).ndim != 1:
            raise InvalidInput("a witness is one flat list of field elements")
        self._adopt(elements, field)

    def _adopt(self, elements: Elements, field: Field) -> None:
        elements.flags.writeable = False
        self._stored, self._field = elements, field
        self._values: NDArray[Any] | None = None if element_shape(field) else elements

    @property
    def field(self) -> Field:
        """What the values are elements of. It has a `name` and a `prime`."""
        return self._field

    @property
    def values(self) -> NDArray[Any]:
        """The wires in order, read-only: uint64, or over BN254 Python's integers."""
        if self._values is None:
            self._values = to_objects(self._stored)
            self._values.flags.writeable = False
        return self._values

    def save(self, path: StrPath) -> None:
        """Write a .wtns file that only its owner can read."""
        with atomic_writer(path, private=True) as file:
            _write(self, file)

    def __len__(self) -> int:
        return len(self._stored)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Witness) and np.array_equal(self._stored, other._stored)

    def __repr__(self) -> str:
        return f"<Witness of {len(self):,} wires>"


def adopted(elements: Elements, field: Field) -> Witness:
    """A witness around an array of field elements that nobody else holds."""
    witness = Witness.__new__(Witness)
    witness._adopt(elements, field)
    return witness


def stored(witness: Witness) -> Elements:
    """The wires as kernels and files have them."""
    return witness._stored


def _write(witness: Witness, file: BinaryIO) -> None:
    header = field_header(witness.field) + struct.pack("<I", len(witness))
    write_sections(file, _MAGIC, _VERSION, [header, little_endian(stored(witness))])


def decode_witness(data: bytes) -> Witness:
    sections = Sections(data, _MAGIC, _VERSION, "a .wtns file", (1, 2))
    field, (count,) = sections.header("<I")
    elements = sections.elements(2, field)
    if len(elements) != count:
        raise InvalidInput(f"claims {count:,} wires but holds {len(elements):,}")
    if (is_outside := outside(elements, field)).any():
        wire = is_outside.argmax()
        raise InvalidInput(f"wire[{wire}] is outside the field: it must be from 0 to P - 1")
    return adopted(elements, field)


def load_witness(path: StrPath) -> Witness:
    """Read a .wtns file over Goldilocks or BN254, ours or circom's."""
    data = read_bytes(path, max(field.element_bytes for field in FIELDS) * MAX_WIRES + 1024)
    with naming(path):
        return decode_witness(data)
