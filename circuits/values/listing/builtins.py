"""Python's builtins for sequences of secret length. Spare slots count for nothing in any."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any

from zkdict.circuits.advice.room import comparators
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.wires import Bit, CircuitMisuse, Wire, constant_of
from zkdict.circuits.merkle.node_hashes import Wires
from zkdict.circuits.values import arithmetic, equality, terms
from zkdict.circuits.values.cells import Held
from zkdict.circuits.values.faces import Bool, Value, scalar_face
from zkdict.circuits.values.lifting import lift
from zkdict.circuits.values.limbs import numbers
from zkdict.circuits.values.limbs.amounts import Amount
from zkdict.circuits.values.limbs.numbers import Number, fixed_bit
from zkdict.circuits.values.listing.listed import (
    NO_ORDER,
    Listable,
    Listed,
    Slot,
    Slots,
    chosen,
    circuit_of,
    in_order,
    length,
    packed,
    require_some,
    shown,
    slots,
)
from zkdict.circuits.values.tables.rows import any_of, holders_of, note_holders
from zkdict.circuits.values.terms import Face, Opaque, Term, ValueBuilder

_REQUIRED: Any = object()
Ranking = Callable[[Any], Any] | None


def is_listed(thing: object) -> bool:
    return isinstance(thing, Listable)


def is_ordered(thing: Listable) -> bool:
    return slots(thing).ordered


def slots_of(thing: Listable, *, ordered: bool) -> Iterator[Slot]:
    """Each slot's bit and item. With `ordered`, what has no order is refused."""
    return iter((in_order(thing) if ordered else slots(thing)).pairs)


def contains(thing: Any, item: object) -> Bool:
    """`item in thing`."""
    if isinstance(thing, Listed):
        return Bool(circuit_of(thing), any_of(circuit_of(thing), equal_to(thing, item)))
    found: Bool = thing.contains(item)
    return found


def equal_to(thing: Listable, wanted: object) -> list[Bit]:
    """For each slot, whether it holds an item that equals this one."""
    c, bits = circuit_of(thing), []
    for active, item in slots(thing).pairs:
        with wiring(c).guarded(active):
            bits.append(active & _equal(c, item, wanted))
    return bits


def _equal(c: ValueBuilder, first: object, second: object) -> Bit:
    if isinstance(first, tuple) or isinstance(second, tuple):
        if not (isinstance(first, tuple) and isinstance(second, tuple)) or len(first) != len(
            second
        ):
            return fixed_bit(c, False)
        return ~any_of(c, (~_equal(c, *pair) for pair in zip(first, second, strict=True)))
    bit, conclusive = equality.equal(c, lift(c, first), lift(c, second))
    if not conclusive:
        raise CircuitMisuse(
            "these entries may be containers, whose roots differ under salts even where their "
            "contents are equal: look for item.as_int(), or for item.word if it is a string"
        )
    return bit


def _len(thing: Listable) -> Any:
    return shown(circuit_of(thing), length(circuit_of(thing), slots(thing).pairs))


def _sum(items: Listable, /, start: object = 0) -> Any:
    c = circuit_of(items)
    parts = [lift(c, start), *(_or_zero(c, active, item) for active, item in slots(items).pairs)]
    return scalar_face(c, arithmetic.total(c, parts))


def _or_zero(c: ValueBuilder, active: Bit, item: object) -> Term:
    """The item where it counts, and elsewhere 0, which passes for any kind of number."""
    term = lift(c, item)
    if isinstance(term, Bit):
        return term & active
    if isinstance(term, Amount):
        return Amount([active * limb for limb in term.limbs])
    zero = numbers.from_constant(c, 0)
    if isinstance(term, Number):
        blank = Number(zero.low, zero.upper, zero.top, term.unsigned, 0, 0)
        return numbers.chosen(c, active, term, blank)
    if term.kind if isinstance(term, Held) else term.declared not in ("", "raw"):
        return term
    word = c.select(active, *(c.word(terms.word_of(c, x)) for x in (term, zero)))
    return Opaque(list(word), sorts=terms.sorts_of(c, term))


def _true_where(items: Listable) -> Iterator[tuple[Bit, Bit]]:
    """Each slot's bit, and whether its item is there and true. An entry must be an int."""
    c = circuit_of(items)
    for active, item in slots(items).pairs:
        if not isinstance(item, Face | Wire):
            yield active, active & bool(item)
            continue
        term = _or_zero(c, active, item)
        number = term if isinstance(term, Bit | Amount) else terms.as_number(c, term)
        yield active, ~equality.equal(c, number, fixed_bit(c, False))[0]


def _any(items: Listable) -> Bool:
    c = circuit_of(items)
    return Bool(c, any_of(c, (true for _, true in _true_where(items))))


def _all(items: Listable) -> Bool:
    c = circuit_of(items)
    return Bool(c, ~any_of(c, (active & ~true for active, true in _true_where(items))))


def _ranks(c: ValueBuilder, found: Slots, key: Ranking) -> list[Any]:
    """What each item is ordered by, as it was given."""
    if key is None:
        return [item[0] if found.keyed else item for _, item in found.pairs]
    if not found.ordered:
        raise CircuitMisuse(f"ties under key= go by the order of the items, but {NO_ORDER}")
    ranks = []
    for active, item in found.pairs:
        with wiring(c).guarded(active):
            ranks.append(key(item))
    return ranks


def _is_plain(rank: object) -> bool:
    return all(map(_is_plain, rank)) if isinstance(rank, tuple) else isinstance(rank, int | str)


def _numeric(c: ValueBuilder, active: Bit, rank: object) -> Any:
    """A rank as numbers that can be compared whether or not its slot counts."""
    if isinstance(rank, tuple):
        return tuple(_numeric(c, active, part) for part in rank)
    terms.refuse_text(c, lift(c, rank))
    term = _or_zero(c, active, rank)
    return scalar_face(c, term if isinstance(term, Bit | Amount) else terms.as_number(c, term))


def _comparable(c: ValueBuilder, found: Slots, ranks: list[Any]) -> list[Any]:
    if all(map(_is_plain, ranks)):
        places = {rank: at for at, rank in enumerate(sorted(set(ranks)))}
        return [places[rank] for rank in ranks]
    return [_numeric(c, pair[0], rank) for pair, rank in zip(found.pairs, ranks, strict=True)]


def _less(c: ValueBuilder, first: Any, second: Any) -> Bit:
    if not isinstance(first, tuple) or not isinstance(second, tuple):
        return ~terms.at_least(c, lift(c, first), lift(c, second))
    if not first or not second:
        return fixed_bit(c, len(first) < len(second))
    tie = _equal(c, first[0], second[0])
    return c.select(tie, _less(c, first[1:], second[1:]), _less(c, first[0], second[0]))


def _extreme(sign: int) -> Callable[..., Any]:
    def extreme(items: Listable, /, *, key: Ranking = None, default: object = _REQUIRED) -> Any:
        c, found = circuit_of(items), slots(items)
        given = _ranks(c, found, key)
        ranks = _comparable(c, found, given)
        is_own_rank = key is None and not found.keyed and not all(map(_is_plain, given))
        some, best = fixed_bit(c, False), None
        for (active, item), rank in zip(found.pairs, ranks, strict=True):
            ours = rank, rank if is_own_rank else item
            if best is not None:
                better = ~some | _less(c, *(rank, best[0])[::sign])
                ours = chosen(c, active & better, ours, best)
            some, best = some | active, ours
        if default is _REQUIRED:
            require_some(c, some, "not-empty")
            return best[1] if best else 0
        return chosen(c, some, best[1], default) if best else default

    return extreme


def _sorted(items: Listable, /, *, key: Ranking = None, reverse: bool = False) -> Listed:
    c, found = circuit_of(items), slots(items)
    given = _ranks(c, found, key)
    if all(map(_is_plain, given)):
        order = sorted(range(len(given)), key=given.__getitem__, reverse=reverse)
        return Listed(c, [found.pairs[at] for at in order])
    is_own_rank, sign = key is None and not found.keyed, -1 if reverse else 1
    rows: list[tuple[Any, ...]] = []
    for at, ((active, item), rank) in enumerate(zip(found.pairs, given, strict=True)):
        rank = _numeric(c, active, rank)
        # A network is not stable by itself, so ties go by the first places.
        rows.append((active, (rank, sign * at) if key else rank, rank if is_own_rank else item))
    for first, second in comparators(len(rows)):
        ours, its = rows[first], rows[second]
        swap = its[0] & (~ours[0] | _less(c, *(its[1], ours[1])[::sign]))
        rows[first] = ours[0] | its[0], *chosen(c, swap, its[1:], ours[1:])
        rows[second] = ours[0] & its[0], *chosen(c, swap, ours[1:], its[1:])
    pairs = [(active, item) for active, _, item in rows]
    _pass_on_holders(c, found.pairs, pairs)
    return Listed(c, pairs, packed=True)


def _pass_on_holders(c: ValueBuilder, before: Sequence[Slot], after: Sequence[Slot]) -> None:
    """Keys that have only been reordered are still those of their containers."""

    def key_of(item: Any) -> Wires:
        key = item[0] if isinstance(item, tuple) and item else item
        term = lift(c, key) if isinstance(key, Value) or type(key) is int else None
        is_key = isinstance(term, Opaque) or (isinstance(term, Number) and not term.unsigned)
        return terms.word_of(c, term) if is_key and term else []

    shared: frozenset[Hashable] | None = None
    for active, item in before:
        with wiring(c).guarded(active):
            own = holders_of(c, key_of(item))
        if not (shared := own if shared is None else shared & own):
            return
    for active, item in after:
        with wiring(c).guarded(active):
            if key := key_of(item):
                note_holders(c, key, shared or ())


def _list(items: Listable) -> Listed:
    found = slots(items)
    return Listed(circuit_of(items), found.pairs, ordered=found.ordered, packed=found.packed)


def _tuple(items: Listable) -> tuple[Any, ...]:
    return tuple(iter(items))


def _reversed(items: Listable) -> Listed:
    return Listed(circuit_of(items), in_order(items).pairs[::-1])


def _enumerate(iterable: Listable, start: Any = 0) -> Listed:
    c, found = circuit_of(iterable), in_order(iterable)
    counts: Iterable[Any] = range(len(found.pairs))
    if not found.packed:
        ones = (numbers.from_bit(c, active) for active, _ in found.pairs)
        steps = (1 if constant_of(one.low) else scalar_face(c, one) for one in ones)
        counts = accumulate(steps, initial=0)
    pairs = []
    for (active, item), count in zip(found.pairs, counts, strict=False):
        with wiring(c).guarded(active):
            pairs.append((active, (count + start, item)))
    return Listed(c, pairs, packed=found.packed)


def _zip(*iterables: Any, strict: bool = False) -> Listed:
    c = circuit_of(next(each for each in iterables if isinstance(each, Listable)))
    yes, no = fixed_bit(c, True), fixed_bit(c, False)
    columns = [
        iter(packed(c, in_order(each)) if is_listed(each) else ((yes, item) for item in each))
        for each in iterables
    ]
    pairs: list[Slot] = []
    while True:
        row = [next(column, (no, None)) for column in columns]
        active = ~any_of(c, (~bit for bit, _ in row))
        if strict:
            require_some(c, active | ~any_of(c, (bit for bit, _ in row)), "present")
        if constant_of(active) == 0:
            return Listed(c, pairs, packed=True)
        pairs.append((active, tuple(item for _, item in row)))


BUILTINS: Mapping[object, Callable[..., Any]] = {
    len: _len,
    sum: _sum,
    min: _extreme(1),
    max: _extreme(-1),
    all: _all,
    any: _any,
    sorted: _sorted,
    list: _list,
    tuple: _tuple,
    reversed: _reversed,
    enumerate: _enumerate,
    zip: _zip,
}
"""What stands in for each builtin when it is given something listable."""
