"""Flat tables of 64-bit cells, and loops over them that run with or without Numba."""

from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, TypeAlias, TypeVar, cast

from zkdict.field.base.switch import use_kernels

Table: TypeAlias = "array[int]"
"""Signed 64-bit cells: a fixed number of them make a row."""
Rows: TypeAlias = "array[int]"
"""Signed 32-bit numbers, mostly of rows."""

JOB = 4
"""The numbers in a job for `Scheme.hash_branches`."""

_PLAIN_WALK_COST = 0.1
_ZERO_ROW = array("i", [0])
_ZERO_CELL = array("q", [0])

_Walk = TypeVar("_Walk", bound=Callable[..., Any])


def walk(function: _Walk) -> _Walk:
    """Run a loop as written in small jobs, and compiled once the process uses kernels."""
    compiled: Any = None

    @wraps(function)
    def run(*arguments: Any) -> Any:
        nonlocal compiled
        if not use_kernels(_PLAIN_WALK_COST):
            return function(*arguments)
        if compiled is None:
            from zkdict.field.kernels.compiler import kernel

            compiled = kernel(function)
        return compiled(*arguments)

    return cast(_Walk, run)


def new_rows(count: int) -> Rows:
    return _ZERO_ROW * count


def new_table(cells: int) -> Table:
    return _ZERO_CELL * cells


def counting(start: int, stop: int) -> Rows:
    """The numbers of a range."""
    if stop - start < 256:
        return array("i", range(start, stop))
    rows = new_rows(stop - start)
    _count_up(rows, start)
    return rows


def gather(table: Table, width: int, rows: Rows) -> bytes:
    """The given rows, packed."""
    packed = _ZERO_CELL * (width * len(rows))
    _gather(table, width, rows, packed)
    return packed.tobytes()


def scatter(table: Table, width: int, rows: Rows, packed: bytes) -> None:
    """Overwrite the given rows. A negative row is skipped."""
    if len(packed) != 8 * width * len(rows):
        raise AssertionError("one item is needed for each row")
    _scatter(table, width, rows, array("q", packed))


def row_bytes(table: Table, width: int, row: int) -> bytes:
    return table[width * row : width * (row + 1)].tobytes()


def levels_of_jobs(jobs: Rows) -> Iterator[tuple[int, int]]:
    """The range of jobs at each depth, deepest first."""
    stop = len(jobs) // JOB
    while stop:
        depth = jobs[JOB * stop - 1]
        start = bisect_left(range(stop), depth, key=lambda job: jobs[JOB * job + 3])
        yield start, stop
        stop = start


@walk
def _count_up(rows: Rows, start: int) -> None:
    for index in range(len(rows)):
        rows[index] = start + index


@walk
def _gather(table: Table, width: int, rows: Rows, packed: Table) -> None:
    for index in range(len(rows)):
        for cell in range(width):
            packed[width * index + cell] = table[width * rows[index] + cell]


@walk
def _scatter(table: Table, width: int, rows: Rows, packed: Table) -> None:
    for index in range(len(rows)):
        if rows[index] >= 0:
            for cell in range(width):
                table[width * rows[index] + cell] = packed[width * index + cell]
