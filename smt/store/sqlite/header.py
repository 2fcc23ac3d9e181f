"""Recognising a store's file, before SQLite may write to it."""

import os
import sqlite3
from contextlib import closing

from zkdict.field.base.files import file_error
from zkdict.field.base.irreplaceable import STORE_APPLICATION
from zkdict.field.base.text import printable
from zkdict.smt.store.errors import NewerOrDamaged, NotAStore, damage
from zkdict.smt.store.sqlite import faults, forks, links

APPLICATION_ID = int.from_bytes(STORE_APPLICATION)
FORMAT_VERSION = 3

_FIRST_TABLES = (
    "CREATE TABLE pages (number INTEGER PRIMARY KEY, checksum INTEGER, links BLOB, body BLOB)",
    "CREATE TABLE versions (number INTEGER PRIMARY KEY, checksum INTEGER, root BLOB, body BLOB)",
    "CREATE INDEX versions_by_root ON versions (root)",
)
ADDED_TABLES = (
    "CREATE TABLE state (body BLOB)",
    "CREATE TABLE settings (checksum INTEGER, body BLOB)",
)
TABLES = {1: _FIRST_TABLES} | dict.fromkeys((2, FORMAT_VERSION), _FIRST_TABLES + ADDED_TABLES)
"""In format 3, a page may have sections."""

_SIZE = 100
_VERSION_AT, _APPLICATION_AT = 60, 68


def says_store(name: str, file: str) -> bool:
    """Whether a file is a store of any format version, perhaps with a damaged header."""
    return _is_near(_stamp(name, file)[0], APPLICATION_ID)


def require_store(name: str, file: str) -> None:
    if os.path.exists(file) and not os.access(file, os.R_OK):
        raise file_error(name, "Permission denied")
    application, version = _stamp(name, file)
    if not _is_near(application, APPLICATION_ID):
        raise NotAStore(f"{printable(name)}: not a zkdict store")
    if application != APPLICATION_ID:
        raise damage(name, "its header is not a store's")
    _require_known(name, version)


def require_tables(name: str, connection: sqlite3.Connection) -> None:
    # One statement, so that a migration cannot come between the two.
    rows = connection.execute("SELECT user_version, sql FROM pragma_user_version, sqlite_master")
    found = rows.fetchall()
    version = found[0][0] if found else FORMAT_VERSION
    _require_known(name, version)
    if {sql for _, sql in found} != set(TABLES[version]):
        raise damage(name, "its tables are not a store's")


def _require_known(name: str, version: int) -> None:
    if version < 1:
        raise damage(name, "its header has no format version")
    if version > FORMAT_VERSION:
        text = (
            f"its format version is {version}, newer than the {FORMAT_VERSION} that this zkdict "
            "reads; upgrade zkdict"
        )
        if any(_is_near(version, known) for known in TABLES):
            raise NewerOrDamaged(f"{printable(name)}: {text} (if no newer one made it: damaged)")
        raise file_error(name, text)


def _is_near(found: int, expected: int) -> bool:
    return ((found ^ expected) & 0xFFFFFFFF).bit_count() <= 1


def _stamp(name: str, file: str) -> tuple[int, int]:
    """The application and format version in a file's header, read without locks or recovery."""
    if not os.path.isfile(file) or not os.access(file, os.R_OK):
        return 0, 0
    try:
        with forks.CALLS, closing(links.connect(file, links.UNLOCKED)) as connection:
            # This makes SQLite overlook a length that a writer is just now changing.
            connection.execute("PRAGMA writable_schema = ON")
            (application,) = connection.execute("PRAGMA application_id").fetchone()
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            return application, version
    except faults.FAULTS as error:
        if faults.is_of_the_system(error):
            raise faults.translated(error, name, file) from None
    # SQLite cannot open it, so no connection has locks that closing this handle would drop.
    with faults.file_errors(name), open(file, "rb") as raw:
        header = raw.read(_SIZE)
    return _number(header, _APPLICATION_AT), _number(header, _VERSION_AT)


def _number(header: bytes, at: int) -> int:
    return int.from_bytes(header[at : at + 4], signed=True)
