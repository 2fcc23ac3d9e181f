"""`zkdict store diff`, `export` and `append-only`: what a store hands to replicas and auditors."""

import json
import re
import shlex
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from zkdict.cli.commands.store.edits import store_argument
from zkdict.cli.common import console
from zkdict.cli.common.open_tree import (
    at_option,
    is_store,
    open_store,
    open_stored_tree,
    open_tree,
    open_with_options,
    parse_version,
)
from zkdict.cli.common.options import ENTRY_OPTIONS, reading_options, stacked
from zkdict.cli.common.overwriting import guard_files
from zkdict.cli.common.writing import ProofOutput, output_option, save_salts, write_pieces
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import file_error
from zkdict.field.base.text import plural
from zkdict.smt.containers.differences import Diff, between
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.trees import wrap
from zkdict.smt.formats.native.diffs import (
    StoreSettings,
    diff_lines,
    diff_records,
    write_with_settings,
)
from zkdict.smt.formats.upstream.pod2_values import to_pod2
from zkdict.smt.readers.exports import is_export
from zkdict.smt.readers.options import ColumnType, ReadOptions
from zkdict.smt.readers.remembered import recalled
from zkdict.smt.store.exporting import NotPlain, PlainJson
from zkdict.smt.store.scan import afresh, everything

if TYPE_CHECKING:
    from zkdict.smt.store import Store

_VERSION = re.compile("[0-9]+|(0[xX])?[0-9a-fA-F]{64,}")
_LOSSLESS = "`--to zkdict` keeps everything, and `zkdict commit` reads it back"

_two_trees = stacked(
    click.argument("file", type=click.Path(allow_dash=True)),
    click.argument("old", metavar="OLD|FILE2"),
    click.argument("new", required=False),
)


@click.command()
@_two_trees
@output_option
@reading_options(without=("expect_count", "expect_total"))
@console.json_option
def diff(file: str, old: str, new: str | None, output: str, options: ReadOptions) -> None:
    """Write the changes from version OLD to NEW, or to the newest, for `store apply`.

    Given two files, each a store, an export or data, it writes those from FILE to FILE2. The diff
    names both roots and keeps every type and salt.

    \b
    Example:
      zkdict store diff passport.db 1 2 -o changes.jsonl
      zkdict store diff replica.db passport.db -o changes.jsonl
    """
    before, after = _open_both(file, old, new, output, options)
    changes = between(trie_of(before), trie_of(after), wrap, afresh)
    fields = {"old_root": str(before.root), "new_root": str(after.root), "scheme": after.scheme}
    if output == "-" and console.wants_json():
        _, *steps = diff_records(changes)
        console.result("", {**fields, "changes": steps})
        return
    _write(output, changes)
    if output != "-":
        console.remark(f"from {before.root} to {after.root}")
        console.result("", {**fields, "output": output})


@click.command("append-only")
@_two_trees
@output_option
@click.option("--binary", is_flag=True, help="Write the compact form instead of JSON.")
@reading_options(without=("expect_count", "expect_total"))
@console.json_option
def append_only(
    file: str, old: str, new: str | None, output: str, binary: bool, options: ReadOptions
) -> None:
    """Prove that version NEW, or the newest, only adds keys to version OLD.

    Given two files, each a store, an export or data, it proves that FILE2 only adds to FILE.

    \b
    Example:
      zkdict store append-only passport.db 1 1 -o epoch.proof
    """
    before, after = _open_both(file, old, new, output, options)
    proof = after.prove_append_only(before)
    added = sum(proof.added)
    fields = {"old_root": str(before.root), "new_root": str(after.root), "scheme": after.scheme}
    text = f"{plural(added, 'key')} added from {before.root} to {after.root}"
    ProofOutput(output, None, binary, None).write(proof, text, {**fields, "added": added})


def _open_both(
    file: str, old: str, new: str | None, output: str, options: ReadOptions
) -> tuple[Any, Any]:
    if new is not None or (_VERSION.fullmatch(old) and is_store(file)):
        guard_files([file], [output])
        return open_stored_tree(file, options, old), open_stored_tree(file, options, new)
    if file == old == "-":
        raise click.UsageError("only one of the two files can be standard input")
    guard_files([file, old], [output])
    trees: dict[str, Any] = {}
    reading = options
    # Data is read as the store beside it reads its own.
    for path in sorted((file, old), key=lambda path: not _is_whole(path)):
        if _is_whole(path):
            trees[path], reading = open_with_options(path, options)
            if trees[path].kind in ("set", "array"):
                reading = reading._replace(kind=trees[path].kind)
        elif any(other.salted for other in trees.values()):
            raise file_error(
                path,
                "plain data has no salts, so no changes lead between it and a salted tree; "
                "`zkdict store apply` sets its entries under new salts",
            )
        else:
            trees[path] = open_tree(path, reading)
    return trees[file], trees[old]


def _is_whole(path: str) -> bool:
    """Whether a file holds its own types and salts."""
    return is_store(path) or is_export(path)


def _write(output: str, changes: Diff, settings: StoreSettings | None = None) -> None:
    if output == "-":
        write_pieces(output, diff_lines(changes, settings))
    else:
        write_with_settings(output, changes, settings)


@click.command()
@store_argument
@at_option
@output_option
@click.option(
    "--to",
    type=click.Choice(["zkdict", "pod2"]),
    help="zkdict's own form, which keeps every type and salt, or pod2's JSON.",
)
@click.option("--salts", type=click.Path(), metavar="FILE", help="Save the salts in a new file.")
@reading_options(*ENTRY_OPTIONS)
@console.json_option
def export(
    file: str, at: str | None, output: str, to: str | None, salts: str | None, options: ReadOptions
) -> None:
    """Write a version's data, from which `commit` gets the same root.

    It is plain JSON, for `commit` with the same options, and refused if that would lose anything.
    With --to zkdict nothing is lost, and `commit` needs no options.

    \b
    Example:
      zkdict store export passport.db -o exported.json
      zkdict store export passport.db --to zkdict -o exported.jsonl
    """
    if to is not None and salts is not None:
        raise click.UsageError(f"--salts goes with plain JSON, not with --to {to}")
    guard_files([file], [output], new=[salts])
    with open_store(file, options) as opened:
        tree = opened.at(None if at is None else parse_version(at), pinned=True)
        trie = trie_of(tree)
        if to == "zkdict":
            _write(output, everything(trie), StoreSettings(opened.max_depth, opened.reading))
        elif to == "pod2":
            write_pieces(output, [_pod2_text(file, tree)])
        else:
            _write_plain(file, opened, tree, output, salts, options)
        if salts is not None:
            save_salts(salts, tree)
    console.remark(f"root {tree.root}")
    if output != "-":
        console.result("", {"root": str(tree.root), "entries": len(tree), "output": output})


def _pod2_text(file: str, tree: Any) -> str:
    try:
        return f"{json.dumps(to_pod2(tree))}\n"
    except InvalidInput as error:
        raise file_error(file, f"{error}; {_LOSSLESS}") from None


def _write_plain(
    file: str, store: "Store", tree: Any, output: str, salts: str | None, options: ReadOptions
) -> None:
    if salts is not None and not tree.salted:
        raise file_error(file, "it is not salted")
    if salts is None and tree.salted:
        raise file_error(
            file, f"plain JSON cannot hold its salts; --salts FILE saves them, or {_LOSSLESS}"
        )
    options = _unmistakable(store, options)
    speller = PlainJson(options)
    try:
        write_pieces(output, speller.document(trie_of(tree)), private=tree.salted)
    except NotPlain as error:
        ways = _LOSSLESS
        if option := error.option:
            # The store's own type is the only one that it takes.
            flag, _, name = option.partition(" ")
            name = str(store.reading.get(flag[2:].replace("-", "_"), name))
            ways += f"; or give {flag} {shlex.quote(name)} both here and to `commit`"
        raise file_error(file, f"{error}; {ways}") from None
    if flags := _flags(tree, options, speller.fields, salts):
        console.remark(f"`zkdict commit` reads it with {shlex.join(flags)}")


def _unmistakable(store: "Store", options: ReadOptions) -> ReadOptions:
    """The options, with those of the store's own that `commit` would refuse to do without.

    Its other types are spelled as strings, which `commit` would silently take for strings.
    """
    options = options._replace(scheme=store.scheme)
    kept: dict[str, Any] = dict(store.reading)
    kept.pop("key_type", None)
    if "decimals" not in kept or store.kind == "tree":
        kept.pop("value_type", None)
    kept["types"] = {name: held for name, held in kept.get("types", {}).items() if held[1]}
    return recalled(kept, options)


def _flags(
    tree: Any, options: ReadOptions, fields: Mapping[str, ColumnType], salts: str | None
) -> list[str]:
    pairs = [
        ("--scheme", tree.scheme != "pod2" and tree.scheme),
        ("--as", tree.kind in ("set", "array") and tree.kind),
        ("--key-type", options.key_type),
        ("--value-type", options.value_type),
        ("--decimals", dict(options.decimals).get("")),
        ("--text", options.text),
        ("--salts", salts),
    ]
    for field, (name, places) in fields.items():
        pairs += [("--type", f"{field}={name}"), ("--decimals", places and f"{field}={places}")]
    return [str(word) for pair in pairs if pair[1] for word in pair]
