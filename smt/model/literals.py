"""The one classifier: what a Python object means as a key or a value, or that it means nothing.

It looks at types alone, and one level deep, so the items of a list may be anything, such as a
circuit's wires. It imports none of the libraries whose objects it knows.
"""

import sys
from collections.abc import Iterator, Mapping, MutableSequence, ValuesView
from collections.abc import Set as AbstractSet
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.hashed import Hashed
from zkdict.field.base.text import described
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.words import BUFFERS, Kind, Raw, Root, Rooted, Scalar

if TYPE_CHECKING:
    from numpy import bool_, integer
    from numpy.typing import NDArray

    _NumpyScalar: TypeAlias = integer[Any] | bool_
    _NumpyArray: TypeAlias = NDArray[Any]
else:
    _NumpyScalar = _NumpyArray = object

Single: TypeAlias = Scalar | Root | Rooted
"""An exact bool, int, str or bytes; a word, address or amount; a `Digest`; a container or trie."""

_Unordered: TypeAlias = frozenset[Any] | Mapping[Any, Any]
Key: TypeAlias = Single | Hashed | bytearray | memoryview | _NumpyScalar | _Unordered
"""What users may give as one key or member."""
Value: TypeAlias = (
    Key | AbstractSet[Any] | MutableSequence[Any] | range | ValuesView[Any] | _NumpyArray
)
"""What users may give as a value."""
Weighted: TypeAlias = tuple[Value, int | _NumpyScalar]
"""What a sum tree holds."""

SCALARS = frozenset({int, bool, str, Raw})
"""The types that the word schemes take as they are, so that bulk work can skip `classify`."""

_AS_THEY_ARE = SCALARS | {bytes}
_ITEM_DTYPES = "biuUSTO"
_LEAST_IN_A_HASH = 1 << 48  # the largest of four uniform elements is below this once in 2^64
_SPELLINGS = "use an int, bool, str, Raw, Address, Uint256, dict, set, list or container"


class Contents(NamedTuple):
    """A plain dict, set or list, in new lists. Its keys and values are not yet classified."""

    kind: Kind
    keys: list[Any]
    """A set's are its members, and an array's its indexes."""
    values: list[Any]


Classified: TypeAlias = Single | Contents


def classify(thing: object) -> Classified:
    """What an object is, or InvalidInput with the spellings. No message shows a value."""
    if type(thing) in _AS_THEY_ARE:
        return thing  # type: ignore[return-value]
    if type(thing) is dict:
        return Contents("dictionary", list(thing), list(thing.values()))
    if type(thing) is list:
        return _array(thing.copy())
    if isinstance(thing, Rooted | Raw | Uint256 | Address | Root):
        return thing
    if (scalar := _scalar(thing)) is not None:
        return scalar
    if isinstance(thing, Mapping):
        return Contents("dictionary", list(thing), list(thing.values()))
    if isinstance(thing, AbstractSet):
        return Contents("set", list(thing), list(thing))
    if isinstance(thing, MutableSequence | range | ValuesView):
        return _array(list(thing))
    if (items := column_items(thing)) is not None:
        _require_plain_array(thing, items)
        return _array(items)
    raise InvalidInput(f"{described(thing)} cannot be committed: {_advice(thing)}")


def is_of(thing: object, module: str, *names: str) -> bool:
    """Whether an object is of one of a library's classes, found without importing the library."""
    library = sys.modules.get(module)
    return library is not None and isinstance(
        thing, tuple([getattr(library, name, ()) for name in names])
    )


def is_table(thing: object) -> bool:
    """Whether this is a data frame or the like, whose iteration gives columns or their names."""
    return (
        is_of(thing, "pandas", "DataFrame")
        or is_of(thing, "pyarrow", "Table", "RecordBatch")
        or is_of(thing, "polars", "DataFrame", "LazyFrame")
        or is_of(thing, "dask.dataframe", "DataFrame")
    )


def column_items(thing: Any) -> list[Any] | None:
    """The items of an array or column of NumPy's, galois's, pandas' or Arrow's, or else None."""
    items: list[Any] | None = None
    if is_of(thing, "numpy", "ndarray") and thing.ndim:
        # `tolist` would pass times off as ints.
        if thing.size and thing.dtype.kind not in _ITEM_DTYPES:
            raise InvalidInput(
                f"a NumPy array of {thing.dtype.name} cannot be committed: "
                "convert it to ints, bools or strings"
            )
        rows = thing.ndim > 1 and not is_of(thing, "numpy", "matrix")
        items = list(thing) if rows else thing.tolist()
    elif is_of(thing, "pandas", "Series", "Index") or is_of(
        thing, "pandas.api.extensions", "ExtensionArray"
    ):
        items = thing.tolist()
    elif is_of(thing, "pyarrow", "Array", "ChunkedArray"):
        items = thing.to_pylist()
    return items


def _array(items: list[Any]) -> Contents:
    return Contents("array", list(range(len(items))), items)


def _scalar(thing: Any) -> Scalar | None:
    """Subclasses, such as enums, become the built-in value, whatever methods they override."""
    if isinstance(thing, str):
        return str.__str__(thing)
    if isinstance(thing, int):
        return int.__index__(thing)
    if isinstance(thing, (bytes, *BUFFERS)):
        return bytes(memoryview(thing))
    if isinstance(thing, Hashed):
        return Raw(thing)
    if is_of(thing, "numpy", "generic", "ndarray") and not thing.ndim:
        item = thing.tolist() if thing.dtype.kind in _ITEM_DTYPES else None
        return item if type(item) in _AS_THEY_ARE else None
    return None


def _require_plain_array(column: Any, items: list[Any]) -> None:
    if is_of(column, "pandas", "Series") and column.index.tolist() != list(range(len(items))):
        raise InvalidInput(
            "a Series with an index of its own could be a dictionary or an array: "
            "write series.to_dict() or series.to_list()"
        )
    if (
        is_of(column, "numpy", "ndarray")
        and column.shape == (4,)
        and (column.dtype == "uint64" or is_of(column, "galois", "FieldArray"))
        and any(type(item) is int and item >= _LEAST_IN_A_HASH for item in items)
    ):
        raise InvalidInput(
            "four field elements could be a word or an array: write Raw(row) or row.tolist()"
        )


def _advice(thing: object) -> str:
    if isinstance(thing, tuple):
        if type(thing) is not tuple:
            return "write its fields as a dict, or its items as a list"
        return "a tuple is a path of keys; write [...] for an array, or Raw([...]) for a word"
    if is_table(thing):
        return "give one column, or read the table with read_data"
    if isinstance(thing, Iterator):
        return "write list(...) for an array, or set(...) for a set"
    if isinstance(thing, float) or is_of(thing, "numpy", "floating"):
        return "use an int, in a unit small enough, or a str"
    return _SPELLINGS
