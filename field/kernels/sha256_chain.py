"""Chains of SHA-256 nodes, each node waiting for the last, on x86's SHA instructions.

The instructions keep the state's words a to h in two vectors, (f, e, b, a) and (h, g, d, c).
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target
from numpy.typing import NDArray

from zkdict.field.arrays import Elements
from zkdict.field.kernels.compiler import helper, kernel
from zkdict.field.kernels.lanes import byte_swap, scratch
from zkdict.field.kernels.machine_ints import Memory, Value
from zkdict.field.kernels.sha256 import CONSTANTS, INITIAL, Words
from zkdict.field.kernels.tracing import traced

_FEATURES = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
AVAILABLE = "+sha" in _FEATURES
"""Whether the processor that kernels are compiled for can run those here."""
BEATS_VECTORS = AVAILABLE and "+avx512f" not in _FEATURES

_QUAD = ir.VectorType(ir.IntType(32), 4)
_HASH_CELLS = 4
_START = 7  # of the message in its cells, so that all after the tag byte is aligned
_CELLS = 17
_TOGETHER = 3  # chains in flight, which is enough to keep the SHA unit busy
_ALL_CELLS, _ALL_NODES = _TOGETHER * _CELLS, _TOGETHER * _HASH_CELLS

_Quads: TypeAlias = Sequence[Value]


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


def _compressed(states: Sequence[_Quads], blocks: Sequence[_Quads]) -> list[_Quads]:
    """Compress a block into each state, taking turns so that one works while another waits."""
    mixed, schedules = list(states), [list(block) for block in blocks]
    for step, constants in enumerate(CONSTANTS.reshape(-1, 4).tolist()):
        for lane, words in enumerate(schedules):
            if step >= 4:
                middle = _picked(words[-2], words[-1], [1, 2, 3, 4])
                partial = _instruction("msg1", *words[-4:-2]) + middle
                words.append(_instruction("msg2", partial, words[-1]))
            abef, cdgh = mixed[lane]
            inputs = words[step] + _quad(abef.builder, constants)
            for pair in inputs, _picked(inputs, inputs, [2, 3, 2, 3]):
                abef, cdgh = _instruction("rnds2", cdgh, abef, pair), abef
            mixed[lane] = abef, cdgh
    return [[a + b for a, b in zip(*ends, strict=True)] for ends in zip(states, mixed, strict=True)]


def _hash_messages(octets: Memory, digests: Memory, count: int) -> None:
    """Hash messages of two blocks, `_CELLS` cells apart."""
    builder = octets.read(0).builder
    if "+avx" in _FEATURES:
        # Intel's processors run these instructions slowly after wider ones, until told otherwise.
        shape = ir.FunctionType(ir.VoidType(), [])
        clear = cgutils.get_or_insert_function(builder.module, shape, "llvm.x86.avx.vzeroupper")
        builder.call(clear, [])

    def block(start: int) -> _Quads:
        return [byte_swap(_recast(octets.read(start + 16 * i, 16), _QUAD)) for i in range(4)]

    a, b, c, d, e, f, g, h = INITIAL
    states: list[_Quads] = [[_quad(builder, [f, e, b, a]), _quad(builder, [h, g, d, c])]] * count
    for start in _START, _START + 64:
        states = _compressed(states, [block(start + 8 * _CELLS * lane) for lane in range(count)])
    for lane, (abef, cdgh) in enumerate(states):
        for cell, words in (0, [3, 2, 7, 6]), (2, [1, 0, 5, 4]):
            half = _recast(byte_swap(_picked(abef, cdgh, words)), ir.VectorType(ir.IntType(64), 2))
            digests.write(_HASH_CELLS * lane + cell, half)


@traced
def _hash_two_blocks(octets: Memory, digest: Memory) -> None:
    _hash_messages(octets, digest, 1)


@traced
def _hash_together(octets: Memory, digests: Memory) -> None:
    _hash_messages(octets, digests, _TOGETHER)


@helper
def _framed(cells: Elements, tag: int, count: int) -> NDArray[np.uint8]:
    """Write the tag and padding of messages that have `count` cells in between, as bytes."""
    for cell in range(len(cells)):
        cells[cell] = 0
    octets, length = cells.view(np.uint8), 1 + 8 * count
    for start in range(_START, len(octets), 8 * _CELLS):
        octets[start], octets[start + length] = tag, 0x80
        octets[start + 126], octets[start + 127] = length >> 5, length << 3 & 0xFF
    return octets


@kernel
def fold(tag: int, digest: bytearray, path: bytes, siblings: bytes, top: int) -> bool:
    """Take a node up to the depth `top`, past `siblings`, of which the root's child is first.

    A node is the hash of `tag || left || right || tail`, and then the tail: at most two sums of
    its children's big-endian 64-bit numbers. Returns False if a sum overflows.
    """
    node, beside = np.frombuffer(digest, np.uint64), np.frombuffer(siblings, np.uint64)
    width = len(node)
    cells = scratch(_CELLS)
    octets = _framed(cells, tag, 3 * width - _HASH_CELLS)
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


@kernel
def lift(
    tag: int, digests: Words, paths: Words, depths: NDArray[np.int64], empties: Words, lifted: Words
) -> None:
    """The same as the vector kernel of this name."""
    below, beside, out = digests.view(np.uint64), empties.view(np.uint64), lifted.view(np.uint64)
    cells, nodes = scratch(_ALL_CELLS), scratch(_ALL_NODES)
    octets = _framed(cells, tag, 2 * _HASH_CELLS)
    for first in range(0, len(digests), _TOGETHER):
        unfinished = lanes = min(_TOGETHER, len(digests) - first)
        for lane in range(lanes):
            for cell in range(_HASH_CELLS):
                nodes[_HASH_CELLS * lane + cell] = below[first + lane, cell]
        for depth in range(len(empties) - 1, -1, -1):
            for lane in range(lanes):
                leaf, node, message = first + lane, _HASH_CELLS * lane, _CELLS * lane + 1
                if depths[leaf] == depth:
                    unfinished -= 1
                    for cell in range(_HASH_CELLS):
                        out[leaf, cell] = nodes[node + cell]
                elif depth:
                    own = _HASH_CELLS * (paths[leaf, (depth - 1) >> 5] >> ((depth - 1) & 31) & 1)
                    for cell in range(_HASH_CELLS):
                        cells[message + own + cell] = nodes[node + cell]
                        cells[message + _HASH_CELLS - own + cell] = beside[depth, cell]
            if not unfinished:
                break
            _hash_together(octets, nodes)
