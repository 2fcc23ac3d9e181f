"""Rows that are not data: totals, footers and second headers; and rows that may be missing."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.base.patterns import lazy_pattern
from zkdict.smt.readers.fields.batch import Batch, Remarks, RowFault
from zkdict.smt.readers.options import ReadOptions

_SHEET_ROWS = {65_536, 1_048_576}
_END_ROWS = 3
_TOTAL = lazy_pattern(
    r"(?i)\W*(?:(?:grand|sub|overall|net)[- _]?)?(?:totals?|totale|totaal|totalt|sum|summe|summa"
    r"|suma|somme|gesamt(?:summe|ergebnis)?|insgesamt|razem|итого|всего|合計|合计|总计|総計|합계)"
    r"(?: (?:general|général|geral|amount|balance|count|rows|records|liabilities))?"
    r"(?:[ :=]+\(?[0-9][\w ,.]*)?\W*"
)
_MAYBE_TOTAL = lazy_pattern(r"(?i)\W*(?:all|overall|everyone|everything|combined|.*total.*)\b.*")
FOOTER = lazy_pattern(
    r"(?i)\W*(?:[0-9][0-9,]* (?:rows?|records?|row\(s\)|record\(s\)|entries|results?)"
    r"(?: (?:affected|selected|returned|in set|found|exported|fetched)\b.*)?"
    r"|(?:rows|records|count|total|row count|record count) ?[:=] ?[0-9][0-9,.]*"
    r"|page [0-9]+(?: of |/)[0-9]+|end of (?:report|file|list|data|export)"
    r"|(?:report )?(?:generated|exported|printed|created|downloaded|last updated)"
    r"(?::| on| by| at| [0-9]).*"
    r"|(?:source|notes?|completion time|time): .*)\W*"
)
_RULE = lazy_pattern(r"[-=+|:_ ]*[-=_]{3}[-=+|:_ ]*")
_UNIT = lazy_pattern(r"[(\[].*[)\]]")

Rows = tuple[Sequence[Sequence[str]], Sequence[int]]
"""Some rows that are not empty, and the line of each."""


def settle_extra_rows(
    found: dict[int, str],
    text: Callable[[int], str],
    lines: Sequence[int],
    options: ReadOptions,
    remarks: Remarks,
) -> Iterable[int]:
    """Of the rows `found`, each with what it looks like, those to leave out."""
    if not found or options.extra_rows == "keep":
        return ()
    if options.extra_rows == "skip":
        for what in found.values():
            remarks.note(f"{what} skipped")
            remarks.skipped_total |= what.startswith("a total")
        return found
    first = min(found)
    raise RowFault(
        f"{remarks.place(lines[first])}: {quoted(text(first))} looks like {found[first]}; give "
        "--extra-rows skip to leave such rows out, or --extra-rows keep if they are entries",
        "extra rows",
        len(found),
    )


def with_ends(batches: Iterable[Rows]) -> Iterator[tuple[Any, ...]]:
    """Each batch, with whether it is the first and whether it is the last."""
    held: Rows | None = None
    is_first = True
    for rows, lines in batches:
        if held and len(rows) <= _END_ROWS:
            held = [*held[0], *rows], [*held[1], *lines]
            continue
        if held:
            yield *held, is_first, False
            is_first = False
        held = rows, lines
    if held:
        yield *held, is_first, True


class ExtraRows:
    """Finds a table's rows that look like something else than entries."""

    def __init__(
        self, names: list[str], keys: list[int], weighted: bool, name_of: Callable[[str], str]
    ) -> None:
        self._names = names
        self._keys = keys
        self._name_of = name_of
        self._weighted = weighted
        self._column = keys[0] if keys else next((at for at, n in enumerate(names) if n), 0)
        self._spellings = {
            spelled for name in names for spelled in (name, name.replace("_", " "))
        } - {""}

    def find(
        self, rows: Sequence[Sequence[str]], lines: Sequence[int], is_first: bool, is_last: bool
    ) -> dict[int, str]:
        found: dict[int, str] = {}
        try:
            cells = list(map(itemgetter(self._column), rows))
        except IndexError:
            cells = ["".join(row[self._column : self._column + 1]) for row in rows]
        joined = "\0".join(cells).lower().replace("\ufeff", "")
        keys = joined.split("\0")
        if not self._spellings.isdisjoint(map(str.strip, keys) if " " in joined else keys):
            found |= {
                at: "a second header"
                for at, row in enumerate(rows)
                if self._is_header(row, lines[at])
            }
        if self._weighted and "total" in joined:
            found |= {
                at: "a total"
                for at, cell in enumerate(cells)
                if "total" in cell.lower() and _is_total(cell)
            }
        for at in range(min(_END_ROWS, len(rows))) if is_first else ():
            if not (what := found.get(at) or self._at_either_end(rows[at]) or _units(rows[at])):
                break
            found[at] = what
        for at in range(len(rows))[::-1][: 2 * _END_ROWS] if is_last else ():
            what = found.get(at) or self._at_either_end(rows[at]) or self._note(rows, lines, at)
            if not what:
                break
            found[at] = what
        return found

    def _is_header(self, row: Sequence[str], line: int) -> bool:
        names = [name for name in map(self._name_of, row) if name]
        own = [name for name in self._names if name]
        if names != own and sorted(names) == sorted(own):
            raise InvalidInput(
                f"line {line}: the header appears again, with its columns in another order; "
                "put what follows in a file of its own"
            )
        return names == own

    def _at_either_end(self, row: Sequence[str]) -> str | None:
        filled = [cell.strip() for cell in row if cell.strip()]
        keys = ["".join(row[at : at + 1]).strip() for at in self._keys]
        if any(map(_is_total, (filled[0], *keys))):
            return "a total"
        if keys and not any(keys) and all(re.fullmatch(r"[-+0-9.,' ]+", cell) for cell in filled):
            return "a total, as its key is blank"
        if all(len(cell) < 1000 and _RULE.fullmatch(cell) for cell in filled):
            return "a ruled line"
        is_lone = len(filled) == 1 or len(row) != len(self._names)
        return "a title or footer" if is_lone and is_footer(filled[0]) else None

    def _note(self, rows: Sequence[Sequence[str]], lines: Sequence[int], at: int) -> str | None:
        """Words alone in their row, in a block that an empty row sets off from the table."""

        def is_words(row: Sequence[str]) -> bool:
            return " " in row[0].strip() and not "".join(row[1:]).strip()

        while at > 0 and is_words(rows[at]):
            if lines[at] - lines[at - 1] > 1 + "".join(rows[at - 1]).count("\n"):
                return None if is_words(rows[at - 1]) else "a title or footer"
            at -= 1
        return None


def is_footer(text: str) -> bool:
    return len(text) < 200 and FOOTER.fullmatch(text) is not None


def _is_total(cell: str) -> bool:
    return len(cell) < 80 and _TOTAL.fullmatch(cell) is not None


def _units(row: Sequence[str]) -> str | None:
    cells = [cell.strip() for cell in row if cell.strip()]
    return "a row of units" if len(row) > 1 and all(map(_UNIT.fullmatch, cells)) else None


def refuse_summed_ends(
    batches: Iterable[Batch], options: ReadOptions, remarks: Remarks
) -> Iterator[Batch]:
    """A sum tree's entries, unless the first or the last weighs as much as all the others."""
    ends: list[tuple[Any, int, int]] = []
    count = total = 0
    for batch in batches:
        keys, values, lines = batch
        ends[1:] = [(keys[at], values[at][1], lines[at]) for at in ((-1,) if ends else (0, -1))]
        count, total = count + len(keys), total + sum([weight for _, weight in values])
        yield batch
    if options.extra_rows == "keep" or options.expect_total is not None or remarks.skipped_total:
        return
    for key, weight, line in reversed(ends):
        text = key.decode(errors="replace") if isinstance(key, bytes) else str(key)
        # Among three entries or fewer, as in 1, 2, 3, the sum alone says too little.
        is_telling = count > 3 or _is_total(text) or _MAYBE_TOTAL.fullmatch(text[:80])
        if total and 2 * weight == total and is_telling:
            raise RowFault(
                f"{remarks.place(line)}: {quoted(text)} weighs as much as all the others together, "
                "as a total does; remove it, or give --extra-rows keep if it is an entry",
                "total",
            )


def refuse_full_sheet(options: ReadOptions, count: int, *sheet_rows: int) -> None:
    """Refuse `count` rows that exactly fill a spreadsheet, if counted in any of the given ways."""
    for limit in _SHEET_ROWS.intersection(sheet_rows) if options.expect_count is None else ():
        raise InvalidInput(
            f"its {count:,} rows end at a spreadsheet's limit of {limit:,}, so later ones may have "
            f"been lost; if none are, state the number of entries, as in --expect-count {count}"
        )


def refuse_empty(options: ReadOptions) -> None:
    if options.expect_count is None:
        raise InvalidInput(
            "there is nothing to read: it is empty of entries, as after a failed download or "
            "export, and every key would be absent; if that is meant, give --expect-count 0"
        )
