"""Pieces of a format that has both a JSON and a binary spelling, described once.

Each value has exactly one binary spelling. Decoding raises InvalidInput.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted


class Reader:
    """Untrusted bytes. Nothing is allocated for data that is not there."""

    def __init__(self, data: bytes, expansion_limit: int) -> None:
        self._data = data
        self._allowance = expansion_limit
        self.offset = 0

    @property
    def remaining(self) -> int:
        return len(self._data) - self.offset

    def take(self, size: int) -> bytes:
        if size > self.remaining:
            raise InvalidInput("the data ends too soon")
        self.offset += size
        return self._data[self.offset - size : self.offset]

    def number(self) -> int:
        """Read an unsigned LEB128 number of at most ten bytes, in its shortest form."""
        number = 0
        for shift in range(0, 70, 7):
            (byte,) = self.take(1)
            number |= (byte & 0x7F) << shift
            if byte < 0x80 and (byte or not shift):
                return number
            if byte == 0:
                break
        raise InvalidInput("a number is longer than it should be")

    def index(self, count: int) -> int:
        index = self.number()
        if index >= count:
            raise InvalidInput(f"the code {index} stands for nothing")
        return index

    def sized(self) -> bytes:
        return self.take(self.number())

    def expand(self, size: int) -> None:
        """Account for bytes that the data implies without holding them."""
        self._allowance -= size
        if self._allowance < 0:
            raise InvalidInput("it unpacks to more than the limit on a proof's size")


def write_number(out: bytearray, number: int) -> None:
    while number >= 0x80:
        out.append(number & 0x7F | 0x80)
        number >>= 7
    out.append(number)


def write_sized(out: bytearray, data: bytes) -> None:
    write_number(out, len(data))
    out += data


def json_object(
    data: object, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    """Check that parsed JSON is an object with these fields and no others."""
    if not isinstance(data, dict):
        raise InvalidInput(f"expected an object with {', '.join(required)}")
    for name in required:
        if name not in data:
            raise InvalidInput(f"the field {name!r} is missing")
    for name in data:
        if name not in required and name not in optional:
            raise InvalidInput(f"the field {quoted(name)} is unknown")
    return data


def json_list(data: object, limit: int | None = None) -> list[Any]:
    if not isinstance(data, list):
        raise InvalidInput("expected a list")
    if limit is not None and len(data) > limit:
        raise InvalidInput(f"more than {limit} items")
    return data


def within(name: str, decode: Callable[[Any], Any], data: object) -> Any:
    """Decode a part, naming it in any error."""
    try:
        return decode(data)
    except InvalidInput as error:
        raise InvalidInput(f"{name}: {error}") from None


class Codec(ABC):
    @abstractmethod
    def to_json(self, value: Any) -> Any: ...

    @abstractmethod
    def from_json(self, data: Any) -> Any: ...

    @abstractmethod
    def write(self, value: Any, out: bytearray) -> None: ...

    @abstractmethod
    def read(self, reader: Reader) -> Any: ...


class Choice(Codec):
    """One of a few values, by its JSON spelling or by its position."""

    def __init__(self, values: Mapping[Any, Any]) -> None:
        self._names = list(values)
        self._values = list(values.values())

    def to_json(self, value: Any) -> Any:
        return self._names[self._position(value, self._values)]

    def from_json(self, data: Any) -> Any:
        return self._values[self._position(data, self._names)]

    def write(self, value: Any, out: bytearray) -> None:
        out.append(self._position(value, self._values))

    def read(self, reader: Reader) -> Any:
        return self._values[reader.index(len(self._values))]

    def _position(self, item: object, among: list[Any]) -> int:
        if type(item) is not type(among[0]) or item not in among:
            raise InvalidInput(f"expected one of {', '.join(map(str, self._names)).lower()}")
        return among.index(item)


class Maybe(Codec):
    def __init__(self, item: Codec) -> None:
        self._item = item

    def to_json(self, value: Any) -> Any:
        return None if value is None else self._item.to_json(value)

    def from_json(self, data: Any) -> Any:
        return None if data is None else self._item.from_json(data)

    def write(self, value: Any, out: bytearray) -> None:
        out.append(value is not None)
        if value is not None:
            self._item.write(value, out)

    def read(self, reader: Reader) -> Any:
        return self._item.read(reader) if reader.index(2) else None


class Items(Codec):
    """A tuple of items, each of which takes at least a byte."""

    def __init__(self, item: Codec, *, least: int = 0, most: int | None = None) -> None:
        self._item = item
        self._least = least
        self._most = most

    def to_json(self, value: Any) -> Any:
        return list(map(self._item.to_json, value))

    def from_json(self, data: Any) -> Any:
        self._check_count(len(json_list(data)))
        return tuple(map(self._item.from_json, data))

    def write(self, value: Any, out: bytearray) -> None:
        write_number(out, len(value))
        for item in value:
            self._item.write(item, out)

    def read(self, reader: Reader) -> Any:
        count = reader.number()
        if count > reader.remaining:
            raise InvalidInput("the data ends too soon")
        self._check_count(count)
        return tuple([self._item.read(reader) for _ in range(count)])

    def _check_count(self, count: int) -> None:
        if count < self._least:
            raise InvalidInput(f"needs at least {self._least}, and has {count}")
        if self._most is not None and count > self._most:
            raise InvalidInput(f"more than {self._most} items")


_REQUIRED = object()


class Field(NamedTuple):
    """A field of a record. One with a default is left out when it has that value."""

    name: str
    attribute: str
    codec: Codec
    default: object = _REQUIRED
    derive: Callable[[dict[str, Any]], object] | None = None
    """Works the value out from other fields, or gives None. The binary form then omits it."""


class Record(Codec):
    """A JSON object; in binary, a bitmask of the optional fields, then those that are there."""

    def __init__(
        self,
        make: Callable[..., Any],
        *fields: Field,
        check: Callable[[Any], None] = lambda record: None,
    ) -> None:
        self._make = make
        self._fields = fields
        self._check = check
        self._required = [field.name for field in fields if field.default is _REQUIRED]
        self._optional = [field.name for field in fields if field.default is not _REQUIRED]

    def to_json(self, value: Any) -> Any:
        values = self._values(value)
        return {
            field.name: field.codec.to_json(values[field.attribute])
            for field in self._fields
            if values[field.attribute] != field.default
        }

    def from_json(self, data: Any) -> Any:
        json_object(data, self._required, self._optional)
        values = {
            field.attribute: within(field.name, field.codec.from_json, data[field.name])
            if field.name in data
            else field.default
            for field in self._fields
        }
        return self._made(values)

    def write(self, value: Any, out: bytearray) -> None:
        values = self._values(value)
        written = [
            field
            for field in self._fields
            if values[field.attribute] != field.default
            and not (field.derive and field.derive(values) == values[field.attribute])
        ]
        if self._optional:
            names = {field.name for field in written}
            write_number(out, sum(1 << n for n, name in enumerate(self._optional) if name in names))
        for field in written:
            field.codec.write(values[field.attribute], out)

    def read(self, reader: Reader) -> Any:
        mask = reader.index(1 << len(self._optional)) if self._optional else 0
        omitted = {name for bit, name in enumerate(self._optional) if not mask >> bit & 1}
        values = {
            field.attribute: field.default
            if field.name in omitted
            else within(field.name, field.codec.read, reader)
            for field in self._fields
        }
        for field in self._fields:
            derived = field.derive(values) if field.derive else None
            if field.name in omitted:
                values[field.attribute] = field.default if derived is None else derived
            elif values[field.attribute] in (field.default, derived):
                raise InvalidInput(f"{field.name}: written out where it should be left out")
        return self._made(values)

    def _values(self, record: Any) -> dict[str, Any]:
        return {field.attribute: getattr(record, field.attribute) for field in self._fields}

    def _made(self, values: dict[str, Any]) -> Any:
        record = self._make(**values)
        self._check(record)
        return record


class Either(Codec):
    """One of several records, told apart by the field "kind" or by a leading byte."""

    def __init__(self, *cases: tuple[str, type, Codec]) -> None:
        self._cases: Sequence[tuple[str, type, Codec]] = cases
        self._kinds = Choice({kind: index for index, (kind, _, _) in enumerate(cases)})

    def to_json(self, value: Any) -> Any:
        kind, _, codec = self._cases[self._index(value)]
        return {"kind": kind, **codec.to_json(value)}

    def from_json(self, data: Any) -> Any:
        fields = dict(json_object(data, ["kind"], data))
        _, _, codec = self._cases[within("kind", self._kinds.from_json, fields.pop("kind"))]
        return codec.from_json(fields)

    def write(self, value: Any, out: bytearray) -> None:
        index = self._index(value)
        out.append(index)
        self._cases[index][2].write(value, out)

    def read(self, reader: Reader) -> Any:
        return self._cases[self._kinds.read(reader)][2].read(reader)

    def _index(self, value: object) -> int:
        for index, (_, record_type, _) in enumerate(self._cases):
            if isinstance(value, record_type):
                return index
        raise InvalidInput(f"a {type(value).__name__} cannot be written here")
