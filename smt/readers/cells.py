"""Checks on text that was typed or exported rather than quoted: table cells and list items."""

import re
from collections.abc import Callable, Sequence

from zkdict.field.errors import InvalidInput
from zkdict.smt.readers.batch import Remarks, converted
from zkdict.smt.readers.numbers import exponent_error
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.text import quoted

_ZERO_WIDTH = "\u200b\u2060\ufeff\u200e\u200f\x1a"
_EXPONENT = r"\s*-?[0-9](?:[.,][0-9]+)?[eE]\+[0-9]+\s*"
_SPREADSHEET_MARKS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "####", '="')


def text_cells(
    cells: Sequence[str],
    options: ReadOptions,
    remarks: Remarks,
    place: Callable[[int], str],
    *,
    keys: bool,
) -> Sequence[str]:
    """Refuse doubtful keys and warn of doubtful values. Only `--spaces strip` changes a cell."""
    joined = "".join(cells)
    odd = not joined.isprintable()
    stripped = list(map(_strip if odd else str.strip, cells))
    if options.spaces == "strip":
        cells = stripped
        remarks.note("spaces around cells stripped")
    elif options.spaces is None and stripped != list(cells):
        index = next(index for index, cell in enumerate(cells) if cell != stripped[index])
        where = f"{place(index)}: {quoted(cells[index])} has spaces around it"
        if keys and stripped[index]:
            raise InvalidInput(f"{where}; give --spaces strip or --spaces keep")
        remarks.warn("spaces", f"{where}, which are kept; --spaces strip removes them")
    if keys and not all(stripped):
        raise InvalidInput(f"{place(stripped.index(''))}: the key is blank")
    if keys and "\n" in joined and options.spaces != "keep":
        converted(_refuse_line_break, cells, place)
    if "+" in joined and not options.allow_exponents:
        converted(_refuse_exponent, cells, place)

    def warn_of_first(test: Callable[[str], bool], doubt: str) -> None:
        if doubt not in remarks.warnings:
            index = next((index for index, cell in enumerate(cells) if test(cell)), None)
            if index is not None:
                remarks.warn(doubt, f"{place(index)}: {quoted(cells[index])} {doubt}")

    if "#" in joined or '="' in joined:
        warn_of_first(
            lambda cell: cell.startswith(_SPREADSHEET_MARKS),
            "looks like a spreadsheet's error or formula, and is kept as text",
        )
    if odd:
        warn_of_first(
            lambda cell: not cell.replace("\n", "").isprintable(),
            "holds an invisible or unusual space character, which is kept",
        )
    if not joined.isascii():
        from unicodedata import is_normalized

        warn_of_first(lambda cell: "\ufffd" in cell, "has lost a character to a wrong encoding")
        warn_of_first(
            lambda cell: not is_normalized("NFC", cell),
            "is not in Unicode form NFC, in which text is usually typed, and is kept as it is",
        )
    return cells


def _strip(cell: str) -> str:
    """Strip spaces, and the characters without width that come along with pasted text."""
    spaces = "".join(char for char in set(cell) if char.isspace())
    return cell.strip(spaces + _ZERO_WIDTH)


def _refuse_line_break(cell: str) -> None:
    if "\n" in cell:
        raise InvalidInput(
            f"the key {quoted(cell)} runs over several lines; look for a stray quote, "
            "or give --spaces keep"
        )


def _refuse_exponent(cell: str) -> None:
    if "+" in cell and re.fullmatch(_EXPONENT, cell):
        raise exponent_error(cell)
