"""What a signed input gives the witness generator: its key, and for EdDSA its signature."""

from collections.abc import Sequence
from typing import Any

from zkdict.circuits.advice.run import Run
from zkdict.circuits.core.failures import NoAdvice
from zkdict.circuits.core.ports import Parameters
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described, quoted
from zkdict.field.curves import babyjubjub
from zkdict.smt.base.errors import InvalidProof
from zkdict.smt.signing.keys import PublicKey
from zkdict.smt.signing.signed import Signed, check_signature

KEY_KIND = "public-key"
"""The kind of a port that takes one."""


def key_elements(key: PublicKey) -> list[int]:
    """The wires of a key: its coordinates, in order."""
    return [x for part in key.point for x in (part if isinstance(part, tuple) else [part])]


def point_of(elements: Sequence[int]) -> Any:
    """The inverse of `key_elements`, for any elements."""
    half = len(elements) // 2
    return tuple(elements) if half == 1 else (tuple(elements[:half]), tuple(elements[half:]))


def signed_input(run: Run, parameters: Parameters) -> Signed:
    signed = run.inputs.get(parameters["source"])
    if not isinstance(signed, Signed):
        raise InvalidInput(
            f"{quoted(parameters['source'])} takes a signed dictionary, as from key.sign() or "
            f"read_signed(), not {described(signed)}"
        )
    return signed


def checked_signature(run: Run, parameters: Parameters, key: Sequence[int]) -> tuple[int, ...]:
    """The input's numbers. A forger gets them as they are, so that the constraints judge them."""
    signed, name = signed_input(run, parameters), quoted(parameters["source"])
    if not run.forging:
        if key_elements(signed.public_key) != list(key):
            raise NoAdvice(f"{name} is signed by another key")
        try:
            check_signature(signed.public_key, signed)
        except InvalidProof as error:
            raise NoAdvice(f"{name}: {error}") from None
    return signed.signature.numbers


def _signer(run: Run, parameters: Parameters, values: list[int]) -> Sequence[int]:
    return key_elements(signed_input(run, parameters).public_key)


def _eighth(run: Run, parameters: Parameters, values: list[int]) -> Sequence[int]:
    """A point that the cofactor takes to this one."""
    return babyjubjub.multiply(pow(babyjubjub.COFACTOR, -1, babyjubjub.ORDER), point_of(values))


SIGNATURE_RESOLVERS = {
    "signer": _signer,
    "eddsa-signature": checked_signature,
    "eddsa-eighth": _eighth,
}
