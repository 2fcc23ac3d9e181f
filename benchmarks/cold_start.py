"""Whole processes, from the shell's point of view."""

import compileall
import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import REPOSITORY, race, run, seconds, zkdict_command
from benchmarks.rows import COLD_START, Row
from benchmarks.workloads import numbered_strings


def _data_file(folder: Path, count: int) -> Path:
    file = folder / f"{count}.json"
    file.write_text(json.dumps(numbered_strings(count)))
    return file


def _small_jobs(folder: Path, rounds: int) -> Iterator[Row]:
    data, proof = _data_file(folder, 20), folder / "proof.json"
    root = zkdict_command("commit", data).strip()
    zkdict_command("prove", data, "key-7", "-o", proof)
    claim = "--root", root, "--key", "key-7", "--value", "7"
    *costs, numpy = race(
        lambda: seconds(lambda: zkdict_command("verify", proof, *claim)),
        lambda: seconds(lambda: zkdict_command("commit", data)),
        lambda: seconds(lambda: run(sys.executable, "-c", "import numpy")),
        rounds=rounds,
    )
    for work, cost in zip(["`zkdict verify`", "`zkdict commit`, 20 entries"], costs, strict=True):
        yield Row(COLD_START, work, "s", cost, '`python -c "import numpy"`', numpy, limit=1.5)


def _first_commit(folder: Path, count: int, limit: float | None, rounds: int) -> Row:
    """An install has no compiled kernels yet, and so each first commit gets an empty cache."""
    data, caches = _data_file(folder, count), []

    def commit(is_first: bool) -> float:
        if is_first:
            caches.append(tempfile.mkdtemp(dir=folder))
        return seconds(lambda: zkdict_command("commit", data, env={"NUMBA_CACHE_DIR": caches[-1]}))

    first, later = race(lambda: commit(True), lambda: commit(False), rounds=rounds)
    work = f"`zkdict commit`, {count:,} entries, the first after an install"
    return Row(COLD_START, work, "s", first, "a later one", later, limit)


def commands(quick: bool) -> Iterator[Row]:
    # An install comes with its bytecode, as NumPy's does; a checkout may have none.
    for layer in ("field", "smt", "circuits", "cli"):
        compileall.compile_dir(REPOSITORY / layer, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        yield from _small_jobs(Path(folder), 3 if quick else 20)
        yield _first_commit(Path(folder), 10_000, 3, 1 if quick else 3)
        # This one is worth the kernels, which it has to compile.
        yield _first_commit(Path(folder), 100_000, None, 1).leading()
