"""Tables of records, in which each row is a small dictionary of its own."""

import random
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from click.testing import CliRunner

from benchmarks.measure import BUILD, in_fresh_process, peak_memory, race, require_equal, seconds
from benchmarks.rows import ONE_THREAD, Row, budget
from benchmarks.workloads import flattened, hashed_dictionary, numbered_records
from zkdict.cli.app import program

_COUNTRIES = "DE", "FR", "GB", "JP", "NG", "PE", "US"


def beside_flat(quick: bool) -> Iterator[Row]:
    """Both sides hold the same values."""
    records = numbered_records(10_000 if quick else 100_000)
    flat = flattened(records)
    ours, theirs = race(
        lambda: seconds(lambda: hashed_dictionary(records)),
        lambda: seconds(lambda: hashed_dictionary(flat)),
        rounds=7,
    )
    work = f"`pod2`, {len(records):,} records of 5 fields, dict to tree"
    against = f"{len(flat):,} flat entries"
    yield Row(ONE_THREAD, work, "s", ours, against, theirs, limit=1.5).leading()


def table(quick: bool) -> Iterator[Row]:
    count = 70_000 if quick else 1_000_000
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        path = Path(folder, "table.csv")
        path.write_text("".join(_lines(count)))
        work = f"`zkdict commit`, {count:,} rows of 6 columns, {path.stat().st_size / 1e6:.0f} MB"
        cost, peak = in_fresh_process(commit_table, str(path))
    yield Row(ONE_THREAD, work, "s", cost)
    yield budget(ONE_THREAD, f"{work}, peak of the process", "B", peak, 2**30)


def _lines(count: int) -> Iterator[str]:
    rng = random.Random(0)
    yield "id,name,age,country,balance,email\n"
    for n in range(count):
        age, country, balance = rng.randrange(18, 90), rng.choice(_COUNTRIES), rng.randrange(10**6)
        yield f"u{n:07},name-{n},{age},{country},{balance},{n}@example.io\n"


def commit_table(path: str) -> tuple[float, int]:
    """The command's time and peak memory. Run it in a process of its own."""
    options: list[Any] = ["--key-column", "id", "--int", "age", "--int", "balance"]
    start = time.perf_counter()
    result = CliRunner().invoke(program, ["commit", path, *options], catch_exceptions=False)
    require_equal(result.exit_code, 0, "the exit status of commit")
    return time.perf_counter() - start, peak_memory()
