"""Going over stored trees of any size in bounded memory."""

from collections.abc import Callable, Iterator

from zkdict.smt.containers.differences import differences
from zkdict.smt.engine.arena import Arena, Entry
from zkdict.smt.engine.trie import Trie
from zkdict.smt.proofs import Proof
from zkdict.smt.store.pages.reading import PageSource

Progress = Callable[[int, int | None], None]
"""Is told how much is done, and of how much if that is known."""


def all_entries(trie: Trie) -> Iterator[tuple[Trie, Entry]]:
    """Each entry of a trie, with a twin of the trie that has its pages loaded."""
    nothing = Trie(Arena(trie.scheme), trie.layout)
    return ((twin, entry) for _, entry, twin in differences(nothing, trie, afresh) if entry)


def all_proofs(trie: Trie) -> Iterator[Proof]:
    return (twin.open(entry.key) for twin, entry in all_entries(trie))


def afresh(trie: Trie) -> Trie:
    """A stored trie without the pages that it has loaded, unless it has been edited since."""
    source = trie.arena.source
    if not isinstance(source, PageSource) or source.head.digest != trie.digest():
        return trie
    return source.pages.trie(trie.scheme, source.head)
