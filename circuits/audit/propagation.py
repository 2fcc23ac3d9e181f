"""What follows about one witness from assumed values of some of its wires."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from heapq import heappop, heappush
from typing import Any

from zkdict.circuits.audit.linear import as_number, consequences, linear_block
from zkdict.circuits.audit.network import ONE, Function, Linear, Network, Product, inverse

Mark = tuple[int, int, int]


class Impossible(Exception):
    """No witness fits what has been assumed."""


class Agenda:
    """Rows that deserve a closer look, earliest first, as circuits compute in that order."""

    def __init__(self) -> None:
        self._heap: list[int] = []
        self._waiting: set[int] = set()

    def add(self, index: int) -> None:
        if index not in self._waiting:
            self._waiting.add(index)
            heappush(self._heap, index)

    def __iter__(self) -> Iterator[int]:
        return iter(sorted(self._waiting))

    def drop(self, indices: Iterable[int]) -> None:
        self._waiting.difference_update(indices)

    def pop(self) -> int | None:
        while self._heap:
            if (index := heappop(self._heap)) in self._waiting:
                self._waiting.remove(index)
                return index
        return None


def truncate(facts: dict[Any, Any], size: int) -> None:
    """Forget the facts that were learnt after the first `size`."""
    while len(facts) > size:
        facts.popitem()


class Values:
    """Values that wires must have, and values that they cannot have."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.value = {ONE: 1}
        self.excluded: dict[tuple[int, int], None] = {}
        self._first_excluded: dict[int, int] = {}
        self.scope: set[int] | None = None  # the rows to reason from; None for all
        self.changed: list[int] = []
        self.work = 0
        self._awake: set[int] = set()
        self._stuck = Agenda()

    def mark(self) -> Mark:
        return len(self.value), len(self.excluded), len(self._first_excluded)

    def undo(self, mark: Mark) -> None:
        truncate(self.value, mark[0])
        truncate(self.excluded, mark[1])
        truncate(self._first_excluded, mark[2])
        self.changed, self._awake, self._stuck = [], set(), Agenda()

    @contextmanager
    def supposing(self, scope: set[int]) -> Iterator[None]:
        """Reason from the rows in `scope` alone, then forget all that was assumed and found."""
        mark, outer = self.mark(), self.scope
        self.scope, self._stuck = scope, Agenda()
        try:
            yield
        finally:
            self.undo(mark)
            self.scope = outer

    def wake(self, rows: Iterable[int]) -> None:
        self._awake.update(rows if self.scope is None else self.scope.intersection(rows))

    def assign(self, wire: int, value: int) -> None:
        value %= self.network.prime
        if self.value.get(wire, value) != value or (wire, value) in self.excluded:
            raise Impossible
        if wire not in self.value:
            self.value[wire] = value
            self.changed.append(wire)
            self.wake(self.network.uses[wire])

    def exclude(self, wire: int, value: int) -> None:
        value %= self.network.prime
        if not self.differs(wire, value):
            if wire in self.value:
                raise Impossible
            self.excluded[wire, value] = None
            self._first_excluded.setdefault(wire, value)
            self.changed.append(wire)
            self.wake(self.network.uses[wire])

    def differs(self, wire: int, value: int) -> bool:
        value %= self.network.prime
        return self.value.get(wire, value) != value or (wire, value) in self.excluded

    def propagate(self) -> None:
        """Draw the conclusions that need only one row at a time."""
        rows = self.network.rows
        while self._awake:
            wave, self._awake = self._awake, set()
            self.work += len(wave)
            for index in wave:
                row = rows[index]
                if isinstance(row, Function):
                    self._visit_function(row)
                elif (equation := self.open_equation(index)) is None:
                    assert isinstance(row, Product)
                    self._visit_product(row)
                elif not self._visit_equation(equation):
                    self._stuck.add(index)

    def solve(self) -> None:
        """Propagate, and also solve linear rows together and read sums of bits."""
        self.propagate()
        while (seed := self._stuck.pop()) is not None:
            block = linear_block(self.network, seed, self.open_equation)
            self._stuck.drop(block)
            self.work += sum(map(len, block.values()))
            for batch in consequences(self.network, list(block.values())):
                for equation in batch:
                    self._use_consequence(equation)
                if self._awake:
                    break
            self.propagate()

    def refutes(self, wire: int, value: int, scope: set[int]) -> bool:
        """Whether the wire cannot have this value. Single sums of bits are cheap, so go first."""
        bits = self.network.bits
        with self.supposing(scope), suppress(Impossible):
            self.assign(wire, value)
            self.propagate()
            for equation in map(self.open_equation, self._stuck):
                if equation and all(other in bits or other == ONE for other in equation):
                    self._use_consequence(equation)
            self.solve()
            return False
        return True

    def linear_form(self, index: int) -> Linear | None:
        """The row as a linear one, if it is one or has a factor of known value."""
        row = self.network.rows[index]
        if isinstance(row, dict):
            return row
        if isinstance(row, Function):
            return None
        a, a_shift, b, b_shift, c, c_scale, c_shift = row
        if a not in self.value:
            a, a_shift, b, b_shift = b, b_shift, a, a_shift
        if a not in self.value:
            return None
        prime, factor = self.network.prime, self.value[a] + a_shift
        terms = {b: factor, c: -c_scale, ONE: factor * b_shift - c_shift}
        return {wire: k % prime for wire, k in terms.items() if k % prime}

    def open_equation(self, index: int) -> Linear | None:
        """The row's linear form, with the known values put in."""
        if self.scope is not None and index not in self.scope:
            return None
        if (form := self.linear_form(index)) is None:
            return None
        value, equation, constant = self.value, {}, 0
        for wire, k in form.items():
            if wire in value:
                constant += k * value[wire]
            else:
                equation[wire] = k
        if constant := constant % self.network.prime:
            equation[ONE] = constant
        return equation

    def _visit_equation(self, equation: Linear) -> bool:
        """Use one equation. Return whether nothing is left of it."""
        prime, constant = self.network.prime, equation.get(ONE, 0)
        if len(equation) - (ONE in equation) > 2:
            return False
        terms = [term for term in equation.items() if term[0] != ONE]
        if len(terms) == 2:
            self._share_exclusion(terms, constant)
            return False
        if terms:
            self.assign(terms[0][0], -constant * inverse(terms[0][1], prime))
        elif constant:
            raise Impossible
        return True

    def _share_exclusion(self, terms: list[tuple[int, int]], constant: int) -> None:
        """Carry an "is not" from a wire to its copy, once, so that a ring of copies ends."""
        for (source, source_k), (target, target_k) in (terms, terms[::-1]):
            if source in self._first_excluded and target not in self._first_excluded:
                total = constant + source_k * self._first_excluded[source]
                self.exclude(target, -total * inverse(target_k, self.network.prime))

    def _visit_product(self, row: Product) -> None:
        """Use a product whose factors both lack a value."""
        a, a_shift, b, b_shift, c, c_scale, c_shift = row
        if c not in self.value:
            return
        if (c_scale * self.value[c] + c_shift) % self.network.prime:
            self.exclude(a, -a_shift)
            self.exclude(b, -b_shift)
        elif self.differs(a, -a_shift) or (a, a_shift) == (b, b_shift):
            self.assign(b, -b_shift)
        elif self.differs(b, -b_shift):
            self.assign(a, -a_shift)

    def _visit_function(self, row: Function) -> None:
        if all(wire in self.value for wire in row.inputs):
            self.work += 200
            results = row.evaluate([self.value[wire] for wire in row.inputs])
            for wire, result in zip(row.outputs, results, strict=True):
                self.assign(wire, result)

    def _use_consequence(self, equation: Linear) -> None:
        if self._visit_equation(equation) or not (number := as_number(self.network, equation)):
            return
        spellings = number.spellings(self.network.prime)
        if not spellings:
            raise Impossible
        for wire, value in spellings[0].items():
            if all(other[wire] == value for other in spellings):
                self.assign(wire, value)
