"""What a user can say about how data is to be read."""

from typing import NamedTuple

from zkdict.field.errors import InvalidInput
from zkdict.smt.text import quoted

KINDS = ("dictionary", "set", "array")
FILE_FORMATS = ("json", "jsonl", "csv", "tsv", "list", "parquet")
UPSTREAM_FORMATS = ("pod2", "warg", "hemera", "pokt")
KEY_TYPES = ("str", "int", "hex", "raw")
VALUE_TYPES = ("str", "hex", "raw")
DECIMAL_MARKS = (".", ",")
SPACE_RULES = ("strip", "keep")
MAX_DECIMALS = 19


class ReadOptions(NamedTuple):
    """The reading options of the command line and of `read_data`, as plain data."""

    scheme: str = "pod2"
    scheme_given: bool = False
    kind: str | None = None
    format: str | None = None
    key_type: str | None = None
    value_type: str | None = None
    key_column: str | None = None
    value_column: str | None = None
    weight_column: str | None = None
    int_columns: tuple[str, ...] = ()
    # Pairs of column and places; the column "" stands for the weights.
    decimals: tuple[tuple[str, int], ...] = ()
    decimal_mark: str | None = None
    allow_exponents: bool = False
    spaces: str | None = None
    pad_rows: bool = False
    delimiter: str | None = None
    encoding: str | None = None
    columns: tuple[str, ...] = ()
    expect_count: int | None = None
    expect_total: int | None = None

    @property
    def upstream(self) -> str | None:
        return self.format if self.format in UPSTREAM_FORMATS else None

    @property
    def named_columns(self) -> list[str]:
        """The columns that a header must hold."""
        names = [self.key_column, self.value_column, self.weight_column, *self.int_columns]
        return [name for name in (*names, *dict(self.decimals)) if name]

    @property
    def key_types(self) -> list[str]:
        """The declared types of keys, outermost level first."""
        if self.key_type:
            return [name.strip() for name in self.key_type.split(",")]
        numbered = self.key_column and self.places(self.key_column) is not None
        return ["int", "str"] if numbered or self.kind == "array" else []

    def places(self, column: str) -> int | None:
        """The decimal places declared for a column: 0 for integers, None for text."""
        declared = [*self.decimals, *((name, 0) for name in self.int_columns)]
        wanted = column_name(column)
        return next((n for name, n in declared if name and column_name(name) == wanted), None)

    @property
    def weight_places(self) -> int:
        if "" in dict(self.decimals):
            return dict(self.decimals)[""]
        if self.weight_column:
            return self.places(self.weight_column) or 0
        if len(self.decimals) > 1:
            raise InvalidInput("give only the --decimals of the weight column")
        return self.decimals[0][1] if self.decimals else 0

    def check(self) -> None:
        """Refuse options that mean nothing, whatever the data and the scheme."""
        columns = (self.key_column, self.value_column, self.weight_column, *self.int_columns)
        for text in (*columns, *dict(self.decimals), *self.columns, self.key_type, self.delimiter):
            if not isinstance(text, str | None):
                raise InvalidInput(f"columns and types are named by strings, not by {quoted(text)}")
        _check_choice("--as", self.kind, KINDS)
        _check_choice("--from", self.format, FILE_FORMATS + UPSTREAM_FORMATS)
        _check_choice("--value-type", self.value_type, VALUE_TYPES)
        _check_choice("--decimal-mark", self.decimal_mark, DECIMAL_MARKS)
        _check_choice("--spaces", self.spaces, SPACE_RULES)
        for name in self.key_types:
            _check_choice("--key-type", name, KEY_TYPES)
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise InvalidInput("--delimiter is one character, and not a quote or a line break")
        if not all(type(n) is int and 0 <= n <= MAX_DECIMALS for _, n in self.decimals):
            raise InvalidInput(f"--decimals takes from 0 to {MAX_DECIMALS} places")
        for name, places in (*self.decimals, *((name, 0) for name in self.int_columns)):
            if name and self.places(name) != places:
                raise InvalidInput(f"the column {quoted(name)} is declared in two different ways")


def column_name(header: str) -> str:
    """The one spelling of a column's name: lower case, with `_` between words."""
    return "_".join(header.replace("\ufeff", "").lower().split())


def _check_choice(option: str, given: str | None, choices: tuple[str, ...]) -> None:
    if given is not None and given not in choices:
        listed = ", ".join(map(repr, choices))
        raise InvalidInput(f"{option} is one of {listed}, not {quoted(given)}")
