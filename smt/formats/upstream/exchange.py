"""Proofs in the forms of the projects whose trees we match."""

from importlib import import_module
from types import ModuleType
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.schemes.registry import get_scheme

# By the first word of a scheme's name. Each form is a module here, loaded for its own jobs.
_FORMS = {
    "pod2": "pod2",
    "warg": "warg",
    "smst": "pokt",
    "pokt": "pokt",
    "hemera": "hemera",
    "iden3": "iden3",
}


def upstream_form(scheme: str) -> str:
    """The name of the form that a scheme's proofs take upstream."""
    form = _FORMS.get(get_scheme(scheme).name.partition("-")[0])
    if form is None:
        raise InvalidInput(f"the scheme {scheme} is our own, and has no upstream form")
    return form


def export_proof(proof: Any, *, compact: bool = False, levels: int | None = None) -> Any:
    """A proof in upstream's form: parsed JSON, or else bytes (Warg) or text (Hemera).

    `compact` picks the second of POKT's two forms. `levels` gives the inputs of circomlib's
    SMTVerifier or SMTProcessor of so many levels, in place of js-merkletree's JSON.
    """
    # A Warg bundle holds a list of proofs.
    scheme = getattr(proof[0] if isinstance(proof, list) and proof else proof, "scheme", None)
    if not isinstance(scheme, str):
        raise InvalidInput(f"expected a proof or a transition, not {type(proof).__name__}")
    if compact and upstream_form(scheme) != "pokt":
        raise InvalidInput("only POKT has a compact form; dump_proof has one for every scheme")
    if levels is not None:
        if upstream_form(scheme) != "iden3":
            raise InvalidInput(f"circomlib's circuits read the scheme iden3, not {scheme}")
        return _module(scheme).circuit_inputs(proof, levels)
    export = _module(scheme).export_proof
    return export(proof, compact=True) if compact else export(proof)


def import_proof(data: Any, scheme: str = "pod2") -> Any:
    """Read what `export_proof` or upstream wrote. Any fault in it raises `MalformedProof`."""
    module = _module(scheme)
    try:
        return module.import_proof(data, get_scheme(scheme))
    except InvalidInput as error:
        form = upstream_form(scheme)
        raise MalformedProof("format", f"not a proof in the {form} form: {error}") from None


def _module(scheme: str) -> ModuleType:
    return import_module(f"{__package__}.{upstream_form(scheme)}")
