"""The quickest Poseidon that needs no compiler, for jobs too small to be worth loading Numba.

A vector is packed into one big integer, a slot per element, so adding a multiple of a matrix
column is one operation. Between S-boxes everything is linear. The partial rounds therefore keep
one long vector: the S-box inputs still to come, followed by the state that leaves the last of them.
"""

from collections.abc import Iterable, Sequence
from operator import mul

from zkdict.field.definitions.poseidon_constants import MDS, PARTIAL_ROUNDS, ROUND_CONSTANTS, WIDTH
from zkdict.field.prime import P

_NARROW = 75  # holds a sum of elements times the small MDS entries
_WIDE = 135  # holds a sum of 35 products of two elements
_NARROW_MASK = (1 << _NARROW) - 1
_WIDE_MASK = (1 << _WIDE) - 1
_NARROW_SHIFTS = range(0, WIDTH * _NARROW, _NARROW)
_WIDE_SHIFTS = range(0, WIDTH * _WIDE, _WIDE)


def _pack(elements: Iterable[int], slot: int) -> int:
    return sum(element << (slot * i) for i, element in enumerate(elements))


_COLUMNS = [_pack(column, _NARROW) for column in zip(*MDS, strict=True)]
_CONSTANTS = [_pack(constants, _NARROW) for constants in ROUND_CONSTANTS]


def _drift(state: Sequence[int], constants: Iterable[int]) -> list[Sequence[int]]:
    """The states that partial rounds would pass through if every S-box gave zero."""
    states = [state]
    for constant in constants:
        mixed = sum(map(mul, states[-1][1:], _COLUMNS[1:]), constant)
        states.append([(mixed >> shift & _NARROW_MASK) % P for shift in _NARROW_SHIFTS])
    return states


def _long_vector(states: Sequence[Sequence[int]]) -> int:
    return _pack([*(state[0] for state in states[:-1]), *states[-1]], _WIDE)


_FIRST, _END = PARTIAL_ROUNDS.start, PARTIAL_ROUNDS.stop
_DRIFTS = [_drift(column, [0] * len(PARTIAL_ROUNDS)) for column in zip(*MDS, strict=True)]
_ENTRY_COLUMNS = [_long_vector(states) for states in _DRIFTS]
_ENTRY_CONSTANT = _long_vector(_drift(ROUND_CONSTANTS[_FIRST], _CONSTANTS[_FIRST + 1 : _END + 1]))
_PARTIAL_COLUMNS = [_long_vector(_DRIFTS[0][: _END - number]) for number in PARTIAL_ROUNDS]


def _full_rounds(state: list[int], next_constants: Iterable[int]) -> list[int]:
    for constant in next_constants:
        mixed = sum(map(mul, [x**7 % P for x in state], _COLUMNS), constant)
        state = [mixed >> shift & _NARROW_MASK for shift in _NARROW_SHIFTS]
    return state


def permute(state: Sequence[int]) -> list[int]:
    state = [x + constant for x, constant in zip(state, ROUND_CONSTANTS[0], strict=True)]
    state = _full_rounds(state, _CONSTANTS[1:_FIRST])
    pending = sum(map(mul, [x**7 % P for x in state], _ENTRY_COLUMNS), _ENTRY_CONSTANT)
    for column in _PARTIAL_COLUMNS:
        pending = (pending >> _WIDE) + ((pending & _WIDE_MASK) % P) ** 7 % P * column
    state = [(pending >> shift & _WIDE_MASK) % P for shift in _WIDE_SHIFTS]
    return [x % P for x in _full_rounds(state, [*_CONSTANTS[_END + 1 :], 0])]
