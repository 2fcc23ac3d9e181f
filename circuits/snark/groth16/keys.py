"""Groth16's verifying keys, and their JSON files."""

import json
from collections.abc import Iterable, Sequence
from functools import cached_property
from hashlib import sha256
from typing import Annotated, Literal

import msgspec

from zkdict.circuits.core.ports import Port
from zkdict.circuits.snark.base_key import (
    Fingerprint,
    PublicPort,
    VerifyingKey,
    check_public_size,
    described_ports,
    ports_of,
)
from zkdict.circuits.snark.envelope import GROTH16
from zkdict.circuits.snark.groth16.points import (
    G1,
    KeyPoints,
    ProofPoints,
    check_key_points,
    g2_of,
    g2_words,
    packed,
    unpacked,
)
from zkdict.circuits.snark.groth16.verifying import (
    Body,
    check_key_subgroup,
    decode_body,
    verify_points,
)
from zkdict.field.base.documents import decode_document
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import plural

FORMAT, _VERSION = "zkdict-groth16-key", 1
MAX_PUBLIC_ELEMENTS = 1 << 16

_G1Hex = Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{128}\Z")]
_G2Hex = Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{256}\Z")]


class _KeyFile(msgspec.Struct, forbid_unknown_fields=True):
    format: str
    version: int
    setup: Literal["single-party", "zkey"]
    fingerprint: Fingerprint
    public: list[PublicPort]
    alpha: _G1Hex
    beta: _G2Hex
    gamma: _G2Hex
    delta: _G2Hex
    inputs: list[_G1Hex]
    digest: Fingerprint


class Groth16Key(VerifyingKey):
    """The key of one set-up of one circuit.

    A proof binds the points alone. The fingerprint, names, types and `single_party` are the word
    of whoever hands the key over, so `digest` covers them too, for comparing with a trusted one.
    """

    kind = GROTH16

    def __init__(
        self, fingerprint: str, ports: Iterable[Port], points: KeyPoints, *, single_party: bool
    ) -> None:
        super().__init__(fingerprint, ports)
        check_public_size(self.ports, MAX_PUBLIC_ELEMENTS)
        if len(points.inputs) != self.public_size + 1:
            raise InvalidInput(
                f"it has {plural(len(points.inputs), 'input point')}, and needs one for the "
                f"constant and one for each of {plural(self.public_size, 'public element')}"
            )
        check_key_points(points)
        self.points = points
        self.single_party = single_party

    @property
    def origin(self) -> str:
        """The line that goes with the key wherever it is shown."""
        if self.single_party:
            return "single-party key: whoever made it can forge proofs"
        return "key from a .zkey: as sound as its ceremony, which `snarkjs zkey verify` checks"

    @cached_property
    def digest(self) -> str:
        """The SHA-256 of everything else in the key's file."""
        fields = msgspec.to_builtins(self._file(digest=""))
        del fields["digest"]
        text = json.dumps(fields, sort_keys=True, separators=(",", ":"))
        return sha256(text.encode()).hexdigest()

    def document(self) -> msgspec.Struct:
        return self._file(self.digest)

    def proof_body(self, points: ProofPoints, public: Sequence[int]) -> bytes:
        return Body(self.digest, points, public).encode()

    def verified(self, body: bytes) -> Body:
        """The parts of a proof's body. Raises InvalidSnark unless it holds."""
        proof = decode_body(body, self.digest, self.public_size)
        verify_points(self.points, proof.points, proof.public)
        return proof

    def proved_elements(self, body: bytes) -> Sequence[int]:
        return self.verified(body).public

    def __repr__(self) -> str:
        return f"<VerifyingKey for Groth16 proofs of circuit {self.fingerprint}; {self.origin}>"

    def _file(self, digest: str) -> _KeyFile:
        alpha, beta, gamma, delta, inputs = self.points
        return _KeyFile(
            FORMAT,
            _VERSION,
            "single-party" if self.single_party else "zkey",
            self.fingerprint,
            described_ports(self.ports),
            packed(alpha).hex(),
            packed(g2_words(beta)).hex(),
            packed(g2_words(gamma)).hex(),
            packed(g2_words(delta)).hex(),
            [packed(point).hex() for point in inputs],
            digest,
        )


def decode_key(data: bytes) -> Groth16Key:
    found = decode_document(data, _KeyFile, FORMAT, _VERSION)
    beta, gamma, delta = (g2_of(_words(text)) for text in (found.beta, found.gamma, found.delta))
    points = KeyPoints(_g1(found.alpha), beta, gamma, delta, tuple(map(_g1, found.inputs)))
    single_party = found.setup == "single-party"
    key = Groth16Key(found.fingerprint, ports_of(found.public), points, single_party=single_party)
    check_key_subgroup(points)
    if key.digest != found.digest:
        raise InvalidInput("it was changed after it was written: its digest does not fit it")
    return key


def _words(text: str) -> list[int]:
    return unpacked(bytes.fromhex(text))


def _g1(text: str) -> G1:
    x, y = _words(text)
    return x, y
