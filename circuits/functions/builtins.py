"""Python's builtins on secret values. Each gives `UNANSWERED` where Python's own will do."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from copy import copy
from itertools import count, cycle, repeat, tee
from typing import Any

from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.wires import CircuitMisuse, constant_of
from zkdict.circuits.functions.conditions import truth
from zkdict.circuits.functions.iteration import (
    Generated,
    abandon,
    consumed,
    every,
    gathered,
    listing,
    some,
)
from zkdict.circuits.functions.iteration import slots as each_slot
from zkdict.circuits.functions.joining import joined
from zkdict.circuits.functions.operators import attribute, compare
from zkdict.circuits.functions.sources import user_method
from zkdict.circuits.functions.state import (
    SECRET,
    born,
    circuit,
    freeze,
    holds_secret,
    raising,
    state,
)
from zkdict.circuits.values import arithmetic, terms
from zkdict.circuits.values.faces import Value, condition, scalar_face
from zkdict.circuits.values.lifting import lift
from zkdict.circuits.values.listing.builtins import BUILTINS, is_listed, is_ordered, slots_of
from zkdict.circuits.values.listing.listed import Listed, ListedRange, Slots, slots
from zkdict.smt.model.amounts import Uint256

UNANSWERED: Any = object()
_LONGEST_RANGE = 4096
_STEADY = (type(iter(range(0))), type(iter(())), count, cycle, repeat)
"""Iterators that run no code, so it does not matter when they are read."""


def _items(iterable: Any) -> Any:
    """A list, or what the circuit lists."""
    if isinstance(iterable, Generated):
        return gathered(iterable)
    return consumed(iterable) if is_listed(iterable) else list(consumed(iterable))


def _read_ahead(thing: Any) -> None:
    """Beside what has a secret length, an iterable is read for every slot at once."""
    if isinstance(thing, Iterator):
        if type(thing) not in _STEADY or state.feeders.get(id(thing), (None, []))[1]:
            raise CircuitMisuse(
                "a secret length would decide how far this iterator runs: make a list of it first"
            )
        abandon(thing)
    elif not isinstance(thing, (*SECRET, int, str, tuple, range)):
        freeze(thing, "zip() has read this ahead, beside a container: give zip() a copy")


def _lazy(builtin: Any) -> Callable[..., Any]:
    """As Python's iterators do, the result reads its arguments when it is read, and only once."""

    def answer(*given: Any, **named: Any) -> Any:
        if not any(map(is_listed, given)):
            return UNANSWERED
        if builtin is reversed and id(given[0]) in state.single_use:
            raise CircuitMisuse("an iterator cannot be reversed: make a list of it first")
        for each in given:
            _read_ahead(consumed(each))
        # An iterator among the arguments starts afresh for each reading.
        sources = [tee(x, 1)[0] if isinstance(x, Iterator) else x for x in given]
        heap = terms.heap_of(circuit())
        unread_since = heap.changes if builtin is reversed else None

        def current() -> Slots:
            nonlocal unread_since
            if unread_since not in (None, heap.changes):
                raise CircuitMisuse(
                    "reversed() starts where the end was when it was called, and a container has "
                    "been written since: call it where it is read"
                )
            unread_since = None
            again = [copy(x) if isinstance(x, Iterator) else x for x in sources]
            return slots(BUILTINS[builtin](*again, **named))

        result = Listed(circuit(), current)
        state.single_use[id(result)] = result, False
        return result

    return answer


def _len(thing: Any) -> Any:
    if id(thing) in state.single_use:
        raise CircuitMisuse("an iterator has no len(): make a list of it first")
    method = user_method(thing, "__len__")
    return method() if method else BUILTINS[len](thing) if is_listed(thing) else UNANSWERED


def _collecting(builtin: Any) -> Callable[..., Any]:
    def answer(iterable: Any = ()) -> Any:
        items = _items(iterable)
        return BUILTINS[builtin](items) if is_listed(items) else born(builtin(items))

    return answer


def _sum(iterable: Any, /, start: Any = 0) -> Any:
    items = _items(iterable)
    if is_listed(items):
        return BUILTINS[sum](items, start)
    parts = [start, *items]
    are_numbers = all(isinstance(part, Value | int | Uint256) for part in parts)
    if not are_numbers or not holds_secret(parts):
        return sum(items, start)
    c = circuit()
    return scalar_face(c, arithmetic.total(c, [lift(c, part) for part in parts]))


def _ranked(iterable: Any, key: Any) -> tuple[Any, Callable[[Any], Any]]:
    """`min` and `max` rank each item before they read the next. The new key repeats those ranks."""
    found, ranks = [], []
    for active, item in each_slot(iterable, ordered=False):
        if active is None or constant_of(active) != 0:
            with nullcontext() if active is None else wiring(circuit()).guarded(active):
                ranks.append(key(item))
            found.append((active, item))
    known, ordered = iter(ranks), not isinstance(iterable, Generated) or iterable.is_ordered
    if ordered and not is_listed(iterable) and all(active is None for active, _ in found):
        return [item for _, item in found], lambda _: next(known)
    return listing(found, ordered=ordered), lambda _: next(known)


def _extreme(builtin: Any) -> Callable[..., Any]:
    order, of_two = ("lt", arithmetic.smaller) if builtin is min else ("gt", arithmetic.larger)

    def answer(*given: Any, **named: Any) -> Any:
        if named.keys() - {"key", "default"} or ("default" in named and len(given) != 1):
            return UNANSWERED
        source: Any = given[0] if len(given) == 1 else given
        if named.get("key") is None or (is_listed(source) and not is_ordered(source)):
            items = _items(source)
        else:
            items, named["key"] = _ranked(source, named["key"])
        if is_listed(items):
            return BUILTINS[builtin](items, **named)
        if not items:
            if "default" not in named:
                raising()
            return builtin(items, **named)
        c, key = circuit(), named.get("key")
        best, *rest = [(item if key is None else key(item), item) for item in items]
        for other in rest:
            if key is None and any(isinstance(pair[0], Value) for pair in (best, other)):
                best = (scalar_face(c, of_two(c, lift(c, best[0]), lift(c, other[0]))),) * 2
            else:
                best = joined(condition(c, truth(compare(order, other[0], best[0]))), other, best)
        return best[1]

    return answer


def _sorted(iterable: Any, /, *, key: Any = None, reverse: bool = False) -> Any:
    items = _items(iterable)
    if is_listed(items):
        return BUILTINS[sorted](items, key=key, reverse=reverse)
    ranks = items if key is None else [key(item) for item in items]
    if not holds_secret(ranks):
        places = sorted(range(len(items)), key=ranks.__getitem__, reverse=reverse)
        return born([items[place] for place in places])
    # A key may write to a container, so it is not called again.
    known = iter(ranks)
    key = None if key is None else lambda _: next(known)
    result = BUILTINS[sorted](listing([(None, x) for x in items]), key=key, reverse=reverse)
    return born([item for _, item in slots_of(result, ordered=True)])


def _range(*given: Any) -> Any:
    if not any(isinstance(each, SECRET) for each in given):
        return UNANSWERED
    c, (start, stop, step) = circuit(), (0, *given, 1) if len(given) == 1 else (*given, 1)[:3]
    if not isinstance(start, SECRET) and not isinstance(step, SECRET) and step > 0:
        numbers = range(start, terms.as_number(c, lift(c, stop)).most, step)
        if not numbers[_LONGEST_RANGE:]:
            # As a view, since a range is not equal to the list of its items.
            found = Slots([(condition(c, stop > number), number) for number in numbers])
            return ListedRange(c, lambda: found)
    raise CircuitMisuse(
        "a circuit has a fixed size, so only the end of a range can be secret, with a known bound: "
        "write range(min(n, 100)), or loop over range(100) and break"
    )


def _int(*given: Any, **named: Any) -> Any:
    if len(given) != 1 or named or not isinstance(given[0], Value):
        return UNANSWERED
    return given[0].as_int()


def _uint256(*given: Any) -> Any:
    return given[0].as_uint256() if given and isinstance(given[0], Value) else UNANSWERED


def _getattr(thing: Any, name: str, *default: Any) -> Any:
    if isinstance(thing, SECRET):
        return UNANSWERED
    try:
        return attribute(thing, name)
    except AttributeError:
        if not default:
            raise
        return default[0]


def _isinstance(thing: Any, kinds: Any) -> Any:
    if isinstance(thing, SECRET):
        raise CircuitMisuse(
            "a circuit cannot ask for the type of a secret value: declare the input's type, and "
            "compare values with =="
        )
    return isinstance(thing, kinds)


SPECIAL: dict[Any, Callable[..., Any]] = {
    **{builtin: _lazy(builtin) for builtin in (enumerate, zip, reversed)},
    **{builtin: _collecting(builtin) for builtin in (list, tuple)},
    **{builtin: _extreme(builtin) for builtin in (min, max)},
    len: _len,
    sum: _sum,
    all: every,
    any: some,
    sorted: _sorted,
    range: _range,
    bool: lambda thing=False: truth(thing),
    int: _int,
    Uint256: _uint256,
    getattr: _getattr,
    isinstance: _isinstance,
}
