"""How nodes and strings are spelled out for Poseidon, in plain Python and in kernels alike."""

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.schemes.word_scheme import text_bytes

LEAF_TAG, BRANCH_TAG, SALT_TAG = 1, 2, 3

FLAGGED, SUFFIXED, SUMMED = range(3)
"""The ways to spell a node out for Poseidon: those of pod2, pod2-classic and poseidon-sum."""

FIRST_BLOCK_BYTES = 56
"""From here on, a byte 0x01 in a string could pass for the end mark of a shorter string."""


def string_bytes(text: str) -> bytes:
    data = text_bytes(text)
    if len(data) > FIRST_BLOCK_BYTES and data.find(1, FIRST_BLOCK_BYTES) >= 0:
        raise InvalidInput(
            f"a string may not hold U+0001 after its first {FIRST_BLOCK_BYTES} bytes, "
            "since it could then share its hash with a shorter string"
        )
    return data
