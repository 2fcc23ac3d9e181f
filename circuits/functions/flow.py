"""Statements under secret conditions: each way through is a path, and paths meet again.

A path that returns, breaks or continues waits with its guard and variables until the end of its
function, loop or turn. While no secret is involved, Python's own statements do the work.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator, Sized
from traceback import walk_tb
from types import TracebackType
from typing import Any, NamedTuple

from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.guards import Guard
from zkdict.circuits.core.wires import CircuitMisuse, constant_of
from zkdict.circuits.functions.conditions import truth
from zkdict.circuits.functions.iteration import abandon, slots
from zkdict.circuits.functions.joining import EMPTY, Unusable, content, joined, merged, settled
from zkdict.circuits.functions.state import (
    SECRET,
    PathEnded,
    bit_of,
    circuit,
    holds_secret,
    is_guarded,
    narrowed,
    state,
)
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import printable

_MOST_OPEN_TURNS = 1024
_LIBRARIES = {"zkdict", *sys.stdlib_module_names}
_BOUNDED = "loop over range(N) for a fixed N, and break or return when the work is done"
_AFTER_RETURN = Unusable("depends on which return a secret condition took: return it as a value")


class Path(NamedTuple):
    guard: Guard
    variables: list[Any]
    result: Any = None


class Start(NamedTuple):
    """Where paths parted: the guard, and how many paths were already waiting."""

    guard: Guard
    waiting: int


class Frame:
    """One call. `reader` is a lambda that names its variables, and so holds their cells."""

    def __init__(self, reader: Any) -> None:
        self._cells = reader.__closure__ or ()
        self.waiting: list[tuple[object, Path]] = []
        self.secret_blocks = 0
        self.result: Any = None
        self._code = sys._getframe(1).f_code
        self._touches = state.touches

    def __enter__(self) -> None:
        if not state.depth:
            state.forget()
            holds_secret(*map(content, self._cells))
        state.depth += 1
        self._start = self.here()

    def __exit__(self, kind: object, error: BaseException | None, trace: Any) -> bool:
        try:
            if isinstance(error, PathEnded):
                self._finish()
                return True
            if isinstance(error, RecursionError) and state.depth == 1 and state.c is not None:
                raise CircuitMisuse(
                    f"both sides of a condition are built, so this recursion never ends: {_BOUNDED}"
                ) from None
            _locate(error, trace)
            return False
        except InvalidInput as refusal:
            _locate(refusal, trace)
            raise
        finally:
            if state.c is not None and state.touches != self._touches:
                wiring(state.c).recorder.source.quote_function(self._code)
            state.guard = self._start.guard
            state.depth -= 1
            if not state.depth:
                state.forget()

    def returns(self, value: Any) -> Any:
        self.leave(self, value)
        return value

    def leave(self, target: object, result: Any = None) -> None:
        """End this path until the target is reached, unless Python can just jump there."""
        if self.secret_blocks or self.waiting:
            state.touches += 1
            self.waiting.append((target, self.path(result)))
            raise PathEnded

    def here(self) -> Start:
        return Start(state.guard, len(self.waiting))

    def path(self, result: Any = None) -> Path:
        return Path(state.guard, [settled(content(cell)) for cell in self._cells], result)

    def resume(self, path: Path) -> None:
        state.guard = path.guard
        for cell, value in zip(self._cells, path.variables, strict=True):
            if value is not EMPTY:
                cell.cell_contents = value
            else:
                del cell.cell_contents

    def arrivals(self, target: object, start: Start) -> list[Path]:
        later = self.waiting[start.waiting :]
        self.waiting[start.waiting :] = [entry for entry in later if entry[0] is not target]
        return [path for aim, path in later if aim is target]

    def meet(self, paths: list[Path], start: Start) -> None:
        """Go on as one path. A path that raised has no witness, so the guard may forget it."""
        if not paths:
            raise PathEnded
        variables = paths[-1].variables
        for path in _choices(paths):
            pairs = zip(path.variables, variables, strict=True)
            variables = [merged(bit_of(path.guard), *pair) for pair in pairs]
        is_whole = len(self.waiting) == start.waiting
        self.resume(Path(start.guard if is_whole else _either(paths), variables))

    def _finish(self) -> None:
        paths = self.arrivals(self, self._start)
        if not paths:
            if self._start.guard.facts:
                raise PathEnded
            raise CircuitMisuse("this function raises for every input, so it has no witness")
        self.result = paths[-1].result
        for path in _choices(paths):
            self.result = joined(bit_of(path.guard), path.result, self.result)
        # A closure may outlive the call.
        columns = zip(*(path.variables for path in paths), strict=True)
        kept = [one if all(x is one for x in rest) else _AFTER_RETURN for one, *rest in columns]
        self.resume(Path(self._start.guard, kept))


def _either(paths: list[Path]) -> Guard:
    return wiring(circuit()).recorder.either([path.guard for path in paths])


def _choices(paths: list[Path]) -> Iterator[Path]:
    """All but the last path, backwards, each under the guard that it or a later one is taken."""
    covered = paths[-1]
    for path in reversed(paths[:-1]):
        state.guard = _either([path, covered])
        covered = path._replace(guard=state.guard)
        yield path


def _locate(error: BaseException | None, trace: TracebackType | None) -> None:
    """Put the user's line in front of a refusal, once."""
    is_refusal = isinstance(error, CircuitMisuse) or type(error) is InvalidInput
    if error is None or not is_refusal or state.c is None or len(error.args) != 1:
        return
    places = [
        f"{printable(os.path.basename(frame.f_code.co_filename))}:{line}"
        for frame, line in walk_tb(trace)
        if frame.f_globals.get("__name__", "").partition(".")[0] not in _LIBRARIES
    ]
    if places and not str(error).startswith(tuple(f"{place}: " for place in places)):
        error.args = (f"{places[-1]}: {error}",)


class Fork:
    """One `if` with its `elif`s and `else`. Each arm runs in a `with` of this."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._start: Start | None = None
        self._ended: list[Path] = []
        self._rest: Path | None = None
        self._entered = False

    def __enter__(self) -> None:
        pass

    def test(self, condition: Any) -> bool:
        frame, answer = self._frame, truth(condition)
        if not isinstance(answer, bool):
            if self._start is None:
                self._start = frame.here()
                frame.secret_blocks += 1
            outer = state.guard
            state.guard = narrowed(outer, ~answer)
            self._rest = frame.path()
            state.guard = narrowed(outer, answer)
        self._entered = answer is not False
        return self._entered

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        if self._start is None:
            return False
        if error is None and self._entered:
            self._ended.append(self._frame.path())
        self._entered |= error is not None
        return isinstance(error, PathEnded)

    def goes_on(self) -> bool:
        """Whether a later arm may be taken."""
        if self._rest:
            self._frame.resume(self._rest)
            self._rest, self._entered = None, False
        return not self._entered

    def close(self) -> None:
        if self._start is not None:
            frame = self._frame
            frame.secret_blocks -= 1
            if self.goes_on():
                self._ended.append(frame.path())
            frame.meet(self._ended, self._start)


class Loop:
    """One `for` or `while`. Each turn, and the `else`, runs in a `with` of this."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._start = self._turn = frame.here()
        self._skipped: list[Path] = []
        self._next_turn = object()
        self._source: object = None
        self._alive = True

    def over(self, iterable: Any) -> Iterator[Any]:
        frame, self._source = self._frame, iterable
        is_finite = isinstance(iterable, (Sized, *SECRET))
        try:
            for active, item in slots(iterable, ordered=True):
                self._turn = frame.here()
                if not is_finite and len(frame.waiting) - self._start.waiting > _MOST_OPEN_TURNS:
                    raise CircuitMisuse(f"only a secret condition ends this loop: {_BOUNDED}")
                if active is not None and constant_of(active) != 1:
                    state.guard = narrowed(self._turn.guard, ~active)
                    self._skipped = [frame.path()]
                    frame.secret_blocks += 1
                    state.guard = narrowed(self._turn.guard, active)
                yield item
                if not self._alive:
                    return
        except PathEnded:
            self._alive = False

    def turns(self, test: Callable[[], Any], is_endless: bool) -> Iterator[None]:
        def passing() -> Iterator[None]:
            while (answer := truth(test())) is True:
                yield
                if is_endless and len(self._frame.waiting) > self._start.waiting + 64:
                    break
            if answer is not False:
                raise CircuitMisuse(f"a `while` cannot depend on a secret: {_BOUNDED}")

        return self.over(passing())

    def breaks(self) -> None:
        self._frame.leave(self)

    def continues(self) -> None:
        self._frame.leave(self._next_turn)

    def ran_out(self) -> bool:
        self._turn = self._frame.here()
        return self._alive

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        frame = self._frame
        if error is not None and not isinstance(error, PathEnded):
            return False
        frame.secret_blocks -= len(self._skipped)
        paths, self._skipped = frame.arrivals(self._next_turn, self._turn) + self._skipped, []
        if paths:
            frame.meet(paths if error else [frame.path(), *paths], self._turn)
        self._alive = bool(paths) or error is None
        return error is not None

    def close(self) -> None:
        frame = self._frame
        if len(frame.waiting) > self._start.waiting:
            abandon(self._source)
        paths = frame.arrivals(self, self._start)
        if paths or not self._alive:
            frame.meet([*paths, frame.path()] if self._alive else paths, self._start)


class Catching:
    """Around a `try`, or the `with` of a manager that is not the circuit's own."""

    def __init__(self, advice: str) -> None:
        self._advice = advice

    def __enter__(self) -> None:
        self._touches = state.touches
        state.catching += 1

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        state.catching -= 1
        if state.touches != self._touches and not isinstance(error, KeyboardInterrupt):
            raise CircuitMisuse(self._advice) from None


class Attempt:
    """Around the body of a `try`, whose handlers must not swallow a refusal."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        state.touches += isinstance(error, CircuitMisuse)


def trying() -> Catching:
    return Catching(
        "a `try` cannot hold secret values, since a circuit has no witness where Python would "
        "raise: test first, with `if key in d` or `if divisor != 0`"
    )


class Managed:
    """A manager in a `with`. A circuit's scope sees no exceptions, so it may hold anything."""

    def __init__(self, manager: Any) -> None:
        code = getattr(getattr(manager, "gen", None), "gi_code", None)
        scope = state.c and wiring(state.c).recorder.scoped.__wrapped__.__code__  # type: ignore[attr-defined]
        advice = "a `with` other than c.scope() cannot meet secrets: put it around the whole call"
        self._catching = None if code and code is scope else Catching(advice)
        if self._catching and is_guarded():
            raise CircuitMisuse(advice)
        self.manager = manager

    def __enter__(self) -> Managed:
        if self._catching:
            self._catching.__enter__()
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if self._catching:
            self._catching.__exit__(kind, error, trace)


def subject(value: Any) -> Any:
    """What a `match` looks at, or the guard of one of its cases."""
    if holds_secret(value):
        raise CircuitMisuse("`match` cannot look at secret values: use `if` and `elif` with ==")
    return value
