"""One flipped bit, in the file or in a crash's log, gives the right answer or DamagedStore."""

import os
import random
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from support.stores import sql
from support.vectors import REPOSITORY
from zkdict.smt import Store
from zkdict.smt.store import DamagedStore
from zkdict.smt.store.database import PAGE_SIZE as PAGE

FRAME, LOG_HEADER, OLD_PAGE = 24 + PAGE, 32, 4096


def flipped(data, at, bit):
    return data[:at] + bytes([data[at] ^ 1 << bit]) + data[at + 1 :]


def contents(tree):
    return {key: getattr(value, "root", value) for key, value in tree.items()}


def answers(path):
    with Store.open(path) as store:
        return store.log(), contents(store), store.max_depth, store.reading


def is_refused(files, right):
    """Whether anything is. All that is not must be right, and stay so."""
    for name in os.listdir():
        os.unlink(name)
    for suffix, data in files.items():
        Path(f"t.db{suffix}").write_bytes(data)
    log, data, *_ = right
    key, passed = min(data), 0
    with suppress(DamagedStore):
        assert answers("t.db") == right
        passed += 1
    with suppress(DamagedStore), Store.open("t.db") as store:
        assert store.version == log[-1]
        assert [store.at(version.root).root for version in log] == [old.root for old in log]
        passed += 1
    with suppress(DamagedStore), Store.open("t.db") as store:
        del store[key]
        assert store.version.number == log[-1].number + 1
        store.prune(keep=2)
        assert store.log()[0] == log[-1]
        assert contents(store.at(log[-1])) == data
        passed += 1
    return passed < 3


def with_history():
    store = Store.create("s.db", {"balance": 1}, max_depth=30, reading={"key_type": "str"})
    store["balance"] = 100
    store["balance"] = 0
    return store


def telling_bytes(data, pages):
    """Those of SQLite's own headers, and all that are in use."""
    headers = {at + offset for at in pages for offset in range(12)} | set(range(112))
    return sorted(headers | {at for at, byte in enumerate(data) if byte})


def chosen(places, count):
    flips = [(at, bit) for at in places for bit in range(8)]
    return random.Random(1).sample(flips, count)


@pytest.mark.parametrize("count", [30, pytest.param(1500, marks=pytest.mark.slow)])
def test_flips_in_the_file(count):
    with_history().close()
    whole, right = Path("s.db").read_bytes(), answers("s.db")
    pages = range(PAGE, len(whole), PAGE)
    row_counts = [(at + 4, 0) for at in pages]
    stamps = [(0, 0), (18, 0), (19, 0), (63, 0), (63, 1), (71, 0)]
    flips = row_counts + stamps + chosen(telling_bytes(whole, pages), count)
    refused = [is_refused({"": flipped(whole, *flip)}, right) for flip in flips]
    assert sum(refused) > len(flips) / 2


def test_prune_stops_at_pages_that_are_out_of_order():
    with_history().close()
    whole, right = Path("s.db").read_bytes(), answers("s.db")
    first_cell = PAGE + int.from_bytes(whole[PAGE + 8 : PAGE + 10])
    assert whole[first_cell + 1] == 1  # the number of the first page, which only version 1 has
    assert is_refused({"": flipped(whole, first_cell + 1, 1)}, right)


@pytest.mark.parametrize("count", [30, pytest.param(1500, marks=pytest.mark.slow)])
def test_flips_in_the_log_of_a_crash(count):
    with with_history():
        whole, log = Path("s.db").read_bytes(), Path("s.db-wal").read_bytes()
    right, frames = answers("s.db"), range(LOG_HEADER, len(log), FRAME)
    assert not is_refused({"": whole, "-wal": log}, right)
    flips = [(at + 2000, 0) for at in frames] + chosen(telling_bytes(log, frames), count)
    refused = [is_refused({"": whole, "-wal": flipped(log, *flip)}, right) for flip in flips]
    # Only the last seal can be spared.
    assert refused[: len(frames)] == [True] * (len(frames) - 1) + [False]


@pytest.mark.parametrize("count", [10, pytest.param(600, marks=pytest.mark.slow)])
def test_flips_in_pages_with_sections(count):
    with Store.create("s.db", {f"key-{n}": n for n in range(70)}) as store:
        store.update({f"key-{n}": -1 for n in range(8)})
    whole, right = Path("s.db").read_bytes(), answers("s.db")
    flips = chosen([at for at in range(PAGE, 2 * PAGE) if whole[at]], count)
    assert sum(is_refused({"": flipped(whole, *flip)}, right) for flip in flips) > count / 5


@pytest.mark.parametrize("count", [10, pytest.param(400, marks=pytest.mark.slow)])
def test_flips_in_a_file_of_format_1(count):
    shutil.copy(REPOSITORY / "tests/samples/store-v1.db", "s.db")
    whole = Path("s.db").read_bytes()
    ((page,),) = sql("s.db", "SELECT rootpage FROM sqlite_master WHERE name = 'versions'")
    right = answers("s.db")
    row_count = (page - 1) * OLD_PAGE + 4
    assert is_refused({"": whole[:row_count] + b"\1" + whole[row_count + 1 :]}, right)
    for flip in chosen(telling_bytes(whole, range(OLD_PAGE, len(whole), OLD_PAGE)), count):
        is_refused({"": flipped(whole, *flip)}, right)
