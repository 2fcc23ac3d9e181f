"""The one grammar for keys and values that are typed as text, and its inverse.

Text of a declared type has one reading. Other text can name its type, as in `str:7`, `int:7` or
`raw:HEX`, or be a string in JSON's quotes. Bare text is a string as a key and JSON as a value.
Messages leave the text out, since it may be a secret.
"""

import datetime
import json
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import parse_json
from zkdict.field.base.text import described
from zkdict.field.fields import GOLDILOCKS, Field
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.clean_text import text_fault
from zkdict.smt.model.local_dates import holds_local_date
from zkdict.smt.model.words import Opaque, Raw, int_refusal, ints_of, raw_text
from zkdict.smt.signing.keys import PublicKey

Typed: TypeAlias = str | int | bytes | Raw | Address | Uint256

_WHOLE = r"[-+]?(?:[0-9]{1,80}|0[xX][0-9a-fA-F]{1,80})"
_NUMBER = r"\s*-?[0-9][.,0-9]*([eE][-+]?[0-9]+)?\s*"
_JSON_INT = r"\s*-?(0|[1-9][0-9]*)\s*"
_JSON = r'\s*(["\[{].*|true|false|null)\s*'
_ADDRESS = "0[xX][0-9a-fA-F]{40}"
_WRITTEN_WHOLE = r"[-+\u2212]?(?:\d+|\d{1,3}(?:[,.'_ \u2019]\d{2,3})*[,.'_ \u2019]\d{3})(?:[.,]0*)?"
_IN_OTHER_QUOTES = "['`\u2018\u201c\u201e].*['`\u2019\u201c\u201d]"
_POD2_KEY = "[1-9A-HJ-NP-Za-km-z]{50,55}"  # whoever makes a key can search for a short one
_DATE = "[0-9]{4}-[0-9]{2}-[0-9]{2}"


class DoubtfulText(InvalidInput):
    """Text with several readings, where a claim needs to have one."""


def read_key(
    text: str,
    declared: str | None = None,
    *,
    sure: bool = False,
    exact: bool = False,
    in_bytes: bool = False,
    field: Field = GOLDILOCKS,
) -> Typed:
    """A key from its text, as one of `TYPES` if that is `declared`.

    `sure` is for a claim of absence or inequality: it refuses text that has another reading.
    `exact` lets unclean text through. `in_bytes` says that the scheme's keys are byte strings, and
    `field` is that of its ints and words.
    """
    key = _stated(text, declared, field)
    if key is None:
        if sure:
            _refuse_doubt(text, in_bytes, field)
        key = text
    if type(key) is str and not exact:
        _refuse_unclean(text if declared else _as_typed(text))
    return key


def read_value(
    text: str,
    declared: str | None = None,
    *,
    sure: bool = False,
    exact: bool = False,
    field: Field = GOLDILOCKS,
) -> Any:
    """A value from its text: as for a key, but bare JSON is JSON, and clean only if `sure`."""
    if not declared and text.lstrip().startswith('"'):
        value = parse_json(text)
    elif (value := _stated(text, declared, field)) is None:
        if sure:
            _refuse_doubt(text, False, field)
        value = _bare_value(text)
    if type(value) is str and sure and not exact:
        _refuse_unclean(text if declared else _as_typed(text))
    return value


def spell(value: object, declared: str | None = None) -> str:
    """Text that `read_key` and `read_value` read back as `value`, also where they are `sure`."""
    name, text = _name_and_text(value)
    if declared == "date" and name == "int":
        return f"{text[:-4]:0>4}-{text[-4:-2]}-{text[-2:]}"
    if declared == name and name != "raw":
        return text
    if name != "str":
        return f"{name}:{text}"
    if not text.isprintable() or text_fault(text):
        return in_quotes(text)
    is_plain = not (_prefix(text) or readings(text) or readings(text, in_bytes=True))
    marked = f"{_NUMBER}|{_JSON}|{_IN_OTHER_QUOTES}|[-@].*|container:.*|"
    is_plain = is_plain and not re.fullmatch(marked, text)
    return text if is_plain else f"str:{text}"


def spell_typed(value: object) -> str:
    """The same, but always with its type."""
    text = spell(value)
    return text if names_its_type(text) else f"str:{text}"


def in_quotes(text: str) -> str:
    """A string in JSON, with whatever a person could not see written as an escape."""
    if text.isprintable() and not text_fault(text):
        return json.dumps(text, ensure_ascii=False)
    return re.sub(r'(?<=\A") | (?="\Z)', r"\\u0020", json.dumps(text))


def readings(text: str, *, in_bytes: bool = False, field: Field = GOLDILOCKS) -> list[str]:
    """The types, other than a string, that bare text could have in the data."""
    found = []
    if re.fullmatch(_ADDRESS, text):
        # In pod2's schemes, an address is its lower-case string.
        return ["address"] if in_bytes or field != GOLDILOCKS or text != text.lower() else []
    if in_bytes:
        found += ["hex"] if re.fullmatch("(0[xX])?([0-9a-fA-F]{2})+", text) else []
        return [*found, "uint256"] if re.fullmatch(_WHOLE, text) else found
    if re.fullmatch(_WHOLE, text) or (re.fullmatch(_WRITTEN_WHOLE, text) and text.count(".") != 3):
        found += ["int", "uint256"] if field == GOLDILOCKS else ["int"]  # but not an IP address
    if re.fullmatch("[0-9a-fA-F]{40}", text):
        found.insert(0, "address")
    if re.fullmatch("(0[xX])?[0-9a-fA-F]{64}", text):
        found = ["raw", *found[1:]] if field == GOLDILOCKS else found or ["raw"]
    if re.fullmatch(_POD2_KEY if field == GOLDILOCKS else "[0-9a-fA-F]{64}", text):
        found += [] if text.isdigit() else ["public-key"]
    if re.fullmatch(_DATE, text) or holds_local_date(f"\0{text}"):
        found.append("date")
    return ["bool"] if text.lower() in ("true", "false") else found


def names_its_type(text: str) -> bool:
    return bool(_prefix(text)) or _is_quoted(text)


def _stated(text: str, declared: str | None, field: Field) -> Typed | None:
    """The reading that the caller or the text itself states, if either does."""
    if declared == "str":
        return text
    if declared is not None:
        if declared not in _READERS:
            raise InvalidInput(f"a type is one of {', '.join(TYPES)}")
        return _READERS[declared](text.removeprefix(f"{declared}:"), field)
    if name := _prefix(text):
        return _READERS[name](text[len(name) + 1 :], field)
    return str(parse_json(text)) if _is_quoted(text) else None


def _prefix(text: str) -> str | None:
    name, colon, _ = text.partition(":")
    return name if colon and name in _READERS else None


def _is_quoted(text: str) -> bool:
    return len(text) > 1 and text[0] == text[-1] == '"'


def _as_typed(text: str) -> str:
    """A string's characters with its escapes unread: whoever writes an escape can see it."""
    return text[1:-1] if _is_quoted(text) else text.removeprefix("str:")


def _bare_value(text: str) -> Any:
    is_number = re.fullmatch(_NUMBER, text)
    if is_number and not re.fullmatch(_JSON_INT, text):
        raise InvalidInput("this number is not an int in JSON; for text, write str:TEXT")
    return parse_json(text) if is_number or re.fullmatch(_JSON, text, re.S) else text


def _refuse_doubt(text: str, in_bytes: bool, field: Field) -> None:
    if re.fullmatch(_IN_OTHER_QUOTES, text):
        raise DoubtfulText(
            "this text is in quotes that would be part of it, and so would pass as absent or "
            "unequal; take them off, or keep them with str:TEXT"
        )
    if others := readings(text, in_bytes=in_bytes, field=field):
        spellings = " or ".join(_with_type(name, text) for name in ("str", *others))
        nouns = " or ".join(_NOUNS[name] for name in ("str", *others))
        raise DoubtfulText(
            f"this text could be {nouns}, and the wrong one would pass as absent or unequal; "
            f"give its type, as in {spellings}"
        )


def _with_type(name: str, text: str) -> str:
    """A spelling that works, for a message: a local style has to be typed again."""
    if name == "date" and not re.fullmatch(_DATE, text):
        return "date:YYYY-MM-DD"
    is_local = name in ("int", "uint256") and not re.fullmatch(_WHOLE, text)
    return f"{name}:DIGITS" if is_local else f"{name}:TEXT"


def _refuse_unclean(text: str) -> None:
    if fault := text_fault(text):
        raise InvalidInput(
            f"this text {fault}; type it again, or take it as it is with --text exact"
        )


def _whole(text: str) -> int:
    if not re.fullmatch(_WHOLE, text := text.strip()):
        raise InvalidInput("expected a whole number, in decimal or with 0x")
    return int(text, 16 if "x" in text.lower() else 10)


def _int(text: str, field: Field) -> int:
    if (number := _whole(text)) not in ints_of(field):
        if field != GOLDILOCKS:
            raise int_refusal(field)
        raise InvalidInput("expected an int from -2^63 to 2^63 - 1; a wider amount is a uint256")
    return number


def _bool(text: str) -> bool:
    if (word := text.strip().lower()) not in ("true", "false", "1", "0"):
        raise InvalidInput("expected true or false")
    return word in ("true", "1")


def _hex(text: str) -> bytes:
    if not (match := re.fullmatch("(?:0[xX])?((?:[0-9a-fA-F]{2})*)", text.strip())):
        raise InvalidInput("expected an even number of hex digits")
    return bytes.fromhex(match[1])


def _date(text: str) -> int:
    if re.fullmatch(f"{_DATE}|[0-9]{{8}}", text := text.strip()):
        with suppress(ValueError):
            day = datetime.date.fromisoformat(text)
            return day.year * 10_000 + day.month * 100 + day.day
    raise InvalidInput("expected a date, as YYYY-MM-DD")


def _public_key(text: str, field: Field) -> Raw:
    return PublicKey.from_text(text, "pod2" if field == GOLDILOCKS else "iden3")


def _name_and_text(value: object) -> tuple[str, str]:
    match value:
        case Address():
            return "address", str(value)
        case Uint256():
            return "uint256", str(int(value))
        case Opaque(is_signer=True):
            return "public-key", str(value)
        case Raw():
            return "raw", raw_text(value)
        case bool():
            return "bool", str(value).lower()
        case int():
            return "int", str(value)
        case bytes():
            return "hex", value.hex()
        case str():
            return "str", value
    raise InvalidInput(f"{described(value)} has no spelling as text")


_READERS: dict[str, Callable[[str, Field], Typed]] = {
    "str": lambda text, _: text,
    "int": _int,
    "bool": lambda text, _: _bool(text),
    "raw": lambda text, field: Raw(text.strip(), field),
    "hex": lambda text, _: _hex(text),
    "address": lambda text, _: Address(text.strip()),
    "uint256": lambda text, _: Uint256(_whole(text)),
    "date": lambda text, _: _date(text),
    "public-key": _public_key,
}
_NOUNS = {
    "str": "a string",
    "int": "an int",
    "bool": "a bool",
    "raw": "a word",
    "hex": "bytes in hex",
    "address": "an address",
    "uint256": "a wide amount",
    "date": "a date",
    "public-key": "a public key",
}
TYPES = tuple(_READERS)
"""The types that text can be declared to have, or can name before a colon."""
