"""Words, and the values that Python has no type for.

A word is four field elements. Inside the library it is 32 bytes: each element little-endian,
the first element first.
"""

import os
import struct
from abc import ABC, abstractmethod
from collections.abc import Iterable
from collections.abc import Set as AbstractSet
from typing import Any, Literal, NamedTuple, TypeAlias

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.hashed import Hashed
from zkdict.field.base.switch import use_kernels
from zkdict.field.base.text import described
from zkdict.field.prime import P, checked_elements
from zkdict.smt.model.amounts import Uint256

WORD_SIZE = 32
ZERO_WORD = bytes(WORD_SIZE)
BUFFERS = (bytearray, memoryview)

Kind: TypeAlias = Literal["dictionary", "set", "array", "tree"]

_WORD = struct.Struct("<4Q")
_HEX_DIGITS = frozenset("0123456789abcdefABCDEF")


def word_of(elements: Iterable[int]) -> bytes:
    return _WORD.pack(*elements)


def elements_of(data: bytes) -> tuple[int, ...]:
    """Read any whole number of elements."""
    return struct.unpack(f"<{len(data) // 8}Q", data)


def is_canonical(data: bytes) -> bool:
    """Whether every element is below p."""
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


def fresh_salt(count: int = 1) -> bytes:
    """Packed words of uniform elements."""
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


def word_from_hex(text: object, what: str = "a word") -> bytes:
    """Read pod2's hex, in which the last element comes first."""
    return _checked(bytes_from_hex(text, WORD_SIZE, what)[::-1], what)


def _checked(word: bytes, what: str) -> bytes:
    if len(word) != WORD_SIZE or not is_canonical(word):
        raise InvalidInput(f"{what} must be four elements below the field's prime")
    return word


class Raw:
    """A word as a key or value: 64 hex digits, four elements, their 32 bytes, or a root."""

    __slots__ = ("_word",)
    _word: bytes

    def __init__(self, word: "str | bytes | Iterable[int] | Raw | Root") -> None:
        if isinstance(word, bytes):
            pass
        elif isinstance(word, str):
            word = word_from_hex(word.lower().removeprefix("0x"), "a raw word")
        elif isinstance(word, (Raw, *BUFFERS)):
            word = bytes(word)
        elif isinstance(word, Root):
            word = word_of(word.elements)
        elif isinstance(word, AbstractSet):
            raise InvalidInput("a raw word's elements have an order, which a set has not")
        else:
            word = word_of(checked_elements(word, "a raw word", 4))
        self._word = _checked(word, "a raw word")

    @property
    def elements(self) -> tuple[int, ...]:
        """The four field elements."""
        return elements_of(self._word)

    def hex(self) -> str:
        """64 digits, in pod2's order: the last element comes first."""
        return word_to_hex(self._word)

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
        return f"Raw({self.hex()!r})"


class Opaque(Raw):
    """A public key, secret key or predicate of pod2's: its word, and the JSON that it came from."""

    __slots__ = ("json",)

    def __init__(self, word: bytes, json: dict[str, Any]) -> None:
        super().__init__(word)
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


Scalar: TypeAlias = int | str | bytes | Raw | Uint256
Plain: TypeAlias = Scalar | Layout | tuple[Scalar | Layout, int]
"""A key or value as a proof spells it out. A `Layout` stands for a nested container."""
