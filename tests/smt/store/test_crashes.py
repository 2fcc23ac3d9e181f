"""Killed writers and full disks leave every acknowledged version whole, and no half of one."""

import os
import random
import subprocess
import sys
import time

import pytest

from support.stores import disk_of
from zkdict.smt import InvalidInput, Store, Tree

KEYS = [f"key-{number}" for number in range(40)]

# Large values make the writer spend its time in SQLite rather than in hashing.
WRITER = f"""
from zkdict.smt import Store
store = Store.open("s.db")
while True:
    with store.edit() as tree:
        number = int(tree[b"key-0"][:8]) + 1
        tree.update({{key.encode(): b"%8d" % number * 2000 for key in {KEYS}}})
    print(number, store.root, flush=True)
    if number % 5 == 0:
        store.prune(keep=4)
"""


def new_store():
    return Store.create("s.db", Tree("pokt-smt", {key.encode(): b"%8d" % 1 for key in KEYS}))


@pytest.mark.parametrize("kills", [4, pytest.param(200, marks=pytest.mark.slow)])
def test_killing_a_writer(kills):
    new_store().close()
    rng = random.Random(kills)
    for _ in range(kills):
        with subprocess.Popen([sys.executable, "-c", WRITER], stdout=subprocess.PIPE) as writer:
            said = writer.stdout.readline()
            time.sleep(rng.uniform(0, 0.15))
            writer.kill()
            said += writer.stdout.read()
        acknowledged = dict(line.split() for line in said.decode().split("\n")[:-1])
        last = max(map(int, acknowledged))
        with Store.open("s.db", wait=0) as store:
            assert store.fsck() == []
            roots = {version.number: version.root.hex() for version in store.log()}
            assert max(roots) in (last, last + 1)
            for number, root in acknowledged.items():
                assert int(number) <= max(roots) - 4 or roots[int(number)] == root
            for number in roots:
                assert {int(value[:8]) for value in store.at(number).values()} == {number}


@pytest.mark.parametrize("size", [100_000, 1_000_000, 3_500_000])
def test_a_full_disk_loses_nothing(size):
    store = new_store()
    store[b"kept"] = b"yes"
    root, large = store.root, {key.encode(): os.urandom(100_000) for key in KEYS}
    with pytest.raises(InvalidInput, match=r"s\.db: .*disk"), disk_of(size):
        store.update(large)
    assert store.root == Store.open("s.db").root == root
    assert store.fsck() == []
    store.update(large)
    assert (store.version.number, store.fsck()) == (3, [])

    with pytest.raises(InvalidInput, match=r"copy\.db: .*disk"), disk_of(size):
        Store.create("copy.db", store)
    assert not [name for name in os.listdir() if "copy" in name]
