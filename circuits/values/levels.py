"""How deep a circuit's paths are, and whether they are salted, at each level of nesting."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

from zkdict.circuits.advice.depths import (
    DEFAULT_DEPTH,
    chosen_depth,
)
from zkdict.field.base.errors import InvalidInput

_Setting = TypeVar("_Setting")
PerLevel: TypeAlias = _Setting | Sequence[_Setting]
"""One setting for each level of nesting, outermost first. The last holds for all deeper ones."""


class Level(NamedTuple):
    depth: int
    salted: bool


Levels: TypeAlias = tuple[Level, ...]
_DEFAULT_LEVELS = (Level(DEFAULT_DEPTH, False),)


def chosen_levels(
    depth: object,
    capacity: object,
    salted: object,
    *,
    inherited: Levels = _DEFAULT_LEVELS,
    indexed: bool = False,
) -> Levels:
    """The levels that a user asks for. `indexed` is about the outermost one only."""
    if depth is None and capacity is None:
        depth = [level.depth for level in inherited]
    if salted is None:
        salted = [level.salted for level in inherited]
    settings = [_listed(setting) for setting in (depth, capacity, salted)]
    levels = []
    for index in range(max(2, *map(len, settings))):
        depth, capacity, salted = (items[min(index, len(items) - 1)] for items in settings)
        if not isinstance(salted, bool):
            raise InvalidInput("salted is True or False, or one of those for each level")
        levels.append(Level(chosen_depth(depth, capacity, indexed=indexed and not index), salted))
    return tuple(levels)


def _listed(setting: Any) -> Sequence[object]:
    if not isinstance(setting, list | tuple):
        return [setting]
    if not setting:
        raise InvalidInput("a list of settings needs one for the outermost level at least")
    return setting
