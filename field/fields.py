"""The fields that schemes and circuits are built over."""

from typing import NamedTuple

from zkdict.field import prime
from zkdict.field.definitions import bn254_constants


class Field(NamedTuple):
    name: str
    prime: int
    element_bytes: int
    """The size of an element, which is written little-endian."""
    word_width: int
    """The number of elements in a key, a value or a digest."""


GOLDILOCKS = Field("goldilocks", prime.P, 8, 4)
BN254 = Field("bn254", bn254_constants.P, bn254_constants.ELEMENT_BYTES, 1)
