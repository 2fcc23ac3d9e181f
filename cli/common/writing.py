"""Writing a proof, in the form that the user chose."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import click

from zkdict.cli.common import console
from zkdict.cli.common.options import stacked
from zkdict.field.base.files import atomic_writer, write_bytes
from zkdict.smt.readers.options import UPSTREAM_FORMATS
from zkdict.smt.readers.proof_files import proof_bytes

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
        type=click.Choice([*UPSTREAM_FORMATS, "pokt-compact"]),
        help="Write upstream's form.",
    ),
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


class ProofOutput(NamedTuple):
    path: str
    upstream: str | None
    binary: bool

    def write(self, proof: Any, text: str, fields: Mapping[str, object]) -> None:
        """Write the proof, and give the command's result wherever the proof does not go."""
        data = proof_bytes(proof, self.upstream, self.binary)
        if self.path != "-":
            write_bytes(self.path, data)
            console.result(text, {**fields, "proof": self.path})
        elif (self.binary or self.upstream == "warg") and sys.stdout.isatty():
            raise click.UsageError("this form is binary: give -o FILE")
        else:
            console.remark(text)
            sys.stdout.buffer.write(data)
