"""The SQLite file: recognising it, opening it, transactions, and making a new one.

Only SQLite may open the file: on POSIX, closing any other handle to it would drop the locks of
every connection in the process.
"""

import os
import sqlite3
import stat
import time
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from threading import RLock
from typing import Any

from zkdict.field.base.errors import ZkdictError
from zkdict.field.base.files import StrPath, file_error
from zkdict.field.base.text import printable
from zkdict.smt.store.errors import StoreBusy, damage

APPLICATION_ID = int.from_bytes(b"zkdt")
FORMAT_VERSION = 1
TOP_NAME = "top.db"
COMPANIONS = ("-wal", "-shm", "-journal")

_SCHEMA = (
    "CREATE TABLE pages (number INTEGER PRIMARY KEY, checksum INTEGER, links BLOB, body BLOB)",
    "CREATE TABLE versions (number INTEGER PRIMARY KEY, checksum INTEGER, root BLOB, body BLOB)",
    "CREATE INDEX versions_by_root ON versions (root)",
)
_READER_PATIENCE = 10.0
_POLL_MILLISECONDS = 50
# Damage can also spoil the text of SQLite's own message, or leave a row number at its limit.
_FAULTS = (sqlite3.Error, UnicodeDecodeError, OverflowError)
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


def shard_name(shard: int) -> str:
    return f"shard-{shard:04}.db"


def is_store(path: StrPath) -> bool:
    """Whether a file or folder says that it is a store, of any format version."""
    return _stamp(_main_file(os.fspath(path)))[0] == APPLICATION_ID


class Database:
    """One connection, which threads may share. SQLite's errors come out as ours."""

    def __init__(self, name: str, path: str, mode: str) -> None:
        self.name = name
        """The path as the user gave it, for messages."""
        self.path = path
        self._lock = RLock()
        try:
            self._connection = _connect(path, mode)
        except sqlite3.Error as error:
            raise self._translated(error) from None
        with file_errors(name):
            self._status = os.stat(path)
        self.close = weakref.finalize(self, self._connection.close)

    @classmethod
    def open(cls, path: StrPath, *, name: str | None = None, sealed: bool = False) -> "Database":
        """Open a store's file. Anything else is refused before SQLite may write to it."""
        given = os.fspath(path)
        name = name or given
        file = os.path.realpath(_main_file(given))
        _require_store(name, given, file)
        # Without the right to make its lock files, SQLite reads only what is declared unchanging.
        is_still = not is_writable(file) and not os.path.exists(f"{file}-wal")
        database = cls(name, file, "immutable=1" if sealed or is_still else "mode=rw")
        database.query("PRAGMA trusted_schema = OFF")
        if {sql for (sql,) in database.query("SELECT sql FROM sqlite_master")} != set(_SCHEMA):
            raise damage(name, "its tables are not a store's")
        database.query("PRAGMA synchronous = FULL")
        database.query("PRAGMA fullfsync = ON")
        return database

    def reopened(self) -> "Database":
        """Another connection to the same file."""
        twin = Database.open(self.path, name=self.name)
        if not os.path.samestat(self._status, twin._status):
            raise file_error(self.name, "the file has been replaced since it was opened")
        return twin

    def query(self, sql: str, *parameters: object) -> list[Any]:
        try:
            with self._lock:
                return self._connection.execute(sql, parameters).fetchall()
        except _FAULTS as error:
            raise self._translated(error) from None

    def run_many(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        try:
            with self._lock:
                self._connection.executemany(sql, rows)
        except _FAULTS as error:
            raise self._translated(error) from None

    def pin(self) -> None:
        """See the file as it is now for as long as this connection lives."""
        self.query("BEGIN")
        self.query("SELECT max(number) FROM versions")

    @contextmanager
    def writing(self, wait: float) -> Iterator["Database"]:
        """A connection that holds the write lock. Its work is durable once the block ends."""
        if not is_writable(self.path):
            raise file_error(self.name, "cannot write: the file or its folder is read-only")
        with closing(self.reopened()) as writer:
            writer.query(f"PRAGMA busy_timeout = {_POLL_MILLISECONDS}")
            writer.insist("BEGIN IMMEDIATE", wait)
            yield writer
            writer.query("COMMIT")

    def insist(self, sql: str, wait: float) -> None:
        """Wait for the write lock in short spells, since SQLite's own wait ignores Ctrl-C."""
        deadline = time.monotonic() + wait
        while True:
            try:
                self.query(sql)
                return
            except StoreBusy:
                if time.monotonic() >= deadline:
                    raise
                time.sleep(_POLL_MILLISECONDS / 1000)

    def make_private(self) -> None:
        """Leave the file and its companions to their owner alone."""
        for suffix in ("", *COMPANIONS):
            with file_errors(self.name), suppress(FileNotFoundError):
                mode = stat.S_IMODE(os.stat(self.path + suffix).st_mode)
                if mode & 0o077:
                    os.chmod(self.path + suffix, mode & 0o700)

    def _translated(self, error: Exception) -> ZkdictError:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_BUSY:
            return StoreBusy(f"{printable(self.name)}: another writer holds it; try again later")
        if code in _DAMAGE_CODES or not isinstance(error, sqlite3.Error):
            return damage(self.name, error)
        return file_error(self.name, printable(str(error)))


@contextmanager
def new_database(name: str, path: str, *, sealed: bool = False) -> Iterator[Database]:
    """Fill a file that nobody else knows of yet, so it needs no journal, and flush it to disk."""
    with closing(Database(name, path, "mode=rwc")) as database:
        for sql in (
            "PRAGMA journal_mode = OFF",
            "PRAGMA synchronous = OFF",
            "BEGIN",
            f"PRAGMA application_id = {APPLICATION_ID}",
            f"PRAGMA user_version = {FORMAT_VERSION}",
            *_SCHEMA,
        ):
            database.query(sql)
        yield database
        database.query("COMMIT")
        if not sealed:
            database.query("PRAGMA journal_mode = WAL")
    with file_errors(name):
        flush(path)


def flush(path: str) -> None:
    """Wait until a closed file, or a folder's list of names, is on disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def file_errors(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise file_error(name, error) from None


def is_writable(file: str) -> bool:
    return os.access(file, os.W_OK) and os.access(os.path.dirname(file), os.W_OK)


def _main_file(path: str) -> str:
    return os.path.join(path, TOP_NAME) if os.path.isdir(path) else path


def _connect(path: str, mode: str) -> sqlite3.Connection:
    uri = f"{Path(os.path.abspath(path)).as_uri()}?{mode}"
    return sqlite3.connect(
        uri, uri=True, timeout=_READER_PATIENCE, isolation_level=None, check_same_thread=False
    )


def _stamp(file: str) -> tuple[int, int]:
    """The application and format version in a file's header, read without locks or recovery."""
    if os.path.isfile(file):
        with suppress(*_FAULTS), closing(_connect(file, "mode=ro&immutable=1")) as connection:
            # This makes SQLite overlook a length that a writer is just now changing.
            connection.execute("PRAGMA writable_schema = ON")
            (application,) = connection.execute("PRAGMA application_id").fetchone()
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            return application, version
    return 0, 0


def _require_store(name: str, given: str, file: str) -> None:
    with file_errors(name):
        os.stat(given)
    if os.path.exists(file) and not os.access(file, os.R_OK):
        raise file_error(name, "Permission denied")
    application, version = _stamp(file)
    if application != APPLICATION_ID or version < 1:
        raise file_error(name, "not a zkdict store")
    if version > FORMAT_VERSION:
        raise file_error(
            name,
            f"its format version is {version}, newer than the {FORMAT_VERSION} that this zkdict "
            "reads; upgrade zkdict",
        )
