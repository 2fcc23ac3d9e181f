"""`zkdict snark`: make and verify real proofs of a circuit."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from zkdict import circuits
from zkdict.circuits.snark.base_key import VerifyingKey
from zkdict.circuits.snark.envelope import GROTH16, MAX_PROOF_BYTES, Envelope, decode_envelope
from zkdict.circuits.snark.groth16 import snarkjs
from zkdict.circuits.snark.groth16.exporting import TARGETS
from zkdict.circuits.snark.groth16.keys import Groth16Key
from zkdict.circuits.snark.plonky2.keys import Plonky2Key
from zkdict.cli.common import console
from zkdict.cli.common.options import ENTRY_OPTIONS, reading_options
from zkdict.cli.common.overwriting import guard_files
from zkdict.cli.common.statement import InputText, circuit_files, statement_options
from zkdict.field.base.files import naming, read_bytes, write_bytes
from zkdict.smt.readers.options import ReadOptions

if TYPE_CHECKING:
    from zkdict.circuits.system import System

_blinding_option = click.option(
    "--blinding/--no-blinding",
    default=True,
    help="Without blinding a plonky2 proof is far quicker, and does not hide the private inputs.",
)


@click.group()
def snark() -> None:
    """Make and verify real proofs of a circuit.

    The plonky2 form is proved with plonky2, and an R1CS over BN254 with Groth16, after `setup`.
    Setting up, proving and plonky2's verifier need the bridge: `pip install ./prover`.

    \b
    Example:
      zkdict circuit membership --depth 32 --format plonky2 -o member
      zkdict witness member age.proof -o age.wtns
      zkdict snark prove member age.wtns -o age.snark
      zkdict snark verify member age.snark --root $ROOT --public key=age --any value
    """


@snark.command()
@click.argument("circuit", type=click.Path())
@click.option("--zkey", type=click.Path(), help="Take the key of a ceremony, from snarkjs.")
@click.option("--single-party", is_flag=True, help="Make a key here. Its maker can forge proofs.")
@console.json_option
def setup(circuit: str, zkey: str | None, single_party: bool) -> None:
    """Keep a Groth16 proving key in a circuit's folder.

    Whoever makes a key could forge with it, so there is no default. A .zkey is compared with the
    circuit, which catches mix-ups only: check its ceremony with `snarkjs zkey verify`.

    \b
    Example:
      zkdict snark setup member --zkey member_final.zkey
    """
    from zkdict.circuits.compiled.data import compiled_of
    from zkdict.circuits.snark.groth16.proving_keys import keep, verifying_key
    from zkdict.circuits.snark.proving import proving_key

    if single_party == (zkey is not None):
        raise click.UsageError(
            "give either --zkey FILE, a key from a ceremony, or --single-party, which makes a "
            "key here that its maker can forge with"
        )
    compiled = compiled_of(circuits.load_circuit(circuit))
    with _interruptible():
        new = proving_key(compiled, zkey)
    made = verifying_key(compiled, new)
    path, former = keep(compiled, new)
    if former:
        console.remark(f"the former proving key is now {former}")
    console.result(
        "\n".join([f"set up: circuit {made.fingerprint}, in {path}", *_key_lines(made)]),
        {"ok": True, **_key_fields(made), "proving_key": path, "former": former},
    )


@snark.command()
@click.argument("circuit", type=click.Path())
@click.argument("witness", type=click.Path())
@click.option("-o", "--output", required=True, type=click.Path(), help="The proof to write.")
@click.option("--save-key", type=click.Path(), help="Write the verifying key as well.")
@_blinding_option
@console.json_option
def prove(circuit: str, witness: str, output: str, save_key: str | None, blinding: bool) -> None:
    """Check a witness, and prove that it satisfies the circuit.

    \b
    Example:
      zkdict snark prove member age.wtns -o age.snark
    """
    from zkdict.circuits.compiled.data import compiled_of
    from zkdict.circuits.snark.groth16.proving_keys import require_kept
    from zkdict.circuits.snark.proving import kind_for

    guard_files([*circuit_files(circuit), witness], [output, save_key])
    system, values = circuits.load_circuit(circuit), circuits.load_witness(witness)
    if kind_for(compiled_of(system), blinding) == GROTH16:
        require_kept(compiled_of(system))
    text = InputText(system.ports, ReadOptions())
    public = text.spelled(circuits.check(system, values), {})
    with _interruptible():
        prover = circuits.snark.Prover(system, blinding=blinding)
        proof = prover.prove(values)
    write_bytes(output, proof, private=not blinding)
    if save_key:
        prover.key.save(save_key)
    heading = f"proved: circuit {system.fingerprint}, {prover.key.kind}, {len(proof):,} bytes"
    console.result(
        "\n".join([heading, *_key_lines(prover.key), *text.lines(public, {})]),
        {"ok": True, **_key_fields(prover.key), "bytes": len(proof), "public": public},
    )


@snark.command()
@click.argument("circuit", type=click.Path())
@click.option("-o", "--output", required=True, type=click.Path(), help="The key to write.")
@_blinding_option
@console.json_option
def key(circuit: str, output: str, blinding: bool) -> None:
    """Export the small key that verifies a circuit's proofs.

    \b
    Example:
      zkdict snark key member -o member.key
    """
    from zkdict.circuits.compiled.data import compiled_of
    from zkdict.circuits.snark.proving import key_of, kind_for

    guard_files(circuit_files(circuit), [output])
    compiled = compiled_of(circuits.load_circuit(circuit))
    with _interruptible():
        exported = key_of(compiled, kind_for(compiled, blinding))
    exported.save(output)
    heading = f"key for {exported.kind} proofs of circuit {exported.fingerprint}"
    console.result("\n".join([heading, *_key_lines(exported)]), _key_fields(exported))


@snark.command()
@click.argument("source", metavar="KEY_OR_CIRCUIT", type=click.Path())
@click.argument("proof", type=click.Path())
@statement_options
@reading_options(*ENTRY_OPTIONS)
@console.json_option
def verify(
    source: str,
    proof: str,
    root: str | None,
    public: tuple[str, ...],
    fingerprint: str | None,
    waived: tuple[str, ...],
    options: ReadOptions,
) -> None:
    """Verify a proof, with every public input given or waived, and print those inputs.

    KEY_OR_CIRCUIT is a file from `zkdict snark key`, or the circuit's folder. Use one that you
    made or trust: it decides what the proof means. For Groth16, PROOF may also be a folder with
    snarkjs's proof.json and public.json.

    \b
    Example:
      zkdict snark verify member.key age.snark --root $ROOT --public key=age --any value
    """
    trusted = _trusted(source)
    envelope = _read_proof(proof, trusted)
    text = InputText(trusted.ports, options)
    given = text.stated(public)
    text.refuse_unused_options()
    with _interruptible():
        values = circuits.snark.verify(
            trusted,
            envelope.encode(),
            root=root,
            public=given,
            waived=waived,
            fingerprint=fingerprint,
        )
    shown = text.spelled(values, given)
    heading = f"verified: circuit {trusted.fingerprint}, {envelope.kind}"
    fields = {"fingerprint": trusted.fingerprint, "blinded": envelope.kind.blinded}
    console.result(
        "\n".join([heading, *_key_lines(trusted), *text.lines(shown, given, waived)]),
        {"ok": True, **fields, **_origin(trusted), "waived": list(waived), "public": shown},
    )


@snark.command()
@click.argument("source", metavar="KEY_OR_CIRCUIT", type=click.Path())
@click.argument("proof", required=False, type=click.Path())
@click.option("--to", required=True, type=click.Choice(TARGETS), help="Who is to verify.")
@click.option("-o", "--output", required=True, type=click.Path(), help="The folder to write in.")
@console.json_option
def export(source: str, proof: str | None, to: str, output: str) -> None:
    """Write a Groth16 key for snarkjs, or as a Solidity contract.

    PROOF is verified, and written as snarkjs's proof and public inputs, or as the calldata.

    \b
    Example:
      zkdict snark export member age.snark --to solidity -o contract
    """
    from zkdict.circuits.snark.exporting import exported, groth16_key, write_files

    trusted = groth16_key(_trusted(source))
    data = None if proof is None else _read_proof(proof, trusted).encode()
    files = exported(trusted, output, to, data)
    guard_files([*circuit_files(source), proof], files)
    write_files(output, files)
    heading = f"exported: circuit {trusted.fingerprint}"
    console.result(
        "\n".join([heading, *_key_lines(trusted), *(f"  {path}" for path in files)]),
        {"ok": True, **_key_fields(trusted), "files": list(files)},
    )


def _trusted(source: str) -> "VerifyingKey | System":
    """A key, or a plonky2 circuit, whose key depends on the kind of proof."""
    if not (os.path.isdir(source) or source.endswith(".r1cs")):
        return circuits.snark.load_key(source)
    from zkdict.circuits.compiled.data import compiled_of
    from zkdict.circuits.snark.proving import key_of, kind_for

    system = circuits.load_circuit(source)
    circuit = compiled_of(system)
    return key_of(circuit, GROTH16) if kind_for(circuit, True) == GROTH16 else system


def _read_proof(path: str, trusted: "VerifyingKey | System") -> Envelope:
    if isinstance(trusted, Groth16Key) and os.path.isdir(path):
        return Envelope(GROTH16, trusted.fingerprint, snarkjs.read_body(trusted, path))
    data = read_bytes(path, MAX_PROOF_BYTES)
    with naming(path):
        return decode_envelope(data)


def _key_lines(trusted: "VerifyingKey | System") -> list[str]:
    return [f"key {trusted.digest}", trusted.origin] if isinstance(trusted, Groth16Key) else []


def _key_fields(found: VerifyingKey) -> dict[str, object]:
    size = {"rows": found.rows, "profile": found.profile} if isinstance(found, Plonky2Key) else {}
    return {"fingerprint": found.fingerprint, "blinded": found.blinded, **size, **_origin(found)}


def _origin(trusted: "VerifyingKey | System") -> dict[str, object]:
    if isinstance(trusted, Groth16Key):
        return {"key": trusted.digest, "single_party": trusted.single_party}
    return {}


@contextmanager
def _interruptible() -> Iterator[None]:
    """Let signals end the process: Python handlers would wait for Rust, and no file is open."""
    is_main = threading.current_thread() is threading.main_thread()
    handled = [n for n in (signal.SIGINT, signal.SIGTERM) if callable(signal.getsignal(n))]
    before = {number: signal.signal(number, signal.SIG_DFL) for number in handled if is_main}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
