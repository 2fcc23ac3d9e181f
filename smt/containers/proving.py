"""Making proofs from tries: down nested containers, for many keys at once, and of the closest."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import MissingNode
from zkdict.smt.base.packed import pieces
from zkdict.smt.containers.insertion import encoded_key
from zkdict.smt.containers.levels import refusal
from zkdict.smt.containers.neighbours import without_neighbours
from zkdict.smt.engine.arena import Entry
from zkdict.smt.engine.nodes import Node, Trace
from zkdict.smt.engine.opening import spelled
from zkdict.smt.engine.trie import Trie, held_trie
from zkdict.smt.model.keys import (
    KeyOrPath,
    KeyPath,
    key_path,
    keys_of,
)
from zkdict.smt.model.literals import SCALARS, Key
from zkdict.smt.model.words import Layout
from zkdict.smt.proofs import (
    BRANCH,
    EMPTY,
    LEAF,
    STUB,
    ClosestProof,
    MultiProof,
    NestedProof,
    Proof,
    from_levels,
)
from zkdict.smt.schemes.scheme import KEY_SIZE, path_bit
from zkdict.smt.verifying.claims import nests
from zkdict.smt.verifying.closest import checked_query


def inner_trie(entry: Entry, place: Sequence[Key]) -> Trie:
    if entry.plain_value is None:
        raise MissingNode("the proofs at hand do not say what that key holds")
    if not isinstance(entry.plain_value, Trie):
        raise refusal(place, "the value is no container, so the path cannot go on")
    return entry.plain_value


def open_path(trie: Trie, keys: KeyPath) -> list[Proof]:
    """A proof for each level, as far as the first absent key."""
    levels = []
    for depth, key in enumerate(keys, 1):
        plain, word = encoded_key(trie, key)
        levels.append(trie.open(word, False, plain))
        if depth < len(keys):
            if (entry := trie.get(word)) is None:
                break
            trie = inner_trie(entry, keys[:depth])
    return levels


def open_contents(trie: Trie, keys: KeyPath) -> Proof | NestedProof | MultiProof:
    """A path, with all of the container that it ends at, if it ends at one."""
    levels = open_path(trie, keys)
    held = levels[-1].plain_value
    if isinstance(held[0] if type(held) is tuple else held, Layout):
        return _open_down_to_contents(trie, keys)
    return from_levels(levels)


def _open_down_to_contents(trie: Trie, keys: KeyPath) -> MultiProof:
    plain, word = encoded_key(trie, keys[0])
    entry = trie.get(word)
    assert entry is not None
    proof = _open_level(trie, {word: plain}, False)
    if keys[1:]:
        return replace(proof, nested=((word, _open_down_to_contents(entry.plain_value, keys[1:])),))
    return replace(proof, nested=_open_inside([entry]), contents=True)


def _open_inside(entries: Iterable[Entry]) -> tuple[tuple[bytes, MultiProof], ...]:
    """Whole proofs of the containers among these entries. An empty one is shown by its root."""
    parts = []
    for entry in entries:
        if entry.plain_value is None:
            raise MissingNode("the proofs at hand do not show all of those contents")
        if (inner := held_trie(entry.plain_value)) and not inner.is_empty:
            inside = inner.entries()
            proof = _open_level(inner, {one.key: spelled(one.plain_key) for one in inside}, False)
            parts.append((entry.key, replace(proof, nested=_open_inside(inside))))
    return tuple(parts)


def open_many(trie: Trie, wanted: Iterable[KeyOrPath], deletable: bool) -> MultiProof:
    scheme = trie.scheme
    keys = keys_of(wanted, "the keys to prove", nests=nests(scheme))
    if not keys:
        raise InvalidInput("a multi-key proof needs at least one key")
    inner: dict[bytes, tuple[Key, list[KeyOrPath]]] = {}
    if trie.layout.kind != "array" and set(map(type, keys)) <= SCALARS | {bytes}:
        plains: list[Any] = keys
        words = pieces(scheme.keys(keys), KEY_SIZE)
    else:
        plains, words = [], []
        for key in keys:
            first, *rest = key_path(key)
            plain, word = encoded_key(trie, first)
            plains.append(plain)
            words.append(word)
            if rest:
                inner.setdefault(word, (first, []))[1].append(tuple(rest))
    proof = _open_level(trie, dict(zip(words, plains, strict=True)), deletable)
    nested = tuple(
        (word, open_many(inner_trie(entry, [first]), rest, deletable))
        for word, (first, rest) in inner.items()
        if (entry := trie.get(word))
    )
    return replace(proof, nested=nested)


def _open_level(trie: Trie, asked: dict[bytes, Any], deletable: bool) -> MultiProof:
    """`asked` has the spelling of each key."""
    scheme = trie.scheme
    packed = b"".join(asked)
    paths = scheme.paths(packed)

    trie.load_paths(paths)
    top, arena = trie.top(), trie.arena
    if arena.locators and not arena.source:
        for word in asked:
            trie.get(word)
    trace = top.trace(0, paths)
    fragment = top.fragment(trace)
    if deletable and not scheme.sinks:
        doomed = [key in asked for key in pieces(fragment.keys, KEY_SIZE)]
        trace = top.trace(0, paths, _openings(top, trace, doomed))
        fragment = top.fragment(trace)
    numbers = dict(zip(pieces(fragment.keys, KEY_SIZE), trace.entries, strict=True))
    if scheme.sinks:
        fragment = without_neighbours(scheme, fragment, set(asked))
    found = list(map(numbers.get, asked))
    values = [None if at is None else arena.plain_values[at] for at in found]
    secrets = tuple([None if at is None else arena.secrets[at] for at in found])
    return MultiProof(
        scheme.name,
        fragment,
        packed,
        tuple(asked.values()),
        tuple(values if SCALARS.issuperset(map(type, values)) else map(spelled, values)),
        secrets if any(secrets) else (),
        deletable=deletable and not scheme.sinks,
        layout=trie.layout,
    )


def _openings(top: Node, trace: Trace, doomed: list[bool]) -> list[int]:
    """The rows of the stubs beside a subtree that deletes could leave empty, level by level.

    `doomed` says of each leaf whether it was asked for: no other can be deleted.
    """
    shape, next_leaf = trace.shape, iter(doomed)
    may_vanish = [next(next_leaf) if tag == LEAF else tag == EMPTY for tag in shape]
    opened = []
    left = len(shape) - 2
    for node in reversed(range(len(shape))):
        if shape[node] == BRANCH:
            may_vanish[node] = may_vanish[left] and may_vanish[left + 1]
            for stub, beside in ((left, left + 1), (left + 1, left)):
                if shape[stub] == STUB and may_vanish[beside]:
                    Node(top.arena, trace.rows[stub], trace.depths[stub]).load()
                    opened.append(trace.rows[stub])
            left -= 2
    return opened[::-1]


def prove_closest(trie: Trie, path: bytes) -> ClosestProof:
    """Follow `path`, turning the other way wherever it leads into an empty subtree."""
    wanted = checked_query(trie.scheme, path).path(path)
    node = trie.top()
    node.load()
    if node.tag == EMPTY:
        return ClosestProof(path, Proof(trie.scheme.name, b"", present=False))
    while node.tag == BRANCH:
        children, side = node.children(), path_bit(wanted, node.depth)
        node = children[1 - side if children[side].tag == EMPTY else side]
        node.load()
    return ClosestProof(path, trie.open(node.entry.key))
