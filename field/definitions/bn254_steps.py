"""circomlib's Poseidon as a list of S-boxes, each fed by a short sum of earlier values.

A tape starts with the state. Each step appends a sum `x` and its fifth power `y`, and the last
sum is the hash. In partial rounds all lanes but one are linear, so the last `2 * width - 1`
values on the tape determine them: they are never computed, and a round is a single sum.
"""

from collections.abc import Sequence
from functools import cache
from operator import mul
from typing import NamedTuple

from zkdict.field.definitions.bn254_constants import Matrix, P, parameters
from zkdict.field.definitions.bn254_plain import EXPONENT, rounds

_Vector = Sequence[int]
_Sum = tuple[Sequence[int], _Vector]


class Step(NamedTuple):
    """`constant`, plus the values at `places` on the tape times their `weights`."""

    places: Sequence[int]
    weights: _Vector
    constant: int


def poseidon(inputs: Sequence[int], capacity: int = 0) -> int:
    """The quickest form that needs no compiler."""
    tape = [capacity, *inputs]
    read = tape.__getitem__
    for places, weights, constant in steps(len(tape)):
        x = sum(map(mul, map(read, places), weights), constant) % P
        square = x * x % P
        tape += x, square * square * x % P
    return tape[-2]


@cache
def steps(width: int) -> list[Step]:
    """A step's constant is what its sum lacks in one run of the definition."""
    trial = list(rounds([0] * width))
    wanted = [x for raised, _ in trial for x in raised] + trial[-1][1][:1]
    tape, found = [0] * width, []
    for (places, weights), x in zip(_sums(width), wanted, strict=True):
        found.append(Step(places, weights, (x - _dot(weights, [tape[i] for i in places])) % P))
        tape += x, pow(x, EXPONENT, P)
    return found


def _sums(width: int) -> list[_Sum]:
    round_constants, mds, partial_rounds = parameters(width)
    sums: list[_Sum] = [([lane], [1]) for lane in range(width)]

    def last(count: int, stride: int) -> range:
        """The latest places on the tape; with a stride of 2, those of fifth powers."""
        end = width + 2 * len(sums)
        return range(end - 1 - stride * (count - 1), end, stride)

    def add(rows: Sequence[_Vector], places: range) -> None:
        sums.extend((places, row) for row in rows)

    for _ in range(1, partial_rounds.start):
        add(mds, last(width, 2))
    drifts = [_drift(mds, column) for column in zip(*mds, strict=True)]
    for done in range(width):  # until the tape has enough partial rounds to stand for the state
        weights = [drift[done][0] for drift in drifts]
        weights += [state[0] for state in reversed(drifts[0][:done])]
        add([weights], last(width + done, 2))
    following = _following_state(drifts)
    for _ in partial_rounds[width:]:
        add(following[:1], last(2 * width - 1, 1))
    add(following, last(2 * width - 1, 1))
    for _ in range(partial_rounds.stop + 1, len(round_constants)):
        add(mds, last(width, 2))
    add(mds[:1], last(width, 2))
    return sums


def _drift(mds: Matrix, state: _Vector) -> list[_Vector]:
    """`width` states from this one on, if partial rounds had no constants and S-boxes gave 0."""
    states = [state]
    for _ in mds[1:]:
        linear = [0, *states[-1][1:]]
        states.append([_dot(row, linear) for row in mds])
    return states


def _following_state(drifts: Sequence[Sequence[_Vector]]) -> list[_Vector]:
    """The weights of y, x, y ... x, y from `width` partial rounds in each lane that they leave.

    Those values and the state are linear in the first round's other lanes and in each y. Every
    one of these causes gives an equation.
    """
    width = len(drifts)
    zero = [0] * width
    causes = [(None, drift) for drift in drifts[1:]]
    equations = []
    for raised, states in [
        *causes,
        *((late, [*[zero] * late, *drifts[0][: width - late]]) for late in range(width)),
    ]:
        tape = [value for i in range(width) for value in (int(i == raised), states[i][0])]
        equations.append([*tape[:-1], *states[-1]])
    return list(zip(*_solved(equations), strict=True))


def _solved(rows: list[list[int]]) -> list[list[int]]:
    """Gauss-Jordan elimination: the right-hand sides, once the square on the left is one."""
    for column in range(len(rows)):
        pivot = next(i for i in range(column, len(rows)) if rows[i][0])
        rows[column], rows[pivot] = rows[pivot], rows[column]
        inverse = pow(rows[column][0], -1, P)
        unit = [value * inverse % P for value in rows[column][1:]]
        rows = [[(a - row[0] * b) % P for a, b in zip(row[1:], unit, strict=True)] for row in rows]
        rows[column] = unit
    return rows


def _dot(left: _Vector, right: _Vector) -> int:
    total: int = sum(map(mul, left, right))
    return total % P
