"""`zkdict completion`: the script that teaches a shell our commands and options."""

import click
from click.shell_completion import BashComplete, FishComplete, ZshComplete

from zkdict.cli.common import console

SHELLS = {"bash": BashComplete, "zsh": ZshComplete, "fish": FishComplete}


@click.command()
@click.argument("shell", type=click.Choice(list(SHELLS)))
@console.json_option
@click.pass_context
def completion(ctx: click.Context, shell: str) -> None:
    """Print the tab-completion script for a shell.

    \b
    Example:
      eval "$(zkdict completion bash)"
    """
    script = SHELLS[shell](ctx.find_root().command, {}, "zkdict", "_ZKDICT_COMPLETE").source()
    console.result(script, {"shell": shell, "script": script})
