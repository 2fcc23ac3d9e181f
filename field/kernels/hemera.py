"""Hemera with one permutation per lane.

A partial round inverts one element of every state. A whole batch shares one inversion a round:
invert the product of the elements, then peel them off one by one.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from zkdict.field.arrays import Elements
from zkdict.field.definitions.hemera_plain import (
    BLOCK_BYTES,
    BYTES_PER_ELEMENT,
    FLAGS_LANE,
    FULL_ROUNDS,
    INTERNAL_DIAGONAL,
    LENGTH_LANE,
    NODE_FLAG,
    PARTIAL_ROUNDS,
    RATE,
    ROOT_FLAG,
    WIDTH,
    external_layer,
    full_round_constants,
    partial_round_constants,
)
from zkdict.field.kernels.compiler import helper, kernel
from zkdict.field.kernels.lanes import LANES, LOW_HALF, load, scratch, select, splat, store
from zkdict.field.kernels.machine_ints import Memory, Value
from zkdict.field.kernels.modular import (
    add,
    add_loose,
    canonical,
    inverse,
    join_halves,
    multiply,
    multiply_add,
    multiply_loose,
    seventh_power_loose,
)
from zkdict.field.kernels.tracing import traced

_VECTORS = 64
BATCH = _VECTORS * LANES
"""The permutations that share an inversion: enough to hide its cost, few enough to stay cached."""

_PERMUTED_ALONE = 4
_STRIDE = WIDTH * LANES
_FULL_CONSTANTS = np.array(full_round_constants(), np.uint64)
_PARTIAL_CONSTANTS = np.array(partial_round_constants(), np.uint64)
_DIAGONAL = np.array(INTERNAL_DIAGONAL, np.uint64)


def _halves(elements: Sequence[Value]) -> tuple[list[Value], list[Value]]:
    """Sums of 32-bit halves cannot overflow, so linear layers need no reduction on the way."""
    return [x & LOW_HALF for x in elements], [x >> 32 for x in elements]


def _mix_lanes(states: Memory, start: Value, lanes: int) -> None:
    elements = [states.read(start + i * lanes, lanes) for i in range(WIDTH)]
    lows, highs = map(external_layer, _halves(elements))
    for i in range(WIDTH):
        states.write(start + i * lanes, join_halves(lows[i], highs[i]))


@traced
def _mix(states: Memory, start: Value) -> None:
    _mix_lanes(states, start, LANES)


@traced
def _mix_one(state: Memory, start: Value) -> None:
    _mix_lanes(state, start, 1)


@helper
def _vectors(count: int) -> int:
    return (count + LANES - 1) // LANES


@helper
def _full_rounds(states: Elements, start: int, first: int, stop: int) -> None:
    """Round -1 stands for the external layer that comes before all rounds."""
    for number in range(first, stop):
        if number >= 0:
            for i in range(WIDTH // 2):
                # Two independent elements a step, so that neither waits for its own products.
                low, high = start + i * LANES, start + (i + WIDTH // 2) * LANES
                x = add_loose(load(states, low), splat(_FULL_CONSTANTS[number, i]))
                y = add_loose(load(states, high), splat(_FULL_CONSTANTS[number, i + WIDTH // 2]))
                store(states, low, seventh_power_loose(x))
                store(states, high, seventh_power_loose(y))
        _mix(states, start)


@helper
def _partial_round(states: Elements, products: Elements, count: int, number: int) -> None:
    vectors = _vectors(count)
    product = splat(np.uint64(1))
    for vector in range(vectors):
        x = canonical(add_loose(load(states, vector * _STRIDE), splat(_PARTIAL_CONSTANTS[number])))
        # A zero would wipe out the shared product: it counts as 1, and its inverse is made 0.
        store(products, vector * LANES, select(x == 0, x, product))
        x = select(x == 0, 1, x)
        store(states, vector * _STRIDE, x)
        product = multiply_loose(product, x)
    inverted = inverse(product)
    for vector in range(vectors - 1, -1, -1):
        start = vector * _STRIDE
        x = load(states, start)
        store(states, start, multiply_loose(inverted, load(products, vector * LANES)))
        inverted = multiply_loose(inverted, x)
        low = high = splat(np.uint64(0))
        for i in range(WIDTH):
            x = load(states, start + i * LANES)
            low, high = low + (x & LOW_HALF), high + (x >> 32)
        total = canonical(join_halves(low, high))
        for i in range(WIDTH):
            x = multiply_loose(load(states, start + i * LANES), splat(_DIAGONAL[i]))
            store(states, start + i * LANES, add_loose(x, total))


@helper
def _partial_rounds_alone(state: Elements) -> None:
    """With no batch to share inversions, keep fractions and invert only their one denominator."""
    denominator = np.uint64(1)
    for number in range(PARTIAL_ROUNDS):
        first = multiply_add(denominator, _PARTIAL_CONSTANTS[number], state[0])
        # The inverse of first / d is d * d / (first * d), so all the fractions grow by `first`.
        growth = first if first else np.uint64(1)
        total = multiply(denominator, denominator) if first else np.uint64(0)
        state[0], denominator = total, multiply(denominator, growth)
        for i in range(1, WIDTH):
            state[i] = multiply(state[i], growth)
            total = add(total, state[i])
        for i in range(WIDTH):
            state[i] = multiply_add(state[i], _DIAGONAL[i], total)
    inverted = inverse(denominator)
    for i in range(WIDTH):
        state[i] = multiply(state[i], inverted)


@helper
def _permute_alone(states: Elements, lane: int) -> None:
    state = scratch(WIDTH)
    for i in range(WIDTH):
        state[i] = states[0, i, lane]
    for number in range(FULL_ROUNDS + 1):
        _mix_one(state, 0)
        if number == FULL_ROUNDS // 2:
            _partial_rounds_alone(state)
        if number < FULL_ROUNDS:
            for i in range(WIDTH):
                state[i] = seventh_power_loose(add_loose(state[i], _FULL_CONSTANTS[number, i]))
    for i in range(WIDTH):
        states[0, i, lane] = canonical(state[i])


@kernel
def _permute_batch(states: Elements, products: Elements, count: int) -> None:
    """Permute the first `count` states. State j is `states[j // LANES, :, j % LANES]`."""
    if count <= _PERMUTED_ALONE:
        for lane in range(count):
            _permute_alone(states, lane)
        return
    vectors = _vectors(count)
    for first, stop in ((-1, FULL_ROUNDS // 2), (FULL_ROUNDS // 2, FULL_ROUNDS)):
        for vector in range(vectors):
            _full_rounds(states, vector * _STRIDE, first, stop)
        if stop < FULL_ROUNDS:
            for number in range(PARTIAL_ROUNDS):
                _partial_round(states, products, count, number)
    for start in range(0, vectors * _STRIDE, LANES):
        store(states, start, canonical(load(states, start)))


@helper
def _workspace(count: int) -> tuple[Elements, Elements]:
    vectors = min(_VECTORS, _vectors(count))
    return np.zeros((vectors, WIDTH, LANES), np.uint64), np.zeros(vectors * LANES, np.uint64)


@kernel
def permute_rows(rows: Elements) -> None:
    """Permute each row of an (n, 16) array in place."""
    states, products = _workspace(len(rows))
    for first in range(0, len(rows), BATCH):
        count = min(BATCH, len(rows) - first)
        for j in range(count):
            for i in range(WIDTH):
                states[j // LANES, i, j % LANES] = rows[first + j, i]
        _permute_batch(states, products, count)
        for j in range(count):
            for i in range(WIDTH):
                rows[first + j, i] = states[j // LANES, i, j % LANES]


@kernel
def add_blocks(
    rows: Elements,
    data: NDArray[np.uint8],
    starts: NDArray[np.int64],
    lengths: NDArray[np.int64],
    done: int,
) -> None:
    """Add to each sponge the padded block that follows the first `done` bytes of its message."""
    for row in range(len(rows)):
        for i in range(RATE):
            element = np.int64(0)
            for place in range(BYTES_PER_ELEMENT):
                offset = done + i * BYTES_PER_ELEMENT + place
                if offset < lengths[row]:
                    element |= np.int64(data[starts[row] + offset]) << 8 * place
                elif offset == lengths[row]:
                    element |= 1 << 8 * place
            rows[row, i] = add(rows[row, i], np.uint64(element))
        if lengths[row] < done + BLOCK_BYTES:
            rows[row, LENGTH_LANE] = lengths[row]


@kernel
def climb(
    digests: Elements, paths: NDArray[np.uint8], depths: NDArray[np.int64], siblings: Elements
) -> None:
    """Take each node from the depth `len(siblings)` up its path to its own depth, in place.

    All meet the same `siblings`, the root's child first. Paths are read from the lowest bit.
    """
    states, products = _workspace(len(digests))
    rows = np.zeros(len(products), np.int64)
    for first in range(0, len(digests), BATCH):
        for depth in range(len(siblings) - 1, -1, -1):
            count = 0
            for row in range(first, min(first + BATCH, len(digests))):
                rows[count] = row
                count += depths[row] <= depth
            if not count:
                break
            for j in range(count):
                own = 4 * (paths[rows[j], depth >> 3] >> (depth & 7) & 1)
                for i in range(4):
                    states[j // LANES, own + i, j % LANES] = digests[rows[j], i]
                    states[j // LANES, 4 - own + i, j % LANES] = siblings[depth, i]
            flags = NODE_FLAG | ROOT_FLAG * (depth == 0)
            for start in range(0, _vectors(count) * _STRIDE, _STRIDE):
                for i in range(RATE, WIDTH):
                    store(states, start + i * LANES, splat(np.uint64(flags * (i == FLAGS_LANE))))
            _permute_batch(states, products, count)
            for j in range(count):
                for i in range(4):
                    digests[rows[j], i] = states[j // LANES, i, j % LANES]
