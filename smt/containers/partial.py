"""A container pieced together from proofs alone."""

from collections.abc import ItemsView, Iterable, Iterator, KeysView, Mapping, Sequence
from collections.abc import Set as AbstractSet
from contextlib import suppress
from typing import Any, Self

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import DoubtfulAbsence, MissingNode
from zkdict.smt.base.packed import pieces
from zkdict.smt.containers.base import Container, adopt, facing, put_many
from zkdict.smt.containers.collections import Nesting, Set
from zkdict.smt.containers.differences import Diff
from zkdict.smt.containers.faces.mappings import MappingContainer
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.patching import patched
from zkdict.smt.engine.arena import Batch, Entry
from zkdict.smt.engine.following import followed, vetted
from zkdict.smt.engine.learning import proved_trie
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.keys import as_key, items_of
from zkdict.smt.model.literals import Key
from zkdict.smt.proofs import AnyProof, Chain, Transition
from zkdict.smt.schemes.digest import Digest, scheme_of
from zkdict.smt.schemes.encoded import as_proved, encodes_an_equal, is_true
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme
from zkdict.smt.verifying.claims import common_scheme, is_index, nests, require_root
from zkdict.smt.verifying.salting import AS_PROVED, Salted, stated_salting


class Partial(Nesting, MappingContainer):
    """The part of a tree that some proofs show, once they are verified against `root`.

    It reads, proves and edits the keys that they cover, and raises MissingNode for anything else.
    A transition counts for its path under its old root. `salted` is as for `verify`, and also
    decides whether edits are salted.

    `kind` is only the proofs' word, or "tree" until one gives it. So it never changes what a call
    means: it can only get a call refused.
    """

    def __init__(self, root: Digest, *proofs: AnyProof, salted: Salted = False) -> None:
        self._trie = proved_trie(root, proofs, stated_salting(scheme_of(root), salted))

    def apply(
        self,
        *transitions: Transition | Chain | Iterable[Transition] | Diff,
        new_root: Digest | None = None,
        canonical: bool = True,
    ) -> None:
        """Follow published transitions, in order, to the root that you trust: all, or none.

        The keys that the proofs were about stay covered, present or absent, and nothing else is
        kept. `canonical` is as for `verify_transition`. One `Diff` may stand for the steps.
        """
        self._require_editable()
        if len(transitions) == 1 and isinstance(diff := transitions[0], Diff):
            if new_root is not None:
                scheme = common_scheme(diff.new_root, new_root)
                require_root(scheme, bytes(new_root), bytes(diff.new_root), "new-root")
            later = vetted(patched(trie_of(self), diff, self._room()))
        elif new_root is None:
            raise InvalidInput("state the new_root that you trust, as anyone can make a transition")
        else:
            later = followed(self._trie, _steps_in(transitions), new_root, canonical)
        self._move_on(later)
        self._changed()

    # As a dict

    def keys(self) -> KeysView[Any]:
        """The keys, or an array's indexes."""
        return _Keys(self)

    def update(self, *collections: Any, **named: Any) -> None:
        """Set many entries, or add many members to a set, in one batch."""
        if named or not self._takes_members(collections):
            if len(collections) > 1:
                raise InvalidInput("update takes one mapping, or any number of sets")
            super().update(*collections, **named)
        else:
            members = self._members(collections)
            self._put_many(members, members.copy())

    def pop(self, *arguments: Any) -> Any:
        """Remove a key and return its value, or with no key, any member of a set."""
        if arguments:
            return super().pop(*arguments)
        self._require_set()
        for member in self:
            self._remove(member)
            return member
        raise KeyError("pop from an empty set")

    def popitem(self) -> tuple[Any, Any]:
        """Remove the entry that was learnt or inserted last, and return its key and value."""
        self._refuse_removal()
        key, value = super().popitem()
        return self._key(key), value

    def __contains__(self, key: object) -> bool:
        self._refuse_for_array("`in`", "ask `in` of .keys() or of .values()")
        return super().__contains__(key)

    def __iter__(self) -> Iterator[Any]:
        self._refuse_for_array("iteration", "go over .keys(), .values() or .items()")
        return self._keys()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Container):
            return self.root == other.root
        # A proof can pass any word off as the root of any kind of container.
        if encodes_an_equal(self._trie.scheme, other, self._trie.digest()):
            return True
        if _is_set(other):
            return False
        if isinstance(other, list):
            other = dict(enumerate(other))
        if not isinstance(other, Mapping):
            return NotImplemented
        keys = self.keys()
        return len(self) == len(other) and all(k in keys and self[k] == other[k] for k in other)

    def __bool__(self) -> bool:
        return super().__bool__() and is_true(self._trie.scheme, self._trie.digest())

    # As a set

    def add(self, member: Key) -> None:
        """Add a member to a set."""
        self._require_set()
        self._put(member, member)

    def insert(self, member: Key) -> Transition:
        """Add a new member to a set, and return the proof of that change."""
        self._require_set()
        return self._transition((member,), member, "insert")

    def discard(self, key: Key) -> None:
        """Remove a key or member if it is there."""
        if key in self:
            del self[key]

    def remove(self, key: Key) -> None:
        """Remove a key or member, or raise KeyError."""
        del self[key]

    def difference_update(self, *others: Iterable[Key]) -> None:
        """Remove the members of the others: all of them or, if one is not covered, none."""
        self._swap([], self._members(others))

    def intersection_update(self, *others: Iterable[Key]) -> None:
        """Keep only the members that all the others have."""
        kept = self.intersection(*others)
        self._swap([], [member for member in self if member not in kept])

    def symmetric_difference_update(self, other: Iterable[Key]) -> None:
        """Remove the other's members that are here, and add the rest."""
        members = self._members([other])
        present = [member for member in members if member in self]
        self._swap([member for member in members if member not in self], present)

    def union(self, *others: Iterable[Key]) -> Self:
        """A copy that also has the members of the others."""
        return self.copy()._swap(self._members(others), [])

    def difference(self, *others: Iterable[Key]) -> Self:
        """A copy without the members of the others."""
        return self.copy()._swap([], self._members(others))

    def symmetric_difference(self, other: Iterable[Key]) -> Self:
        """The members of exactly one of the two."""
        twin = self.copy()
        twin.symmetric_difference_update(other)
        return twin

    def intersection(self, *others: Iterable[Key]) -> Set:
        """The members that all have. The proofs need cover only the first other's."""
        first, *rest = [self._whole(other) for other in others or [self]]
        shared = (member for member in first if all(member in held for held in rest))
        return self._whole(member for member in shared if member in self)

    def isdisjoint(self, other: Iterable[Key]) -> bool:
        """Whether none of the other's members is here."""
        return not any(member in self for member in self._members([other]))

    def issuperset(self, other: Iterable[Key]) -> bool:
        """Whether all of the other's members are here."""
        return all(member in self for member in self._members([other]))

    def issubset(self, other: Iterable[Key]) -> bool:
        """Whether the other has all the members. The proofs must cover the whole set."""
        return all(map(self._whole(other).__contains__, self))

    def __or__(self, other: Any) -> Self:
        return self.union(other) if _is_set(other) else super().__or__(other)

    def __ror__(self, other: Any) -> Self:
        return self.union(other) if _is_set(other) else super().__ror__(other)

    def __and__(self, other: AbstractSet[Key]) -> Set:
        return self.intersection(other) if _is_set(other) else NotImplemented

    def __sub__(self, other: AbstractSet[Key]) -> Self:
        return self.difference(other) if _is_set(other) else NotImplemented

    def __rsub__(self, other: AbstractSet[Key]) -> Set:
        if not _is_set(other):
            return NotImplemented
        return self._whole(member for member in other if member not in self)

    def __xor__(self, other: AbstractSet[Key]) -> Self:
        return self.symmetric_difference(other) if _is_set(other) else NotImplemented

    __rand__, __rxor__ = __and__, __xor__

    def __iand__(self, other: AbstractSet[Key]) -> Self:
        self.intersection_update(other)
        return self

    def __isub__(self, other: AbstractSet[Key]) -> Self:
        self.difference_update(other)
        return self

    def __ixor__(self, other: AbstractSet[Key]) -> Self:
        self.symmetric_difference_update(other)
        return self

    def __le__(self, other: AbstractSet[Key]) -> bool:
        return self.issubset(other) if _is_set(other) else NotImplemented

    def __ge__(self, other: AbstractSet[Key]) -> bool:
        return self.issuperset(other) if _is_set(other) else NotImplemented

    def __lt__(self, other: AbstractSet[Key]) -> bool:
        return self <= other and self.root != self._whole(other).root

    def __gt__(self, other: AbstractSet[Key]) -> bool:
        return self >= other and self.root != self._whole(other).root

    def _takes_members(self, collections: tuple[object, ...]) -> bool:
        if any(isinstance(given, Mapping) and not _is_set(given) for given in collections):
            return False
        return self.kind == "set" or any(map(_is_set, collections))

    def _members(self, collections: Iterable[object]) -> list[Any]:
        self._require_set()
        listed = (items_of(given, "a set's members") for given in collections)
        return [as_key(member) for members in listed for member in members]

    def _whole(self, members: object) -> Set:
        return Set(self._members([members]), scheme=self.scheme)

    def _swap(self, added: list[Any], removed: list[Any]) -> Self:
        draft = self.copy()
        put_many(draft, added, added.copy())
        for member in removed:
            draft.discard(member)
        adopt(self, trie_of(draft))
        return self

    def _require_set(self) -> None:
        if self.kind not in ("set", "tree"):
            raise InvalidInput(f"this is for a set, but the proofs are from a {self.kind}")

    def _unassign(self, key: object) -> None:
        self._refuse_removal()
        super()._unassign(key)

    def _refuse_removal(self) -> None:
        self._refuse_for_array("removal", "use delete(index), which leaves a gap")

    def _refuse_for_array(self, what: str, advice: str) -> None:
        if self.kind == "array":
            raise InvalidInput(
                f"{what} differs between a list and a dict, and only the proofs say that this is "
                f"an array: {advice}"
            )

    # What is read must equal the true key or value, however a proof spelled it.

    def _entry(self, key: object) -> Entry | None:
        entry = super()._entry(key)
        if entry is None and isinstance(key, str) and self._trie.scheme.misspells_address(key):
            with suppress(MissingNode):
                if super()._entry(Address(key.lower())) is None:
                    return None
            raise DoubtfulAbsence(
                "the key looks like an address, and as this text it would be absent beside that "
                "very address: write Address(text), or ask prove(text).present"
            )
        return entry

    def _listing(self) -> Batch:
        """Indexes come in order, since an array could be passed off as a shuffled dictionary."""
        listing = super()._listing()
        indexes = _indexes(self._trie.scheme, listing)
        if indexes is None:
            return listing
        order = sorted(range(len(indexes)), key=indexes.__getitem__)
        columns: list[Sequence[Any]] = [pieces(listing.keys, KEY_SIZE), *listing[1:]]
        keys, *others = ([column[at] for at in order] for column in columns)
        return Batch(b"".join(keys), *others)

    def _keys(self) -> Iterator[Any]:
        return map(self._key, self._listing().plain_keys)

    def _key(self, plain: object) -> Any:
        return self._wrap(plain.copy()) if isinstance(plain, Trie) else self._comparable(plain)

    def _pairs(self) -> Iterator[tuple[Any, Any]]:
        return iter([(self._key(key), value) for key, value in super()._pairs()])

    def _value(self, key: bytes, plain: Any) -> Any:
        value = super()._value(key, plain)
        if type(value) is tuple:
            return self._comparable(value[0]), value[1]
        return self._comparable(value)

    def _comparable(self, item: object) -> Any:
        return as_proved(self._trie.scheme, item)

    def _wrap(self, trie: Trie) -> Container:
        return facing(Partial, trie) if trie.watch else super()._wrap(trie)


class _Keys(KeysView[Any]):
    _mapping: Partial

    def __contains__(self, key: object) -> bool:
        return MappingContainer.__contains__(self._mapping, key)

    def __iter__(self) -> Iterator[Any]:
        return self._mapping._keys()


def _indexes(scheme: Scheme, listing: Batch) -> Sequence[int] | None:
    """The index that each key is, if all are spelled as indexes or are the words of 0, 1, 2..."""
    if all(map(is_index, listing.plain_keys)):
        return listing.plain_keys
    if not nests(scheme) or str in map(type, listing.plain_keys):
        return None
    words = pieces(listing.keys, KEY_SIZE)
    places = {word: at for at, word in enumerate(pieces(scheme.keys(range(len(words))), KEY_SIZE))}
    return [places[word] for word in words] if places.keys() == set(words) else None


def _steps_in(given: Iterable[object]) -> Iterator[object]:
    for part in given:
        steps = part.steps if isinstance(part, Chain) else part
        yield from steps if isinstance(steps, Iterable) else [steps]


def _is_set(other: object) -> bool:
    if isinstance(other, Partial):
        return other.kind == "set"
    return isinstance(other, AbstractSet) and not isinstance(other, ItemsView)


def from_own_proofs(root: Digest, *proofs: AnyProof) -> Partial:
    """A `Partial` that is salted as its proofs say. It is for their holder, not a verifier."""
    return facing(Partial, proved_trie(root, proofs, AS_PROVED))
