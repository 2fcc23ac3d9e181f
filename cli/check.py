"""`zkdict check`: evaluate a circuit's constraints on a witness."""

import click

from zkdict.cli import console
from zkdict.cli.reading import claim_options
from zkdict.cli.statement import as_stated, shown_inputs, stated, statement_options
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.text import plural


@click.command(cls=console.Verdict)
@click.argument("circuit", type=click.Path())
@click.argument("witness", type=click.Path())
@statement_options
@click.option("--show-private", is_flag=True, help="Show private values in failed constraints.")
@claim_options
@console.json_option
def check(
    circuit: str,
    witness: str,
    root: str | None,
    public: tuple[str, ...],
    fingerprint: str | None,
    show_private: bool,
    options: ReadOptions,
) -> None:
    """Check a witness against every constraint, and print its public inputs.

    CIRCUIT is a circuit folder, a gate list, or any Goldilocks .r1cs file.

    \b
    Example:
      zkdict check membership age.wtns --root $ROOT --public key=age --public value=36
    """
    from zkdict import circuits

    system = circuits.load_circuit(circuit)
    given = stated(system.ports, public, options)
    shown = circuits.check(
        system,
        circuits.load_witness(witness),
        root=root,
        public=given,
        fingerprint=fingerprint,
        show_private=show_private,
    )
    rows = system.stats()["constraints"]
    heading = f"satisfied: {plural(rows, 'constraint')} of circuit {system.fingerprint}"
    fields = {"ok": True, "constraints": rows, "fingerprint": system.fingerprint, "public": shown}
    lines = shown_inputs(as_stated(shown, system.ports, given))
    console.result("\n".join([heading, *lines]), fields)
