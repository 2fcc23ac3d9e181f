"""Clocks, memory gauges and fresh processes."""

import gc
import json
import os
import re
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

REPOSITORY = Path(__file__).resolve().parent.parent
BUILD = REPOSITORY / "build" / "benchmarks"

Timer = Callable[[], float]
"""Does some work once, and returns the seconds that it took."""


class ResultsDiffer(Exception):
    """Two programs were meant to do the same work, and did not."""


def require_equal(ours: object, theirs: object, what: str) -> None:
    if ours != theirs:
        raise ResultsDiffer(f"{what}: we have {ours}, but they have {theirs}")


def seconds(work: Callable[[], object]) -> float:
    """One run by the wall clock. Freeing the result is not counted, but the collector stays on."""
    start = time.perf_counter()
    result = work()
    elapsed = time.perf_counter() - start
    del result
    return elapsed


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    return min(seconds(work) for _ in range(repeats))


def race(*timers: Timer, rounds: int = 3) -> list[float]:
    """The best time of each. They take turns, so that a busy spell slows all of them."""
    laps = [[timer() for timer in timers] for _ in range(rounds)]
    return [min(times) for times in zip(*laps, strict=True)]


@contextmanager
def threads(count: int | None) -> Iterator[None]:
    """Cap our threads. None means every core."""
    before = os.environ.get("ZKDICT_THREADS", "")
    os.environ["ZKDICT_THREADS"] = str(count or "")
    try:
        yield
    finally:
        os.environ["ZKDICT_THREADS"] = before


def _status(field: str) -> int | None:
    status = Path("/proc/self/status")
    found = re.search(rf"{field}:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(found[1]) * 1024 if found else None


def peak_memory() -> int:
    """The most bytes that this process has had resident."""
    # Linux carries `ru_maxrss` over from the parent process, so it is only the fallback.
    return _status("VmHWM") or resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def resident_memory() -> int:
    """The bytes resident now. Where the system does not say, the peak stands in."""
    gc.collect()
    return _status("VmRSS") or peak_memory()


def run(*command: object, cwd: Path = REPOSITORY, env: Mapping[str, str] | None = None) -> str:
    """A command's standard output. If it fails, the error shows all that it printed."""
    words = [str(word) for word in command]
    done = subprocess.run(
        words, cwd=cwd, env={**os.environ, **(env or {})}, capture_output=True, text=True
    )
    if done.returncode:
        raise ChildProcessError(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def zkdict_command(*arguments: object, env: Mapping[str, str] | None = None) -> str:
    """Run the installed command, as a user would."""
    return run(Path(sys.executable).with_name("zkdict"), *arguments, env=env)


def in_fresh_process(
    function: Callable[..., Any], *arguments: object, env: Mapping[str, str] | None = None
) -> Any:
    """Call a module's function in a new interpreter. Arguments and result travel as JSON."""
    call = json.dumps([function.__module__, function.__name__, arguments])
    return json.loads(run(sys.executable, "-m", "benchmarks.worker", call, env=env))
