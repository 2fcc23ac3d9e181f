"""The options that say how data, keys and values are read, shared by every command."""

from collections.abc import Mapping, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from zkdict.cli import console
from zkdict.cli.options import Command, Decorator, stacked
from zkdict.field.errors import InvalidInput
from zkdict.smt.files import naming
from zkdict.smt.readers import options as choices
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.text import plural

if TYPE_CHECKING:
    from zkdict.smt.readers.report import Report
    from zkdict.smt.readers.whole import Reading

_WARNINGS_SHOWN = 10


def _complete_scheme(ctx: click.Context, parameter: click.Parameter, start: str) -> list[str]:
    from zkdict.smt.schemes import SCHEME_NAMES

    return [name for name in SCHEME_NAMES if name.startswith(start)]


_CLAIM_OPTIONS = [
    click.option(
        "--scheme",
        metavar="NAME",
        shell_complete=_complete_scheme,
        help="pod2 (the default), pod2-classic, poseidon-sum, warg, smst, smst-count, pokt-smt "
        "or hemera.",
    ),
    click.option(
        "--from",
        "format",
        metavar="FORMAT",
        type=click.Choice(choices.FILE_FORMATS + choices.UPSTREAM_FORMATS),
        help="Read upstream's form (pod2, warg, hemera, pokt), or data as json, jsonl, csv, tsv, "
        "list or parquet whatever the file is called.",
    ),
    click.option(
        "--key-type",
        metavar="TYPE",
        help="str (the default), int, hex or raw; one for each level of nesting, as in str,int.",
    ),
    click.option(
        "--value-type",
        type=click.Choice(choices.VALUE_TYPES),
        help="Values are hex of bytes, or raw words.",
    ),
    click.option(
        "--decimals",
        multiple=True,
        metavar="[COLUMN=]N",
        help="Read a column, or the weights, as exact integers with N decimal places.",
    ),
    click.option(
        "--decimal-mark",
        type=click.Choice(choices.DECIMAL_MARKS),
        help="Which mark is the decimal one; the other may group thousands.",
    ),
]
_DATA_OPTIONS = [
    click.option("--as", "kind", type=click.Choice(choices.KINDS), help="What the data becomes."),
    click.option("--key-column", metavar="NAME", help="The column or field that holds the keys."),
    click.option("--value-column", metavar="NAME", help="The values; without it, the whole row."),
    click.option("--weight-column", metavar="NAME", help="The weights of a sum tree."),
    click.option("--int", "int_columns", multiple=True, metavar="COLUMN", help="Read as integers."),
    click.option("--columns", metavar="A,B,...", help="Name the columns of a headerless table."),
    click.option("--delimiter", metavar="CHAR", help="What separates cells; `tab` for tabs."),
    click.option("--encoding", metavar="NAME", help="For text that is not UTF-8 or UTF-16."),
    click.option(
        "--spaces",
        type=click.Choice(choices.SPACE_RULES),
        help="What to do with spaces around cells.",
    ),
    click.option("--pad-rows", is_flag=True, help="Take the cells that short rows lack as empty."),
    click.option("--allow-exponents", is_flag=True, help="Take cells like 1.2E+18 as written."),
    click.option(
        "--expect-count", type=click.IntRange(0), metavar="N", help="Refuse any other count."
    ),
    click.option("--expect-total", metavar="AMOUNT", help="Refuse any other total of weights."),
]


def reading_options(command: Command) -> Command:
    """Add every reading option. The command gets them as one argument, `options`."""
    return _with_options(command, _CLAIM_OPTIONS + _DATA_OPTIONS)


def claim_options(command: Command) -> Command:
    """The same for a command that reads keys and values, but no data."""
    return _with_options(command, _CLAIM_OPTIONS)


def _with_options(command: Command, options: Sequence[Decorator]) -> Command:
    @wraps(command)
    def run(*args: Any, **kwargs: Any) -> Any:
        given = {name: kwargs.pop(name) for name in ReadOptions._fields if name in kwargs}
        return command(*args, options=_read_options(given), **kwargs)

    return stacked(*options)(run)


def _read_options(given: dict[str, Any]) -> ReadOptions:
    implied = given["format"] if given["format"] in ("warg", "hemera") else None
    scheme = given["scheme"] or implied
    total = given.pop("expect_total", None)
    given |= {
        "scheme": scheme or "pod2",
        "scheme_given": scheme is not None,
        "decimals": tuple(map(_decimals, given["decimals"])),
        "columns": tuple(given["columns"].split(",")) if given.get("columns") else (),
    }
    if given.get("delimiter") in ("tab", r"\t"):
        given["delimiter"] = "\t"
    options = ReadOptions(**given)
    options.check()
    if total is None:
        return options
    from zkdict.smt.readers.arguments import parse_weight

    with naming("--expect-total"):
        return options._replace(expect_total=parse_weight(total, options))


def _decimals(text: str) -> tuple[str, int]:
    column, _, places = text.rpartition("=")
    if not (places.isascii() and places.isdigit() and len(places) < 3):
        raise InvalidInput("--decimals takes COLUMN=N, as in --decimals balance=2")
    return column, int(places)


def read_and_report(
    paths: str | Sequence[str],
    options: ReadOptions,
    salted: bool = False,
    salts: Mapping[str, str] | None = None,
) -> "Reading":
    """Read data whole, and say on standard error how it was read."""
    from zkdict.smt.readers.whole import read_files

    reading = read_files(paths, options, salted, salts)
    report_reading(reading.report)
    return reading


def report_reading(report: "Report") -> None:
    for note in report.notes:
        console.remark(note)
    for warning in report.warnings:
        console.warn(warning)


def warn_of_near_miss(container: Any, *paths: Sequence[Any]) -> None:
    """Warn where a path of keys is absent, but one that nearly equals it is present."""
    from zkdict.smt.readers.near_miss import near_misses

    warnings = near_misses(container, paths)
    for warning in warnings[:_WARNINGS_SHOWN]:
        console.warn(warning)
    if hidden := warnings[_WARNINGS_SHOWN:]:
        console.warn(f"and {plural(len(hidden), 'more absent key')} like these")
