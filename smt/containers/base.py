"""What every container does: roots, proofs, transitions and snapshots."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, Self, TypeVar, overload
from weakref import WeakValueDictionary

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described, plural, quoted
from zkdict.smt.base.errors import MissingNode
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.base.notebook import Drawable
from zkdict.smt.base.packed import pieces
from zkdict.smt.containers import insertion
from zkdict.smt.containers.append_only import prove_append_only
from zkdict.smt.containers.depths import checked_max_depth, tighter
from zkdict.smt.containers.differences import Diff, between
from zkdict.smt.containers.holder import TrieHolder, shows_salted, trie_of
from zkdict.smt.containers.insertion import encoded_key
from zkdict.smt.containers.levels import refusal
from zkdict.smt.containers.patching import patched
from zkdict.smt.containers.proving import inner_trie, open_contents, open_many, open_path
from zkdict.smt.containers.salts import salts_of
from zkdict.smt.engine.arena import Arena, Batch, Entry
from zkdict.smt.engine.opening import spelled
from zkdict.smt.engine.trie import Trie, empty_value, held_trie
from zkdict.smt.model.keys import Claimed, KeyOrPath, KeyPath, key_path
from zkdict.smt.model.literals import SCALARS
from zkdict.smt.model.words import Kind, Layout, fresh_salt
from zkdict.smt.proofs import (
    AppendOnlyProof,
    MultiProof,
    NestedProof,
    Operation,
    Proof,
    Transition,
    from_levels,
)
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.schemes.word_scheme import SMALL_BATCH
from zkdict.smt.verifying.claims import nests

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
    _guard: str | None = None
    """Why the container takes no edits."""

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
        trie = self._trie
        with trie.arena.lock:
            return trie.root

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

    @property
    def max_depth(self) -> int | None:
        """The `depth` past which a write is refused, here and in nested containers."""
        return self._trie.max_depth

    def salts(self) -> dict[str, str]:
        """The salts, nested ones too. As `salts=`, they give this root, for this data only."""
        return salts_of(self._trie)

    def copy(self) -> Self:
        """A snapshot, in constant time on average."""
        return self._of(self._trie.snapshot())

    @overload
    def prove(self, key: KeyOrPath, *, contents: Literal[False] = False) -> Proof | NestedProof: ...
    @overload
    def prove(self, key: KeyOrPath, *, contents: bool) -> Proof | NestedProof | MultiProof: ...
    def prove(self, key: KeyOrPath, *, contents: bool = False) -> Proof | NestedProof | MultiProof:
        """Prove a key present or absent. A tuple of keys goes down nested containers.

        `contents` adds all of the container that the key holds, salts too, for a `Partial`.
        """
        trie = self._trie
        if contents:
            return open_contents(trie.copy(), self._path(key))
        if type(key) is tuple:
            return from_levels(open_path(trie, self._path(key)))
        plain, word = encoded_key(trie, key)
        return trie.open(word, False, plain)

    def prove_many(self, keys: Iterable[KeyOrPath], *, deletable: bool = False) -> MultiProof:
        """One proof for many keys, present or absent. `deletable` adds what deletes need."""
        return open_many(self._trie.copy(), keys, deletable)

    def prove_append_only(self, old: "Container") -> AppendOnlyProof:
        """Prove that this container only adds keys to `old`, or refuse if it does not."""
        return prove_append_only(_given_trie(old, "prove_append_only"), trie_of(self))

    def diff(self, new: "Container") -> Diff:
        """The changes that lead from this container or store to another, which `apply` makes."""
        return between(trie_of(self), _given_trie(new, "diff"), self._wrap)

    def apply(self, diff: Diff) -> None:
        """Make a diff's changes if they lead from this root to the one that it states, or none."""
        self._require_editable()
        self._adopt(patched(trie_of(self), diff, self._room()))

    def set(self, key: KeyOrPath, value: Claimed) -> Transition:
        """Insert or update a key, and return the proof of that change."""
        return self._transition(key, value)

    def delete(self, key: KeyOrPath) -> Transition:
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
        source: object,
        entries: tuple[list[Any], list[Any]],
        salted: bool | None = None,
        salts: Mapping[str, str] | None = None,
        max_depth: int | None = None,
    ) -> None:
        """`source` is what the entries were taken from, whose settings are the defaults."""
        if salts is not None and not isinstance(salts, Mapping):
            raise InvalidInput(f"salts must be what salts() gave, not {described(salts)}")
        salted = salts is not None or (shows_salted(source) if salted is None else bool(salted))
        if salted and not scheme.holds_words:
            raise InvalidInput(f"the scheme {scheme.name} has no salts")
        if max_depth is None and isinstance(source, Container):
            max_depth = source.max_depth
        self._trie = Trie(Arena(scheme), Layout(kind, salted), checked_max_depth(max_depth))
        if entries[0]:
            insertion.fill(self._trie, *entries, MAX_NESTING - 1, salts)

    # Reading

    def _entry(self, key: object) -> Entry | None:
        return self._trie.get(encoded_key(self._trie, key)[1])

    def _path(self, key: object) -> KeyPath:
        return key_path(key, nests=nests(self._trie.scheme))

    def _holder(self, path: object) -> tuple["Container", object]:
        """The container that a path ends in, and its last key. LookupError if the way is absent."""
        keys, holder = self._path(path), self
        for depth, key in enumerate(keys[:-1], 1):
            holder = holder._inner(holder._present(key), keys[:depth])
        return holder, keys[-1]

    def _inner(self, entry: Entry, place: KeyPath) -> "Container":
        if self.kind == "set":
            raise refusal(place, "a set's member is read as a copy, so no path goes through it")
        inner_trie(entry, place)
        return self._view(entry.key)

    def _present(self, key: object) -> Entry:
        """The entry that `self[key]` means, or the LookupError that it raises."""
        entry = self._entry(key)
        if entry is None:
            raise KeyError(key)
        return entry

    def _read(self, key: object) -> Any:
        holder, key = self._holder(key) if type(key) is tuple else (self, key)
        entry = holder._present(key)
        return holder._value(entry.key, entry.plain_value)

    def _has(self, path: object) -> bool:
        try:
            holder, key = self._holder(path)
            holder._present(key)
        except LookupError:
            return False
        return True

    def _value(self, key: bytes, plain: Any) -> Any:
        """The user's value of an entry."""
        if plain is None:
            raise MissingNode("the proofs at hand do not say what that key holds")
        if type(plain) is tuple and isinstance(plain[0], Trie):
            return self._view(key, plain[0]), plain[1]
        if not isinstance(plain, Trie):
            return plain
        return self._wrap(plain.copy()) if self.kind == "set" else self._view(key, plain)

    def _view(self, key: bytes, listed: Trie | None = None) -> "Container":
        """`listed` is what the entry held when an iteration began."""
        if self._views is None:
            self._views = WeakValueDictionary()
        view = self._views.get(key)
        if view is None:
            inner = self._trie.nested(key)
            if inner is None:
                assert listed is not None
                return self._wrap(listed.copy())
            inner.max_depth = tighter(inner.max_depth, self._trie.max_depth)
            view = self._views[key] = self._wrap(inner)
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

    def _require_editable(self) -> None:
        if self._guard:
            raise InvalidInput(self._guard)
        if self._parent:
            self._parent[0]._require_editable()

    def _write(self, path: object, value: object) -> None:
        holder, key = self._holder(path)
        holder._assign(key, value)

    def _erase(self, path: object) -> None:
        holder, key = self._holder(path)
        holder._unassign(key)

    def _assign(self, key: object, value: object) -> None:
        """What `self[key] = value` does for one key."""
        self._put(key, value)

    def _unassign(self, key: object) -> None:
        """What `del self[key]` does for one key."""
        if not self._remove(key):
            raise KeyError(key)

    def _put(self, key: object, value: object) -> None:
        self._put_encoded(*encoded_key(self._trie, key), value, key)

    def _put_encoded(self, plain: Any, word: bytes, given: Any, key: object) -> None:
        self._require_editable()
        trie = self._trie
        scheme, value, nesting, bulk = trie.scheme, given, trie.nesting, 0
        if type(value) not in SCALARS or plain is None:
            key = key if plain is None else plain
            plain, value, nesting = insertion.prepared(trie, key, value, self._room())
            if (inner := held_trie(value)) and not isinstance(given, Container):
                bulk = 3 * (inner.count or 0)
        try:
            payload = scheme.payload(value)
        except InvalidInput as error:
            raise refusal([key], error) from None
        if payload == scheme.erasing_payload:
            raise refusal([key], empty_value(scheme))
        if trie.layout.kind == "set":
            if payload != word:
                raise refusal([key], "a set's member is its own value")
            value = plain
        salt = fresh_salt(1, scheme.word_field) if trie.layout.salted else None
        trie.put(word, payload, salt=salt, plain_key=plain, plain_value=value, bulk=bulk)
        trie.nesting = nesting
        item = given[0] if scheme.weighted else given
        if self._views and self._views.get(word) is not item:
            self._release(word)
        self._changed()

    def _put_many(self, keys: list[Any], values: list[Any], source: object = None) -> None:
        """All of the edits or none, with each touched node hashed once."""
        self._require_editable()
        self._require_hiding(source)
        if not keys:
            return
        # A draft copies every row that it touches, so it is made only where it may be needed.
        in_place = self._trie.takes_any_entry and not self._views and self._parent is None
        draft = self._trie if in_place else self._trie.snapshot()
        given = values.copy() if self._views else []
        insertion.fill(draft, keys, values, self._room())
        staying = {}
        for stored, value in zip(values, given, strict=False):
            view = value[0] if draft.scheme.weighted else value
            if isinstance(view, Container) and view._parent and view._parent[0] is self:
                word = view._parent[1]
                if (entry := draft.get(word)) and entry.plain_value is stored:
                    staying[word] = word
        self._adopt(draft, staying)

    def _require_hiding(self, source: object) -> None:
        if shows_salted(source) and not self.salted:
            raise InvalidInput(
                "these values are salted, and an unsalted container would let them be guessed: "
                "to give that up, copy them into a dict or list first"
            )

    def _copy_for(self, source: object) -> Self:
        """A copy that is to take in more values, and is salted if they are."""
        if self.salted or not shows_salted(source) or not self._trie.scheme.holds_words:
            return self.copy()
        trie, listing = self._emptied(), self._listing()
        trie.layout = trie.layout._replace(salted=True)
        twin = self._of(trie)
        twin._put_many(list(listing.plain_keys), list(listing.plain_values))
        return twin

    def _adopt(self, draft: Trie, moves: Mapping[bytes, bytes | None] | None = None) -> None:
        """Take over an edited snapshot. `moves` has views' new keys, or None if they are gone."""
        views = dict(self._views or {})
        for word, view in views.items():
            target: bytes | None = word
            if moves and word in moves:
                target = moves[word]
            else:
                before, after = self._trie.get(word), draft.get(word)
                if not (before and after and before.plain_value is after.plain_value):
                    target = None
            view._parent = None if target is None else (self, target)
        if views:
            self._views = WeakValueDictionary(
                {view._parent[1]: view for view in views.values() if view._parent}
            )
        draft.tidy()
        with self._trie.arena.lock:
            self._trie.become(draft)
        self._changed()

    def _move_on(self, trie: Trie) -> None:
        """Take over a later version. Views move on too, so none answers for a root that is gone."""
        for key, view in list((self._views or {}).items()):
            if inner := trie.nested(key):
                view._move_on(inner)
            else:
                self._release(key)
        with self._trie.arena.lock:
            self._trie.become(trie)

    def _remove(self, key: object) -> bool:
        return self._remove_encoded(encoded_key(self._trie, key)[1])

    def _remove_encoded(self, word: bytes) -> bool:
        self._require_editable()
        if not self._trie.remove(word):
            return False
        self._release(word)
        self._changed()
        return True

    def _clear(self) -> None:
        self._require_editable()
        self._adopt(self._emptied(), dict.fromkeys(self._views or ()))

    def _emptied(self) -> Trie:
        trie = self._trie
        arena = Arena(trie.scheme, trie.arena.source)
        arena.lock = trie.arena.lock
        return Trie(arena, trie.layout, trie.max_depth)

    def _release(self, key: bytes) -> None:
        """A view of a value that is gone lives on as a container of its own."""
        if self._views and (view := self._views.pop(key, None)) is not None:
            view._parent = None

    def _changed(self) -> None:
        if self._parent is None:
            return
        parent, key = self._parent
        outer, inner = parent._trie, trie_of(self)
        entry = outer.get(key)
        assert entry is not None
        salt = fresh_salt(1, outer.scheme.word_field) if entry.salt else None
        held: Any = inner
        payload = inner.digest()
        if outer.scheme.weighted:
            held = inner, outer.scheme.weight(entry.value)
            payload = outer.scheme.payload(held)
        outer.put(key, payload, salt=salt, plain_key=entry.plain_key, plain_value=held)
        outer.nesting = max(outer.nesting, inner.nesting + 1)
        parent._changed()

    def _transition(self, key: object, value: object, only: Operation | None = None) -> Transition:
        keys = self._path(key)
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
            holder = holder._inner(entry, keys[:depth])

        trie = holder._trie
        plain, word = encoded_key(trie, keys[-1])
        removing = value is _REMOVAL
        before = trie.open(word, removing, plain)
        op: Operation = "delete" if removing else "update" if before.present else "insert"
        if only and op != only:
            raise refusal(keys, "it is there already")
        if not removing:
            holder._put_encoded(plain, word, value, keys[-1])
        elif not holder._remove_encoded(word):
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
    """Refuse each edit, also one through a nested view."""
    container._guard = advice


def adopt(container: Container, trie: Trie) -> None:
    """Make a container hold an edited snapshot of its trie."""
    container._require_editable()
    container._adopt(trie)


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


def _given_trie(given: object, taker: str) -> Trie:
    if not isinstance(given, Container):
        raise InvalidInput(f"{taker} takes a container or a store, not {described(given)}")
    return trie_of(given)
