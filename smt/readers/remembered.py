"""The reading options that give data its meaning, which a store keeps for later commands.

How one file happens to be spelled (its delimiter, decimal mark or order of dates) is not kept.
"""

from collections.abc import Mapping
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.readers.options import ColumnType, ReadOptions, column_name
from zkdict.smt.schemes.registry import get_scheme


def remembered(options: ReadOptions) -> dict[str, Any]:
    """Plain data, fit for JSON. It is empty if nothing was declared."""
    value = options.declared_value_type
    weighted = get_scheme(options.scheme).weighted
    columns = [*dict(options.kept_types), *map(column_name, options.typed_columns)]
    kept = {
        "key_type": ",".join(options.declared_key_types),
        "value_type": value and value.name,
        "decimals": options.weight_places if weighted else value and value.places,
        "types": {name: list(options.column_type(name) or ()) for name in columns},
        "text": options.text,
    }
    return {name: setting for name, setting in kept.items() if setting}


def recalled(kept: Mapping[str, Any], options: ReadOptions) -> ReadOptions:
    """`options`, with what was remembered filled in. A contradiction is refused."""
    if not kept:
        return options
    types = {name: ColumnType(*held) for name, held in kept.get("types", {}).items()}
    merged = options._replace(
        kept_types=tuple(types.items()), text=options.text or kept.get("text")
    )
    for name, held in types.items():
        if merged.column_type(name) != held:
            places = f" with {held.places} decimal places" * bool(held.places)
            raise _contradiction(f"the column {quoted(name)} as {held.name}{places}")
    if "key_type" in kept:
        merged = merged._replace(key_type=_key_types(kept["key_type"], merged))
    value = merged.declared_value_type
    if "value_type" in kept:
        if (
            (options.value_type or options.value_column)
            and value
            and value.name != kept["value_type"]
        ):
            raise _contradiction(f"values as {kept['value_type']}")
        merged = merged._replace(value_type=kept["value_type"])
    if "decimals" in kept or "value_type" in kept:
        places = kept.get("decimals", 0)
        column = options.weight_column or options.value_column
        given = [
            n
            for name, n in options.decimals
            if column_name(name) in ("", column_name(column or ""))
        ]
        if any(n != places for n in given):
            raise _contradiction(f"{places} decimal places")
        if places:
            merged = merged._replace(decimals=(*options.decimals, ("", places)))
    return merged


def _key_types(kept: str, options: ReadOptions) -> str:
    """Levels that the store has no type for may be declared later."""
    held = ReadOptions(key_type=kept)
    if (given := options.declared_key_type(0)) and held.declared_key_type(0) not in (None, given):
        raise _contradiction(f"keys as {held.key_types[0]}")
    levels = max(len(held.key_types), len(options.key_types))
    is_lone = len(held.key_types) == 1  # that speaks for deeper levels only where it fits
    first, second = (options, held) if is_lone else (held, options)
    names = (first.declared_key_type(n) or second.declared_key_type(n) for n in range(levels))
    return ",".join(name or "" for name in names)


def _contradiction(what: str) -> InvalidInput:
    return InvalidInput(
        f"the store was built with {what}; leave out the option that says otherwise"
    )
