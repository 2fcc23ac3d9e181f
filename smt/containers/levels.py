"""The containers that lie equally deep in users' data, as columns of their keys and values."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, chain, islice
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.words import Rooted


def refusal(place: Sequence[Any], cause: object) -> InvalidInput:
    shown = (
        "a container" if isinstance(key, Rooted | Mapping | frozenset) else quoted(key)
        for key in place
    )
    return InvalidInput(f"at key {' > '.join(shown)}: {cause}")


class Level:
    """Entries on their way into tries of one arena. A *position* is an index into the columns."""

    def __init__(self, above: "Level | None" = None) -> None:
        self.tries: list[Trie] = []
        self.keys: list[Any] = []
        self.values: list[Any] = []
        self.ends = [0]
        """Trie n takes the positions from `ends[n]` to `ends[n + 1]`."""
        self.above = above
        self.holders: list[int] = []
        """The position of each trie in the level above."""
        self.nests = False
        """Whether some value is a container."""

    @classmethod
    def outermost(cls, trie: Trie, keys: list[Any], values: list[Any]) -> "Level":
        level = cls()
        level.tries, level.keys, level.values, level.ends = [trie], keys, values, [0, len(keys)]
        return level

    def add(
        self,
        tries: Iterable[Trie],
        keys: Sequence[Any],
        values: Iterable[Iterable[Any]],
        holders: Iterable[int],
    ) -> None:
        """Each argument has an item for each new trie."""
        self.tries += tries
        self.keys += chain.from_iterable(keys)
        self.values += chain.from_iterable(values)
        self.ends += islice(accumulate(map(len, keys), initial=self.ends[-1]), 1, None)
        self.holders += holders

    def owner(self, position: int) -> int:
        """The number of the trie that an entry goes into."""
        return bisect_right(self.ends, position) - 1

    def spans(self, part: slice) -> Iterator[tuple[int, range]]:
        """The number of each trie that has entries in a part, and their positions."""
        for number in range(self.owner(part.start), self.owner(part.stop - 1) + 1):
            start, stop = self.ends[number : number + 2]
            yield number, range(max(start, part.start), min(stop, part.stop))

    def way_to(self, number: int) -> tuple[Any, ...]:
        """The keys that lead to a trie, for messages and for finding salts."""
        return self.above.place(self.holders[number]) if self.above else ()

    def place(self, position: int) -> tuple[Any, ...]:
        return (*self.way_to(self.owner(position)), self.keys[position])

    def refusal_in(self, number: int, error: InvalidInput) -> InvalidInput:
        return refusal(way, error) if (way := self.way_to(number)) else error
