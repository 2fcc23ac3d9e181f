"""Finds the Rust bridge, which is installed on its own."""

from importlib import import_module
from types import ModuleType

from zkdict.field.base.errors import ZkdictError

_INTERFACE = 1
_ADVICE = "install Rust (https://rustup.rs), then run `pip install ./prover` in zkdict's sources"


class MissingProver(ZkdictError):
    """The bridge to plonky2 is not installed, or belongs to another release of zkdict."""


def load_bridge() -> ModuleType:
    try:
        bridge = import_module("zkdict_prover")
    except ImportError:
        raise MissingProver(f"this needs the plonky2 bridge, zkdict-prover: {_ADVICE}") from None
    if getattr(bridge, "INTERFACE", None) != _INTERFACE:
        raise MissingProver(f"the installed zkdict-prover does not fit this zkdict: {_ADVICE}")
    return bridge
