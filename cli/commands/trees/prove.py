"""`zkdict prove`: a proof that keys are present or absent."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import click

from zkdict.cli.common import console
from zkdict.cli.common.claims import shown_keys
from zkdict.cli.common.open_tree import (
    at_option,
    expected_root_option,
    open_with_options,
    report_root,
    salts_option,
)
from zkdict.cli.common.options import reading_options
from zkdict.cli.common.overwriting import guard_files
from zkdict.cli.common.writing import ProofOutput, output_options, write_pieces
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import plural
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.proving import prove_closest
from zkdict.smt.formats.native.proofs import dump_proof
from zkdict.smt.model.words import bytes_from_hex
from zkdict.smt.proofs import levels_of
from zkdict.smt.readers.near_miss import is_in_memory, near_misses, refuse_listed_deeper
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.typed_text import is_spelled_out, parse_keys, read_keys

_PROOFS_PER_REPORT = 1024

_Proved = tuple[Any, str, dict[str, object]]
"""A proof, and what it shows, as text and as the fields of --json."""


@click.command()
@click.argument("data", type=click.Path(allow_dash=True))
@click.argument("key", nargs=-1)
@output_options
@click.option(
    "--keys",
    type=click.Path(allow_dash=True),
    metavar="FILE",
    help="One proof for many keys: one a line, or a JSON list.",
)
@click.option(
    "--as-typed", is_flag=True, help="Prove a key absent although the data holds one much like it."
)
@click.option("--deletable", is_flag=True, help="Add what a holder needs to delete the keys.")
@click.option("--contents", is_flag=True, help="Add the whole container that KEY holds, salts too.")
@click.option("--closest", metavar="HEX", help="Prove the leaf closest to a path (POKT).")
@click.option("--all", "every", is_flag=True, help="JSON Lines: a proof for every key.")
@at_option
@expected_root_option
@salts_option
@reading_options()
@console.json_option
def prove(
    data: str,
    key: tuple[str, ...],
    output: str,
    to: str | None,
    levels: int | None,
    binary: bool,
    keys: str | None,
    as_typed: bool,
    deletable: bool,
    contents: bool,
    closest: str | None,
    every: bool,
    at: str | None,
    root: str | None,
    salts: str | None,
    options: ReadOptions,
) -> None:
    """Prove that a key is present in the data, or absent from it.

    Several KEYs go down nested containers. DATA may also be a store, a signed file, or a proof
    that covers the key.

    \b
    Example:
      zkdict prove passport.json age -o age.proof
      zkdict prove passport.json address country -o country.proof
      zkdict prove banned.txt --as set --keys countries.txt -o many.proof
      zkdict prove passport.db --all -o proofs.jsonl
    """
    if bool(key) + (keys is not None) + (closest is not None) + every != 1:
        raise click.UsageError("give one of KEY, --keys FILE, --closest HEX and --all")
    if every and (to or levels is not None or binary or deletable):
        raise click.UsageError("--all writes JSON Lines, without --to, --binary or --deletable")
    if data == keys == "-":
        raise click.UsageError("only one of DATA and --keys can be standard input")
    if (every or closest is not None) and (as_typed or deletable):
        raise click.UsageError("--as-typed and --deletable are for KEY and --keys")
    if contents and (not key or deletable or to):
        raise click.UsageError("--contents is for one KEY, without --deletable or --to")
    guard_files([data, keys, salts], [output])
    tree, options = open_with_options(data, options, salts, at)
    report_root(tree.root, root)
    if every:
        _all(tree, output)
        return
    if closest is not None:
        proof, text, fields = _closest(tree, closest)
    elif keys is not None:
        proof, text, fields = _many(tree, read_keys(keys, options), options, deletable, as_typed)
    else:
        proof, text, fields = _one(tree, key, options, deletable, contents, as_typed)
    fields |= {"root": str(tree.root), "scheme": tree.scheme}
    ProofOutput(output, to, binary, levels).write(proof, text, fields)


def _one(
    tree: Any,
    texts: Sequence[str],
    options: ReadOptions,
    deletable: bool,
    contents: bool,
    as_typed: bool,
) -> _Proved:
    path = parse_keys(texts, options, tree, as_typed=as_typed)
    proof = tree.prove(path)
    present = proof.present
    if not present:
        level = len(levels_of(proof)) - 1
        as_typed = as_typed or is_spelled_out(texts[level], options, level)
        _refuse_misleading(tree, [path], options, as_typed)
    if deletable:
        proof = tree.prove_many([path], deletable=True)
    elif contents:
        proof = tree.prove(path, contents=True)
    text = f"{'present' if present else 'absent'}: {shown_keys(path)}"
    return proof, text, {"present": present, "key": shown_keys(path)}


def _many(
    tree: Any, keys: list[Any], options: ReadOptions, deletable: bool, as_typed: bool
) -> _Proved:
    proof = tree.prove_many(keys, deletable=deletable)
    paths = [key if isinstance(key, tuple) else (key,) for key in keys]
    absent = [path for path in paths if not tree.prove(path).present]
    _refuse_misleading(tree, absent, options, as_typed)
    present = len(keys) - len(absent)
    text = f"{present:,} present, {len(absent):,} absent"
    return proof, text, {"present": present, "absent": len(absent)}


def _all(tree: Any, output: str) -> None:
    from zkdict.smt.store.scan import all_proofs

    proofs, count = all_proofs(trie_of(tree)), len(tree)

    def lines(report: Callable[[int, int | None], None]) -> Iterator[str]:
        for done, proof in enumerate(proofs):
            if done % _PROOFS_PER_REPORT == 0:
                report(done, count)
            yield f"{dump_proof(proof)}\n"

    if output == "-":
        write_pieces(output, lines(lambda done, total: None))
        return
    with console.progress("proving") as report:
        write_pieces(output, lines(report), private=tree.salted)
    fields = {"proofs": count, "root": str(tree.root), "scheme": tree.scheme, "proof": output}
    console.result(plural(count, "proof"), fields)


def _closest(tree: Any, path: str) -> _Proved:
    proof = prove_closest(trie_of(tree), bytes_from_hex(path, 32, "the path of --closest"))
    return proof, f"closest to {proof.path.hex()}", {"closest": proof.path.hex()}


def _refuse_misleading(
    tree: Any, absent: list[tuple[Any, ...]], options: ReadOptions, as_typed: bool
) -> None:
    """Refuse to show keys absent that a person would say are there."""
    if options.kind is None and not options.key_columns and is_in_memory(tree):
        refuse_listed_deeper(tree, absent)
    if not as_typed and (misses := near_misses(tree, absent)):
        more = f", and {plural(len(misses) - 1, 'more key')} like it" * (len(misses) > 1)
        raise InvalidInput(f"{misses[0]}{more}; if this absence is meant, give --as-typed")
