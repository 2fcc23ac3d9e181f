"""What differs between two tries, found without reading what they have in common."""

from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import MissingNode
from zkdict.smt.engine.arena import Entry
from zkdict.smt.engine.nodes import Node
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.words import Kind, Layout
from zkdict.smt.proofs import BRANCH, LEAF, Change
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.scheme import path_bit

Reopen = Callable[[Trie], Trie]
"""Gives the same trie without the pages that it has loaded."""

_ROWS_HELD = 1 << 15
_Place = tuple[int, int, Node, Node]


class Difference(NamedTuple):
    """One key's entries in two tries, and the newer trie with that key's pages loaded."""

    old: Entry | None
    new: Entry | None
    trie: Trie


class Step(NamedTuple):
    """One entry as the newer trie holds it. A container, as a key or a value, is a `Trie`.

    "enter" gives a new salt or weight to an entry whose container stays, to be changed by the
    steps below it. A set's member has no value.
    """

    op: Literal["insert", "update", "delete", "enter"]
    keys: tuple[Any, ...]
    value: Any = None
    weight: int | None = None
    salt: bytes | None = None


class Side(NamedTuple):
    """A container before or after its changes."""

    root: Digest
    salted: bool


class Diff:
    """The changes that lead from one root to another, with their salts. `apply` makes them.

    It iterates as (op, key, value), where the key of a nested entry is a tuple. A row of a sum
    tree that is changed in place gives the value (None, weight) if its weight changes.
    """

    def __init__(
        self,
        kind: Kind,
        old: Side,
        new: Side,
        steps: Callable[[], Iterator[Step]],
        wrap: Callable[[Trie], Any],
    ) -> None:
        self._kind, self._old, self._new = kind, old, new
        self._steps, self._wrap = steps, wrap

    @property
    def old_root(self) -> Digest:
        """The only root that the changes apply to."""
        return self._old.root

    @property
    def new_root(self) -> Digest:
        """The root that they lead to."""
        return self._new.root

    def __iter__(self) -> Iterator[Change]:
        shown = (step for step in self._steps() if step.op != "enter" or step.weight is not None)
        return (change_of(step, self._wrap) for step in shown)

    def __bool__(self) -> bool:
        return self._old.root != self._new.root

    def __repr__(self) -> str:
        return f"<Diff from {self.old_root} to {self.new_root}>"


def change_of(step: Step, wrap: Callable[[Trie], Any]) -> Change:
    """A step as users see it, with containers as snapshots."""

    def shown(plain: Any) -> Any:
        return wrap(plain.copy()) if type(plain) is Trie else plain

    op, keys, value, weight, _ = step
    key = shown(keys[0]) if len(keys) == 1 else tuple(map(shown, keys))
    value = shown(keys[-1] if value is None and op in ("insert", "update") else value)
    value = value if weight is None else (value, weight)
    return Change("update" if op == "enter" else op, key, value)


class DiffParts(NamedTuple):
    kind: Kind
    old: Side
    new: Side
    steps: Iterator[Step]

    @property
    def old_layout(self) -> Layout:
        return Layout(self.kind, self.old.salted)

    @property
    def new_layout(self) -> Layout:
        return Layout(self.kind, self.new.salted)


def parts_of(diff: Diff) -> DiffParts:
    """What the layers above need in order to write a diff or to apply it."""
    if not isinstance(diff, Diff):
        raise InvalidInput(
            f"a Diff is needed, from `old.diff(new)` or `read_diff`, not a {type(diff).__name__}"
        )
    return DiffParts(diff._kind, diff._old, diff._new, diff._steps())


def between(
    old: Trie, new: Trie, wrap: Callable[[Trie], Any], reopen: Reopen | None = None
) -> Diff:
    """The diff of two snapshots. It is worked out each time that it is read."""
    if old.scheme.name != new.scheme.name:
        raise InvalidInput(f"no changes lead from {old.scheme.name} to {new.scheme.name}")
    if old.layout.kind != new.layout.kind:
        raise InvalidInput(f"no changes make a {new.layout.kind} of a {old.layout.kind}")
    sides = Side(old.root, old.layout.salted), Side(new.root, new.layout.salted)
    return Diff(new.layout.kind, *sides, lambda: _steps(old, new, (), reopen), wrap)


def _steps(old: Trie, new: Trie, place: tuple[Any, ...], reopen: Reopen | None) -> Iterator[Step]:
    for before, after, _ in differences(old, new, reopen):
        entry = after or before
        assert entry is not None
        keys = (*place, _known(entry.plain_key))
        if after is None:
            yield Step("delete", keys)
            continue
        value, weight = _held(new, after)
        if before is None:
            yield Step("insert", keys, value, weight, after.salt)
            continue
        old_value, old_weight = _held(old, before)
        if not _is_edited(old_value, value) or old.layout.salted != new.layout.salted:
            yield Step("update", keys, value, weight, after.salt)
            continue
        if after.salt or weight != old_weight:
            yield Step("enter", keys, None, None if weight == old_weight else weight, after.salt)
        yield from _steps(old_value, value, keys, reopen)


def _held(trie: Trie, entry: Entry) -> tuple[Any, int | None]:
    if trie.layout.kind == "set":
        return None, None
    value = _known(entry.plain_value)
    value, weight = value if trie.scheme.weighted else (value, None)
    return _known(value), weight


def _known(plain: Any) -> Any:
    if plain is None or type(plain) is Layout:
        raise MissingNode("the proofs at hand do not spell out every entry that differs")
    return plain


def _is_edited(old: Any, new: Any) -> bool:
    """Whether to go down. No root shows an empty container's kind, so it is written whole."""
    if type(old) is not Trie or type(new) is not Trie:
        return False
    return old.layout == new.layout and not (old.is_empty or new.is_empty)


def differences(old: Trie, new: Trie, reopen: Reopen | None = None) -> Iterator[Difference]:
    """The entries that differ, in the order of their paths. Equal subtrees are not read.

    With `reopen`, the pages that have been passed are let go.
    """
    if reopen:
        old, new = reopen(old), reopen(new)
    pending: list[_Place] = [(0, 0, old.top(), new.top())]
    allowance = _ROWS_HELD
    while pending:
        if reopen and old.arena.used + new.arena.used > allowance:
            old, new = reopen(old), reopen(new)
            pending = [
                (prefix, depth, descend(old, prefix, depth), descend(new, prefix, depth))
                for prefix, depth, _, _ in pending
            ]
            allowance = _ROWS_HELD + old.arena.used + new.arena.used
        yield from _compare(pending.pop(), pending, new)


def _compare(place: _Place, pending: list[_Place], trie: Trie) -> list[Difference]:
    prefix, depth, old, new = place
    if old.row and new.row and old.digest == new.digest:
        return []
    for node in (old, new):
        if node.is_stub:
            node.load()
    tags = old.tag, new.tag
    if BRANCH in tags:
        lefts, rights = zip(_halves(old, depth), _halves(new, depth), strict=True)
        pending += (prefix | 1 << depth, depth + 1, *rights), (prefix, depth + 1, *lefts)
        return []
    before = old.entry if tags[0] == LEAF else None
    after = new.entry if tags[1] == LEAF else None
    if before and after and before.key == after.key:
        return [] if before.payload == after.payload else [Difference(before, after, trie)]
    gone = [Difference(before, None, trie)] if before else []
    return [*gone, Difference(None, after, trie)] if after else gone


def descend(trie: Trie, prefix: int, depth: int) -> Node:
    """What lies under the first `depth` bits of a path, read from the lowest bit of `prefix`."""
    node = trie.top()
    for level in range(depth):
        node = _halves(node, level)[prefix >> level & 1]
    return node


def _halves(node: Node, depth: int) -> tuple[Node, Node]:
    """A leaf above `depth` goes on down its own path."""
    tag = node.tag
    if tag == BRANCH:
        return node.children()
    nothing = Node(node.arena, 0, depth + 1)
    if tag == LEAF and path_bit(node.arena.scheme.path(node.entry.key), depth):
        return nothing, node
    return node, nothing
