"""What a benchmark reports."""

from dataclasses import dataclass, replace
from typing import Literal

ONE_THREAD = "One thread"
ALL_CORES = "All cores"
AVX2 = "One thread, AVX2 only"
COLD_START = "Cold start"
STORE = "The store"
PROVING = "Proving"
SECTIONS = (ONE_THREAD, ALL_CORES, AVX2, COLD_START, STORE, PROVING)

Unit = Literal["s", "B"]


@dataclass(frozen=True)
class Row:
    """A cost of ours, and the cost that it is compared with. Lower is better."""

    section: str
    work: str
    unit: Unit
    ours: float | None
    against: str = ""
    theirs: float | None = None
    limit: float | None = None
    """The target: the greatest acceptable `ours / theirs`."""
    peer: bool = False
    """Whether `theirs` is another project's code doing the same work."""
    skipped: str = ""
    """Why a figure is missing."""
    headline: bool = False
    """Whether it is one of the few rows that lead the manual's page."""

    def leading(self, leads: bool = True) -> "Row":
        return replace(self, headline=leads)

    @property
    def ratio(self) -> float | None:
        return self.ours / self.theirs if self.ours is not None and self.theirs else None

    @property
    def met(self) -> bool | None:
        return None if self.ratio is None or self.limit is None else self.ratio <= self.limit


def budget(section: str, work: str, unit: Unit, ours: float, allowed: float) -> Row:
    return Row(section, work, unit, ours, "budget", allowed, limit=1)
