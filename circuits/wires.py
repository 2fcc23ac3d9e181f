"""Wires, bits and words: the values that a circuit computes with."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NoReturn

from zkdict.field import P
from zkdict.field.errors import InvalidInput

if TYPE_CHECKING:
    from zkdict.circuits.builder import Builder


class CircuitMisuse(InvalidInput, TypeError):
    """Python was asked for something that only a witness can tell."""


def refuse_bool() -> NoReturn:
    raise CircuitMisuse(
        "a wire has no value while the circuit is being built, so it cannot steer `if`, `and`, "
        "`or`, `not` or `in`: use c.require(bit), c.select(bit, a, b), and &, |, ~ on bits"
    )


class Wire:
    """A field element in a circuit. Integers mix in freely; a negative one counts down from p."""

    __slots__ = ("_builder", "_variable")
    # Without this, NumPy's scalars would take over mixed arithmetic.
    __array_ufunc__ = None

    def __init__(self, builder: Builder, variable: int) -> None:
        self._builder = builder
        self._variable = variable

    @property
    def _constant(self) -> int | None:
        """The value, if it is the same for every witness."""
        return self._builder._recorder.constants.get(self._variable)

    def __add__(self, other: Wire | int) -> Wire:
        return self._builder.linear([(1, self), (1, other)])

    __radd__ = __add__

    def __sub__(self, other: Wire | int) -> Wire:
        return self._builder.linear([(1, self), (-1, other)])

    def __rsub__(self, other: int) -> Wire:
        return self._builder.linear([(-1, self), (1, other)])

    def __neg__(self) -> Wire:
        return self._builder.linear([(-1, self)])

    def __mul__(self, other: Wire | int) -> Wire:
        builder = self._builder
        return Wire(builder, builder._recorder.product(self._variable, builder._variable(other)))

    __rmul__ = __mul__

    def __truediv__(self, other: Wire | int) -> Wire:
        return self * self._builder.inverse(other)

    def __rtruediv__(self, other: int) -> Wire:
        return self._builder.inverse(self) * other

    def __pow__(self, exponent: int) -> Wire:
        if not isinstance(exponent, int) or not 0 <= exponent < P:
            raise InvalidInput("the exponent of a wire must be a Python int in [0, p)")
        result = self._builder.constant(1)
        for digit in f"{exponent:b}":
            result = result * result * (self if digit == "1" else 1)
        return result

    def __eq__(self, other: Wire | int) -> Bit:  # type: ignore[override]
        return self._builder.is_zero(self - other)

    def __ne__(self, other: Wire | int) -> Bit:  # type: ignore[override]
        return ~(self == other)

    def __lt__(self, other: object) -> NoReturn:
        raise CircuitMisuse("field elements have no order: use c.less_than(a, b, bits=N)")

    __le__ = __gt__ = __ge__ = __lt__

    def __bool__(self) -> NoReturn:
        refuse_bool()

    def __repr__(self) -> str:
        shown = f"#{self._variable}" if self._constant is None else f"= {self._constant}"
        return f"<{type(self).__name__} {shown}>"


class Bit(Wire):
    """A wire that is known to hold 0 or 1."""

    __slots__ = ()

    def __init__(self, builder: Builder, variable: int) -> None:
        super().__init__(builder, variable)
        builder._recorder.bits.add(variable)

    def __invert__(self) -> Bit:
        return self._builder._trusted_bit(1 - self)

    def __and__(self, other: Bit | bool) -> Bit:
        return self._builder._trusted_bit(self * self._builder._bit(other))

    __rand__ = __and__

    def __or__(self, other: Bit | bool) -> Bit:
        return ~(~self & ~self._builder._bit(other))

    __ror__ = __or__

    def __xor__(self, other: Bit | bool) -> Bit:
        both = self & other
        return self._builder._trusted_bit(self._builder.linear([(1, self), (1, other), (-2, both)]))

    __rxor__ = __xor__


class Word:
    """Four wires: a hash, a key or a value. Equality covers all four."""

    __slots__ = ("_limbs",)

    def __init__(self, limbs: Iterable[Wire]) -> None:
        self._limbs = tuple(limbs)
        if len(self._limbs) != 4 or not all(isinstance(limb, Wire) for limb in self._limbs):
            raise InvalidInput("a word is four wires; c.word(...) also takes integers")

    def __iter__(self) -> Iterator[Wire]:
        return iter(self._limbs)

    def __len__(self) -> int:
        return 4

    def __getitem__(self, index: int) -> Wire:
        return self._limbs[index]

    def __eq__(self, other: Iterable[Wire | int]) -> Bit:  # type: ignore[override]
        builder = self._limbs[0]._builder
        a, b, c, d = (mine == its for mine, its in zip(self, builder.word(other), strict=True))
        return a & b & c & d

    def __ne__(self, other: Iterable[Wire | int]) -> Bit:  # type: ignore[override]
        return ~(self == other)

    def __bool__(self) -> NoReturn:
        refuse_bool()

    def __repr__(self) -> str:
        return f"Word({list(self._limbs)})"
