"""Constraints of any form, rewritten as linear rows, three-wire products and functions.

Every linear combination that is multiplied gets a helper wire, shared by its multiples and shifts.
A rule about wires then covers combinations too, however a compiler has substituted them.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from heapq import heapify, heappop, heappush
from typing import NamedTuple

ONE = 0  # the wire that always holds 1

Linear = dict[int, int]  # wire -> nonzero coefficient; as a row, the sum is zero


class Product(NamedTuple):
    """(a + a_shift) * (b + b_shift) = c_scale * c + c_shift, where c is neither a nor b.

    A constant right side has c = ONE and c_scale = 0.
    """

    a: int
    a_shift: int
    b: int
    b_shift: int
    c: int
    c_scale: int
    c_shift: int


class Function(NamedTuple):
    """A wide gate whose constraints say exactly that `outputs = evaluate(inputs)`."""

    inputs: Sequence[int]
    outputs: Sequence[int]
    evaluate: Callable[[list[int]], Sequence[int]]


Row = Linear | Product | Function


def wires_of(row: Row) -> Collection[int]:
    if isinstance(row, dict):
        return row
    if isinstance(row, Product):
        return (row.a, row.c) if row.a == row.b else (row.a, row.b, row.c)
    return {*row.inputs, *row.outputs}


@lru_cache(maxsize=1 << 14)
def inverse(value: int, prime: int) -> int:
    return pow(value, -1, prime)


def combination(terms: Iterable[tuple[int, int]], prime: int) -> Linear:
    """Add up (wire, coefficient) pairs, dropping those that cancel."""
    total: Linear = {}
    for wire, coefficient in terms:
        total[wire] = (total.get(wire, 0) + coefficient) % prime
    return total if all(total.values()) else {w: k for w, k in total.items() if k}


def quadratic_roots(linear: int, constant: int, prime: int) -> list[int]:
    """The distinct roots of x^2 + linear * x + constant."""
    if constant % prime == 0:
        return sorted({0, -linear % prime})
    from sympy.ntheory import sqrt_mod

    root = sqrt_mod((linear * linear - 4 * constant) % prime, prime)
    if root is None:
        return []
    return sorted({(sign * int(root) - linear) * inverse(2, prime) % prime for sign in (1, -1)})


class Network:
    """A constraint system over an odd prime. Helper wires are numbered from `wire_count` up."""

    def __init__(self, prime: int, wire_count: int) -> None:
        self.prime = prime
        self.wire_count = wire_count
        self.rows: list[Row] = []
        self.uses: list[list[int]] = [[] for _ in range(wire_count)]
        self.bits: dict[int, tuple[int, int]] = {}  # wires with only two possible values
        self._helpers: dict[tuple[tuple[int, int], ...], int] = {}

    def new_wire(self) -> int:
        self.uses.append([])
        return len(self.uses) - 1

    def add(self, row: Row) -> None:
        for wire in wires_of(row):
            if wire != ONE:
                self.uses[wire].append(len(self.rows))
        self.rows.append(row)

    def add_linear(self, terms: Iterable[tuple[int, int]]) -> None:
        if row := combination(terms, self.prime):
            self.add(row)

    def add_bit(self, wire: int) -> None:
        self.add_rank_one({wire: 1}, {wire: 1}, {wire: 1})

    def restore_bit(self, total: Linear) -> None:
        """Add that a sum is 0 or 1. It stands for a bit of a split, which gets its wire back."""
        self.add_bit(bit := self.new_wire())
        self.add_linear([*total.items(), (bit, -1)])
        # Products of the same sum share a helper. A second row for the sum would only mislead.
        helper, scale = self._as_wire(total, defined=False)
        self.add_linear([(helper, scale), (ONE, total.get(ONE, 0)), (bit, -1)])

    def add_gate(self, wires: Sequence[int], selectors: Sequence[int]) -> None:
        """Add qL*a + qR*b + qO*c + qM*a*b + qC = 0."""
        (a, b, c), (left, right, out, both, constant) = wires, selectors
        if not both:
            self.add_linear(((a, left), (b, right), (c, out), (ONE, constant)))
            return
        prime = self.prime
        b_shift = left * inverse(both, prime)
        self.add_rank_one(
            combination(((a, both), (ONE, right)), prime),
            combination(((b, 1), (ONE, b_shift)), prime),
            combination(((c, -out), (ONE, right * b_shift - constant)), prime),
        )

    def add_rank_one(self, left: Linear, right: Linear, out: Linear) -> None:
        """Add left * right = out."""
        for constant, other in ((left, right), (right, left)):
            if constant.keys() <= {ONE}:
                scaled = [(wire, k * constant.get(ONE, 0)) for wire, k in other.items()]
                self.add_linear(scaled + [(wire, -k) for wire, k in out.items()])
                return
        prime = self.prime
        (a, a_scale), (b, b_scale), (c, c_scale) = map(self._as_wire, (left, right, out))
        a_unit, b_unit = inverse(a_scale, prime), inverse(b_scale, prime)
        a_shift, b_shift = left.get(ONE, 0) * a_unit, right.get(ONE, 0) * b_unit
        c_scale, c_shift = c_scale * a_unit * b_unit, out.get(ONE, 0) * a_unit * b_unit
        if c == b:
            a, a_shift, b, b_shift = b, b_shift, a, a_shift
        if c == a:
            b_shift, c_shift, c, c_scale = b_shift - c_scale, c_shift - c_scale * a_shift, ONE, 0
        if a == b and c == ONE:
            self._add_quadratic(a, a_shift % prime, b_shift % prime, c_shift % prime)
        else:
            self.add(
                Product(a, a_shift % prime, b, b_shift % prime, c, c_scale % prime, c_shift % prime)
            )

    def _add_quadratic(self, wire: int, first: int, second: int, product: int) -> None:
        """Add (wire + first) * (wire + second) = product."""
        prime = self.prime
        offsets = quadratic_roots(second - first, -product, prime)
        roots = sorted((offset - first) % prime for offset in offsets)
        if len(roots) == 2:
            self.bits[wire] = (roots[0], roots[1])
            self.add(Product(wire, -roots[0] % prime, wire, -roots[1] % prime, ONE, 0, 0))
        else:
            self.add_linear([(wire, 1), (ONE, -roots[0])] if roots else [(ONE, 1)])

    def _as_wire(self, form: Linear, *, defined: bool = True) -> tuple[int, int]:
        """A wire and a scale whose product is `form` less its constant."""
        terms = sorted(term for term in form.items() if term[0] != ONE)
        if len(terms) < 2:
            return terms[0] if terms else (ONE, 0)
        prime, scale = self.prime, terms[0][1]
        unit = inverse(scale, prime)
        shape = tuple((wire, k * unit % prime) for wire, k in terms)
        if shape not in self._helpers:
            self._helpers[shape] = helper = self.new_wire()
            if defined:
                self.add({**dict(shape), helper: prime - 1})
        return self._helpers[shape], scale

    def around(self, rows: Iterable[int], settled: Mapping[int, object], limit: int) -> set[int]:
        """`rows` and their nearest neighbours through unsettled wires, about `limit` in all."""
        found = set(rows)
        seen = {wire for index in found for wire in wires_of(self.rows[index])}
        queue = [(0, len(self.uses[wire]), wire) for wire in seen]
        heapify(queue)
        while queue and len(found) < limit:
            distance, fan_out, wire = heappop(queue)
            if wire in settled and fan_out > limit:
                continue
            for index in self.uses[wire][:limit]:
                row = self.rows[index]
                # A settled wire is followed only to its copies, which share what is assumed of it.
                if index in found or (wire in settled and not _is_copy(row)):
                    continue
                found.add(index)
                for other in wires_of(row):
                    if other not in seen:
                        seen.add(other)
                        heappush(queue, (distance + 1, len(self.uses[other]), other))
        return found


def _is_copy(row: Row) -> bool:
    return isinstance(row, dict) and len(row) - (ONE in row) == 2
