"""Rows rewritten as equations on bits, by putting each other wire's definition in its place."""

from collections.abc import Container, Iterable, Iterator

from zkdict.circuits.audit.network import ONE, Function, Network, Row, inverse, wires_of
from zkdict.circuits.audit.propagation import Agenda

Polynomial = dict[tuple[int, int], int]
"""Coefficients by (unknown bit, determined wire), of which either or both may be `ONE`."""

CONSTANT = (ONE, ONE)
MAX_SPELLING_TERMS = 300
MAX_SPELLING_DEPTH = 40
MAX_TERMS = 20_000


def is_bit(network: Network, wire: int) -> bool:
    return wire == ONE or network.bits.get(wire) == (0, 1)


class Expansion:
    """What the rows say of the bits that are not yet known to be determined."""

    def __init__(self, network: Network, known: Container[int]) -> None:
        self._network = network
        self._known = known
        self._meanings: dict[int, Polynomial] = {ONE: {CONSTANT: 1}}

    def equations(self) -> Iterator[Polynomial]:
        """Polynomials that every witness makes 0, modulo the prime."""
        network, agenda, done = self._network, Agenda(), set()

        def define(wire: int, meaning: Polynomial) -> None:
            self._meanings[wire] = meaning
            for index in network.uses[wire]:
                if index not in done:
                    agenda.add(index)

        for wire in network.bits:
            if wire not in self._known and is_bit(network, wire):
                define(wire, {(wire, ONE): 1})
        while (index := agenda.pop()) is not None:
            row = network.rows[index]
            missing = [w for w in wires_of(row) if w not in self._known and w not in self._meanings]
            if len(missing) > 1 or (found := self._expanded(row, *missing)) is None:
                continue
            done.add(index)
            rest, factor = found
            if not missing:
                yield rest
            elif len(rest) <= MAX_TERMS:
                define(missing[0], self._sum([(rest, -inverse(factor, network.prime))]))

    def _expanded(self, row: Row, wire: int | None = None) -> tuple[Polynomial, int] | None:
        """The row as `rest + factor * wire`, if it has that form."""
        if isinstance(row, Function):
            return None
        if isinstance(row, dict):
            rest = self._sum((self._meaning(w), k) for w, k in row.items() if w != wire)
            return rest, 0 if wire is None else row[wire]
        if wire in (row.a, row.b) or (row.a in self._known) == (row.b in self._known):
            return None
        factors = [(row.a, row.a_shift), (row.b, row.b_shift)]
        unknown, known = (
            self._sum([(self._meaning(w), 1), ({CONSTANT: 1}, shift)])
            for w, shift in sorted(factors, key=lambda factor: factor[0] in self._known)
        )
        if any(other != ONE for _, other in unknown) or len(unknown) * len(known) > MAX_TERMS:
            return None
        product = {(u, w): j * k for (u, _), j in unknown.items() for (_, w), k in known.items()}
        parts = [(product, 1), ({CONSTANT: 1}, -row.c_shift)]
        if wire is None:
            parts.append((self._meaning(row.c), -row.c_scale))
        return self._sum(parts), -row.c_scale

    def _meaning(self, wire: int, depth: int = 0) -> Polynomial:
        """A determined wire is spelled in bits as far as that goes, and else stands for itself."""
        if wire not in self._meanings:
            self._meanings[wire] = {(ONE, wire): 1}
            if depth < MAX_SPELLING_DEPTH and (row := self._definition(wire)):
                unit = -inverse(row[wire], self._network.prime)
                others = [(w, k * unit) for w, k in row.items() if w != wire]
                spelled = self._sum((self._meaning(w, depth + 1), k) for w, k in others)
                if len(spelled) <= MAX_SPELLING_TERMS:
                    self._meanings[wire] = spelled
        return self._meanings[wire]

    def _definition(self, wire: int) -> dict[int, int] | None:
        """A determined wire's shortest split into bits, or else the sum that first gives it."""
        network = self._network
        if is_bit(network, wire):
            return None
        sums = {
            index: row
            for index in network.uses[wire]
            if isinstance(row := network.rows[index], dict) and all(w in self._known for w in row)
        }
        splits = [row for row in sums.values() if sum(not is_bit(network, w) for w in row) == 1]
        return min(splits, key=len) if splits else sums.get(network.uses[wire][0])

    def _sum(self, parts: Iterable[tuple[Polynomial, int]]) -> Polynomial:
        total: Polynomial = {}
        for part, factor in parts:
            for term, k in part.items():
                total[term] = total.get(term, 0) + k * factor
        prime = self._network.prime
        return {term: rest for term, k in total.items() if (rest := k % prime)}
