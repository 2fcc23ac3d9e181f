"""The text of a table's cells and a list's items, made what its author sees, or refused."""

import re
from collections.abc import Sequence

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.model.clean_text import is_plain, settled_text, trimmed
from zkdict.smt.model.local_dates import holds_local_date
from zkdict.smt.readers.fields.batch import Place, converted
from zkdict.smt.readers.fields.numbers import exponent_error
from zkdict.smt.readers.options import Naming, ReadOptions

SHEET_ERROR = (
    r"#(?:N/A|N/D|NV|#{2,}|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|ERROR|BEZUG|WERT|ZAHL|VALEUR"
    r"|NOMBRE|¡REF|¡VALOR|VALOR|FIELD|BLOCKED|UNKNOWN|BUSY|CONNECT)!|¿?(?:NAME|NOM|NOMBRE)\?"
    r"|GETTING_DATA)|Err:5[0-9][0-9]"
)
_EXPONENT = r"\s*-?[0-9](?:[.,][0-9]+)?[eE]\+[0-9]+\s*"
_QUOTED = (
    r"""(?s)(?:"(.*)"|'(.*)'|`(.*)`|[\u201c\u201e](.*)[\u201c\u201d]|\u2018(.*)\u2019"""
    r"|'([0-9]+|0[xX][0-9a-fA-F]+))[,;]?"  # how a spreadsheet is told to keep digits as text
)
_SHEET_MARKS = ("#", "Err:", "=", "`")
_OPENING_QUOTES = "\"'`\u201c\u201e\u2018"
_KEEP = "--text exact to keep it as it is"


class TextChecks:
    """Each check searches a batch's cells joined, and goes cell by cell only on a find."""

    def __init__(self, options: ReadOptions, place: Place, naming: Naming, declared: bool) -> None:
        """A column that is `declared` to have a type may hold what looks like dates."""
        self._options = options
        self._exact = options.text == "exact"
        self._place = place
        self._naming = naming
        self._declared = declared

    def keys(self, cells: Sequence[str]) -> Sequence[str]:
        if not self._exact and "\n" in "".join(cells):
            converted(_refuse_line_break, cells, self._place)
        cells, joined = self._settled(cells, lines=False)
        if not self._exact and any(q in joined and f"\0{q}" in joined for q in _OPENING_QUOTES):
            cells = converted(self._unquoted, cells, self._place)
        if not (self._exact or self._declared) and joined.count(".0\0") == len(cells):
            converted(self._refuse_float, cells, self._place)
        if not all(map(trimmed, cells) if self._exact else cells):
            converted(_refuse_blank, cells, self._place)
        return cells

    def values(self, cells: Sequence[str]) -> Sequence[str]:
        return self._settled(cells, lines=True)[0]

    def _settled(self, cells: Sequence[str], lines: bool) -> tuple[Sequence[str], str]:
        if not self._exact:
            cells = list(map(str.strip, cells))
            if not is_plain("".join(cells)):
                rule = self._options.text

                def settle(cell: str) -> str:
                    return (
                        cell if is_plain(cell) else settled_text(trimmed(cell), rule, lines=lines)
                    )

                cells = converted(settle, cells, self._place)
        joined = "\0" + "\0".join(cells) + "\0"
        if "+" in joined and not self._options.allow_exponents:
            converted(_refuse_exponent, cells, self._place)
        if not self._exact and any(mark in joined for mark in _SHEET_MARKS):
            converted(_refuse_sheet_error, cells, self._place)
        if not self._declared and holds_local_date(joined):
            converted(self._refuse_local_date, cells, self._place)
        return cells, joined

    def _unquoted(self, cell: str) -> str:
        if not (match := re.fullmatch(_QUOTED, cell)):
            return cell
        if self._options.text != "clean":
            raise InvalidInput(
                f"{quoted(cell)} is in quotes, which would be part of the key; give --text clean "
                f"to take them off, or {_KEEP}"
            )
        inner = match[match.lastindex or 0]
        return trimmed(inner.replace('""', '"') if cell[0] == '"' else inner)

    def _refuse_float(self, cell: str) -> None:
        if re.fullmatch(r"-?[0-9]+\.0", cell):
            raise InvalidInput(
                f"{quoted(cell)} looks like a whole number that was saved as a float; give "
                f"{self._naming.type_or_text('int', self._options.scheme)}"
            )

    def _refuse_local_date(self, cell: str) -> None:
        if holds_local_date(f"\0{cell}"):
            raise InvalidInput(
                f"{quoted(cell)} looks like a date in a local style, which spreadsheets respell; "
                f"give {self._naming.type_or_text('date', self._options.scheme)}"
            )


def _refuse_blank(cell: str) -> None:
    if not trimmed(cell):
        raise InvalidInput(
            "the key is blank; fill it in, or give --nulls skip to leave such rows out"
        )


def _refuse_line_break(cell: str) -> None:
    if "\n" in cell.strip():
        raise InvalidInput(
            f"the key {quoted(cell)} runs over several lines; look for a stray quote, "
            f"or give {_KEEP}"
        )


def _refuse_exponent(cell: str) -> None:
    if "+" in cell and re.fullmatch(_EXPONENT, cell):
        raise exponent_error(cell)


def _refuse_sheet_error(cell: str) -> None:
    if re.fullmatch(SHEET_ERROR, cell):
        raise InvalidInput(
            f"{quoted(cell)} is a spreadsheet's error, where a formula gave no value; "
            f"mend the formula, or give {_KEEP}"
        )
    if cell.startswith(('="', "```")):
        raise InvalidInput(
            f"{quoted(cell)} is a formula or markup; write the text alone, or give {_KEEP}"
        )
