"""Turns a record into the witness program that every form shares."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from zkdict.circuits.core import operations as ops
from zkdict.circuits.core.limits import MAX_SLOTS, check_limit
from zkdict.circuits.core.operations import ONE, Operation, Record
from zkdict.circuits.core.permutations import PERMUTATIONS, Network, network
from zkdict.circuits.program import steps as codes
from zkdict.circuits.program.elements import element_list, element_shape, to_array
from zkdict.circuits.program.steps import AdviceCall, Indices, Program
from zkdict.field.fields import Field

Terms = Iterable[tuple[int, int]]

_HINT_CODES = {
    "product": codes.PRODUCT,
    "inverse": codes.INVERSE,
    "is_zero": codes.IS_ZERO,
    "less": codes.LESS,
    "quotient": codes.QUOTIENT,
    "remainder": codes.REMAINDER,
    "and": codes.AND,
    "xor": codes.XOR,
}


@dataclass(frozen=True, slots=True)
class Frame:
    """The slots of one permutation: its network's local slot i is slot `base + i`."""

    network: Network
    base: int
    entry: list[Operation]  # fills the network's inputs, making the swap if there is one
    deltas: tuple[int, ...]

    @property
    def sbox_inputs(self) -> list[int]:
        return [self.base + sbox.input for sbox in self.network.sboxes]

    @property
    def sbox_outputs(self) -> list[int]:
        return [self.base + sbox.output for sbox in self.network.sboxes]


class _Steps:
    """A growing list of steps."""

    def __init__(self, field: Field) -> None:
        self.steps = array("I")
        self.factors = element_list(field)
        self._prime = field.prime

    def step(self, code: int, out: int, a: int, b: int = 0) -> None:
        self.steps.extend((code, out, a, b))
        self.factors.extend((0, 0, 0))

    def linear(self, out: int, terms: Terms) -> None:
        constant, others = 0, []
        for slot, factor in terms:
            if slot == ONE:
                constant += factor
            else:
                others.append((slot, factor % self._prime))
        (a, first), (b, second), *rest = others + [(ONE, 0)] * (2 - len(others))
        self.steps.extend((codes.LINEAR, out, a, b))
        self.factors.extend((first, second, constant % self._prime))
        for slot, factor in rest:
            self.steps.extend((codes.LINEAR, out, out, slot))
            self.factors.extend((1, factor, 0))

    def compute(self, operation: Operation) -> None:
        """Write the operations that permutations are made of; their assertions need no step."""
        reads, writes = operation.reads, operation.writes
        match operation:
            case ops.Linear():
                self.linear(writes[0], operation.terms)
            case ops.Product():
                self.step(codes.PRODUCT, writes[0], *reads)
            case ops.Hint(function="copy"):
                self.linear(writes[0], [(reads[0], 1)])
            case ops.Hint(function="bits") | ops.Split():
                self.step(codes.BITS, writes[0], reads[0], len(writes))
            case ops.Hint():
                self.step(_HINT_CODES[operation.function], writes[0], *reads)


@cache
def _routine(permutation: str, field: Field) -> _Steps:
    routine = _Steps(field)
    for operation in network(permutation).operations:
        routine.compute(operation)
    return routine


class ProgramWriter:
    """Variable v is slot v. A form adds slots of its own with `sum` and `product`."""

    def __init__(self, record: Record) -> None:
        self.slots = record.variables
        self.frames: dict[int, Frame] = {}  # by the permutation's first output
        self.owner = "linear"  # names the slots that are added next
        self.owners: list[tuple[int, str]] = []
        self._field = record.field
        self._main = _Steps(record.field)
        self._routines: dict[str, int] = {}
        self._advice: list[AdviceCall] = []
        operations, _ = record.live(constraints_only=False)
        for operation in operations:
            self._write(operation)
        self.owner = "linear"

    def sum(self, terms: Terms) -> int:
        """A new slot that holds the sum of coefficient * slot over (slot, coefficient) pairs."""
        out = self._fresh(1)
        self._main.linear(out, terms)
        return out

    def product(self, left: int, right: int, plus: Terms = ()) -> int:
        """A new slot that holds left * right, plus a sum."""
        out, rest = self._fresh(1), list(plus)
        self._main.step(codes.PRODUCT, out, left, right)
        if rest:
            self._main.linear(out, [(out, 1), *rest])
        return out

    def finish(self, wire_slots: Indices) -> Program:
        field = self._field
        parts = [*(_routine(name, field) for name in self._routines), self._main]
        factors = np.concatenate([to_array(part.factors, field) for part in parts])
        lengths = [len(part.steps) // 4 for part in parts[:-1]]
        return Program(
            field,
            self.slots,
            np.concatenate([np.asarray(part.steps, np.uint32) for part in parts]).reshape(-1, 4),
            factors.reshape(-1, 3, *element_shape(field)),
            np.cumsum([0, *lengths], dtype=np.uint32),
            tuple(self._advice),
            wire_slots,
        )

    def _fresh(self, count: int) -> int:
        if not self.owners or self.owners[-1][1] != self.owner:
            self.owners.append((self.slots, self.owner))
        self.slots += count
        check_limit(self.slots, MAX_SLOTS, "values in its witness program")
        return self.slots - count

    def _write(self, operation: Operation) -> None:
        main, site, reads, writes = self._main, operation.site, operation.reads, operation.writes
        match operation:
            case ops.Select():
                bit, if_true, if_false = reads
                change = self.product(bit, self.sum([(if_true, 1), (if_false, -1)]))
                main.linear(writes[0], [(change, 1), (if_false, 1)])
            case ops.IsZero():
                main.step(codes.IS_ZERO, writes[0], *reads)
                main.step(codes.INVERSE, writes[1], *reads)
            case ops.Permute():
                self._permute(operation)
            case ops.Advice():
                main.step(codes.ADVICE, site, len(self._advice))
                request = operation.resolver, dict(operation.parameters), reads
                self._advice.append(AdviceCall(*request, min(writes, default=0), len(writes)))
            case ops.Split():
                main.step(codes.CHECK_RANGE, site, reads[0], len(writes))
                main.compute(operation)
            case ops.AssertBit():
                main.step(codes.CHECK_RANGE, site, reads[0], 1)
            case ops.AssertEqual():
                main.step(codes.CHECK_EQUAL, site, *reads)
            case ops.AssertProduct():
                main.step(codes.CHECK_EQUAL, site, self.product(reads[0], reads[1]), reads[2])
            case _:
                main.compute(operation)

    def _permute(self, operation: ops.Permute) -> None:
        self.owner = operation.name
        net, site = network(operation.permutation), operation.site
        lanes: list[ops.Terms] = [((lane, 1),) for lane in operation.state]
        entry: list[Operation] = []
        deltas, minus_one = [], net.prime - 1
        for first, second in PERMUTATIONS[operation.permutation].swapped * operation.swaps:
            left, right = operation.reads[first], operation.reads[second]
            gap, delta = self._fresh(1), self._fresh(1)
            entry.append(ops.Linear(site, (right, left), (gap,), (1, minus_one)))
            entry.append(ops.Product(site, (operation.reads[-1], gap), (delta,)))
            lanes[first] += ((delta, 1),)
            lanes[second] += ((delta, minus_one),)
            deltas.append(delta)
        base = self._fresh(net.size)
        for local, terms in zip(net.inputs, lanes, strict=True):
            slots, factors = zip(*terms, strict=True)
            entry.append(ops.Linear(site, slots, (base + local,), factors))
        for step in entry:
            self._main.compute(step)
        routine = self._routines.setdefault(operation.permutation, len(self._routines))
        self._main.step(codes.CALL, base, routine)
        for variable, local in zip(operation.writes, net.outputs, strict=True):
            self._main.linear(variable, [(base + local, 1)])
        self.frames[operation.writes[0]] = Frame(net, base, entry, tuple(deltas))
