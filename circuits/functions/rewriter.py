"""Rewrites a function's syntax tree so that the runtime sees each condition, change and call.

Statements stay in the function itself and keep their lines, so tracebacks and failures name the
user's code. The names that are added cannot be written in Python, so they hide none of the user's.
"""

import ast
from collections.abc import Iterator
from itertools import count
from typing import Any

from zkdict.circuits.functions.syntax import (
    COMPOUND,
    assign,
    bound_names,
    definition,
    lambda_of,
    load,
    method,
    operator_name,
    own_nodes,
    parameters_of,
    placed,
    run,
    within,
)

_FRAME, _CLAUSES, _FIRST = ".frame", ".clauses", ".first"
_UNPACKING = (ast.Tuple, ast.List)
_SUSPENSIONS = (ast.Yield, ast.YieldFrom, ast.Await)


class Unsupported(Exception):
    def __init__(self, node: Any, message: str) -> None:
        super().__init__(message)
        self.line = node.lineno


def rewritten(node: Any, owner: str) -> Any:
    """A definition without decorators, defaults or annotations. `owner` is the class around it."""
    if isinstance(node, ast.Lambda):
        body = [ast.copy_location(ast.Return(node.body), node.body)]
        node = ast.copy_location(definition(node.args, body), node)
    node.body = _Rewriter(node, owner).function_body()
    node.lineno = min(each.lineno for each in (node, *node.decorator_list))
    node.decorator_list, node.returns, node.args.defaults = [], None, []
    node.args.kw_defaults = [None] * len(node.args.kwonlyargs)
    for parameter in parameters_of(node.args):
        parameter.annotation = None
    return node


class _Rewriter(ast.NodeTransformer):
    """For the body of one function."""

    def __init__(self, function: Any, owner: str) -> None:
        self._function = function
        self._owner = owner
        self._numbers = count()
        self._loops: list[str] = []
        self._lambdas = 0
        self._nodes = list(own_nodes(function.body))
        self._globals = {x for n in self._nodes if isinstance(n, ast.Global) for x in n.names}
        self._outer = {x for n in self._nodes if isinstance(n, ast.Nonlocal) for x in n.names}
        self._outer |= self._globals

    def function_body(self) -> list[Any]:
        function = self._function
        suspensions = [node for node in self._nodes if isinstance(node, _SUSPENSIONS)]
        if suspensions or isinstance(function, ast.AsyncFunctionDef):
            raise Unsupported(
                [*suspensions, function][0],
                "a generator or coroutine cannot be provable, since it would outlive the "
                "conditions that it runs under: return a list",
            )
        parameters = [parameter.arg for parameter in parameters_of(function.args)]
        names = [x for x in dict.fromkeys(bound_names(function.body)) if x not in self._outer]
        every = ast.Tuple(list(map(load, dict.fromkeys([*parameters, *names]))), ast.Load())
        # Assignments that never run keep a name local when only `:=` sets it.
        unreached: list[Any] = [ast.Pass(), *(assign(name, ast.Constant(None)) for name in names)]
        last: Any = ast.Pass(lineno=function.body[-1].end_lineno, col_offset=0, end_col_offset=1)
        last.end_lineno = last.lineno
        ending = placed(ast.Return(method(_FRAME, "returns", None)), last)
        body = [
            assign(_FRAME, run("Frame", lambda_of(every))),
            ast.If(ast.Constant(False), unreached, []),
            within(load(_FRAME), [*self._block(function.body), ending]),
            ast.Return(ast.Attribute(load(_FRAME), "result", ast.Load())),
        ]
        return list(placed(body, function))

    def visit(self, node: Any) -> Any:
        is_simple = isinstance(node, ast.stmt) and not isinstance(node, COMPOUND)
        checks = self._outer_checks([node]) if is_simple else []
        new = super().visit(node)
        if checks:
            new = [*checks, *(new if isinstance(new, list) else [new])]
        return placed(new, node) if isinstance(node, ast.expr | ast.stmt) else new

    def _outer_checks(self, nodes: list[Any]) -> list[Any]:
        names = sorted(self._outer.intersection(bound_names(nodes))) if self._outer else []
        return [ast.Expr(run("outer_change", name)) for name in names]

    def _block(self, statements: list[Any]) -> list[Any]:
        results = [self.visit(statement) for statement in statements]
        return [each for new in results for each in (new if isinstance(new, list) else [new])]

    def _temporary(self) -> str:
        return f".t{next(self._numbers)}"

    def _later(self, node: Any) -> Any:
        return lambda_of(self.visit(node))

    def _test(self, node: Any) -> Any:
        """An expression of which only the truth matters, so its operands need no common type."""
        if isinstance(node, ast.BoolOp):
            return placed(self._short_circuit(node, list(map(self._test, node.values))), node)
        if isinstance(node, ast.IfExp):
            sides = (lambda_of(self._test(side)) for side in (node.body, node.orelse))
            return placed(run("choose", self._test(node.test), *sides), node)
        return placed(run("truth", self.visit(node)), node)

    def _short_circuit(self, node: ast.BoolOp, operands: list[Any]) -> Any:
        result = operands.pop()
        for operand in reversed(operands):
            result = run(
                "both" if isinstance(node.op, ast.And) else "either", operand, lambda_of(result)
            )
        return result

    # Statements

    def visit_If(self, node: ast.If) -> Any:
        fork, arms, rest = self._temporary(), [], list[Any]([node])
        while rest:
            is_test = len(rest) == 1 and isinstance(rest[0], ast.If)
            test, body = (self._test(rest[0].test), rest[0].body) if is_test else (True, rest)
            arm = within(load(fork), [ast.If(method(fork, "test", test), self._block(body), [])])
            arms.append(placed(ast.If(method(fork, "goes_on"), [arm], []), rest[0]))
            rest = rest[0].orelse if is_test else []
        return [assign(fork, run("Fork", load(_FRAME))), *arms, ast.Expr(method(fork, "close"))]

    def visit_For(self, node: ast.For) -> Any:
        loop, item = self._temporary(), self._temporary()
        # The target is set inside the turn, where it is under the item's guard.
        setting = placed(ast.Assign([node.target], load(item)), node)
        node.body.insert(0, setting)
        return self._loop(node, loop, item, method(loop, "over", self.visit(node.iter)))

    def visit_While(self, node: ast.While) -> Any:
        loop, is_endless = self._temporary(), isinstance(node.test, ast.Constant)
        turns = method(loop, "turns", lambda_of(self._test(node.test)), is_endless)
        return self._loop(node, loop, self._temporary(), turns)

    def _loop(self, node: Any, loop: str, item: str, items: Any) -> Any:
        self._loops.append(loop)
        body: list[Any] = [within(load(loop), self._block(node.body))]
        self._loops.pop()
        rest = node.orelse and [
            ast.If(method(loop, "ran_out"), [within(load(loop), self._block(node.orelse))], [])
        ]
        return [
            assign(loop, run("Loop", load(_FRAME))),
            ast.For(ast.Name(item, ast.Store()), items, body, rest),
            ast.Expr(method(loop, "close")),
        ]

    def visit_Break(self, node: ast.Break) -> Any:
        return [ast.Expr(method(self._loops[-1], "breaks")), node]

    def visit_Continue(self, node: ast.Continue) -> Any:
        return [ast.Expr(method(self._loops[-1], "continues")), node]

    def visit_Return(self, node: ast.Return) -> Any:
        return ast.Return(method(_FRAME, "returns", node.value and self.visit(node.value)))

    def visit_Raise(self, node: ast.Raise) -> Any:
        return [ast.Expr(run("raising")), self.generic_visit(node)]

    def visit_Assert(self, node: ast.Assert) -> Any:
        is_conjunction = isinstance(node.test, ast.BoolOp) and isinstance(node.test.op, ast.And)
        parts = node.test.values if is_conjunction else [node.test]  # type: ignore[attr-defined]
        message = [self.visit(node.msg)] if node.msg else []
        failure = ast.Raise(run("AssertionError", *message), None)
        tests = [self._test(x) if isinstance(x, ast.BoolOp) else self.visit(x) for x in parts]
        return [ast.If(run("holds", test), [ast.Pass()], [failure]) for test in tests]

    def visit_Try(self, node: Any) -> Any:
        self.generic_visit(node)
        node.body = placed([within(run("Attempt"), node.body)], node)
        return within(run("trying"), [node])

    visit_TryStar = visit_Try

    def visit_With(self, node: ast.With) -> Any:
        targets = [item.optional_vars for item in node.items if item.optional_vars]
        checks, body = self._outer_checks(targets), self._block(node.body)
        for item in reversed(node.items):
            name, target = self._temporary(), item.optional_vars and self.visit(item.optional_vars)
            manager = ast.Attribute(load(name), "manager", ast.Load())
            inner = ast.With([ast.withitem(manager, target)], body)
            body = [within(run("Managed", self.visit(item.context_expr)), [inner], name)]
        return [*checks, *body]

    def visit_Match(self, node: ast.Match) -> Any:
        node.subject = placed(run("subject", self.visit(node.subject)), node)
        for case in node.cases:
            case.guard = case.guard and placed(run("subject", self._test(case.guard)), case.guard)
            case.body = self._block(case.body)
        return [*self._outer_checks([case.pattern for case in node.cases]), node]

    def visit_Assign(self, node: ast.Assign) -> Any:
        self.generic_visit(node)
        if not any(isinstance(target, _UNPACKING) for target in node.targets):
            return node
        name = self._temporary()
        steps = [step for target in node.targets for step in self._unpackings(target, name)]
        return [assign(name, node.value), *(ast.Assign([target], x) for target, x in steps)]

    def _unpackings(self, target: Any, name: str) -> Iterator[tuple[Any, Any]]:
        """Assignments from a temporary, one level at a time, since each may use an iterator up."""
        if not isinstance(target, _UNPACKING):
            yield target, load(name)
            return
        parts = [x.value if isinstance(x, ast.Starred) else x for x in target.elts]
        if not any(isinstance(part, _UNPACKING) for part in parts):
            yield target, run("consumed", load(name))
            return
        names = [self._temporary() for _ in parts]
        flat: list[Any] = [ast.Name(each, ast.Store()) for each in names]
        for at, each in enumerate(target.elts):
            if isinstance(each, ast.Starred):
                flat[at] = ast.Starred(flat[at], ast.Store())
        yield ast.Tuple(flat, ast.Store()), run("consumed", load(name))
        for part, inner in zip(parts, names, strict=True):
            yield from self._unpackings(part, inner)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> Any:
        return (
            self.visit_Assign(placed(ast.Assign([node.target], node.value), node))
            if node.value
            else ast.Pass()
        )

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        target: Any = node.target
        steps = []
        for part in ("value", "slice"):
            if hasattr(target, part):
                name = self._temporary()
                steps.append(assign(name, self.visit(getattr(target, part))))
                setattr(target, part, placed(load(name), node))
        fields = {**dict(ast.iter_fields(target)), "ctx": ast.Load()}
        old = self.visit(ast.copy_location(type(target)(**fields), target))
        new = run("in_place", operator_name(node.op), old, self.visit(node.value))
        return [*steps, ast.Assign([self.visit(target)], new)]

    def visit_FunctionDef(self, node: Any) -> Any:
        node.decorator_list = [placed(run("callee", self.visit(x)), x) for x in node.decorator_list]
        self._defaults(node.args)
        # What stays as it is meets the checks for such functions when it is called.
        if not any(isinstance(inner, _SUSPENSIONS) for inner in own_nodes(node.body)):
            node.body = _Rewriter(node, self._owner).function_body()
        return node

    def visit_ClassDef(self, node: Any) -> Any:
        return [ast.Expr(run("defining")), node]

    visit_AsyncFunctionDef = visit_ClassDef

    def _defaults(self, given: ast.arguments) -> None:
        given.defaults = list(map(self.visit, given.defaults))
        given.kw_defaults = [each and self.visit(each) for each in given.kw_defaults]

    # Expressions

    def visit_Name(self, node: ast.Name) -> Any:
        is_users = isinstance(node.ctx, ast.Load) and not node.id.startswith(".")
        return run("read", node, node.id) if is_users else node

    def visit_NamedExpr(self, node: ast.NamedExpr) -> Any:
        if self._lambdas or node.target.id in self._outer:
            raise Unsupported(node, "`:=` can only set a local variable of a def: use a statement")
        return run("bind", lambda_of(load(node.target.id)), self.visit(node.value))

    def visit_Lambda(self, node: ast.Lambda) -> Any:
        if any(isinstance(inner, _SUSPENSIONS) for inner in own_nodes([node.body])):
            return node
        self._defaults(node.args)
        self._lambdas += 1
        node.body = placed(run("seen", self.visit(node.body)), node)
        self._lambdas -= 1
        return node

    def visit_BoolOp(self, node: ast.BoolOp) -> Any:
        return self._short_circuit(node, list(map(self.visit, node.values)))

    def visit_IfExp(self, node: ast.IfExp) -> Any:
        return run(
            "choose", self._test(node.test), self._later(node.body), self._later(node.orelse)
        )

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Any:
        if isinstance(node.op, ast.Not):
            return run("negation", self._test(node.operand))
        return run("unary", operator_name(node.op), self.visit(node.operand))

    def visit_BinOp(self, node: ast.BinOp) -> Any:
        return run("binary", operator_name(node.op), self.visit(node.left), self.visit(node.right))

    def visit_Compare(self, node: ast.Compare) -> Any:
        left, names = self.visit(node.left), list(map(operator_name, node.ops))
        if len(names) == 1:
            return run("compare", names[0], left, self.visit(node.comparators[0]))
        links = zip(names, map(self._later, node.comparators), strict=True)
        return run("chain", left, *(part for link in links for part in link))

    def visit_Call(self, node: ast.Call) -> Any:
        own = [*self._function.args.posonlyargs, *self._function.args.args]
        if isinstance(node.func, ast.Name) and node.func.id == "super" and not node.args and own:
            # It may end up inside a lambda, where Python could not find its arguments.
            return ast.Call(node.func, [load("__class__"), load(own[0].arg)], [])
        self.generic_visit(node)
        node.func = placed(run("callee", node.func), node)
        return node

    def visit_Starred(self, node: ast.Starred) -> Any:
        node.value = self.visit(node.value)
        if isinstance(node.ctx, ast.Load):
            node.value = placed(run("consumed", node.value), node)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> Any:
        owner, name = self.visit(node.value), node.attr
        if not isinstance(node.ctx, ast.Load):
            return ast.Attribute(run("Attributes", owner), name, node.ctx)
        is_private = name.startswith("__") and not name.endswith("__") and self._owner.lstrip("_")
        return run("attribute", owner, f"_{self._owner.lstrip('_')}{name}" if is_private else name)

    def visit_Subscript(self, node: ast.Subscript) -> Any:
        return ast.Subscript(run("Items", self.visit(node.value)), self.visit(node.slice), node.ctx)

    def visit_FormattedValue(self, node: ast.FormattedValue) -> Any:
        self.generic_visit(node)
        node.value = placed(run("shown", node.value), node)
        return node

    def visit_List(self, node: Any) -> Any:
        self.generic_visit(node)
        return run("born", node) if isinstance(getattr(node, "ctx", ast.Load()), ast.Load) else node

    visit_Set = visit_Dict = visit_List

    def visit_GeneratorExp(self, node: Any) -> Any:
        first, clauses = self.visit(node.generators[0].iter), list[Any]()
        for clause in node.generators:
            source = self.visit(clause.iter) if clauses else load(_FIRST)
            tests: list[Any] = [method(_CLAUSES, "test", self._test(test)) for test in clause.ifs]
            items = method(_CLAUSES, "loop", source)
            name = self._temporary()
            clauses.append(ast.comprehension(ast.Name(name, ast.Store()), items, [], 0))
            for target, value in self._unpackings(self.visit(clause.target), name):
                clauses.append(ast.comprehension(target, ast.Tuple([value], ast.Load()), [], 0))
            clauses[-1].ifs = tests
        inner = ast.GeneratorExp(method(_CLAUSES, "emit", self.visit(node.elt)), clauses)
        return run("Generated", lambda_of(inner, _CLAUSES, _FIRST), first)

    def visit_ListComp(self, node: ast.ListComp) -> Any:
        return run("gathered", self.visit_GeneratorExp(node))

    def visit_SetComp(self, node: ast.SetComp) -> Any:
        return run("born", run("set", self.visit_GeneratorExp(node)))

    def visit_DictComp(self, node: ast.DictComp) -> Any:
        pair = placed(ast.Tuple([node.key, node.value], ast.Load()), node)
        return run(
            "born", run("dict", self.visit_GeneratorExp(ast.GeneratorExp(pair, node.generators)))
        )
