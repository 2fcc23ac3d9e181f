"""Private lists and records as inputs. They have no tree, so they cost only their types' checks."""

from collections.abc import Iterator, Mapping
from typing import Any

from zkdict.circuits.advice.depths import is_indexed
from zkdict.circuits.advice.layouts import LAYOUT_KIND, TYPES, Layout, width_of
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.limits import MAX_PERMUTATIONS, check_limit
from zkdict.circuits.core.ports import Port
from zkdict.circuits.core.wires import Wire
from zkdict.circuits.merkle import whole
from zkdict.circuits.values.cells import Held
from zkdict.circuits.values.limbs import numbers
from zkdict.circuits.values.shapes import NOTHING, chosen_shape, joined
from zkdict.circuits.values.tables.rows import Row, Table, constant_key, spelled_out
from zkdict.circuits.values.terms import (
    Opaque,
    Term,
    ValueBuilder,
    encoding_of,
    heap_of,
    shape_of,
    word_of,
)
from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.model.nesting import TOO_DEEP


def list_input(c: ValueBuilder, name: str, item: object, capacity: int) -> Held:
    chosen_shape("array", None, 0 if capacity is None else capacity, False)
    check_limit(capacity, MAX_PERMUTATIONS // 2, "items in a list")
    return _input(c, name, {"list": _layout(item, MAX_NESTING - 2), "capacity": capacity})


def record_input(c: ValueBuilder, name: str, fields: object) -> Held:
    if not isinstance(fields, Mapping):
        raise InvalidInput('a record\'s fields map names to types, as in {"amount": int}')
    return _input(c, name, _layout(fields, MAX_NESTING - 1))


def _layout(declared: Any, room: int) -> Layout:
    if not isinstance(declared, Mapping | tuple):
        for name, each in TYPES.items():
            if declared is each:
                return name
        raise InvalidInput(
            "an item's type is str, int, bool, Raw, Address, Uint256, None for any of them, a dict "
            "of types for a record, or a tuple of types"
        )
    if room < 1:
        raise InvalidInput(TOO_DEEP)
    if not declared:
        raise InvalidInput("a record or a tuple needs at least one field")
    if isinstance(declared, tuple):
        return {"items": [_layout(each, room - 1) for each in declared]}
    chosen_shape("dictionary", None, None, False, fields=list(declared))
    return {"fields": [[key, _layout(each, room - 1)] for key, each in declared.items()]}


def _input(c: ValueBuilder, name: str, layout: Layout) -> Held:
    parameters = {"scheme": c.scheme, "layout": layout}
    wires = wiring(c).input(
        Port(name, "private", LAYOUT_KIND, width_of(layout, c.field), parameters)
    )
    with c.scope(name):
        held = _term(c, name, layout, iter(wires))
    assert isinstance(held, Held)
    return held


def _term(c: ValueBuilder, name: str, layout: Any, wires: Iterator[Wire]) -> Term:
    if isinstance(layout, str):
        return _scalar(c, layout, [next(wires) for _ in range(width_of(layout, c.field))])
    yes = numbers.fixed_bit(c, True)
    if "list" in layout:
        flags = whole.as_flags(c, [next(wires) for _ in range(layout["capacity"])])
        whole.require_spares_last(c, flags)
        entries = []
        for at, flag in enumerate(flags):
            own = [next(wires) for _ in range(width_of(layout["list"], c.field))]
            whole.require_blank(c, own, flag)
            entries.append((flag, at, _term(c, name, layout["list"], iter(own))))
    else:
        parts = layout["fields"] if "fields" in layout else enumerate(layout["items"])
        entries = [(yes, key, _term(c, name, part, wires)) for key, part in parts]

    rows, inner = [], None
    for active, key, term in entries:
        word, shape = word_of(c, term), shape_of(c, term)
        rows.append(Row(active, constant_key(c, key), word, word, key, term))
        inner = joined(inner or shape, shape)
    kind = "dictionary" if "fields" in layout else "array"
    if kind == "array":
        top = chosen_shape(kind, None, len(rows), False, indexed=is_indexed(c.scheme, kind))[0]
    else:
        top = chosen_shape(kind, None, None, False, fields=[row.plain for row in rows])[0]
    root = spelled_out(c, kind, Table(rows, packed=True, treeless=True))
    return Held(
        heap_of(c).own(root), kind, (top._replace(may_be_plain=True), *(inner or NOTHING)), name
    )


def _scalar(c: ValueBuilder, declared: str, wires: list[Wire]) -> Term:
    if declared == "int":
        return encoding_of(c).number_from_port(wires)
    if declared == "bool":
        return whole.as_flags(c, wires)[0]
    if declared == "uint256":
        return encoding_of(c).amount_from_port(wires)
    if declared == "address":
        encoding_of(c).require_address(wires)
    return Opaque(wires, may_be_number=True) if declared == "any" else Opaque(wires, declared)
