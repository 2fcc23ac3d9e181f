"""Typed inputs and outputs. An input's own checks stand in the scope of its name."""

from typing import Any

from zkdict.circuits.advice.packing import amount_width, node_width, number_width
from zkdict.circuits.core.builder import Builder, wiring
from zkdict.circuits.core.ports import Port, Role
from zkdict.circuits.core.wires import Bit
from zkdict.circuits.merkle.node_hashes import Wires
from zkdict.circuits.values import terms
from zkdict.circuits.values.cells import Held
from zkdict.circuits.values.faces import Bool, Int, Value, scalar_face
from zkdict.circuits.values.limbs.amounts import Amount
from zkdict.circuits.values.limbs.numbers import Number
from zkdict.circuits.values.terms import LARGE, SUM_SCHEME, Opaque, Term, ValueBuilder, encoding_of
from zkdict.field.base.errors import InvalidInput
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.words import Raw
from zkdict.smt.schemes.registry import get_scheme

_TYPES = (str, int, bool, Raw, Address, Uint256)


def root_input(
    c: Builder, name: str, scheme: str, container: str, role: Role, *, signed: bool = False
) -> Wires:
    parameters = _of_container(scheme, container, signed)
    return wiring(c).input(Port(name, role, "root", node_width(get_scheme(scheme)), parameters))


def source_input(
    c: Builder, name: str, scheme: str, container: str, *, optional: bool, signed: bool = False
) -> None:
    """An input that has no wires, and only supplies paths."""
    parameters = _of_container(scheme, container, signed)
    wiring(c).input(Port(name, "argument", "root", 0, parameters, optional=optional))


def _of_container(scheme: str, container: str, signed: bool) -> dict[str, Any]:
    return {"scheme": scheme, "container": container} | ({"signed": True} if signed else {})


def value_input(
    c: ValueBuilder,
    name: str,
    role: Role,
    kind: str = "value",
    declared: type | None = None,
    *,
    bound: bool = False,
) -> Value:
    """With `bound`, it has a constraint of its own. No constraint can tell text from a word."""
    parameters: dict[str, Any] = {"scheme": c.scheme}
    if declared is not None:
        if not any(declared is each for each in _TYPES):
            raise InvalidInput("a value's type is str, int, bool, Raw, Address or Uint256")
        parameters["type"] = declared.__name__.lower()
    if declared is Uint256 and role == "public":
        return _public_amount(c, name, bound)
    word = wiring(c).input(Port(name, role, kind, c.field.word_width, parameters))
    term: Term = Opaque(word, inputs=(parameters,))
    with c.scope(name):
        if bound:
            c.bind(word, label="context")
        if declared is int:
            term = terms.as_number(c, term)
        elif declared is bool:
            term = terms.as_bool(c, term)
        elif declared is Uint256:
            term = encoding_of(c).declared_amount(word)
        elif declared:
            if declared is Address:
                encoding_of(c).require_address(word)
            term = Opaque(word, parameters["type"])
    return scalar_face(c, term)


def _public_amount(c: ValueBuilder, name: str, bound: bool) -> Value:
    wires = wiring(c).input(Port(name, "public", "uint256", amount_width(c.field)))
    with c.scope(name):
        if bound:
            c.bind(wires, label="context")
        amount = encoding_of(c).amount_from_port(wires)
    return scalar_face(c, amount)


def number_input(c: ValueBuilder, name: str, role: Role, *, unsigned: bool = False) -> Int:
    wires = wiring(c).input(
        Port(name, role, "weight" if unsigned else "int", number_width(c.field))
    )
    with c.scope(name):
        return Int(c, encoding_of(c).number_from_port(wires, unsigned=unsigned))


def bool_input(c: ValueBuilder, name: str, role: Role) -> Bool:
    (wire,) = wiring(c).input(Port(name, role, "bool"))
    with c.scope(name):
        return Bool(c, c.as_bit(wire, label="bool-range"))


def reveal(c: ValueBuilder, name: str, term: Term) -> None:
    """Make a term public, in a port that gives it back in its own type."""
    if isinstance(term, Held) and term.kind:
        term = terms.root_of(c, term)
    declared = term.declared if isinstance(term, Opaque) and term.declared != LARGE else ""
    if isinstance(term, Bit):
        wiring(c).output(Port(name, "output", "bool"), [term])
    elif isinstance(term, Number):
        wires = encoding_of(c).number_port(term)
        wiring(c).output(Port(name, "output", term.kind, len(wires)), wires)
    elif isinstance(term, Opaque) and declared == "root":
        parameters = {"scheme": SUM_SCHEME if term.wires[4:] else c.scheme}
        wiring(c).output(Port(name, "output", "root", len(term.wires), parameters), term.wires)
    elif isinstance(term, Amount):
        wires = encoding_of(c).amount_port(term)
        wiring(c).output(Port(name, "output", "uint256", len(wires)), wires)
    else:
        parameters = {"scheme": c.scheme} | ({"type": declared} if declared else {})
        wires = terms.word_of(c, term)
        wiring(c).output(Port(name, "output", "value", len(wires), parameters), wires)
