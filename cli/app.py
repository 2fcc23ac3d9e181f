"""The `zkdict` program: its commands, and how each kind of ending becomes an exit status."""

import io
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import FrameType
from typing import NoReturn

import click

from zkdict.cli import console
from zkdict.field.errors import Refuted, ZkdictError

# Each lives in the module of its name, imported only when it runs.
COMMANDS = (
    "commit",
    "prove",
    "transition",
    "verify",
    "circuit",
    "witness",
    "check",
    "stats",
    "audit",
    "snark",
    "store",
    "show",
    "sentinel",
    "completion",
)


class Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"zkdict.cli.{cmd_name}"), cmd_name)
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _endings():  # --help and --version print from here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        with _endings():
            super().invoke(ctx)


@contextmanager
def _endings() -> Iterator[None]:
    # Click would end both Ctrl-C and a closed pipe with status 1, which here means "false".
    try:
        try:
            yield
        except Refuted as error:
            console.fail(error, console.FALSE)
        except ZkdictError as error:
            console.fail(error, console.BAD_INPUT)
        except MemoryError:
            console.fail(ZkdictError("out of memory"), console.BAD_INPUT)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except BrokenPipeError:
        _discard_output()
        sys.exit(console.CLOSED_PIPE)
    except OSError as error:
        _discard_output()
        console.fail(error, console.BAD_INPUT)


@click.group(cls=Program, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="zkdict", message="zkdict %(version)s")
def program() -> None:
    """Commit to data as a sparse Merkle tree and prove things about it, natively or in a circuit.

    Exit status: 0 the claim holds, 1 it is false, 2 bad input or usage.

    \b
    Example:
      ROOT=$(zkdict commit passport.json)
      zkdict prove passport.json age -o age.proof
      zkdict verify age.proof --root $ROOT --key age --value 36
    """


def main() -> None:
    # Python gives None for a stream that the shell has closed, as with `2>&-`.
    sys.stdout = sys.stdout or io.TextIOWrapper(io.FileIO(os.devnull, "w"))
    sys.stderr = sys.stderr or io.TextIOWrapper(io.FileIO(os.devnull, "w"))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, _unwind)
    program(prog_name="zkdict")


def _unwind(number: int, frame: FrameType | None) -> NoReturn:
    """Leave through the `finally` blocks, which remove half-written files."""
    sys.exit(128 + number)


def _discard_output() -> None:
    """Keep the interpreter's last flush from failing a second time."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
