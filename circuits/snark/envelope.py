"""A proof file: a short header that says what it is a proof of, then plonky2's own bytes."""

import struct
from typing import NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import require_version

MAX_PROOF_BYTES = 1 << 24
_MAGIC, _VERSION = b"zksn", 1
_HEADER = struct.Struct("<4sBB32s")


class Envelope(NamedTuple):
    """The header is a hint for clear messages. The key alone decides what is accepted."""

    blinded: bool
    fingerprint: str
    body: bytes

    def encode(self) -> bytes:
        fingerprint = bytes.fromhex(self.fingerprint)
        return _HEADER.pack(_MAGIC, _VERSION, self.blinded, fingerprint) + self.body


def decode_envelope(data: bytes) -> Envelope:
    if not isinstance(data, bytes | bytearray):
        raise InvalidInput(f"a proof is bytes, not a {type(data).__name__}")
    if not data.startswith(_MAGIC):
        raise InvalidInput("not a proof from `zkdict snark prove`")
    if not _HEADER.size <= len(data) <= MAX_PROOF_BYTES:
        raise InvalidInput("the proof is cut short, or far too long")
    _, version, blinded, fingerprint = _HEADER.unpack_from(data)
    require_version(version, _VERSION)
    if blinded > 1:
        raise InvalidInput("the proof's header is damaged")
    return Envelope(bool(blinded), fingerprint.hex(), bytes(data[_HEADER.size :]))
