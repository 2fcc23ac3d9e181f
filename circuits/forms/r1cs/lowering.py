"""Lowers a record to R1CS. Linear operations are written into the rows that read them.

Over BN254, a sum or equality that has a bit or result which nothing else reads is written into
that one's row. Goldilocks circuits keep such rows, since their fingerprints are fixed.
"""

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from zkdict.circuits.core import operations as ops
from zkdict.circuits.core.limits import MAX_FILE_BYTES, MAX_ROWS, check_limit
from zkdict.circuits.core.operations import ONE, Operation
from zkdict.circuits.core.permutations import PARTS, PERMUTATIONS
from zkdict.circuits.forms.lowering import Lowering, stamped
from zkdict.circuits.forms.r1cs.rows import R1cs
from zkdict.circuits.forms.r1cs.template import (
    Block,
    BlockWriter,
    Combination,
    Row,
    Template,
    combine,
    head_block,
    template,
)
from zkdict.circuits.program.steps import Indices
from zkdict.field.fields import GOLDILOCKS

_LONGEST_SUM = 2
"""In terms for each bit of the prime. A longer sum gets a wire and a row, so that running totals
cost linear time and space."""
_FIXED_ROWS = {ops.Linear: 0, ops.Pack: 0, ops.Permute: 0, ops.IsZero: 3}


def lower(job: Lowering) -> tuple[R1cs, Indices]:
    check_limit(least_rows(job), MAX_ROWS, "constraints")
    check_limit(_least_bytes(job), MAX_FILE_BYTES, "bytes in its .r1cs file")
    rows = _Rows(job)
    for operation in job.operations:
        rows.lower(operation)
    return rows.finish()


def least_rows(job: Lowering) -> int:
    """The rows that lowering will give, but for those of long sums."""
    field = job.record.field
    rows = -len(_fusing(job))
    for (permutation, constant, used, swaps), count in job.permutations.items():
        shape = template(permutation, field, constant, used)
        swapping = len(PERMUTATIONS[permutation].swapped) * swaps
        rows += count * (swapping + len(shape.head) + len(shape.body.sites) + 1)
    for step in job.operations:
        rows += _FIXED_ROWS.get(type(step), 1)
        if type(step) is ops.Split:
            rows += len(step.writes) - (_spare_bit(job, step) is not None)
    return rows


def _least_bytes(job: Lowering) -> int:
    """Those of the permutations' terms. A circuit with more could be saved, but never loaded."""
    field = job.record.field
    return (4 + field.element_bytes) * sum(
        count * len(template(permutation, field, constant, used).body.slots)
        for (permutation, constant, used, _), count in job.permutations.items()
    )


def _spare_bit(job: Lowering, split: ops.Split) -> int | None:
    """A bit that needs no wire: nothing reads it, so its row can state the sum."""
    unread = (bit for bit in split.writes if not job.needed[bit])
    return None if job.record.field == GOLDILOCKS else next(unread, None)


def _fusing(job: Lowering) -> set[int]:
    """The results that only an equality reads, one at most for each."""
    if job.record.field == GOLDILOCKS:
        return set()
    readers = Counter(variable for step in job.operations for variable in step.reads)
    kinds = ops.Product | ops.Select | ops.Permute
    results = {step.writes[0] for step in job.operations if isinstance(step, kinds)}
    choices = (
        [variable for variable in step.reads if readers[variable] == 1 and variable in results]
        for step in job.operations
        if isinstance(step, ops.AssertEqual)
    )
    return {choice[0] for choice in choices if choice}


class _Rows:
    def __init__(self, job: Lowering) -> None:
        self._job, self._field = job, job.record.field
        self._longest_sum = _LONGEST_SUM * self._field.prime.bit_length()
        self._fusing = _fusing(job)
        self._waiting: dict[int, tuple[int, Row]] = {}  # a result's slot, and the row that gives it
        self._meaning: dict[int, Combination] = {}
        ranks = {slot: rank - len(job.port_slots) for rank, slot in enumerate(job.port_slots)}
        # Terms are written in the order that their wires will have.
        self._order: Callable[[int], int] = lambda slot: ranks.get(slot, slot)
        self._pending = BlockWriter(self._field, self._order)
        self._blocks: list[tuple[Block, int]] = []
        self._count = 0

    def lower(self, operation: Operation) -> None:
        site, reads, writes = operation.site, operation.reads, operation.writes
        add, side, part = self._pending.add, self._side, self._job.sites.part
        match operation:
            case ops.Linear():
                total = self._sum(operation.terms)
                if len(total) > self._longest_sum:
                    add(site, {}, {}, {**total, writes[0]: self._field.prime - 1})
                else:
                    self._meaning[writes[0]] = total
            case ops.Product():
                self._define(writes[0], writes[0], site, *map(side, reads + writes))
            case ops.AssertProduct():
                add(site, *map(side, reads))
            case ops.Select():
                bit, if_true, if_false = reads
                change = self._difference(writes[0], if_false)
                gap = self._difference(if_true, if_false)
                self._define(writes[0], writes[0], site, side(bit), gap, change)
            case ops.IsZero():
                value, (flag, inverse) = side(reads[0]), writes
                add(part(site, "inverse"), value, {inverse: 1}, self._difference(ONE, flag))
                add(part(site, "flag"), value, {flag: 1}, {})
                add(part(site, "pinned"), {flag: 1}, {inverse: 1}, {})
            case ops.Split():
                self._split(operation)
            case ops.AssertBit():
                add(site, side(reads[0]), self._difference(reads[0], ONE), {})
            case ops.AssertEqual():
                self._equal(site, *reads)
            case ops.Permute():
                self._permute(operation)
            case _:
                raise NotImplementedError(type(operation))

    def _side(self, slot: int) -> Combination:
        return self._meaning.get(slot, {slot: 1})

    def _difference(self, left: int, right: int) -> Combination:
        return self._sum([(left, 1), (right, -1)])

    def _sum(self, terms: Iterable[tuple[int, int]]) -> Combination:
        return combine(terms, self._meaning, self._field.prime)

    def _define(self, result: int, slot: int, site: int, *sides: Combination) -> None:
        """Add the row that gives a result, unless an equality is going to take it over."""
        if result in self._fusing:
            self._waiting[result] = slot, Row(site, sides)
        else:
            self._pending.add(site, *sides)

    def _equal(self, site: int, left: int, right: int) -> None:
        result, other = (left, right) if left in self._waiting else (right, left)
        if result in self._waiting:
            slot, (_, (a, b, c)) = self._waiting.pop(result)
            fused = combine(c.items(), {slot: self._side(other)}, self._field.prime)
            self._pending.add(site, a, b, fused)
        else:
            self._pending.add(site, {}, {}, self._difference(left, right))

    def _split(self, operation: ops.Split) -> None:
        site, bits, part = operation.site, operation.writes, self._job.sites.part
        terms = [(operation.reads[0], -1), *((bit, 1 << place) for place, bit in enumerate(bits))]
        total, bit_site = self._sum(terms), part(site, "bit")
        if (solved := _spare_bit(self._job, operation)) is not None:
            scale = pow(-total.pop(solved), -1, self._field.prime)
            self._meaning[solved] = self._sum((slot, f * scale) for slot, f in total.items())
        for bit in bits:
            self._pending.add(bit_site, self._side(bit), self._difference(bit, ONE), {})
        if solved is None:
            self._pending.add(part(site, "sum"), {}, {}, total)

    def _permute(self, operation: ops.Permute) -> None:
        job, frame = self._job, self._job.frame(operation)
        net, base = frame.network, frame.base
        for step in frame.entry:
            self.lower(step)
        lanes = [self._meaning.pop(base + local, {base + local: 1}) for local in net.inputs]
        constant = tuple(index for index, lane in enumerate(lanes) if lane.keys() <= {ONE})
        used = job.used_lanes(operation)
        shape = template(operation.permutation, self._field, constant, used)
        self._keep(self._pending.take(), 0)
        for block, offset in ((self._head(shape, lanes, base), 0), (shape.body, base)):
            self._keep(block._replace(sites=job.part_sites(operation.site, block.sites)), offset)
        site = job.sites.part(operation.site, PARTS[shape.last.site])
        sides = ({slot and base + slot: f for slot, f in side.items()} for side in shape.last.sides)
        self._define(operation.writes[0], base + net.outputs[0], site, *sides)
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
        system = R1cs(starts, columns, coefficients, *numbering[1:], field=self._field)
        return system, np.concatenate([block.sites for block in blocks])
