"""Which columns of a table or fields of a record make an entry's key, value and weight."""

from collections.abc import Callable, Sequence
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.readers.fields.batch import Batch, Place, Remarks, converted
from zkdict.smt.readers.fields.cells import TextChecks
from zkdict.smt.readers.fields.conversions import Conversions
from zkdict.smt.readers.fields.numbers import NumberReader
from zkdict.smt.readers.options import ReadOptions, column_name

_NAMES_SHOWN = 12


def table_kind(options: ReadOptions) -> str:
    if options.key_column is None and options.kind != "array":
        raise InvalidInput(
            "a table needs --key-column NAME (or --as array for its rows in order, or "
            "--from list for one item a line and no header)"
        )
    return options.kind or "dictionary"


def missing_column(name: str, names: Sequence[str]) -> InvalidInput:
    return InvalidInput(f"no column {quoted(name)} among {_listed(names)}")


def _listed(names: Sequence[object]) -> str:
    more = ", ..." * (len(names) > _NAMES_SHOWN)
    return ", ".join(quoted(name, 30) for name in names[:_NAMES_SHOWN]) + more


class Columns:
    """Turns columns of cells into entries."""

    def __init__(
        self,
        names: list[str],
        options: ReadOptions,
        remarks: Remarks,
        *,
        text: bool,
        points_group: bool = False,
    ) -> None:
        """With `text`, cells are a CSV file's; otherwise they have types, as in JSON."""
        self.names = names
        self._options = options
        self._remarks = remarks
        self._text = text
        self._points_group = points_group
        self._types = Conversions(options)
        for name in options.named_columns:
            self._find(name)
        self._key = self._find(options.key_column)
        self._value = self._find(options.value_column)
        self._weight = self._find(options.weight_column)
        self._whole_row = self._value is None and self._weight is None and options.kind != "set"
        self._check()

    def entries(self, columns: Sequence[Sequence[Any]], lines: Sequence[int]) -> Batch:
        def place(column: int) -> Place:
            name = quoted(self.names[column])
            label = f"column {column + 1} ({name})" if self._text else f"field {name}"
            return self._remarks.places(lines, f", {label}")

        keys = () if self._key is None else self._keys(columns[self._key], place(self._key))
        values: Sequence[Any] = ()
        if self._whole_row:
            values = self._rows(columns, place)
        elif self._value is not None:
            values = self._cells(self._value, columns[self._value], place(self._value))
            if not self._types.are_values(values):
                values = converted(self._types.value, values, place(self._value))
        if self._weight is not None:
            numbers = self._numbers(self._weight, self._options.weight_places)
            weights = numbers.weights(columns[self._weight], place(self._weight))
            values = values or [self._types.constant_value] * len(weights)
            values = list(zip(values, weights, strict=True))
        return Batch(keys, values, lines)

    def describe(self) -> None:
        """Note what is taken from where."""
        for role, column in (("key", self._key), ("value", self._value), ("weight", self._weight)):
            if column is not None:
                self._remarks.note(f"{role} from {quoted(self.names[column])}")
        if self._whole_row:
            fields = _listed([name for name in self.names if name])
            self._remarks.note(f"value the whole row, as a dictionary of {fields}")
        elif self._weight is not None and self._value is None:
            self._remarks.note("every value 1")
        for column, name in enumerate(self.names):
            weighs = column == self._weight
            places = self._options.weight_places if weighs else self._options.places(name)
            if places is not None:
                unit = f" in units of 0.{1:0{places}}" if places else ""
                self._remarks.note(f"{quoted(name)} as integers{unit}")

    def _find(self, name: str | None) -> int | None:
        if name is None:
            return None
        if self.names.count(name) == 1:
            return self.names.index(name)
        wanted = column_name(name)
        found = [index for index, held in enumerate(self.names) if column_name(held) == wanted]
        if not found:
            raise missing_column(name, self.names)
        if len(found) > 1:
            raise _repeated_column(name, found)
        return found[0]

    def _check(self) -> None:
        scheme = self._types.scheme
        if self._options.kind == "set" and self._value is not None:
            raise InvalidInput("a set has no values; leave out --value-column")
        if scheme.weighted and self._weight is None:
            raise InvalidInput(f"the scheme {scheme.name} needs --weight-column")
        if not self._whole_row:
            return
        if not scheme.holds_words:
            raise InvalidInput(
                f"the scheme {scheme.name} cannot hold a whole row; give --value-column or --as set"
            )
        seen: dict[str, int] = {}
        for index, name in enumerate(self.names):
            if name and seen.setdefault(name, index) != index:
                raise _repeated_column(name, [seen[name], index])

    def _numbers(self, column: int, places: int) -> NumberReader:
        name = self.names[column] if self.names[column].isidentifier() else "COLUMN"
        return NumberReader(self._options, places, column=name, points_group=self._points_group)

    def _cells(self, column: int, cells: Sequence[Any], place: Place) -> Sequence[Any]:
        places = self._options.places(self.names[column])
        if places is not None:
            return self._numbers(column, places).integers(cells, place)
        if self._text:
            return TextChecks(self._options, self._remarks, place).values(cells)
        return cells

    def _keys(self, cells: Sequence[Any], place: Place) -> Sequence[Any]:
        assert self._key is not None
        if self._types.key_type(0) == "int":
            places = self._options.places(self.names[self._key]) or 0
            return self._numbers(self._key, places).integers(cells, place)
        checks = TextChecks(self._options, self._remarks, place)
        if self._text:
            return self._types.keys(checks.keys(cells), place)
        held = set(map(type, cells))
        if held == {bytes}:
            return converted(self._types.byte_key, cells, place)
        texts = cells if held == {str} else converted(self._key_text, cells, place)
        return self._types.keys(checks.exact(texts), place)

    def _key_text(self, cell: object) -> str:
        if isinstance(cell, str) or (type(cell) is int and self._options.key_type):
            return str(cell)
        if type(cell) is int:
            raise InvalidInput("the key is a number; give --key-type int, or --key-type str")
        raise InvalidInput("a key is a string or an integer, and this is neither")

    def _rows(self, columns: Sequence[Sequence[Any]], place: Callable[[int], Place]) -> list[Any]:
        fields: dict[object, Sequence[Any]] = {}
        for column, name in enumerate(self.names):
            if self._text and not name:
                converted(_refuse_nameless, columns[column], place(column))
                continue
            cells = self._cells(column, columns[column], place(column))
            if not self._text:
                cells = converted(lambda cell: self._types.nested(cell, 2), cells, place(column))
            fields[self._types.key(name, 1)] = cells
        return [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]


def _refuse_nameless(cell: str) -> None:
    if cell.strip():
        raise InvalidInput("the header gives this column no name; name it, or give --value-column")


def _repeated_column(name: str, found: list[int]) -> InvalidInput:
    return InvalidInput(
        f"columns {found[0] + 1} and {found[1] + 1} are both named {quoted(name)}; rename one"
    )
