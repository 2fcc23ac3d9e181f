"""Writing a proof, in the form that the user chose."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import click

from zkdict.cli.common import console
from zkdict.cli.common.options import stacked
from zkdict.field.base.files import atomic_writer, write_bytes
from zkdict.smt.proofs import holds_salt
from zkdict.smt.readers.options import UPSTREAM_FORMATS
from zkdict.smt.readers.proof_files import SECOND_FORMS, proof_bytes

output_option = click.option(
    "-o",
    "--output",
    type=click.Path(allow_dash=True),
    metavar="FILE",
    default="-",
    help="Where it goes; standard output by default.",
)
output_options = stacked(
    output_option,
    click.option(
        "--to",
        type=click.Choice([*UPSTREAM_FORMATS, *SECOND_FORMS]),
        help="Write upstream's form.",
    ),
    click.option("--levels", type=int, metavar="N", help="The circuit's, for --to circomlib."),
    click.option("--binary", is_flag=True, help="Write the compact form instead of JSON."),
)
"""Adds the options of a `ProofOutput`."""


def write_pieces(path: str, pieces: Iterable[str], *, private: bool = False) -> None:
    """Stream text to standard output for "-", or to a file that appears only when it is whole."""
    if path == "-":
        sys.stdout.buffer.writelines(map(str.encode, pieces))
    else:
        with atomic_writer(path, private=private) as file:
            file.writelines(map(str.encode, pieces))


def save_salts(path: str, tree: Any) -> None:
    """Put a tree's salts on disk, as they must be before its root is printed."""
    from zkdict.smt.formats.native.salts import write_salts

    write_salts(path, tree)
    console.made(f"the salts {path}, for the root {tree.root}")
    console.remark(f"wrote {path}: keep it secret, and keep it, as every proof needs it")


class ProofOutput(NamedTuple):
    path: str
    upstream: str | None
    binary: bool
    levels: int | None

    def encode(self, proof: Any) -> bytes:
        """The proof in the chosen form, or an error if it has none or cannot go where it should."""
        if self.path == "-" and (self.binary or self.upstream == "warg") and sys.stdout.isatty():
            raise click.UsageError("this form is binary: give -o FILE")
        if (self.upstream == "circomlib") != (self.levels is not None):
            raise click.UsageError("--to circomlib and --levels go together")
        return proof_bytes(proof, self.upstream, self.binary, self.levels)

    def write(
        self, proof: Any, text: str, fields: Mapping[str, object], data: bytes | None = None
    ) -> None:
        """Write the proof, and give the command's result wherever the proof does not go.

        `data` is what `encode` gave, if that had to succeed before something else was made.
        """
        data = self.encode(proof) if data is None else data
        if self.path != "-":
            write_bytes(self.path, data, private=holds_salt(proof))
            console.result(text, {**fields, "proof": self.path})
        else:
            console.remark(text)
            sys.stdout.buffer.write(data)
