"""Which levels of a tree are salted. The caller says so, since a root does not show it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import InvalidProof, MalformedProof
from zkdict.smt.schemes.encoded import is_never_a_hash
from zkdict.smt.schemes.scheme import Scheme

Salted: TypeAlias = bool | Sequence[bool]
"""One setting for each level of nesting, outermost first. The last holds for all deeper ones."""


class Salting(NamedTuple):
    """The caller's settings, as seen from one level of nesting."""

    settings: tuple[bool, ...]
    level: int = 0
    scheme: Scheme | None = None

    @property
    def here(self) -> bool | None:
        """Whether this level is salted; None where the proofs are the holder's own."""
        return self.settings[min(self.level, len(self.settings) - 1)] if self.settings else None

    @property
    def may_be_set(self) -> bool:
        """Whether the level only inherits its setting, which a set never does."""
        return self.level >= len(self.settings)

    def at(self, level: int) -> "Salting":
        return Salting(self.settings, level, self.scheme)

    def inner(self) -> "Salting":
        return Salting(self.settings, self.level + 1, self.scheme)

    def require(self, has_salt: bool, plain_key: object, key: bytes, value: bytes | None) -> None:
        """An entry must be salted as stated. `plain_key` must be known to encode to `key`."""
        if self.here is None or has_salt == self.here:
            return
        # A set's member is its own value. That entry has a second reading only if the member
        # could be the word that hides a value, as a raw word could.
        is_member = not has_salt and self.may_be_set and key == value
        if is_member and self.scheme and is_never_a_hash(self.scheme, plain_key):
            return
        raise self.refusal()

    def refusal(self) -> "WrongSalting":
        above = [bool(self.at(level).here) for level in range(self.level)]
        return WrongSalting((*above, not self.here))


AS_PROVED = Salting(())
"""For a holder who reads their own proofs. No verifier takes it."""

_UNSALTED = Salting((False,))


def stated_salting(scheme: Scheme, salted: Salted | None) -> Salting:
    if salted is False or salted is None:
        return _UNSALTED
    settings = tuple(salted) if isinstance(salted, list | tuple) else (salted,)
    flags = tuple(setting for setting in settings if isinstance(setting, bool))
    if not flags or len(flags) != len(settings):
        raise InvalidInput("salted is True or False, or one of those for each level")
    if any(flags) and not scheme.holds_words:
        raise InvalidInput(f"the scheme {scheme.name} has no salts")
    return Salting(flags, 0, scheme)


class WrongSalting(MalformedProof):
    """A proof is salted otherwise than stated. `shown` is how, down to the level that differs."""

    def __init__(self, shown: tuple[bool, ...]) -> None:
        super().__init__("salt", _advice(shown, _as_argument))
        self.shown = shown

    def __reduce__(self) -> tuple[type["WrongSalting"], tuple[tuple[bool, ...]]]:
        return WrongSalting, (self.shown,)


def salting_advice(error: InvalidProof, option: Callable[[tuple[bool, ...]], str]) -> str | None:
    """The message of a refusal that another `salted` would lift, with `option` spelling that.

    Salting is compared before any root is, so it is never the cause of a `RootMismatch`.
    """
    return _advice(error.shown, option) if isinstance(error, WrongSalting) else None


def _as_argument(settings: tuple[bool, ...]) -> str:
    return f"salted={settings if len(settings) > 1 else settings[0]}"


def _advice(shown: tuple[bool, ...], option: Callable[[tuple[bool, ...]], str]) -> str:
    place = f" at level {len(shown)} of nesting" if len(shown) > 1 else ""
    if not shown[-1]:
        return (
            f"the proof has no salt{place}, though the claim is salted there: the prover may be "
            f"withholding it. Only if the root's publisher salts nothing there, use {option(shown)}"
        )
    every = f" ({option((True,))} is for every level)" if len(shown) > 1 else ""
    return (
        f"the proof is salted{place}, but the claim is not: if the root's publisher salts it, "
        f"use {option(shown)}{every}"
    )
