"""A disk cache for kernels that is never stale, damaged or fatal.

Numba's own cache watches only the file that a function stands in, although helpers and constants
from other files are compiled into it. Ours is keyed by every zkdict module that the file imports.
"""

import hashlib
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import serialize
from numba.core.caching import FunctionCache, NullCache

from zkdict.field.base import FIRST_IMPORT

_IMPORT = re.compile(
    r"^(?:from (?P<parent>zkdict[\w.]*) import (?P<names>\([^)]*\)|.*)"
    r"|import (?P<module>zkdict[\w.]*))",
    re.MULTILINE,
)
_CHECKSUM_SIZE = 32
_COMPILER = Path(__file__).with_name("compiler.py")


def disk_cache(function: Callable[..., object]) -> Any:
    """A cache to hand to Numba. It keeps nothing if no folder is writable or a source is unsure."""
    try:
        numba_cache = FunctionCache(function)
        version = source_digest(Path(function.__code__.co_filename))
    except (RuntimeError, OSError):
        return NullCache()
    name = f"{function.__module__}.{function.__name__}-{function.__code__.co_firstlineno}"
    numba_cache._cache_file = _Entries(Path(numba_cache.cache_path), name, version)
    numba_cache._guard_against_spurious_io_errors = lambda: suppress(OSError)
    return numba_cache


@cache
def source_digest(path: Path) -> str:
    """A digest of a source file, the compiler's settings and the zkdict modules that they use."""
    reached: set[Path] = set()
    waiting = [path, _COMPILER]
    while waiting:
        if (source := waiting.pop()) not in reached:
            reached.add(source)
            waiting += _read(source)[1]
    return _digest(b"".join(sorted(_read(source)[0] for source in reached)))


class _Entries:
    """Compiled code, in files named after all that it depends on.

    Numba numbers its files instead, so two processes that compile at once can take the same name.
    """

    def __init__(self, folder: Path, name: str, version: str) -> None:
        self._folder = folder
        self._name = f"{name}.{sys.implementation.cache_tag}"
        self._version = version

    def load(self, key: object) -> object:
        file = self._file(key)
        with suppress(OSError):
            stored = file.read_bytes()
            code = stored[_CHECKSUM_SIZE:]
            # Machine code with one bit flipped would still run, and give a wrong root.
            if stored[:_CHECKSUM_SIZE] == _checksum(file, code):
                return serialize.loads(code)
        return None

    def save(self, key: object, data: object) -> None:
        for old in self._folder.glob(f"{self._name}.*"):
            if self._version not in old.name:
                old.unlink(missing_ok=True)
        file, code = self._file(key), serialize.dumps(data)
        # A reader that meets half a file finds its checksum wrong, and compiles for itself.
        file.write_bytes(_checksum(file, code) + code)

    def flush(self) -> None:
        for entry in self._folder.glob(f"{self._name}.*"):
            entry.unlink(missing_ok=True)

    def _file(self, key: object) -> Path:
        variant = _digest(repr((numba.__version__, key)).encode())
        return self._folder / f"{self._name}.{self._version}.{variant}.nbc"


def _checksum(file: Path, code: bytes) -> bytes:
    return hashlib.sha256(file.name.encode() + code).digest()


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """A file's hash, and the files that it imports when it is loaded."""
    source = path.read_bytes()
    if FIRST_IMPORT < path.stat().st_mtime <= time.time():
        raise OSError(f"{path} may have changed since this process imported it")
    files = [file for name in _imported_modules(source.decode()) for file in _source_of(name)]
    if path.with_suffix(".pyi").exists():  # a package whose exports may come from any module in it
        files += path.parent.rglob("*.py")
    return hashlib.sha256(source).digest(), files


def _imported_modules(source: str) -> Iterator[str]:
    """Indented imports make no globals for a kernel to use."""
    for match in _IMPORT.finditer(source):
        if match["module"]:
            yield match["module"]
            continue
        for name in re.findall(r"(\w+)(?: as \w+)?", match["names"]):
            submodule = f"{match['parent']}.{name}"
            yield submodule if _source_of(submodule) else match["parent"]


@cache
def _source_of(module: str) -> tuple[Path, ...]:
    """The file of a loaded layer's module, if there is one. Nothing is imported to find it."""
    parts = module.split(".")
    folders = getattr(sys.modules.get(".".join(parts[:2])), "__path__", ())
    stems = [Path(folder, *parts[2:]) for folder in folders]
    files = [file for stem in stems for file in (stem / "__init__.py", stem.with_suffix(".py"))]
    return tuple(file for file in files if file.is_file())
