"""The one row that says how long a store's history is, so that no part can vanish unnoticed.

After a crash, SQLite takes a damaged frame for the end of its log, and drops what follows. So
each write is followed by a second one, its seal. A seal anywhere in the log proves that the
write had reached the disk.
"""

import struct
import zlib
from typing import Any, NamedTuple

from zkdict.smt.store.errors import damage

SELECT_STATE = "SELECT body FROM state"

_MARK = b"zkdict state"
_FIELDS = struct.Struct("<4Q")
_SIZE = len(_MARK) + _FIELDS.size + 4

# From SQLite's file format.
_LOG_HEADER, _FRAME_HEADER = 32, 24
_TABLE_LEAF = 0x0D
_FIRST_CELL = slice(8, 10)
_CELL_HEADER = 4


class State(NamedTuple):
    writes: int = 0
    sealed: int = 0
    """The last write that is known to be on disk."""
    newest: int = 0
    """The number of the newest version."""
    versions: int = 0
    """How many are kept."""

    def packed(self) -> bytes:
        body = _MARK + _FIELDS.pack(*self)
        return body + zlib.crc32(body).to_bytes(4)


def require_state(name: str, body: object) -> State:
    if (state := _unpacked(body)) is None:
        raise damage(name, "its record of the history's length is unreadable")
    return state


def only_cell(rows: list[Any]) -> object:
    return rows[0][0] if len(rows) == 1 else None


def last_seal(log: str, page_size: int) -> int:
    """The highest seal in any frame of a write-ahead log, whether or not SQLite reads that far."""
    highest = 0
    try:
        # SQLite keeps no locks on this file, so it is safe to open.
        with open(log, "rb") as file:
            file.seek(_LOG_HEADER)
            while page := file.read(_FRAME_HEADER + page_size)[_FRAME_HEADER:]:
                # Users' data never starts this close to the start of a row.
                at = int.from_bytes(page[_FIRST_CELL]) + _CELL_HEADER
                if page[0] == _TABLE_LEAF and (state := _unpacked(page[at : at + _SIZE])):
                    highest = max(highest, state.sealed)
    except FileNotFoundError:
        return 0
    return highest


def _unpacked(body: object) -> State | None:
    if not isinstance(body, bytes) or len(body) != _SIZE or not body.startswith(_MARK):
        return None
    state = State(*_FIELDS.unpack_from(body, len(_MARK)))
    return state if state.packed() == body else None
