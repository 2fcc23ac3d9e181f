"""The circuit that users write: the builder, with values and containers on top."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar, overload

from zkdict.circuits.advice.packing import LIMB, LIMB_BITS, node_width, unpack
from zkdict.circuits.advice.tree_index import tries_of
from zkdict.circuits.core.builder import Builder, record_of, sponge, wiring
from zkdict.circuits.core.ports import Port, Role
from zkdict.circuits.core.wires import Bit, CircuitMisuse, Operand, Wire, Word
from zkdict.circuits.merkle.node_hashes import Wires, nodes_of
from zkdict.circuits.merkle.slot import Reading
from zkdict.circuits.values.containers import (
    ArrayWires,
    DictionaryWires,
    Entry,
    Root,
    SetWires,
    SumTreeWires,
    _Keyed,
)
from zkdict.circuits.values.levels import Levels, PerLevel, chosen_levels
from zkdict.circuits.values.scalars import Int, Value, Weight
from zkdict.circuits.values.views import OwnRoot
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described
from zkdict.smt.containers.trees import wrap
from zkdict.smt.formats.upstream.pod2_values import to_pod2
from zkdict.smt.schemes.registry import get_scheme

if TYPE_CHECKING:
    from zkdict.circuits.system import System

_VALUES_TAG = 4
"""Leaves, branches and salts take 1, 2 and 3."""
_VALUE_SCHEMES = ("pod2", "pod2-classic")
_Container = TypeVar("_Container", bound=_Keyed)


class Circuit(Builder):
    """A statement about dictionaries, written once and compiled to any form.

    `scheme` fixes how values are encoded and containers are hashed: "pod2" or "pod2-classic".
    """

    def __init__(self, name: str = "circuit", *, scheme: str = "pod2") -> None:
        super().__init__(name)
        if scheme not in _VALUE_SCHEMES:
            if not get_scheme(scheme).algebraic:
                nodes_of(self, scheme)
            raise InvalidInput(
                'a circuit\'s scheme is "pod2" or "pod2-classic": for poseidon-sum use '
                "c.sum_tree(), and for Hemera gadgets.path(c, name, scheme=...)"
            )
        self.scheme = scheme
        self._readings: dict[Hashable, Reading] = {}

    # Containers. Each is one input of the witness generator, which finds the paths in it.

    def dictionary(
        self,
        name: str,
        *,
        depth: PerLevel[int] | None = None,
        capacity: PerLevel[int] | None = None,
        salted: PerLevel[bool] = False,
        private: bool = False,
        root: object = None,
    ) -> DictionaryWires:
        """A dictionary whose root is public and whose contents are private.

        Give `depth`, or `capacity`, the number of keys; a tuple has one for each level of nesting.
        `private` hides the root too. `root` takes it from wires of your own instead.
        """
        levels = chosen_levels(depth, capacity, salted)
        return self._container(DictionaryWires, name, levels, private, root)

    def set(
        self,
        name: str,
        *,
        depth: int | None = None,
        capacity: int | None = None,
        salted: bool = False,
        private: bool = False,
        root: object = None,
    ) -> SetWires:
        """A set, with options as for `dictionary`. A member is its own key, so none is salted."""
        if salted:
            raise InvalidInput("a set cannot be salted, since salts do not hide keys")
        return self._container(SetWires, name, chosen_levels(depth, capacity, False), private, root)

    def array(
        self,
        name: str,
        *,
        depth: PerLevel[int] | None = None,
        capacity: PerLevel[int] | None = None,
        salted: PerLevel[bool] = False,
        private: bool = False,
        root: object = None,
    ) -> ArrayWires:
        """An array, with options as for `dictionary`. Indices lie below `capacity`."""
        levels = chosen_levels(depth, capacity, salted, indexed=self.scheme == "pod2")
        return self._container(ArrayWires, name, levels, private, root)

    def sum_tree(
        self,
        name: str,
        *,
        depth: PerLevel[int] | None = None,
        capacity: PerLevel[int] | None = None,
        salted: PerLevel[bool] = False,
        private: bool = False,
    ) -> SumTreeWires:
        """A `poseidon-sum` tree, with options as for `dictionary`. Its root includes the total."""
        if self.scheme != "pod2":
            raise InvalidInput('a sum tree holds pod2\'s values, so it needs scheme="pod2"')
        root = self._root_input(name, "poseidon-sum", "tree", _role(private))
        return SumTreeWires(self, name, OwnRoot(root), chosen_levels(depth, capacity, salted))

    # Typed inputs and outputs

    def public_value(self, name: str, *, type: type | None = None) -> Value:
        """Any value, or one of a declared type: str, int, bool, Raw, Address or Uint256."""
        return self._value_input(name, "public", declared=type)

    def private_value(self, name: str, *, type: type | None = None) -> Value:
        """As `public_value`, but private."""
        return self._value_input(name, "private", declared=type)

    def public_int(self, name: str) -> Int:
        """A signed 64-bit int."""
        return self._number_input(Int, name, "public")

    def private_int(self, name: str) -> Int:
        """As `public_int`, but private."""
        return self._number_input(Int, name, "private")

    def public_weight(self, name: str) -> Int:
        """An unsigned 64-bit number, as sum trees hold."""
        return self._number_input(Weight, name, "public")

    def private_weight(self, name: str) -> Int:
        """As `public_weight`, but private."""
        return self._number_input(Weight, name, "private")

    def public_bool(self, name: str) -> Bit:
        """True or false, as a bit."""
        return self.as_bit(*wiring(self).input(Port(name, "public", "bool")), label="bool-range")

    def private_bool(self, name: str) -> Bit:
        """As `public_bool`, but private."""
        return self.as_bit(*wiring(self).input(Port(name, "private", "bool")), label="bool-range")

    def context(self, name: str = "context", *, type: type | None = None) -> Value:
        """A public value that ties a witness to one use, such as a verifier's challenge."""
        value = self.public_value(name, type=type)
        with self.scope(name):
            self.bind(value.word, label="context")
        return value

    def reveal(self, name: str, value: object) -> None:
        """Make a value, number, bit, word or root public. A string shows as its hash."""
        value = value.root if isinstance(value, _Keyed) and not isinstance(value, Value) else value
        if isinstance(value, Root):
            port = Port(name, "output", "root", len(value._node), {"scheme": value._scheme})
            wiring(self).output(port, value._node)
        elif isinstance(value, Int):
            wiring(self).output(Port(name, "output", value._KIND, 2), value._limbs)
        elif isinstance(value, Bit):
            wiring(self).output(Port(name, "output", "bool"), [value])
        elif isinstance(value, Wire | Word):
            self.output(name, value)
        else:
            declared = getattr(value, "declared", {})
            port = Port(name, "output", "value", 4, {"scheme": self.scheme, **declared})
            wiring(self).output(port, self.value(value).word)

    # Values

    def value(self, value: object) -> Value:
        """A constant, a word, a bit (as a bool) or a wire (as an int below 2^63) as a value."""
        if isinstance(value, Root):
            return value._as_value()
        if isinstance(value, Value):
            return value
        if isinstance(value, _Keyed):
            return value.root._as_value()
        if isinstance(value, int | Wire):
            return self._number(value)
        if isinstance(value, Word) or _holds_wires(value):
            return Value(self, self.word(value))  # type: ignore[arg-type]
        word = self.word(unpack(get_scheme(self.scheme).key(value)))
        # A container object may be large or secret, so only its root enters the circuit.
        if isinstance(value, dict | list | tuple | set | frozenset) and value:
            wiring(self).advice("constant", _saved_container(value, self.scheme), [])
        return Value(self, word)

    def hash_values(self, *values: object) -> Word:
        """A hash for nullifiers and commitments, which no node, string or salted value shares.

        It is the Poseidon sponge over the values' words, begun with the capacity (4, 4, 4, count).
        One permutation takes two values.
        """
        if not values:
            raise InvalidInput("hash_values() needs at least one value")
        elements = [wire for value in values for wire in self.value(value).word]
        return sponge(self, elements, [_VALUES_TAG] * 3 + [len(values)])

    @overload
    def select(self, bit: Bit, if_true: Bit, if_false: Bit) -> Bit: ...
    @overload
    def select(self, bit: Bit, if_true: Operand, if_false: Operand) -> Wire: ...
    @overload
    def select(self, bit: Bit | Value, if_true: Value, if_false: object) -> Value: ...  # type: ignore[overload-overlap]
    @overload
    def select(self, bit: Bit | Value, if_true: object, if_false: Value) -> Value: ...  # type: ignore[overload-overlap]
    @overload
    def select(self, bit: Bit, if_true: Iterable[Operand], if_false: Iterable[Operand]) -> Word: ...
    def select(self, bit: Any, if_true: Any, if_false: Any) -> Wire | Word | Value:
        """`if_true` where the bit is 1, else `if_false`. Both sides' requirements always apply."""
        if _is_wiring(if_true) and _is_wiring(if_false):
            chosen: Wire | Word = super().select(bit, if_true, if_false)
            return chosen
        first, second = self.value(if_true), self.value(if_false)
        if isinstance(first, Int) and isinstance(second, Int):
            return first._or_else(wiring(self).bit(bit), second)
        word = super().select(bit, first.word, second.word)
        entries = [side for side in (first, second) if isinstance(side, Entry)]
        if entries and entries[0]._levels == entries[-1]._levels:
            return entries[0]._with_word(word)
        return Value(self, word)

    def compile(self, form: str = "r1cs") -> System:
        """Lower the circuit to "r1cs", "plonk" or "plonky2"."""
        from zkdict.circuits.compiled.compiler import compile_record
        from zkdict.circuits.system import System

        return System(compile_record(record_of(self), form))

    def _repr_html_(self) -> str:
        from zkdict.circuits.draw import circuit_html

        return circuit_html(self.compile())

    def _number(self, value: object) -> Int:
        if isinstance(value, Value):
            return value.as_int()
        if isinstance(value, Bit):
            return Int(self, value, self.constant(0), self.as_bit(0))
        if isinstance(value, Wire):
            bits = self.to_bits(value, 63, label="wire-fits-int")
            limbs = self.from_bits(bits[:LIMB_BITS]), self.from_bits(bits[LIMB_BITS:])
            return Int(self, *limbs, self.as_bit(0))
        if not isinstance(value, int):
            raise CircuitMisuse(f"only ints can be ordered or added, not {described(value)}")
        if not -(2**63) <= value < 2**64:
            raise InvalidInput("an int must lie between -2^63 and 2^63 - 1")
        high, low = divmod(value % LIMB**2, LIMB)
        kind = Int if value < 2**63 else Weight
        return kind._checked(self, self.constant(low), self.constant(high))

    def _weighted(self, entry: object) -> Wires:
        """A sum tree's payload. A negative weight fails the range check of its upper limb."""
        if not isinstance(entry, tuple) or len(entry) != 2:
            raise CircuitMisuse("a sum tree holds (value, weight) pairs")
        weight = self._number(entry[1])
        return [*self.value(entry[0]).word, weight._low, weight._upper]

    def _container(
        self, kind: type[_Container], name: str, levels: Levels, private: bool, root: object
    ) -> _Container:
        if root is None:
            wires = self._root_input(name, self.scheme, kind._KIND, _role(private))
        else:
            wires = list(self.value(root).word)
            self._source_input(name, self.scheme, kind._KIND, optional=True)
        return kind(self, name, OwnRoot(wires), levels)

    def _root_input(self, name: str, scheme: str, container: str, role: Role) -> Wires:
        parameters = {"scheme": scheme, "container": container}
        return wiring(self).input(
            Port(name, role, "root", node_width(get_scheme(scheme)), parameters)
        )

    def _source_input(self, name: str, scheme: str, container: str, *, optional: bool) -> None:
        """An input that has no wires, and only supplies paths."""
        parameters = {"scheme": scheme, "container": container}
        wiring(self).input(Port(name, "argument", "root", 0, parameters, optional=optional))

    def _value_input(
        self, name: str, role: Role, kind: str = "value", declared: type | None = None
    ) -> Value:
        typed = {} if declared is None else {"type": getattr(declared, "__name__", "").lower()}
        if typed and typed["type"] not in ("str", "int", "bool", "raw", "address", "uint256"):
            raise InvalidInput("a value's type is str, int, bool, Raw, Address or Uint256")
        port = Port(name, role, kind, 4, {"scheme": self.scheme, **typed})
        value = Value(self, Word(wiring(self).input(port)))
        value.declared = typed
        return value

    def _number_input(self, kind: type[Int], name: str, role: Role) -> Int:
        limbs = wiring(self).input(Port(name, role, kind._KIND, 2))
        with self.scope(name):
            return kind._checked(self, *limbs)


def _role(private: bool) -> Role:
    return "private" if private else "public"


def _holds_wires(value: object) -> bool:
    return isinstance(value, list | tuple) and any(isinstance(item, Wire) for item in value)


def _is_wiring(value: object) -> bool:
    return isinstance(value, Wire | int | Word | list | tuple)


def _saved_container(value: object, scheme: str) -> dict[str, Any]:
    """A constant container as the circuit stores it, so that it can be read as well as compared."""
    return {"scheme": scheme, "contents": to_pod2(wrap(tries_of(value, scheme)[0]))}
