"""`zkdict stats`: what a circuit costs, and what its author says that it checks."""

from typing import TYPE_CHECKING

import click

from zkdict import circuits
from zkdict.circuits.core.source.notes import CAVEAT, listing
from zkdict.cli.common import console

if TYPE_CHECKING:
    from zkdict.circuits.system import System


@click.command()
@click.argument("circuit", type=click.Path())
@click.option(
    "--scopes",
    type=click.IntRange(1),
    metavar="LEVELS",
    help="Break the cost down by scope, to this many levels.",
)
@console.json_option
def stats(circuit: str, scopes: int | None) -> None:
    """Print a circuit's size, public inputs and fingerprint.

    The statement's source lines follow, as the author's word and not as proof.

    CIRCUIT is a circuit folder, a gate list, or a BN254 or Goldilocks .r1cs.

    \b
    Example:
      zkdict stats membership --scopes 2
    """
    system = circuits.load_circuit(circuit)
    text, fields = summary(system)
    if scopes:
        fields["scopes"] = costs = system.cost_by_scope(depth=scopes)
        text += "\n" + "".join(
            f"\n{round(rows, 2):>12,}  {scope or '(top)'}" for scope, rows in costs.items()
        )
    console.result(f"{text}\n\n{_statement(system)}", fields)


def _statement(system: "System") -> str:
    if not system.source:
        return "statement: no source lines came with this circuit"
    files = (line for file, lines in listing(system.source) for line in (file, *lines))
    return "\n".join([f"statement ({CAVEAT})", *files])


def summary(system: "System") -> tuple[str, dict[str, object]]:
    fields: dict[str, object] = {
        **system.stats(),
        "field": system.field.name,
        "public": [port.name for port in system.ports if port.is_public],
        "fingerprint": system.fingerprint,
    }
    width = max(map(len, fields))
    lines = [f"{name.replace('_', ' '):<{width}}  {_cell(value)}" for name, value in fields.items()]
    fields["statement"] = {"note": CAVEAT, "lines": [line._asdict() for line in system.source]}
    return "\n".join(lines), fields


def _cell(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return f"{value:,}" if isinstance(value, int) else str(value)
