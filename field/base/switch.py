"""The process-wide choice between plain Python and the compiled kernels.

Loading Numba takes most of a second. A process stays with plain Python until the work done or
asked for would have cost more than that, and then uses the kernels for good.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager

BREAK_EVEN = 4000
"""The cost of loading the kernels, in plain Poseidon permutations (about 0.1 ms each)."""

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
