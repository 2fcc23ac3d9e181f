"""Which check goes with which scheme, and keys as wires."""

from collections.abc import Sequence
from typing import Protocol

from zkdict.circuits.core.builder import Builder, wiring
from zkdict.circuits.core.wires import Wire
from zkdict.circuits.signatures import eddsa, schnorr
from zkdict.field.base.errors import InvalidInput


class Check(Protocol):
    """What `schnorr` and `eddsa` both offer. Neither may be used under a guard."""

    KEY_WIRES: int

    def key_word(self, c: Builder, key: Sequence[Wire]) -> list[Wire]: ...
    def require_signature(
        self, c: Builder, key: Sequence[Wire], message: Sequence[Wire], source: str
    ) -> None: ...


_CHECKS: dict[str, Check] = {"pod2": schnorr, "iden3": eddsa}


def check_of(scheme: str) -> Check:
    if scheme not in _CHECKS:
        raise InvalidInput(f"signatures are for {' and '.join(_CHECKS)}, not for {scheme}")
    return _CHECKS[scheme]


def named_signer(c: Builder, check: Check, source: str) -> list[Wire]:
    """The key that a signed input names. It is the prover's choice until the caller pins it."""
    return wiring(c).advice("signer", {"source": source}, [], signer=check.KEY_WIRES)[0]


def opened_key(c: Builder, check: Check, word: Sequence[Wire], source: str) -> list[Wire]:
    """The key that has this word."""
    key = named_signer(c, check, source)
    c.require_equal(check.key_word(c, key), word, label="signer")
    return key
