"""Verifying keys, and their JSON files."""

import json
import struct
from collections.abc import Sequence
from functools import cached_property
from hashlib import sha256
from typing import Annotated, Any, Literal

import msgspec

from zkdict.circuits.core.ports import Port
from zkdict.circuits.snark.bridge import load_bridge
from zkdict.field.base.documents import decode_document
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, file_error, read_bytes, write_bytes
from zkdict.field.prime import checked_elements

FORMAT, _VERSION = "zkdict-verifying-key", 1
MAX_PUBLIC_ELEMENTS = 1 << 20
_MAX_KEY_BYTES = 1 << 26
_COMMITMENT = struct.Struct("<64Q")


class _Public(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    role: Literal["output", "public"]
    kind: str
    size: Annotated[int, msgspec.Meta(ge=1, le=MAX_PUBLIC_ELEMENTS)]
    parameters: dict[str, Any]


class _KeyFile(msgspec.Struct, forbid_unknown_fields=True):
    format: str
    version: int
    fingerprint: Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{64}\Z")]
    blinded: bool
    degree_bits: Annotated[int, msgspec.Meta(ge=1, le=22)]
    public: list[_Public]
    commitment: Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{1024}\Z")]


class VerifyingKey:
    """All that a verifier needs of one circuit, blinded or not. It holds nothing secret.

    `Prover.key` and `load_key` give one. Whoever made the key decides what its proofs mean.
    """

    def __init__(
        self,
        fingerprint: str,
        ports: Sequence[Port],
        blinded: bool,
        degree_bits: int,
        commitment: Sequence[int],
    ) -> None:
        self.fingerprint = fingerprint
        self.ports = tuple(port for port in ports if port.is_public)
        self.blinded = blinded
        self._degree_bits = degree_bits
        self._commitment = list(commitment)

    @property
    def rows(self) -> int:
        """The padded number of rows, which sets the time that a proof takes."""
        return 1 << self._degree_bits

    def save(self, path: StrPath) -> None:
        """Write the key as JSON, which `load_key` reads."""
        commitment = _COMMITMENT.pack(*self._commitment).hex()
        head = FORMAT, _VERSION, self.fingerprint, self.blinded, self._degree_bits
        text = msgspec.json.encode(_KeyFile(*head, _described(self.ports), commitment))
        write_bytes(path, msgspec.json.format(text) + b"\n")

    def __repr__(self) -> str:
        mode = "blinded" if self.blinded else "unblinded"
        return f"<VerifyingKey for {mode} proofs of circuit {self.fingerprint}>"

    @cached_property
    def _verifier(self) -> Any:
        elements = sum(port.size for port in self.ports)
        bound = label(self.fingerprint, self.ports, self.blinded)
        return load_bridge().Verifier(
            self._commitment, self._degree_bits, elements, bound, self.blinded
        )


def verifier_of(key: VerifyingKey) -> Any:
    """The bridge's verifier for a key."""
    return key._verifier


def label(fingerprint: str, ports: Sequence[Port], blinded: bool) -> bytes:
    """What seeds every challenge of a proof, so that no key can rename or retype its inputs."""
    described = [FORMAT, _VERSION, fingerprint, blinded, msgspec.to_builtins(_described(ports))]
    return sha256(json.dumps(described, sort_keys=True).encode()).digest()


def load_key(path: StrPath) -> VerifyingKey:
    """Read a key that `VerifyingKey.save` wrote."""
    data = read_bytes(path, _MAX_KEY_BYTES)
    try:
        return decode_key(data)
    except InvalidInput as error:
        raise file_error(path, f"not a usable verifying key: {error}") from None


def decode_key(data: bytes) -> VerifyingKey:
    found = decode_document(data, _KeyFile, FORMAT, _VERSION)
    ports = [Port(**msgspec.structs.asdict(port)) for port in found.public]
    if len({port.name for port in ports}) < len(ports):
        raise InvalidInput("two of its public inputs have one name")
    check_public_size(ports)
    elements = _COMMITMENT.unpack(bytes.fromhex(found.commitment))
    commitment = checked_elements(elements, "its commitment")
    return VerifyingKey(found.fingerprint, ports, found.blinded, found.degree_bits, commitment)


def check_public_size(ports: Sequence[Port]) -> None:
    if sum(port.size for port in ports if port.is_public) > MAX_PUBLIC_ELEMENTS:
        raise InvalidInput(f"a proof has at most {MAX_PUBLIC_ELEMENTS:,} public field elements")


def _described(ports: Sequence[Port]) -> list[_Public]:
    return [
        _Public(port.name, port.role, port.kind, port.size, port.parameters)
        for port in ports
        if port.role == "output" or port.role == "public"
    ]
