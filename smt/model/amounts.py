"""Amounts too wide for an int, such as balances in wei.

Four elements have fewer than 2^256 values, so an amount's word is a hash, as a string's is: one
permutation of its eight 32-bit limbs, the lowest first, with `UINT256_TAG` in the capacity lanes.
"""

import struct
from collections.abc import Sequence
from functools import total_ordering
from operator import index
from typing import SupportsIndex

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.switch import use_kernels
from zkdict.field.base.text import described
from zkdict.field.hashes import poseidon_unchecked
from zkdict.smt.base.patterns import lazy_pattern

UINT256_LIMIT = 1 << 256
UINT256_TAG = 256
LIMB_BITS, LIMBS = 32, 8
_SIZE = 32
_LIMBS = struct.Struct(f"<{LIMBS}I")
_WORD = struct.Struct("<4Q")
_SPELLING = lazy_pattern(r"0[xX]0*([0-9a-fA-F]{1,65})|0*([0-9]{1,79})")


@total_ordering
class Uint256:
    """A whole number from 0 to 2^256 - 1, from an int, or from decimal or 0x hex text.

    It has an int's order and arithmetic, with its own kind and with ints, and never wraps. In
    pod2 it is another word than the int of the same size, and in `iden3` the same. Byte schemes
    hold 32 big-endian bytes.
    """

    __slots__ = ("_number",)
    _number: int

    def __init__(self, amount: "SupportsIndex | str | Uint256") -> None:
        number = _from_text(amount) if isinstance(amount, str) else _number(amount)
        if number is None:
            raise InvalidInput(f"a Uint256 is made from an int or text, not {described(amount)}")
        if not 0 <= number < UINT256_LIMIT:
            raise InvalidInput("a Uint256 must lie between 0 and 2^256 - 1")
        self._number = number

    @property
    def limbs(self) -> tuple[int, ...]:
        """Eight numbers of 32 bits, the lowest first."""
        return _LIMBS.unpack(self._number.to_bytes(_SIZE, "little"))

    def word(self) -> bytes:
        """What the pod2 schemes hold, and pod2 reads as a raw word."""
        limbs = self.limbs
        return _WORD.pack(*poseidon_unchecked.compress(limbs[:4], limbs[4:], UINT256_TAG))

    # There is no __index__, by which an amount would pass for an int and get an int's word.
    def __int__(self) -> int:
        return self._number

    def __bytes__(self) -> bytes:
        return self._number.to_bytes(_SIZE, "big")

    def __bool__(self) -> bool:
        return self._number != 0

    def __eq__(self, other: object) -> bool:
        number = _number(other)
        return NotImplemented if number is None else self._number == number

    def __lt__(self, other: "Uint256 | int") -> bool:
        number = _number(other)
        return NotImplemented if number is None else self._number < number

    def __add__(self, other: "Uint256 | int") -> "Uint256":
        number = _number(other)
        return NotImplemented if number is None else Uint256(self._number + number)

    __radd__ = __add__

    def __sub__(self, other: "Uint256 | int") -> "Uint256":
        number = _number(other)
        return NotImplemented if number is None else Uint256(self._number - number)

    def __rsub__(self, other: int) -> "Uint256":
        number = _number(other)
        return NotImplemented if number is None else Uint256(number - self._number)

    def __mul__(self, other: "Uint256 | int") -> "Uint256":
        number = _number(other)
        return NotImplemented if number is None else Uint256(self._number * number)

    __rmul__ = __mul__

    def __floordiv__(self, other: "Uint256 | int") -> "Uint256":
        number = _number(other)
        return NotImplemented if number is None else Uint256(self._number // number)

    def __rfloordiv__(self, other: int) -> "Uint256":
        number = _number(other)
        return NotImplemented if number is None else Uint256(number // self._number)

    def __mod__(self, other: "Uint256 | int") -> "Uint256":
        number = _number(other)
        return NotImplemented if number is None else Uint256(self._number % number)

    def __rmod__(self, other: int) -> "Uint256":
        number = _number(other)
        return NotImplemented if number is None else Uint256(number % self._number)

    def __divmod__(self, other: "Uint256 | int") -> "tuple[Uint256, Uint256]":
        return NotImplemented if _number(other) is None else (self // other, self % other)

    def __rdivmod__(self, other: int) -> "tuple[Uint256, Uint256]":
        number = _number(other)
        return NotImplemented if number is None else (number // self, number % self)

    def __pow__(self, exponent: int) -> "Uint256":
        number = _number(exponent)
        if number is None:
            return NotImplemented
        if number < 0:
            raise InvalidInput("the exponent of a Uint256 cannot be negative")
        # Any base from 2 is out of range by then, so a larger power is not worked out.
        return Uint256(self._number ** min(number, 256))

    def __neg__(self) -> "Uint256":
        return Uint256(-self._number)

    def __abs__(self) -> "Uint256":
        return self

    __pos__ = __abs__

    def __hash__(self) -> int:
        return hash(self._number)

    def __str__(self) -> str:
        return str(self._number)

    def __format__(self, spec: str) -> str:
        return format(self._number, spec)

    def __repr__(self) -> str:
        return f"Uint256({self._number})"


def amount_words(amounts: Sequence[Uint256]) -> bytes:
    """The packed words of many amounts."""
    if len(amounts) < 16 or not use_kernels(len(amounts)):
        return b"".join(amount.word() for amount in amounts)
    import numpy as np

    from zkdict.field.hashes import poseidon_batch

    states = np.full((len(amounts), LIMBS + 4), UINT256_TAG, np.uint64)
    data = b"".join([int(amount).to_bytes(_SIZE, "little") for amount in amounts])
    states[:, :LIMBS] = np.frombuffer(data, "<u4").reshape(-1, LIMBS)
    return poseidon_batch.permute(states)[:, :4].astype("<u8").tobytes()


def _number(value: object) -> int | None:
    if isinstance(value, Uint256):
        return int(value)
    try:
        return index(value)  # type: ignore[arg-type]
    except TypeError:
        return None


def _from_text(text: str) -> int:
    match = _SPELLING.fullmatch(text.strip())
    if not match:
        raise InvalidInput("a Uint256 is written in up to 78 decimal digits, or 64 hex after 0x")
    return int(match[1], 16) if match[1] else int(match[2])
