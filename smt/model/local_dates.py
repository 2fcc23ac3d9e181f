"""Text that looks like a date in another style than ISO's."""

import re

from zkdict.smt.base.patterns import lazy_pattern

_MONTH_NAMES = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip
MONTHS = {"sept": 9} | {
    spelling: number for number, name in enumerate(_MONTH_NAMES, 1) for spelling in (name, name[:3])
}
_MONTH = rf"(?i:{'|'.join(MONTHS)})\b\.?"
WEEKDAY = r"(?i:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )"
_DAY = r"[0-9]{1,2}(?:st|nd|rd|th|\.)?"
TIME = (
    r"(?:T|,? +)([0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?)(?: ?([AaPp])[Mm])?"
    r" ?(Z|UTC|GMT|[-+][0-9]{2}(?::?[0-9]{2})?)?"
)
_LOCAL_DATE = (
    # The lookahead spares most cells the alternatives.
    r"\0(?=[0-9]{1,4}[-/. A-Za-z年]|[ADFJMNOSTWadfjmnostw][A-Za-z]{2,8}[-,. ]+"
    r"[0-9ADFJMNOSadfjmnos])(?:"
    r"[0-9]{1,2}(?:[-/]|\. ?)[0-9]{1,2}(?:[-/]|\. ?)[0-9]{4}"
    r"|[0-9]{1,2}/[0-9]{1,2}/[0-9]{2}|[0-3][0-9]\.[01][0-9]\.[0-9]{2}"
    r"|[12][0-9]{3}(?:/|\. ?|年)[0-9]{1,2}(?:/|\. ?|月)[0-9]{1,2}[.日]?"
    rf"|{WEEKDAY}?(?:{_DAY}[-/ ]{_MONTH}(?:,?[-/ ][0-9]{{2,4}})?"
    rf"|[0-9]{{1,2}}(?i:{'|'.join(MONTHS)})[0-9]{{4}}"
    rf"|{_MONTH}[- ]{_DAY},?[- ][0-9]{{2,4}})"
    rf")(?:{TIME})?(?![^\0])"
)
_NUMERIC_HINTS = [lazy_pattern(rf"{mark}[0-9 ]{{1,3}}{mark}") for mark in ("/", r"\.")]
_NUMERIC_HINTS += [lazy_pattern("-[0-9]{1,2}-[0-9]{4}"), lazy_pattern("年")]


def holds_local_date(cells: str) -> bool:
    """Whether one of some cells, each after a NUL, is a date in another style than ISO's."""
    lower = cells.lower()
    may_hold = any(name[:3] in lower for name in _MONTH_NAMES) or any(
        hint.search(cells) for hint in _NUMERIC_HINTS
    )
    return may_hold and re.search(_LOCAL_DATE, cells) is not None
