"""`zkdict circuit`: compile a ready-made circuit, or the user's own."""

import os
import runpy
import sys
import traceback
from contextlib import redirect_stdout
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from zkdict.circuits.circuit import Circuit
from zkdict.circuits.gadgets.ready import ready_made
from zkdict.cli.commands.circuits.stats import summary
from zkdict.cli.common import console
from zkdict.field.base.errors import ZkdictError
from zkdict.field.base.files import file_error

if TYPE_CHECKING:
    from zkdict.circuits.circuit import Circuit


@click.command()
@click.argument("kind", type=click.Path())
@click.option("-o", "--output", required=True, type=click.Path(), metavar="DIR", help="The folder.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["r1cs", "plonk", "plonky2"]),
    default="r1cs",
    show_default=True,
    help="The form of the constraints.",
)
@click.option(
    "--scheme", default="pod2", help="pod2, pod2-classic, iden3, poseidon-sum or hemera-N."
)
@click.option("--depth", type=int, metavar="N", help="The longest path; 32 by default.")
@click.option("--capacity", type=int, metavar="N", help="Choose the depth for N hashed keys.")
@click.option("--private-key", is_flag=True, help="Keep the key out of the public inputs.")
@click.option("--private-value", is_flag=True, help="Keep the value out of the public inputs.")
@click.option("--steps", type=int, default=1, metavar="N", help="The steps of a transition.")
@click.option("--salt", "--salted", "salted", is_flag=True, help="The tree's values are salted.")
@click.option("--value-length", type=int, metavar="BYTES", help="The length of a Hemera value.")
@console.json_option
@click.pass_context
def circuit(ctx: click.Context, /, kind: str, output: str, form: str, **settings: Any) -> None:
    """Compile a circuit into a folder.

    KIND is membership, absence, lookup or transition, or a FILE.py of yours, which is run and
    must define `circuit`.

    \b
    Example:
      zkdict circuit membership --depth 32 --format r1cs -o membership
      zkdict circuit age_check.py --format plonky2 -o age-check
    """
    if not kind.endswith(".py"):
        if settings["scheme"] == "hemera" and settings["depth"] is not None:
            settings["scheme"] = f"hemera-{settings['depth']}"
        built: Circuit = ready_made(kind, **settings)
    else:
        for name in settings:
            if ctx.get_parameter_source(name) is not ParameterSource.DEFAULT:
                raise click.UsageError(
                    f"--{name.replace('_', '-')} is for ready-made circuits. A file declares its "
                    'own, as in Circuit(scheme="iden3") or c.dictionary(..., depth=8)'
                )
        built = _defined_in(kind)
    system = built.compile(form)
    system.save(output)
    console.result(*summary(system))


def _defined_in(path: str) -> "Circuit":
    if not os.path.isfile(path):
        raise file_error(path, "no such file")
    # As `python FILE.py` would, let the file import its neighbours.
    sys.path.insert(0, os.path.dirname(os.path.abspath(path)))
    try:
        with redirect_stdout(sys.stderr):
            found = runpy.run_path(path, run_name="zkdict_circuit").get("circuit")
            found = found() if callable(found) else found
    except SyntaxError as error:
        raise file_error(error.filename or path, f"line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == path]
        cause = str(error) if isinstance(error, ZkdictError) else f"{type(error).__name__}: {error}"
        if lines:
            # A provable function's refusal names its line already.
            cause = cause.removeprefix(f"{os.path.basename(path)}:{lines[-1]}: ")
            cause = f"line {lines[-1]}: {cause}"
        raise file_error(path, cause) from None
    finally:
        del sys.path[0]
    if not isinstance(found, Circuit):
        raise file_error(path, 'it must define a circuit, as in `circuit = Circuit("name")`')
    return found
