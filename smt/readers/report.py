"""What reading found: counts, totals, and remarks for the user."""

from collections.abc import Sequence
from typing import NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.limits import SUM_LIMIT
from zkdict.smt.readers.fields.numbers import format_weight
from zkdict.smt.readers.options import ReadOptions


class Report(NamedTuple):
    count: int  # type: ignore[assignment]
    total: int | None
    notes: list[str]
    warnings: list[str]


def combined(
    reports: Sequence[Report], options: ReadOptions, merged: tuple[int, int | None] | None = None
) -> Report:
    """Add up the reports of several files, and hold them to what the user expects.

    Where repeated keys were `merged`, that gives the count and the total that are left.
    """
    count = sum(report.count for report in reports)
    totals = [report.total for report in reports if report.total is not None]
    total = sum(totals) if totals else None
    count, total = merged or (count, total)
    if options.expect_count not in (None, count):
        raise InvalidInput(
            f"--expect-count is {options.expect_count:,}, but the entries number {count:,}"
        )
    if total is not None and total >= SUM_LIMIT:
        raise InvalidInput("the weights add up to 2^64 or more, which a sum tree cannot hold")
    if total is not None and options.expect_total is not None and options.expect_total != total:
        raise InvalidInput(
            f"--expect-total is {format_weight(options.expect_total, options)}, but the weights "
            f"add up to {format_weight(total, options)}"
        )
    notes = [note for report in reports for note in report.notes]
    return Report(count, total, notes, [text for report in reports for text in report.warnings])
