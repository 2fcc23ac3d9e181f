"""Hemera: its permutation, its sponge, and the hashes of its trees. A digest is 32 bytes."""

import struct
from collections.abc import Sequence
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.switch import use_kernels
from zkdict.field.definitions import hemera_plain
from zkdict.field.definitions.hemera_plain import BLOCK_BYTES, WIDTH, WORK
from zkdict.field.prime import checked_element, checked_elements, is_array

__all__ = ["hash_leaf", "hash_node", "permute", "sponge"]

_DIGEST = struct.Struct("<4Q")


def permute(states: Any) -> Any:
    """Permute 16 integers into a list, or each row of a NumPy or galois array into another."""
    if not is_array(states):
        return hemera_plain.permute(checked_elements(states, "the state", WIDTH))
    from zkdict.field.arrays import checked_array, like

    given = checked_array(states, "the states", None if states.ndim == 1 else WIDTH)
    if given.shape[-1] != WIDTH:
        raise InvalidInput(f"the state must have {WIDTH} elements, not {given.size}")
    rows = given.reshape(-1, WIDTH).copy()
    if use_kernels(len(rows) * WORK):
        from zkdict.field.hashes import hemera_batch

        hemera_batch.permute(rows)
    else:
        for row in rows:
            row[:] = hemera_plain.permute(row.tolist())
    return like(rows.reshape(given.shape), states)


def sponge(message: bytes) -> bytes:
    """The digest of a byte string of any length."""
    if use_kernels(_blocks(message) * WORK):
        from zkdict.field.hashes import hemera_batch

        return hemera_batch.sponges([message])
    return _DIGEST.pack(*hemera_plain.sponge(message))


def hash_leaf(message: bytes, *, counter: int = 0, is_root: bool = False) -> bytes:
    """The digest of a leaf that holds `message`."""
    counter = checked_element(counter, "the counter")
    if use_kernels((_blocks(message) + 1) * WORK):
        from zkdict.field.hashes import hemera_batch

        return hemera_batch.hash_leaves([message], counter, bool(is_root))
    return _DIGEST.pack(*hemera_plain.hash_leaf(message, counter, bool(is_root)))


def hash_node(left: bytes, right: bytes, *, is_root: bool = False) -> bytes:
    """The digest of the parent of two digests."""
    children = _elements(left, "left"), _elements(right, "right")
    if use_kernels(WORK):
        from zkdict.field.hashes import hemera_batch

        return hemera_batch.hash_nodes(left + right, bool(is_root))
    return _DIGEST.pack(*hemera_plain.hash_node(*children, bool(is_root)))


def _blocks(message: object) -> int:
    if not isinstance(message, bytes):
        raise InvalidInput(f"the message must be bytes, not {type(message).__name__}")
    return len(message) // BLOCK_BYTES + 1


def _elements(digest: object, name: str) -> Sequence[int]:
    if not isinstance(digest, bytes) or len(digest) != _DIGEST.size:
        raise InvalidInput(f"{name} must be a digest of {_DIGEST.size} bytes")
    return checked_elements(_DIGEST.unpack(digest), name)
