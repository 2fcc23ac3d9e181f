"""What pages claim, a column at a time. Nothing here is trusted until it has been hashed."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import accumulate, repeat
from operator import mul, sub
from typing import Any, NamedTuple

from msgspec import msgpack

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.columns import BYTES, TEXT
from zkdict.smt.base.flat_arrays import Rows, Table, new_rows, new_table
from zkdict.smt.base.packed import Packed, joined, pieces
from zkdict.smt.engine.arena import Batch
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.words import WORD_SIZE, Layout, Opaque, Raw, is_canonical
from zkdict.smt.proofs import LEAF, Secret
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.schemes.word_scheme import WordScheme
from zkdict.smt.signing.keys import PublicKey
from zkdict.smt.store.pages.grafting import Subtrees
from zkdict.smt.store.pages.heads import Head, unpack_heads
from zkdict.smt.store.pages.items import ARRAY, Items, as_array
from zkdict.smt.store.pages.scalars import NESTED, decode_scalar, unweighted
from zkdict.smt.store.pages.sections import AS_STUBS, locate, tally
from zkdict.smt.store.pages.undecoded import parse

LINK_SIZE = 8
FIELDS = 6

_SCALARS = {int, bool, str, bytes, Raw, Opaque, PublicKey, Address, Uint256}
_NO_ENTRIES = Batch(b"", (), (), (), ())
_STRANGE = "its entries are not those of a container"
_WRONG_LINKS = "its links do not match its shape"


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
    leaf_counts: Rows
    stub_counts: Rows
    sections: Items
    section_counts: Rows


class _Record(bytes):
    """A nested container's head, packed."""

    __slots__ = ()


def _decode_extension(code: int, data: memoryview) -> object:
    return _Record(data) if code == NESTED else decode_scalar(code, data)


_ITEMS, _PAIRS = (
    msgpack.Decoder(list[item], ext_hook=_decode_extension)  # type: ignore[valid-type]
    for item in (Any, tuple[Any, Any])
)


def decode(
    family: Family, links: Sequence[bytes], bodies: Items, section: int, *, lazily: bool
) -> Contents:
    """A body has a shape, stubs, keys, values (none in a set), salts, and perhaps sections.

    A page's links number the top page of each container in it, then the pages below it.
    `section` is the place that the first of the sections will have. `lazily` leaves the keys
    and values `Undecoded`, if the scheme can encode them as they are.
    """
    scheme, (kind, salted), _ = family
    fields = bodies.split(array("i", [FIELDS]) * len(bodies), open_ended=True).columns(FIELDS)
    units = (BYTES, 1), (BYTES, scheme.digest_size), (ARRAY, 1), (ARRAY, 1), (BYTES, WORD_SIZE)
    (shapes, stubs, keys, values, salts), sizes = zip(
        *(field.contents(*unit) for field, unit in zip(fields, units, strict=False)), strict=True
    )
    shapes = bytes(shapes)
    ends, counts, stub_counts, section_counts, zeros = (new_rows(len(bodies)) for _ in range(5))
    tally(shapes, sizes[0], ends, counts, stub_counts, section_counts)
    if sizes[1:] != (
        stub_counts,
        counts,
        zeros if kind == "set" else counts,
        counts if salted else zeros,
    ):
        raise InvalidInput("its contents do not match its shape")
    sections, count = fields[-1].split(section_counts), shapes.count(LEAF)

    nested = Nested(scheme, [], [])
    if not count:
        entries = _NO_ENTRIES
    elif lazily and (found := _undecoded(family, keys, values, count)):
        entries = found
    else:
        entries, nested, links = _decoded(family, keys, values, counts, links)
    _require_links(links, map(sub, stub_counts, section_counts))
    if salted and count:
        entries = _salted(scheme, entries, bytes(salts))
    locators = new_table(len(stubs) // scheme.digest_size)
    if not locate(shapes, numbers(links), section, locators):
        raise InvalidInput("a link is no page's number")
    subtrees = Subtrees(shapes.translate(AS_STUBS), ends, bytes(stubs), locators, entries)
    return Contents(subtrees, nested, counts, stub_counts, sections, section_counts)


def numbers(links: Iterable[bytes]) -> Table:
    data = b"".join(links)
    if len(data) % LINK_SIZE:
        raise InvalidInput(_WRONG_LINKS)
    return array("q", data)


def put_nested(scheme: Scheme, values: Any, places: Iterable[int], items: Iterable[Any]) -> None:
    """Replace these values, and leave their weights."""
    for place, item in zip(places, items, strict=False):
        values[place] = (item, values[place][1]) if scheme.weighted else item


def _undecoded(family: Family, keys: bytearray, values: bytearray, count: int) -> Batch | None:
    """None also where anything is amiss, which `_decoded` then finds."""
    scheme, (kind, _), _ = family
    parsed = parse(keys, count, False)
    own = parsed if kind == "set" else parsed and parse(values, count, scheme.weighted)
    if not own or not parsed or (kind == "array" and parsed[0].has(TEXT)):
        return None
    (key_column, plain_keys), (column, plain_values) = parsed, own
    if (encoded := scheme.encode_columns(key_column, column)) is None:
        return None
    payloads = Packed(encoded[1], len(encoded[1]) // count)
    return Batch(encoded[0], payloads, [None] * count, plain_keys, plain_values)


def _decoded(
    family: Family, keys: bytearray, values: bytearray, counts: Rows, links: Sequence[bytes]
) -> tuple[Batch, Nested, Sequence[bytes]]:
    """The entries, the containers among them, and the links that those leave over."""
    (scheme, (kind, _), nesting), count = family, sum(counts)
    all_keys = all_values = _ITEMS.decode(as_array(keys, count))
    if kind != "set":
        all_values = (_PAIRS if scheme.weighted else _ITEMS).decode(as_array(values, count))
    key_types = {int, bool} if kind == "array" else _SCALARS
    others = set(map(type, unweighted(scheme, all_values))) - _SCALARS
    if not (kind == "set" or key_types.issuperset(map(type, all_keys))) or others - {_Record}:
        raise InvalidInput(_STRANGE)

    nested = Nested(scheme, [], [])
    if others:
        if not isinstance(scheme, WordScheme):
            raise InvalidInput("it holds a container, which its scheme cannot")
        items = list(unweighted(scheme, all_values))
        places = [place for place, item in enumerate(items) if type(item) is _Record]
        before = [bisect_left(places, end) for end in accumulate(counts, initial=0)]
        held = list(map(sub, before[1:], before))
        tops = [data[: LINK_SIZE * some] for data, some in zip(links, held, strict=True)]
        links = [data[len(top) :] for data, top in zip(links, tops, strict=True)]
        _require_links(tops, held)
        records = list(map(items.__getitem__, places))
        heads = unpack_heads(records, numbers(tops), scheme.inner, nesting - 1)
        nested = Nested(scheme.inner, heads, places)
        put_nested(scheme, all_values, places, repeat(0))
    return _encoded(scheme, all_keys, all_values, nested), nested, links


def _require_links(links: Iterable[bytes], counts: Iterable[int]) -> None:
    if list(map(len, links)) != list(map(mul, counts, repeat(LINK_SIZE))):
        raise InvalidInput(_WRONG_LINKS)


def _encoded(scheme: Scheme, keys: list[Any], values: list[Any], nested: Nested) -> Batch:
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
