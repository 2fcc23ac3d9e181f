"""What the schemes over byte strings share."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.limits import MAX_VALUE_BYTES
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.literals import classify
from zkdict.smt.schemes.scheme import Scheme, high_bit_first


class ByteScheme(Scheme):
    """Keys and values are bytes, and a path is read from the highest bit of the first byte."""

    def path(self, key: bytes) -> bytes:
        return high_bit_first(key)

    def paths(self, keys: bytes) -> bytes:
        return high_bit_first(keys)

    def checked(self, plain: object, what: str) -> bytes:
        if type(plain) is not bytes:
            plain = self._bytes_of(plain, what)
        if len(plain) > MAX_VALUE_BYTES:
            raise InvalidInput(f"a {what} is longer than the limit of {MAX_VALUE_BYTES:,} bytes")
        return plain

    def _bytes_of(self, plain: object, what: str) -> bytes:
        with suppress(InvalidInput):
            if isinstance(found := classify(plain), bytes | Address | Uint256):
                return bytes(found)
        advice = ": encode it first" if isinstance(plain, str) else ""
        raise InvalidInput(
            f"a {self.name} {what} must be bytes, not {type(plain).__name__}{advice}"
        )

    def all_checked(self, plains: Sequence[Any], what: str) -> Sequence[bytes]:
        # A sum is quicker to find than a maximum, and nearly always settles it.
        if set(map(type, plains)) == {bytes} and (
            sum(map(len, plains)) <= MAX_VALUE_BYTES or max(map(len, plains)) <= MAX_VALUE_BYTES
        ):
            return plains
        return [self.checked(plain, what) for plain in plains]
