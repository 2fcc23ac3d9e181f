"""Opening what a command takes its tree from, and keeping outputs clear of it."""

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import click

from zkdict.cli import console
from zkdict.cli.reading import read_and_report
from zkdict.field.errors import Refuted
from zkdict.smt.digest import Digest
from zkdict.smt.files import file_error, naming
from zkdict.smt.readers.options import ReadOptions

if TYPE_CHECKING:
    from zkdict.smt.store import Store

_LONGEST_VERSION_NUMBER = 18

at_option = click.option(
    "--at", metavar="ROOT", help="An earlier version of a store, by its root or its number."
)
salts_option = click.option(
    "--salts", type=click.Path(), metavar="FILE", help="The file of secret salts for this data."
)
expected_root_option = click.option("--root", metavar="HEX", help="Refuse any other root.")


def open_tree(
    path: str, options: ReadOptions, salts: str | None = None, at: str | None = None
) -> Any:
    """The container in a data file or a store, or the part of one that a proof file shows."""
    from zkdict.smt.formats.files import is_proof_file, read_proof

    if is_store(path):
        refuse_salts_for_store(salts)
        return open_stored_tree(path, options, at)
    if at is not None:
        raise click.UsageError("--at is for a store; to insist on the data's root, give --root")
    if not is_proof_file(path):
        return read_tree([path], options, salts)
    from zkdict.smt.partial import Partial
    from zkdict.smt.verifying.paths import implied_root

    proof = read_proof(path, options.scheme)
    require_scheme(path, proof.scheme, options)
    return Partial(implied_root(proof), proof)


def is_store(path: str) -> bool:
    from zkdict.smt.store import database

    return path != "-" and database.is_store(path)


def open_store(path: str, options: ReadOptions | None = None, wait: float = 0) -> "Store":
    """A store, unless it is not what the options say that it is."""
    from zkdict.smt.store import Store

    store = Store.open(path, wait=wait)
    if options is not None:
        require_scheme(path, store.scheme, options)
        if store.kind != "tree" and options.kind not in (None, store.kind):
            raise file_error(path, f"it holds a {store.kind}, not a {options.kind}")
    return store


def open_stored_tree(path: str, options: ReadOptions, at: str | None = None) -> Any:
    """One version of a store, which no writer can take away."""
    with open_store(path, options) as store:
        return store.at(None if at is None else parse_version(at), pinned=True)


def parse_version(text: str) -> int | str:
    is_number = text.isascii() and text.isdigit() and len(text) <= _LONGEST_VERSION_NUMBER
    return int(text) if is_number else text


def refuse_salts_for_store(salts: str | None) -> None:
    if salts is not None:
        raise click.UsageError("a store keeps its own salts, so it takes no --salts")


def read_tree(paths: Sequence[str], options: ReadOptions, salts: str | None = None) -> Any:
    """Read data, with the salts that it was committed under, if any."""
    if salts is None:
        return read_and_report(paths, options).container
    from zkdict.smt.formats.salts import read_salts

    saved = read_salts(salts)
    require_scheme(salts, saved.root.scheme, options)
    options = options._replace(scheme=saved.root.scheme)
    tree = read_and_report(paths, options, salts=saved.salts).container
    if tree.root != saved.root:
        raise file_error(
            salts,
            "these salts were made for other data, or for other reading options; changed data "
            "needs new ones, from `zkdict commit --salt`",
        )
    return tree


def require_scheme(path: str, scheme: str, options: ReadOptions) -> None:
    from zkdict.smt.schemes import get_scheme

    if options.scheme_given and get_scheme(options.scheme).name != scheme:
        raise file_error(path, f"its scheme is {scheme}, not {options.scheme}")


def parse_root(text: str, scheme: str, option: str = "--root") -> Digest:
    with naming(option):
        return Digest.from_hex(text, scheme)


def report_root(root: Digest, expected: str | None) -> None:
    """Say which root is used, unless it is not the one that the user expects."""
    if expected is not None and (wanted := parse_root(expected, root.scheme)) != root:
        raise Refuted(f"the root is {root}, not the expected {wanted}")
    console.remark(f"root {root}")


def refuse_overwriting(output: str | None, inputs: Iterable[str | None]) -> None:
    if output is None or not os.path.isfile(output):
        return
    files = [file for path in inputs if path for file in _files_of(path)]
    if any(os.path.isfile(file) and os.path.samefile(file, output) for file in files):
        raise file_error(output, "it is an input of this command; write to another file")


def _files_of(path: str) -> list[str]:
    """A store is more than the one file that names it."""
    if os.path.isdir(path) and is_store(path):
        return [entry.path for entry in os.scandir(path)]
    return [path, f"{path}-wal", f"{path}-shm"]


def refuse_existing_salts(path: str) -> None:
    if os.path.lexists(path):
        raise file_error(path, "it exists, and lost salts cannot be made again; name a new file")
