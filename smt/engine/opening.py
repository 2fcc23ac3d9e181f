"""One key's path through an arena: finding its end, and making its proof. Hold the arena's lock."""

from typing import Any, cast

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.flat_arrays import Rows, gather, new_rows, new_table
from zkdict.smt.engine import walks
from zkdict.smt.engine.arena import Arena
from zkdict.smt.engine.folded import Folded
from zkdict.smt.engine.nodes import Node
from zkdict.smt.engine.walks import LEAF_ROW, LINK, STUB_ROW
from zkdict.smt.model.literals import SCALARS
from zkdict.smt.model.words import Layout, Plain, Rooted
from zkdict.smt.proofs import LEAF, Branch, Leaf, Proof, new_proof
from zkdict.smt.schemes.scheme import Scheme, shared_bits

_ROOM = new_table(192)
"""For the siblings of any usual path."""


def find(arena: Arena, root: int, path: bytes) -> tuple[int, Rows]:
    """The entry that a path ends at, or -1, and the siblings' rows on the way."""
    sides = new_rows(256)
    while True:
        row, depth = walks.descend(arena.links, root, path, sides)
        if arena.links[LINK * row] != STUB_ROW:
            return (arena.links[LINK * row + 1] if row else -1), sides[:depth]
        Node(arena, row, depth).load()


def open_key(
    arena: Arena, root: int, layout: Layout, key: bytes, opening: bool, plain_key: Any
) -> Proof:
    """`Trie.open`, below a root that is hashed."""
    scheme, opened = arena.scheme, None
    path = key if scheme.path_is_key else scheme.path(key)
    entry, siblings = _siblings(arena, root, path)
    if entry < 0 or arena.key(entry) != key:
        other = Leaf(arena.key(entry), arena.payload(entry)) if entry >= 0 else None
        if other and scheme.sinks:
            siblings += _parting_siblings(scheme, path, other, len(siblings) // scheme.digest_size)
            other = None
        return new_proof(
            scheme.name, siblings, False, other, key, None, None, None, spelled(plain_key), None,
            layout,
        )  # fmt: skip
    value, salt = arena.secrets[entry] or (arena.payload(entry), None)
    if opening and siblings and not scheme.sinks:
        sides = find(arena, root, path)[1]
        opened = _opening(Node(arena, sides[-1], len(sides)))
    plain_key, plain_value = arena.plain_keys[entry], arena.plain_values[entry]
    if type(plain_key) not in SCALARS or type(plain_value) not in SCALARS:
        plain_key, plain_value = spelled(plain_key), spelled(plain_value)
    return new_proof(
        scheme.name, siblings, True, None, key, value, salt, opened, plain_key, plain_value, layout
    )


def spelled(plain: Any) -> Plain | None:
    """A key or value as a proof carries it: a nested container is given only by its layout."""
    held = plain[0] if type(plain) is tuple else plain
    if type(held) is Folded:
        return Layout("dictionary", held.salts is not None)
    trie: Any = held
    if isinstance(held, Rooted):
        plain = trie.layout if held is plain else (trie.layout, plain[1])
    return cast("Plain | None", plain)


def _siblings(arena: Arena, root: int, path: bytes) -> tuple[int, bytes]:
    """The entry that a path ends at, or -1, and the packed digests beside the path."""
    if not arena.scheme.sinks:
        packed = _ROOM[:]
        row, cells = walks.collect(arena.links, arena.digests, arena.width, root, path, packed)
        if arena.links[LINK * row] == LEAF_ROW:
            return arena.links[LINK * row + 1], packed[:cells].tobytes()
        if not row:
            return -1, packed[:cells].tobytes()
    # The path is very long or meets a stub, or an empty subtree's digest depends on its depth.
    entry, sides = find(arena, root, path)
    if arena.scheme.sinks and not all(sides):
        return entry, b"".join(map(arena.digest, sides, range(1, 257)))
    return entry, gather(arena.digests, arena.width, sides)


def _parting_siblings(scheme: Scheme, path: bytes, other: Leaf, depth: int) -> bytes:
    """Where leaves sink, an absent key's path goes on until it leaves its neighbour's."""
    other_path = scheme.path(other.key)
    split = shared_bits(path, other_path)
    if split >= scheme.height:
        raise InvalidInput(
            f"another key has this key's slot, so {scheme.name} cannot prove it absent"
        )
    empties = b"".join(scheme.empty(level + 1) for level in range(depth, split))
    return empties + scheme.lift(scheme.leaf(*other), other_path, split + 1)


def _opening(node: Node) -> Leaf | Branch | None:
    node.load()
    if not node.row:
        return None
    if node.tag == LEAF:
        return Leaf(*node.entry[:2])
    left, right = node.children()
    return Branch(left.digest, right.digest)
