"""iden3's npm packages, installed once for all the checks against them."""

import fcntl
import filecmp
import os
import shutil
import subprocess
from functools import cache

from support.vectors import REPOSITORY, TESTS

_OPTIONS = ["--ignore-scripts", "--no-audit", "--no-fund", "--no-package-lock"]


@cache
def iden3_folder():
    """A copy of tests/peers/iden3, with its `node_modules`."""
    folder = REPOSITORY / "build" / "peers" / "iden3"
    folder.mkdir(parents=True, exist_ok=True)
    wanted, done = (TESTS / "peers" / "iden3" / "package.json"), folder / "installed.json"
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        shutil.copytree(wanted.parent, folder, dirs_exist_ok=True, copy_function=_copy_if_changed)
        if not done.exists() or done.read_bytes() != wanted.read_bytes():
            subprocess.run(["npm", "install", *_OPTIONS], cwd=folder, check=True)
            shutil.copy(wanted, done)
    return folder


def installed(program):
    return iden3_folder() / "node_modules" / ".bin" / program


def _copy_if_changed(source, target):
    """Another process may be running the script."""
    if not (os.path.exists(target) and filecmp.cmp(source, target, shallow=False)):
        shutil.copy(source, target)
