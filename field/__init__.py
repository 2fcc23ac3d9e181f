"""Goldilocks arithmetic and the hashes built on it."""

from typing import TYPE_CHECKING

from zkdict.field.errors import InvalidInput, ZkdictError
from zkdict.field.goldilocks import P
from zkdict.field.lazy import lazy_exports

if TYPE_CHECKING:
    from zkdict.field import hemera, poseidon

__all__ = ["InvalidInput", "P", "ZkdictError", "hemera", "poseidon"]

__getattr__, __dir__ = lazy_exports(__name__, {".": ["hemera", "poseidon"]})
