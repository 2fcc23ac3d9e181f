"""Signed containers, and their verifier."""

from dataclasses import dataclass
from typing import Self

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described
from zkdict.smt.base.errors import InvalidProof, MalformedProof
from zkdict.smt.containers.base import Container
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.signing.algorithms import algorithm_of, scheme_of_text, trimmed
from zkdict.smt.signing.keys import PublicKey
from zkdict.smt.signing.reading import require_salting
from zkdict.smt.verifying.claims import require_form
from zkdict.smt.verifying.salting import AS_PROVED, Salted, stated_salting


@dataclass(frozen=True, slots=True, repr=False)
class Signature:
    """pod2's (s, e), or circomlib's (R8.x, R8.y, S). Only `verify_signed` checks the numbers."""

    scheme: str
    numbers: tuple[int, ...]

    @classmethod
    def from_text(cls, text: str, scheme: str | None = None) -> Self:
        """Read what `str(signature)` gave."""
        text = trimmed(text, "a signature")
        scheme = scheme or scheme_of_text(text)
        return cls(scheme, algorithm_of(scheme).parse_signature(text))

    def to_text(self) -> str:
        """pod2's base64, or the hex of circomlib's packed signature."""
        return algorithm_of(self.scheme).signature_text(self.numbers)

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        # A holder keeps it private, since it would link their showings.
        return f"<Signature for {self.scheme}>"


@dataclass(frozen=True, slots=True)
class Signed:
    """A container, and who is said to have signed its root. Nothing in it is trusted."""

    container: Container
    public_key: PublicKey
    signature: Signature


def verify_signed(signer: PublicKey, signed: Signed, *, salted: Salted | None = None) -> None:
    """Check that `signer` signed the root of `signed.container`, or raise InvalidProof.

    A root shows neither kind nor salting. `salted` is as for `verify`. Without it, a container
    from a file passes unless some level could be a salted one with its salts withheld.
    """
    check_signature(signer, signed)
    trie = trie_of(signed.container)
    require_salting(trie, AS_PROVED if salted is None else stated_salting(trie.scheme, salted))


def check_signature(signer: PublicKey, signed: Signed) -> None:
    """This vouches for the root alone."""
    if not isinstance(signer, PublicKey):
        raise InvalidInput(
            f"the signer is a PublicKey, not {described(signer)}: "
            "use PublicKey.from_text(text) or key.public_key"
        )
    container = require_form(signed, Signed, "a signed container").container
    if not isinstance(container, Container):
        raise MalformedProof("form", f"what is signed is a container, not {described(container)}")
    signature = require_form(signed.signature, Signature, "a signature")
    named = require_form(signed.public_key, PublicKey, "a public key")
    if container.scheme != signer.scheme or signature.scheme != signer.scheme:
        raise MalformedProof("scheme", f"the signer's key is for {signer.scheme}, and this is not")
    numbers = signature.numbers
    if not isinstance(numbers, tuple | list) or any(type(number) is not int for number in numbers):
        raise MalformedProof("form", "a signature's numbers are ints")
    if named != signer:
        raise InvalidProof("signer", "it names another signer than the one stated")
    algorithm_of(signer.scheme).verify(signer.point, bytes(container.root), numbers)
