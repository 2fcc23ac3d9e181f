"""How deep the paths of a container, and of all those inside it, go."""

from zkdict.smt.containers.base import Container
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.engine.trie import Trie


def deepest_container(container: Container) -> tuple[int, tuple[object, ...]]:
    """The longest path in any one tree, and the keys that lead to that tree."""
    return _deepest(trie_of(container))


def _deepest(trie: Trie) -> tuple[int, tuple[object, ...]]:
    found: tuple[int, tuple[object, ...]] = trie.deepest(), ()
    for entry in trie.entries() if trie.scheme.holds_words else ():
        value = entry.plain_value
        if isinstance(child := value[0] if type(value) is tuple else value, Trie):
            depth, keys = _deepest(child)
            if depth > found[0]:
                found = depth, (entry.plain_key, *keys)
    return found
