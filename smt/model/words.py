"""Words, and the values that Python has no type for.

A word is four elements of Goldilocks, or one of BN254. Inside the library it is 32 bytes: each
element little-endian, the first element first.
"""

import os
import struct
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from collections.abc import Set as AbstractSet
from typing import Any, Literal, NamedTuple, TypeAlias

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.hashed import Hashed
from zkdict.field.base.switch import use_kernels
from zkdict.field.base.text import described
from zkdict.field.fields import BN254, GOLDILOCKS, Field
from zkdict.field.prime import P, as_integer, checked_elements
from zkdict.smt.base.limits import INT_LIMIT
from zkdict.smt.base.packed import pieces
from zkdict.smt.base.patterns import lazy_pattern
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256

WORD_SIZE = 32
ZERO_WORD = bytes(WORD_SIZE)
BUFFERS = (bytearray, memoryview)

Kind: TypeAlias = Literal["dictionary", "set", "array", "tree"]

_WORD = struct.Struct("<4Q")
_HEX_DIGITS = frozenset("0123456789abcdefABCDEF")
_ELEMENT = lazy_pattern("0[xX][0-9a-fA-F]{1,64}|(?P<bare>[0-9a-fA-F]{64})|(?P<decimal>[0-9]{1,80})")


def word_of(elements: Iterable[int], field: Field = GOLDILOCKS) -> bytes:
    if field.word_width > 1:
        return _WORD.pack(*elements)
    (element,) = elements
    return element.to_bytes(WORD_SIZE, "little")


def elements_of(data: bytes, field: Field = GOLDILOCKS) -> tuple[int, ...]:
    """Read any whole number of elements."""
    if field.word_width > 1:
        return struct.unpack(f"<{len(data) // 8}Q", data)
    return tuple([int.from_bytes(word, "little") for word in pieces(data, WORD_SIZE)])


def ints_of(field: Field) -> range:
    """The ints that have a word."""
    return range(-INT_LIMIT, INT_LIMIT if field.word_width > 1 else field.prime)


def int_refusal(field: Field) -> InvalidInput:
    largest = "2^63 - 1" if field.word_width > 1 else "BN254's prime less 1"
    return InvalidInput(f"an int must lie between -2^63 and {largest}")


def is_canonical(data: bytes, field: Field = GOLDILOCKS) -> bool:
    """Whether every element is below the prime."""
    if field.word_width == 1:
        prime = field.prime.to_bytes(WORD_SIZE, "big")
        return all(
            data[WORD_SIZE * at : WORD_SIZE * (at + 1)][::-1] < prime
            for at, highest in enumerate(data[WORD_SIZE - 1 :: WORD_SIZE])
            if highest >= prime[0]
        )
    # Only an element whose highest byte is all ones needs a closer look.
    highest = data[7::8]
    at = highest.find(0xFF)
    if at >= 0 and len(highest) > 256:
        if not use_kernels():
            return max(elements_of(data)) < P
        import numpy as np

        return int(np.frombuffer(data, "<u8", len(highest)).max()) < P
    while at >= 0:
        if int.from_bytes(data[8 * at : 8 * at + 8], "little") >= P:
            return False
        at = highest.find(0xFF, at + 1)
    return True


def fresh_salt(count: int = 1, field: Field = GOLDILOCKS) -> bytes:
    """Packed words of uniform elements."""
    if field.word_width == 1:
        # Twice as many bits as the prime has leave a bias below 2^-256.
        draws = pieces(os.urandom(2 * WORD_SIZE * count), 2 * WORD_SIZE)
        return b"".join([word_of([int.from_bytes(draw) % field.prime], field) for draw in draws])
    while not is_canonical(salts := os.urandom(count * WORD_SIZE)):
        pass
    return salts


def word_to_hex(word: bytes) -> str:
    return word[::-1].hex()


def bytes_from_hex(text: object, size: int, what: str) -> bytes:
    """The message leaves the text out: it may be a secret with one slip in it."""
    if not isinstance(text, str):
        fault = f"not {described(text)}"
    elif not _HEX_DIGITS.issuperset(text):
        fault = "with no other characters"
    elif len(text) != 2 * size:
        fault = f"not {len(text):,}"
    else:
        return bytes.fromhex(text)
    raise InvalidInput(f"{what} must be {2 * size} hex digits, {fault}")


def word_from_hex(text: object, what: str = "a word", field: Field = GOLDILOCKS) -> bytes:
    """Read a word as one big-endian number, in which the last element comes first."""
    if not is_canonical(word := bytes_from_hex(text, WORD_SIZE, what)[::-1], field):
        raise _no_word(what, field)
    return word


def element_to_text(word: bytes) -> str:
    """A word of BN254 in decimal, with a 0 in front if it would otherwise pass for hex."""
    digits = str(int.from_bytes(word, "little"))
    return "0" * (len(digits) == 2 * WORD_SIZE) + digits


def element_from_text(text: str, what: str) -> bytes:
    """Read a word of BN254: in decimal, in hex after 0x, or as exactly 64 hex digits."""
    if not (match := _ELEMENT.fullmatch(text)):
        raise InvalidInput(f"{what} must be a number in decimal, or in hex after 0x")
    if match["bare"] and text.isdecimal() and text[0] != "0":
        raise InvalidInput(
            f"{what} of 64 digits could be decimal or hex: put 0 in front for decimal, or 0x"
        )
    number = int(text, 10 if match["decimal"] else 16)
    if number >= BN254.prime:
        raise InvalidInput(f"{what} must be below the field's prime")
    return word_of([number], BN254)


def _no_word(what: str, field: Field) -> InvalidInput:
    count = "four elements" if field.word_width > 1 else "one element"
    return InvalidInput(f"{what} must be {count} below the field's prime")


class Raw:
    """A word as a key or value: 64 hex digits, four elements, their 32 bytes, or a root.

    One element alone, as in `Raw([n])`, is a word of `iden3`. `field` is for text and bytes.
    """

    __slots__ = ("_is_single", "_word")
    _word: bytes

    def __init__(
        self, word: "str | bytes | Iterable[int] | Raw | Root", field: Field = GOLDILOCKS
    ) -> None:
        if isinstance(word, bytes):
            pass
        elif isinstance(word, str) and field.word_width == 1:
            word = element_from_text(word, "a raw word")
        elif isinstance(word, str):
            word = word_from_hex(word.lower().removeprefix("0x"), "a raw word")
        elif isinstance(word, BUFFERS):
            word = bytes(word)
        elif isinstance(word, AbstractSet):
            raise InvalidInput("a raw word's elements have an order, which a set has not")
        else:
            word, field = _from_elements(word.elements if isinstance(word, Raw | Root) else word)
        if len(word) != WORD_SIZE or not is_canonical(word, field):
            raise _no_word("a raw word", field)
        self._word, self._is_single = word, field.word_width == 1

    @property
    def field(self) -> Field:
        """Goldilocks for four elements, and BN254 for one."""
        return BN254 if self._is_single else GOLDILOCKS

    @property
    def elements(self) -> tuple[int, ...]:
        """The field elements."""
        return elements_of(self._word, self.field)

    def hex(self) -> str:
        """64 digits, in pod2's order: the last element comes first."""
        return word_to_hex(self._word)

    def __int__(self) -> int:
        return int.from_bytes(self._word, "little")

    def __bytes__(self) -> bytes:
        return self._word

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Raw):
            return self._word == other._word
        # A container reads a root or a hash's result back as a Raw, which must still equal it.
        if isinstance(other, Hashed):
            return self.elements == other
        return self._word == bytes(other) if isinstance(other, Root) else NotImplemented

    def __hash__(self) -> int:
        return hash(_WORD.unpack(self._word))

    def __repr__(self) -> str:
        return f"Raw([{int(self)}])" if self._is_single else f"Raw({self.hex()!r})"


def goldilocks_word(word: Raw) -> bytes:
    if word._is_single:
        raise InvalidInput("a word of this scheme has four elements, not one")
    return word._word


def raw_text(word: Raw) -> str:
    """A word as roots of its field are written."""
    return word.hex() if word.field is GOLDILOCKS else element_to_text(bytes(word))


def _from_elements(elements: Iterable[int]) -> tuple[bytes, Field]:
    if isinstance(elements, Iterator):
        elements = list(elements)
    if not isinstance(elements, list | tuple) or len(elements) != 1:
        return word_of(checked_elements(elements, "a raw word", 4)), GOLDILOCKS
    if not 0 <= (number := as_integer(elements[0], "a raw word's element")) < BN254.prime:
        raise _no_word("a raw word", BN254)
    return word_of([number], BN254), BN254


class Opaque(Raw):
    """A public key, secret key or predicate of pod2's: its word, and the JSON that it came from."""

    __slots__ = ("json",)
    is_signer = False

    def __init__(self, word: bytes, json: dict[str, Any], field: Field = GOLDILOCKS) -> None:
        super().__init__(word, field)
        self.json = json

    def __repr__(self) -> str:
        return f"<{' '.join(self.json)}>"


class Root(ABC):
    """What a scheme needs to know of a `Digest` in order to commit to it as a value."""

    __slots__ = ()

    @property
    @abstractmethod
    def scheme(self) -> str: ...

    @property
    @abstractmethod
    def elements(self) -> tuple[int, ...]: ...

    @abstractmethod
    def __bytes__(self) -> bytes: ...


class Rooted:
    """A container or a trie. Nothing else is taken for its root, whatever fields it has."""

    __slots__ = ()

    @property
    def root(self) -> Root:
        raise NotImplementedError


class Layout(NamedTuple):
    """What sort of container a tree is. No root commits to this."""

    kind: Kind
    salted: bool = False


Scalar: TypeAlias = int | str | bytes | Raw | Uint256 | Address
Plain: TypeAlias = Scalar | Layout | tuple[Scalar | Layout, int]
"""A key or value as a proof spells it out. A `Layout` stands for a nested container."""
