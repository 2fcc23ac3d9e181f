"""The named inputs and outputs of a circuit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Parameters = Mapping[str, Any]
Role = Literal["output", "public", "private", "advice", "argument"]


@dataclass(frozen=True)
class Port:
    """A named group of wires. An "argument" has none: it is an object that resolvers read."""

    name: str
    role: Role
    kind: str = "element"
    size: int = 1
    parameters: dict[str, Any] = field(default_factory=dict)
    optional: bool = False

    @property
    def is_public(self) -> bool:
        return self.role in ("output", "public")
