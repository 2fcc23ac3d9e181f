"""Dropping the pages that no kept version needs."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.store.database import Database
from zkdict.smt.store.errors import StoreBusy
from zkdict.smt.store.pages.reading import Pages

_PAGES_AT_ONCE = 1 << 16
_MARKS = 1 << 10


def drop_unreachable(database: Database, tops: Sequence[int]) -> None:
    """Delete the pages that `tops` do not lead to. Damage on the way stops it before any goes."""
    pages, pending = Pages(database, sharded=False), list(tops)
    marks: defaultdict[int, bytearray] = defaultdict(lambda: bytearray(_MARKS))
    while pending:
        page = pending.pop()
        if page and not marks[page // _MARKS][page % _MARKS]:
            marks[page // _MARKS][page % _MARKS] = 1
            pending += pages.read(page)[0]
    last = 0
    select = "SELECT number FROM pages WHERE number > ? ORDER BY number LIMIT ?"
    while rows := database.query(select, last, _PAGES_AT_ONCE):
        dead = [(page,) for (page,) in rows if not marks[page // _MARKS][page % _MARKS]]
        database.run_many("DELETE FROM pages WHERE number = ?", dead)
        (last,) = rows[-1]


def shrink(database: Database) -> None:
    """Give free space back. If that cannot be done now, later versions use the space instead."""
    with suppress(StoreBusy, InvalidInput):
        database.query("PRAGMA busy_timeout = 200")
        database.query("VACUUM")
        database.query("PRAGMA wal_checkpoint(TRUNCATE)")
