"""`zkdict key`: make a secret key, or print its public key again."""

import click

from zkdict.cli.common import console
from zkdict.smt.formats.native.signing import read_key, write_key
from zkdict.smt.signing.algorithms import SIGNING_SCHEMES
from zkdict.smt.signing.secret import SecretKey


@click.group()
def key() -> None:
    """Make a key that signs containers.

    \b
    Example:
      ISSUER=$(zkdict key new -o issuer.key)
      zkdict key show issuer.key
    """


@key.command()
@click.option(
    "-o", "--output", required=True, type=click.Path(), metavar="FILE", help="The new key file."
)
@click.option(
    "--scheme",
    type=click.Choice(SIGNING_SCHEMES),
    default="pod2",
    help="The scheme whose roots it signs; pod2 by default.",
)
@console.json_option
def new(output: str, scheme: str) -> None:
    """Keep a new secret key in a file, and print its public key.

    The file is for its owner alone, and is never overwritten.

    \b
    Example:
      zkdict key new -o issuer.key --scheme iden3
    """
    secret = SecretKey.generate(scheme)
    write_key(output, secret)
    console.made(f"the secret key {output}")
    console.remark(f"wrote {output}: keep it secret, and keep it")
    _report(secret)


@key.command()
@click.argument("file", type=click.Path())
@console.json_option
def show(file: str) -> None:
    """Print the public key of a key file.

    \b
    Example:
      zkdict key show issuer.key
    """
    _report(read_key(file))


def _report(secret: SecretKey) -> None:
    text = str(secret.public_key)
    console.result(text, {"public_key": text, "scheme": secret.scheme})
