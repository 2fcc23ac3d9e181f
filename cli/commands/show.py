"""`zkdict show`: pictures of trees, proofs and circuits."""

import os
import sys
from typing import Any

import click

from zkdict.circuits import load_circuit, load_witness
from zkdict.cli.common import console
from zkdict.cli.common.open_tree import open_with_options, salts_option, tree_options
from zkdict.cli.common.options import reading_options
from zkdict.cli.common.overwriting import guard_files
from zkdict.cli.common.statement import circuit_files
from zkdict.field.base.files import write_bytes
from zkdict.smt.draw import draw
from zkdict.smt.proofs import holds_salt
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.proof_files import is_proof_file, read_proof
from zkdict.smt.readers.typed_text import parse_keys

_FORMS_BY_SUFFIX = {".svg": "svg", ".dot": "dot", ".gv": "dot", ".html": "html", ".htm": "html"}
_CIRCUIT_SUFFIXES = (".r1cs", ".plonk.json", ".plonky2.json")


@click.command()
@click.argument("source", type=click.Path(allow_dash=True))
@click.argument("path", nargs=-1, metavar="[KEY... | WITNESS]")
@click.option("--key", "keys", multiple=True, help="Mark this key's path; repeat for nesting.")
@click.option("--witness", type=click.Path(), help="Show what this .wtns file claims and breaks.")
@click.option("--show-private", is_flag=True, help="Put private values in failed constraints.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "svg", "dot", "html"]),
    help="By default, by the output's name; otherwise text, or html for a circuit.",
)
@click.option(
    "--max-nodes",
    type=click.IntRange(1, 10_000),
    default=31,
    metavar="N",
    help="Fold subtrees so that about N nodes show (31).",
)
@click.option("-o", "--output", type=click.Path(allow_dash=True), metavar="FILE", default="-")
@salts_option
@reading_options()
@console.json_option
def show(
    source: str,
    path: tuple[str, ...],
    keys: tuple[str, ...],
    witness: str | None,
    show_private: bool,
    form: str | None,
    max_nodes: int,
    output: str,
    salts: str | None,
    options: ReadOptions,
) -> None:
    """Draw a tree, a proof or a circuit.

    Data, a store or a proof becomes text, SVG or DOT, in which a key marks its path and siblings.
    A circuit becomes one HTML page: its cost by scope, its public inputs, and the constraints
    that a witness breaks.

    \b
    Example:
      zkdict show balances.json treasury
      zkdict show treasury.proof -o proof.svg
      zkdict show membership --witness treasury.wtns -o membership.html
    """
    form = form or _FORMS_BY_SUFFIX.get(os.path.splitext(output)[1].lower())
    if _is_circuit(source):
        if keys or len(path) + (witness is not None) > 1 or form not in (None, "html"):
            raise click.UsageError(
                "a circuit is drawn as html, with no key and one witness at most"
            )
        if salts is not None:
            raise click.UsageError("--salts is for data")
        if output == "-" and sys.stdout.isatty():
            raise click.UsageError("a circuit is drawn as a web page: give -o FILE.html")
        witness = path[0] if path else witness
        guard_files([*circuit_files(source), witness], [output])
        form, picture = "html", _circuit_page(source, witness, show_private)
        private = show_private
    else:
        if witness or show_private or form == "html":
            raise click.UsageError("--witness, --show-private and html are for circuits")
        if path and keys:
            raise click.UsageError("give keys as arguments or with --key, not both")
        guard_files([source, salts], [output])
        subject, key = _subject(source, path or keys, options, salts)
        form, colour = form or "text", output == "-" and console.wants_colour()
        colour = colour and not console.wants_json()
        picture = draw(subject, form, key=key, max_nodes=max_nodes, colour=colour)
        private = holds_salt(subject) or getattr(subject, "salted", False)  # it shows hidden values
    picture = picture.rstrip("\n") + "\n"
    if output != "-":
        write_bytes(output, picture.encode(), private=private)
        console.remark(f"wrote {output}")
        console.result("", {"format": form, "output": output})
    elif console.wants_json():
        console.result("", {"format": form, "picture": picture})
    else:
        # Pictures come with users' text already made safe, and may hold colours of their own.
        click.echo(picture.encode(), nl=False)


def _is_circuit(source: str) -> bool:
    if os.path.isdir(source):
        names = ["circuit.layout.json", *(f"circuit{suffix}" for suffix in _CIRCUIT_SUFFIXES)]
        return any(os.path.exists(os.path.join(source, name)) for name in names)
    return source.endswith(_CIRCUIT_SUFFIXES)


def _circuit_page(source: str, witness: str | None, show_private: bool) -> str:
    from zkdict.circuits.draw import circuit_page

    values = None if witness is None else load_witness(witness)
    return circuit_page(load_circuit(source), values, show_private=show_private)


def _subject(
    source: str, keys: tuple[str, ...], options: ReadOptions, salts: str | None
) -> tuple[Any, Any]:
    """The container or proof to draw, and the key to mark in it."""
    if not is_proof_file(source):
        tree, options = open_with_options(source, options, salts)
        return tree, parse_keys(keys, options, tree) or None
    if salts is not None:
        raise click.UsageError("a proof holds its own salts, so it takes no --salts")
    proof = read_proof(source, options.scheme)
    return proof, parse_keys(keys, tree_options(proof, options)) or None
