"""Groebner bases, from sympy, for the small systems that the propagation rules leave over."""

from collections.abc import Iterable, Mapping
from typing import Any

from zkdict.circuits.audit.network import ONE, Function, Network, Product, Row, wires_of

MAX_ROWS = 8
MAX_UNKNOWNS = 5
MAX_WIRES = 10
# Work is counted in comparisons of monomials, not in seconds, so that verdicts are repeatable.
STEPS_PER_QUESTION = 60_000
STEPS_IN_ALL = 600_000


class _OutOfSteps(Exception):
    pass


class Algebra:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._steps = STEPS_IN_ALL
        self._answers: dict[str, bool] = {}

    def determined(self, edge: Iterable[int], known: Mapping[int, None]) -> list[int]:
        """Unknown wires that a few rows around one of `edge` are enough to determine."""
        found: list[int] = []
        tried: set[int] = set()
        for seed in edge:
            if self._steps <= 0:
                break
            wires = wires_of(self._network.rows[seed])
            if seed in tried or not any(wire in known and wire != ONE for wire in wires):
                continue
            system = self._small_system(seed, known)
            tried.update(system)
            rows = [self._network.rows[index] for index in system]
            unknown = sorted({wire for row in rows for wire in wires_of(row) if wire not in known})
            if len(rows) >= len(unknown):
                found += [wire for wire in unknown if self._is_unique(rows, unknown, wire)]
        return found

    def _small_system(self, seed: int, known: Mapping[int, None]) -> list[int]:
        system: list[int] = []
        wires: set[int] = set()
        nearby = self._network.around([seed], known, 2 * MAX_ROWS)
        ranked = sorted(nearby, key=lambda other: abs(other - seed))
        for index in ranked + self._conditions(ranked, known):
            row = self._network.rows[index]
            wider = wires.union(wires_of(row)) - {ONE}
            fits = len(wider) <= MAX_WIRES and sum(w not in known for w in wider) <= MAX_UNKNOWNS
            if fits and len(system) < MAX_ROWS and not isinstance(row, Function):
                system.append(index)
                wires = wider
        return system

    def _conditions(self, system: list[int], known: Mapping[int, None]) -> list[int]:
        """Rows that only restrict the system's known wires, as "x has an inverse" does."""
        rows, uses = self._network.rows, self._network.uses
        wires = {wire for index in system for wire in wires_of(rows[index]) if wire in known}
        return [
            index
            for index in sorted({index for wire in wires for index in uses[wire][:MAX_ROWS]})
            if isinstance(row := rows[index], Product) and row.c == ONE
            if row.a in known and row.b in known
        ]

    def _is_unique(self, rows: list[Row], unknown: list[int], target: int) -> bool:
        """Whether two solutions that differ in `target` contradict each other.

        Their difference has an inverse. If 1 lies in the ideal of both copies of the rows and
        that equation, there is no such pair in this field or in any extension of it.
        """
        from sympy import GF, ring
        from sympy.polys.groebnertools import groebner

        shared = sorted({wire for row in rows for wire in wires_of(row)} - {ONE, *unknown})
        count, steps = len(unknown), min(STEPS_PER_QUESTION, self._steps)

        def graded_order(monomial: tuple[int, ...]) -> object:
            nonlocal steps
            steps -= 1
            self._steps -= 1
            if steps < 0:
                raise _OutOfSteps
            return sum(monomial), [-power for power in reversed(monomial)]

        names = f"x:{1 + 2 * count + len(shared)}"
        polynomials, gap_inverse, *symbols = ring(names, GF(self._network.prime), graded_order)
        common = {ONE: polynomials.one, **dict(zip(shared, symbols[2 * count :], strict=True))}
        first = common | dict(zip(unknown, symbols[:count], strict=True))
        second = common | dict(zip(unknown, symbols[count : 2 * count], strict=True))
        system = [_polynomial(row, copy) for copy in (first, second) for row in rows]
        system.append((first[target] - second[target]) * gap_inverse - 1)
        shape = repr([sorted((power, int(k)) for power, k in each.items()) for each in system])
        self._steps -= 500
        if shape not in self._answers:
            try:
                self._answers[shape] = groebner(system, polynomials) == [polynomials.one]
            except _OutOfSteps:
                self._answers[shape] = False
        return self._answers[shape]


def _polynomial(row: Row, symbol: Mapping[int, Any]) -> Any:
    if isinstance(row, Product):
        product = (symbol[row.a] + row.a_shift) * (symbol[row.b] + row.b_shift)
        return product - symbol[row.c] * row.c_scale - row.c_shift
    assert isinstance(row, dict)
    return sum(symbol[wire] * k for wire, k in row.items())
