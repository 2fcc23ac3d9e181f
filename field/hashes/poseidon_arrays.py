"""Poseidon over arrays in NumPy alone, for jobs too small to be worth the kernels. Unchecked.

A *loose* value is any 64-bit number with the right residue.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from zkdict.field.arrays import Elements
from zkdict.field.base.switch import ARRAY_COST, use_kernels
from zkdict.field.definitions import poseidon_packed
from zkdict.field.definitions.poseidon_constants import (
    MDS,
    PARTIAL_ROUNDS,
    RATE,
    ROUND_CONSTANTS,
    WIDTH,
)
from zkdict.field.definitions.poseidon_plain import BYTES_PER_ELEMENT
from zkdict.field.prime import P

_CALL_COST = 16
"""What NumPy's calls for one batch cost, in plain permutations."""
_STATES_AT_ONCE = 900  # these stay in cache, and BLAS takes no second thread for them

_PRIME, _HALF = np.uint64(P), np.uint64(32)
_LOW = np.uint64(2**32 - 1)
"""The mask of a low half, and also what a carry out of 64 bits is worth."""
_REST = _PRIME - _LOW
_FIRST_CONSTANTS = np.array(ROUND_CONSTANTS[0], np.uint64)[:, None]
_MATRICES = np.array(
    [
        [
            [[*row, x >> shift & 0xFFFFFFFF] for row, x in zip(MDS, constants, strict=True)]
            for shift in (0, 32)
        ]
        for constants in [*ROUND_CONSTANTS[1:], (0,) * WIDTH]
    ],
    np.float64,
)
"""For each round and each half: the matrix, with the next round's constants as a last column."""

_Split: TypeAlias = tuple[Elements, Elements, Elements]
"""Loose values, their low halves and their high ones."""


def absorb(rows: Elements, block: int = RATE) -> Elements:
    """The sponge's four outputs for each row, taking `block` elements a permutation."""
    states = np.zeros((WIDTH, len(rows)), np.uint64)
    for start in range(0, rows.shape[1], block):
        taken = rows[:, start : start + block].T
        states[: len(taken)] = taken
        for part in np.array_split(states, len(rows) // _STATES_AT_ONCE + 1, axis=1):
            part[:] = _permute(part)
    return states[:4].T.copy()


def hash_bytes(data: bytes, offsets: NDArray[np.int64], *, gap: int = 0) -> Elements:
    """pod2's hash of each string `data[offsets[i] : offsets[i + 1] - gap]`."""
    sizes = np.diff(offsets) - gap
    counts = sizes // BYTES_PER_ELEMENT + 1
    octets = np.frombuffer(bytes(data) + bytes(BYTES_PER_ELEMENT), np.uint8)
    out = np.empty((len(sizes), 4), np.uint64)
    for count in set(counts.tolist()):
        chosen = np.flatnonzero(counts == count)
        steps, ends = np.arange(count * BYTES_PER_ELEMENT), sizes[chosen, None]
        marked = np.where(steps < ends, octets[offsets[chosen, None] + steps], steps == ends)
        elements = np.zeros((len(chosen), count, 8), np.uint8)
        elements[:, :, :BYTES_PER_ELEMENT] = marked.reshape(len(chosen), count, -1)
        out[chosen] = absorb(elements.view("<u8")[:, :, 0])
    return out


def cost_of_strings(sizes: NDArray[np.int64]) -> float:
    """That of `hash_bytes`, in plain permutations. Each length is a batch of its own."""
    counts, strings = np.unique(sizes // BYTES_PER_ELEMENT + 1, return_counts=True)
    return float((-(-counts // RATE) * _cost(strings)).sum())


def _cost(states: Any) -> Any:
    return np.minimum(states, _CALL_COST + states * ARRAY_COST)


def _permute(states: Elements) -> Elements:
    """Each column is a state."""
    count = states.shape[1]
    use_kernels(float(_cost(count)))  # counted for the jobs to come
    if count < _CALL_COST:
        permuted = list(map(poseidon_packed.permute, states.T.tolist()))
        return np.array(permuted, np.uint64).reshape(count, WIDTH).T
    # The low halves and the high ones, each above a row of ones that brings in the constants.
    halves, mixed = np.ones((2, 2, WIDTH + 1, count))
    states = _add(np.ascontiguousarray(states), _FIRST_CONSTANTS)
    for number, matrices in enumerate(_MATRICES):
        if number in PARTIAL_ROUNDS:
            states[0] = _seventh_power(states[0])
        else:
            states = _seventh_power(states)
        halves[:, : len(states)] = states.view("<u4").reshape(-1, count, 2).transpose(2, 0, 1)
        np.matmul(matrices, halves, out=mixed[:, :WIDTH])
        halves, mixed = mixed, halves
        # Mixing multiplies a half by 264 at most, so floats stay exact through two rounds.
        needed = 1 if number + 1 in PARTIAL_ROUNDS and number % 2 else WIDTH
        low, high = halves[:, :needed].astype(np.int64).view(np.uint64)
        low += (high >> _HALF) * _LOW
        states = _add(high << _HALF, low)
    canonical: Elements = np.minimum(states, states - _PRIME)
    return canonical


def _add(loose: Elements, reduced: Elements) -> Elements:
    total = loose + reduced
    total += (total < reduced) * _LOW
    return total


def _seventh_power(x: Elements) -> Elements:
    first = _split(x)
    minus_square = _split(_negated_product(first, first))
    cube = _split(_negated_product(minus_square, first))
    return _negated_product(cube, _split(_negated_product(minus_square, minus_square)))


def _split(x: Elements) -> _Split:
    return x, x & _LOW, x >> _HALF


def _negated_product(first: _Split, second: _Split) -> Elements:
    """-(a * b), loose, reduced as in the kernels' `negated_product`. Most steps are in place."""
    (a, a_low, a_high), (b, b_low, b_high) = first, second
    high, cross, spare = a_high * b_high, a_high * b_low, a_low * b_low
    if a is b:
        spare >>= np.uint64(33)
        cross += spare
        cross >>= np.uint64(31)
    else:
        spare >>= _HALF
        cross += spare
        np.multiply(a_low, b_high, out=spare)
        spare += cross & _LOW
        spare >>= _HALF
        high += spare
        cross >>= _HALF
    high += cross
    rest: Elements = np.right_shift(high, _HALF, out=cross)
    rest += _REST
    high &= _LOW
    high *= _LOW
    rest -= high
    low = np.multiply(a, b, out=high)
    np.multiply(rest >= low, _LOW, out=spare)
    rest -= low
    rest += spare
    return rest
