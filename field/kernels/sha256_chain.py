"""A chain of SHA-256 nodes, each waiting for the last, on x86's SHA instructions.

The instructions keep the state's words a to h in two vectors, (f, e, b, a) and (h, g, d, c).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target

from zkdict.field.kernels.compiler import kernel
from zkdict.field.kernels.lanes import byte_swap, scratch
from zkdict.field.kernels.sha256 import CONSTANTS, INITIAL
from zkdict.field.kernels.tracing import traced
from zkdict.field.kernels.values import Memory, Value

_FEATURES = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
AVAILABLE = "+sha" in _FEATURES
"""Whether the processor that kernels are compiled for can run `fold`."""

_QUAD = ir.VectorType(ir.IntType(32), 4)
_HASH_CELLS = 4
_START = 7  # of the message in its cells, so that all after the tag byte is aligned
_CELLS = 17


def _instruction(name: str, *operands: Value) -> Value:
    builder = operands[0].builder
    shape = ir.FunctionType(_QUAD, [_QUAD] * len(operands))
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.x86.sha256{name}")
    return Value(builder, builder.call(function, [operand.register for operand in operands]))


def _quad(builder: Any, words: Sequence[int]) -> Value:
    return Value(builder, ir.Constant(_QUAD, list(words)))


def _picked(first: Value, second: Value, lanes: Sequence[int]) -> Value:
    """Four of the eight words of two vectors."""
    builder, mask = first.builder, _quad(first.builder, lanes).register
    return Value(builder, builder.shuffle_vector(first.register, second.register, mask))


def _recast(value: Value, shape: Any) -> Value:
    return Value(value.builder, value.builder.bitcast(value.register, shape))


def _compressed(state: Sequence[Value], block: Sequence[Value]) -> list[Value]:
    (abef, cdgh), words = state, list(block)
    for step, constants in enumerate(CONSTANTS.reshape(-1, 4).tolist()):
        if step >= 4:
            partial = _instruction("msg1", *words[-4:-2]) + _picked(
                words[-2], words[-1], [1, 2, 3, 4]
            )
            words.append(_instruction("msg2", partial, words[-1]))
        inputs = words[step] + _quad(abef.builder, constants)
        for pair in inputs, _picked(inputs, inputs, [2, 3, 2, 3]):
            abef, cdgh = _instruction("rnds2", cdgh, abef, pair), abef
    return [state[0] + abef, state[1] + cdgh]


@traced
def _hash_two_blocks(octets: Memory, digest: Memory) -> None:
    builder = octets.read(0).builder
    if "+avx" in _FEATURES:
        # Intel's processors run these instructions slowly after wider ones, until told otherwise.
        shape = ir.FunctionType(ir.VoidType(), [])
        clear = cgutils.get_or_insert_function(builder.module, shape, "llvm.x86.avx.vzeroupper")
        builder.call(clear, [])
    words = [byte_swap(_recast(octets.read(_START + 16 * i, 16), _QUAD)) for i in range(8)]
    a, b, c, d, e, f, g, h = INITIAL
    state = [_quad(builder, [f, e, b, a]), _quad(builder, [h, g, d, c])]
    abef, cdgh = _compressed(_compressed(state, words[:4]), words[4:])
    for cell, lanes in (0, [3, 2, 7, 6]), (2, [1, 0, 5, 4]):
        half = byte_swap(_picked(abef, cdgh, lanes))
        digest.write(cell, _recast(half, ir.VectorType(ir.IntType(64), 2)))


@kernel
def fold(tag: int, digest: bytearray, path: bytes, siblings: bytes, top: int) -> bool:
    """Take a node up to the depth `top`, past `siblings`, of which the root's child is first.

    A node is the hash of `tag || left || right || tail`, and then the tail: at most two sums of
    its children's big-endian 64-bit numbers. Returns False if a sum overflows.
    """
    node, beside = np.frombuffer(digest, np.uint64), np.frombuffer(siblings, np.uint64)
    width = len(node)
    cells = scratch(_CELLS)
    octets = cells.view(np.uint8)
    for cell in range(_CELLS):
        cells[cell] = 0
    length = 1 + 8 * (3 * width - _HASH_CELLS)
    octets[_START], octets[_START + length] = tag, 0x80
    octets[_START + 126], octets[_START + 127] = length >> 5, length << 3 & 0xFF
    for depth in range(len(beside) // width - 1, top - 1, -1):
        own = width * (path[depth >> 3] >> (depth & 7) & 1)
        for cell in range(width):
            cells[1 + own + cell] = node[cell]
            cells[1 + width - own + cell] = beside[width * depth + cell]
        for cell in range(_HASH_CELLS, width):
            total = byte_swap(node[cell]) + byte_swap(beside[width * depth + cell])
            if total < byte_swap(node[cell]):
                return False
            node[cell] = cells[1 + 2 * width + cell - _HASH_CELLS] = byte_swap(total)
        _hash_two_blocks(octets, node)
    return True
