"""Lowers recorded operations to plonky2's wide rows."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from zkdict.circuits.core import operations as ops
from zkdict.circuits.core.limits import MAX_WIRES, check_limit
from zkdict.circuits.core.operations import ONE, Variables
from zkdict.circuits.core.permutations import Network, network
from zkdict.circuits.forms.lowering import Lowering
from zkdict.circuits.forms.plonky2.packing import MINUS_ONE, Expression, Packer, Term
from zkdict.circuits.forms.plonky2.rows import GATES, Plonky2
from zkdict.circuits.program.steps import Indices
from zkdict.field.definitions.poseidon_constants import WIDTH
from zkdict.field.prime import P

_LONGEST_FUSED = 4


class _Template(NamedTuple):
    """Arithmetic slots whose cells hold constants or, where `is_local`, a network's own slots."""

    cells: Indices
    is_local: Indices
    parts: Indices


def lower(job: Lowering) -> tuple[Plonky2, Indices]:
    check_limit(least_wires(job), MAX_WIRES, "wires")
    rows = _Rows(job)
    for operation in job.operations:
        rows.add(operation)
    return rows.packer.finish()


def least_wires(job: Lowering) -> int:
    """The ports' wires, the bits of splits, and a wire for each step of a spelled-out hash."""
    steps = sum(
        count * sum(len(step.writes) for step in network(name).steps_for(used))
        for (name, _, used, _), count in job.permutations.items()
        if name != "poseidon"
    )
    bits = sum(len(step.writes) for step in job.operations if type(step) is ops.Split)
    return len(job.port_slots) + bits + steps


class _Rows:
    def __init__(self, job: Lowering) -> None:
        self.packer = Packer(job)
        self._job = job
        self._readers = Counter(variable for step in job.operations for variable in step.reads)
        # Sums and products wait here for their first reader, which may absorb them.
        self._waiting: dict[int, tuple[Expression, int]] = {}
        self._bits = {step.reads[0] for step in job.operations if isinstance(step, ops.AssertBit)}
        self._packed: dict[Variables, int] = {}
        self._aliases: dict[int, int] = {}
        self._templates: dict[tuple[str, tuple[int, ...]], _Template] = {}

    def add(self, step: ops.Operation) -> None:
        packer, reads = self.packer, step.reads
        packer.site = step.site
        self._job.name_slots_after(step.site)
        match step:
            case ops.Pack() if reads in self._packed or len(reads) > GATES["arithmetic"].slots:
                self._aliases[step.writes[0]] = self._pack(reads)
            case ops.Pack():
                self._aliases[step.writes[0]] = self._pack_by_doubling(reads)
            case ops.Linear():
                self._waiting[step.writes[0]] = self._sum(step.terms), step.site
            case ops.Product():
                self._waiting[step.writes[0]] = {self._slots(reads): 1}, step.site
            case ops.Select():
                bit, if_true, if_false = self._slots(reads)
                packer.add("random_access", (bit, step.writes[0], if_false, if_true))
            case ops.IsZero():
                self._zero_test(step)
            case ops.Permute(permutation="poseidon"):
                self._poseidon(step)
            case ops.Permute():
                self._network(step)
            case ops.Split():
                self._split(self._slot(reads[0]), step.writes)
            case ops.AssertBit():
                bit = self._slot(reads[0])
                packer.add("arithmetic", (bit, bit, packer.zero, bit))
            case ops.AssertEqual():
                packer.require_zero(self._sum([(reads[0], 1), (reads[1], MINUS_ONE)]))
            case ops.AssertProduct():
                self._require_product(*reads)
            case _:
                raise NotImplementedError(type(step))

    def _slot(self, variable: int) -> int:
        """A slot that the rows hold to the variable's value."""
        packer = self.packer
        if variable in self._job.constants:
            return packer.constant(self._job.constants[variable])
        if variable in self._waiting:
            reader = packer.site
            expression, packer.site = self._waiting.pop(variable)
            packer.require_zero({(variable,): MINUS_ONE, **expression})
            packer.site = reader
        return self._aliases.get(variable, variable)

    def _slots(self, variables: Iterable[int]) -> tuple[int, ...]:
        return tuple(map(self._slot, variables))

    def _terms(self, variable: int, scale: int) -> list[tuple[Term, int]]:
        if variable in self._job.constants:
            return [((ONE,), scale * self._job.constants[variable])]
        if variable in self._waiting and self._readers[variable] == 1 and scale in (1, MINUS_ONE):
            expression, _ = self._waiting[variable]
            if len(expression) <= _LONGEST_FUSED:
                del self._waiting[variable]
                return [(term, coefficient * scale) for term, coefficient in expression.items()]
        return [((self._slot(variable),), scale)]

    def _sum(self, terms: Iterable[tuple[int, int]]) -> Expression:
        return _merged(part for variable, scale in terms for part in self._terms(variable, scale))

    def _require_product(self, left: int, right: int, result: int) -> None:
        vanishes = self._job.constants.get(result) == 0
        if left in self._bits and right in self._waiting and (vanishes or result == right):
            # A bit times a - b is 0, or is a - b, just when it selects b, or a: one slot, not two.
            a, b, rest = self.packer.ends(self._waiting[right][0])
            if not rest:
                self.packer.add("random_access", (self._slot(left), b if vanishes else a, b, a))
                return
        product = self._slots((left, right)), 1
        self.packer.require_zero(_merged([product, *self._terms(result, MINUS_ONE)]))

    def _zero_test(self, step: ops.IsZero) -> None:
        packer, zero = self.packer, self.packer.zero
        value, (flag, inverse) = self._slot(step.reads[0]), step.writes
        for part, slots in (
            ("inverse", (value, inverse, flag, ONE)),
            ("flag", (value, flag, zero, zero)),
            ("pinned", (flag, inverse, zero, zero)),
        ):
            packer.site = self._job.sites.part(step.site, part)
            packer.add("arithmetic", slots)

    def _poseidon(self, step: ops.Permute) -> None:
        frame, slots = self._job.frame(step), self._slots(step.reads)
        swap = (slots[-1], *frame.deltas) if step.swaps else [self.packer.zero] * 5
        row = (*slots[:WIDTH], *step.writes, *swap, *frame.sbox_inputs[WIDTH:])
        self.packer.add("poseidon", row)

    def _network(self, step: ops.Permute) -> None:
        """Spell out a permutation that has no gate of its own."""
        job, frame, used = self._job, self._job.frame(step), self._job.used_lanes(step)
        # The entry reads a lane more than once, so none may be left for it to absorb.
        self._slots(step.reads)
        for operation in frame.entry:
            self.add(operation)
        self._slots(frame.base + local for local in frame.network.inputs)
        if (key := (step.permutation, used)) not in self._templates:
            self._templates[key] = _template(frame.network, used, self.packer)
        cells, is_local, parts = self._templates[key]
        self.packer.add_arithmetic(
            cells + is_local * np.uint32(frame.base), job.part_sites(step.site, parts)
        )
        for lane in used:
            self._aliases[step.writes[lane]] = frame.base + frame.network.outputs[lane]

    def _split(self, value: int, bits: Variables) -> None:
        packer = self.packer
        if len(bits) < GATES["base_sum"].width:
            packer.base_sum(value, bits)
            self._packed[bits] = value
            return
        # These halves are also what the check for a canonical split reads.
        low, high = self._pack(bits[:32]), self._pack(bits[32:])
        packer.site = self._job.sites.part(packer.site, "sum")
        packer.add("arithmetic", (high, packer.constant(1 << 32), low, value))

    def _pack(self, bits: Variables) -> int:
        if bits not in self._packed:
            slots = self._slots(bits)
            weighted = [(slot, 1 << place) for place, slot in enumerate(slots)]
            self._packed[bits] = self._job.program.sum(weighted)
            self.packer.base_sum(self._packed[bits], slots)
        return self._packed[bits]

    def _pack_by_doubling(self, bits: Variables) -> int:
        total, *lower_bits = self._slots(reversed(bits))
        for bit in lower_bits:
            doubled = self._job.program.sum([(total, 2), (bit, 1)])
            self.packer.add("arithmetic", (total, self.packer.constant(2), bit, doubled))
            total = doubled
        return total


def _template(network: Network, used: tuple[int, ...], packer: Packer) -> _Template:
    """One slot for each step: a product, or a sum of two terms of which one is not scaled."""
    zero = packer.zero, False
    cells, parts = [], []
    for step in network.steps_for(used):
        slots = [(slot, slot != ONE) for slot in step.reads + step.writes]
        match step:
            case ops.Product() | ops.AssertProduct():
                cells.append((slots[0], slots[1], zero, slots[2]))
            case ops.Linear(coefficients=()):
                cells.append((zero, zero, zero, slots[0]))
            case ops.Linear(coefficients=(1, factor)):
                cells.append((slots[1], (packer.constant(factor), False), slots[0], slots[2]))
            case ops.Linear(coefficients=(factor, 1)):
                cells.append((slots[0], (packer.constant(factor), False), slots[1], slots[2]))
            case ops.Hint():
                continue
            case _:
                raise NotImplementedError(step)
        parts.append(step.site)
    table = np.array(cells, np.uint32)
    return _Template(table[:, :, 0], table[:, :, 1], np.array(parts, np.uint32))


def _merged(terms: Iterable[tuple[Term, int]]) -> Expression:
    total: dict[Term, int] = {}
    for term, coefficient in terms:
        total[term] = (total.get(term, 0) + coefficient) % P
    return {term: coefficient for term, coefficient in total.items() if coefficient}
