"""What every container does: roots, proofs, transitions and snapshots."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Self, TypeVar
from weakref import WeakValueDictionary

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import plural, quoted
from zkdict.smt.base.errors import MissingNode
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.base.notebook import Drawable
from zkdict.smt.base.packed import pieces
from zkdict.smt.containers import insertion
from zkdict.smt.containers.holder import TrieHolder, trie_of
from zkdict.smt.containers.insertion import SCALARS, Filling, refusal
from zkdict.smt.containers.proving import encoded_key, inner_trie, open_many, open_path
from zkdict.smt.engine.arena import Arena, Batch, Entry
from zkdict.smt.engine.trie import Trie, spelled
from zkdict.smt.model.words import Kind, Layout, fresh_salt
from zkdict.smt.proofs import MultiProof, NestedProof, Operation, Proof, Transition, from_levels
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.poseidon.trie import SMALL_BATCH
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.verifying.claims import key_path

_REMOVAL = object()
_Face = TypeVar("_Face", bound="Container")


class Container(TrieHolder, Drawable, ABC):
    """A Merkle tree of users' keys and values. Only a root or a proof makes it hash.

    A nested container is held by value. Reading one gives a view that writes through to its
    parent, until the parent's entry is replaced or deleted.
    """

    _stored: Trie
    _waiting: dict[Any, Any] | None = None
    """Assignments that cannot fail, kept to be made in one batch before the next read."""
    _parent: "tuple[Container, bytes] | None" = None
    _views: "WeakValueDictionary[bytes, Container] | None" = None
    _guard: "tuple[Trie, str] | None" = None
    """In a container that takes no edits: what it goes back to, and why."""

    @property
    def _trie(self) -> Trie:
        if self._waiting:
            self._catch_up()
        return self._stored

    @_trie.setter
    def _trie(self, trie: Trie) -> None:
        self._stored = trie

    @property
    def root(self) -> Digest:
        """The digest of the contents. Reading it hashes whatever has changed."""
        return self._trie.root

    @property
    def scheme(self) -> str:
        """The scheme's name."""
        return self._trie.scheme.name

    @property
    def kind(self) -> Kind:
        """One of "dictionary", "set", "array" and "tree". The root does not show it."""
        return self._trie.layout.kind

    @property
    def salted(self) -> bool:
        """Whether each value is hidden behind a salt."""
        return self._trie.layout.salted

    @property
    def depth(self) -> int:
        """The most siblings on any entry's path, not counting nested containers."""
        return self._trie.deepest()

    def salts(self) -> dict[str, str]:
        """The salts, nested ones too. With the same data as `salts=`, they give the same root."""
        return insertion.salts_of(self._trie)

    def copy(self) -> Self:
        """A snapshot, in constant time."""
        return self._of(self._trie.copy())

    def prove(self, key: Any) -> Proof | NestedProof:
        """Prove a key present or absent. A tuple of keys goes down nested containers."""
        trie = self._trie
        if isinstance(key, tuple):
            return from_levels(open_path(trie, key_path(trie.scheme, key)))
        plain, word = encoded_key(trie, key)
        return trie.open(word, False, plain)

    def prove_many(self, keys: Iterable[Any], *, deletable: bool = False) -> MultiProof:
        """One proof for many keys, present or absent. `deletable` adds what deletes need."""
        if isinstance(keys, str | bytes | bytearray) or not isinstance(keys, Iterable):
            raise InvalidInput("prove_many takes a list of keys, not one key")
        return open_many(self._trie, list(keys), deletable)

    def set(self, key: Any, value: Any) -> Transition:
        """Insert or update a key, and return the proof of that change."""
        return self._transition(key, value)

    def delete(self, key: Any) -> Transition:
        """Remove a key, and return the proof of that change."""
        return self._transition(key, _REMOVAL)

    def __len__(self) -> int:
        if self._trie.count is None:
            self._trie.count = len(self._trie.listing().plain_keys)
        return self._trie.count

    def __bool__(self) -> bool:
        return not self._trie.is_empty

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    def __reduce__(self) -> tuple[Any, tuple[Trie]]:
        return self._of, (self._trie,)

    def __repr__(self) -> str:
        count = self._trie.count
        size = "" if count is None else f" of {plural(count, 'entry', 'entries')}"
        return f"<{type(self).__name__}{size}, {self.scheme}{', salted' if self.salted else ''}>"

    @classmethod
    def _of(cls, trie: Trie) -> Self:
        container = cls.__new__(cls)
        container._trie = trie
        return container

    def _start(
        self,
        scheme: Scheme,
        kind: Kind,
        keys: list[Any],
        values: list[Any],
        salted: bool = False,
        salts: Mapping[str, str] | None = None,
    ) -> None:
        salted = bool(salted) or salts is not None
        if salted and not scheme.holds_words:
            raise InvalidInput(f"the scheme {scheme.name} has no salts")
        self._trie = Trie(Arena(scheme), Layout(kind, salted))
        if keys:
            insertion.fill([Filling(self._trie, keys, values)], MAX_NESTING - 1, salts)

    # Reading

    def _entry(self, key: Any) -> Entry | None:
        return self._trie.get(encoded_key(self._trie, key)[1])

    def _value(self, key: bytes, plain: Any) -> Any:
        """The user's value of an entry."""
        if plain is None:
            raise MissingNode("the proofs at hand do not say what that key holds")
        if type(plain) is tuple and isinstance(plain[0], Trie):
            return self._view(key, plain[0]), plain[1]
        if not isinstance(plain, Trie):
            return plain
        return self._wrap(plain.copy()) if self.kind == "set" else self._view(key, plain)

    def _view(self, key: bytes, inner: Trie) -> "Container":
        if self._views is None:
            self._views = WeakValueDictionary()
        view = self._views.get(key)
        if view is None:
            view = self._views[key] = self._wrap(inner.copy())
            view._parent = self, key
        return view

    @abstractmethod
    def _wrap(self, trie: Trie) -> "Container":
        """The face of a container that lies inside this one."""

    def _listing(self) -> Batch:
        listing = self._trie.listing()
        if None in listing.plain_keys:
            raise MissingNode("the proofs at hand do not name every key")
        return listing

    def _pairs(self) -> Iterator[tuple[Any, Any]]:
        listing = self._listing()
        values = map(self._value, pieces(listing.keys, 32), listing.plain_values)
        return zip(listing.plain_keys, values, strict=True)

    # Editing

    def _catch_up(self) -> None:
        with self._stored.arena.lock:
            if waiting := self._waiting:
                # If this is interrupted, making the same assignments again does no harm.
                twin = self._of(self._stored)
                if len(waiting) < SMALL_BATCH:
                    for key, value in waiting.items():
                        twin._put(key, value)
                else:
                    twin._put_many(list(waiting), list(waiting.values()))
                waiting.clear()

    def _room(self) -> int:
        """How deep the values of this container may nest."""
        return self._parent[0]._room() - 1 if self._parent else MAX_NESTING - 1

    def _put(self, key: Any, value: Any) -> None:
        self._put_encoded(*encoded_key(self._trie, key), value, key)

    def _put_encoded(self, plain: Any, word: bytes, given: Any, key: Any) -> None:
        trie = self._trie
        value, nesting = given, trie.nesting
        if not trie.scheme.holds_words:
            value = insertion.frozen(value)
        elif type(value) not in SCALARS:
            plain, value, nesting = insertion.prepared(trie, key, value, self._room())
        try:
            payload = trie.scheme.payload(value)
        except InvalidInput as error:
            raise refusal([key], error) from None
        if trie.layout.kind == "set" and payload != word:
            raise refusal([key], "a set's member is its own value")
        salt = fresh_salt() if trie.layout.salted else None
        trie.put(word, payload, salt=salt, plain_key=plain, plain_value=value)
        trie.nesting = nesting
        item = given[0] if trie.scheme.weighted else given
        if self._views and self._views.get(word) is not item:
            self._release(word)
        self._changed()

    def _put_many(self, keys: list[Any], values: list[Any]) -> None:
        """All of the edits or none, with each touched node hashed once."""
        if not keys:
            return
        # A draft copies every row that it touches, so it is made only where it may be needed.
        in_place = self._trie.takes_any_entry and not self._views and self._parent is None
        draft = self._trie if in_place else self._trie.copy()
        insertion.fill([Filling(draft, keys, values)], self._room())
        draft.tidy()
        for word in list(self._views or ()):
            before, after = self._trie.get(word), draft.get(word)
            if before and after and before.plain_value is not after.plain_value:
                self._release(word)
        self._trie.become(draft)
        self._changed()

    def _remove(self, key: Any) -> bool:
        word = encoded_key(self._trie, key)[1]
        if not self._trie.remove(word):
            return False
        self._release(word)
        self._changed()
        return True

    def _clear(self) -> None:
        for word in list(self._views or ()):
            self._release(word)
        self._trie.become(
            Trie(Arena(self._trie.scheme, self._trie.arena.source), self._trie.layout)
        )
        self._changed()

    def _release(self, key: bytes) -> None:
        """A view of a value that is gone lives on as a container of its own."""
        if self._views and (view := self._views.pop(key, None)) is not None:
            view._parent = None

    def _changed(self) -> None:
        if self._guard:
            self._trie.become(self._guard[0].copy())
            raise InvalidInput(self._guard[1])
        if self._parent is None:
            return
        parent, key = self._parent
        outer, inner = parent._trie, self._trie.copy()
        entry = outer.get(key)
        assert entry is not None
        salt = fresh_salt() if entry.salt else None
        held: Any = inner
        payload = inner.digest()
        if outer.scheme.weighted:
            held = inner, outer.scheme.weight(entry.value)
            payload = outer.scheme.payload(held)
        outer.put(key, payload, salt=salt, plain_key=entry.plain_key, plain_value=held)
        outer.nesting = max(outer.nesting, inner.nesting + 1)
        parent._changed()

    def _transition(self, key: Any, value: Any, only: Operation | None = None) -> Transition:
        keys = key_path(self._trie.scheme, key)
        old_root = self._trie.digest()
        levels: list[Proof] = []
        holders: list[tuple[Trie, bytes]] = []
        holder = self
        for depth in range(1, len(keys)):
            plain, word = encoded_key(holder._trie, keys[depth - 1])
            if (entry := holder._trie.get(word)) is None:
                raise AbsentKey(keys[:depth])
            levels.append(holder._trie.open(word, False, plain))
            holders.append((holder._trie, word))
            holder = holder._value(word, inner_trie(entry, keys[:depth]))

        trie = holder._trie
        plain, word = encoded_key(trie, keys[-1])
        removing = value is _REMOVAL or _erases(trie.scheme, value)
        before = trie.open(word, removing, plain)
        op: Operation = "delete" if removing else "update" if before.present else "insert"
        if only and op != only:
            raise refusal(keys, "it is there already")
        if not removing:
            holder._put_encoded(plain, word, value, keys[-1])
        elif not holder._remove(keys[-1]):
            raise AbsentKey(keys)

        written = trie.get(word)
        entries = [*(outer.get(outer_key) for outer, outer_key in holders), written]
        salts = tuple([entry.salt if entry else None for entry in entries])
        return Transition(
            op,
            old_root,
            self._trie.digest(),
            from_levels([*levels, before]),
            written.value if written else None,
            salts if any(salts) else (),
            spelled(written.plain_value) if written else None,
        )


class AbsentKey(InvalidInput, KeyError):
    """An operation needs a key that is not there."""

    def __str__(self) -> str:
        return f"the key {' > '.join(map(quoted, self.args[0]))} is absent"


# What the layers above may do with a container, besides `trie_of` and what users may.


def facing(face: type[_Face], trie: Trie) -> _Face:
    """A container of this class around a trie that nothing else will edit."""
    return face._of(trie)


def refuse_edits(container: Container, advice: str) -> None:
    """Undo and refuse each edit, also one that comes up through a nested view."""
    container._guard = trie_of(container), advice


def put_many(container: Container, keys: list[Any], values: list[Any]) -> None:
    """Set keys in one batch, in a container of any kind: all of them or none."""
    container._put_many(keys, values)


def preload(container: Container, keys: Sequence[Any]) -> None:
    """Read the pages that a stored container will need for these keys, all together."""
    trie = container._trie
    if not trie.arena.source:
        return
    try:
        words = trie.scheme.keys(keys)
    except InvalidInput:
        return  # a bad key is refused, by name, when its turn comes
    trie.load_paths(trie.scheme.paths(words))


def rows_held(container: Container) -> int:
    """How many nodes the container and its snapshots keep in memory."""
    return container._trie.arena.used


def _erases(scheme: Scheme, value: Any) -> bool:
    return scheme.erasing_payload is not None and scheme.payload(value) == scheme.erasing_payload
