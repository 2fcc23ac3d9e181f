"""What reading found: counts, totals, and how each file was read."""

from collections.abc import Sequence
from itertools import count as count_from
from math import gcd
from typing import NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import plural
from zkdict.smt.base.limits import SUM_LIMIT
from zkdict.smt.readers.fields.numbers import format_weight
from zkdict.smt.readers.options import ReadOptions


class Report(NamedTuple):
    count: int  # type: ignore[assignment]
    total: int | None
    notes: list[str]
    grain: int = 0
    """The greatest number that divides every weight."""


def combined(
    reports: Sequence[Report], options: ReadOptions, merged: tuple[int, int | None] | None = None
) -> Report:
    """Add up the reports of several files, and hold them to what the user expects.

    Where repeated keys were `merged`, that gives the count and the total that are left.
    """
    check_file_count(len(reports), options)
    totals = [report.total for report in reports if report.total is not None]
    count, total = merged or (
        sum(report.count for report in reports),
        sum(totals) if totals else None,
    )
    grain = gcd(*(report.grain for report in reports))
    if options.expect_count not in (None, count):
        raise InvalidInput(
            f"--expect-count is {options.expect_count:,}, but the entries number {count:,}"
        )
    if total is not None and total >= SUM_LIMIT:
        raise too_heavy(total, grain, count, options)
    if total is not None and options.expect_total is not None and options.expect_total != total:
        raise InvalidInput(
            f"--expect-total is {format_weight(options.expect_total, options)}, but the weights "
            f"add up to {format_weight(total, options)}"
        )
    return Report(count, total, [note for report in reports for note in report.notes], grain)


def check_file_count(files: int, options: ReadOptions) -> None:
    if files > 1 and (options.encoding or "utf8").lower() not in ("utf8", "utf-8", "utf-8-sig"):
        raise InvalidInput(
            f"--encoding is for one file, and would garble any of these {files} that is in UTF-8; "
            "save them all as UTF-8, or commit one to a store and `store apply` the others"
        )


def too_heavy(total: int, grain: int, rows: int, options: ReadOptions) -> InvalidInput:
    surplus = next(digits for digits in count_from(1) if total // 10**digits < SUM_LIMIT)
    places = options.weight_places - surplus
    if places < 0:
        advice = f"divide them by 10^{-places} at their source, and count in that unit"
    elif grain % 10**surplus:
        advice = f"round them to {places} places at their source, and give --decimals {places}"
    else:
        advice = f"give --decimals {places}"
    most = f"at most {places} decimal places fit, so " * (places >= 0)
    return InvalidInput(
        f"the weights of {plural(rows, 'row')} add up to 2^64 or more, and a sum tree holds "
        f"64 bits; {most}{advice}"
    )
