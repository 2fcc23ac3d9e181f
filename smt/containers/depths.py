"""How deep the paths of a container, and of all those inside it, go and may go."""

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.containers.holder import TrieHolder, trie_of
from zkdict.smt.engine.folded import Unfolding
from zkdict.smt.engine.trie import Trie, held_trie
from zkdict.smt.model.literals import classify


def deepest_container(container: TrieHolder) -> tuple[int, tuple[object, ...]]:
    """The longest path in any one tree, and the keys that lead to that tree."""
    return _deepest(trie_of(container), {})


def checked_max_depth(max_depth: object) -> int | None:
    """A user's `max_depth`."""
    if max_depth is None:
        return None
    try:
        found = classify(max_depth)
    except InvalidInput:
        found = None
    if type(found) is not int or not 0 <= found <= 256:
        raise InvalidInput("max_depth must be an int from 0 to 256")
    return found


def tighter(limit: int | None, other: int | None) -> int | None:
    return other if limit is None else limit if other is None else min(limit, other)


def limited(trie: Trie, max_depth: int | None) -> Trie:
    """A snapshot that takes no path longer than `max_depth`. It is refused if it has one."""
    twin = trie.copy()
    twin.max_depth = tighter(trie.max_depth, max_depth)
    if max_depth is not None and twin.max_depth != trie.max_depth:
        depth = _deepest(trie, {})[0]
        if depth > max_depth:
            raise InvalidInput(f"the container has depth {depth}, but max_depth is {max_depth}")
    return twin


def _deepest(
    trie: Trie, seen: dict[Trie, tuple[int, tuple[object, ...]]]
) -> tuple[int, tuple[object, ...]]:
    if trie in seen:
        return seen[trie]
    found: tuple[int, tuple[object, ...]] = trie.deepest(), ()
    if trie.scheme.holds_words:
        *_, plain_keys, held = trie.listing()
        values = held.one_of_each() if isinstance(held, Unfolding) else held
        for key, child in zip(plain_keys, map(held_trie, values), strict=True):
            if child:
                depth, keys = _deepest(child, seen)
                if depth > found[0]:
                    found = depth, (key, *keys)
    seen[trie] = found
    return found
