"""The record by which a version, or a page, holds a container."""

import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.words import Kind, Layout
from zkdict.smt.schemes.scheme import Scheme

_KINDS: tuple[Kind, ...] = ("dictionary", "set", "array", "tree")
_FIELDS = struct.Struct("<B?BQ")
_END = struct.Struct("<Q")
_SENSELESS = "a container's record makes no sense"


class Head(NamedTuple):
    """A stored container: all that is needed to open it, given its scheme."""

    layout: Layout
    nesting: int
    entries: int
    digest: bytes
    page: int
    """0 if it is empty."""
    end: int | None = None
    """One past an array's highest index, if that was known."""

    def packed(self) -> bytes:
        """All but the page, which is kept among the links."""
        kind, salted = self.layout
        fields = _FIELDS.pack(_KINDS.index(kind), salted, self.nesting, self.entries)
        return fields + self.digest + (b"" if self.end is None else _END.pack(self.end))


def head_of(trie: Trie, page: int) -> Head:
    end = trie.end if trie.layout.kind == "array" else None
    return Head(trie.layout, trie.nesting, trie.count or 0, trie.digest(), page, end)


def unpack_heads(
    records: Sequence[bytes], pages: Sequence[int], scheme: Scheme, room: int = MAX_NESTING
) -> list[Head]:
    """Containers in which others nest at most `room` deep, themselves included."""
    start, stop, empty = _FIELDS.size, _FIELDS.size + scheme.digest_size, scheme.empty(0)
    if not {stop, stop + _END.size}.issuperset(map(len, records)):
        raise InvalidInput("a container's record has the wrong size")
    digests = [record[start:stop] for record in records]
    scheme.check_digests(b"".join(digests))
    heads = []
    for record, digest, page in zip(records, digests, pages, strict=True):
        layout, nesting, entries, end = _described(record[:start], record[stop:], scheme, room)
        if page < 0 or not (digest == empty) == (page == 0) == (entries == 0):
            raise InvalidInput(_SENSELESS)
        heads.append(Head(layout, nesting, entries, digest, page, end))
    return heads


@lru_cache(maxsize=256)  # the rows of a table differ in nothing but their digests
def _described(
    fields: bytes, tail: bytes, scheme: Scheme, room: int
) -> tuple[Layout, int, int, int | None]:
    kind, salted, nesting, entries = _FIELDS.unpack(fields)
    end = _END.unpack(tail)[0] if tail else None
    kinds = _KINDS[:-1] if scheme.holds_words and not scheme.weighted else _KINDS[-1:]
    if (
        kind >= len(_KINDS)
        or _KINDS[kind] not in kinds
        or (salted and not scheme.holds_words)
        or not 1 <= nesting <= room
        or entries >= 1 << 63
        or (end is not None and (_KINDS[kind] != "array" or end < entries))
    ):
        raise InvalidInput(_SENSELESS)
    return Layout(_KINDS[kind], salted), nesting, entries, end
