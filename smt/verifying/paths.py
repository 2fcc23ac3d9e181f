"""Presence and absence of one key."""

from dataclasses import replace
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.model.keys import (
    Claimed,
    KeyOrPath,
    KeyPath,
    key_path,
)
from zkdict.smt.model.literals import SCALARS, Key
from zkdict.smt.model.weights import checked_pair
from zkdict.smt.model.words import Plain
from zkdict.smt.proofs import (
    AnyProof,
    Branch,
    Leaf,
    MultiProof,
    NestedProof,
    Proof,
    from_levels,
    levels_of,
)
from zkdict.smt.schemes.digest import Digest, scheme_of
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme, shared_bits
from zkdict.smt.verifying.claims import (
    committed,
    nests,
    refuse_spelled_addresses,
    require_form,
    require_index,
    require_leaves,
    require_root,
    require_scheme,
    require_spelling,
    require_whole_digests,
    spelling_of,
)
from zkdict.smt.verifying.fragments import HashedFragment
from zkdict.smt.verifying.salting import Salted, Salting, stated_salting


def verify(
    root: Digest, key: KeyOrPath, value: Claimed, proof: AnyProof, *, salted: Salted = False
) -> None:
    """Check that `key` holds `value` under `root`, or raise InvalidProof.

    A tuple of keys goes down nested containers. A set's member is its own value, and a sum
    tree's value is a (value, weight) pair. `salted` says whether the tree is salted: one bool for
    every level of nesting, or a tuple whose last holds for all deeper levels.
    """
    scheme = scheme_of(root)
    if salted is False and type(proof) is Proof and _is_simple(scheme, key, proof):
        _check_simple(scheme, bytes(root), key, value, proof)
        return
    keys, salting = key_path(key, nests=nests(scheme)), stated_salting(scheme, salted)
    check_path(scheme, bytes(root), keys, scheme.payload(value), proof, salting, value)


def _is_simple(scheme: Scheme, key: object, proof: Proof) -> bool:
    """Whether a proof is the commonest sort: one unsalted entry, in a tree of words."""
    is_entry = proof.present is not False and proof.other is None and proof.salt is None
    return is_entry and type(key) in SCALARS and nests(scheme)


def _check_simple(scheme: Scheme, root: bytes, key: Any, value: Claimed, proof: Proof) -> None:
    """`check_path` with each of its choices already made, and so with the same refusals."""
    payload, word, siblings = scheme.word(value), scheme.word(key), proof.siblings
    require_scheme(scheme, proof.scheme)
    require_path_size(scheme, len(siblings))
    scheme.check_digests(siblings)
    if type(value) not in SCALARS:  # the scheme makes a scalar's word itself
        require_leaves(scheme, word, [payload])
    require_root(scheme, root, scheme.fold(scheme.leaf(word, payload), scheme.path(word), siblings))
    check_extras(scheme, proof, word, payload, key, value)


def verify_absent(
    root: Digest, key: KeyOrPath, proof: AnyProof, *, salted: Salted = False, as_typed: bool = False
) -> None:
    """Check that `key`, or some key of a tuple of keys, is absent, or raise InvalidProof.

    `salted` is as for `verify`, and bears on the containers that a path goes through. Text
    that looks like an address but is another key is refused, unless `as_typed` says it is meant.
    """
    scheme = scheme_of(root)
    keys = key_path(key, nests=nests(scheme))
    if not as_typed:
        refuse_spelled_addresses(scheme, keys)
    check_absence(scheme, bytes(root), keys, proof, stated_salting(scheme, salted))


def check_absence(
    scheme: Scheme, root: bytes, plain_keys: KeyPath, proof: object, salting: Salting
) -> None:
    reached = len(levels_in(proof))
    for unreached in plain_keys[reached:]:
        scheme.key(unreached)
    check_path(scheme, root, plain_keys[:reached], None, proof, salting)
    *outer, last = levels_in(proof)
    for layout in (last.layout, outer and outer[-1].plain_value):
        require_index(layout, plain_keys[reached - 1])


def levels_in(proof: object) -> tuple[Proof, ...]:
    if isinstance(proof, Proof):
        return (proof,)
    levels = require_form(proof, NestedProof, "a proof about one key").levels
    if not levels:
        raise MalformedProof("nesting", "the proof has no level")
    return levels


def check_path(
    scheme: Scheme,
    root: bytes,
    plain_keys: KeyPath,
    value: bytes | None,
    proof: object,
    salting: Salting,
    plain_value: Claimed | None = None,
    check: str = "root",
) -> list[bytes]:
    """Check a path of keys whose last has the payload `value`, or none. Returns the keys."""
    keys = [scheme.key(plain) for plain in plain_keys]
    levels = levels_in(proof)
    if len(levels) != len(keys):
        raise MalformedProof(
            "nesting", f"the proof goes through {len(levels)} containers, the claim {len(keys)}"
        )
    for level, key, plain_key in zip(levels[:-1], keys, plain_keys, strict=False):
        if level.value is None:
            raise MalformedProof("nesting", "an outer level lacks its container's root")
        require_salting(salting, level, plain_key, key, level.value)
        require_root(scheme, root, root_above(scheme, level, key, level.value), check)
        check_extras(scheme, level, key, level.value, plain_key)
        root, salting = level.value, salting.inner()
    require_salting(salting, levels[-1], plain_keys[-1], keys[-1], value)
    require_root(scheme, root, root_above(scheme, levels[-1], keys[-1], value), check)
    check_extras(scheme, levels[-1], keys[-1], value, plain_keys[-1], plain_value)
    return keys


def require_salting(
    salting: Salting, proof: Proof, plain_key: object, key: bytes, value: bytes | None
) -> None:
    """Only a value has a salt, and a proof of absence in its place is refused by another rule."""
    if value is not None and proof.present is not False and not proof.other:
        salting.require(proof.salt is not None, plain_key, key, value)


def root_above(scheme: Scheme, proof: Proof, key: bytes, value: bytes | None) -> bytes:
    """The root under which a proof shows that `key` has the payload `value`, or none."""
    path = scheme.path(key)
    leaf = ending(scheme, proof, key, path, value)
    return fold_from(scheme, leaf, path, proof.siblings)


def fold_from(scheme: Scheme, leaf: Leaf | None, path: bytes, siblings: bytes) -> bytes:
    """Hash upwards from a leaf or an empty subtree, always by the bits of the key asked about."""
    depth = len(siblings) // scheme.digest_size
    if leaf:
        require_leaves(scheme, leaf.key, [leaf.payload])
    node = scheme.lift(scheme.leaf(*leaf), path, depth) if leaf else scheme.empty(depth)
    return scheme.fold(node, path, siblings)


def ending(
    scheme: Scheme, proof: Proof, key: bytes, path: bytes, value: bytes | None
) -> Leaf | None:
    """Check the form of a proof against the claim, and return the leaf that its path ends at.

    Whoever hashes that leaf calls `require_leaves` first.
    """
    require_scheme(scheme, proof.scheme)
    require_path_size(scheme, len(proof.siblings))
    scheme.check_digests(proof.siblings)
    return last_leaf(scheme, proof, key, path, value)


def require_path_size(scheme: Scheme, size: int) -> None:
    """`size` is that of a proof's siblings, in bytes."""
    depth = size // scheme.digest_size
    if depth > scheme.height:
        raise MalformedProof("depth", f"a path has at most {scheme.height} siblings, not {depth}")
    require_whole_digests(scheme, size)


def last_leaf(
    scheme: Scheme, proof: Proof, key: bytes, path: bytes, value: bytes | None
) -> Leaf | None:
    """`ending`, for a proof whose scheme and siblings have been checked."""
    other = proof.other
    if value is not None:
        if proof.present is False or other:
            raise MalformedProof("presence", "a proof of absence cannot show a value")
        return Leaf(key, committed(scheme, value, proof.salt))
    if proof.present or proof.value is not None or proof.salt is not None:
        raise MalformedProof("presence", "a proof of presence cannot show absence")
    if other:
        if scheme.sinks:
            raise MalformedProof("other-leaf", f"{scheme.name} shows absence by an empty slot only")
        require_leaves(scheme, other.key, [other.payload])
        if other.key == key:
            raise MalformedProof("own-leaf", "the leaf that should show absence is the key's own")
        if shared_bits(path, scheme.path(other.key)) < len(proof.siblings) // scheme.digest_size:
            raise MalformedProof("leaf-off-path", "the other leaf is not on the key's path")
    return other


def check_extras(
    scheme: Scheme,
    proof: Proof,
    key: bytes,
    value: bytes | None,
    plain_key: Key | None = None,
    plain_value: Claimed | None = None,
) -> None:
    """Whatever else a proof says must agree with the claim that it has shown."""
    if proof.key is not None and proof.key != key:
        raise MalformedProof("key", "the proof was made for another key")
    if proof.value is not None and proof.value != value:
        raise MalformedProof("value", "the proof was made for another value")
    require_spelling(scheme, "key", proof.plain_key, key, plain_key)
    require_spelling(scheme, "value", proof.plain_value, value, plain_value)
    if proof.opening is not None:
        _check_opening(scheme, proof.opening, scheme.path(key), proof.siblings)


def _check_opening(scheme: Scheme, opening: Leaf | Branch, path: bytes, siblings: bytes) -> None:
    size = scheme.digest_size
    depth = len(siblings) // size
    if scheme.sinks or not depth:
        raise MalformedProof("opening", "the proof has no sibling to open")
    if isinstance(opening, Leaf):
        require_leaves(scheme, opening.key, [opening.payload])
        if shared_bits(path, scheme.path(opening.key)) != depth - 1:
            raise MalformedProof("leaf-off-path", "the opened leaf does not belong beside the key")
        digest = scheme.leaf(*opening)
    else:
        if len(opening.left) != size or len(opening.right) != size or depth == scheme.height:
            raise MalformedProof("opening", "the opened branch cannot be a node of this tree")
        scheme.check_digests(opening.left + opening.right)
        digest = scheme.branch(opening.left, opening.right, depth)
    if digest != siblings[-size:]:
        raise MalformedProof("opening", "the opening is not that of the deepest sibling")


def own_claim(scheme: Scheme, proof: Proof) -> tuple[bytes, bytes | None]:
    """The key and payload that a proof says it is about."""
    if proof.key is None or (proof.present and proof.value is None):
        raise InvalidInput("this proof does not say which key and value it is about")
    if len(proof.key) != KEY_SIZE:
        raise MalformedProof("size", "the proof's key has the wrong length")
    scheme.check_keys(proof.key)
    return proof.key, proof.value


def implied_root(proof: Proof | NestedProof | MultiProof) -> Digest:
    """The root that a proof leads to by its own account. That alone shows nothing."""
    scheme = get_scheme(proof.scheme)
    if isinstance(proof, MultiProof):
        return Digest(scheme, HashedFragment(scheme, proof.fragment).root)
    outer = levels_in(proof)[0]
    return Digest(scheme, root_above(scheme, outer, *own_claim(scheme, outer)))


def with_claim(
    proof: Proof | NestedProof, key: KeyOrPath, value: Claimed | None = None
) -> Proof | NestedProof:
    """Write a claim into a proof that came without one. No value means absence."""
    scheme = get_scheme(proof.scheme)
    levels = [
        replace(level, key=scheme.key(plain), plain_key=spelling_of(scheme, plain))
        for level, plain in zip(levels_of(proof), key_path(key, nests=nests(scheme)), strict=False)
    ]
    payload = None if value is None else scheme.payload(value)
    levels += levels_of(proof)[len(levels) :]
    plain_value: Plain | None = None
    if value is not None and scheme.weighted:
        item, weight = checked_pair(value)
        plain_value = None if (spelled := spelling_of(scheme, item)) is None else (spelled, weight)
    elif value is not None:
        plain_value = spelling_of(scheme, value)
    levels[-1] = replace(
        levels[-1], present=value is not None, value=payload, plain_value=plain_value
    )
    return from_levels(levels)
