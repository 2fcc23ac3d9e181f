"""The room that a whole container of hashed keys needs, and the network that links its nodes."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from zkdict.circuits.advice.depths import depth_for

_EACH_RISK = 2.0**-21
"""For keys that lie too deep, and for too many lone branches: together under 2^-20."""
_LARGEST_COUNTED = 64


class Room(NamedTuple):
    """A tree of n leaves has n - 1 forks. Its other branches are lone: one child is empty."""

    leaves: int
    forks: int
    lone: int
    depth: int

    @property
    def nodes(self) -> int:
        return self.leaves + self.forks + self.lone


@cache
def room_for(capacity: int) -> Room:
    lone = min(_lone_bound(capacity, 1 + step / 20) for step in range(1, 20))
    return Room(capacity, capacity - 1, lone if capacity > 1 else 0, depth_for(capacity) + 1)


def _lone_bound(capacity: int, z: float) -> int:
    """A count that the lone branches exceed with a chance under 2^-21, by Chernoff's bound at z.

    Those right above a fork of m keys are geometric with ratio q = 2^(1 - m), and at most
    capacity // m forks have m keys. So E[z^lone] is at most the product of (1 - q) / (1 - qz).
    Only exactly rounded operations are used, so every machine builds the same circuit.
    """
    count, chance, ratio = 0, 1 / z, 1.0
    for keys in range(2, min(capacity, _LARGEST_COUNTED) + 1):
        ratio /= 2
        for _ in range(capacity // keys):
            chance *= (1 - ratio) / (1 - ratio * z)
            while chance > _EACH_RISK:
                count, chance = count + 1, chance / z
    return count


def comparators(size: int) -> Iterator[tuple[int, int]]:
    """The pairs of places that Batcher's merge exchange puts in order, to sort `size` items."""
    top = stride = (1 << max(size - 1, 0).bit_length()) >> 1
    while stride:
        span, phase, distance = top, 0, stride
        while distance:
            yield from (
                (at, at + distance) for at in range(size - distance) if at & stride == phase
            )
            span, phase, distance = span >> 1, stride, span - stride
        stride >>= 1
