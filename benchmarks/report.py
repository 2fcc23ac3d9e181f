"""Rows as text: for the terminal, and as the table of docs/performance.md."""

import os
import platform
import re
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from benchmarks.rows import SECTIONS, Row, Unit
from benchmarks.toolchains import processor_features

_SCALES: dict[Unit, list[tuple[str, float]]] = {
    "s": [("days", 86_400), ("h", 3600), ("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)],
    "B": [("TiB", 2**40), ("GiB", 2**30), ("MiB", 2**20), ("KiB", 2**10), ("B", 1)],
}
_GENERATED = re.compile(r"(?<=<!-- make bench: begin -->\n).*(?=<!-- make bench: end -->)", re.S)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    features = processor_features()
    vectors = "AVX-512" if "avx512f" in features else "AVX2" if "avx2" in features else "no AVX"
    return (
        f"{model[1] if model else platform.machine()} ({vectors}), {os.cpu_count()} cores,"
        f" {platform.system()}, Python {platform.python_version()}, Numba {version('numba')}"
    )


def rounded(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def _amount(value: float, unit: Unit) -> str:
    scales = _SCALES[unit]
    name, size = next((scale for scale in scales if value >= scale[1]), scales[-1])
    return f"{rounded(value / size)} {name}"


def _comparison(ratio: float, unit: Unit) -> str:
    if unit == "B":
        return f"{ratio:.0%} of it"
    return f"{rounded(1 / ratio)} times as fast" if ratio < 1 else f"{rounded(ratio)} times as long"


def _target(row: Row) -> str:
    if row.limit is None:
        return ""
    goal = "within it" if row.limit == 1 else _comparison(row.limit, row.unit)
    return goal + {None: "", True: ": met", False: ": **missed**"}[row.met]


def cells(row: Row) -> list[str]:
    ours = "" if row.ours is None else _amount(row.ours, row.unit)
    beside = row.against + ("" if row.theirs is None else f": {_amount(row.theirs, row.unit)}")
    result = "" if row.ratio is None else _comparison(row.ratio, row.unit)
    if row.skipped:
        result = f"**skipped** ({row.skipped})"
    return [row.work, ours, beside, result, _target(row)]


def table(rows: Sequence[Row]) -> str:
    lines = [["Work", "zkdict", "Beside", "Result", "Target"], ["---", "--:", "---", "---", "---"]]
    for section in SECTIONS:
        if members := [cells(row) for row in rows if row.section == section]:
            lines += [[f"**{section}**", "", "", "", ""], *members]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def with_results(page: str, rows: Sequence[Row], chart_name: str) -> str:
    """The page, with what stands between its two markers replaced."""
    picture = f"![How many times as fast as each peer zkdict is]({chart_name})"
    return _GENERATED.sub(lambda _: f"Measured on {machine()}.\n\n{picture}\n\n{table(rows)}", page)
