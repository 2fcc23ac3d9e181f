"""What a circuit itself has put somewhere: text, or a kind of container. No word shows either.

This constrains nothing. It only lets building refuse what would otherwise go wrong unseen.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, reduce
from operator import or_

TEXT = "str"


@dataclass(frozen=True, eq=False)
class Sorts:
    """Some of the things that a value may be. With none, nothing is known."""

    own: frozenset[str] = frozenset()
    under: Mapping[Hashable, Sorts] = field(default_factory=dict)
    """By the wires of a key."""
    is_literal: bool = False
    """Whether the circuit spelled out all its keys, so that a secret key is one of them."""

    def at(self, key: Hashable, *, is_secret: bool) -> Sorts:
        return self._any if is_secret and self.is_literal else self.under.get(key, UNKNOWN)

    def holding(self, key: Hashable, inner: Sorts) -> Sorts:
        if self.under.get(key, UNKNOWN) is inner:
            return self
        return replace(self, under={**self.under, key: inner})

    @cached_property
    def _any(self) -> Sorts:
        return reduce(or_, self.under.values(), UNKNOWN)

    def __or__(self, other: Sorts) -> Sorts:
        if self is UNKNOWN or other is UNKNOWN or self is other:
            return other if self is UNKNOWN else self
        return _either(self, other)


UNKNOWN = Sorts()
OF_TEXT = Sorts(frozenset({TEXT}))


# Both are cached, since a literal may hold one part many times over.


@lru_cache(1024)
def _either(first: Sorts, second: Sorts) -> Sorts:
    under = {
        key: first.under.get(key, UNKNOWN) | second.under.get(key, UNKNOWN)
        for key in {**first.under, **second.under}
    }
    return Sorts(first.own | second.own, under, first.is_literal and second.is_literal)


@lru_cache(1024)
def kinds_may_differ(first: Sorts, second: Sorts) -> bool:
    """Whether equal roots may be those of two kinds of container, as {} and [] are."""
    ours, theirs = first.own - {TEXT}, second.own - {TEXT}
    if ours and theirs and len(ours | theirs) > 1:
        return True
    shared = first.under.keys() & second.under.keys()
    return any(kinds_may_differ(first.under[key], second.under[key]) for key in shared)
