"""Our own proof files: one line of JSON, or a compact binary form."""

import json
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias, overload

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import parse_json
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.formats.codecs import Reader, write_sized
from zkdict.smt.formats.native.proof_schema import proof_codec
from zkdict.smt.proofs import (
    AnyProof,
    AppendOnlyProof,
    Chain,
    ClosestProof,
    MultiProof,
    NestedProof,
    Transition,
)
from zkdict.smt.schemes.registry import get_scheme

FORMAT = "zkdict-proof"
MAGIC = b"\x89ZKP"
VERSION = 2
MAX_PROOF_BYTES = 1 << 30

Dumpable: TypeAlias = AnyProof | ClosestProof | AppendOnlyProof


@overload
def dump_proof(proof: Dumpable, *, binary: Literal[False] = False) -> str: ...
@overload
def dump_proof(proof: Dumpable, *, binary: Literal[True]) -> bytes: ...
@overload
def dump_proof(proof: Dumpable, *, binary: bool) -> str | bytes: ...
def dump_proof(proof: Dumpable, *, binary: bool = False) -> str | bytes:
    """Write any proof or transition as one line of JSON or, with `binary`, as compact bytes."""
    if not isinstance(proof, Dumpable):
        raise InvalidInput(f"expected a proof or a transition, not {type(proof).__name__}")
    schemes = set(map(get_scheme, _scheme_names(proof)))
    if len(schemes) != 1:
        raise InvalidInput("the parts of a proof must be of one scheme")
    (scheme,), version = schemes, _version_of(proof)
    if not binary:
        fields = proof_codec(scheme).to_json(proof)
        return json.dumps({"format": FORMAT, "version": version, "scheme": scheme.name, **fields})
    out = bytearray([*MAGIC, version])
    write_sized(out, scheme.name.encode())
    proof_codec(scheme).write(proof, out)
    return bytes(out)


def load_proof(data: str | bytes) -> Any:
    """Read what `dump_proof` wrote, in either form. Any fault raises `MalformedProof`.

    Loading shows nothing about a root: pass the result to a verifier.
    """
    if isinstance(data, bytearray | memoryview):
        data = bytes(data)
    if not isinstance(data, str | bytes):
        raise InvalidInput(f"a proof is read from str or bytes, not {type(data).__name__}")
    if len(data) > MAX_PROOF_BYTES:
        raise MalformedProof("format", f"larger than the limit of {MAX_PROOF_BYTES:,} bytes")
    try:
        if isinstance(data, bytes) and data.startswith(MAGIC):
            return _from_binary(data)
        return _from_json(parse_json(data))
    except InvalidInput as error:
        raise MalformedProof("format", f"not a readable proof: {error}") from None


def _from_json(fields: object) -> Any:
    if isinstance(fields, dict) and ("existence" in fields or "op_proof" in fields):
        raise InvalidInput("it is in pod2's form; give --from pod2, or use import_proof")
    if isinstance(fields, dict) and "side_nodes" in fields:
        raise InvalidInput("it is in POKT's form; give --from pokt, or use import_proof")
    if not isinstance(fields, dict) or fields.pop("format", None) != FORMAT:
        raise InvalidInput(f'it lacks the field "format": "{FORMAT}"')
    version = _readable_version(fields.pop("version", None))
    return _of_version(proof_codec(get_scheme(fields.pop("scheme", ""))).from_json(fields), version)


def _from_binary(data: bytes) -> Any:
    reader = Reader(data, MAX_PROOF_BYTES)
    reader.take(len(MAGIC))
    version = _readable_version(reader.number())
    name = reader.sized().decode("latin-1")
    scheme = get_scheme(name)
    if scheme.name != name:
        raise InvalidInput(f"the scheme {name} is written {scheme.name}")
    proof = proof_codec(scheme).read(reader)
    if reader.remaining:
        raise InvalidInput(f"bytes are left over, from offset {reader.offset}")
    return _of_version(proof, version)


def _version_of(proof: Dumpable) -> int:
    """The first version that had this kind of proof, so that older readers take all they can."""
    return 2 if isinstance(proof, AppendOnlyProof) else 1


def _of_version(proof: Dumpable, version: int) -> Dumpable:
    if version != _version_of(proof):
        raise InvalidInput(f"its kind is written as version {_version_of(proof)}, not {version}")
    return proof


def _readable_version(version: object) -> int:
    if type(version) is not int or not 1 <= version < 1 << 32:
        raise InvalidInput("it has no valid version")
    if version > VERSION:
        raise MalformedProof(
            "version",
            f"the proof is in format version {version}, newer than the version {VERSION} that "
            "this zkdict reads; upgrade zkdict",
        )
    return version


def _scheme_names(proof: Dumpable) -> Iterator[str]:
    parts: tuple[AnyProof, ...] = ()
    if isinstance(proof, Chain):
        parts = proof.steps
    elif isinstance(proof, NestedProof):
        parts = proof.levels
    elif isinstance(proof, Transition):
        parts = (proof.proof, proof.after or proof.proof)
    else:
        yield proof.scheme
        if isinstance(proof, MultiProof):
            parts = tuple(inner for _, inner in proof.nested)
    for part in parts:
        yield from _scheme_names(part)
