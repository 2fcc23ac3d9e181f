"""A container pieced together from proofs alone."""

from collections.abc import Iterable, Iterator
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.base.packed import pieces
from zkdict.smt.containers.base import Container, facing
from zkdict.smt.containers.collections import Nesting, listed
from zkdict.smt.containers.mappings import MappingContainer
from zkdict.smt.engine.arena import Batch
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.words import WORD_SIZE, Layout, Raw
from zkdict.smt.proofs import (
    BRANCH,
    EMPTY,
    LEAF,
    STUB,
    AnyProof,
    Branch,
    Chain,
    Fragment,
    Leaf,
    MultiProof,
    Proof,
    Secret,
    Transition,
)
from zkdict.smt.schemes.digest import Digest, scheme_of
from zkdict.smt.schemes.poseidon.trie import WordScheme
from zkdict.smt.schemes.scheme import Scheme, path_bit
from zkdict.smt.verifying.claims import nests
from zkdict.smt.verifying.many import check_spellings, read_multi
from zkdict.smt.verifying.paths import check_extras, ending, levels_in, own_claim
from zkdict.smt.verifying.salting import AS_PROVED, Salted, Salting, stated_salting

_ON_THE_WAY = Branch(b"", b"")


class Partial(Nesting, MappingContainer):
    """The part of a tree that some proofs show, once they are verified against `root`.

    It reads, proves and edits the keys that they cover, and raises MissingNode for anything else.
    A transition counts for its path under its old root. `salted` is as for `verify`, and also
    decides whether edits are salted. Until a proof says what kind of container it is from, `kind`
    is "tree", which serves as a dictionary, set or array.
    """

    def __init__(self, root: Digest, *proofs: AnyProof, salted: Salted = False) -> None:
        self._trie = _proved_trie(root, proofs, stated_salting(scheme_of(root), salted))

    def add(self, member: Any) -> None:
        """Add a member to a set."""
        self._put(member, member)

    def discard(self, key: Any) -> None:
        """Remove a key or member if it is there."""
        self._remove(key)

    def remove(self, key: Any) -> None:
        """Remove a key or member, or raise KeyError."""
        del self[key]

    def update(self, data: Any = (), /, **named: Any) -> None:
        """Set many entries, or add many members to a set, in one batch."""
        if self.kind == "set" and not named:
            members = listed(data, "a set")
            self._put_many(members, members.copy())
        else:
            super().update(data, **named)

    def insert(self, member: Any) -> Transition:
        """Add a new member to a set, and return the proof of that change."""
        return self._transition((member,), member, "insert")

    def __iter__(self) -> Iterator[Any]:
        return iter(self.values()) if self.kind == "set" else super().__iter__()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Container):
            return self.root == other.root
        # A proof can pass any word off as the root of any kind of container.
        return _encodes(self._trie.scheme, other, self._trie.digest()) or super().__eq__(other)

    def __bool__(self) -> bool:
        return super().__bool__() and _is_true(self._trie.scheme, self._trie.digest())

    def _value(self, key: bytes, plain: Any) -> Any:
        value = super()._value(key, plain)
        if type(value) is tuple:
            return _comparable(self._trie.scheme, value[0]), value[1]
        return _comparable(self._trie.scheme, value)

    def _wrap(self, trie: Trie) -> Container:
        return self._of(trie) if trie.arena.locators else super()._wrap(trie)


def from_own_proofs(root: Digest, *proofs: AnyProof) -> Partial:
    """A `Partial` that is salted as its proofs say. It is for their holder, not a verifier."""
    return facing(Partial, _proved_trie(root, proofs, AS_PROVED))


class _ProvedWord(Raw):
    """A word that a proof does not spell out. It equals any value with that encoding.

    Otherwise a server could make `client["status"] != "revoked"` true by leaving the text out.
    """

    __slots__ = ("_scheme",)

    def __init__(self, scheme: Scheme, word: Raw) -> None:
        super().__init__(bytes(word))
        self._scheme = scheme

    def __eq__(self, other: object) -> bool:
        return _encodes(self._scheme, other, bytes(self)) or NotImplemented

    def __bool__(self) -> bool:
        return _is_true(self._scheme, bytes(self))

    def __hash__(self) -> int:
        raise TypeError(
            "the proof gives this value only as a word, which a set or dict would fail to match "
            "with its text: compare with ==, or use Raw(bytes(value))"
        )


def _comparable(scheme: Scheme, value: Any) -> Any:
    return _ProvedWord(scheme, value) if type(value) is Raw else value


def _is_true(scheme: Scheme, word: bytes) -> bool:
    return not any(_encodes(scheme, nothing, word) for nothing in (0, "", ()))


def _encodes(scheme: Scheme, value: object, word: bytes) -> bool:
    try:
        return scheme.holds_words and scheme.key(value) == word
    except InvalidInput:
        return False


def _proved_trie(root: Digest, proofs: Iterable[AnyProof], salting: Salting) -> Trie:
    trie = _unopened(scheme_of(root), bytes(root), salting)
    for proof in proofs:
        if isinstance(proof, Chain):
            raise InvalidInput("a chain spans several roots: give the step under this one")
        _learn(trie, proof.proof if isinstance(proof, Transition) else proof, salting)
    return trie


def _unopened(scheme: Scheme, root: bytes, salting: Salting) -> Trie:
    return Trie.from_root(scheme, Layout("tree", bool(salting.here)), root)


def _learn(trie: Trie, proof: object, salting: Salting) -> None:
    """Verify a proof against a trie's root, and add what it shows."""
    if isinstance(proof, MultiProof):
        _learn_many(trie, proof, salting)
        return
    *outer, last = levels_in(proof)
    if outer and (not nests(trie.scheme) or len(outer) >= MAX_NESTING):
        raise MalformedProof("nesting", "the proof is nested too deep for its scheme")
    for level in outer:
        key, salting = _learn_one(trie, level, salting), salting.inner()
        trie = _inner(trie, key, salting)
    _learn_one(trie, last, salting)


def _learn_one(trie: Trie, proof: Proof, salting: Salting) -> bytes:
    scheme = trie.scheme
    key, value = own_claim(scheme, proof)
    path = scheme.path(key)
    leaf = ending(scheme, proof, key, path, value)
    check_extras(scheme, proof, key, value)
    if value is not None:
        salting.require(proof.salt is not None, proof.plain_key, key, value)
    trie.top().graft(_fragment_of(scheme, proof, path, leaf))
    _require_layout(proof.layout, salting)
    _adopt_layout(trie, proof.layout, proof.salt is not None, salting)
    if value is not None:
        secret = Secret(value, proof.salt) if proof.salt else None
        _describe(trie, key, value, secret, proof.plain_key, proof.plain_value, salting)
    return key


def _learn_many(trie: Trie, proof: MultiProof, salting: Salting) -> None:
    scheme = trie.scheme
    if salting.level >= MAX_NESTING:
        raise MalformedProof("nesting", "the proof is nested too deep for its scheme")
    shown = read_multi(scheme, trie.digest(), proof)
    check_spellings(scheme, proof, shown)
    shape, _, keys, payloads = proof.fragment
    unknown = [None] * len(payloads)
    trie.top().overlay(
        shape, shown.hashed.node_digests(), Batch(keys, payloads, *[unknown] * 3), ()
    )
    _require_layout(proof.layout, salting)
    _adopt_layout(trie, proof.layout, any(proof.secrets), salting)
    nothing = [None] * len(shown.values)
    for (key, value), secret, plain_key, plain_value in zip(
        shown.values.items(),
        proof.secrets or nothing,
        proof.plain_keys or nothing,
        proof.plain_values or nothing,
        strict=True,
    ):
        if value is not None:
            salting.require(bool(secret), plain_key, key, value)
            _describe(trie, key, value, secret, plain_key, plain_value, salting)
    for key, part in proof.nested:
        _learn_many(_inner(trie, key, salting.inner()), part, salting.inner())


def _require_layout(layout: Layout | None, salting: Salting) -> None:
    """A proof of absence has no salt, yet an insert after it must not go into its tree bare."""
    if layout and layout.salted and salting.here is False:
        raise salting.refusal()


def _adopt_layout(trie: Trie, layout: Layout | None, has_salt: bool, salting: Salting) -> None:
    """No root commits to a layout, so it only steers the holder's own reads and edits."""
    kind = layout.kind if layout and nests(trie.scheme) and layout.kind != "tree" else None
    kind, salted = kind or trie.layout.kind, salting.here
    if salted is None:
        salted = trie.layout.salted or has_salt or bool(layout and layout.salted)
    elif salted and kind == "set":
        kind, salted = ("set", False) if salting.may_be_set else ("tree", True)
    trie.layout = Layout(kind, salted and trie.scheme.holds_words)


def _describe(
    trie: Trie,
    key: bytes,
    value: bytes,
    secret: Secret | None,
    plain_key: Any,
    plain_value: Any,
    salting: Salting,
) -> None:
    """Note the key and value behind a leaf, unless an earlier proof has told more."""
    scheme, entry = trie.scheme, trie.get(key)
    assert entry is not None
    told_more = entry.secret or not isinstance(entry.plain_value, Raw | None)
    if told_more and not (secret and not entry.secret):
        return
    plain_value = _held(scheme, value, plain_value, salting)
    if isinstance(plain_key, Layout):
        plain_key = plain_value if value == key else None
    if plain_key is None and scheme.holds_words:
        plain_key = Raw(key)
    trie.describe(key, secret, plain_key, plain_value)


def _held(scheme: Scheme, value: bytes, plain: Any, salting: Salting) -> Any:
    """What a trie keeps for a proved payload, given how the proof spells it."""
    if not isinstance(scheme, WordScheme):
        return scheme.plain_value(value) if plain is None or isinstance(plain, Layout) else plain
    item = plain[0] if type(plain) is tuple else plain
    if isinstance(item, Layout):
        layout = item
        item = _unopened(scheme.inner, value[:WORD_SIZE], salting.inner())
        _adopt_layout(item, layout, False, salting.inner())
    elif item is None:
        item = Raw(value[:WORD_SIZE])
    return (item, scheme.weight(value)) if scheme.weighted else item


def _inner(trie: Trie, key: bytes, salting: Salting) -> Trie:
    entry = trie.get(key)
    if entry is None:
        raise MalformedProof("nesting", "an outer level lacks its container's root")
    if isinstance(entry.plain_value, Trie):
        return entry.plain_value
    inner = _unopened(trie.scheme, entry.value, salting)
    trie.describe(key, entry.secret, entry.plain_key, inner)
    return inner


def _fragment_of(scheme: Scheme, proof: Proof, path: bytes, leaf: Leaf | None) -> Fragment:
    """A verified path, with its opening, as the top of a tree."""
    siblings = pieces(proof.siblings, scheme.digest_size)
    nodes: list[tuple[int, Leaf | Branch | bytes | None]] = [(0, _ON_THE_WAY if siblings else leaf)]
    for depth, digest in enumerate(siblings, 1):
        last = depth == len(siblings)
        pair = [leaf if last else _ON_THE_WAY, (proof.opening if last else None) or digest]
        nodes += [(depth, node) for node in (pair[::-1] if path_bit(path, depth - 1) else pair)]
    if isinstance(proof.opening, Branch):
        nodes += [(len(siblings) + 1, child) for child in proof.opening]
    shape, stubs, leaves = bytearray(), [], []
    for depth, node in nodes:
        if isinstance(node, Branch):
            shape.append(BRANCH)
        elif isinstance(node, Leaf):
            shape.append(LEAF)
            leaves.append(node)
        elif node is None or node == scheme.empty(depth):
            shape.append(EMPTY)
        else:
            shape.append(STUB)
            stubs.append(node)
    keys = b"".join(leaf.key for leaf in leaves)
    return Fragment(bytes(shape), b"".join(stubs), keys, [leaf.payload for leaf in leaves])
