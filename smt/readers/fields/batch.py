"""What every format's reader yields and keeps note of."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from zkdict.field.base.errors import InvalidInput

BATCH_ROWS = 4096
_SHEET_ROWS = {65_536, 1_048_576}
_T = TypeVar("_T")

Place = Callable[[int], str]
"""Describes where the cell at some index stands in its file."""


class Batch(NamedTuple):
    """Some entries, by column, so that checks run over many cells in one call.

    An array's keys and a set's values are left empty for the stream to fill.
    """

    keys: Sequence[Any]
    values: Sequence[Any]
    lines: Sequence[int]


class Contents(NamedTuple):
    kind: str
    batches: Iterable[Batch]


class Remarks:
    """How a file was read, and the first doubt of each kind that it raised."""

    def __init__(self) -> None:
        self.notes: dict[str, None] = {}
        self.warnings: dict[str, str] = {}
        # A batch's "lines" are rows in Parquet, and the members' positions in a JSON file.
        self.place: Place = "line {}".format

    def places(self, lines: Sequence[int], suffix: str = "") -> Place:
        return lambda index: self.place(lines[index]) + suffix

    def note(self, text: str) -> None:
        self.notes[text] = None

    def warn(self, topic: str, text: str) -> None:
        self.warnings.setdefault(topic, text)


def converted(convert: Callable[[Any], _T], cells: Iterable[object], place: Place) -> list[_T]:
    """Convert every cell; an error gains the place of the cell that caused it."""
    results: list[_T] = []
    append = results.append
    try:
        for cell in cells:
            append(convert(cell))
    except InvalidInput as error:
        raise InvalidInput(f"{place(len(results))}: {error}") from None
    return results


def warn_of_full_sheet(remarks: Remarks, *row_counts: int) -> None:
    """Warn if the rows, counted in any of the given ways, exactly fill a spreadsheet."""
    for limit in _SHEET_ROWS.intersection(row_counts):
        remarks.warn(
            "full sheet",
            f"the rows end at a spreadsheet's limit of {limit:,}, so later ones may have been lost",
        )
