"""Inserts, updates and deletes. The new root is derived from the path under the old one."""

from collections.abc import Iterable

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.model.keys import (
    Claimed,
    KeyOrPath,
    items_of,
    key_path,
)
from zkdict.smt.proofs import OPERATIONS, AnyProof, Chain, Change, Leaf, Proof, Transition
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme, shared_bits
from zkdict.smt.verifying.claims import (
    committed,
    common_scheme,
    nests,
    refuse_spelled_addresses,
    require_digests,
    require_form,
    require_root,
    require_spelling,
)
from zkdict.smt.verifying.paths import check_extras, check_path, fold_from, levels_in, own_claim
from zkdict.smt.verifying.salting import Salted, Salting, stated_salting


def verify_transition(
    old_root: Digest,
    new_root: Digest,
    proof: AnyProof,
    *,
    op: str,
    key: KeyOrPath,
    value: Claimed | None = None,
    old_value: Claimed | None = None,
    canonical: bool = True,
    salted: Salted = False,
    as_typed: bool = False,
) -> None:
    """Check that one operation, and nothing else, turns `old_root` into `new_root`.

    `value` is what an insert or update writes. `old_value`, if given, is what an update or delete
    removes; for a delete, `value` means the same. `canonical=False` accepts a delete that cannot
    show the tree to be left in its proper shape, as pod2's own form sometimes cannot. `salted` is
    as for `verify`, and holds for the old values and the new. An insert claims an absence, so
    `as_typed` is as for `verify_absent`.
    """
    scheme = common_scheme(old_root, new_root)
    salting = stated_salting(scheme, salted)
    step = require_form(proof, Transition, "a transition")
    change = Change(op, key, value)  # type: ignore[arg-type]
    if op == "insert" and not as_typed:
        refuse_spelled_addresses(scheme, key_path(key)[-1:])
    reached = _apply(scheme, bytes(old_root), step, change, old_value, canonical, salting)
    require_root(scheme, bytes(new_root), reached, "new-root")
    _require_stated_roots(step, bytes(old_root), reached)


def verify_chain(
    old_root: Digest,
    new_root: Digest,
    proof: AnyProof | Iterable[Transition],
    changes: Iterable[tuple[str, KeyOrPath, Claimed | None] | tuple[str, KeyOrPath]],
    *,
    canonical: bool = True,
    salted: Salted = False,
    as_typed: bool = False,
) -> None:
    """Check that `changes`, each (op, key, value) or ("delete", key), lead from root to root."""
    scheme = common_scheme(old_root, new_root)
    salting = stated_salting(scheme, salted)
    if isinstance(proof, Transition):
        proof = [proof]
    steps = list(
        proof if isinstance(proof, Iterable) else require_form(proof, Chain, "a chain").steps
    )
    claims = items_of(changes, "the changes")
    if not all(isinstance(claim, tuple | list) and len(claim) in (2, 3) for claim in claims):
        raise InvalidInput('a change is (op, key, value) or ("delete", key)')
    if not steps or len(steps) != len(claims):
        raise MalformedProof("steps", f"the proof has {len(steps)} steps, the claim {len(claims)}")
    if not as_typed:
        inserted = (key_path(claim[1])[-1] for claim in claims if claim[0] == "insert")
        refuse_spelled_addresses(scheme, inserted)
    root = bytes(old_root)
    for step, claim in zip(steps, claims, strict=True):
        require_form(step, Transition, "a transition")
        reached = _apply(scheme, root, step, Change(*claim), None, canonical, salting)
        _require_stated_roots(step, root, reached)
        root = reached
    require_root(scheme, bytes(new_root), root, "new-root")


def path_after(step: Transition) -> Proof:
    """The key's path under the new root, in the innermost container."""
    scheme = get_scheme(step.scheme)
    before = levels_in(step.proof)[-1]
    key, _ = own_claim(scheme, before)
    salt = step.salts[-1] if step.salts else None
    if step.value is None:
        siblings, other = _after_delete(scheme, before, canonical=False)
        return Proof(scheme.name, siblings, False, other, key)
    siblings = _after_write(scheme, before, scheme.path(key))
    return Proof(scheme.name, siblings, True, None, key, step.value, salt)


def _require_stated_roots(step: Transition, old: bytes, new: bytes) -> None:
    if (step.old_root, step.new_root) != (old, new):
        raise MalformedProof("stated-root", "the transition names other roots than it shows")


def _apply(
    scheme: Scheme,
    root: bytes,
    step: Transition,
    change: Change,
    old_value: Claimed | None,
    canonical: bool,
    salting: Salting,
) -> bytes:
    """Check a step under `root`, and return the root that the claimed change leads to."""
    op, plain_keys, plain_value = change.op, key_path(change.key, nests=nests(scheme)), change.value
    if not isinstance(op, str) or op not in OPERATIONS:
        raise InvalidInput(f"op must be insert, update or delete, not {quoted(op)}")
    if op == "insert" and old_value is not None:
        raise InvalidInput("an insert has no old value")
    if op == "delete" and plain_value is not None:
        if old_value is not None:
            raise InvalidInput("give a delete's value once")
        plain_value, old_value = None, plain_value
    if op != "delete" and plain_value is None:
        raise InvalidInput(f"the claim of an {op} needs the new value")
    value = None if op == "delete" else scheme.payload(plain_value)
    if step.op != op:
        raise MalformedProof("operation", f"the proof is of {quoted(step.op)}, not of {op!r}")

    levels = levels_in(step.proof)
    old = None if op == "insert" else levels[-1].value
    if old_value is not None:
        old = scheme.payload(old_value)
    if op != "insert" and levels[-1].value is None:
        raise MalformedProof("presence", f"the {op} does not show the old value present")
    keys = check_path(scheme, root, plain_keys, old, step.proof, salting, old_value, "old-root")

    salts = step.salts or (None,) * len(levels)
    if len(salts) != len(levels) or (value is None and salts[-1] is not None):
        raise MalformedProof("salt", "the new salts do not match the levels that are written")
    written = value
    for at in reversed(range(len(levels))):
        after = step.after if at == len(levels) - 1 else None
        root = _rewrite(scheme, levels[at], keys[at], written, salts[at], canonical, after)
        # An old entry may have passed without a salt as a set's member, which the new one is not.
        if written is not None:
            salting.at(at).require(salts[at] is not None, plain_keys[at], keys[at], written)
        written = root
    if step.value != value:
        raise MalformedProof("value", "the proof was made for another value")
    require_spelling(scheme, "value", step.plain_value, value, plain_value)
    return root


def _rewrite(
    scheme: Scheme,
    before: Proof,
    key: bytes,
    value: bytes | None,
    salt: bytes | None,
    canonical: bool = True,
    after: Proof | None = None,
) -> bytes:
    """The root of one container once `key`, whose old path is checked, has `value` or none."""
    path = scheme.path(key)
    if value is None:
        siblings, leaf = _after_delete(scheme, before, canonical)
    else:
        if before.value is not None and (before.salt is None) != (salt is None):
            raise MalformedProof("salt", "an update may neither drop a salt nor add one")
        leaf = Leaf(key, committed(scheme, value, salt))
        siblings = _after_write(scheme, before, path)
    if after is not None:
        require_digests(scheme, after.siblings)
        other = leaf if value is None else None
        if (after.siblings, after.other) != (siblings, other) or after.present is (value is None):
            raise MalformedProof("new-path", "the path under the new root is not the derived one")
        check_extras(scheme, after, key, value)
    return fold_from(scheme, leaf, path, siblings)


def _after_write(scheme: Scheme, before: Proof, path: bytes) -> bytes:
    """An insert at another leaf goes down past empty siblings to where the two paths part."""
    if not before.other:
        return before.siblings
    split = shared_bits(path, scheme.path(before.other.key))
    if split >= scheme.height:
        raise MalformedProof("own-leaf", "the other leaf has the key's own path")
    depth = len(before.siblings) // scheme.digest_size
    return before.siblings + scheme.empty(0) * (split - depth) + scheme.leaf(*before.other)


def _after_delete(scheme: Scheme, before: Proof, canonical: bool) -> tuple[bytes, Leaf | None]:
    """A leaf that is left alone rises past every empty sibling; a branch stays where it is."""
    siblings, size, empty = before.siblings, scheme.digest_size, scheme.empty(0)
    if scheme.sinks or not siblings:
        return siblings, None
    if siblings.endswith(empty):
        raise MalformedProof("delete-shape", "the deleted leaf's deepest sibling is empty")
    if isinstance(before.opening, Leaf):
        siblings = siblings[:-size]
        while siblings.endswith(empty):
            siblings = siblings[:-size]
        return siblings, before.opening
    if before.opening is None and canonical:
        raise MalformedProof(
            "missing-opening",
            "the delete does not open its deepest sibling, so the new root may not be the "
            "canonical one; pass canonical=False to accept that",
        )
    return siblings, None
