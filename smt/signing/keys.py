"""Public keys."""

from typing import Any, Self

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.model.words import Opaque
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.signing.algorithms import Curve, algorithm_of, scheme_of_text, trimmed


class PublicKey(Opaque):
    """A signer. It is also a word, so containers of its scheme take it as a key or a value."""

    __slots__ = ("_point", "_scheme")
    is_signer = True

    def __init__(self, scheme: str, point: Any) -> None:
        algorithm = algorithm_of(scheme)
        point = _key_point(algorithm.CURVE, point)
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


def _key_point(curve: Curve, given: object) -> Any:
    point = _shaped_like(curve.NEUTRAL, given)
    if not curve.is_on_curve(point):
        raise InvalidInput("not a point of the curve")
    if point == curve.NEUTRAL:
        raise InvalidInput("the neutral point is no key: anyone can sign for it")
    if not curve.is_in_group(point):
        raise InvalidInput("a key must be in the curve's group of prime order")
    return point


def _shaped_like(model: Any, given: object) -> Any:
    """As tuples of plain ints, since nothing else compares or multiplies as a point must."""
    if type(model) is type(given) is int:
        return given
    if isinstance(model, tuple) and isinstance(given, tuple | list) and len(given) == len(model):
        return tuple(map(_shaped_like, model, given))
    raise InvalidInput(
        "a key's point is two ints in iden3, and two tuples of five in pod2: "
        "for text, use PublicKey.from_text()"
    )
