"""Many keys at once: one multi-key proof, or a list of single proofs."""

from array import array
from collections.abc import ItemsView, Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, repeat
from typing import Any, TypeAlias, cast

from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.flat_arrays import JOB, Rows, new_rows, walk
from zkdict.smt.base.packed import pieces
from zkdict.smt.base.parallel import in_parts
from zkdict.smt.model.keys import (
    Claimed,
    Claims,
    KeyOrPath,
    claims_of,
    key_path,
    keys_of,
)
from zkdict.smt.model.literals import Key
from zkdict.smt.proofs import AnyProof, MultiProof, NestedProof, Proof, Secret
from zkdict.smt.schemes.digest import Digest, scheme_of
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme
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
)
from zkdict.smt.verifying.fragments import HashedFragment, has_spare_nodes
from zkdict.smt.verifying.paths import (
    check_absence,
    check_extras,
    check_path,
    last_leaf,
    require_path_size,
    require_salting,
)
from zkdict.smt.verifying.salting import Salted, Salting, stated_salting

_PROOFS_AT_ONCE = 1024
_EXACT = frozenset({int, bool, str, bytes, type(None)})

_Claims: TypeAlias = tuple[list[KeyOrPath], list[Claimed]]
"""Keys or paths, and the values of the first of them. The rest are absent."""


@dataclass(frozen=True, repr=False)
class Shown:
    """What a multi-key proof shows of one container."""

    hashed: HashedFragment
    keys: list[bytes]
    payloads: Sequence[bytes | None]
    """For each key that it was asked about, the payload before any salt; None if absent."""

    @cached_property
    def values(self) -> dict[bytes, bytes | None]:
        return dict(zip(self.keys, self.payloads, strict=True))


def verify_many(
    root: Digest,
    proof: AnyProof | Iterable[Proof | NestedProof],
    *,
    present: Claims | AbstractSet[KeyOrPath] = (),
    absent: Iterable[KeyOrPath] = (),
    salted: Salted = False,
    as_typed: bool = False,
) -> None:
    """Check that the keys of `present` hold their values and that those in `absent` hold none.

    `proof` is a multi-key proof about exactly these keys, or a list with a proof for each key,
    the present ones first. For a set, `present` may be a set of members. `salted` is as for
    `verify`, and `as_typed` as for `verify_absent`.
    """
    scheme = scheme_of(root)
    salting = stated_salting(scheme, salted)
    keys, values = _present(scheme, present)
    keys.extend(keys_of(absent, "the absent keys", nests=nests(scheme)))
    if not as_typed:
        refuse_spelled_addresses(scheme, keys[len(values) :])
    if not keys:
        raise MalformedProof("no-keys", "a batch has at least one key")
    if isinstance(proof, Proof | NestedProof):
        proof = [proof]
    if isinstance(proof, Iterable):
        _check_each(scheme, root, list(proof), keys, values, salting)
    else:
        multi = require_form(proof, MultiProof, "a multi-key proof")
        _check_multi(scheme, bytes(root), multi, keys, values, salting)


def _present(scheme: Scheme, present: object) -> _Claims:
    if isinstance(present, AbstractSet) and not isinstance(present, ItemsView):
        members = keys_of(present, "the present members", nests=nests(scheme))
        return members, [key_path(member)[-1] for member in members]
    return claims_of(present, "the present entries", nests=nests(scheme))


def read_multi(scheme: Scheme, root: bytes, proof: MultiProof) -> Shown:
    """Check one level of a multi-key proof against a root, and return what it shows."""
    require_scheme(scheme, proof.scheme)
    keys = pieces(proof.keys, KEY_SIZE)
    extras = (proof.plain_keys, proof.plain_values, proof.secrets)
    if len(proof.keys) % KEY_SIZE or any(len(column) not in (0, len(keys)) for column in extras):
        raise MalformedProof("size", "the proof's lists of keys and values differ in length")
    if not keys:
        raise MalformedProof("no-keys", "a batch has at least one key")
    scheme.check_keys(proof.keys)
    fragment = proof.fragment
    hashed = HashedFragment(scheme, fragment)
    require_root(scheme, root, hashed.root)
    payloads = hashed.look_up(proof.keys)
    if has_spare_nodes(fragment.shape, hashed.children, hashed.visited, proof.deletable):
        raise MalformedProof("leftover", "the proof opens nodes that no key needs")
    if len(set(keys)) != len(keys):
        raise MalformedProof("repeated-key", "the proof names a key twice")
    if proof.secrets:
        payloads = list(map(_revealed, repeat(scheme), payloads, proof.secrets))
    shown = Shown(hashed, keys, payloads)
    inner_keys = [key for key, _ in proof.nested]
    if len(set(inner_keys)) != len(inner_keys) or (inner_keys and not scheme.holds_words):
        raise MalformedProof("nesting", "the proof's nested parts cannot all be used")
    if any(shown.values.get(key) is None for key in inner_keys):
        raise MalformedProof("nesting", "a nested part belongs to no key that is present")
    return shown


def _revealed(scheme: Scheme, payload: bytes | None, secret: Secret | None) -> bytes | None:
    if secret and committed(scheme, secret.value, secret.salt) != payload:
        raise MalformedProof("salt", "a salt and value do not give their leaf")
    return secret.value if secret else payload


def check_spellings(
    scheme: Scheme,
    proof: MultiProof,
    shown: Shown,
    claims: Mapping[bytes, tuple[object, object]] | None = None,
) -> None:
    """The keys and values that a proof spells out must be the ones that it shows."""
    plain_keys, plain_values = proof.plain_keys or repeat(None), proof.plain_values or repeat(None)
    for (key, value), plain_key, plain_value in zip(
        shown.values.items(), plain_keys, plain_values, strict=False
    ):
        claimed_key, claimed_value = claims.get(key, (None, None)) if claims else (None, None)
        if plain_key is not claimed_key:
            require_spelling(scheme, "key", plain_key, key, claimed_key)
        if plain_value is not claimed_value:
            require_spelling(scheme, "value", plain_value, value, claimed_value)


def _check_multi(
    scheme: Scheme,
    root: bytes,
    proof: MultiProof,
    plain_keys: list[KeyOrPath],
    plain_values: list[Claimed],
    salting: Salting,
) -> None:
    """The first keys have `plain_values`, and the rest are absent."""
    inner: dict[bytes, _Claims] = {}
    if proof.layout and proof.layout.kind == "array":
        for absent in plain_keys[len(plain_values) :]:
            require_index(proof.layout, key_path(absent)[0])
    if tuple in set(map(type, plain_keys)):
        plain_keys, plain_values = _set_aside_nested(scheme, plain_keys, plain_values, inner)
    packed = scheme.keys(plain_keys)
    absences = [None] * (len(plain_keys) - len(plain_values))
    claimed: Sequence[bytes | None] = scheme.payloads(plain_values)
    if absences:
        claimed = [*claimed, *absences]

    if as_asked := packed == proof.keys and not inner:
        shown = read_multi(scheme, root, proof)
        keys, found = shown.keys, shown.payloads
    else:
        keys = pieces(packed, KEY_SIZE)
        _require_distinct(keys)
        shown = read_multi(scheme, root, proof)
        if shown.values.keys() != inner.keys() | keys:
            raise MalformedProof("key", "the proof is about other keys than the claim")
        found = [shown.values[key] for key in keys]
    if claimed != found:
        for number, (ours, its) in enumerate(zip(claimed, found, strict=True), 1):
            if ours != its:
                check = "presence" if ours is None or its is None else "value"
                raise MalformedProof(check, f"the proof contradicts the claim about key {number}")
    if salting.here or proof.secrets:
        secrets = dict(zip(shown.keys, proof.secrets, strict=False))
        opened = chain(zip(keys, plain_keys, strict=True), zip(inner, repeat(None)))
        for key, plain_key in opened:
            if (value := shown.values[key]) is not None:
                salting.require(bool(secrets.get(key)), plain_key, key, value)
    told = proof.plain_keys, proof.plain_values
    spellings = tuple(plain_keys), (*plain_values, *absences)
    comparable = as_asked and _EXACT.issuperset(map(type, chain(*spellings, *told)))
    if not comparable or spellings != told:
        by_key = dict(zip(keys, zip(*spellings, strict=True), strict=True))
        check_spellings(scheme, proof, shown, by_key)

    parts = dict(proof.nested)
    for key, (inner_keys, inner_values) in inner.items():
        inner_root = shown.values[key]
        if inner_root is None and inner_values:
            raise MalformedProof("presence", "the proof shows a container of the claim absent")
        if inner_root is not None:
            if key not in parts:
                raise MalformedProof("nesting", "the proof does not go into a nested container")
            _check_multi(
                scheme, inner_root, parts.pop(key), inner_keys, inner_values, salting.inner()
            )
    if parts:
        raise MalformedProof("leftover", "the proof has nested parts that no key needs")


def _set_aside_nested(
    scheme: Scheme,
    plain_keys: list[KeyOrPath],
    plain_values: list[Claimed],
    inner: dict[bytes, _Claims],
) -> _Claims:
    """Move claims about longer paths to `inner`, by their first key, and return the others."""
    here: _Claims = [], []
    for index, key in enumerate(plain_keys):
        first, *rest = key_path(key)
        keys, values = inner.setdefault(scheme.key(first), ([], [])) if rest else here
        keys.append(tuple(rest) if rest else first)
        values += plain_values[index : index + 1]
    return here


def _check_each(
    scheme: Scheme,
    root: Digest,
    proofs: Sequence[Any],
    keys: list[KeyOrPath],
    values: list[Claimed],
    salting: Salting,
) -> None:
    if len(proofs) != len(keys):
        raise MalformedProof("count", f"there are {len(proofs)} proofs for {len(keys)} keys")
    if tuple in set(map(type, keys)) or set(map(type, proofs)) != {Proof}:
        paths = [b"".join(map(scheme.key, key_path(key))) for key in keys]
        _require_distinct(paths)
        for key, value, proof in zip(keys, values, proofs, strict=False):
            path = key_path(key)
            check_path(scheme, bytes(root), path, scheme.payload(value), proof, salting, value)
        for key, proof in zip(keys[len(values) :], proofs[len(values) :], strict=True):
            check_absence(scheme, bytes(root), key_path(key), proof, salting)
        return
    words = pieces(scheme.keys(keys), KEY_SIZE)
    _require_distinct(words)
    absences = [None] * (len(keys) - len(values))
    payloads, plains = [*scheme.payloads(values), *absences], [*values, *absences]
    singles = cast(list[Key], keys)

    def check_some(part: slice) -> None:
        claims = proofs[part], words[part], payloads[part]
        if salting.here or {proof.salt for proof in proofs[part]} != {None}:
            for proof, word, payload, key in zip(*claims, keys[part], strict=True):
                require_salting(salting, proof, key, word, payload)
        roots = _roots_above(scheme, *claims)
        for computed in set(pieces(roots, scheme.digest_size)):
            require_root(scheme, bytes(root), computed)
        for proof, word, payload, key, value in zip(
            *claims, singles[part], plains[part], strict=True
        ):
            check_extras(scheme, proof, word, payload, key, value)
            if payload is None:
                require_index(proof.layout, key)

    in_parts(check_some, len(keys), _PROOFS_AT_ONCE)


def _require_distinct(keys: list[bytes]) -> None:
    if len(set(keys)) != len(keys):
        raise MalformedProof("repeated-key", "the claim names a key twice")


def _roots_above(
    scheme: Scheme,
    proofs: Sequence[Proof],
    keys: list[bytes],
    values: list[bytes | None],
) -> bytes:
    """`root_above` for each proof, a level of all of them at a time."""
    size = scheme.digest_size
    for name in {proof.scheme for proof in proofs}:
        require_scheme(scheme, name)
    sizes = [len(proof.siblings) for proof in proofs]
    for path_size in sorted(set(sizes)):
        require_path_size(scheme, path_size)
    siblings = b"".join([proof.siblings for proof in proofs])
    scheme.check_digests(siblings)
    paths = scheme.paths(b"".join(keys))
    each_path = keys if scheme.path_is_key else pieces(paths, KEY_SIZE)
    ends = list(map(last_leaf, repeat(scheme), proofs, keys, each_path, values))
    depths = array("i", [path_size // size for path_size in sizes])
    leaves = [leaf for leaf in ends if leaf]
    leaf_keys = b"".join([leaf.key for leaf in leaves])
    payloads = [leaf.payload for leaf in leaves]
    require_leaves(scheme, leaf_keys, payloads)
    nodes = scheme.leaves(leaf_keys, payloads)
    if scheme.sinks:
        # Only present keys end at leaves here, and they come first.
        nodes = scheme.lifts(nodes, paths[: KEY_SIZE * len(leaves)], depths[: len(leaves)])
    if len(leaves) < len(ends):
        hashed = iter(pieces(nodes, size))
        starts = zip(ends, depths, strict=True)
        nodes = b"".join([next(hashed) if leaf else scheme.empty(depth) for leaf, depth in starts])
    digests, jobs = array("q", bytes(size) + nodes), new_rows(JOB * sum(depths))
    digests.frombytes(siblings)
    _list_steps(paths, depths, max(depths), jobs)
    scheme.hash_branches(digests, jobs)
    return digests[size // 8 : size // 8 * (len(proofs) + 1)].tobytes()


@walk
def _list_steps(paths: bytes, depths: Rows, deepest: int, jobs: Rows) -> None:
    """Proof n climbs in row n + 1, and all the siblings follow those rows."""
    at = 0
    for depth in range(deepest):
        siblings = len(depths) + 1
        for proof in range(len(depths)):
            if depth < depths[proof]:
                bit = paths[KEY_SIZE * proof + (depth >> 3)] >> (depth & 7) & 1
                jobs[at] = jobs[at + 1 + bit] = proof + 1
                jobs[at + 2 - bit], jobs[at + 3] = siblings + depth, depth
                at += JOB
            siblings += depths[proof]
