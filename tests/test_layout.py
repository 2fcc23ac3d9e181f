"""The rules of the layout that import-linter cannot state."""

import ast
from collections import Counter
from functools import cache

from support.vectors import REPOSITORY

FILES = {
    ".".join(("zkdict", *path.relative_to(REPOSITORY).with_suffix("").parts)).removesuffix(
        ".__init__"
    ): path
    for layer in ("field", "smt", "circuits", "cli")
    for path in (REPOSITORY / layer).rglob("*.py")
}
SLOW_TO_LOAD = {
    "numpy", "numba", "galois", "sympy", "rich", "msgspec", "sqlite3", "base58",
    "concurrent", "Cryptodome", "python_calamine", "pandas", "pyarrow", "dask", "distributed",
    "py_ecc",
}  # fmt: skip
OF_OTHER_LIBRARIES = {"_replace", "_asdict", "_fields", "_cache"}
"""The members of named tuples, and the hook for Numba's cache."""


@cache
def tree_of(module):
    return ast.parse(FILES[module].read_text(encoding="utf-8"))


def imported(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in FILES else node.module


@cache
def is_slow_to_load(module):
    if module not in FILES:
        return module.partition(".")[0] in SLOW_TO_LOAD
    return any(map(is_slow_to_load, imported(tree_of(module).body)))


def test_an_import_waits_only_to_keep_a_slow_library_out():
    waiting = {
        (module, name)
        for module in FILES
        for function in ast.walk(tree_of(module))
        if isinstance(function, ast.FunctionDef)
        for name in imported(ast.walk(function))
        if not is_slow_to_load(name)
    }
    assert waiting == {("zkdict.smt", "zkdict.smt.draw")}  # a lazy package's own hook


def test_no_module_reaches_for_a_private_name_of_another():
    def own_names(module):
        for node in ast.walk(tree_of(module)):
            if isinstance(node, ast.FunctionDef):
                yield node.name
            elif isinstance(getattr(node, "ctx", None), ast.Store):
                if isinstance(node, ast.Name):
                    yield node.id
                elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self":
                    yield node.attr

    def reached(module):
        for node in ast.walk(tree_of(module)):
            if isinstance(node, ast.Attribute):
                if ast.unparse(node.value) not in ("self", "cls", "super()"):
                    yield node.attr
            elif isinstance(node, ast.ImportFrom):
                yield from (alias.name for alias in node.names)

    ours = {name for module in FILES for name in own_names(module)} - OF_OTHER_LIBRARIES
    found = {
        (module, name)
        for module in FILES
        for name in (set(reached(module)) & ours) - set(own_names(module))
        if name.startswith("_") and not name.endswith("__")
    }
    assert found == set()


def test_no_folder_is_crowded():
    folder, files = Counter(path.parent for path in FILES.values()).most_common(1)[0]
    assert files <= 16, folder
