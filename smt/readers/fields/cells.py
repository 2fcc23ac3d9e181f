"""Checks on text that may not be what its author sees: table cells, list items and keys."""

import re
from collections.abc import Callable, Sequence
from unicodedata import is_normalized

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.readers.fields.batch import Place, Remarks, converted
from zkdict.smt.readers.fields.numbers import exponent_error
from zkdict.smt.readers.options import ReadOptions

_ZERO_WIDTH = "\u200b\u2060\ufeff\u200e\u200f\x1a"
_EXPONENT = r"\s*-?[0-9](?:[.,][0-9]+)?[eE]\+[0-9]+\s*"
_MONTHS = "Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec"
# Each matches from the start of a cell.
_SPREADSHEET_TRACES = {
    "looks like a spreadsheet's error, a formula or markup, and is kept as text": (
        r'#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|###)|="|```'
    ),
    "is a date in a local style, kept as text: a spreadsheet that restyles it changes the root": (
        r"(?:\d\d?[/.]\d\d?[/.]\d{4}|\d\d?/\d\d?/\d\d|\d{4}/\d\d?/\d\d?"
        rf"|\d\d?[- ](?:{_MONTHS}))\b"
    ),
}


class TextChecks:
    """Refuses doubtful keys and warns of doubtful values. Only `--spaces strip` changes a cell."""

    def __init__(self, options: ReadOptions, remarks: Remarks, place: Place) -> None:
        self._options = options
        self._remarks = remarks
        self._place = place

    def keys(self, cells: Sequence[str]) -> Sequence[str]:
        stripped = _stripped(cells)
        if not all(stripped):
            converted(_refuse_blank, cells, self._place)
        if self._options.text is None and stripped != list(cells):
            converted(_refuse_spaces, cells, self._place)
        if self._options.text != "exact" and "\n" in "".join(cells):
            converted(_refuse_line_break, cells, self._place)
        return self.values(cells)

    def values(self, cells: Sequence[str]) -> Sequence[str]:
        cells = self.exact(cells)
        joined = "\0" + "\0".join(cells)
        if "+" in joined and not self._options.allow_exponents:
            converted(_refuse_exponent, cells, self._place)
        for doubt, pattern in _SPREADSHEET_TRACES.items():
            if doubt not in self._remarks.warnings and re.search(f"\0(?:{pattern})", joined):
                self._warn_of_first(cells, re.compile(pattern).match, doubt)
        return cells

    def exact(self, cells: Sequence[str]) -> Sequence[str]:
        """For text that its format spells out exactly, as JSON does: nothing is refused."""
        if self._options.text == "clean":
            cells = _stripped(cells)
            self._remarks.note("outer spaces stripped")
        elif self._options.text is None and _stripped(cells) != list(cells):
            doubt = "has spaces around it, which are kept; --spaces strip removes them"
            self._warn_of_first(cells, lambda cell: cell != _strip(cell), doubt)
        joined = "".join(cells)
        if not joined.isprintable() and self._options.text != "exact":
            self._warn_of_first(
                cells,
                lambda cell: not cell.replace("\n", "").isprintable(),
                "holds an invisible or unusual space character, which is kept",
            )
        if not joined.isascii():
            if "\ufffd" in joined:
                doubt = "has lost a character to a wrong encoding"
                self._warn_of_first(cells, lambda cell: "\ufffd" in cell, doubt)
            if not is_normalized("NFC", joined):
                self._warn_of_first(
                    cells,
                    lambda cell: not is_normalized("NFC", cell),
                    "is not in Unicode form NFC, in which text is usually typed, and is kept",
                )
        return cells

    def _warn_of_first(
        self, cells: Sequence[str], test: Callable[[str], object], doubt: str
    ) -> None:
        if doubt not in self._remarks.warnings:
            index = next((index for index, cell in enumerate(cells) if test(cell)), None)
            if index is not None:
                self._remarks.warn(doubt, f"{self._place(index)}: {quoted(cells[index])} {doubt}")


def _stripped(cells: Sequence[str]) -> list[str]:
    joined = "".join(cells)
    return list(map(_strip if any(char in joined for char in _ZERO_WIDTH) else str.strip, cells))


def _strip(cell: str) -> str:
    """Strip spaces, and the characters without width that come along with pasted text."""
    return cell.strip("".join(filter(str.isspace, set(cell))) + _ZERO_WIDTH)


def _refuse_blank(cell: str) -> None:
    if not _strip(cell):
        raise InvalidInput("the key is blank; if this is a row of units or totals, remove it")


def _refuse_spaces(cell: str) -> None:
    if cell != _strip(cell):
        raise InvalidInput(
            f"{quoted(cell)} has spaces around it; give --spaces strip or --spaces keep"
        )


def _refuse_line_break(cell: str) -> None:
    if "\n" in cell.strip():
        raise InvalidInput(
            f"the key {quoted(cell)} runs over several lines; look for a stray quote, "
            "or give --spaces keep"
        )


def _refuse_exponent(cell: str) -> None:
    if "+" in cell and re.fullmatch(_EXPONENT, cell):
        raise exponent_error(cell)
