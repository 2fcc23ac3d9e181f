"""The file that keeps a salted tree's secret salts beside its plain data."""

import json
from typing import NamedTuple

import msgspec

from zkdict.field.base.documents import Heading, decode_document, decode_json
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, file_error, read_bytes, write_secret
from zkdict.field.base.irreplaceable import SALTS_FORMAT
from zkdict.smt.containers.base import Container
from zkdict.smt.schemes.digest import Digest

VERSION = 2
"""Version 1 had bare salts. Now each is followed by a mark of the value that it hides."""
_MAX_BYTES = 4 << 30


class SavedSalts(NamedTuple):
    root: Digest
    """What the data and these salts gave. Other data must not reuse them."""
    salts: dict[str, str]


class _SaltsFile(msgspec.Struct):
    format: str
    version: int
    scheme: str
    root: str
    salts: dict[str, str]


def write_salts(path: StrPath, container: Container) -> None:
    """Make a new file for its owner alone. It is on disk once this returns."""
    saved = _SaltsFile(
        SALTS_FORMAT, VERSION, container.scheme, str(container.root), container.salts()
    )
    text = json.dumps(msgspec.structs.asdict(saved), indent=0)
    write_secret(path, f"{text}\n".encode())


def read_salts(path: StrPath) -> SavedSalts:
    data = read_bytes(path, _MAX_BYTES)
    try:
        version = 1 if decode_json(data, Heading).version == 1 else VERSION
        saved = decode_document(data, _SaltsFile, SALTS_FORMAT, version)
        return SavedSalts(Digest.from_hex(saved.root, saved.scheme), saved.salts)
    except InvalidInput as error:
        advice = "`zkdict commit --salt --salts FILE` makes one"
        raise file_error(path, f"not a file of salts ({error}); {advice}") from None
