"""The one way from a container to its trie."""

from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.words import Rooted


class TrieHolder(Rooted):
    """What every container is."""

    @property
    def _trie(self) -> Trie:
        raise NotImplementedError


def trie_of(container: TrieHolder) -> Trie:
    """A hashed snapshot of a container's trie. Nothing that is done to it changes the container."""
    trie = container._trie
    trie.digest()
    return trie.copy()
