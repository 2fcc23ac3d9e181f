"""The forms by name. Their lowerings stand apart, since checking needs nothing of the builder."""

from collections.abc import Callable
from typing import NamedTuple

from zkdict.circuits.forms.constraints import Constraints
from zkdict.circuits.forms.plonk.gates import Plonk
from zkdict.circuits.forms.plonky2.rows import Plonky2
from zkdict.circuits.forms.r1cs.rows import R1cs
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.field.fields import GOLDILOCKS, Field


class Form(NamedTuple):
    file_name: str
    read: Callable[[bytes], Constraints]


FORMS = {
    "r1cs": Form("circuit.r1cs", R1cs.read),
    "plonk": Form("circuit.plonk.json", Plonk.read),
    "plonky2": Form("circuit.plonky2.json", Plonky2.read),
}


def forms_for(field: Field) -> tuple[str, ...]:
    return tuple(FORMS) if field == GOLDILOCKS else ("r1cs",)


def form_named(name: str, field: Field = GOLDILOCKS) -> Form:
    if not isinstance(name, str) or name not in FORMS:
        raise InvalidInput(f"unknown form {quoted(name)}: choose from {', '.join(FORMS)}")
    if name not in forms_for(field):
        raise InvalidInput(
            f'the form {quoted(name)} is for Goldilocks, and this circuit is over BN254: use "r1cs"'
        )
    return FORMS[name]
