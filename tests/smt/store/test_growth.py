"""Work and memory do not grow with what a call leaves alone."""

import tracemalloc
from pathlib import Path

import pytest

from zkdict.smt import Array, Set, Store
from zkdict.smt.store import views


def test_refreshing_with_nothing_new_keeps_the_pages(pages_read):
    store = Store.create("s.db", {f"k{n}": n for n in range(500)})
    proof = store.prove("k1")
    pages_read.clear()
    store.refresh()
    assert store.prove("k1") == store.at().prove("k1") == proof
    assert pages_read == []


@pytest.mark.parametrize(
    ("data", "change"),
    [
        (Array(range(3000)), lambda store: store.append(1)),
        (Array(range(3000)), lambda store: store.pop()),
        (Array({2 * n: n for n in range(3000)}), lambda store: store.append(1)),
        (dict.fromkeys(range(3000), 1), lambda store: store.popitem()),
        (Set(range(3000)), lambda store: store.pop()),
    ],
)
def test_a_change_at_the_end_reads_one_path(data, change, pages_read):
    store = Store.create("s.db", data)
    for _ in range(2):
        change(store)
    assert len(pages_read) <= 12
    assert abs(len(store) - 3000) == 2


def test_appending_to_a_built_array_and_to_a_nested_one(pages_read):
    Path("a.jsonl").write_text("".join(f"{n}\n" for n in range(3000)))
    built = Store.build("built.db", "a.jsonl", kind="array")
    outer = Store.create("s.db", {"log": list(range(3000))})
    built.append("last")
    with outer.edit() as tree:
        tree["log"].append("last")
    assert len(pages_read) <= 10
    assert built[3000] == outer["log", 3000] == "last"


def test_serving_nested_rows_stays_within_the_cache(monkeypatch):
    limit = 250_000
    monkeypatch.setattr(views, "CACHE_BYTES", limit)
    store = Store.create("s.db", {n: dict.fromkeys("abcdef", f"v{n}") for n in range(120)})
    store.prove((0, "a"))  # loads the kernels
    held = []
    tracemalloc.start()
    try:
        for number in range(120):
            store.prove((number, "a"))
            if number % 20 == 19:
                held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert max(held) < 1.2 * limit
