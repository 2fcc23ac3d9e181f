"""Dropping the pages that no kept version needs."""

import os
import sqlite3
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing, suppress
from itertools import pairwise

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.store.build.creating import workshop
from zkdict.smt.store.database import Database, create_empty
from zkdict.smt.store.errors import StoreBusy, damage
from zkdict.smt.store.pages.reading import Pages
from zkdict.smt.store.transactions import writing

_PAGES_AT_ONCE = 1 << 16
_MARKS = 1 << 10
_PATIENCE = 0.2
_STEP = 4
"""Fewer of SQLite's pages than any store has."""


def drop_unreachable(database: Database, tops: Sequence[int]) -> None:
    """Delete the pages that `tops` do not lead to. Damage on the way stops it before any goes."""
    pages, pending = Pages(database, sharded=False), list(tops)
    marks: defaultdict[int, bytearray] = defaultdict(lambda: bytearray(_MARKS))
    while pending:
        page = pending.pop()
        if page and not marks[page // _MARKS][page % _MARKS]:
            marks[page // _MARKS][page % _MARKS] = 1
            pending += pages.links(page)
    last = 0
    select = "SELECT number FROM pages WHERE number > ? ORDER BY number LIMIT ?"
    while rows := database.query(select, last, _PAGES_AT_ONCE):
        if any(one >= other for (one,), (other,) in pairwise([(last,), *rows])):
            raise damage(database.name, "its pages are out of order")
        dead = [(page,) for (page,) in rows if not marks[page // _MARKS][page % _MARKS]]
        database.run_many("DELETE FROM pages WHERE number = ?", dead)
        (last,) = rows[-1]


def shrink(database: Database) -> None:
    """Give free space back. If that cannot be done now, later versions use the space instead.

    A plain VACUUM would pass the whole store through the system's temporary folder.
    """
    with suppress(StoreBusy, InvalidInput, OSError), workshop(database.path) as folder:
        compact = os.path.join(folder, "compact.db")
        create_empty(compact, private=True)
        with closing(database.reopened()) as reader:
            reader.query("VACUUM INTO ?", compact)
            with closing(Database(database.name, compact, "draft")) as copy:
                _copy_back(copy, reader)
        with writing(database, _PATIENCE, tidying=True):
            pass


def _copy_back(copy: Database, reader: Database) -> None:
    """Replace the file's contents in one transaction, unless someone wrote after the copy."""
    state, is_checked = copy.state(), False

    def after_step(status: int, remaining: int, total: int) -> None:
        # The first step takes the write lock, and is too short to finish.
        nonlocal is_checked
        if not is_checked and (status != sqlite3.SQLITE_OK or reader.state() != state):
            raise StoreBusy("another writer came first")
        is_checked = True

    def into(target: sqlite3.Connection) -> None:
        copy.call(lambda source: source.backup(target, pages=_STEP, progress=after_step))

    with closing(reader.reopened("writer")) as writer:
        writer.query(f"PRAGMA busy_timeout = {round(1000 * _PATIENCE)}")
        writer.call(into)
