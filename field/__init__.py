"""Goldilocks arithmetic and the hashes built on it."""

from typing import TYPE_CHECKING

from zkdict.field.errors import InvalidInput, ZkdictError
from zkdict.field.goldilocks import P
from zkdict.field.lazy import lazy_exports

if TYPE_CHECKING:
    from zkdict.field import hemera, poseidon
    from zkdict.field.arithmetic import add, batch_inverse, inverse, multiply, power, subtract
    from zkdict.field.arrays import galois_field

__all__ = [
    "InvalidInput",
    "P",
    "ZkdictError",
    "add",
    "batch_inverse",
    "galois_field",
    "hemera",
    "inverse",
    "multiply",
    "poseidon",
    "power",
    "subtract",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        ".": ["hemera", "poseidon"],
        ".arithmetic": ["add", "batch_inverse", "inverse", "multiply", "power", "subtract"],
        ".arrays": ["galois_field"],
    },
)
