"""Recognising, by their contents, the files that cannot be made again."""

import json
import os
import re

STORE_APPLICATION = b"zkdt"
"""The application's mark in the header of a store's SQLite files."""
SALTS_FORMAT = "zkdict-salts"
SECRET_KEY_FORMAT = "zkdict-secret-key"
PROVING_KEY_FORMAT = "zkdict-proving-key"

_DOCUMENTS = {
    SALTS_FORMAT: "a file of salts",
    SECRET_KEY_FORMAT: "a secret key",
    PROVING_KEY_FORMAT: "a proving key",
}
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
    if size % _SMALLEST_PAGE == 0:
        from zkdict.field.base.sqlite_mark import application_of

        if (application := application_of(path)) is not None:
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
