"""The switch to the kernels and the thread pool, which both belong to the whole process."""

import os
import subprocess
import sys
import threading

import pytest

from zkdict.field import InvalidInput
from zkdict.field.base import threads
from zkdict.field.base.threads import run_split, thread_count
from zkdict.smt import Dictionary


def run_python(code):
    subprocess.run([sys.executable, "-c", code], check=True, timeout=300)


@pytest.fixture
def two_threads(monkeypatch):
    monkeypatch.setattr(threads, "thread_count", lambda: 2)


def test_small_jobs_load_nothing_heavy_and_many_small_jobs_switch():
    run_python("""
import sys
from zkdict.field import P, multiply, poseidon
from zkdict.field.base import switch
first = poseidon.permute([0] * 12)
assert multiply(P - 1, P - 1) == 1
assert not {"numpy", "numba", "galois"} & set(sys.modules)
assert not switch.use_kernels(switch.BREAK_EVEN - 10)
assert all(poseidon.permute([0] * 12) == first for _ in range(20))
assert "numba" in sys.modules and switch.use_kernels()
""")


@pytest.mark.parametrize("count", [0, 1, 199, 200, 201, 10_007])
def test_pieces_cover_the_range_once(two_threads, count):
    seen = []
    run_split(lambda start, stop: seen.extend(range(start, stop)), count, grain=100)
    assert sorted(seen) == list(range(count))


def test_pieces_run_side_by_side_and_may_split_again(two_threads):
    meeting, seen = threading.Barrier(2, timeout=60), []

    def task(start, stop):
        meeting.wait()
        run_split(lambda first, last: seen.extend(range(first, last)), 4, grain=1)

    run_split(task, 2, grain=1)
    assert sorted(seen) == [0, 0, 1, 1, 2, 2, 3, 3]


def test_an_error_in_another_thread_reaches_the_caller(two_threads):
    meeting, caller = threading.Barrier(2, timeout=60), threading.current_thread()

    def task(start, stop):
        meeting.wait()
        if threading.current_thread() is not caller:
            raise MemoryError

    with pytest.raises(MemoryError):
        run_split(task, 2, grain=1)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_gets_threads_of_its_own():
    run_python("""
import os, threading
from zkdict.field.base import threads
threads.thread_count = lambda: 2
def meet():
    meeting = threading.Barrier(2, timeout=60)
    threads.run_split(lambda start, stop: meeting.wait(), 2, grain=1)
meet()
child = os.fork()
meet()
assert child == 0 or os.waitpid(child, 0)[1] == 0
""")


def test_the_cap(monkeypatch):
    monkeypatch.setenv("ZKDICT_THREADS", "1")
    used = set()
    run_split(lambda start, stop: used.add(threading.current_thread()), 10_000, grain=1)
    assert used == {threading.current_thread()}
    monkeypatch.setenv("ZKDICT_THREADS", "100000")
    assert thread_count() <= os.cpu_count()


@pytest.mark.parametrize("text", ["0", "-1", "two", "1.5"])
def test_a_bad_cap_is_refused(monkeypatch, text):
    monkeypatch.setenv("ZKDICT_THREADS", text)
    with pytest.raises(InvalidInput, match="ZKDICT_THREADS"):
        thread_count()


def test_without_numbas_compiler_large_jobs_stay_in_plain_python(monkeypatch):
    entries = {number: -number for number in range(1100)}
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    run_python(f"""
import sys
from zkdict.field.base import switch
from zkdict.smt import Dictionary
assert not switch.use_kernels(100 * switch.BREAK_EVEN)
assert Dictionary({entries}).root.hex() == "{Dictionary(entries).root.hex()}"
assert "numba" not in sys.modules
""")
