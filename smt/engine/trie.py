"""One version of a binary trie, keyed by 32-byte keys."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.switch import use_arrays, use_kernels
from zkdict.field.base.text import quoted
from zkdict.smt.base.flat_arrays import Rows, counting, gather, new_rows
from zkdict.smt.base.limits import SUM_LIMIT
from zkdict.smt.base.packed import pieces
from zkdict.smt.engine import walks
from zkdict.smt.engine.arena import Arena, Batch, Entry, Source
from zkdict.smt.engine.hashing import hash_stale
from zkdict.smt.engine.linking import plant_small, without_leaf
from zkdict.smt.engine.nodes import ALL_LEVELS, Node, Trace
from zkdict.smt.engine.opening import find, open_key, spelled
from zkdict.smt.engine.order import Newest
from zkdict.smt.engine.stubs import add_stubs, stubs_on
from zkdict.smt.engine.walks import LINK, STUB_ROW
from zkdict.smt.engine.watch import Watch
from zkdict.smt.model.words import Layout, Rooted
from zkdict.smt.proofs import LEAF, Proof, Secret
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.scheme import Scheme

_SORT_FROM = 1 << 10
_LOAD_TOGETHER_FROM = 8


class Trie(Rooted):
    """A root row in an arena. Edits mark rows as stale; `digest` has them hashed."""

    __slots__ = (
        "_newest", "_root", "_seen", "_spent", "_stale", "_total",
        "arena", "count", "end", "layout", "max_depth", "nesting", "watch",
    )  # fmt: skip

    def __init__(self, arena: Arena, layout: Layout, max_depth: int | None = None) -> None:
        self.arena = arena
        self.layout = layout
        self.count: int | None = 0
        self.nesting = 1
        """No entry lies inside more containers than this."""
        self.max_depth = max_depth
        """The most siblings that an insert may leave on a path."""
        self.end: int | None = 0
        """In an array, one past the highest index, where that is known."""
        self.watch: Watch | None = None
        """Set where the contents are known only on another party's word."""
        self._newest: Newest | None = None
        self._seen = arena.written
        self._root = 0
        self._total = 0
        self._stale = 0
        self._spent = 0

    @classmethod
    def from_root(
        cls,
        scheme: Scheme,
        layout: Layout,
        digest: bytes,
        *,
        count: int | None = None,
        source: Source | None = None,
        locator: Any = None,
    ) -> "Trie":
        """A trie of which only the root is known so far."""
        arena = Arena(scheme, source)
        if digest == scheme.empty(0):
            return cls(arena, layout)
        return cls.at_stub(arena, layout, add_stubs(arena, digest, [locator])[0], count)

    @classmethod
    def at_stub(cls, arena: Arena, layout: Layout, row: int, count: int | None) -> "Trie":
        """`from_root` for a stub in an arena that many tries may share."""
        trie = cls(arena, layout)
        trie._root, trie.count, trie.end = row, count, None
        if arena.scheme.weighted:
            trie._total = arena.scheme.total(arena.digest(row, 0))
        return trie

    @property
    def scheme(self) -> Scheme:
        return self.arena.scheme

    @property
    def root(self) -> Digest:
        return Digest(self.arena.scheme, self.digest())

    @property
    def is_empty(self) -> bool:
        return not self._root

    @property
    def takes_any_entry(self) -> bool:
        """Whether no overflow, taken slot, limit or missing node can stop `link` halfway."""
        if self.max_depth is not None:
            return False
        shares_slots = self.scheme.sinks and self.scheme.height < 256
        return not (self.scheme.weighted or shares_slots or self.arena.locators)

    def copy(self) -> "Trie":
        twin = Trie.__new__(Trie)
        with self.arena.lock:
            self.arena.frozen = self.arena.used
            twin.become(self)
            twin._seen = self.arena.written
        return twin

    def snapshot(self) -> "Trie":
        """A copy. This trie first leaves an arena that earlier copies have filled with their edits.

        Only its owner may call this, as others could be holding on to its arena and its rows.
        """
        with self.arena.lock:
            if self._claim_move():
                self._move()
            return self.copy()

    def nested(self, key: bytes) -> "Trie | None":
        """`snapshot` for the trie under a key, if one is there."""
        with self.arena.lock:
            entry = self._entry_of(key)
            held: Any = self.arena.value(entry) if entry >= 0 else None
            if (inner := held_trie(held)) is None:
                return None
            if inner._claim_move():
                # Other threads may be reading the old one, so it is replaced, not changed.
                inner = inner.copy()
                inner._move()
                if self.layout.kind == "set":
                    self.arena.plain_keys[entry] = inner
                self.arena.plain_values[entry] = (inner, held[1]) if self.scheme.weighted else inner
            return inner.copy()

    def become(self, other: "Trie") -> None:
        """Take over a version that nothing else will edit."""
        self.arena, self.layout, self._root = other.arena, other.layout, other._root
        self.count, self.nesting, self._total = other.count, other.nesting, other._total
        self.max_depth, self.end, self._newest = other.max_depth, other.end, other._newest
        self._stale, self._spent, self._seen = other._stale, other._spent, other._seen
        self.watch = other.watch

    def __getstate__(self) -> tuple[None, dict[str, object]]:
        return None, {name: getattr(self, name) for name in self.__slots__} | {"_newest": None}

    # Reading

    def digest(self) -> bytes:
        """A hashed snapshot takes no lock for this, so the threads of a batch can ask."""
        if self._stale:
            with self.arena.lock:
                refresh([self])
        return self.arena.digest(self._root, 0)

    def top(self) -> Node:
        """The root node of this version, which later edits leave alone."""
        with self.arena.lock:
            self.digest()
            return Node(self.arena, self.copy()._root, 0)

    def get(self, key: bytes) -> Entry | None:
        with self.arena.lock:
            entry = self._entry_of(key)
            return self.arena.entry(entry) if entry >= 0 else None

    def last(self) -> Entry | None:
        """The entry whose key was put in last. A stored trie has no order, and gives any."""
        with self.arena.lock:
            if self.is_empty:
                return None
            if self.arena.source:
                node = Node(self.arena, self._root, 0)
                while node.tag != LEAF:
                    node = max(node.children(), key=lambda child: child.row > 0)
                return node.entry
            while True:
                if self._newest is None:
                    keys = self.listing().keys
                    self._newest = Newest(keys, len(keys), None)
                if entry := self.get(self._newest.top):
                    return entry
                self._newest = self._newest.popped()

    def load_paths(self, paths: bytes) -> None:
        """Have the source, if any, fill the stubs on many paths, which beats one at a time."""
        if self.arena.source and self.arena.locators:
            with self.arena.lock:
                for stubs in stubs_on(self.arena, self._root, paths):
                    self.arena.source.load(self.arena, stubs)

    def listing(self) -> Batch:
        """Every entry, in the order that the keys were first put in."""
        with self.arena.lock:
            entries = sorted(self._trace_all().entries, key=self.arena.ranks.__getitem__)
            return self.arena.batch(array("i", entries))

    def entries(self) -> list[Entry]:
        keys, *columns = self.listing()
        return list(map(Entry, pieces(keys, 32), *columns))

    def known_entries(self) -> list[Entry]:
        """Those that lie behind no stub, in the order of their nodes."""
        with self.arena.lock:
            return list(map(self.arena.entry, self.top().trace(ALL_LEVELS).entries))

    def deepest(self) -> int:
        with self.arena.lock:
            use_kernels((self.count or 0) / 200)
            depth = walks.deepest(self.arena.links, self._root, new_rows(2 * ALL_LEVELS))
            return depth if depth >= 0 else self._trace_all().depths[-1]

    def open(self, key: bytes, opening: bool = False, plain_key: Any = None) -> Proof:
        """A key's path. `opening` adds what a delete needs; `plain_key` names an absent key."""
        with self.arena.lock:
            if self._stale:
                refresh([self])
            return open_key(self.arena, self._root, self.layout, key, opening, plain_key)

    def _entry_of(self, key: bytes) -> int:
        arena = self.arena
        entry = find(arena, self._root, arena.scheme.path(key))[0]
        return entry if entry >= 0 and arena.key(entry) == key else -1

    def _trace_all(self) -> Trace:
        top = Node(self.arena, self._root, 0)
        while (trace := top.trace(ALL_LEVELS)).stubs:
            stubs = top.boundary(trace)
            if self.arena.source:
                self.arena.source.load(self.arena, [(stub.depth, stub.row, b"") for stub in stubs])
            else:
                stubs[0].load()  # which says what is missing
        return trace

    # Editing

    def put(
        self,
        key: bytes,
        value: bytes,
        *,
        salt: bytes | None = None,
        plain_key: Any = None,
        plain_value: Any = None,
        bulk: int = 0,
    ) -> None:
        """Insert or replace one entry. If that is refused, nothing has changed.

        `bulk` is the number of rows that were made for a nested value.
        """
        scheme = self.arena.scheme
        if value == scheme.erasing_payload:
            raise InvalidInput(empty_value(scheme))
        if scheme.weighted:
            old = self.get(key)
            _check_total(
                self._total + scheme.weight(value) - (scheme.weight(old.payload) if old else 0)
            )
        payload, secret = (
            (scheme.salted(value, salt), Secret(value, salt)) if salt else (value, None)
        )
        with self.arena.lock:
            batch = Batch(key, [payload], [secret], [plain_key], [plain_value])
            first = self.arena.add_entries(batch)
            self._spend(bulk + (len(plain_value) >> 6 if type(plain_value) in (str, bytes) else 0))
            self.link(first, first + 1)
        self.tidy()

    def describe(self, key: bytes, secret: Secret | None, plain_key: Any, plain_value: Any) -> None:
        """Note what lies behind a leaf that is there, for every snapshot that has it."""
        with self.arena.lock:
            arena = self.arena
            entry = find(arena, self._root, arena.scheme.path(key))[0]
            arena.secrets[entry] = secret
            arena.plain_keys[entry], arena.plain_values[entry] = plain_key, plain_value

    def link(self, start: int, stop: int) -> None:
        """Put in a range of the arena's entries. After an error, drop this version."""
        with self.arena.lock:
            arena, scheme = self.arena, self.arena.scheme
            if arena.source and stop - start >= _LOAD_TOGETHER_FROM:
                self.load_paths(arena.paths[4 * start : 4 * stop].tobytes())
            count, end, newest, used = self.count, self.end, self._newest, arena.used
            if stop - start > 1:
                self.count = self.end = self._newest = (
                    None  # unknown, should Ctrl-C come in between
                )
            work, is_large = (stop - start) / 5, stop - start >= _SORT_FROM
            # NumPy can sort a new trie's entries, which saves about a third of the plain work.
            in_arrays = is_large and not self._root and use_arrays(work / 3)
            if in_arrays or (use_kernels(work) and is_large):
                order = self._sort_and_plant(start, stop)
            else:
                order = counting(start, stop)
            ousted = self._insert(order) if order else order
            self._spend(arena.used - used)
            if count is not None:
                self.count = count + stop - start - len(ousted)
            if end is not None and self.layout.kind == "array":
                indexes = arena.plain_keys[start:stop]
                self.end = None if None in indexes else max(end, max(indexes, default=-1) + 1)
            if newest:
                # An entry that ousts another has that one's rank.
                keys = b"".join(
                    [arena.key(at) for at in range(start, stop) if arena.ranks[at] == at]
                )
                self._newest = Newest(keys, len(keys), newest) if keys else newest
            if scheme.weighted:
                self._total += arena.weight(counting(start, stop)) - arena.weight(ousted)
                _check_total(self._total)

    def _sort_and_plant(self, start: int, stop: int) -> Rows:
        """Put most entries in at once if the trie is empty. Returns the rest, sorted by path."""
        from zkdict.smt.engine import bulk_build

        arena = self.arena
        table = bulk_build.sort_entries(arena, start, stop)
        if self._root or min(arena.scheme.height, self._limit) < bulk_build.PREFIX_BITS:
            return bulk_build.entries_of(table)
        root = arena.used
        rest = bulk_build.plant(arena, table)
        self._stale, self._root = arena.used - root, root
        return rest

    @property
    def _limit(self) -> int:
        return 256 if self.max_depth is None else self.max_depth

    def _insert(self, order: Rows) -> Rows:
        """Returns the entries that were ousted."""
        arena, scheme = self.arena, self.arena.scheme
        position, replaced = 0, new_rows(len(order))
        while True:
            status, position, self._root, arena.used, marked = walks.insert(
                arena.links, arena.paths, arena.keys, scheme.height, self._limit, scheme.sinks,
                arena.used, arena.frozen, self._root, order, position, replaced,
            )  # fmt: skip
            self._stale += marked
            if status == walks.DONE:
                return replaced[: walks.inherit_ranks(arena.ranks, order, replaced)]
            if status == walks.NEEDS_ROOM:
                spare = len(arena.links) // LINK - arena.used
                arena.reserve(2 * spare + 8 + 4 * (len(order) - position))
            elif status == walks.NEEDS_STUB:
                find(arena, self._root, arena.path(order[position]))
            elif status == walks.TOO_DEEP:
                raise InvalidInput(
                    f"the key {quoted(spelled(arena.plain_keys[order[position]]))} would make a "
                    f"path longer than max_depth, {self.max_depth}: its word starts too much like "
                    "another key's"
                )
            else:
                keys = (arena.plain_keys[entries[position]] for entries in (replaced, order))
                raise InvalidInput(
                    f"the keys {' and '.join(map(quoted, keys))} have the same first "
                    f"{scheme.height} bits, and so one slot in {scheme.name}"
                )

    def remove(self, key: bytes, canonical: bool = True) -> bool:
        """Delete a key, and say whether it was there.

        Unless `canonical`, a deepest sibling that is a stub is taken for a branch.
        """
        scheme = self.arena.scheme
        path = scheme.path(key)
        with self.arena.lock:
            arena = self.arena
            entry, sides = find(arena, self._root, path)
            if entry < 0 or arena.key(entry) != key:
                return False
            if sides and (arena.source or (canonical and not scheme.sinks)):
                Node(arena, sides[-1], len(sides)).load()
            arena.reserve(len(sides) + 1)
            used = arena.used
            self._root = without_leaf(arena, path, sides)
            self._stale += arena.used - used
            self._spend(arena.used - used + 1)
            self._total -= scheme.weight(arena.payload(entry))
            if self.layout.kind == "array":
                self._shorten(arena.plain_keys[entry])
            if self.count is not None:
                self.count -= 1
        self.tidy()
        return True

    def _shorten(self, index: object) -> None:
        """Keep `end` true as an index goes, before `count` says so."""
        if self.count == 1:
            self.end = 0
        elif not isinstance(index, int):  # a proof may spell it otherwise, or not at all
            self.end = None
        elif index + 1 == self.end:
            self.end = index if self.count == self.end else None

    def tidy(self) -> None:
        """Move to an arena of its own once edits have left more dead rows than live ones."""
        if self._spent >= 512 + 6 * (self.count or 0) and not self.arena.source:
            self._move()

    def _spend(self, rows: int) -> None:
        self._spent += rows
        self._seen += rows
        self.arena.written += rows

    def _claim_move(self) -> bool:
        """Whether other tries' edits have paid for a move. They pay for only one trie's."""
        arena = self.arena
        with arena.lock:
            others = arena.written - max(self._seen, arena.last_left)
            if arena.source or others < 256 + 3 * (
                arena.used if self.count is None else self.count
            ):
                return False
            arena.last_left = arena.written
            return True

    def _move(self) -> None:
        with self.arena.lock:
            fresh = self.extracted(Node(self.arena, self._root, 0).trace(ALL_LEVELS))
            # With one lock for both, a thread that waited for it finds the trie wholly moved.
            fresh.arena.lock = self.arena.lock
            self.become(fresh)

    def extracted(self, trace: Trace) -> "Trie":
        """The traced top of this trie, in an arena of its own."""
        with self.arena.lock:
            old, fresh = self.arena, Trie.from_root(self.scheme, self.layout, self.digest())
            digests, batch = gather(old.digests, old.width, trace.rows), old.batch(trace.entries)
            ranks = [old.ranks[entry] for entry in trace.entries]
            Node(fresh.arena, fresh._root, 0).overlay(trace.shape, digests, batch, ())
            for rank, entry in enumerate(sorted(range(len(ranks)), key=ranks.__getitem__)):
                fresh.arena.ranks[entry] = rank
            fresh.count, fresh.nesting, fresh._spent = self.count, self.nesting, -len(trace.rows)
            fresh.max_depth, fresh.end, fresh.watch = self.max_depth, self.end, self.watch
            return fresh


def link_many(
    tries: Sequence[Trie],
    first: int,
    ends: Sequence[int],
    refusal: Callable[[int, InvalidInput], InvalidInput] = lambda number, error: error,
) -> None:
    """`link` to trie n its arena's entries from `first + ends[n]` to `first + ends[n + 1]`.

    Several tries must be new ones of a nesting scheme, with one `max_depth`. `refusal` words the
    error of trie n.
    """
    arena, done = tries[0].arena, 0
    bounds, roots = (
        array("i", [first + end for end in ends] if first else ends),
        new_rows(len(tries)),
    )
    with arena.lock:
        while done < len(tries):
            if len(tries) > 1:
                stop = plant_small(arena, bounds, roots, done, tries[0]._limit, _SORT_FROM)
                for number in range(done, stop):
                    trie, count = tries[number], ends[number + 1] - ends[number]
                    trie._root, trie.count, trie._stale = roots[number], count, 3 * count
                    if count and trie.layout.kind == "array":
                        trie.end = max(arena.plain_keys[bounds[number] : bounds[number + 1]]) + 1
                if (done := stop) == len(tries):
                    return
            try:
                tries[done].link(bounds[done], bounds[done + 1])
            except InvalidInput as error:
                raise refusal(done, error) from None
            done += 1


def refresh(tries: Sequence[Trie]) -> None:
    """Bring the digests of tries in one arena up to date, all at once."""
    arena = tries[0].arena
    with arena.lock:
        roots = array("i", [trie._root for trie in tries])
        hash_stale(arena, roots, sum([trie._stale for trie in tries]))
        for trie in tries:
            trie._stale = 0


def packed_roots(scheme: Scheme, values: list[Any]) -> bytes | None:
    """The digests of values that are all hashed tries in this nesting scheme; or else None."""
    if scheme.weighted or set(map(type, values)) != {Trie}:
        return None
    roots = [
        trie.arena.digests[4 * trie._root : 4 * trie._root + 4]
        for trie in values
        if trie.arena.scheme is scheme and not trie._stale
    ]
    return b"".join(roots) if len(roots) == len(values) else None


def load_tops(tries: Iterable[Trie]) -> None:
    """Have their sources fill the roots of tries that are still stubs, an arena at a time."""
    roots: dict[Arena, set[int]] = {}
    for trie in tries:
        roots.setdefault(trie.arena, set()).add(trie._root)
    for arena, rows in roots.items():
        with arena.lock:
            if arena.source:
                stubs = [(0, row, b"") for row in rows if arena.links[LINK * row] == STUB_ROW]
                arena.source.load(arena, stubs)


def held_trie(plain: object) -> Trie | None:
    """The container that a value is, alone or beside its weight."""
    item = plain[0] if type(plain) is tuple else plain
    return item if type(item) is Trie else None


def empty_value(scheme: Scheme) -> str:
    return f"in {scheme.name} the empty value means absence: delete the key, or give it a value"


def _check_total(total: int) -> None:
    if total >= SUM_LIMIT:
        raise InvalidInput("the weights would add up to 2^64 or more")
