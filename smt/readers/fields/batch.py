"""What every format's reader yields and keeps note of."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import plural

BATCH_ROWS = 4096
_T = TypeVar("_T")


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


class Place(NamedTuple):
    """Describes where the cell at some index of a batch stands in its file."""

    describe: Callable[[int], str]
    lines: Sequence[int]
    column: str

    def __call__(self, index: int) -> str:
        return self.describe(self.lines[index]) + self.column


class Remarks:
    """How a file was read."""

    def __init__(self) -> None:
        self.notes: dict[str, None] = {}
        # A batch's "lines" are rows in Parquet, and the members' positions in a JSON file.
        self.place: Callable[[int], str] = "line {}".format
        self.skipped_total = False

    def places(self, lines: Sequence[int], column: str = "") -> Place:
        return Place(self.place, lines, column)

    def note(self, text: str) -> None:
        self.notes[text] = None


class RowFault(InvalidInput):
    """The first row that a check refuses, and how many it refuses in all."""

    def __init__(self, message: str, check: object, rows: int = 1) -> None:
        super().__init__(message)
        self.check = check
        self.rows = rows
        self.all_counted = True

    def __str__(self) -> str:
        least = "" if self.all_counted else "at least "
        return f"{self.args[0]} ({least}{plural(self.rows, 'row')} affected)"


def converted(convert: Callable[[Any], _T], cells: Iterable[object], place: Place) -> list[_T]:
    """Convert every cell. An error gains the first bad cell's place, and the count of them."""
    results: list[_T] = []
    rest = iter(cells)
    try:
        results.extend(map(convert, rest))
    except InvalidInput as error:
        check = place.column, getattr(convert, "__name__", None)
        fault = RowFault(f"{place(len(results))}: {error}", check)
        for cell in rest:
            try:
                convert(cell)
            except InvalidInput:
                fault.rows += 1
        raise fault from None
    return results


def counting(convert: Callable[..., _T], batches: Iterable[tuple[Any, ...]]) -> Iterator[_T]:
    """Convert batch after batch. After a fault, read on only to count the rows that share it."""
    rest = iter(batches)
    for batch in rest:
        try:
            result = convert(*batch)
        except RowFault as fault:
            _count_on(fault, convert, rest)
            raise
        yield result


def _count_on(fault: RowFault, convert: Callable[..., object], rest: Iterator[Any]) -> None:
    try:
        for batch in rest:
            try:
                convert(*batch)
            except RowFault as more:
                if more.check == fault.check:
                    fault.rows += more.rows
                else:
                    fault.all_counted = False
    except InvalidInput:
        fault.all_counted = False


def without(dropped: Iterable[int], *columns: Sequence[Any]) -> list[Sequence[Any]]:
    """The columns, less the cells at some indexes."""
    gone = set(dropped)
    if not gone:
        return list(columns)
    return [[cell for at, cell in enumerate(cells) if at not in gone] for cells in columns]
