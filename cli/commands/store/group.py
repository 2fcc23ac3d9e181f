"""`zkdict store`: a tree on disk that keeps its versions."""

from typing import Any

import click

from zkdict import smt
from zkdict.cli.commands.store import edits, replicas
from zkdict.cli.commands.store.edits import (
    report_version,
    store_argument,
    version_fields,
    wait_option,
)
from zkdict.cli.commands.store.values import json_value, printed_value
from zkdict.cli.common import console
from zkdict.cli.common.claims import shown_keys
from zkdict.cli.common.open_tree import at_option, open_store, parse_version, tree_options
from zkdict.cli.common.options import ENTRY_OPTIONS, reading_options
from zkdict.field.base.errors import Refuted
from zkdict.field.base.text import plural
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.insertion import encoded_key
from zkdict.smt.containers.proving import inner_trie
from zkdict.smt.engine.trie import Trie
from zkdict.smt.readers.fields.conversions import Conversions
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.read_data import container_of
from zkdict.smt.readers.remembered import remembered
from zkdict.smt.readers.typed_text import parse_keys
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.store.errors import DamagedStore
from zkdict.smt.verifying.claims import nests


@click.group()
def store() -> None:
    """Keep a tree in a file, change it, and go back to its earlier versions.

    A VERSION is a root, or a number from `store log`.

    \b
    Example:
      zkdict commit passport.json --store passport.db
      zkdict store set passport.db age 37
      zkdict prove passport.db age -o age.proof
    """


for _command in (edits.set_key, edits.delete, edits.apply):
    store.add_command(_command)
for _command in (replicas.diff, replicas.export, replicas.append_only):
    store.add_command(_command)


@store.command()
@store_argument
@click.option("--salt", is_flag=True, help="Hide every value under a salt, kept in the store.")
@click.option(
    "--max-depth",
    type=click.IntRange(0, 256),
    metavar="D",
    help="Refuse any write that makes a longer path, in nested containers too.",
)
@reading_options("scheme", "kind", "key_type", "value_type", "types", "decimals", "text")
@console.json_option
def new(file: str, salt: bool, max_depth: int | None, options: ReadOptions) -> None:
    """Make an empty store, which keeps its types, decimals and depth for every later command.

    \b
    Example:
      zkdict store new registry.db --scheme warg
      zkdict store new accounts.db --key-type int --decimals balance=2 --max-depth 32
    """
    scheme, kind = get_scheme(options.scheme), options.kind or "dictionary"
    if kind != "dictionary" and not nests(scheme):
        raise click.UsageError(f"the scheme {scheme.name} has no {kind}s")
    if kind == "array" and options.key_types[0] != "int":
        raise click.UsageError("an array's keys are its positions, so --key-type starts with int")
    Conversions(options)  # refuses types that the scheme lacks
    empty = container_of(kind, {}, options, salt, None)
    with smt.Store.create(file, empty, max_depth=max_depth, reading=remembered(options)) as made:
        console.made(f"version 1 of {file}")
        report_version(made.version)


@store.command()
@store_argument
@click.argument("key", nargs=-1, required=True)
@at_option
@reading_options(*ENTRY_OPTIONS)
@console.json_option
def get(file: str, key: tuple[str, ...], at: str | None, options: ReadOptions) -> None:
    """Print a key's value, as `store set` takes it. If the key is absent, the exit status is 1.

    \b
    Example:
      zkdict store get passport.db address country
    """
    with open_store(file, options) as opened:
        options = tree_options(opened, options)
        tree = opened.at(None if at is None else parse_version(at), pinned=True)
    keys = parse_keys(key, options, tree)
    text = _printed(trie_of(tree), keys, options)
    if text is None:
        raise Refuted(f"absent: {shown_keys(keys)}")
    console.result(text, {"value": json_value(text), "text": text, "root": str(tree.root)})


def _printed(trie: Trie, keys: tuple[Any, ...], options: ReadOptions) -> str | None:
    for depth, key in enumerate(keys, 1):
        if (entry := trie.get(encoded_key(trie, key)[1])) is None:
            return None
        if depth < len(keys):
            held = entry.plain_value[0] if trie.scheme.weighted else entry.plain_value
            trie = inner_trie(entry._replace(plain_value=held), keys[:depth])
    assert entry is not None
    if trie.layout.kind == "set":
        return "true"
    return printed_value(entry.plain_value, keys, trie.layout.salted, options)


@store.command()
@store_argument
@console.json_option
def log(file: str) -> None:
    """List the kept versions, oldest first: number, root, time, entries and note.

    \b
    Example:
      zkdict store log passport.db
    """
    with open_store(file) as opened:
        versions = opened.log()
    lines = (
        f"{number}  {root}  {time:%Y-%m-%dT%H:%M:%SZ}  "
        f"{plural(entries, 'entry', 'entries')}  {note}".rstrip()
        for number, root, entries, time, note in versions
    )
    console.result("\n".join(lines), {"versions": list(map(version_fields, versions))})


@store.command()
@store_argument
@click.argument("version")
@wait_option
@console.json_option
def rollback(file: str, version: str, wait: float) -> None:
    """Add a version with the contents of an earlier one, and print its root.

    \b
    Example:
      zkdict store rollback passport.db 1
    """
    with open_store(file, wait=wait) as opened:
        made = opened.rollback(parse_version(version))
        console.made(f"version {made.number} of {file}")
    report_version(made)


@store.command()
@store_argument
@click.option(
    "--keep", type=click.IntRange(1), required=True, metavar="N", help="Keep the newest N."
)
@click.option("--also", multiple=True, metavar="VERSION", help="Keep this one too.")
@wait_option
@console.json_option
def prune(file: str, keep: int, also: tuple[str, ...], wait: float) -> None:
    """Drop old versions for good, and free their space.

    \b
    Example:
      zkdict store prune passport.db --keep 10
    """
    with open_store(file, wait=wait) as opened:
        dropped = opened.prune(keep=keep, also=map(parse_version, also))
        if dropped:
            console.made(f"the pruning of {plural(len(dropped), 'version')} from {file}")
        kept = opened.log()
    console.result(
        f"dropped {plural(len(dropped), 'version')}, kept {len(kept):,}",
        {"dropped": [old.number for old in dropped], "kept": [old.number for old in kept]},
    )


@store.command()
@store_argument
@console.json_option
def fsck(file: str) -> None:
    """Hash every version back to its root. Damage is listed, and the exit status is then 1.

    \b
    Example:
      zkdict store fsck passport.db
    """
    from zkdict.smt.store.database import Database
    from zkdict.smt.store.fsck import inspect

    try:
        with console.progress("checking pages") as report:
            faults = inspect(Database.open(file), report)
    except DamagedStore as error:
        faults = [str(error)]
    console.result("\n".join(faults) or "ok", {"ok": not faults, "faults": faults})
    if faults:
        raise SystemExit(console.FALSE)
