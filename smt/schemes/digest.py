"""Roots."""

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import bare_hex
from zkdict.field.fields import BN254
from zkdict.field.prime import as_integer
from zkdict.smt.base.errors import InvalidProof
from zkdict.smt.model.words import WORD_SIZE, Root, elements_of, word_of
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme


class Digest(Root):
    """The root of a tree, which knows its scheme. `bytes(root)` is its binary form."""

    __slots__ = ("_data", "_scheme")

    def __init__(self, scheme: Scheme, data: bytes) -> None:
        self._scheme = scheme
        self._data = data

    @classmethod
    def from_hex(cls, text: str, scheme: str = "pod2") -> "Digest":
        """Read a root in either case, with or without `0x` or `sha256:` in front.

        In `iden3` it is a number: in decimal, in hex after `0x`, or of exactly 64 hex digits.
        """
        if not isinstance(text, str):
            raise InvalidInput(f"a root's hex must be a string, not {type(text).__name__}")
        rules = get_scheme(scheme)
        data = rules.from_text(text.strip() if rules.field is BN254 else bare_hex(text))
        try:
            rules.check_digests(data)
        except InvalidProof as error:
            raise InvalidInput(f"not a {rules.name} root: {error}") from None
        return cls(rules, data)

    @classmethod
    def from_int(cls, number: int, scheme: str = "iden3") -> "Digest":
        """The root that `int(root)` gave this number for."""
        if get_scheme(scheme).field is not BN254:
            raise InvalidInput(f"a {scheme} root is not a number: use Digest.from_hex")
        if not 0 <= (number := as_integer(number, "a root's number")) < BN254.prime:
            raise InvalidInput(f"an {scheme} root must be from 0 to the field's prime less 1")
        return cls(get_scheme(scheme), word_of([number], BN254))

    @property
    def scheme(self) -> str:
        """The scheme's name."""
        return self._scheme.name

    @property
    def elements(self) -> tuple[int, ...]:
        """The field elements of the hash, in the schemes that hash over the field."""
        if self._scheme.field is None:
            raise InvalidInput(f"a {self.scheme} root is not made of field elements")
        return elements_of(self._data[:WORD_SIZE], self._scheme.field)

    @property
    def total(self) -> int:
        """The sum of all weights, in a sum tree."""
        return self._scheme.total(self._data)

    @property
    def count(self) -> int:
        """The number of entries, in a scheme whose roots hold it."""
        return self._scheme.count(self._data)

    def hex(self) -> str:
        """The root in hex, as `str(root)` is in every scheme but `iden3`."""
        return self._scheme.to_hex(self._data)

    def __int__(self) -> int:
        if self._scheme.field is not BN254:
            raise InvalidInput(f"a {self.scheme} root is not a number: use root.hex()")
        return self.elements[0]

    def __bytes__(self) -> bytes:
        return self._data

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Digest):
            return NotImplemented
        return (self.scheme, self._data) == (other.scheme, other._data)

    def __hash__(self) -> int:
        return hash(elements_of(self._data))  # as the Raw that it equals

    def __str__(self) -> str:
        return self._scheme.to_text(self._data)

    def __repr__(self) -> str:
        if self._scheme.field is BN254:
            return f"Digest.from_int({int(self)}, scheme={self.scheme!r})"
        return f"Digest.from_hex({self.hex()!r}, scheme={self.scheme!r})"


def scheme_of(root: Digest) -> Scheme:
    if not isinstance(root, Digest):
        raise InvalidInput("a root must be a Digest: use Digest.from_hex(text, scheme)")
    return root._scheme
