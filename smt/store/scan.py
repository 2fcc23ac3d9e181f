"""Going over stored trees of any size in bounded memory."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from zkdict.smt.engine.arena import Arena, Entry
from zkdict.smt.engine.nodes import Node
from zkdict.smt.engine.trie import Trie
from zkdict.smt.proofs import BRANCH, LEAF, Proof
from zkdict.smt.schemes.scheme import path_bit
from zkdict.smt.store.pages.reading import PageSource

Progress = Callable[[int, int | None], None]
"""Is told how much is done, and of how much if that is known."""

_ROWS_HELD = 1 << 15


class Difference(NamedTuple):
    """One key's entries in two tries, and the newer trie with that key's pages loaded."""

    old: Entry | None
    new: Entry | None
    trie: Trie


def all_entries(trie: Trie) -> Iterator[tuple[Trie, Entry]]:
    """Each entry of an unedited trie, with a twin of the trie that has its pages loaded."""
    nothing = Trie(Arena(trie.scheme), trie.layout)
    return ((twin, entry) for _, entry, twin in differences(nothing, trie) if entry)


def all_proofs(trie: Trie) -> Iterator[Proof]:
    return (twin.open(entry.key) for twin, entry in all_entries(trie))


def differences(old: Trie, new: Trie) -> Iterator[Difference]:
    """The entries that differ, in the order of their paths. Equal subtrees are not read.

    Stored tries, which must be unedited, are opened afresh to let go of the pages passed.
    """
    old, new = _afresh(old), _afresh(new)
    pending: list[tuple[int, int, Node, Node]] = [(0, 0, old.top(), new.top())]
    allowance = _ROWS_HELD
    while pending:
        if old.arena.used + new.arena.used > allowance:
            old, new = _afresh(old), _afresh(new)
            pending = [
                (prefix, depth, descend(old, prefix, depth), descend(new, prefix, depth))
                for prefix, depth, _, _ in pending
            ]
            allowance = _ROWS_HELD + old.arena.used + new.arena.used
        yield from _compare(pending.pop(), pending, new)


def _afresh(trie: Trie) -> Trie:
    source = trie.arena.source
    return source.pages.trie(trie.scheme, source.head) if isinstance(source, PageSource) else trie


def _compare(
    place: tuple[int, int, Node, Node], pending: list[tuple[int, int, Node, Node]], trie: Trie
) -> list[Difference]:
    prefix, depth, old, new = place
    if old.row and new.row and old.digest == new.digest:
        return []
    tags = old.tag, new.tag
    if BRANCH in tags:
        lefts, rights = zip(_halves(old, depth), _halves(new, depth), strict=True)
        pending += (prefix | 1 << depth, depth + 1, *rights), (prefix, depth + 1, *lefts)
        return []
    before = old.entry if tags[0] == LEAF else None
    after = new.entry if tags[1] == LEAF else None
    if before and after and before.key == after.key:
        return [] if before.payload == after.payload else [Difference(before, after, trie)]
    gone = [Difference(before, None, trie)] if before else []
    return [*gone, Difference(None, after, trie)] if after else gone


def descend(trie: Trie, prefix: int, depth: int) -> Node:
    """What lies under the first `depth` bits of a path, read from the lowest bit of `prefix`."""
    node = trie.top()
    for level in range(depth):
        node = _halves(node, level)[prefix >> level & 1]
    return node


def _halves(node: Node, depth: int) -> tuple[Node, Node]:
    """A leaf above `depth` goes on down its own path."""
    tag = node.tag
    if tag == BRANCH:
        return node.children()
    nothing = Node(node.arena, 0, depth + 1)
    if tag == LEAF and path_bit(node.arena.scheme.path(node.entry.key), depth):
        return nothing, node
    return node, nothing
