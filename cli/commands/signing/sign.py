"""`zkdict sign`: from data to a signed file."""

import json

import click

from zkdict.cli.common import console
from zkdict.cli.common.open_tree import (
    at_option,
    expected_root_option,
    is_store,
    open_tree,
    read_and_report,
    report_root,
    require_scheme,
    salts_option,
)
from zkdict.cli.common.options import reading_options
from zkdict.cli.common.overwriting import guard_files
from zkdict.cli.common.writing import save_salts
from zkdict.field.base.files import file_error, write_bytes
from zkdict.field.base.irreplaceable import irreplaceable
from zkdict.smt.formats.native.signing import read_key, write_signed
from zkdict.smt.formats.upstream.pod2_values import to_pod2
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.proof_files import own_format


@click.command()
@click.argument("data", type=click.Path(allow_dash=True))
@click.option(
    "--key", required=True, type=click.Path(), metavar="FILE", help="The file of the secret key."
)
@click.option(
    "-o", "--output", required=True, type=click.Path(), metavar="FILE", help="The signed file."
)
@click.option("--salt", is_flag=True, help="Hide the values under new salts, kept in that file.")
@salts_option
@click.option("--to", type=click.Choice(["pod2"]), help="Write pod2's SignedDict.")
@at_option
@expected_root_option
@reading_options()
@console.json_option
def sign(
    data: str,
    key: str,
    output: str,
    salt: bool,
    salts: str | None,
    to: str | None,
    at: str | None,
    root: str | None,
    options: ReadOptions,
) -> None:
    """Sign the root of a data file or a store, and print it.

    The signed file holds the data, any salts, and the signature. The key sets the scheme.

    \b
    Example:
      zkdict sign passport.json --key issuer.key --salt -o passport.signed
    """
    if salt and (at or root or to or is_store(data) or own_format(data)):
        raise click.UsageError("--salt is for a data file, without --at, --root or --to")
    guard_files([data, key, salts], [output], new=[salts] if salt else [])
    secret = read_key(key)
    require_scheme(key, secret.scheme, options)
    options = options._replace(scheme=secret.scheme, scheme_given=True)
    if (what := irreplaceable(data)) and not is_store(data):
        raise file_error(data, f"it is {what}, which the signed file would give away")
    if salt:
        tree = read_and_report(data, options, salted=True).container
    else:
        tree = open_tree(data, options, salts, at)
    if root is not None:
        report_root(tree.root, root)
    signed = secret.sign(tree)
    if salt and salts:
        save_salts(salts, tree)
    if to is None:
        write_signed(output, signed)
    else:
        write_bytes(output, f"{json.dumps(to_pod2(signed))}\n".encode())
    console.remark(f"wrote {output}, signed by {secret.public_key}")
    if tree.salted:
        console.remark("it holds the salts, so it is for its holder alone")
    fields = {"root": str(tree.root), "scheme": tree.scheme, "public_key": str(secret.public_key)}
    console.result(str(tree.root), {**fields, "signed": output})
