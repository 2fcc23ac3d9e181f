"""Keeping forks away from SQLite's calls and transactions in other threads."""

from collections import Counter
from threading import Condition, get_ident


class Gate:
    """Any number of threads may be inside, also several times over, until one thread shuts it."""

    def __init__(self) -> None:
        self._changed = Condition()
        self._inside: Counter[int] = Counter()
        self._keeper: int | None = None
        self.forks = 0
        """How many lie between this process and the one that made the gate."""

    def __enter__(self) -> None:
        me = get_ident()
        with self._changed:
            while self._keeper not in (None, me) and me not in self._inside:
                self._changed.wait()
            self._inside[me] += 1

    def __exit__(self, *exception: object) -> None:
        me = get_ident()
        with self._changed:
            self._inside[me] -= 1
            if self._inside[me] <= 0:
                self._inside.pop(me, None)
            if self._keeper is not None:
                self._changed.notify_all()

    def shut(self, patience: float | None = None) -> None:
        """Let no other thread in, and wait for those inside to leave."""
        me = get_ident()
        with self._changed:
            self._changed.wait_for(lambda: self._keeper is None)
            self._keeper = me
            self._changed.wait_for(lambda: self._inside.keys() <= {me}, patience)

    def reopen(self) -> None:
        with self._changed:
            if self._keeper == get_ident():
                self._keeper = None
                self._changed.notify_all()

    def reopen_in_child(self) -> None:
        """The other threads are gone, and one of them may have held the lock."""
        self._changed, self._keeper = Condition(), None
        self.forks += 1
        self._inside = Counter({who: n for who, n in self._inside.items() if who == get_ident()})


CALLS = Gate()
"""Around every call into SQLite, whose own mutexes a child would find locked."""
TRANSACTIONS = Gate()
"""Around every write. One that outlasts a fork's patience bars the child from that store."""
