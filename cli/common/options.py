"""Options that several commands share: above all, how data, keys and values are read."""

from collections.abc import Callable, Collection
from functools import wraps
from typing import Any

import click

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import naming
from zkdict.smt.readers.fields.numbers import parse_weight
from zkdict.smt.readers.options import OPTIONS, ReadOptions
from zkdict.smt.schemes.registry import SCHEME_NAMES

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


def stacked(*options: Decorator) -> Decorator:
    """One decorator for several options, which `--help` lists in this order."""

    def add(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def _complete_scheme(ctx: click.Context, parameter: click.Parameter, start: str) -> list[str]:
    return [name for name in SCHEME_NAMES if name.startswith(start)]


KEY_OPTIONS = (
    "scheme",
    "key_type",
    "decimal_mark",
    "date_order",
    "date_system",
    "text",
    "extra_rows",
)
ENTRY_OPTIONS = (*KEY_OPTIONS, "value_type", "types", "decimals")
"""For a command that reads typed keys and values, but no data."""


def reading_options(*names: str, without: Collection[str] = ()) -> Decorator:
    """Add the named reading options, or all. The command gets them as one argument, `options`."""
    chosen = [name for name in OPTIONS if name in (names or OPTIONS) and name not in without]

    def add(command: Command) -> Command:
        @wraps(command)
        def run(*args: Any, **kwargs: Any) -> Any:
            given = {name: kwargs.pop(name) for name in chosen}
            return command(*args, options=_read_options(given), **kwargs)

        return stacked(*map(_click_option, chosen))(run)

    return add


def _click_option(name: str) -> Decorator:
    option = OPTIONS[name]
    settings: dict[str, Any] = {"metavar": option.metavar, "multiple": True}
    if not option.repeats:
        settings["callback"] = _once
    if option.choices:
        settings["type"] = click.Choice(option.choices)
    elif getattr(ReadOptions(), name) is False:
        settings = {"is_flag": True}
    elif name in ("expect_count", "header_line"):
        settings["type"] = click.INT
    elif name == "scheme":
        settings["shell_complete"] = _complete_scheme
    return click.option(option.flag, name, help=option.help, **settings)


def _once(ctx: click.Context, parameter: click.Parameter, given: tuple[Any, ...]) -> Any:
    """Click alone would keep the last, and drop the others without a word."""
    if len(given) > 1 and not ctx.resilient_parsing:
        raise click.UsageError(f"{parameter.opts[0]} is given more than once", ctx)
    return given[0] if given else None


def _read_options(given: dict[str, Any]) -> ReadOptions:
    implied = given["format"] if given.get("format") in ("warg", "hemera", "iden3") else None
    scheme = given["scheme"] or implied
    total = given.pop("expect_total", None)
    keys = given.get("key_column", ())
    given |= {
        "scheme": scheme or "pod2",
        "scheme_given": scheme is not None,
        "decimals": tuple(map(_decimals, given.get("decimals", ()))),
        "types": tuple(map(_column_type, given.get("types", ()))),
        "key_column": keys[0] if len(keys) == 1 else keys or None,
        "columns": tuple(given["columns"].split(",")) if given.get("columns") else (),
    }
    if given.get("delimiter") in ("tab", r"\t"):
        given["delimiter"] = "\t"
    options = ReadOptions(**given)
    options.check()
    if total is None:
        return options
    with naming("--expect-total"):
        return options._replace(expect_total=parse_weight(total, options))


def _decimals(text: str) -> tuple[str, int]:
    column, _, places = text.rpartition("=")
    if not (places.isascii() and places.isdigit() and len(places) < 3):
        raise InvalidInput("--decimals takes COLUMN=N, as in --decimals balance=2")
    return column, int(places)


def _column_type(text: str) -> tuple[str, str]:
    column, _, name = text.rpartition("=")
    if not column:
        raise InvalidInput("--type takes COLUMN=TYPE, as in --type wei=uint256")
    return column, name
