"""SHA-256 with one message per lane. Digests are rows of 32 bytes, or of eight uint32."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from math import isqrt
from typing import TypeAlias

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from zkdict.field.arrays import Elements
from zkdict.field.kernels.compiler import helper, kernel
from zkdict.field.kernels.lanes import (
    LANES,
    byte_swap,
    load,
    prefetch,
    rotate_right,
    scratch,
    select,
    splat,
    store,
)
from zkdict.field.kernels.machine_ints import Memory, Operand, Value
from zkdict.field.kernels.tracing import traced

Words: TypeAlias = NDArray[np.uint32]

_PRIMES = [n for n in range(2, 312) if all(n % divisor for divisor in range(2, n))]
# The first 32 bits after the point, of the square roots and of the cube roots of the primes.
INITIAL = [isqrt(prime << 64) % 2**32 for prime in _PRIMES[:8]]
CONSTANTS = np.array([int(prime ** (1 / 3) % 1 * 2**32) for prime in _PRIMES], np.uint32)

_STEP = 8  # rounds unrolled together: the state's eight words are then back in their places
_EIGHT_WORDS, _BLOCK, _TWO_BLOCKS = 4 * LANES, 8 * LANES, 16 * LANES  # in 64-bit cells
_SCHEDULE = 32 * LANES


def _words(memory: Memory, count: int, first: Operand = 0) -> list[Value]:
    return [memory.read((first + word) * LANES, LANES) for word in range(count)]


@traced
def _start(states: Memory, schedule: Memory, block: Memory, is_first: Value) -> list[Value]:
    for word, value in enumerate(_words(block, 16)):
        schedule.write(word * LANES, byte_swap(value))
    return [
        select(is_first, word.shaped_like(initial), byte_swap(word))
        for word, initial in zip(_words(states, 8), INITIAL, strict=True)
    ]


def _next_word(words: Sequence[Value]) -> Value:
    far, near = words[-15], words[-2]
    small0: Value = rotate_right(far, 7) ^ rotate_right(far, 18) ^ far >> 3
    small1: Value = rotate_right(near, 17) ^ rotate_right(near, 19) ^ near >> 10
    return words[-16] + small0 + words[-7] + small1


def _round(state: Sequence[Value], word_and_constant: Value) -> list[Value]:
    a, b, c, d, e, f, g, h = state
    choice, majority = g ^ e & (f ^ g), b ^ (a ^ b) & (b ^ c)
    big0 = rotate_right(a, 2) ^ rotate_right(a, 13) ^ rotate_right(a, 22)
    big1 = rotate_right(e, 6) ^ rotate_right(e, 11) ^ rotate_right(e, 25)
    shared = word_and_constant + h + choice + big1
    return [shared + big0 + majority, a, b, c, d + shared, e, f, g]


@traced
def _extend(schedule: Memory, first: Value) -> None:
    words = _words(schedule, 16, first - 16)
    for number in range(_STEP):
        words.append(_next_word(words))
        schedule.write((first + number) * LANES, words[-1])


@traced
def _rounds(state: list[Value], schedule: Memory, constants: Memory, first: Value) -> list[Value]:
    # Read before anything else, or LLVM adds them last, where the next round waits for them.
    inputs = [w + constants.read(first + i) for i, w in enumerate(_words(schedule, _STEP, first))]
    return reduce(_round, inputs, state)


@traced
def _finish(states: Memory, before: Sequence[Value], after: Sequence[Value]) -> None:
    for word in range(8):
        states.write(word * LANES, byte_swap(before[word] + after[word]))


@kernel
def _absorb(states: Words, block: Words, is_first: bool | np.bool_) -> None:
    """Compress each column of `block` into that of `states`. Both are in byte order."""
    schedule = scratch(_SCHEDULE).view(np.uint32)
    before = state = _start(states, schedule, block, is_first)
    for first in range(0, 64, _STEP):
        state = _rounds(state, schedule, CONSTANTS, first)
        if first < 48:
            _extend(schedule, first + 16)
    _finish(states, before, state)


@helper
def _columns(space: Elements) -> Words:
    """Stack space as a table of words. Unlike the heap's, it is aligned for whole vectors."""
    for cell in range(len(space)):  # a loop compiles far quicker than a slice
        space[cell] = 0
    return space.view(np.uint32).reshape(-1, LANES)


@kernel
def hash_messages(data: NDArray[np.uint8], offsets: NDArray[np.int64], digests: Words) -> None:
    """Hash `data[offsets[i] : offsets[i + 1]]` into row i."""
    states = _columns(scratch(_EIGHT_WORDS))
    blocks = _columns(scratch(_BLOCK))
    for first in range(0, len(digests), LANES):
        lanes = min(LANES, len(digests) - first)
        done, unfinished = 0, lanes
        while unfinished:
            for word in range(16):
                store(blocks, word * LANES, splat(np.uint32(0)))
            for lane in range(lanes):
                start = offsets[first + lane] + done
                left = offsets[first + lane + 1] - start
                for word in range(min(left >> 2, 16)):
                    blocks[word, lane] = _four_bytes(data, start + 4 * word)
                if 0 <= left < 64:
                    last = np.int64(0x80)
                    for place in range(left & 3):
                        last = last << 8 | np.int64(data[start + left - 1 - place])
                    blocks[left >> 2, lane] = last
                if left < 56:
                    blocks[14, lane] = byte_swap(np.uint32((done + left) >> 29))
                    blocks[15, lane] = byte_swap(np.uint32((done + left) << 3))
            _absorb(states, blocks, done == 0)
            for lane in range(lanes):
                if -8 <= offsets[first + lane + 1] - offsets[first + lane] - done < 56:
                    unfinished -= 1
                    for word in range(8):
                        digests[first + lane, word] = states[word, lane]
            done += 64


@traced
def _four_bytes(data: Memory, offset: Value) -> Value:
    octets = [data.read(offset + place).resized(32) << 8 * place for place in range(4)]
    return octets[0] | octets[1] | octets[2] | octets[3]


@helper
def _hash_tagged(states: Words, blocks: Words, count: int, tag: int) -> None:
    """Hash a byte and then the first `count` words of two blocks, which are padded in place."""
    spilled = splat(np.uint32(tag))
    for word in range(count):
        unshifted = load(blocks, word * LANES)
        store(blocks, word * LANES, spilled | unshifted << 8)
        spilled = unshifted >> 24
    store(blocks, count * LANES, spilled | 0x80 << 8)
    store(blocks, 31 * LANES, splat(byte_swap(np.uint32(32 * count + 8))))
    # Numba would compile a copy of `_absorb` for each literal.
    _absorb(states, blocks[:16], np.bool_(True))
    _absorb(states, blocks[16:], np.bool_(False))


@kernel
def hash_nodes(tag: int, left: Words, right: Words, out: Words, jobs: NDArray[np.int32]) -> bool:
    """Hash `tag || left || right` to `out` for each job, last first. False if a sum overflows.

    A job is those three rows and a level; jobs of one level go side by side.
    Rows may end in a tail of 64-bit big-endian numbers, after their first eight words. A result's
    tail is the sum of the two, and is hashed as well if the left row has one.
    """
    states = _columns(scratch(_EIGHT_WORDS))
    blocks = _columns(scratch(_TWO_BLOCKS))
    middle, size = left.shape[1], out.shape[1]
    tail = middle + size if middle > 8 else middle + 8
    first = len(jobs)
    while first:
        lanes = 1
        while lanes < min(LANES, first) and jobs[first - 1 - lanes, 3] == jobs[first - 1, 3]:
            lanes += 1
        first -= lanes
        for coming in range(max(first - 2 * LANES, 0), first - LANES):
            prefetch(left, jobs[coming, 1] * middle, middle)
            prefetch(right, jobs[coming, 2] * size, size)
            prefetch(out, jobs[coming, 0] * size, size)
        # Word by word, so that the sixteen rows' cache misses overlap.
        for word in range(0, size, 2):
            for lane in range(lanes):
                at = word * LANES + lane
                _spread(blocks, middle * LANES + at, right, jobs[first + lane, 2] * size + word)
                if word < middle:
                    _spread(blocks, at, left, jobs[first + lane, 1] * middle + word)
        # Idle lanes hold what an earlier batch left there, which must not count as an overflow.
        if lanes < LANES:
            blocks[:, lanes:] = 0
        for word in range(8, middle, 2):
            if _add_numbers(blocks, tail + word - 8, word, middle + word):
                return False
        for word in range(8, size, 2):
            for lane in range(lanes):
                at = (tail + word - 8) * LANES + lane
                _collect(out, jobs[first + lane, 0] * size + word, blocks, at)
        _hash_tagged(states, blocks, tail + size - 8, tag)
        for lane in range(lanes):
            for word in range(0, 8, 2):
                _collect(out, jobs[first + lane, 0] * size + word, states, word * LANES + lane)
    return True


@traced
def _spread(columns: Memory, at: Value, rows: Memory, offset: Value) -> None:
    """Copy two words of a row into one lane."""
    for word in range(2):
        columns.write(at + word * LANES, rows.read(offset + word))


@traced
def _collect(rows: Memory, offset: Value, columns: Memory, at: Value) -> None:
    for word in range(2):
        rows.write(offset + word, columns.read(at + word * LANES))


@traced
def _add_numbers(blocks: Memory, out: Value, first: Value, second: Value) -> Value:
    """Add two big-endian numbers of two words each, in every lane. Did any sum overflow?"""
    a, b = (_number(blocks, word) for word in (first, second))
    total = a + b
    for word, half in enumerate((total >> 32, total)):
        blocks.write((out + word) * LANES, byte_swap(half.resized(32)))
    carries = total < a
    flags = carries.builder.bitcast(carries.register, ir.IntType(LANES))
    return Value(carries.builder, flags).differs(0)


def _number(blocks: Memory, word: Value) -> Value:
    halves: list[Value] = list(map(byte_swap, _words(blocks, 2, word)))
    return halves[0].resized(64) << 32 | halves[1].resized(64)


def _compressed(state: list[Value], block: Sequence[Value]) -> list[Value]:
    """All 64 rounds unrolled, so that words known at compile time cost nothing."""
    words, mixed = list(block), state
    for number, constant in enumerate(CONSTANTS.tolist()):
        if number >= 16:
            words.append(_next_word(words))
        mixed = _round(mixed, words[number] + words[0].opaque(constant))
    return [before + after for before, after in zip(state, mixed, strict=True)]


@traced
def _climb(nodes: Memory, paths: Memory, empties: Memory, depth: Value, tag: Value) -> None:
    """Replace each node by the branch at `depth` over it and the empty subtree beside it."""
    goes_right = (paths.read((depth >> 5) * LANES, LANES) >> (depth & 31) & 1).equals(1)
    own = _words(nodes, 8)
    empty = [byte_swap(empties.read((depth + 1) * 8 + word)) for word in range(8)]
    children = [select(goes_right, a, b) for a, b in zip(empty + own, own + empty, strict=True)]
    fixed = own[0].shaped_like
    # The tag pushes every byte one place along.
    message = [a << 24 | b >> 8 for a, b in pairwise([fixed(tag), *children, fixed(0x80 << 24)])]
    message += map(fixed, [0] * 14 + [65 * 8])
    state = _compressed(_compressed(list(map(fixed, INITIAL)), message[:16]), message[16:])
    for word, value in enumerate(state):
        nodes.write(word * LANES, value)


@kernel
def lift(
    tag: int,
    digests: Words,
    paths: Words,
    depths: NDArray[np.int64],
    empties: Words,
    lifted: Words,
) -> None:
    """Take each leaf of a Warg map up its path to its depth, past the empty subtrees.

    Row d of `empties` is the empty subtree at depth d. Paths are read from the lowest bit.
    """
    nodes = _columns(scratch(_EIGHT_WORDS))
    bits = _columns(scratch(_EIGHT_WORDS))
    for first in range(0, len(digests), LANES):
        lanes = min(LANES, len(digests) - first)
        for lane in range(lanes):
            for word in range(8):
                nodes[word, lane] = byte_swap(digests[first + lane, word])
                bits[word, lane] = paths[first + lane, word]
        depth, next_stop = len(empties) - 1, len(empties) - 1
        while next_stop >= 0:
            while depth > next_stop:
                depth -= 1
                _climb(nodes, bits, empties, depth, tag)
            next_stop = -1
            for lane in range(lanes):
                if depths[first + lane] == depth:
                    for word in range(8):
                        lifted[first + lane, word] = byte_swap(nodes[word, lane])
                elif depths[first + lane] < depth:
                    next_stop = max(next_stop, depths[first + lane])
