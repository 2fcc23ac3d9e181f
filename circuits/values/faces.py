"""Values as users hold them: Python's operators, with Python's results or none."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn

from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.wires import (
    Bit,
    CircuitMisuse,
    OneSided,
    Typed,
    Wire,
    Word,
    identity_of,
    refuse_bool,
    trusted_bit,
)
from zkdict.circuits.merkle.node_hashes import Wires
from zkdict.circuits.values import arithmetic, terms
from zkdict.circuits.values.cells import Held
from zkdict.circuits.values.equality import compared
from zkdict.circuits.values.lifting import lift
from zkdict.circuits.values.limbs.amounts import Amount
from zkdict.circuits.values.limbs.numbers import Number
from zkdict.circuits.values.refusals import NoSuchMethod, Unknown
from zkdict.circuits.values.terms import Face, Opaque, Term, ValueBuilder
from zkdict.smt.model.amounts import Uint256


def refuse_in() -> NoReturn:
    raise CircuitMisuse(
        "`x in d` must give a Python bool, but only a witness knows the answer: "
        "use d.contains(x), and ~d.contains(x) for `not in`"
    )


class Comparable(Face, Unknown):
    """What values and containers share: equality, and what Python cannot ask of either."""

    def __eq__(self, other: object) -> Bool:  # type: ignore[override]
        bit, conclusive, settle = compared(self._c, self._term, self._operand(other))
        if settle:
            return Equality(self._c, bit, settle)
        return Bool(self._c, bit) if conclusive else Agreement(self._c, bit)  # type: ignore[return-value]

    def __ne__(self, other: object) -> Bool:  # type: ignore[override]
        return ~(self == other)

    def __hash__(self) -> NoReturn:
        raise CircuitMisuse(
            "a circuit's value cannot be a key of a Python dict or set: give a list of members, "
            "or a list of (key, value) pairs"
        )

    def __contains__(self, item: object) -> NoReturn:
        refuse_in()

    def __bool__(self) -> NoReturn:
        refuse_bool()

    def __index__(self) -> NoReturn:
        raise CircuitMisuse(
            "only a witness knows this number, so Python cannot count or index with it: "
            "use c.value(items)[index] for a list, and c.select(bit, a, b) for a choice"
        )

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_"):
                raise AttributeError(name)
            return self._missing(name)

    def _missing(self, name: str) -> Any:
        raise NoSuchMethod(
            f"a secret value has no {name}: an int takes operators, and a string, which is only "
            "its hash here, takes == and !=. Commit what you need of it as an entry of its own"
        )

    def _operand(self, other: object) -> Term:
        if isinstance(self._term, Amount) and isinstance(other, int) and other >= 2**64:
            other = Uint256(other)
        return lift(self._c, other)


class Value(Comparable, Typed):
    """An int, bool, string, raw word or container.

    Order and arithmetic require values to be ints, and `&`, `|` and `~` require bools: a
    witness in which they are not does not exist.
    """

    @property
    def word(self) -> Word:
        """The wires of the encoding: four, or one in `iden3`."""
        return ValueWord(self._c, terms.word_of(self._c, self._term))

    def as_bool(self) -> Bool:
        """Require a bool, which is the int 0 or 1."""
        return Bool(self._c, terms.as_bool(self._c, self._term))

    def as_int(self) -> Int:
        """Require a signed 64-bit int. About 68 constraints, paid once."""
        return Int(self._c, terms.as_number(self._c, self._term))

    def as_uint256(self) -> Uint256Wires:
        """Require a Uint256, or an int from 0. About 740 constraints in `pod2`, paid once."""
        return Uint256Wires(self._c, terms.as_amount(self._c, self._term))

    def __ge__(self, other: object) -> Bool:
        return Bool(self._c, terms.at_least(self._c, self._term, self._operand(other)))

    def __le__(self, other: object) -> Bool:
        return Bool(self._c, terms.at_least(self._c, self._operand(other), self._term))

    def __lt__(self, other: object) -> Bool:
        return ~(self >= other)

    def __gt__(self, other: object) -> Bool:
        return ~(self <= other)

    def __add__(self, other: object) -> Value:
        return scalar_face(self._c, terms.plus(self._c, self._term, self._operand(other), 1))

    def __radd__(self, other: object) -> Value:
        return self + other

    def __sub__(self, other: object) -> Value:
        return scalar_face(self._c, terms.plus(self._c, self._term, self._operand(other), -1))

    def __rsub__(self, other: object) -> Value:
        return scalar_face(self._c, terms.plus(self._c, self._operand(other), self._term, -1))

    def __neg__(self) -> Value:
        return scalar_face(self._c, arithmetic.negated(self._c, self._term))

    def __pos__(self) -> Value:
        return scalar_face(self._c, arithmetic.total(self._c, [self._term]))

    def __abs__(self) -> Value:
        return scalar_face(self._c, arithmetic.absolute(self._c, self._term))

    def __mul__(self, other: object) -> Value:
        return scalar_face(self._c, arithmetic.times(self._c, self._term, self._operand(other)))

    def __rmul__(self, other: object) -> Value:
        return self * other

    def __floordiv__(self, other: object) -> Value:
        return scalar_face(self._c, arithmetic.quotient(self._c, self._term, self._operand(other)))

    def __rfloordiv__(self, other: object) -> Value:
        return scalar_face(self._c, arithmetic.quotient(self._c, self._operand(other), self._term))

    def __mod__(self, other: object) -> Value:
        return scalar_face(self._c, arithmetic.remainder(self._c, self._term, self._operand(other)))

    def __rmod__(self, other: object) -> Value:
        return scalar_face(self._c, arithmetic.remainder(self._c, self._operand(other), self._term))

    def __divmod__(self, other: object) -> tuple[Value, Value]:
        return self // other, self % other

    def __rdivmod__(self, other: object) -> tuple[Value, Value]:
        return self.__rfloordiv__(other), self.__rmod__(other)

    def __pow__(self, other: object, modulus: object = None) -> Value:
        if modulus is not None:
            raise CircuitMisuse("pow() takes no modulus here: take % after each product")
        return scalar_face(self._c, arithmetic.power(self._c, self._term, self._operand(other)))

    def __rpow__(self, other: object) -> Value:
        return scalar_face(self._c, arithmetic.power(self._c, self._operand(other), self._term))

    def __truediv__(self, other: object = None) -> NoReturn:
        raise CircuitMisuse(
            "a circuit has no floats: use // to round down, -(-a // b) to round up, and scale "
            "first to keep decimals, as in a * 100 // b"
        )

    __rtruediv__ = __float__ = __round__ = __truediv__

    def __lshift__(self, other: object) -> NoReturn:
        raise CircuitMisuse("values are not shifted: use * 2**n for << n, and // 2**n for >> n")

    __rlshift__ = __rshift__ = __rrshift__ = __lshift__

    def __and__(self, other: object) -> Bool:
        if isinstance(other, Agreement):
            return NotImplemented
        return Bool(self._c, condition(self._c, self) & condition(self._c, other))

    def __or__(self, other: object) -> Bool:
        if isinstance(other, Agreement):
            return NotImplemented
        return Bool(self._c, condition(self._c, self) | condition(self._c, other))

    def __xor__(self, other: object) -> Bool:
        return Bool(self._c, condition(self._c, self) ^ condition(self._c, other))

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __invert__(self) -> Bool:
        return Bool(self._c, ~condition(self._c, self))

    def __getitem__(self, key: object) -> Value:
        self._refuse_parts()

    def __setitem__(self, key: object, value: object) -> None:
        self._refuse_parts()

    def __delitem__(self, key: object) -> None:
        self._refuse_parts()

    def __len__(self) -> int:
        self._refuse_parts()

    def _refuse_parts(self) -> NoReturn:
        if isinstance(self._term, Opaque) and self._term.declared == "str":
            raise CircuitMisuse(
                "a secret string is only its hash, so it has no length or characters: compare it "
                "with ==, or commit what you need of it as an entry of its own"
            )
        raise CircuitMisuse(
            "this value has no depth to read it at: use c.dictionary(name, root=value, depth=...), "
            "or value.word for its wires"
        )

    def __repr__(self) -> str:
        return f"<{type(self).__name__} in a circuit>"


class Int(Value):
    """A signed 64-bit int, or an unsigned weight. A result out of range has no witness."""


class Uint256Wires(Value):
    """A Uint256 in a circuit. It mixes with ints, and a result out of range has no witness."""


class Bool(Value, Bit):  # type: ignore[misc]
    """A bit that counts as the int 0 or 1. Only beside a bare wire is it a field element."""

    def __init__(self, c: ValueBuilder, bit: Bit) -> None:
        Value.__init__(self, c, bit)
        Bit.__init__(self, wiring(c).recorder, *identity_of([bit]))
        self._bit = bit

    def __add__(self, other: Any) -> Any:
        return self._bit + other if is_bare(other) else super().__add__(other)

    def __sub__(self, other: Any) -> Any:
        return self._bit - other if is_bare(other) else super().__sub__(other)

    def __rsub__(self, other: Any) -> Any:
        return other - self._bit if is_bare(other) else super().__rsub__(other)

    def __mul__(self, other: Any) -> Any:
        return self._bit * other if is_bare(other) else super().__mul__(other)

    def __eq__(self, other: Any) -> Bool:  # type: ignore[override]
        return Bool(self._c, self._bit == other) if is_bare(other) else super().__eq__(other)

    __hash__ = Value.__hash__


class Equality(Bool):
    """`==` whose 0 needs a costly rule, which is added at its first use other than `c.require`."""

    def __init__(self, c: ValueBuilder, bit: Bit, settle: Callable[[], None]) -> None:
        self._c = c
        self._pending = bit, settle, wiring(c).guard

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in ("_term", "_bit", "_recorder", "_variable"):
                return super().__getattr__(name)
            bit, settle, guard = self._pending
            with wiring(self._c).recorder.under(guard):
                settle()
            Bool.__init__(self, self._c, bit)
            return getattr(self, name)


def as_required(c: ValueBuilder, thing: Any) -> Any:
    """A condition, of which only the 1 will be relied on."""
    return thing._pending[0] if isinstance(thing, Equality) and thing._c is c else thing


class Root(Value):
    """The root of a container at one point in a circuit.

    A sum tree's root includes its total, which its `word`, the hash alone, leaves out.
    """

    @property
    def word(self) -> Word:
        """The wires of the hash."""
        assert isinstance(self._term, Opaque)
        return ValueWord(self._c, self._term.wires[:4])


class ValueWord(Word, Unknown):
    """A word that comes from values, so it is compared as they are and gives a `Bool`."""

    __slots__ = ("_c",)

    def __init__(self, c: ValueBuilder, wires: Wires) -> None:
        super().__init__(wires)
        self._c = c

    def __eq__(self, other: Any) -> Bool:  # type: ignore[override]
        word = self._c.word(other) if isinstance(other, list | tuple) else other
        return Value(self._c, Opaque(list(self))) == word


class Agreement(OneSided, Unknown):
    """`==` between entries that may be salted containers: a 1 shows equality, and a 0 nothing."""

    def __init__(self, c: ValueBuilder, bit: Bit) -> None:
        self._c = c
        self._bit = bit

    def as_requirement(self) -> Bit:
        return self._bit

    def __and__(self, other: object) -> Agreement:
        return Agreement(self._c, self._bit & self._required(other))

    def __or__(self, other: object) -> Agreement:
        return Agreement(self._c, self._bit | self._required(other))

    __rand__, __ror__ = __and__, __or__

    def as_bool(self, *others: object) -> NoReturn:
        raise CircuitMisuse(
            "these entries may be containers, whose roots differ under salts even where their "
            "contents are equal, so their == can only be required: compare a.as_int() for ints, "
            "and a.word with b.word for strings"
        )

    __invert__ = __bool__ = __eq__ = __ne__ = __xor__ = __rxor__ = as_bool
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = as_bool
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __neg__ = __abs__ = as_bool

    @property
    def word(self) -> Word:
        self.as_bool()

    def _required(self, other: object) -> Bit:
        return other.as_requirement() if isinstance(other, Agreement) else condition(self._c, other)


def is_bare(thing: object) -> bool:
    """Whether this is a wire that the user made as one, on which arithmetic is the field's."""
    return isinstance(thing, Wire) and not isinstance(thing, Bool)


def condition(c: ValueBuilder, thing: Any) -> Bit:
    """The plain bit of a bool, or of a value that is now required to be one."""
    if is_bare(thing):
        return trusted_bit(wiring(c).bit(thing))
    return terms.as_bool(c, lift(c, thing))


def scalar_face(c: ValueBuilder, term: Term) -> Value:
    if isinstance(term, Bit):
        return Bool(c, term)
    if isinstance(term, Opaque):
        return (Root if term.declared == "root" else Value)(c, term)
    return (Int if isinstance(term, Number) else Uint256Wires)(c, term)


# For gadgets, which work on bare wires.


def key_word(c: ValueBuilder, key: object) -> Wires:
    return terms.word_of(c, lift(c, key, "key"))


def value_word(c: ValueBuilder, value: object) -> Wires:
    return terms.word_of(c, lift(c, value))


def weighted_payload(c: ValueBuilder, entry: object) -> Wires:
    """A sum tree's payload. A negative weight fails the range check of its upper limb."""
    if not isinstance(entry, tuple) or len(entry) != 2:
        raise CircuitMisuse("a sum tree holds (value, weight) pairs")
    weight = terms.as_number(c, lift(c, entry[1]))
    return [*value_word(c, entry[0]), weight.low, weight.upper]


def root_wires(c: ValueBuilder, root: object) -> Wires:
    """The wires of a root or container, with the total if it is a sum tree's."""
    term = lift(c, root)
    term = terms.root_of(c, term) if isinstance(term, Held) else term
    return term.wires if isinstance(term, Opaque) else terms.word_of(c, term)
