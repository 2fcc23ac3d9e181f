"""Secret keys."""

from typing import Self

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described
from zkdict.smt.containers.base import Container
from zkdict.smt.signing.algorithms import algorithm_of, scheme_of_text, trimmed
from zkdict.smt.signing.keys import PublicKey
from zkdict.smt.signing.signed import Signature, Signed


class SecretKey:
    """What signs. Only `to_text` shows it, and no container takes it as a value."""

    __slots__ = ("_public_key", "_secret")

    def __init__(self, scheme: str, secret: bytes) -> None:
        algorithm = algorithm_of(scheme)
        if not isinstance(secret, bytes):
            raise InvalidInput("make a key with SecretKey.generate or SecretKey.from_text")
        # Only what its own text gives back: a key of another size could not be read from its file.
        self._secret = algorithm.parse_secret(algorithm.secret_text(secret))
        self._public_key = PublicKey(scheme, algorithm.public_point(secret))

    @classmethod
    def generate(cls, scheme: str = "pod2") -> Self:
        """A new key for "pod2" or "iden3", from the operating system's randomness."""
        return cls(scheme, algorithm_of(scheme).new_secret())

    @classmethod
    def from_text(cls, text: str, scheme: str | None = None) -> Self:
        """Read what `to_text` gave. Its form shows the scheme; one that is stated must fit."""
        text = trimmed(text, "a secret key")
        scheme = scheme or scheme_of_text(text)
        return cls(scheme, algorithm_of(scheme).parse_secret(text))

    @property
    def scheme(self) -> str:
        """The scheme whose roots it signs."""
        return self._public_key.scheme

    @property
    def public_key(self) -> PublicKey:
        """What verifiers name as the signer."""
        return self._public_key

    def to_text(self) -> str:
        """The secret itself: pod2's base64, or the hex of circomlib's 32 bytes."""
        return algorithm_of(self.scheme).secret_text(self._secret)

    def sign(self, container: Container) -> Signed:
        """Sign a container's root, and keep a snapshot of it. This does not take constant time."""
        if not isinstance(container, Container):
            raise InvalidInput(
                f"a key signs a container, not {described(container)}: write "
                f"Dictionary(data, scheme={self.scheme!r}, salted=True), or Partial(root)"
            )
        if container.scheme != self.scheme:
            raise InvalidInput(
                f"a key for {self.scheme} cannot sign a container of the scheme {container.scheme}"
            )
        snapshot = container.copy()
        numbers = algorithm_of(self.scheme).sign(self._secret, bytes(snapshot.root))
        return Signed(snapshot, self._public_key, Signature(self.scheme, numbers))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SecretKey):
            return NotImplemented
        return self._public_key == other._public_key

    def __hash__(self) -> int:
        return hash(self._public_key)

    def __repr__(self) -> str:
        return f"<SecretKey of {self._public_key}, {self.scheme}>"
