"""Proofs that a circuit's inputs determine all of its wires, or witnesses that they do not."""

from typing import TYPE_CHECKING

from zkdict.field.lazy import lazy_exports

if TYPE_CHECKING:
    from zkdict.circuits.audit.report import Report, audit

__all__ = ["Report", "audit"]

__getattr__, __dir__ = lazy_exports(__name__, {".report": __all__})
