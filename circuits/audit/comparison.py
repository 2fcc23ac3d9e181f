"""Proving that a full-width split is below the prime, where a sum of scores compares the two.

This is how circomlib does it. Each pair of digits gets a score, and the sum of the scores is split
into bits, of which one is missing. So modulo the next bit's weight, the sum has a narrow range.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

from zkdict.circuits.audit.linear import Digit, as_number, implied_on, linear_block
from zkdict.circuits.audit.network import Linear, Network, inverse
from zkdict.circuits.audit.propagation import Impossible, Values

_Table = dict[int, dict[int, int]]
"""For each possible value of a pair of digits, 0 to 3, the wires that it fixes."""


class _Scores(NamedTuple):
    """A score for each pair's value. Modulo `modulus`, their sum is from 0 to `most`."""

    by_pair: list[dict[int, int]]
    modulus: int
    most: int

    def rule_out(self, choices: Sequence[Sequence[int]]) -> bool:
        """Whether no witness gives each pair one of its choices."""
        least = spread = 0
        half = self.modulus // 2
        for scores, values in zip(self.by_pair, choices, strict=True):
            if not (found := [scores[value] for value in values if value in scores]):
                return True
            gaps = [(score - found[0] + half) % self.modulus - half for score in found]
            least, spread = least + found[0] + min(gaps), spread + max(gaps) - min(gaps)
        return self.most < least % self.modulus < self.modulus - spread


def scored_below_prime(values: Values, digits: Sequence[Digit], scope: set[int]) -> bool:
    """Whether the digits, highest first, cannot spell the prime or more."""
    network = values.network
    if [digit.weight for digit in reversed(digits)] != [1 << i for i in range(len(digits))]:
        return False
    pairs = list(zip(digits[::2], digits[1::2], strict=False))
    if 2 * len(pairs) != len(digits):
        return False
    tables = [_table(values, pair, scope) for pair in pairs]
    largest = [network.prime - 1 >> 2 * place & 3 for place in reversed(range(len(pairs)))]
    # A larger number has the same pairs down to one that is greater.
    larger = [
        [*([same] for same in largest[:at]), range(value + 1, 4)]
        + [range(4)] * len(pairs[at + 1 :])
        for at, value in enumerate(largest)
    ]
    return any(all(map(scores.rule_out, larger)) for scores in _sums(values, tables))


def _table(values: Values, pair: tuple[Digit, Digit], scope: set[int]) -> _Table:
    table: _Table = {}
    for number, settings in enumerate(product(*((digit.off, digit.on) for digit in pair))):
        with values.supposing(scope), suppress(Impossible):
            for digit, setting in zip(pair, settings, strict=True):
                values.assign(digit.wire, setting)
            values.propagate()
            table[number] = {
                wire: values.value[wire] for wire in values.changed if wire in values.value
            }
    return table


def _sums(values: Values, tables: Sequence[_Table]) -> Iterator[_Scores]:
    network = values.network
    owners = {
        wire: place
        for place, table in enumerate(tables)
        for wire in next(iter(table.values()), ())
        if all(wire in fixed for fixed in table.values())
    }
    results = (wire for wire in owners if wire not in network.bits)
    rows = (index for wire in results for index in network.uses[wire])
    seed = next((index for index in rows if isinstance(network.rows[index], dict)), None)
    if seed is None:
        return
    block = linear_block(network, seed, values.open_equation)
    kept = owners.keys() | {wire for row in block.values() for wire in row if wire in network.bits}
    for equation in implied_on(kept, list(block.values()), network.prime):
        yield from _read_as_scores(network, equation, tables, owners)


def _read_as_scores(
    network: Network, equation: Linear, tables: Sequence[_Table], owners: Mapping[int, int]
) -> Iterator[_Scores]:
    """Its other bits must spell a number, and all of it must be too small to wrap."""
    prime = network.prime
    number = as_number(network, {w: k for w, k in equation.items() if w not in owners})
    if number is None:
        return
    weight, wire, off, on = number.digits[0]
    unit = weight * inverse(equation[wire] * (on - off) % prime, prime)
    terms: list[list[tuple[int, int]]] = [[] for _ in tables]
    for wire in equation.keys() & owners.keys():
        terms[owners[wire]].append((wire, -unit * equation[wire]))
    # The number is its residue plus the scores. All constants go into the first pair's.
    by_pair = [
        {value: sum(k * fixed[wire] for wire, k in own) for value, fixed in table.items()}
        for own, table in zip(terms, tables, strict=True)
    ]
    bases = [next(iter(scores.values()), 0) for scores in by_pair]
    bases[0] -= number.residue + sum(bases)
    half = prime // 2
    by_pair = [
        {value: (score - base + half) % prime - half for value, score in scores.items()}
        for scores, base in zip(by_pair, bases, strict=True)
    ]
    reach = sum(max(map(abs, scores.values()), default=0) for scores in by_pair)
    if reach + number.largest >= prime:
        return
    weights = [digit.weight for digit in number.digits]
    for place, modulus in enumerate(weights):
        below = sum(weights[place + 1 :])
        if below + 1 < modulus and all(weight % modulus == 0 for weight in weights[:place]):
            yield _Scores(by_pair, modulus, below)
