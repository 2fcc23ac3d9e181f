"""Asking SQLite whose database a file is."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path


def application_of(path: str) -> int | None:
    """The application's mark, read without locks or recovery. None if this is no database."""
    uri = f"{Path(os.path.abspath(path)).as_uri()}?mode=ro&immutable=1"
    with suppress(sqlite3.Error, UnicodeError), closing(sqlite3.connect(uri, uri=True)) as database:
        # This makes SQLite overlook a length that a writer is just now changing.
        database.execute("PRAGMA writable_schema = ON")
        return int(database.execute("PRAGMA application_id").fetchone()[0])
    return None
