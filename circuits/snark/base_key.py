"""What the verifying keys of both provers share: a circuit's name and public ports."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Annotated, Literal

import msgspec

from zkdict.circuits.core.ports import Port
from zkdict.circuits.snark.envelope import Kind
from zkdict.field.base.errors import InvalidInput, Refuted
from zkdict.field.base.files import StrPath, write_bytes

MAX_PUBLIC_ELEMENTS = 1 << 20
Fingerprint = Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{64}\Z")]


class InvalidSnark(Refuted):
    """A proof does not show the caller's statement."""


class PublicPort(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    role: Literal["output", "public"]
    kind: str
    size: Annotated[int, msgspec.Meta(ge=1, le=MAX_PUBLIC_ELEMENTS)]
    parameters: dict[str, str | int | bool]


class VerifyingKey(ABC):
    """All that a verifier needs of one circuit. It holds nothing secret.

    `Prover.key` and `load_key` give one. Whoever made the key decides what its proofs mean.
    """

    kind: Kind

    def __init__(self, fingerprint: str, ports: Iterable[Port]) -> None:
        self.fingerprint = fingerprint
        self.ports = tuple(port for port in ports if port.is_public)
        if len({port.name for port in self.ports}) < len(self.ports):
            raise InvalidInput("two of its public inputs have one name")
        check_public_size(self.ports)

    @property
    def blinded(self) -> bool:
        """Whether its proofs mask the private inputs, as Groth16's always do."""
        return self.kind.blinded

    @property
    def public_size(self) -> int:
        return sum(port.size for port in self.ports)

    def save(self, path: StrPath) -> None:
        """Write the key as JSON, which `load_key` reads."""
        write_bytes(path, msgspec.json.format(msgspec.json.encode(self.document())) + b"\n")

    def proved_inputs(self, body: bytes) -> dict[str, tuple[int, ...]]:
        return by_port(self.ports, self.proved_elements(body))

    @abstractmethod
    def document(self) -> msgspec.Struct:
        """What the key's file holds."""

    @abstractmethod
    def proved_elements(self, body: bytes) -> Sequence[int]:
        """The public elements in the body of a proof. Raises InvalidSnark unless it holds."""


def by_port(ports: Iterable[Port], elements: Iterable[int]) -> dict[str, tuple[int, ...]]:
    remaining = iter(elements)
    return {port.name: tuple(islice(remaining, port.size)) for port in ports}


def check_public_size(ports: Iterable[Port], limit: int = MAX_PUBLIC_ELEMENTS) -> None:
    if sum(port.size for port in ports if port.is_public) > limit:
        raise InvalidInput(f"a proof has at most {limit:,} public field elements")


def described_ports(ports: Iterable[Port]) -> list[PublicPort]:
    return [
        PublicPort(port.name, port.role, port.kind, port.size, port.parameters)
        for port in ports
        if port.role == "output" or port.role == "public"
    ]


def ports_of(described: Iterable[PublicPort]) -> list[Port]:
    return [Port(**msgspec.structs.asdict(port)) for port in described]
