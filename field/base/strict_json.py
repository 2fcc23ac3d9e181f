"""JSON with one meaning only: no repeated key, and no number passed through a float."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted

_STRING = r'"[^"\\]*+(?:\\.[^"\\]*+)*+"'
# A key, a brace, or a long run of neither, which spares a gate list a token for each number.
_TOKEN = rf'({_STRING})\s*+:|[{{}}]|(?:[^"{{}}]++|{_STRING}(?!\s*+:)){{1,1000}}'


class Numeral:
    """A JSON number that is not written as an integer, kept as its text."""

    __slots__ = ("text",)

    def __init__(self, text: str) -> None:
        self.text = text

    def __repr__(self) -> str:
        return self.text


class _RepeatedKey(Exception):
    pass


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    if len(fields) != len(pairs):
        raise _RepeatedKey
    return fields


_DECODER = json.JSONDecoder(object_pairs_hook=_object, parse_float=Numeral, parse_constant=Numeral)


def parse_json(data: str | bytes, *, line: int | None = None) -> Any:
    """Parse one JSON value. `line` is its place in a file that has one value a line."""
    text = data.removeprefix("\ufeff") if isinstance(data, str) else decode_text(data)
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        place = f"line {line or error.lineno}, column {error.colno}"
        spread = line and text.strip() in ("[", "{")
        cause = "one value over many lines is --from json" if spread else _explanation(error)
        raise InvalidInput(f"{place}: not valid JSON{' Lines' * bool(line)}: {cause}") from None
    except _RepeatedKey:
        refuse_repeated_keys(text, line or 1)
        cause = "a key is repeated"
    except RecursionError:
        cause = "the JSON is nested too deeply"
    except ValueError:
        cause = "the JSON holds an integer of thousands of digits"
    raise InvalidInput(f"line {line}: {cause}" if line else cause)


def parse_json_lines(texts: Sequence[str], lines: Sequence[int]) -> list[Any]:
    """Parse lines that each hold one value."""
    with suppress(ValueError, RecursionError, _RepeatedKey):
        values, ends = zip(*map(_DECODER.raw_decode, texts), strict=True)
        # The quick way holds if each value reaches its line's end; the slow way finds any fault.
        if sum(ends) == sum(map(len, texts)):
            return list(values)
    return [parse_json(text, line=line) for text, line in zip(texts, lines, strict=True)]


def decode_text(data: bytes) -> str:
    """Decode UTF-8, or the UTF-16 or UTF-32 that Windows tools save."""
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeError:
        raise InvalidInput("not text in UTF-8 or UTF-16") from None


def _explanation(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip()[-1:], error.doc[error.pos :][:3]
    if not after.strip():
        return "it ends too soon" if before else "there is nothing to read"
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments"
    if after.startswith(("'", "\u201c", "\u201d", "\u2018")):
        return "strings take straight double quotes"
    if after == "```":
        return "remove the code fence"
    if before == "," and after[0] in "]}":
        return "remove the comma before this bracket"
    if error.msg == "Extra data":
        return "more follows the first value (one value a line is --from jsonl)"
    return error.msg[0].lower() + error.msg[1:].removesuffix(" at")


def refuse_repeated_keys(text: str, first_line: int = 1) -> None:
    """Name the first key that stands twice in one object, in JSON that is valid up to there."""
    open_objects: list[dict[str, int]] = []
    for token in re.finditer(_TOKEN, text):
        if token[0] == "{":
            open_objects.append({})
        elif token[0] == "}":
            open_objects.pop()
        elif token[1]:
            key = json.loads(token[1])
            earlier = open_objects[-1].setdefault(key, token.start())
            if earlier != token.start():
                first, again = (
                    first_line + text.count("\n", 0, offset) for offset in (earlier, token.start())
                )
                cause = f"line {again}: the key {quoted(key)} is repeated from line {first}"
                raise InvalidInput(cause) from None


def item_line(text: str, number: int) -> int:
    """The line on which a member of the outermost list or object starts, counting from 1."""
    starts = re.compile(r"\s*[\[{,:]\s*")
    steps = 2 * number - 1 if text.lstrip().startswith("{") else number
    start = end = 0
    for _ in range(steps):
        separator = starts.match(text, end)
        assert separator is not None
        start = separator.end()
        if text[start] in "]}":  # an empty one has no member
            break
        _, end = _DECODER.raw_decode(text, start)
    return text.count("\n", 0, start) + 1
