"""Running a circuit on honest inputs, and keys whose paths a test chooses."""

from functools import cache

import pytest

from zkdict.circuits import FalseStatement, check, gadgets
from zkdict.smt import Raw

FORMS = ("r1cs", "plonk", "plonky2")
SCHEMES = ("pod2", "pod2-classic", "iden3")


def forms_of(scheme):
    return FORMS[:1] if scheme == "iden3" else FORMS


in_every_scheme_and_form = pytest.mark.parametrize(
    ("scheme", "form"), [(scheme, form) for scheme in SCHEMES for form in forms_of(scheme)]
)


@cache
def ready(kind, form="r1cs", **options):
    return gadgets.ready_made(kind, **options).compile(form)


def holds(system, **inputs):
    """Make a witness, check it, and return the public inputs as text."""
    return check(system, system.witness(**inputs))


def refusal(system, **inputs):
    """The failure that the witness generator reports for a false statement."""
    with pytest.raises(FalseStatement) as caught:
        system.witness(**inputs)
    return caught.value.failures[0]


def key_at(turns):
    """A pod2 key whose path starts with these turns, root first, and goes left from there."""
    return Raw([int(turns[::-1], 2), 1, 0, 0])
