"""The values of the author's expressions, read from a run and given back as Python has them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from collections.abc import Set as AbstractSet
from contextlib import suppress
from itertools import islice

from zkdict.circuits.advice.packing import LIMB, int_of
from zkdict.circuits.compiled.codecs import MISFITS
from zkdict.circuits.core.operations import Linear, Record
from zkdict.circuits.core.source.notes import Sum, Watch, Watches
from zkdict.field.base.errors import ZkdictError
from zkdict.field.fields import Field
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.words import Raw
from zkdict.smt.proofs import Proof
from zkdict.smt.schemes.registry import get_scheme

_MOST_TERMS = 256
_MOST_SEARCHED = 20_000


def computable(record: Record) -> Watches:
    """The watches in terms of what the witness program computes, which is only what rules read."""
    if not any(record.watches):
        return record.watches
    prime = record.field.prime
    live = set(record.live(constraints_only=False)[0])
    skipped = {v: step for step in record.operations if step not in live for v in step.writes}

    def expanded(terms: Sum) -> Sum | None:
        pending, found = list(terms), list[tuple[int, int]]()
        for _ in range(_MOST_TERMS):
            if not pending:
                return tuple(found)
            variable, factor = pending.pop()
            if variable not in skipped:
                found.append((variable, factor))
            elif isinstance(step := skipped[variable], Linear):
                pending += ((part, factor * inner % prime) for part, inner in step.terms)
            else:
                break
        return None

    def kept(watches: Iterable[Watch]) -> Iterator[Watch]:
        for watch in watches:
            sums = [each for each in map(expanded, (watch.guard, *watch.parts)) if each is not None]
            if len(sums) > len(watch.parts):
                yield watch._replace(guard=sums[0], parts=tuple(sums[1:]))

    return tuple(tuple(kept(watches)) for watches in record.watches)


def fit(watches: Watches, slots: int) -> bool:
    sums = (terms for each in watches for watch in each for terms in (watch.guard, *watch.parts))
    return all(0 <= slot < slots for terms in sums for slot, _ in terms)


def values_of(
    watches: Iterable[Watch], read: Callable[[int], int], known: Iterable[object], field: Field
) -> dict[str, object]:
    """By expression. A string or amount is only a hash here, so it is looked for among `known`."""
    values: dict[str, object] = {}
    hashed: dict[str, bytes] = {}
    scheme = ""
    for watch in watches:
        guard, *elements = (
            sum(read(slot) * factor for slot, factor in terms) % field.prime
            for terms in (watch.guard, *watch.parts)
        )
        with suppress(ZkdictError, *MISFITS):  # a forged witness, or a damaged folder
            if guard == 1 and (value := _decoded(watch, elements, field.prime)) is not None:
                values[watch.text] = value
                if watch.kind == "value" and isinstance(value, Raw):
                    hashed[watch.text], scheme = bytes(value), watch.detail
    for value in islice(_scalars(known), _MOST_SEARCHED) if hashed else ():
        with suppress(ZkdictError):
            word = get_scheme(scheme).word(value)
            for text in [text for text in hashed if hashed[text] == word]:
                values[text] = value
                del hashed[text]
        if not hashed:
            break
    return values


def _decoded(watch: Watch, elements: Sequence[int], prime: int) -> object:
    match watch.kind:
        case "constant":
            return int(watch.detail)
        case "element":
            return elements[0]
        case "bool":
            return bool(elements[0]) if elements[0] < 2 else elements[0]
        case "int":
            *lows, upper = elements
            return _joined([*lows, upper - prime if upper > prime // 2 else upper])
        case "uint256":
            return Uint256(_joined(elements))
        case "word":
            return Raw(elements)
        case "value":
            number = int_of(get_scheme(watch.detail), elements)
            return Raw(elements) if number is None else number
    return None


def _joined(limbs: Sequence[int]) -> int:
    return sum(limb * LIMB**place for place, limb in enumerate(limbs))


def _scalars(known: Iterable[object]) -> Iterator[object]:
    """The hashed values in some inputs, the outermost first."""
    pending, room = deque(known), _MOST_SEARCHED
    while pending:
        thing = pending.popleft()
        if isinstance(thing, str | Address | Uint256):
            yield thing
        elif not isinstance(thing, bytes | Raw):
            with suppress(ZkdictError):  # a partial container cannot be listed
                inner = list(islice(_contents(thing), room))
                pending += inner
                room -= len(inner)


def _contents(thing: object) -> Iterable[object]:
    if isinstance(thing, Proof):
        return getattr(thing, "key", None), getattr(thing, "value", None)
    if isinstance(thing, Mapping):
        return (part for entry in thing.items() for part in entry)
    return thing if isinstance(thing, Sequence | AbstractSet) else ()
