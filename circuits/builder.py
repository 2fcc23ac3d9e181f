"""The builder: write a circuit once with wires and operators, then compile it to any form."""

from __future__ import annotations

import json
import operator
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, overload

from zkdict.circuits.hints import HINTS
from zkdict.circuits.limits import MAX_SCOPE_DEPTH, check_limit, checked_count, checked_name
from zkdict.circuits.operations import (
    ONE,
    Advice,
    AssertBit,
    AssertEqual,
    AssertProduct,
    Hint,
    IsZero,
    Linear,
    Product,
    Record,
    Variables,
)
from zkdict.circuits.ports import Parameters, Port
from zkdict.circuits.recorder import Recorder
from zkdict.circuits.wires import Bit, CircuitMisuse, Wire, Word
from zkdict.field import P
from zkdict.field.errors import InvalidInput
from zkdict.smt.text import quoted

if TYPE_CHECKING:
    from zkdict.circuits.system import System

Operand = Wire | int
_WIRE_ORDER = {"output": 0, "public": 1, "private": 2, "advice": 2, "argument": 3}


class Builder:
    """Records a circuit over the Goldilocks field. It knows nothing of trees."""

    def __init__(self, name: str = "circuit") -> None:
        self.name = checked_name(name)
        self._recorder = Recorder()
        self._ports: dict[str, tuple[Port, Variables]] = {}

    def public(self, name: str) -> Wire:
        """A public field element."""
        return self._input(Port(name, "public"))[0]

    def private(self, name: str) -> Wire:
        """A private field element."""
        return self._input(Port(name, "private"))[0]

    def public_wires(self, name: str, count: int) -> list[Wire]:
        """A list of `count` public field elements."""
        return self._input(Port(name, "public", size=checked_count(count)))

    def private_wires(self, name: str, count: int) -> list[Wire]:
        """A list of `count` private field elements."""
        return self._input(Port(name, "private", size=checked_count(count)))

    def public_word(self, name: str) -> Word:
        """A public word of four field elements."""
        return Word(self._input(Port(name, "public", "word", 4)))

    def private_word(self, name: str) -> Word:
        """A private word of four field elements."""
        return Word(self._input(Port(name, "private", "word", 4)))

    def public_bit(self, name: str) -> Bit:
        """A public input that is required to be 0 or 1."""
        return self.as_bit(self._input(Port(name, "public", "bit"))[0])

    def private_bit(self, name: str) -> Bit:
        """A private input that is required to be 0 or 1."""
        return self.as_bit(self._input(Port(name, "private", "bit"))[0])

    def output(self, name: str, value: Operand | Iterable[Operand]) -> None:
        """Make a computed wire, word or list of wires public under `name`."""
        wires = list(value) if isinstance(value, Iterable) else [value]
        kind = "word" if isinstance(value, Word) else "bit" if isinstance(value, Bit) else "element"
        self._output(Port(name, "output", kind, checked_count(len(wires))), wires)

    def constant(self, value: int) -> Wire:
        """A wire of fixed value. A negative int counts down from p."""
        return Wire(self, self._variable(value))

    def word(self, limbs: Iterable[Operand]) -> Word:
        """Four wires or integers as a word."""
        if not isinstance(limbs, Iterable):
            raise InvalidInput(f"expected a word, not a {type(limbs).__name__}")
        return Word(Wire(self, self._variable(limb)) for limb in limbs)

    @contextmanager
    def scope(self, name: str, index: int | None = None) -> Iterator[None]:
        """Name what is built inside, for failures and costs: `with c.scope("level", 7):`."""
        outer = self._recorder.scope
        check_limit(outer.count("/") + 2, MAX_SCOPE_DEPTH, "nested scopes")
        step = checked_name(name) if index is None else f"{checked_name(name)}[{index:d}]"
        self._recorder.scope = f"{outer}/{step}" if outer else step
        try:
            yield
        finally:
            self._recorder.scope = outer

    def linear(self, terms: Iterable[tuple[int, Operand]]) -> Wire:
        """The sum of coefficient * wire over (coefficient, wire) pairs."""
        pairs = [(self._variable(wire), _integer(factor)) for factor, wire in terms]
        return Wire(self, self._recorder.linear(pairs))

    def inverse(self, value: Operand, *, label: str = "nonzero") -> Wire:
        """1 / value. No witness exists if the value is zero."""
        known = self._recorder.constants.get(self._variable(value))
        inverse = pow(known, -1, P) if known else self.hint("inverse", value, name=label)
        self.require_product(value, inverse, 1, label=label)
        return Wire(self, self._variable(inverse))

    def is_zero(self, value: Operand, *, name: str = "is_zero") -> Bit:
        """1 if the value is zero, and otherwise 0."""
        return Bit(self, self._recorder.is_zero(self._variable(value), checked_name(name)))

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
        chosen = self._recorder.select(self._bit(bit)._variable, *choices)
        return (Bit if self._recorder.bits.issuperset(choices) else Wire)(self, chosen)

    def as_bit(self, value: Operand, *, label: str = "bit") -> Bit:
        """Require the value to be 0 or 1."""
        variable = self._variable(value)
        if variable not in self._recorder.bits:
            if variable in self._recorder.constants:
                raise self._recorder.never_holds(label)
            self._recorder.assertion(AssertBit, (variable,), checked_name(label))
        return Bit(self, variable)

    def to_bits(
        self, value: Operand, width: int = 64, *, label: str = "range", name: str = "bits"
    ) -> list[Bit]:
        """The bits of the value, lowest first, requiring that it is below 2^width.

        The split is canonical: at width 64, the bits of value + p are ruled out.
        """
        if not isinstance(width, int) or not 1 <= width <= 64:
            raise InvalidInput("a bit split is 1 to 64 bits wide")
        names = checked_name(label), checked_name(name)
        bits = [
            Bit(self, bit) for bit in self._recorder.split(self._variable(value), width, *names)
        ]
        if width == 64:
            is_top = self.is_zero(self.from_bits(bits[32:]) - (2**32 - 1), name=f"{name}-top")
            self.require_product(is_top, self.from_bits(bits[:32]), 0, label="canonical")
        return bits

    def from_bits(self, bits: Iterable[Bit]) -> Wire:
        """The number that up to 63 bits spell, lowest first. More could wrap around p."""
        variables = tuple(self._bit(bit)._variable for bit in bits)
        if len(variables) > 63:
            raise InvalidInput("at most 63 bits fit one field element")
        return Wire(self, self._recorder.pack(variables))

    def require_range(self, value: Operand, bits: int, *, label: str = "range") -> None:
        """Require 0 <= value < 2^bits."""
        self.to_bits(value, bits, label=label)

    def less_than(self, left: Operand, right: Operand, *, bits: int) -> Bit:
        """Whether left < right. Both are required to lie below 2^bits, for bits up to 62."""
        if not isinstance(bits, int) or not 1 <= bits <= 62:
            raise InvalidInput("a comparison is 1 to 62 bits wide")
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
        recorder, reads = self._recorder, self._variables(operands)
        path = recorder.unique_name(checked_name(name or function))
        hint = Hint(recorder.site("hint"), reads, recorder.fresh(1), function, path)
        return Wire(self, recorder.add(hint)[0])

    def poseidon(self, state: Iterable[Operand], *, swap: Bit | None = None) -> list[Wire]:
        """Permute 12 lanes, after exchanging lanes 0 to 3 with 4 to 7 where `swap` is 1."""
        return self._permute("poseidon", 12, state, swap)

    def hemera(self, state: Iterable[Operand], *, swap: Bit | None = None) -> list[Wire]:
        """Hemera's permutation of 16 lanes, with `swap` as for `poseidon`."""
        return self._permute("hemera", 16, state, swap)

    def hash(self, elements: Iterable[Operand]) -> Word:
        """plonky2's Poseidon sponge. It has no padding: keep to one length for each purpose."""
        return self._sponge(elements, [0] * 4)

    def _sponge(self, elements: Iterable[Operand], capacity: Sequence[Operand]) -> Word:
        inputs = list(elements)
        state: Sequence[Operand] = [*[0] * 8, *capacity]
        for start in range(0, len(inputs), 8):
            block = inputs[start : start + 8]
            state = self.poseidon([*block, *state[len(block) :]])
        return self.word(state[:4])

    def require(self, condition: Bit, *, label: str = "require") -> None:
        """Require a bit to be 1."""
        if isinstance(condition, bool):
            raise CircuitMisuse(
                "require() was given a Python bool, which no witness can change: compare wires, "
                "and use &, |, ~ and .contains() in place of `and`, `or`, `not` and `in`"
            )
        recorder = self._recorder
        pending = [self._bit(condition)._variable]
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
                self.require_equal(Wire(self, variable), 1, label=label)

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
            reads = self._variables((first, second))
            if when is not None and self._bit(when)._constant != 1:
                self.require_product(when, self.linear([(1, first), (-1, second)]), 0, label=label)
            elif reads[0] != reads[1]:
                if all(variable in self._recorder.constants for variable in reads):
                    raise self._recorder.never_holds(label)
                self._recorder.assertion(AssertEqual, reads, checked_name(label))

    def require_product(
        self, left: Operand, right: Operand, result: Operand, *, label: str = "product"
    ) -> None:
        """Require left * right = result, in one constraint."""
        reads = self._variables((left, right, result))
        if reads[0] in self._recorder.constants or reads[1] in self._recorder.constants:
            self.require_equal(Wire(self, reads[0]) * right, result, label=label)
        else:
            self._recorder.assertion(AssertProduct, reads, checked_name(label))

    def bind(self, value: Wire | Iterable[Wire], *, label: str = "bound") -> None:
        """Give a public input that nothing else uses, such as a nonce, a constraint of its own."""
        for wire in value if isinstance(value, Iterable) else [value]:
            self.require_product(
                wire, wire, self.hint("product", wire, wire, name=label), label=label
            )

    def compile(self, form: str = "r1cs") -> System:
        """Lower the circuit to "r1cs", "plonk" or "plonky2"."""
        from zkdict.circuits.compiler import compile_record

        return compile_record(self._record(), form)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {quoted(self.name)}>"

    def _repr_html_(self) -> str:
        return self.compile()._repr_html_()

    def _record(self) -> Record:
        recorder = self._recorder
        ports = sorted(self._ports.values(), key=lambda entry: _WIRE_ORDER[entry[0].role])
        return Record(
            self.name,
            recorder.variables,
            tuple(recorder.operations),
            dict(recorder.constants),
            tuple(ports),
            tuple(recorder.sites.sites),
        )

    def _input(self, port: Port) -> list[Wire]:
        """Declare an input of any kind. Nothing constrains its wires yet."""
        variables = self._recorder.fresh(port.size)
        self._declare(port, variables)
        return [Wire(self, variable) for variable in variables]

    def _output(self, port: Port, wires: Iterable[Operand]) -> None:
        values = list(wires)
        self._check_unused(port.name)
        with self.scope(port.name):
            copies = [self.hint("copy", value, name="output") for value in values]
            self.require_equal(copies, values, label="output")
        self._declare(port, self._variables(copies))

    def _advice(
        self, resolver: str, parameters: Parameters, reads: Iterable[Operand], **sizes: int
    ) -> list[list[Wire]]:
        """Groups of private inputs, named `scope/keyword`, that `resolver` fills in together."""
        recorder, operands = self._recorder, self._variables(reads)
        groups = [recorder.fresh(size) for size in sizes.values()]
        for name, group in zip(sizes, groups, strict=True):
            path = recorder.unique_name(name)
            self._ports[f"/{path}"] = Port(path, "advice", size=len(group)), group
        writes = tuple(variable for group in groups for variable in group)
        saved = json.loads(json.dumps(parameters))
        recorder.add(Advice(recorder.site("advice"), operands, writes, resolver, saved))
        return [[Wire(self, variable) for variable in group] for group in groups]

    def _declare(self, port: Port, variables: Variables) -> None:
        self._check_unused(port.name)
        self._ports[port.name] = port, variables
        # This keeps hints from taking the same name.
        self._recorder.reserve_name(port.name)

    def _check_unused(self, name: str) -> None:
        if "=" in checked_name(name) or "/" in name:
            raise InvalidInput(f"the name {quoted(name)} cannot hold '=' or '/'")
        if name in self._ports:
            raise InvalidInput(f"the circuit already has an input or output {quoted(name)}")

    def _permute(
        self, permutation: str, width: int, state: Iterable[Operand], swap: Bit | None
    ) -> list[Wire]:
        lanes = self._variables(state)
        if len(lanes) != width:
            raise InvalidInput(f"{permutation} permutes {width} elements, not {len(lanes)}")
        bit = None if swap is None else self._bit(swap)._variable
        return [Wire(self, lane) for lane in self._recorder.permute(permutation, lanes, bit)]

    def _sides(self, difference: int) -> tuple[Operand, Operand]:
        """Two things that are equal when the variable is zero, as plain as can be."""
        linear = self._recorder.writer(difference, Linear)
        if linear and len(linear.reads) == 2 and sum(linear.coefficients) == P:
            return Wire(self, linear.reads[0]), Wire(self, linear.reads[1])
        return Wire(self, difference), 0

    def _variable(self, value: Operand) -> int:
        if not isinstance(value, Wire):
            number = _integer(value)
            return ONE if number == 1 else self._recorder.constant(number)
        if value._builder is not self:
            raise InvalidInput("this wire belongs to another circuit")
        return value._variable

    def _variables(self, values: Iterable[Operand]) -> Variables:
        return tuple(map(self._variable, values))

    def _bit(self, value: Operand) -> Bit:
        variable = self._variable(value)
        if variable not in self._recorder.bits:
            raise CircuitMisuse("expected a bit: compare the wire, or constrain it with c.as_bit()")
        return Bit(self, variable)

    def _trusted_bit(self, value: Wire) -> Bit:
        """Treat as a bit, at no cost, a wire that other constraints already hold to 0 or 1."""
        return Bit(self, value._variable)


def _integer(value: Any) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise CircuitMisuse(f"expected a wire or an int, not a {type(value).__name__}") from None
    if not -P < number < P:
        raise InvalidInput("a constant must lie between -p and p, where p = 2^64 - 2^32 + 1")
    return number
