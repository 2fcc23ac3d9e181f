"""`zkdict commit`: from data to its root."""

import json
from typing import Any

import click

from zkdict.cli.common import console
from zkdict.cli.common.open_tree import (
    read_and_report,
    read_tree,
    refuse_salts_for_store,
    report_reading,
    salts_option,
)
from zkdict.cli.common.options import reading_options
from zkdict.cli.common.overwriting import guard_files
from zkdict.cli.common.writing import save_salts
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import write_bytes
from zkdict.field.base.text import plural, quoted
from zkdict.smt.containers.depths import deepest_container
from zkdict.smt.formats.upstream.pod2_values import to_pod2
from zkdict.smt.readers.fields.numbers import format_weight
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.registry import get_scheme


@click.command()
@click.argument("data", nargs=-1, required=True, type=click.Path(allow_dash=True))
@click.option(
    "--max-depth",
    type=click.IntRange(0, 256),
    metavar="D",
    help="Refuse a longer path, in nested containers too. A store keeps this limit.",
)
@click.option(
    "--salt", is_flag=True, help="Hide the values under new salts, kept in --salts or --store."
)
@salts_option
@click.option(
    "--store", type=click.Path(), metavar="FILE", help="Keep the tree, of any size, in a new store."
)
@click.option(
    "--cluster",
    metavar="local|ADDRESS",
    help="Build on Dask workers; --store is then a folder that they all can reach.",
)
@click.option("--to", type=click.Choice(["pod2"]), help="Write the data to -o as pod2's JSON.")
@click.option("-o", "--output", type=click.Path(), metavar="FILE", help="The file for --to.")
@reading_options()
@console.json_option
def commit(
    data: tuple[str, ...],
    max_depth: int | None,
    salt: bool,
    salts: str | None,
    store: str | None,
    cluster: str | None,
    to: str | None,
    output: str | None,
    options: ReadOptions,
) -> None:
    """Print the root of a data file.

    DATA is JSON, JSON Lines, CSV, TSV, Parquet, a workbook, a list of one item a line, or - for
    standard input. Several files make one tree.

    \b
    Example:
      zkdict commit passport.json
      zkdict commit banned.txt --as set
      zkdict commit sanctioned.txt --key-type address
      zkdict commit accounts.csv --scheme smst --key-column id --weight-column cents
      zkdict commit passport.json --store passport.db
    """
    if (to is None) != (output is None):
        raise click.UsageError("--to and -o go together")
    if store is not None:
        refuse_salts_for_store(salts)
        if to is not None:
            raise click.UsageError("with --store, leave --to to `zkdict store export`")
        guard_files(data, new=[None if cluster else store])
        _build_store(store, data, options, salt, max_depth, cluster)
        return
    if cluster is not None:
        raise click.UsageError("--cluster needs --store DIR")
    guard_files([*data, salts], [output], new=[salts] if salt else [])
    if not salt:
        tree = read_tree(data, options, salts)
    elif salts is None:
        raise click.UsageError("--salt needs somewhere to save the salts: give --salts or --store")
    else:
        tree = read_and_report(data, options, salted=True).container
    if max_depth is not None:
        _require_depth(tree, max_depth)
    if output is not None:
        write_bytes(output, f"{json.dumps(to_pod2(tree))}\n".encode())
    if salt and salts:
        save_salts(salts, tree)
    _report_root(tree.root, len(tree), tree.depth, options)


def _build_store(
    path: str,
    data: tuple[str, ...],
    options: ReadOptions,
    salt: bool,
    max_depth: int | None,
    cluster: str | None,
) -> None:
    from zkdict.smt.store.build.local import build_file
    from zkdict.smt.store.build.plan import Plan

    plan = Plan(path, list(data), options, salt, max_depth)
    with console.progress("committing") as report:
        if cluster is None:
            built = build_file(plan, report)
        else:
            from zkdict.smt.store.build.cluster import build_folder, connected, refuse_unfit

            refuse_unfit(plan)
            with connected(cluster) as client:
                built = build_folder(plan, client, report)
    console.made(f"the store {path}, with the root {built.root}")
    report_reading(built.report)
    if salt:
        console.remark(f"the salts are in {path}: keep it secret, and keep it")
    _report_root(built.root, built.report.count, built.deepest, options)


def _report_root(root: Digest, count: int, depth: int, options: ReadOptions) -> None:
    fields = {"root": str(root), "scheme": root.scheme, "entries": count, "depth": depth}
    summary = f"{plural(count, 'entry', 'entries')}, deepest path {depth}"
    if get_scheme(root.scheme).weighted:
        fields["total"] = format_weight(root.total, options)
        summary += f", total {fields['total']}"
    console.remark(summary)
    console.result(str(root), fields)


def _require_depth(tree: Any, most: int) -> None:
    depth, keys = deepest_container(tree)
    if depth > most:
        place = f" under {' / '.join(map(quoted, keys))}" if keys else ""
        raise InvalidInput(f"the deepest path{place} is {depth}, more than --max-depth {most}")
