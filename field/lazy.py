"""Package exports that are imported on first use, so that small jobs start quickly."""

import sys
import time
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module

FIRST_IMPORT = time.time()
"""When this process began to load zkdict. Each module was read at some time since."""


def lazy_exports(
    package: str, names_by_module: Mapping[str, Sequence[str]]
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """Return a package's `__getattr__` and `__dir__`. The module "." lists submodules."""
    homes = {name: module for module, names in names_by_module.items() for name in names}

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        if homes[name] == ".":
            return import_module(f".{name}", package)
        value = getattr(import_module(homes[name], package), name)
        setattr(sys.modules[package], name, value)
        return value

    return load, lambda: sorted(homes)
