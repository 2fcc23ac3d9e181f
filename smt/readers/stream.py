"""The entries of one file, in any format, read in one pass."""

from collections.abc import Iterator

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, file_error, naming
from zkdict.field.base.text import printable, quoted
from zkdict.smt.readers.fields.batch import Batch, Contents, Remarks
from zkdict.smt.readers.fields.conversions import Conversions
from zkdict.smt.readers.formats.detect import detect_format
from zkdict.smt.readers.formats.json_data import read_json, read_json_lines
from zkdict.smt.readers.formats.parquet import read_parquet
from zkdict.smt.readers.formats.plain_list import read_list
from zkdict.smt.readers.formats.pod2_data import read_pod2
from zkdict.smt.readers.formats.table import read_table
from zkdict.smt.readers.input_file import Source, source_name
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.report import Report
from zkdict.smt.schemes.registry import get_scheme

_TOTAL_LABELS = ("total", "totals", "grand total", "sum")


class EntryStream:
    """Yields its entries once, in batches. It does not look for repeated keys.

    A set's values are its keys, an array's keys count from 0, and a sum tree's values are
    (value, weight).
    """

    def __init__(self, path: StrPath, options: ReadOptions) -> None:
        self.name = source_name(path)
        options.check()
        _check_options(options)
        self._types = types = Conversions(options)
        self._remarks = Remarks()
        self._count = 0
        self._total = 0 if types.scheme.weighted else None
        with naming(self.name):
            source = Source(path, options.encoding)
            self._format = detect_format(source, options)
            self.kind, self._batches = read_contents(source, self._format, options, self._remarks)
            if self.kind == "set" and types.scheme.weighted:
                raise InvalidInput(f"a list has no weights, which {options.scheme} needs")
        if self.kind != "array" and types.key_type(0) != "str":
            self._remarks.note(f"keys as {types.key_type(0)}")

    def batches(self) -> Iterator[Batch]:
        """The entries by column. `place` explains their lines."""
        last = None
        with naming(self.name):
            for keys, values, lines in self._batches:
                keys = keys or range(self._count, self._count + len(lines))
                last = Batch(keys, values or keys, lines)
                self._count += len(lines)
                if self._total is not None:
                    self._total += sum(weight for _, weight in values)
                yield last
        if last is None:
            self._remarks.warn("empty", "it holds no entries")
        else:
            self._warn_of_total_row(last)

    def place(self, line: int) -> str:
        return self._remarks.place(line)

    @property
    def report(self) -> Report:
        name = printable(self.name)
        note = f"read {name} as {'; '.join(self._remarks.notes)}"
        warnings = [f"{name}: {text}" for text in self._remarks.warnings.values()]
        return Report(self._count, self._total, [note], warnings)

    def _warn_of_total_row(self, last: Batch) -> None:
        key = last.keys[-1]
        text = key.decode(errors="replace") if isinstance(key, bytes) else key
        if self._total and 2 * last.values[-1][1] == self._total:
            doubt = "weighs as much as all the others together"
        elif self._format in ("csv", "tsv") and str(text).lower().strip(" :") in _TOTAL_LABELS:
            doubt = "is named like a total"
        else:
            return
        self._remarks.warn(
            "total",
            f"{self.place(last.lines[-1])}: the last entry, {quoted(text)}, {doubt}; "
            "if it is the sum of the rest, remove it",
        )


def read_contents(source: Source, format: str, options: ReadOptions, remarks: Remarks) -> Contents:
    if format in ("json", "jsonl"):
        return (read_json if format == "json" else read_json_lines)(source, options, remarks)
    if format == "list":
        return read_list(source, options, remarks)
    if format == "parquet":
        return read_parquet(source, options, remarks)
    if format == "pod2":
        return read_pod2(source, options, remarks)
    return read_table(source, format, options, remarks)


def repeated_key(
    key: object, first: tuple[str, int | str], again: tuple[str, int | str]
) -> InvalidInput:
    """The error for a key met twice. Each place is a file's name with a line or its description."""

    def describe(name: str, line: int | str) -> str:
        if isinstance(line, str):
            return line
        unit = "row" if name.lower().endswith(".parquet") else "line"
        return f"{unit} {line}" if line else "an entry"

    earlier = describe(*first) + (f" of {printable(first[0])}" if first[0] != again[0] else "")
    return file_error(
        again[0], f"{describe(*again)}: the key {quoted(key)} is repeated from {earlier}"
    )


def _check_options(options: ReadOptions) -> None:
    """Refuse options that the scheme would have to ignore."""
    scheme = get_scheme(options.scheme)
    bare_decimals = "" in dict(options.decimals)
    if not scheme.weighted and (options.weight_column or options.expect_total is not None):
        raise InvalidInput(
            f"the scheme {scheme.name} has no weights; choose a sum tree, such as "
            "--scheme poseidon-sum or --scheme smst"
        )
    if bare_decimals and not scheme.weighted:
        raise InvalidInput("without weights, --decimals needs its column: COLUMN=N")
    if options.kind == "array" and (scheme.weighted or not scheme.holds_words):
        raise InvalidInput(f"the scheme {scheme.name} has no arrays")
    if options.kind == "array" and options.key_types[0] != "int":
        raise InvalidInput("an array's keys are its positions, so --key-type starts with int")
