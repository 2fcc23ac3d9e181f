"""`zkdict store`: a tree on disk that keeps its versions."""

import json
from typing import TYPE_CHECKING, Any

import click

from zkdict import smt
from zkdict.cli.commands.store import edits
from zkdict.cli.commands.store.edits import (
    report_version,
    store_argument,
    version_fields,
    wait_option,
)
from zkdict.cli.common import console
from zkdict.cli.common.claims import shown_keys
from zkdict.cli.common.open_tree import at_option, open_store, open_stored_tree, parse_version
from zkdict.cli.common.options import ENTRY_OPTIONS, reading_options
from zkdict.cli.common.overwriting import refuse_existing_salts, refuse_overwriting
from zkdict.cli.common.writing import output_option, write_pieces
from zkdict.field.base.errors import Refuted
from zkdict.field.base.files import file_error
from zkdict.field.base.text import plural
from zkdict.smt.formats.upstream.pod2_values import to_pod2
from zkdict.smt.readers.options import KINDS, ReadOptions
from zkdict.smt.readers.read_data import container_of
from zkdict.smt.readers.typed_text import nested_container, parse_keys
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.store.errors import DamagedStore
from zkdict.smt.store.exporting import PlainJson
from zkdict.smt.verifying.claims import nests

if TYPE_CHECKING:
    from zkdict.smt.store.exporting import PlainJson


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


@store.command()
@store_argument
@click.option("--scheme", metavar="NAME", default="pod2", help="pod2 by default.")
@click.option("--as", "kind", type=click.Choice(KINDS), help="A dictionary by default.")
@click.option("--salt", is_flag=True, help="Hide every value under a salt, kept in the store.")
@console.json_option
def new(file: str, scheme: str, kind: str | None, salt: bool) -> None:
    """Make an empty store.

    \b
    Example:
      zkdict store new registry.db --scheme warg
    """
    if kind not in (None, "dictionary") and not nests(get_scheme(scheme)):
        raise click.UsageError(f"the scheme {scheme} has no {kind}s")
    empty = container_of(kind or "dictionary", {}, ReadOptions(scheme), salt, None)
    with smt.Store.create(file, empty) as made:
        report_version(made.version)


@store.command()
@store_argument
@click.argument("key", nargs=-1, required=True)
@at_option
@reading_options(*ENTRY_OPTIONS)
@console.json_option
def get(file: str, key: tuple[str, ...], at: str | None, options: ReadOptions) -> None:
    """Print a key's value as JSON. If the key is absent, the exit status is 1.

    \b
    Example:
      zkdict store get passport.db address country
    """
    tree = holder = open_stored_tree(file, options, at)
    options = options._replace(scheme=tree.scheme)
    keys = parse_keys(key, options, tree)
    if not tree.prove(keys).present:
        raise Refuted(f"absent: {shown_keys(keys)}")
    for outer in keys[:-1]:
        holder = holder if holder.kind == "set" else nested_container(holder, outer)
    value = _speller(options).value(True if holder.kind == "set" else holder[keys[-1]])
    console.result(json.dumps(value, ensure_ascii=False), {"value": value, "root": tree.root.hex()})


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
@click.argument("old")
@click.argument("new", required=False)
@output_option
@reading_options(*ENTRY_OPTIONS)
@console.json_option
def diff(file: str, old: str, new: str | None, output: str, options: ReadOptions) -> None:
    """Write the changes from version OLD to NEW, or to the newest, as `store apply` reads them.

    \b
    Example:
      zkdict store diff passport.db 1 2
    """
    with open_store(file, options) as opened:
        refuse_overwriting(output, [file])
        speller = _speller(options._replace(scheme=opened.scheme))
        changes = opened.diff(parse_version(old), new and parse_version(new))
        records = (speller.change(change, opened.kind) for change in changes)
        if output == "-" and console.wants_json():
            console.result("", {"changes": list(records)})
        else:
            lines = (f"{json.dumps(record)}\n" for record in records)
            write_pieces(output, lines, private=opened.salted)
    _warn_of_losses(speller)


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
        report_version(opened.rollback(parse_version(version)))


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


@store.command()
@store_argument
@at_option
@output_option
@click.option("--to", type=click.Choice(["pod2"]), help="pod2's JSON, which keeps every type.")
@click.option("--salts", type=click.Path(), metavar="FILE", help="Save the salts in a new file.")
@reading_options(*ENTRY_OPTIONS)
@console.json_option
def export(
    file: str, at: str | None, output: str, to: str | None, salts: str | None, options: ReadOptions
) -> None:
    """Write a version's data as JSON, which `commit` reads with the same options.

    \b
    Example:
      zkdict store export passport.db -o exported.json
    """
    from zkdict.smt.formats.native.salts import write_salts

    with open_store(file, options) as opened:
        refuse_overwriting(output, [file])
        version = parse_version(at) if at else None
        tree = opened.at(version, pinned=True)
        if salts is not None:
            refuse_existing_salts(salts)
            if not tree.salted:
                raise file_error(file, "it is not salted")
        speller = _speller(options._replace(scheme=tree.scheme))
        pieces: Any = speller.document(tree.kind, opened.entries(version))
        if to is not None:
            pieces = [f"{json.dumps(to_pod2(tree))}\n"]
        write_pieces(output, pieces, private=tree.salted)
        if salts is not None:
            write_salts(salts, tree)
    _warn_of_losses(speller)
    console.remark(f"root {tree.root}")
    if output != "-":
        console.result("", {"root": tree.root.hex(), "entries": len(tree), "output": output})


def _speller(options: ReadOptions) -> "PlainJson":
    return PlainJson(options)


def _warn_of_losses(speller: "PlainJson") -> None:
    for loss in speller.losses:
        console.warn(f"{loss}, so this JSON reads back as other data")
