"""Writes a Groth16 key, and perhaps a proof, for verifiers other than ours."""

import os
from collections.abc import Mapping

from zkdict.circuits.compiled.data import CompiledCircuit, compiled_of
from zkdict.circuits.snark.base_key import VerifyingKey
from zkdict.circuits.snark.envelope import GROTH16, decode_envelope
from zkdict.circuits.snark.groth16.exporting import export_files
from zkdict.circuits.snark.groth16.keys import Groth16Key
from zkdict.circuits.snark.groth16.proving_keys import kept_verifying_key
from zkdict.circuits.snark.proving import kind_for
from zkdict.circuits.snark.verifying import check_header
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, file_error, write_bytes


def export(
    key: VerifyingKey | CompiledCircuit, folder: StrPath, *, to: str, proof: bytes | None = None
) -> list[str]:
    """Write the files of a Groth16 key for "snarkjs" or "solidity", and return their paths.

    A proof is verified, and then written too. A saved circuit can stand in for its key.
    """
    files = exported(groth16_key(key), folder, to, proof)
    write_files(folder, files)
    return list(files)


def groth16_key(source: VerifyingKey | CompiledCircuit) -> Groth16Key:
    if isinstance(source, Groth16Key):
        return source
    if isinstance(source, VerifyingKey) or kind_for(compiled_of(source), True) != GROTH16:
        raise InvalidInput("this is a plonky2 circuit, and snarkjs and Solidity take only Groth16")
    return kept_verifying_key(compiled_of(source))


def exported(key: Groth16Key, folder: StrPath, to: str, proof: bytes | None) -> dict[str, str]:
    """The text of each file, by its path."""
    if os.fspath(folder) in ("", "-"):
        raise InvalidInput("an export may be several files: name a folder for them")
    body = None
    if proof is not None:
        envelope = decode_envelope(proof)
        check_header(envelope, key.fingerprint, key.kind)
        body = envelope.body
    return {os.path.join(folder, name): text for name, text in export_files(key, to, body).items()}


def write_files(folder: StrPath, files: Mapping[str, str]) -> None:
    try:
        os.makedirs(folder, exist_ok=True)
    except FileExistsError:
        raise file_error(folder, "it exists and is not a folder") from None
    except OSError as error:
        raise file_error(folder, error) from None
    for path, text in files.items():
        write_bytes(path, text.encode())
