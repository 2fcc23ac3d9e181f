"""Cells of a declared type, whether they come as text or with a type of their own."""

from collections.abc import Callable, Sequence
from datetime import date, time
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import Numeral
from zkdict.field.base.text import described, quoted
from zkdict.smt.formats.typed_text import read_key
from zkdict.smt.model.addresses import Address, lower_case_address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.clean_text import trimmed
from zkdict.smt.readers.fields.batch import Place, converted
from zkdict.smt.readers.fields.dates import DateReader, date_text
from zkdict.smt.readers.fields.numbers import NumberReader, float_text
from zkdict.smt.readers.options import ColumnType, Naming, ReadOptions
from zkdict.smt.schemes.registry import get_scheme

_BOOLS = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0"), False
)


class TypedReader:
    """Reads one of the column types. An address comes out as its scheme holds it."""

    def __init__(
        self,
        options: ReadOptions,
        declared: ColumnType,
        naming: Naming,
        *,
        points_group: bool = False,
    ) -> None:
        self._name = declared.name
        self._scheme = get_scheme(options.scheme)
        self._numbers = NumberReader(options, declared.places, naming, points_group=points_group)
        readers: dict[str, Callable[[Any], Any]] = {
            "int": self._numbers.integer,
            "uint256": self._numbers.amount,
            "date": DateReader(options, naming).number,
            "address": self._address,
            "bool": _bool,
            "str": _string,
            "public-key": lambda cell: read_key(
                _string(cell), "public-key", field=self._scheme.word_field
            ),
        }
        self._read = readers[declared.name]

    def read(self, cell: object) -> Any:
        if self._name != "str":
            cell = trimmed(cell) if isinstance(cell, str) else cell
            if cell is None or cell == "":
                raise InvalidInput(
                    f"{'it is null' if cell is None else 'the cell is blank'}; fill it in, "
                    "or give --nulls skip to leave it out"
                )
        return self._read(cell)

    def column(self, cells: Sequence[Any], place: Place) -> list[Any]:
        quick = self._numbers.bare_digits(cells) if self._name == "int" else None
        return quick or converted(self.read, cells, place)

    def _address(self, cell: Any) -> str | bytes | Address:
        try:
            text = lower_case_address(cell) if isinstance(cell, str) else str(Address(cell))
        except InvalidInput as error:
            raise InvalidInput(f"{quoted(cell)}: {error}") from None
        if not self._scheme.holds_words:
            return bytes.fromhex(text[2:])
        return text if self._scheme.address_is_text else Address(text)


def _bool(cell: object) -> bool:
    if (truth := _BOOLS.get(str(cell).lower())) is None:
        raise InvalidInput(f"{quoted(cell)} is not true or false, yes or no, 1 or 0")
    return truth


def _string(cell: object) -> str:
    if isinstance(cell, date | time):
        return date_text(cell)
    if isinstance(cell, float):
        return float_text(cell)
    if isinstance(cell, bool):
        return str(cell).lower()
    if not isinstance(cell, str | int | Numeral | Address | Uint256):
        raise InvalidInput(f"{described(cell)} cannot be read as text")
    return str(cell)
