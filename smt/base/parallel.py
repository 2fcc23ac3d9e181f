"""Large jobs in parts: each small enough to stay in cache, and taken by whichever core is free."""

from collections.abc import Callable, Sequence
from functools import partial
from threading import Lock
from typing import Any, TypeVar

from zkdict.field.base.switch import expect, use_kernels
from zkdict.smt.base.flat_arrays import JOB, Rows, levels_of_jobs
from zkdict.smt.base.progress import LISTENER, reported_to

ITEMS_AT_ONCE = 1 << 13
"""As many keys and values as stay in cache from one pass over them to the next."""

_LEAST_ITEM_COST = 0.1

_Made = TypeVar("_Made")


def in_parts(task: Callable[[slice], object], count: int, size: int) -> None:
    """Call `task` on slices of at most `size` items that cover `range(count)`."""
    in_parts_then(task, lambda _: None, count, size)


def in_parts_then(
    make: Callable[[slice], _Made], use: Callable[[_Made], object], count: int, size: int
) -> None:
    """Also hand what each part makes to `use`, in order and one at a time.

    The error raised is that of the first part to have one, however the threads fall.
    """
    if count > size and (report := LISTENER.get()):
        ends = iter(range(size, count + size, size))

        def use_and_report(made: _Made) -> None:
            use(made)
            report(min(next(ends), count), count)

        with reported_to(None):  # the jobs inside a part are no stages of their own
            in_parts_then(make, use_and_report, count, size)
        return
    parts = [slice(start, min(start + size, count)) for start in range(0, count, size)]
    if len(parts) > 1:
        expect(count * _LEAST_ITEM_COST)
    # The first part goes alone, to load the kernels. Without them nothing releases the GIL.
    for done, part in enumerate(parts):
        if done and use_kernels():
            _on_every_core(make, use, parts[done:])
            return
        use(make(part))


def joined_parts(encode: Callable[[Sequence[Any]], bytes], items: Sequence[Any]) -> bytes:
    """Encode a column of users' keys or values."""
    parts: list[bytes] = []
    in_parts_then(lambda part: encode(items[part]), parts.append, len(items), ITEMS_AT_ONCE)
    return b"".join(parts)


def _on_every_core(
    make: Callable[[slice], _Made], use: Callable[[_Made], object], parts: list[slice]
) -> None:
    from zkdict.field.base.threads import run_split

    numbers, lock = iter(range(len(parts))), Lock()
    made: dict[int, _Made] = {}
    errors: dict[int, Exception] = {}
    used = 0

    def take(start: int, stop: int) -> None:
        nonlocal used
        for _ in range(start, stop):
            if errors:
                return
            # Parts begin in order, so few wait for their turn to be used.
            number = next(numbers)
            try:
                made[number] = make(parts[number])
            except Exception as error:
                errors[number] = error
            with lock:
                while used in made:
                    use(made.pop(used))
                    used += 1

    run_split(take, len(parts), grain=1)
    if errors:
        raise errors[min(errors)]


def run_jobs(task: Callable[[int, int], object], jobs: Rows, *, grain: int) -> None:
    """Have a kernel do ranges of jobs, each from its last to its first, and deepest level first.

    `grain` is the least number of jobs worth handing to another thread.
    """
    count = len(jobs) // JOB
    if count >= 4 * grain:
        from zkdict.field.base.threads import free_threads, run_split

        if free_threads() > 1:
            for first, end in levels_of_jobs(jobs):
                run_split(partial(_shifted, task, first), end - first, grain=grain)
            return
    task(0, count)


def _shifted(task: Callable[[int, int], object], offset: int, start: int, stop: int) -> None:
    task(offset + start, offset + stop)
