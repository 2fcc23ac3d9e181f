"""The file that keeps a salted tree's secret salts beside its plain data."""

import json
from typing import Any, NamedTuple

from zkdict.field.errors import InvalidInput
from zkdict.smt.digest import Digest
from zkdict.smt.files import StrPath, naming, read_bytes, write_bytes
from zkdict.smt.formats.strict_json import parse_json

FORMAT = "zkdict-salts"
VERSION = 1
_MAX_BYTES = 4 << 30


class SavedSalts(NamedTuple):
    root: Digest
    """What the data and these salts gave. Other data must not reuse them."""
    salts: dict[str, str]


def write_salts(path: StrPath, container: Any) -> None:
    fields = {
        "format": FORMAT,
        "version": VERSION,
        "scheme": container.scheme,
        "root": container.root.hex(),
        "salts": container.salts(),
    }
    write_bytes(path, f"{json.dumps(fields, indent=0)}\n".encode(), private=True)


def read_salts(path: StrPath) -> SavedSalts:
    data = read_bytes(path, _MAX_BYTES)
    with naming(path):
        fields = parse_json(data)
        if not isinstance(fields, dict) or fields.get("format") != FORMAT:
            raise InvalidInput("not a file of salts; `zkdict commit --salt --salts FILE` makes one")
        if fields.get("version") != VERSION:
            raise InvalidInput(
                f"this zkdict reads version {VERSION} of a file of salts; upgrade it"
            )
        salts = fields.get("salts")
        if not isinstance(salts, dict) or not all(isinstance(salt, str) for salt in salts.values()):
            raise InvalidInput('"salts" must map keys to hex')
        return SavedSalts(Digest.from_hex(fields.get("root", ""), fields.get("scheme", "")), salts)
