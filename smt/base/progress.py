"""How far a long job in memory has come, for whoever asked to be told."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

Progress: TypeAlias = Callable[[int, int | None], None]
"""Takes what is done of the stage at hand, and its total if that is known."""

LISTENER: ContextVar[Progress | None] = ContextVar("listener", default=None)


@contextmanager
def reported_to(listener: Progress | None) -> Iterator[None]:
    token = LISTENER.set(listener)
    try:
        yield
    finally:
        LISTENER.reset(token)
