"""Walks the public names and commands, for the reference pages and the test of the interface."""

import dataclasses
import inspect
import re
from importlib import import_module
from types import ModuleType

import click

from zkdict.circuits.snark.groth16.keys import Groth16Key
from zkdict.circuits.snark.plonky2.keys import Plonky2Key
from zkdict.circuits.values import containers, faces, keyed
from zkdict.cli.app import program
from zkdict.smt.proofs import Change
from zkdict.smt.verifying.closest import ClosestLeaf

MODULES = ["field", "smt", "smt.store", "smt.draw", "circuits", "circuits.draw"]

# Users meet these only as results, so no module exports them.
RESULTS = [
    containers.ArrayWires,
    containers.DictionaryWires,
    containers.Entry,
    faces.Bool,
    faces.Root,
    faces.Uint256Wires,
    keyed.SetWires,
    containers.SumTreeWires,
    Change,
    ClosestLeaf,
    Groth16Key,
    Plonky2Key,
]
CONSTRUCTED = {
    "Address", "Array", "Chain", "Circuit", "Dictionary", "Partial", "Prover", "Raw", "Set",
    "SumTree", "Tree", "Uint256", "Witness",
}  # fmt: skip
# The other fields of these records hold the library's own encodings.
RECORD_FIELDS = {
    "Proof": {"scheme", "present"},
    "AppendOnlyProof": {"scheme"},
    "MultiProof": {"scheme", "deletable"},
    "Transition": {"op", "proof"},
    "Failure": {"kind", "row", "message", "place"},
}
_KEY_MEMBERS = {"blinded", "fingerprint", "ports", "save"}
# The other members of these classes are for the library's own modules.
CHOSEN_MEMBERS = {
    "VerifyingKey": _KEY_MEMBERS,
    "Plonky2Key": _KEY_MEMBERS | {"profile", "rows"},
    "Groth16Key": _KEY_MEMBERS | {"digest", "single_party"},
    "Uint256": set(),
    "PublicKey": {"from_text", "to_text", "scheme", "point"},
}


def plain_defaults(text):
    """A signature, with dots for the defaults that are the library's own objects."""
    return re.sub(r"<object [^>]*>|Field\(.*?\)", "...", text)


def exported(module):
    for name in module.__all__:
        value = getattr(module, name)
        yield f"{module.__name__}.{name}", value
        if isinstance(value, ModuleType):
            yield from exported(value)


def public_names():
    for name in MODULES:
        yield from exported(import_module(f"zkdict.{name}"))


def members(cls):
    """Methods and properties with their definitions, and fields with None."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("zkdict.")]
    found = {name: inspect.getattr_static(cls, name) for base in own for name in vars(base)}
    fields = set(getattr(cls, "_fields", ()))
    if dataclasses.is_dataclass(cls):
        fields = {field.name for field in dataclasses.fields(cls)}
    for base in own:
        if inspect.isfunction(start := vars(base).get("__init__")) and not fields:
            found |= dict.fromkeys(re.findall(r"self\.(\w+)(?:: \w+)? =", inspect.getsource(start)))
    found = {name: found[name] for name in found.keys() - fields}
    found |= dict.fromkeys(RECORD_FIELDS.get(cls.__name__, fields))
    public = CHOSEN_MEMBERS.get(cls.__name__, {name for name in found if name[0] != "_"})
    return {name: found[name] for name in public}


def commands(command=program, name="zkdict"):
    yield name, command
    if isinstance(command, click.Group):
        for inner in command.list_commands(None):
            yield from commands(command.get_command(None, inner), f"{name} {inner}")
