"""Follows the author's code while it builds a circuit, and quotes only what took part."""

import linecache
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from inspect import CO_GENERATOR
from types import CodeType, FrameType
from typing import NamedTuple

from zkdict.circuits.core.source.notes import SourceLine, Watch, Watches, uncommented
from zkdict.circuits.core.source.passages import Passage, SourceFile, Span, source_file
from zkdict.circuits.core.source.watching import Peek, Watcher, is_of_circuits
from zkdict.field.base.text import printable

_LAYER = "zkdict.circuits."
_CORE = f"{_LAYER}core."
_LONGEST_TEXT = 400
_WATCHED_RUNS = 1024
"""Each watched run of a line has sites of its own, so a long loop's later runs go without."""


class Spot(NamedTuple):
    """One instruction of the author's, with its passage if that can be found."""

    passage: Passage | None = None
    span: Span = ((0, 0), (0, 0))


class Citation(NamedTuple):
    file: str
    line: int
    text: str


@dataclass(slots=True)
class _Stop:
    """What is known of an instruction that has called the circuit."""

    spot: Spot
    watcher: Watcher | None = None
    citation: Citation | None = None


class Tracker:
    def __init__(self) -> None:
        # Ready-made circuits have no user's line, so they cite the gadget's.
        self.library_lines = False
        self.peek: Peek = lambda thing: None
        self._files: dict[str, SourceFile] = {}
        self._codes: dict[int, tuple[CodeType, list[tuple[int | None, ...]]]] = {}
        self._spots: dict[tuple[int, int], Spot] = {}
        self._stops: dict[tuple[int, int], _Stop] = {}
        self._library_citations: dict[tuple[int, int], Citation] = {}
        self._quoted: dict[str, set[Passage]] = {}
        self._functions: set[tuple[str, int]] = set()
        self._watchers: dict[Passage, Watcher] = {}
        self._watches: dict[tuple[Watch, ...], int] = {(): 0}
        self._spot = Spot()
        # The call in progress: its frame, its instruction, and what has been done for it.
        self._callee: FrameType | None = None
        self._stop: _Stop | None = None
        self._watched: int | None = None
        self._has_callers = False
        self._calls: set[tuple[int, int]] = set()
        # A line that is waiting for the whole circuit, such as `prove(secret)`, is no part of it.
        frames = list(_outwards(sys._getframe(1)))
        self._waiting = {(id(each), id(each.f_code), each.f_lasti): each.f_code for each in frames}
        makers = (each for each in frames if each.f_code.co_name != "__init__")
        self._library_file = next(makers, frames[-1]).f_code.co_filename
        self._home = _first_outside(frames[0], _LAYER).f_code.co_filename

    def cite(self, *, is_rule: bool) -> tuple[Citation, int]:
        """The running line, and for a rule the number of its watches."""
        if self.library_lines:
            return self._cite_library(is_rule), 0
        frame = self._follow(_last_inside(sys._getframe(1)))
        if (stop := self._stop) is None:
            return _citation(frame, ""), 0
        if stop.citation is None:
            stop.citation = _citation(frame, stop.spot.passage.text if stop.spot.passage else "")
            self._quote_callers(frame)
        if not is_rule:
            return stop.citation, 0
        if self._watched is None:
            self._quote_callers(frame)
            self._watched = 0
            if (watcher := stop.watcher) and watcher.runs < _WATCHED_RUNS:
                watches = watcher.watches(frame, stop.spot.span, self.peek)
                count = len(self._watches)
                self._watched = self._watches.setdefault(watches, count)
                watcher.runs += self._watched == count
        return stop.citation, self._watched

    def note(self, result: object = None, guard: int = 0) -> None:
        """The running line is part of the statement. So far, this is its expression's result."""
        callee = sys._getframe()
        if self.library_lines:
            while callee.f_back and callee.f_back.f_code.co_filename != self._library_file:
                callee = callee.f_back
            callee = callee if callee.f_back else sys._getframe()
        else:
            callee = _last_inside(callee)
        frame = self._follow(callee)
        if stop := self._stop:
            self._quote_callers(frame)
            watcher, span = stop.watcher, stop.spot.span
            if (
                watcher
                and result is not None
                and watcher.runs < _WATCHED_RUNS
                and watcher.wants(span)
            ):
                watcher.keep(span, self.peek(result), guard)

    def quote_function(self, code: CodeType) -> None:
        """All of this function is part of the statement."""
        path, line = key = code.co_filename, code.co_firstlineno
        if key not in self._functions:
            self._functions.add(key)
            passages = self._file(path).function_at(line)
            self._quoted.setdefault(path, set()).update(p for p in passages if not p.is_remark)

    def watches(self) -> Watches:
        return tuple(self._watches)

    def lines(self) -> tuple[SourceLine, ...]:
        """The statement: files in order of first use, and their lines in order."""
        self._callee = None  # it keeps its callers' variables alive
        return tuple(
            SourceLine(_name(path), *line)
            for path, quoted in self._quoted.items()
            for line in _indented(_with_headings(quoted, self._around_circuit(path)))
        )

    def _is_waiting(self, frame: FrameType) -> bool:
        return (id(frame), id(frame.f_code), frame.f_lasti) in self._waiting

    def _cite_library(self, is_rule: bool) -> Citation:
        frame = _first_outside(sys._getframe(), _CORE)
        key = id(frame.f_code), frame.f_lasti
        if is_rule or key not in self._library_citations:
            self.note()
        if key not in self._library_citations:
            self._positions(frame.f_code)
            text = linecache.getline(frame.f_code.co_filename, frame.f_lineno)
            self._library_citations[key] = _citation(frame, uncommented(text).strip())
        return self._library_citations[key]

    def _follow(self, callee: FrameType) -> FrameType:
        """Move to the instruction that made this call, and give its frame.

        One call makes many operations, and all that is learnt of its line holds until it returns.
        """
        frame = callee.f_back or callee
        if callee is self._callee:
            return frame
        # A generator's frame outlives each call of it.
        self._callee = None if callee.f_code.co_flags & CO_GENERATOR else callee
        self._watched, self._has_callers = None, False
        key = id(frame.f_code), frame.f_lasti
        if (id(frame), *key) in self._waiting:
            self._stop = None
            return frame
        self._stop = stop = self._stops.get(key) or self._new_stop(frame)
        if stop.watcher and stop.watcher.keeps_results and stop.spot != self._spot:
            stop.watcher.enter(stop.spot.span)
        self._spot = stop.spot
        return frame

    def _new_stop(self, frame: FrameType) -> _Stop:
        spot = self._spot_at(frame.f_code, frame.f_lasti)
        stop = self._stops[id(frame.f_code), frame.f_lasti] = _Stop(spot)
        if passage := spot.passage:
            if passage not in self._watchers:
                self._watchers[passage] = Watcher(passage)
                self._quoted.setdefault(frame.f_code.co_filename, set()).add(passage)
            stop.watcher = self._watchers[passage]
        return stop

    def _quote_callers(self, frame: FrameType) -> None:
        """Quote the lines that passed a part of the circuit down to this frame."""
        if self._has_callers:
            return
        self._has_callers = True
        files = frame.f_code.co_filename, self._library_file if self.library_lines else self._home
        while frame.f_back and frame.f_code.co_name != "<module>":
            caller = frame.f_back if self.library_lines else _first_outside(frame.f_back, _LAYER)
            code = caller.f_code
            if self._is_waiting(caller) or code.co_filename not in files:
                return
            if (id(code), caller.f_lasti) not in self._calls:
                if not _takes_circuit(frame):
                    return
                self._calls.add((id(code), caller.f_lasti))
                if passage := self._spot_at(code, caller.f_lasti).passage:
                    self._quoted.setdefault(code.co_filename, set()).add(passage)
            frame = caller

    def _around_circuit(self, path: str) -> set[Passage]:
        """The headings of the blocks in which the whole circuit was made."""
        waiting = self._waiting.items()
        spots = (self._spot_at(code, key[2]) for key, code in waiting if code.co_filename == path)
        passages = [spot.passage.inside or spot.passage for spot in spots if spot.passage]
        return {heading for each in passages for heading in (each, *each.ancestors())}

    def _spot_at(self, code: CodeType, offset: int) -> Spot:
        key = id(code), offset
        if key not in self._spots:
            line, end_line, column, end_column = self._positions(code)[offset // 2]
            file, span = self._file(code.co_filename), None
            if line and end_line and column is not None and end_column is not None:
                span = (line, column), (end_line, end_column)
            elif line:
                span = file.only_span_on(line)
            self._spots[key] = Spot(*file.find(span)) if span else Spot()
        return self._spots[key]

    def _positions(self, code: CodeType) -> list[tuple[int | None, ...]]:
        if id(code) not in self._codes:  # keeping the code keeps its id from being used again
            self._codes[id(code)] = code, list(code.co_positions())
        return self._codes[id(code)][1]

    def _file(self, path: str) -> SourceFile:
        if path not in self._files:
            linecache.checkcache(path)
            self._files[path] = source_file("".join(linecache.getlines(path)))
        return self._files[path]


def _outwards(frame: FrameType | None) -> Iterator[FrameType]:
    while frame:
        yield frame
        frame = frame.f_back


def _first_outside(frame: FrameType, package: str) -> FrameType:
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(package):
        frame = frame.f_back
    return frame


def _last_inside(frame: FrameType) -> FrameType:
    while (caller := frame.f_back) and caller.f_globals.get("__name__", "").startswith(_LAYER):
        frame = caller
    return frame


def _takes_circuit(frame: FrameType) -> bool:
    code, values = frame.f_code, frame.f_locals
    if code.co_name.startswith("<") and code.co_name != "<lambda>":
        return True  # a comprehension, which is a part of its caller's line
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    given = (values.get(name) for name in names)
    firsts = (each[0] if type(each) in (list, tuple) and each else each for each in given)
    return any(map(is_of_circuits, firsts))


def _name(path: str) -> str:
    return printable(os.path.basename(path))


def _citation(frame: FrameType, text: str) -> Citation:
    text = text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 3]}..."
    return Citation(_name(frame.f_code.co_filename), frame.f_lineno, text)


def _with_headings(quoted: set[Passage], outer: set[Passage]) -> set[Passage]:
    """These passages, and the `if`, `for` and `def` lines that govern them."""
    shown = {passage for passage in quoted if passage.inside not in quoted}
    for passage in list(shown):
        for heading in passage.ancestors() if not passage.is_function else ():
            if heading in outer:
                break
            shown.add(heading)
            if heading.is_function:
                break
    for passage in list(shown):
        while earlier := passage.follows:
            shown.add(passage := earlier)
    return shown


def _indented(shown: set[Passage]) -> Iterator[tuple[int, str]]:
    parents = {passage.parent for passage in shown}
    for passage in sorted(shown, key=lambda passage: passage.span):
        margin = "    " * sum(heading in shown for heading in passage.ancestors())
        is_bare = passage.is_heading and passage not in parents
        for line, text in passage.lines:
            is_last = line == passage.lines[-1][0]
            yield line, margin + text + (" ..." if is_bare and is_last else "")
