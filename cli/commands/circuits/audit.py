"""`zkdict audit`: whether a circuit's inputs determine all of its wires."""

import os
import sys

import click

from zkdict import circuits
from zkdict.cli.common import console
from zkdict.cli.common.overwriting import guard_files
from zkdict.cli.common.statement import circuit_files
from zkdict.field.base.files import file_error

STATUS = {"determined": 0, "undecided": console.UNDECIDED}


@click.command()
@click.argument("circuit", type=click.Path())
@click.option("--witness", type=click.Path(), help="A valid .wtns file for the search to start at.")
@click.option(
    "-o",
    "--output",
    metavar="DIR",
    type=click.Path(),
    help="Save a counterexample's witnesses there, as first.wtns and second.wtns.",
)
@console.json_option
def audit(circuit: str, witness: str | None, output: str | None) -> None:
    """Prove that a circuit's inputs determine all of its wires.

    CIRCUIT is a circuit folder, a gate list, or a BN254 or Goldilocks .r1cs. The verdict is
    "determined" (exit 0) or "undecided" (exit 3), or a fault (exit 1): "under-constrained",
    which two witnesses show, "unbound", if nothing uses a public input, or "unsatisfiable".

    \b
    Example:
      zkdict audit build/membership
      zkdict audit other.r1cs --witness other.wtns -o counterexample
    """
    names = ("first.wtns", "second.wtns") if output else ()
    paths = [os.path.join(output or "", name) for name in names]
    guard_files([*circuit_files(circuit), witness], paths)
    system = circuits.load_circuit(circuit)
    start = None if witness is None else circuits.load_witness(witness)
    report = circuits.audit.audit(system, witness=start)
    saved = []
    if report.witnesses and output:
        try:
            os.makedirs(output, exist_ok=True)
        except OSError as error:
            raise file_error(output, error) from None
        for path, found in zip(paths, report.witnesses, strict=True):
            found.save(path)
            saved.append(path)
        console.remark(f"wrote {' and '.join(saved)}")
    elif report.witnesses:
        console.remark("give -o DIR to save the two witnesses")
    elif report.verdict == "undecided" and witness is None:
        console.remark("a valid witness, given with --witness, may lead to a counterexample")
    fields = {
        "ok": report.verdict == "determined",
        "verdict": report.verdict,
        "wires": report.wires,
        "witnesses": saved,
        "unbound": report.unbound,
        "loose_inverses": report.loose_inverses,
        "unsatisfiable": report.unsatisfiable,
    }
    console.result(str(report), fields)
    sys.exit(STATUS.get(report.verdict, console.FALSE))
