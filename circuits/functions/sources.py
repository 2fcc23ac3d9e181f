"""From a function to its syntax tree, and from the rewritten tree back to a function."""

import ast
import copy
import dis
import linecache
import os
import site
import sysconfig
from collections.abc import Callable, Iterator
from functools import cache, lru_cache, partial
from itertools import pairwise
from types import CellType, CodeType, FunctionType, MethodType, SimpleNamespace
from typing import Any

from zkdict.circuits.core.wires import CircuitMisuse
from zkdict.circuits.functions.joining import Conditional, Unusable, content
from zkdict.circuits.functions.rewriter import Unsupported, rewritten
from zkdict.circuits.functions.state import (
    ATOMS,
    holds_secret,
    is_guarded,
    is_ours,
    module_of,
    state,
)
from zkdict.circuits.functions.syntax import RUNTIME
from zkdict.field.base.text import printable

runtime = SimpleNamespace()
"""What rewritten code calls. It is filled from above, since its parts rewrite functions in turn."""
own_packages: set[str] = set()
"""Those that have a provable function. They are the user's, even where they are installed."""
_RUNTIME_CELL = CellType(runtime)
_FLAGS = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
_NAME = "rewritten function"


def is_rewritten(function: object) -> bool:
    return isinstance(function, FunctionType) and RUNTIME in function.__code__.co_freevars


def is_users(function: Any, *, written: bool = False) -> bool:
    """Whether it is Python code of no installed library. `written` leaves out generated methods."""
    if not isinstance(function, FunctionType) or is_ours(function):
        return False
    path = function.__code__.co_filename
    is_own = module_of(function).partition(".")[0] in own_packages or not _is_library(path)
    return is_own and not (written and _is_generated(function))


def _is_generated(function: FunctionType) -> bool:
    """As dataclasses and named tuples make their methods."""
    code = function.__code__
    is_tuple = module_of(function).startswith("namedtuple_")
    return code.co_filename == "<string>" and (is_tuple or "__create_fn__" in code.co_qualname)


@cache
def _is_library(path: str) -> bool:
    folders = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
    return path.startswith(("<frozen ", *(os.path.join(folder, "") for folder in folders)))


def user_method(owner: object, name: str, *, written: bool = False) -> Callable[..., Any] | None:
    """A special method that the user wrote, rewritten and bound, once there is a circuit."""
    if type(owner) in ATOMS or state.c is None:
        return None
    function = getattr(type(owner), name, None)
    if not is_users(function, written=written):
        return None
    return MethodType(user_function(function), owner)


def user_function(function: Any) -> Callable[..., Any]:
    """The function rewritten, or if that cannot be done, kept away from secrets."""
    if is_rewritten(function) or _is_generated(function):
        return function  # type: ignore[no-any-return]
    try:
        return rebuilt(function)
    except CircuitMisuse as refusal:
        return partial(_unrewritten_call, function, str(refusal))


def _unrewritten_call(function: Any, refusal: str, /, *given: Any, **named: Any) -> Any:
    reached = [content(cell) for cell in function.__closure__ or ()]
    reached += [function.__globals__.get(name) for name in function.__code__.co_names]
    is_undecided = any(type(value) in (Unusable, Conditional) for value in reached)
    if is_guarded() or is_undecided or holds_secret(*given, *named.values(), *reached):
        raise CircuitMisuse(refusal)
    return function(*given, **named)


def rebuilt(function: FunctionType) -> FunctionType:
    """A rewritten function with the same globals, closure and defaults."""
    old = function.__code__
    linecache.lazycache(old.co_filename, function.__globals__)
    code = _rewritten_code(old, old.co_filename, old.co_qualname)
    if isinstance(code, str):
        raise CircuitMisuse(code)
    cells = dict(zip(old.co_freevars, function.__closure__ or (), strict=True))
    closure = tuple(cells.get(name, _RUNTIME_CELL) for name in code.co_freevars)
    new = FunctionType(code, function.__globals__, old.co_name, function.__defaults__, closure)
    new.__kwdefaults__ = function.__kwdefaults__
    return new


@lru_cache(4096)
def _rewritten_code(code: CodeType, path: str, qualified: str) -> CodeType | str:
    """Or why there is none. Code objects are equal whatever their file and qualified name."""
    file = printable(os.path.basename(path))
    node = _definition(code, "".join(linecache.getlines(path)))
    if node is None:
        return (
            f"{file}:{code.co_firstlineno}: the source of {code.co_name}() cannot be found, or has "
            "changed since it was loaded: define it in a file or a notebook, and load it again"
        )
    scopes = qualified.split(".")
    classes = [a for a, b in pairwise(scopes) if "<" not in a and b != "<locals>"]
    owner = classes[-1] if classes else ""
    try:
        definition = rewritten(copy.deepcopy(node), owner)
    except Unsupported as refusal:
        return f"{file}:{refusal.line}: {refusal}"
    definition.name = _NAME
    # The outer function makes the closure's names free, and the class mangles private names.
    outer: Any = ast.parse("def outer():\n class Owner: pass")
    outer.body[0].args.args = [ast.arg(name) for name in {*code.co_freevars, RUNTIME}]
    holder = outer.body[0].body[0]
    holder.name, holder.body = f"_{owner}" if owner else "_", [definition]
    if holder.name not in code.co_freevars:
        outer.body[0].body.insert(0, ast.Global([holder.name]))
    module = compile(ast.fix_missing_locations(outer), path, "exec", dont_inherit=True)
    found = next(inner for inner in _codes(module) if inner.co_name == _NAME)
    return _renamed(found, found.co_qualname, qualified).replace(co_name=code.co_name)


def _renamed(code: CodeType, old: str, new: str) -> CodeType:
    constants = [_renamed(x, old, new) if isinstance(x, CodeType) else x for x in code.co_consts]
    return code.replace(co_qualname=code.co_qualname.replace(old, new), co_consts=tuple(constants))


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


@lru_cache(16)
def _parsed(source: str) -> tuple[dict[int, list[Any]], list[CodeType]]:
    """The definitions in a source by their first lines, and what it compiles to."""
    definitions: dict[int, list[Any]] = {}
    try:
        tree = ast.parse(source)
        module = compile(tree, "<source>", "exec", _FLAGS, dont_inherit=True)
    except (SyntaxError, ValueError):
        return {}, []
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda):
            first = min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))
            definitions.setdefault(first, []).append(node)
    return definitions, list(_codes(module))


def _definition(code: CodeType, source: str) -> Any:
    definitions, compiled = _parsed(source)
    nodes = definitions.get(code.co_firstlineno, [])
    nodes = [node for node in nodes if getattr(node, "name", "<lambda>") == code.co_name]
    # pytest rewrites asserts, so its functions differ from their source.
    is_tested = any("@pytest_ar" in inner.co_names for inner in _codes(code))
    twins = (each for each in compiled if each.co_firstlineno == code.co_firstlineno)
    if not is_tested and _essence(code) not in map(_essence, twins):
        return None
    if len(nodes) > 1:
        # Of the lambdas on one line, it is the innermost whose body covers all its instructions.
        spans = [span for span in code.co_positions() if span[3]]
        nodes = [node for node in nodes if spans and all(_covers(node.body, x) for x in spans)]
    return nodes[-1] if nodes else None


def _covers(node: Any, span: tuple[Any, ...]) -> bool:
    start, end = (node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)
    return start <= (span[0], span[2]) and (span[1], span[3]) <= end


def _essence(code: CodeType) -> list[Any]:
    """What a function says, without what depends on the code compiled around it."""
    ignored = ("PUSH_NULL", "EXTENDED_ARG", "NOP")
    jumps, essence = {*dis.hasjrel, *dis.hasjabs}, list[Any]()
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            essence.append(_essence(step.argval))
        elif step.opname not in ignored:
            name = step.opname.replace("LOAD_METHOD", "LOAD_ATTR")
            essence.append(name if step.opcode in jumps else (name, step.argval))
    return essence
