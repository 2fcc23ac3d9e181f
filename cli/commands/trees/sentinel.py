"""`zkdict sentinel`: the digests of Hemera's empty subtrees."""

import click

from zkdict.cli.common import console
from zkdict.smt.schemes.registry import get_scheme


@click.command()
@click.argument("depth", type=click.IntRange(1, 256), required=False)
@click.option("--depth", "named_depth", type=click.IntRange(1, 256), help="The same as DEPTH.")
@click.option("--level", type=click.IntRange(0, 256), help="A lower level; leaves are level 0.")
@console.json_option
def sentinel(depth: int | None, named_depth: int | None, level: int | None) -> None:
    """Print the root of an empty Hemera tree.

    DEPTH is 256 unless given.

    \b
    Example:
      zkdict sentinel 64
    """
    if depth and named_depth:
        raise click.UsageError("give the depth once")
    depth = depth or named_depth or 256
    level = depth if level is None else level
    if level > depth:
        raise click.UsageError(f"a tree of depth {depth} has no level {level}")
    digest = get_scheme(f"hemera-{depth}").empty(depth - level).hex()
    name = "root" if level == depth else f"level {level}"
    fields = {"depth": depth, "level": level, "sentinel": digest}
    console.result(f"depth: {depth}\n{name} sentinel: {digest}", fields)
