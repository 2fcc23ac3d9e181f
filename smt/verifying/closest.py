"""That a leaf of a POKT trie is the one whose path has the smallest XOR with a given path."""

from typing import NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import InvalidProof, MalformedProof
from zkdict.smt.base.packed import pieces
from zkdict.smt.proofs import ClosestProof, Proof
from zkdict.smt.schemes.digest import Digest, scheme_of
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme, high_bit_first, path_bit
from zkdict.smt.verifying.claims import require_form, require_root
from zkdict.smt.verifying.paths import check_extras, root_above


class ClosestLeaf(NamedTuple):
    """A verified leaf. Its key and value are None unless the proof spells them out."""

    path: bytes
    value_hash: bytes
    """In the `-raw` schemes, the value itself."""
    weight: int | None
    key: bytes | None
    value: bytes | None


def verify_closest(root: Digest, path: bytes, proof: ClosestProof) -> ClosestLeaf | None:
    """Return the leaf closest to `path` (None if the trie is empty), or raise InvalidProof."""
    scheme = checked_query(scheme_of(root), path)
    closest = require_form(proof, ClosestProof, "a closest-leaf proof")
    if closest.path != path:
        raise MalformedProof("key", "the proof was made for another path")
    inner = require_form(closest.proof, Proof, "a proof about one key")
    if inner.key is None or inner.value is None:
        if inner.siblings or inner.other or inner.key is not None:
            raise InvalidProof("closeness", "only an empty trie has no closest leaf")
        key, payload = path, None
    else:
        key, payload = inner.key, inner.value
    if len(key) != KEY_SIZE:
        raise MalformedProof("size", "the leaf's path has the wrong length")
    require_root(scheme, bytes(root), root_above(scheme, inner, key, payload))
    check_extras(scheme, inner, key, payload)
    if payload is None:
        return None
    siblings = pieces(inner.siblings, scheme.digest_size)
    for depth in flipped_bits(path, key, len(siblings)):
        if siblings[depth] != scheme.empty(depth + 1):
            raise InvalidProof("closeness", f"a closer leaf lies beside the path at depth {depth}")
    return _described(scheme, inner, key, payload)


def checked_query(scheme: Scheme, path: object) -> Scheme:
    if not scheme.proves_closest:
        raise InvalidInput(f"closest-leaf proofs are for the POKT schemes, not for {scheme.name}")
    if not isinstance(path, bytes) or len(path) != KEY_SIZE:
        raise InvalidInput(f"a path must be {KEY_SIZE} bytes, such as the SHA-256 of a key")
    return scheme


def flipped_bits(query: bytes, found: bytes, depth: int) -> list[int]:
    """The levels above `depth` at which the leaf's path turns away from the query."""
    wanted, taken = high_bit_first(query), high_bit_first(found)
    return [level for level in range(depth) if path_bit(wanted, level) != path_bit(taken, level)]


def _described(scheme: Scheme, proof: Proof, path: bytes, payload: bytes) -> ClosestLeaf:
    spelled = scheme.plain_value(payload) if scheme.payload_size is None else proof.plain_value
    value = spelled[0] if isinstance(spelled, tuple) else spelled
    return ClosestLeaf(
        path,
        payload[: len(payload) - scheme.tail_size],
        scheme.weight(payload) if scheme.weighted else None,
        proof.plain_key if isinstance(proof.plain_key, bytes) else None,
        value if isinstance(value, bytes) else None,
    )
