"""The benchmarks' own logic. Nothing here depends on how long anything takes."""

import os
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from support.vectors import REPOSITORY


@pytest.fixture(autouse=True)
def importable(monkeypatch):
    monkeypatch.syspath_prepend(REPOSITORY)


def test_each_row_stands_on_one_page_and_its_target_in_the_terminal_alone():
    from benchmarks import chart, report
    from benchmarks.rows import ONE_THREAD, budget
    from benchmarks.toolchains import Peer

    leading = [
        Peer("slow <peer>").row(ONE_THREAD, "won", 1e-3, 4e-3, limit=1 / 3),
        Peer("fast").row(ONE_THREAD, "lost", 2.0, 1.0, limit=1.25),
        Peer("absent", missing="cargo").row(ONE_THREAD, "alone", 2e-7, float("inf"), limit=1),
    ]
    rows = [replace(row, headline=True) for row in leading]
    rows.append(budget(ONE_THREAD, "memory", "B", 150, 300))
    page = (REPOSITORY / "docs" / "performance.md").read_text("utf-8")
    written, others = report.with_headlines(page, rows, "chart.svg"), report.other_figures(rows)
    for line in (
        "| won | 1 ms | slow <peer>: 4 ms | 4 times as fast |",
        "| lost | 2 s | fast: 1 s | 2 times as long |",
        "| alone | 200 ns | absent | **skipped** (no cargo) |",
    ):
        assert line in written.splitlines() and line not in others
    memory = "| memory | 150 B | budget: 300 B | 50% of it |"
    assert memory in others.splitlines() and memory not in written
    assert report.with_headlines(written, rows, "chart.svg") == written
    assert report.terminal_line(rows[0]).endswith("| 3 times as fast: met")
    assert report.terminal_line(rows[1]).endswith("| 1.25 times as long: **missed**")
    words = set(ElementTree.fromstring(chart.chart(rows)).itertext())
    assert {"won", "slow <peer>", "lost"} <= words
    assert not {"alone", "memory"} & words


def test_permutations_are_counted_as_a_walk_of_the_tree_would():
    from benchmarks.workloads import leaf_depths, pod2_paths, pod2_permutations

    def hashed(paths, touched, bit):
        if not touched & set(paths):
            return 0
        if len(paths) == 1:
            return 2
        sides = ([path for path in paths if path >> bit & 1 == side] for side in (0, 1))
        return 1 + sum(hashed(side, touched, bit - 1) for side in sides)

    paths = pod2_paths(map(str, range(300)))
    for touched in paths, paths[:7]:
        assert pod2_permutations(touched, leaf_depths(paths)) == hashed(paths, set(touched), 63)


def test_a_peer_with_another_result_stops_the_run():
    from benchmarks.measure import ResultsDiffer
    from benchmarks.toolchains import Peer

    peer = Peer("mock", [sys.executable, "-c", """print('{"seconds": 6, "result": "ab"}')"""])
    assert peer.timer(result="ab", per=3)() == 2
    with pytest.raises(ResultsDiffer, match="mock"):
        peer.timer(result="cd")()


@pytest.mark.slow
def test_a_quick_run_without_any_toolchain(tmp_path):
    command = [sys.executable, "-m", "benchmarks", "--quick", "--output", tmp_path / "rows.json"]
    printed = subprocess.check_output(
        command, cwd=REPOSITORY, env=os.environ | {"PATH": str(tmp_path)}, text=True
    )
    for tool in "cargo", "go", "node":
        assert f"**skipped** (no {tool})" in printed
