"""Dictionary, Set and Array: pod2's containers, as Python collections."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.containers.base import Container, facing
from zkdict.smt.containers.faces.mappings import MappingContainer
from zkdict.smt.containers.faces.sequences import SequenceContainer, values_for
from zkdict.smt.containers.faces.sets import SetContainer, members_of
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.keys import Claimed, Claims, KeyOrPath, entries_of, items_of
from zkdict.smt.model.literals import Key, Value
from zkdict.smt.model.words import Kind
from zkdict.smt.schemes.poseidon.spelling import FIRST_BLOCK_BYTES
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.verifying.claims import nests


def _container_scheme(name: str) -> Scheme:
    scheme = get_scheme(name)
    if not nests(scheme):
        holder = "SumTree" if scheme.weighted else "Tree"
        raise InvalidInput(
            f"the scheme {name} is for a {holder}; here, use pod2, pod2-classic or iden3"
        )
    return scheme


class Nesting(Container):
    """A container whose nested ones are dictionaries, sets and arrays."""

    def _wrap(self, trie: Trie) -> Container:
        return collection_of(trie)


class Dictionary(Nesting, MappingContainer):
    """Maps str, int or Raw keys to ints, bools, strings, raw words and other containers.

    `salted=True` hides each value behind a random salt, also in the plain dicts and lists inside
    it, and one made from a salted container is salted unless told. `salts` takes what `salts()`
    gave, to build the same tree again. A write that would go deeper than `max_depth` is refused.
    """

    def __init__(
        self,
        data: Claims = (),
        *,
        scheme: str = "pod2",
        salted: bool | None = None,
        salts: Mapping[str, str] | None = None,
        max_depth: int | None = None,
    ) -> None:
        rules = _container_scheme(scheme)
        self._start(rules, "dictionary", data, entries_of(data), salted, salts, max_depth)
        self._waiting = {} if self.max_depth is None else None

    @classmethod
    def fromkeys(cls, keys: Iterable[Key], value: Value | None = None, **options: Any) -> Self:
        """A dictionary in which each key has this value. The options are those of `Dictionary`."""
        entries: list[tuple[Key, Any]] = [(key, value) for key in items_of(keys, "the keys")]
        return cls(entries, **options)

    def copy(self) -> Self:
        """A snapshot, in constant time on average."""
        twin = super().copy()
        twin._waiting = {} if self._waiting is not None else None
        return twin

    def __setitem__(self, key: KeyOrPath, value: Claimed) -> None:
        if self._waiting is not None and not self._views and _is_safe(key) and _is_safe(value):
            self._waiting[key] = value
        else:
            super().__setitem__(key, value)


def _is_safe(plain: object) -> bool:
    """Whether a key or value is sure to be accepted, at a glance."""
    if type(plain) is str:
        return len(plain) <= FIRST_BLOCK_BYTES and plain.isascii()
    return type(plain) is int and plain.bit_length() < 64


class Set(Nesting, SetContainer):
    """A tree in which each member is both key and value."""

    def __init__(
        self,
        items: Iterable[Key] = (),
        *,
        scheme: str = "pod2",
        salted: bool = False,
        max_depth: int | None = None,
    ) -> None:
        if salted:
            raise InvalidInput(
                "a set cannot be salted: its members are keys, which salts do not hide"
            )
        members = members_of(items)
        entries = members, members.copy()
        self._start(_container_scheme(scheme), "set", items, entries, False, None, max_depth)


class Array(Nesting, SequenceContainer):
    """A list, as a tree whose keys are the indexes 0, 1, 2 and so on.

    As in pod2 it can have gaps: `delete` leaves one, and so can a mapping from index to value.
    `len` counts the entries, and iteration skips the gaps.
    """

    def __init__(
        self,
        items: Iterable[Value] = (),
        *,
        scheme: str = "pod2",
        salted: bool | None = None,
        salts: Mapping[str, str] | None = None,
        max_depth: int | None = None,
    ) -> None:
        if isinstance(items, Mapping):
            entries = entries_of(items)
        elif isinstance(items, Container) and items.kind == "array":
            entries = entries_of(facing(Array, trie_of(items)).items())
        else:
            values = values_for(items)
            entries = list(range(len(values))), values
        self._start(_container_scheme(scheme), "array", items, entries, salted, salts, max_depth)


def collection_of(trie: Trie) -> Container:
    faces: dict[Kind, type[Container]] = {"set": Set, "array": Array}
    return facing(faces.get(trie.layout.kind, Dictionary), trie)
