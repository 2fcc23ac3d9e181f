"""Which of a passage's expressions have values to show, and what they stood for when last run."""

import ast
from collections.abc import Callable
from types import FrameType

from zkdict.circuits.core.source.notes import Sum, Watch
from zkdict.circuits.core.source.passages import Passage, Span, encloses, one_line, span_of

Peek = Callable[[object], Watch | None]
"""Says where a circuit's value lies, and adds nothing to the circuit."""

_MOST_WATCHES = 12
_LONGEST_TEXT = 100


def is_of_circuits(thing: object) -> bool:
    return type(thing).__module__.startswith("zkdict.circuits.")


class Watcher:
    """Follows the runs of one passage."""

    def __init__(self, passage: Passage) -> None:
        self._results: dict[Span, Watch | None] = {}
        self._texts: dict[Span, str] = {}
        self._names: dict[Span, str] = {}
        self._partners: dict[Span, list[Span]] = {}
        self._bound: set[str] = set()
        self.runs = 0
        for node in passage.expressions:
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
                self._names[span_of(node)] = node.id
            elif isinstance(node, ast.Name):
                self._bound.add(node.id)
            elif isinstance(node, ast.Lambda) and node is not passage.node:
                self._bound.update(argument.arg for argument in node.args.args)
        if isinstance(passage.node, ast.Assign | ast.AnnAssign | ast.AugAssign):
            targets = getattr(passage.node, "targets", None) or [passage.node.target]  # type: ignore[union-attr]
            self._bound -= {n.id for t in targets for n in ast.walk(t) if isinstance(n, ast.Name)}
        for node in [passage.node, *passage.expressions]:
            self._add_operands(passage, node)
        self.keeps_results = bool(self._texts)

    def _add_operands(self, passage: Passage, node: object) -> None:
        """Only an operand is sure to be the last value made for it: a call may give a list."""
        operands: list[ast.expr] = []
        match node:
            case ast.Compare():
                operands = [node.left, *node.comparators]
            case ast.BinOp():
                operands = [node.left, node.right]
            case ast.AugAssign():
                operands = [node.target, node.value]
                if isinstance(node.target, ast.Name):
                    self._names[span_of(node.target)] = node.target.id
            case ast.UnaryOp():
                operands = [node.operand]
            case ast.Subscript():
                operands = [node.slice]
                self._partners[span_of(node.slice)] = [span_of(node.value)]
            case ast.Call():
                operands = [arg for arg in node.args if isinstance(arg, ast.Subscript | ast.BinOp)]
                operands = [arg for arg in operands if not _is_logic(arg)]
            case ast.BoolOp():
                operands = [each for each in node.values if isinstance(each, ast.Subscript)]
        for operand in operands:
            span = span_of(operand)
            if isinstance(operand, ast.Subscript | ast.BinOp | ast.Call | ast.Attribute):
                self._texts[span] = _cut(one_line(passage.file.quote(span)))
            if isinstance(node, ast.Compare | ast.BinOp | ast.AugAssign):
                self._partners[span] = [span_of(each) for each in operands if each is not operand]

    def enter(self, span: Span) -> None:
        """Back at a span, all that followed it is of an earlier run, but for its own operands."""
        if span in self._results:
            order = list(self._results)
            for later in order[order.index(span) :]:
                if later == span or not encloses(span, later):
                    del self._results[later]
        self._results[span] = None

    def wants(self, span: Span) -> bool:
        return span in self._texts

    def keep(self, span: Span, result: Watch | None, guard: int) -> None:
        text = self._texts[span]
        self._results[span] = result and _titled(result, text, ((guard, 1),))

    def watches(self, frame: FrameType, running: Span, peek: Peek) -> tuple[Watch, ...]:
        found = {span: each for span, each in self._results.items() if each and span != running}
        things = self._named(frame)
        ours = {*found, *(span for span, thing in things.items() if is_of_circuits(thing))}
        for span, thing in things.items():
            each = peek(thing) if span in ours else None
            # An int that meets a wire is in the constraints anyway. Any other may be a secret.
            if type(thing) is int and not ours.isdisjoint(self._partners.get(span, ())):
                each = Watch("", "constant", str(thing)) if thing.bit_length() <= 256 else None
            if each:
                found[span] = _titled(each, self._names[span], each.guard)
        in_order = sorted(found, key=lambda span: (span[1], -span[0][0], -span[0][1]))
        return tuple(dict.fromkeys(found[span] for span in in_order))[:_MOST_WATCHES]

    def _named(self, frame: FrameType) -> dict[Span, object]:
        code, own, things = frame.f_code, frame.f_locals, {}
        is_inner = code.co_name.startswith("<") and code.co_name != "<module>"
        for span, name in self._names.items():
            if name in self._bound and not (is_inner and name in own):
                continue
            if name in own:
                things[span] = own[name]
            elif name in code.co_names:
                things[span] = frame.f_globals.get(name)
        return things


def _titled(watch: Watch, text: str, guard: Sum) -> Watch:
    return Watch(text, watch.kind, watch.detail, watch.parts, guard)


def _is_logic(node: ast.expr) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitAnd | ast.BitOr)


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 3]}..."
