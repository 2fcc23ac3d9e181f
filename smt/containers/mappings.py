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

from zkdict.field.base.errors import InvalidInput, ZkdictError
from zkdict.smt.containers.base import Container


class MappingContainer(Container, MutableMapping[Any, Any]):
    """A container that reads and writes like a dict."""

    def update(self, data: Any = (), /, **named: Any) -> None:
        """Make many edits in one batch: all of them or, if one is refused, none."""
        keys, values = columns_of(data)
        self._put_many(keys + list(named), values + list(named.values()))

    def setdefault(self, key: Any, default: Any = None) -> Any:
        """The value as it is stored, so that edits to a new nested container are kept."""
        if key not in self:
            self[key] = default
        return self.get(key, default)

    def clear(self) -> None:
        """Remove every entry."""
        self._clear()

    def items(self) -> ItemsView[Any, Any]:
        """The (key, value) pairs, in the order that iteration gives."""
        return _Items(self, self._pairs)

    def values(self) -> ValuesView[Any]:
        """The values, in the order that iteration gives."""
        return _Values(self, self._pairs)

    def __getitem__(self, key: Any) -> Any:
        entry = self._entry(key)
        if entry is None:
            raise KeyError(key)
        return self._value(entry.key, entry.plain_value)

    def __setitem__(self, key: Any, value: Any) -> None:
        self._put(key, value)

    def __delitem__(self, key: Any) -> None:
        if not self._remove(key):
            raise KeyError(key)

    def __contains__(self, key: object) -> bool:
        return self._entry(key) is not None

    def __iter__(self) -> Iterator[Any]:
        return iter(self._listing().plain_keys)

    def __or__(self, other: Mapping[Any, Any]) -> Self:
        if not isinstance(other, Mapping):
            return NotImplemented
        return self.copy().__ior__(other)

    def __ror__(self, other: Mapping[Any, Any]) -> Self:
        if not isinstance(other, Mapping):
            return NotImplemented
        return self | {key: value for key, value in other.items() if key not in self}

    def __ior__(self, other: Any) -> Self:  # type: ignore[misc]
        self.update(other)
        return self


class _Listed(MappingView):
    """Iterates without looking each key up again."""

    def __init__(self, mapping: Mapping[Any, Any], pairs: Callable[[], Iterator[Any]]) -> None:
        super().__init__(mapping)
        self._pairs = pairs


class _Items(_Listed, ItemsView[Any, Any]):
    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return self._pairs()


class _Values(_Listed, ValuesView[Any]):
    def __iter__(self) -> Iterator[Any]:
        return (value for _, value in self._pairs())


def columns_of(data: Any) -> tuple[list[Any], list[Any]]:
    """The keys and the values of a mapping, or of pairs."""
    if isinstance(data, Mapping):
        return list(data), list(data.values())
    if hasattr(data, "keys"):  # as for `dict`: a store, or a pandas Series
        keys = list(data.keys())
        return keys, [data[key] for key in keys]
    try:
        pairs: list[Any] = [pair if not isinstance(pair, str | bytes) else () for pair in data]
        return [key for key, _ in pairs], [value for _, value in pairs]
    except ZkdictError:
        raise
    except (TypeError, ValueError):
        raise InvalidInput("the entries must be a mapping, or (key, value) pairs") from None
