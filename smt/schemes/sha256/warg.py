"""Warg's verifiable map: 256 levels of SHA-256, in which the empty value is absence."""

from collections.abc import Sequence
from hashlib import sha256
from typing import Any

from zkdict.field.hashes.sha256 import digests, worth_a_kernel
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.schemes.sha256.spelling import BRANCH_TAG, LEAF_TAG
from zkdict.smt.schemes.sha256.trie import Sha256Scheme

_LIFTED_SINGLY = 2  # as one edit has: they would leave a vector nearly idle


class Warg(Sha256Scheme):
    name = "warg"
    payload_size = None
    sinks = True
    erasing_payload = b""

    def __init__(self) -> None:
        self._empties = [self.leaf(b"", b"")]
        for depth in reversed(range(self.height)):
            self._empties.insert(0, self.branch(self._empties[0], self._empties[0], depth))
        self._beside_a_lone_leaf = b"".join(self._empties[1:])

    def payload(self, plain: Any) -> bytes:
        return self.checked(plain, "value")

    def leaf(self, key: bytes, payload: bytes) -> bytes:
        return sha256(LEAF_TAG + payload).digest()

    def branch(self, left: bytes, right: bytes, depth: int) -> bytes:
        return sha256(BRANCH_TAG + left + right).digest()

    def empty(self, depth: int) -> bytes:
        return self._empties[depth]

    def plain_value(self, payload: bytes) -> bytes:
        return payload

    def payloads(self, plains: Sequence[Any]) -> Sequence[bytes]:
        return self.all_checked(plains, "value")

    def leaves(self, keys: bytes, payloads: Sequence[bytes]) -> bytes:
        return digests(payloads, LEAF_TAG)

    def lift(self, leaf: bytes, path: bytes, depth: int) -> bytes:
        if lifted := self._chained(leaf, path, self._beside_a_lone_leaf, depth):
            return lifted
        # Nearly all of a single proof or edit is this loop, so it makes no calls of ours.
        turns = f"{int.from_bytes(path, 'little'):0256b}"
        for turn, empty in zip(turns, self._empties[:depth:-1], strict=False):
            leaf = sha256(BRANCH_TAG + (empty + leaf if turn == "1" else leaf + empty)).digest()
        return leaf

    def lifts(self, leaves: bytes, paths: bytes, depths: Sequence[int]) -> bytes:
        if len(depths) <= _LIFTED_SINGLY or not worth_a_kernel(len(depths) * self.height):
            return super().lifts(leaves, paths, depths)
        from zkdict.field.hashes import sha256_batch

        return sha256_batch.lift(BRANCH_TAG, leaves, paths, depths, b"".join(self._empties))


def make_scheme(name: str) -> Scheme:
    return Warg()
