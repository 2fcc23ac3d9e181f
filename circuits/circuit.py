"""The circuit that users write: the builder, with values and containers on top."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from zkdict.circuits.advice.depths import is_indexed
from zkdict.circuits.core.builder import record_of, wiring
from zkdict.circuits.core.ports import Role
from zkdict.circuits.core.wires import Bit, CircuitMisuse, Operand, Wire, Word
from zkdict.circuits.merkle.node_hashes import field_of
from zkdict.circuits.values import ports, terms
from zkdict.circuits.values.cells import Held
from zkdict.circuits.values.containers import (
    ArrayWires,
    DictionaryWires,
    SumTreeWires,
    dictionary_of,
    face_of,
)
from zkdict.circuits.values.faces import (
    Bool,
    Int,
    Value,
    ValueWord,
    as_required,
    condition,
    is_bare,
    value_word,
)
from zkdict.circuits.values.keyed import SetWires
from zkdict.circuits.values.lifting import lift
from zkdict.circuits.values.limbs.encodings import ENCODINGS
from zkdict.circuits.values.peeking import peek
from zkdict.circuits.values.shapes import Fields, PerLevel, chosen_shape, hides_salts
from zkdict.circuits.values.signed import PublicKeyWires, key_input, require_signed
from zkdict.circuits.values.tables.inputs import list_input, record_input
from zkdict.circuits.values.terms import SUM_KIND, SUM_SCHEME, ValueBuilder
from zkdict.field.base.errors import InvalidInput
from zkdict.smt.model.words import Raw
from zkdict.smt.schemes.registry import get_scheme

if TYPE_CHECKING:
    from zkdict.circuits.system import System


class Circuit(ValueBuilder):
    """A statement about dictionaries, written once and compiled to any form.

    `scheme` fixes how values are encoded and containers are hashed: "pod2" or "pod2-classic" over
    Goldilocks, or "iden3" over BN254.
    """

    def __init__(self, name: str = "circuit", *, scheme: str = "pod2") -> None:
        field_of(get_scheme(scheme))
        if scheme not in ENCODINGS:
            raise InvalidInput(
                'a circuit\'s scheme is "pod2", "pod2-classic" or "iden3": for poseidon-sum use '
                "c.sum_tree(), and for Hemera gadgets.path(c, name, scheme=...)"
            )
        super().__init__(name, scheme)
        wiring(self).recorder.source.peek = partial(peek, self)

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
        fields: Fields | None = None,
    ) -> DictionaryWires:
        """A dictionary whose root is public and whose contents are private.

        Give `depth`, or `capacity`, the number of keys; a tuple has one for each level of nesting.
        `private` hides the root too. `root` takes it from wires of your own instead. With
        `fields` it is a record, which has exactly those keys and needs no paths.
        """
        held = self._held("dictionary", name, depth, capacity, salted, private, root, fields)
        return dictionary_of(self, held)

    def signed(
        self,
        name: str,
        *,
        by: object,
        depth: PerLevel[int] | None = None,
        capacity: PerLevel[int] | None = None,
        salted: PerLevel[bool] = False,
        private: bool = True,
        root: object = None,
        fields: Fields | None = None,
    ) -> DictionaryWires:
        """A dictionary whose root has a signature, with options as for `dictionary`.

        Root and signature are private. `by` is a PublicKey, `public_key(...)`, a value that holds
        a key, or a set of keys, which does not show which of them signed.
        """
        held = self._held("dictionary", name, depth, capacity, salted, private, root, fields, True)
        require_signed(self, held, by)
        return dictionary_of(self, held)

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
        return SetWires(self, self._held("set", name, depth, capacity, False, private, root))

    def array(
        self,
        name: str,
        *,
        depth: PerLevel[int] | None = None,
        capacity: PerLevel[int] | None = None,
        salted: PerLevel[bool] = False,
        private: bool = False,
        root: object = None,
        fields: Fields | None = None,
    ) -> ArrayWires:
        """An array, with options as for `dictionary`. No index from `capacity` up can be used."""
        held = self._held("array", name, depth, capacity, salted, private, root, fields)
        return ArrayWires(self, held)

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
        return SumTreeWires(
            self, self._held(SUM_KIND, name, depth, capacity, salted, private, None)
        )

    # Typed inputs and outputs

    def public_value(self, name: str, *, type: type | None = None) -> Value:
        """Any value, or one of a declared type: str, int, bool, Raw, Address or Uint256."""
        return ports.value_input(self, name, "public", declared=type)

    def private_value(self, name: str, *, type: type | None = None) -> Value:
        """As `public_value`, but private."""
        return ports.value_input(self, name, "private", declared=type)

    def public_int(self, name: str) -> Int:
        """A signed 64-bit int."""
        return ports.number_input(self, name, "public")

    def private_int(self, name: str) -> Int:
        """As `public_int`, but private."""
        return ports.number_input(self, name, "private")

    def public_weight(self, name: str) -> Int:
        """An unsigned 64-bit number, as sum trees hold."""
        return ports.number_input(self, name, "public", unsigned=True)

    def private_weight(self, name: str) -> Int:
        """As `public_weight`, but private."""
        return ports.number_input(self, name, "private", unsigned=True)

    def public_bool(self, name: str) -> Bool:
        """True or false: a bit, which also counts as an int."""
        return ports.bool_input(self, name, "public")

    def private_bool(self, name: str) -> Bool:
        """As `public_bool`, but private."""
        return ports.bool_input(self, name, "private")

    def public_key(self, name: str, *, private: bool = False) -> PublicKeyWires:
        """A signer's key. A `private` one is any key until the circuit says more of it."""
        return key_input(self, name, "private" if private else "public")

    def private_list(self, name: str, item: object, *, capacity: int) -> ArrayWires:
        """Up to `capacity` items, with a secret length and no tree behind them.

        `item` is a type as for `public_value`, None for any value, or a dict or tuple of types.
        """
        return ArrayWires(self, list_input(self, name, item, capacity))

    def private_record(self, name: str, fields: Mapping[Any, object]) -> DictionaryWires:
        """A record with no tree behind it. Each field has a type, as `private_list`'s item does."""
        return DictionaryWires(self, record_input(self, name, fields))

    def context(self, name: str = "context", *, type: type | None = None) -> Value:
        """A public value that ties a witness to one use, such as a verifier's challenge."""
        return ports.value_input(self, name, "public", declared=type, bound=True)

    def reveal(self, name: str, value: object) -> None:
        """Make a value, number, bit, word or root public. A string shows as its hash."""
        if isinstance(value, Word) or (isinstance(value, Wire) and not isinstance(value, Bit)):
            self.output(name, value)
        else:
            ports.reveal(self, name, lift(self, value))

    def _required(self, condition: Any) -> Any:
        return as_required(self, condition)

    # Values

    def value(self, value: object) -> Any:
        """A constant, a literal, a word, a bit or a wire (as an int below 2^63) as a value."""
        return face_of(self, lift(self, value))

    def word(self, limbs: Iterable[Operand] | Raw) -> Word:
        """Four wires or integers as a word, or one in `iden3`; or the word of a value."""
        return super().word(value_word(self, limbs) if isinstance(limbs, Raw) else limbs)

    def hash_values(self, *values: object) -> Word:
        """A hash for nullifiers and commitments, which no node, string or salted value shares.

        It is Poseidon over the values' words, begun with a capacity that holds their count. One
        permutation takes two values, or 16 in `iden3`.
        """
        if not values:
            raise InvalidInput("hash_values() needs at least one value")
        words = [value_word(self, value) for value in values]
        return ValueWord(self, list(terms.encoding_of(self).hash_values(words)))

    def hash_of(self, first: object, second: object) -> Word:
        """pod2's HashOf: the plain Poseidon hash of two values' words, in one permutation.

        In `iden3` it is circomlib's Poseidon of two. It has no tag, so it can equal a string's word
        or a node. Use `hash_values` unless another program must agree.
        """
        return ValueWord(
            self, list(self.hash([*value_word(self, first), *value_word(self, second)]))
        )

    def select(self, bit: Any, if_true: Any, if_false: Any) -> Any:
        """`if_true` where the bit is 1, else `if_false`. Both sides' requirements always apply."""
        sides = if_true, if_false
        if _is_wiring(bit, *sides):
            chosen: Wire | Word = super().select(bit, *sides)
            return (
                chosen
                if isinstance(chosen, Wire) or type(if_true) is Word
                else ValueWord(self, list(chosen))
            )
        if any(isinstance(side, Word) for side in sides) and list in map(type, sides):
            raise CircuitMisuse("a list is an array: to choose between words, write c.word([...])")
        taken = condition(self, bit)
        return face_of(self, terms.join(self, taken, *(lift(self, side) for side in sides)))

    def compile(self, form: str = "r1cs") -> System:
        """Lower the circuit to "r1cs", "plonk" or "plonky2". `iden3` has only the first."""
        from zkdict.circuits.compiled.compiler import compile_record
        from zkdict.circuits.system import System

        return System(compile_record(record_of(self), form))

    def _repr_html_(self) -> str:
        from zkdict.circuits.draw import circuit_html

        return circuit_html(self.compile())

    def _held(
        self,
        kind: str,
        name: str,
        depth: object,
        capacity: object,
        salted: object,
        private: bool,
        root: object,
        fields: object = None,
        signed: bool = False,
    ) -> Held:
        indexed = is_indexed(self.scheme, kind)
        shape = chosen_shape(kind, depth, capacity, salted, indexed=indexed, fields=fields)
        scheme = SUM_SCHEME if kind == SUM_KIND else self.scheme
        if root is None:
            role: Role = "private" if private else "public"
            wires = ports.root_input(self, name, scheme, kind, role, signed=signed)
        else:
            given = lift(self, root)
            if hides_salts(shape, terms.shape_of(self, given)):
                raise CircuitMisuse(
                    "this root is of a salted container: say salted=True, or give its .word as the "
                    "root if it is known to have no salts"
                )
            wires = terms.word_of(self, given)
            ports.source_input(self, name, scheme, kind, optional=not signed, signed=signed)
        return Held(terms.heap_of(self).own(wires), kind, shape, name)


def _is_wiring(bit: object, first: object, second: object) -> bool:
    """Whether a choice is the builder's: between words, or field elements of the user's making."""
    if is_bare(first) or is_bare(second):
        both_bits = isinstance(first, Bit | bool) and isinstance(second, Bit | bool)
        is_logic = both_bits and any(isinstance(each, Bool) for each in (first, second))
        return isinstance(first, Wire | int) and isinstance(second, Wire | int) and not is_logic
    if isinstance(first, Word) and isinstance(second, Word):
        return True
    return is_bare(bit) and isinstance(first, int) and isinstance(second, int)
