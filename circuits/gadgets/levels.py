"""How deep a circuit's paths are, and whether they are salted, at each level of nesting."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias, TypeGuard, TypeVar

from zkdict.field.errors import InvalidInput

DEFAULT_DEPTH = 32
MAX_DEPTH = 256
_SAFETY_BITS = 20

_Setting = TypeVar("_Setting")
PerLevel: TypeAlias = _Setting | Sequence[_Setting]
"""One setting for each level of nesting, outermost first. The last holds for all deeper ones."""


class Level(NamedTuple):
    depth: int
    salted: bool


Levels: TypeAlias = tuple[Level, ...]
_DEFAULT_LEVELS = (Level(DEFAULT_DEPTH, False),)


def depth_for(capacity: int) -> int:
    """The smallest depth that holds `capacity` hashed keys, but for a chance under 2^-20.

    A key is too deep only if another shares its first `depth` bits, and each pair does so with
    probability 2^-depth.
    """
    pairs = capacity * (capacity - 1) // 2
    return max(1, (pairs << _SAFETY_BITS).bit_length())


def chosen_depth(depth: object, capacity: object, *, indexed: bool = False) -> int:
    """The depth that a user asks for. `indexed` keys are 0, 1, 2 and so on, unhashed."""
    if depth is not None and capacity is not None:
        raise InvalidInput("give a depth or a capacity, not both")
    if capacity is not None:
        if not _is_int(capacity) or not 1 <= capacity <= 2**64:
            raise InvalidInput("a capacity is a number of keys, from 1 to 2^64")
        return max(1, (capacity - 1).bit_length()) if indexed else depth_for(capacity)
    if depth is None:
        return DEFAULT_DEPTH
    if not _is_int(depth) or not 1 <= depth <= MAX_DEPTH:
        raise InvalidInput(f"a depth is a number of levels, from 1 to {MAX_DEPTH}")
    return depth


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


def _is_int(value: object) -> TypeGuard[int]:
    return isinstance(value, int) and not isinstance(value, bool)
