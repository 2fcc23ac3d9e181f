"""What pages claim, a column at a time. Nothing here is trusted until it has been hashed."""

import struct
from array import array
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import accumulate, repeat
from operator import iconcat
from typing import Any, NamedTuple

from msgspec import msgpack

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.packed import Packed, joined, pieces
from zkdict.smt.engine.arena import Batch
from zkdict.smt.engine.grafting import Subtrees
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.words import WORD_SIZE, Layout, Opaque, Raw, is_canonical
from zkdict.smt.proofs import LEAF, STUB, Secret
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.schemes.word_scheme import WordScheme
from zkdict.smt.signing.keys import PublicKey
from zkdict.smt.store.pages.heads import Head, unpack_heads
from zkdict.smt.store.pages.scalars import NESTED, decode_scalar, unweighted

LINK_SIZE = 8

_SCALARS = {int, bool, str, bytes, Raw, Opaque, PublicKey, Address, Uint256}
_STRANGE = "its entries are not those of a container"


class Family(NamedTuple):
    """What the pages of containers that can be read together have in common."""

    scheme: Scheme
    layout: Layout
    nesting: int


class Nested(NamedTuple):
    """The containers in some pages, and which entry holds each."""

    scheme: Scheme
    heads: list[Head]
    places: list[int]


class Contents(NamedTuple):
    """Pages, one after another. Their entries have no plain value yet for what is `nested`."""

    subtrees: Subtrees
    nested: Nested
    leaf_counts: list[int]
    stub_counts: list[int]


class _Record(bytes):
    """A nested container's head, packed."""

    __slots__ = ()


def _decode_extension(code: int, data: memoryview) -> object:
    return _Record(data) if code == NESTED else decode_scalar(code, data)


_BODY, _WEIGHTED_BODY = (
    msgpack.Decoder(tuple[bytes, bytes, list[Any], values, bytes], ext_hook=_decode_extension)  # type: ignore[valid-type]
    for values in (list[Any], list[tuple[Any, Any]])
)
"""Shape, stubs, keys, values (none in a set), and salts."""


def decode(family: Family, links: Sequence[bytes], bodies: Sequence[bytes]) -> Contents:
    """A page's links number the top page of each container in it, then the pages below it."""
    scheme, layout, nesting = family
    decoder = _WEIGHTED_BODY if scheme.weighted else _BODY
    shapes, stubs, keys, values, salts = zip(*map(decoder.decode, bodies), strict=True)
    leaf_counts, stub_counts = (list(map(bytes.count, shapes, repeat(tag))) for tag in (LEAF, STUB))
    is_set = layout.kind == "set"
    if not (
        _are_sized(keys, leaf_counts, 1)
        and _are_sized(values, leaf_counts, not is_set)
        and _are_sized(salts, leaf_counts, WORD_SIZE * layout.salted)
    ):
        raise InvalidInput("its entries do not match its shape")

    all_keys: list[Any] = reduce(iconcat, keys, [])
    all_values: list[Any] = all_keys if is_set else reduce(iconcat, values, [])
    key_types = {int, bool} if layout.kind == "array" else _SCALARS
    others = set(map(type, unweighted(scheme, all_values))) - _SCALARS
    if not (is_set or key_types.issuperset(map(type, all_keys))) or others - {_Record}:
        raise InvalidInput(_STRANGE)

    nested = Nested(scheme, [], [])
    if others:
        if not isinstance(scheme, WordScheme):
            raise InvalidInput("it holds a container, which its scheme cannot")
        held = [_records(scheme, items) for items in (keys if is_set else values)]
        tops = [data[: LINK_SIZE * len(some)] for data, some in zip(links, held, strict=True)]
        links = [data[len(top) :] for data, top in zip(links, tops, strict=True)]
        if not _are_sized(tops, map(len, held), LINK_SIZE):
            raise InvalidInput("its links do not match its shape")
        heads = unpack_heads(reduce(iconcat, held, []), numbers(tops), scheme.inner, nesting - 1)
        items = enumerate(unweighted(scheme, all_values))
        places = [place for place, item in items if type(item) is _Record]
        nested = Nested(scheme.inner, heads, places)
        put_nested(scheme, all_values, nested.places, repeat(0))
    if not _are_sized(links, stub_counts, LINK_SIZE) or not _are_sized(
        stubs, stub_counts, scheme.digest_size
    ):
        raise InvalidInput("its links do not match its shape")

    entries = _entries(scheme, all_keys, all_values, b"".join(salts), nested)
    ends = array("i", accumulate(map(len, shapes)))
    subtrees = Subtrees(b"".join(shapes), ends, b"".join(stubs), numbers(links), entries)
    return Contents(subtrees, nested, leaf_counts, stub_counts)


def numbers(links: Iterable[bytes]) -> Sequence[int]:
    data = b"".join(links)
    return struct.unpack(f"<{len(data) // LINK_SIZE}q", data)


def put_nested(scheme: Scheme, values: Any, places: Iterable[int], items: Iterable[Any]) -> None:
    """Replace these values, and leave their weights."""
    for place, item in zip(places, items, strict=False):
        values[place] = (item, values[place][1]) if scheme.weighted else item


def _records(scheme: Scheme, values: list[Any]) -> list[_Record]:
    return [item for item in unweighted(scheme, values) if type(item) is _Record]


def _are_sized(columns: Iterable[Sequence[Any]], counts: Iterable[int], size: int) -> bool:
    if not size:
        return not any(columns)
    return list(map(len, columns)) == [size * count for count in counts]


def _entries(
    scheme: Scheme, keys: list[Any], values: list[Any], salts: bytes, nested: Nested
) -> Batch:
    if not keys:
        return Batch(b"", [], [], [], [])
    payloads = scheme.payloads(values)
    if nested.heads:
        # A container's word is its root, and a weight comes after the word.
        data, size = bytearray(joined(payloads)), len(payloads[0])
        for place, head in zip(nested.places, nested.heads, strict=True):
            data[size * place : size * place + WORD_SIZE] = head.digest
        payloads = Packed(bytes(data), size)
    if scheme.erasing_payload is not None and scheme.erasing_payload in payloads:
        raise InvalidInput(_STRANGE)
    words = joined(payloads) if keys is values else scheme.keys(keys)
    secrets: Sequence[Secret | None] = [None] * len(keys)
    if salts:
        assert isinstance(scheme, WordScheme)
        if not is_canonical(salts, scheme.word_field):
            raise InvalidInput(_STRANGE)
        secrets = list(map(Secret, payloads, pieces(salts, WORD_SIZE)))
        payloads = scheme.all_salted(payloads, salts)
    return Batch(words, payloads, secrets, keys, values)
