"""Going over stored trees of any size in bounded memory."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from zkdict.field.base.errors import ZkdictError
from zkdict.smt.base.flat_arrays import counting
from zkdict.smt.base.packed import pieces
from zkdict.smt.containers.differences import Diff, Side, Step, differences
from zkdict.smt.containers.trees import wrap
from zkdict.smt.engine.arena import Arena, Entry
from zkdict.smt.engine.nodes import Node
from zkdict.smt.engine.stubs import add_stubs
from zkdict.smt.engine.trie import Trie, load_tops
from zkdict.smt.engine.walks import LEAF_ROW, LINK, STUB_ROW
from zkdict.smt.proofs import Proof
from zkdict.smt.schemes.scheme import KEY_SIZE
from zkdict.smt.store.pages.heads import head_of
from zkdict.smt.store.pages.reading import PageSource
from zkdict.smt.store.pages.scalars import unweighted

_PAGES_AHEAD = 1 << 6
_NESTED_AHEAD = 1 << 15
"""The most entries of nested containers that are read before anyone asks for them."""


class _Unread(NamedTuple):
    depth: int
    digest: bytes
    page: int
    path: bytes = b""


def all_entries(trie: Trie) -> Iterator[Entry]:
    """Each entry of a version, in the order of the paths."""
    source, top = trie.arena.source, trie.top()
    assert isinstance(source, PageSource)
    # What is still to come, with the next at the end.
    pending: list[Entry | _Unread] = [_Unread(0, top.digest, source.page_of(top))] * bool(top.row)
    while pending:
        if isinstance(entry := pending[-1], Entry):
            pending.pop()
            yield entry
            continue
        ahead = pending[-_PAGES_AHEAD:]
        contents = iter(_read(source, [item for item in ahead if isinstance(item, _Unread)]))
        del pending[-_PAGES_AHEAD:]
        for item in ahead:
            pending += next(contents) if isinstance(item, _Unread) else [item]


def _read(source: PageSource, pages: Sequence[_Unread]) -> list[list[Entry | _Unread]]:
    """What each page holds, from its last path to its first."""
    arena = Arena(source.family.scheme)
    depths, digests, numbers, paths = zip(*pages, strict=True)
    tops = list(zip(depths, add_stubs(arena, b"".join(digests), numbers), strict=True))
    reader = PageSource(source.pages, source.family)
    reader.load(arena, [(*top, path) for top, path in zip(tops, paths, strict=True)])
    _read_nested(arena)
    keys, *columns = arena.batch(counting(0, len(arena.ranks)))
    entries, links = list(map(Entry, pieces(keys, KEY_SIZE), *columns)), arena.links
    contents = []
    for top in tops:
        items: list[Entry | _Unread] = []
        nodes = [top]
        while nodes:
            depth, row = nodes.pop()
            left, right = links[LINK * row], links[LINK * row + 1]
            if left >= 0:
                nodes += (depth + 1, left), (depth + 1, right)
            elif left == LEAF_ROW:
                items.append(entries[right])
            elif left == STUB_ROW:
                stub = Node(arena, row, depth)
                items.append(_Unread(depth, stub.digest, stub.locator, reader.path_to(row)))
        contents.append(items)
    return contents


def _read_nested(arena: Arena) -> None:
    """Read the top pages of an arena's containers together, and then of those in them."""
    arenas, room = {arena}, _NESTED_AHEAD
    while arenas:
        holder, tries = arenas.pop(), []
        for value in unweighted(holder.scheme, holder.plain_values):
            if type(value) is Trie and (room := room - min(value.count or 0, 32)) >= 0:
                tries.append(value)
        # A fault is for whoever looks inside that container.
        with suppress(ZkdictError):
            load_tops(tries)
            arenas |= {trie.arena for trie in tries}


def everything(trie: Trie) -> Diff:
    """The changes that make a version of nothing."""
    kind, salted = trie.layout

    def steps() -> Iterator[Step]:
        for entry in all_entries(trie):
            value, weight = entry.plain_value if trie.scheme.weighted else (entry.plain_value, None)
            yield Step(
                "insert", (entry.plain_key,), None if kind == "set" else value, weight, entry.salt
            )

    return Diff(kind, Side(_emptied(trie).root, salted), Side(trie.root, salted), steps, wrap)


def all_proofs(trie: Trie) -> Iterator[Proof]:
    found = differences(_emptied(trie), trie, afresh)
    return (twin.open(entry.key) for _, entry, twin in found if entry)


def _emptied(trie: Trie) -> Trie:
    return Trie(Arena(trie.scheme), trie.layout)


def afresh(trie: Trie) -> Trie:
    """A stored trie without the pages that it has loaded, unless it has been edited since."""
    source, top = trie.arena.source, trie.top()
    if not isinstance(source, PageSource) or not (page := source.page_of(top)):
        return trie
    return source.pages.trie(trie.scheme, head_of(trie, page))
