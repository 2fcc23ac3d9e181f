"""What a circuit itself has put somewhere: text, say, or a kind of container. No word shows it.

This constrains nothing. It only lets building refuse what would otherwise go wrong unseen.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, reduce
from itertools import product
from operator import or_

TEXT, NUMBER, ADDRESS = "str", "number", "address"
"""The last two are noted only where they share words with each other, and with containers."""
AMOUNT = "amount"
"""Noted beside `NUMBER` for a Uint256, whose arithmetic is not that of the int with its word."""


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
SCALARS = {name: Sorts(frozenset({name})) for name in (TEXT, NUMBER, ADDRESS)}
SCALARS[AMOUNT] = Sorts(frozenset({NUMBER, AMOUNT}))


# Both are cached, since a literal may hold one part many times over.


@lru_cache(1024)
def _either(first: Sorts, second: Sorts) -> Sorts:
    under = {
        key: first.under.get(key, UNKNOWN) | second.under.get(key, UNKNOWN)
        for key in {**first.under, **second.under}
    }
    return Sorts(first.own | second.own, under, first.is_literal and second.is_literal)


@lru_cache(1024)
def words_may_mislead(first: Sorts, second: Sorts) -> bool:
    """Whether words may be equal where values are not, as for {} and [], or the other way."""
    for ours, theirs in product(first.own - {AMOUNT}, second.own - {AMOUNT}):
        # Text shares no word with anything else, but Python has an address equal its text.
        if ours != theirs and (TEXT not in (ours, theirs) or ADDRESS in (ours, theirs)):
            return True
    shared = first.under.keys() & second.under.keys()
    return any(words_may_mislead(first.under[key], second.under[key]) for key in shared)
