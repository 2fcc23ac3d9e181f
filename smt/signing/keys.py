"""Public keys."""

from typing import Any, Self

from zkdict.smt.model.words import Opaque
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.signing.algorithms import algorithm_of, scheme_of_text, trimmed


class PublicKey(Opaque):
    """A signer. It is also a word, so containers of its scheme take it as a key or a value."""

    __slots__ = ("_point", "_scheme")
    is_signer = True

    def __init__(self, scheme: str, point: Any) -> None:
        algorithm = algorithm_of(scheme)
        algorithm.require_key(point)
        self._scheme, self._point = scheme, point
        field = get_scheme(scheme).word_field
        super().__init__(algorithm.key_word(point), {"PublicKey": self.to_text()}, field)

    @classmethod
    def from_text(cls, text: str, scheme: str | None = None) -> Self:
        """Read what `str(key)` gave. Its form shows the scheme; one that is stated must fit."""
        text = trimmed(text, "a public key").removeprefix("public-key:")
        scheme = scheme or scheme_of_text(text)
        return cls(scheme, algorithm_of(scheme).parse_key(text))

    @property
    def scheme(self) -> str:
        """The scheme whose roots it signs."""
        return self._scheme

    @property
    def point(self) -> Any:
        """(x, u) on EcGFp5, or (x, y) on Baby Jubjub. It has the group's prime order."""
        return self._point

    def to_text(self) -> str:
        """pod2's base58, or the hex of circomlib's packed point."""
        return algorithm_of(self._scheme).key_text(self._point)

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return f"PublicKey.from_text({self.to_text()!r}, scheme={self._scheme!r})"
