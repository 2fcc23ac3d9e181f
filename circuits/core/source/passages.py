"""A Python file, cut into passages that can be quoted without their neighbours or comments."""

from __future__ import annotations

import ast
import copy
import warnings
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from zkdict.circuits.core.source.notes import uncommented

Place = tuple[int, int]
"""A line, and a column in bytes."""
Span = tuple[Place, Place]

_FUNCTIONS = ast.FunctionDef, ast.AsyncFunctionDef
_BLOCKS = "body", "handlers", "orelse", "finalbody", "cases"


def span_of(node: Any) -> Span:
    return (node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)


def encloses(outer: Span, inner: Span) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


@dataclass(eq=False)
class Passage:
    """A simple statement, a lambda, or the heading of a block, such as `elif x:`."""

    file: SourceFile
    node: Any
    span: Span
    parent: Passage | None = None
    follows: Passage | None = None
    """The heading before this one in the same statement: the `if` of an `else`."""
    is_heading: bool = False
    inside: Passage | None = None
    """The statement that a lambda stands in."""

    @property
    def is_function(self) -> bool:
        return isinstance(self.node, _FUNCTIONS)

    @property
    def is_remark(self) -> bool:
        return isinstance(self.node, ast.Expr) and isinstance(self.node.value, ast.Constant)

    def ancestors(self) -> Iterator[Passage]:
        passage = self.parent
        while passage:
            yield passage
            passage = passage.parent

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        """Numbered lines, indented relative to the first. A function's defaults are left out."""
        if self.is_function:
            arguments = copy.copy(self.node.args)
            arguments.defaults, arguments.kw_defaults = [], [None] * len(arguments.kw_defaults)
            return [(self.span[0][0], f"def {self.node.name}({ast.unparse(arguments)}):")]
        return self.file.quote(self.span)

    @cached_property
    def text(self) -> str:
        return one_line(self.lines)

    @cached_property
    def expressions(self) -> list[Any]:
        """Those in this passage itself, and not in the block under it."""
        tops = [self.node] if self.node else []
        if self.is_heading and self.node:
            fields = (value for name, value in ast.iter_fields(self.node) if name not in _BLOCKS)
            tops = [n for value in fields for n in (value if isinstance(value, list) else [value])]
        nodes = (node for top in tops if isinstance(top, ast.AST) for node in ast.walk(top))
        return [node for node in nodes if isinstance(node, ast.expr)]

    @cached_property
    def spans(self) -> list[Span]:
        """Those of its nodes, the outermost first."""
        return [span_of(node) for node in (self.node, *self.expressions) if hasattr(node, "lineno")]

    @cached_property
    def ends(self) -> set[Place]:
        return {end for _, end in self.spans}

    def widened(self, span: Span) -> Span:
        """A provable function marks a node of several lines by its first column alone."""
        (line, column), end = span
        long = (each for each in self.spans if each[0] == span[0] and each[1][0] > line)
        is_block = self.is_heading and span[0] == self.span[0] and self.spans
        return (
            next(long, self.spans[0] if is_block else span) if end == (line, column + 1) else span
        )

    @cached_property
    def lambdas(self) -> list[Passage]:
        """The innermost first."""
        nodes = (node for node in reversed(self.expressions) if isinstance(node, ast.Lambda))
        return [Passage(self.file, node, span_of(node), inside=self) for node in nodes]


def one_line(lines: Sequence[tuple[int, str]]) -> str:
    text = ""
    for _, line in lines:
        piece = line.strip().removesuffix("\\").rstrip()
        is_tight = not text or text.endswith(tuple("([{")) or piece.startswith(tuple(")]}."))
        text += piece if is_tight else f" {piece}"
    return text


class SourceFile:
    def __init__(self, text: str) -> None:
        self._lines = [line.encode(errors="replace") for line in text.split("\n")]
        self.passages: list[Passage] = []
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(text)
            self._add_block(tree.body, None)
        except (SyntaxError, ValueError, RecursionError):
            self.passages = []

    def find(self, span: Span) -> tuple[Passage | None, Span]:
        """What holds an instruction. If nothing ends where it does, the file has changed."""
        index = bisect_right(self.passages, span[0], key=lambda passage: passage.span[0]) - 1
        if index < 0:
            return None, span
        passage = self.passages[index]
        span = passage.widened(span)
        lambdas = (each for each in passage.lambdas if encloses(each.span, span))
        return next(lambdas, passage) if span[1] in passage.ends else None, span

    def only_span_on(self, line: int) -> Span | None:
        """For an interpreter that keeps no columns."""
        found = [each for each in self.passages if each.span[0][0] <= line <= each.span[1][0]]
        found = [each for each in found if not each.is_heading] or found
        is_clear = len(found) == 1 and hasattr(found[0].node, "lineno") and not found[0].lambdas
        return span_of(found[0].node) if is_clear else None

    def function_at(self, line: int) -> list[Passage]:
        """The heading and body of the function whose first line, or first decorator, is here."""
        for head in self.passages:
            if head.is_function and _start(head.node)[0] == line:
                return [head, *(each for each in self.passages if head in each.ancestors())]
        return []

    def quote(self, span: Span) -> list[tuple[int, str]]:
        (first, start), (last, end) = span
        cut = self._lines[first - 1 : last]
        margin = cut[0][: len(cut[0]) - len(cut[0].lstrip())].decode()
        cut[-1] = cut[-1][:end]
        cut[0] = cut[0][start:]
        lines = uncommented(b"\n".join(cut).decode(errors="replace")).split("\n")
        kept = ((number, line.rstrip()) for number, line in enumerate(lines, first))
        return [(number, line.removeprefix(margin).expandtabs(4)) for number, line in kept if line]

    def _add_block(self, block: Sequence[Any], parent: Passage | None) -> None:
        for node in block:
            if hasattr(node, "body") or hasattr(node, "cases"):
                self._add_compound(node, parent, None)
            else:
                self.passages.append(Passage(self, node, span_of(node), parent))

    def _add_compound(self, node: Any, parent: Passage | None, follows: Passage | None) -> Passage:
        body = node.cases if isinstance(node, ast.Match) else node.body
        start = _start(node) if isinstance(node, ast.match_case) else span_of(node)[0]
        start = self._first_word(start[0]) if isinstance(node, ast.match_case) else start
        last = self._add_heading(node, start, body, parent, follows)
        for handler in getattr(node, "handlers", ()):
            last = self._add_compound(handler, parent, last)
        for name, keyword in ("orelse", b"else"), ("finalbody", b"finally"):
            if not (block := getattr(node, name, None)):
                continue
            line, column = _start(block[0])
            if self._lines[line - 1][column:].startswith(b"elif") and isinstance(block[0], ast.If):
                last = self._add_compound(block[0], parent, last)
                continue
            while line > 1 and not self._lines[line - 1].lstrip().startswith(keyword):
                line -= 1
            last = self._add_heading(None, self._first_word(line), block, parent, last)
        return last

    def _add_heading(
        self,
        node: Any,
        start: Place,
        body: Sequence[Any],
        parent: Passage | None,
        follows: Passage | None,
    ) -> Passage:
        heading = Passage(self, node, (start, _start(body[0])), parent, follows, is_heading=True)
        self.passages.append(heading)
        self._add_block(body, heading)
        return heading

    def _first_word(self, line: int) -> Place:
        text = self._lines[line - 1]
        return line, len(text) - len(text.lstrip())


def _start(node: Any) -> Place:
    if isinstance(node, ast.match_case):
        return node.pattern.lineno, 0
    if decorators := getattr(node, "decorator_list", None):
        return decorators[0].lineno, 0
    return span_of(node)[0]


@lru_cache(16)
def source_file(text: str) -> SourceFile:
    return SourceFile(text)
