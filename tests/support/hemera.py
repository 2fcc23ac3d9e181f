"""Hemera states that make a partial round invert zero, found by running it backwards."""

from functools import cache

from zkdict.field import P
from zkdict.field.definitions import hemera_plain

_SEVENTH_ROOT = pow(7, -1, P - 1)


def _internal_layer(state):
    total = sum(state)
    return [x * d + total for x, d in zip(state, hemera_plain.INTERNAL_DIAGONAL, strict=True)]


@cache
def _inverse_matrix(layer):
    units = [[int(i == j) for j in range(16)] for i in range(16)]
    matrix = zip(*map(layer, units), strict=True)
    rows = [[*row, *unit] for row, unit in zip(matrix, units, strict=True)]
    for i in range(16):
        scale = pow(rows[i][i], -1, P)
        pivot = [x * scale % P for x in rows[i]]
        rows = [[(x - row[i] * y) % P for x, y in zip(row, pivot, strict=True)] for row in rows]
        rows[i] = pivot
    return [row[16:] for row in rows]


def _undo(layer, state):
    return [sum(map(int.__mul__, row, state)) % P for row in _inverse_matrix(layer)]


def state_with_zero_at(partial_round):
    constants = hemera_plain.partial_round_constants()
    state = [-constants[partial_round] % P, *range(1, 16)]
    for constant in reversed(constants[:partial_round]):
        state = _undo(_internal_layer, state)
        state[0] = (pow(state[0], -1, P) - constant) % P
    for added in reversed(hemera_plain.full_round_constants()[:4]):
        state = _undo(hemera_plain.external_layer, state)
        state = [(pow(x, _SEVENTH_ROOT, P) - c) % P for x, c in zip(state, added, strict=True)]
    return _undo(hemera_plain.external_layer, state)
