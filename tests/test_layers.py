"""Imports point one way. Hooks that import inside a function count too, unless listed."""

import ast

import pytest

from support.vectors import REPOSITORY

LAYERS = ["field", "smt", "circuits", "cli"]


def imported_by(path):
    """The zkdict modules that a file imports at run time."""
    names = set()
    pending = [ast.parse(path.read_text(encoding="utf-8"))]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            continue
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names.update(f"{node.module}.{alias.name}" for alias in node.names)
        pending.extend(ast.iter_child_nodes(node))
    return {name.removeprefix("zkdict.") for name in names if name.startswith("zkdict.")}


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_a_layer_imports_none_above_it(layer):
    above = LAYERS[LAYERS.index(layer) + 1 :]
    for path in (REPOSITORY / layer).rglob("*.py"):
        assert not [name for name in imported_by(path) if name.split(".")[0] in above], path
