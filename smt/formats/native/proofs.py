"""Our own proof files: one line of JSON, or a compact binary form."""

import json
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias, overload

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import parse_json
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.formats.codecs import Reader, write_sized
from zkdict.smt.formats.native.proof_schema import proof_codec
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.proofs import (
    AnyProof,
    AppendOnlyProof,
    Chain,
    ClosestProof,
    MultiProof,
    NestedProof,
    Proof,
    Transition,
)
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.word_scheme import WordScheme

FORMAT = "zkdict-proof"
MAGIC = b"\x89ZKP"
VERSION = 2
MAX_PROOF_BYTES = 1 << 30

Dumpable: TypeAlias = AnyProof | ClosestProof | AppendOnlyProof
_Grouping: TypeAlias = Chain | NestedProof | Transition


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
    schemes = {get_scheme(part.scheme) for part in _parts(proof) if not isinstance(part, _Grouping)}
    if isinstance(proof, MultiProof) and isinstance(outer := get_scheme(proof.scheme), WordScheme):
        # A sum tree's rows are containers of another scheme.
        below = {get_scheme(part.scheme) for part in _parts(proof) if part is not proof}
        schemes = {outer} if below <= {outer.inner} else set()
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
        form = "pod2" if "other_leaf" in fields or "op_proof" in fields else "iden3"
        raise InvalidInput(f"it is in {form}'s form; give --from {form}, or use import_proof")
    if isinstance(fields, dict) and "side_nodes" in fields:
        raise InvalidInput("it is in POKT's form; give --from pokt, or use import_proof")
    if isinstance(fields, dict) and "signature" in fields:
        raise InvalidInput("it is a signed file; verify it with --signer, or use read_signed")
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
    """The first version that could hold this proof, so that older readers take all they can."""
    return 2 if any(map(_needs_version_2, _parts(proof))) else 1


def _needs_version_2(part: Dumpable) -> bool:
    spelled: tuple[object, ...] = ()
    if isinstance(part, Proof):
        spelled = part.plain_key, part.plain_value
    elif isinstance(part, MultiProof):
        if part.contents:
            return True
        spelled = *part.plain_keys, *part.plain_values
    elif isinstance(part, Transition):
        spelled = (part.plain_value,)
    types = set(map(type, spelled))
    if tuple in types:
        types |= {type(pair[0]) for pair in spelled if type(pair) is tuple}
    return part.scheme == "iden3" or Uint256 in types or isinstance(part, AppendOnlyProof)


def _of_version(proof: Dumpable, version: int) -> Dumpable:
    if version != _version_of(proof):
        raise InvalidInput(
            f"such a proof is written as version {_version_of(proof)}, not {version}"
        )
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


def _parts(proof: Dumpable) -> Iterator[Dumpable]:
    """A proof, and every proof inside it."""
    inner: tuple[AnyProof, ...] = ()
    if isinstance(proof, Chain):
        inner = proof.steps
    elif isinstance(proof, NestedProof):
        inner = proof.levels
    elif isinstance(proof, Transition):
        inner = (proof.proof, proof.after) if proof.after else (proof.proof,)
    elif isinstance(proof, MultiProof):
        inner = tuple(part for _, part in proof.nested)
    yield proof
    for part in inner:
        yield from _parts(part)
