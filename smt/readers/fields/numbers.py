"""Numbers as people write them, turned into exact integers."""

import math
import re
import struct
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import Numeral
from zkdict.field.base.text import quoted
from zkdict.field.fields import BN254
from zkdict.smt.base.limits import SUM_LIMIT
from zkdict.smt.model.amounts import UINT256_LIMIT, Uint256
from zkdict.smt.model.clean_text import trimmed
from zkdict.smt.readers.fields.batch import Place, converted
from zkdict.smt.readers.options import MAX_DECIMALS, VALUES, Naming, ReadOptions
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme

_MAX_LENGTH = 200
_GROUPERS = " '\u00a0\u2009\u202f\u2019"
_PLAIN = r"([-+]?)([0-9]*)(?:\.([0-9]*))?(?:[eE]([-+]?[0-9]{1,3}))?"
_SAFE_DIGITS = 18
_ONE_GROUP = r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}"
_FLOAT_DIGITS, _SINGLE_DIGITS = 15, 6
"""How many digits are sure to survive in a float of 64 and of 32 bits."""


class Lossy(str):
    """A number that passed through a float too narrow for it, and may have lost digits."""

    __slots__ = ()


class NumberReader:
    """Reads cells as whole multiples of 10^-places, refusing any that would need rounding."""

    def __init__(
        self,
        options: ReadOptions,
        places: int,
        naming: Naming = VALUES,
        *,
        points_group: bool = False,
    ) -> None:
        """`points_group` says that the file comes from where 1.234 may mean 1234."""
        self._places = places
        self._scale: int = 10**places
        self._mark = options.decimal_mark
        self._exponents = options.allow_exponents
        self._three_places_doubtful = points_group or places < 3
        self._naming = naming
        self._scheme = get_scheme(options.scheme)

    def integer(self, cell: object) -> int:
        number = self._read(cell)
        if number not in self._scheme.ints:
            raise too_wide(cell, number, self._naming, self._scheme)
        return number

    def amount(self, cell: object) -> Uint256:
        number = self._read(cell)
        if not 0 <= number < UINT256_LIMIT:
            raise InvalidInput(f"{quoted(cell)} is not between 0 and 2^256 - 1, as a uint256 is")
        if self._scheme.field is BN254 and number >= BN254.prime:
            raise too_wide(cell, number, self._naming, self._scheme)
        return Uint256(number)

    def weight(self, cell: object) -> int:
        if (number := self.any_weight(cell)) >= SUM_LIMIT:
            raise InvalidInput(f"the weight {quoted(cell)} does not fit 64 bits")
        return number

    def any_weight(self, cell: object) -> int:
        """A weight of any size, for a caller who checks the total and can then give advice."""
        number = self._read(cell)
        if number < 0:
            raise InvalidInput(f"the weight {quoted(cell)} is negative")
        return number

    def weights(self, cells: Sequence[Any], place: Place) -> list[int]:
        return self.bare_digits(cells) or converted(self.any_weight, cells, place)

    def bare_digits(self, cells: Sequence[Any]) -> list[int]:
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
            if re.fullmatch("0[xX][0-9a-fA-F]{1,80}", text := trimmed(cell)):
                if self._places:
                    raise InvalidInput(
                        f"{quoted(cell)} is in hex, and may count whole units or the smallest; "
                        "leave out --decimals to take it as it is"
                    )
                return int(text, 16)
            return self._exact(self._with_point(text), cell)
        if type(cell) is int or isinstance(cell, Uint256):
            return int(cell) * self._scale
        if isinstance(cell, Numeral):
            return self._exact(cell.text, cell)
        if cell is None:
            raise InvalidInput("the number is missing; give --nulls skip to leave it out")
        if isinstance(cell, float):
            return self._exact(float_text(cell), cell)
        raise InvalidInput(f"{quoted(cell)} is not a number")

    def _with_point(self, cell: str) -> str:
        """Respell a cell with a decimal point and nothing between its thousands."""
        if not cell:
            raise InvalidInput("the number is blank; fill it in, or give --nulls skip")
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
                f"rounded; give {self._naming.decimals(places_of(Numeral(text)))}"
            )
        return int(number)


def places_of(number: Numeral | float) -> int:
    """How many decimal places a number is written with."""
    match = re.fullmatch(_PLAIN, repr(number))
    places = len(match[3] or "") - int(match[4] or 0) if match else 0
    is_whole = isinstance(number, float) and number.is_integer()
    return 0 if is_whole else min(max(places, 0), MAX_DECIMALS)


def sheet_number(number: float, mark: str = ".") -> str:
    """The plain digits that a float was made from, or `Lossy` text if they are in doubt."""
    if number.is_integer() and abs(number) < 10**_FLOAT_DIGITS:
        return str(int(number))
    exact = Decimal(repr(number))
    is_sure = math.isfinite(number) and not number.is_integer()
    if is_sure and len(exact.as_tuple().digits) < _FLOAT_DIGITS:
        return f"{exact:f}".replace(".", mark)
    return Lossy(repr(number))


def float_text(number: float) -> str:
    if not math.isfinite(number):
        raise InvalidInput(f"{number} is not a number; store a null in its place")
    if isinstance(number, _LossySingle) or isinstance(text := sheet_number(number), Lossy):
        raise lossy_error(number)
    return text


class _LossySingle(float):
    __slots__ = ()


def from_single(number: float) -> float:
    """A float of 32 bits as the short number that it was made from, or marked as in doubt."""
    if abs(number) < 10**_SINGLE_DIGITS:
        short = float(f"{number:.{_SINGLE_DIGITS}g}")
        if struct.pack("f", short) == struct.pack("f", number):
            return short
    return _LossySingle(number)


def lossy_error(cell: object) -> InvalidInput:
    return InvalidInput(
        f"{quoted(cell)} is stored as a float, which may have dropped some of its digits; round it "
        "at its source, or store the column as text or as decimals"
    )


def too_wide(cell: object, number: int, naming: Naming, scheme: Scheme) -> InvalidInput:
    if scheme.field is BN254:
        return InvalidInput(
            f"{quoted(cell)} does not fit {scheme.name}, whose numbers run from -2^63 to just "
            f"below BN254's prime; give {naming.type('str')} to keep it as text"
        )
    fault = f"{quoted(cell)} does not fit a signed 64-bit integer"
    if 0 <= number < UINT256_LIMIT:
        return InvalidInput(f"{fault}; give {naming.type('uint256')}")
    return InvalidInput(f"{fault}, nor a uint256; {naming.type('str')} keeps its text")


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
