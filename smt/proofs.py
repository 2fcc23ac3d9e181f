"""Proofs, as plain records. Nothing in one is trusted: the caller states the claim.

Keys, payloads and digests are bytes, as `zkdict.smt.schemes.scheme` describes them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, TypeAlias

from zkdict.smt.base.notebook import Drawable
from zkdict.smt.model.keys import Claimed, KeyOrPath
from zkdict.smt.model.words import Layout, Plain
from zkdict.smt.schemes.registry import get_scheme

Operation: TypeAlias = Literal["insert", "update", "delete"]
OPERATIONS = ("insert", "update", "delete")
"""Saved proofs and circuits number the operations in this order."""

EMPTY, BRANCH, LEAF, STUB = range(4)
"""The nodes of a `Fragment`. A stub is a subtree known only by its digest."""


class Leaf(NamedTuple):
    """An opened leaf, with the payload that was hashed: the hiding one, if it is salted."""

    key: bytes
    payload: bytes


class Branch(NamedTuple):
    """An opened branch."""

    left: bytes
    right: bytes


class Secret(NamedTuple):
    """What a salted payload hides."""

    value: bytes
    salt: bytes


class Change(NamedTuple):
    """The claim about one step of a chain."""

    op: Operation
    key: KeyOrPath
    value: Claimed | None = None


class Fragment(NamedTuple):
    """The top of a tree, level by level and left to right.

    `shape` has a byte for each node, and the children of the n-th branch are the nodes 2n + 1
    and 2n + 2. The stubs' digests, and the leaves' keys and payloads, follow in the same order.
    """

    shape: bytes
    stubs: bytes
    keys: bytes
    payloads: Sequence[bytes]


class _Shown(Drawable):
    """Proofs hold values and salts, so their repr shows neither."""

    __slots__ = ()

    __match_args__: ClassVar[tuple[str, ...]]

    # Written once, since a dataclass would compile these afresh at each start.
    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Shown) or type(other) is not type(self):
            return NotImplemented
        return self._contents() == other._contents()

    def __hash__(self) -> int:
        return hash(self._contents())

    def _contents(self) -> tuple[object, ...]:
        return tuple([getattr(self, name) for name in self.__match_args__])

    def __repr__(self) -> str:
        return f"<{type(self).__name__} for {getattr(self, 'scheme', None)}>"


@dataclass(frozen=True, slots=True, repr=False, eq=False)
class Proof(_Shown):
    """One key's path through one tree. Fields that an upstream form lacks are None."""

    scheme: str
    siblings: bytes
    """Packed, the root's child first, empty subtrees written out."""
    present: bool | None = None
    other: Leaf | None = None
    """Another key's leaf, where the path of an absent key ends in one."""
    key: bytes | None = None
    value: bytes | None = None
    """The payload before any salt."""
    salt: bytes | None = None
    opening: Leaf | Branch | None = None
    """What the deepest sibling is, which a delete needs to know."""
    plain_key: Plain | None = None
    plain_value: Plain | None = None
    layout: Layout | None = None

    @property
    def depth(self) -> int:
        """The number of siblings."""
        return len(self.siblings) // get_scheme(self.scheme).digest_size


class _Unfrozen(_Shown):
    __slots__ = Proof.__slots__


def new_proof(*fields: object) -> Proof:
    """`Proof(*fields)` with every field given, at a third of what a frozen class takes to fill."""
    new: Any = _Unfrozen()
    (
        new.scheme, new.siblings, new.present, new.other, new.key, new.value, new.salt,
        new.opening, new.plain_key, new.plain_value, new.layout,
    ) = fields  # fmt: skip
    new.__class__ = Proof
    return new  # type: ignore[no-any-return]


@dataclass(frozen=True, slots=True, repr=False, eq=False)
class NestedProof(_Shown):
    """A path down nested containers, outermost first. It stops at the first absent key."""

    levels: tuple[Proof, ...]

    @property
    def scheme(self) -> str:
        """The name of the scheme that the proof says it is for."""
        return self.levels[0].scheme

    @property
    def present(self) -> bool | None:
        """Whether the proof says that the whole path is there."""
        return self.levels[-1].present


@dataclass(frozen=True, slots=True, repr=False, eq=False)
class MultiProof(_Shown):
    """The paths of many keys, with each shared node sent once."""

    scheme: str
    fragment: Fragment
    keys: bytes
    """The keys asked about, packed. The next three fields have an item for each, or none."""
    plain_keys: tuple[Plain | None, ...] = ()
    plain_values: tuple[Plain | None, ...] = ()
    secrets: tuple[Secret | None, ...] = ()
    nested: tuple[tuple[bytes, "MultiProof"], ...] = ()
    """Proofs within the containers that some of the keys hold."""
    deletable: bool = False
    """Whether siblings are opened for deletes."""
    layout: Layout | None = None
    contents: bool = False
    """Whether the containers that the keys hold are shown whole, at every depth."""


@dataclass(frozen=True, slots=True, repr=False, eq=False)
class Transition(_Shown):
    """One insert, update or delete. Verifiers derive the new root from the path under the old."""

    op: Operation
    old_root: bytes
    new_root: bytes
    proof: Proof | NestedProof
    value: bytes | None = None
    """The new payload before any salt; None for a delete."""
    salts: tuple[bytes | None, ...] = ()
    """The new salt at each level of nesting, outermost first; empty if no level has one."""
    plain_value: Plain | None = None
    after: Proof | None = None
    """The path under the new root, where an upstream form repeats it."""

    @property
    def scheme(self) -> str:
        """The name of the scheme that the proof says it is for."""
        return self.proof.scheme


@dataclass(frozen=True, slots=True, repr=False, eq=False)
class Chain(_Shown):
    """Transitions, each starting where the one before ends."""

    steps: tuple[Transition, ...]

    @property
    def scheme(self) -> str:
        """The name of the scheme that the proof says it is for."""
        return self.steps[0].scheme


@dataclass(frozen=True, slots=True, repr=False, eq=False)
class ClosestProof(_Shown):
    """The leaf of a POKT trie whose path has the smallest XOR with `path`."""

    path: bytes
    proof: Proof
    """That leaf's membership, with its key and payload; in an empty trie, a proof of neither."""

    @property
    def scheme(self) -> str:
        """The name of the scheme that the proof says it is for."""
        return self.proof.scheme


@dataclass(frozen=True, slots=True, repr=False, eq=False)
class AppendOnlyProof(_Shown):
    """The top of a tree, down to each leaf that an older tree lacks."""

    scheme: str
    fragment: Fragment
    """Where leaves sink, each payload is replaced by its leaf's digest."""
    added: tuple[bool, ...]
    """For each leaf, whether it is new. The others are old leaves that new ones pushed down."""


AnyProof: TypeAlias = Proof | NestedProof | MultiProof | Transition | Chain


def levels_of(proof: Proof | NestedProof) -> tuple[Proof, ...]:
    return proof.levels if isinstance(proof, NestedProof) else (proof,)


def from_levels(levels: Sequence[Proof]) -> Proof | NestedProof:
    return levels[0] if len(levels) == 1 else NestedProof(tuple(levels))


def holds_salt(proof: object) -> bool:
    """Whether a proof, or a list of them, opens a salted value, and so is for its owner alone."""
    if isinstance(proof, Proof):
        return proof.salt is not None
    if isinstance(proof, MultiProof):
        return any(proof.secrets) or any(holds_salt(part) for _, part in proof.nested)
    if isinstance(proof, Transition):
        return any(proof.salts) or holds_salt([proof.proof, proof.after])
    if isinstance(proof, NestedProof):
        return holds_salt(proof.levels)
    if isinstance(proof, Chain):
        return holds_salt(proof.steps)
    return isinstance(proof, list | tuple) and any(map(holds_salt, proof))
