"""Looking for two witnesses with equal inputs. A failed search proves nothing."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from random import Random

from zkdict.circuits.audit.network import ONE, Network, Product, quadratic_roots
from zkdict.circuits.audit.propagation import Impossible, Mark, Values

# Work is counted in rows and terms visited, not in seconds, so that verdicts are repeatable.
BASE_WORK = 1_000_000
WORK_PER_ROW = 10
DEAD_ENDS = 100  # in one attempt at a witness
ZERO_FACTORS = 20

Pair = tuple[list[int], list[int]]


class Search:
    def __init__(self, network: Network, inputs: Collection[int], determined: set[int]) -> None:
        self._network = network
        self._inputs = inputs
        self._determined = determined
        self._values = Values(network)
        self._empty = self._values.mark()
        self._random = Random(0)
        self._limit = 0
        uses = network.uses
        self._order = sorted(range(1, len(uses)), key=lambda w: (uses[w][:1], w not in inputs))

    def pairs(self, targets: Collection[int], start: Sequence[int] | None) -> Iterator[Pair]:
        """Pairs of witnesses that agree on the inputs and differ on one of `targets`."""
        count = self._network.wire_count
        if start is not None:
            self._allow_more_work()
            given = self._witness(self._order, lambda _: 0, list(enumerate(start)))
            if given and (second := self._twin(given, targets, self._limit)):
                yield given[:count], second[:count]
        self._allow_more_work()
        for first in self._witnesses():
            share = (self._values.work + self._limit) // 2
            if second := self._twin(first, targets, share):
                yield first[:count], second[:count]

    def _allow_more_work(self) -> None:
        self._limit = self._values.work + BASE_WORK + WORK_PER_ROW * len(self._network.rows)

    def _witnesses(self) -> Iterator[list[int]]:
        """Witnesses of the kinds that expose faults: zeros, ones, random, and a factor at zero."""
        inputs_first = sorted(self._order, key=lambda wire: wire not in self._inputs)
        guesses: list[Callable[[int], int]] = [lambda _: 0, lambda _: 1, self._any_value]
        assumptions = [[], *([factor] for factor in self._zero_factors()[:ZERO_FACTORS])]
        seen = []
        for assumed in assumptions:
            for order in (self._order, inputs_first):
                for guess in guesses:
                    if self._values.work > self._limit:
                        return
                    if (found := self._witness(order, guess, assumed)) and found not in seen:
                        seen.append(found)
                        yield found

    def _zero_factors(self) -> list[tuple[int, int]]:
        """Values of determined wires at which a product says nothing of its other factor."""
        factors = (
            (wire, -shift)
            for row in self._network.rows
            if isinstance(row, Product)
            for wire, shift, other in ((row.a, row.a_shift, row.b), (row.b, row.b_shift, row.a))
            if wire in self._determined and other not in self._determined
        )
        return list(dict.fromkeys(factors))

    def _any_value(self, _wire: int) -> int:
        return self._random.randrange(self._network.prime)

    def _assume(self, assumed: Sequence[tuple[int, int]]) -> bool:
        values = self._values
        values.undo(self._empty)
        values.wake(range(len(self._network.rows)))
        with suppress(Impossible):
            for wire, value in assumed:
                values.assign(wire, value)
            values.solve()
            return True
        return False

    def _witness(
        self, order: list[int], guess: Callable[[int], int], assumed: Sequence[tuple[int, int]]
    ) -> list[int] | None:
        return self._complete(order, guess) if self._assume(assumed) else None

    def _twin(self, first: list[int], targets: Collection[int], limit: int) -> list[int] | None:
        """A witness that differs from `first` on a target, and otherwise stays close to it."""
        values = self._values
        if not self._assume([(wire, first[wire]) for wire in self._determined]):
            return None
        mark, free = values.mark(), [wire for wire in self._order if wire not in values.value]
        # A bit that a compiler substituted away is a helper wire, and is worth flipping too.
        helper_bits = [w for w in free if w >= self._network.wire_count and w in self._network.bits]
        for changed in chain((wire for wire in free if wire in targets), helper_bits):
            if values.work > limit:
                break
            with suppress(Impossible):
                values.exclude(changed, first[changed])
                values.solve()
                second = self._complete([changed, *free], first.__getitem__)
                if second and any(first[wire] != second[wire] for wire in targets):
                    return second
            values.undo(mark)
            values.work += len(free) // 50
        return None

    def _complete(self, order: list[int], guess: Callable[[int], int]) -> list[int] | None:
        """Give the wires values in `order`, going back a step on each contradiction."""
        values, position, dead_ends = self._values, 0, 0
        choices: list[tuple[int, Mark, list[int]]] = []
        while True:
            while position < len(order) and order[position] in values.value:
                position += 1
            if position == len(order):
                return [values.value[wire] for wire in range(len(self._network.uses))]
            choices.append((position, values.mark(), self._candidates(order[position], guess)))
            while True:
                while choices and not choices[-1][2]:
                    choices.pop()
                if not choices or dead_ends > DEAD_ENDS or values.work > self._limit:
                    return None
                position, mark, candidates = choices[-1]
                values.undo(mark)
                with suppress(Impossible):
                    values.assign(order[position], candidates.pop(0))
                    values.solve()
                    break
                dead_ends += 1

    def _candidates(self, wire: int, guess: Callable[[int], int]) -> list[int]:
        network, value, first = self._network, self._values.value, guess(wire)
        if wire in network.bits:
            return sorted(network.bits[wire], key=lambda option: option != first)
        options = [first, first + 1, 0, 1]
        for index in network.uses[wire][:8]:
            row = network.rows[index]
            if not isinstance(row, Product) or wire == row.c:
                continue
            if row.a == row.b and row.c in value and row.c != ONE:
                constant = row.a_shift * row.b_shift - row.c_scale * value[row.c] - row.c_shift
                return quadratic_roots(row.a_shift + row.b_shift, constant, network.prime)
            options.append(-(row.a_shift if wire == row.a else row.b_shift))
        options.append(self._any_value(wire))
        return list(dict.fromkeys(option % network.prime for option in options))
