"""Circuits about dictionaries: write one, compile it to a form, make a witness and check it."""

from typing import TYPE_CHECKING

from zkdict.field.lazy import lazy_exports

if TYPE_CHECKING:
    from zkdict.circuits import audit, gadgets, snark, testing
    from zkdict.circuits.checker import check
    from zkdict.circuits.failures import Failure, FalseStatement, Unsatisfied
    from zkdict.circuits.folder import load_circuit
    from zkdict.circuits.gadgets.circuit import Circuit
    from zkdict.circuits.system import System
    from zkdict.circuits.wires import Bit, Wire, Word
    from zkdict.circuits.witness import Witness, load_witness

__all__ = [
    "Bit",
    "Circuit",
    "Failure",
    "FalseStatement",
    "System",
    "Unsatisfied",
    "Wire",
    "Witness",
    "Word",
    "audit",
    "check",
    "gadgets",
    "load_circuit",
    "load_witness",
    "snark",
    "testing",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        ".": ["audit", "gadgets", "snark", "testing"],
        ".checker": ["check"],
        ".failures": ["Failure", "FalseStatement", "Unsatisfied"],
        ".folder": ["load_circuit"],
        ".gadgets.circuit": ["Circuit"],
        ".system": ["System"],
        ".wires": ["Bit", "Wire", "Word"],
        ".witness": ["Witness", "load_witness"],
    },
)
