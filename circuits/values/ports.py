"""Typed inputs and outputs. An input's own checks stand in the scope of its name."""

from typing import Any

from zkdict.circuits.advice.packing import node_width
from zkdict.circuits.core.builder import Builder, wiring
from zkdict.circuits.core.ports import Port, Role
from zkdict.circuits.core.wires import Bit
from zkdict.circuits.merkle.node_hashes import Wires
from zkdict.circuits.values import terms
from zkdict.circuits.values.cells import Held
from zkdict.circuits.values.faces import Bool, Int, Value, scalar_face
from zkdict.circuits.values.limbs import amounts, numbers
from zkdict.circuits.values.limbs.amounts import Amount
from zkdict.circuits.values.limbs.numbers import Number
from zkdict.circuits.values.terms import SUM_SCHEME, Opaque, Term, ValueBuilder
from zkdict.field.base.errors import InvalidInput
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import LIMB_BITS, LIMBS, Uint256
from zkdict.smt.model.words import Raw
from zkdict.smt.schemes.registry import get_scheme

_TYPES = (str, int, bool, Raw, Address, Uint256)


def root_input(c: Builder, name: str, scheme: str, container: str, role: Role) -> Wires:
    parameters = {"scheme": scheme, "container": container}
    return wiring(c).input(Port(name, role, "root", node_width(get_scheme(scheme)), parameters))


def source_input(c: Builder, name: str, scheme: str, container: str, *, optional: bool) -> None:
    """An input that has no wires, and only supplies paths."""
    parameters = {"scheme": scheme, "container": container}
    wiring(c).input(Port(name, "argument", "root", 0, parameters, optional=optional))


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
    word = wiring(c).input(Port(name, role, kind, 4, parameters))
    term: Term = Opaque(word, inputs=(parameters,))
    with c.scope(name):
        if bound:
            c.bind(word, label="context")
        if declared is int:
            term = terms.as_number(c, term)
        elif declared is bool:
            term = terms.as_bool(c, term)
        elif declared is Uint256:
            term = amounts.opened(c, c.scheme, word, or_int=False)
        elif declared:
            term = Opaque(word, parameters["type"])
    return scalar_face(c, term)


def _public_amount(c: ValueBuilder, name: str, bound: bool) -> Value:
    """As limbs, since a verifier could not read the number from its word."""
    limbs = wiring(c).input(Port(name, "public", "uint256", LIMBS))
    with c.scope(name):
        if bound:
            c.bind(limbs, label="context")
        for limb in limbs:
            c.to_bits(limb, LIMB_BITS, label="uint256-range", name="limb_bits")
    return scalar_face(c, Amount(limbs))


def number_input(c: ValueBuilder, name: str, role: Role, *, unsigned: bool = False) -> Int:
    limbs = wiring(c).input(Port(name, role, "weight" if unsigned else "int", 2))
    with c.scope(name):
        return Int(c, numbers.from_limbs(c, *limbs, unsigned=unsigned))


def bool_input(c: ValueBuilder, name: str, role: Role) -> Bool:
    (wire,) = wiring(c).input(Port(name, role, "bool"))
    with c.scope(name):
        return Bool(c, c.as_bit(wire, label="bool-range"))


def reveal(c: ValueBuilder, name: str, term: Term) -> None:
    """Make a term public, in a port that gives it back in its own type."""
    if isinstance(term, Held) and term.kind:
        term = terms.root_of(c, term)
    declared = term.declared if isinstance(term, Opaque) else ""
    if isinstance(term, Bit):
        wiring(c).output(Port(name, "output", "bool"), [term])
    elif isinstance(term, Number):
        wiring(c).output(Port(name, "output", term.kind, 2), term.limbs)
    elif isinstance(term, Opaque) and declared == "root":
        parameters = {"scheme": SUM_SCHEME if term.wires[4:] else c.scheme}
        wiring(c).output(Port(name, "output", "root", len(term.wires), parameters), term.wires)
    elif isinstance(term, Amount):
        # Its word is a hash, from which the verifier could not read the number.
        wiring(c).output(Port(name, "output", "uint256", len(term.limbs)), term.limbs)
    else:
        parameters = {"scheme": c.scheme} | ({"type": declared} if declared else {})
        wiring(c).output(Port(name, "output", "value", 4, parameters), terms.word_of(c, term))
