"""Replacing the files of a circuit's folder all together, among files that are not ours.

The folder cannot be swapped for another: it may hold other files, or be someone's working folder.
So links to the old files wait in a subfolder until all the new ones stand in their places. While
that subfolder exists it is the circuit, and the next save puts its files back first.
"""

import os
import shutil
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import BinaryIO

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import (
    StrPath,
    atomic_writer,
    file_error,
    refuse_irreplaceable,
    scratch_name,
    sync_folder,
)
from zkdict.field.base.irreplaceable import irreplaceable

if sys.platform != "win32":
    import fcntl

Writers = Mapping[str, Callable[[BinaryIO], object]]

_PREVIOUS = ".circuit.previous"


def current_files(folder: StrPath) -> StrPath:
    """Where the last whole circuit of a folder lies."""
    previous = os.path.join(folder, _PREVIOUS)
    return previous if os.path.isdir(previous) else folder


def save_folder(
    folder: StrPath,
    writers: Writers,
    names: Collection[str],
    own_files: Callable[[StrPath], Collection[str]],
) -> None:
    """Write files in place of the folder's `own_files`. Both are among `names`."""
    if os.fspath(folder) in ("", "-"):
        raise InvalidInput("a circuit is several files: name a folder for them")
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise file_error(folder, "it exists and is not a folder")
    try:
        if os.path.isdir(folder):
            with _locked(folder):
                _restore(folder, names)
                _replace(folder, writers, names, own_files(folder))
        else:
            refuse_irreplaceable(folder)
            with _scratch_folder(folder) as scratch:
                _write(scratch, writers, folder)
                os.rename(scratch, folder)
    except OSError as error:
        raise file_error(folder, error) from None


def _replace(
    folder: StrPath, writers: Writers, names: Collection[str], own: Collection[str]
) -> None:
    _refuse_store(folder)
    present = [name for name in names if os.path.lexists(os.path.join(folder, name))]
    for name in present:
        if name in writers or name in own:
            path = os.path.join(folder, name)
            refuse_irreplaceable(path)
            if name not in own or not os.path.isfile(path):
                raise file_error(
                    path, "it is no part of a circuit saved here; move it, or name another folder"
                )
    previous = os.path.join(folder, _PREVIOUS)
    with _scratch_folder(previous) as new, _scratch_folder(previous) as old:
        _write(new, writers, folder)
        for name in filter(lambda name: os.path.isfile(os.path.join(folder, name)), present):
            _link(os.path.join(folder, name), os.path.join(old, name))
        sync_folder(old)
        os.rename(old, previous)
        try:
            sync_folder(folder)
            for name in writers:
                os.replace(os.path.join(new, name), os.path.join(folder, name))
            for name in set(own).intersection(present).difference(writers):
                os.unlink(os.path.join(folder, name))
            sync_folder(folder)
            os.rename(previous, old)
        except BaseException:
            with suppress(OSError):
                _restore(folder, names)
            raise


def _restore(folder: StrPath, names: Collection[str]) -> None:
    """Undo a save that did not finish. This can itself be cut short and begun again."""
    previous = os.path.join(folder, _PREVIOUS)
    if not os.path.isdir(previous):
        return
    for name in names:
        kept, path = os.path.join(previous, name), os.path.join(folder, name)
        if os.path.isfile(path):
            if os.path.exists(kept) and os.path.samefile(kept, path):
                continue
            os.unlink(path)
        if os.path.exists(kept):
            _link(kept, path)
    sync_folder(folder)
    os.rename(previous, discarded := scratch_name(previous))
    shutil.rmtree(discarded, ignore_errors=True)


def _refuse_store(folder: StrPath) -> None:
    """A store that is one file can stand beside a circuit. One that is a folder takes no others."""
    if any(irreplaceable(entry.path) == "a store" for entry in os.scandir(folder)):
        from zkdict.smt.store.database import is_store  # this loads SQLite

        if is_store(folder):
            raise file_error(folder, "it is a store; name another folder")


def _write(scratch: str, writers: Writers, folder: StrPath) -> None:
    for name, write in writers.items():
        with open(os.path.join(scratch, name), "xb") as file:
            with suppress(FileNotFoundError):
                shutil.copymode(os.path.join(folder, name), file.name)
            write(file)
            file.flush()
            os.fsync(file.fileno())
    sync_folder(scratch)


def _link(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:  # FAT and some network shares have no links
        with open(source, "rb") as old, atomic_writer(target) as new:
            shutil.copyfileobj(old, new)


@contextmanager
def _scratch_folder(beside: StrPath) -> Iterator[str]:
    scratch = scratch_name(beside)
    try:
        os.makedirs(scratch)
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _locked(folder: StrPath) -> Iterator[None]:
    """Let two saves take turns, where the system can lock a folder."""
    if sys.platform == "win32":
        yield
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
