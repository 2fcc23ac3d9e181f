"""What the witness generator and its resolvers share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from zkdict.circuits.core.ports import Parameters

Inputs = Mapping[str, object]


@dataclass(repr=False)
class Run:
    """What resolvers know of one witness in the making. `memo` is theirs to use."""

    inputs: Inputs
    forging: bool = False
    memo: dict[Any, Any] = field(default_factory=dict)


Resolver = Callable[[Run, Parameters, list[int]], Sequence[int]]
