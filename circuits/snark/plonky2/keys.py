"""plonky2's verifying keys, and their JSON files."""

import json
import struct
from collections.abc import Iterable, Sequence
from functools import cached_property
from hashlib import sha256
from typing import Annotated, Any, Literal

import msgspec

from zkdict.circuits.core.ports import Port
from zkdict.circuits.snark.base_key import (
    Fingerprint,
    InvalidSnark,
    PublicPort,
    VerifyingKey,
    described_ports,
    ports_of,
)
from zkdict.circuits.snark.bridge import load_bridge
from zkdict.circuits.snark.envelope import Kind
from zkdict.field.base.documents import Heading, decode_document, decode_json
from zkdict.field.prime import checked_elements

_FORMAT, _VERSION = "zkdict-verifying-key", 2
_COMMITMENT = struct.Struct("<64Q")


class _FirstKeyFile(msgspec.Struct, forbid_unknown_fields=True):
    """Version 1, which is still what a key of profile 1 is written in."""

    format: str
    version: int
    fingerprint: Fingerprint
    blinded: bool
    degree_bits: Annotated[int, msgspec.Meta(ge=1, le=22)]
    public: list[PublicPort]
    commitment: Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{1024}\Z")]


class _KeyFile(_FirstKeyFile):
    profile: Literal[2]


class Plonky2Key(VerifyingKey):
    """The key of one circuit in one profile, blinded or not."""

    def __init__(
        self,
        fingerprint: str,
        ports: Iterable[Port],
        kind: Kind,
        degree_bits: int,
        commitment: Sequence[int],
    ) -> None:
        super().__init__(fingerprint, ports)
        self.kind = kind
        self._degree_bits = degree_bits
        self._commitment = list(commitment)

    @property
    def profile(self) -> int | None:
        """The number of the prover's parameters."""
        return self.kind.profile

    @property
    def rows(self) -> int:
        """The padded number of rows, which sets the time that a proof takes."""
        return 1 << self._degree_bits

    def document(self) -> msgspec.Struct:
        public, commitment = described_ports(self.ports), _COMMITMENT.pack(*self._commitment).hex()
        fields = self.fingerprint, self.blinded, self._degree_bits, public, commitment
        if self.profile == 1:
            return _FirstKeyFile(_FORMAT, 1, *fields)
        return _KeyFile(_FORMAT, _VERSION, *fields, profile=2)

    def proved_elements(self, body: bytes) -> Sequence[int]:
        try:
            elements: list[int] = self._verifier.verify(body)
        except ValueError as error:
            raise InvalidSnark(f"the proof does not hold: {error}") from None
        return elements

    def __repr__(self) -> str:
        return f"<VerifyingKey for {self.kind} proofs of circuit {self.fingerprint}>"

    @cached_property
    def _verifier(self) -> Any:
        bound = label(self.fingerprint, self.ports, self.kind)
        return load_bridge().Plonky2Verifier(
            self._commitment, self._degree_bits, self.public_size, bound, *self.kind
        )


def label(fingerprint: str, ports: Iterable[Port], kind: Kind) -> bytes:
    """What seeds every challenge, so that no key can change its profile, names or types."""
    public = msgspec.to_builtins(described_ports(ports))
    described = [_FORMAT, kind.profile, fingerprint, kind.blinded, public]
    return sha256(json.dumps(described, sort_keys=True).encode()).digest()


def decode_key(data: bytes) -> Plonky2Key:
    if decode_json(data, Heading).version == 1:
        found, profile = decode_document(data, _FirstKeyFile, _FORMAT, 1), 1
    else:
        found = decode_document(data, _KeyFile, _FORMAT, _VERSION)
        profile = found.profile
    elements = _COMMITMENT.unpack(bytes.fromhex(found.commitment))
    commitment = checked_elements(elements, "its commitment")
    ports, kind = ports_of(found.public), Kind(profile, found.blinded)
    return Plonky2Key(found.fingerprint, ports, kind, found.degree_bits, commitment)
