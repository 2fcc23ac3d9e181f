"""Imports point one way."""

import ast
import subprocess
import sys
import tomllib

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


def loaded_with(*modules):
    script = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return {name.removeprefix("zkdict.") for name in done.stdout.split()}


def test_verifying_needs_no_tree_and_no_store():
    files = (REPOSITORY / "smt" / "verifying").glob("[a-z]*.py")
    loaded = loaded_with(*(f"zkdict.smt.verifying.{path.stem}" for path in files))
    assert "smt.verifying.paths" in loaded
    assert not loaded & {"smt.engine", "smt.container", "smt.store"}


def test_the_checker_needs_neither_builder_nor_generator():
    loaded = loaded_with("zkdict.circuits.checker")
    assert not loaded & {"circuits.builder", "circuits.generator", "circuits.interpreter"}


def test_the_builder_knows_nothing_of_trees():
    loaded = loaded_with("zkdict.circuits.builder", "zkdict.circuits.compiler")
    assert "circuits.gadgets" not in loaded
    assert {name for name in loaded if name.startswith("smt.")} <= {"smt.files", "smt.text"}


def test_every_package_is_shipped():
    settings = tomllib.loads((REPOSITORY / "pyproject.toml").read_text(encoding="utf-8"))
    folders = {path.parent for layer in LAYERS for path in (REPOSITORY / layer).rglob("*.py")}
    packages = {".".join(("zkdict", *path.relative_to(REPOSITORY).parts)) for path in folders}
    assert packages == set(settings["tool"]["setuptools"]["packages"])
