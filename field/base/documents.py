"""Typed, versioned JSON documents, such as gate lists, keys and salts."""

from typing import TypeVar

import msgspec

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import require_version
from zkdict.field.base.strict_json import decode_text, refuse_repeated_keys
from zkdict.field.base.text import printable, quoted

_Shape = TypeVar("_Shape")


class Heading(msgspec.Struct):
    format: str
    version: int


def decode_json(data: bytes, shape: type[_Shape]) -> _Shape:
    """Decode UTF-8, or what a byte-order mark announces."""
    try:
        return msgspec.json.decode(decode_text(data), type=shape)
    except (msgspec.MsgspecError, UnicodeError) as error:
        raise InvalidInput(printable(str(error))[:300]) from None
    except RecursionError:
        raise InvalidInput("its JSON is nested too deeply") from None


def decode_document(data: bytes, shape: type[_Shape], name: str, version: int) -> _Shape:
    """Check the format and version first, since another version may have another shape."""
    heading = decode_json(data, Heading)
    if heading.format != name:
        raise InvalidInput(f"its format is {quoted(heading.format)}, not {quoted(name)}")
    require_version(heading.version, version)
    refuse_repeated_keys(decode_text(data))
    return decode_json(data, shape)
