"""The one parser of keys and key paths, and the way in for collections of them.

A tuple is a path, and a list is an array, which is a key only as `Array([...])`. Collections are
copied into lists, so that a generator is read once and a NumPy array's operators never apply.
"""

import io
from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from typing import Any, TypeAlias

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.hashed import Hashed
from zkdict.field.base.text import described
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.model.literals import (
    SCALARS,
    Contents,
    Key,
    Value,
    Weighted,
    classify,
    column_items,
    is_of,
    is_table,
)
from zkdict.smt.model.words import BUFFERS

KeyPath: TypeAlias = tuple[Key, ...]
"""Keys that go down nested containers, the outermost first."""
KeyOrPath: TypeAlias = Key | KeyPath
Claimed: TypeAlias = Value | Weighted
"""What an entry holds, in any scheme."""
Claims: TypeAlias = Mapping[Any, Claimed] | Iterable[tuple[KeyOrPath, Claimed]]
"""Entries as users give them. A mapping's keys are `KeyOrPath`, but its type is invariant."""

_PLAIN_KEYS = SCALARS | {bytes}
_SPELLINGS = "write a tuple (a, b) for a path, Array([...]) for an array, or Raw([...]) for a word"


def is_path(thing: object) -> bool:
    """Whether this is a path: a tuple, but no named one, and no hash's result."""
    return type(thing) is tuple


def as_key(thing: object) -> Key:
    """One key or member: a scalar, a root, a container, or the frozenset or dict given."""
    if type(thing) in _PLAIN_KEYS:
        return thing  # type: ignore[return-value]
    if is_path(thing):
        raise InvalidInput(
            "a tuple is a path, not one key or member: "
            "write Array([...]) for an array, or Raw([...]) for a word"
        )
    if isinstance(thing, tuple) and not isinstance(thing, Hashed):
        raise InvalidInput(f"{described(thing)} is no key: {_SPELLINGS}")
    found = classify(thing)
    if not isinstance(found, Contents):
        return found
    if isinstance(thing, frozenset | Mapping):
        return thing
    advice = "write Set([...]) for a set as one key" if found.kind == "set" else _SPELLINGS
    raise InvalidInput(f"{described(thing)} is no key or member: {advice}")


def split_path(key: object, *, nests: bool = True) -> tuple[Any, ...]:
    """The steps of a key or path, as given: unlike those of `key_path`, they may be wires."""
    if type(key) is not tuple:
        return (key,)
    if not 0 < len(key) <= (MAX_NESTING if nests else 1):
        limit = f"1 to {MAX_NESTING} keys" if nests else "one key in this scheme"
        raise InvalidInput(f"a path has {limit}, not {len(key)}")
    return key


def key_path(key: object, *, nests: bool = True) -> KeyPath:
    """A key or a path, as a path of checked keys. `nests` says if the scheme has nested trees."""
    if type(key) is not tuple:
        return (as_key(key),)
    return tuple(map(as_key, split_path(key, nests=nests)))


def items_of(collection: object, what: str) -> list[Any]:
    """A new list of a collection's items, as given. `what` names the collection in a message."""
    if type(collection) is list:
        return collection.copy()
    if (items := column_items(collection)) is not None:
        return items
    if is_table(collection):
        advice = ": give one column, or read the table with read_data"
    elif isinstance(collection, io.IOBase):
        advice = ": read a file with read_data"
    elif (
        isinstance(collection, (str, bytes, *BUFFERS, Hashed))
        or is_of(collection, "numpy", "ndarray", "generic")
        or not isinstance(collection, Iterable)
    ):
        advice = ": write [item] for one item"
    else:
        return list(collection)
    raise InvalidInput(f"{what} must be a collection, not {described(collection)}{advice}")


def entries_of(data: Any, what: str = "the entries") -> tuple[list[Any], list[Any]]:
    """New lists of the keys and the values, as given, of a mapping, a Series or pairs."""
    if isinstance(data, Mapping):
        return list(data), list(data.values())
    if is_of(data, "pandas", "Series"):
        if not data.index.is_unique:
            raise InvalidInput(f"{what} are a Series whose index repeats a key")
        return data.index.tolist(), data.tolist()
    pairs = items_of(data, what)
    if not set(map(type, pairs)) <= {tuple, list}:
        pairs = list(map(_pair_items, pairs))
    if not set(map(len, pairs)) <= {2}:
        raise InvalidInput(f"{what} must be a mapping, or (key, value) pairs")
    return [key for key, _ in pairs], [value for _, value in pairs]


def keys_of(collection: object, what: str, *, nests: bool = True) -> list[KeyOrPath]:
    """A new list of checked keys and paths. A path of one key is given as that key."""
    return _parsed(items_of(collection, what), nests)


def claims_of(
    claims: object, what: str, *, nests: bool = True
) -> tuple[list[KeyOrPath], list[Any]]:
    """`keys_of` a mapping, a Series or pairs, and the values, which the scheme will classify."""
    keys, values = entries_of(claims, what)
    return _parsed(keys, nests), values


def _parsed(keys: list[Any], nests: bool) -> list[KeyOrPath]:
    if _PLAIN_KEYS.issuperset(map(type, keys)):
        return keys
    paths = (key_path(key, nests=nests) for key in keys)
    return [path if len(path) > 1 else path[0] for path in paths]


def _pair_items(pair: object) -> Sequence[Any]:
    """Nothing for what has no order, or only looks like a pair, as two letters do."""
    if isinstance(pair, (str, bytes, *BUFFERS, AbstractSet, Mapping)):
        return ()
    return list(pair) if isinstance(pair, Sequence) else column_items(pair) or ()
