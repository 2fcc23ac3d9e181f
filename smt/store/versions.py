"""The history of a store: one row for each version."""

import time
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Annotated, Any, NamedTuple, TypeAlias

from msgspec import Meta, msgpack

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import file_error
from zkdict.field.base.text import quoted
from zkdict.field.fields import BN254
from zkdict.smt.base.limits import INT_LIMIT
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.store.database import Database
from zkdict.smt.store.errors import damage
from zkdict.smt.store.pages.heads import Head, unpack_heads
from zkdict.smt.store.pages.reading import checksum, require_checksum, suspecting
from zkdict.smt.store.sqlite.state import SELECT_STATE, State, require_state

MAX_NOTE_LENGTH = 4096

_SECONDS = Annotated[int, Meta(ge=0, lt=1 << 37)]
_BODY = msgpack.Decoder(tuple[str, bytes, int, bool, _SECONDS, str])
"""Scheme, head, top page, whether there are shards, time, and note."""
_COLUMNS = "number, checksum, root, body"
_SELECT = f"SELECT {_COLUMNS} FROM versions"
_INDEXED = (
    "SELECT printf('%d %d', max(+number), count(*)) FROM versions INDEXED BY versions_by_root "
    "WHERE root >= x''"
)


class Version(NamedTuple):
    """One line of a store's history. The time, in UTC, is by the writer's own clock."""

    number: int
    root: Digest
    entries: int
    time: datetime
    note: str


Which: TypeAlias = Version | Digest | str | int
"""A version, its number, or its root (also as hex)."""


class Record(NamedTuple):
    """A version, and how to open it."""

    version: Version
    scheme: Scheme
    head: Head
    sharded: bool


def append(
    database: Database, scheme: Scheme, head: Head, note: str, *, sharded: bool = False
) -> Record:
    state = database.state()
    number = state.newest + 1
    body = msgpack.encode((scheme.name, head.packed(), head.page, sharded, int(time.time()), note))
    row = number, checksum(number, head.digest, body), head.digest, body
    database.query("INSERT INTO versions VALUES (?, ?, ?, ?)", *row)
    database.save_state(state._replace(newest=number, versions=state.versions + 1))
    return decode(database, row)


def check_note(note: object) -> None:
    if not isinstance(note, str) or len(note) > MAX_NOTE_LENGTH or not note.isprintable():
        raise InvalidInput(f"a note is one line of at most {MAX_NOTE_LENGTH:,} characters")


def rows(database: Database) -> list[Any]:
    return database.query(f"{_SELECT} ORDER BY number")


def history(database: Database) -> list[Record]:
    """Every kept version, oldest first."""
    state, found = _with_state(database, "ORDER BY number")
    records = [decode(database, row) for row in found]
    numbers = sorted({record.version.number for record in records})
    if numbers != [row[0] for row in found] or len(numbers) != state.versions:
        raise damage(database.name, "versions are missing from its history")
    return records


def drop(database: Database, numbers: Sequence[int]) -> None:
    state = database.state()
    database.run_many("DELETE FROM versions WHERE number = ?", zip(numbers))
    database.save_state(state._replace(versions=state.versions - len(numbers)))


def decode(database: Database, row: tuple[Any, ...]) -> Record:
    number, _, root, body = row
    with suspecting(database.name, f"version {number}"):
        require_checksum(*row)
        name, packed, page, sharded, seconds, note = _BODY.decode(body)
        scheme = get_scheme(name)
        (head,) = unpack_heads([packed], [page], scheme)
        if head.digest != root or page >= 1 << 63:
            raise InvalidInput("it does not agree with its root")
    made = datetime.fromtimestamp(seconds, UTC)
    version = Version(number, Digest(scheme, root), head.entries, made, note)
    return Record(version, scheme, head, sharded)


def latest(database: Database) -> Record:
    state, found = _with_state(database, "ORDER BY number DESC LIMIT 1")
    record = decode(database, found[0])
    if record.version.number != state.newest:
        raise damage(database.name, f"its newest version, {state.newest}, is missing")
    return record


def is_newest(database: Database, record: Record) -> bool:
    """Quicker than `latest`, but format 1 cannot tell."""
    return database.has_state and database.state().newest == record.version.number


def _with_state(database: Database, order: str) -> tuple[State, list[Any]]:
    """Rows of versions, and what is recorded of them elsewhere, as of one moment."""
    if database.has_state:
        found = database.query(f"SELECT ({SELECT_STATE}), {_COLUMNS} FROM versions {order}")
        state = require_state(database.name, found[0][0]) if found else database.state()
    else:
        # Format 1 has no state, but its index of roots lists the versions a second time.
        found = database.query(f"SELECT ({_INDEXED}), {_COLUMNS} FROM versions {order}")
        (listed, *_), *_ = found or database.query(_INDEXED)
        state = State(0, 0, *map(int, listed.split()))
    if not found and state.versions:
        raise damage(database.name, "it has no version")
    if not found:
        raise file_error(database.name, "it has no version; if it is a shard, name its folder")
    return state, [row[1:] for row in found]


def find(database: Database, scheme: Scheme, which: Which) -> Record:
    """Of several versions with one root, the newest."""
    if isinstance(which, Version):
        which = which.number
    elif isinstance(which, str):
        which = Digest.from_hex(which, scheme.name)
    elif scheme.field is BN254 and type(which) is int and not 0 < which < INT_LIMIT:
        # Versions count from 1, so 0 is the empty root.
        which = Digest.from_int(which, scheme.name)
    if isinstance(which, Digest):
        if which.scheme != scheme.name:
            raise file_error(database.name, f"its scheme is {scheme.name}, not {which.scheme}")
        wanted = f"the root {which}"
        found = database.query(
            f"{_SELECT} WHERE root = ? ORDER BY number DESC LIMIT 1", bytes(which)
        )
    elif type(which) is int and which.bit_length() < 64:
        wanted = f"the number {which}"
        found = database.query(f"{_SELECT} WHERE number = ?", which)
    else:
        raise InvalidInput(f"a version is named by its number or its root, not by {quoted(which)}")
    record = decode(database, found[0]) if found else None
    if record and which in (record.version.root, record.version.number):
        return record
    # No checksum guards the way to a row, so only the whole history shows that it is not there.
    for record in reversed(history(database)):
        if which in (record.version.root, record.version.number):
            return record
    raise file_error(database.name, f"no version has {wanted}; it may have been pruned")


def is_kept(database: Database, number: int) -> bool:
    return any(record.version.number == number for record in history(database))
