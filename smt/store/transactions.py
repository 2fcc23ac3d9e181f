"""Writing to a store: the lock, the migration from older formats, the seal, and checkpoints.

In SQLite 3.7.0 to 3.51.2, a checkpoint that starts just as another connection's commit resets the
log can lose that commit (the "WAL-reset bug"). So SQLite's own checkpoints are off, and ours run
only while we hold the write lock. The one at the last close has the whole file to itself.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import file_error
from zkdict.smt.store import versions
from zkdict.smt.store.database import Database
from zkdict.smt.store.errors import StoreBusy
from zkdict.smt.store.settings import Settings, save_settings
from zkdict.smt.store.sqlite import forks, header
from zkdict.smt.store.sqlite.faults import is_writable, size_of
from zkdict.smt.store.sqlite.state import State

LOG_BYTES = 1 << 22
"""A longer log is moved into the file before the next write."""
_POLL_MILLISECONDS = 50
_SEAL_PATIENCE = 10.0
_MARK_FORMAT = f"PRAGMA user_version = {header.FORMAT_VERSION}"


@contextmanager
def writing(database: Database, wait: float, *, tidying: bool = False) -> Iterator[Database]:
    """A connection that holds the write lock. Its work is durable once the block ends.

    A block that changes no version leaves the file as it was, unless it is `tidying`: then the
    log is emptied, however short.
    """
    if not is_writable(database.path):
        raise file_error(database.name, "cannot write: the file or its folder is read-only")
    longest = 0 if tidying else LOG_BYTES
    with forks.TRANSACTIONS, closing(database.reopened("writer")) as writer:
        writer.query(f"PRAGMA busy_timeout = {_POLL_MILLISECONDS}")
        writer.query(f"PRAGMA journal_size_limit = {longest}")
        before = _begin(writer, time.monotonic() + wait, longest)
        yield writer
        after = writer.state()
        if after != before or tidying:
            if writer.query("PRAGMA user_version") != [(header.FORMAT_VERSION,)]:
                writer.query(_MARK_FORMAT)
            writer.save_state(after._replace(writes=after.writes + 1))
            _commit(writer, after.newest if after.newest != before.newest else None)
            # The write is durable. Should its seal fail, the next writer makes it.
            with suppress(InvalidInput, StoreBusy):
                _seal_when_free(writer, after.writes + 1)


def _begin(writer: Database, deadline: float, longest_log: int) -> State:
    is_checkpointed = False
    while True:
        _lock(writer, deadline)
        if not writer.has_state:
            return _migrate(writer)
        state = writer.state()
        if state.sealed < state.writes:
            _seal(writer)
        elif not is_checkpointed and size_of(writer.log) > longest_log:
            with suppress(InvalidInput, StoreBusy), closing(writer.reopened("writer")) as other:
                other.query("PRAGMA wal_checkpoint(PASSIVE)")
            # Only a transaction that begins after the checkpoint starts the log afresh.
            writer.query("ROLLBACK")
            is_checkpointed = True
        else:
            return state


def _lock(writer: Database, deadline: float, is_done: Callable[[], bool] = lambda: False) -> bool:
    """Wait for the write lock in short spells, since SQLite's own wait ignores Ctrl-C."""
    while not is_done():
        try:
            writer.query("BEGIN IMMEDIATE")
            return True
        except StoreBusy:
            if time.monotonic() >= deadline:
                raise
            time.sleep(_POLL_MILLISECONDS / 1000)
    return False


def _migrate(writer: Database) -> State:
    """Add what format 1 lacks. It is part of the first write, so both happen or neither."""
    history = versions.history(writer)
    state = State(newest=versions.latest(writer).version.number, versions=len(history))
    for sql in (*header.ADDED_TABLES, _MARK_FORMAT):
        writer.query(sql)
    writer.query("INSERT INTO state VALUES (?)", state.packed())
    save_settings(writer, Settings({}))
    return state


def _commit(writer: Database, number: int | None) -> None:
    try:
        writer.query("COMMIT")
    except InvalidInput as error:
        if number is None:
            raise
        # If only the flush failed, recovery can still find the whole version in the log.
        raise InvalidInput(
            f"{error}; version {number} was not confirmed, so see the log before trying again"
        ) from None


def _seal_when_free(writer: Database, write: int) -> None:
    """Whoever gets the lock first seals the last write, so this never waits for an edit."""
    if _lock(writer, time.monotonic() + _SEAL_PATIENCE, lambda: writer.state().sealed >= write):
        _seal(writer)


def _seal(writer: Database) -> None:
    state = writer.state()
    writer.save_state(state._replace(sealed=state.writes))
    writer.query("COMMIT")
