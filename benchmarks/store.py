"""The store at a million and at ten million entries, and reading a table whole."""

import os
import random
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

from click.testing import CliRunner

from benchmarks import toolchains
from benchmarks.measure import (
    BUILD,
    Timer,
    best_time,
    in_fresh_process,
    peak_memory,
    race,
    require_equal,
    resident_memory,
    seconds,
    zkdict_command,
)
from benchmarks.rows import ONE_THREAD, STORE, Row, budget
from benchmarks.workloads import flattened, numbered_bytes, numbered_records, numbered_strings
from zkdict.cli.app import program
from zkdict.smt import Dictionary, Store, Tree, read_data
from zkdict.smt.store.build.assembling import SPLIT_BITS
from zkdict.smt.store.database import flush

BILLION = 10**9
COLUMNS: dict[str, Any] = {"key_column": "id", "value_column": "n", "int_columns": ["n"]}
_WARM_UP = 70_000
_COMMITS = 7


def store(quick: bool) -> Iterator[Row]:
    small, large, updates = (100_000, 300_000, 1000) if quick else (10**6, 10**7, 10_000)
    with _scratch() as folder:
        in_memory, stored, root = in_fresh_process(from_dict, folder, small)
        # The small build runs on both sides of the large, lest a change of load pass for a ratio.
        first, second, third = (
            in_fresh_process(from_table, folder, count) for count in (small, large, small)
        )
        small_time = (first["time"] + third["time"]) / 2
        require_equal(first["root"], root, "the root of the partitioned build")
        for source, cost in (("a dict", stored), ("CSV, in parts", small_time)):
            work = f"Store {small:,} entries from {source}"
            yield Row(STORE, work, "s", cost, "the dict's tree in memory", in_memory, limit=6)
        work, against = f"Store {large:,} entries from CSV", f"{small:,} entries"
        costs = second["time"] / large, small_time / small
        yield Row(STORE, f"{work}, per entry", "s", costs[0], against, costs[1], limit=1.5)
        yield budget(STORE, f"{work}, peak memory", "B", second["memory"], 2 << 30)
        yield Row(STORE, f"{work}, disk per entry", "B", second["disk"] / large)
        yield _one_proof(folder, large)
        cost = in_fresh_process(commit_updates, folder, large, updates)
        yield Row(STORE, f"One durable commit of {updates:,} updates among {large:,}", "s", cost)
    if not quick:
        yield from _billion(second, large)


def _one_proof(folder: str, count: int) -> Row:
    Store.create(_store(folder, 1000), numbered_strings(1000)).close()
    keys = random.Random(0).sample(range(1000), 9)

    def prove_each(size: int) -> float:
        path = _store(folder, size)
        return seconds(lambda: [zkdict_command("prove", path, f"key-{key}") for key in keys])

    large, small = race(lambda: prove_each(count), lambda: prove_each(1000))
    work = f"`zkdict prove` among {count:,}, whole process"
    return Row(STORE, work, "s", large / len(keys), "among 1,000", small / len(keys), limit=1.25)


def _billion(measured: dict[str, Any], count: int) -> Iterator[Row]:
    """A billion entries are split into parts twice, and ten million once.

    So the sorting counts twice, and a part, which sets the memory, grows by the scale over the
    number of parts in one split.
    """
    scale = BILLION / count
    work = "Estimate, not measured: a billion entries"
    yield Row(STORE, f"{work}, time", "s", scale * (measured["time"] + measured["sorting"]))
    yield Row(STORE, f"{work}, peak memory", "B", measured["memory"] * scale / (1 << SPLIT_BITS))
    yield Row(STORE, f"{work}, disk", "B", scale * measured["disk"])
    yield Row(STORE, f"{work}, scratch disk", "B", scale * measured["scratch"])


def commits(quick: bool) -> Iterator[Row]:
    """The mean of a run of commits. The first, which loads the kernels, is left out."""
    count, updates, rounds = (100_000, 1000, 1) if quick else (10**6, 10_000, 3)
    numbers = [range(lap * updates, (lap + 1) * updates) for lap in range(_COMMITS)]
    work, peer = f"One durable commit of {updates:,} updates among {count:,}", toolchains.nomt()

    batches: list[dict[Any, Any]] = [
        {b"key-%d" % n: b"value-%d-%d" % (n, lap) for n in some} for lap, some in enumerate(numbers)
    ]
    last = batches[-1][b"key-%d" % numbers[-1][-1]].decode()

    def theirs() -> float:
        with _scratch() as folder:
            return peer.timer(folder, count, updates, _COMMITS, result=last)()

    with _committing(Tree("pokt-smt", numbered_bytes(count)), batches) as (stored, _):
        costs = race(stored, theirs, rounds=rounds)
    yield peer.row(STORE, f"{work}, `pokt-smt`", *costs, limit=1).leading()

    batches = [{f"key-{n}": -n - 1 for n in some} for some in numbers]
    with _committing(Dictionary(numbered_strings(count)), batches) as timers:
        ours, in_memory = race(*timers, rounds=rounds)
    yield Row(STORE, f"{work}, `pod2`", "s", ours, "the same in memory", in_memory, limit=6)


@contextmanager
def _committing(tree: Any, batches: list[dict[Any, Any]]) -> Iterator[tuple[Timer, Timer]]:
    """Timers for one batch in a fresh copy of the tree's store, and for one in memory."""

    def mean_time(edited: Any) -> float:
        def commit(batch: dict[Any, Any]) -> float:
            return seconds(lambda: (edited.update(batch), edited.root))

        cost = fmean(list(map(commit, batches))[1:])
        require_equal(edited.root, expected.root, "the root after the updates")
        return cost

    def stored() -> float:
        flush(copy := shutil.copy(first, str(Path(folder, "copy.db"))))
        with Store.open(copy) as opened:
            return mean_time(opened)

    expected = tree.copy()
    expected.update({key: value for batch in batches for key, value in batch.items()})
    with _scratch() as folder:
        Store.create(first := Path(folder, "first.db"), tree).close()
        yield stored, lambda: mean_time(tree.copy())


def stored_records(quick: bool) -> Iterator[Row]:
    """Both stores hold the same values, and each command runs in this process."""
    count = 5000 if quick else 25_000
    flat = flattened(records := numbered_records(count))
    against = f"{len(flat):,} flat entries"
    with _scratch() as folder:
        paths = [str(Path(folder, name)) for name in ("records.db", "flat.db")]
        for path, data in zip(paths, (records, flat), strict=True):
            Store.create(path, data).close()
        del records, flat, data  # or the collector would go over them during the measurement
        for command in ("fsck", "export", "export --to zkdict"):
            output = ["-o", str(Path(folder, "out"))] * (command != "fsck")
            timers = [partial(_store_command, *command.split(), path, *output) for path in paths]
            ours, theirs = race(*timers, rounds=2)
            work = f"`store {command}` of {count:,} records of 5 fields"
            yield Row(STORE, work, "s", ours, against, theirs, limit=2)


def _store_command(*arguments: str) -> float:
    start = time.perf_counter()
    result = CliRunner().invoke(program, ["store", *arguments], catch_exceptions=False)
    require_equal(result.exit_code, 0, f"the exit status of {arguments[0]}")
    return time.perf_counter() - start


def csv_in_memory(quick: bool) -> Iterator[Row]:
    usual = 20_000 if quick else 100_000
    with _scratch() as folder:
        small, large = (in_fresh_process(read_table, folder, usual * scale) for scale in (1, 10))
    work, against = f"Read and commit {10 * usual:,} CSV rows", f"{usual:,} rows"
    yield Row(ONE_THREAD, f"{work}, per row", "s", large[0], against, small[0], limit=1.5)
    yield Row(ONE_THREAD, f"{work}, memory per row", "B", large[1], against, small[1], limit=1.5)


# Each of these runs in a process of its own.


def from_dict(folder: str, count: int) -> tuple[float, float, str]:
    data, path = numbered_strings(count), Path(folder, "dict.db")

    def build_and_store() -> float:
        cost = seconds(lambda: Store.create(path, data).close())
        path.unlink()
        return cost

    in_memory, stored = race(lambda: seconds(lambda: _rooted(Dictionary(data))), build_and_store)
    return in_memory, stored, Dictionary(data).root.hex()


def from_table(folder: str, count: int) -> dict[str, Any]:
    path = _store(folder, count)
    path.unlink(missing_ok=True)
    Store.build(path, _table(folder, _WARM_UP), **COLUMNS).close()
    path.unlink()
    table = _table(folder, count)
    figures: dict[str, Any] = {"scratch": 0}

    def note_progress(done: int, total: int | None) -> None:
        if total is None:
            figures["sorting"] = time.perf_counter() - start
        elif not figures["scratch"]:
            figures["scratch"] = sum(file.stat().st_size for file in Path(folder).glob(".*/*-*"))

    start = time.perf_counter()
    with Store.build(path, table, progress=note_progress, **COLUMNS) as built:
        figures |= {"time": time.perf_counter() - start, "root": built.root.hex()}
    return figures | {"memory": peak_memory(), "disk": os.path.getsize(path)}


def commit_updates(folder: str, count: int, updates: int) -> float:
    """Each commit starts with no page in memory, and ends on disk."""
    rng = random.Random(count)
    batches = [{f"key-{n}": -n for n in rng.sample(range(count), updates)} for _ in range(3)]
    with Store.open(_store(folder, count)) as opened:
        return best_time(lambda: opened.update(batches.pop()), repeats=len(batches))


def read_table(folder: str, count: int) -> tuple[float, float]:
    """The time and the peak memory for each row, once the kernels are loaded."""
    _rooted(Dictionary(numbered_strings(20_000)))
    table, before = _table(folder, count), resident_memory()
    cost = best_time(lambda: _rooted(read_data(table, **COLUMNS)))
    return cost / count, (peak_memory() - before) / count


def _rooted(tree: Any) -> tuple[Any, Any]:
    return tree, tree.root


def _table(folder: str, count: int) -> Path:
    """The same entries as `numbered_strings`."""
    path = Path(folder, f"{count}.csv")
    with path.open("w") as file:
        file.write("id,n\n")
        file.writelines(f"key-{n},{n}\n" for n in range(count))
    flush(str(path))  # or the system would still be writing it out during the measurement
    return path


def _store(folder: str, count: int) -> Path:
    return Path(folder, f"{count}.db")


def _scratch() -> "tempfile.TemporaryDirectory[str]":
    # The system's temporary folder may be in memory, where a flush costs nothing.
    BUILD.mkdir(parents=True, exist_ok=True)
    return tempfile.TemporaryDirectory(dir=BUILD)
