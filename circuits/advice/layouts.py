"""How a private list or record lies in the wires of its input, as saved circuits hold it.

A layout is a type's name, {"fields": [[key, layout], ...]}, {"items": [layout, ...]} or
{"list": layout, "capacity": n}. A list is a flag for each slot and then the slots, spare ones zero.
"""

from typing import Any, TypeAlias

from zkdict.circuits.advice.packing import amount_width, number_width
from zkdict.field.fields import Field
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.words import Raw

Layout: TypeAlias = str | dict[str, Any]
LAYOUT_KIND = "structure"
TYPES: dict[str, type | None] = {
    "str": str,
    "int": int,
    "bool": bool,
    "raw": Raw,
    "address": Address,
    "uint256": Uint256,
    "any": None,
}


def width_of(layout: Layout, field: Field) -> int:
    if isinstance(layout, str):
        widths = {"int": number_width(field), "bool": 1, "uint256": amount_width(field)}
        return widths.get(layout, field.word_width)
    if "list" in layout:
        return int(layout["capacity"]) * (1 + width_of(layout["list"], field))
    parts = [part for _, part in layout["fields"]] if "fields" in layout else layout["items"]
    return sum(width_of(part, field) for part in parts)
