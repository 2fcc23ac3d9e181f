"""Gadgets: what joins the circuit builder to the trees."""

from typing import TYPE_CHECKING

from zkdict.field.lazy import lazy_exports

if TYPE_CHECKING:
    from zkdict.circuits.gadgets.levels import depth_for
    from zkdict.circuits.gadgets.paths import (
        Path,
        absence,
        hash_values,
        lookup,
        membership,
        path,
        transition,
    )
    from zkdict.circuits.gadgets.standard import ready_made
    from zkdict.circuits.gadgets.values import Int, Value

__all__ = [
    "Int",
    "Path",
    "Value",
    "absence",
    "depth_for",
    "hash_values",
    "lookup",
    "membership",
    "path",
    "ready_made",
    "transition",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        ".levels": ["depth_for"],
        ".paths": ["Path", "absence", "hash_values", "lookup", "membership", "path", "transition"],
        ".standard": ["ready_made"],
        ".values": ["Int", "Value"],
    },
)
