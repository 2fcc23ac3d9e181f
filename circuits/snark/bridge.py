"""Finds the Rust bridge, which is installed on its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

from zkdict.field.base.errors import InvalidInput, ZkdictError

_INTERFACE = 2
_ADVICE = "install Rust (https://rustup.rs), then run `pip install ./prover` in zkdict's sources"


class MissingProver(ZkdictError):
    """The bridge to the provers is not installed, or belongs to another release of zkdict."""


def load_bridge() -> ModuleType:
    try:
        bridge = import_module("zkdict_prover")
    except ImportError:
        raise MissingProver(f"this needs the provers' bridge, zkdict-prover: {_ADVICE}") from None
    if getattr(bridge, "INTERFACE", None) != _INTERFACE:
        raise MissingProver(f"the installed zkdict-prover does not fit this zkdict: {_ADVICE}")
    return bridge


@contextmanager
def refusing(consequence: str = "") -> Iterator[None]:
    """The bridge reports all that it refuses as a bare ValueError."""
    try:
        yield
    except ZkdictError:
        raise
    except ValueError as error:
        raise InvalidInput(f"{consequence}: {error}".removeprefix(": ")) from None
