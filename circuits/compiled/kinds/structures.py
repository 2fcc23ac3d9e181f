"""A private list or record, from Python or from JSON, by the layout that its circuit declares.

Messages name the place of a fault and never the value, which is private.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from collections.abc import Set as AbstractSet
from contextlib import contextmanager
from typing import Any

from zkdict.circuits.advice.layouts import Layout, width_of
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described, plural, quoted
from zkdict.field.fields import Field
from zkdict.smt.formats.typed_text import names_its_type, read_value, readings
from zkdict.smt.model.keys import items_of


def flattened(
    layout: Layout, value: object, field: Field, scalar: Callable[[str, object], Sequence[int]]
) -> list[int]:
    """The elements of a value. `scalar` gives those of one item of a named type."""
    if isinstance(layout, str):
        return list(scalar(layout, value))
    parts, elements = _parts(layout, value), []
    for place, _, part, item in parts:
        with _within(place):
            elements += flattened(part, item, field, scalar)
    if "list" not in layout:
        return elements
    spare = layout["capacity"] - len(parts)
    blanks = [0] * (spare * width_of(layout["list"], field))
    return [*[1] * len(parts), *[0] * spare, *elements, *blanks]


def from_json(layout: Layout, value: object, field: Field) -> object:
    """Parsed JSON, with its strings read as the types that are declared for them."""
    if isinstance(layout, str):
        return _typed(layout, value, field)
    items = {}
    for place, key, part, item in _parts(layout, value):
        with _within(place):
            items[key] = from_json(part, item, field)
    return items if "fields" in layout else list(items.values())


def is_plain_string(text: str, field: Field) -> bool:
    """Whether a JSON string of no declared type is surely a string, and no word or address."""
    return not names_its_type(text) and {"raw", "address"}.isdisjoint(readings(text, field=field))


def _typed(declared: str, value: object, field: Field) -> object:
    if not isinstance(value, str):
        return value
    if declared == "any":
        declared = "str" if is_plain_string(value, field) else ""
    return read_value(value, declared or None, sure=True, field=field)


def _parts(layout: Mapping[str, Any], value: Any) -> list[tuple[str, object, Layout, object]]:
    """Each part's place for messages, its key, its layout and its value."""
    if "fields" in layout:
        if not isinstance(value, Mapping):
            raise InvalidInput(f"expected a record, which is a dict, not {described(value)}")
        # JSON spells an int key as text.
        given = [(key, key if key in value else str(key), part) for key, part in layout["fields"]]
        for key, spelled, _ in given:
            if spelled not in value:
                raise InvalidInput(f"the field {quoted(key)} is missing")
        if len(value) != len({spelled for _, spelled, _ in given}) or len(value) != len(given):
            names = ", ".join(quoted(key) for key, _, _ in given)
            raise InvalidInput(f"this record must have exactly the fields {names}")
        return [(quoted(key), key, part, value[spelled]) for key, spelled, part in given]
    if isinstance(value, Mapping | AbstractSet):
        raise InvalidInput(f"expected a list, not {described(value)}")
    items = items_of(value, "a list")
    if "list" in layout and len(items) > layout["capacity"]:
        raise InvalidInput(f"the list is longer than its capacity of {layout['capacity']:,}")
    parts = [layout["list"]] * len(items) if "list" in layout else layout["items"]
    if len(parts) != len(items):
        raise InvalidInput(f"expected {plural(len(parts), 'item')}")
    return [(f"item {at}", at, parts[at], item) for at, item in enumerate(items)]


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        raise InvalidInput(f"{place}: {error}") from None
