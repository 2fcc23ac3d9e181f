"""What Warg and POKT share: hashed keys, and branches of 01 || left || right || tail."""

from array import array
from collections.abc import Sequence
from typing import Any

from zkdict.field.base.switch import use_kernels
from zkdict.field.hashes import sha256
from zkdict.smt.base.flat_arrays import JOB, Rows, Table, row_bytes
from zkdict.smt.base.parallel import joined_parts
from zkdict.smt.model.weights import sum_overflow
from zkdict.smt.schemes.byte_strings import ByteScheme
from zkdict.smt.schemes.sha256.spelling import BRANCH_TAG

_FEW_JOBS = 6


class Sha256Scheme(ByteScheme):
    def key(self, plain: Any) -> bytes:
        return sha256.digest(self.checked(plain, "key"))

    def keys(self, plains: Sequence[Any]) -> bytes:
        if not sha256.worth_a_kernel(len(plains)):
            return super().keys(plains)
        return joined_parts(lambda part: sha256.digests(self.all_checked(part, "key")), plains)

    def fold(self, digest: bytes, path: bytes, siblings: bytes) -> bytes:
        return self._chained(digest, path, siblings, 0) or super().fold(digest, path, siblings)

    def _chained(self, digest: bytes, path: bytes, siblings: bytes, top: int) -> bytes | None:
        """The node at the depth `top` on a path, or None if hashlib is to find it."""
        fold = sha256.chain_kernel(len(siblings) // self.digest_size - top)
        if fold is None:
            return None
        if len(digest) != self.digest_size or len(siblings) > 8 * len(path) * len(digest):
            raise AssertionError("the kernel checks no bounds")
        node = bytearray(digest)
        if not fold(BRANCH_TAG[0], node, path, siblings, top):
            raise sum_overflow()
        return bytes(node)

    def hash_branches(self, digests: Table, jobs: Rows) -> None:
        count = len(jobs) // JOB
        # Where leaves float, one call does every level, and so pays even for one edit.
        if sha256.worth_a_kernel(count) or (count > _FEW_JOBS and not self.sinks and use_kernels()):
            from zkdict.smt.schemes.sha256 import batches

            batches.hash_branches(self, digests, jobs)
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
