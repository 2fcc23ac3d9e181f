"""Poseidon over BN254 as traced code: a loop over the steps in a table, for any kind of limbs.

With a radix above 80P, a sum of 32 products and a fifth power stays below 4P and its own power
below 1.1P. The last sum has no power added, so it is below 2P.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from zkdict.field.kernels.bn254 import tables
from zkdict.field.kernels.bn254.limbs import WORDS, Limbs, Number
from zkdict.field.kernels.machine_ints import Memory, Operand, Value

HASH, STATE = 1, 2
"""Places in a workspace, each with room for an element a lane. Its first two cells hold the
addresses of the tables for vectors and for a single lane."""


def emit_hash(limbs: Limbs, workspace: Memory, stride: int) -> None:
    """Hash the states in the first lanes of `workspace`, whose words are `stride` cells apart."""
    address = workspace.read(0 if limbs.lanes > 1 else 1)
    builder = address.builder
    table = Memory(builder, builder.inttoptr(address.register, ir.IntType(64).as_pointer()), 64)
    tape = _Numbers(builder, limbs, tables.SLOTS)

    with cgutils.for_range(builder, table.read(tables.WIDTH).register) as loop:
        lane = Value(builder, loop.index)
        starts = [((STATE + lane) * WORDS + i) * stride for i in range(WORDS)]
        tape.write(lane, limbs.from_words([workspace.read(at, limbs.lanes) for at in starts]))
    zero = workspace.read(0, limbs.lanes).resized(limbs.column_bits).shaped_like(0)
    tape.write(tables.ZERO_SLOT, [zero] * limbs.length)

    position = _Variables([address.shaped_like(tables.FIRST_STEP)])
    with cgutils.for_range(builder, table.read(tables.STEP_COUNT).register):
        [step] = position.get()
        position.set([_emit_step(limbs, table, step, tape)])

    for i, word in enumerate(limbs.to_words(limbs.canonical(tape.read(tables.HASH_SLOT)))):
        workspace.write((HASH * WORDS + i) * stride, word)


def _emit_step(limbs: Limbs, table: Memory, step: Value, tape: "_Numbers") -> Value:
    """Returns where the next step starts."""
    builder = step.builder
    addend = tape.read(table.read(step + tables.ADDEND_SLOT))

    def number_at(start: Value) -> Number:
        return [addend[0].shaped_like(table.read(start + i)) for i in range(limbs.length)]

    def term_at(index: Value) -> Value:
        return step + tables.HEAD + limbs.length + index * (1 + limbs.length)

    # The high columns are those that the division by the radix leaves.
    columns = _Variables(number_at(step + tables.HEAD) + addend)
    count = table.read(step + tables.PRODUCT_COUNT)
    with cgutils.for_range(builder, count.register) as loop:
        index = Value(builder, loop.index)
        room = index.shaped_like(limbs.products_between_carries).register
        is_full = Value(builder, builder.urem(loop.index, room)).equals(0) & (index > 0)
        with builder.if_then(is_full.register, likely=False):
            columns.set(limbs.carried(columns.get()))
        value, weight = tape.read(table.read(term_at(index))), number_at(term_at(index) + 1)
        columns.set(limbs.add_products(columns.get(), value, weight))
    x = limbs.reduced(columns.get())
    tape.write(table.read(step + tables.SUM_SLOT), x)
    power = limbs.multiply(limbs.square(limbs.square(x)), x)
    tape.write(table.read(step + tables.POWER_SLOT), power)
    return term_at(count)


class _Numbers:
    """An array of numbers on the stack."""

    def __init__(self, builder: Any, limbs: Limbs, count: int) -> None:
        cells = cgutils.alloca_once(builder, ir.IntType(64), count * limbs.length * limbs.lanes)
        cells.align = 64
        self._memory, self._limbs = Memory(builder, cells, 64), limbs

    def read(self, slot: Operand) -> Number:
        lanes, bits = self._limbs.lanes, self._limbs.column_bits
        return [self._memory.read(start, lanes).resized(bits) for start in self._starts(slot)]

    def write(self, slot: Operand, number: Number) -> None:
        for start, limb in zip(self._starts(slot), number, strict=True):
            self._memory.write(start, limb)

    def _starts(self, slot: Operand) -> list[Operand]:
        length, lanes = self._limbs.length, self._limbs.lanes
        return [slot * (length * lanes) + i * lanes for i in range(length)]


class _Variables:
    """Values that change in a loop."""

    def __init__(self, values: list[Value]) -> None:
        self._builder = values[0].builder
        self._cells = [cgutils.alloca_once_value(self._builder, x.register) for x in values]

    def get(self) -> list[Value]:
        return [Value(self._builder, self._builder.load(cell)) for cell in self._cells]

    def set(self, values: list[Value]) -> None:
        for cell, value in zip(self._cells, values, strict=True):
            self._builder.store(value.register, cell)
