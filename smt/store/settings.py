"""What a store keeps for its whole life, besides its versions."""

from collections.abc import Mapping
from typing import NamedTuple

from msgspec import DecodeError, msgpack

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.containers.depths import checked_max_depth
from zkdict.smt.store.database import Database
from zkdict.smt.store.pages.reading import checksum, require_checksum, suspecting


class Settings(NamedTuple):
    reading: dict[str, object]
    """How its data was read. Only the readers know what this means."""
    max_depth: int | None = None

    def require_depth(self, deepest: int) -> None:
        if self.max_depth is not None and deepest > self.max_depth:
            raise InvalidInput(
                f"the deepest path is {deepest}, more than --max-depth {self.max_depth} (max_depth)"
            )


_DECODER = msgpack.Decoder(Settings)


def checked_settings(reading: Mapping[str, object] | None, max_depth: int | None) -> Settings:
    max_depth = checked_max_depth(max_depth)
    try:
        return _DECODER.decode(msgpack.encode((dict(reading or {}), max_depth)))
    except (TypeError, ValueError, OverflowError, DecodeError):
        raise InvalidInput("reading maps names to plain data") from None


def save_settings(database: Database, settings: Settings) -> None:
    body = msgpack.encode(settings)
    database.query("INSERT INTO settings VALUES (?, ?)", checksum(0, b"", body), body)


def read_settings(database: Database) -> Settings:
    if not database.has_state:
        return Settings({})
    rows = database.query("SELECT checksum, body FROM settings")
    with suspecting(database.name, "its settings"):
        stated, body = rows[0]
        require_checksum(0, stated, b"", body)
        return _DECODER.decode(body)
