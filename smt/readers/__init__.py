"""Data files as people save them, read into containers without guessing."""

from typing import TYPE_CHECKING

from zkdict.field.lazy import lazy_exports

if TYPE_CHECKING:
    from zkdict.smt.readers.whole import read_data

__all__ = ["read_data"]

__getattr__, __dir__ = lazy_exports(__name__, {".whole": ["read_data"]})
