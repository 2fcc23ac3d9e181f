"""Following transitions, in a trie that keeps only the paths that its holder watches.

Each step is made as an edit, so the result hashes to the caller's root by itself, and no step is
taken on trust. What a step shows of other keys serves that edit, and is dropped soon after.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from zkdict.smt.base.errors import MalformedProof, MissingNode
from zkdict.smt.base.limits import SUM_LIMIT
from zkdict.smt.base.packed import pieces
from zkdict.smt.engine.arena import Entry
from zkdict.smt.engine.learning import checked_levels, describe, graft_path, unopened
from zkdict.smt.engine.nodes import ALL_LEVELS
from zkdict.smt.engine.trie import Trie, held_trie
from zkdict.smt.engine.watch import Watch
from zkdict.smt.proofs import Proof, Secret, Transition
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.scheme import KEY_SIZE
from zkdict.smt.verifying.claims import (
    committed,
    common_scheme,
    require_form,
    require_leaves,
    require_root,
    require_spelling,
)
from zkdict.smt.verifying.salting import AS_PROVED, Salting

_STEPS_BETWEEN_PRUNINGS = 256
_OWN = Watch(AS_PROVED, None)
"""A container of the holder's own making is kept whole."""


def followed(trie: Trie, steps: Iterable[object], new_root: Digest, canonical: bool) -> Trie:
    """A new trie, at `new_root`. The one given learns nothing, whatever happens."""
    scheme = common_scheme(trie.root, new_root)
    draft = _pruned(trie)
    for number, given in enumerate(steps, 1):
        step = require_form(given, Transition, "a transition")
        if step.old_root != draft.digest():
            raise MalformedProof(
                "steps",
                f"step {number:,} does not start at the root {draft.root}: "
                "one is missing, repeated or out of order",
            )
        levels = checked_levels(scheme, step.proof)
        _check_operation(step, levels)
        _make(draft, step, levels, step.salts or [None] * len(levels), canonical)
        if step.new_root != draft.digest():
            raise MalformedProof("stated-root", f"step {number:,} names another root than it shows")
        if number % _STEPS_BETWEEN_PRUNINGS == 0:
            draft = _pruned(draft)
    require_root(scheme, bytes(new_root), draft.digest(), "new-root")
    return _pruned(draft)


def vetted(trie: Trie, salting: Salting = AS_PROVED) -> Trie:
    """A copy in which all that a diff has spelled out is salted as stated, and read with care."""
    # The containers in a diff may be its maker's own, so each gets an arena to be changed in.
    twin = trie.extracted(trie.top().trace(ALL_LEVELS))
    twin.watch = trie.watch or Watch(salting, None)
    for entry in twin.known_entries():
        if entry.plain_value is not None:
            twin.watch.salting.require(bool(entry.secret), entry.plain_key, entry.key, entry.value)
        if inner := held_trie(entry.plain_value):
            _replace_inner(twin, entry, vetted(inner, twin.watch.salting.inner()))
    return twin


def _check_operation(step: Transition, levels: Sequence[Proof]) -> None:
    is_there, stays = levels[-1].value is not None, step.value is not None
    shown = {(False, True): "insert", (True, True): "update", (True, False): "delete"}
    if step.op != shown.get((is_there, stays)):
        raise MalformedProof("operation", "a transition names another operation than it shows")
    if step.salts and (len(step.salts) != len(levels) or (step.salts[-1] and not stays)):
        raise MalformedProof("salt", "the new salts do not match the levels that are written")


def _make(
    trie: Trie,
    step: Transition,
    levels: Sequence[Proof],
    salts: Sequence[bytes | None],
    canonical: bool,
) -> None:
    """Check the first level against this trie's root, and make the step's edit below it."""
    scheme, proof, salt = trie.scheme, levels[0], salts[0]
    key, old_value = graft_path(trie, proof)
    old = trie.get(key) or Entry(key, b"")
    salting, keys = trie.watch or _OWN
    plain: Any
    if levels[1:]:
        if old_value is None:
            raise MalformedProof("nesting", "an outer level lacks its container's root")
        known = held_trie(old.plain_value)
        plain = known.copy() if known else unopened(scheme, old_value, salting.inner())
        _inherit_watch(plain, old, keys is None)
        _make(plain, step, levels[1:], salts[1:], canonical)
        value = plain.digest()
    elif step.value is None:
        _delete(trie, key, canonical)
        return
    else:
        value = step.value
        require_leaves(scheme, key, [value])
        require_spelling(scheme, "value", step.plain_value, value)
        # If only the salt is new, all that was known of the value still holds.
        is_known = old.value == value and old.plain_value is not None
        plain = old.plain_value if is_known else step.plain_value
    if old_value is not None and (proof.salt is None) != (salt is None):
        raise MalformedProof("salt", "an update may neither drop a salt nor add one")
    _put(trie, old, committed(scheme, value, salt))
    if keys is None or key in keys:
        # Where nothing was stated, a container that is known to be salted stays so.
        stated = Salting((True,)) if salting.here is None and trie.layout.salted else salting
        stated.require(salt is not None, proof.plain_key, key, value)
        name = proof.plain_key if old.plain_key is None else old.plain_key
        describe(trie, key, value, Secret(value, salt) if salt else None, name, plain, salting)
        if (entry := trie.get(key)) and (inner := held_trie(entry.plain_value)):
            _inherit_watch(inner, old, keys is None)


def _put(trie: Trie, old: Entry, payload: bytes) -> None:
    """An absent key's entry has an empty payload."""
    scheme = trie.scheme
    if scheme.weighted:
        rest = scheme.total(trie.digest()) - (scheme.weight(old.payload) if old.payload else 0)
        if rest + scheme.weight(payload) >= SUM_LIMIT:
            raise MalformedProof("sum-overflow", "the weights would add up to 2^64 or more")
    trie.put(old.key, payload)


def _delete(trie: Trie, key: bytes, canonical: bool) -> None:
    try:
        trie.remove(key, canonical)
    except MissingNode:
        raise MalformedProof(
            "missing-opening",
            "a delete does not open its deepest sibling, so the new root may not be the "
            "canonical one; pass canonical=False to accept that",
        ) from None


def _inherit_watch(inner: Trie, old: Entry, in_whole: bool) -> None:
    """A container is watched as the one in its place was, or wholly if its parent is."""
    replaced = held_trie(old.plain_value)
    if inner.watch and (replaced or in_whole):
        keys = (replaced.watch or _OWN).keys if replaced else None
        inner.watch = inner.watch._replace(keys=keys)


def _pruned(trie: Trie) -> Trie:
    """A copy in an arena of its own, with the watched paths and the holder's own entries."""
    if trie.watch is None:
        return trie.copy()
    top, (salting, keys) = trie.top(), trie.watch
    trace = top.trace(ALL_LEVELS)
    with trie.arena.lock:
        known = trie.arena.batch(trace.entries)
    entries = zip(pieces(known.keys, KEY_SIZE), known.plain_values, strict=True)
    described = {key: plain for key, plain in entries if plain is not None}
    if keys is not None:
        keys = keys | described.keys()
        paths = trie.scheme.paths(b"".join(keys))
        # A sibling that is open stays so, since deleting a watched key needs it.
        beside = top.boundary(top.trace(0, paths))
        trace = top.trace(0, paths, [node.row for node in beside if not node.is_stub])
    twin = trie.extracted(trace)
    twin.watch = Watch(salting, keys)
    for key, plain in described.items():
        if inner := held_trie(plain):
            entry = twin.get(key)
            assert entry is not None
            _replace_inner(twin, entry, _pruned(inner))
    return twin


def _replace_inner(trie: Trie, entry: Entry, inner: Trie) -> None:
    """Put an equal container in the place of the one that an entry holds."""
    plain = entry.plain_value
    name = inner if type(entry.plain_key) is Trie else entry.plain_key
    trie.describe(
        entry.key, entry.secret, name, (inner, plain[1]) if type(plain) is tuple else inner
    )
