"""A proof file: a short header that says what it is a proof of, then the prover's own bytes."""

import struct
from typing import NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import require_version

MAX_PROOF_BYTES = 1 << 24
_MAGIC, _VERSION = b"zksn", 2
_HEADER = struct.Struct("<4sBB32s")


class Kind(NamedTuple):
    """What a key and its proofs have in common. Only plonky2 has profiles."""

    profile: int | None
    blinded: bool

    def __str__(self) -> str:
        if self.profile is None:
            return "Groth16"
        return "blinded" if self.blinded else "unblinded"


GROTH16 = Kind(None, True)
_CODES = {
    Kind(1, False): (1, 0),
    Kind(1, True): (1, 1),
    Kind(2, False): (2, 0),
    Kind(2, True): (2, 1),
    GROTH16: (2, 2),
}
"""The version of each kind's header, and the byte after it."""
_KINDS = {code: kind for kind, code in _CODES.items()}


class Envelope(NamedTuple):
    """The header is a hint for clear messages. The key alone decides what is accepted."""

    kind: Kind
    fingerprint: str
    body: bytes

    def encode(self) -> bytes:
        fingerprint = bytes.fromhex(self.fingerprint)
        return _HEADER.pack(_MAGIC, *_CODES[self.kind], fingerprint) + self.body


def decode_envelope(data: bytes) -> Envelope:
    if not isinstance(data, bytes | bytearray):
        raise InvalidInput(f"a proof is bytes, not a {type(data).__name__}")
    if not data.startswith(_MAGIC):
        raise InvalidInput("not a proof from `zkdict snark prove`")
    if not _HEADER.size <= len(data) <= MAX_PROOF_BYTES:
        raise InvalidInput("the proof is cut short, or far too long")
    _, version, code, fingerprint = _HEADER.unpack_from(data)
    if version != 1:
        require_version(version, _VERSION)
    if (version, code) not in _KINDS:
        raise InvalidInput("the proof's header is damaged")
    return Envelope(_KINDS[version, code], fingerprint.hex(), bytes(data[_HEADER.size :]))
