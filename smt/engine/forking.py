"""Arenas' locks, all held across a fork, so that the child finds no trie locked or half changed."""

import os
import sys
import time
import weakref
from collections.abc import Callable, Iterator
from threading import RLock, get_ident
from types import FrameType
from typing import NamedTuple

_PATIENCE = 0.05
_LONGEST_IMPORT = 10.0


class _Hooks(NamedTuple):
    before: Callable[[], None]
    parent: Callable[[], None]
    child: Callable[[], None]


_locks: set["weakref.ref[RLock]"] = set()
_hooks: list[_Hooks] = []
_forking = RLock()
_held: list[RLock] = []


def new_lock() -> RLock:
    lock = RLock()
    _locks.add(weakref.ref(lock, _locks.discard))
    return lock


def before_fork_last(
    before: Callable[[], None], parent: Callable[[], None], child: Callable[[], None]
) -> None:
    """As `os.register_at_fork`, for hooks that run while no other thread is inside an arena."""
    _hooks.append(_Hooks(before, parent, child))


def _before() -> None:
    _forking.acquire()
    deadline = time.monotonic() + _LONGEST_IMPORT
    while not (_hold_all() and _hold_compiler(deadline)):
        _release_all()  # the thread in the way may be waiting for one of these
        time.sleep(_PATIENCE / 10)
    for hooks in _hooks:
        hooks.before()


def _hold_all() -> bool:
    """A lock made after this began guards only what its thread has not yet handed over."""
    for lock in filter(None, [reference() for reference in _locks.copy()]):
        if not lock.acquire(timeout=_PATIENCE):
            return False
        _held.append(lock)
    return True


def _hold_compiler(deadline: float) -> bool:
    """A thread that is loading a kernel holds Numba's lock, or a module's, outside any arena."""
    if (compiler := sys.modules.get("numba.core.compiler_lock")) and (
        lock := getattr(compiler, "global_compiler_lock", None)  # unless it is half imported
    ):
        lock.acquire()
        _held.append(lock)
    # An import may never end, as when a module runs a server.
    return time.monotonic() > deadline or not _is_importing_kernels()


def _is_importing_kernels() -> bool:
    """Whether another thread is halfway through an import that our own code began."""
    for thread, top in sys._current_frames().items():
        if thread != get_ident():
            names = list(_modules_from(top))
            if "importlib._bootstrap" in names:
                callers = names[names.index("importlib._bootstrap") :]
                if any(name.startswith("zkdict.") for name in callers):
                    return True
    return False


def _modules_from(frame: FrameType | None) -> Iterator[str]:
    """Outwards. Importing `traceback` for this would cost every command 2 ms."""
    while frame:
        yield frame.f_globals.get("__name__", "")
        frame = frame.f_back


def _release_all() -> None:
    while _held:
        _held.pop().release()


def _after(in_child: bool) -> None:
    try:
        for hooks in reversed(_hooks):
            (hooks.child if in_child else hooks.parent)()
    finally:
        _release_all()
        _forking.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before, after_in_parent=lambda: _after(False), after_in_child=lambda: _after(True)
    )
