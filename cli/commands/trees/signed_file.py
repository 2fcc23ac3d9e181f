"""`zkdict verify --signer`: who signed a root, and any one claim about what lies under it.

No root shows how its container is spelled, so nothing of the contents is printed but what the
user has claimed.
"""

import os
from collections.abc import Callable
from typing import Any

import click

from zkdict.cli.commands.trees.stated_claim import StatedClaim, salting_option
from zkdict.cli.common import console
from zkdict.cli.common.claims import parse_root
from zkdict.field.base.errors import InvalidInput, Refuted
from zkdict.field.base.files import naming
from zkdict.smt.base.errors import InvalidProof
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.proof_files import read_signed_file
from zkdict.smt.readers.typed_text import parse_keys
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.signing.keys import PublicKey
from zkdict.smt.signing.signed import check_signature, verify_signed
from zkdict.smt.verifying.salting import salting_advice


def verify_signed_file(
    path: str,
    signer: str,
    expected: str | None,
    claim: StatedClaim,
    options: ReadOptions,
    check_key: Callable[[Any, Digest, StatedClaim, ReadOptions], str],
) -> None:
    with naming("--signer"):
        if os.path.isfile(signer):
            raise InvalidInput("give the public key, not a file; `zkdict key show FILE` prints it")
        key = PublicKey.from_text(signer, options.scheme if options.scheme_given else None)
    options = options._replace(scheme=key.scheme)
    if claim.given() - {"salted", "salted_levels"} and claim.kind() not in ("key", "absent"):
        raise click.UsageError("with --signer, a claim is --key with --value, --member or --absent")
    claim.refuse_unused(options)
    wanted = None if expected is None else parse_root(expected, key.scheme)
    signed = read_signed_file(path)
    root = signed.container.root
    text = f"{key} signed the root {root}"
    try:
        if claim.key:
            check_signature(key, signed)
            proof = signed.container.prove(parse_keys(claim.key, options, sure=claim.absent))
            text += f", under which {check_key(proof, root, claim, options)}"
        else:
            verify_signed(key, signed, salted=claim.salting(MAX_NESTING) if claim.given() else None)
    except InvalidProof as error:
        cause = str(error).replace("salted=True or salted=False", "--salted or --unsalted")
        raise Refuted(salting_advice(error, salting_option) or cause) from None
    if wanted not in (None, root):
        raise Refuted(f"the signed root is {root}, not the expected {wanted}")
    fields = {"ok": True, "claim": text, "root": str(root), "scheme": key.scheme}
    console.result(f"verified: {text}", {**fields, "signer": str(key)})
