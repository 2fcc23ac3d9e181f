"""The one way from a container to its trie."""

from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.words import Rooted


class TrieHolder(Rooted):
    """What every container is."""

    @property
    def _trie(self) -> Trie:
        raise NotImplementedError


class ValuesOf:
    """A view of a container's values or items, which knows whose they are."""

    container: TrieHolder


def shows_salted(data: object) -> bool:
    """Whether this is a salted container, or a view of the values that one hides."""
    holder = data.container if isinstance(data, ValuesOf) else data
    return isinstance(holder, TrieHolder) and holder._trie.layout.salted


def trie_of(container: TrieHolder) -> Trie:
    """A hashed snapshot of a container's trie. Nothing that is done to it changes the container."""
    trie = container._trie
    with trie.arena.lock:
        trie.digest()
        return trie.snapshot()
