"""The records of a large table, which lie packed in an arena until they are read.

A record's nodes and entries take ten times the memory of its cells, and most records are never
opened. So only the root stays, as the payload of the leaf above. Whatever reads the entry gets
an ordinary trie, which is built again from the cells and then kept.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, TypeAlias, overload

from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.literals import SCALARS

_CELLS = SCALARS | {Address, Uint256}
_RECORDS_AT_ONCE = 1 << 11


class Folded:
    """A dictionary from text to scalars. It goes into one container, once."""

    __slots__ = ("cells", "names", "salts", "trie")

    def __init__(self, names: tuple[str, ...], cells: bytes | tuple[Any, ...]) -> None:
        self.names = names
        self.cells = cells
        """The values, as MessagePack where that can hold them."""
        self.salts: bytes | None = None
        self.trie: Any = None


Unfold: TypeAlias = Callable[[list[Folded]], Sequence[Any]]
"""Builds and hashes the tries of many records."""


def fold(rows: Sequence[Any]) -> Sequence[Any]:
    """The rows folded, if all are flat records; or else as they are."""
    from msgspec import msgpack

    if set(map(type, rows)) != {dict} or set(map(type, chain.from_iterable(rows))) != {str}:
        return rows
    cells: list[Any] = list(map(tuple, map(dict.values, rows)))
    types = set(map(type, chain.from_iterable(cells)))
    if not types <= _CELLS:
        return rows
    if types <= {str, int, bool}:
        with suppress(OverflowError, UnicodeError):
            cells = list(map(msgpack.Encoder().encode, cells))
    names = list(map(tuple, rows))
    shared: dict[tuple[str, ...], tuple[str, ...]] = {}
    return list(map(Folded, map(shared.setdefault, names, names), cells))


def cells_of(records: Sequence[Folded]) -> list[Sequence[Any]]:
    from msgspec.msgpack import decode

    return [decode(cells) if type(cells := record.cells) is bytes else cells for record in records]


def as_given(value: Any) -> Any:
    """A row as it was before `fold`."""
    if type(value) is not Folded:
        return value
    return dict(zip(value.names, cells_of([value])[0], strict=True))


class Unfolding(Sequence[Any]):
    """A column of values, in which each folded record is read as its trie."""

    def __init__(self, held: list[Any], unfold: Unfold) -> None:
        self.held = held
        self.unfold = unfold

    def __len__(self) -> int:
        return len(self.held)

    @overload
    def __getitem__(self, index: int) -> Any: ...
    @overload
    def __getitem__(self, index: slice) -> list[Any]: ...
    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, int):
            return self._read([self.held[index]])[0]
        return self._read(self.held[index])

    def __iter__(self) -> Iterator[Any]:
        for start in range(0, len(self.held), _RECORDS_AT_ONCE):
            yield from self[start : start + _RECORDS_AT_ONCE]

    def one_of_each(self) -> Iterator[Any]:
        """The values, with None for a record whose names, and so whose shape, came before."""
        seen: set[tuple[str, ...]] = set()
        for index, value in enumerate(self.held):
            if type(value) is not Folded:
                yield value
            elif value.names in seen:
                yield None
            else:
                seen.add(value.names)
                yield self[index]

    def _read(self, values: list[Any]) -> list[Any]:
        if records := [value for value in values if type(value) is Folded and value.trie is None]:
            for record, trie in zip(records, self.unfold(records), strict=True):
                if record.trie is None:  # or another thread's is in use already
                    record.trie = trie
        return [value.trie if type(value) is Folded else value for value in values]
