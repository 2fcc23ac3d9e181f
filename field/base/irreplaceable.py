"""Recognising, by their contents, the files that cannot be made again."""

import json
import os
import re
from contextlib import closing, suppress

STORE_APPLICATION = b"zkdt"
"""The application's mark in the header of a store's SQLite files."""
SALTS_FORMAT = "zkdict-salts"
SECRET_KEY_FORMAT = "zkdict-secret-key"

_DOCUMENTS = {SALTS_FORMAT: "a file of salts", SECRET_KEY_FORMAT: "a secret key"}
_COMPANIONS = ("-wal", "-shm", "-journal")
_SMALLEST_PAGE = 512
_HEAD_BYTES = 4096


def irreplaceable(path: str) -> str | None:
    """What a path holds, as in "a store", if that must never be replaced."""
    for suffix in _COMPANIONS:
        # SQLite makes these as it needs them, so their names are taken even while they are absent.
        if path.lower().endswith(suffix) and irreplaceable(path[: -len(suffix)]) == "a store":
            return "part of a store"
    if not os.path.isfile(path) or not (size := os.path.getsize(path)):
        return None
    # Closing a handle to a database drops the locks of every connection in this process, unless
    # SQLite closes it. So SQLite has the first look at whatever has a database's size.
    if size % _SMALLEST_PAGE == 0 and (application := _application(path)) is not None:
        return "a store" if application == int.from_bytes(STORE_APPLICATION) else None
    try:
        with open(path, "rb") as file:
            head = file.read(_HEAD_BYTES)
    except PermissionError:
        return "unreadable, and may be a secret"
    if head.startswith(b"SQLite format 3\0") and head[68:72] == STORE_APPLICATION:
        return "a store"
    text = head.decode(json.detect_encoding(head), "replace")
    heading = re.match(r'\s*\{[^{]*?"format"\s*:\s*"([^"]*)"', text)
    return _DOCUMENTS.get(heading[1]) if heading else None


def _application(path: str) -> int | None:
    """The application's mark, read without locks or recovery. None if this is no database."""
    import sqlite3
    from pathlib import Path

    uri = f"{Path(os.path.abspath(path)).as_uri()}?mode=ro&immutable=1"
    with suppress(sqlite3.Error, UnicodeError), closing(sqlite3.connect(uri, uri=True)) as database:
        # This makes SQLite overlook a length that a writer is just now changing.
        database.execute("PRAGMA writable_schema = ON")
        return int(database.execute("PRAGMA application_id").fetchone()[0])
    return None
