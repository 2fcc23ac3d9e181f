"""plonky2's Poseidon."""

from collections.abc import Sequence

from zkdict.field import hashing
from zkdict.field.goldilocks import Word, checked_elements


def permute(states: Sequence[int]) -> list[int]:
    return hashing.permute(checked_elements(states, "the state", 12))


def hash_no_pad(elements: Sequence[int]) -> Word:
    return hashing.hash_no_pad(checked_elements(elements, "the input"))


def two_to_one(left: Sequence[int], right: Sequence[int]) -> Word:
    return hashing.compress(checked_elements(left, "left", 4), checked_elements(right, "right", 4))
