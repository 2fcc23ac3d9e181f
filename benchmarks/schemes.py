"""Building Warg's, POKT's and Hemera's trees."""

import hashlib
from collections.abc import Callable, Iterator

from benchmarks import toolchains
from benchmarks.measure import best_time, race, require_equal, seconds, threads
from benchmarks.poseidon import plonky2_timer
from benchmarks.rows import ALL_CORES, ONE_THREAD, Row
from benchmarks.toolchains import Peer
from benchmarks.workloads import numbered_bytes, paths_of, shared_branches, upstream_root
from zkdict.smt import Digest, SumTree, Tree


def _beside_upstream(
    scheme: str, count: int, root: Callable[[], Digest], peer: Peer
) -> Iterator[Row]:
    work = f"`{scheme}`, {count:,} entries, dict to root"
    upstream = peer.timer(count, result=root().hex())
    ours, theirs = race(lambda: best_time(root, 2), upstream, rounds=2)
    yield peer.row(ONE_THREAD, work, ours, theirs, limit=1 / 5).leading()
    with threads(None):
        yield Row(ALL_CORES, work, "s", best_time(root), "one thread", ours)


def warg(quick: bool) -> Iterator[Row]:
    data = numbered_bytes(10_000 if quick else 100_000)
    return _beside_upstream("warg", len(data), lambda: Tree("warg", data).root, toolchains.warg())


def smst(quick: bool) -> Iterator[Row]:
    entries = numbered_bytes(100_000 if quick else 1_000_000).items()
    data = {key: (value, weight) for weight, (key, value) in enumerate(entries)}
    peer = toolchains.pokt()
    return _beside_upstream("smst", len(data), lambda: SumTree("smst", data).root, peer)


def hemera(quick: bool) -> Iterator[Row]:
    """Hemera has no package with these roots, so a plonky2 permutation is the yardstick."""
    count = 1000 if quick else 20_000
    data = {hashlib.sha256(key).digest(): value for key, value in numbered_bytes(count).items()}
    shared = sum(shared_branches(sorted(paths_of(b"".join(data), "big"))))
    permutations = count * (2 + 256) - shared  # two for a leaf, and one for each level above it

    def root() -> Digest:
        return Tree("hemera", data).root

    require_equal(root().hex(), upstream_root("hemera", count), "Hemera's root")
    ours, theirs = race(lambda: seconds(root) / permutations, plonky2_timer())
    work = f"`hemera`, {count:,} entries, each of {permutations:,} permutations"
    yield toolchains.plonky2().yardstick(ONE_THREAD, work, ours, theirs, allowed=1)
    with threads(None):
        yield Row(ALL_CORES, work, "s", best_time(root) / permutations, "one thread", ours)
