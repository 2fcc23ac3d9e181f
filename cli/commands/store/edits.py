"""`zkdict store set`, `delete` and `apply`: each is one transaction and one new version."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from zkdict.cli.commands.store.values import stated_value
from zkdict.cli.common import console
from zkdict.cli.common.changes import apply_edit, apply_file, apply_unproved
from zkdict.cli.common.open_tree import open_store, report_root, tree_options
from zkdict.cli.common.options import ENTRY_OPTIONS, KEY_OPTIONS, reading_options, stacked
from zkdict.cli.common.overwriting import guard_files
from zkdict.field.base.files import atomic_writer
from zkdict.field.base.text import plural
from zkdict.smt.proofs import Chain, Transition, holds_salt
from zkdict.smt.readers.changes import Edit
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.proof_files import proof_bytes
from zkdict.smt.readers.typed_text import parse_keys
from zkdict.smt.schemes.registry import get_scheme

if TYPE_CHECKING:
    from zkdict.smt.store import Version


store_argument = click.argument("file", type=click.Path())
wait_option = click.option(
    "--wait",
    type=click.FloatRange(0, 1e6),
    default=10.0,
    metavar="SECONDS",
    help="How long to wait for another writer; 10 by default.",
)


_transaction_options = stacked(
    click.option(
        "-o",
        "--output",
        type=click.Path(),
        metavar="FILE",
        help="Write a proof that the old root leads to the new one.",
    ),
    click.option("--binary", is_flag=True, help="Write that proof in the compact form."),
    click.option("--root", metavar="ROOT", help="Refuse unless this is the root before."),
    click.option("--note", default="", metavar="TEXT", help="Shown by `store log`."),
    wait_option,
)
"""Adds the options of a `_Transaction`."""


class _Transaction(NamedTuple):
    file: str
    output: str | None
    binary: bool
    root: str | None
    note: str
    wait: float

    @contextmanager
    def begin(
        self, options: ReadOptions, *inputs: str
    ) -> Iterator[tuple[Any, ReadOptions, list[Transition]]]:
        """The tree, the options with its types, and a list for the steps.

        Their proof appears only once they are committed.
        """
        if self.output == "-":
            raise click.UsageError("standard output is for the new root: give -o FILE")
        if self.binary and not self.output:
            raise click.UsageError("--binary is the form of the proof: give -o FILE")
        guard_files([self.file, *inputs], [self.output])
        steps: list[Transition] = []
        with open_store(self.file, options, self.wait) as store, ExitStack() as stack:
            options, seen = tree_options(store, options), store.version.number
            with store.edit(note=self.note) as tree:
                old_root = tree.root
                if self.root is not None:
                    report_root(old_root, self.root)
                yield tree, options, steps
                if self.output:
                    proof = steps[0] if len(steps) == 1 else Chain(tuple(steps))
                    writer = atomic_writer(self.output, private=holds_salt(proof))
                    proof_file = stack.enter_context(writer)
                    proof_file.write(proof_bytes(proof, None, self.binary))
                    proof_file.flush()
            if (version := store.version).number != seen:
                console.made(f"version {version.number} of {self.file}, with root {version.root}")
        report_version(version, old_root=str(old_root))


class _EndsInValue(click.Command):
    """Takes a negative number at the end as the value, rather than as an unknown option."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        is_number = len(args) > 2 and re.fullmatch("-[0-9][0-9.]*", args[-1])
        if is_number and "--" not in args and not args[-2].startswith("-"):
            args = [*args[:-1], "--", args[-1]]
        return super().parse_args(ctx, args)


@click.command("set", cls=_EndsInValue)
@store_argument
@click.argument("words", nargs=-1, required=True, metavar="KEY... VALUE")
@click.option("--member", is_flag=True, help="There is no VALUE: the last KEY joins a nested set.")
@click.option("--weight", metavar="AMOUNT", help="The weight, in a sum tree.")
@_transaction_options
@reading_options(*ENTRY_OPTIONS, "format")
@console.json_option
def set_key(
    words: tuple[str, ...], member: bool, weight: str | None, options: ReadOptions, **given: Any
) -> None:
    """Insert or update a key, and print the new root.

    Several KEYs go down nested containers. VALUE is JSON, text, or what `store get` prints. A set
    takes no value, and a sum tree may take only its --weight.

    \b
    Example:
      zkdict store set passport.db age 37
      zkdict store set passport.db address country '"DE"'
    """
    with _Transaction(**given).begin(options) as (tree, options, steps):
        member = member or tree.kind == "set"
        is_bare = member or (len(words) == 1 and get_scheme(tree.scheme).weighted)
        if len(words) == 1 and not is_bare:
            raise click.UsageError("give the value after the key")
        keys = parse_keys(words if is_bare else words[:-1], options, tree)
        value = stated_value(None if is_bare else words[-1], member, weight, keys, options)
        steps.append(apply_edit(tree, Edit("set", keys, value, 0)))


@click.command()
@store_argument
@click.argument("key", nargs=-1, required=True)
@_transaction_options
@reading_options(*KEY_OPTIONS)
@console.json_option
def delete(key: tuple[str, ...], options: ReadOptions, **given: Any) -> None:
    """Delete a key, and print the new root.

    \b
    Example:
      zkdict store delete passport.db name
    """
    with _Transaction(**given).begin(options) as (tree, options, steps):
        keys = parse_keys(key, options, tree)
        steps.append(apply_edit(tree, Edit("delete", keys, None, 0)))


@click.command()
@store_argument
@click.argument("changes", type=click.Path(allow_dash=True))
@_transaction_options
@reading_options(without=("expect_count", "expect_total"))
@console.json_option
def apply(changes: str, options: ReadOptions, **given: Any) -> None:
    """Make all the changes in a file, or none of them, and print the new root.

    CHANGES is a diff from `store diff`, which must start from this root and reach the one that it
    states. Or it has a line like {"op": "set", "key": "age", "value": 37} for each change, where
    op is set, insert, update or delete. It may also be data, whose entries are then all set.

    \b
    Example:
      zkdict store apply passport.db changes.jsonl -o steps.proof
    """
    transaction = _Transaction(**given)
    with transaction.begin(options, changes) as (tree, options, steps):
        if transaction.output:
            steps += apply_file(tree, changes, options)
            count = len(steps)
        else:
            count = apply_unproved(tree, changes, options)
        console.remark(plural(count, "change"))


def version_fields(version: "Version") -> dict[str, object]:
    number, root, entries, time, note = version
    return {
        "version": number,
        "root": str(root),
        "scheme": root.scheme,
        "entries": entries,
        "time": time.isoformat(),
        "note": note,
    }


def report_version(version: "Version", **more: object) -> None:
    entries = plural(version.entries, "entry", "entries")
    console.remark(f"version {version.number}, {entries}")
    console.result(str(version.root), version_fields(version) | more)
