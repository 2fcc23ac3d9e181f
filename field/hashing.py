"""Poseidon on values that are already known to be in the field, by whichever path is quicker."""

from collections.abc import Sequence

from zkdict.field import poseidon_packed, poseidon_plain
from zkdict.field.goldilocks import Word


def permute(state: Sequence[int]) -> list[int]:
    return poseidon_packed.permute(state)


def hash_no_pad(elements: Sequence[int]) -> Word:
    return poseidon_plain.hash_no_pad(elements, permute)


def hash_bytes(data: bytes) -> Word:
    """pod2's hash of a string's UTF-8 bytes."""
    return hash_no_pad(poseidon_plain.bytes_to_elements(data))


def compress(left: Sequence[int], right: Sequence[int], flag: int = 0) -> Word:
    """One permutation of two words, with `flag` in all four capacity lanes."""
    state = permute((*left, *right, flag, flag, flag, flag))
    return state[0], state[1], state[2], state[3]
