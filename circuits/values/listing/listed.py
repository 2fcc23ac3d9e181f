"""Sequences of secret length: a fixed number of slots, each with a bit that says if it counts."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, count
from typing import Any, NamedTuple, NoReturn, TypeAlias

from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.wires import Bit, CircuitMisuse, constant_of
from zkdict.circuits.values import terms
from zkdict.circuits.values.cells import Held
from zkdict.circuits.values.faces import Bool, Comparable, Int
from zkdict.circuits.values.lifting import array_of, lift
from zkdict.circuits.values.limbs import numbers
from zkdict.circuits.values.limbs.numbers import Number, fixed_bit
from zkdict.circuits.values.refusals import NoSuchMethod
from zkdict.circuits.values.terms import Term, ValueBuilder

Slot: TypeAlias = tuple[Bit, Any]
NO_ORDER = (
    "a root does not hold the order of a dictionary or set, so name one: sorted(d) or "
    "sorted(d.items()) for int keys, or in_tree_order(d) for any keys"
)
_FIXED = (
    "a list of secret length cannot be changed: make a new one, as in items = items + [x], "
    "sorted(items), a slice or a comprehension"
)


class Slots(NamedTuple):
    pairs: Sequence[Slot]
    ordered: bool = True
    """Whether Python would give the items in this order."""
    packed: bool = False
    """Whether no item follows a spare slot."""
    keyed: bool = False
    """Whether the items are (key, value) pairs with distinct keys."""


class Listable(Comparable):
    """What can be gone through. Plain Python can do so only if the length is no secret."""

    def _slots(self) -> Slots:
        raise NotImplementedError

    def _face(self, term: Term) -> Any:
        raise NotImplementedError

    def _is_list(self) -> bool:
        return isinstance(self._term, Held) and self._term.kind == "array"

    def _in_tree_order(self) -> Listed:
        raise CircuitMisuse("in_tree_order() takes a dictionary or a set itself")

    def __iter__(self) -> Iterator[Any]:
        # Refused at the first item, since dict() would replace an error from iter() by its own.
        heap, listed_at, items = terms.heap_of(self._c), None, []
        for position in count():
            # As with a list, each item is read when it is asked for.
            if listed_at != heap.moment:
                listed_at, items = heap.moment, _certain(in_order(self))
            if position >= len(items):
                return
            yield items[position]

    def __len__(self) -> int:
        return len(_certain(self._slots()))


class Listed(Listable):
    """The items of a container or a comprehension. As a value, it is an array of them."""

    def __init__(
        self,
        c: ValueBuilder,
        pairs: Sequence[Slot] | Callable[[], Slots],
        *,
        ordered: bool = True,
        packed: bool = False,
    ) -> None:
        self._c = c
        self._source = pairs if callable(pairs) else Slots(list(pairs), ordered, packed)

    def _slots(self) -> Slots:
        return self._source() if callable(self._source) else self._source

    def _is_list(self) -> bool:
        return not callable(self._source)

    @property
    def _term(self) -> Any:  # type: ignore[override]
        if callable(self._source):
            raise CircuitMisuse(
                "a range, an iterator or a view of a container is no value: say list(...) or "
                "sorted(...)"
            )
        return array_of(self._c, packed(self._c, in_order(self)))

    def __getitem__(self, index: object) -> Any:
        c, pairs = self._c, packed(self._c, in_order(self))
        if isinstance(index, slice):
            part = sliced(c, pairs, index)
            return type(self)(c, part._slots) if callable(self._source) else part
        place = counted_back(c, terms.as_number(c, lift(c, index)), lambda: length(c, pairs))
        hits = [
            (active & numbers.equal(place, numbers.from_constant(c, at)), item)
            for at, (active, item) in enumerate(pairs)
        ]
        return first_of(c, hits, "present")

    def __add__(self, other: object) -> Listed:
        return Listed(self._c, [*self._list_slots(self), *self._list_slots(other)])

    def __radd__(self, other: object) -> Listed:
        return Listed(self._c, [*self._list_slots(other), *self._list_slots(self)])

    def __setitem__(self, index: object, item: object = None) -> NoReturn:
        raise CircuitMisuse(_FIXED)

    __delitem__ = __iadd__ = __imul__ = __setitem__

    def _list_slots(self, items: object) -> Sequence[Slot]:
        if isinstance(items, list):
            return [(fixed_bit(self._c, True), item) for item in items]
        if isinstance(items, Listable) and items._is_list():
            return in_order(items).pairs
        raise CircuitMisuse("+ joins a list with a list: say list(...)")

    def _missing(self, name: str) -> Any:
        if name in ("count", "index", "copy"):
            raise NoSuchMethod(
                f"a list of secret length has no {name}(): use list(items), "
                "sum(x == y for x in items), or a loop over enumerate(items)"
            )
        raise NoSuchMethod(_FIXED if hasattr(list, name) else f"these items have no {name}")

    def __repr__(self) -> str:
        return "<items in a circuit>"


class ListedRange(Listed):
    """A range with a secret end: no list, but unlike other views it can be indexed."""


def has_indices(items: Listed) -> bool:
    """Whether Python could index what these items stand for."""
    return items._is_list() or isinstance(items, ListedRange)


def slots(thing: Listable) -> Slots:
    found = thing._slots()
    return found._replace(pairs=[pair for pair in found.pairs if constant_of(pair[0]) != 0])


def in_order(thing: Listable) -> Slots:
    found = slots(thing)
    if not found.ordered:
        raise CircuitMisuse(NO_ORDER)
    return found


def keys_in_tree_order(thing: Listable) -> Listed:
    return thing._in_tree_order()


def circuit_of(thing: Listable) -> ValueBuilder:
    return thing._c


def _certain(found: Slots) -> list[Any]:
    if any(constant_of(active) is None for active, _ in found.pairs):
        raise CircuitMisuse(
            "only a witness knows how many items there are, so plain Python cannot go through "
            "them: use for, len, sum, min, max, all or any inside a @provable function"
        )
    return [item for active, item in found.pairs if constant_of(active)]


def small_number(c: ValueBuilder, bits: Sequence[Bit]) -> Number:
    """How many of the bits are 1."""
    known = [constant_of(bit) for bit in bits]
    bounds = known.count(1), len(bits) - known.count(0)
    total = c.linear((1, bit) for bit in bits)
    return Number(total, c.constant(0), fixed_bit(c, False), False, *bounds)


def length(c: ValueBuilder, pairs: Sequence[Slot]) -> Number:
    return small_number(c, [active for active, _ in pairs])


def shown(c: ValueBuilder, number: Number) -> int | Int:
    """A Python int if it is no secret, so that it can steer plain Python."""
    return number.least if number.least == number.most else Int(c, number)


def counted_back(c: ValueBuilder, index: Number, end: Callable[[], Number]) -> Number:
    """An index as a list takes it: a negative one counts from the end."""
    if index.least >= 0:
        return index
    with wiring(c).guarded(index.top):
        moved = numbers.plus(c, index, end(), 1)
    return moved if index.most < 0 else numbers.chosen(c, index.top, moved, index)


def chosen(c: Any, bit: Bit, first: Any, second: Any) -> Any:
    """`c.select` for items, which may be tuples."""
    if first is second or constant_of(bit) is not None:
        return first if constant_of(bit) else second
    if type(first) is tuple and type(second) is tuple and len(first) == len(second):
        return tuple(chosen(c, bit, *pair) for pair in zip(first, second, strict=True))
    if all(isinstance(side, Int | int) for side in (first, second)):
        terms.refuse_mixed_signs(lift(c, first), lift(c, second))
    return c.select(Bool(c, bit), first, second)


def require_some(c: ValueBuilder, bit: Bit, label: str) -> None:
    """Where Python would raise for want of an item, there is no witness."""
    c.require(bit, label=label)


def first_of(c: ValueBuilder, pairs: Sequence[Slot], label: str) -> Any:
    """The first item, which is required to be there."""
    pairs = [pair for pair in pairs if constant_of(pair[0]) != 0]
    some, result = pairs[-1] if pairs else (fixed_bit(c, False), 0)
    for active, item in reversed(pairs[:-1]):
        some, result = some | active, chosen(c, active, item, result)
    require_some(c, some, label)
    return result


def packed(c: ValueBuilder, found: Slots) -> list[Slot]:
    """The slots with the items first. Each moves down by its gaps, one binary digit a round."""
    pairs = list(found.pairs)
    if found.packed or all(constant_of(active) == 1 for active, _ in pairs[:-1]):
        return pairs
    no = fixed_bit(c, False)
    zero = (no,) * (len(pairs) - 1).bit_length()
    gaps = list(accumulate((~active for active, _ in pairs[:-1]), _plus_bit, initial=zero))
    for digit in range(len(zero)):
        moves = [active & gap[digit] for (active, _), gap in zip(pairs, gaps, strict=True)]
        for at, (active, item) in enumerate(pairs):
            source = min(at + (1 << digit), len(pairs) - 1)
            comes = moves[source] if source == at + (1 << digit) else no
            pairs[at] = comes | (active & ~moves[at]), chosen(c, comes, pairs[source][1], item)
            gaps[at] = tuple(c.select(comes, *x) for x in zip(gaps[source], gaps[at], strict=True))
    return pairs


def _plus_bit(digits: tuple[Bit, ...], carry: Bit) -> tuple[Bit, ...]:
    result = []
    for digit in digits:
        result.append(digit ^ carry)
        carry &= digit
    return tuple(result)


def sliced(c: ValueBuilder, pairs: list[Slot], where: slice) -> Listed:
    """Part of some packed slots. Only a secret length makes the ends of a slice secret."""
    if any(not isinstance(end, int | None) for end in (where.start, where.stop, where.step)):
        _refuse_slice()
    if all(constant_of(active) == 1 for active, _ in pairs):
        return Listed(c, pairs[where], packed=True)
    if (where.start, where.stop, where.step) == (None, None, -1):
        return Listed(c, pairs[::-1])
    if (where.step or 1) < 0 or ((where.start or 0) < 0 and (where.step or 1) != 1):
        _refuse_slice()
    actives = [active for active, _ in pairs]

    def is_among_last(at: int, number: int) -> Bit:
        return ~actives[at + number] if at + number < len(pairs) else fixed_bit(c, True)

    kept = []
    for at, (active, item) in enumerate(pairs):
        if where.start is not None and where.start < 0:
            active &= is_among_last(at, -where.start)
        if where.stop is not None:
            active &= ~is_among_last(at, -where.stop) if where.stop < 0 else at < where.stop
        kept.append((active, item))
    start = where.start or 0
    return Listed(c, kept[max(start, 0) :: where.step], packed=start >= 0)


def _refuse_slice() -> NoReturn:
    raise CircuitMisuse(
        "a slice's ends must be Python ints, and with a secret length it must count its steps "
        "from the start: use a comprehension over enumerate() or reversed()"
    )
