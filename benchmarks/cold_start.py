"""Whole processes, from the shell's point of view."""

import compileall
import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import REPOSITORY, best_time, race, run, seconds, zkdict_command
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


def _loading_kernels(folder: Path) -> Iterator[Row]:
    data = _data_file(folder, 10_000)

    def commit() -> None:
        zkdict_command("commit", data, env={"NUMBA_CACHE_DIR": str(folder / "kernels")})

    work = "`zkdict commit`, 10,000 entries"
    yield Row(COLD_START, f"{work}, compiling the kernels (once an install)", "s", seconds(commit))
    yield Row(COLD_START, f"{work}, loading the cached kernels", "s", best_time(commit))


def commands(quick: bool) -> Iterator[Row]:
    # An install comes with its bytecode, as NumPy's does; a checkout may have none.
    for layer in ("field", "smt", "circuits", "cli"):
        compileall.compile_dir(REPOSITORY / layer, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        yield from _small_jobs(Path(folder), 3 if quick else 20)
        yield from _loading_kernels(Path(folder))
