"""Kernels in fresh processes, on a copy of the package that the tests may edit and lock."""

import os
import shutil
import subprocess
import sys

import pytest

from support.vectors import REPOSITORY

SCALED = """\
from zkdict.field.factor import FACTOR
from zkdict.field.kernels.compiler import kernel

@kernel
def scaled(x):
    return x * FACTOR
"""
REPORT = """\
from zkdict.field.scaled import scaled
print(scaled(10), "cached" if scaled.stats.cache_hits else "compiled")
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "zkdict" / "field"
    shutil.copytree(REPOSITORY / "field", folder, ignore=shutil.ignore_patterns("__pycache__"))
    (folder.parent / "__init__.py").touch()
    (folder / "factor.py").write_text("from zkdict.field.deeper import (\n    FACTOR,\n)\n")
    (folder / "deeper.py").write_text("FACTOR = 2\n")
    (folder / "scaled.py").write_text(SCALED)
    return folder


def report(package, script=REPORT):
    root = package.parent.parent
    environment = os.environ | {"HOME": str(root / "home"), "PYTHONDONTWRITEBYTECODE": "1"}
    for name in "NUMBA_CACHE_DIR", "XDG_CACHE_HOME":
        environment.pop(name, None)
    return subprocess.check_output(
        [sys.executable, "-W", "error", "-c", script], cwd=root, env=environment, text=True
    ).strip()


def test_the_cache_follows_what_a_kernel_imports_and_nothing_else(package):
    assert report(package) == "20 compiled"
    (package / "threads.py").write_text("# an unrelated edit\n")
    assert report(package) == "20 cached"
    (package / "deeper.py").write_text("FACTOR = 3\n")
    assert report(package) == "30 compiled"
    entries = list(package.glob("__pycache__/*.nb[ic]"))
    assert len(entries) == 1
    for entry in entries:
        entry.write_bytes(entry.read_bytes()[:40])
    assert report(package) == "30 compiled"
    assert report(package) == "30 cached"


def test_no_flipped_bit_is_loaded(package):
    assert report(package) == "20 compiled"
    (entry,) = package.glob("__pycache__/*.nbc")
    flips = f"""\
import pathlib, random
from zkdict.field.scaled import scaled
from numba import int64
entry = pathlib.Path({str(entry)!r})
clean = entry.read_bytes()
def loads():
    return scaled._cache.load_overload((int64,), scaled.targetctx) is not None
print(loads())
for bit in random.Random(0).sample(range(8 * len(clean)), 200):
    damaged = bytearray(clean)
    damaged[bit // 8] ^= 1 << bit % 8
    entry.write_bytes(damaged)
    assert not loads()
"""
    assert report(package, flips) == "True"
    assert report(package) == "20 compiled"


def test_a_read_only_install_works_with_or_without_a_home(package):
    # A file where the folder should be stops even root from writing there.
    (package / "__pycache__").touch()
    home = package.parent.parent / "home"
    home.touch()
    assert report(package) == "20 compiled"
    home.unlink()
    assert report(package) == "20 compiled"
    assert report(package) == "20 cached"


def test_an_upgrade_under_a_running_process_leaves_no_old_code_behind(package):
    upgrade = f"""\
import pathlib, zkdict.field.deeper, zkdict.field.kernels.compiler
pathlib.Path({str(package / "deeper.py")!r}).write_text("FACTOR = 3")
"""
    assert report(package, upgrade + REPORT) == "20 compiled"
    assert report(package) == "30 compiled"
