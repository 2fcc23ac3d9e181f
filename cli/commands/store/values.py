"""A stored value as text, in a spelling that `zkdict store set` reads back as that value."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import click

from zkdict.cli.common.claims import StatedValue
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import parse_json
from zkdict.smt.engine.trie import Trie
from zkdict.smt.formats.native.exact_json import CONTAINER_PREFIX, exact_json
from zkdict.smt.formats.typed_text import spell
from zkdict.smt.model.words import Opaque, Raw
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.store.exporting import PlainJson, is_same


def printed_value(held: Any, keys: Sequence[Any], salted: bool, options: ReadOptions) -> str:
    """`held` is as a trie keeps it, under `keys`, in a container that is `salted` or not."""
    if type(held) is not tuple:
        return _spelling(held, keys, None, salted, options)
    text = _spelling(held[0], keys, "0", salted, options)
    is_json = _is_json(text)
    return PlainJson(options).weighted(
        text if is_json else json.dumps(text), held[1], "value" if is_json else "typed"
    )


def json_value(text: str) -> Any:
    """For --json: what was printed if that is JSON, and otherwise a string of it."""
    return json.loads(text, parse_float=str) if _is_json(text) else text


def stated_value(
    text: str | None, member: bool, weight: str | None, keys: Sequence[Any], options: ReadOptions
) -> Any:
    """The value that was typed. A sum tree's entry may come with its weight, as it is printed."""
    is_entry = get_scheme(options.scheme).weighted and len(keys) == 1
    if is_entry and weight is None and text is not None and _is_json(text):
        # Numbers keep their text, and so their decimal places.
        match parse_json(text):
            case {"typed": str(typed), "weight": amount, **rest} if not rest:
                text, weight = typed, str(amount)
            case {"value": value, "weight": amount, **rest} if not rest:
                text, weight = _json_text(value), str(amount)
    return StatedValue(text, member, weight).parse(keys, options)


def _spelling(
    held: Any, keys: Sequence[Any], weight: str | None, salted: bool, options: ReadOptions
) -> str:
    held = Raw(held) if type(held) is Opaque else held
    for text in _candidates(held, keys, options):
        with suppress(InvalidInput, click.UsageError):
            read = StatedValue(text, False, weight).parse(keys, options)
            if is_same(read if weight is None else read[0], held, salted):
                return text
    if type(held) is Trie:
        return CONTAINER_PREFIX + json.dumps(exact_json(held, with_salts=False))
    return spell(held)


def _candidates(held: Any, keys: Sequence[Any], options: ReadOptions) -> Iterator[str]:
    """JSON wherever that will do. No terminal is sent a character that it cannot show."""
    by_field = options.column_type(keys[-1]) if isinstance(keys[-1], str) else None
    for declared in dict.fromkeys((by_field or options.declared_value_type, None)):
        text = PlainJson(options, ascii_only=False).value(held, declared)
        yield text if text.isprintable() else PlainJson(options).value(held, declared)
        if declared and type(held) is not Trie:
            yield spell(held, declared.name)


def _is_json(text: str) -> bool:
    try:
        parse_json(text)
    except InvalidInput:
        return False
    return True


def _json_text(item: Any) -> str:
    if isinstance(item, dict):
        return f"{{{', '.join(f'{json.dumps(key)}: {_json_text(item[key])}' for key in item)}}}"
    if isinstance(item, list):
        return f"[{', '.join(map(_json_text, item))}]"
    return json.dumps(item) if isinstance(item, str | int | None) else repr(item)
