"""Roots."""

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import bare_hex
from zkdict.smt.base.errors import InvalidProof
from zkdict.smt.model.words import WORD_SIZE, Root, elements_of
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
        """Read a root in either case, with or without `0x` or `sha256:` in front."""
        if not isinstance(text, str):
            raise InvalidInput(f"a root's hex must be a string, not {type(text).__name__}")
        rules = get_scheme(scheme)
        data = rules.from_hex(bare_hex(text))
        try:
            rules.check_digests(data)
        except InvalidProof as error:
            raise InvalidInput(f"not a {rules.name} root: {error}") from None
        return cls(rules, data)

    @property
    def scheme(self) -> str:
        """The scheme's name."""
        return self._scheme.name

    @property
    def elements(self) -> tuple[int, ...]:
        """The four field elements of the hash, in the schemes that hash over the field."""
        if not self._scheme.algebraic:
            raise InvalidInput(f"a {self.scheme} root is not made of field elements")
        return elements_of(self._data[:WORD_SIZE])

    @property
    def total(self) -> int:
        """The sum of all weights, in a sum tree."""
        return self._scheme.total(self._data)

    @property
    def count(self) -> int:
        """The number of entries, in a scheme whose roots hold it."""
        return self._scheme.count(self._data)

    def hex(self) -> str:
        """The root as its scheme spells it, which `from_hex` reads."""
        return self._scheme.to_hex(self._data)

    def __bytes__(self) -> bytes:
        return self._data

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Digest):
            return NotImplemented
        return (self.scheme, self._data) == (other.scheme, other._data)

    def __hash__(self) -> int:
        return hash(elements_of(self._data))  # as the Raw that it equals

    def __str__(self) -> str:
        return self.hex()

    def __repr__(self) -> str:
        return f"Digest.from_hex({self.hex()!r}, scheme={self.scheme!r})"


def scheme_of(root: Digest) -> Scheme:
    if not isinstance(root, Digest):
        raise InvalidInput("a root must be a Digest: use Digest.from_hex(text, scheme)")
    return root._scheme
