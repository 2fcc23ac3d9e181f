"""What Warg and POKT share: hashed keys, and branches of 01 || left || right || tail."""

from array import array
from collections.abc import Iterator, Sequence
from typing import Any

from zkdict.field import sha256
from zkdict.smt.schemes.byte_strings import ByteScheme
from zkdict.smt.tables import JOB, Rows, Table, row_bytes

LEAF_TAG, BRANCH_TAG = b"\x00", b"\x01"
HASH_SIZE = 32

_CHUNK = 1 << 13


def chunks(plains: Sequence[Any]) -> Iterator[Sequence[Any]]:
    """Pieces small enough to stay in the processor's cache between one pass and the next."""
    return (plains[start : start + _CHUNK] for start in range(0, len(plains), _CHUNK))


class Sha256Scheme(ByteScheme):
    def key(self, plain: Any) -> bytes:
        return sha256.digest(self.checked(plain, "key"))

    def keys(self, plains: Sequence[Any]) -> bytes:
        if not sha256.worth_a_kernel(len(plains)):
            return super().keys(plains)
        return b"".join(sha256.digests(self.all_checked(part, "key")) for part in chunks(plains))

    def hash_branches(self, digests: Table, jobs: Rows) -> None:
        if sha256.worth_a_kernel(len(jobs) // JOB):
            from zkdict.smt.schemes import sha256_batches

            sha256_batches.hash_branches(self, digests, jobs)
            return
        # One edit has one job a level, and gathering each level would cost more than its hash.
        width = self.digest_size // 8
        for start in reversed(range(0, len(jobs), JOB)):
            row, *children, depth = jobs[start : start + JOB]
            left, right = (
                row_bytes(digests, width, child) if child else self.empty(depth + 1)
                for child in children
            )
            digests[width * row : width * (row + 1)] = array("q", self.branch(left, right, depth))
