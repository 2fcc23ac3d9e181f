"""A permutation as R1CS rows, derived once and then stamped into each frame.

Linear steps cost no row: one side of each is eliminated. Keeping a wire for each S-box's input,
which stands in three places, and eliminating the outputs, which stand in one, halves the terms.
"""

from array import array
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from zkdict.circuits.core.operations import ONE, AssertProduct, Linear, Product, Terms
from zkdict.circuits.core.permutations import Network, network
from zkdict.circuits.program.elements import element_list, to_array
from zkdict.circuits.program.steps import Indices
from zkdict.field.arrays import Elements
from zkdict.field.fields import Field

Combination = dict[int, int]


class Row(NamedTuple):
    site: int
    sides: tuple[Combination, ...]


class Block(NamedTuple):
    """Rows in arrays: the number of terms of each combination, the terms, each row's site."""

    lengths: Indices
    slots: Indices
    coefficients: Elements
    sites: Indices


class BlockWriter:
    def __init__(self, field: Field, order: Callable[[int], int] | None = None) -> None:
        self._field, self._order = field, order
        self._lengths, self._slots, self._sites = array("I"), array("I"), array("I")
        self._coefficients = element_list(field)

    def add(self, site: int, *sides: Combination) -> None:
        self._sites.append(site)
        for side in sides:
            slots = sorted(side, key=self._order)
            self._lengths.append(len(slots))
            self._slots.extend(slots)
            self._coefficients.extend(map(side.__getitem__, slots))

    def take(self) -> Block:
        """The rows added since the last call."""
        lengths, slots, sites = map(np.array, (self._lengths, self._slots, self._sites))
        block = Block(lengths, slots, to_array(self._coefficients, self._field), sites)
        for column in (self._lengths, self._slots, self._coefficients, self._sites):
            del column[:]
        return block


@dataclass(frozen=True, eq=False)
class Template:
    """Only the `head` rows name the lanes and the outputs of `folded` S-boxes."""

    network: Network
    field: Field
    folded: dict[int, Combination]  # an S-box's output, and its input in terms of constant lanes
    head: list[Row]
    body: Block
    last: Row


def combine(
    terms: Iterable[tuple[int, int]], meaning: Mapping[int, Combination], prime: int
) -> Combination:
    """Add up (slot, coefficient) terms, putting its `meaning` in place of a slot that has one."""
    total: Combination = {}
    get = total.get
    for slot, coefficient in terms:
        if slot in meaning:
            for inner, factor in meaning[slot].items():
                total[inner] = get(inner, 0) + coefficient * factor
        else:
            total[slot] = get(slot, 0) + coefficient
    return {slot: reduced for slot, value in total.items() if (reduced := value % prime)}


@cache
def template(
    permutation: str, field: Field, constant_lanes: tuple[int, ...], used: tuple[int, ...]
) -> Template:
    net, prime = network(permutation), field.prime
    sums = _sums(permutation)
    constants = {ONE, *(net.inputs[lane] for lane in constant_lanes)}
    folded = {y: sums[x] for x, y in net.sboxes if constants.issuperset(sums[x])}
    kept = sorted([x for x, y in net.sboxes if y not in folded] + net.carried)
    kept += [net.outputs[lane] for lane in used]
    meaning = _eliminate(kept, {y for _, y in net.sboxes} - folded.keys(), sums, prime)

    def side(slot: int) -> Combination:
        if slot in kept and slot not in meaning:
            return {slot: 1}
        return combine(sums.get(slot, {slot: 1}).items(), meaning, prime)

    sides = cache(side)
    outside = {*net.inputs, *folded}
    head, body = [], BlockWriter(field)
    *rows, last = (Row(site, tuple(map(sides, slots))) for site, *slots in _rows(net, folded))
    for row in rows:
        if any(not outside.isdisjoint(combination) for combination in row.sides):
            head.append(row)
        else:
            body.add(row.site, *row.sides)
    return Template(net, field, folded, head, body.take(), last)


@lru_cache(maxsize=256)
def head_block(shape: Template, lanes: tuple[Terms, ...], outer: int) -> Block:
    """The head rows for lanes that are sums of slots 0 to `outer`.

    The network's local slot i becomes slot `outer + i`. The levels of a path all look alike once
    their slots are numbered so, and share one block.
    """
    net, prime = shape.network, shape.field.prime
    meaning = {local: dict(lane) for local, lane in zip(net.inputs, lanes, strict=True)}
    for output, source in shape.folded.items():
        constant = combine(source.items(), meaning, prime).get(ONE, 0)
        meaning[output] = {ONE: pow(constant, net.exponent, prime)}
    meaning = {outer + local: combination for local, combination in meaning.items()}
    block = BlockWriter(shape.field)
    for part, sides in shape.head:
        moved = ([(slot and outer + slot, f) for slot, f in side.items()] for side in sides)
        block.add(part, *(combine(terms, meaning, prime) for terms in moved))
    return block.take()


@cache
def _sums(permutation: str) -> dict[int, Combination]:
    """The result of each linear step, in terms of the lanes and of non-linear results."""
    net, sums = network(permutation), dict[int, Combination]()
    for step in net.operations:
        if isinstance(step, Linear):
            sums[step.writes[0]] = combine(step.terms, sums, net.prime)
    return sums


def _eliminate(
    kept: list[int], spare: set[int], sums: Mapping[int, Combination], prime: int
) -> dict[int, Combination]:
    """Make a wire of each `kept` slot by solving its sum for a `spare` one, while there is one.

    The result gives the meaning of each slot that is thus no wire.
    """
    meaning: dict[int, Combination] = {}
    for slot in kept:
        total = combine(sums[slot].items(), meaning, prime)
        pivot = max(spare.intersection(total), default=None)
        if pivot is None:
            meaning[slot] = total
            continue
        scale = pow(-total.pop(pivot), -1, prime)
        solved = {pivot: {inner: f * scale % prime for inner, f in [*total.items(), (slot, -1)]}}
        for other, combination in meaning.items():
            if pivot in combination:
                meaning[other] = combine(combination.items(), solved, prime)
        meaning.update(solved)
    return meaning


def _rows(net: Network, folded: Mapping[int, object]) -> Iterable[tuple[int, ...]]:
    """(site, a, b, c) for each rule a * b = c outside the folded S-boxes."""
    skipped = {slot for x, y in net.sboxes if y in folded for slot in range(x, y + 1)}
    for step in net.operations:
        if isinstance(step, Product | AssertProduct) and skipped.isdisjoint(step.writes):
            yield step.site, *step.reads, *step.writes
