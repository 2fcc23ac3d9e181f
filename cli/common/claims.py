"""Claims as they are typed and printed. What is printed shows its type, and can be typed."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import click

from zkdict.cli.common.options import stacked
from zkdict.field.base.files import naming
from zkdict.smt.formats.typed_text import in_quotes, spell
from zkdict.smt.readers.fields.numbers import format_weight, parse_weight
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.typed_text import parse_value
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.registry import get_scheme

_SHOWN_LENGTH = 1000
_TYPE_NAMES = {str: "string", int: "int", bool: "bool", dict: "dictionary", list: "array"}


value_options = stacked(
    click.option("--value", metavar="JSON", help="The value: JSON, or text in a byte scheme."),
    click.option("--member", is_flag=True, help="The key is a member of a set."),
    click.option("--weight", metavar="AMOUNT", help="The weight, in a sum tree."),
)
"""Adds the options of a `StatedValue`."""


class StatedValue(NamedTuple):
    value: str | None
    member: bool
    weight: str | None

    @property
    def is_given(self) -> bool:
        return self.member or self.value is not None or self.weight is not None

    def parse(self, keys: Sequence[Any], options: ReadOptions) -> Any:
        """What the last of the keys is said to hold."""
        scheme = get_scheme(options.scheme)
        is_weighted = scheme.weighted and len(keys) == 1
        if self.weight is not None and not is_weighted:
            raise click.UsageError("--weight is for the entries of a sum tree; see --scheme")
        if self.member:
            if self.value is not None:
                raise click.UsageError("a set's member has no --value")
            if is_weighted:
                raise click.UsageError(f"a {scheme.name} tree is no set, so it has no --member")
            return keys[-1]
        if not is_weighted:
            if self.value is None:
                raise click.UsageError("give --value, or --member for a set")
            return parse_value(self.value, options, keys)
        if self.weight is None:
            raise click.UsageError("an entry of a sum tree needs its --weight")
        return parse_value(self.value, options), parse_weight(self.weight, options)


def shown_keys(keys: Sequence[Any]) -> str:
    # Bare digits are a string as a key, so an int names its type.
    return " / ".join(spell(key) if isinstance(key, int) else _typed(key) for key in keys)


def shown_value(value: Any, options: ReadOptions) -> str:
    if isinstance(value, tuple):
        return f"{_typed(value[0])} with weight {format_weight(value[1], options)}"
    if type(value) is int and (options.decimals or options.kept_types):
        return spell(value)  # bare digits would be scaled again
    return _typed(value)


def _typed(item: Any) -> str:
    """Text that reads back as the item, and its type unless the text names it."""
    if isinstance(item, dict | list):
        return f"{_TYPE_NAMES[type(item)]} of {len(item):,}"
    if hasattr(item, "root"):
        return f"raw:{item.root} ({item.kind})"
    if isinstance(item, bytes) and item.isascii() and item.decode().isprintable():
        text, kind = in_quotes(item.decode()), " (bytes)"
    elif type(item) in _TYPE_NAMES:
        text = in_quotes(item) if isinstance(item, str) else json.dumps(item)
        kind = f" ({_TYPE_NAMES[type(item)]})"
    else:
        text, kind = spell(item), ""
    return f"{text[:_SHOWN_LENGTH]}{'...' * (len(text) > _SHOWN_LENGTH)}{kind}"


def parse_root(text: str, scheme: str, option: str = "--root") -> Digest:
    with naming(option):
        return Digest.from_hex(text, scheme)
