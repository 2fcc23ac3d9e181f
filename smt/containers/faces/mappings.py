"""The dict-like face of a container."""

from collections.abc import (
    Callable,
    ItemsView,
    Iterator,
    Mapping,
    MappingView,
    MutableMapping,
    ValuesView,
)
from typing import Any, Self

from zkdict.smt.base.errors import MissingNode
from zkdict.smt.containers.base import Container
from zkdict.smt.containers.holder import ValuesOf
from zkdict.smt.model.keys import Claimed, Claims, KeyOrPath, entries_of

_NO_DEFAULT = object()


class MappingContainer(Container, MutableMapping[Any, Any]):
    """A container that reads and writes like a dict. A tuple of keys goes down nested ones."""

    def get(self, key: KeyOrPath, default: Any = None) -> Any:
        """The value, or `default` if the key, or any key of a path, is absent."""
        try:
            return self._read(key)
        except LookupError:
            return default

    def update(self, data: Claims = (), /, **named: Claimed) -> None:  # type: ignore[override]
        """Make many edits in one batch: all of them or, if one is refused, none."""
        keys, values = entries_of(data)
        self._put_many(keys + list(named), values + list(named.values()), data)

    def setdefault(self, key: KeyOrPath, default: Claimed | None = None) -> Any:
        """The value as it is stored, so that edits to a new nested container are kept."""
        if key not in self:
            self._write(key, default)
        return self._read(key)

    def pop(self, key: KeyOrPath, default: Any = _NO_DEFAULT) -> Any:
        """Remove a key and return its value, or else `default` if one is given."""
        try:
            value = self._read(key)
        except LookupError:
            if default is _NO_DEFAULT:
                raise
            return default
        self._erase(key)
        return value

    def popitem(self) -> tuple[Any, Any]:
        """Remove the entry that was inserted last, and return its key and value."""
        entry = self._trie.last()
        if entry is None:
            raise KeyError("the container is empty")
        if entry.plain_key is None:
            raise MissingNode("the proofs at hand do not name that key")
        pair = entry.plain_key, self._value(entry.key, entry.plain_value)
        self._remove_encoded(entry.key)
        return pair

    def clear(self) -> None:
        """Remove every entry."""
        self._clear()

    def items(self) -> ItemsView[Any, Any]:
        """The (key, value) pairs, in the order that iteration gives."""
        return _Items(self, self._pairs)

    def values(self) -> ValuesView[Any]:
        """The values, in the order that iteration gives."""
        return _Values(self, self._pairs)

    def __getitem__(self, key: KeyOrPath) -> Any:
        return self._read(key)

    def __setitem__(self, key: KeyOrPath, value: Claimed) -> None:
        if type(key) is tuple:
            self._write(key, value)
        else:
            self._put(key, value)

    def __delitem__(self, key: KeyOrPath) -> None:
        self._erase(key)

    def __contains__(self, key: object) -> bool:
        return self._has(key) if type(key) is tuple else self._entry(key) is not None

    def __iter__(self) -> Iterator[Any]:
        return iter(self._listing().plain_keys)

    def __reversed__(self) -> Iterator[Any]:
        yield from list(self)[::-1]

    def __or__(self, other: Mapping[Any, Claimed]) -> Self:
        if not isinstance(other, Mapping):
            return NotImplemented
        return self._copy_for(other).__ior__(other)

    def __ror__(self, other: Mapping[Any, Claimed]) -> Self:
        if not isinstance(other, Mapping):
            return NotImplemented
        both = self._of(self._emptied())
        both.update(other)
        both.update(self)
        return both

    def __ior__(self, other: Claims) -> Self:
        self.update(other)
        return self


class _Listed(MappingView, ValuesOf):
    """Iterates without looking each key up again."""

    def __init__(self, mapping: MappingContainer, pairs: Callable[[], Iterator[Any]]) -> None:
        super().__init__(mapping)
        self.container = mapping
        self._pairs = pairs

    def __iter__(self) -> Iterator[Any]:
        return self._pairs()

    def __reversed__(self) -> Iterator[Any]:
        yield from list(self)[::-1]


class _Items(_Listed, ItemsView[Any, Any]):
    pass


class _Values(_Listed, ValuesView[Any]):
    def __contains__(self, value: object) -> bool:
        return any(held == value for held in self)

    def __iter__(self) -> Iterator[Any]:
        return (value for _, value in self._pairs())
