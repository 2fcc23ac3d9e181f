"""`zkdict snark`: make and verify plonky2 proofs of a circuit."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import click

from zkdict import circuits
from zkdict.circuits.snark.envelope import MAX_PROOF_BYTES, decode_envelope
from zkdict.cli.common import console
from zkdict.cli.common.options import ENTRY_OPTIONS, reading_options
from zkdict.cli.common.overwriting import guard_files
from zkdict.cli.common.statement import InputText, circuit_files, statement_options
from zkdict.field.base.files import naming, read_bytes, write_bytes
from zkdict.smt.readers.options import ReadOptions

_blinding_option = click.option(
    "--blinding/--no-blinding",
    default=True,
    help="Without blinding a proof is far quicker, and does not hide the private inputs.",
)


@click.group()
def snark() -> None:
    """Make and verify real proofs of a circuit in the plonky2 form.

    These commands need the bridge to plonky2: `pip install ./prover`.

    \b
    Example:
      zkdict circuit membership --depth 32 --format plonky2 -o member
      zkdict witness member age.proof -o age.wtns
      zkdict snark prove member age.wtns -o age.snark
      zkdict snark verify member age.snark --root $ROOT --public key=age --any value
    """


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
    guard_files([*circuit_files(circuit), witness], [output, save_key])
    system, values = circuits.load_circuit(circuit), circuits.load_witness(witness)
    text = InputText(system.ports, ReadOptions())
    public = text.spelled(circuits.check(system, values), {})
    with _interruptible():
        prover = circuits.snark.Prover(system, blinding=blinding)
        proof = prover.prove(values)
    write_bytes(output, proof, private=not blinding)
    if save_key:
        prover.key.save(save_key)
    heading = f"proved: circuit {system.fingerprint}, {_mode(blinding)}, {len(proof):,} bytes"
    fields = {"fingerprint": system.fingerprint, "blinded": blinding, "rows": prover.key.rows}
    console.result(
        "\n".join([heading, *text.lines(public, {})]),
        {"ok": True, **fields, "bytes": len(proof), "public": public},
    )


@snark.command()
@click.argument("circuit", type=click.Path())
@click.option("-o", "--output", required=True, type=click.Path(), help="The key to write.")
@_blinding_option
@console.json_option
def key(circuit: str, output: str, blinding: bool) -> None:
    """Export the small key that verifies a circuit's proofs, blinded or unblinded.

    \b
    Example:
      zkdict snark key member -o member.key
    """
    guard_files(circuit_files(circuit), [output])
    system = circuits.load_circuit(circuit)
    with _interruptible():
        exported = circuits.snark.Prover(system, blinding=blinding).key
    exported.save(output)
    console.result(
        f"key for {_mode(blinding)} proofs of circuit {exported.fingerprint}",
        {"fingerprint": exported.fingerprint, "blinded": blinding, "rows": exported.rows},
    )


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

    KEY_OR_CIRCUIT is a file from `zkdict snark key`, or the circuit's folder, which is slower.
    Use one that you made or trust: it decides what the proof means.

    \b
    Example:
      zkdict snark verify member.key age.snark --root $ROOT --public key=age --any value
    """
    trusted = (
        circuits.load_circuit(source) if os.path.isdir(source) else circuits.snark.load_key(source)
    )
    data = read_bytes(proof, MAX_PROOF_BYTES)
    with naming(proof):
        blinded = decode_envelope(data).blinded
    text = InputText(trusted.ports, options)
    given = text.stated(public)
    text.refuse_unused_options()
    with _interruptible():
        values = circuits.snark.verify(
            trusted, data, root=root, public=given, waived=waived, fingerprint=fingerprint
        )
    shown = text.spelled(values, given)
    heading = f"verified: circuit {trusted.fingerprint}, {_mode(blinded)}"
    fields = {"fingerprint": trusted.fingerprint, "blinded": blinded, "waived": list(waived)}
    console.result(
        "\n".join([heading, *text.lines(shown, given, waived)]),
        {"ok": True, **fields, "public": shown},
    )


def _mode(blinded: bool) -> str:
    return "blinded" if blinded else "unblinded"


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
