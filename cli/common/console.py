"""Printing: results to standard output, remarks and progress to standard error."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import NoReturn, TextIO

import click

from zkdict.field.base.text import printable

FALSE = 1
BAD_INPUT = 2
UNDECIDED = 3
CLOSED_PIPE = 141

_JSON = "zkdict.json"
_MADE = "zkdict.made"


def _remember_json(ctx: click.Context, parameter: click.Parameter, wanted: bool) -> None:
    ctx.meta[_JSON] = wanted


json_option = click.option(
    "--json",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_remember_json,
    help="Print the result as JSON.",
)


def wants_json() -> bool:
    return bool(click.get_current_context().meta.get(_JSON))


def wants_colour() -> bool:
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR")


def result(text: str, fields: Mapping[str, object]) -> None:
    """Print a command's one result: `fields` under --json, and otherwise `text`, if any."""
    if wants_json():
        print(json.dumps(fields, indent=2))
    elif text:
        print(_printable_lines(text))


def remark(text: str) -> None:
    print(_printable_lines(text), file=sys.stderr)


def made(what: str) -> None:
    """Note something durable, such as "version 2 of s.db", for any later error to name."""
    click.get_current_context().meta.setdefault(_MADE, []).append(what)


def fail(error: Exception, status: int) -> NoReturn:
    """End with a message. The status stands even if the message cannot be printed."""
    cause = f"{error}{_what_stays()}"
    with _or_discarded(sys.stderr):
        remark(f"{'refused' if status == FALSE else 'error'}: {cause}")
    with _or_discarded(sys.stdout):
        result("", {"ok": False, "error": cause})
    sys.exit(status)


def stop(cause: str, status: int) -> NoReturn:
    """End quietly, unless something durable has been made."""
    with _or_discarded(sys.stderr):
        if stays := _what_stays():
            remark(f"error: {cause}{stays}")
    with _or_discarded(sys.stdout):
        pass
    sys.exit(status)


def _what_stays() -> str:
    things = click.get_current_context().meta.get(_MADE)
    return f"; but this was made, and stays: {'; '.join(things)}" if things else ""


def discard(stream: TextIO) -> None:
    """Send a failed stream nowhere, so that the interpreter's last flush does not fail too."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def _or_discarded(stream: TextIO) -> Iterator[None]:
    try:
        yield
        stream.flush()
    except OSError:
        discard(stream)


@contextmanager
def progress(title: str, patience: float = 0) -> Iterator[Callable[[int, int | None], None]]:
    """Yield `report(done, total)`, which draws a bar if standard error is a terminal.

    A job that takes less than `patience` seconds draws none, and so need not load Rich.
    """
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    due = time.monotonic() + patience
    with ExitStack() as stack:
        update = None if patience else stack.enter_context(_bar(title))

        def report(done: int, total: int | None) -> None:
            nonlocal update
            if update or time.monotonic() >= due:
                update = update or stack.enter_context(_bar(title))
                update(done, total)

        yield report


@contextmanager
def _bar(title: str) -> Iterator[Callable[[int, int | None], None]]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(printable(title)), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))
