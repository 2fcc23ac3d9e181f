"""One thread pool for the kernels, which release the GIL."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache

from zkdict.field.base.errors import InvalidInput

_ALIGNMENT = 64  # a multiple of every lane count, so that only the last piece has idle lanes
_PIECES_PER_THREAD = 8
_worker = threading.local()


def thread_count() -> int:
    """The cores that this process may use, capped by `ZKDICT_THREADS`."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    cap = os.environ.get("ZKDICT_THREADS", "").strip()
    if not cap:
        return cores or 1
    if not (cap.isascii() and cap.isdigit() and len(cap) < 10 and int(cap) > 0):
        raise InvalidInput(f"ZKDICT_THREADS must be a whole number from 1 up, not {cap!r}")
    return min(int(cap), cores or 1)


def free_threads() -> int:
    """How many threads a job may use: inside a task of `run_split`, only its own."""
    return 1 if getattr(_worker, "in_task", False) else thread_count()


def run_split(task: Callable[[int, int], object], count: int, *, grain: int = 512) -> None:
    """Call `task(start, stop)` on disjoint ranges that cover `range(count)`, on every core.

    `grain` is the least number of items worth handing to another thread. The caller works too:
    `Executor.map`, which only waits, makes short jobs take half as long again.
    """
    threads = 1 if count < 2 * grain else min(free_threads(), count // grain)
    if threads == 1:
        task(0, count)
        return
    size = max(grain, count // (threads * _PIECES_PER_THREAD))
    if size > _ALIGNMENT:
        size -= size % _ALIGNMENT
    starts = iter(range(0, count, size))
    lock = threading.Lock()

    def take() -> int | None:
        with lock:
            return next(starts, None)

    def drain() -> None:
        try:
            _worker.in_task = True
            while (start := take()) is not None:
                task(start, min(start + size, count))
        finally:
            _worker.in_task = False

    helpers = [_pool().submit(drain) for _ in range(threads - 1)]
    try:
        drain()
    finally:
        # After an error or Ctrl-C, drop the pieces not yet begun and let the others end.
        while take() is not None:
            pass
        running = [helper for helper in helpers if not helper.cancel()]
        wait(running)
    for helper in running:
        helper.result()


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(os.cpu_count(), "zkdict")


if hasattr(os, "register_at_fork"):
    # A forked child inherits the pool but none of its threads.
    os.register_at_fork(after_in_child=_pool.cache_clear)
