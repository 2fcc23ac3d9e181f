"""The trie's bytes as a circuit's field elements, and back."""

import struct
from collections.abc import Sequence

from zkdict.smt.model.words import WORD_SIZE
from zkdict.smt.schemes.scheme import Scheme

LIMB_BITS = 32
LIMB = 1 << LIMB_BITS
LIMB_BYTES = LIMB_BITS // 8

INSERT, UPDATE, DELETE, EITHER = range(4)
"""Operations as wires hold them. The last, insert or update, is never part of a statement."""

_LAYOUTS = {WORD_SIZE: struct.Struct("<4Q"), WORD_SIZE + 8: struct.Struct("<4Q2I")}


def unpack(data: bytes) -> tuple[int, ...]:
    """A key, payload or digest: four elements, then the two limbs of its sum if it has one."""
    return _LAYOUTS[len(data)].unpack(data)


def unpack_digests(scheme: Scheme, data: bytes) -> list[int]:
    return [item for node in _LAYOUTS[scheme.digest_size].iter_unpack(data) for item in node]


def pack(elements: Sequence[int]) -> bytes:
    """The inverse of `unpack`. Limbs are cut to size, since the constraints judge them."""
    limbs = [limb % LIMB for limb in elements[4:]]
    return _LAYOUTS[WORD_SIZE + LIMB_BYTES * len(limbs)].pack(*elements[:4], *limbs)


def node_width(scheme: Scheme) -> int:
    """How many elements a digest takes."""
    return 6 if scheme.weighted else 4


def limbs_of(data: bytes) -> list[int]:
    """Any bytes as little-endian limbs, of which the last may be shorter."""
    starts = range(0, len(data), LIMB_BYTES)
    return [int.from_bytes(data[start : start + LIMB_BYTES], "little") for start in starts]


def bytes_of(limbs: Sequence[int], length: int) -> bytes:
    return b"".join((limb % LIMB).to_bytes(LIMB_BYTES, "little") for limb in limbs)[:length]


def limb_count(length: int) -> int:
    return -(-length // LIMB_BYTES)


def int_of(scheme: Scheme, word: Sequence[int]) -> int | None:
    """The int that a word encodes, if any."""
    low, high, *tag = word
    if low >= LIMB or high >= LIMB or tuple(tag) != int_tag(scheme):
        return None
    return low + LIMB * (high - LIMB * (high >= LIMB // 2))


def int_tag(scheme: Scheme) -> tuple[int, ...]:
    """The last two elements of every int's word."""
    return unpack(scheme.key(0))[2:]
