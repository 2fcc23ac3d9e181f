"""The checker. It evaluates the emitted constraints, and knows nothing of how a witness is made."""

from collections.abc import Iterator, Mapping
from itertools import islice

from zkdict.circuits.failures import Failure, Unsatisfied
from zkdict.circuits.forms.constraints import Polynomial
from zkdict.circuits.system import System
from zkdict.circuits.witness import Witness
from zkdict.field.errors import InvalidInput
from zkdict.field.goldilocks import P
from zkdict.smt.text import printable

_KEPT_FAILURES = 1000
_EXPLAINED_FAILURES = 5
_SHOWN_TERMS = 12


def check(
    system: System,
    witness: Witness,
    *,
    root: object = None,
    public: Mapping[str, object] | None = None,
    fingerprint: str | None = None,
    show_private: bool = False,
) -> dict[str, str]:
    """Raise Unsatisfied unless the witness satisfies the circuit; return its public inputs.

    `root`, `public` and `fingerprint` state what the caller expects. Whatever is left out is the
    witness's own claim, so look at the result. The error shows private values only on request.
    """
    if not isinstance(system, System):
        raise InvalidInput("check() takes a compiled or loaded circuit, and then a witness")
    expected = [(system._port(name), value) for name, value in (public or {}).items()]
    if root is not None:
        expected.append((system._root_port(), root))
    stated = [(port, tuple(port.encode(value))) for port, value in expected]
    if fingerprint is not None and _plain_hex(fingerprint) != system.fingerprint:
        message = f"this is another circuit: its fingerprint is {system.fingerprint}"
        raise Unsatisfied([Failure("fingerprint", message=message)])

    claimed, found = system._elements(witness), []
    for port, elements in stated:
        if claimed[port.name] != elements:
            shown = port.show(claimed[port.name]), port.show(elements)
            message = f"the witness has {port.name} = {shown[0]}, not {shown[1]}"
            found.append(Failure("public", message=message))
    broken, count = _broken(system, witness)
    if found or count:
        count += len(found)
        found += islice(broken, _KEPT_FAILURES)
        raise Unsatisfied(
            found, count, lambda: _report(system, witness, found, count, show_private)
        )
    return system.public(witness)


def failures(system: System, witness: Witness, limit: int | None = None) -> list[Failure]:
    """The rules that a witness breaks, in order of rows."""
    return list(islice(_broken(system, witness)[0], limit))


def explain(
    system: System, failure: Failure, witness: Witness | None = None, show_private: bool = False
) -> str:
    """A failure with its place and equation, and the values that may be shown."""
    if failure.row is None:
        return str(failure)
    constraints = system._constraints
    equations = constraints.equations(failure.row)
    values = None if witness is None else system._values(witness)
    if values is not None:
        equations = [each for each in equations if _evaluate(each, values)] or equations
    terms = dict(islice(equations[0].items(), _SHOWN_TERMS))
    hidden = len(equations[0]) - len(terms)
    wires = sorted({wire for monomial in terms for wire in monomial})
    more = f" + ({hidden:,} more terms)" if hidden else ""
    lines = [str(failure), f"  {_expression(terms)}{more} = 0"]
    public = {*constraints.outputs, *constraints.public_inputs}
    for wire in wires:
        shown = values is not None and (show_private or wire in public)
        value = f" = {values[wire]}" if values is not None and shown else ""
        lines.append(f"    w{wire} is {printable(system._wire_name(wire))}{value}")
    return "\n".join(lines)


def _broken(system: System, witness: Witness) -> tuple[Iterator[Failure], int]:
    values = system._values(witness)
    rows = system._constraints.failing_rows(values)
    lacks_one = int(values[0] != 1)

    def records() -> Iterator[Failure]:
        if lacks_one:
            yield Failure("constant", message="wire 0 must hold the constant 1")
        for row in map(int, rows):
            yield Failure("constraint", system._site(row), row)

    return records(), lacks_one + len(rows)


def _report(
    system: System, witness: Witness, found: list[Failure], count: int, show_private: bool
) -> str:
    shown = [explain(system, each, witness, show_private) for each in found[:_EXPLAINED_FAILURES]]
    if count > len(shown):
        shown.append(f"and {count - len(shown):,} more")
    return "\n".join(shown)


def _evaluate(equation: Polynomial, values: Mapping[int, int]) -> int:
    total = 0
    for monomial, term in equation.items():
        for wire in monomial:
            term *= int(values[wire])
        total += term
    return total % P


def _expression(terms: Polynomial) -> str:
    import sympy

    total = sympy.Integer(0)
    for monomial, coefficient in terms.items():
        signed = coefficient - P if coefficient > P // 2 else coefficient
        total += sympy.Mul(signed, *(sympy.Symbol(f"w{wire}") for wire in monomial))
    return str(sympy.factor_terms(total))


def _plain_hex(fingerprint: str) -> str:
    digits = str(fingerprint).strip().lower().removeprefix("sha256:").removeprefix("0x")
    if len(digits) != 64 or digits.strip("0123456789abcdef"):
        raise InvalidInput("a fingerprint is 64 hex digits")
    return digits
