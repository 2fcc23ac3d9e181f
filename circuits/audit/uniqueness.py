"""Proving that wires are determined: any two witnesses with equal inputs agree on them."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import chain

from zkdict.circuits.audit.algebra import Algebra
from zkdict.circuits.audit.comparison import scored_below_prime
from zkdict.circuits.audit.division import quotient_bits
from zkdict.circuits.audit.extensions import extension_quotient
from zkdict.circuits.audit.linear import Digit, Number, as_number, consequences, linear_block
from zkdict.circuits.audit.network import ONE, Linear, Network, Product, wires_of
from zkdict.circuits.audit.propagation import Agenda, Impossible, Values, truncate

NEAR_ROWS = 12  # enough for a zero test or an inverse
FAR_ROWS = 400
FAR_SPLITS = 500  # how many costly case splits may fail before the audit stops trying them
RANGE_CHECK_ROWS = (64, 5000)


def determined_wires(network: Network, inputs: Iterable[int]) -> set[int]:
    """The wires proved to be determined. Raises `Impossible` on proving that no witness exists."""
    return _Prover(network).run(inputs)


class _Prover:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.values = Values(network)  # facts about every witness, so about both of a pair
        self.known: dict[int, None] = {ONE: None}
        self.awake: set[int] = set()
        self.products = Agenda()
        self.sums = Agenda()
        self.solved_shapes: dict[tuple[tuple[int, ...], ...], list[int]] = {}
        self.far_splits = FAR_SPLITS
        self.algebra = Algebra(network)
        self.stalls = 0

    def run(self, inputs: Iterable[int]) -> set[int]:
        rows = self.network.rows
        self.values.wake(i for i, row in enumerate(rows) if _may_fix_a_value(row))
        self.awake.update(range(len(rows)))
        self.learn(inputs)
        while True:
            self.propagate()
            before = len(self.known)
            if (index := self.products.pop()) is not None:
                self.split_cases(index, NEAR_ROWS)
            elif (index := self.sums.pop()) is not None:
                self.solve_block(index)
            elif before == len(self.network.uses) or not self.try_harder():
                return set(self.known)
            if index is not None and len(self.known) == before:
                self.learn(extension_quotient(self.values, self.known, index))

    def learn(self, wires: Iterable[int]) -> None:
        for wire in wires:
            if wire not in self.known:
                self.known[wire] = None
                self.awake.update(self.network.uses[wire])

    def propagate(self) -> None:
        """Apply the rules that need only one row at a time."""
        values, known, rows = self.values, self.known, self.network.rows
        values.propagate()
        for wire in values.changed:
            self.awake.update(self.network.uses[wire])
        self.learn(wire for wire in values.changed if wire in values.value)
        values.changed = []
        while self.awake:
            wave, self.awake = self.awake, set()
            for index in wave if values.scope is None else wave & values.scope:
                row = rows[index]
                if isinstance(row, dict):
                    unknown = [wire for wire in row if wire not in known]
                    if len(unknown) == 1:
                        self.learn(unknown)
                    elif unknown and values.scope is None:
                        self.sums.add(index)
                elif isinstance(row, Product):
                    self.visit_product(index, row)
                elif all(wire in known for wire in row.inputs):
                    self.learn(row.outputs)

    def visit_product(self, index: int, row: Product) -> None:
        known = self.known
        if row.a in known and row.b in known:
            self.learn((row.c,))
        elif factor := self.known_factor(row):
            if row.c in known and self.values.differs(*factor):
                self.learn((row.a, row.b))
            elif self.values.scope is None:
                (self.sums if factor[0] in self.values.value else self.products).add(index)

    def known_factor(self, row: Product) -> tuple[int, int] | None:
        """If just one factor is determined: its wire, and the value that makes the factor zero."""
        if (row.a in self.known) == (row.b in self.known):
            return None
        return (row.a, -row.a_shift) if row.a in self.known else (row.b, -row.b_shift)

    def split_cases(self, index: int, reach: int) -> bool:
        """Learn what is determined both when a determined factor is zero and when it is not.

        The two witnesses agree on the factor, so they always fall in the same case.
        """
        row = self.network.rows[index]
        if not isinstance(row, Product) or not (factor := self.known_factor(row)):
            return False
        scope, before = self.network.around([index], self.known, reach), len(self.known)
        cases = []
        for assume in (self.values.assign, self.values.exclude):
            with self.values.supposing(scope), suppress(Impossible):
                assume(*factor)
                if reach > NEAR_ROWS:
                    self.values.solve()
                self.propagate()
                cases.append({self.known.popitem()[0] for _ in range(len(self.known) - before)})
            truncate(self.known, before)
        if not cases:
            raise Impossible
        self.learn(sorted(set.intersection(*cases)))
        return len(self.known) > before

    def unknown_part(self, index: int) -> Linear | None:
        """The equation that a linear row puts on the difference of the two witnesses."""
        form = self.values.linear_form(index)
        return form and {wire: k for wire, k in form.items() if wire not in self.known}

    def solve_block(self, seed: int) -> None:
        block = linear_block(self.network, seed, self.unknown_part)
        self.sums.drop(block)
        wires = list(dict.fromkeys(chain.from_iterable(block.values())))
        if not self.network.bits.keys().isdisjoint(wires):
            solved = self.solved_wires(block)
            self.learn(solved)
            # Blocks after a division fail until it is proved, so look for one, ever more rarely.
            self.stalls += not solved
            if not solved and self.stalls.bit_count() == 1:
                self.learn_quotients()
            return
        # Every permutation poses the same few linear systems, on other wires.
        place = {wire: number for number, wire in enumerate(wires)}
        shape = tuple((*map(place.__getitem__, row), *row.values()) for row in block.values())
        if shape not in self.solved_shapes:
            self.solved_shapes[shape] = [place[wire] for wire in self.solved_wires(block)]
        self.learn(wires[number] for number in self.solved_shapes[shape])

    def solved_wires(self, block: dict[int, Linear]) -> list[int]:
        for batch in consequences(self.network, list(block.values())):
            if solved := [row for row in batch if len(row) == 1 or self.fixes_its_bits(row, block)]:
                return list(chain.from_iterable(solved))
        return []

    def fixes_its_bits(self, equation: Linear, block: Iterable[int]) -> bool:
        """Whether the bits spell a number that stays within a range of one prime's length."""
        number = as_number(self.network, equation)
        if number is None:
            return False
        if number.largest < self.network.prime:
            return True
        if 2 * len(number.digits) < self.network.prime.bit_length():
            return False  # a few bits of which one is subtracted, and no full-width split
        rows = list(block)
        for extra in RANGE_CHECK_ROWS:
            scope = self.network.around(rows, self.known, 2 * len(rows) + extra)
            if any(self.stays_below_prime(way, scope) for way in _both_ways(number)):
                return True
        return any(scored_below_prime(self.values, way, scope) for way in _both_ways(number))

    def stays_below_prime(self, digits: list[Digit], scope: set[int]) -> bool:
        """Refute each way in which the digits, from the top, could spell the prime or more."""
        values = self.values
        needed, available = self.network.prime, sum(digit.weight for digit in digits)
        with values.supposing(scope), suppress(Impossible):
            for weight, wire, off, on in digits:
                available -= weight
                if available < needed:
                    values.assign(wire, on)
                    needed -= weight
                    continue
                values.propagate()
                if not values.refutes(wire, on, scope):
                    values.wake(scope)
                    values.solve()
                    if not values.refutes(wire, on, scope):
                        return False
                values.assign(wire, off)
            values.wake(scope)
            values.solve()
            return False
        return True

    def learn_quotients(self) -> bool:
        if bits := quotient_bits(self.network, self.known):
            self.learn(bits)
            self.stalls = 0
        return bool(bits)

    def try_harder(self) -> bool:
        """Run the costly rules on the rows at the edge of what is known, until one succeeds."""
        if self.learn_quotients():
            return True
        edge = [
            index
            for index, row in enumerate(self.network.rows)
            if any(wire not in self.known for wire in wires_of(row))
        ]
        before = len(self.known)
        for index in edge:
            row = self.network.rows[index]
            if self.far_splits and isinstance(row, Product) and self.known_factor(row):
                self.far_splits -= not self.split_cases(index, FAR_ROWS)
                self.propagate()
        if len(self.known) == before:
            self.learn(self.algebra.determined(edge, self.known))
        return len(self.known) > before


def _may_fix_a_value(row: object) -> bool:
    if isinstance(row, dict):
        return len(row) - (ONE in row) < 2
    return not isinstance(row, Product) or row.c == ONE


def _both_ways(number: Number) -> list[list[Digit]]:
    """The digits, and their complement: an equation does not show which of the two is meant."""
    flipped = [Digit(weight, wire, on, off) for weight, wire, off, on in number.digits]
    return sorted((number.digits, flipped), key=lambda way: sum(d.off != 0 for d in way))
