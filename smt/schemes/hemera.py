"""Hemera's sparse tree: unhashed 32-byte keys, at a fixed depth from 1 to 256."""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

from zkdict.field import hemera
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.switch import use_kernels
from zkdict.field.definitions.hemera_plain import WORK
from zkdict.field.fields import GOLDILOCKS
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.packed import pieces
from zkdict.smt.model.words import is_canonical
from zkdict.smt.schemes.byte_strings import ByteScheme
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme


@cache
def _sentinel(level: int) -> bytes:
    """The empty subtree `level` levels above the leaves, unless it is the root."""
    if level == 0:
        return hemera.hash_leaf(b"")
    return hemera.hash_node(_sentinel(level - 1), _sentinel(level - 1))


class Hemera(ByteScheme):
    payload_size = None
    sinks = True
    field = GOLDILOCKS

    def __init__(self, name: str) -> None:
        self.name = name
        self.height = int(name.partition("-")[2] or 256)

    def key(self, plain: Any) -> bytes:
        key = self.checked(plain, "key")
        if len(key) != KEY_SIZE:
            raise InvalidInput(f"a {self.name} key must be {KEY_SIZE} bytes, not {len(key)}")
        return key

    def payload(self, plain: Any) -> bytes:
        return self.checked(plain, "value")

    def leaf(self, key: bytes, payload: bytes) -> bytes:
        return hemera.hash_leaf(key + payload)

    def branch(self, left: bytes, right: bytes, depth: int) -> bytes:
        return hemera.hash_node(left, right, is_root=depth == 0)

    def empty(self, depth: int) -> bytes:
        return self._empties[depth]

    @cached_property
    def _empties(self) -> list[bytes]:
        rising = [_sentinel(level) for level in range(self.height)]
        return [self.branch(rising[-1], rising[-1], 0), *reversed(rising)]

    def check_digests(self, digests: bytes) -> None:
        if not is_canonical(digests):
            raise MalformedProof("non-canonical", "a digest holds a number outside the field")

    def plain_value(self, payload: bytes) -> bytes:
        return payload

    def leaves(self, keys: bytes, payloads: Sequence[bytes]) -> bytes:
        if not use_kernels(len(payloads) * 2 * WORK):
            return super().leaves(keys, payloads)
        from zkdict.field.hashes import hemera_batch

        return hemera_batch.hash_leaves(list(map(bytes.__add__, pieces(keys, KEY_SIZE), payloads)))

    def branches(self, children: bytes, depth: int) -> bytes:
        if not use_kernels(len(children) // (2 * self.digest_size) * WORK):
            return super().branches(children, depth)
        from zkdict.field.hashes import hemera_batch

        return hemera_batch.hash_nodes(children, depth == 0)

    def lifts(self, leaves: bytes, paths: bytes, depths: Sequence[int]) -> bytes:
        if not use_kernels(len(depths) * self.height * WORK):
            return super().lifts(leaves, paths, depths)
        from zkdict.field.hashes import hemera_batch

        return hemera_batch.climb(leaves, paths, depths, b"".join(self._empties[1:]))

    def lift(self, leaf: bytes, path: bytes, depth: int) -> bytes:
        if not use_kernels():
            return super().lift(leaf, path, depth)
        from zkdict.field.hashes import hemera_batch

        return hemera_batch.climb(leaf, path, [depth], b"".join(self._empties[1:]))

    def fold(self, digest: bytes, path: bytes, siblings: bytes) -> bytes:
        if not use_kernels():
            return super().fold(digest, path, siblings)
        from zkdict.field.hashes import hemera_batch

        return hemera_batch.climb(digest, path, [0], siblings)


def make_scheme(name: str) -> Scheme:
    return Hemera(name)
