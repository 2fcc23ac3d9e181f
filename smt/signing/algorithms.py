"""Which signature goes with which scheme. A job loads only its own."""

from importlib import import_module
from typing import Any, Protocol, cast

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described, quoted

_MODULES = {"pod2": "schnorr", "iden3": "eddsa"}
SIGNING_SCHEMES = tuple(_MODULES)


class Curve(Protocol):
    NEUTRAL: Any

    def is_on_curve(self, point: Any) -> bool: ...
    def is_in_group(self, point: Any) -> bool: ...


class Algorithm(Protocol):
    """What `schnorr` and `eddsa` both offer. A message is the bytes of a root."""

    CURVE: Curve

    def new_secret(self) -> bytes: ...
    def public_point(self, secret: bytes) -> Any: ...
    def key_word(self, point: Any) -> bytes: ...
    def sign(self, secret: bytes, message: bytes) -> tuple[int, ...]: ...
    def verify(self, point: Any, message: bytes, numbers: tuple[int, ...]) -> None: ...
    def key_text(self, point: Any) -> str: ...
    def parse_key(self, text: object) -> Any: ...
    def secret_text(self, secret: bytes) -> str: ...
    def parse_secret(self, text: object) -> bytes: ...
    def signature_text(self, numbers: tuple[int, ...]) -> str: ...
    def parse_signature(self, text: object) -> tuple[int, ...]: ...


def algorithm_of(scheme: str) -> Algorithm:
    if scheme not in SIGNING_SCHEMES:
        raise InvalidInput(f"keys are for {' or '.join(SIGNING_SCHEMES)}, not for {quoted(scheme)}")
    return cast(Algorithm, import_module(f"{__package__}.{_MODULES[scheme]}"))


def trimmed(text: object, what: str) -> str:
    if not isinstance(text, str):
        raise InvalidInput(f"{what} is read from text, not from {described(text)}")
    return text.strip()


def scheme_of_text(text: str) -> str:
    """iden3's keys and signatures are hex, of lengths that none of pod2's has."""
    return "iden3" if len(text.removeprefix("0x")) in (64, 128) else "pod2"
