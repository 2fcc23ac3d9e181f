"""Tables whose columns have types: pandas' and Arrow's, in memory or saved as Parquet."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, time
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import Numeral
from zkdict.field.base.text import described, printable, quoted
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.model import literals
from zkdict.smt.model.literals import is_of
from zkdict.smt.readers.fields.batch import BATCH_ROWS, Batch, Contents, Remarks, counting
from zkdict.smt.readers.fields.columns import Columns, missing_column, table_kind
from zkdict.smt.readers.fields.conversions import Conversions
from zkdict.smt.readers.fields.numbers import from_single
from zkdict.smt.readers.options import ReadOptions, column_name

FRAME_ROWS = 4 * BATCH_ROWS
_AS_THEY_ARE = frozenset({str, int, bool, float, bytes, date, type(None)})
_UNNAMED_INDEX = "__index_level_"


class Piece(NamedTuple):
    """Some rows of a table, by column."""

    names: list[str]
    columns: list[Sequence[Any]]
    rows: int


def read_frame(table: Any, options: ReadOptions, remarks: Remarks) -> Contents:
    if is_of(table, "pandas", "DataFrame"):
        remarks.note("a pandas table")
        return frame_contents(_pandas_pieces(table, options), options, remarks)
    if not is_of(table, "pyarrow", "Table", "RecordBatch"):
        raise InvalidInput(f"convert {described(table)} to a table of pandas' or Arrow's")
    remarks.note("an Arrow table")
    batches = (table.slice(at, FRAME_ROWS) for at in range(0, len(table), FRAME_ROWS))
    return frame_contents(
        arrow_pieces(table.schema, len(table), batches, options), options, remarks
    )


def frame_contents(pieces: Iterable[Piece], options: ReadOptions, remarks: Remarks) -> Contents:
    remarks.place = "row {}".format
    return Contents(table_kind(options), _entries(pieces, options, remarks))


def _entries(pieces: Iterable[Piece], options: ReadOptions, remarks: Remarks) -> Iterator[Batch]:
    types = Conversions(options)
    names: list[str] = []

    def laid_out() -> Iterator[tuple[Any, ...]]:
        first, layout = 1, None
        for piece in pieces:
            if layout is None or piece.names != names:
                names[:] = piece.names
                layout = Columns(list(map(column_name, names)), options, remarks, types, text=False)
                layout.describe()
            if piece.rows:
                yield layout, piece.columns, range(first, first + piece.rows)
            first += piece.rows

    yield from counting(Columns.entries, laid_out())
    for name in options.typed_columns:
        if column_name(name) not in types.fields_met:
            raise missing_column(name, names)


def needed(names: Sequence[str], options: ReadOptions) -> list[bool]:
    """Which columns are read. All are, where one is missing, so that the error lists them."""
    wanted = set(map(column_name, options.named_columns))
    if options.columns:
        for name in options.columns:
            if column_name(name) not in map(column_name, names):
                raise missing_column(name, names)
        wanted.update(map(column_name, options.columns))
    has_roles = options.value_column or options.weight_column or options.kind == "set"
    is_narrow = (has_roles or options.columns) and wanted <= set(map(column_name, names))
    return [not is_narrow or column_name(name) in wanted for name in names]


def _index_name(names: Sequence[object], options: ReadOptions) -> str | None:
    """An index without a name only numbers the rows, unless it is asked for as `index`."""
    is_asked = "index" in map(column_name, options.named_columns)
    return "index" if is_asked and "index" not in map(column_name, map(str, names)) else None


def _pandas_pieces(frame: Any, options: ReadOptions) -> Iterator[Piece]:
    held = [(str(name), frame.iloc[:, at].array) for at, name in enumerate(frame.columns)]
    for level, name in enumerate(frame.index.names):
        name = _index_name(frame.columns, options) if name is None else str(name)
        if name is not None and name not in dict(held):
            held.append((name, frame.index.get_level_values(level).array))
    wanted = needed([name for name, _ in held], options)
    held = [pair for pair, is_needed in zip(held, wanted, strict=True) if is_needed]
    for start in range(0, max(len(frame), 1), FRAME_ROWS):
        columns = [_pandas_cells(column[start : start + FRAME_ROWS]) for _, column in held]
        yield Piece([name for name, _ in held], columns, min(FRAME_ROWS, len(frame) - start))


def _pandas_cells(column: Any) -> Sequence[Any]:
    cells = column.tolist()
    for at in column.isna().nonzero()[0].tolist():
        cells[at] = None
    return _plain_cells(
        cells, single=str(column.dtype).lower().startswith(("float32", "float16", "float["))
    )


def arrow_names(schema: Any, options: ReadOptions) -> dict[str, str | range]:
    """Each column's name, with where it is stored, or the range that pandas kept in its place."""
    if len(set(schema.names)) < len(schema.names):
        raise InvalidInput("two of its columns have the same name; rename one")
    unnamed = _index_name(schema.names, options)
    held: dict[str, str | range] = {}
    for stored in schema.names:
        if name := unnamed if stored.startswith(_UNNAMED_INDEX) else stored:
            held[name] = stored
    for index in (schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and (name := index["name"] or unnamed):
            held.setdefault(str(name), range(index["start"], index["stop"], index["step"]))
    return held


def arrow_pieces(
    schema: Any,
    rows: int,
    batches: Iterable[Any],
    options: ReadOptions,
    constants: Mapping[str, Any] = {},
) -> Iterator[Piece]:
    """`constants` are further columns, with one value in every row."""
    with arrow_errors():
        held = arrow_names(schema, options)
        names = [*held, *constants]
        names = [
            name for name, is_needed in zip(names, needed(names, options), strict=True) if is_needed
        ]
        for name in names:
            if isinstance(index := held.get(name), range) and len(index) != rows:
                raise InvalidInput(
                    f"pandas' index {quoted(name)} was not saved with these rows; "
                    "save the table again after reset_index()"
                )
        yield Piece(names, [], 0)
        start = 0
        for batch in batches:
            columns: list[Sequence[Any]] = []
            for name in names:
                if name not in held:
                    columns.append([constants[name]] * len(batch))
                elif isinstance(stored := held[name], range):
                    columns.append(list(stored[start : start + len(batch)]))
                else:
                    columns.append(_arrow_cells(batch.column(stored)))
            yield Piece(names, columns, len(batch))
            start += len(batch)


def _arrow_cells(column: Any) -> Sequence[Any]:
    kind = str(column.type)
    cells = column.to_pylist(maps_as_pydicts="strict") if "map<" in kind else column.to_pylist()
    return _plain_cells(
        cells,
        single="float"
        in kind.replace("<", " ").replace(">", " ").replace(",", " ").replace("half", "").split(),
    )


def _plain_cells(cells: list[Any], single: bool) -> Sequence[Any]:
    """With `single`, floats were stored in 32 bits or fewer."""
    if not single and _AS_THEY_ARE.issuperset(map(type, cells)):
        return cells
    return [_plain(cell, single, 0) for cell in cells]


def _plain(cell: Any, single: bool, depth: int) -> Any:
    """A cell as JSON would give it, but for dates. What has no such form is refused later."""
    if isinstance(cell, float):
        return from_single(cell) if single else float(cell)
    if type(cell) in _AS_THEY_ARE or isinstance(cell, date | time) or depth > MAX_NESTING:
        return cell
    if isinstance(cell, UUID):
        return str(cell)
    if isinstance(cell, Decimal):
        is_whole = cell.is_finite() and int(cell.as_tuple().exponent) in range(80)
        return (
            int(cell)
            if is_whole
            else Numeral(f"{cell:f}" if abs(cell.adjusted()) < 99 else str(cell))
        )
    try:
        held = literals.classify(cell)
    except InvalidInput:
        return cell
    if not isinstance(held, literals.Contents):
        return held
    values = [_plain(value, single, depth + 1) for value in held.values]
    if held.kind == "dictionary":
        return dict(zip((_plain(key, single, depth + 1) for key in held.keys), values, strict=True))
    return set(held.values) if held.kind == "set" else values


@contextmanager
def arrow_errors() -> Iterator[None]:
    from pyarrow import ArrowException

    try:
        yield
    except InvalidInput:
        raise
    except (ArrowException, OSError, ValueError, OverflowError, KeyError, TypeError) as error:
        raise InvalidInput(
            f"not a readable Parquet file or Arrow table: {printable(str(error))}"
        ) from None
