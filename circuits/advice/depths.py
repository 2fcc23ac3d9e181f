"""How many levels a circuit's paths have."""

from typing import TypeGuard

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.schemes.registry import get_scheme

DEFAULT_DEPTH = 32
MAX_DEPTH = 256
_SAFETY_BITS = 20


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


def is_indexed(scheme: str, kind: str) -> bool:
    return kind == "array" and get_scheme(scheme).path_is_key


def _is_int(value: object) -> TypeGuard[int]:
    return isinstance(value, int) and not isinstance(value, bool)
