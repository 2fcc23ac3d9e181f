"""The entries of one file, in any format, read in one pass."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import import_module
from math import gcd
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, naming
from zkdict.field.base.text import printable
from zkdict.field.fields import BN254
from zkdict.smt.base.limits import SUM_LIMIT
from zkdict.smt.model.literals import is_table
from zkdict.smt.readers.fields.batch import Batch, Contents, Remarks
from zkdict.smt.readers.fields.conversions import Conversions
from zkdict.smt.readers.formats.detect import detect_format
from zkdict.smt.readers.formats.extra_rows import refuse_empty, refuse_summed_ends
from zkdict.smt.readers.input_file import Source, source_name
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.report import Report, too_heavy
from zkdict.smt.schemes.registry import get_scheme

# Each format's module and function. A job loads only its own.
_READERS = {
    "json": ("json_data", "read_json"),
    "jsonl": ("json_data", "read_json_lines"),
    "list": ("plain_list", "read_list"),
    "parquet": ("parquet", "read_parquet"),
    "workbook": ("workbook", "read_workbook"),
    "pod2": ("pod2_data", "read_pod2"),
    "frame": ("frames", "read_frame"),
    "table": ("table", "read_table"),
}
# These end with a mark of their own, so one without entries was written as such.
_CLOSED_FORMATS = ("json", "parquet", "pod2", "frame")


class EntryStream:
    """Yields its entries once, in batches. It does not look for repeated keys.

    A set's values are its keys, an array's keys count from 0, and a sum tree's values are
    (value, weight).
    """

    def __init__(self, path: StrPath | Any, options: ReadOptions) -> None:
        """In place of a path, a table of pandas' or Arrow's will do."""
        self.name = "the table" if is_table(path) else source_name(path)
        options.check()
        _check_options(options)
        types = Conversions(options)
        self._options = options
        self._remarks = remarks = Remarks()
        self._count = self._grain = 0
        self._total = 0 if types.scheme.weighted else None
        with naming(self.name):
            if is_table(path):
                format = "frame"
                contents = _checked(
                    _reader("frame")(path, options, remarks), format, options, remarks
                )
            else:
                source = Source(path, options.encoding)
                format = detect_format(source, options)
                contents = read_contents(source, format, options, remarks)
            self.kind, self._batches = contents
            _check_fit(format, self.kind, options)
        if self.kind != "array" and types.key_type(0) != "str":
            remarks.note(f"keys as {types.key_type(0)}")

    def batches(self) -> Iterator[Batch]:
        """The entries by column. `place` explains their lines."""
        drops = self._options.repeats in ("same", "first", "last")
        heavy: str | None = None
        with naming(self.name):
            for keys, values, lines in self._batches:
                if not self._count and get_scheme(self._options.scheme).field is BN254:
                    self._note_digits(keys, values)
                keys = keys or range(self._count, self._count + len(lines))
                self._count += len(lines)
                if self._total is not None:
                    weights = [weight for _, weight in values]
                    self._total += sum(weights)
                    self._grain = gcd(self._grain, *weights) if self._grain != 1 else 1
                    # Past the limit, reading goes on only for the total, which the advice needs.
                    if not heavy and (max(weights) if drops else self._total) >= SUM_LIMIT:
                        heavy = self.place(lines[weights.index(max(weights))])
                if not heavy:
                    yield Batch(keys, values or keys, lines)
            if heavy:
                error = too_heavy(self._total or 0, self._grain, self._count, self._options)
                raise InvalidInput(f"{heavy}: with this one, {error}")

    def _note_digits(self, keys: Sequence[Any], values: Sequence[Any]) -> None:
        """Upstream's trees hold only numbers, so its users may not expect digits to be text."""
        for name, items, declared in (
            ("key", keys, self._options.key_type),
            ("value", values, self._options.value_type),
        ):
            if items and not declared and all(type(x) is str and x.isdecimal() for x in items):
                self._remarks.note(f"{name}s as text, where --{name}-type int reads numbers")

    def place(self, line: int) -> str:
        return self._remarks.place(line)

    @property
    def report(self) -> Report:
        note = f"read {printable(self.name)} as {'; '.join(self._remarks.notes)}"
        return Report(self._count, self._total, [note], self._grain)


def read_contents(source: Source, format: str, options: ReadOptions, remarks: Remarks) -> Contents:
    """The one way in for a file's entries. Refusals come while its batches are taken."""
    if format in _READERS:
        contents = _reader(format)(source, options, remarks)
    else:
        contents = _reader("table")(source, format, options, remarks)
    return _checked(contents, format, options, remarks)


def _reader(format: str) -> Callable[..., Contents]:
    module, name = _READERS[format]
    reader: Callable[..., Contents] = getattr(
        import_module(f"{__package__}.formats.{module}"), name
    )
    return reader


def _checked(contents: Contents, format: str, options: ReadOptions, remarks: Remarks) -> Contents:
    def filled() -> Iterator[Batch]:
        is_empty = True
        for batch in contents.batches:
            if batch.lines:
                is_empty = False
                yield batch
        if is_empty and format not in _CLOSED_FORMATS:
            refuse_empty(options)

    batches: Iterable[Batch] = filled()
    if get_scheme(options.scheme).weighted and contents.kind == "dictionary":
        batches = refuse_summed_ends(batches, options, remarks)
    return Contents(contents.kind, batches)


def _check_fit(format: str, kind: str, options: ReadOptions) -> None:
    """Refuse options that this data would have to ignore."""
    if kind == "set" and get_scheme(options.scheme).weighted:
        raise InvalidInput(f"a list has no weights, which {options.scheme} needs")
    if "set" in (kind, options.kind) and options.repeats == "sum":
        raise InvalidInput("a set has no values to add; give --repeats same")
    if kind == "set" and "" in dict(options.decimals):
        raise InvalidInput("a set has no values, so --decimals needs its column: COLUMN=N")
    if options.select is not None and format != "json":
        raise InvalidInput("--select takes a field of a JSON file, and this is none")
    if options.sheet is not None and format != "workbook":
        raise InvalidInput("--sheet takes a sheet of a workbook, and this is none")


def _check_options(options: ReadOptions) -> None:
    """Refuse options that the scheme would have to ignore."""
    scheme = get_scheme(options.scheme)
    if not scheme.weighted and (options.weight_column or options.expect_total is not None):
        raise InvalidInput(
            f"the scheme {scheme.name} has no weights; choose a sum tree, such as "
            "--scheme poseidon-sum or --scheme smst"
        )
    if options.kind == "array" and (scheme.weighted or not scheme.holds_words):
        raise InvalidInput(f"the scheme {scheme.name} has no arrays")
    if options.kind == "array" and options.key_types[0] != "int":
        raise InvalidInput("an array's keys are its positions, so --key-type starts with int")
