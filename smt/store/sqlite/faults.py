"""SQLite's errors as ours: damage, a busy store, or a fault of the system with its cause."""

import errno
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from zkdict.field.base.errors import ZkdictError
from zkdict.field.base.files import file_error, scratch_name
from zkdict.field.base.text import printable
from zkdict.smt.store.errors import StoreBusy, damage

# Damage can also spoil the text of SQLite's own message, or leave a row number at its limit.
FAULTS = (sqlite3.Error, UnicodeDecodeError, OverflowError)

_NO_CODE = 0
_DAMAGE = (
    _NO_CODE,
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_ERROR,
    sqlite3.SQLITE_CONSTRAINT,
)
_SYSTEM = (
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_READONLY,
)
_PROBE_BYTES = 1 << 16


def code_of(error: BaseException) -> int:
    return getattr(error, "sqlite_errorcode", _NO_CODE) & 0xFF


def is_of_the_system(error: BaseException) -> bool:
    return code_of(error) in _SYSTEM


def translated(error: Exception, name: str, path: str) -> ZkdictError:
    code, text = code_of(error), printable(str(error))
    if code == sqlite3.SQLITE_BUSY:
        return StoreBusy(f"{printable(name)}: another writer holds it; try again later")
    if code in _DAMAGE and not isinstance(error, sqlite3.ProgrammingError):
        return damage(name, error)
    if code in _SYSTEM:
        text += f": {_cause(path) or getattr(error, 'sqlite_errorname', '')}"
    return file_error(name, text)


@contextmanager
def file_errors(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise file_error(name, error) from None


def is_writable(file: str) -> bool:
    return os.access(file, os.W_OK) and os.access(os.path.dirname(file), os.W_OK)


def size_of(file: str) -> int:
    """0 if there is no such file."""
    try:
        return os.path.getsize(file)
    except FileNotFoundError:
        return 0


def lack_of_descriptors() -> str | None:
    """A connection needs three: for the file, the log and its index."""
    taken = []
    try:
        for _ in range(3):
            taken.append(os.open(os.devnull, os.O_RDONLY))
    except OSError as error:
        if error.errno in (errno.EMFILE, errno.ENFILE):
            return f"{error.strerror}; raise the limit with `ulimit -n`"
    finally:
        for descriptor in taken:
            os.close(descriptor)
    return None


def _cause(path: str) -> str | None:
    """Python does not pass on the system's error from SQLite, so try what SQLite tried."""
    if cause := lack_of_descriptors():
        return cause
    if not os.access(os.path.dirname(path), os.W_OK):
        return "its folder is read-only"
    name = scratch_name(path)
    try:
        with open(name, "xb", buffering=0) as probe:
            if os.name == "posix":  # where the gap takes no room
                probe.seek(max(size_of(path), size_of(f"{path}-wal")))
            probe.write(bytes(_PROBE_BYTES))
            probe.write(b"\0")  # the first may have been cut short
            os.fsync(probe.fileno())
    except OSError as error:
        return error.strerror
    finally:
        with suppress(OSError):
            os.unlink(name)
    return None
