"""Piecing a trie together from proofs."""

from collections.abc import Iterable, Sequence
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.base.packed import pieces
from zkdict.smt.engine.arena import Batch
from zkdict.smt.engine.trie import Trie, held_trie
from zkdict.smt.engine.watch import Watch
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
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme, path_bit
from zkdict.smt.schemes.word_scheme import WordScheme
from zkdict.smt.verifying.claims import nests
from zkdict.smt.verifying.many import check_spellings, read_multi
from zkdict.smt.verifying.paths import check_extras, ending, levels_in, own_claim
from zkdict.smt.verifying.salting import AS_PROVED, Salting

_ON_THE_WAY = Branch(b"", b"")


def proved_trie(root: Digest, proofs: Sequence[AnyProof], salting: Salting) -> Trie:
    """A trie with what these proofs show, each verified against `root`."""
    trie = unopened(scheme_of(root), bytes(root), salting)
    if trie.is_empty and not proofs:
        _watch_whole(trie)
    for proof in proofs:
        if isinstance(proof, Chain):
            raise InvalidInput("a chain spans several roots: give the step under this one")
        _learn(trie, proof.proof if isinstance(proof, Transition) else proof, salting)
    return trie


def unopened(scheme: Scheme, root: bytes, salting: Salting) -> Trie:
    trie = Trie.from_root(scheme, Layout("tree", bool(salting.here)), root)
    trie.watch = Watch(salting, set())
    return trie


def _watch(trie: Trie, keys: Iterable[bytes]) -> None:
    if trie.watch and trie.watch.keys is not None:
        trie.watch.keys.update(keys)


def _watch_whole(trie: Trie) -> None:
    trie.watch = trie.watch and trie.watch._replace(keys=None)


def _learn(trie: Trie, proof: object, salting: Salting) -> None:
    """Verify a proof against a trie's root, and add what it shows."""
    if isinstance(proof, MultiProof):
        _learn_many(trie, proof, salting)
        return
    *outer, last = checked_levels(trie.scheme, proof)
    for level in outer:
        key, salting = _learn_one(trie, level, salting), salting.inner()
        trie = _inner(trie, key, salting)
    _learn_one(trie, last, salting)


def checked_levels(scheme: Scheme, proof: object) -> tuple[Proof, ...]:
    levels = levels_in(proof)
    if len(levels) > (MAX_NESTING if nests(scheme) else 1):
        raise MalformedProof("nesting", "the proof is nested too deep for its scheme")
    return levels


def graft_path(
    trie: Trie, proof: Proof, salting: Salting = AS_PROVED
) -> tuple[bytes, bytes | None]:
    """Verify a path and add its nodes. Returns its key, and that key's payload before any salt."""
    scheme = trie.scheme
    key, value = own_claim(scheme, proof)
    path = scheme.path(key)
    leaf = ending(scheme, proof, key, path, value)
    check_extras(scheme, proof, key, value)
    if value is not None:
        salting.require(proof.salt is not None, proof.plain_key, key, value)
    trie.top().graft(_fragment_of(scheme, proof, path, leaf))
    return key, value


def _learn_one(trie: Trie, proof: Proof, salting: Salting) -> bytes:
    key, value = graft_path(trie, proof, salting)
    _watch(trie, [key])
    _require_layout(proof.layout, salting)
    _adopt_layout(trie, proof.layout, proof.salt is not None, salting)
    if value is not None:
        secret = Secret(value, proof.salt) if proof.salt else None
        describe(trie, key, value, secret, proof.plain_key, proof.plain_value, salting)
    return key


def _learn_many(trie: Trie, proof: MultiProof, salting: Salting, is_whole: bool = False) -> None:
    scheme = trie.scheme
    if salting.level >= MAX_NESTING:
        raise MalformedProof("nesting", "the proof is nested too deep for its scheme")
    shown = read_multi(scheme, trie.digest(), proof)
    check_spellings(scheme, proof, shown)
    shape, _, keys, payloads = proof.fragment
    if is_whole and (STUB in shape or shown.values.keys() != set(pieces(keys, KEY_SIZE))):
        raise MalformedProof("contents", "the contents are not exactly their container's entries")
    _watch(trie, shown.keys)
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
            describe(trie, key, value, secret, plain_key, plain_value, salting)
    has_contents = is_whole or proof.contents
    for key, part in proof.nested:
        _learn_many(_inner(trie, key, salting.inner()), part, salting.inner(), has_contents)
    if has_contents:
        opened = dict(proof.nested)
        for entry in filter(None, map(trie.get, shown.keys)):
            if inner := held_trie(entry.plain_value):
                if entry.key not in opened and not inner.is_empty:
                    raise MalformedProof("contents", "the contents leave a container unopened")
                _watch_whole(inner)


def _require_layout(layout: Layout | None, salting: Salting) -> None:
    """A proof of absence has no salt, yet an insert after it must not go into its tree bare."""
    if layout and layout.salted and salting.here is False:
        raise salting.refusal()


def _adopt_layout(trie: Trie, layout: Layout | None, has_salt: bool, salting: Salting) -> None:
    """No root commits to a layout, so it only steers the holder's own reads and edits."""
    kind, salted = trie.layout.kind, salting.here
    if layout and nests(trie.scheme) and layout.kind != "tree":
        kind = layout.kind
    if salted is None:
        salted = trie.layout.salted or has_salt or bool(layout and layout.salted)
    elif salted and kind == "set":
        kind, salted = ("set", False) if salting.may_be_set else ("tree", True)
    trie.layout = Layout(kind, salted and trie.scheme.holds_words)


def describe(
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
        plain_key = scheme.raw(key)
    trie.describe(key, secret, plain_key, plain_value)


def _held(scheme: Scheme, value: bytes, plain: Any, salting: Salting) -> Any:
    """What a trie keeps for a proved payload, given how the proof spells it."""
    if not isinstance(scheme, WordScheme):
        return scheme.plain_value(value) if plain is None or isinstance(plain, Layout) else plain
    item = plain[0] if type(plain) is tuple else plain
    if isinstance(item, Layout):
        layout = item
        item = unopened(scheme.inner, value[:WORD_SIZE], salting.inner())
        _adopt_layout(item, layout, False, salting.inner())
    elif item is None:
        item = scheme.raw(value[:WORD_SIZE])
    return (item, scheme.weight(value)) if scheme.weighted else item


def _inner(trie: Trie, key: bytes, salting: Salting) -> Trie:
    entry = trie.get(key)
    if entry is None:
        raise MalformedProof("nesting", "an outer level lacks its container's root")
    if inner := held_trie(entry.plain_value):
        return inner
    scheme = trie.scheme
    assert isinstance(scheme, WordScheme)
    inner = unopened(scheme.inner, entry.value[:WORD_SIZE], salting)
    trie.describe(key, entry.secret, entry.plain_key, _held(scheme, entry.value, inner, salting))
    return inner


def _fragment_of(scheme: Scheme, proof: Proof, path: bytes, leaf: Leaf | None) -> Fragment:
    """A verified path, with its opening, as the top of a tree."""
    siblings = pieces(proof.siblings, scheme.digest_size)
    # Where leaves sink, a path may go on past empty siblings, but a trie has no nodes there.
    while scheme.sinks and siblings and siblings[-1] == scheme.empty(len(siblings)):
        siblings.pop()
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
