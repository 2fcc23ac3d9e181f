"""The methods of list that need a whole array: its length, its items, or moving them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import accumulate
from operator import or_
from typing import Any, Self

from zkdict.circuits.advice.packing import EITHER
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.wires import Bit, CircuitMisuse, constant_of
from zkdict.circuits.values import terms
from zkdict.circuits.values.access import Access
from zkdict.circuits.values.cells import Held
from zkdict.circuits.values.faces import Bool, Int
from zkdict.circuits.values.lifting import array_of, lift
from zkdict.circuits.values.limbs import numbers
from zkdict.circuits.values.limbs.numbers import Number, fixed_bit
from zkdict.circuits.values.listing.builtins import BUILTINS, equal_to
from zkdict.circuits.values.listing.listed import (
    Listable,
    Listed,
    Slot,
    Slots,
    chosen,
    counted_back,
    first_of,
    in_order,
    length,
    packed,
    require_some,
    slots,
    small_number,
)
from zkdict.circuits.values.tables.rows import Tables, any_of
from zkdict.circuits.values.terms import Opaque
from zkdict.smt.containers.faces.sequences import values_for
from zkdict.smt.model.keys import split_path

_MOST_OPENED_FOR_AN_INDEX = 64
"""A larger array is not opened merely because a secret index might be negative."""


class ListMethods(Listable):
    """As on a native array, the end lies after the highest index, and gaps cannot move."""

    _term: Held

    def contains(self, item: object) -> Bool:
        """Whether an item equals this one. The array is listed."""
        return Bool(self._c, any_of(self._c, equal_to(self, item)))

    def count(self, item: object) -> Int:
        """How many items equal this one."""
        return Int(self._c, small_number(self._c, equal_to(self, item)))

    def index(self, item: object, start: object = 0, stop: object = None) -> Int:
        """The first index of an item that is required to be there."""
        c, hits = self._c, []
        ends = [counted_back(c, self._number(x), self._end) for x in (start, stop) if x is not None]
        for (_, at), hit in zip(self._indexes(), equal_to(self, item), strict=True):
            for end, is_stop in zip(ends, (False, True), strict=False):
                if is_stop or end.most > 0:
                    hit &= numbers.at_least(c, numbers.from_constant(c, at), end) ^ is_stop
            hits.append((hit, at))
        return Int(c, self._number(first_of(c, hits, "present")))

    def append(self, item: object) -> None:
        """Add an item after the highest index, which is required to be within the capacity."""
        access = Access(self._c, self._term)
        access.store(EITHER, access.key(Int(self._c, self._end())), lift(self._c, item))

    def extend(self, items: Iterable[object]) -> None:
        """Append each item."""
        for active, item in self._pairs_of(items):
            with wiring(self._c).guarded(active):
                self.append(item)

    def pop(self, index: object = -1) -> Any:
        """Remove an item and give it. The later items move down."""
        c, access = self._c, Access(self._c, self._term)
        place = counted_back(c, self._number(index), self._end)
        key = access.key(Int(c, place))
        item = self._face(access.entry(key, typed=True))
        if type(index) is int and index == -1:
            access.delete(key)
            return item
        is_last = numbers.equal(numbers.plus(c, place, self._number(1), 1), self._end())
        pairs = zip(self._gapless(unless=is_last), self._indexes(), strict=True)
        rest = [
            (active & ~numbers.equal(place, self._number(at)), each)
            for (active, each), (_, at) in pairs
        ]
        moved = packed(c, Slots(rest))
        self._refill([_chosen_slot(c, is_last, *pair) for pair in zip(rest, moved, strict=True)])
        return item

    def remove(self, item: object) -> None:
        """Remove the first item that equals this one, which is required to be there."""
        self.pop(self.index(item))

    def insert(self, index: object, item: object) -> None:
        """Put an item before an index. The later items move up."""
        c, before = self._c, self._gapless()
        place = counted_back(c, self._number(index), self._end)
        self.append(item)
        pairs: list[Slot] = []
        passed = no = fixed_bit(c, False)
        for at, (active, each) in enumerate(slots(self).pairs):
            is_old = before[at][0] if at < len(before) else no
            reached = numbers.at_least(c, self._number(at), place) | ~is_old
            later = chosen(c, passed, before[at - 1][1], item) if at else item
            pairs.append((active, chosen(c, reached, later, each)))
            passed = reached
        self._refill(pairs)

    def reverse(self) -> None:
        """Reverse the items in place."""
        self._refill(packed(self._c, Slots(self._gapless()[::-1])))

    def sort(self, *, key: Callable[[Any], Any] | None = None, reverse: bool = False) -> None:
        """Sort the items in place. They, or what `key` gives, are required to be ints."""
        items = BUILTINS[sorted](Listed(self._c, self._gapless()), key=key, reverse=reverse)
        self._refill(packed(self._c, slots(items)))

    def __iadd__(self, items: Iterable[object]) -> Self:
        self.extend(items)
        return self

    def __add__(self, other: Iterable[object]) -> Listed:
        return Listed(self._c, [*self._gapless(), *self._pairs_of(other)])

    def __radd__(self, other: Iterable[object]) -> Listed:
        return Listed(self._c, [*self._pairs_of(other), *slots(self).pairs])

    def __mul__(self, times: int) -> Listed:
        return Listed(self._c, self._gapless() * times)

    __rmul__ = __mul__

    def _position(self, index: object) -> object:
        """An index or a path, where a negative index is counted from the end."""
        c, (step, *rest) = self._c, split_path(index)
        term = lift(c, step, "key")
        if isinstance(term, Opaque) and term.declared == "str":
            return index
        number = terms.as_number(c, term)
        if number.least >= 0 or not self._counts_back(number):
            return index
        return (Int(c, counted_back(c, number, self._end)), *rest)

    def _counts_back(self, index: Number) -> bool:
        capacity = self._term.shape[0].capacity
        is_small = capacity and capacity <= _MOST_OPENED_FOR_AN_INDEX
        return bool(index.most < 0 or is_small or self._tables().known())

    def _tables(self) -> Tables:
        return Tables(self._c, self._term)

    def _number(self, thing: object) -> Number:
        return terms.as_number(self._c, lift(self._c, thing))

    def _indexes(self) -> list[tuple[Bit, int]]:
        rows = sorted(self._tables().opened().rows, key=lambda row: row.plain)
        return [(row.active, row.plain) for row in rows if constant_of(row.active) != 0]

    def _end(self) -> Number:
        c, indexes = self._c, self._indexes()
        if self._tables().opened().packed:
            return length(c, indexes)
        present = {at: active for active, at in indexes}
        if max(present, default=0) > 2**16:
            raise CircuitMisuse("this array has too large a gap for a circuit to find its end")
        downwards = range(max(present, default=-1), -1, -1)
        flags = (present.get(at, fixed_bit(c, False)) for at in downwards)
        return small_number(c, list(accumulate(flags, or_)))

    def _gapless(self, unless: Bit | bool = False) -> list[Slot]:
        c, pairs = self._c, list(slots(self).pairs)
        require_some(c, numbers.equal(length(c, pairs), self._end()) | unless, "no-gaps")
        return pairs

    def _pairs_of(self, items: Iterable[object]) -> list[Slot]:
        if isinstance(items, Listable):
            return list(in_order(items).pairs)
        return [(fixed_bit(self._c, True), item) for item in values_for(items)]

    def _refill(self, pairs: list[Slot]) -> None:
        if self._term.shape[0].salted:
            raise CircuitMisuse(
                "moving the items of a salted array would take a fresh salt for each: use "
                "append(), pop(), set(index, value), or delete(index), which leaves a gap"
            )
        Access(self._c, self._term).rearrange(terms.word_of(self._c, array_of(self._c, pairs)))


def reaches(array: ListMethods, index: Number) -> bool:
    """Whether the array takes this index as a list would, whatever its sign."""
    return index.least >= 0 or array._counts_back(index)


def _chosen_slot(c: Any, bit: Bit, first: Slot, second: Slot) -> Slot:
    return c.select(bit, first[0], second[0]), chosen(c, bit, first[1], second[1])
