"""Proving that a quotient in an extension field is unique.

Products whose one factor is determined put linear equations on the difference x of two witnesses:
(y_1 M_1 + ... + y_n M_n) x = 0, where the y are determined. If the matrices span a field, that sum
is invertible unless every y is 0. Where the other rows rule that out, x is 0.
"""

from collections import defaultdict
from collections.abc import Collection, Container, Sequence
from functools import lru_cache
from typing import NamedTuple

from zkdict.circuits.audit.linear import eliminate, implied_on
from zkdict.circuits.audit.network import ONE, Linear, Network, Product, combination, wires_of
from zkdict.circuits.audit.propagation import Impossible, Values

MAX_ROWS = 200
MAX_DEGREE = 8

_Matrix = tuple[tuple[int, ...], ...]


class _Term(NamedTuple):
    """(wire + shift) * unknown, in which `wire` is determined."""

    wire: int
    shift: int
    unknown: int


def extension_quotient(values: Values, known: Container[int], seed: int) -> list[int]:
    """Unknown factors of the products joined to row `seed`, if they are proved determined."""
    network, prime = values.network, values.network.prime
    terms, equations = _block(network, known, seed)
    if len(terms) < 3:
        return []
    # The number of a term stands for the term in `equations`, and for its factor in `forms`.
    constant = max(terms) + 1
    forms = [
        combination([*_form(network, wire).items(), (constant, shift), (number, -1)], prime)
        for number, (wire, shift, _) in terms.items()
    ]
    factors = _in_basis(forms, terms, prime)
    for ys, sums in _grouped(_relations(equations, terms, prime), factors).items():
        used = {number: terms[number] for row in sums for number in row}
        unknowns = _in_basis(equations, {term.unknown for term in used.values()}, prime)
        xs = sorted(set().union(*unknowns.values()))
        if not 1 < len(sums) == len(xs) == len(ys) <= MAX_DEGREE:
            continue
        rows = [[(k, factors[n], unknowns[used[n].unknown]) for n, k in r.items()] for r in sums]
        matrices = tuple(
            tuple(tuple(_entry(row, y, x) % prime for x in xs) for row in rows) for y in sorted(ys)
        )
        if _span_a_field(matrices, prime) and _not_all_zero(values, used.values()):
            return list(unknowns)
    return []


def _entry(row: list[tuple[int, Linear, Linear]], y: int, x: int) -> int:
    return sum(k * factor.get(y, 0) * unknown.get(x, 0) for k, factor, unknown in row)


def _grouped(sums: list[Linear], factors: dict[int, Linear]) -> dict[frozenset[int], list[Linear]]:
    """The sums that share their y, since a quotient may be multiplied by other things too."""
    groups: defaultdict[frozenset[int], list[Linear]] = defaultdict(list)
    for row in sums:
        groups[frozenset().union(*(factors[number] for number in row))].append(row)
    return groups


def _block(
    network: Network, known: Container[int], seed: int
) -> tuple[dict[int, _Term], list[Linear]]:
    """The rows joined to the seed by unknown wires, as equations on the difference.

    Terms are numbered on from the last wire.
    """
    terms: dict[int, _Term] = {}
    equations, queue, queued = [], [seed], {seed}
    for index in queue:
        row = network.rows[index]
        if isinstance(row, dict):
            equation = {wire: k for wire, k in row.items() if wire not in known}
        elif isinstance(row, Product) and (row.a in known) != (row.b in known):
            number = len(network.uses) + len(terms)
            terms[number] = _Term(*row[:2], row.b) if row.a in known else _Term(*row[2:4], row.a)
            if terms[number].wire in network.bits:
                return {}, []
            equation = {number: 1} | ({} if row.c in known else {row.c: -row.c_scale})
        else:
            continue
        equations.append(equation)
        for wire in wires_of(row):
            if wire not in known:
                if wire in network.bits or len(queue) > MAX_ROWS:
                    return {}, []
                queue += [other for other in network.uses[wire] if other not in queued]
                queued.update(network.uses[wire])
    return terms, equations


def _relations(equations: list[Linear], wires: Collection[int], prime: int) -> list[Linear]:
    """What the equations say of these wires alone, in reduced echelon form."""
    return eliminate(implied_on(wires, equations, prime), (), prime)[0]


def _in_basis(equations: list[Linear], wires: Collection[int], prime: int) -> dict[int, Linear]:
    """Each of the wires as a sum of those among them that the equations leave free."""
    found = {wire: {wire: 1} for wire in wires}
    for row in _relations(equations, wires, prime):
        pivot = max(row)
        found[pivot] = {wire: prime - k for wire, k in row.items() if wire != pivot}
    return found


def _form(network: Network, wire: int) -> Linear:
    """The sum that a helper wire stands for, where its first row defines it."""
    row = network.rows[network.uses[wire][0]]
    if wire < network.wire_count or not isinstance(row, dict) or row[wire] != network.prime - 1:
        return {wire: 1}
    return {other: k for other, k in row.items() if other != wire}


@lru_cache(maxsize=64)
def _span_a_field(matrices: Sequence[_Matrix], prime: int) -> bool:
    """What commutes with a matrix whose characteristic polynomial is irreducible is a field."""
    from sympy import GF, Poly, Symbol
    from sympy.polys.matrices import DomainMatrix

    def over_field(rows: Sequence[Sequence[int]]) -> DomainMatrix:
        return DomainMatrix.from_list(list(map(list, rows)), GF(prime))

    first, *others = map(over_field, matrices)
    flat = over_field([[k for row in matrix for k in row] for matrix in matrices])
    if min(first.rank(), flat.rank()) < len(matrices):
        return False
    generator, *rest = (first.inv() * matrix for matrix in others)
    characteristic = Poly(list(map(int, generator.charpoly())), Symbol("x"), modulus=prime)
    commute = all(generator * matrix == matrix * generator for matrix in rest)
    return commute and bool(characteristic.is_irreducible)


def _not_all_zero(values: Values, terms: Collection[_Term]) -> bool:
    """Whether no witness makes every determined factor 0."""
    network = values.network
    parts = {ONE}.union(*(_form(network, term.wire) for term in terms))
    # Other sums of the same wires may have to vanish with the factors.
    sums = {
        index
        for wire in parts
        for index in network.uses[wire]
        if isinstance(row := network.rows[index], dict) and len(row.keys() - parts) < 2
    }
    try:
        with values.supposing(sums):
            for term in terms:
                values.assign(term.wire, -term.shift)
            values.solve()
            values.scope = None
            values.wake(index for wire in values.changed for index in network.uses[wire])
            values.propagate()
    except Impossible:
        return True
    return False
