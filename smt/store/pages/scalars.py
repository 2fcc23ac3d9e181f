"""Users' keys and values as MessagePack."""

from collections.abc import Iterable, Sequence
from operator import index, itemgetter
from typing import Any

from msgspec import msgpack

from zkdict.field.base.errors import InvalidInput
from zkdict.field.fields import BN254, GOLDILOCKS
from zkdict.smt.base.limits import INT_LIMIT
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.words import Opaque, Raw
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.signing.keys import PublicKey

RAW, OPAQUE, NESTED, AMOUNT, ADDRESS, ELEMENT, WIDE_INT, IDEN3_KEY = range(1, 9)
"""Extension types."""

_OPAQUE = msgpack.Decoder(tuple[str, Any])


class _Wide:
    """An int that is hidden from the encoder, which would refuse it without asking its hook."""

    def __init__(self, number: int) -> None:
        self.data = number.to_bytes(number.bit_length() // 8 + 1, signed=True)


def with_wide_ints(item: Any) -> Any:
    """A copy of data that made the encoder overflow, which it takes."""
    if type(item) is int:
        return item if -INT_LIMIT <= item < INT_LIMIT else _Wide(item)
    if isinstance(item, dict):
        return dict(zip(map(with_wide_ints, item), map(with_wide_ints, item.values()), strict=True))
    return list(map(with_wide_ints, item)) if isinstance(item, list | tuple | set) else item


def encode_scalar(item: Any) -> Any:
    """The encoder's hook for a key or value of a type that MessagePack lacks."""
    if isinstance(item, Opaque):
        if item.field is BN254:
            return msgpack.Ext(IDEN3_KEY, bytes.fromhex(str(item)))
        return msgpack.Ext(OPAQUE, msgpack.encode(*item.json.items()))
    if isinstance(item, Raw):
        return msgpack.Ext(RAW if item.field is GOLDILOCKS else ELEMENT, bytes(item))
    if isinstance(item, Uint256):
        return msgpack.Ext(AMOUNT, bytes(item).lstrip(b"\0"))
    if isinstance(item, Address):
        return msgpack.Ext(ADDRESS, bytes(item))
    if isinstance(item, _Wide):
        return msgpack.Ext(WIDE_INT, item.data)
    if isinstance(item, str):
        return str.__str__(item)
    if isinstance(item, bytes):
        return bytes(item)
    if hasattr(item, "__index__"):
        return index(item)
    raise InvalidInput(f"a {type(item).__name__} cannot be stored")


def decode_scalar(code: int, data: memoryview) -> Raw | Uint256 | Address | int:
    """The decoder's hook. A public key's word is made afresh from its text."""
    if code in (RAW, ELEMENT):
        return Raw(bytes(data), GOLDILOCKS if code == RAW else BN254)
    if code == WIDE_INT:
        return int.from_bytes(data, signed=True)
    if code == AMOUNT:
        return Uint256(int.from_bytes(data))
    if code == ADDRESS:
        return Address(data)
    if code == IDEN3_KEY:
        return PublicKey.from_text(data.hex(), "iden3")
    if code != OPAQUE:
        raise InvalidInput("a value is of an unknown type")
    from zkdict.smt.formats.upstream.pod2_opaque import opaque_value

    return opaque_value(*_OPAQUE.decode(data))


def unweighted(scheme: Scheme, values: Sequence[Any]) -> Iterable[Any]:
    return map(itemgetter(0), values) if scheme.weighted else values
