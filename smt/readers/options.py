"""What a user can say about how data is to be read."""

import shlex
from itertools import zip_longest
from numbers import Integral
from typing import Annotated, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import printable, quoted
from zkdict.smt.model.clean_text import TEXT_RULES
from zkdict.smt.schemes.registry import get_scheme

KINDS = ("dictionary", "set", "array")
FILE_FORMATS = ("json", "jsonl", "csv", "tsv", "list", "parquet", "workbook")
UPSTREAM_FORMATS = ("pod2", "warg", "hemera", "pokt", "iden3")
COLUMN_TYPES = ("str", "int", "uint256", "address", "date", "bool", "public-key")
KEY_TYPES = (*COLUMN_TYPES, "hex", "raw")
VALUE_TYPES = KEY_TYPES
NUMBER_TYPES = ("int", "uint256")
DECIMAL_MARKS = (".", ",")
REPEAT_RULES = ("same", "sum", "first", "last")
MAX_DECIMALS = 77


class ColumnType(NamedTuple):
    """What a column or a field is declared to hold. Only numbers have decimal places."""

    name: str
    places: int = 0


class Naming(NamedTuple):
    """How advice names the options that declare some cells: by their column, a flag, or both."""

    flag: str = ""
    column: str = ""

    def type(self, name: str) -> str:
        return self._either(f"--type {shell_word(f'{self.column}={name}')}", f"{self.flag} {name}")

    def type_or_text(self, name: str, scheme: str) -> str:
        """The ways to declare doubtful cells. A byte scheme has no ints, dates or bools."""
        as_text = f"{self.type('str')} to keep the text"
        return f"{self.type(name)}, or {as_text}" if get_scheme(scheme).holds_words else as_text

    def decimals(self, places: int) -> str:
        by_column = f"--decimals {shell_word(f'{self.column}={places}')}"
        return self._either(by_column, f"--decimals {places}")

    def _either(self, by_column: str, for_all: str) -> str:
        if not self.column:
            return for_all
        return f"{by_column} (or {for_all} for every value)" if self.flag else by_column


VALUES = Naming("--value-type")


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
            "pod2 (the default), pod2-classic, poseidon-sum, iden3, warg, smst, smst-count, "
            "pokt-smt or hemera.",
            "NAME",
        ),
    ] = "pod2"
    scheme_given: bool = False
    format: Annotated[
        str | None,
        Option(
            "--from",
            "Read upstream's form (pod2, warg, hemera, pokt, iden3), or data as json, jsonl, csv, "
            "tsv, list, parquet or workbook whatever the file is called.",
            "FORMAT",
            FILE_FORMATS + UPSTREAM_FORMATS,
        ),
    ] = None
    key_type: Annotated[
        str | None,
        Option(
            "--key-type",
            "str (the default), int, address, uint256, date, bool, public-key, hex or raw; one "
            "for each level of nesting, as in str,int.",
            "TYPE",
        ),
    ] = None
    value_type: Annotated[
        str | None,
        Option("--value-type", "The type of every value, as for keys.", "TYPE", VALUE_TYPES),
    ] = None
    types: Annotated[
        tuple[tuple[str, str], ...],
        Option(
            "--type",
            "Read a column, or a JSON field at any depth, as int, uint256, address, date, bool, "
            "public-key or str.",
            "COLUMN=TYPE",
            repeats=True,
        ),
    ] = ()
    # Pairs of column and places; the column "" stands for the weights, or else for the values.
    decimals: Annotated[
        tuple[tuple[str, int], ...],
        Option(
            "--decimals",
            "Read a column, or else the weights or the values, as exact integers with N decimal "
            "places.",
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
    date_order: Annotated[
        str | None,
        Option("--date-order", "Whether 05/03/2024 starts with the day.", choices=("dmy", "mdy")),
    ] = None
    date_system: Annotated[
        str | None,
        Option(
            "--date-system",
            "Read bare numbers as a spreadsheet's dates, counted from this year.",
            choices=("1900", "1904"),
        ),
    ] = None
    kind: Annotated[str | None, Option("--as", "What the data becomes.", choices=KINDS)] = None
    key_column: Annotated[
        str | tuple[str, ...] | None,
        Option(
            "--key-column", "The column or field of the keys; several nest.", "NAME", repeats=True
        ),
    ] = None
    value_column: Annotated[
        str | None, Option("--value-column", "The values; without it, the whole row.", "NAME")
    ] = None
    weight_column: Annotated[
        str | None, Option("--weight-column", "The weights of a sum tree.", "NAME")
    ] = None
    int_columns: Annotated[
        tuple[str, ...], Option("--int", "Short for --type COLUMN=int.", "COLUMN", repeats=True)
    ] = ()
    columns: Annotated[
        tuple[str, ...],
        Option("--columns", "Name a headerless table's columns, or choose Parquet's.", "A,B,..."),
    ] = ()
    delimiter: Annotated[
        str | None, Option("--delimiter", "What separates cells; `tab` for tabs.", "CHAR")
    ] = None
    encoding: Annotated[
        str | None, Option("--encoding", "For one file that is not UTF-8 or UTF-16.", "NAME")
    ] = None
    text: Annotated[
        str | None,
        Option(
            "--text",
            "Clean all text of what cannot be seen, or take it exactly as it is.",
            choices=TEXT_RULES,
        ),
    ] = None
    repeats: Annotated[
        str | None,
        Option(
            "--repeats",
            "Let a key repeat: with the same value, adding up, or keeping the first or the last.",
            choices=REPEAT_RULES,
        ),
    ] = None
    nulls: Annotated[
        str | None,
        Option("--nulls", "Leave out nulls and blank cells.", choices=("skip",)),
    ] = None
    extra_rows: Annotated[
        str | None,
        Option(
            "--extra-rows",
            "Skip rows that look like a total, a footer, a comment or a second header, or keep "
            "them as entries.",
            choices=("skip", "keep"),
        ),
    ] = None
    header_line: Annotated[
        int | None, Option("--header-line", "The line on which a table's header stands.", "N")
    ] = None
    select: Annotated[
        str | None,
        Option("--select", "Read only this field of a JSON object; a.b goes deeper.", "FIELD"),
    ] = None
    sheet: Annotated[str | None, Option("--sheet", "Which sheet of a workbook.", "NAME")] = None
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
    # What a store remembers of its columns: unlike `types`, these need not be in every file.
    kept_types: tuple[tuple[str, ColumnType], ...] = ()

    @property
    def upstream(self) -> str | None:
        return self.format if self.format in UPSTREAM_FORMATS else None

    @property
    def key_columns(self) -> tuple[str, ...]:
        """Outermost level first."""
        return (self.key_column,) if isinstance(self.key_column, str) else self.key_column or ()

    @property
    def role_columns(self) -> list[str]:
        """The columns of keys, values and weights."""
        return [name for name in (*self.key_columns, self.value_column, self.weight_column) if name]

    @property
    def typed_columns(self) -> list[str]:
        names = (*self.int_columns, *dict(self.types), *dict(self.decimals))
        return [name for name in dict.fromkeys(names) if name]

    @property
    def named_columns(self) -> list[str]:
        """The columns that a header must hold."""
        return [*self.role_columns, *self.typed_columns]

    @property
    def declared_key_types(self) -> list[str]:
        """Outermost level first, with "" where none is declared. A lone type is for all levels."""
        given = [name.strip() for name in self.key_type.split(",")] if self.key_type else []
        by_column = [(self.column_type(name) or ColumnType("")).name for name in self.key_columns]
        if any(by_column) and not (len(given) == 1 and set(by_column) <= {"", *given}):
            given = given * len(by_column) if len(given) == 1 else given
            return [a or b for a, b in zip_longest([*by_column, ""], given, fillvalue="")]
        return given or (["int", ""] if self.kind == "array" else [])

    @property
    def key_types(self) -> list[str]:
        """The same, with "str" where none is declared."""
        return [name or "str" for name in self.declared_key_types]

    def declared_key_type(self, level: int) -> str | None:
        names = self.declared_key_types
        return (names[0] if len(names) == 1 else "".join(names[level : level + 1])) or None

    def column_type(self, column: str) -> ColumnType | None:
        wanted = column_name(column)
        names = [name for held, name in self._type_names() if column_name(held) == wanted]
        places = [n for held, n in self.decimals if held and column_name(held) == wanted]
        kept = dict(self.kept_types).get(wanted)
        if not names and not places:
            return kept
        kept = kept or ColumnType("int")
        return ColumnType(names[0] if names else kept.name, places[0] if places else kept.places)

    def _type_names(self) -> list[tuple[str, str]]:
        """Advice to make an --int column a uint256 works without taking the --int away."""
        wide = {column_name(column) for column, name in self.types if name == "uint256"}
        ints = (column for column in self.int_columns if column_name(column) not in wide)
        return [*self.types, *((column, "int") for column in ints)]

    def places(self, column: str) -> int | None:
        """The decimal places declared for a column: 0 for integers, None for all but numbers."""
        declared = self.column_type(column)
        return declared.places if declared and declared.name in NUMBER_TYPES else None

    @property
    def declared_value_type(self) -> ColumnType | None:
        """The type of the entries' own values, by --value-type or by that of their column."""
        if self.value_column and (declared := self.column_type(self.value_column)):
            return declared
        places = None if get_scheme(self.scheme).weighted else dict(self.decimals).get("")
        if self.value_type is None:
            if self.repeats == "sum" and self.value_column and not self.weight_column:
                places = places or 0
            return None if places is None else ColumnType("int", places)
        return ColumnType(self.value_type, places or 0)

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
        keys = self.key_column if isinstance(self.key_column, tuple) else (self.key_column,)
        names = (*keys, self.value_column, self.weight_column, *self.int_columns, *self.columns)
        others = (self.key_type, self.delimiter, self.select, self.sheet, self.encoding)
        for text in (*names, *dict(self.decimals), *dict(self.types), *others):
            if not isinstance(text, str | None):
                raise InvalidInput(f"columns and types are named by strings, not by {quoted(text)}")
        for name, option in OPTIONS.items():
            if option.choices:
                _check_choice(option.flag, getattr(self, name), option.choices)
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise InvalidInput("--delimiter is one character, and not a quote or a line break")
        if not all(type(n) is int and 0 <= n <= MAX_DECIMALS for _, n in self.decimals):
            raise InvalidInput(f"--decimals takes from 0 to {MAX_DECIMALS} places")
        if len({places for name, places in self.decimals if not name}) > 1:
            raise InvalidInput("--decimals without a column is given twice")
        if len(set(map(column_name, self.key_columns))) < len(self.key_columns):
            raise InvalidInput("--key-column names the same column twice")
        for flag, least, number in (
            ("--header-line", 1, self.header_line),
            ("--expect-count", 0, self.expect_count),
        ):
            if number is not None and (not isinstance(number, Integral) or number < least):
                raise InvalidInput(f"{flag} is a whole number, at least {least}")
        self._check_types()

    def _check_types(self) -> None:
        for _, name in self.types:
            _check_choice("--type", name or "", COLUMN_TYPES)
        for name in self.key_types:
            _check_choice("--key-type", name, KEY_TYPES)
        given = self._replace(key_column=None, kind=None)
        claims = [
            *self._type_names(),
            *((column, given.declared_key_type(n)) for n, column in enumerate(self.key_columns)),
            (self.value_column, self.value_type),
        ]
        clashes = [
            column
            for column, name in claims
            if column and name and (self.column_type(column) or (name,))[0] != name
        ]
        clashes += [name for name, n in self.decimals if name and self.places(name) != n]
        if clashes:
            raise InvalidInput(f"the column {quoted(clashes[0])} is declared in two different ways")


OPTIONS: dict[str, Option] = {
    name: hint.__metadata__[0]
    for name, hint in ReadOptions.__annotations__.items()
    if hasattr(hint, "__metadata__")
}
"""The fields that users set."""


def column_name(header: str) -> str:
    """The one spelling of a column's name: lower case, with `_` between words."""
    return "_".join(header.replace("\ufeff", "").lower().split())


def shell_word(text: str) -> str:
    """Text from a file, as it is typed in an option."""
    return shlex.quote(printable(text))


def _check_choice(option: str, given: str | None, choices: tuple[str, ...]) -> None:
    if given is not None and given not in choices:
        listed = ", ".join(map(repr, choices))
        raise InvalidInput(f"{option} is one of {listed}, not {quoted(given)}")
