"""Warg's `MapProofBundle`: proofs, each a list of peers with the deepest first."""

from collections.abc import Sequence
from itertools import islice

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.packed import pieces
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.partial import from_own_proofs
from zkdict.smt.formats.upstream.protobuf import field, fields
from zkdict.smt.proofs import MultiProof, Proof
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme
from zkdict.smt.verifying.paths import implied_root

MAX_BUNDLE_PROOFS = 1 << 20


def export_proof(proof: object) -> bytes:
    """The bundle of one proof, of a list of them, or of a multi-key proof's keys."""
    proofs: Sequence[object]
    if isinstance(proof, MultiProof):
        proofs = _separated(proof)
    else:
        proofs = proof if isinstance(proof, list | tuple) else [proof]
    if not proofs:
        raise InvalidInput("a Warg bundle needs at least one proof")
    return b"".join(field(_encoded(one)) for one in proofs)


def import_proof(data: object, scheme: Scheme) -> Proof | list[Proof]:
    """The bundle's proof, or a list of them if it holds several."""
    if not isinstance(data, bytes | bytearray | memoryview):
        raise MalformedProof("format", f"a Warg bundle is bytes, not {type(data).__name__}")
    messages = list(islice(fields(bytes(data)), MAX_BUNDLE_PROOFS + 1))
    if not 0 < len(messages) <= MAX_BUNDLE_PROOFS:
        raise MalformedProof("format", f"a bundle holds from 1 to {MAX_BUNDLE_PROOFS:,} proofs")
    proofs = [_decoded(message, scheme) for message in messages]
    return proofs[0] if len(proofs) == 1 else proofs


def _separated(proof: MultiProof) -> list[Proof]:
    trie = trie_of(from_own_proofs(implied_root(proof), proof))
    proofs = map(trie.open, pieces(proof.keys, KEY_SIZE))
    # A bundle names no keys, and `verify_many` pairs the present ones with its first proofs.
    return sorted(proofs, key=lambda one: not one.present)


def _encoded(proof: object) -> bytes:
    if not isinstance(proof, Proof) or proof.scheme != "warg":
        raise InvalidInput("Warg's form holds only its own proofs of presence or absence")
    scheme = get_scheme(proof.scheme)
    # Upstream always branches at the root, even above a lone entry.
    peers = pieces(proof.siblings or scheme.empty(1), scheme.digest_size)
    return b"".join(field(field(peer)) for peer in reversed(peers))


def _decoded(message: bytes, scheme: Scheme) -> Proof:
    peers = list(islice(fields(message), scheme.height + 1))
    if len(peers) > scheme.height:
        raise MalformedProof("depth", f"a Warg proof has at most {scheme.height} peers")
    siblings = []
    for depth, peer in enumerate(reversed(peers), 1):
        digests = [scheme.empty(depth), *islice(fields(peer), 2)]
        if len(digests) > 2 or len(digests[-1]) != scheme.digest_size:
            raise MalformedProof("size", "a peer must be blank or one digest of 32 bytes")
        siblings.append(digests[-1])
    while siblings and siblings[-1] == scheme.empty(len(siblings)):
        siblings.pop()
    return Proof(scheme.name, b"".join(siblings))
