"""Follows the author's code while it builds a circuit, and quotes only what took part."""

import linecache
import os
import sys
from collections.abc import Iterator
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


class Tracker:
    def __init__(self) -> None:
        # Ready-made circuits have no user's line, so they cite the gadget's.
        self.library_lines = False
        self.peek: Peek = lambda thing: None
        self._files: dict[str, SourceFile] = {}
        self._codes: dict[int, tuple[CodeType, list[tuple[int | None, ...]]]] = {}
        self._spots: dict[tuple[int, int], Spot] = {}
        self._citations: dict[tuple[int, int], Citation] = {}
        self._quoted: dict[str, set[Passage]] = {}
        self._functions: set[tuple[str, int]] = set()
        self._watchers: dict[Passage, Watcher] = {}
        self._watches: dict[tuple[Watch, ...], int] = {(): 0}
        self._spot = Spot()
        self._calls: set[tuple[int, int]] = set()
        # A line that is waiting for the whole circuit, such as `prove(secret)`, is no part of it.
        frames = list(_outwards(sys._getframe(1)))
        self._waiting = {(id(each), id(each.f_code), each.f_lasti): each.f_code for each in frames}
        makers = (each for each in frames if each.f_code.co_name != "__init__")
        self._library_file = next(makers, frames[-1]).f_code.co_filename
        self._home = _first_outside(frames[0], _LAYER).f_code.co_filename

    def cite(self, *, is_rule: bool) -> tuple[Citation, int]:
        """The running line, and for a rule the number of its watches."""
        frame = _first_outside(sys._getframe(2), _CORE if self.library_lines else _LAYER)
        key = id(frame.f_code), frame.f_lasti
        is_new = key not in self._citations
        if self.library_lines:
            if is_new or is_rule:
                self.note()
            if is_new:
                self._positions(frame.f_code)
                text = linecache.getline(frame.f_code.co_filename, frame.f_lineno)
                self._citations[key] = _citation(frame, uncommented(text).strip())
            return self._citations[key], 0
        if self._is_waiting(frame):
            return _citation(frame, ""), 0
        passage, span = self._visit(frame, with_callers=is_new or is_rule)
        if is_new:
            self._citations[key] = _citation(frame, passage.text if passage else "")
        if not (passage and is_rule) or (watcher := self._watchers[passage]).runs >= _WATCHED_RUNS:
            return self._citations[key], 0
        watches = watcher.watches(frame, span, self.peek)
        watcher.runs += watches not in self._watches
        return self._citations[key], self._watches.setdefault(watches, len(self._watches))

    def note(self, result: object = None, guard: int = 0) -> None:
        """The running line is part of the statement. So far, this is its expression's result."""
        frame = sys._getframe(1)
        if self.library_lines:
            found = (f for f in _outwards(frame) if f.f_code.co_filename == self._library_file)
            frame = next(found, frame)
        else:
            frame = _first_outside(frame, _LAYER)
        if not self._is_waiting(frame):
            passage, span = self._visit(frame, with_callers=True)
            if passage and result is not None and self._watchers[passage].wants(span):
                self._watchers[passage].keep(span, self.peek(result), guard)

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
        return tuple(
            SourceLine(_name(path), *line)
            for path, quoted in self._quoted.items()
            for line in _indented(_with_headings(quoted, self._around_circuit(path)))
        )

    def _is_waiting(self, frame: FrameType) -> bool:
        return (id(frame), id(frame.f_code), frame.f_lasti) in self._waiting

    def _visit(self, frame: FrameType, *, with_callers: bool) -> Spot:
        spot = self._spot_at(frame.f_code, frame.f_lasti)
        if spot is not self._spot and spot.passage:
            if spot.passage not in self._watchers:
                self._watchers[spot.passage] = Watcher(spot.passage)
                self._quoted.setdefault(frame.f_code.co_filename, set()).add(spot.passage)
            if spot != self._spot:
                self._watchers[spot.passage].enter(spot.span)
        self._spot = spot
        if with_callers:
            self._quote_callers(frame)
        return spot

    def _quote_callers(self, frame: FrameType) -> None:
        """Quote the lines that passed a part of the circuit down to this frame."""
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
