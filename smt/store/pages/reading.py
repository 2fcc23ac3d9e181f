"""Pages, the small subtrees that a store keeps one to a row, and reading them back.

A page holds its shape, the digests of the pages below it, and its entries as the user gave
them. Words and digests are computed from those on every read, so a key or value that is served
has been hashed back to the root. `links` numbers the top page of each container that it holds,
then the pages below it.
"""

import os
import struct
import weakref
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby, islice
from typing import Any, NamedTuple

from msgspec import DecodeError, msgpack

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import InvalidProof, RootMismatch
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.base.packed import pieces
from zkdict.smt.engine.arena import Arena, Batch
from zkdict.smt.engine.nodes import Node
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.words import WORD_SIZE, Kind, Layout, Opaque, Raw, is_canonical
from zkdict.smt.proofs import BRANCH, LEAF, STUB, Fragment, Secret
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.schemes.word_scheme import WordScheme
from zkdict.smt.signing.keys import PublicKey
from zkdict.smt.store.database import Database, shard_name
from zkdict.smt.store.errors import DamagedStore, NotAStore, damage
from zkdict.smt.store.pages.scalars import NESTED, decode_scalar, unweighted
from zkdict.smt.store.pages.splicing import Contents, spliced, unread

SHARD_SHIFT = 40
"""A page's number holds, above this bit, the shard that has it; 0 is the main file."""

_BODY = tuple[bytes, bytes, list[Any], list[Any], bytes]
"""Shape, stubs, keys, values (none in a set), and salts."""
_SCALARS = {int, bool, str, bytes, Raw, Opaque, PublicKey, Address, Uint256}
_KINDS: tuple[Kind, ...] = ("dictionary", "set", "array", "tree")
_SELECT = "SELECT number, checksum, links, body FROM pages WHERE number"
_MOST_PARAMETERS = 999
_WORTH_SPLICING = 8
_PAGES_AT_ONCE = 1 << 11
_NODE_BYTES, _ENTRY_BYTES, _CONTAINER_BYTES = 64, 200, 2500
_HEAD = struct.Struct("<B?BQ")
_END = struct.Struct("<Q")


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
        fields = _HEAD.pack(_KINDS.index(kind), salted, self.nesting, self.entries)
        return fields + self.digest + (b"" if self.end is None else _END.pack(self.end))

    @classmethod
    def unpack(cls, data: bytes, page: int, scheme: Scheme, room: int = MAX_NESTING) -> "Head":
        size = _HEAD.size + scheme.digest_size
        if len(data) not in (size, size + _END.size):
            raise InvalidInput("a container's record has the wrong size")
        kind, salted, nesting, entries = _HEAD.unpack_from(data)
        digest = data[_HEAD.size : size]
        end = _END.unpack_from(data, size)[0] if len(data) > size else None
        scheme.check_digests(digest)
        kinds = _KINDS[:-1] if scheme.holds_words and not scheme.weighted else _KINDS[-1:]
        if (
            kind >= len(_KINDS)
            or _KINDS[kind] not in kinds
            or (salted and not scheme.holds_words)
            or not 1 <= nesting <= room
            or entries >= 1 << 63
            or (end is not None and (_KINDS[kind] != "array" or end < entries))
            or not (digest == scheme.empty(0)) == (page == 0) == (entries == 0)
        ):
            raise InvalidInput("a container's record makes no sense")
        return cls(Layout(_KINDS[kind], salted), nesting, entries, digest, page, end)


def checksum(number: int, links: bytes, body: bytes) -> int:
    return zlib.crc32(body, zlib.crc32(links, number & 0xFFFFFFFF))


def require_checksum(number: int, stated: object, first: object, second: object) -> None:
    is_whole = isinstance(first, bytes) and isinstance(second, bytes)
    if not is_whole or stated != checksum(number, first, second):  # type: ignore[arg-type]
        raise InvalidInput("its checksum is wrong")


@contextmanager
def suspecting(path: str, part: str) -> Iterator[None]:
    """Take every complaint about what is read in the block as damage to `part`."""
    try:
        yield
    except RootMismatch:
        raise damage(path, f"{part}: it does not hash to the digest above it") from None
    except (InvalidInput, InvalidProof) as error:
        raise damage(path, f"{part}: {error}") from None
    except (DecodeError, UnicodeError, RecursionError, LookupError, TypeError, struct.error):
        raise damage(path, f"{part}: it cannot be decoded") from None


class Pages:
    """The pages of a store. `excuse` may raise a better error than damage for a lost page."""

    def __init__(
        self, database: Database, sharded: bool, excuse: Callable[[], None] | None = None
    ) -> None:
        self.database = database
        self._sharded = sharded
        self._excuse = excuse
        self.bytes_held = 0
        """Roughly what the pages read so far take in memory, in nested containers too."""

    def trie(self, scheme: Scheme, head: Head) -> Trie:
        """A trie that reads its pages as it comes to them."""
        source = PageSource(self, head)
        trie = Trie.from_root(
            scheme, head.layout, head.digest, count=head.entries, source=source, locator=head.page
        )
        trie.nesting = head.nesting
        if head.end is not None:
            trie.end = head.end
        return trie

    def file_of(self, page: int) -> Database:
        shard = page >> SHARD_SHIFT if self._sharded else 0
        if not shard:
            return self.database
        shards = self.database.shards
        if shard not in shards:
            path = os.path.join(os.path.dirname(self.database.path), shard_name(shard))
            name = os.path.join(self.database.name, shard_name(shard))
            try:
                shards[shard] = Database.open(path, name=name, sealed=True)
            except NotAStore as error:
                raise damage(self.database.name, error) from None
        return shards[shard]

    def read(self, page: int) -> tuple[Sequence[int], bytes]:
        """A page's links and body, once its checksum is right."""
        rows = self.file_of(page).query(f"{_SELECT} = ?", page)
        with self.suspecting(page):
            if not rows:
                raise InvalidInput("it is missing")
            return _checked(*rows[0])

    def _read_many(self, pages: Iterable[int]) -> dict[int, tuple[Sequence[int], bytes]]:
        """Like `read`, but it leaves out what is missing and does not name what is damaged."""
        found = {}
        for file, group in groupby(sorted(pages), self.file_of):
            while numbers := list(islice(group, _MOST_PARAMETERS)):
                for row in file.query(f"{_SELECT} IN ({','.join('?' * len(numbers))})", *numbers):
                    found[row[0]] = _checked(*row)
        return found

    def suspecting(self, page: int) -> Any:
        return suspecting(self.file_of(page).name, f"page {page}")

    def fill(self, node: Node, page: int, head: Head) -> None:
        """Put a page in the place of a stub, if it hashes to the stub's digest."""
        try:
            links, body = self.read(page)
            with self.suspecting(page):
                _graft(node, head.layout, self._decode(node.arena.scheme, head, links, body))
        except DamagedStore:
            if self._excuse:
                self._excuse()
            raise

    def fill_many(self, top: Node, paths: bytes, pages: dict[int, int], head: Head) -> bool:
        """Fill the stubs in these rows, which the paths end at, or none if anything is wrong."""
        try:
            with suspecting(self.database.name, "a page"):
                found, scheme = self._read_many(pages.values()), top.arena.scheme
                parts = {
                    row: self._decode(scheme, head, *found[page]) for row, page in pages.items()
                }
                _graft(top, head.layout, spliced(top, paths, parts))
        except DamagedStore:
            return False
        return True

    def _decode(self, scheme: Scheme, head: Head, links: Sequence[int], body: bytes) -> Contents:
        held: list[bytes] = []

        def decode_extension(code: int, data: memoryview) -> object:
            if code != NESTED:
                return decode_scalar(code, data)
            if not isinstance(scheme, WordScheme):
                raise InvalidInput("it holds a container, which its scheme cannot")
            held.append(bytes(data))
            page = links[len(held) - 1]
            inner = scheme.inner
            return self.trie(inner, Head.unpack(held[-1], page, inner, head.nesting - 1))

        shape, stubs, keys, values, salts = msgpack.decode(
            body, type=_BODY, ext_hook=decode_extension
        )
        below = links[len(held) :]
        if (
            shape[0] not in (BRANCH, LEAF)
            or len(below) != shape.count(STUB)
            or len(stubs) != len(below) * scheme.digest_size
        ):
            raise InvalidInput("its links do not match its shape")
        if (
            len(keys) != shape.count(LEAF)
            or len(values) != len(keys) * (head.layout.kind != "set")
            or len(salts) != WORD_SIZE * len(keys) * head.layout.salted
        ):
            raise InvalidInput("its entries do not match its shape")
        self.bytes_held += (
            _NODE_BYTES * len(shape)
            + _ENTRY_BYTES * len(keys)
            + _CONTAINER_BYTES * len(held)
            + 2 * len(body)
        )
        return Contents(shape, stubs, below, keys, values, salts)


class PageSource:
    """Fills the stubs of one stored container, and remembers which page each row came from."""

    def __init__(self, pages: Pages, head: Head) -> None:
        self.pages = pages
        self.head = head
        self._loaded: dict[int, int] = {}
        self._arena: Callable[[], Arena | None] = _no_arena

    def load(self, arena: Arena, row: int, depth: int) -> None:
        node = Node(arena, row, depth)
        page = node.locator
        self.pages.fill(node, page, self.head)
        self._note(arena, {row: page})

    def load_paths(self, arena: Arena, root: int, paths: bytes) -> None:
        """Read the pages on many paths a layer at a time, so that they are hashed in batches."""
        top = Node(arena, root, 0)
        while stubs := unread(top, paths):
            rows = iter(stubs)
            while some := list(islice(rows, _PAGES_AT_ONCE)):
                self._load_layer(top, some, b"".join([stubs[row] for row in some]))

    def _load_layer(self, top: Node, rows: list[int], paths: bytes) -> None:
        pages = {row: Node(top.arena, row, 0).locator for row in rows}
        if len(pages) >= _WORTH_SPLICING and self.pages.fill_many(top, paths, pages, self.head):
            self._note(top.arena, pages)
            return
        # Going one by one also finds which page is damaged.
        for stub in top.boundary(top.trace(0, paths)):
            if stub.row in pages:
                stub.load()

    def _note(self, arena: Arena, pages: dict[int, int]) -> None:
        self._loaded |= pages
        self._arena = weakref.ref(arena)

    def loaded(self, arena: Arena) -> dict[int, int]:
        """The page of each row that tops one. A cleared trie has this source but another arena."""
        return self._loaded if self._arena() is arena else {}

    def __reduce__(self) -> tuple[Any, ...]:
        raise InvalidInput("a stored tree cannot be pickled: open the store in each process")


def _no_arena() -> None:
    return None


def _checked(page: int, stated: object, links: Any, body: Any) -> tuple[Sequence[int], bytes]:
    require_checksum(page, stated, links, body)
    return struct.unpack(f"<{len(links) // 8}q", links), body


def _graft(node: Node, layout: Layout, contents: Contents) -> None:
    shape, stubs, below, keys, values, salts = contents
    batch = _entries(node.arena.scheme, layout, keys, values, salts)
    node.graft(Fragment(shape, stubs, batch.keys, batch.payloads), batch, below)


def _entries(
    scheme: Scheme, layout: Layout, keys: list[Any], values: list[Any], salts: bytes
) -> Batch:
    if layout.kind == "set":
        values = keys
    elif scheme.weighted:
        values = list(map(tuple, values))
    key_types = {int, bool} if layout.kind == "array" else _SCALARS
    if (
        not (layout.kind == "set" or key_types.issuperset(map(type, keys)))
        or not set(map(type, unweighted(scheme, values))) - _SCALARS <= {Trie}
        or not is_canonical(salts, scheme.word_field)
    ):
        raise InvalidInput("its entries are not those of a container")
    if not keys:
        return Batch(b"", [], [], [], [])
    payloads = scheme.payloads(values)
    secrets: Sequence[Secret | None] = [None] * len(keys)
    if salts:
        assert isinstance(scheme, WordScheme)
        secrets = list(map(Secret, payloads, pieces(salts, WORD_SIZE)))
        payloads = scheme.all_salted(payloads, salts)
    return Batch(scheme.keys(keys), payloads, secrets, keys, values)
