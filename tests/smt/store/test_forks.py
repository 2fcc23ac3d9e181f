"""A child process can use a store that its parent had open, or is refused before it writes."""

import faulthandler
import os
import signal
import sys
import threading
import traceback
from contextlib import contextmanager

import pytest

from zkdict.smt import InvalidInput, Store, verify

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@contextmanager
def child(work):
    """Run `work` in a fork while the block runs, and require it to succeed."""
    if not (pid := os.fork()):
        faulthandler.register(signal.SIGALRM, sys.__stderr__, chain=True)  # where it hangs
        signal.alarm(120)
        try:
            work()
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    try:
        yield
    finally:
        assert os.waitpid(pid, 0)[1] == 0


@pytest.mark.parametrize("inherits", [False, True])
def test_a_child_s_versions_survive_its_parent_s_close(inherits):
    store, (down, up) = Store.create("s.db", {"a": 1}), (os.pipe(), os.pipe())

    def work():
        own = store if inherits else Store.open("s.db")
        own.refresh()
        for number in range(3):
            os.write(up[1], b".")
            os.read(down[0], 1)
            own[f"child {number}"] = number
        own.close()

    with child(work):
        for number in range(3):
            os.read(up[0], 1)
            store.close()  # it would delete the log, did the child hold no locks of its own
            store = Store.open("s.db")
            store[f"parent {number}"] = number
            os.write(down[1], b".")
    store.refresh()
    assert (store.version.number, len(store), store.fsck()) == (7, 7, [])


def test_forking_beside_threads_that_write_and_prove():
    store, stop = Store.create("s.db", {f"k{n}": n for n in range(300)}), threading.Event()

    def write():
        while not stop.is_set():
            with store.edit() as tree:
                tree["n"] = tree.get("n", 0) + 1

    def prove():
        while not stop.is_set():
            verify(store.root, "k7", 7, store.prove("k7"))

    def work():
        verify(store.root, "k8", 8, store.prove("k8"))
        with store.edit() as tree:
            tree["children"] = tree.get("children", 0) + 1

    threads = [threading.Thread(target=target) for target in (write, prove)]
    for thread in threads:
        thread.start()
    try:
        for _ in range(5):
            with child(work):
                pass
    finally:
        stop.set()
        for thread in threads:
            thread.join()
    store.refresh()
    assert (store["children"], store.version.number) == (5, 1 + 5 + store["n"])
    assert store.fsck() == []


def test_a_fork_inside_an_edit_or_beside_a_pinned_version_bars_the_child():
    store = Store.create("s.db", {"a": 1})

    def work():
        for use in (lambda: Store.open("s.db"), lambda: store.set("b", 2), store.refresh):
            with pytest.raises(InvalidInput, match="forked while"):
                use()
        store.close()
        Store.create(f"{os.getpid()}.db")["other files"] = "work"

    with store.edit() as tree:
        tree["a"] = 2
        with child(work):
            pass
    assert dict(store.entries()) == {"a": 2}  # a stream that has ended holds nothing
    with child(store.refresh):
        pass
    pinned = store.at(pinned=True)
    with child(work):
        pass
    assert (pinned, Store.open("s.db"), store.fsck()) == ({"a": 2}, {"a": 2}, [])
