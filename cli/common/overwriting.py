"""Keeping a command's outputs clear of its inputs."""

import os
from collections.abc import Iterable

from zkdict.field.base.files import file_error


def refuse_overwriting(output: str | None, inputs: Iterable[str | None]) -> None:
    if output is None or not os.path.isfile(output):
        return
    files = [file for path in inputs if path for file in _files_of(path)]
    if any(os.path.isfile(file) and os.path.samefile(file, output) for file in files):
        raise file_error(output, "it is an input of this command; write to another file")


def _files_of(path: str) -> list[str]:
    """A store is more than the one file that names it."""
    from zkdict.smt.store.database import is_store

    if os.path.isdir(path) and is_store(path):
        return [entry.path for entry in os.scandir(path)]
    return [path, f"{path}-wal", f"{path}-shm"]


def refuse_existing_salts(path: str) -> None:
    if os.path.lexists(path):
        raise file_error(path, "it exists, and lost salts cannot be made again; name a new file")
