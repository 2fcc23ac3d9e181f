"""`zkdict check`: evaluate a circuit's constraints on a witness."""

import click

from zkdict import circuits
from zkdict.cli.common import console
from zkdict.cli.common.options import ENTRY_OPTIONS, reading_options
from zkdict.cli.common.statement import InputText, statement_options
from zkdict.field.base.text import plural
from zkdict.smt.readers.options import ReadOptions


@click.command()
@click.argument("circuit", type=click.Path())
@click.argument("witness", type=click.Path())
@statement_options
@click.option("--show-private", is_flag=True, help="Show the values in each failing line.")
@reading_options(*ENTRY_OPTIONS)
@console.json_option
def check(
    circuit: str,
    witness: str,
    root: str | None,
    public: tuple[str, ...],
    waived: tuple[str, ...],
    fingerprint: str | None,
    show_private: bool,
    options: ReadOptions,
) -> None:
    """Check a witness against every constraint, and print its public inputs.

    CIRCUIT is a circuit folder, a gate list, or a BN254 or Goldilocks .r1cs. Once one public input
    is given or waived, each must be.

    \b
    Example:
      zkdict check membership age.wtns --root $ROOT --public key=age --public value=36
    """
    from zkdict.circuits.compiled.data import CompiledCircuit
    from zkdict.circuits.compiled.storage import load_compiled

    system = load_compiled(circuit)
    text = InputText(system.ports, options)
    given = text.stated(public)
    text.refuse_unused_options()
    values = circuits.check(
        CompiledCircuit(system),
        circuits.load_witness(witness),
        root=root,
        public=given,
        waived=waived,
        fingerprint=fingerprint,
        show_private=show_private,
    )
    shown = text.spelled(values, given)
    rows = system.constraints.counts()["constraints"]
    lines = [f"satisfied: {plural(rows, 'constraint')} of circuit {system.fingerprint}"]
    lines += text.lines(shown, given, waived)
    if shown and not values.compared:
        lines.append("no claim was compared: these public inputs are the witness's own")
    fields = {
        "ok": True,
        "constraints": rows,
        "fingerprint": system.fingerprint,
        "compared": [name for name in shown if name in values.compared],
        "waived": list(waived),
        "public": shown,
    }
    console.result("\n".join(lines), fields)
