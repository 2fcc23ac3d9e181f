"""The flat arrays that a trie and its snapshots share."""

from array import array
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Protocol, TypeAlias

from zkdict.smt.base.flat_arrays import Rows, counting, gather, row_bytes
from zkdict.smt.base.packed import Packed, joined
from zkdict.smt.base.parallel import ITEMS_AT_ONCE
from zkdict.smt.engine.folded import Folded, Unfold, Unfolding
from zkdict.smt.engine.forking import new_lock
from zkdict.smt.engine.walks import EMPTY_ROW, LINK
from zkdict.smt.proofs import Secret
from zkdict.smt.schemes.scheme import Scheme

Stub: TypeAlias = tuple[int, int, bytes]
"""A stub's depth, its row, and a path that leads to it, or b"" if none is at hand."""


class Source(Protocol):
    """Where the contents of stubs come from."""

    def load(self, arena: "Arena", stubs: Sequence[Stub]) -> None:
        """Fill these stubs, each with a subtree that hashes to it. The arena's lock is held."""


class Entry(NamedTuple):
    """A leaf, and what is known of the user's key and value behind it."""

    key: bytes
    payload: bytes
    secret: Secret | None = None
    plain_key: Any = None
    plain_value: Any = None
    """A nested container is a `Trie`. None is unknown."""

    @property
    def value(self) -> bytes:
        """The payload before any salt."""
        return self.secret.value if self.secret else self.payload

    @property
    def salt(self) -> bytes | None:
        return self.secret.salt if self.secret else None


class Batch(NamedTuple):
    """Many entries, by column. The last three have an item for each key."""

    keys: bytes
    payloads: Sequence[bytes]
    secrets: Sequence[Secret | None]
    plain_keys: Sequence[Any]
    plain_values: Sequence[Any]


class Arena:
    """Rows and entries, which only grow. Hold `lock` while using them: growing moves them."""

    def __init__(self, scheme: Scheme, source: Source | None = None) -> None:
        self.scheme = scheme
        self.source = source
        self.lock = new_lock()
        self.width = scheme.digest_size // 8

        self.links = array("i", [EMPTY_ROW, 0, 0])
        self.digests = array("q", scheme.empty(0))
        self.used = self.frozen = 1
        self.locators: list[Any] = []
        self.written = 0
        """What edits have added, in rows, with long values counted as so many rows."""
        self.last_left = 0
        """What `written` was when a trie last moved out because of other tries' edits."""

        self.keys = array("q")
        self.paths = self.keys if scheme.path_is_key else array("q")
        self.payload_width = (scheme.payload_size or 0) // 8
        self.fixed_payloads = array("q")
        self.loose_payloads: list[bytes] = []
        self.secrets: list[Secret | None] = []
        self.plain_keys: list[Any] = []
        self.plain_values: list[Any] = []
        """Records may lie folded here, so read them through `value` and `values`."""
        self.unfold: Unfold | None = None
        self.ranks = array("i")
        """Where each entry comes in iteration."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, lock=new_lock())

    def reserve(self, rows: int) -> None:
        """Make room for this many more rows."""
        lacking = self.used + rows - len(self.links) // LINK
        if lacking > 0:
            lacking += min(self.used // 8, 1 << 12)
            self.links = _extended(self.links, LINK * lacking)
            self.digests = _extended(self.digests, self.width * lacking)

    def reserve_entries(self, count: int) -> None:
        """Make room for this many more entries, which may come in parts."""
        wanted = len(self.ranks) + count
        if (lacking := wanted - len(self.keys) // 4) > 0:
            lacking += min(len(self.ranks) // 8, 1 << 10)
            self.fixed_payloads = _extended(self.fixed_payloads, self.payload_width * lacking)
            if self.scheme.path_is_key:
                self.paths = self.keys = _extended(self.keys, 4 * lacking)
            else:
                self.paths = _extended(self.paths, 4 * lacking)
                self.keys = _extended(self.keys, 4 * lacking)

    def add_row(self, left: int, right: int, *, stale: bool = True) -> int:
        """Use one of the reserved rows."""
        row = self.used
        self.links[LINK * row : LINK * (row + 1)] = array("i", (left, right, stale))
        self.used += 1
        return row

    def add_entries(self, batch: Batch) -> int:
        """Append entries that no row leads to yet, and return the number of the first."""
        first = len(self.ranks)
        ranks = counting(first, first + len(batch.secrets))
        paths = None if self.scheme.path_is_key else self.scheme.paths(batch.keys)
        payloads = joined(batch.payloads) if self.payload_width else b""
        if 4 * (first + len(ranks)) > len(self.keys):
            self.reserve_entries(len(ranks))
        # Assigning to slices also overwrites whatever an interrupted call left behind.
        for table, width, data in (
            (self.keys, 4, batch.keys),
            (self.paths, 4, paths),
            (self.fixed_payloads, self.payload_width, payloads),
        ):
            if data:
                cells = array("q", data)
                table[width * first : width * first + len(cells)] = cells
        if not self.payload_width:
            self.loose_payloads[first:] = batch.payloads
        self.secrets[first:] = batch.secrets
        self.plain_keys[first:] = batch.plain_keys
        values = batch.plain_values
        if type(values) is Unfolding:
            self.unfold, values = values.unfold, values.held
        self.plain_values[first:] = values
        self.ranks += ranks
        return first

    def key(self, entry: int) -> bytes:
        return self.keys[4 * entry : 4 * entry + 4].tobytes()

    def path(self, entry: int) -> bytes:
        return row_bytes(self.paths, 4, entry)

    def payload(self, entry: int) -> bytes:
        if width := self.payload_width:
            return self.fixed_payloads[width * entry : width * (entry + 1)].tobytes()
        return self.loose_payloads[entry]

    def entry(self, entry: int) -> Entry:
        return Entry(
            self.key(entry),
            self.payload(entry),
            self.secrets[entry],
            self.plain_keys[entry],
            self.value(entry),
        )

    def value(self, entry: int) -> Any:
        held = self.plain_values[entry]
        return self.values([entry])[0] if type(held) is Folded else held

    def values(self, entries: Sequence[int]) -> Sequence[Any]:
        held = [self.plain_values[entry] for entry in entries]
        return Unfolding(held, self.unfold) if self.unfold else held

    def payloads(self, entries: Rows) -> Sequence[bytes]:
        if width := self.payload_width:
            return Packed(gather(self.fixed_payloads, width, entries), 8 * width)
        return [self.loose_payloads[entry] for entry in entries]

    def weight(self, entries: Rows) -> int:
        parts = (entries[at : at + ITEMS_AT_ONCE] for at in range(0, len(entries), ITEMS_AT_ONCE))
        return sum(self.scheme.total_weight(self.payloads(part)) for part in parts)

    def batch(self, entries: Rows) -> Batch:
        return Batch(
            gather(self.keys, 4, entries),
            self.payloads(entries),
            [self.secrets[entry] for entry in entries],
            [self.plain_keys[entry] for entry in entries],
            self.values(entries),
        )

    def digest(self, row: int, depth: int) -> bytes:
        return row_bytes(self.digests, self.width, row) if row else self.scheme.empty(depth)


def _extended(table: Rows, cells: int) -> Rows:
    """A table with more zero cells, touching as little fresh memory as possible."""
    zero = array(table.typecode, [0])
    if cells < len(table):
        # A view that Numba's compiler left to the collector pins the table where it is.
        with suppress(BufferError):
            table += zero * cells
            return table
    longer = zero * (len(table) + cells)
    longer[: len(table)] = table
    return longer
