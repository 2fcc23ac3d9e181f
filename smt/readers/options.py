"""What a user can say about how data is to be read."""

from typing import Annotated, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted

KINDS = ("dictionary", "set", "array")
FILE_FORMATS = ("json", "jsonl", "csv", "tsv", "list", "parquet")
UPSTREAM_FORMATS = ("pod2", "warg", "hemera", "pokt")
KEY_TYPES = ("str", "int", "hex", "raw")
VALUE_TYPES = ("str", "hex", "raw")
DECIMAL_MARKS = (".", ",")
SPACE_RULES = ("strip", "keep")
MAX_DECIMALS = 19


class Option(NamedTuple):
    """How a field of `ReadOptions` is offered on the command line."""

    flag: str
    help: str
    metavar: str | None = None
    choices: tuple[str, ...] = ()
    repeats: bool = False


class ReadOptions(NamedTuple):
    """Every reading option, as plain data. The command line and `read_data` are made from this."""

    scheme: Annotated[
        str,
        Option(
            "--scheme",
            "pod2 (the default), pod2-classic, poseidon-sum, warg, smst, smst-count, pokt-smt "
            "or hemera.",
            "NAME",
        ),
    ] = "pod2"
    scheme_given: bool = False
    format: Annotated[
        str | None,
        Option(
            "--from",
            "Read upstream's form (pod2, warg, hemera, pokt), or data as json, jsonl, csv, tsv, "
            "list or parquet whatever the file is called.",
            "FORMAT",
            FILE_FORMATS + UPSTREAM_FORMATS,
        ),
    ] = None
    key_type: Annotated[
        str | None,
        Option(
            "--key-type",
            "str (the default), int, hex or raw; one for each level of nesting, as in str,int.",
            "TYPE",
        ),
    ] = None
    value_type: Annotated[
        str | None,
        Option("--value-type", "Values are hex of bytes, or raw words.", choices=VALUE_TYPES),
    ] = None
    # Pairs of column and places; the column "" stands for the weights.
    decimals: Annotated[
        tuple[tuple[str, int], ...],
        Option(
            "--decimals",
            "Read a column, or the weights, as exact integers with N decimal places.",
            "[COLUMN=]N",
            repeats=True,
        ),
    ] = ()
    decimal_mark: Annotated[
        str | None,
        Option(
            "--decimal-mark",
            "Which mark is the decimal one; the other may group thousands.",
            choices=DECIMAL_MARKS,
        ),
    ] = None
    kind: Annotated[str | None, Option("--as", "What the data becomes.", choices=KINDS)] = None
    key_column: Annotated[
        str | None, Option("--key-column", "The column or field that holds the keys.", "NAME")
    ] = None
    value_column: Annotated[
        str | None, Option("--value-column", "The values; without it, the whole row.", "NAME")
    ] = None
    weight_column: Annotated[
        str | None, Option("--weight-column", "The weights of a sum tree.", "NAME")
    ] = None
    int_columns: Annotated[
        tuple[str, ...], Option("--int", "Read as integers.", "COLUMN", repeats=True)
    ] = ()
    columns: Annotated[
        tuple[str, ...], Option("--columns", "Name the columns of a headerless table.", "A,B,...")
    ] = ()
    delimiter: Annotated[
        str | None, Option("--delimiter", "What separates cells; `tab` for tabs.", "CHAR")
    ] = None
    encoding: Annotated[
        str | None, Option("--encoding", "For text that is not UTF-8 or UTF-16.", "NAME")
    ] = None
    spaces: Annotated[
        str | None, Option("--spaces", "What to do with spaces around cells.", choices=SPACE_RULES)
    ] = None
    pad_rows: Annotated[
        bool, Option("--pad-rows", "Take the cells that short rows lack as empty.")
    ] = False
    allow_exponents: Annotated[
        bool, Option("--allow-exponents", "Take cells like 1.2E+18 as written.")
    ] = False
    expect_count: Annotated[
        int | None, Option("--expect-count", "Refuse any other count.", "N")
    ] = None
    expect_total: Annotated[
        int | None, Option("--expect-total", "Refuse any other total of weights.", "AMOUNT")
    ] = None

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
        for name, option in OPTIONS.items():
            if option.choices:
                _check_choice(option.flag, getattr(self, name), option.choices)
        for name in self.key_types:
            _check_choice("--key-type", name, KEY_TYPES)
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise InvalidInput("--delimiter is one character, and not a quote or a line break")
        if not all(type(n) is int and 0 <= n <= MAX_DECIMALS for _, n in self.decimals):
            raise InvalidInput(f"--decimals takes from 0 to {MAX_DECIMALS} places")
        for name, places in (*self.decimals, *((name, 0) for name in self.int_columns)):
            if name and self.places(name) != places:
                raise InvalidInput(f"the column {quoted(name)} is declared in two different ways")


OPTIONS: dict[str, Option] = {
    name: hint.__metadata__[0]
    for name, hint in ReadOptions.__annotations__.items()
    if hasattr(hint, "__metadata__")
}
"""The fields that users set."""


def column_name(header: str) -> str:
    """The one spelling of a column's name: lower case, with `_` between words."""
    return "_".join(header.replace("\ufeff", "").lower().split())


def _check_choice(option: str, given: str | None, choices: tuple[str, ...]) -> None:
    if given is not None and given not in choices:
        listed = ", ".join(map(repr, choices))
        raise InvalidInput(f"{option} is one of {listed}, not {quoted(given)}")
