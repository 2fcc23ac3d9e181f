"""The checker's verdict, with its failures explained: their equations, lines and values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import islice
from math import prod
from typing import Any

from zkdict.circuits.compiled.checker import verdict
from zkdict.circuits.compiled.data import Compiled, CompiledCircuit, compiled_of
from zkdict.circuits.compiled.generator import replayed
from zkdict.circuits.compiled.statement import PublicInputs
from zkdict.circuits.core.failures import Failure, Unsatisfied, Values, value_lines
from zkdict.circuits.forms.constraints import Polynomial
from zkdict.circuits.program.elements import to_ints
from zkdict.circuits.program.witness import Witness
from zkdict.field.base.text import printable

_EXPLAINED_FAILURES = 5
_SHOWN_TERMS = 6


def check(
    system: CompiledCircuit,
    witness: Witness,
    *,
    root: object = None,
    public: Mapping[str, object] | None = None,
    waived: Iterable[str] = (),
    fingerprint: str | None = None,
    show_private: bool = False,
) -> PublicInputs:
    """Raise Unsatisfied unless the witness satisfies the circuit; return its public inputs.

    A claim is whole: once one public input is named, each must be given, in `root` or `public`,
    or else `waived`. With none named, only the constraints are evaluated, and the result is the
    witness's own claim. The error shows private values only on request.
    """
    circuit = compiled_of(system)
    try:
        return verdict(circuit, witness, root, public, waived, fingerprint)
    except Unsatisfied as refusal:
        found, count = refusal.failures, refusal.count
    values = value_reader(circuit, witness, list((public or {}).values()))
    report = partial(_report, circuit, witness, found, count, values)
    first = next((each for each in found if each.row is not None), found[0])
    raise Unsatisfied(found, count, report, partial(values, first), show_private)


def value_reader(
    circuit: Compiled, witness: Witness, known: Sequence[object] = ()
) -> Callable[[Failure], Values]:
    """Gives the values in a failure's line. They only explain: no verdict rests on the replay."""
    machine = cache(lambda: replayed(circuit, witness))
    return lambda failure: machine().values(failure.site, known) if failure.site.watches else {}


def explain(
    circuit: Compiled,
    failure: Failure,
    witness: Witness | None = None,
    private: Callable[[Failure], Values] | None = None,
) -> str:
    """A failure with its place and equation. Private values need a `value_reader`."""
    if failure.row is None:
        return str(failure)
    constraints, prime = circuit.constraints, circuit.field.prime
    equations = constraints.products(failure.row)
    values: dict[int, int] = {}
    if witness is not None:
        named = list({w for sides in equations for side in sides for term in side for w in term})
        values = dict(zip(named, to_ints(circuit.stored(witness)[named]), strict=True))
        equations = [sides for sides in equations if not _holds(sides, values, prime)] or equations
    a, b, c = (_expression(side, prime) for side in equations[0])
    lines = [str(failure), *value_lines(private(failure) if private else {}), f"  {a * b} = {c}"]
    monomials = (monomial for side in equations[0] for monomial in islice(side, _SHOWN_TERMS))
    wires = sorted({wire for monomial in monomials for wire in monomial})
    public = {*constraints.outputs, *constraints.public_inputs}
    for wire in wires:
        shown = wire in values and (private is not None or wire in public)
        value = f" = {values[wire]}" if shown else ""
        lines.append(f"    w{wire} is {printable(circuit.wire_name(wire))}{value}")
    return "\n".join(lines)


def _report(
    circuit: Compiled,
    witness: Witness,
    found: Sequence[Failure],
    count: int,
    values: Callable[[Failure], Values],
    show_private: bool,
) -> str:
    private = values if show_private else None
    shown = [explain(circuit, each, witness, private) for each in found[:_EXPLAINED_FAILURES]]
    if count > len(shown):
        shown.append(f"and {count - len(shown):,} more")
    return "\n".join(shown)


def _holds(sides: Iterable[Polynomial], values: Mapping[int, int], prime: int) -> bool:
    a, b, c = (
        sum(factor * prod(values[wire] for wire in wires) for wires, factor in side.items())
        for side in sides
    )
    return (a * b - c) % prime == 0


def _expression(side: Polynomial, prime: int) -> Any:
    import sympy

    terms = []
    for wires, factor in islice(side.items(), _SHOWN_TERMS):
        signed = factor - prime if factor > prime // 2 else factor
        terms.append(sympy.Mul(signed, *(sympy.Symbol(f"w{wire}") for wire in wires)))
    if len(side) > _SHOWN_TERMS:
        terms.append(sympy.Symbol(f"{{{len(side) - _SHOWN_TERMS:,} more terms}}"))
    return sympy.Add(*terms)
