"""The `zkdict` program: its commands, and how each kind of ending becomes an exit status."""

import atexit
import gc
import io
import os
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import FrameType
from typing import NoReturn

import click

from zkdict.cli.common import console
from zkdict.field.base.errors import Refuted, ZkdictError

# Each command's module and summary. The module is imported only when that command runs.
COMMANDS = {
    "commit": ("trees.commit", "Print the root of a data file."),
    "prove": ("trees.prove", "Prove that a key is present in the data, or absent from it."),
    "transition": (
        "trees.transition",
        "Prove an insert, update or delete, and print the new root.",
    ),
    "verify": ("trees.verify", "Check a proof, or a signed file, against a claim that you state."),
    "key": ("signing.key", "Make a key that signs containers."),
    "sign": ("signing.sign", "Sign the root of a data file or a store, and print it."),
    "circuit": ("circuits.circuit", "Compile a circuit into a folder."),
    "witness": ("circuits.witness", "Make the witness for a circuit, and print its public inputs."),
    "check": (
        "circuits.check",
        "Check a witness against every constraint, and print its public inputs.",
    ),
    "stats": ("circuits.stats", "Print a circuit's size, public inputs and fingerprint."),
    "audit": ("circuits.audit", "Prove that a circuit's inputs determine all of its wires."),
    "snark": ("circuits.snark", "Make and verify real proofs of a circuit."),
    "store": (
        "store.group",
        "Keep a tree in a file, change it, and go back to its earlier versions.",
    ),
    "show": ("show", "Draw a tree, a proof or a circuit."),
    "sentinel": ("trees.sentinel", "Print the root of an empty Hemera tree."),
    "completion": ("completion", "Print the tab-completion script for a shell."),
}


class Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = import_module(f"{__package__}.commands.{COMMANDS[cmd_name][0]}")
        command: click.Command = getattr(module, cmd_name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            _refuse_repeats(click.Context(command, ctx, name), rest)
        return name, command, rest

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _endings():  # --help and --version print from here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        with _endings():
            super().invoke(ctx)


def _refuse_repeats(ctx: click.Context, args: list[str]) -> None:
    """Click would drop all but the last of an option's repeats."""
    ctx.ignore_unknown_options = True  # such as a negative value; the command judges those itself
    try:
        _, rest, given = ctx.command.make_parser(ctx).parse_args(list(args))
    except click.UsageError:
        return
    for option, count in Counter(given).items():
        if count > 1 and isinstance(option, click.Option) and not option.multiple:
            names = " or ".join([*option.opts, *option.secondary_opts])
            raise click.UsageError(f"{names} is given twice", ctx)
    group = ctx.command
    if isinstance(group, click.Group) and rest and (inner := group.get_command(ctx, rest[0])):
        _refuse_repeats(click.Context(inner, ctx, rest[0]), rest[1:])


@contextmanager
def _endings() -> Iterator[None]:
    # Click would end Ctrl-C, a closed pipe and a full disk with status 1, which here means "false".
    try:
        try:
            yield
        finally:
            if not isinstance(sys.exception(), Exception):
                sys.stdout.flush()
        sys.stderr.flush()
    except Refuted as error:
        console.fail(error, console.FALSE)
    except ZkdictError as error:
        console.fail(error, console.BAD_INPUT)
    except MemoryError:
        console.fail(ZkdictError("out of memory"), console.BAD_INPUT)
    except KeyboardInterrupt:
        console.stop("interrupted", 128 + signal.SIGINT)
    except _Terminated:
        console.stop("terminated", 128 + signal.SIGTERM)
    except BrokenPipeError:
        console.stop("the pipe is closed", console.CLOSED_PIPE)
    except OSError as error:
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
    atexit.register(gc.freeze)  # what is left at the end need not be searched for garbage
    try:
        program(prog_name="zkdict")
    except OSError:  # Click could not print its own complaint about the usage
        console.discard(sys.stderr)
        sys.exit(console.BAD_INPUT)
    except Exception as error:  # a fault of ours, which Python would also end with status 1
        sys.excepthook(type(error), error, error.__traceback__)
        sys.exit(console.BAD_INPUT)


class _Terminated(SystemExit):
    pass


def _unwind(number: int, frame: FrameType | None) -> NoReturn:
    """Leave through the `finally` blocks, which remove half-written files."""
    raise _Terminated(128 + number)
