"""Rewrites a function's syntax tree so that the runtime sees each condition, change and call.

Statements stay in the function itself and keep their lines, so tracebacks and failures name the
user's code. The names that are added cannot be written in Python, so they hide none of the user's.
"""

import ast
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

RUNTIME = ".runtime"
_FRAME, _CLAUSES, _FIRST = ".frame", ".clauses", ".first"
_OPERATORS = {
    "Add": "add", "Sub": "sub", "Mult": "mul", "MatMult": "matmul", "Div": "truediv",
    "FloorDiv": "floordiv", "Mod": "mod", "Pow": "pow", "LShift": "lshift", "RShift": "rshift",
    "BitAnd": "and", "BitOr": "or", "BitXor": "xor", "USub": "neg", "UAdd": "pos",
    "Invert": "invert", "Eq": "eq", "NotEq": "ne", "Lt": "lt", "LtE": "le", "Gt": "gt", "GtE": "ge",
    "Is": "is", "IsNot": "is not", "In": "in", "NotIn": "not in",
}  # fmt: skip
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_SUSPENSIONS = (ast.Yield, ast.YieldFrom, ast.Await)
_COMPOUND = (ast.If, ast.For, ast.While, ast.Try, ast.TryStar, ast.With, ast.Match)


class Unsupported(Exception):
    def __init__(self, node: Any, message: str) -> None:
        super().__init__(message)
        self.line = node.lineno


def rewritten(node: Any, owner: str) -> Any:
    """A definition without decorators, defaults or annotations. `owner` is the class around it."""
    if isinstance(node, ast.Lambda):
        body = [ast.copy_location(ast.Return(node.body), node.body)]
        node = ast.copy_location(_definition(node.args, body), node)
    node.body = _Rewriter(node, owner).function_body()
    node.lineno = min(each.lineno for each in (node, *node.decorator_list))
    node.decorator_list, node.returns, node.args.defaults = [], None, []
    node.args.kw_defaults = [None] * len(node.args.kwonlyargs)
    for parameter in _parameters(node.args):
        parameter.annotation = None
    return node


def _definition(parameters: ast.arguments, body: Any) -> Any:
    node: Any = ast.parse("def f(): pass").body[0]
    node.args, node.body = parameters, body
    return node


def _parameters(given: ast.arguments) -> list[ast.arg]:
    every = [*given.posonlyargs, *given.args, given.vararg, *given.kwonlyargs, given.kwarg]
    return [parameter for parameter in every if parameter]


def _own_nodes(nodes: Sequence[Any]) -> Iterator[Any]:
    """All below these, but for the insides of other functions and comprehensions' variables."""
    for node in nodes:
        yield node
        if isinstance(node, ast.comprehension):
            yield from _own_nodes([node.iter, *node.ifs])
        elif not isinstance(node, (*_DEFINITIONS, ast.Lambda)):
            yield from _own_nodes(list(ast.iter_child_nodes(node)))


def _bound_names(nodes: Sequence[Any]) -> Iterator[str]:
    for node in _own_nodes(nodes):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            yield node.id
        elif isinstance(node, ast.alias):
            yield node.asname or node.name.partition(".")[0]
        elif name := getattr(node, "name", None) or getattr(node, "rest", None):
            yield name


def _load(name: str) -> ast.Name:
    return ast.Name(name, ast.Load())


def _assign(name: str, value: Any) -> ast.Assign:
    return ast.Assign([ast.Name(name, ast.Store())], value)


def _method(owner: str, name: str, *given: Any) -> ast.Call:
    arguments = [each if isinstance(each, ast.expr) else ast.Constant(each) for each in given]
    return ast.Call(ast.Attribute(_load(owner), name, ast.Load()), arguments, [])


def _run(name: str, *given: Any) -> ast.Call:
    return _method(RUNTIME, name, *given)


def _lambda(body: Any, *parameters: str) -> ast.Lambda:
    return ast.Lambda(
        ast.arguments([], list(map(ast.arg, parameters)), None, [], [], None, []), body
    )


def _with(manager: Any, body: list[Any], name: str = "") -> ast.With:
    return ast.With([ast.withitem(manager, ast.Name(name, ast.Store()) if name else None)], body)


def _operator(node: ast.AST) -> str:
    return _OPERATORS[type(node).__name__]


def _placed(new: Any, old: Any) -> Any:
    """Give new nodes the place of what they replace: of a compound statement, its first line."""
    is_compound = isinstance(old, (*_COMPOUND, *_DEFINITIONS)) or old.end_lineno != old.lineno
    end = old.col_offset + 1 if is_compound else old.end_col_offset
    pending = list(new) if isinstance(new, list) else [new]
    while pending:
        node = pending.pop()
        if not hasattr(node, "lineno"):
            if isinstance(node, ast.expr | ast.stmt | ast.arg):
                node.lineno, node.end_lineno = old.lineno, old.lineno
                node.col_offset, node.end_col_offset = old.col_offset, end
            pending += ast.iter_child_nodes(node)
    return new


class _Rewriter(ast.NodeTransformer):
    """For the body of one function."""

    def __init__(self, function: Any, owner: str) -> None:
        self._function = function
        self._owner = owner
        self._numbers = count()
        self._loops: list[str] = []
        self._lambdas = 0
        self._nodes = list(_own_nodes(function.body))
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
        parameters = [parameter.arg for parameter in _parameters(function.args)]
        names = [x for x in dict.fromkeys(_bound_names(function.body)) if x not in self._outer]
        every = ast.Tuple(list(map(_load, dict.fromkeys([*parameters, *names]))), ast.Load())
        # Assignments that never run keep a name local when only `:=` sets it.
        unreached: list[Any] = [ast.Pass(), *(_assign(name, ast.Constant(None)) for name in names)]
        last: Any = ast.Pass(lineno=function.body[-1].end_lineno, col_offset=0, end_col_offset=1)
        last.end_lineno = last.lineno
        ending = _placed(ast.Return(_method(_FRAME, "returns", None)), last)
        body = [
            _assign(_FRAME, _run("Frame", _lambda(every))),
            ast.If(ast.Constant(False), unreached, []),
            _with(_load(_FRAME), [*self._block(function.body), ending]),
            ast.Return(ast.Attribute(_load(_FRAME), "result", ast.Load())),
        ]
        return list(_placed(body, function))

    def visit(self, node: Any) -> Any:
        is_simple = isinstance(node, ast.stmt) and not isinstance(node, _COMPOUND)
        checks = self._outer_checks([node]) if is_simple else []
        new = super().visit(node)
        if checks:
            new = [*checks, *(new if isinstance(new, list) else [new])]
        return _placed(new, node) if isinstance(node, ast.expr | ast.stmt) else new

    def _outer_checks(self, nodes: list[Any]) -> list[Any]:
        names = sorted(self._outer.intersection(_bound_names(nodes))) if self._outer else []
        return [ast.Expr(_run("outer_change", name)) for name in names]

    def _block(self, statements: list[Any]) -> list[Any]:
        results = [self.visit(statement) for statement in statements]
        return [each for new in results for each in (new if isinstance(new, list) else [new])]

    def _temporary(self) -> str:
        return f".t{next(self._numbers)}"

    def _later(self, node: Any) -> Any:
        return _lambda(self.visit(node))

    def _test(self, node: Any) -> Any:
        """An expression of which only the truth matters, so its operands need no common type."""
        if isinstance(node, ast.BoolOp):
            return _placed(self._short_circuit(node, list(map(self._test, node.values))), node)
        if isinstance(node, ast.IfExp):
            sides = (_lambda(self._test(side)) for side in (node.body, node.orelse))
            return _placed(_run("choose", self._test(node.test), *sides), node)
        return _placed(_run("truth", self.visit(node)), node)

    def _short_circuit(self, node: ast.BoolOp, operands: list[Any]) -> Any:
        result = operands.pop()
        for operand in reversed(operands):
            result = _run(
                "both" if isinstance(node.op, ast.And) else "either", operand, _lambda(result)
            )
        return result

    # Statements

    def visit_If(self, node: ast.If) -> Any:
        fork, arms, rest = self._temporary(), [], list[Any]([node])
        while rest:
            is_test = len(rest) == 1 and isinstance(rest[0], ast.If)
            test, body = (self._test(rest[0].test), rest[0].body) if is_test else (True, rest)
            arm = _with(_load(fork), [ast.If(_method(fork, "test", test), self._block(body), [])])
            arms.append(_placed(ast.If(_method(fork, "goes_on"), [arm], []), rest[0]))
            rest = rest[0].orelse if is_test else []
        return [_assign(fork, _run("Fork", _load(_FRAME))), *arms, ast.Expr(_method(fork, "close"))]

    def visit_For(self, node: ast.For) -> Any:
        loop, item = self._temporary(), self._temporary()
        # The target is set inside the turn, where it is under the item's guard.
        setting = _placed(ast.Assign([node.target], _load(item)), node)
        node.body.insert(0, setting)
        return self._loop(node, loop, item, _method(loop, "over", self.visit(node.iter)))

    def visit_While(self, node: ast.While) -> Any:
        loop, is_endless = self._temporary(), isinstance(node.test, ast.Constant)
        turns = _method(loop, "turns", _lambda(self._test(node.test)), is_endless)
        return self._loop(node, loop, self._temporary(), turns)

    def _loop(self, node: Any, loop: str, item: str, items: Any) -> Any:
        self._loops.append(loop)
        body: list[Any] = [_with(_load(loop), self._block(node.body))]
        self._loops.pop()
        rest = node.orelse and [
            ast.If(_method(loop, "ran_out"), [_with(_load(loop), self._block(node.orelse))], [])
        ]
        return [
            _assign(loop, _run("Loop", _load(_FRAME))),
            ast.For(ast.Name(item, ast.Store()), items, body, rest),
            ast.Expr(_method(loop, "close")),
        ]

    def visit_Break(self, node: ast.Break) -> Any:
        return [ast.Expr(_method(self._loops[-1], "breaks")), node]

    def visit_Continue(self, node: ast.Continue) -> Any:
        return [ast.Expr(_method(self._loops[-1], "continues")), node]

    def visit_Return(self, node: ast.Return) -> Any:
        return ast.Return(_method(_FRAME, "returns", node.value and self.visit(node.value)))

    def visit_Raise(self, node: ast.Raise) -> Any:
        return [ast.Expr(_run("raising")), self.generic_visit(node)]

    def visit_Assert(self, node: ast.Assert) -> Any:
        is_conjunction = isinstance(node.test, ast.BoolOp) and isinstance(node.test.op, ast.And)
        parts = node.test.values if is_conjunction else [node.test]  # type: ignore[attr-defined]
        message = [self.visit(node.msg)] if node.msg else []
        failure = ast.Raise(_run("AssertionError", *message), None)
        tests = [self._test(x) if isinstance(x, ast.BoolOp) else self.visit(x) for x in parts]
        return [ast.If(_run("holds", test), [ast.Pass()], [failure]) for test in tests]

    def visit_Try(self, node: Any) -> Any:
        self.generic_visit(node)
        node.body = _placed([_with(_run("Attempt"), node.body)], node)
        return _with(_run("trying"), [node])

    visit_TryStar = visit_Try

    def visit_With(self, node: ast.With) -> Any:
        targets = [item.optional_vars for item in node.items if item.optional_vars]
        checks, body = self._outer_checks(targets), self._block(node.body)
        for item in reversed(node.items):
            name, target = self._temporary(), item.optional_vars and self.visit(item.optional_vars)
            manager = ast.Attribute(_load(name), "manager", ast.Load())
            inner = ast.With([ast.withitem(manager, target)], body)
            body = [_with(_run("Managed", self.visit(item.context_expr)), [inner], name)]
        return [*checks, *body]

    def visit_Match(self, node: ast.Match) -> Any:
        node.subject = _placed(_run("subject", self.visit(node.subject)), node)
        for case in node.cases:
            case.guard = case.guard and _placed(_run("subject", self._test(case.guard)), case.guard)
            case.body = self._block(case.body)
        return [*self._outer_checks([case.pattern for case in node.cases]), node]

    def visit_Assign(self, node: ast.Assign) -> Any:
        self.generic_visit(node)
        if any(isinstance(target, ast.Tuple | ast.List) for target in node.targets):
            node.value = _placed(_run("consumed", node.value), node)
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> Any:
        return (
            self.visit_Assign(_placed(ast.Assign([node.target], node.value), node))
            if node.value
            else ast.Pass()
        )

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        target: Any = node.target
        steps = []
        for part in ("value", "slice"):
            if hasattr(target, part):
                name = self._temporary()
                steps.append(_assign(name, self.visit(getattr(target, part))))
                setattr(target, part, _placed(_load(name), node))
        fields = {**dict(ast.iter_fields(target)), "ctx": ast.Load()}
        old = self.visit(ast.copy_location(type(target)(**fields), target))
        new = _run("in_place", _operator(node.op), old, self.visit(node.value))
        return [*steps, ast.Assign([self.visit(target)], new)]

    def visit_FunctionDef(self, node: Any) -> Any:
        node.decorator_list = [
            _placed(_run("callee", self.visit(x)), x) for x in node.decorator_list
        ]
        self._defaults(node.args)
        # What stays as it is meets the checks for such functions when it is called.
        if not any(isinstance(inner, _SUSPENSIONS) for inner in _own_nodes(node.body)):
            node.body = _Rewriter(node, self._owner).function_body()
        return node

    def visit_ClassDef(self, node: Any) -> Any:
        return [ast.Expr(_run("defining")), node]

    visit_AsyncFunctionDef = visit_ClassDef

    def _defaults(self, given: ast.arguments) -> None:
        given.defaults = list(map(self.visit, given.defaults))
        given.kw_defaults = [each and self.visit(each) for each in given.kw_defaults]

    # Expressions

    def visit_Name(self, node: ast.Name) -> Any:
        is_users = isinstance(node.ctx, ast.Load) and not node.id.startswith(".")
        return _run("read", node, node.id) if is_users else node

    def visit_NamedExpr(self, node: ast.NamedExpr) -> Any:
        if self._lambdas or node.target.id in self._outer:
            raise Unsupported(node, "`:=` can only set a local variable of a def: use a statement")
        return _run("bind", _lambda(_load(node.target.id)), self.visit(node.value))

    def visit_Lambda(self, node: ast.Lambda) -> Any:
        if any(isinstance(inner, _SUSPENSIONS) for inner in _own_nodes([node.body])):
            return node
        self._defaults(node.args)
        self._lambdas += 1
        node.body = _placed(_run("seen", self.visit(node.body)), node)
        self._lambdas -= 1
        return node

    def visit_BoolOp(self, node: ast.BoolOp) -> Any:
        return self._short_circuit(node, list(map(self.visit, node.values)))

    def visit_IfExp(self, node: ast.IfExp) -> Any:
        return _run(
            "choose", self._test(node.test), self._later(node.body), self._later(node.orelse)
        )

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Any:
        if isinstance(node.op, ast.Not):
            return _run("negation", self._test(node.operand))
        return _run("unary", _operator(node.op), self.visit(node.operand))

    def visit_BinOp(self, node: ast.BinOp) -> Any:
        return _run("binary", _operator(node.op), self.visit(node.left), self.visit(node.right))

    def visit_Compare(self, node: ast.Compare) -> Any:
        left, names = self.visit(node.left), list(map(_operator, node.ops))
        if len(names) == 1:
            return _run("compare", names[0], left, self.visit(node.comparators[0]))
        links = zip(names, map(self._later, node.comparators), strict=True)
        return _run("chain", left, *(part for link in links for part in link))

    def visit_Call(self, node: ast.Call) -> Any:
        own = [*self._function.args.posonlyargs, *self._function.args.args]
        if isinstance(node.func, ast.Name) and node.func.id == "super" and not node.args and own:
            # It may end up inside a lambda, where Python could not find its arguments.
            return ast.Call(node.func, [_load("__class__"), _load(own[0].arg)], [])
        self.generic_visit(node)
        node.func = _placed(_run("callee", node.func), node)
        return node

    def visit_Starred(self, node: ast.Starred) -> Any:
        node.value = self.visit(node.value)
        if isinstance(node.ctx, ast.Load):
            node.value = _placed(_run("consumed", node.value), node)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> Any:
        owner, name = self.visit(node.value), node.attr
        if not isinstance(node.ctx, ast.Load):
            return ast.Attribute(_run("Attributes", owner), name, node.ctx)
        is_private = name.startswith("__") and not name.endswith("__") and self._owner.lstrip("_")
        return _run("attribute", owner, f"_{self._owner.lstrip('_')}{name}" if is_private else name)

    def visit_Subscript(self, node: ast.Subscript) -> Any:
        return ast.Subscript(
            _run("Items", self.visit(node.value)), self.visit(node.slice), node.ctx
        )

    def visit_FormattedValue(self, node: ast.FormattedValue) -> Any:
        self.generic_visit(node)
        node.value = _placed(_run("shown", node.value), node)
        return node

    def visit_List(self, node: Any) -> Any:
        self.generic_visit(node)
        return (
            _run("born", node) if isinstance(getattr(node, "ctx", ast.Load()), ast.Load) else node
        )

    visit_Set = visit_Dict = visit_List

    def visit_GeneratorExp(self, node: Any) -> Any:
        first, clauses = self.visit(node.generators[0].iter), list[Any]()
        for clause in node.generators:
            source = self.visit(clause.iter) if clauses else _load(_FIRST)
            tests: list[Any] = [_method(_CLAUSES, "test", self._test(test)) for test in clause.ifs]
            items = _method(_CLAUSES, "loop", source)
            clauses.append(ast.comprehension(self.visit(clause.target), items, tests, 0))
        inner = ast.GeneratorExp(_method(_CLAUSES, "emit", self.visit(node.elt)), clauses)
        return _run("Generated", _lambda(inner, _CLAUSES, _FIRST), first)

    def visit_ListComp(self, node: ast.ListComp) -> Any:
        return _run("gathered", self.visit_GeneratorExp(node))

    def visit_SetComp(self, node: ast.SetComp) -> Any:
        return _run("born", _run("set", self.visit_GeneratorExp(node)))

    def visit_DictComp(self, node: ast.DictComp) -> Any:
        pair = _placed(ast.Tuple([node.key, node.value], ast.Load()), node)
        return _run(
            "born", _run("dict", self.visit_GeneratorExp(ast.GeneratorExp(pair, node.generators)))
        )
