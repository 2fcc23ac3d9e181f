"""The process-wide choice between plain Python and the compiled kernels.

Loading Numba takes most of a second, and compiling, once an install, several more. A process stays
with plain Python, and NumPy for its larger batches, until the work done or asked for would have
cost more than that loading. Then it uses the kernels for good.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

BREAK_EVEN = 4000
"""The cost of loading the kernels, in plain Poseidon permutations (about 0.1 ms each)."""

ARRAY_COST = 0.04
"""What plain work costs when it is done in NumPy's batches."""
_LEAST_FOR_NUMPY = 500
"""A job has several such batches, which together repay loading NumPy."""

_work = 0.0
# Without Numba's compiler the kernels cannot run at all, since they emit LLVM's own instructions.
_forced = False if os.environ.get("NUMBA_DISABLE_JIT", "").strip().strip("0") else None


def use_kernels(work: float = 0) -> bool:
    """Count `work` that is about to be done, and say whether the kernels should do it."""
    global _work
    if _forced is not None:
        return _forced
    if _work >= BREAK_EVEN:
        return True
    _work += work
    return _work >= BREAK_EVEN


def use_arrays(work: float) -> bool:
    """Whether NumPy should do a batch: it is worth loading, and the kernels are not yet."""
    is_near_kernels = _work >= BREAK_EVEN * 2 / 3
    is_worth_loading = work >= _LEAST_FOR_NUMPY or is_near_kernels or "numpy" in sys.modules
    return _forced is None and is_worth_loading and not _reaches_kernels(work * ARRAY_COST)


def expect(work: float) -> None:
    """Before a job that counts its work as it goes: switch now, rather than halfway through."""
    if _reaches_kernels(work):
        switch_to_kernels()


def _reaches_kernels(work: float) -> bool:
    return _work + work >= BREAK_EVEN


def switch_to_kernels() -> None:
    """Record that the kernels are loaded anyway, so that plain Python saves nothing."""
    global _work
    _work = BREAK_EVEN


@contextmanager
def forced(*, kernels: bool) -> Iterator[None]:
    """Take one path whatever the size of the work."""
    global _forced
    before, _forced = _forced, kernels
    try:
        yield
    finally:
        _forced = before
