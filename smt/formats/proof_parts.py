"""How digests, sibling lists and tree shapes are spelled in our proof files."""

from collections.abc import Callable
from typing import Any, Literal

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.limits import SUM_LIMIT
from zkdict.smt.base.packed import pieces
from zkdict.smt.formats.codecs import (
    Choice,
    Codec,
    Items,
    Reader,
    json_list,
    write_number,
)
from zkdict.smt.model.words import (
    Layout,
    bytes_from_hex,
)
from zkdict.smt.schemes.scheme import Scheme

LAYOUT = Choice(
    {
        "dictionary": Layout("dictionary"),
        "set": Layout("set"),
        "array": Layout("array"),
        "tree": Layout("tree"),
        "salted dictionary": Layout("dictionary", True),
        "salted array": Layout("array", True),
        "salted tree": Layout("tree", True),
    }
)


class Blob(Codec):
    """Bytes, as hex in JSON. Those of no fixed `size` carry their length in binary."""

    def __init__(
        self,
        size: int | None,
        to_hex: Callable[[bytes], str] = bytes.hex,
        from_hex: Callable[[str], bytes] | None = None,
        check: Callable[[bytes], None] = lambda data: None,
    ) -> None:
        self.size = size
        self.check = check
        self._to_hex = to_hex
        self._from_hex = from_hex

    def to_json(self, value: Any) -> Any:
        return self._to_hex(value)

    def from_json(self, data: Any) -> Any:
        if not isinstance(data, str):
            raise InvalidInput("expected a string of hex digits")
        if self._from_hex:
            return self._checked(self._from_hex(data))
        return self._checked(bytes_from_hex(data, self.size or (len(data) + 1) // 2, "this"))

    def write(self, value: Any, out: bytearray) -> None:
        if self.size is None:
            write_number(out, len(value))
        elif len(value) != self.size:
            raise InvalidInput(f"the proof holds {len(value)} bytes where {self.size} belong")
        out += value

    def read(self, reader: Reader) -> Any:
        return self._checked(reader.sized() if self.size is None else reader.take(self.size))

    def _checked(self, data: bytes) -> bytes:
        self.check(data)
        return data


class PackedBlobs(Codec):
    """Blobs of one size, held in one buffer."""

    def __init__(self, item: Blob) -> None:
        assert item.size is not None
        self._item = item
        self._size = item.size

    def to_json(self, value: Any) -> Any:
        return list(map(self._item.to_json, pieces(value, self._size)))

    def from_json(self, data: Any) -> Any:
        return b"".join(map(self._item.from_json, json_list(data)))

    def write(self, value: Any, out: bytearray) -> None:
        write_number(out, self._count(value))
        out += value

    def read(self, reader: Reader) -> Any:
        data = reader.take(reader.number() * self._size)
        self._item.check(data)
        return data

    def _count(self, packed: bytes) -> int:
        if len(packed) % self._size:
            raise InvalidInput(f"the proof holds a list that is not of {self._size}-byte items")
        return len(packed) // self._size


class Summed(Codec):
    """A blob that ends in 8-byte sums, which are mostly small. In binary they are numbers."""

    def __init__(self, whole: Blob, sums: int, order: Literal["little", "big"]) -> None:
        self._whole = whole
        self._tail = 8 * sums
        self._order: Literal["little", "big"] = order
        self._head = Blob(whole.size and whole.size - self._tail)

    def to_json(self, value: Any) -> Any:
        return self._whole.to_json(value)

    def from_json(self, data: Any) -> Any:
        return self._with_sums(self._whole.from_json(data))

    def write(self, value: Any, out: bytearray) -> None:
        self._head.write(self._with_sums(value)[: -self._tail], out)
        for total in pieces(value[-self._tail :], 8):
            write_number(out, int.from_bytes(total, self._order))

    def read(self, reader: Reader) -> Any:
        data = self._head.read(reader)
        for _ in range(self._tail // 8):
            data += checked_weight(reader.number()).to_bytes(8, self._order)
        self._whole.check(data)
        return data

    def _with_sums(self, data: bytes) -> bytes:
        if len(data) < self._tail:
            raise InvalidInput("a leaf is too short to hold its weight")
        return data


class PackedItems(Items):
    """`PackedBlobs` for items that are written one by one."""

    def __init__(self, item: Codec, size: int) -> None:
        super().__init__(item)
        self._size = size

    def to_json(self, value: Any) -> Any:
        return super().to_json(pieces(value, self._size))

    def from_json(self, data: Any) -> Any:
        return b"".join(super().from_json(data))

    def write(self, value: Any, out: bytearray) -> None:
        super().write(pieces(value, self._size), out)

    def read(self, reader: Reader) -> Any:
        return b"".join(super().read(reader))


class Siblings(PackedBlobs):
    """In binary: their count, a bit for each that is not an empty subtree, and then those."""

    def __init__(self, digest: Blob, scheme: Scheme) -> None:
        super().__init__(digest)
        self._scheme = scheme

    def from_json(self, data: Any) -> Any:
        return super().from_json(json_list(data, self._scheme.height))

    def write(self, value: Any, out: bytearray) -> None:
        count = self._bounded(self._count(value))
        real = {
            depth: sibling
            for depth, sibling in enumerate(pieces(value, self._size))
            if sibling != self._scheme.empty(depth + 1)
        }
        write_number(out, count)
        out += sum(1 << depth for depth in real).to_bytes((count + 7) // 8, "little")
        out += b"".join(real.values())

    def read(self, reader: Reader) -> Any:
        count = self._bounded(reader.number())
        mask = int.from_bytes(reader.take((count + 7) // 8), "little")
        if mask >> count:
            raise InvalidInput("the bitmask marks a sibling past the last")
        reader.expand(count * self._size)
        siblings = [self._scheme.empty(depth + 1) for depth in range(count)]
        for depth, empty in enumerate(siblings):
            if mask >> depth & 1:
                siblings[depth] = self._item.read(reader)
                if siblings[depth] == empty:
                    raise InvalidInput("an empty subtree is written out")
        return b"".join(siblings)

    def _bounded(self, count: int) -> int:
        if count > self._scheme.height:
            raise InvalidInput(f"more than {self._scheme.height} siblings")
        return count


class Shape(Codec):
    """A letter for each node of a fragment, or two bits."""

    _LETTERS = "EBLS"
    _TAGS = bytes(range(4))

    def to_json(self, value: Any) -> Any:
        return value.translate(bytes.maketrans(self._TAGS, self._LETTERS.encode())).decode("latin1")

    def from_json(self, data: Any) -> Any:
        if not isinstance(data, str) or data.strip(self._LETTERS):
            raise InvalidInput(f"expected a string of the letters {self._LETTERS}")
        return data.encode().translate(bytes.maketrans(self._LETTERS.encode(), self._TAGS))

    def write(self, value: Any, out: bytearray) -> None:
        if value.strip(self._TAGS):
            raise InvalidInput("the proof holds a node of no known kind")
        write_number(out, len(value))
        quarters = sum(int.from_bytes(value[n::4], "little") << 2 * n for n in range(4))
        out += quarters.to_bytes((len(value) + 3) // 4, "little")

    def read(self, reader: Reader) -> Any:
        count = reader.number()
        packed = reader.take((count + 3) // 4)
        quarters = int.from_bytes(packed, "little")
        if quarters >> 2 * count:
            raise InvalidInput("bits are set past the last node")
        low_bits = int.from_bytes(b"\3" * len(packed), "little")
        tags = bytearray(4 * len(packed))
        for n in range(4):
            tags[n::4] = (quarters >> 2 * n & low_bits).to_bytes(len(packed), "little")
        return bytes(tags[:count])


class Flags(Codec):
    """A digit for each of some bools, or a bit."""

    def to_json(self, value: Any) -> Any:
        return "".join(["1" if flag else "0" for flag in value])

    def from_json(self, data: Any) -> Any:
        if not isinstance(data, str) or data.strip("01"):
            raise InvalidInput("expected a string of the digits 0 and 1")
        return tuple([digit == "1" for digit in data])

    def write(self, value: Any, out: bytearray) -> None:
        write_number(out, len(value))
        out += int("0" + self.to_json(value)[::-1], 2).to_bytes((len(value) + 7) // 8, "little")

    def read(self, reader: Reader) -> Any:
        count = reader.number()
        mask = int.from_bytes(reader.take((count + 7) // 8), "little")
        if mask >> count:
            raise InvalidInput("bits are set past the last")
        reader.expand(8 * count)
        return self.from_json(f"{mask | 1 << count:b}"[:0:-1])


def checked_weight(number: object) -> int:
    if type(number) is not int or not 0 <= number < SUM_LIMIT:
        raise InvalidInput("a weight is an integer from 0 to 2^64 - 1")
    return number


def decimal_integer(text: str) -> int:
    """Read ASCII digits with an optional sign, and none of the extras that `int` allows."""
    digits = text[1:] if text.startswith(("-", "+")) else text
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 80):
        raise InvalidInput("expected an integer in decimal digits")
    return int(text)
