"""Proving that one trie only adds keys to another, by going down both where they differ."""

from collections import deque

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.base.packed import pieces
from zkdict.smt.engine.arena import Entry
from zkdict.smt.engine.nodes import Node
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.addresses import Address
from zkdict.smt.proofs import BRANCH, EMPTY, LEAF, STUB, AppendOnlyProof, Fragment
from zkdict.smt.schemes.scheme import path_bit


def prove_append_only(old: Trie, new: Trie) -> AppendOnlyProof:
    """The top of `new`, as far as its added leaves. Subtrees that both have are never read."""
    scheme = new.scheme
    if old.scheme is not scheme:
        raise InvalidInput(f"the old tree is of the scheme {old.scheme.name}, not {scheme.name}")
    shape, stubs, leaves, added = bytearray(), [], [], []
    # Each new node, with the old one in its place or the old leaf that was pushed down to it.
    pairs = deque([(new.top(), _occupied(old.top()))])
    while pairs:
        node, before = pairs.popleft()
        if not node.row:
            if before:
                raise _not_kept(_some_entry(before), "removed")
            shape.append(EMPTY)
        elif before and before.depth == node.depth and before.digest == node.digest:
            shape.append(STUB)
            stubs.append(node.digest)
        elif _loaded_tag(node) == BRANCH:
            shape.append(BRANCH)
            pairs += zip(node.children(), _below(before, node.depth), strict=True)
        else:
            if before:
                _require_kept(before, node.entry)
            if before and scheme.sinks:
                shape.append(STUB)
                stubs.append(node.digest)
            else:
                shape.append(LEAF)
                leaves.append(node.entry)
                added.append(before is None)
    keys, payloads = b"".join([leaf.key for leaf in leaves]), [leaf.payload for leaf in leaves]
    if scheme.sinks and leaves:
        payloads = pieces(scheme.leaves(keys, payloads), scheme.digest_size)
    fragment = Fragment(bytes(shape), b"".join(stubs), keys, payloads)
    return AppendOnlyProof(scheme.name, fragment, tuple(added))


def _occupied(node: Node) -> Node | None:
    return node if node.row else None


def _loaded_tag(node: Node) -> int:
    if node.is_stub:
        node.load()
    return node.tag


def _below(old: Node | None, depth: int) -> tuple[Node | None, Node | None]:
    """What the old tree has on each side of a new branch at `depth`."""
    if old is None:
        return None, None
    if _loaded_tag(old) == BRANCH:
        left, right = old.children()
        return _occupied(left), _occupied(right)
    goes_right = path_bit(old.arena.scheme.path(old.entry.key), depth)
    return (None, old) if goes_right else (old, None)


def _require_kept(old: Node, entry: Entry) -> None:
    """An old subtree must be just the entry that is now alone in its place."""
    held = _some_entry(old, avoiding=entry.key)
    if held.key != entry.key:
        raise _not_kept(held, "removed")
    if held.payload != entry.payload:
        raise _not_kept(held, "given another salt" if held.value == entry.value else "changed")


def _some_entry(top: Node, avoiding: bytes | None = None) -> Entry:
    """An entry of a subtree that has one, with the avoided key only if there is no other."""
    nodes, found = [top], list[Entry]()
    while nodes and (not found or found[-1].key == avoiding):
        node = nodes.pop()
        if _loaded_tag(node) == BRANCH:
            nodes += node.children()
        elif node.row:
            found.append(node.entry)
    return found[-1]


def _not_kept(entry: Entry, fate: str) -> InvalidInput:
    named = isinstance(entry.plain_key, int | str | bytes | Address)
    key = f"the key {quoted(entry.plain_key)}" if named else "a key"
    return InvalidInput(f"the new tree does not only add to the old one: {key} was {fate}")
