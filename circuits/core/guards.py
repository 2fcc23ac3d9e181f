"""Guards: the bit under which code runs, and what is known to hold there.

Where a guard is 0 nothing is required, so what is computed under it may be nonsense, and leaves
only through a select on that guard. Bits alone are bits everywhere.
"""

from collections.abc import Callable, Hashable
from typing import Generic, NamedTuple, TypeVar

from zkdict.circuits.core.operations import ONE

_Value = TypeVar("_Value")


class Guard(NamedTuple):
    """A bit, which is 1 exactly where all the bits in `facts` are."""

    bit: int
    facts: frozenset[int]

    def implies(self, other: "Guard") -> bool:
        """Whether what was required under the other guard holds under this one."""
        return other.facts <= self.facts


ALWAYS = Guard(ONE, frozenset())


class GuardedCache(Generic[_Value]):
    """A cache of what has been constrained, which forgets it outside the guard of that time."""

    def __init__(self, guard_now: Callable[[], Guard]) -> None:
        self._guard_now = guard_now
        self._entries: dict[Hashable, dict[Guard, _Value]] = {}

    def get(self, key: Hashable) -> _Value | None:
        now, entries = self._guard_now(), self._entries.get(key, {})
        return next((entries[then] for then in reversed(entries) if now.implies(then)), None)

    def __contains__(self, key: Hashable) -> bool:
        return self.get(key) is not None

    def __getitem__(self, key: Hashable) -> _Value:
        if (value := self.get(key)) is None:
            raise KeyError(key)
        return value

    def __setitem__(self, key: Hashable, value: _Value) -> None:
        now, entries = self._guard_now(), self._entries.setdefault(key, {})
        entries.pop(now, None)
        entries[now] = value
