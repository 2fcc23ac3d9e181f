"""The fields that every JSON gate list starts with."""

import json
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated

import msgspec

from zkdict.circuits.core.limits import MAX_WIRES
from zkdict.circuits.forms.constraints import Constraints
from zkdict.field.base.errors import InvalidInput
from zkdict.field.prime import P

WireNumber = Annotated[int, msgspec.Meta(ge=0, le=MAX_WIRES)]
_SPARE_WIRES = 1 << 14


class Head(msgspec.Struct, kw_only=True):
    prime: str
    wires: WireNumber
    public: list[WireNumber]
    outputs: list[WireNumber] = []
    private: list[WireNumber] = []

    def layout(self, cells: int) -> tuple[int, Sequence[int], Sequence[int], Sequence[int]]:
        """The wire count, outputs, public and private inputs of a list with this many cells."""
        if self.prime != str(P):
            raise InvalidInput("its field is not Goldilocks")
        named = self.public + self.private
        if len(set(named)) < len(named) or not all(0 < wire < self.wires for wire in named):
            raise InvalidInput("its public and private wires must exist, differ and not be wire 0")
        if self.public[: len(self.outputs)] != self.outputs:
            raise InvalidInput("its outputs must be the first of its public wires")
        if not 0 < self.wires <= 1 + len(named) + cells + _SPARE_WIRES:
            raise InvalidInput(f"it claims {self.wires:,} wires, which its gates cannot hold")
        return self.wires, self.outputs, self.public[len(self.outputs) :], self.private


def open_list(constraints: Constraints, name: str, version: int) -> bytes:
    """The start of a gate list: a JSON object that is not yet closed."""
    fields = {
        "format": name,
        "version": version,
        "prime": str(P),
        "wires": constraints.wires,
        "public": [*constraints.outputs, *constraints.public_inputs],
        "outputs": list(constraints.outputs),
        "private": list(constraints.private_inputs),
    }
    return json.dumps(fields).removesuffix("}").encode()


@lru_cache(maxsize=1 << 12)
def decimal_element(text: str) -> int:
    if not re.fullmatch("0|[1-9][0-9]{0,19}", text) or int(text) >= P:
        raise InvalidInput("holds a number that is not a decimal field element")
    return int(text)
