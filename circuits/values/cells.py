"""Which container is which: the native rule for saved entries, where keys are wires.

Storing copies, and reading gives a view. Replacing or deleting an entry detaches its view, unless
that very view is stored back. Whether two cells are one object is a bit, since their keys may turn
out equal. Writes go into a log, and a cell catches up with it when it is next used, so an entry
that is read and dropped costs nothing, and what is known while building folds away.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count

from zkdict.circuits.core.builder import Builder, wiring
from zkdict.circuits.core.wires import Bit, CircuitMisuse, constant_of, identity_of, trusted_bit
from zkdict.circuits.merkle.node_hashes import Wires
from zkdict.circuits.values.limbs.numbers import Number, fixed_bit
from zkdict.circuits.values.shapes import Shape, inside, joined
from zkdict.circuits.values.sorts import UNKNOWN, Sorts


@dataclass(frozen=True, eq=False)
class Key:
    word: Wires
    shown: str = ""
    """How messages may show it: only a constant is no secret."""
    index: Number | None = None
    """The key of an array."""
    plain: object = None
    """The key itself, if it is a constant str or int."""


@dataclass(eq=False)
class Cell:
    """One object that may be a container. This base lies in no other."""

    root: Wires
    """As of `seen` changes."""
    seen: int
    serial: int
    homes: frozenset[tuple[int, int]]
    """The outermost cells that it may lie in, and how deep. Cells that share none differ."""
    refusal: str = field(default="", kw_only=True)
    """Why it takes no writes, if it does not."""
    sorts: Sorts = field(default=UNKNOWN, kw_only=True)


@dataclass(eq=False)
class View(Cell):
    """What was read under a key."""

    parent: Held
    key: Key
    born: int
    attached: list[Bit]
    """Whether the parent still holds it, after `born` changes and after each later one."""
    guard: Bit
    """That of the read. Where it is 0, this view and its parents may be nonsense."""


@dataclass(eq=False)
class Choice(Cell):
    """The first cell where the bit is 1, else the second."""

    bit: Bit
    first: Cell
    second: Cell


@dataclass(frozen=True, eq=False)
class Held:
    """A container, or with no `kind` an entry that has not been read as anything yet."""

    cell: Cell
    kind: str
    shape: Shape
    """As declared. `Heap.shape` adds what has been stored since."""
    name: str
    """The input that supplies its paths."""


@dataclass(frozen=True, eq=False)
class Change:
    """A cell has a new root, through one key or, with None, through all."""

    cell: Cell
    key: Key | None
    root: Wires
    detaches: bool
    """Whether the key's entry is gone or replaced, and not only changed inside."""
    stored: Cell | None = None
    surprise: Shape | None = None
    """The shape of what now lies under the key, if the declared one does not cover it."""
    sorts: Sorts = UNKNOWN
    """Those of what now lies under the key."""


class Heap:
    """The cells of one circuit."""

    def __init__(self, c: Builder) -> None:
        self._c = c
        self._log: list[Change] = []
        self._guards: list[Bit] = []
        """Where each change in the log takes place."""
        self._surprises: list[Change] = []
        self._serials = count()
        self.choices: dict[tuple[int, ...], tuple[Bit, Wires, Wires]] = {}
        self.growth: Counter[tuple[int, ...]] = Counter()
        """For the wires of a root, how many keys the circuit's own writes may have added."""
        self.shifted: set[tuple[int, int]] = set()
        """The homes of arrays whose items have moved. Their views cannot follow them."""
        self.filling: Cell | None = None
        """The container whose method is running its caller's code, which must not read it."""
        self._same: dict[tuple[int, int], Bit] = {}
        self._options: dict[Cell, list[tuple[Cell, Bit]]] = {}

    @property
    def changes(self) -> int:
        return len(self._log)

    @property
    def moment(self) -> tuple[int, Cell | None]:
        """While this stays the same, so does every listing."""
        return self.changes, self.filling

    def refuse_if_filling(self, cell: Cell) -> None:
        inner = self.filling.homes if self.filling else ()
        if any(top == its and n <= depth for top, n in cell.homes for its, depth in inner):
            raise CircuitMisuse(
                "this reads the container that it supplies or sorts, which a dict or list would "
                "have changed by then, and a native one not: write a `for` statement, or a list"
            )

    def own(self, root: Wires, refusal: str = "", *, sorts: Sorts = UNKNOWN) -> Cell:
        serial = next(self._serials)
        homes = frozenset({(serial, 0)})
        return Cell(root, len(self._log), serial, homes, refusal=refusal, sorts=sorts)

    def view(self, parent: Held, key: Key, root: Wires, found: Bit) -> Held:
        now, homes = len(self._log), frozenset((top, n + 1) for top, n in parent.cell.homes)
        guard = wiring(self._c).active
        cell = View(root, now, next(self._serials), homes, parent, key, now, [found], guard)
        is_secret = None in map(constant_of, key.word)
        cell.sorts = parent.cell.sorts.at(identity_of(key.word), is_secret=is_secret)
        return Held(cell, "", self._inside(parent, key), parent.name)

    def choice(self, bit: Bit, first: Cell, second: Cell) -> Cell:
        root = self.chosen(bit, self.root(first), self.root(second))
        homes = first.homes | second.homes
        return Choice(root, len(self._log), next(self._serials), homes, bit, first, second)

    def record(self, change: Change) -> None:
        self._log.append(change)
        self._guards.append(wiring(self._c).active)
        if change.surprise:
            self._surprises.append(change)
        cell = change.cell
        if change.key:
            cell.sorts = cell.sorts.holding(identity_of(change.key.word), change.sorts)
        else:
            cell.sorts = Sorts(cell.sorts.own)

    def root(self, cell: Cell) -> Wires:
        """The cell's root, or its word, after every write so far."""
        for change, guard in zip(self._log[cell.seen :], self._guards[cell.seen :], strict=True):
            if cell.homes & change.cell.homes:
                reached = self.same(cell, change.cell) & guard
                # Of a branch's writes, only the last root has to be computed.
                is_certain = constant_of(guard) == 1
                old = cell.root if is_certain else wiring(self._c).otherwise(reached, cell.root)
                cell.root = self.chosen(reached, change.root, old)
        cell.seen = len(self._log)
        return cell.root

    def shape(self, held: Held) -> Shape:
        return (held.shape[0], *self._inside(held, None))

    def places(self, cell: Cell) -> Iterator[tuple[Cell, Bit]]:
        """The cells that a write to this one may reach. A view's bit says that it is attached."""
        for option, chosen in self._options_of(cell):
            if isinstance(option, View):
                chosen &= self._attached(option, len(self._log))
            if constant_of(chosen) != 0:
                yield option, chosen

    def same(self, first: Cell, second: Cell) -> Bit:
        """Whether two cells are one object, which never changes."""
        if first is second or not first.homes & second.homes:
            return fixed_bit(self._c, first is second)
        older, newer = (first, second) if first.serial < second.serial else (second, first)
        pair = older.serial, newer.serial
        if pair not in self._same:
            if isinstance(older, View) and isinstance(newer, View):
                same = self._is_place_of(older, newer.parent.cell, newer.key)
                if constant_of(same) != 0:
                    same &= self._attached(older, newer.born)
            else:
                choice, other = (newer, older) if isinstance(newer, Choice) else (older, newer)
                options = self._options_of(choice)
                cases = [(1, chosen & self.same(option, other)) for option, chosen in options]
                same = trusted_bit(self._c.linear(cases))
            self._same[pair] = same
        return self._same[pair]

    def _attached(self, view: View, time: int) -> Bit:
        history = view.attached
        while view.born + len(history) <= time:
            at, attached = view.born + len(history) - 1, history[-1]
            change = self._log[at]
            if change.detaches and constant_of(attached) != 0:
                lost = self._is_place_of(view, change.cell, change.key)
                if change.stored and constant_of(lost) != 0:
                    lost &= ~self.same(view, change.stored)
                attached &= ~(lost & self._guards[at])
            history.append(attached)
        return history[time - view.born]

    def _is_place_of(self, view: View, parent: Cell, key: Key | None) -> Bit:
        same = self.same(view.parent.cell, parent)
        return same if constant_of(same) == 0 else same & self._may_match(view.key, key)

    def _may_match(self, first: Key | None, second: Key | None) -> Bit:
        if first is None or second is None:
            return fixed_bit(self._c, True)
        return self._c.word(first.word) == second.word

    def _inside(self, held: Held, key: Key | None) -> Shape:
        shape = inside(held.shape)
        for change in self._surprises:
            there = self.same(held.cell, change.cell) & self._may_match(key, change.key)
            if change.surprise and constant_of(there) != 0:
                shape = joined(shape, change.surprise)
        return shape

    def _options_of(self, cell: Cell) -> list[tuple[Cell, Bit]]:
        """The cells behind any choices, with bits of which exactly one is 1."""
        if cell not in self._options:
            options, weights = [], {cell: fixed_bit(self._c, True)}
            # Newest first, so a cell that two choices share is met once, with its whole weight.
            pending = [(-cell.serial, cell)]
            while pending:
                top = heappop(pending)[1]
                if not isinstance(top, Choice):
                    options.append((top, weights[top]))
                    continue
                taken = weights[top] & top.bit
                for side, weight in ((top.first, taken), (top.second, weights[top] - taken)):
                    if side not in weights:
                        heappush(pending, (-side.serial, side))
                    weights[side] = trusted_bit(weights.get(side, 0) + weight)
            self._options[cell] = options
        return self._options[cell]

    def chosen(self, bit: Bit, first: Wires, second: Wires) -> Wires:
        """One of two words. The choice is noted, since they may be roots of known contents."""
        result = [self._c.select(bit, *pair) for pair in zip(first, second, strict=True)]
        if identity_of(result) not in (identity_of(first), identity_of(second)):
            self.choices.setdefault(identity_of(result), (bit, first, second))
            if most := max(self.growth[identity_of(side)] for side in (first, second)):
                self.growth[identity_of(result)] = most
        return result
