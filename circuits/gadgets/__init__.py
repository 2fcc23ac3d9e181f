"""Gadgets: what joins the circuit builder to the trees."""

from zkdict.circuits.advice.depths import depth_for
from zkdict.circuits.gadgets.paths import (
    Path,
    absence,
    hash_of,
    hash_values,
    lookup,
    membership,
    path,
    transition,
)
from zkdict.circuits.gadgets.ready import ready_made
from zkdict.circuits.values.faces import Int, Value

__all__ = [
    "Int",
    "Path",
    "Value",
    "absence",
    "depth_for",
    "hash_of",
    "hash_values",
    "lookup",
    "membership",
    "path",
    "ready_made",
    "transition",
]
