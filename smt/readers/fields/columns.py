"""Which columns of a table or fields of a record make an entry's key, value and weight."""

from collections.abc import Callable, Sequence
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.readers.fields.batch import Batch, Place, Remarks, converted, without
from zkdict.smt.readers.fields.cells import TextChecks
from zkdict.smt.readers.fields.conversions import Conversions
from zkdict.smt.readers.fields.numbers import Lossy, NumberReader, lossy_error
from zkdict.smt.readers.fields.typed import TypedReader
from zkdict.smt.readers.options import (
    COLUMN_TYPES,
    NUMBER_TYPES,
    ColumnType,
    Naming,
    ReadOptions,
    column_name,
)

_NAMES_SHOWN = 12
_TEXT = ColumnType("str")


def table_kind(options: ReadOptions) -> str:
    if not options.key_columns and options.kind != "array":
        raise InvalidInput(
            "a table needs --key-column NAME (with --columns to name the columns if it has no "
            "header), or --as array for its rows in order"
        )
    return "dictionary" if len(options.key_columns) > 1 else options.kind or "dictionary"


def missing_column(name: str, names: Sequence[str]) -> InvalidInput:
    return InvalidInput(f"no column {quoted(name)} among {listed(names)}")


def listed(names: Sequence[object]) -> str:
    more = ", ..." * (len(names) > _NAMES_SHOWN)
    return ", ".join(quoted(name, 30) for name in names[:_NAMES_SHOWN]) + more


class Columns:
    """Turns columns of cells into entries."""

    def __init__(
        self,
        names: list[str],
        options: ReadOptions,
        remarks: Remarks,
        types: Conversions,
        *,
        text: bool,
        points_group: bool = False,
        floats: bool = False,
    ) -> None:
        """With `text`, cells are a CSV file's; otherwise they have types, as in JSON.

        With `floats`, some of the text was a spreadsheet's numbers, and may be `Lossy`.
        """
        self.names = names
        self._options = options
        self._remarks = remarks
        self._types = types
        self._text = text
        self._points_group = points_group
        self._floats = floats
        for name in options.typed_columns if text else ():
            self._find(name)
        types.fields_met.update(
            set(map(column_name, names)) & set(map(column_name, options.typed_columns))
        )
        self.keys = [self._find(name) for name in options.key_columns]
        self._value = self._find(options.value_column) if options.value_column else None
        self._weight = self._find(options.weight_column) if options.weight_column else None
        self._roles = [*self.keys, *(n for n in (self._value, self._weight) if n is not None)]
        self._whole_row = self._value is None and self._weight is None and options.kind != "set"
        self.used = range(len(names)) if self._whole_row else self._roles
        self._declared = {column: self._declared_type(column) for column in self.used}
        self._check()

    def entries(self, columns: Sequence[Sequence[Any]], lines: Sequence[int]) -> Batch:
        if self._options.nulls == "skip":
            gaps = (at for column in self._roles for at in self._nulls(columns[column]))
            lines, *columns = without(gaps, lines, *columns)
        if not lines:
            return Batch((), (), ())

        def place(column: int) -> Place:
            name = quoted(self.names[column])
            label = f"column {column + 1} ({name})" if self._text else f"field {name}"
            return self._remarks.places(lines, f", {label}")

        for column in self.used if self._floats else ():
            if Lossy in map(type, columns[column]):
                converted(_refuse_lossy, columns[column], place(column))
        paths = [self._keys(n, columns[at], place(at)) for n, at in enumerate(self.keys)]
        values: Sequence[Any] = ()
        if self._whole_row:
            values = self._rows(columns, place, paths)
        elif self._value is not None:
            values = self._cells(self._value, columns[self._value], place(self._value))
            if not self._types.holds_as_they_are:
                values = converted(self._types.held, values, place(self._value))
        if self._weight is not None:
            numbers = NumberReader(
                self._options,
                self._options.weight_places,
                self._naming(self._weight),
                points_group=self._points_group,
            )
            weights = numbers.weights(columns[self._weight], place(self._weight))
            values = values or [self._types.constant_value] * len(weights)
            values = list(zip(values, weights, strict=True))
        for inner in reversed(paths[1:]):
            values = [{key: value} for key, value in zip(inner, values or inner, strict=True)]
        return Batch(paths[0] if paths else (), values, lines)

    def describe(self) -> None:
        """Note what is taken from where."""
        if self.keys:
            self._remarks.note(
                "key from " + " then ".join(quoted(self.names[n]) for n in self.keys)
            )
        for role, column in (("value", self._value), ("weight", self._weight)):
            if column is not None:
                self._remarks.note(f"{role} from {quoted(self.names[column])}")
        if self._whole_row:
            fields = listed([name for name in self.names if name])
            self._remarks.note(f"value the whole row, as a dictionary of {fields}")
        elif self._weight is not None and self._value is None:
            self._remarks.note("every value 1")
        for column, declared in self._declared.items():
            if column == self._weight:
                declared = ColumnType("int", self._options.weight_places)
            if declared:
                unit = f" in units of 0.{1:0{declared.places}}" if declared.places else ""
                what = "integers" if declared.name == "int" else declared.name
                self._remarks.note(f"{quoted(self.names[column])} as {what}{unit}")

    def _find(self, name: str) -> int:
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
        scheme, options = self._types.scheme, self._options
        if options.kind == "set" and self._value is not None:
            raise InvalidInput("a set has no values; leave out --value-column")
        if scheme.weighted and self._weight is None:
            raise InvalidInput(f"the scheme {scheme.name} needs --weight-column")
        if len(self.keys) > 1 and (scheme.weighted or not scheme.holds_words):
            raise InvalidInput(
                f"several --key-column nest, and the scheme {scheme.name} does not; give one"
            )
        if len(self.keys) > 1 and options.kind == "array":
            raise InvalidInput("an array takes one --key-column, of its positions")
        if not self._whole_row:
            return
        if not scheme.holds_words:
            raise InvalidInput(
                f"the scheme {scheme.name} cannot hold a whole row; give --value-column or --as set"
            )
        if (options.declared_value_type or _TEXT).name not in ("str", "raw"):
            raise InvalidInput(
                "the values have a type or decimals, and here each is a whole row; give "
                "--value-column, or name the column, as in --type COLUMN=int or --decimals COLUMN=N"
            )
        seen: dict[str, int] = {}
        for index, name in enumerate(self.names):
            if name and seen.setdefault(name, index) != index:
                raise _repeated_column(name, [seen[name], index])

    def _declared_type(self, column: int) -> ColumnType | None:
        if column == self._value:
            declared = self._options.declared_value_type
            if declared and declared.name not in COLUMN_TYPES:
                return _TEXT if self._text else None
            if self._text or declared != _TEXT:
                return declared
        return self._options.column_type(self.names[column])

    def _naming(self, column: int) -> Naming:
        return Naming(column=self.names[column])

    def _reader(self, column: int, declared: ColumnType) -> TypedReader:
        return self._types.reader(declared, self._naming(column), self._points_group)

    def _nulls(self, cells: Sequence[Any]) -> list[int]:
        if self._text:
            return [at for at, cell in enumerate(cells) if not cell.strip()]
        return [at for at, cell in enumerate(cells) if cell is None]

    def _cells(self, column: int, cells: Sequence[Any], place: Place) -> Sequence[Any]:
        declared = self._declared[column]
        if self._text and declared and declared != _TEXT:
            return self._reader(column, declared).column(cells, place)
        if self._text:
            is_declared = bool(declared) or column in self.keys
            return TextChecks(self._options, place, self._naming(column), is_declared).values(cells)
        if not declared and self._types.are_plain(cells):
            return cells
        reader = self._reader(column, declared) if declared else None
        naming, level = self._naming(column), max(len(self.keys), 1) + self._whole_row
        return converted(lambda cell: self._types.cell(cell, level, naming, reader), cells, place)

    def _keys(self, level: int, cells: Sequence[Any], place: Place) -> Sequence[Any]:
        column, key_type = self.keys[level], self._types.key_type(level)
        if key_type in COLUMN_TYPES and key_type != "str":
            places = self._options.places(self.names[column]) if key_type in NUMBER_TYPES else 0
            declared = ColumnType(key_type, places or 0)
            keys = self._reader(column, declared).column(cells, place)
            if self._types.scheme.holds_words:
                return self._types.typed_keys(keys)
            return converted(self._types.byte_key, map(bytes, keys), place)
        is_declared = self._types.is_declared(level) or key_type != "str"
        if self._text:
            cells = TextChecks(self._options, place, self._naming(column), is_declared).keys(cells)
            return self._types.keys(cells, place, level, settled=True)
        held = set(map(type, cells))
        if held == {bytes}:
            return converted(self._types.byte_key, cells, place)
        if held != {str}:
            as_text = self._reader(column, _TEXT).read

            def key_text(cell: object) -> str:
                if cell is None:
                    raise InvalidInput("the key is null; give --nulls skip to leave such rows out")
                if isinstance(cell, str) or is_declared:
                    return str(as_text(cell))
                is_only_key = level == 0 == len(self.keys) - 1
                naming = Naming("--key-type") if is_only_key else self._naming(column)
                ways = naming.type_or_text("int", self._options.scheme)
                raise InvalidInput(f"the key is not a string; give {ways}")

            cells = converted(key_text, cells, place)
        return self._types.keys(cells, place, level)

    def _rows(
        self,
        columns: Sequence[Sequence[Any]],
        place: Callable[[int], Place],
        paths: list[Sequence[Any]],
    ) -> list[Any]:
        fields: dict[object, Sequence[Any]] = {}
        has_gaps = False
        for column, name in enumerate(self.names):
            cells, at = columns[column], place(column)
            if self._text and not name:
                converted(_refuse_nameless, cells, at)
                continue
            level = self.keys.index(column) if column in self.keys else None
            if level is not None and self._is_respelled(level):
                cells = paths[level]
            elif self._options.nulls == "skip" and (gaps := set(self._nulls(cells))):
                filled, lines = without(gaps, cells, at.lines)
                read = iter(self._cells(column, filled, at._replace(lines=lines)) if filled else ())
                cells = [None if n in gaps else next(read) for n in range(len(cells))]
                has_gaps = True
            else:
                cells = self._cells(column, cells, at)
            fields[self._types.key(name, max(len(self.keys), 1))] = cells
        rows = [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]
        if has_gaps:
            return [{name: cell for name, cell in row.items() if cell is not None} for row in rows]
        return rows

    def _is_respelled(self, level: int) -> bool:
        """Whether a row holds its key as read, which has one spelling where the file has many."""
        key_type = self._types.key_type(level)
        return key_type not in ("str", "int", "raw") or (self._text and key_type == "str")


def _refuse_lossy(cell: str) -> None:
    if isinstance(cell, Lossy):
        raise lossy_error(cell)


def _refuse_nameless(cell: str) -> None:
    if cell.strip():
        raise InvalidInput("the header gives this column no name; name it, or give --value-column")


def _repeated_column(name: str, found: list[int]) -> InvalidInput:
    return InvalidInput(
        f"columns {found[0] + 1} and {found[1] + 1} are both named {quoted(name)}; rename one"
    )
