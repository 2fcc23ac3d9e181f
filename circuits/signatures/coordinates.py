"""Arithmetic on a curve's coordinates, which lie in the circuit's field or in GF(p^5)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from zkdict.circuits.core.builder import Builder, wiring
from zkdict.circuits.core.quintic import DEGREE, AssertQuinticProduct
from zkdict.circuits.core.wires import Bit, Operand, Wire

NON_SQUARE = 7
"""In Goldilocks, and so in GF(p^5), whose degree is odd."""


@dataclass(frozen=True, eq=False)
class Coordinate:
    """A wire for each coefficient."""

    wires: tuple[Wire, ...]

    def __add__(self, other: Coordinate) -> Coordinate:
        return Coordinate(tuple(a + b for a, b in zip(self.wires, other.wires, strict=True)))

    def __sub__(self, other: Coordinate) -> Coordinate:
        return Coordinate(tuple(a - b for a, b in zip(self.wires, other.wires, strict=True)))

    def __mul__(self, factor: Operand) -> Coordinate:
        return Coordinate(tuple(wire * factor for wire in self.wires))


class Coordinates:
    """Those in the circuit's own field. Each result gets wires of its own, so sums stay short."""

    def __init__(self, c: Builder) -> None:
        self.c = c

    def constant(self, coefficients: Iterable[int]) -> Coordinate:
        return Coordinate(tuple(map(self.c.constant, coefficients)))

    def select(self, bit: Bit, if_true: Coordinate, if_false: Coordinate) -> Coordinate:
        pairs = zip(if_true.wires, if_false.wires, strict=True)
        return Coordinate(tuple(self.c.select(bit, *pair) for pair in pairs))

    def plus_product(self, base: Coordinate, a: Coordinate, b: Coordinate, name: str) -> Coordinate:
        """base + a * b. `name` is that of its wires, and the label of their rule."""
        total = self._hinted_sum(base, 1, a, b, name)
        self.require_product(a, b, total - base, name)
        return total

    def less_product(self, base: Coordinate, a: Coordinate, b: Coordinate, name: str) -> Coordinate:
        """base - a * b, which takes fewer gates than adding the product to -base."""
        total = self._hinted_sum(base, -1, a, b, name)
        self.require_product(a, b, base - total, name)
        return total

    def slope(self, rise: Coordinate, run: Coordinate) -> Coordinate:
        """rise / run. The run is required not to be 0, where 0 / 0 would be a cheat's to choose."""
        self._require_nonzero(run, "distinct-points")
        slope = self._hinted_quotient(rise, run, "slope")
        self.require_product(slope, run, rise, "slope")
        return slope

    def require_product(self, a: Coordinate, b: Coordinate, result: Coordinate, label: str) -> None:
        self.c.require_product(a.wires[0], b.wires[0], result.wires[0], label=label)

    def _require_nonzero(self, value: Coordinate, label: str) -> None:
        self.c.inverse(value.wires[0], label=label)

    def _hinted_sum(
        self, base: Coordinate, sign: int, a: Coordinate, b: Coordinate, name: str
    ) -> Coordinate:
        total = base.wires[0] + sign * (a.wires[0] * b.wires[0])
        return Coordinate((self.c.hint("copy", total, name=name),))

    def _hinted_quotient(self, top: Coordinate, bottom: Coordinate, name: str) -> Coordinate:
        inverse = self.c.hint("inverse", bottom.wires[0])
        return Coordinate((self.c.hint("product", top.wires[0], inverse, name=name),))


class QuinticCoordinates(Coordinates):
    """Those in GF(p^5). Their rules take no notice of a guard."""

    def require_product(self, a: Coordinate, b: Coordinate, result: Coordinate, label: str) -> None:
        inner = wiring(self.c)
        reads = inner.variables([*a.wires, *b.wires, *result.wires])
        inner.recorder.add(
            AssertQuinticProduct(inner.recorder.site(label, is_rule=True), reads, ())
        )

    def require_invertible(self, value: Coordinate, label: str) -> None:
        one = self.constant([1, 0, 0, 0, 0])
        self.require_product(self._hinted_quotient(one, value, label), value, one, label)

    def _require_nonzero(self, value: Coordinate, label: str) -> None:
        """Cheaper than an inverse, and stricter: it stops one honest value in 2^128 as well."""
        first, second, *_ = value.wires
        self.c.inverse(first * first - NON_SQUARE * (second * second), label=label)

    def _hinted_sum(
        self, base: Coordinate, sign: int, a: Coordinate, b: Coordinate, name: str
    ) -> Coordinate:
        return self._computed(
            "quintic-sum" if sign == 1 else "quintic-difference", name, base, a, b
        )

    def _hinted_quotient(self, top: Coordinate, bottom: Coordinate, name: str) -> Coordinate:
        return self._computed("quintic-quotient", name, top, bottom)

    def _computed(self, resolver: str, name: str, *operands: Coordinate) -> Coordinate:
        reads = [wire for operand in operands for wire in operand.wires]
        return Coordinate(tuple(wiring(self.c).computed(resolver, {}, reads, name, DEGREE)))
