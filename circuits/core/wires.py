"""Wires, bits and words: the values that a circuit computes with."""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from functools import reduce
from typing import Any, NoReturn

from zkdict.circuits.core.operations import ONE
from zkdict.circuits.core.recorder import Recorder
from zkdict.field.base.errors import InvalidInput


class CircuitMisuse(InvalidInput, TypeError):
    """Python was asked for something that only a witness can tell."""


def refuse_bool() -> NoReturn:
    raise CircuitMisuse(
        "a wire has no value while the circuit is being built, so it cannot steer `if`, `and`, "
        "`or`, `not` or `in` here: write them in a @provable function, or use c.require(bit), "
        "c.select(bit, a, b), and &, |, ~ on bits"
    )


class Typed(ABC):
    """A value of the layers above, which stands for a bit or a word where one is expected."""

    @property
    @abstractmethod
    def word(self) -> Word: ...

    @abstractmethod
    def as_bool(self) -> Bit: ...


class OneSided(Typed):
    """A condition that can only be required, since its 0 does not show that it fails."""

    @abstractmethod
    def as_requirement(self) -> Bit: ...


class Wire:
    """A field element in a circuit. Integers mix in freely; a negative one counts down from p."""

    __slots__ = ("_recorder", "_variable")
    # Without this, NumPy's scalars would take over mixed arithmetic.
    __array_ufunc__ = None

    def __init__(self, recorder: Recorder, variable: int) -> None:
        self._recorder = recorder
        self._variable = variable

    def __add__(self, other: Wire | int) -> Wire:
        return linear(self._recorder, [(1, self), (1, other)])

    __radd__ = __add__

    def __sub__(self, other: Wire | int) -> Wire:
        return linear(self._recorder, [(1, self), (-1, other)])

    def __rsub__(self, other: int) -> Wire:
        return linear(self._recorder, [(-1, self), (1, other)])

    def __neg__(self) -> Wire:
        return linear(self._recorder, [(-1, self)])

    def __mul__(self, other: Wire | int) -> Wire:
        recorder = self._recorder
        return Wire(recorder, recorder.product(self._variable, variable_of(recorder, other)))

    __rmul__ = __mul__

    def __truediv__(self, other: Wire | int) -> Wire:
        return self * inverse(self._recorder, other)

    def __rtruediv__(self, other: int) -> Wire:
        return inverse(self._recorder, self) * other

    def __pow__(self, exponent: int) -> Wire:
        if not isinstance(exponent, int) or not 0 <= exponent < self._recorder.field.prime:
            raise InvalidInput("the exponent of a wire must be a Python int in [0, p)")
        result = Wire(self._recorder, ONE)
        for digit in f"{exponent:b}":
            result = result * result * (self if digit == "1" else 1)
        return result

    def __eq__(self, other: Wire | int) -> Bit:  # type: ignore[override]
        return Bit(self._recorder, self._recorder.is_zero((self - other)._variable, "is_zero"))

    def __ne__(self, other: Wire | int) -> Bit:  # type: ignore[override]
        return ~(self == other)

    def __lt__(self, other: object) -> NoReturn:
        raise CircuitMisuse("field elements have no order: use c.less_than(a, b, bits=N)")

    __le__ = __gt__ = __ge__ = __lt__

    def __bool__(self) -> NoReturn:
        refuse_bool()

    def __repr__(self) -> str:
        known = constant_of(self)
        shown = f"#{self._variable}" if known is None else f"= {known}"
        return f"<{type(self).__name__} {shown}>"


class Bit(Wire):
    """A wire that is known to hold 0 or 1."""

    __slots__ = ()

    def __init__(self, recorder: Recorder, variable: int) -> None:
        self._recorder = recorder
        self._variable = variable
        recorder.bits.add(variable)

    def __invert__(self) -> Bit:
        return trusted_bit(1 - self)

    def __and__(self, other: Bit | bool) -> Bit:
        return trusted_bit(self * bit_of(self._recorder, other))

    __rand__ = __and__

    def __or__(self, other: Bit | bool) -> Bit:
        return ~(~self & ~bit_of(self._recorder, other))

    __ror__ = __or__

    def __xor__(self, other: Bit | bool) -> Bit:
        both = self & other
        return trusted_bit(linear(self._recorder, [(1, self), (1, other), (-2, both)]))

    __rxor__ = __xor__


class Word:
    """A hash, a key or a value: four wires, or one over BN254. Equality covers them all."""

    __slots__ = ("_limbs",)

    def __init__(self, limbs: Iterable[Wire]) -> None:
        self._limbs = wires = tuple(limbs)
        are_wires = wires and all(isinstance(limb, Wire) for limb in wires)
        if not are_wires or len(wires) != wires[0]._recorder.field.word_width:
            raise InvalidInput(
                "a word is four wires, or one over BN254; c.word(...) also takes integers"
            )

    def __iter__(self) -> Iterator[Wire]:
        return iter(self._limbs)

    def __len__(self) -> int:
        return len(self._limbs)

    def __getitem__(self, index: int) -> Wire:
        return self._limbs[index]

    def __eq__(self, other: Iterable[Wire | int]) -> Bit:  # type: ignore[override]
        if isinstance(other, Typed):
            return NotImplemented
        theirs = word_of(self._limbs[0]._recorder, other)
        return reduce(Bit.__and__, [mine == its for mine, its in zip(self, theirs, strict=True)])

    def __ne__(self, other: Iterable[Wire | int]) -> Bit:  # type: ignore[override]
        return ~(self == other)

    def __bool__(self) -> NoReturn:
        refuse_bool()

    def __repr__(self) -> str:
        return f"Word({list(self._limbs)})"


Operand = Wire | int


def variable_of(recorder: Recorder, value: Operand | Typed) -> int:
    if isinstance(value, Wire):
        if value._recorder is not recorder:
            raise InvalidInput("this wire belongs to another circuit")
        return value._variable
    if isinstance(value, Typed):
        raise CircuitMisuse(
            "a value is not a field element: put it on the left of the operator, "
            "or use value.word for its wires"
        )
    number = _integer(recorder, value)
    return ONE if number == 1 else recorder.constant(number)


def recorder_of(wire: Wire) -> Recorder:
    return wire._recorder


def constant_of(wire: Wire) -> int | None:
    """A wire's value, if it is the same for every witness."""
    return wire._recorder.constants.get(wire._variable)


def identity_of(wires: Iterable[Wire]) -> tuple[int, ...]:
    """Equal for two runs of wires that are the same while building."""
    return tuple(wire._variable for wire in wires)


def bit_of(recorder: Recorder, value: Operand | Typed) -> Bit:
    if isinstance(value, Typed):
        return value.as_bool()
    variable = variable_of(recorder, value)
    if variable not in recorder.bits:
        raise CircuitMisuse("expected a bit: compare the wire, or constrain it with c.as_bit()")
    return Bit(recorder, variable)


def trusted_bit(wire: Wire) -> Bit:
    """Treat as a bit, at no cost, a wire that is 0 or 1 already, even where a guard is 0."""
    return Bit(wire._recorder, wire._variable)


def word_of(recorder: Recorder, limbs: Iterable[Operand] | Typed) -> Word:
    if isinstance(limbs, Typed):
        return limbs.word
    if not isinstance(limbs, Iterable):
        raise InvalidInput(f"expected a word, not a {type(limbs).__name__}: see c.word()")
    return Word(Wire(recorder, variable_of(recorder, limb)) for limb in limbs)


def linear(recorder: Recorder, terms: Iterable[tuple[int, Operand]]) -> Wire:
    pairs = [(variable_of(recorder, wire), _integer(recorder, factor)) for factor, wire in terms]
    return Wire(recorder, recorder.linear(pairs))


def inverse(recorder: Recorder, value: Operand, label: str = "nonzero") -> Wire:
    return Wire(recorder, recorder.inverse(variable_of(recorder, value), label))


def _integer(recorder: Recorder, value: Any) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise CircuitMisuse(f"expected a wire or an int, not a {type(value).__name__}") from None
    if abs(number) >= (prime := recorder.field.prime):
        raise InvalidInput(f"a constant must lie between -p and p, where p = {prime}")
    return number
