"""Elimination on small sets of linear rows, and sums of bits read as numbers."""

from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from zkdict.circuits.audit.network import ONE, Linear, Network, inverse

MAX_BLOCK_ROWS = 1500
MAX_BLOCK_TERMS = 40_000


def linear_block(
    network: Network, seed: int, view: Callable[[int], Linear | None]
) -> dict[int, Linear]:
    """The linear rows joined to `seed` by open wires. `view` gives a row over its open wires."""
    block: dict[int, Linear] = {}
    queue, queued, followed, terms = [seed], {seed}, {ONE}, 0
    for index in queue:
        if not (equation := view(index)):
            continue
        block[index] = equation
        terms += len(equation)
        if len(block) >= MAX_BLOCK_ROWS or terms >= MAX_BLOCK_TERMS:
            break
        for wire in equation.keys() - followed:
            followed.add(wire)
            fresh = [other for other in network.uses[wire] if other not in queued]
            queued.update(fresh)
            queue += fresh
    return dict(sorted(block.items()))


def consequences(network: Network, equations: list[Linear]) -> Iterator[list[Linear]]:
    """Implied equations on one wire or on bits alone, in batches, the cheapest to find first."""
    core = _without_definitions(equations, network.bits)
    for subset in (core, equations) if len(core) < len(equations) else (core,):
        solved, on_bits = eliminate(subset, network.bits, network.prime)
        yield [row for row in solved if len(row) - (ONE in row) == 1] + on_bits
        if len(on_bits) > 1:
            solved, constants = eliminate(on_bits, (), network.prime)
            yield solved + constants


def implied_on(kept: Container[int], equations: list[Linear], prime: int) -> list[Linear]:
    """Implied equations on the `kept` wires alone."""
    return eliminate(_without_definitions(equations, kept), kept, prime)[1]


def _without_definitions(equations: list[Linear], bits: Container[int]) -> list[Linear]:
    """Drop rows that only define a wire of their own, since they say nothing of the others."""
    counts = Counter(wire for equation in equations for wire in equation)
    while True:
        kept = []
        for equation in reversed(equations):
            if any(counts[w] == 1 and w != ONE and w not in bits for w in equation):
                counts.subtract(equation.keys())
            else:
                kept.append(equation)
        if len(kept) == len(equations):
            return equations
        equations = kept[::-1]


def eliminate(
    equations: list[Linear], kept: Container[int], prime: int
) -> tuple[list[Linear], list[Linear]]:
    """Gauss-Jordan elimination: the pivot rows, and the rows left with only `kept` wires."""
    pivots: dict[int, Linear] = {}
    left_over = []
    for equation in equations:
        row = dict(equation)
        for wire in equation.keys() & pivots.keys():
            _subtract(row, row[wire], pivots[wire], prime)
        pivot = max((wire for wire in row if wire not in kept), default=ONE)
        if pivot == ONE:
            left_over += [row] if row else []
            continue
        unit = inverse(row[pivot], prime)
        row = {wire: k * unit % prime for wire, k in row.items()}
        for other in pivots.values():
            if pivot in other:
                _subtract(other, other[pivot], row, prime)
        pivots[pivot] = row
    return list(pivots.values()), left_over


def _subtract(row: Linear, times: int, other: Linear, prime: int) -> None:
    for wire, k in other.items():
        if coefficient := (row.get(wire, 0) - times * k) % prime:
            row[wire] = coefficient
        else:
            del row[wire]


class Digit(NamedTuple):
    """A two-valued wire, which adds `weight` to a number when it holds `on` and not `off`."""

    weight: int
    wire: int
    off: int
    on: int


class Number(NamedTuple):
    """An equation read as: the digits' integer sum is `residue` modulo the prime.

    Each weight exceeds the sum of all that follow it, so an integer has at most one spelling.
    """

    digits: list[Digit]
    residue: int

    @property
    def largest(self) -> int:
        return sum(digit.weight for digit in self.digits)

    def spellings(self, prime: int) -> list[dict[int, int]]:
        """Every assignment of the digits that satisfies the equation."""
        found = []
        for rest in range(self.residue, self.largest + 1, prime):
            values = {}
            for weight, wire, off, on in self.digits:
                values[wire], rest = (on, rest - weight) if rest >= weight else (off, rest)
            if rest == 0:
                found.append(values)
        return found


def as_number(network: Network, equation: Linear) -> Number | None:
    """Read an equation on bits as a number below twice the prime, if some scaling makes it one."""
    prime, bits = network.prime, network.bits
    steps = {w: k * (bits[w][1] - bits[w][0]) % prime for w, k in equation.items() if w != ONE}
    # Of the weights, only the top one can be minus another.
    if len(steps) > min(prime.bit_length(), len({min(k, prime - k) for k in steps.values()}) + 1):
        return None
    found = None
    for lowest in steps.values():
        unit = inverse(lowest, prime)
        if not _are_mostly_small((k * unit % prime for k in steps.values()), prime):
            continue
        if digits := _digits({wire: k * unit % prime for wire, k in steps.items()}, network):
            offset = equation.get(ONE, 0) + sum(equation[d.wire] * d.off for d in digits)
            number = Number(digits, -offset * unit % prime)
            # Scaled by its second bit, a number still reads as one, whose lowest bit weighs p / 2.
            if digits[0].weight not in (prime // 2, prime // 2 + 1):
                return number
            found = found or number
    return found


def _are_mostly_small(steps: Iterable[int], prime: int) -> bool:
    """A quick test: totals at least double, so only the top seven weights reach prime / 64."""
    bound = prime >> 6
    large = (step for step in steps if bound < step < prime - bound)
    return next(islice(large, 7, None), None) is None


def _digits(steps: Linear, network: Network) -> list[Digit] | None:
    prime, digits, total = network.prime, [], 0
    for size, wire in sorted((min(k, prime - k), wire) for wire, k in steps.items()):
        # The top bit of a full-width split weighs more than half the prime.
        weight = size if size > total else prime - size
        if weight <= total or total + weight >= 2 * prime:
            return None
        off, on = network.bits[wire]
        digits.append(Digit(weight, wire, *((off, on) if weight == steps[wire] else (on, off))))
        total += weight
    return digits[::-1]
