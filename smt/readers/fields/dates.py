"""Dates as people and spreadsheets write them, turned into the int YYYYMMDD."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from unicodedata import normalize

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.base.patterns import lazy_pattern
from zkdict.smt.model.local_dates import MONTHS, TIME, WEEKDAY
from zkdict.smt.readers.options import Naming, ReadOptions

_EPOCHS = {"1900": date(1899, 12, 30), "1904": date(1904, 1, 1)}
_PARTS = lazy_pattern(
    r"([0-9]+|[a-z]+)(?:st|nd|rd|th)?(?:[-/.,年月日 ]+(?:of )?|$"
    r"|(?<=[0-9])(?=[a-z])|(?<=[a-z])(?=[0-9]))"
)


def date_text(moment: date | time) -> str:
    """ISO 8601. A moment with a zone is given in UTC, and midnight without one as its day."""
    if isinstance(moment, datetime):
        if moment.tzinfo:
            return moment.astimezone(UTC).isoformat()
        return moment.isoformat().removesuffix("T00:00:00")
    return moment.isoformat()


class DateReader:
    def __init__(self, options: ReadOptions, naming: Naming) -> None:
        self._order = options.date_order
        self._system = options.date_system
        self._as_text = f"give {naming.type('str')} to keep the text"

    def number(self, cell: object) -> int:
        try:
            day = self._day(cell)
        except InvalidInput:
            raise
        except (ValueError, OverflowError):
            order = f" in the order {self._order}" if self._order else ""
            raise InvalidInput(
                f"{quoted(cell)} is not a date{order}; write it as 2024-03-05, or {self._as_text}"
            ) from None
        return day.year * 10_000 + day.month * 100 + day.day

    def _day(self, cell: object) -> date:
        if isinstance(cell, date):
            return self._day_of(cell) if isinstance(cell, datetime) else cell
        text = normalize("NFKC", str(cell)).strip()
        if len(text) > 64:
            raise ValueError
        if re.fullmatch("[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{8}", text):
            return date.fromisoformat(text)
        if serial := re.fullmatch("([0-9]{1,6})(?:[.,][0-9]+)?", text):
            return self._serial(int(serial[1]), cell)
        if clock := re.search(TIME + "$", text):
            hour, _, rest = clock[1].partition(":")
            hours = int(hour) % 12 + 12 * (clock[2] in "Pp") if clock[2] else int(hour)
            zone = "Z" if clock[3] in ("UTC", "GMT") else clock[3] or ""
            moment = time.fromisoformat(f"{hours:02}:{rest}{zone}")
            return self._day_of(datetime.combine(self._written(text[: clock.start()]), moment))
        return self._written(text)

    def _day_of(self, moment: datetime) -> date:
        is_timed = moment.tzinfo and moment.time() != time()
        if is_timed and moment.astimezone(UTC).date() != moment.date():
            raise InvalidInput(
                f"{moment.isoformat()} is on one day in its own zone and on another in UTC; "
                f"write the day alone, or {self._as_text}"
            )
        return moment.date()

    def _serial(self, days: int, cell: object) -> date:
        if self._system is None:
            raise InvalidInput(
                f"{quoted(cell)} is a bare number; if it is a spreadsheet's serial date, give "
                "--date-system 1900, or --date-system 1904 for a workbook from an old Mac"
            )
        if self._system == "1900" and days <= 60:  # spreadsheets disagree on these
            raise ValueError
        return _EPOCHS[self._system] + timedelta(days)

    def _written(self, text: str) -> date:
        words = re.sub(f"^{WEEKDAY}", "", text).lower()
        parts = _PARTS.findall(words)
        if len(parts) != 3 or _PARTS.sub("", words):
            raise ValueError
        first, second, third = parts
        if len(first) == 4 and first.isdigit():
            return date(int(first), MONTHS.get(second) or int(second), int(third))
        if len(third) == 2 and third.isdigit():
            raise InvalidInput(
                f"{quoted(text)} does not say its century; save the dates with four-digit years, "
                f"or {self._as_text}"
            )
        if len(third) != 4:
            raise ValueError
        if first in MONTHS:
            return date(int(third), MONTHS[first], int(second))
        if second in MONTHS:
            return date(int(third), MONTHS[second], int(first))
        return self._ordered(int(first), int(second), int(third), text)

    def _ordered(self, first: int, second: int, year: int, text: str) -> date:
        days = set()
        for order, month, day in (("dmy", second, first), ("mdy", first, second)):
            if self._order in (None, order):
                with suppress(ValueError):
                    days.add(date(year, month, day))
        if len(days) > 1:
            raise InvalidInput(
                f"in {quoted(text)}, day and month could be swapped; give --date-order dmy if the "
                "day comes first, or --date-order mdy"
            )
        if not days:
            raise ValueError
        return days.pop()
