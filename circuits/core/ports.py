"""The named inputs and outputs of a circuit."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Literal

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.field.fields import BN254, GOLDILOCKS, Field

Parameters = Mapping[str, Any]
Role = Literal["output", "public", "private", "advice", "argument"]

FIELDS = GOLDILOCKS, BN254


@dataclasses.dataclass(frozen=True)
class Port:
    """A named group of wires. An "argument" has none: it is an object that resolvers read."""

    name: str
    role: Role
    kind: str = "element"
    size: int = 1
    parameters: dict[str, Any] = dataclasses.field(default_factory=dict)
    optional: bool = False

    @property
    def is_public(self) -> bool:
        return self.role in ("output", "public")

    @property
    def field(self) -> Field:
        return field_named(self.parameters.get("field", GOLDILOCKS.name))

    def over(self, field: Field) -> "Port":
        """The port in a circuit over this field. Goldilocks goes without saying."""
        if field == GOLDILOCKS:
            return self
        return dataclasses.replace(self, parameters={**self.parameters, "field": field.name})


def field_named(name: object) -> Field:
    """A field, from itself or its name."""
    for field in FIELDS:
        if name in (field.name, field):
            return field
    known = ", ".join(field.name for field in FIELDS)
    raise InvalidInput(f"unknown field {quoted(name)}: choose from {known}")
