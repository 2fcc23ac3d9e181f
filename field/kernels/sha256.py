"""SHA-256 with one message per lane. Digests are rows of 32 bytes, or of eight uint32."""

from collections.abc import Sequence
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from zkdict.field.kernels.compiler import kernel
from zkdict.field.kernels.lanes import LANES, byte_swap, rotate_right, select
from zkdict.field.kernels.tracing import traced
from zkdict.field.kernels.values import Memory, Value

_PRIMES = [n for n in range(2, 312) if all(n % divisor for divisor in range(2, n))]
# The first 32 bits after the point, of the square roots and of the cube roots of the primes.
_INITIAL = [isqrt(prime << 64) % 2**32 for prime in _PRIMES[:8]]
_ROUND_CONSTANTS = [int(prime ** (1 / 3) % 1 * 2**32) for prime in _PRIMES]


def _compressed(state: Sequence[Value], block: Sequence[Value]) -> list[Value]:
    schedule = list(block)
    a, b, c, d, e, f, g, h = state
    for number, constant in enumerate(_ROUND_CONSTANTS):
        if number >= 16:
            far, near = schedule[-15], schedule[-2]
            small0 = rotate_right(far, 7) ^ rotate_right(far, 18) ^ far >> 3
            small1 = rotate_right(near, 17) ^ rotate_right(near, 19) ^ near >> 10
            schedule.append(schedule[-16] + small0 + schedule[-7] + small1)
        big0 = rotate_right(a, 2) ^ rotate_right(a, 13) ^ rotate_right(a, 22)
        big1 = rotate_right(e, 6) ^ rotate_right(e, 11) ^ rotate_right(e, 25)
        choice, majority = g ^ e & (f ^ g), a & b | c & (a | b)
        shared = schedule[number] + constant + h + choice + big1
        a, b, c, d, e, f, g, h = shared + big0 + majority, a, b, c, d + shared, e, f, g
    return [x + y for x, y in zip(state, (a, b, c, d, e, f, g, h), strict=True)]


def _words(memory: Memory, count: int) -> list[Value]:
    return [memory.read(word * LANES, LANES) for word in range(count)]


@traced
def _absorb(states: Memory, blocks: Memory, is_first: Value) -> None:
    """Compress each column of `blocks` into that of `states`. Both hold words as stored in bytes."""
    state = [
        select(is_first, word.shaped_like(initial), byte_swap(word))
        for word, initial in zip(_words(states, 8), _INITIAL, strict=True)
    ]
    block = [byte_swap(word) for word in _words(blocks, 16)]
    for word, value in enumerate(_compressed(state, block)):
        states.write(word * LANES, byte_swap(value))


@kernel
def _absorb_lanes(states: NDArray[np.uint32], blocks: NDArray[np.uint32], is_first: bool) -> None:
    _absorb(states, blocks, is_first)


@kernel
def hash_messages(
    data: NDArray[np.uint8], offsets: NDArray[np.int64], digests: NDArray[np.uint32]
) -> None:
    """Hash `data[offsets[i] : offsets[i + 1]]` into row i."""
    states = np.zeros((8, LANES), np.uint32)
    blocks = np.zeros((16, LANES), np.uint32)
    padded = np.zeros((LANES, 64), np.uint8)
    words = padded.view(np.uint32)
    for first in range(0, len(digests), LANES):
        lanes = min(LANES, len(digests) - first)
        done, unfinished = 0, lanes
        while unfinished:
            words[:] = 0
            for lane in range(lanes):
                start = offsets[first + lane] + done
                left = offsets[first + lane + 1] - start
                for i in range(min(left, 64)):
                    padded[lane, i] = data[np.uint64(start + i)]
                if 0 <= left < 64:
                    padded[lane, left] = 0x80
                if left < 56:
                    words[lane, 14] = byte_swap(np.uint32((done + left) >> 29))
                    words[lane, 15] = byte_swap(np.uint32((done + left) << 3))
            for word in range(16):
                for lane in range(LANES):
                    blocks[word, lane] = words[lane, word]
            _absorb_lanes(states, blocks, done == 0)
            for lane in range(lanes):
                if -8 <= offsets[first + lane + 1] - offsets[first + lane] - done < 56:
                    unfinished -= 1
                    for word in range(8):
                        digests[first + lane, word] = states[word, lane]
            done += 64


@traced
def _pair_blocks(
    blocks: Memory, nodes: Memory, paths: Memory, empties: Memory, depth: Value
) -> None:
    """The two padded blocks of 01 || left || right: a node, and the empty subtree beside it."""
    goes_right = (paths.read((depth >> 5) * LANES, LANES) >> (depth & 31) & 1).equals(1)
    pairs = [(node, empties.read(depth * 8 + 8 + i)) for i, node in enumerate(_words(nodes, 8))]
    children = [select(goes_right, empty, node) for node, empty in pairs]
    children += [select(goes_right, node, empty) for node, empty in pairs]
    constant = children[0].shaped_like
    # The tag pushes every byte one place along.
    spilled = [constant(1)] + [word >> 24 for word in children]
    shifted = [word << 8 for word in children] + [constant(0x80 << 8)]
    message = [low | high for low, high in zip(spilled, shifted, strict=True)]
    for word, value in enumerate([*message, byte_swap(constant(65 * 8))]):
        blocks.write((word if word < len(message) else 31) * LANES, value)


@kernel
def lift(
    digests: NDArray[np.uint32],
    paths: NDArray[np.uint32],
    depths: NDArray[np.int64],
    empties: NDArray[np.uint32],
    lifted: NDArray[np.uint32],
) -> None:
    """Take each leaf of a Warg map up its path to its depth, past the empty subtrees.

    Row d of `empties` is the empty subtree at depth d. Paths are read from the lowest bit.
    """
    nodes = np.zeros((8, LANES), np.uint32)
    bits = np.zeros((8, LANES), np.uint32)
    blocks = np.zeros((2, 16, LANES), np.uint32)
    for first in range(0, len(digests), LANES):
        lanes = min(LANES, len(digests) - first)
        for lane in range(lanes):
            for word in range(8):
                nodes[word, lane] = digests[first + lane, word]
                bits[word, lane] = paths[first + lane, word]
        depth, next_stop = len(empties) - 1, len(empties) - 1
        while next_stop >= 0:
            while depth > next_stop:
                depth -= 1
                _pair_blocks(blocks, nodes, bits, empties, depth)
                for half in range(2):
                    _absorb_lanes(nodes, blocks[half], half == 0)
            next_stop = -1
            for lane in range(lanes):
                if depths[first + lane] == depth:
                    for word in range(8):
                        lifted[first + lane, word] = nodes[word, lane]
                elif depths[first + lane] < depth:
                    next_stop = max(next_stop, depths[first + lane])
