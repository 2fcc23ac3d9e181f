"""Numbers as people write them, turned into exact integers."""

import re
from collections.abc import Sequence
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import Numeral
from zkdict.field.base.text import quoted
from zkdict.smt.base.limits import INT_LIMIT, SUM_LIMIT
from zkdict.smt.readers.fields.batch import Place, converted
from zkdict.smt.readers.options import ReadOptions

_MAX_LENGTH = 80
_GROUPERS = " '\u00a0\u2009\u202f\u2019"
_PLAIN = r"([-+]?)([0-9]*)(?:\.([0-9]*))?(?:[eE]([-+]?[0-9]{1,3}))?"
_SAFE_DIGITS = 18
_ONE_GROUP = r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}"


class NumberReader:
    """Reads cells as whole multiples of 10^-places, refusing any that would need rounding."""

    def __init__(
        self, options: ReadOptions, places: int, *, column: str = "", points_group: bool = False
    ) -> None:
        """`points_group` says that the file comes from where 1.234 may mean 1234."""
        self._places = places
        self._scale: int = 10**places
        self._mark = options.decimal_mark
        self._exponents = options.allow_exponents
        self._three_places_doubtful = points_group or places < 3
        self._advice = f"--decimals {column}=N" if column else "--decimals N"

    def integer(self, cell: object) -> int:
        number = self._read(cell)
        if not -INT_LIMIT <= number < INT_LIMIT:
            raise InvalidInput(f"{quoted(cell)} does not fit a signed 64-bit integer")
        return number

    def weight(self, cell: object) -> int:
        number = self._read(cell)
        if number < 0:
            raise InvalidInput(f"the weight {quoted(cell)} is negative")
        if number >= SUM_LIMIT:
            raise InvalidInput(f"the weight {quoted(cell)} does not fit 64 bits")
        return number

    def integers(self, cells: Sequence[Any], place: Place) -> list[int]:
        return self._bare_digits(cells) or converted(self.integer, cells, place)

    def weights(self, cells: Sequence[Any], place: Place) -> list[int]:
        return self._bare_digits(cells) or converted(self.weight, cells, place)

    def _bare_digits(self, cells: Sequence[Any]) -> list[int]:
        """The commonest column, read at once: short whole numbers. Empty for any other."""
        if self._places or set(map(type, cells)) != {str} or not all(cells):
            return []
        digits = "".join(cells)
        is_bare = digits.isascii() and digits.isdigit() and max(map(len, cells)) <= _SAFE_DIGITS
        return list(map(int, cells)) if is_bare else []

    def _read(self, cell: object) -> int:
        if type(cell) is str:
            whole, point, fraction = cell.partition(self._mark or ".")
            digits = whole + fraction
            if digits.isdigit() and digits.isascii() and len(digits) < _MAX_LENGTH:
                if not point:
                    return int(digits) * self._scale
                if len(fraction) == self._places != 3:
                    return int(digits)
            return self._exact(self._with_point(cell.strip()), cell)
        if type(cell) is int:
            return cell * self._scale
        if isinstance(cell, Numeral):
            return self._exact(cell.text, cell)
        if cell is None:
            raise InvalidInput("the number is missing")
        if isinstance(cell, float):
            raise InvalidInput("a binary float is not exact; store an integer, a decimal or text")
        raise InvalidInput(f"{quoted(cell)} is not a number")

    def _with_point(self, cell: str) -> str:
        """Respell a cell with a decimal point and nothing between its thousands."""
        if not cell:
            raise InvalidInput("the number is blank")
        text = cell.replace("\u2212", "-")
        if self._mark is None:
            if self._three_places_doubtful and re.fullmatch(_ONE_GROUP, text):
                raise _ambiguous(cell, f", and it has {self._places} declared decimal places")
            marked = re.fullmatch(f"[-+]?[0-9][0-9.,{_GROUPERS}]*", text)
            if marked and not re.fullmatch(_PLAIN, text):
                raise _ambiguous(cell)
            return text
        groupers = _GROUPERS + ("," if self._mark == "." else ".")
        whole, point, fraction = text.partition(self._mark)
        if grouper := next((char for char in whole if char in groupers), None):
            # Indian numbers have groups of two before the last.
            groups = "[-+]?[1-9][0-9]{0,2}(?:(?:_[0-9]{3})*|(?:_[0-9]{2})*)_[0-9]{3}"
            if not re.fullmatch(groups.replace("_", re.escape(grouper)), whole):
                raise InvalidInput(
                    f"{quoted(cell)} is not a number with the decimal mark {self._mark!r}"
                )
            whole = whole.replace(grouper, "")
        return f"{whole}.{fraction}" if point else whole

    def _exact(self, text: str, cell: object) -> int:
        match = re.fullmatch(_PLAIN, text) if len(text) <= _MAX_LENGTH else None
        if not match or not (match[2] or match[3]):
            raise InvalidInput(f"{quoted(cell)} is not a number in plain digits")
        sign, whole, fraction, exponent = match.groups("")
        if exponent and not self._exponents:
            raise exponent_error(cell)
        shift = self._places - len(fraction) + int(exponent or 0)
        scaled = int(sign + whole + fraction) * 10 ** max(shift, 0)
        number, lost = divmod(scaled, 10 ** max(-shift, 0))
        if lost:
            raise InvalidInput(
                f"{quoted(cell)} has more than {self._places} decimal places and is never "
                f"rounded; declare them with {self._advice}"
            )
        return int(number)


def exponent_error(cell: object) -> InvalidInput:
    return InvalidInput(
        f"{quoted(cell)} has an exponent, which is how spreadsheets drop digits; export the "
        "column in full, or pass --allow-exponents to take it as written"
    )


def _ambiguous(cell: str, more: str = "") -> InvalidInput:
    return InvalidInput(
        f"{quoted(cell)} reads differently from country to country{more}; "
        "settle it with --decimal-mark . (as in 1,234.5) or --decimal-mark , (as in 1.234,5)"
    )


def parse_weight(text: str, options: ReadOptions) -> int:
    return NumberReader(options, options.weight_places).weight(text)


def format_weight(weight: int, options: ReadOptions) -> str:
    """A weight or a total as `parse_weight` would read it back."""
    places = options.weight_places
    whole, fraction = divmod(weight, 10**places)
    return f"{whole}{options.decimal_mark or '.'}{fraction:0{places}}" if places else str(whole)
