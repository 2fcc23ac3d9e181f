"""The partial rounds of a lone permutation, with each element's two halves in one short vector.

Mixing does the same to both halves, so this takes half the instructions, and leaves the scalar
units to the S-box that every round waits for.
"""

from collections.abc import Sequence
from typing import TypeAlias

from llvmlite import ir

from zkdict.field.definitions.poseidon_constants import MDS
from zkdict.field.kernels.lanes import LOW_HALF
from zkdict.field.kernels.machine_ints import Memory, Value
from zkdict.field.kernels.rounds import Mixed, mix_around, raise_first
from zkdict.field.kernels.tracing import traced

Paired: TypeAlias = tuple[Sequence[Value], Sequence[Value]]
"""A `Mixed` state: the folded lanes as pairs, and the two halves of the true lane 0."""


def _pair(low: Value, high: Value) -> Value:
    pair = ir.Constant(ir.VectorType(low.register.type, 2), ir.Undefined)
    for side, half in enumerate((low, high)):
        pair = low.builder.insert_element(pair, half.register, ir.IntType(32)(side))
    return Value(low.builder, pair)


def _half(pair: Value, side: int) -> Value:
    return Value(pair.builder, pair.builder.extract_element(pair.register, ir.IntType(32)(side)))


@traced
def paired(mixed: Mixed) -> Paired:
    (lows, low_first), (highs, high_first) = mixed
    return list(map(_pair, lows, highs)), (low_first, high_first)


@traced
def unpaired(state: Paired) -> Mixed:
    folded, first = state
    return [([_half(pair, side) for pair in folded], first[side]) for side in range(2)]


@traced
def paired_round(state: Paired, table: Memory, number: Value) -> Paired:
    """As `partial_round`."""
    folded, first = state
    raised = raise_first(first, table, number)
    whole, rest = mix_around(folded, _pair(*raised))
    return whole, [_half(rest, side) + new * MDS[0][0] for side, new in enumerate(raised)]


@traced
def paired_carry(state: Paired) -> Paired:
    """As `carry`."""
    folded, first = state
    short = []
    for pair in folded:
        tops = pair.shift_right_signed(32)
        overflow = _half(tops, 1)
        crossing = _pair(_half(0 - tops, 1), _half(tops, 0))
        short.append((pair & LOW_HALF) + crossing + _pair(overflow.shaped_like(0), overflow))
    return short, first
