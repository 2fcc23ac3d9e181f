"""Where the value of a face or wire lies, for a failure to show. Nothing is built to find out."""

from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.source.notes import Watch, watch
from zkdict.circuits.core.wires import Bit, Wire, Word
from zkdict.circuits.values.cells import Held
from zkdict.circuits.values.faces import as_required
from zkdict.circuits.values.limbs.amounts import Amount
from zkdict.circuits.values.limbs.numbers import Number
from zkdict.circuits.values.listing.listed import Listed
from zkdict.circuits.values.terms import Face, Opaque, ValueBuilder, term_of
from zkdict.field.base.errors import InvalidInput


def peek(c: ValueBuilder, thing: object) -> Watch | None:
    if isinstance(thing, Listed):  # its term is built on demand
        return None
    try:
        thing = as_required(c, thing)  # the bare bit of an ==, whose further rule waits for a use
        return _watch_of(c, term_of(c, thing) if isinstance(thing, Face) else thing)
    except InvalidInput:  # another circuit's, which the line will refuse if it uses it
        return None


def _watch_of(c: ValueBuilder, term: object) -> Watch | None:
    variables = wiring(c).variables
    match term:
        case Bit():
            return watch("bool", variables([term]))
        case Wire():
            return watch("element", variables([term]))
        case Word():
            return watch("word", variables(term))
        case Number():
            return watch("int", variables([term.low, term.upper]))
        case Amount():
            return watch(
                "uint256", variables(term.limbs if term.element is None else [term.element])
            )
        case Opaque() if not term.wires[4:]:
            return watch("value", variables(term.wires), c.scheme)
        case Held() if not term.kind and not term.cell.root[4:]:
            return watch("value", variables(term.cell.root), c.scheme)
    return None
