"""Products in GF(p^5), spelled in the operations that are cheapest in each form.

R1CS adds for nothing, so it multiplies the two polynomials at nine points. The other forms pay for
a sum as for a product, so they take all 25 products of coefficients, or 15 for a square.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from math import prod

from zkdict.circuits.core import operations as ops
from zkdict.circuits.core.operations import Operation, Record, Variables
from zkdict.circuits.core.quintic import DEGREE, WRAP, AssertQuinticProduct
from zkdict.field.prime import P

_MEASURED, _CHECKED = range(DEGREE - 1), range(DEGREE - 1, 2 * DEGREE - 1)


def with_quintic_products_spelled(record: Record, form: str) -> Record:
    if not any(type(step) is AssertQuinticProduct for step in record.operations):
        return record
    speller = _Speller(record.variables)
    spell = speller.by_points if form == "r1cs" else speller.by_coefficients
    for step in record.operations:
        if type(step) is AssertQuinticProduct:
            speller.site = step.site
            spell(*step.elements)
        else:
            speller.keep(step)
    return replace(record, variables=speller.variables, operations=tuple(speller.operations))


class _Speller:
    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.operations: list[Operation] = []
        self.site = 0
        self._terms: dict[int, ops.Terms] = {}
        self._sums: dict[ops.Terms, int] = {}

    def keep(self, step: Operation) -> None:
        self.operations.append(step)
        if type(step) is ops.Linear:
            self._terms[step.writes[0]] = step.terms

    def by_points(self, left: Variables, right: Variables, result: Variables) -> None:
        """left * right - result must be z^5 - 3 times a cubic: four points fix it, five check."""

        def factors(point: int) -> Variables:
            powers = [point**power for power in range(DEGREE)]
            return tuple(self._sum(zip(side, powers, strict=True)) for side in (left, right))

        known = (*(self._product(*factors(point)) for point in _MEASURED), *result)
        for point in _CHECKED:
            reads = *factors(point), self._sum(zip(known, _weights(point), strict=True))
            self.operations.append(ops.AssertProduct(self.site, reads, ()))

    def by_coefficients(self, left: Variables, right: Variables, result: Variables) -> None:
        for power, total in enumerate(result):
            products = [(self._product(*pair), 1) for pair in self._pairs(left, right, power)]
            # A chain of gates starts from one term for nothing, if that is on the products' side.
            terms = self._terms.get(total, ((total, 1),))
            moved = [(variable, P - factor) for variable, factor in terms if factor > P // 2]
            kept = [(variable, factor) for variable, factor in terms if factor <= P // 2]
            reads = self._sum(products + moved), self._sum(kept)
            self.operations.append(ops.AssertEqual(self.site, reads, ()))

    def _pairs(self, left: Variables, right: Variables, power: int) -> Iterator[tuple[int, int]]:
        """Only the multiples of `left` that wrap are needed, so give a reused factor there."""
        for i in range(DEGREE):
            j = (power - i) % DEGREE
            if left != right or i >= j:
                twice = 2 if left == right and i > j else 1
                wrapped = WRAP if i > power else 1
                yield self._sum([(left[i], wrapped)]), self._sum([(right[j], twice)])

    def _sum(self, terms: Iterable[tuple[int, int]]) -> int:
        merged: dict[int, int] = {}
        for variable, factor in terms:
            merged[variable] = (merged.get(variable, 0) + factor) % P
        key = tuple(term for term in merged.items() if term[1])
        if len(key) == 1 and key[0][1] == 1:
            return key[0][0]
        if key not in self._sums:
            reads, factors = tuple(term[0] for term in key), tuple(term[1] for term in key)
            self._sums[key] = self._written(ops.Linear(self.site, reads, self._next, factors))
        return self._sums[key]

    def _product(self, left: int, right: int) -> int:
        return self._written(ops.Product(self.site, (left, right), self._next))

    @property
    def _next(self) -> Variables:
        return (self.variables,)

    def _written(self, step: Operation) -> int:
        self.operations.append(step)
        self.variables += 1
        return step.writes[0]


@cache
def _weights(point: int) -> list[int]:
    """The product at a point, from those at the measured points and the result's coefficients."""

    def share(at: int) -> int:
        others = [other for other in _MEASURED if other != at]
        above, below = ((x**DEGREE - WRAP) * prod(x - y for y in others) for x in (point, at))
        return int(above * pow(below, -1, P))

    shares = list(map(share, _MEASURED))
    return shares + [
        point**power - sum(shares[at] * at**power for at in _MEASURED) for power in range(DEGREE)
    ]
