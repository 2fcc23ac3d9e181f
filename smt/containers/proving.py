"""Making proofs from tries: down nested containers, for many keys at once, and of the closest."""

from collections.abc import Sequence
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import MissingNode
from zkdict.smt.base.packed import pieces
from zkdict.smt.containers.insertion import SCALARS, plain_key, refusal
from zkdict.smt.engine.arena import Entry
from zkdict.smt.engine.nodes import Node, Trace
from zkdict.smt.engine.trie import Trie, spelled
from zkdict.smt.model.words import Raw
from zkdict.smt.proofs import BRANCH, EMPTY, LEAF, STUB, ClosestProof, MultiProof, Proof
from zkdict.smt.schemes.scheme import KEY_SIZE, path_bit
from zkdict.smt.verifying.claims import key_path
from zkdict.smt.verifying.closest import checked_query


def encoded_key(trie: Trie, key: Any) -> tuple[Any, bytes]:
    """A key as a proof spells it, and its 32 bytes."""
    scheme, kind = trie.arena.scheme, trie.layout.kind
    if kind == "array" or type(key) not in SCALARS:
        key = plain_key(scheme, kind, key)
    try:
        word = scheme.key(key)
    except InvalidInput as error:
        raise refusal([key], error) from None
    return (key if isinstance(key, int | str | bytes | Raw) else None), word


def inner_trie(entry: Entry, place: Sequence[Any]) -> Trie:
    if entry.plain_value is None:
        raise MissingNode("the proofs at hand do not say what that key holds")
    if not isinstance(entry.plain_value, Trie):
        raise refusal(place, "the value is no container, so the path cannot go on")
    return entry.plain_value


def open_path(trie: Trie, keys: Sequence[Any]) -> list[Proof]:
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


def open_many(trie: Trie, keys: list[Any], deletable: bool) -> MultiProof:
    scheme = trie.scheme
    if not keys:
        raise InvalidInput("a multi-key proof needs at least one key")
    inner: dict[bytes, tuple[Any, list[Any]]] = {}
    if trie.layout.kind != "array" and set(map(type, keys)) <= SCALARS | {bytes}:
        plains, words = keys, pieces(scheme.keys(keys), KEY_SIZE)
    else:
        plains, words = [], []
        for key in keys:
            first, *rest = key_path(scheme, key)
            plain, word = encoded_key(trie, first)
            plains.append(plain)
            words.append(word)
            if rest:
                inner.setdefault(word, (first, []))[1].append(tuple(rest))
    asked = dict(zip(words, plains, strict=True))
    packed = b"".join(asked)
    paths = scheme.paths(packed)

    trie.load_paths(paths)
    top, arena = trie.top(), trie.arena
    if arena.locators and not arena.source:
        for word in asked:
            trie.get(word)
    trace = top.trace(0, paths)
    if deletable and not scheme.sinks:
        trace = top.trace(0, paths, _openings(top, trace))
    fragment = top.fragment(trace)
    numbers = dict(zip(pieces(fragment.keys, KEY_SIZE), trace.entries, strict=True))
    found = list(map(numbers.get, asked))
    values = [None if at is None else arena.plain_values[at] for at in found]
    secrets = tuple([None if at is None else arena.secrets[at] for at in found])
    nested = tuple(
        (word, open_many(inner_trie(arena.entry(numbers[word]), [first]), rest, deletable))
        for word, (first, rest) in inner.items()
        if word in numbers
    )
    return MultiProof(
        scheme.name,
        fragment,
        packed,
        tuple(asked.values()),
        tuple(values if SCALARS.issuperset(map(type, values)) else map(spelled, values)),
        secrets if any(secrets) else (),
        nested,
        deletable and not scheme.sinks,
        trie.layout,
    )


def _openings(top: Node, trace: Trace) -> list[int]:
    """The rows of the stubs beside a subtree that deletes could leave empty, level by level."""
    shape = trace.shape
    may_vanish = [tag in (EMPTY, LEAF) for tag in shape]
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
