"""What plonky2's Poseidon gate requires of its 135 columns."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zkdict.circuits.forms.constraints import Polynomial, polynomial
from zkdict.field.arrays import Elements
from zkdict.field.definitions.poseidon_constants import MDS, PARTIAL_ROUNDS, ROUND_CONSTANTS, WIDTH
from zkdict.field.prime import P

INPUTS = range(12)
OUTPUTS = range(12, 24)
SWAP = 24
DELTAS = range(25, 29)
SBOX_INPUTS = range(29, 135)  # of every round but the first
DERIVED = [*OUTPUTS, *DELTAS, *SBOX_INPUTS]

_MDS = np.array(MDS, dtype=np.uint64)
_CONSTANTS = np.array(ROUND_CONSTANTS, dtype=object)[:, :, None]


def holds(rows: Elements) -> NDArray[np.bool_]:
    """For each row of 135 values, whether the gate is satisfied."""
    expected = _derive(rows[:, [*INPUTS, SWAP]].T.astype(object))
    return np.asarray((rows[:, SWAP] <= 1) & (rows[:, DERIVED] == expected.T).all(axis=1))


def trace(given: Sequence[int]) -> list[int]:
    """The `DERIVED` columns that go with twelve inputs and a swap."""
    return list(_derive(np.array(given, dtype=object)[:, None])[:, 0].tolist())


def _derive(given: NDArray[Any]) -> Elements:
    state, swap = given[:WIDTH], given[WIDTH]
    deltas = swap * (state[4:8] - state[:4]) % P
    state = np.concatenate([state[:4] + deltas, state[4:8] - deltas, state[8:]])
    sbox_inputs = []
    for number, constants in enumerate(_CONSTANTS):
        state = (state + constants) % P
        lanes = _sbox_lanes(number)
        if number:
            sbox_inputs.append(state[:lanes].copy())
        state[:lanes] = state[:lanes] ** 7 % P
        # The matrix is small enough to mix 32-bit halves in machine words.
        high, low = np.divmod(state.astype(np.uint64), np.uint64(1 << 32))
        state = ((_MDS @ high).astype(object) << 32) + (_MDS @ low).astype(object)
    return np.concatenate([state % P, deltas, *sbox_inputs]).astype(np.uint64)


def equations(wires: Sequence[int]) -> list[Polynomial]:
    """The gate's 123 constraints on a row of wires."""
    cells: list[Polynomial] = [{(wire,): 1} for wire in wires]
    swap, state = cells[SWAP], cells[:WIDTH]
    found = [_sum([(_times(swap, swap), 1), (swap, -1)])]
    for lane, column in enumerate(DELTAS):
        left, right, delta = state[lane], state[lane + 4], cells[column]
        found.append(_sum([(_times(swap, right), 1), (_times(swap, left), -1), (delta, -1)]))
        state[lane] = _sum([(left, 1), (delta, 1)])
        state[lane + 4] = _sum([(right, 1), (delta, -1)])
    stored = (cells[column] for column in SBOX_INPUTS)
    for number, constants in enumerate(ROUND_CONSTANTS):
        state = [_sum([(x, 1), ({(): c}, 1)]) for x, c in zip(state, constants, strict=True)]
        for lane in range(_sbox_lanes(number)):
            base = next(stored) if number else state[lane]
            if number:
                found.append(_sum([(state[lane], 1), (base, -1)]))
            cube = _times(_times(base, base), base)
            state[lane] = _times(_times(cube, cube), base)
        state = [_sum(zip(state, row, strict=True)) for row in MDS]
    outputs = zip(state, OUTPUTS, strict=True)
    return found + [_sum([(lane, 1), (cells[column], -1)]) for lane, column in outputs]


def _sbox_lanes(round_number: int) -> int:
    return 1 if round_number in PARTIAL_ROUNDS else WIDTH


def _sum(parts: Iterable[tuple[Polynomial, int]]) -> Polynomial:
    return polynomial((term, k * scale) for part, scale in parts for term, k in part.items())


def _times(left: Polynomial, right: Polynomial) -> Polynomial:
    return polynomial((a + b, j * k) for (a, j), (b, k) in product(left.items(), right.items()))
