"""The keys of a trie from the newest back, as a stack that snapshots share."""

from typing import NamedTuple

from zkdict.smt.schemes.scheme import KEY_SIZE


class Newest(NamedTuple):
    """The first `size` bytes of packed keys, oldest first. Some may have been deleted since."""

    keys: bytes
    size: int
    older: "Newest | None"

    @property
    def top(self) -> bytes:
        return self.keys[self.size - KEY_SIZE : self.size]

    def popped(self) -> "Newest | None":
        return self._replace(size=self.size - KEY_SIZE) if self.size > KEY_SIZE else self.older
