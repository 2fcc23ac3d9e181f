"""Proof files, in our forms and upstream's."""

import json
import os
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, file_error, naming
from zkdict.field.base.strict_json import decode_text, parse_json
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.formats.native.proofs import FORMAT, MAGIC, MAX_PROOF_BYTES, dump_proof, load_proof
from zkdict.smt.formats.native.signing import MAX_SIGNED_BYTES, SIGNED_FORMAT, parse_signed
from zkdict.smt.formats.upstream.exchange import export_proof, import_proof, upstream_form
from zkdict.smt.readers.input_file import Source, source_name
from zkdict.smt.signing.signed import Signed

SECOND_FORMS = {"pokt-compact": "pokt", "circomlib": "iden3"}
"""Further ways to write a proof, each with the upstream form of its schemes."""


def read_proof(path: StrPath, scheme: str, upstream: str | None = None) -> Any:
    """Read a proof file, or standard input for "-". `scheme` is needed by upstream's forms only.

    A file that cannot be read says nothing of any claim, so the error is `InvalidInput`.
    """
    try:
        data = Source(path).read_bytes(MAX_PROOF_BYTES)
        if upstream is None:
            return load_proof(data)
        _check_form(upstream, scheme)
        if upstream == "warg":
            return import_proof(data, scheme)
        return import_proof(decode_text(data) if upstream == "hemera" else parse_json(data), scheme)
    except (InvalidInput, MalformedProof) as error:
        raise file_error(source_name(path), error) from None


def read_signed_file(path: StrPath) -> Signed:
    """`read_signed`, which also takes standard input for "-"."""
    with naming(source_name(path)):
        return parse_signed(Source(path).read_bytes(MAX_SIGNED_BYTES))


def proof_bytes(
    proof: Any, upstream: str | None = None, binary: bool = False, levels: int | None = None
) -> bytes:
    """The contents of a proof file."""
    if upstream is None:
        return dump_proof(proof, binary=True) if binary else f"{dump_proof(proof)}\n".encode()
    if binary:
        raise InvalidInput(f"the binary form is our own, and cannot be combined with {upstream}'s")
    _check_form(SECOND_FORMS.get(upstream, upstream), proof.scheme)
    exported = export_proof(proof, compact=upstream == "pokt-compact", levels=levels)
    if isinstance(exported, bytes):
        return exported
    return (exported if isinstance(exported, str) else f"{json.dumps(exported)}\n").encode()


def is_proof_file(path: StrPath) -> bool:
    """Whether a file holds a proof in one of our own forms, sound or not."""
    return own_format(path) == FORMAT


def own_format(path: StrPath) -> str | None:
    """The name of the format of a proof or a signed file of ours; None for any other file."""
    if not os.path.isfile(path):
        return None
    try:
        source = Source(path)
        if source.head.startswith(MAGIC):
            return FORMAT
        if not source.preview().lstrip().startswith("{"):
            return None
        data = source.read_bytes(MAX_PROOF_BYTES)
        for name in (FORMAT, SIGNED_FORMAT):
            marker = name.encode(source.encoding)[-len(name) :]
            if marker in data and parse_json(data).get("format") == name:
                return name
    except InvalidInput:
        pass
    return None


def _check_form(upstream: str, scheme: str) -> None:
    if upstream_form(scheme) != upstream:
        raise InvalidInput(
            f"the {upstream} form holds no proof of the scheme {scheme}; see --scheme"
        )
