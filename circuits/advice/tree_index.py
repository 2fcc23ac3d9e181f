"""The trees that a witness draws its paths from, found by their roots.

A circuit names a tree only by the wires of its root. So whatever the caller hands in, every
container met inside it, and every version that a write makes is filed under its root.
"""

from collections.abc import Iterator, Mapping
from collections.abc import Set as AbstractSet
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import naming
from zkdict.field.base.text import described
from zkdict.smt.base.errors import MissingNode
from zkdict.smt.containers.base import Container
from zkdict.smt.containers.collections import Array, Dictionary, Set
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.partial import Partial, from_own_proofs
from zkdict.smt.containers.trees import SumTree, Tree
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.keys import items_of
from zkdict.smt.model.literals import Contents, classify
from zkdict.smt.model.words import WORD_SIZE, Layout
from zkdict.smt.proofs import Chain, MultiProof, NestedProof, Proof, Transition, levels_of
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.signing.signed import Signed
from zkdict.smt.verifying.claims import nests
from zkdict.smt.verifying.paths import implied_root

_PROOFS = Proof | NestedProof | MultiProof | Transition | Chain


class Query(NamedTuple):
    """What a circuit saves about one read or write, for the witness generator."""

    source: str
    """The input that the tree comes from, or lies inside."""
    scheme: str
    depth: int
    kind: str = ""
    """The kind of container that the circuit expects; nothing if any will do."""
    salted: bool = False
    key: str = ""
    """How to show the key, if it is a constant of the circuit and so no secret."""


def a_kind(kind: str) -> str:
    return "an array" if kind == "array" else f"a {kind}"


def is_source(value: object) -> bool:
    """Whether a value is a container, a proof, or a list of those."""
    if isinstance(value, list | tuple):
        return any(isinstance(item, _PROOFS | Partial) for item in value)
    return isinstance(value, Container | _PROOFS)


def tries_of(value: Any, scheme: str, kind: str = "") -> list[Trie]:
    """The trees in an input, the one that it stands for first."""
    value = value.container if isinstance(value, Signed) else value
    if kind == "dictionary" and type(value) is list and len(value) == 1:
        # [container, *transitions], where nothing happened to be written.
        value = value[0] if isinstance(value[0], Container) else value
    if not is_source(value):
        return [trie_of(_committed(value, scheme, kind))]
    groups: dict[Digest | int, list[Any]] = {}
    inner_roots: set[bytes] = set()
    edited = False
    for position, item in enumerate(_items(value)):
        if isinstance(item, Container):
            groups[position] = [item]
        elif isinstance(item, Proof | NestedProof | MultiProof | Transition):
            path = item.proof if isinstance(item, Transition) else item
            groups.setdefault(implied_root(path), []).append(path)
            # A later version may hold a copy of the first one.
            if not (edited and isinstance(item, Transition)):
                inner_roots.update(payload[:WORD_SIZE] for payload in _payloads(path))
            edited = edited or isinstance(item, Transition)
        else:
            raise InvalidInput("a list of proofs may hold only proofs and containers")
    tries = [
        trie_of(from_own_proofs(root, *group) if isinstance(root, Digest) else group[0])
        for root, group in groups.items()
    ]
    # A holder may give their own record beside the issuer's path to it, in either order.
    return sorted(tries, key=lambda trie: not trie.is_empty and trie.digest() in inner_roots)


def _payloads(proof: Proof | NestedProof | MultiProof) -> Iterator[bytes]:
    if isinstance(proof, MultiProof):
        yield from proof.fragment.payloads
        yield from (secret.value for secret in proof.secrets if secret)
        yield from (payload for _, inner in proof.nested for payload in _payloads(inner))
    else:
        yield from (level.value for level in levels_of(proof) if level.value)


def empty_trie(scheme: Scheme) -> Trie:
    """An empty container of any kind."""
    return Trie.from_root(scheme, Layout("tree"), scheme.empty(0))


def _items(value: Any) -> Iterator[Any]:
    for item in value if isinstance(value, list | tuple) else [value]:
        yield from item.steps if isinstance(item, Chain) else [item]


def _committed(value: Any, scheme: str, kind: str) -> Container:
    """Plain data as a container."""
    rules = get_scheme(scheme)
    if kind in ("set", "array") and not isinstance(value, Mapping | AbstractSet | Digest | str):
        value = items_of(value, a_kind(kind))
    found = classify(value)
    is_keyed = isinstance(found, Contents) and found.kind == "dictionary"
    if not isinstance(found, Contents) or not (is_keyed or nests(rules)):
        raise InvalidInput(
            f"expected a {scheme} container, a Partial or proofs, not {described(value)}: "
            "a root alone holds no paths"
        )
    if not is_keyed:
        return (Set if "set" in (kind, found.kind) else Array)(found.values, scheme=scheme)
    if rules.weighted:
        return SumTree(scheme, value)
    return Dictionary(value, scheme=scheme) if rules.holds_words else Tree(scheme, value)


class Sources:
    """The trees of one witness."""

    def __init__(self, inputs: Mapping[str, Any]) -> None:
        self._inputs = dict(inputs)
        self._loaded: dict[tuple[str, str], list[Trie]] = {}
        self._spent: set[bytes] = set()
        self._by_root: dict[bytes, list[Trie]] = {}
        self._places: dict[bytes, dict[tuple[bytes, bytes], Query]] = {}

    def add(self, trie: Trie) -> None:
        """File a version that the circuit has made, ahead of others with its root."""
        self._by_root.setdefault(trie.digest(), []).insert(0, trie)

    def note_value(self, payload: bytes, root: bytes, key: bytes, query: Query) -> None:
        """Remember where a value lies, in case it is used as a root."""
        self._places.setdefault(payload[:WORD_SIZE], {})[root, key] = query

    def complete(self, query: Query, key: bytes, payload: bytes | None) -> None:
        """Supply the key and value that a proof in upstream's form leaves out."""
        proof = self._inputs.get(query.source)
        if isinstance(proof, Proof) and proof.key is None:
            self._inputs[query.source] = replace(proof, key=key, value=payload)

    def proof_of(self, query: Query, key: bytes) -> Proof | None:
        """The input that a query names, if it is one proof, and about this key."""
        proof = self._inputs.get(query.source)
        is_about_key = isinstance(proof, Proof) and proof.key == key and proof.present is not None
        return proof if is_about_key else None

    def named(self, query: Query) -> list[Trie]:
        """The trees of the input that a query names."""
        if query.source not in self._inputs:
            return []
        with naming(query.source):
            return self._load(query.source, query.scheme, query.kind)

    def with_root(self, root: bytes, query: Query, inner: tuple[bytes, ...] = ()) -> Iterator[Trie]:
        """Every tree known to have this root. Partial ones may each cover other keys."""
        scheme = get_scheme(query.scheme)
        self.named(query)
        # A write goes to the first tree that can take it, so whole ones stand before parts.
        known = self._by_root.get(root, [])
        parts = [trie for trie in known if trie.count is None]
        yield from [trie for trie in known if trie.count is not None]
        for (outer, key), outer_query in list(self._places.get(root, {}).items()):
            # A forger's values may seem to lie inside themselves.
            if outer in (*inner, root):
                continue
            for parent in self.with_root(outer, outer_query, (*inner, root)):
                with suppress(MissingNode):
                    if child := parent.nested(key):
                        yield child
        yield from parts
        if root == scheme.empty(0):
            yield empty_trie(scheme)
        for name in self._inputs:
            try:
                tries = self._load(name, query.scheme, "")
            except InvalidInput:
                continue
            yield from (trie for trie in tries if trie.digest() == root)

    def spellings(self, word: bytes) -> Iterator[object]:
        """The plain values of the entries that were read as this word."""
        for (root, key), query in list(self._places.get(word, {}).items()):
            for trie in self.with_root(root, query):
                with suppress(MissingNode):
                    plain = entry.plain_value if (entry := trie.get(key)) else None
                    yield plain[0] if isinstance(plain, tuple) else plain

    def new_salt(self, root: bytes, key: bytes) -> bytes | None:
        """The salt that the caller's next unused transition gave this key under this root."""
        given = (value for value in self._inputs.values() if is_source(value))
        for step in (item for value in given for item in _items(value)):
            if isinstance(step, Transition):
                level_root: bytes | None = step.old_root
                for level, salt in zip(levels_of(step.proof), step.salts, strict=False):
                    if salt and (level_root, level.key) == (root, key) and salt not in self._spent:
                        self._spent.add(salt)
                        return salt
                    level_root = level.value and level.value[:WORD_SIZE]
        return None

    def _load(self, name: str, scheme: str, kind: str) -> list[Trie]:
        if (name, scheme) not in self._loaded:
            self._loaded[name, scheme] = tries_of(self._inputs[name], scheme, kind)
            for trie in self._loaded[name, scheme]:
                self._by_root.setdefault(trie.digest(), []).append(trie)
        return self._loaded[name, scheme]
