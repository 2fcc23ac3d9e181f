"""Opening what a command takes its tree from."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from zkdict.cli.common import console
from zkdict.cli.common.claims import parse_root
from zkdict.field.base.errors import Refuted
from zkdict.field.base.files import file_error, naming
from zkdict.smt.base.progress import reported_to
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.partial import from_own_proofs
from zkdict.smt.formats.native.signing import SIGNED_FORMAT
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.proof_files import own_format, read_proof, read_signed_file
from zkdict.smt.readers.read_data import Reading, read_files
from zkdict.smt.readers.remembered import recalled
from zkdict.smt.readers.report import Report
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.verifying.paths import implied_root

if TYPE_CHECKING:
    from zkdict.smt.store import Store

_LONGEST_VERSION_NUMBER = 18
_SHORT_JOB_SECONDS = 0.5

at_option = click.option(
    "--at", metavar="ROOT", help="An earlier version of a store, by its root or its number."
)
salts_option = click.option(
    "--salts", type=click.Path(), metavar="FILE", help="The file of secret salts for this data."
)
expected_root_option = click.option("--root", metavar="ROOT", help="Refuse any other root.")


def open_tree(
    path: str, options: ReadOptions, salts: str | None = None, at: str | None = None
) -> Any:
    """The container in a data file, a store or a signed file, or the part that a proof shows."""
    return open_with_options(path, options, salts, at)[0]


def open_with_options(
    path: str, options: ReadOptions, salts: str | None = None, at: str | None = None
) -> tuple[Any, ReadOptions]:
    """The same, with the options under which keys and values for it are to be read."""
    if is_store(path):
        refuse_salts_for_store(salts)
        with open_store(path, options) as store:
            return _pinned(store, at), tree_options(store, options)
    if at is not None:
        raise click.UsageError("--at is for a store; to insist on the data's root, give --root")
    form = own_format(path)
    if form and salts is not None:
        what = "a signed file" if form == SIGNED_FORMAT else "a proof"
        raise click.UsageError(f"{what} holds its own salts, so it takes no --salts")
    if form == SIGNED_FORMAT:
        tree = read_signed_file(path).container
        require_scheme(path, tree.scheme, options)
    elif form:
        proof = read_proof(path, options.scheme)
        require_scheme(path, proof.scheme, options)
        tree = from_own_proofs(implied_root(proof), proof)
    else:
        tree = read_tree([path], options, salts)
    return tree, tree_options(tree, options)


def tree_options(held: Any, options: ReadOptions) -> ReadOptions:
    """The command's options, in the scheme of a tree or a store, and with what a store keeps.

    A store keeps the types and decimals that its data was read with, and refuses others.
    """
    return recalled(getattr(held, "reading", {}), options._replace(scheme=held.scheme))


def is_store(path: str) -> bool:
    from zkdict.smt.store import database

    return path != "-" and database.is_store(path)


def open_store(path: str, options: ReadOptions | None = None, wait: float = 0) -> "Store":
    """A store, unless it is not what the options say that it is."""
    from zkdict.smt.store.store import Store

    store = Store.open(path, wait=wait)
    if options is not None:
        require_scheme(path, store.scheme, options)
        if store.kind != "tree" and options.kind not in (None, store.kind):
            raise file_error(path, f"it holds a {store.kind}, not a {options.kind}")
        with naming(path):
            tree_options(store, options)
    return store


def open_stored_tree(path: str, options: ReadOptions, at: str | None = None) -> Any:
    """One version of a store, which no writer can take away."""
    with open_store(path, options) as store:
        return _pinned(store, at)


def _pinned(store: "Store", at: str | None) -> Any:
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
    from zkdict.smt.formats.native.salts import read_salts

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
    if options.scheme_given and get_scheme(options.scheme).name != scheme:
        raise file_error(path, f"its scheme is {scheme}, not {options.scheme}")


def report_root(root: Digest, expected: str | None) -> None:
    """Say which root is used, unless it is not the one that the user expects."""
    if expected is not None and (wanted := parse_root(expected, root.scheme)) != root:
        raise Refuted(f"the root is {root}, not the expected {wanted}")
    console.remark(f"root {root}")


def read_and_report(
    paths: str | Sequence[str],
    options: ReadOptions,
    salted: bool = False,
    salts: Mapping[str, str] | None = None,
) -> Reading:
    """Read data whole, and say on standard error how it was read."""
    with console.progress("committing", _SHORT_JOB_SECONDS) as report, reported_to(report):
        reading = read_files(paths, options, salted, salts)
        trie_of(reading.container)  # hashing is the last stage
    report_reading(reading.report)
    return reading


def report_reading(report: Report) -> None:
    for note in report.notes:
        console.remark(note)
