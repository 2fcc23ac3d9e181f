"""How the leaves and branches of each compact Poseidon tree are hashed in a circuit.

A node is a word, and in a sum tree two more wires for the limbs of its sum. So is a payload, which
is what a leaf holds under its key. Domain tags are constants, so no witness can change them.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TypeAlias

from zkdict.circuits.advice.packing import LIMB_BITS, unpack
from zkdict.circuits.core.builder import Builder
from zkdict.circuits.core.splits import low_bits
from zkdict.circuits.core.wires import Bit, Wire
from zkdict.field.base.errors import InvalidInput
from zkdict.field.fields import Field
from zkdict.smt.schemes.iden3 import spelling as iden3
from zkdict.smt.schemes.poseidon.spelling import BRANCH_TAG, LEAF_TAG, SALT_TAG
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme

Wires: TypeAlias = Sequence[Wire]


class Nodes(ABC):
    """One scheme's hashes, on the wires of one circuit."""

    def __init__(self, c: Builder, scheme: str) -> None:
        self.c = c
        self.scheme = get_scheme(scheme)
        self.empty = [c.constant(element) for element in unpack(self.scheme.empty(0), c.field)]
        self.width = len(self.empty)
        self.word_width = c.field.word_width

    @abstractmethod
    def leaf(self, key: Wires, payload: Wires) -> Wires: ...

    @abstractmethod
    def branch(self, first: Wires, second: Wires, swap: Bit | None = None) -> Wires:
        """The parent of two nodes. `first` is its left child, or its right where `swap` is 1."""

    def checked(self, node: Wires) -> Wires:
        """Constrain a node that the prover supplies to be well formed."""
        return node

    def path(self, key: Wires) -> Wires:
        """The word whose bits steer the key."""
        return key

    def directions(self, key: Wires, depth: int, name: str) -> list[Bit]:
        """The key's first `depth` turns, 1 for right. Each element used is split canonically."""
        used = self.path(key)[: -(-depth // 64)]
        return [bit for element in used for bit in self.c.to_bits(element, name=name)][:depth]

    def salted(self, payload: Wires, salt: Wires) -> Wires:
        """The payload that hides another. A weight stays as it is."""
        return [*self._compress(SALT_TAG, payload[:4], salt), *payload[4:]]

    def is_empty(self, node: Wires) -> Bit:
        return self.c.word(node[:4]) == self.empty[:4]

    def choose(self, bit: Bit, if_true: Wires, if_false: Wires) -> Wires:
        return [self.c.select(bit, *pair) for pair in zip(if_true, if_false, strict=True)]

    def _compress(self, tag: int, first: Wires, second: Wires, swap: Bit | None = None) -> Wires:
        return self.c.poseidon([*first, *second, tag, tag, tag, tag], swap=swap)[:4]


class _Pod2(Nodes):
    def leaf(self, key: Wires, payload: Wires) -> Wires:
        return self._compress(LEAF_TAG, key, payload)

    def branch(self, first: Wires, second: Wires, swap: Bit | None = None) -> Wires:
        return self._compress(BRANCH_TAG, first, second, swap)


class _Classic(Nodes):
    def leaf(self, key: Wires, payload: Wires) -> Wires:
        return self._absorb(key, payload, LEAF_TAG, None)

    def branch(self, first: Wires, second: Wires, swap: Bit | None = None) -> Wires:
        return self._absorb(first, second, BRANCH_TAG, swap)

    def path(self, key: Wires) -> Wires:
        return list(self.c.hash(key))

    def _absorb(self, first: Wires, second: Wires, tag: int, swap: Bit | None) -> Wires:
        """The sponge over nine elements, with the swap done by its first permutation."""
        state = self.c.poseidon([*first, *second, 0, 0, 0, 0], swap=swap)
        return self.c.poseidon([tag, *state[1:]])[:4]


class _PoseidonSum(Nodes):
    def leaf(self, key: Wires, payload: Wires) -> Wires:
        self._require_limbs(payload, "weight-range")
        return [*self._hash(LEAF_TAG, *key, *payload), *payload[4:]]

    def branch(self, first: Wires, second: Wires, swap: Bit | None = None) -> Wires:
        """Assumes 32-bit limbs in both children, and enforces them in the parent."""
        c = self.c
        left = first if swap is None else self.choose(swap, second, first)
        right = [
            c.linear([(1, one), (1, other), (-1, taken)])
            for one, other, taken in zip(first, second, left, strict=True)
        ]
        *low, carry = c.to_bits(first[4] + second[4], LIMB_BITS + 1, label="sum-carry", name="low")
        total = c.linear([(1, first[5]), (1, second[5]), (1, carry)])
        high = c.to_bits(total, LIMB_BITS, label="sum-overflow", name="high")
        return [*self._hash(BRANCH_TAG, *left, *right), c.from_bits(low), c.from_bits(high)]

    def checked(self, node: Wires) -> Wires:
        self._require_limbs(node, "sum-range")
        self.c.require_product(self.is_empty(node), node[4] + node[5], 0, label="empty-sum")
        return node

    def _require_limbs(self, node: Wires, label: str) -> None:
        for limb in node[4:]:
            self.c.to_bits(limb, LIMB_BITS, label=label, name=label)

    def _hash(self, *elements: Wire | int) -> Wires:
        return list(self.c.hash([*elements, *[0] * (16 - len(elements))]))


class _Iden3(Nodes):
    def leaf(self, key: Wires, payload: Wires) -> Wires:
        return self.c.poseidon([0, *key, *payload, iden3.LEAF_MARK])

    def branch(self, first: Wires, second: Wires, swap: Bit | None = None) -> Wires:
        return self.c.poseidon([0, *first, *second], swap=swap)

    def directions(self, key: Wires, depth: int, name: str) -> list[Bit]:
        if depth > self.scheme.height:
            raise InvalidInput(f"in iden3 a depth is at most {self.scheme.height}, a key's bits")
        return low_bits(self.c, key[0], depth, name)

    def salted(self, payload: Wires, salt: Wires) -> Wires:
        return self.c.poseidon([iden3.SALT_TAG, *payload, *salt])


_NODES: dict[str, type[Nodes]] = {
    "pod2": _Pod2,
    "pod2-classic": _Classic,
    "poseidon-sum": _PoseidonSum,
    "iden3": _Iden3,
}


def nodes_of(c: Builder, scheme: str) -> Nodes:
    rules = get_scheme(scheme)
    if field_of(rules) != c.field:
        raise InvalidInput(f"a {rules.name} tree cannot be used in a circuit over {c.field.name}")
    if rules.name not in _NODES:
        raise InvalidInput(
            f"{rules.name} has circuits for membership, absence and transitions only"
        )
    return _NODES[rules.name](c, rules.name)


def field_of(scheme: Scheme) -> Field:
    """That of the scheme's circuits, if it has any."""
    if scheme.field is None:
        raise InvalidInput(
            f"{scheme.name} hashes with SHA-256, for which zkdict has no circuit: commit the data "
            "under pod2, pod2-classic, iden3, poseidon-sum or hemera to prove things about it in a "
            "circuit"
        )
    return scheme.field
