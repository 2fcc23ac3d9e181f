"""SHA-256 of one message or of many. hashlib is the definition, and does the small jobs."""

from collections.abc import Callable, Sequence
from functools import cache
from hashlib import sha256
from typing import TypeAlias

from zkdict.field.base.switch import use_kernels

_WORK = 0.007  # one hashlib call with the Python around it, in the switch's units
_SMALLEST_BATCH = 32

_Fold: TypeAlias = Callable[[int, bytearray, bytes, bytes, int], bool]


def digest(message: bytes) -> bytes:
    return sha256(message).digest()


def worth_a_kernel(hashes: int) -> bool:
    return use_kernels(hashes * _WORK) and hashes >= _SMALLEST_BATCH


def digests(messages: Sequence[bytes], prefix: bytes = b"") -> bytes:
    """The digests of `prefix` and each message, packed."""
    if worth_a_kernel(len(messages)):
        from zkdict.field.hashes import sha256_batch

        return sha256_batch.hash_messages(messages, prefix).tobytes()
    return b"".join([sha256(prefix + message).digest() for message in messages])


def chain_kernel(hashes: int) -> _Fold | None:
    """`sha256_chain.fold`, if it is worth loading and this processor can run it."""
    return _chain_kernel() if use_kernels(hashes * _WORK) else None


@cache
def _chain_kernel() -> _Fold | None:
    from zkdict.field.kernels import sha256_chain

    return sha256_chain.fold if sha256_chain.AVAILABLE else None
