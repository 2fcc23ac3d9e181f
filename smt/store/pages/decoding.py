"""What pages claim, a column at a time. Nothing here is trusted until it has been hashed."""

import struct
from array import array
from collections.abc import Iterable, Sequence, Sized
from functools import reduce
from itertools import accumulate, repeat
from operator import iconcat
from typing import Any, NamedTuple

import msgspec
from msgspec import msgpack

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.columns import TEXT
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
from zkdict.smt.store.pages.undecoded import parse

LINK_SIZE = 8

_SCALARS = {int, bool, str, bytes, Raw, Opaque, PublicKey, Address, Uint256}
_NO_ENTRIES = Batch(b"", (), (), (), ())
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


_BODY, _WEIGHTED_BODY, _OUTLINE = (
    msgpack.Decoder(tuple[bytes, bytes, keys, values, bytes], ext_hook=_decode_extension)  # type: ignore[valid-type]
    for keys, values in (
        (list[Any], list[Any]),
        (list[Any], list[tuple[Any, Any]]),
        (msgspec.Raw, msgspec.Raw),
    )
)
"""Shape, stubs, keys, values (none in a set), and salts."""


def decode(
    family: Family, links: Sequence[bytes], bodies: Sequence[bytes], *, lazily: bool = False
) -> Contents:
    """A page's links number the top page of each container in it, then the pages below it.

    `lazily` leaves the keys and values `Undecoded`, if the scheme can encode them as they are.
    """
    scheme, layout, _ = family
    decoder = _OUTLINE if lazily else _WEIGHTED_BODY if scheme.weighted else _BODY
    shapes, stubs, keys, values, salts = zip(*map(decoder.decode, bodies), strict=True)
    leaf_counts, stub_counts = (list(map(bytes.count, shapes, repeat(tag))) for tag in (LEAF, STUB))
    _require_sizes(salts, leaf_counts, WORD_SIZE * layout.salted, "entries")
    nested = Nested(scheme, [], [])
    if not lazily:
        entries, nested, links = _decoded(family, keys, values, leaf_counts, links)
    elif found := _undecoded(family, keys, values, leaf_counts):
        entries = found
    else:
        return decode(family, links, bodies)
    _require_sizes(links, stub_counts, LINK_SIZE, "links")
    _require_sizes(stubs, stub_counts, scheme.digest_size, "links")
    if layout.salted:
        entries = _salted(scheme, entries, b"".join(salts))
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


def _undecoded(
    family: Family, keys: Sequence[Any], values: Sequence[Any], counts: list[int]
) -> Batch | None:
    """None also where anything is amiss, which `_decoded` then finds."""
    (scheme, (kind, _), _), count = family, sum(counts)
    own = parse(values, [0] * len(counts) if kind == "set" else counts, scheme.weighted)
    parsed = own and parse(keys, counts, False)
    if not own or not parsed or (kind == "array" and parsed[0].has(TEXT)):
        return None
    if not count:
        return _NO_ENTRIES
    (key_column, plain_keys), (column, plain_values) = parsed, parsed if kind == "set" else own
    if (encoded := scheme.encode_columns(key_column, column)) is None:
        return None
    payloads = Packed(encoded[1], len(encoded[1]) // count)
    return Batch(encoded[0], payloads, [None] * count, plain_keys, plain_values)


def _decoded(
    family: Family,
    keys: Sequence[list[Any]],
    values: Sequence[list[Any]],
    counts: list[int],
    links: Sequence[bytes],
) -> tuple[Batch, Nested, Sequence[bytes]]:
    """The entries, the containers among them, and the links that those leave over."""
    scheme, (kind, _), nesting = family
    _require_sizes(keys, counts, 1, "entries")
    _require_sizes(values, counts, kind != "set", "entries")
    all_keys: list[Any] = reduce(iconcat, keys, [])
    all_values: list[Any] = all_keys if kind == "set" else reduce(iconcat, values, [])
    key_types = {int, bool} if kind == "array" else _SCALARS
    others = set(map(type, unweighted(scheme, all_values))) - _SCALARS
    if not (kind == "set" or key_types.issuperset(map(type, all_keys))) or others - {_Record}:
        raise InvalidInput(_STRANGE)

    nested = Nested(scheme, [], [])
    if others:
        if not isinstance(scheme, WordScheme):
            raise InvalidInput("it holds a container, which its scheme cannot")
        held = [_records(scheme, items) for items in (keys if kind == "set" else values)]
        tops = [data[: LINK_SIZE * len(some)] for data, some in zip(links, held, strict=True)]
        links = [data[len(top) :] for data, top in zip(links, tops, strict=True)]
        _require_sizes(tops, map(len, held), LINK_SIZE, "links")
        heads = unpack_heads(reduce(iconcat, held, []), numbers(tops), scheme.inner, nesting - 1)
        items = enumerate(unweighted(scheme, all_values))
        places = [place for place, item in items if type(item) is _Record]
        nested = Nested(scheme.inner, heads, places)
        put_nested(scheme, all_values, places, repeat(0))
    return _encoded(scheme, all_keys, all_values, nested), nested, links


def _records(scheme: Scheme, values: list[Any]) -> list[_Record]:
    return [item for item in unweighted(scheme, values) if type(item) is _Record]


def _require_sizes(parts: Iterable[Sized], counts: Iterable[int], size: int, what: str) -> None:
    if list(map(len, parts)) != [size * count for count in counts]:
        raise InvalidInput(f"its {what} do not match its shape")


def _encoded(scheme: Scheme, keys: list[Any], values: list[Any], nested: Nested) -> Batch:
    if not keys:
        return _NO_ENTRIES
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
    return Batch(words, payloads, [None] * len(keys), keys, values)


def _salted(scheme: Scheme, entries: Batch, salts: bytes) -> Batch:
    assert isinstance(scheme, WordScheme)
    if not is_canonical(salts, scheme.word_field):
        raise InvalidInput(_STRANGE)
    secrets = list(map(Secret, entries.payloads, pieces(salts, WORD_SIZE)))
    return entries._replace(payloads=scheme.all_salted(entries.payloads, salts), secrets=secrets)
