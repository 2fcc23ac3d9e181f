"""The builder: write a circuit once with wires and operators, then compile it to any form."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from functools import reduce
from itertools import groupby
from typing import Any, overload

from zkdict.circuits.core.limits import checked_count, checked_name
from zkdict.circuits.core.operations import (
    HINTS,
    IsZero,
    Linear,
    Product,
    Record,
)
from zkdict.circuits.core.permutations import PERMUTATIONS
from zkdict.circuits.core.ports import Port
from zkdict.circuits.core.wires import (
    Bit,
    CircuitMisuse,
    OneSided,
    Operand,
    Typed,
    Wire,
    Word,
    constant_of,
    inverse,
    linear,
    variable_of,
    word_of,
)
from zkdict.circuits.core.wiring import Wiring
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.field.fields import BN254, GOLDILOCKS, Field

_ZERO_TEST_ROWS = 3


class Builder:
    """Records a circuit over a field. It knows nothing of trees."""

    def __init__(self, name: str = "circuit", field: Field = GOLDILOCKS) -> None:
        self.name = checked_name(name)
        self._wiring = Wiring(field)
        self._recorder = self._wiring.recorder
        self._recorder.builder = self

    @property
    def field(self) -> Field:
        """What the wires hold elements of. It has a `name` and a `prime`."""
        return self._recorder.field

    def public(self, name: str) -> Wire:
        """A public field element."""
        return self._wiring.input(Port(name, "public"))[0]

    def private(self, name: str) -> Wire:
        """A private field element."""
        return self._wiring.input(Port(name, "private"))[0]

    def public_wires(self, name: str, count: int) -> list[Wire]:
        """A list of `count` public field elements."""
        return self._wiring.input(Port(name, "public", size=checked_count(count)))

    def private_wires(self, name: str, count: int) -> list[Wire]:
        """A list of `count` private field elements."""
        return self._wiring.input(Port(name, "private", size=checked_count(count)))

    def public_word(self, name: str) -> Word:
        """A public word: four field elements, or one over BN254."""
        return Word(self._wiring.input(Port(name, "public", "word", self.field.word_width)))

    def private_word(self, name: str) -> Word:
        """A private word: four field elements, or one over BN254."""
        return Word(self._wiring.input(Port(name, "private", "word", self.field.word_width)))

    def public_bit(self, name: str) -> Bit:
        """A public input that is required to be 0 or 1."""
        return self.as_bit(self._wiring.input(Port(name, "public", "bit"))[0])

    def private_bit(self, name: str) -> Bit:
        """A private input that is required to be 0 or 1."""
        return self.as_bit(self._wiring.input(Port(name, "private", "bit"))[0])

    def output(self, name: str, value: Operand | Iterable[Operand]) -> None:
        """Make a computed wire, word or list of wires public under `name`."""
        wires = list(value) if isinstance(value, Iterable) else [value]
        kind = "word" if isinstance(value, Word) else "bit" if isinstance(value, Bit) else "element"
        self._wiring.output(Port(name, "output", kind, checked_count(len(wires))), wires)

    def constant(self, value: int) -> Wire:
        """A wire of fixed value. A negative int counts down from p."""
        return Wire(self._recorder, self._variable(value))

    def word(self, limbs: Iterable[Operand]) -> Word:
        """Wires or integers as a word, or the word of a value."""
        return word_of(self._recorder, limbs)

    def scope(self, name: str, index: int | None = None) -> AbstractContextManager[None]:
        """Name what is built inside, for failures and costs: `with c.scope("level", 7):`."""
        step = checked_name(name) if index is None else f"{checked_name(name)}[{index:d}]"
        return self._recorder.scoped(step)

    def linear(self, terms: Iterable[tuple[int, Operand]]) -> Wire:
        """The sum of coefficient * wire over (coefficient, wire) pairs."""
        return linear(self._recorder, terms)

    def inverse(self, value: Operand, *, label: str = "nonzero") -> Wire:
        """1 / value. No witness exists if the value is zero."""
        return inverse(self._recorder, value, label)

    def is_zero(self, value: Operand, *, name: str = "is_zero") -> Bit:
        """1 if the value is zero, and otherwise 0."""
        return Bit(
            self._recorder, self._recorder.is_zero(self._variable(value), checked_name(name))
        )

    @overload
    def select(self, bit: Bit, if_true: Bit, if_false: Bit) -> Bit: ...
    @overload
    def select(self, bit: Bit, if_true: Operand, if_false: Operand) -> Wire: ...
    @overload
    def select(self, bit: Bit, if_true: Iterable[Operand], if_false: Iterable[Operand]) -> Word: ...
    def select(self, bit: Bit, if_true: Any, if_false: Any) -> Wire | Word:
        """`if_true` where the bit is 1, else `if_false`: two wires, or two words."""
        if isinstance(if_true, Iterable):
            pairs = zip(self.word(if_true), self.word(if_false), strict=True)
            return Word(self.select(bit, *pair) for pair in pairs)
        choices = self._variable(if_true), self._variable(if_false)
        chosen = self._recorder.select(self._bit_variable(bit), *choices)
        return (Bit if self._recorder.bits.issuperset(choices) else Wire)(self._recorder, chosen)

    def as_bit(self, value: Operand, *, label: str = "bit") -> Bit:
        """Require the value to be 0 or 1."""
        return Bit(self._recorder, self._recorder.require_bit(self._variable(value), label))

    def to_bits(
        self, value: Operand, width: int | None = None, *, label: str = "range", name: str = "bits"
    ) -> list[Bit]:
        """The bits of the value, lowest first, requiring that it is below 2^width.

        The split is canonical: at p's own width, the default, the bits of value + p are ruled out.
        """
        full = self.field.prime.bit_length()
        width = full if width is None else width
        if not isinstance(width, int) or not 1 <= width <= full:
            raise InvalidInput(f"a bit split is 1 to {full} bits wide")
        if width == full and self._wiring.guard.facts:
            # Every element has these bits, so all branches can share them.
            with self._wiring.unguarded():
                return self.to_bits(value, label=label, name=name)
        names = checked_name(label), checked_name(name)
        bits = [
            Bit(self._recorder, bit)
            for bit in self._recorder.split(self._variable(value), width, *names)
        ]
        if width == full:
            require_at_most(self, bits, self.field.prime - 1, name)
        return bits

    def from_bits(self, bits: Iterable[Bit]) -> Wire:
        """The number that bits spell, lowest first. They must be fewer than p's, or could wrap."""
        variables = tuple(self._bit_variable(bit) for bit in bits)
        if len(variables) > (most := self.field.prime.bit_length() - 1):
            raise InvalidInput(f"at most {most} bits fit one field element")
        return Wire(self._recorder, self._recorder.pack(variables))

    def require_range(self, value: Operand, bits: int, *, label: str = "range") -> None:
        """Require 0 <= value < 2^bits."""
        self.to_bits(value, bits, label=label)

    def less_than(self, left: Operand, right: Operand, *, bits: int) -> Bit:
        """Whether left < right. Both are required to lie below 2^bits, which is under p / 2."""
        most = self.field.prime.bit_length() - 2
        if not isinstance(bits, int) or not 1 <= bits <= most:
            raise InvalidInput(f"a comparison is 1 to {most} bits wide")
        self.require_range(left, bits)
        self.require_range(right, bits)
        shifted = self.linear([(1, left), (-1, right), (1, 1 << bits)])
        return ~self.to_bits(shifted, bits + 1, label="comparison")[bits]

    def hint(self, function: str, *operands: Operand, name: str | None = None) -> Wire:
        """A value that the witness generator computes. It is FREE until you constrain it."""
        if not isinstance(function, str) or function not in HINTS:
            raise InvalidInput(f"a hint is one of {', '.join(HINTS)}: functions cannot be saved")
        if len(operands) != HINTS[function]:
            raise InvalidInput(f"the hint {function!r} takes {HINTS[function]} operands")
        reads = self._wiring.variables(operands)
        return Wire(self._recorder, self._recorder.hint(function, reads, name or function))

    def poseidon(self, state: Iterable[Operand], *, swap: Bit | None = None) -> list[Wire]:
        """Permute 12 lanes, after exchanging lanes 0 to 3 with 4 to 7 where `swap` is 1.

        Over BN254 the state is a capacity lane and 1 to 16 inputs, of which `swap` exchanges the
        first two. Only the first lane comes back, which is circomlib's hash.
        """
        if self.field != BN254:
            return self._permute("poseidon", state, swap)
        lanes = list(state)
        if (name := f"bn254-{len(lanes)}") not in PERMUTATIONS:
            raise InvalidInput("Poseidon over BN254 takes 1 to 16 inputs, after its capacity lane")
        return self._permute(name, lanes, swap)

    def hemera(self, state: Iterable[Operand], *, swap: Bit | None = None) -> list[Wire]:
        """Hemera's permutation of 16 lanes, with `swap` as for `poseidon`."""
        if self.field != GOLDILOCKS:
            raise InvalidInput(f"hemera is defined over goldilocks, not over {self.field.name}")
        return self._permute("hemera", state, swap)

    def hash(self, elements: Iterable[Operand]) -> Word:
        """plonky2's Poseidon sponge. It has no padding: keep to one length for each purpose.

        Over BN254 it is circomlib's Poseidon, of 1 to 16 elements.
        """
        return sponge(self, elements, [0] * self.field.word_width)

    def require(self, condition: Bit | Typed, *, label: str = "require") -> None:
        """Require a bit or a bool to be 1."""
        if isinstance(condition, bool):
            raise CircuitMisuse(
                "require() was given a Python bool, which no witness can change: compare wires, "
                "and use &, |, ~ and .contains() in place of `and`, `or`, `not` and `in`"
            )
        recorder, bit = self._recorder, self._required(condition)
        bit = bit.as_requirement() if isinstance(bit, OneSided) else bit
        pending = [self._bit_variable(bit)]
        seen = set()
        # A conjunction of equalities needs neither its products nor its zero tests.
        while pending:
            variable = pending.pop()
            if variable in seen:
                continue
            seen.add(variable)
            both = recorder.writer(variable, Product)
            if both and recorder.bits.issuperset(both.reads):
                pending += reversed(both.reads)
            elif test := recorder.writer(variable, IsZero):
                self.require_equal(*self._sides(test.reads[0]), label=label)
            else:
                self.require_equal(Wire(self._recorder, variable), 1, label=label)

    def require_equal(
        self,
        left: Operand | Iterable[Operand],
        right: Operand | Iterable[Operand],
        *,
        when: Bit | None = None,
        label: str = "equal",
    ) -> None:
        """Require two wires, words or lists to be equal; with `when`, only where that bit is 1."""
        sides = [list(side) if isinstance(side, Iterable) else [side] for side in (left, right)]
        if len(sides[0]) != len(sides[1]):
            raise InvalidInput(f"cannot compare {len(sides[0])} wires with {len(sides[1])}")
        for first, second in zip(*sides, strict=True):
            reads = self._variable(first), self._variable(second)
            if when is not None and constant_of(self._wiring.bit(when)) != 1:
                self.require_product(when, self.linear([(1, first), (-1, second)]), 0, label=label)
            else:
                self._recorder.require_equal(*reads, label)

    def require_product(
        self, left: Operand, right: Operand, result: Operand, *, label: str = "product"
    ) -> None:
        """Require left * right = result, in one constraint."""
        reads = self._variable(left), self._variable(right), self._variable(result)
        self._recorder.require_product(*reads, label)

    def bind(self, value: Wire | Iterable[Wire], *, label: str = "bound") -> None:
        """Give a public input that nothing else uses, such as a nonce, a constraint of its own."""
        for wire in value if isinstance(value, Iterable) else [value]:
            self.require_product(
                wire, wire, self.hint("product", wire, wire, name=label), label=label
            )

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {quoted(self.name)}>"

    def _required(self, condition: Any) -> Any:
        """What stands for a condition of which only the 1 will be relied on."""
        return condition

    def _permute(self, permutation: str, state: Iterable[Operand], swap: Bit | None) -> list[Wire]:
        lanes, rules = self._wiring.variables(state), PERMUTATIONS[permutation]
        if len(lanes) != rules.width:
            raise InvalidInput(f"{permutation} permutes {rules.width} elements, not {len(lanes)}")
        if swap is not None and not rules.swapped:
            raise InvalidInput("a swap needs two inputs to exchange")
        bit = None if swap is None else self._bit_variable(swap)
        return [
            Wire(self._recorder, lane) for lane in self._recorder.permute(permutation, lanes, bit)
        ]

    def _sides(self, difference: int) -> tuple[Operand, Operand]:
        """Two things that are equal when the variable is zero, as plain as can be."""
        linear = self._recorder.writer(difference, Linear)
        if linear and len(linear.reads) == 2 and sum(linear.coefficients) == self.field.prime:
            return Wire(self._recorder, linear.reads[0]), Wire(self._recorder, linear.reads[1])
        return Wire(self._recorder, difference), 0

    def _variable(self, value: Operand) -> int:
        return variable_of(self._recorder, value)

    def _bit_variable(self, value: Operand) -> int:
        return variable_of(
            self._recorder, value if isinstance(value, Bit) else self._wiring.bit(value)
        )


def wiring(c: Builder) -> Wiring:
    """The inner interface of a builder."""
    return c._wiring


def record_of(c: Builder) -> Record:
    return c._wiring.record(c.name)


def require_at_most(
    c: Builder, bits: Sequence[Bit], bound: int, name: str, excess: Operand = 0
) -> None:
    """Require that bits spell at most an even `bound`, wherever `excess` is 0 and not less.

    While all of the bound's ones are matched, from the top, each run of its zeros must be too.
    """
    is_top: Bit | None = None
    for are_ones, places in groupby(reversed(range(len(bits))), lambda place: bound >> place & 1):
        run = [bits[place] for place in places][::-1]
        if not are_ones:
            is_top = c.is_zero(excess, name=f"{name}-top") if is_top is None else is_top
            c.require_product(is_top, c.from_bits(run), 0, label="canonical")
        elif is_top is not None and len(run) < _ZERO_TEST_ROWS:
            with c.scope("canonical"):
                is_top = reduce(Bit.__and__, run, is_top)
        else:
            lack = c.from_bits(run) - ((1 << len(run)) - 1)
            excess, is_top = lack + (excess if is_top is None else is_top - 1), None


def sponge(c: Builder, elements: Iterable[Operand], capacity: Sequence[Operand]) -> Word:
    """The Poseidon sponge, begun with a word of capacity lanes. Over BN254 it has one block."""
    if c.field == BN254:
        return c.word(c.poseidon([*capacity, *elements]))
    inputs = list(elements)
    if any(isinstance(item, Wire) and constant_of(item) is None for item in inputs[:8]):
        c._recorder.expect_permutations(len(inputs) // 8)
    state: Sequence[Operand] = [*[0] * 8, *capacity]
    for start in range(0, len(inputs), 8):
        block = inputs[start : start + 8]
        state = c.poseidon([*block, *state[len(block) :]])
    return c.word(state[:4])
