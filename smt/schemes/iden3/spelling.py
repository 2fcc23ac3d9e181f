"""What `iden3` gives Poseidon to hash, natively and in circuits.

Upstream's hashes start with 0 in the capacity lane, and each of ours with a tag of its own.
"""

from zkdict.field.definitions.bn254_constants import ELEMENT_BYTES, MAX_INPUTS

LEAF_MARK = 1
"""A leaf's third input."""
SALT_TAG, _VALUES_TAG, TEXT_TAG = 3, 4, 5

CHUNK_BYTES = ELEMENT_BYTES - 1
SHORT_TEXT_BYTES = MAX_INPUTS * CHUNK_BYTES


def values_tag(count: int) -> int:
    """The capacity lane of `hash_values`."""
    return _VALUES_TAG + 256 * count


def is_short_text(data: bytes) -> bool:
    """Whether upstream's hash, which binds no length, gives this text an element of its own."""
    return 0 < len(data) <= SHORT_TEXT_BYTES and data[-1] != 0


def chunks(data: bytes, count: int) -> bytes:
    """`count` packed elements, each 31 bytes of the zero-padded data, read big-endian."""
    padded = data.ljust(count * CHUNK_BYTES, b"\0")
    starts = range(0, len(padded), CHUNK_BYTES)
    return b"".join([padded[at : at + CHUNK_BYTES][::-1] + b"\0" for at in starts])
