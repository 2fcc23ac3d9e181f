"""pod2's values inside a circuit, with 64-bit arithmetic that checks the encoding it relies on."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NoReturn

from zkdict.circuits.advice.packing import LIMB, LIMB_BITS, int_tag
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.wires import Bit, CircuitMisuse, Typed, Wire, Word, refuse_bool
from zkdict.smt.schemes.registry import get_scheme

if TYPE_CHECKING:
    from zkdict.circuits.circuit import Circuit

_HALF = LIMB // 2


def refuse_in() -> NoReturn:
    raise CircuitMisuse(
        "`x in d` must give a Python bool, but only a witness knows the answer: "
        "use d.contains(x), and ~d.contains(x) for `not in`"
    )


class Value(Typed):
    """A word that stands for an int, bool, string, raw word or container.

    Two values are equal when their words are. Ordering or adding values requires them to be ints,
    and `&`, `|` and `~` require bools: a witness in which they are not does not exist.
    """

    __array_ufunc__ = None

    def __init__(self, c: Circuit, word: Word) -> None:
        self._c = c
        self._word = word
        self.declared: dict[str, str] = {}

    @property
    def word(self) -> Word:
        """The four wires of the encoding."""
        return self._word

    def as_int(self) -> Int:
        """Require an int: its tag, and two limbs of 32 bits. About 68 constraints, paid once."""
        low, high, *tag = self.word
        self._c.require_equal(tag, int_tag(get_scheme(self._c.scheme)), label="int-tag")
        return Int._checked(self._c, low, high)

    def as_bool(self) -> Bit:
        """Require a bool, which is the int 0 or 1."""
        bit, *rest = self.word
        self._c.require_equal(rest, [0, *int_tag(get_scheme(self._c.scheme))], label="bool-tag")
        return self._c.as_bit(bit, label="bool-range")

    def __eq__(self, other: object) -> Bit:  # type: ignore[override]
        return self.word == self._c.value(other).word

    def __ne__(self, other: object) -> Bit:  # type: ignore[override]
        return ~(self == other)

    def __ge__(self, other: object) -> Bit:
        return self.as_int()._at_least(self._c._number(other))

    def __le__(self, other: object) -> Bit:
        return self._c._number(other)._at_least(self.as_int())

    def __lt__(self, other: object) -> Bit:
        return ~(self >= other)

    def __gt__(self, other: object) -> Bit:
        return ~(self <= other)

    def __add__(self, other: object) -> Int:
        return self.as_int()._plus(self._c._number(other), 1)

    __radd__ = __add__

    def __sub__(self, other: object) -> Int:
        return self.as_int()._plus(self._c._number(other), -1)

    def __rsub__(self, other: object) -> Int:
        return self._c._number(other) - self

    def __mul__(self, other: object) -> NoReturn:
        raise CircuitMisuse(
            "values can be added, subtracted and compared, but not multiplied or divided: add "
            "the value to itself, or compute with the 32-bit limbs in value.as_int().word"
        )

    __rmul__ = __truediv__ = __floordiv__ = __mod__ = __mul__

    def __neg__(self) -> Int:
        return 0 - self

    def __and__(self, other: Bit | Value | bool) -> Bit:
        return self.as_bool() & wiring(self._c).bit(other)

    __rand__ = __and__

    def __or__(self, other: Bit | Value | bool) -> Bit:
        return self.as_bool() | wiring(self._c).bit(other)

    __ror__ = __or__

    def __invert__(self) -> Bit:
        return ~self.as_bool()

    def __getitem__(self, key: object) -> Value:
        raise CircuitMisuse(
            "this value has no depth to read it at: use c.dictionary(name, root=value, depth=...), "
            "or value.word for its four wires"
        )

    def __contains__(self, item: object) -> NoReturn:
        refuse_in()

    def __iter__(self) -> Iterator[Wire]:
        raise CircuitMisuse("a value cannot be iterated in a circuit; value.word has its wires")

    def __bool__(self) -> NoReturn:
        refuse_bool()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} in a circuit>"


class Int(Value):
    """A signed 64-bit int. A sum or difference outside that range has no witness.

    It is held as low + 2^32 * upper, where `low` has 32 bits and `upper` is a small signed number.
    Nothing computed from such limbs comes near p, so none of it can wrap.
    """

    _KIND = "int"
    _BIAS = _HALF
    """What brings `upper` into [0, 2^32)."""

    def __init__(self, c: Circuit, low: Wire, upper: Wire, top: Bit) -> None:
        self._c = c
        self._low = low
        self._upper = upper
        self._top = top
        """Bit 63: the sign of an int."""

    @classmethod
    def _checked(cls, c: Circuit, low: Wire, high: Wire) -> Int:
        """From the two limbs of the 64-bit form, which nothing has constrained yet."""
        label = f"{cls._KIND}-range"
        c.to_bits(low, LIMB_BITS, label=label, name=label)
        top = c.to_bits(high, LIMB_BITS, label=label, name=label)[-1]
        return cls(c, low, high - 2 * cls._BIAS * top, top)

    @property
    def _limbs(self) -> list[Wire]:
        return [self._low, self._upper + 2 * self._BIAS * self._top]

    @property
    def word(self) -> Word:
        """The four wires of the encoding."""
        return self._c.word([*self._limbs, *int_tag(get_scheme(self._c.scheme))])

    def as_int(self) -> Int:
        """Itself: it has been checked already."""
        return self

    def __eq__(self, other: object) -> Bit:  # type: ignore[override]
        if not isinstance(other, Int | int):
            return super().__eq__(other)
        number = self._c._number(other)
        return (self._low == number._low) & (self._upper == number._upper)

    def _at_least(self, other: Int) -> Bit:
        _, upper = self._limb_sum(other, -1)
        width = LIMB_BITS + 2
        return self._c.to_bits(upper + 2 * LIMB, width, label="int-compare", name="order")[-1]

    def _plus(self, other: Int, sign: int) -> Int:
        c, kind = self._c, wider(self, other)
        low, upper = self._limb_sum(other, sign)
        bits = c.to_bits(upper + kind._BIAS, LIMB_BITS, label="int-overflow", name="high")
        top = ~bits[-1] if kind._BIAS else bits[-1]
        return kind(c, low, c.from_bits(bits) - kind._BIAS, top)

    def _limb_sum(self, other: Int, sign: int) -> tuple[Wire, Wire]:
        """The exact limbs of self + sign * other. The upper one may be out of range."""
        c, borrowed = self._c, int(sign < 0)
        lows = c.linear([(1, self._low), (sign, other._low), (borrowed, LIMB)])
        *low, carry = c.to_bits(lows, LIMB_BITS + 1, label="int-carry", name="low")
        upper = c.linear([(1, self._upper), (sign, other._upper), (1, carry), (-1, borrowed)])
        return c.from_bits(low), upper

    def _or_else(self, bit: Bit, other: Int) -> Int:
        """This number where the bit is 1, else the other."""
        c, kind = self._c, wider(self, other)
        low, upper = c.select(bit, self._low, other._low), c.select(bit, self._upper, other._upper)
        if type(self) is type(other):
            return kind(c, low, upper, c.select(bit, self._top, other._top))
        return kind._checked(c, low, upper)


class Weight(Int):
    """An unsigned 64-bit number, as sum trees hold. Arithmetic with one gives another."""

    _KIND = "weight"
    _BIAS = 0

    @property
    def word(self) -> Word:
        """As a value a weight is an int, so it must be below 2^63."""
        self._c.require_equal(self._top, 0, label="weight-fits-int")
        return super().word


def wider(first: Int, second: Int) -> type[Int]:
    return Weight if isinstance(first, Weight) or isinstance(second, Weight) else Int
