"""The forms that a circuit can be lowered to. Each is imported on first use."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from zkdict.field.errors import InvalidInput
from zkdict.smt.text import quoted

if TYPE_CHECKING:
    from zkdict.circuits.forms.constraints import Constraints
    from zkdict.circuits.forms.lowering import Lowering
    from zkdict.circuits.program import Indices


class Form(NamedTuple):
    """The module `name` holds the class of the constraints, and `name_lowering` has `lower`.

    They are apart so that checking a saved circuit imports nothing of the builder.
    """

    name: str
    class_name: str
    file_name: str

    def read(self, data: bytes) -> Constraints:
        module = import_module(f"{__name__}.{self.name}")
        kind: type[Constraints] = getattr(module, self.class_name)
        return kind.read(data)

    def lower(self, job: Lowering) -> tuple[Constraints, Indices]:
        """The constraints, and the site of each row."""
        constraints, row_sites = import_module(f"{__name__}.{self.name}_lowering").lower(job)
        return constraints, row_sites


FORMS = {
    "r1cs": Form("r1cs", "R1cs", "circuit.r1cs"),
    "plonk": Form("plonk", "Plonk", "circuit.plonk.json"),
    "plonky2": Form("plonky2", "Plonky2", "circuit.plonky2.json"),
}


def form_named(name: str) -> Form:
    if not isinstance(name, str) or name not in FORMS:
        raise InvalidInput(f"unknown form {quoted(name)}: choose from {', '.join(FORMS)}")
    return FORMS[name]
