"""A service's day: forked workers and threads serve proofs beside writers and replicas.

Of each kind of process, one lives throughout, so that its memory can be watched, and one is killed
again and again. Every process uses the handles that it inherited.
"""

import multiprocessing
import os
import random
import threading
import time
import traceback
from pathlib import Path

import pytest

from zkdict.smt import Dictionary, Store, read_diff, verify, verify_absent, write_diff

pytestmark = [
    pytest.mark.skipif(not os.path.exists("/proc/self/statm"), reason="it reads Linux's /proc"),
    pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning"),
]

KEYS = 1000
STALLED_AFTER = 120
# The share of the operations that each makes. Those whose names end in 1 are killed.
SHARES = {
    "writer0": 0.01,
    "writer1": 0.01,
    "replica0": 0.02,
    "replica1": 0.02,
    "prover0": 0.32,
    "prover1": 0.32,
    "thread-a": 0.15,
    "thread-b": 0.15,
}
SLOTS = {name: slot for slot, name in enumerate(SHARES)}


def first_contents():
    return {"count": 0} | {f"k{n}": value_of(f"k{n}", n) for n in range(KEYS // 2)}


def is_row(key):
    return key[-1] in "05"


def value_of(key, number):
    return {"n": number, "tags": {"a"}} if is_row(key) else number


def write_next(tree):
    """The same edits on a store's tree and on a plain dict."""
    tree["count"] = count = tree["count"] + 1
    rng = random.Random(count)
    for key in (f"k{rng.randrange(KEYS)}" for _ in range(3)):
        if key in tree and rng.random() < 0.4:
            del tree[key]
        elif key in tree and is_row(key):
            tree[key]["n"] = count
            tree[key]["tags"].add(count % 5)
        else:
            tree[key] = value_of(key, count)
    return count


class Service:
    def __init__(self, operations):
        self.operations = operations
        self.primary = Store.create("primary.db", Dictionary(first_contents(), salted=True))
        self.replicas = {
            name: Store.create(f"{name}.db", self.primary.at()) for name in ("replica0", "replica1")
        }
        self.context = multiprocessing.get_context("fork")
        # No locks, since a process may be killed while it holds one.
        self.done = self.context.RawArray("q", len(SHARES))
        self.busy = self.context.RawArray("b", len(SHARES))
        self.stop = self.context.RawValue("b", 0)

    def progress(self, name):
        return self.done[SLOTS[name]] / (SHARES[name] * self.operations)

    def run(self, name):
        work = {"w": self.write, "r": self.replicate}.get(name[0], self.prove)
        rng = random.Random(f"{name} {self.done[SLOTS[name]]}")
        try:
            while not self.stop.value:
                # Nobody runs far ahead, so all kinds of work overlap until the end.
                is_ahead = self.progress(name) > min(map(self.progress, SHARES)) + 0.1
                is_idle = is_ahead or self.progress(name) >= 1
                if name[0] == "r":
                    is_idle = self.done[SLOTS[name]] >= self.done[0] + self.done[1]
                self.busy[SLOTS[name]] = not is_idle
                if is_idle:
                    time.sleep(0.02)
                else:
                    work(name, rng)
        except BaseException:
            Path(f"{name}.failure").write_text(traceback.format_exc())

    def write(self, name, rng):
        with self.primary.edit() as tree:
            count = write_next(tree)
        version = self.primary.version
        assert (version.number, version.root) == (count + 1, tree.root)
        with open("acknowledged", "a") as file:
            file.write(f"{version.number} {version.root}\n")
        self.done[SLOTS[name]] += 1

    def replicate(self, name, rng):
        replica = self.replicas[name]
        self.primary.refresh()
        replica.refresh()
        if (number := replica.version.number) < self.primary.version.number:
            write_diff(f"{name}.jsonl", self.primary.diff(number, number + 1))
            replica.apply(read_diff(f"{name}.jsonl"))
        self.done[SLOTS[name]] = replica.version.number - 1

    def prove(self, name, rng):
        store, key = self.primary, f"k{rng.randrange(KEYS)}"
        if rng.random() < 0.2:
            store.refresh()
        root = store.root
        if key in store:
            path = (key, "n") if is_row(key) else key
            verify(root, path, store[path], store.prove(path), salted=True)
        else:
            verify_absent(root, key, store.prove(key), salted=True)
        self.done[SLOTS[name]] += 1

    def fork(self, name):
        process = self.context.Process(target=self.run, args=(name,), daemon=True)
        process.start()
        return process


def resident_megabytes(pid):
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def soak(operations, kills):
    """Kill each victim about `kills` times, in the midst of its work.

    Return the megabytes of each lasting process after each tenth of the work.
    """
    service, rng = Service(operations), random.Random(0)
    threads = [threading.Thread(target=service.run, args=(f"thread-{n}",)) for n in "ab"]
    for thread in threads:
        thread.start()
    processes, memory, killed = {}, [], {name: 0 for name in SHARES if name[-1] == "1"}
    try:
        processes |= {name: service.fork(name) for name in SHARES if name[-1] in "01"}
        lasting = {name: processes[name].pid for name in processes if name[-1] == "0"}
        lasting["threads"] = os.getpid()
        last, last_time = 0, time.monotonic()
        while len(memory) < 10:
            time.sleep(rng.random() / 50)
            assert not [path.read_text() for path in Path().glob("*.failure")]
            assert all(process.is_alive() for process in processes.values())
            if (progress := min(map(service.progress, SHARES))) > last:
                last, last_time = progress, time.monotonic()
            assert time.monotonic() - last_time < STALLED_AFTER, list(service.done)
            for name, count in killed.items():
                if count < kills * service.progress(name) - 1 and service.busy[SLOTS[name]]:
                    processes[name].kill()
                    processes[name].join()
                    service.busy[SLOTS[name]] = False
                    processes[name] = service.fork(name)
                    killed[name] += 1
            if progress >= (len(memory) + 1) / 10:
                memory.append({name: resident_megabytes(pid) for name, pid in lasting.items()})
    finally:
        service.stop.value = 1
        for worker in (*threads, *processes.values()):
            worker.join(30)
        for process in processes.values():
            process.kill()
    assert not [path.read_text() for path in Path().glob("*.failure")]
    assert sum(service.done) >= operations
    assert sum(killed.values()) >= kills
    print(f"{sum(service.done):,} operations, kills {killed}")
    check_stores(service)
    return memory


def check_stores(service):
    primary = service.primary
    primary.refresh()
    history = [(version.number, version.root) for version in primary.log()]
    acknowledged = Path("acknowledged").read_text().splitlines()
    assert len(set(acknowledged)) == len(acknowledged) >= 0.02 * service.operations
    assert set(acknowledged) <= {f"{number} {root}" for number, root in history}
    expected = first_contents()
    for _ in history[1:]:
        write_next(expected)
    assert primary == expected
    for name, replica in service.replicas.items():
        while replica.log()[-1].number < len(history):
            service.replicate(name, None)
        assert [(version.number, version.root) for version in replica.log()] == history
    for store in (primary, *service.replicas.values()):
        assert store.fsck() == []
        store.close()


def test_a_short_soak():
    soak(1000, kills=3)


@pytest.mark.slow
def test_a_long_soak():
    memory = soak(100_000, kills=50)
    for name in memory[0]:
        series = [round(sample[name]) for sample in memory]
        print(name, series)
        assert max(series[7:]) <= max(series[:5]) + 10, (name, series)
