"""`zkdict prove`: a proof that keys are present or absent."""

from collections.abc import Callable, Iterator
from typing import Any

import click

from zkdict.cli.common import console
from zkdict.cli.common.claims import shown_keys
from zkdict.cli.common.open_tree import (
    at_option,
    expected_root_option,
    open_tree,
    report_root,
    salts_option,
    warn_of_near_miss,
)
from zkdict.cli.common.options import reading_options
from zkdict.cli.common.overwriting import refuse_overwriting
from zkdict.cli.common.writing import ProofOutput, output_options, write_pieces
from zkdict.field.base.text import plural
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.proving import prove_closest
from zkdict.smt.formats.native.proofs import dump_proof
from zkdict.smt.model.words import bytes_from_hex
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.typed_text import parse_keys, read_keys

_PROOFS_PER_REPORT = 1024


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
@click.option("--deletable", is_flag=True, help="Add what a holder needs to delete the keys.")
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
    binary: bool,
    keys: str | None,
    deletable: bool,
    closest: str | None,
    every: bool,
    at: str | None,
    root: str | None,
    salts: str | None,
    options: ReadOptions,
) -> None:
    """Prove that a key is present in the data, or absent from it.

    Several KEYs go down nested containers. DATA may also be a store, or a proof that covers the
    key.

    \b
    Example:
      zkdict prove passport.json age -o age.proof
      zkdict prove passport.json address country -o country.proof
      zkdict prove banned.txt --as set --keys countries.txt -o many.proof
      zkdict prove passport.db --all -o proofs.jsonl
    """
    if bool(key) + (keys is not None) + (closest is not None) + every != 1:
        raise click.UsageError("give one of KEY, --keys FILE, --closest HEX and --all")
    if every and (to or binary or deletable):
        raise click.UsageError("--all writes JSON Lines, without --to, --binary or --deletable")
    if data == keys == "-":
        raise click.UsageError("only one of DATA and --keys can be standard input")
    refuse_overwriting(output, [data, keys, salts])
    tree = open_tree(data, options, salts, at)
    options = options._replace(scheme=tree.scheme)
    report_root(tree.root, root)
    if every:
        _all(tree, output)
        return
    if closest is not None:
        proof, text, fields = _closest(tree, closest)
    elif keys is not None:
        proof, text, fields = _many(tree, read_keys(keys, options), deletable)
    else:
        proof, text, fields = _one(tree, parse_keys(key, options, tree), deletable)
    fields |= {"root": tree.root.hex(), "scheme": tree.scheme}
    ProofOutput(output, to, binary).write(proof, text, fields)


def _one(tree: Any, path: tuple[Any, ...], deletable: bool) -> tuple[Any, str, dict[str, object]]:
    proof = tree.prove(path)
    present = proof.present
    if not present:
        _warn_of_near_misses(tree, [path])
    if deletable:
        proof = tree.prove_many([path], deletable=True)
    text = f"{'present' if present else 'absent'}: {shown_keys(path)}"
    return proof, text, {"present": present, "key": shown_keys(path)}


def _many(tree: Any, keys: list[Any], deletable: bool) -> tuple[Any, str, dict[str, object]]:
    proof = tree.prove_many(keys, deletable=deletable)
    paths = [key if isinstance(key, tuple) else (key,) for key in keys]
    absent = [path for path in paths if not tree.prove(path).present]
    _warn_of_near_misses(tree, absent)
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
    fields = {"proofs": count, "root": tree.root.hex(), "scheme": tree.scheme, "proof": output}
    console.result(plural(count, "proof"), fields)


def _closest(tree: Any, path: str) -> tuple[Any, str, dict[str, object]]:
    proof = prove_closest(trie_of(tree), bytes_from_hex(path, 32, "the path of --closest"))
    return proof, f"closest to {proof.path.hex()}", {"closest": proof.path.hex()}


def _warn_of_near_misses(tree: Any, paths: list[tuple[Any, ...]]) -> None:
    # Only data that has been read whole has every key at hand.
    if paths and not trie_of(tree).arena.locators:
        warn_of_near_miss(tree, *paths)
