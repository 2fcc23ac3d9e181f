"""The SQLite file: opening it, querying it, and making a new one.

Only SQLite may open the file: on POSIX, closing any other handle to it would drop the locks of
every connection in the process.
"""

import os
import sqlite3
import stat
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any, Literal, TypeVar

from zkdict.field.base.files import StrPath, file_error
from zkdict.field.base.text import printable
from zkdict.smt.store.errors import NotAStore, damage
from zkdict.smt.store.sqlite import faults, forks, header, links
from zkdict.smt.store.sqlite.faults import file_errors, is_writable, size_of
from zkdict.smt.store.sqlite.state import SELECT_STATE, State, last_seal, only_cell, require_state

PAGE_SIZE = 1 << 14
"""SQLite's own pages, in a new file. With its default, a large commit is mostly system calls."""
TOP_NAME = "top.db"
COMPANIONS = ("-wal", "-shm", "-journal")

Role = Literal["reader", "writer", "sealed", "draft"]
"""A sealed file never changes, and a draft is one that nobody else knows of yet."""

_SETUP = (
    "PRAGMA trusted_schema = OFF",
    "PRAGMA synchronous = FULL",
    "PRAGMA fullfsync = ON",
    "PRAGMA temp_store = MEMORY",
    "PRAGMA wal_autocheckpoint = 0",  # see transactions.py
)
_Result = TypeVar("_Result")


def shard_name(shard: int) -> str:
    return f"shard-{shard:04}.db"


def is_store(path: StrPath) -> bool:
    """Whether a file or folder says that it is a store, of any format version."""
    return header.says_store(os.fspath(path), _main_file(os.fspath(path)))


class Database:
    """One connection, which threads may share. SQLite's errors come out as ours."""

    def __init__(
        self, name: str, path: str, role: Role, identity: links.Identity | None = None
    ) -> None:
        self.name = name
        """The path as the user gave it, for messages."""
        self.path = path
        self.log = f"{path}-wal"
        self.shards: dict[int, Database] = {}
        self._role = role
        self._link = links.Link(identity or self._identity(), role == "sealed")
        self._format = 0
        self._last_seen: object = None
        self._finalizer = weakref.finalize(self, self._link.close)

    @classmethod
    def open(cls, path: StrPath, *, name: str | None = None, sealed: bool = False) -> "Database":
        """Open a store's file. Anything else is refused before SQLite may write to it."""
        given = os.fspath(path)
        name = name or given
        with file_errors(name):
            try:
                os.stat(given)
            except FileNotFoundError as error:
                raise NotAStore(f"{printable(name)}: {error.strerror}") from None
        file = os.path.realpath(_main_file(given))
        header.require_store(name, file)
        database = cls(name, file, "sealed" if sealed else "reader")
        database.call(lambda connection: None)
        return database

    def close(self) -> None:
        self._finalizer()
        for shard in list(self.shards.values()):
            shard.close()

    def reopened(self, role: Role = "reader") -> "Database":
        """Another connection to the same file."""
        if role == "writer" and self._link.mode != links.PLAIN:
            self._link.rest()  # it would share its read-only index with the writer
        return Database(self.name, self.path, role, self._link.identity)

    def call(self, work: Callable[[sqlite3.Connection], _Result]) -> _Result:
        with forks.CALLS, self._link.lock:
            try:
                return work(self._connection())
            except faults.FAULTS as error:
                if self._is_marked_read_only(error):
                    raise damage(self.name, "its header forbids writing") from None
                raise faults.translated(error, self.name, self.path) from None

    def query(self, sql: str, *parameters: object) -> list[Any]:
        return self.call(lambda connection: connection.execute(sql, parameters).fetchall())

    def run_many(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        self.call(lambda connection: connection.executemany(sql, rows).close())

    def pin(self) -> None:
        """See the file as it is now for as long as this connection lives."""
        self.query("BEGIN")
        self.query("SELECT max(number) FROM versions")

    @property
    def has_state(self) -> bool:
        """Format 1 has none, but another process may migrate it at any time."""
        if self._format < 2:
            ((self._format,),) = self.query("PRAGMA user_version")
        return self._format > 1

    def state(self) -> State:
        return require_state(self.name, only_cell(self.query(SELECT_STATE)))

    def save_state(self, state: State) -> None:
        self.query("UPDATE state SET body = ?", state.packed())

    def make_private(self) -> None:
        """Leave the file and its companions to their owner alone."""
        for suffix in ("", *COMPANIONS):
            with file_errors(self.name), suppress(FileNotFoundError):
                mode = stat.S_IMODE(os.stat(self.path + suffix).st_mode)
                if mode & 0o077:
                    os.chmod(self.path + suffix, mode & 0o700)

    # Connecting

    def _connection(self) -> sqlite3.Connection:
        link = self._link
        # Without locks, only the files themselves show that a writer has come.
        is_unguarded = link.mode == links.UNLOCKED and self._role == "reader"
        if is_unguarded and (seen := self._signs_of_writing()) != self._last_seen:
            self._last_seen = seen
            link.rest()
        if link.connection is not None:
            return link.connection
        if link.is_closed:
            raise file_error(self.name, "it has been closed")
        if link.is_inherited:
            raise file_error(
                self.name,
                "this process was forked while its parent was writing to this store or held a "
                "pinned version of it, so it cannot use the store safely; fork outside `edit` and "
                'with no stream or pinned version alive, or use the start method "spawn"',
            )
        if self._identity() != link.identity:
            raise file_error(self.name, "the file has been replaced since it was opened")
        with file_errors(self.name):
            connection, mode = self._connect()
        link.hold(connection, mode)
        return connection

    def _connect(self) -> tuple[sqlite3.Connection, str]:
        if self._role == "draft":
            return links.connect(self.path, links.PLAIN), links.PLAIN
        if self._role == "sealed":
            return self._first_of([links.UNLOCKED])
        modes = [links.PLAIN]
        if self._role == "reader":
            # SQLite would leave files beside the store that its owner could not write to.
            locking = [links.READ_ONLY, links.NO_INDEX] if os.path.exists(self.log) else []
            modes = [links.PLAIN, links.NO_INDEX] if is_writable(self.path) else locking
            modes.append(links.UNLOCKED)
        with ExitStack() as stack:
            if self._link.modes_in_use() <= {links.UNLOCKED} and size_of(self.log):
                # A connection that may write would delete a damaged log when it closes.
                witness, mode = self._first_of([links.READ_ONLY, links.NO_INDEX, links.UNLOCKED])
                stack.callback(witness.close)
                self._require_whole_log(witness)
                if mode != links.READ_ONLY:
                    stack.close()
            return self._first_of(modes)

    def _first_of(self, modes: list[str]) -> tuple[sqlite3.Connection, str]:
        """Connect in the first way that the system allows."""
        refusals: list[Exception] = []
        for mode in modes:
            if refusals and mode == links.UNLOCKED and size_of(self.log):
                break
            try:
                with ExitStack() as stack:
                    connection = stack.enter_context(closing(links.connect(self.path, mode)))
                    for sql in _SETUP:
                        connection.execute(sql).fetchall()
                    header.require_tables(self.name, connection)
                    stack.pop_all()
                return connection, mode
            except faults.FAULTS as error:
                if not faults.is_of_the_system(error) or faults.lack_of_descriptors():
                    raise
                refusals.append(error)
        raise refusals[0]

    def _require_whole_log(self, connection: sqlite3.Connection) -> None:
        ((page_size,),) = connection.execute("PRAGMA page_size").fetchall()
        # The log is read first: writes that come meanwhile only add to the state.
        if sealed := last_seal(self.log, page_size):
            ((version,),) = connection.execute("PRAGMA user_version").fetchall()
            rows = connection.execute(SELECT_STATE).fetchall() if version > 1 else None
            if rows is None or require_state(self.name, only_cell(rows)).writes < sealed:
                raise damage(self.name, "its -wal file holds versions that cannot be read")

    def _identity(self) -> links.Identity:
        with file_errors(self.name):
            status = os.stat(self.path)
        return status.st_dev, status.st_ino

    def _signs_of_writing(self) -> object:
        with file_errors(self.name):
            status = os.stat(self.path)
            return status.st_mtime_ns, status.st_size, size_of(self.log)

    def _is_marked_read_only(self, error: Exception) -> bool:
        """Whether SQLite refuses to write to a file that the system lets it write to."""
        files = [self.path + suffix for suffix in ("", *COMPANIONS)]
        return (
            getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_READONLY
            and self._link.modes_in_use() == {links.PLAIN}
            and all(map(is_writable, filter(os.path.exists, files)))
        )


@contextmanager
def new_database(
    name: str, path: str, *, sealed: bool = False, private: bool = False
) -> Iterator[Database]:
    """Fill a file that nobody else knows of yet, so it needs no journal, and flush it to disk."""
    with file_errors(name):
        create_empty(path, private=private)
    with closing(Database(name, path, "draft")) as database:
        for sql in (
            f"PRAGMA page_size = {PAGE_SIZE}",
            "PRAGMA journal_mode = OFF",
            "PRAGMA synchronous = OFF",
            "BEGIN",
            f"PRAGMA application_id = {header.APPLICATION_ID}",
            f"PRAGMA user_version = {header.FORMAT_VERSION}",
            *header.TABLES[header.FORMAT_VERSION],
        ):
            database.query(sql)
        database.query("INSERT INTO state VALUES (?)", State().packed())
        yield database
        database.query("COMMIT")
        if not sealed:
            database.query("PRAGMA journal_mode = WAL")
    with file_errors(name):
        flush(path)


def create_empty(path: str, *, private: bool) -> None:
    os.close(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if private else 0o644))


def flush(path: str) -> None:
    """Wait until a closed file is on disk. Windows does that only for a handle that may write."""
    with open(path, "r+b") as file:
        os.fsync(file.fileno())


def _main_file(path: str) -> str:
    return os.path.join(path, TOP_NAME) if os.path.isdir(path) else path
