"""Many keys at once: one multi-key proof, or a list of single proofs."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, repeat
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.flat_arrays import JOB, Rows, new_rows, walk
from zkdict.smt.base.packed import pieces
from zkdict.smt.base.parallel import in_parts
from zkdict.smt.proofs import AnyProof, MultiProof, NestedProof, Proof, Secret
from zkdict.smt.schemes.digest import Digest, scheme_of
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme
from zkdict.smt.verifying.claims import (
    committed,
    key_path,
    nests,
    require_form,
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
    proof: AnyProof | Sequence[Proof | NestedProof],
    *,
    present: Mapping[Any, Any] | Iterable[tuple[Any, Any]] = (),
    absent: Iterable[Any] = (),
    salted: Salted = False,
) -> None:
    """Check that the keys of `present` hold their values and that those in `absent` hold none.

    `proof` is a multi-key proof about exactly these keys, or a list with a proof for each key,
    the present ones first. For a set, `present` may be a set of members. `salted` is as for
    `verify`.
    """
    scheme = scheme_of(root)
    salting = stated_salting(scheme, salted)
    if isinstance(absent, str | bytes):
        raise InvalidInput("absent must be a list of keys, not one key")
    keys, values = _columns(present)
    keys += absent
    if not keys:
        raise MalformedProof("no-keys", "a batch has at least one key")
    if isinstance(proof, Proof | NestedProof):
        proof = [proof]
    if isinstance(proof, Sequence):
        _check_each(scheme, root, proof, keys, values, salting)
    else:
        multi = require_form(proof, MultiProof, "a multi-key proof")
        _check_multi(scheme, bytes(root), multi, keys, values, salting)


def _columns(present: Any) -> tuple[list[Any], list[Any]]:
    if isinstance(present, Mapping):
        return list(present), list(present.values())
    if isinstance(present, set | frozenset):
        return list(present), list(present)
    pairs = list(present)
    if not all(isinstance(pair, tuple) and len(pair) == 2 for pair in pairs):
        raise InvalidInput("present must map keys to values, or be a set of members")
    return [key for key, _ in pairs], [value for _, value in pairs]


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
    if len(set(inner_keys)) != len(inner_keys) or (inner_keys and not nests(scheme)):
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
    claims: Mapping[bytes, tuple[Any, Any]] | None = None,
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
    plain_keys: list[Any],
    plain_values: list[Any],
    salting: Salting,
) -> None:
    """The first keys have `plain_values`, and the rest are absent."""
    inner: dict[bytes, tuple[list[Any], list[Any]]] = {}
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
    spellings = tuple(plain_keys), (*plain_values, *absences)
    if not as_asked or spellings != (proof.plain_keys, proof.plain_values):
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
    plain_keys: list[Any],
    plain_values: list[Any],
    inner: dict[bytes, tuple[list[Any], list[Any]]],
) -> tuple[list[Any], list[Any]]:
    """Move claims about longer paths to `inner`, by their first key, and return the others."""
    here: tuple[list[Any], list[Any]] = [], []
    for index, key in enumerate(plain_keys):
        first, *rest = key_path(scheme, key)
        keys, values = inner.setdefault(scheme.key(first), ([], [])) if rest else here
        keys.append(tuple(rest) if rest else first)
        values += plain_values[index : index + 1]
    return here


def _check_each(
    scheme: Scheme,
    root: Digest,
    proofs: Sequence[Any],
    keys: list[Any],
    values: list[Any],
    salting: Salting,
) -> None:
    if len(proofs) != len(keys):
        raise MalformedProof("count", f"there are {len(proofs)} proofs for {len(keys)} keys")
    if tuple in set(map(type, keys)) or set(map(type, proofs)) != {Proof}:
        paths = [b"".join(map(scheme.key, key_path(scheme, key))) for key in keys]
        _require_distinct(paths)
        for key, value, proof in zip(keys, values, proofs, strict=False):
            path = key_path(scheme, key)
            check_path(scheme, bytes(root), path, scheme.payload(value), proof, salting, value)
        for key, proof in zip(keys[len(values) :], proofs[len(values) :], strict=True):
            check_absence(scheme, bytes(root), key_path(scheme, key), proof, salting)
        return
    words = pieces(scheme.keys(keys), KEY_SIZE)
    _require_distinct(words)
    absences = [None] * (len(keys) - len(values))
    payloads, values = [*scheme.payloads(values), *absences], values + absences

    def check_some(part: slice) -> None:
        claims = proofs[part], words[part], payloads[part]
        for proof, word, payload, key in zip(*claims, keys[part], strict=True):
            if salting.here or proof.salt is not None:
                require_salting(salting, proof, key, word, payload)
        roots = _roots_above(scheme, *claims)
        for computed in set(pieces(roots, scheme.digest_size)):
            require_root(scheme, bytes(root), computed)
        for proof, word, payload, key, value in zip(*claims, keys[part], values[part], strict=True):
            check_extras(scheme, proof, word, payload, key, value)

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
