"""Iteration where items may be there or not, and comprehensions over it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from types import FunctionType
from typing import Any, TypeAlias

from zkdict.circuits.core.wires import Bit, CircuitMisuse, constant_of
from zkdict.circuits.functions.conditions import negation, truth
from zkdict.circuits.functions.joining import forget_since
from zkdict.circuits.functions.sources import user_method
from zkdict.circuits.functions.state import (
    SECRET,
    PathEnded,
    born,
    changing,
    circuit,
    freeze,
    is_changeable,
    is_guarded,
    narrowed,
    refuse_if_frozen,
    seen,
    state,
)
from zkdict.circuits.values.containers import DictionaryWires, SumTreeWires
from zkdict.circuits.values.faces import Bool, condition
from zkdict.circuits.values.keyed import Keyed, cell_of
from zkdict.circuits.values.limbs.numbers import fixed_bit
from zkdict.circuits.values.listing.builtins import is_listed, is_ordered, slots_of
from zkdict.circuits.values.listing.listed import NO_ORDER, Listed
from zkdict.circuits.values.listing.lists import ListMethods
from zkdict.circuits.values.terms import heap_of

Slot: TypeAlias = tuple[Bit | None, Any]
"""An item, and where it is there. None is everywhere."""
_MOST_SLOTS = 1 << 16


def consumed(thing: Any) -> Any:
    """What is about to be iterated. That uses an iterator up, which is a change."""
    if state.c is not None:
        if isinstance(thing, Iterator):
            changing(thing)
        elif id(thing) in state.single_use:
            if state.single_use[id(thing)][1]:
                raise CircuitMisuse("this iterator has been read already: make a list of it first")
            state.single_use[id(thing)] = thing, True
        elif is_guarded() and user_method(thing, "__iter__"):
            raise CircuitMisuse(
                f"a {type(thing).__name__} runs code of its own to be iterated, which a secret "
                "condition cannot govern: make a list of it before the condition"
            )
    return thing


def drawing(iterator: object, sources: list[Any]) -> None:
    """Note what an iterator draws from, so that to abandon it is to abandon those."""
    if state.c is not None:
        state.feeders[id(iterator)] = iterator, [x for x in sources if isinstance(x, Iterator)]


def _finished(source: object) -> None:
    """It may have been read to its end for a path that a secret condition has since narrowed."""
    if isinstance(source, Iterator) and not is_changeable(source):
        abandon(source)


def rows(iterable: Any) -> Any:
    """For what goes through each item too, as dict() does with its pairs."""
    if state.c is None or isinstance(iterable, SECRET) or hasattr(iterable, "keys"):
        return iterable
    last: object = None

    def row(item: Any) -> Any:
        nonlocal last
        _finished(last)
        last = consumed(item)
        drawing(result, [iterable, item])
        return item

    result: Iterator[Any] = born(map(row, iterable))
    drawing(result, [iterable])
    return result


def abandon(thing: object) -> None:
    if isinstance(thing, Iterator):
        freeze(thing, "a secret condition decided how far this iterator was read: use a list")


@contextmanager
def filling(container: Keyed) -> Iterator[None]:
    """Around code that Python would run while the container is half changed."""
    heap = heap_of(circuit())
    outer, heap.filling = heap.filling, cell_of(container)
    try:
        yield
    finally:
        heap.filling = outer


def supplied(container: object, thing: Any, *, has_pairs: bool = False) -> Any:
    """An argument for a method of one of the circuit's containers. An iterator is read first."""
    is_iterator = isinstance(consumed(thing), Iterator)
    source = rows(thing) if has_pairs else thing
    if not isinstance(container, Keyed):
        return source
    with filling(container):
        # What is appended to an array lies behind all that reversed() goes on to read.
        if id(thing) in state.single_use and not isinstance(container, ListMethods):
            return listing(list(slots_of(thing, ordered=True)))
        items = list(source) if isinstance(source, Iterator) else source
    if is_iterator:
        # Some of Python's methods stop at the first item that decides.
        abandon(thing)
    return items


def takes_pairs(container: object) -> bool:
    """Whether its `update` and `|=` unpack each item."""
    kinds = (dict, DictionaryWires, SumTreeWires)
    return isinstance(container, kinds) and not isinstance(container, Counter)


def slots(iterable: Any, *, ordered: bool) -> Iterator[Slot]:
    if is_listed(seen(iterable)):
        for active, item in _live_slots(consumed(iterable), ordered):
            if constant_of(active) != 0:
                yield None if constant_of(active) else active, item
    elif isinstance(consumed(iterable), Generated):
        while slot := iterable.pull():
            if ordered and not iterable.is_ordered:
                raise CircuitMisuse(NO_ORDER)
            yield slot
            refuse_if_frozen(iterable)
    else:
        for item in iterable:
            yield None, seen(item)
            if isinstance(iterable, Iterator):
                refuse_if_frozen(iterable)


def _live_slots(listed: Any, ordered: bool) -> Iterator[tuple[Bit, Any]]:
    """As with a list, each turn sees what the turns before it wrote."""
    heap, listed_at, pairs = heap_of(circuit()), None, []
    for position in count():
        if listed_at != heap.moment:
            listed_at, pairs = heap.moment, list(slots_of(listed, ordered=ordered))
        if position >= len(pairs):
            return
        if position == _MOST_SLOTS:
            raise CircuitMisuse("this loop adds to what it goes through: loop over a copy()")
        yield pairs[position]


class Generated:
    """A generator expression. `clauses` makes the real one, which calls back for each clause."""

    def __init__(self, clauses: Callable[[Generated, Any], Iterator[Slot]], first: Any) -> None:
        self.is_ordered = True
        self._active: Bit | None = None
        self._outer = state.guard
        if not is_listed(first) and not user_method(first, "__iter__"):
            first = born(iter(consumed(first)))
        self._made_at = heap_of(circuit()).changes if is_listed(seen(first)) else None
        self._sources: list[Any] = []
        """Those of the clauses that are under way."""
        self._slots = clauses(self, first)
        drawing(born(self), [first])

    def loop(self, iterable: Any) -> Iterator[Any]:
        outer, made_at, self._made_at = self._active, self._made_at, None
        self.is_ordered &= not is_listed(iterable) or is_ordered(iterable)
        if not self.is_ordered and made_at not in (None, heap_of(circuit()).changes):
            raise CircuitMisuse(
                "a container has been written since this generator was made, and Python raises "
                "if a dict or set has changed size by then: make it where it is read"
            )
        self._sources.append(iterable)
        drawing(self, self._sources)
        for active, item in slots(iterable, ordered=False):
            self.is_ordered &= not isinstance(iterable, Generated) or iterable.is_ordered
            self._narrow(active)
            altered = len(state.altered)
            yield item
            if not self.is_ordered:
                forget_since(altered)
            self._active = outer
            self._narrow(None)
        _finished(self._sources.pop())
        drawing(self, self._sources)

    def test(self, thing: Any) -> bool:
        answer = truth(thing)
        if not isinstance(answer, bool):
            self._narrow(condition(circuit(), answer))
        return answer is not False

    def emit(self, item: Any) -> Slot:
        if self._active is not None and isinstance(item, FunctionType) and item.__closure__:
            raise CircuitMisuse(
                "this function would see the comprehension's last item, and only a witness knows "
                "which that is: bind the item as a default, as in `lambda x=x: ...`"
            )
        return self._active, item

    def pull(self) -> Slot | None:
        """The next slot, computed under the guard of whoever asks for it."""
        self._outer = state.guard
        writes = state.c and heap_of(state.c).changes
        try:
            self._narrow(None)
            slot = next(self._slots, None)
        except PathEnded:
            if self._active is None:
                raise
            raise CircuitMisuse(
                "this comprehension raises for every item that a secret condition lets through: "
                "write it as a `for` statement"
            ) from None
        finally:
            state.guard = self._outer
        if not self.is_ordered and writes != heap_of(circuit()).changes:
            raise CircuitMisuse(f"this comprehension writes as it goes, but {NO_ORDER}")
        return slot

    def _narrow(self, bit: Bit | None) -> None:
        if bit is not None:
            self._active = bit if self._active is None else self._active & bit
        state.guard = self._outer if self._active is None else narrowed(self._outer, self._active)

    def __iter__(self) -> Generated:
        return self

    def __next__(self) -> Any:
        if (slot := self.pull()) is None:
            raise StopIteration
        if slot[0] is not None or not self.is_ordered:
            raise CircuitMisuse(
                "only a witness knows which items this gives, or in which order: put it in a list "
                "comprehension, a `for`, or sum, min, max, all, any or sorted"
            )
        return slot[1]


def gathered(generated: Generated) -> Any:
    """A list, or where secrets decide what is in it, a listing."""
    found = list(slots(generated, ordered=False))
    if generated.is_ordered and all(active is None for active, _ in found):
        return born([item for _, item in found])
    return listing(found, ordered=generated.is_ordered)


def listing(found: list[Slot], *, ordered: bool = True) -> Listed:
    c = circuit()
    pairs = [(fixed_bit(c, True) if active is None else active, item) for active, item in found]
    return Listed(c, pairs, ordered=ordered)


def every(iterable: Any) -> bool | Bool:
    return _none(iterable, negation)


def some(iterable: Any) -> bool | Bool:
    return some_such(iterable, truth)


def some_such(iterable: Any, test: Callable[[Any], bool | Bool]) -> bool | Bool:
    return negation(_none(iterable, test))


def _none(iterable: Any, decides: Callable[[Any], bool | Bool]) -> bool | Bool:
    """Whether no item decides. Those after one that does require nothing, if there is an order."""
    outer, clear = state.guard, None
    try:
        for active, item in slots(iterable, ordered=False):
            before = state.guard
            if active is not None:
                state.guard = narrowed(before, active)
            found, state.guard = decides(item), before
            if active is not None and found is not False:
                found = Bool(circuit(), active) & found
            if found is True:
                return False
            if found is not False:
                clear = ~found if clear is None else clear & ~found
                if not isinstance(iterable, Generated) or iterable.is_ordered:
                    state.guard = narrowed(outer, clear)
    except PathEnded:
        if clear is None or state.guard == outer:
            raise
        return False
    finally:
        state.guard = outer
        if clear is not None:
            abandon(iterable)
    return True if clear is None else clear
