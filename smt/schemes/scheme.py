"""What a scheme says: how keys become paths, and how leaves, branches and nothing are hashed.

Everything here is bytes. A *key* is the 32 bytes that stand for a user's key, a *payload* is
what its leaf commits to, and a *path* is 32 bytes whose bit d, counted from the lowest bit of
the first byte, is 1 where the key goes right at depth d. The root is at depth 0.
"""

from abc import ABC, abstractmethod
from array import array
from collections.abc import Iterable, Sequence

from zkdict.field.base.errors import InvalidInput
from zkdict.field.fields import GOLDILOCKS, Field
from zkdict.smt.base.columns import Column
from zkdict.smt.base.flat_arrays import JOB, Rows, Table, gather, levels_of_jobs, scatter
from zkdict.smt.base.packed import pieces
from zkdict.smt.model.addresses import is_address, is_address_with_capital
from zkdict.smt.model.words import Plain, Raw, bytes_from_hex, ints_of

KEY_SIZE = 32

_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def high_bit_first(data: bytes) -> bytes:
    """The path, or packed paths, of bytes that are read from each one's highest bit."""
    return data.translate(_REVERSED_BITS)


def path_bit(path: bytes, depth: int) -> int:
    return path[depth >> 3] >> (depth & 7) & 1


def shared_bits(path: bytes, other: bytes) -> int:
    """How many levels two paths go down together: 256 if they are equal."""
    difference = int.from_bytes(path, "little") ^ int.from_bytes(other, "little") | 1 << 256
    return (difference & -difference).bit_length() - 1


class Scheme(ABC):
    """The first six methods define a scheme; the rest have defaults that follow from them."""

    name: str
    digest_size = 32
    payload_size: int | None = 32
    """None where payloads vary in length."""
    height = 256
    """The most levels below the root."""
    sinks = False
    """Whether every leaf lies at full height, rather than as high as it can lie alone."""
    weighted = False
    """Whether values are (value, weight) pairs and digests hold sums."""
    field: Field | None = None
    """The field whose elements a digest starts with, if it does."""
    word_field = GOLDILOCKS
    """The field in which typed ints and raw words are read."""
    ints = ints_of(GOLDILOCKS)
    entry_cost = 0.33
    """About what one entry of a large batch costs without kernels, in the switch's units."""
    path_is_key = False
    proves_closest = False
    tail_size = 0
    """The bytes of sums that follow the hash in a POKT digest or payload."""
    holds_words = False
    """Whether keys and values are words, rather than byte strings."""
    address_is_text = True
    """Whether text in lower case can be taken for the address that it spells."""

    @abstractmethod
    def key(self, plain: object) -> bytes:
        """Encode a user's key, or raise InvalidInput."""

    @abstractmethod
    def payload(self, plain: object) -> bytes:
        """Encode a user's value, or raise InvalidInput without showing it."""

    @abstractmethod
    def path(self, key: bytes) -> bytes: ...

    @abstractmethod
    def leaf(self, key: bytes, payload: bytes) -> bytes: ...

    @abstractmethod
    def branch(self, left: bytes, right: bytes, depth: int) -> bytes:
        """The node at `depth`. A sum that overflows raises MalformedProof("sum-overflow")."""

    @abstractmethod
    def empty(self, depth: int) -> bytes:
        """A subtree with no entry. It may depend on `depth` only where leaves sink."""

    def root(self, entries: Iterable[tuple[object, object]]) -> bytes:
        """The definition of the root of users' (key, value) pairs, whose keys must differ."""

        def subtree(leaves: list[tuple[bytes, bytes]], depth: int) -> bytes:
            if not leaves:
                return self.empty(depth)
            if len(leaves) == 1 and (depth == self.height or not self.sinks):
                return leaves[0][1]
            if depth == self.height:
                raise InvalidInput("two keys have the same path")
            left = [leaf for leaf in leaves if not path_bit(leaf[0], depth)]
            right = [leaf for leaf in leaves if path_bit(leaf[0], depth)]
            return self.branch(subtree(left, depth + 1), subtree(right, depth + 1), depth)

        encoded = [(self.key(key), self.payload(value)) for key, value in entries]
        return subtree([(self.path(key), self.leaf(key, data)) for key, data in encoded], 0)

    # What verifiers ask about untrusted bytes, once the sizes are known to be right.

    def check_digests(self, digests: bytes) -> None:
        """Raise MalformedProof unless each of these packed digests could be a node's."""
        return

    def check_keys(self, keys: bytes) -> None:
        """Raise MalformedProof unless each of these packed keys could be a user's."""
        return

    def check_leaves(self, keys: bytes, payloads: Sequence[bytes]) -> None:
        """Raise MalformedProof unless each key and payload could be shown as an entry."""
        return

    # Reading payloads and digests.

    erasing_payload: bytes | None = None
    """The payload that means absence: storing it deletes, and it is never shown present."""

    def plain_value(self, payload: bytes) -> Plain | None:
        """The user's value, where the payload spells it out."""
        return None

    def weight(self, payload: bytes) -> int:
        return 0

    def total_weight(self, payloads: Sequence[bytes]) -> int:
        return sum(map(self.weight, payloads))

    def total(self, digest: bytes) -> int:
        raise InvalidInput(f"a {self.name} root holds no total")

    def count(self, digest: bytes) -> int:
        raise InvalidInput(f"a {self.name} root holds no count")

    def word(self, value: object) -> bytes:
        """The word of any value, in a scheme that `holds_words`."""
        raise InvalidInput(f"the scheme {self.name} holds bytes, not words")

    def raw(self, word: bytes) -> Raw:
        return Raw(word, self.word_field)

    def misspells_address(self, text: str) -> bool:
        """Whether text looks like an address, but as a string is another key than that address."""
        return is_address_with_capital(text) or (not self.address_is_text and is_address(text))

    def salted(self, payload: bytes, salt: bytes) -> bytes:
        """The payload that hides another."""
        raise InvalidInput(f"the scheme {self.name} has no salts")

    def to_hex(self, digest: bytes) -> str:
        return digest.hex()

    def from_hex(self, text: str) -> bytes:
        return bytes_from_hex(text, self.digest_size, f"a {self.name} digest")

    def to_text(self, digest: bytes) -> str:
        """A digest as the scheme's users write it."""
        return self.to_hex(digest)

    def from_text(self, text: str) -> bytes:
        return self.from_hex(text)

    # Runs and batches. A scheme overrides these with kernels, and only for speed.

    def fold(self, digest: bytes, path: bytes, siblings: bytes) -> bytes:
        """The root above a node, from its packed siblings, the root's child first."""
        size = self.digest_size
        for depth in reversed(range(len(siblings) // size)):
            sibling = siblings[depth * size : (depth + 1) * size]
            digest = self._parent(digest, sibling, path, depth)
        return digest

    def lift(self, leaf: bytes, path: bytes, depth: int) -> bytes:
        """The digest at `depth` of a subtree that holds this leaf alone."""
        if self.sinks:
            for level in reversed(range(depth, self.height)):
                leaf = self._parent(leaf, self.empty(level + 1), path, level)
        return leaf

    def keys(self, plains: Sequence[object]) -> bytes:
        return b"".join(map(self.key, plains))

    def payloads(self, plains: Sequence[object]) -> Sequence[bytes]:
        return list(map(self.payload, plains))

    def encode_columns(self, keys: Column, values: Column) -> tuple[bytes, bytes] | None:
        """`keys` and packed `payloads`, on kernels. None leaves them to be given as objects."""
        return None

    def paths(self, keys: bytes) -> bytes:
        return b"".join(map(self.path, pieces(keys, KEY_SIZE)))

    def leaves(self, keys: bytes, payloads: Sequence[bytes]) -> bytes:
        return b"".join(map(self.leaf, pieces(keys, KEY_SIZE), payloads))

    def lifts(self, leaves: bytes, paths: bytes, depths: Sequence[int]) -> bytes:
        digests = pieces(leaves, self.digest_size)
        return b"".join(map(self.lift, digests, pieces(paths, KEY_SIZE), depths))

    def branches(self, children: bytes, depth: int) -> bytes:
        """Nodes of one depth, from their packed children: left, right, left, right and so on."""
        digests = pieces(children, self.digest_size)
        pairs = zip(digests[::2], digests[1::2], strict=True)
        return b"".join([self.branch(left, right, depth) for left, right in pairs])

    def hash_leaves(self, digests: Table, keys: Table, payloads: Table, jobs: Rows) -> bool:
        """Fill rows of `digests` straight from tables, or say False and leave it to `leaves`.

        A job is a row, the rows of its key and its payload, and its depth.
        """
        return False

    def hash_branches(self, digests: Table, jobs: Rows) -> None:
        """Fill rows of a table of digests, taking the jobs from the last to the first.

        A job is a row, the rows of its two children, and its depth; depths never decrease along
        the list. The child 0 is an empty subtree.
        """
        width = self.digest_size // 8
        for start, stop in levels_of_jobs(jobs):
            level = jobs[JOB * start : JOB * stop]
            depth = level[3]
            digests[:width] = array("q", self.empty(depth + 1))
            children = level[: len(level) // 2]
            children[::2], children[1::2] = level[1::JOB], level[2::JOB]
            parents = self.branches(gather(digests, width, children), depth)
            scatter(digests, width, level[::JOB], parents)

    def _parent(self, digest: bytes, sibling: bytes, path: bytes, depth: int) -> bytes:
        if path_bit(path, depth):
            return self.branch(sibling, digest, depth)
        return self.branch(digest, sibling, depth)
