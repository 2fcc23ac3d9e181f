"""Lowers a record to three-wire gates. Scaling a wire or adding a constant costs no gate."""

from array import array
from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from zkdict.circuits.core import operations as ops
from zkdict.circuits.core.limits import MAX_ROWS, check_limit
from zkdict.circuits.core.operations import ONE, Operation
from zkdict.circuits.core.permutations import network
from zkdict.circuits.forms.lowering import Lowering, stamped
from zkdict.circuits.forms.plonk.gates import Plonk
from zkdict.circuits.program.steps import Indices
from zkdict.field.arrays import Elements
from zkdict.field.prime import P

_Terms = Iterable[tuple[int, int]]
_Affine = tuple[int, int, int]
"""(slot, scale, offset) stands for scale * slot + offset. A constant has slot 0 and scale 0."""

_ZERO: _Affine = (ONE, 0, 0)
_UNUSED = (ONE, 0)


class _Block(NamedTuple):
    cells: Indices
    selectors: Elements
    sites: Indices


def lower(job: Lowering) -> tuple[Plonk, Indices]:
    check_limit(estimated_gates(job), MAX_ROWS, "gates")
    gates = _Circuit(job)
    for operation in job.operations:
        gates.lower(operation)
    return gates.finish()


def estimated_gates(job: Lowering) -> int:
    """Close to what lowering will give, and no more unless a permutation reads a wire twice."""
    gates = 0
    for (permutation, constant, used, swaps), count in job.permutations.items():
        each = _head_size(permutation, constant) + len(_body(permutation, used).sites)
        gates += count * (each + 12 * swaps)
    for step in job.operations:
        if isinstance(step, ops.Linear):
            gates += max(0, len(step.reads) - (ONE in step.reads) - 1)
        elif isinstance(step, ops.Split):
            gates += 2 * len(step.writes) - 1
        elif not isinstance(step, ops.Permute):
            gates += 3 if isinstance(step, ops.IsZero) else 1
    return gates


class _Gates:
    """Gates for sums and products. `new_sum` gives a slot for part of a long sum."""

    def __init__(self, new_sum: Callable[[_Terms], int] | None = None) -> None:
        self._new_sum = new_sum
        self._meaning: dict[int, _Affine] = {ONE: (ONE, 0, 1)}
        self._cells, self._selectors, self._sites = array("I"), array("Q"), array("I")

    def take(self) -> _Block:
        """The gates added since the last call."""
        cells, selectors, sites = map(np.array, (self._cells, self._selectors, self._sites))
        del self._cells[:], self._selectors[:], self._sites[:]
        return _Block(cells.reshape(-1, 3), selectors.reshape(-1, 5), sites)

    def affine(self, slot: int) -> _Affine:
        return self._meaning.get(slot) or (slot, 1, 0)

    def arithmetic(self, operation: Operation, site: int, base: int = 0) -> None:
        """Lower a sum, product or product assertion whose slots count from `base`."""
        slots = [slot and slot + base for slot in operation.reads + operation.writes]
        if isinstance(operation, ops.Linear):
            self.define(site, slots.pop(), zip(slots, operation.coefficients, strict=True))
        elif isinstance(operation, ops.Product | ops.AssertProduct):
            self.multiply(site, *map(self.affine, slots))

    def multiply(self, site: int, left: _Affine, right: _Affine, result: _Affine) -> None:
        (a, a_scale, a_offset), (b, b_scale, b_offset), (c, c_scale, c_offset) = left, right, result
        linear = (a, a_scale * b_offset), (b, b_scale * a_offset), (c, -c_scale)
        self._gate(site, linear, a_scale * b_scale, a_offset * b_offset - c_offset)

    def define(self, site: int, out: int, terms: _Terms) -> None:
        wires, offset = self._shortened(site, terms, 2)
        if len(wires) == 2:
            self._gate(site, [*wires, (out, -1)], 0, offset)
        else:
            self._meaning[out] = (*(wires[0] if wires else _UNUSED), offset % P)

    def require_zero(self, site: int, terms: _Terms) -> None:
        wires, offset = self._shortened(site, terms, 3)
        self._gate(site, wires + [_UNUSED] * (3 - len(wires)), 0, offset)

    def make_wire(self, site: int, slot: int) -> None:
        if slot in self._meaning:
            source, scale, offset = self._meaning.pop(slot)
            self._gate(site, [(source, scale), _UNUSED, (slot, -1)], 0, offset)

    def _shortened(self, site: int, terms: _Terms, most: int) -> tuple[list[tuple[int, int]], int]:
        """A sum as at most `most` wires and a constant, with gates for the rest of it."""
        merged: dict[int, int] = {}
        constant = 0
        for slot, factor in terms:
            wire, scale, offset = self.affine(slot)
            merged[wire] = (merged.get(wire, 0) + factor * scale) % P
            constant += factor * offset
        wires = [term for term in merged.items() if term[1]]
        while self._new_sum and len(wires) > most:
            pair = [wires.pop(), wires.pop()]
            partial = self._new_sum(pair)
            self._gate(site, [*pair, (partial, -1)], 0, 0)
            wires.append((partial, 1))
        return wires, constant

    def _gate(self, site: int, linear: _Terms, product: int, constant: int) -> None:
        (a, left), (b, right), (c, out) = linear
        self._cells.extend((a, b, c))
        self._selectors.extend((left % P, right % P, out % P, product % P, constant % P))
        self._sites.append(site)


@cache
def _body(permutation: str, used: tuple[int, ...]) -> _Block:
    """The gates of a network after its head, without those that only unused lanes need."""
    net, gates = network(permutation), _Gates()
    for step in net.steps_for(used, net.head):
        gates.arithmetic(step, step.site)
    return gates.take()


@cache
def _head_size(permutation: str, constant_lanes: tuple[int, ...]) -> int:
    """The steps of a network's head that need a gate when these lanes are constant."""
    net, gates = network(permutation), 0
    constants = {ONE, *(net.inputs[lane] for lane in constant_lanes)}
    for step in net.operations[: net.head]:
        varying = sum(slot not in constants for slot in step.reads)
        if not varying:
            constants.update(step.writes)
        gates += varying > isinstance(step, ops.Linear) and not isinstance(step, ops.Hint)
    return gates


class _Circuit(_Gates):
    def __init__(self, job: Lowering) -> None:
        super().__init__(job.program.sum)
        self._job = job
        self._blocks: list[tuple[_Block, int]] = []
        self._count = 0

    def lower(self, operation: Operation) -> None:
        site, reads, writes = operation.site, operation.reads, operation.writes
        affine, part = self.affine, self._job.sites.part
        self._job.name_slots_after(site)
        match operation:
            case ops.Linear() | ops.Product() | ops.AssertProduct():
                self.arithmetic(operation, site)
            case ops.Select():
                bit, if_true, if_false = reads
                gap = self._difference(site, if_true, if_false)
                self.multiply(site, affine(bit), gap, self._difference(site, writes[0], if_false))
            case ops.IsZero():
                value, flag, inverse = map(affine, reads + writes)
                self.multiply(part(site, "inverse"), value, inverse, (writes[0], -1, 1))
                self.multiply(part(site, "flag"), value, flag, _ZERO)
                self.multiply(part(site, "pinned"), flag, inverse, _ZERO)
            case ops.Split():
                for bit in writes:
                    self._require_bit(part(site, "bit"), bit)
                terms = [(reads[0], -1), *((bit, 1 << place) for place, bit in enumerate(writes))]
                self.require_zero(part(site, "sum"), terms)
            case ops.AssertBit():
                self._require_bit(site, reads[0])
            case ops.AssertEqual():
                self.require_zero(site, [(reads[0], 1), (reads[1], -1)])
            case ops.Permute():
                self._permute(operation)
            case _:
                raise NotImplementedError(type(operation))

    def _difference(self, site: int, left: int, right: int) -> _Affine:
        terms = (left, 1), (right, -1)
        slot = self._job.program.sum(terms)
        self.define(site, slot, terms)
        return self.affine(slot)

    def _require_bit(self, site: int, slot: int) -> None:
        wire, scale, offset = value = self.affine(slot)
        self.multiply(site, value, (wire, scale, offset - 1), _ZERO)

    def _permute(self, operation: ops.Permute) -> None:
        job, site, frame = self._job, operation.site, self._job.frame(operation)
        net, base = frame.network, frame.base
        for step in frame.entry:
            self.arithmetic(step, site)
        for step in net.operations[: net.head]:
            if not (isinstance(step, ops.Product) and self._folds(step, base)):
                self.arithmetic(step, site, base)
        for local in net.after_head:
            self.make_wire(site, base + local)
        used = job.used_lanes(operation)
        body = _body(operation.permutation, used)
        self._keep(self.take(), 0)
        self._keep(body._replace(sites=job.part_sites(site, body.sites)), base)
        for lane in used:
            self._meaning[operation.writes[lane]] = (base + net.outputs[lane], 1, 0)

    def _folds(self, product: ops.Product, base: int) -> bool:
        """Work out a product of constants, if it is one."""
        (a, _, left), (b, _, right) = (self.affine(base + slot) for slot in product.reads)
        if a == b == ONE:
            self._meaning[base + product.writes[0]] = (ONE, 0, left * right % P)
        return a == b == ONE

    def _keep(self, block: _Block, base: int) -> None:
        self._count += len(block.sites)
        check_limit(self._count, MAX_ROWS, "gates")
        self._blocks.append((block, base))

    def finish(self) -> tuple[Plonk, Indices]:
        self._keep(self.take(), 0)
        slots = np.concatenate([stamped(block.cells, base) for block, base in self._blocks])
        numbering = self._job.number_wires([slots])
        selectors = np.concatenate([block.selectors for block, _ in self._blocks])
        sites = np.concatenate([block.sites for block, _ in self._blocks])
        return Plonk(numbering.wire_of[slots], selectors, *numbering[1:]), sites
