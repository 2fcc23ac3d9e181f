"""This process's connections, which can be closed while idle and made again on use.

SQLite counts its locks for each file and process. A child inherits the counts and not the locks,
so even a new connection there would write unguarded. So all are closed before a fork. One that is
inside a transaction cannot be, and then the child must leave that file alone.
"""

import ctypes
import os
import sqlite3
from pathlib import Path
from threading import RLock

from zkdict.smt.engine.forking import before_fork_last
from zkdict.smt.store.sqlite import forks

Identity = tuple[int, int]
"""A file's device and inode."""

PLAIN = "mode=rw"
READ_ONLY = "mode=ro"
NO_INDEX = "mode=ro&readonly_shm=1"
"""Keeps the log's index in memory, and so needs no room on the disk."""
UNLOCKED = "mode=ro&immutable=1"
"""Takes no locks and ignores the log."""

_READER_PATIENCE = 10.0
_WRITER_PATIENCE = 5.0
_SHARE_OF_DESCRIPTORS = 4
_SHARDS_OPEN_ON_WINDOWS = 256

_open: dict["Link", None] = {}
_inherited: set[Identity] = set()


class Link:
    """Room for one connection. Use it inside `forks.CALLS`, with its lock held."""

    def __init__(self, identity: Identity, is_sealed: bool) -> None:
        self.identity = identity
        self.is_sealed = is_sealed
        self.lock = RLock()
        self.connection: sqlite3.Connection | None = None
        self.mode = ""
        self.is_closed = False

    @property
    def is_inherited(self) -> bool:
        return self.identity in _inherited

    def modes_in_use(self) -> set[str]:
        """How this process has the file open."""
        return {link.mode for link in _open.copy() if link.identity == self.identity}

    def hold(self, connection: sqlite3.Connection, mode: str) -> None:
        if self.is_sealed:
            _make_room()
        self.connection, self.mode = connection, mode
        _open[self] = None

    def rest(self) -> None:
        """Close the connection until it is next needed."""
        with forks.CALLS, self.lock:
            connection, self.connection = self.connection, None
            _open.pop(self, None)
            if connection is not None:
                connection.close()

    def close(self) -> None:
        self.is_closed = True
        self.rest()


def connect(path: str, mode: str) -> sqlite3.Connection:
    uri = f"{Path(os.path.abspath(path)).as_uri()}?{mode}"
    return sqlite3.connect(
        uri, uri=True, timeout=_READER_PATIENCE, isolation_level=None, check_same_thread=False
    )


def _is_idle(link: Link) -> bool:
    connection = link.connection
    return connection is None or link.mode == UNLOCKED or not connection.in_transaction


def _make_room() -> None:
    """Shards take turns at a share of the files that a process may have open."""
    most = _SHARDS_OPEN_ON_WINDOWS
    if hasattr(os, "sysconf") and (limit := os.sysconf("SC_OPEN_MAX")) > 0:
        most = limit // _SHARE_OF_DESCRIPTORS
    shards = [link for link in _open.copy() if link.is_sealed]
    for link in shards[: max(len(shards) + 1 - most, 0)]:
        if link.lock.acquire(blocking=False):
            try:
                link.rest()
            finally:
                link.lock.release()


def _before_fork() -> None:
    forks.CALLS.shut()
    for link in filter(_is_idle, _open.copy()):
        link.rest()


def _in_child() -> None:
    forks.CALLS.reopen_in_child()
    for link in _open.copy():
        # Closing it, even at exit, would undo the parent's work in the memory that they share.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(link.connection))
        link.connection = None
        _inherited.add(link.identity)
    _open.clear()


# A write needs the arenas' locks to finish, and a thread that holds one may need SQLite.
before_fork_last(_before_fork, forks.CALLS.reopen, _in_child)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: forks.TRANSACTIONS.shut(_WRITER_PATIENCE),
        after_in_parent=forks.TRANSACTIONS.reopen,
        after_in_child=forks.TRANSACTIONS.reopen_in_child,
    )
