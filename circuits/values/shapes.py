"""What a circuit knows of a container at each level of nesting: depth, capacity and salting."""

from collections import Counter
from collections.abc import Iterable, KeysView, Sequence
from collections.abc import Set as AbstractSet
from typing import Any, NamedTuple, TypeAlias, TypeVar

from zkdict.circuits.advice.depths import DEFAULT_DEPTH, chosen_depth
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.model.keys import as_key, items_of

_Setting = TypeVar("_Setting")
PerLevel: TypeAlias = _Setting | Sequence[_Setting]
"""One setting for each level of nesting, outermost first. The last holds for all deeper ones."""
Fields: TypeAlias = Iterable[str | int] | tuple[Sequence[str | int] | None, ...]


class Level(NamedTuple):
    """The containers that may lie at one level. By default there are none."""

    depth: int = 0
    """0 where nobody has declared one."""
    capacity: int | None = None
    held: frozenset[bool] = frozenset()
    """Whether the values there are salted. After a join it may hold both answers."""
    written: frozenset[bool] = frozenset()
    """Whether new values would be. An empty container has only this, and a set neither."""
    may_be_array: bool = False
    may_be_plain: bool = False
    """A Python dict or list, which a salted container would salt on taking it in."""
    fields: tuple[str | int, ...] | None = None
    """A record's keys, which are all that it has."""

    @property
    def salted(self) -> bool:
        return True in (self.held or self.written)


Shape: TypeAlias = tuple[Level, ...]
"""Outermost first. The last level stands for all deeper ones."""
NOTHING: Shape = (Level(),)


def inside(shape: Shape) -> Shape:
    return shape[1:] or shape


def level_at(shape: Shape, index: int) -> Level:
    return shape[min(index, len(shape) - 1)]


def salting(salted: bool) -> dict[str, Any]:
    """The fields of a level whose salting is known."""
    return {"held": frozenset({salted}), "written": frozenset({salted})}


def joined(first: Shape, second: Shape) -> Shape:
    """A shape that covers both."""
    if first == second:
        return first
    indexes = range(max(len(first), len(second)))
    return tuple(_joined(level_at(first, at), level_at(second, at)) for at in indexes)


def _joined(first: Level, second: Level) -> Level:
    capacities = [level.capacity or 0 for level in (first, second) if level.depth]
    return Level(
        max(first.depth, second.depth),
        max(capacities) if capacities and all(capacities) else None,
        first.held | second.held,
        first.written | second.written,
        first.may_be_array or second.may_be_array,
        first.may_be_plain or second.may_be_plain,
        first.fields if first.fields == second.fields else None,
    )


def salts_may_differ(first: Shape, second: Shape) -> bool:
    """Whether two containers of these shapes can have equal contents and unequal roots."""
    for index in range(max(len(first), len(second))):
        ours, theirs = level_at(first, index).held, level_at(second, index).held
        if not ours or not theirs:
            return False
        if True in ours | theirs:
            return True
    return False


def hides_salts(declared: Shape, actual: Shape) -> bool:
    """Whether reading by the declared shape would take a salted word for the value itself."""
    levels = (level_at(actual, at) for at in range(max(len(declared), len(actual))))
    return any(
        True in level.held and False in level_at(declared, at).held
        for at, level in enumerate(levels)
    )


def chosen_shape(
    kind: str,
    depth: object,
    capacity: object,
    salted: object,
    inherited: Shape | None = None,
    *,
    indexed: bool = False,
    fields: object = None,
) -> Shape:
    """The shape that a user asks for. `indexed` is about the outermost level only."""
    settings = [_listed(setting) for setting in (depth, capacity, salted)]
    records, levels = _fields_by_level(fields), []
    for index in range(max(2, len(inherited or ()), len(records) + 1, *map(len, settings))):
        deep, room, hidden = (items[min(index, len(items) - 1)] for items in settings)
        level = level_at(inherited or NOTHING, index)
        if depth is not None or capacity is not None:
            deep = chosen_depth(deep, room, indexed=indexed and not index)
            level = level._replace(depth=deep, capacity=room)
        if isinstance(hidden, bool):
            level = level._replace(**salting(hidden))
        elif salted is not None or inherited is None:
            raise InvalidInput("salted is True or False, or one of those for each level")
        if index < len(records):
            level = level._replace(fields=records[index])
        levels.append(level._replace(depth=level.depth or DEFAULT_DEPTH))
    if kind == "set":
        return (Level(levels[0].depth, levels[0].capacity), Level())
    if kind != "dictionary" and records and records[0] is not None:
        raise InvalidInput("only a dictionary has fields: for its items, write (None, [...])")
    keys = levels[0].fields if kind == "dictionary" else None
    return (levels[0]._replace(may_be_array=kind == "array", fields=keys), *levels[1:])


def _fields_by_level(fields: object) -> list[tuple[str | int, ...] | None]:
    """A tuple of lists has one for each level, or None. Unlike other settings, none repeats."""
    is_nested = isinstance(fields, tuple) and any(isinstance(x, list | tuple) for x in fields)
    levels = (
        fields if isinstance(fields, tuple) and is_nested else [] if fields is None else [fields]
    )
    return [None if keys is None else _chosen_fields(keys) for keys in levels]


def _chosen_fields(fields: object) -> tuple[str | int, ...]:
    if isinstance(fields, AbstractSet) and not isinstance(fields, KeysView):
        raise InvalidInput("fields give a record its order, and a set has none: give a list")
    keys = [as_key(key) for key in items_of(fields, "fields")]
    named = tuple(key for key in keys if isinstance(key, str | int) and type(key) is not bool)
    if len(named) < len(keys):
        raise InvalidInput("a field is a str or an int")
    if len(set(named)) < len(named):
        raise InvalidInput(f"the field {quoted(Counter(named).most_common(1)[0][0])} is repeated")
    return named


def _listed(setting: Any) -> Sequence[Any]:
    if not isinstance(setting, list | tuple):
        return [setting]
    if not setting:
        raise InvalidInput("a list of settings needs one for the outermost level at least")
    return setting
