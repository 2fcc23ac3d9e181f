"""A trie seen node by node, and cut into or pieced together from fragments."""

from array import array
from collections.abc import Sequence
from typing import Any, NamedTuple

from zkdict.field.base.switch import use_kernels
from zkdict.smt.base.errors import MissingNode, RootMismatch
from zkdict.smt.base.flat_arrays import Rows, counting, gather, new_rows, scatter
from zkdict.smt.engine import walks
from zkdict.smt.engine.arena import Arena, Batch, Entry
from zkdict.smt.engine.walks import LINK, STUB_ROW, TRACED
from zkdict.smt.proofs import BRANCH, EMPTY, LEAF, STUB, Fragment
from zkdict.smt.verifying.fragments import HashedFragment

ALL_LEVELS = 257


class Trace(NamedTuple):
    """Part of a trie, in the order of a `Fragment`."""

    shape: bytes
    rows: Rows
    depths: Rows
    """Counted from the first node."""
    stubs: Rows
    """The positions of the stubs among the nodes."""
    entries: Rows
    """Those of the leaves."""


class Node:
    """A row and its depth. Its digest is up to date and no edit changes it."""

    __slots__ = ("arena", "depth", "row")

    def __init__(self, arena: Arena, row: int, depth: int) -> None:
        self.arena = arena
        self.row = row
        self.depth = depth

    @property
    def tag(self) -> int:
        """EMPTY, BRANCH or LEAF; STUB only if there is no source to load it from."""
        if self.is_stub and self.arena.source:
            self.load()
        mark = self.arena.links[LINK * self.row]
        return BRANCH if mark >= 0 else ~mark

    @property
    def is_stub(self) -> bool:
        """Whether the node is still to be loaded."""
        return self.arena.links[LINK * self.row] == STUB_ROW

    @property
    def locator(self) -> Any:
        """Where a stub's source finds it."""
        number = self.arena.links[LINK * self.row + 1]
        return self.arena.locators[number] if number >= 0 else None

    @property
    def digest(self) -> bytes:
        return self.arena.digest(self.row, self.depth)

    @property
    def entry(self) -> Entry:
        assert self.tag == LEAF
        return self.arena.entry(self.arena.links[LINK * self.row + 1])

    def children(self) -> tuple["Node", "Node"]:
        assert self.tag == BRANCH
        left, right = self.arena.links[LINK * self.row : LINK * self.row + 2]
        return Node(self.arena, left, self.depth + 1), Node(self.arena, right, self.depth + 1)

    def load(self) -> None:
        """Have the source fill a stub."""
        with self.arena.lock:
            if self.is_stub and self.arena.source:
                self.arena.source.load(self.arena, [(self.depth, self.row, b"")])
            if self.is_stub:
                raise MissingNode("the proofs at hand do not cover that part of the tree")

    def trace(self, levels: int = 0, paths: bytes = b"", opened: Sequence[int] = ()) -> Trace:
        """The first `levels` levels below here, the given paths, and the `opened` rows."""
        arena, key_count = self.arena, len(paths) // 32
        room = 64 + 8 * key_count
        with arena.lock:
            while True:
                use_kernels(room / 100)
                nodes, tags = new_rows(TRACED * room), bytearray(room)
                order, rows = counting(0, key_count), array("i", opened)
                count = walks.trace(arena.links, self.row, levels, paths, order, rows, nodes, tags)
                if count >= 0:
                    break
                room = min(8 * room, 2 * arena.used + 1)
            shape = bytes(tags[:count])
            stubs, entries = new_rows(shape.count(STUB)), new_rows(shape.count(LEAF))
            walks.sort_traced(arena.links, nodes, shape, stubs, entries)
        end = TRACED * count
        return Trace(shape, nodes[:end:TRACED], nodes[1:end:TRACED], stubs, entries)

    def boundary(self, trace: Trace) -> list["Node"]:
        """The nodes that a trace from here leaves as stubs."""
        return [
            Node(self.arena, trace.rows[at], self.depth + trace.depths[at]) for at in trace.stubs
        ]

    def fragment(self, trace: Trace) -> Fragment:
        arena = self.arena
        stub_rows = array("i", map(trace.rows.__getitem__, trace.stubs))
        with arena.lock:
            stubs = gather(arena.digests, arena.width, stub_rows)
            keys = gather(arena.keys, 4, trace.entries)
            return Fragment(trace.shape, stubs, keys, arena.payloads(trace.entries))

    def graft(
        self, fragment: Fragment, batch: Batch | None = None, locators: Sequence[Any] = ()
    ) -> Rows:
        """Add what an untrusted fragment shows of this subtree, once it hashes to this digest.

        `batch` says more about its leaves, and `locators` has an item for each of its stubs.
        Returns the row of each of its nodes, or -1 for one that is empty or was not needed.
        """
        scheme = self.arena.scheme
        hashed = HashedFragment(scheme, fragment, self.depth)
        if hashed.root != self.digest:
            raise RootMismatch(scheme.to_text(self.digest), scheme.to_text(hashed.root))
        if batch is None:
            unknown = [None] * len(fragment.payloads)
            batch = Batch(fragment.keys, fragment.payloads, unknown, unknown, unknown)
        return self.overlay(fragment.shape, hashed.node_digests(), batch, locators)

    def overlay(self, shape: bytes, digests: bytes, batch: Batch, locators: Sequence[Any]) -> Rows:
        """`graft` for nodes whose digests are all known and trusted."""
        arena = self.arena
        rows = new_rows(len(shape))
        rows[0] = self.row
        with arena.lock:
            arena.reserve(len(shape) - shape.count(EMPTY))
            entry, locator = arena.add_entries(batch), len(arena.locators)
            arena.locators += locators or [None] * shape.count(STUB)
            # Snapshots reach the new rows too, so no edit may change them.
            arena.used = arena.frozen = walks.overlay(
                arena.links, arena.used, shape, entry, locator, rows
            )
            scatter(arena.digests, arena.width, rows, digests)
        return rows
