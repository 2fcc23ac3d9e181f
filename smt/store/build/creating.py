"""Making a store beside its place, and moving it there only when it is whole."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import file_error
from zkdict.smt.engine.trie import Trie
from zkdict.smt.store import versions
from zkdict.smt.store.database import COMPANIONS, file_errors, flush, new_database
from zkdict.smt.store.pages.writing import Writer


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
def new_file(path: str) -> Iterator[tuple[Writer, str]]:
    """A writer to a new store that appears when the block ends, and a folder for scratch files."""
    refuse_existing(path)
    with workshop(path) as folder:
        draft = os.path.join(folder, "store.db")
        with new_database(path, draft) as database:
            yield Writer(database), folder
        with file_errors(path):
            _claim(draft, path)
            flush(os.path.dirname(folder))


def save(path: str, trie: Trie, note: str = "") -> None:
    with new_file(path) as (writer, _):
        versions.append(writer.database, trie.scheme, writer.write(trie), note)


def publish_folder(draft: str, path: str) -> None:
    """A rename can take the place of an empty folder, and of nothing else."""
    with file_errors(path):
        flush(draft)
        try:
            os.rename(draft, path)
        except OSError as error:
            is_taken = error.errno in (errno.ENOTEMPTY, errno.EEXIST, errno.ENOTDIR)
            raise _exists(path) if is_taken else error from None
        flush(os.path.dirname(os.path.abspath(path)))


def _claim(draft: str, path: str) -> None:
    """Unlike a rename, a link fails if someone else has taken the name meanwhile."""
    try:
        try:
            os.link(draft, path)
        except OSError as error:
            if error.errno not in (errno.EPERM, errno.EOPNOTSUPP, errno.ENOSYS):
                raise
            # This file system has no links, so an empty file holds the name for a moment.
            with open(path, "xb"):
                os.replace(draft, path)
    except FileExistsError:
        raise _exists(path) from None


def _exists(path: str) -> InvalidInput:
    return file_error(path, "it exists, and a new store never overwrites anything")
