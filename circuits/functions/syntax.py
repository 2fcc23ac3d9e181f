"""Reading and making the nodes of a syntax tree, for the rewriter."""

import ast
from collections.abc import Iterator, Sequence
from typing import Any

RUNTIME = ".runtime"
_OPERATORS = {
    "Add": "add", "Sub": "sub", "Mult": "mul", "MatMult": "matmul", "Div": "truediv",
    "FloorDiv": "floordiv", "Mod": "mod", "Pow": "pow", "LShift": "lshift", "RShift": "rshift",
    "BitAnd": "and", "BitOr": "or", "BitXor": "xor", "USub": "neg", "UAdd": "pos",
    "Invert": "invert", "Eq": "eq", "NotEq": "ne", "Lt": "lt", "LtE": "le", "Gt": "gt", "GtE": "ge",
    "Is": "is", "IsNot": "is not", "In": "in", "NotIn": "not in",
}  # fmt: skip
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
COMPOUND = (ast.If, ast.For, ast.While, ast.Try, ast.TryStar, ast.With, ast.Match)


def definition(parameters: ast.arguments, body: Any) -> Any:
    node: Any = ast.parse("def f(): pass").body[0]
    node.args, node.body = parameters, body
    return node


def parameters_of(given: ast.arguments) -> list[ast.arg]:
    every = [*given.posonlyargs, *given.args, given.vararg, *given.kwonlyargs, given.kwarg]
    return [parameter for parameter in every if parameter]


def own_nodes(nodes: Sequence[Any]) -> Iterator[Any]:
    """All below these, but for the insides of other functions and comprehensions' variables."""
    for node in nodes:
        yield node
        if isinstance(node, ast.comprehension):
            yield from own_nodes([node.iter, *node.ifs])
        elif not isinstance(node, (*_DEFINITIONS, ast.Lambda)):
            yield from own_nodes(list(ast.iter_child_nodes(node)))


def bound_names(nodes: Sequence[Any]) -> Iterator[str]:
    for node in own_nodes(nodes):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            yield node.id
        elif isinstance(node, ast.alias):
            yield node.asname or node.name.partition(".")[0]
        elif name := getattr(node, "name", None) or getattr(node, "rest", None):
            yield name


def load(name: str) -> ast.Name:
    return ast.Name(name, ast.Load())


def assign(name: str, value: Any) -> ast.Assign:
    return ast.Assign([ast.Name(name, ast.Store())], value)


def method(owner: str, name: str, *given: Any) -> ast.Call:
    arguments = [each if isinstance(each, ast.expr) else ast.Constant(each) for each in given]
    return ast.Call(ast.Attribute(load(owner), name, ast.Load()), arguments, [])


def run(name: str, *given: Any) -> ast.Call:
    return method(RUNTIME, name, *given)


def lambda_of(body: Any, *parameters: str) -> ast.Lambda:
    return ast.Lambda(
        ast.arguments([], list(map(ast.arg, parameters)), None, [], [], None, []), body
    )


def within(manager: Any, body: list[Any], name: str = "") -> ast.With:
    return ast.With([ast.withitem(manager, ast.Name(name, ast.Store()) if name else None)], body)


def operator_name(node: ast.AST) -> str:
    return _OPERATORS[type(node).__name__]


def placed(new: Any, old: Any) -> Any:
    """Give new nodes the place of what they replace: of a compound statement, its first line."""
    is_compound = isinstance(old, (*COMPOUND, *_DEFINITIONS)) or old.end_lineno != old.lineno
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
