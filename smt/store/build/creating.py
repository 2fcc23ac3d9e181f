"""Making a store beside its place, and moving it there only when it is whole."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryDirectory

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import file_error, rename_new, sync_folder
from zkdict.smt.engine.trie import Trie
from zkdict.smt.store import versions
from zkdict.smt.store.database import COMPANIONS, new_database
from zkdict.smt.store.pages.writing import Writer
from zkdict.smt.store.settings import Settings, save_settings
from zkdict.smt.store.sqlite.faults import file_errors


def refuse_existing(path: str) -> None:
    if os.path.lexists(path):
        raise _exists(path)
    for suffix in COMPANIONS:
        if os.path.lexists(path + suffix):
            raise file_error(
                path + suffix, "it is left from another database; remove it or choose another name"
            )


def workshop(path: str) -> "TemporaryDirectory[str]":
    """A private folder beside `path`, which is gone when its block ends."""
    folder, name = os.path.split(os.path.abspath(path))
    with file_errors(path):
        return TemporaryDirectory(".tmp", f".{name[:64]}.", folder, ignore_cleanup_errors=True)


@contextmanager
def new_file(path: str, settings: Settings, *, salted: bool) -> Iterator[tuple[Writer, str]]:
    """A writer to a new store that appears when the block ends, and a folder for scratch files."""
    refuse_existing(path)
    with workshop(path) as folder:
        draft = os.path.join(folder, "store.db")
        with new_database(path, draft, private=salted) as database:
            save_settings(database, settings)
            yield Writer(database), folder
        with file_errors(path):
            try:
                rename_new(draft, path)
            except FileExistsError:
                raise _exists(path) from None
        _sync_name(path)


def save(path: str, trie: Trie, settings: Settings) -> None:
    with new_file(path, settings, salted=trie.layout.salted) as (writer, _):
        head = writer.write(trie)
        settings.require_depth(writer.deepest)
        versions.append(writer.database, trie.scheme, head, "")


def publish_folder(draft: str, path: str) -> None:
    """Take the place of an empty folder, and of nothing else."""
    with file_errors(path):
        sync_folder(draft)
        try:
            with suppress(FileNotFoundError):
                os.rmdir(path)  # Windows renames over no folder
            os.rename(draft, path)
        except OSError as error:
            is_taken = error.errno in (errno.ENOTEMPTY, errno.EEXIST, errno.ENOTDIR)
            raise _exists(path) if is_taken else error from None
    _sync_name(path)


def _sync_name(path: str) -> None:
    try:
        sync_folder(os.path.dirname(os.path.abspath(path)))
    except OSError as error:
        raise file_error(
            path, f"version 1 was made, but a power cut may still lose it: {error.strerror}"
        ) from None


def _exists(path: str) -> InvalidInput:
    return file_error(path, "it exists, and a new store never overwrites anything")
