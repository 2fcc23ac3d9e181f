"""Run the benchmarks, each in a process of its own, and write down what they found."""

import json
import os
import sys
from dataclasses import asdict
from pathlib import Path

import click

from benchmarks import report
from benchmarks.chart import chart
from benchmarks.measure import BUILD, REPOSITORY, in_fresh_process
from benchmarks.rows import Row
from benchmarks.suite import BENCHMARKS
from zkdict.field.base.files import write_bytes

PAGE = REPOSITORY / "docs" / "performance.md"
README = REPOSITORY / "README.md"
CHART = PAGE.with_suffix(".svg")
OTHER_FIGURES = PAGE.parent / "reference" / "figures.md"


def _measure(name: str, quick: bool) -> list[Row]:
    rows = [Row(**fields) for fields in in_fresh_process(BENCHMARKS[name], quick)]
    for row in rows:
        click.echo(report.terminal_line(row))
    return rows


def write_pages(rows: list[Row]) -> None:
    write_bytes(CHART, chart(rows).encode())
    write_bytes(PAGE, report.with_headlines(PAGE.read_text("utf-8"), rows, CHART.name).encode())
    with_peers = [row for row in rows if row.peer]
    write_bytes(README, report.with_headlines(README.read_text("utf-8"), with_peers).encode())
    write_bytes(OTHER_FIGURES, report.other_figures(rows).encode())


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)))
@click.option("--quick", is_flag=True, help="Small sizes and few repeats.")
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    default=BUILD / "results.json",
    help="Where the JSON goes [build/benchmarks/results.json].",
)
def main(names: tuple[str, ...], quick: bool, output: Path) -> None:
    """Measure zkdict and its peers. A full run also rewrites the manual's figures.

    The first run builds the peers, which takes a few minutes.
    """
    os.environ["ZKDICT_THREADS"] = "1"
    BUILD.mkdir(parents=True, exist_ok=True)
    rows: list[Row] = []
    failed = []
    for name in names or BENCHMARKS:
        click.echo(name)
        try:
            rows += _measure(name, quick)
        except ChildProcessError as error:
            click.echo(error, err=True)
            failed.append(name)
    records = [asdict(row) | {"ratio": row.ratio, "met": row.met} for row in rows]
    results = {"machine": report.machine(), "quick": quick, "failed": failed, "rows": records}
    write_bytes(output, json.dumps(results, indent=1).encode())
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")
    if not (names or quick):
        write_pages(rows)


if __name__ == "__main__":
    main()
