"""Poseidon on values that are already known to be in the field, by whichever path is quicker."""

from collections.abc import Callable, Sequence
from functools import cache

from zkdict.field.base.switch import use_kernels
from zkdict.field.definitions import poseidon_packed, poseidon_plain
from zkdict.field.definitions.poseidon_constants import RATE
from zkdict.field.definitions.poseidon_plain import Permutation
from zkdict.field.prime import Word


def permute(state: Sequence[int]) -> list[int]:
    return _permutation(1)(state)


def hash_no_pad(elements: Sequence[int]) -> Word:
    return poseidon_plain.hash_no_pad(elements, _permutation(-(-len(elements) // RATE)))


def hash_bytes(data: bytes) -> Word:
    """pod2's hash of a string's UTF-8 bytes."""
    if use_kernels(len(data) // (RATE * poseidon_plain.BYTES_PER_ELEMENT) + 1):
        return _compiled_string_hash()(data)
    return poseidon_plain.hash_no_pad(
        poseidon_plain.bytes_to_elements(data), poseidon_packed.permute
    )


def compress(left: Sequence[int], right: Sequence[int], flag: int = 0) -> Word:
    """One permutation of two words, with `flag` in all four capacity lanes."""
    state = permute((*left, *right, flag, flag, flag, flag))
    return state[0], state[1], state[2], state[3]


def _permutation(uses: int) -> Permutation:
    return _compiled_permutation() if use_kernels(uses) else poseidon_packed.permute


@cache
def _compiled_permutation() -> Permutation:
    from zkdict.field.hashes.poseidon_batch import permute_single

    return permute_single


@cache
def _compiled_string_hash() -> Callable[[bytes], Word]:
    from zkdict.field.hashes.poseidon_batch import hash_single_string

    return hash_single_string
