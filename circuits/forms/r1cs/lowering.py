"""Lowers a record to R1CS. Linear operations are written into the rows that read them."""

from collections.abc import Callable

import numpy as np

from zkdict.circuits.core import operations as ops
from zkdict.circuits.core.limits import MAX_ROWS, check_limit
from zkdict.circuits.core.operations import ONE, Operation
from zkdict.circuits.forms.lowering import Lowering, stamped
from zkdict.circuits.forms.r1cs.rows import R1cs
from zkdict.circuits.forms.r1cs.template import (
    Block,
    BlockWriter,
    Combination,
    Template,
    combine,
    head_block,
    template,
)
from zkdict.circuits.program.steps import Indices
from zkdict.field.prime import P

_LONGEST_SUM = 128
"""A longer sum gets a wire and a row, so that running totals cost linear time and space."""
_FIXED_ROWS = {ops.Linear: 0, ops.Pack: 0, ops.Permute: 0, ops.IsZero: 3}


def lower(job: Lowering) -> tuple[R1cs, Indices]:
    check_limit(least_rows(job), MAX_ROWS, "constraints")
    rows = _Rows(job)
    for operation in job.operations:
        rows.lower(operation)
    return rows.finish()


def least_rows(job: Lowering) -> int:
    """The rows that lowering will give, but for those of long sums."""
    rows = 0
    for (permutation, constant, used, swaps), count in job.permutations.items():
        shape = template(permutation, constant, used)
        rows += count * (len(shape.head) + len(shape.body.sites) + 4 * swaps)
    for step in job.operations:
        rows += _FIXED_ROWS.get(type(step), 1)
        if type(step) is ops.Split:
            rows += len(step.writes)
    return rows


class _Rows:
    def __init__(self, job: Lowering) -> None:
        self._job = job
        self._meaning: dict[int, Combination] = {}
        ranks = {slot: rank - len(job.port_slots) for rank, slot in enumerate(job.port_slots)}
        # Terms are written in the order that their wires will have.
        self._order: Callable[[int], int] = lambda slot: ranks.get(slot, slot)
        self._pending = BlockWriter(self._order)
        self._blocks: list[tuple[Block, int]] = []
        self._count = 0

    def lower(self, operation: Operation) -> None:
        site, reads, writes = operation.site, operation.reads, operation.writes
        add, side, part = self._pending.add, self._side, self._job.sites.part
        match operation:
            case ops.Linear():
                total = combine(operation.terms, self._meaning)
                if len(total) > _LONGEST_SUM:
                    add(site, {}, {}, {**total, writes[0]: P - 1})
                else:
                    self._meaning[writes[0]] = total
            case ops.Product() | ops.AssertProduct():
                add(site, *map(side, reads + writes))
            case ops.Select():
                bit, if_true, if_false = reads
                change = self._difference(writes[0], if_false)
                add(site, side(bit), self._difference(if_true, if_false), change)
            case ops.IsZero():
                value, (flag, inverse) = side(reads[0]), writes
                add(part(site, "inverse"), value, {inverse: 1}, self._difference(ONE, flag))
                add(part(site, "flag"), value, {flag: 1}, {})
                add(part(site, "pinned"), {flag: 1}, {inverse: 1}, {})
            case ops.Split():
                bit_site = part(site, "bit")
                for bit in writes:
                    add(bit_site, {bit: 1}, self._difference(bit, ONE), {})
                terms = [(reads[0], -1), *((bit, 1 << place) for place, bit in enumerate(writes))]
                add(part(site, "sum"), {}, {}, combine(terms, self._meaning))
            case ops.AssertBit():
                add(site, side(reads[0]), self._difference(reads[0], ONE), {})
            case ops.AssertEqual():
                add(site, {}, {}, self._difference(*reads))
            case ops.Permute():
                self._permute(operation)
            case _:
                raise NotImplementedError(type(operation))

    def _side(self, slot: int) -> Combination:
        return self._meaning.get(slot, {slot: 1})

    def _difference(self, left: int, right: int) -> Combination:
        return combine([(left, 1), (right, -1)], self._meaning)

    def _permute(self, operation: ops.Permute) -> None:
        job, frame = self._job, self._job.frame(operation)
        net, base = frame.network, frame.base
        for step in frame.entry:
            self.lower(step)
        lanes = [self._meaning.pop(base + local) for local in net.inputs]
        constant = tuple(index for index, lane in enumerate(lanes) if lane.keys() <= {ONE})
        used = job.used_lanes(operation)
        shape = template(operation.permutation, constant, used)
        self._keep(self._pending.take(), 0)
        for block, offset in ((self._head(shape, lanes, base), 0), (shape.body, base)):
            self._keep(block._replace(sites=job.part_sites(operation.site, block.sites)), offset)
        for lane in used:
            self._meaning[operation.writes[lane]] = {base + net.outputs[lane]: 1}

    def _head(self, shape: Template, lanes: list[Combination], base: int) -> Block:
        outer = sorted({ONE}.union(*lanes), key=self._order)
        number = {slot: index for index, slot in enumerate(outer)}
        numbered = tuple(tuple((number[slot], f) for slot, f in lane.items()) for lane in lanes)
        last = len(outer) - 1
        block = head_block(shape, numbered, last)
        named = np.array(outer, np.uint32).take(block.slots, mode="clip")
        return block._replace(slots=np.where(block.slots > last, block.slots + base - last, named))

    def _keep(self, block: Block, base: int) -> None:
        self._count += len(block.sites)
        check_limit(self._count, MAX_ROWS, "constraints")
        self._blocks.append((block, base))

    def finish(self) -> tuple[R1cs, Indices]:
        self._keep(self._pending.take(), 0)
        blocks = [block for block, _ in self._blocks]
        numbering = self._job.number_wires(
            stamped(block.slots, base) for block, base in self._blocks
        )
        starts = np.zeros(3 * self._count + 1, np.int64)
        np.concatenate([block.lengths for block in blocks], out=starts[1:])
        np.cumsum(starts, out=starts)
        columns, done = np.empty(starts[-1], np.uint32), 0
        for block, base in self._blocks:
            wires = numbering.wire_of.take(stamped(block.slots, base))
            columns[done : done + len(wires)] = wires
            done += len(wires)
        coefficients = np.concatenate([block.coefficients for block in blocks])
        system = R1cs(starts, columns, coefficients, *numbering[1:])
        return system, np.concatenate([block.sites for block in blocks])
